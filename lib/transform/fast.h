// SPDX-License-Identifier: GPL-3.0-or-later
// The "fast" architecture: the SIMD kernel for sizes 2^a 3^b 5^c up to 65536, gr::fft for the rest.
#pragma once

#include <gnuradio/dmtfft/transform.h>

namespace gr::dmtfft {

inline constexpr std::size_t max_fast_size = std::size_t{ 1 } << 24;

//! Only gr::fft uses the threads.
std::unique_ptr<complex_transform>
make_fast_complex(std::size_t size, direction dir, int nthreads = 1);
std::unique_ptr<real_forward_transform> make_fast_real_forward(std::size_t size);
std::unique_ptr<real_inverse_transform> make_fast_real_inverse(std::size_t size);

} // namespace gr::dmtfft
