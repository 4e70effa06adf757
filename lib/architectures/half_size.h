// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fixed/arithmetic.h"

#include <gnuradio/dmtfft/architectures.h>

// Real transforms of twice the inner size, for structures that lack the size itself. Even and odd
// samples travel as real and imaginary parts; one butterfly per bin parts them.

namespace gr::dmtfft {

// With that butterfly in floating point.
std::unique_ptr<real_forward_transform>
real_forward_from_half_size(std::unique_ptr<complex_transform> forward);

std::unique_ptr<real_inverse_transform>
real_inverse_from_half_size(std::unique_ptr<complex_transform> inverse);

// Bit-true throughout, with that butterfly at the format's split_bits. `size` is the real size.
std::unique_ptr<real_forward_transform> real_forward_from_half_size(
    std::size_t size, fixed_arithmetic arithmetic, std::unique_ptr<word_transform> forward);

std::unique_ptr<real_inverse_transform> real_inverse_from_half_size(
    std::size_t size, fixed_arithmetic arithmetic, std::unique_ptr<word_transform> inverse);

//! Adds that butterfly to the cost of the inner transform: as units if it is bit-true.
void count_split(hardware_cost& cost, std::size_t size, direction dir, const word_format* format);

} // namespace gr::dmtfft
