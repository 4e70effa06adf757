// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/coding/reed_solomon.h"

#include <cstdint>
#include <span>
#include <vector>

namespace gr::dmtfft {

//! How a block of bytes is spread over Reed-Solomon codewords of equal length.
struct code_layout {
    std::size_t codewords = 0;
    std::size_t length = 0;
    std::size_t parity = 0;
    std::size_t depth = 1;

    std::size_t data_bytes() const { return codewords * (length - parity); }
    std::size_t coded_bytes() const { return codewords * length; }
};

//! A short block gets shorter codewords, not fewer, so that it keeps the interleaver's depth.
code_layout plan_code(std::size_t bytes, std::size_t parity, std::size_t least_depth = 1);

struct decode_counts {
    std::int64_t corrected_bytes = 0;
    std::int64_t uncorrectable_codewords = 0;
};

//! Scrambler, Reed-Solomon code and tail-biting interleaver, a whole block at a time.
class block_code
{
public:
    //! Pads `data` with zeros to the layout's data_bytes(), and writes its coded_bytes().
    void encode(const code_layout& layout,
                std::size_t scrambler_position,
                std::span<const std::uint8_t> data,
                std::span<std::uint8_t> coded);

    //! Fills `data` and may overwrite `coded`, of which only `received_bytes` arrived.
    decode_counts decode(const code_layout& layout,
                         std::size_t scrambler_position,
                         std::span<std::uint8_t> coded,
                         std::size_t received_bytes,
                         std::span<std::uint8_t> data);

private:
    //! Where the codewords lie in order: `coded` itself unless they are interleaved.
    std::span<std::uint8_t> prepare(const code_layout& layout, std::span<std::uint8_t> coded);

    reed_solomon d_code{ 0 };
    std::vector<std::uint8_t> d_codewords;
};

} // namespace gr::dmtfft
