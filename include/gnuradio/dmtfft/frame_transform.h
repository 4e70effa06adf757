// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/dmtfft/word_format.h>

namespace gr::dmtfft {

struct hardware_cost; // in architectures.h, which needs C++20

/*!
 * What the recursive, comb-tree and DSP blocks share: one output vector for each frame.
 *
 * The vector leaves as soon as the frame's last sample is in, so nothing waits at the end of a
 * stream; a last frame that is not whole is dropped. A tag moves to the first vector that is
 * complete at or after its item. With a word format, a vector carries "overflows" if there were
 * any (u32vector: the input, then each stage), and "exponent" under block floating point.
 */
class DMTFFT_API frame_transform : virtual public gr::block
{
public:
    //! Clocks of the modelled circuit from a frame's first input to its output.
    virtual std::int64_t latency() const = 0;

    //! The bin, or the sample, that each element of an output vector holds.
    virtual std::vector<std::uint32_t> order() const = 0;

    //! Output over the unscaled DFT of the input. Under block floating point, words are smaller by
    //! a further 2^exponent.
    virtual double scale() const = 0;

    //! Components that have saturated or wrapped so far: at the input, then in each stage.
    virtual std::vector<std::uint64_t> overflows() const = 0;

    //! Of this very variant, with its tones.
    virtual hardware_cost cost() const = 0;
};

} // namespace gr::dmtfft
