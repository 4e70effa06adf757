// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "line/kernels.h"

#include <gnuradio/dmtfft/transform.h>

#include <vector>

namespace gr::dmtfft {

/*!
 * A long real FIR filter without latency (Gardner's scheme).
 *
 * The first taps run in direct form. Taps from B on need only samples that are a block of B old,
 * so they run by overlap-save on the blocks already complete, with B growing along the response.
 */
class convolver
{
public:
    explicit convolver(std::span<const float> taps);

    //! Adds the filtered input to `out`, which is as long.
    void add(std::span<const float> in, std::span<float> out);

private:
    //! Equal partitions of one stretch of taps, which starts one block into the response.
    class segment
    {
    public:
        segment(std::span<const float> taps, std::size_t block);
        std::size_t block() const { return d_block; }
        //! Takes the last two blocks of input and prepares the next block of output.
        void advance(const float* two_blocks);
        const float* output() const { return &d_output[d_block]; }

    private:
        std::size_t d_block;
        std::size_t d_stride; //!< bins, padded to whole vectors
        std::size_t d_partitions;
        std::size_t d_newest = 0;
        std::unique_ptr<real_forward_transform> d_forward;
        std::unique_ptr<real_inverse_transform> d_inverse;
        std::vector<cfloat> d_responses, d_spectra, d_sum;
        std::vector<float> d_output;
    };

    void finish_block();

    std::vector<float> d_head;
    std::vector<segment> d_segments;
    std::vector<float> d_input; //!< d_history old samples, then as many new ones
    std::size_t d_history;
    std::size_t d_filled = 0;
};

} // namespace gr::dmtfft
