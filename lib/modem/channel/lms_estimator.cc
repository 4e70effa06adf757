// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/channel/lms_estimator.h"

#include "modem/channel/equalizer_kernels.h"

#include <algorithm>
#include <numeric>

namespace gr::dmtfft {
namespace {

// Steps of 1 / n continue the least-squares fit, and their floors then follow the line. A floor
// of 1 / n adds 1 / 2n of the noise for each coefficient: 0.01 dB for the channel, and as much
// again for seven weights.
constexpr float channel_memory_symbols = 192;
constexpr float weights_memory_symbols = 1024;
//! After a shorter training, a step of 1 / n would overshoot on the corners of a constellation.
constexpr std::size_t least_memory_symbols = 16;

adaptation_steps
next_steps(channel_estimate& estimate, const equalized_symbol& symbol, int noise_memory_symbols)
{
    const auto count = static_cast<float>(std::max(++estimate.symbols, least_memory_symbols));
    // Normalised where the terms exceed their mean power by more than chance, as in an impulse.
    const auto white = std::span(symbol.whitened).first(estimate.terms);
    const float power = std::inner_product(white.begin(), white.end(), white.begin(), 0.0F);
    const float excess = std::max(1.0F, power / static_cast<float>(2 * white.size() + 4));
    return { .channel = 1 / std::min(count, channel_memory_symbols),
             .weights = 1 / (std::min(count, weights_memory_symbols) * excess),
             .noise = 1 / std::min(count, static_cast<float>(noise_memory_symbols)) };
}

} // namespace

void adapt(channel_estimate& estimate,
           const equalized_symbol& symbol,
           const tone_row& reference,
           rotation drift,
           int noise_memory_symbols)
{
    const adaptation_steps steps = next_steps(estimate, symbol, noise_memory_symbols);
    equalizer_kernels::adapt(estimate, symbol, reference.data(), drift, steps);
}

void adapt_soft(channel_estimate& estimate,
                const equalized_symbol& symbol,
                const tone_row& means,
                std::span<const float> variances,
                rotation drift,
                bool noise_only)
{
    adaptation_steps steps = next_steps(estimate, symbol, default_noise_memory_symbols);
    if (noise_only) {
        steps.channel = steps.weights = 0;
    }
    equalizer_kernels::adapt(estimate, symbol, means.data(), drift, steps);
    // Over the possible points x, the means of |z - x|^2 and (z - x) conj(x) differ from their
    // values at the mean point by the variance.
    for (std::size_t i = 0; i < variances.size(); ++i) {
        if (variances[i] > 0) {
            estimate.noise[i] += steps.noise * variances[i] * std::norm(estimate.channel(i));
            estimate.channel_re[i] *= 1 - steps.channel * variances[i];
            estimate.channel_im[i] *= 1 - steps.channel * variances[i];
            estimate.snr[i] = std::norm(estimate.channel(i)) / estimate.noise[i];
        }
    }
}

} // namespace gr::dmtfft
