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

} // namespace

void adapt(channel_estimate& estimate,
           const equalized_symbol& symbol,
           const tone_row& reference,
           rotation drift,
           int noise_memory_symbols)
{
    const auto count = static_cast<float>(std::max(++estimate.symbols, least_memory_symbols));
    // Normalised where the terms exceed their mean power by more than chance, as in an impulse.
    const auto white = std::span(symbol.whitened).first(estimate.terms);
    const float power = std::inner_product(white.begin(), white.end(), white.begin(), 0.0F);
    const float excess = std::max(1.0F, power / static_cast<float>(2 * white.size() + 4));
    equalizer_kernels::adapt(
        estimate,
        symbol,
        reference.data(),
        drift,
        { .channel = 1 / std::min(count, channel_memory_symbols),
          .weights = 1 / (std::min(count, weights_memory_symbols) * excess),
          .noise = 1 / std::min(count, static_cast<float>(noise_memory_symbols)) });
}

} // namespace gr::dmtfft
