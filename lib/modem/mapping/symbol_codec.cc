// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/mapping/symbol_codec.h"

#include "common/checks.h"
#include "modem/coding/scrambler.h"
#include "modem/loading/loading_rules.h"
#include "modem/mapping/training.h"

#include <algorithm>
#include <numbers>

namespace gr::dmtfft {

symbol_codec::symbol_codec(const profile& link,
                           const loading_table& table,
                           bool scrambled,
                           bool gray)
    : d_first_table(fit_loading(link, table)),
      d_table(d_first_table),
      d_codec(d_table.bits, d_table.gains),
      d_scrambled(scrambled),
      d_bytes(2 * tones() + 2 + constellation_codec::slack_bytes)
{
    if (d_codec.bits_per_symbol() == 0) {
        refuse("the loading has 0 bits per symbol; at least one tone must carry bits");
    }
    for (const int pilot : link.pilots) {
        d_pilot_rows.push_back(loading_rules::row_of(link, pilot));
    }
    if (gray) {
        d_gray_codec.emplace().set_loading(d_table.bits, d_table.gains);
    }
}

void symbol_codec::set_loading(const loading_table& fitted)
{
    d_table = fitted;
    d_codec.set_loading(d_table.bits, d_table.gains);
    if (d_gray_codec) {
        d_gray_codec->set_loading(d_table.bits, d_table.gains);
    }
}

void symbol_codec::reset()
{
    set_loading(d_first_table);
    d_filled = 0;
    d_first_bit = 0;
    d_position = 0;
}

void symbol_codec::training(std::size_t index, std::span<cfloat> points) const
{
    training_symbol(index, points);
    for (std::size_t row = 0; row < points.size(); ++row) {
        points[row] = d_first_table.gains[row] == 0 ? 0 : points[row];
    }
}

void symbol_codec::add_pilots(std::span<cfloat> points) const
{
    constexpr float level = std::numbers::sqrt2_v<float> / 2;
    for (const std::size_t row : d_pilot_rows) {
        points[row] = { level, level };
    }
}

void symbol_codec::append(std::size_t count)
{
    if (d_scrambled) {
        scramble(std::span(d_bytes).subspan(d_filled, count), d_position);
    }
    d_position = (d_position + count) % scrambler_sequence().size();
    d_filled += count;
}

std::size_t symbol_codec::push(std::span<const std::uint8_t> bytes)
{
    const std::size_t count =
        symbol_ready() ? 0 : std::min(bytes.size(), bytes_needed() - d_filled);
    std::copy_n(bytes.data(), count, &d_bytes[d_filled]);
    append(count);
    return count;
}

void symbol_codec::encode(std::span<cfloat> points)
{
    const bool last = !symbol_ready();
    if (last) {
        std::fill(&d_bytes[d_filled], &d_bytes[bytes_needed()], 0);
        append(bytes_needed() - d_filled);
    }
    if (d_gray_codec) {
        d_gray_codec->encode(d_bytes.data(), d_first_bit, points);
    } else {
        d_codec.encode(d_bytes.data(), d_first_bit, points);
    }
    add_pilots(points);
    const std::size_t end = d_first_bit + d_codec.bits_per_symbol();
    std::shift_left(d_bytes.data(), &d_bytes[d_filled], static_cast<std::ptrdiff_t>(end / 8));
    d_filled = last ? 0 : d_filled - end / 8;
    d_first_bit = end % 8;
}

std::span<const std::uint8_t> symbol_codec::decode(std::span<const cfloat> points,
                                                   std::span<cfloat> nearest)
{
    d_bytes[0] = d_bytes[d_filled]; // the last symbol's unfinished byte
    if (d_gray_codec) {
        d_gray_codec->decode(points, nearest, d_bytes.data(), d_first_bit);
    } else {
        d_codec.decode(points, nearest, d_bytes.data(), d_first_bit);
    }
    add_pilots(nearest);
    const std::size_t end = d_first_bit + d_codec.bits_per_symbol();
    d_first_bit = end % 8;
    d_filled = 0;
    append(end / 8);
    return std::span(d_bytes).first(d_filled);
}

} // namespace gr::dmtfft
