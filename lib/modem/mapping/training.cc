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
    for (; tone + 4 <= tones.size(); tone += 4) {
        std::memcpy(&tones[tone], points_of_byte[sequence[position]].data(), 4 * sizeof(cfloat));
        position = position + 1 == sequence.size() ? 0 : position + 1;
    }
    std::copy_n(
        points_of_byte[sequence[position]].data(), tones.size() - tone, tones.data() + tone);
}

} // namespace gr::dmtfft
