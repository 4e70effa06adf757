// SPDX-License-Identifier: GPL-3.0-or-later
// Each adapter owns a transform of one form and presents it as another form of the same size.
// All of them pass set_input_rms() on, corrected for what the inner transform sees.
#pragma once

#include <gnuradio/dmtfft/transform.h>

namespace gr::dmtfft {

// These three only route values, so a bit-true structure stays bit-true.

//! Inverse from forward, or forward from inverse: exchanges real and imaginary parts on both sides.
std::unique_ptr<complex_transform> reverse_direction(std::unique_ptr<complex_transform> inner);

//! Feeds zero imaginary parts and keeps the bins up to Nyquist.
std::unique_ptr<real_forward_transform>
real_forward_from_complex(std::unique_ptr<complex_transform> forward);

//! Feeds the Hermitian spectrum and keeps the real parts.
std::unique_ptr<real_inverse_transform>
real_inverse_from_complex(std::unique_ptr<complex_transform> inverse);

// These two run the real transform twice and add one butterfly per bin in floating point.

//! A forward transform, from those of the real and the imaginary parts.
std::unique_ptr<complex_transform>
complex_from_real_forward(std::unique_ptr<real_forward_transform> forward);

//! An inverse transform, from those of the Hermitian and the anti-Hermitian parts.
std::unique_ptr<complex_transform>
complex_from_real_inverse(std::unique_ptr<real_inverse_transform> inverse);

} // namespace gr::dmtfft
