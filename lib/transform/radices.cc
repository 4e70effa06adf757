// SPDX-License-Identifier: GPL-3.0-or-later
#include "transform/radices.h"

#include "transform/passes.h"

#include <limits>

namespace gr::dmtfft::kernel {
namespace {

// Cycles for a vector with AVX2, in the order of first_radices and merge_radices. Those of the
// powers of two are measured, the others estimated from their operations.
constexpr std::array<double, first_radices.size()> first_cycles{ 3.2, 2.1, 3.3, 2.6,
                                                                 2.1, 2.1, 1.7, 1.3 };
constexpr std::array<double, merge_radices.size()> merge_cycles{ 0.9, 1.0, 1.1, 1.6, 1.7, 1.9 };
constexpr double gap_cycles = 1.2;
//! What a merge takes more if its rows come from the L2 cache.
constexpr double cache_miss_cycles = 0.7;
//! The first pass writes neighbouring columns a last merge's row apart, then a last but one's. If
//! both are multiples of 4 KiB, its stores crowd into one set of the L1 cache. At multiples of
//! crowded_size they do so whatever the merges, unless rows are longer than a cache line.
constexpr std::size_t values_per_way = 512, crowded_size = 16384;
constexpr double crowding_cycles = 2;

struct plan {
    std::vector<std::size_t> radices;
    double cycles = std::numeric_limits<double>::infinity();
};

std::size_t round_up(std::size_t count, std::size_t step)
{
    return (count + step - 1) / step * step;
}

//! The cheapest merges of `rows` rows of a length, last first. Radices rise from that at `least`.
plan cheapest_merges(std::size_t rows, std::size_t length, std::size_t least)
{
    if (rows == 1) {
        return { {}, 0 };
    }
    plan best;
    for (std::size_t i = least; i < merge_radices.size(); ++i) {
        const std::size_t radix = merge_radices[i];
        if (rows % radix == 0) {
            plan rest = cheapest_merges(rows / radix, length * radix, i);
            rest.cycles +=
                merge_cycles[i] + (length * radix > values_in_cache ? cache_miss_cycles : 0);
            rest.cycles += length % values_per_way == 0 && rows > radix ? crowding_cycles : 0;
            if (rest.cycles < best.cycles) {
                rest.radices.push_back(radix);
                best = std::move(rest);
            }
        }
    }
    return best;
}

} // namespace

std::vector<std::size_t> choose_radices(std::size_t size, std::size_t width)
{
    if (size == 0 || size > max_size || width == 0) {
        return {};
    }
    plan best;
    for (std::size_t i = 0; i < first_radices.size(); ++i) {
        const std::size_t radix = first_radices[i], pitch = round_up(radix, width);
        const std::size_t columns = size / radix;
        // The last merge is what writes a frame without gaps.
        if (size % radix != 0 || (columns == 1 && pitch == radix)) {
            continue;
        }
        plan next = cheapest_merges(columns, pitch, 0);
        const bool crowded = pitch <= 8 && size % crowded_size == 0;
        const double first = first_cycles[i] + (crowded ? crowding_cycles : 0);
        const double merges = next.cycles + (pitch == radix ? 0 : gap_cycles);
        next.cycles = static_cast<double>(pitch) *
                      (first * static_cast<double>(round_up(columns, width / 2)) +
                       merges * static_cast<double>(columns));
        if (next.cycles < best.cycles) {
            next.radices.push_back(radix);
            best = std::move(next);
        }
    }
    return { best.radices.rbegin(), best.radices.rend() };
}

} // namespace gr::dmtfft::kernel
