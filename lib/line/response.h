// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/line_options.h>

#include <functional>
#include <span>

namespace gr::dmtfft {

//! The power gain of the sections between 100 ohm ends, against a direct connection.
double cable_power_gain(std::span<const cable_section> sections, double frequency_hz);

//! The length of the path, without the taps.
double path_length_m(std::span<const cable_section> sections);

//! The causal real filter of least delay with this power gain at each frequency in Hz.
std::vector<float> minimum_phase_filter(const std::function<double(double)>& power_gain,
                                        double sample_rate_hz);

//! Cable, impulse response, low-pass and echoes in cascade.
std::vector<std::complex<float>> line_response(const line_options& options);

//! The response of a filter at a frequency in cycles per sample.
std::complex<double> response_at(std::span<const std::complex<float>> taps, double frequency);

//! The mean power gain of a filter over the signal's bands.
double signal_power_gain(std::span<const std::complex<float>> taps, const line_options& options);

/*!
 * By how much the received power exceeds its steady value after the signal changes abruptly, as
 * between symbols. A long cable passes that transient far better than it does the tones.
 */
double transient_power_ratio(std::span<const std::complex<float>> taps,
                             const line_options& options);

} // namespace gr::dmtfft
