// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/api.h>
#include <gnuradio/dmtfft/transform_options.h>

#include <complex>
#include <cstddef>
#include <memory>
#include <span>

namespace gr::dmtfft {

using cfloat = std::complex<float>;

enum class direction { forward, inverse };

/*!
 * A discrete Fourier transform of one size: natural order, no scaling in either direction.
 *
 * A complex frame has size() values on both sides. A real frame has size() samples and
 * size() / 2 + 1 bins; the inverse ignores the imaginary parts of DC and Nyquist.
 * An object holds scratch memory, so it serves one thread at a time.
 */
template <typename In, typename Out>
class DMTFFT_API transform
{
public:
    explicit transform(std::size_t size) : d_size(size) {}
    virtual ~transform() = default;
    transform(const transform&) = delete;
    transform& operator=(const transform&) = delete;

    std::size_t size() const { return d_size; }

    //! Transforms whole frames, stored back to back at any alignment. The spans must not overlap.
    virtual void execute(std::span<const In> in, std::span<Out> out) = 0;

    //! States the RMS magnitude of the input, over all its values, so that a fixed-point
    //! structure can scale it into its words. The output keeps its scale.
    virtual void set_input_rms(float /*rms*/) {}

private:
    std::size_t d_size;
};

using complex_transform = transform<cfloat, cfloat>;
using real_forward_transform = transform<float, cfloat>;
using real_inverse_transform = transform<cfloat, float>;

//! These throw std::invalid_argument for an unknown architecture or a size that it lacks.
DMTFFT_API std::unique_ptr<complex_transform>
make_complex_transform(std::size_t size, direction dir, const transform_options& options = {});
DMTFFT_API std::unique_ptr<real_forward_transform>
make_real_forward_transform(std::size_t size, const transform_options& options = {});
DMTFFT_API std::unique_ptr<real_inverse_transform>
make_real_inverse_transform(std::size_t size, const transform_options& options = {});

} // namespace gr::dmtfft
