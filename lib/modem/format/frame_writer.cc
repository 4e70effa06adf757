// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/frame_writer.h"

#include "modem/coding/scrambler.h"
#include "modem/mapping/training.h"

#include <algorithm>

namespace gr::dmtfft {

frame_writer::frame_writer(const profile& link)
    : d_link(link),
      d_preamble(link.preamble_symbols * link.tones.size()),
      d_pilots(pilot_positions(link)),
      d_pilot_values(d_pilots.size()),
      d_codec(std::vector<int>(link.tones.size()), std::vector<float>(link.tones.size())),
      d_header_block(link.tones.size(), header_parity, profile_fingerprint(link)),
      d_table_block(link.tones.size(), table_parity, profile_fingerprint(link)),
      d_request_block(d_table_block)
{
    const std::size_t tones = link.tones.size();
    for (int i = 0; i < link.preamble_symbols; ++i) {
        preamble_symbol(link, i, std::span(d_preamble).subspan(i * tones, tones));
    }
}

void frame_writer::set_loading(const loading_table& table)
{
    d_codec.set_loading(table.bits, table.gains);
    d_packed_table = pack_table(table);
    d_notches.clear();
    for (std::size_t i = 0; i < table.gains.size(); ++i) {
        if (table.gains[i] == 0) {
            d_notches.push_back(i);
        }
    }
}

void frame_writer::start(frame_header header, byte_view request, byte_view payload)
{
    header.table_id = table_id(d_packed_table);
    header.request_bytes = request.size();
    d_header = header;
    pack_header(header, d_packed_header);
    d_header_block.reset(header_bytes, header.single ? 1 : d_link.header_copies);
    d_header_block.encode(d_packed_header);
    d_table_block.reset(header.uniform_bits > 0 ? 0 : d_packed_table.size(), header.copies);
    d_table_block.encode(d_packed_table);
    d_request_block.reset(request.size(), header.copies);
    d_request_block.encode(request);
    d_payload_start = d_link.preamble_symbols + d_header_block.symbols() + header.training_symbols +
                      d_table_block.symbols() + d_request_block.symbols();

    const std::size_t bits = d_codec.bits_per_symbol();
    d_payload_symbols = header.payload_symbols(bits);
    if (!header.probe) {
        const code_layout layout = header.layout();
        const std::size_t bytes = d_payload_symbols * bits / 8 + constellation_codec::slack_bytes;
        d_coded.resize(std::max(d_coded.size(), bytes));
        d_code.encode(layout, header.scrambler_position(), payload, d_coded);
        // The last symbol is filled up with noise, since equal points would add up to a peak.
        const auto rest = std::span(d_coded).first(bytes).subspan(layout.coded_bytes());
        std::ranges::fill(rest, 0);
        scramble(rest, 0);
    }
}

void frame_writer::write_overhead(std::size_t index, std::span<cfloat> tones)
{
    const auto within = [&index](std::size_t symbols) {
        const bool inside = index < symbols;
        index -= inside ? 0 : symbols;
        return inside;
    };
    if (within(d_link.preamble_symbols)) {
        std::copy_n(&d_preamble[index * tones.size()], tones.size(), tones.begin());
    } else if (within(d_header_block.symbols())) {
        d_header_block.write_symbol(index, tones);
    } else if (within(d_header.training_symbols)) {
        training_symbol(index, tones);
    } else if (within(d_table_block.symbols())) {
        d_table_block.write_symbol(index, tones);
    } else if (within(d_request_block.symbols())) {
        d_request_block.write_symbol(index, tones);
    } else {
        training_symbol(d_header.probe_sequence() + index, tones);
    }
}

void frame_writer::write_symbol(std::size_t index, std::span<cfloat> tones)
{
    if (index < d_payload_start || d_header.probe) {
        write_overhead(index, tones);
    } else {
        index -= d_payload_start;
        d_codec.encode(d_coded.data(), index * d_codec.bits_per_symbol(), tones);
        pilot_values(index, d_pilot_values);
        for (std::size_t i = 0; i < d_pilots.size(); ++i) {
            tones[d_pilots[i]] = d_pilot_values[i];
        }
    }
    for (const std::size_t notch : d_notches) {
        tones[notch] = 0;
    }
}

} // namespace gr::dmtfft
