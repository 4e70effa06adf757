// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fixed/arithmetic.h"

#include <gnuradio/dmtfft/word_transform.h>

namespace gr::dmtfft {

//! Rounds gain * in to words of `bits`, where full scale is 1. Returns how many components clipped.
std::uint32_t to_words(std::span<const cfloat> in, double gain, int bits, std::span<cword> out);

//! out = scale * in.
void from_words(std::span<const cword> in, double scale, std::span<cfloat> out);

//! A bit-true transform between converters: floats in and out, at the unscaled DFT's scale.
//! Full scale is 1 until set_input_rms() says otherwise. If one side of the transform is a
//! `real_signal`, one component carries all the power there.
std::unique_ptr<complex_transform> with_converters(std::size_t size,
                                                   fixed_arithmetic arithmetic,
                                                   std::unique_ptr<word_transform> words,
                                                   bool real_signal);

} // namespace gr::dmtfft
