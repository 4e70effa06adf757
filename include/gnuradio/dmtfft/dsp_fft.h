// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/dsp_budget.h>
#include <gnuradio/dmtfft/frame_transform.h>

namespace gr::dmtfft {

/*!
 * A signal processor's in-place FFT, on vectors, in natural order. Its latency is in its cycles.
 *
 * T is gr_complex, or int16_t or int32_t for samples that are a pair of right-aligned words.
 */
template <typename T>
class DMTFFT_API dsp_fft : virtual public frame_transform
{
public:
    using sptr = std::shared_ptr<dsp_fft>;

    /*!
     * \param architecture  dsp_radix2 or dsp_radix4
     * \param format        null for floating point; uniform_format(16) for the processor's words
     * \param block_size    the frame is split in halves until no block is larger than this
     */
    static sptr make(int fft_size,
                     const std::string& architecture = "dsp_radix4",
                     bool forward = true,
                     const std::shared_ptr<word_format>& format = nullptr,
                     int block_size = default_dsp_block_size);
};

using dsp_fft_vcc = dsp_fft<gr_complex>;
using dsp_fft_vss = dsp_fft<std::int16_t>;
using dsp_fft_vii = dsp_fft<std::int32_t>;

} // namespace gr::dmtfft
