// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/reed_solomon_control.h"

#include "modem/mapping/training.h"

#include <algorithm>

namespace gr::dmtfft {
namespace {

code_layout layout_of(std::size_t bytes, std::size_t parity)
{
    return plan_code(bytes == 0 ? 0 : bytes + crc_bytes, parity);
}

std::size_t rows_of(const code_layout& layout, std::size_t tones)
{
    return (4 * layout.coded_bytes() + tones - 1) / tones;
}

} // namespace

reed_solomon_control::reed_solomon_control(std::size_t tones, std::uint32_t crc_seed)
    : d_tones(tones), d_crc_seed(crc_seed), d_cover(tones)
{
}

control_shape reed_solomon_control::shape(std::size_t tones,
                                          std::size_t bytes,
                                          std::size_t parity,
                                          std::size_t copies)
{
    return { bytes, rows_of(layout_of(bytes, parity), tones) * copies, parity };
}

void reed_solomon_control::reset(const control_shape& shape)
{
    d_shape = shape;
    d_layout = layout_of(shape.bytes, shape.parity);
    d_coded.resize(d_layout.coded_bytes());
    d_sums.assign(4 * d_coded.size(), 0);
    d_rows = rows_of(d_layout, d_tones);
}

//! Calls visit(tone's position, the pair of bits that it carries).
template <typename Visitor>
void reed_solomon_control::for_each_tone(std::size_t index, Visitor visit) const
{
    training_symbol(cover_sequence + index, d_cover);
    const std::size_t rotation = index / d_rows * d_tones / (d_shape.symbols / d_rows);
    std::size_t tone = rotation;
    std::size_t pair = index % d_rows * d_tones % d_sums.size();
    for (std::size_t i = 0; i < d_tones; ++i) {
        visit(tone, pair);
        tone = tone + 1 == d_tones ? 0 : tone + 1;
        pair = pair + 1 == d_sums.size() ? 0 : pair + 1;
    }
}

void reed_solomon_control::encode(const control_shape& shape, byte_view message)
{
    reset(shape);
    d_message.assign(message.begin(), message.end());
    put_field(d_message, crc_of(message, d_crc_seed), crc_bytes);
    d_code.encode(d_layout, 0, d_message, d_coded);
}

void reed_solomon_control::write_symbol(std::size_t index, std::span<cfloat> tones) const
{
    for_each_tone(index, [&](std::size_t tone, std::size_t pair) {
        tones[tone] = covered_pair(d_coded, pair, d_cover[tone]);
    });
}

void reed_solomon_control::read_symbol(std::size_t index,
                                       std::span<const cfloat> tones,
                                       std::span<const float> snr)
{
    // What the good tones miss by shows an impulse, which their SNR knows nothing of.
    float missed = 0;
    float weights = 1e-9F;
    for (std::size_t i = 0; i < d_tones; ++i) {
        const float weight = std::min(snr[i] * snr[i], 100.0F);
        missed += weight * std::min(std::norm(tones[i] - nearest_qpsk(tones[i])), 100.0F);
        weights += weight;
    }
    missed /= weights;
    for_each_tone(index, [&](std::size_t tone, std::size_t pair) {
        const float weight = snr[tone] / (1 + snr[tone] * missed);
        d_sums[pair] += weight * cfloat(limited(tones[tone].real(), 2) * d_cover[tone].real(),
                                        limited(tones[tone].imag(), 2) * d_cover[tone].imag());
    });
}

byte_view reed_solomon_control::decode()
{
    std::ranges::fill(d_coded, 0);
    for (std::size_t pair = 0; pair < d_sums.size(); ++pair) {
        const int bits = (d_sums[pair].real() < 0 ? 1 : 0) | (d_sums[pair].imag() < 0 ? 2 : 0);
        d_coded[pair / 4] |= bits << (pair % 4 * 2);
    }
    d_message.resize(d_layout.data_bytes());
    d_code.decode(d_layout, 0, d_coded, d_coded.size(), d_message);
    if (d_shape.bytes == 0 ||
        !crc_matches(byte_view(d_message).first(d_shape.bytes + crc_bytes), d_crc_seed)) {
        return {};
    }
    d_code.encode(d_layout, 0, d_message, d_coded);
    return byte_view(d_message).first(d_shape.bytes);
}

std::size_t reed_solomon_control::copies_for(std::span<const int> bits)
{
    const std::size_t tones = bits.size();
    for (std::size_t copies = 3; copies < max_copies; ++copies) {
        std::size_t weak = 0;
        for (std::size_t column = 0; column < tones; ++column) {
            int met = 0;
            for (std::size_t copy = 0; copy < copies; ++copy) {
                met += bits[(column + copy * tones / copies) % tones] > 0 ? 1 : 0;
            }
            weak += met < 2 ? 1 : 0;
        }
        if (weak * 10 <= tones) {
            return copies;
        }
    }
    return max_copies;
}

} // namespace gr::dmtfft
