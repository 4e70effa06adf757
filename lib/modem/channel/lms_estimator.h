// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/channel/channel_estimate.h"

namespace gr::dmtfft {

//! The SNRs average this many symbols: they then scatter by 0.2 dB.
constexpr int default_noise_memory_symbols = 256;

/*!
 * Follows a slow line with one LMS step. The differences are whitened once for all tones, so this
 * converges as RLS would at a cost that is linear in the taps.
 *
 * `symbol` must come from this estimate. `drift` is the part of its error that the timing loop
 * corrects.
 */
void adapt(channel_estimate& estimate,
           const equalized_symbol& symbol,
           const tone_row& reference,
           rotation drift = {},
           int noise_memory_symbols = default_noise_memory_symbols);

//! The same step on soft decisions: the mean of the points that may have been sent, and their
//! variance. With `noise_only`, the channel and the weights stay.
void adapt_soft(channel_estimate& estimate,
                const equalized_symbol& symbol,
                const tone_row& means,
                std::span<const float> variances,
                rotation drift,
                bool noise_only);

} // namespace gr::dmtfft
