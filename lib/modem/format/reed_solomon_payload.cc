// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/reed_solomon_payload.h"

#include "modem/coding/scrambler.h"

#include <algorithm>

namespace gr::dmtfft {
namespace {

constellation_codec unloaded_codec(const profile& link)
{
    return { std::vector<int>(link.tones.size()), std::vector<float>(link.tones.size()) };
}

//! Makes room for whole symbols, and returns it.
std::span<std::uint8_t> reserve(byte_vector& coded, std::size_t symbols, std::size_t bits)
{
    const std::size_t bytes = symbols * bits / 8 + constellation_codec::slack_bytes;
    coded.resize(std::max(coded.size(), bytes));
    return std::span(coded).first(bytes);
}

} // namespace

reed_solomon_payload_encoder::reed_solomon_payload_encoder(const profile& link)
    : d_codec(unloaded_codec(link)), d_pilots(link)
{
}

void reed_solomon_payload_encoder::set_loading(const loading_table& table)
{
    d_codec.set_loading(table.bits, table.gains);
}

std::size_t reed_solomon_payload_encoder::start(const frame_header& header, byte_view payload)
{
    const std::size_t symbols = header.payload_symbols(d_codec.bits_per_symbol());
    const code_layout layout = header.layout();
    const auto coded = reserve(d_coded, symbols, d_codec.bits_per_symbol());
    d_code.encode(layout, header.scrambler_position(), payload, coded);
    // The last symbol is filled up with noise, since equal points would add up to a peak.
    const auto rest = coded.subspan(layout.coded_bytes());
    std::ranges::fill(rest, 0);
    scramble(rest, 0);
    return symbols;
}

void reed_solomon_payload_encoder::write_symbol(std::size_t index, std::span<cfloat> tones)
{
    d_codec.encode(d_coded.data(), index * d_codec.bits_per_symbol(), tones);
    d_pilots.write(index, tones);
}

reed_solomon_payload_decoder::reed_solomon_payload_decoder(const profile& link)
    : d_codec(unloaded_codec(link)),
      d_pilots(link),
      d_spacing(link.tones.size()),
      d_nearest(link.tones.size())
{
}

void reed_solomon_payload_decoder::set_loading(const loading_table& table)
{
    d_codec.set_loading(table.bits, table.gains);
    d_spacing.set_loading(table.bits, table.gains);
}

std::size_t reed_solomon_payload_decoder::start(const frame_header& header)
{
    d_header = header;
    d_layout = header.layout();
    const std::size_t symbols = header.payload_symbols(d_codec.bits_per_symbol());
    if (symbols <= max_payload_symbols) {
        reserve(d_coded, symbols, d_codec.bits_per_symbol());
    }
    return symbols;
}

std::size_t reed_solomon_payload_decoder::repairable_symbols() const
{
    return d_layout.depth * d_layout.parity / 2 * 8 / d_codec.bits_per_symbol();
}

reference_symbol reed_solomon_payload_decoder::decide(std::size_t index,
                                                      const equalized_symbol& symbol)
{
    d_codec.decode(symbol.points, d_nearest, d_coded.data(), index * d_codec.bits_per_symbol());
    d_pilots.write(index, d_nearest);
    return { d_nearest, d_spacing, reference_symbol::trust::random, true };
}

payload_result reed_solomon_payload_decoder::finish(std::size_t symbols, payload_sink& sink)
{
    d_payload.resize(std::max(d_payload.size(), d_layout.data_bytes()));
    const std::size_t received =
        std::min(symbols * d_codec.bits_per_symbol() / 8, d_layout.coded_bytes());
    // What an earlier frame left here must not pass for this one's.
    std::fill(d_coded.data() + received, d_coded.data() + d_layout.coded_bytes(), 0x55);
    const decode_counts counts =
        d_code.decode(d_layout, d_header.scrambler_position(), d_coded, received, d_payload);
    payload_result result{ .counts = counts };
    const std::size_t piece = d_header.version == 1 ? d_header.length : version_1_cell_bytes;
    byte_view rest = byte_view(d_payload).first(d_header.length);
    do {
        const byte_view cells = rest.first(std::min(piece, rest.size()));
        result.intact = sink.on_cells(cells) && result.intact;
        rest = rest.subspan(cells.size());
    } while (!rest.empty());
    return result;
}

} // namespace gr::dmtfft
