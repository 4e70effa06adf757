// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/word_format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace gr::dmtfft {

constexpr std::int64_t power_of_two(int exponent) { return std::int64_t{ 1 } << exponent; }

//! Drops the low `shift` bits of an integer, or appends zeros if `shift` is negative.
struct rounder {
    int left = 0;
    int right = 0;
    std::int64_t bias = 0;
    std::int64_t parity = 0; //!< 1 if the lowest bit kept decides a tie

    rounder() = default;
    rounder(int shift, rounding_mode mode) : left(std::max(-shift, 0)), right(std::max(shift, 0))
    {
        if (right > 0 && mode != rounding_mode::truncate) {
            parity = mode == rounding_mode::half_even ? 1 : 0;
            bias = power_of_two(right - 1) - parity;
        }
    }

    std::int64_t operator()(std::int64_t value) const
    {
        return ((value << left) + bias + ((value >> right) & parity)) >> right;
    }
};

//! Fits integers into a word, and counts those that did not fit.
class limiter
{
public:
    limiter(int bits, overflow_mode mode) : d_top(power_of_two(bits - 1)), d_mode(mode) {}

    std::int32_t operator()(std::int64_t value)
    {
        if (value < -d_top || value >= d_top) [[unlikely]] {
            ++d_overflows;
            value = d_mode == overflow_mode::saturate ? std::clamp(value, -d_top, d_top - 1)
                                                      : ((value + d_top) & (2 * d_top - 1)) - d_top;
        }
        return static_cast<std::int32_t>(value);
    }

    //! The count since the last call.
    std::uint32_t take_overflows()
    {
        const auto count = d_overflows;
        d_overflows = 0;
        return count;
    }

private:
    std::int64_t d_top;
    overflow_mode d_mode;
    std::uint32_t d_overflows = 0;
};

//! A converter: fractions of full scale to the nearest word, ties to even. It saturates, and
//! reads NaN as an overflow.
class quantiser
{
public:
    explicit quantiser(int bits)
        : d_top(static_cast<double>(power_of_two(bits - 1))), d_limit(bits, overflow_mode::saturate)
    {
    }

    std::int32_t operator()(double fraction)
    {
        const double scaled = fraction * d_top;
        const double bounded = scaled < 2 * d_top ? std::max(scaled, -2 * d_top) : 2 * d_top;
        return d_limit(std::llrint(bounded));
    }

    std::uint32_t take_overflows() { return d_limit.take_overflows(); }

private:
    double d_top;
    limiter d_limit;
};

//! A coefficient in [-1, 1] as a ROM holds it: rounded half up, and +1 capped to fit.
inline std::int32_t coefficient_word(double value, int bits)
{
    const auto top = static_cast<double>(power_of_two(bits - 1));
    return static_cast<std::int32_t>(std::min(std::floor(value * top + 0.5), top - 1));
}

} // namespace gr::dmtfft
