// SPDX-License-Identifier: GPL-3.0-or-later
// What bit loading, the checks on a table and its margin have in common.
#pragma once

#include <gnuradio/dmtfft/loading.h>

#include <span>

namespace gr::dmtfft::loading_rules {

// Gains lie on a grid of 0.25 dB, from -25.5 to +6 dB.
constexpr int gain_steps_per_db = 4;
constexpr int lowest_gain_step = -102;
constexpr int highest_gain_step = 24;
//! The amplitude at a step of the grid.
float gain_at(int step);

// An SNR outside this range counts as its nearest end.
constexpr float lowest_snr_db = -60;
constexpr float highest_snr_db = 150;
//! NaN counts as the lowest.
float bounded_snr_db(float snr_db);

//! The SNR that these bits need at a gap of 0 dB: 2^bits - 1 for a square constellation.
double needed_snr(int bits);

//! The gap less the coding gain. Checks both.
double coded_gap_db(const profile& link, const loading_options& options);

void check_one_per_tone(const char* name, std::size_t values, std::size_t tones);

//! The tone's place in the profile, or -1.
std::ptrdiff_t row_of(const profile& link, int tone);

} // namespace gr::dmtfft::loading_rules
