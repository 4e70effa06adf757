// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/frame_transform.h>

namespace gr::dmtfft {

/*!
 * A tree of comb filters that demodulates chosen tones: samples in, vectors of fft_size bins out,
 * in natural order, with zeros for the other tones.
 *
 * A message on the port "tones" changes the set between two symbols. It is a vector of integers,
 * or a dictionary with one under "tones". The first vector of each set carries it as a tag "tones".
 *
 * T is gr_complex, or int16_t or int32_t for samples that are a pair of right-aligned words.
 */
template <typename T>
class DMTFFT_API comb_tree_fft : virtual public frame_transform
{
public:
    using sptr = std::shared_ptr<comb_tree_fft>;

    /*!
     * \param tones     from -fft_size / 2 to fft_size - 1; none means all
     * \param periodic  the O(N log N) form, up to size 65536; else sample by sample, up to 4096
     * \param format    null for floating point; with it, a float's full scale is 1
     * \param gap       samples before each symbol that are skipped, such as a cyclic prefix
     */
    static sptr make(int fft_size,
                     const std::vector<int>& tones = {},
                     bool periodic = true,
                     const std::shared_ptr<word_format>& format = nullptr,
                     int gap = 0);

    virtual void set_tones(const std::vector<int>& tones) = 0;

    //! How many comb blocks the tones need.
    virtual std::size_t blocks() const = 0;
};

using comb_tree_fft_cc = comb_tree_fft<gr_complex>;
using comb_tree_fft_ss = comb_tree_fft<std::int16_t>;
using comb_tree_fft_ii = comb_tree_fft<std::int32_t>;

} // namespace gr::dmtfft
