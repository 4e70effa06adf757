// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fixed/multipliers.h"

#include <complex>
#include <utility>

/*
 * A structure is written once, over an arithmetic A:
 *
 *   A::value             a complex sample
 *   A::stage             one rank of adders and the rotation after it; a.make_stage(i), from 0.
 *                        A pipeline also says whether that rotation needs a multiplier
 *   A::stage::twiddle    a factor as that stage stores it; stage.make_twiddle(k, n) is W_n^k
 *   stage.add(a, b), subtract(a, b), minus_j(v), rotate(v, twiddle)
 *
 * Floating point never scales. Fixed point halves, rounds and limits as its format says.
 */

namespace gr::dmtfft {

//! exp(-j 2 pi k / n), exact on the axes.
std::complex<double> unit_root(std::size_t k, std::size_t n);

//! A general multiplier reads a ROM; a constant one knows only the 16th roots of unity.
enum class multiplier_role { general, constant };

template <typename T>
class float_stage
{
public:
    using value = std::complex<T>;
    using twiddle = std::complex<T>;

    static twiddle
    make_twiddle(std::size_t k, std::size_t n, multiplier_role /*role*/ = multiplier_role::general)
    {
        return twiddle(unit_root(k, n));
    }

    static value add(value a, value b) { return a + b; }
    static value subtract(value a, value b) { return a - b; }
    static value minus_j(value v) { return { v.imag(), -v.real() }; }
    static value rotate(value v, twiddle w) { return v * w; }

    static int input_bits() { return 8 * sizeof(T); }
    static int bits() { return 8 * sizeof(T); }
};

template <typename T>
struct float_arithmetic {
    using value = std::complex<T>;
    using stage = float_stage<T>;
    static constexpr bool is_fixed = false;

    static stage make_stage(std::size_t /*index*/, bool /*multiplies*/ = false) { return {}; }
    static value conjugate(value v, int /*bits*/) { return std::conj(v); }
    static std::complex<double> to_complex(value v) { return v; }
};

class fixed_stage
{
public:
    using value = cword;

    //! The factors 1, -j, -1 and j are wires, whatever the multiplier.
    enum class method : std::uint8_t {
        one,
        minus_j,
        minus_one,
        plus_j,
        exact,
        truncated,
        distributed,
        booth,
        shift_add
    };

    struct twiddle {
        cword rom;
        method how;
    };

    //! If it `rounds_once`, sums keep every bit and every one of them must pass rotate().
    fixed_stage(const word_format& format,
                int input_bits,
                const stage_format& stage,
                bool rounds_once = false);

    twiddle make_twiddle(std::size_t k,
                         std::size_t n,
                         multiplier_role role = multiplier_role::general) const;

    //! What an exact product multiplies by. Unlike a ROM word, it can be +1.
    wide_product coefficient(twiddle w) const;

    value add(value a, value b)
    {
        return { fit_sum(std::int64_t{ a.re } + b.re), fit_sum(std::int64_t{ a.im } + b.im) };
    }
    value subtract(value a, value b)
    {
        return { fit_sum(std::int64_t{ a.re } - b.re), fit_sum(std::int64_t{ a.im } - b.im) };
    }
    value minus_j(value v) { return limit(v.im, -std::int64_t{ v.re }); }
    value rotate(value v, twiddle w)
    {
        return w.how == method::one && !d_rounds_once ? v : multiply(v, w);
    }

    int input_bits() const { return d_input_bits; }
    int sum_bits() const { return d_rounds_once ? d_input_bits + 1 : d_format.bits; }
    int bits() const { return d_format.bits; }
    bool rounds_once() const { return d_rounds_once; }
    const stage_format& format() const { return d_format; }
    const rounder& sum_rounder() const { return d_sum; }
    const rounder& product_rounder() const { return d_product; }

    //! Block floating point decides this for each frame.
    void set_halving(bool halve);

    //! Components that saturated or wrapped since the last call.
    std::uint32_t take_overflows()
    {
        return d_sum_limit.take_overflows() + d_limit.take_overflows();
    }

private:
    value limit(std::int64_t re, std::int64_t im) { return { d_limit(re), d_limit(im) }; }
    std::int32_t fit_sum(std::int64_t sum) { return d_sum_limit(d_sum(sum)); }
    value multiply(value v, twiddle w);

    stage_format d_format;
    int d_input_bits;
    int d_twiddle_bits;
    bool d_rounds_once;
    method d_general;
    method d_constant;
    rounder d_sum;
    rounder d_product;
    limiter d_sum_limit;
    limiter d_limit;
};

class fixed_arithmetic
{
public:
    using value = cword;
    using stage = fixed_stage;
    static constexpr bool is_fixed = true;

    //! Throws unless the format fits `count` stages. The input enters at stage `first`.
    fixed_arithmetic(word_format format, std::size_t count, std::size_t first = 0);

    stage make_stage(std::size_t index, bool multiplies = false) const;

    //! The most negative word has no negative, so it becomes the most positive.
    static value conjugate(value v, int bits)
    {
        const auto im = std::min(-std::int64_t{ v.im }, power_of_two(bits - 1) - 1);
        return { v.re, static_cast<std::int32_t>(im) };
    }
    static std::complex<double> to_complex(value v)
    {
        return { static_cast<double>(v.re), static_cast<double>(v.im) };
    }

    const word_format& format() const { return d_format; }
    int input_bits() const { return d_format.input_bits; }
    int output_bits() const { return d_stages.back().bits; }
    //! What an output word of 1 stands for in the unscaled DFT of an input whose full scale is 1.
    double output_weight(int exponent) const
    {
        return std::ldexp(1.0, exponent + 1 - output_bits());
    }
    //! How many stages halve, unless block floating point decides.
    int halvings() const;
    //! The gain that brings white input of this RMS magnitude to the format's rms_level.
    double input_gain(double rms) const;

private:
    word_format d_format;
    std::vector<stage_format> d_stages;
    std::size_t d_first;
};

//! The bits of a word that differ from its sign. OR-ed over a frame, they bound its peak.
inline std::uint32_t magnitude_bits(cword v)
{
    return static_cast<std::uint32_t>((v.re ^ (v.re >> 31)) | (v.im ^ (v.im >> 31)));
}

//! Block floating point: whether rank 0 or 1 of a butterfly halves a frame of `bits`-bit words.
//! A rank and its rotation multiply a component by up to 2.83, hence two guard bits.
inline bool must_halve(std::uint32_t magnitudes, int bits, int rank)
{
    return (magnitudes >> (bits - 3 - rank)) != 0;
}

} // namespace gr::dmtfft
