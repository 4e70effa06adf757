// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/transform.h>

// Real transforms of twice the inner size, for structures that lack the size itself. Even and odd
// samples travel as real and imaginary parts; one butterfly per bin, in floating point, parts them.

namespace gr::dmtfft {

std::unique_ptr<real_forward_transform>
real_forward_from_half_size(std::unique_ptr<complex_transform> forward);

std::unique_ptr<real_inverse_transform>
real_inverse_from_half_size(std::unique_ptr<complex_transform> inverse);

} // namespace gr::dmtfft
