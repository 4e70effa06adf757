// SPDX-License-Identifier: GPL-3.0-or-later
// Windows and other orders of the bins, around a transform of any architecture.
#pragma once

#include "common/aligned_vector.h"
#include "transform/kernel_transform.h"

#include <gnuradio/dmtfft/transform.h>

namespace gr::dmtfft {

//! Where DC lies in a complex spectrum.
enum class centring { none, of_output, of_input };

//! Multiplies each input frame by a window, then transforms it.
template <typename In>
class windowed_transform final : public transform<In, cfloat>
{
public:
    explicit windowed_transform(std::unique_ptr<transform<In, cfloat>> inner,
                                centring centre = centring::none);

    //! Returns false, and changes nothing, unless the window is empty or of size().
    bool set_window(std::span<const float> window);

    void execute(std::span<const In> in, std::span<cfloat> out) override;

private:
    //! The index in an input frame of the value that the inner transform sees first.
    std::size_t first_input() const
    {
        return d_centre == centring::of_input ? this->size() / 2 : 0;
    }
    void execute_in_steps(std::span<const In> in, std::span<cfloat> out);

    std::unique_ptr<transform<In, cfloat>> d_inner;
    //! The inner transform, if it can weigh its own input.
    kernel::simd_transform<In, cfloat>* d_simd;
    centring d_centre;
    //! One for each float of a frame, in the order that the inner transform sees; or none.
    aligned_vector<float> d_weights;
    aligned_vector<In> d_frame;
};

//! Moves Nyquist into the imaginary part of DC, for each spectrum of an even size.
void pack_spectra(std::size_t size, std::span<const cfloat> spectra, cfloat* packed);
void unpack_spectra(std::size_t size, const cfloat* packed, std::span<cfloat> spectra);

} // namespace gr::dmtfft
