// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/mapping/constellation.h"

#include "common/checks.h"
#include "modem/mapping/constellation_kernels.h"

#include <array>
#include <bit>
#include <cmath>
#include <cstring>

namespace gr::dmtfft {

static_assert(std::endian::native == std::endian::little, "labels are packed through words");

float constellation_energy(int bits)
{
    const auto points = static_cast<float>(1 << in_range("bits", bits, 1, max_constellation_bits));
    if (bits <= 3) {
        return bits == 3 ? 6 : 2;
    }
    return 2 * ((bits % 2 == 0 ? points : points * 31 / 32) - 1) / 3;
}

constellation_codec::constellation_codec(std::span<const int> bits, std::span<const float> gains)
{
    set_loading(bits, gains);
}

void constellation_codec::set_loading(std::span<const int> bits, std::span<const float> gains)
{
    in_range<std::size_t>("the number of tones", bits.size(), 0, 1 << 20);
    if (gains.size() != bits.size()) {
        refuse("there are {} gains for {} tones; each tone needs one", gains.size(), bits.size());
    }
    for (std::size_t tone = 0; tone < bits.size(); ++tone) {
        if (in_range("a tone's number of bits", bits[tone], 0, max_constellation_bits) > 0) {
            in_range("the gain of a tone with bits", gains[tone], 1e-6F, 1e6F);
        }
    }

    std::array<float, max_constellation_bits + 1> unit_scale{};
    for (int length = 1; length <= max_constellation_bits; ++length) {
        unit_scale[length] = 1 / std::sqrt(constellation_energy(length));
    }
    const std::size_t padded = (bits.size() / constellation_lanes + 1) * constellation_lanes;
    d_layout.tones = bits.size();
    d_layout.fields.resize(padded);
    d_layout.scales.assign(padded, 0);
    d_layout.inverse_scales.assign(padded, 0);
    d_labels.assign(padded, 0);
    int position = 0;
    for (std::size_t tone = 0; tone < padded; ++tone) {
        const int length = tone < bits.size() ? bits[tone] : 0;
        d_layout.fields[tone] = 16 * position + length;
        position += length;
        if (length > 0) {
            d_layout.scales[tone] = gains[tone] * unit_scale[length];
            d_layout.inverse_scales[tone] = 1 / d_layout.scales[tone];
        }
    }
    d_bits_per_symbol = position;
}

void constellation_codec::encode(const std::uint8_t* bytes,
                                 std::size_t first_bit,
                                 std::span<cfloat> points)
{
    encode_points(d_layout, bytes + first_bit / 8, first_bit % 8, points.data());
}

void constellation_codec::decode(std::span<const cfloat> points,
                                 std::span<cfloat> nearest,
                                 std::uint8_t* bytes,
                                 std::size_t first_bit)
{
    slice_points(d_layout, points.data(), nearest.data(), d_labels.data());

    // Four labels fit one 64-bit word, so the serial part runs once for four tones.
    const std::uint32_t* const labels = d_labels.data();
    const std::int32_t* const fields = d_layout.fields.data();
    const std::size_t tones = d_layout.tones;
    std::uint8_t* out = bytes + first_bit / 8;
    unsigned held = first_bit % 8;
    std::uint64_t word = *out & ((1U << held) - 1);
    for (std::size_t tone = 0; tone < tones; tone += 4) {
        const unsigned low_bits = (fields[tone] & 15) + (fields[tone + 1] & 15);
        const unsigned high_bits = (fields[tone + 2] & 15) + (fields[tone + 3] & 15);
        const std::uint64_t four = (labels[tone] | labels[tone + 1]) |
                                   std::uint64_t{ labels[tone + 2] | labels[tone + 3] } << low_bits;
        word |= four << held;
        std::memcpy(out, &word, sizeof word);
        const std::uint64_t spill = (four >> 1) >> (63 - held);
        held += low_bits + high_bits;
        word = held >= 64 ? spill : word;
        out += held / 64 * sizeof word;
        held %= 64;
    }
    std::memcpy(out, &word, sizeof word);
}

} // namespace gr::dmtfft
