// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/payload_reader.h"

#include <array>

namespace gr::dmtfft {
namespace {

constexpr std::size_t constellation_points = 2048;

} // namespace

payload_reader::payload_reader(const profile& link, tracker& tracking, tone_equalizer& equalizer)
    : d_link(link),
      d_tracker(tracking),
      d_equalizer(equalizer),
      d_codec(std::vector<int>(link.tones.size()), std::vector<float>(link.tones.size())),
      d_spacing(link.tones.size()),
      d_pilots(pilot_positions(link)),
      d_pilot_values(d_pilots.size())
{
    d_constellation.reserve(constellation_points);
}

void payload_reader::set_loading(const loading_table& table)
{
    d_codec.set_loading(table.bits, table.gains);
    d_gains = table.gains;
    std::array<int, 16> counts{};
    for (std::size_t i = 0; i < table.bits.size(); ++i) {
        const int bits = table.bits[i];
        ++counts[bits];
        const float on_grid = bits == 1 ? 8 : 4; // one bit takes opposite corners
        d_spacing[i] =
            bits == 0 ? 0 : on_grid * d_gains[i] * d_gains[i] / constellation_energy(bits);
    }
    // The eye can tell up to 64 points apart: the largest such order in use, else the smallest.
    int shown = 0;
    for (int bits = 1; bits < 16; ++bits) {
        shown = counts[bits] > 0 && (bits <= 6 || shown == 0) ? bits : shown;
    }
    d_shown_tones.clear();
    for (std::size_t i = 0; i < table.bits.size(); ++i) {
        if (shown > 0 && table.bits[i] == shown) {
            d_shown_tones.push_back(i);
        }
    }
}

void payload_reader::start(const frame_header& header)
{
    d_header = header;
    d_layout = header.layout();
    const std::size_t bits = bits_per_symbol();
    const std::size_t bytes = header.payload_symbols(bits) * bits / 8;
    d_coded.resize(std::max(d_coded.size(), bytes + constellation_codec::slack_bytes));
    d_equalizer.set_spacing(d_spacing);
}

std::size_t payload_reader::repairable_symbols() const
{
    return d_layout.depth * d_layout.parity * 4 / bits_per_symbol();
}

symbol_error payload_reader::slice(std::size_t index, std::span<const cfloat> tones)
{
    const auto sent = d_equalizer.sent();
    d_codec.decode(tones, sent, d_coded.data(), index * bits_per_symbol());
    for (std::size_t i = 0; i < d_pilots.size(); ++i) {
        sent[d_pilots[i]] = d_gains[d_pilots[i]] > 0 ? d_pilot_values[i] : 0;
    }
    return d_equalizer.measure();
}

symbol_error payload_reader::read_symbol(std::size_t index)
{
    pilot_values(index, d_pilot_values);
    const auto tones = d_tracker.demodulate();
    if (const float phase = d_tracker.pilot_phase(d_pilots, d_pilot_values); phase != 0) {
        d_tracker.turn_back(phase);
    }
    symbol_error error = slice(index, tones);
    // All the tones know the phase better than the pilots did.
    if (d_tracker.turn_back_if_worthwhile(error)) {
        error = slice(index, tones);
    }
    show(tones, true);
    return error;
}

void payload_reader::show(std::span<const cfloat> tones, bool loaded)
{
    for (int i = 0; i < 16 && !d_shown_tones.empty(); ++i, ++d_shown) {
        const std::size_t tone = d_shown_tones[d_shown % d_shown_tones.size()];
        if (d_constellation.size() < constellation_points) {
            d_constellation.emplace_back();
        }
        d_constellation[d_shown % constellation_points] =
            tones[tone] / (loaded ? d_gains[tone] : 1);
    }
}

byte_view payload_reader::decode(std::size_t symbols, decode_counts& counts)
{
    d_payload.resize(std::max(d_payload.size(), d_layout.data_bytes()));
    const std::size_t received = std::min(symbols * bits_per_symbol() / 8, d_layout.coded_bytes());
    // What an earlier frame left here must not pass for this one's.
    std::fill(d_coded.data() + received, d_coded.data() + d_layout.coded_bytes(), 0x55);
    counts = d_code.decode(d_layout, d_header.scrambler_position(), d_coded, received, d_payload);
    return byte_view(d_payload).first(d_header.length);
}

} // namespace gr::dmtfft
