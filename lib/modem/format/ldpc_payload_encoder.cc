// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/ldpc_payload_encoder.h"

#include "modem/coding/scrambler.h"
#include "modem/mapping/training.h"

#include <algorithm>

namespace gr::dmtfft {

void ldpc_payload_encoder::set_loading(const loading_table& table)
{
    d_table = table;
    d_gains.set(table.gains);
    d_plan.invalidate();
}

std::size_t ldpc_payload_encoder::start(const frame_header& header, byte_view payload)
{
    d_header = header;
    d_payload = payload;
    d_plan.update(d_table, header);
    d_slot.resize(std::max(d_slot.size(), header.word_symbols * d_plan.bits().size()));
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
        if (lanes == 1) {
            codec.encode(d_bytes, std::span(d_slot).first(codec.points()));
        } else {
            d_word.resize(codec.points());
            codec.encode(d_bytes, d_word);
            d_plan.for_each_point(
                lane, slot.symbols, [&](std::size_t in_slot, std::size_t in_word) {
                    d_slot[in_slot] = d_word[in_word];
                });
        }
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
        std::fill_n(reinterpret_cast<float*>(tones.data()), 2 * tones.size(), 0.0F);
        d_pilots.write(index, tones);
    }
    d_gains.scatter(d_plan.runs(index), &d_slot[within * d_plan.bits().size()], tones.data());
}

} // namespace gr::dmtfft
