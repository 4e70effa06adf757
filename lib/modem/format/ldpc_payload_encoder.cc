// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/ldpc_payload_encoder.h"

#include "modem/coding/scrambler.h"
#include "modem/mapping/training.h"

#include <algorithm>

namespace gr::dmtfft {

void ldpc_payload_encoder::set_loading(const loading_table& table)
{
    d_table = table;
    d_plan.invalidate();
}

std::size_t ldpc_payload_encoder::start(const frame_header& header, byte_view payload)
{
    d_header = header;
    d_payload = payload;
    d_plan.update(d_table, header);
    d_points.resize(std::max(d_points.size(), d_plan.lanes()));
    return d_plan.symbols();
}

void ldpc_payload_encoder::add_cell(std::size_t cell)
{
    const byte_view rest =
        d_payload.subspan(std::min(cell * d_plan.cell_bytes(), d_payload.size()));
    const byte_view bytes = rest.first(std::min(rest.size(), d_plan.cell_bytes()));
    std::transform(bytes.begin(), bytes.end(), d_bytes.begin(), d_bytes.begin(), std::bit_xor{});
}

void ldpc_payload_encoder::encode_slot(std::size_t index)
{
    const word_plan::slot slot = d_plan.slot_at(index);
    const std::size_t lanes = d_plan.lanes();
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        word_codec& codec = d_codecs.of(d_plan, d_header, slot, lane);
        d_bytes.assign(codec.data_bytes(), 0);
        if (slot.place < slot.data_slots) {
            add_cell(slot.first_cell + slot.place * lanes + lane);
        } else {
            // Neighbouring slots go into different sums, so a run of them can be restored.
            for (std::size_t place = slot.place % d_header.parity_slots; place < slot.data_slots;
                 place += d_header.parity_slots) {
                add_cell(slot.first_cell + place * lanes + lane);
            }
        }
        scramble(d_bytes, d_header.scrambler_position(index * lanes + lane));
        d_points[lane].resize(codec.points());
        codec.encode(d_bytes, d_points[lane]);
    }
}

void ldpc_payload_encoder::write_symbol(std::size_t index, std::span<cfloat> tones)
{
    const std::size_t within = index % d_header.word_symbols;
    if (within == 0) {
        encode_slot(index / d_header.word_symbols);
    }
    if (d_header.pilots) {
        training_symbol(d_header.probe_sequence() + index, tones);
    } else {
        std::ranges::fill(tones, 0);
        d_pilots.write(index, tones);
    }
    const auto rows = d_plan.rows(index);
    const std::size_t lanes = d_plan.lanes();
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        const cfloat* point = &d_points[lane][within * ((rows.size() - lane + lanes - 1) / lanes)];
        for (std::size_t i = lane; i < rows.size(); i += lanes) {
            tones[rows[i]] = *point++ * d_table.gains[rows[i]];
        }
    }
}

} // namespace gr::dmtfft
