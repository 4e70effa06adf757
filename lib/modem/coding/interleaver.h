// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace gr::dmtfft {

/*!
 * The convolutional interleaver of DSL: byte i of each block of `length` waits i * (depth - 1)
 * places, so that neighbours in a block end up `depth` apart. Places that no byte has reached
 * yet hold zeros. Depth and length must be coprime.
 */
class convolutional_interleaver
{
public:
    enum class mode { interleave, deinterleave };

    convolutional_interleaver(int length, int depth, mode way);

    //! Of the two directions together: (length - 1) * (depth - 1) bytes.
    std::size_t delay() const { return (d_length - 1) * (d_depth - 1); }
    //! As many bytes out as in. The spans may be the same.
    void process(std::span<const std::uint8_t> in, std::span<std::uint8_t> out);
    //! How long the byte will wait that comes this many after the next.
    std::size_t wait(std::uint64_t ahead) const { return d_waits[(d_place + ahead) % d_length]; }
    //! Empties it. The next byte is this one of its stream.
    void reset(std::uint64_t index = 0);

private:
    std::size_t d_length;
    std::size_t d_depth;
    std::vector<std::size_t> d_waits; //!< by the input's place in its block
    std::vector<std::uint8_t> d_ring;
    std::size_t d_place = 0;
    std::size_t d_time = 0;
};

//! The same pattern wrapped round a frame of whole codewords, which then needs no flushing:
//! byte i of codeword c goes to (c * length + i * depth) mod in.size().
void interleave_frame(std::span<const std::uint8_t> in,
                      std::span<std::uint8_t> out,
                      std::size_t length,
                      std::size_t depth);
void deinterleave_frame(std::span<const std::uint8_t> in,
                        std::span<std::uint8_t> out,
                        std::size_t length,
                        std::size_t depth);

} // namespace gr::dmtfft
