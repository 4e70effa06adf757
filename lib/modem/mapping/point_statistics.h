// SPDX-License-Identifier: GPL-3.0-or-later
// What a point of signal version 2 conveys through Gaussian noise. SNRs are linear.
//
// Each curve is integrated numerically when it is first asked for, without allocating. That takes
// about 1 ms with 4 coded bits, and up to 60 ms with all. Any thread may ask.
#pragma once

#include "modem/mapping/point_layout.h"

#include <bit>
#include <cstdint>

namespace gr::dmtfft {

//! A function of the SNR, from -36 to 66 dB and constant beyond. Its nodes are the floats with
//! three bits of mantissa, so finding one takes no logarithm.
class snr_curve
{
public:
    template <typename Function>
    void fill(Function function)
    {
        for (std::uint32_t node = 0; node < d_values.size(); ++node) {
            d_values[node] = function(std::bit_cast<float>(first + (node << fraction_bits)));
        }
        d_values[0] = 0;
    }

    //! 0 for an SNR of 0 or NaN.
    float operator()(float snr) const
    {
        const float bounded = snr > lowest ? std::min(snr, highest) : lowest;
        const std::uint32_t place = std::bit_cast<std::uint32_t>(bounded) - first;
        const float* const node = &d_values[place >> fraction_bits];
        const auto fraction = static_cast<float>(place % (1U << fraction_bits));
        return node[0] + (node[1] - node[0]) * (fraction / (1U << fraction_bits));
    }

private:
    static constexpr float lowest = 0x1p-12F;
    static constexpr float highest = 0x1p22F;
    static constexpr int fraction_bits = 20;
    static constexpr auto first = std::bit_cast<std::uint32_t>(lowest);

    std::array<float, ((std::bit_cast<std::uint32_t>(highest) - first) >> fraction_bits) + 2>
        d_values{};
};

//! The mutual information between a point's coded bits and their soft values, summed, in bits.
const snr_curve& coded_information(int bits, code_choice code);

//! How often a point's uncoded bits are wrong when its coded ones are right. An upper bound.
double uncoded_error_rate(const point_layout& layout, double snr);

//! Five levels stand for a larger axis only while the noise's variance on it, in levels squared,
//! is at most 1 / least_precision. Beyond that a point holds under 3 % of the phase information.
constexpr float least_precision = 1;
constexpr int most_bits_at_any_precision = 4;

//! See soft_points.h.
const snr_curve& phase_information_share(int bits, code_choice code);

} // namespace gr::dmtfft
