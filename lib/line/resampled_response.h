// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/line_options.h>

namespace gr::dmtfft {

inline constexpr std::size_t max_response_taps = 1U << 22U;

/*!
 * The options' impulse response at the signal's rate.
 *
 * Its gain stays the same up to 0.49 of the slower rate. What the interpolator spreads to before
 * time 0 is kept, as a delay.
 */
std::vector<std::complex<double>> resampled_response(const line_options& options);

} // namespace gr::dmtfft
