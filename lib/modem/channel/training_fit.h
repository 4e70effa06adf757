// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/channel/channel_estimate.h"

namespace gr::dmtfft {

struct training_result {
    channel_estimate estimate;
    //! How far each symbol was turned from the fitted channel.
    std::vector<rotation> drift{};
    std::vector<bool> kept{}; //!< false for a symbol that an impulse spoilt
    double taps_gain_db = 0;  //!< what the difference terms add to the mean SNR
    double score = 0;         //!< mean over the tones of ln(1 + SNR / 10): nats at a gap of 10 dB
};

//! Least squares on known symbols, with at most one difference term for every four of them.
//! `thorough` repeats the fit, to follow drift.
training_result
fit_training(const training_set& set, std::span<const int> tones, bool real, bool thorough = true);

//! Averages a rough one-tap estimate over neighbouring tones, as far as they agree once a delay of
//! `delay_rad` for each tone is taken out.
void smooth_across_tones(channel_estimate& estimate, double delay_rad);

} // namespace gr::dmtfft
