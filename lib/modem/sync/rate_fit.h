// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/channel/channel_estimate.h"
#include "modem/dsp/symbol_clock.h"

#include <gnuradio/dmtfft/profile.h>

namespace gr::dmtfft {

/*!
 * Corrects a clock's stretch and carrier by how the tones turned from one known symbol to the
 * next when they were read with it. Returns the standard deviation of the stretch.
 */
double fit_rates(const profile& link, const training_set& set, symbol_clock& clock);

//! The delay in samples, near `guess`, at which the envelope of this response peaks.
double refine_peak(const profile& link, std::span<const cfloat> response, double guess);

} // namespace gr::dmtfft
