// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/mapping/symbol_packer.h"

#include "modem/coding/scrambler.h"

#include <algorithm>

namespace gr::dmtfft {

symbol_packer::symbol_packer(std::size_t tones, bool gray)
    : d_codec(std::vector<int>(tones), std::vector<float>(tones))
{
    if (gray) {
        d_gray_codec.emplace();
    }
}

void symbol_packer::set_loading(const loading_table& fitted)
{
    d_codec.set_loading(fitted.bits, fitted.gains);
    if (d_gray_codec) {
        d_gray_codec->set_loading(fitted.bits, fitted.gains);
    }
}

void symbol_packer::reserve(std::size_t bits)
{
    d_size = (bits + 7) / 8 + constellation_codec::slack_bytes;
    d_bytes.resize(std::max(d_bytes.size(), d_size));
}

void symbol_packer::pad(std::size_t first_byte, std::optional<std::size_t> scrambler_position)
{
    const auto rest = bytes().subspan(first_byte);
    std::ranges::fill(rest, 0);
    if (scrambler_position) {
        scramble(rest, *scrambler_position);
    }
}

void symbol_packer::pack(std::size_t first_bit, std::span<cfloat> points)
{
    if (d_gray_codec) {
        d_gray_codec->encode(d_bytes.data(), first_bit, points);
    } else {
        d_codec.encode(d_bytes.data(), first_bit, points);
    }
}

void symbol_packer::unpack(std::size_t first_bit,
                           std::span<const cfloat> points,
                           std::span<cfloat> nearest)
{
    if (d_gray_codec) {
        d_gray_codec->decode(points, nearest, d_bytes.data(), first_bit);
    } else {
        d_codec.decode(points, nearest, d_bytes.data(), first_bit);
    }
}

} // namespace gr::dmtfft
