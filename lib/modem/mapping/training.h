// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/transform.h>

namespace gr::dmtfft {

//! Unit-power QPSK from the scrambler's sequence, from byte index * ceil(tones / 4) on. The points
//! are those of the two-bit constellation: a pair's first bit negates Y, its second X.
void training_symbol(std::size_t index, std::span<cfloat> tones);

} // namespace gr::dmtfft
