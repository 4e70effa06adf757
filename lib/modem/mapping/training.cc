// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/mapping/training.h"

#include "modem/coding/scrambler.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <numbers>

namespace gr::dmtfft {

void training_symbol(std::size_t index, std::span<cfloat> tones)
{
    static constexpr auto points_of_byte = [] {
        constexpr float level = std::numbers::sqrt2_v<float> / 2;
        std::array<std::array<cfloat, 4>, 256> table{};
        for (unsigned byte = 0; byte < table.size(); ++byte) {
            for (unsigned i = 0; i < 4; ++i) {
                const unsigned label = byte >> (2 * i);
                table[byte][i] = { (label & 2) != 0 ? -level : level,
                                   (label & 1) != 0 ? -level : level };
            }
        }
        return table;
    }();

    const auto sequence = scrambler_sequence();
    std::size_t position = index % sequence.size() * ((tones.size() + 3) / 4) % sequence.size();
    std::size_t tone = 0;
    while (tone + 4 <= tones.size()) {
        const std::size_t count = std::min((tones.size() - tone) / 4, sequence.size() - position);
        for (const std::uint8_t byte : sequence.subspan(position, count)) {
            std::memcpy(&tones[tone], points_of_byte[byte].data(), 4 * sizeof(cfloat));
            tone += 4;
        }
        position = (position + count) % sequence.size();
    }
    std::copy_n(
        points_of_byte[sequence[position]].data(), tones.size() - tone, tones.data() + tone);
}

} // namespace gr::dmtfft
