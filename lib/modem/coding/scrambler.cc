// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/coding/scrambler.h"

#include <algorithm>
#include <array>

namespace gr::dmtfft {

std::span<const std::uint8_t> scrambler_sequence()
{
    static const auto sequence = [] {
        std::array<std::uint8_t, 65521> bytes{};
        std::uint32_t past = (1U << 23) - 1; // bit 0 is the oldest
        const auto next_byte = [&past] {
            const auto byte = static_cast<std::uint8_t>(past ^ (past >> 5));
            past = (past >> 8) | (std::uint32_t{ byte } << 15);
            return byte;
        };
        for (int dropped = 0; dropped < (1 << 20) / 8; ++dropped) {
            next_byte();
        }
        std::ranges::generate(bytes, next_byte);
        return bytes;
    }();
    return sequence;
}

void scramble(std::span<std::uint8_t> bytes, std::size_t position)
{
    const auto sequence = scrambler_sequence();
    for (position %= sequence.size(); !bytes.empty(); position = 0) {
        const std::size_t count = std::min(bytes.size(), sequence.size() - position);
        for (std::size_t i = 0; i < count; ++i) {
            bytes[i] ^= sequence[position + i];
        }
        bytes = bytes.subspan(count);
    }
}

} // namespace gr::dmtfft
