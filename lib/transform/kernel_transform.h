// SPDX-License-Identifier: GPL-3.0-or-later
// Transforms on the SIMD kernel. Each maker returns null where the kernel does not apply.
#pragma once

#include "transform/kernel.h"

#include <gnuradio/dmtfft/transform.h>

namespace gr::dmtfft::kernel {

//! What the makers return: a transform that can apply a window with no pass of its own.
template <typename In, typename Out>
class simd_transform : public transform<In, Out>
{
public:
    using transform<In, Out>::transform;

    //! Applies to all later frames, so the weights must outlive them; null weights end it.
    //! A real inverse transform ignores it.
    void set_weighting(weighting by) { d_weighting = by; }

protected:
    weighting d_weighting{};
};

std::unique_ptr<complex_transform> make_complex(std::size_t size, direction dir);
std::unique_ptr<real_forward_transform> make_real_forward(std::size_t size);
std::unique_ptr<real_inverse_transform> make_real_inverse(std::size_t size);

} // namespace gr::dmtfft::kernel
