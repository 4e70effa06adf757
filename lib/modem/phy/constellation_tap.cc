// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/phy/constellation_tap.h"

#include "modem/mapping/constellation.h"

#include <array>

namespace gr::dmtfft {
namespace {

constexpr std::size_t kept_points = 2048;
constexpr int points_per_symbol = 16;
constexpr int most_legible_bits = 6; //!< the eye can tell 64 points apart

} // namespace

constellation_tap::constellation_tap() { d_points.reserve(kept_points); }

// The largest legible order in use, or else the smallest.
void constellation_tap::set_loading(const loading_table& table)
{
    std::array<int, max_constellation_bits + 1> counts{};
    for (const int bits : table.bits) {
        ++counts[bits];
    }
    int shown = 0;
    for (int bits = 1; bits <= max_constellation_bits; ++bits) {
        shown = counts[bits] > 0 && (bits <= most_legible_bits || shown == 0) ? bits : shown;
    }
    d_tones.clear();
    for (std::size_t i = 0; i < table.bits.size(); ++i) {
        if (shown > 0 && table.bits[i] == shown) {
            d_tones.emplace_back(i, table.gains[i]);
        }
    }
}

void constellation_tap::add(std::span<const cfloat> points, bool loaded)
{
    if (d_tones.empty()) {
        return;
    }
    std::size_t next = d_added % d_tones.size();
    for (int i = 0; i < points_per_symbol; ++i, ++d_added) {
        const auto [row, gain] = d_tones[next];
        next = next + 1 == d_tones.size() ? 0 : next + 1;
        if (d_points.size() < kept_points) {
            d_points.emplace_back();
        }
        d_points[d_added % kept_points] = points[row] / (loaded ? gain : 1);
    }
}

} // namespace gr::dmtfft
