// SPDX-License-Identifier: GPL-3.0-or-later
// Transforms of real signals, unscaled in both directions.
//
// A spectrum is the fft_size / 2 + 1 bins from DC up. A packed spectrum, for even sizes, is one
// shorter: Nyquist's real value travels as the imaginary part of DC. GNU Radio's buffers hold a
// whole number of both pages and items, so the odd length makes them 512 items long.
#pragma once

#include <gnuradio/dmtfft/api.h>
#include <gnuradio/dmtfft/transform_options.h>
#include <gnuradio/sync_block.h>

namespace gr::dmtfft {

//! Vectors of fft_size real samples in, their spectra out.
class DMTFFT_API rfft_vfc : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<rfft_vfc>;

    static sptr make(int fft_size,
                     const std::vector<float>& window = {},
                     bool packed = false,
                     const transform_options& options = {});

    //! Returns false, and keeps the old window, unless the new one is empty or of fft_size.
    virtual bool set_window(const std::vector<float>& window) = 0;
};

//! Spectra in, vectors of fft_size real samples out.
class DMTFFT_API irfft_vcf : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<irfft_vcf>;

    static sptr make(int fft_size, bool packed = false, const transform_options& options = {});
};

} // namespace gr::dmtfft
