// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/mapping/point_mapper.h"

#include "modem/mapping/point_mapper_kernels.h"

#include <cstring>

namespace gr::dmtfft {
namespace {

//! A fade recurs with every symbol, and at some word lengths the code's interleaver, with its even
//! step, would gather it in a few columns. A random order has no such lengths.
void shuffle_slots(std::span<std::uint32_t> slots, std::uint32_t first)
{
    std::uint32_t random = 0;
    for (std::uint32_t i = 0; i < slots.size(); ++i) {
        random = 1664525 * random + 1013904223;
        slots[i] = first + i;
        std::swap(slots[i], slots[std::uint64_t{ random } * (i + 1) >> 32]);
    }
}

//! Loads from random places overlap better than stores to them.
template <typename T>
void pick(const T* from, std::span<const std::uint32_t> places, T* to)
{
#pragma GCC unroll 8
    for (const std::uint32_t place : places) {
        std::memcpy(static_cast<void*>(to++), from + place, sizeof(T)); // a point in one move
    }
}

} // namespace

void point_mapper::configure(std::span<const std::uint8_t> bits,
                             const size_histogram& sizes,
                             code_choice code)
{
    d_sorted.groups.clear();
    d_sorted.groups.reserve(max_constellation_bits);
    std::array<std::uint32_t, max_constellation_bits + 1> next_slot{};
    std::size_t slots = 0;
    std::size_t coded = 0;
    std::size_t uncoded = 0;
    std::size_t shaped = 0;
    for (int size = 1; size <= max_constellation_bits; ++size) {
        if (const std::size_t count = sizes[size]; count > 0) {
            const point_layout layout(size, code);
            d_sorted.groups.push_back({ layout, count, slots, coded, uncoded, shaped });
            next_slot[size] = slots;
            slots += (count + slot_alignment - 1) / slot_alignment * slot_alignment;
            coded += count * layout.coded_bits();
            uncoded += count * (size - layout.coded_bits());
            shaped += layout.shaped ? count : 0;
        }
    }
    std::vector<std::uint32_t>& shuffled = d_sources;
    shuffled.resize(slots);
    for (const group& each : d_sorted.groups) {
        shuffle_slots(std::span(shuffled).subspan(each.first_slot, each.count), each.first_slot);
    }
    d_slots.resize(bits.size());
    for (std::size_t i = 0; i < bits.size();) { // a run of one size at a time
        const int size = bits[i];
        std::size_t next = next_slot[size];
        for (; i < bits.size() && bits[i] == size; ++i) {
            d_slots[i] = shuffled[next++];
        }
        next_slot[size] = next;
    }
    std::ranges::fill(d_sources, 0);
    for (std::uint32_t i = 0; i < d_slots.size(); ++i) {
        d_sources[d_slots[i]] = i;
    }
    d_sorted.points.resize(slots);
    d_sorted.snr.resize(slots);
    d_sorted.levels[0].resize(slots);
    d_sorted.levels[1].resize(slots);
    d_sorted.shaper.resize(shaped);
}

void point_mapper::map(const std::uint8_t* coded, const std::uint8_t* uncoded, cfloat* points)
{
    read_levels(d_sorted, coded, uncoded);
    place_points(d_sorted);
    unsort(points);
}

void point_mapper::demap(const cfloat* points,
                         const float* snr,
                         float steps_per_unit,
                         std::int8_t* llrs)
{
    pick(points, d_sources, d_sorted.points.data());
    pick(snr, d_sources, d_sorted.snr.data());
    demap_points(d_sorted, steps_per_unit, llrs);
}

void point_mapper::slice(const std::uint8_t* coded, std::uint8_t* uncoded, cfloat* nearest)
{
    slice_levels(d_sorted, coded, uncoded);
    if (nearest != nullptr) {
        place_points(d_sorted);
        unsort(nearest);
    }
}

void point_mapper::unsort(cfloat* points) const { pick(d_sorted.points.data(), d_slots, points); }

} // namespace gr::dmtfft
