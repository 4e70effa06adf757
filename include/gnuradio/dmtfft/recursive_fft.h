// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/frame_transform.h>
#include <gnuradio/dmtfft/recursive_options.h>

namespace gr::dmtfft {

//! A comb and one resonator for each tone: real samples in, a vector of those tones out.
class DMTFFT_API recursive_fft_fc : virtual public frame_transform
{
public:
    using sptr = std::shared_ptr<recursive_fft_fc>;

    /*!
     * \param fft_size  even, up to 16384
     * \param tones     from 0 to fft_size / 2, in the order wanted; none means all
     * \param hop       samples from one output to the next, or 0 for fft_size. Each output is the
     *                  DFT of the last fft_size samples; the first comes once both counts are in.
     */
    static sptr make(int fft_size,
                     const recursive_options& options = {},
                     const std::vector<int>& tones = {},
                     int hop = 0);
};

//! Vectors of bins 0 to fft_size / 2 in, vectors of real samples out, scaled by 1 / fft_size.
class DMTFFT_API recursive_ifft_vcf : virtual public frame_transform
{
public:
    using sptr = std::shared_ptr<recursive_ifft_vcf>;

    static sptr make(int fft_size, const recursive_options& options = {});
};

} // namespace gr::dmtfft
