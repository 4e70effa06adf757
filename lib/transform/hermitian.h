// SPDX-License-Identifier: GPL-3.0-or-later
// The real inverse transform of a power of two, with no complex transform in between: what its SIMD
// code (hermitian_simd.cc) and hermitian_transform agree on.
//
// With W lanes, the first pass splits the spectrum by decimation in frequency into W Hermitian
// spectra, those of every W-th sample, and gives each a lane. From there on a vector is one real
// number of W equal transforms. A bin's mirror is then only another address, twiddles are scalars,
// and the samples come out in their order.
//
// A spectrum of L bins takes L / 2 slots, of a vector of real and one of imaginary parts. Slot 0
// has the sum and the difference of DC and Nyquist. Each further pass splits every spectrum into
// four, in place, and the last turns spectra of 8 or 16 bins into samples.
#pragma once

#include "transform/kernel.h"

namespace gr::dmtfft::kernel {

struct hermitian_tables {
    //! Of each spectrum that the first pass makes.
    std::size_t length;
    //! For bins 1 to length / 2, the byte at which the slot starts. The last is slot 0.
    const std::uint32_t* slot_starts;
    //! For the same bins, each lane's factor; split.
    const cfloat* first_twiddles;
    //! The lanes' DC is the sum of these vectors, weighted with the real and imaginary parts of
    //! every length-th bin, less the two that a real signal lacks.
    const float* dc_weights;
    //! For each further pass and each of its butterflies in the order of use, three factors.
    const cfloat* twiddles;
    //! Room for a frame's slots.
    cfloat* slots;
};

struct hermitian_routine {
    std::size_t width; //!< floats per vector
    void (*run)(const hermitian_tables&, const cfloat* bins, float* samples, std::size_t frames);
};

//! The length of the spectra that the last pass takes, which leaves a power of 4 to the others.
constexpr std::size_t last_hermitian_length(std::size_t length)
{
    return std::countr_zero(length) % 2 == 1 ? 8 : 16;
}

//! For the best instruction set here. Null at sizes where it would gain nothing.
hermitian_routine find_hermitian(std::size_t size);

} // namespace gr::dmtfft::kernel
