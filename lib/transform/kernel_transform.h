// SPDX-License-Identifier: GPL-3.0-or-later
// Transforms on the SIMD kernel. Each maker returns null where the kernel does not apply.
#pragma once

#include <gnuradio/dmtfft/transform.h>

namespace gr::dmtfft::kernel {

std::unique_ptr<complex_transform> make_complex(std::size_t size, direction dir);
std::unique_ptr<real_forward_transform> make_real_forward(std::size_t size);
std::unique_ptr<real_inverse_transform> make_real_inverse(std::size_t size);

} // namespace gr::dmtfft::kernel
