// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/slot_decoder.h"

#include "modem/coding/scrambler.h"

namespace gr::dmtfft {

void slot_decoder::decode(const word_plan& plan, const frame_header& header, received_slot& slot)
{
    const word_plan::slot place = plan.slot_at(slot.index);
    const std::size_t lanes = plan.lanes();
    slot.words.resize(std::max(slot.words.size(), lanes));
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        word_codec& codec = d_codecs.of(plan, header, place, lane);
        received_slot::word& word = slot.words[lane];
        word.bytes.resize(codec.data_bytes());
        const auto decode_row = [&](point_row& row) {
            const auto points = std::span(row.points).first(codec.points());
            word.result = codec.decode(points,
                                       std::span(row.snr).first(points.size()),
                                       word.bytes,
                                       slot.wants_points ? points : std::span<cfloat>{});
        };
        if (lanes == 1) {
            decode_row(slot.symbols);
        } else {
            d_lane.points.resize(codec.points());
            d_lane.snr.resize(codec.points());
            plan.for_each_point(lane, place.symbols, [&](std::size_t in_slot, std::size_t in_word) {
                d_lane.points[in_word] = slot.symbols.points[in_slot];
                d_lane.snr[in_word] = slot.symbols.snr[in_slot];
            });
            decode_row(d_lane);
            plan.for_each_point(lane, place.symbols, [&](std::size_t in_slot, std::size_t in_word) {
                slot.symbols.points[in_slot] = d_lane.points[in_word];
            });
        }
        scramble(word.bytes, header.scrambler_position(slot.index * lanes + lane));
    }
}

} // namespace gr::dmtfft
