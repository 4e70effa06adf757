// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/coding/block_code.h"

#include "modem/coding/interleaver.h"
#include "modem/coding/scrambler.h"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace gr::dmtfft {

code_layout plan_code(std::size_t bytes, std::size_t parity, std::size_t least_depth)
{
    if (bytes == 0) {
        return { .length = parity + 1, .parity = parity };
    }
    const std::size_t fewest = (bytes + 254 - parity) / (255 - parity);
    for (std::size_t depth = least_depth;; ++depth) {
        const std::size_t codewords = std::max(fewest, depth);
        const std::size_t length = parity + (bytes + codewords - 1) / codewords;
        if (std::gcd(length, depth) == 1) {
            return { codewords, length, parity, depth };
        }
    }
}

std::span<std::uint8_t> block_code::prepare(const code_layout& layout,
                                            std::span<std::uint8_t> coded)
{
    if (d_code.parity_bytes() != static_cast<int>(layout.parity)) {
        d_code = reed_solomon(static_cast<int>(layout.parity));
    }
    if (layout.depth == 1) {
        return coded;
    }
    d_codewords.resize(std::max(d_codewords.size(), coded.size()));
    return { d_codewords.data(), coded.size() };
}

void block_code::encode(const code_layout& layout,
                        std::size_t scrambler_position,
                        std::span<const std::uint8_t> data,
                        std::span<std::uint8_t> coded)
{
    coded = coded.first(layout.coded_bytes());
    const auto words = prepare(layout, coded);
    const std::size_t share = layout.length - layout.parity;
    for (std::size_t i = 0; i < layout.codewords; ++i) {
        const auto word = words.subspan(i * layout.length, layout.length);
        const auto part = data.first(std::min(share, data.size()));
        data = data.subspan(part.size());
        std::fill(std::copy(part.begin(), part.end(), word.begin()), word.end(), 0);
        scramble(word.first(share), scrambler_position + i * share);
        d_code.encode(word);
    }
    if (layout.depth > 1) {
        interleave_frame(words, coded, layout.length, layout.depth);
    }
}

decode_counts block_code::decode(const code_layout& layout,
                                 std::size_t scrambler_position,
                                 std::span<std::uint8_t> coded,
                                 std::size_t received_bytes,
                                 std::span<std::uint8_t> data)
{
    coded = coded.first(layout.coded_bytes());
    const auto words = prepare(layout, coded);
    if (layout.depth > 1) {
        deinterleave_frame(coded, words, layout.length, layout.depth);
    }
    decode_counts counts;
    const std::size_t share = std::min<std::size_t>(layout.length - layout.parity, 255);
    for (std::size_t i = 0; i < layout.codewords; ++i) {
        const auto word = words.subspan(i * layout.length, layout.length);
        const int corrected = i * layout.length < received_bytes ? d_code.decode(word) : -1;
        counts.corrected_bytes += std::max(corrected, 0);
        counts.uncorrectable_codewords += corrected < 0 ? 1 : 0;
        const auto part = data.subspan(i * share, share);
        std::memcpy(part.data(), word.data(), share);
        scramble(part, scrambler_position + i * share);
    }
    return counts;
}

} // namespace gr::dmtfft
