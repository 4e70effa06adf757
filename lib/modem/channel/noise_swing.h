// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>

namespace gr::dmtfft {

/*!
 * How much the noise's power swings from symbol to symbol. Interference that outlasts the prefix
 * has few degrees of freedom, so it hits all tones of a symbol alike, and a codeword must survive
 * its worst symbol. Neighbours are compared, so that rare impulses and slow changes hardly count.
 */
class noise_swing
{
public:
    //! A symbol's error power, in any steady unit.
    void add(float power)
    {
        constexpr float memory_symbols = 256;
        if (d_last > 0) {
            d_count = std::min(d_count + 1, memory_symbols);
            d_contrast += (std::abs(power - d_last) / (power + d_last) - d_contrast) / d_count;
        }
        d_last = power;
    }

    //! By how much a loading must take the noise to be above its mean; 0 for steady noise.
    float excess_db(std::size_t tones) const
    {
        constexpr float least_symbols = 32;
        constexpr float contrast_per_deviation = 0.56F; // of two normal values: 1 / sqrt(pi)
        constexpr float deviations = 4;
        constexpr float absorbed = 2; // the code makes up for one symbol with twice the noise
        // Steady noise on so many tones has a relative variance of 1 / tones.
        const float variance =
            std::pow(d_contrast / contrast_per_deviation, 2.0F) - 1 / static_cast<float>(tones);
        const float peak = 1 + deviations * std::sqrt(std::max(variance, 0.0F));
        return d_count < least_symbols ? 0 : 10 * std::log10(std::max(peak / absorbed, 1.0F));
    }

private:
    float d_last = 0;
    float d_contrast = 0;
    float d_count = 0;
};

} // namespace gr::dmtfft
