// SPDX-License-Identifier: GPL-3.0-or-later
// The forward error correction of DSL, on streams of bytes. A codeword's `length` counts its
// parity.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/dmtfft/api.h>

#include <cstdint>

namespace gr::dmtfft {

//! Adds parity_bytes after every length - parity_bytes. Zeros fill the last codeword.
class DMTFFT_API reed_solomon_encoder_bb : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<reed_solomon_encoder_bb>;
    static sptr make(int parity_bytes = 16, int length = 255);
};

//! Corrects up to parity_bytes / 2 in each codeword. The data of a word with more passes as it
//! came, tagged "uncorrectable" with its length. An incomplete last word is dropped.
class DMTFFT_API reed_solomon_decoder_bb : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<reed_solomon_decoder_bb>;
    static sptr make(int parity_bytes = 16, int length = 255);

    virtual std::uint64_t corrected_bytes() const = 0;
    virtual std::uint64_t uncorrectable_codewords() const = 0;
};

//! Delays byte i of each codeword by i * (depth - 1). When the input ends, it sends the
//! (length - 1) * (depth - 1) bytes that it holds. Depth and length must be coprime.
class DMTFFT_API interleaver_bb : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<interleaver_bb>;
    static sptr make(int depth = 16, int length = 255);
};

//! Undoes interleaver_bb, and drops the bytes by which the two delay the stream.
class DMTFFT_API deinterleaver_bb : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<deinterleaver_bb>;
    static sptr make(int depth = 16, int length = 255);
};

} // namespace gr::dmtfft
