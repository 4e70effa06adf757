// SPDX-License-Identifier: GPL-3.0-or-later
// Transforms on the SIMD kernel. Each maker returns null where the kernel does not apply.
#pragma once

#include "transform/kernel.h"

#include <gnuradio/dmtfft/transform.h>

namespace gr::dmtfft::kernel {

//! What the makers return: a transform that, at most sizes, can apply a window with no pass of its
//! own.
template <typename In, typename Out>
class simd_transform : public transform<In, Out>
{
public:
    using transform<In, Out>::transform;

    virtual bool can_weigh() const = 0;

    //! Only if can_weigh(). Applies to all later frames, so the weights must outlive them; null
    //! weights end it.
    void set_weighting(weighting by) { d_weighting = by; }

protected:
    weighting d_weighting{};
};

//! A complex one, which a real transform can also drive.
class simd_complex : public simd_transform<cfloat, cfloat>
{
public:
    using simd_transform::simd_transform;

    void execute(std::span<const cfloat> in, std::span<cfloat> out) final;

    virtual void run(weighting by, const cfloat* in, cfloat* out, std::size_t frames) = 0;

    //! Room for one frame, which the output of a run of one frame may be.
    virtual cfloat* scratch() = 0;
};

//! W_length^exponent in the given direction. In double, so that a table holds the nearest floats.
std::complex<double> root_of_unity(std::size_t exponent, std::size_t length, direction dir);

std::unique_ptr<complex_transform> make_complex(std::size_t size, direction dir);
std::unique_ptr<real_forward_transform> make_real_forward(std::size_t size);
std::unique_ptr<real_inverse_transform> make_real_inverse(std::size_t size);

} // namespace gr::dmtfft::kernel
