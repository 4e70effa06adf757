// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/frame_writer.h"

namespace gr::dmtfft {

frame_writer::frame_writer(const profile& link) : d_link(link), d_known(link), d_payload(link) {}

void frame_writer::set_loading(const loading_table& table)
{
    d_payload.set_loading(table);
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
    const auto encode = [&](section part, byte_view message) {
        d_known.block(part).encode(shape_of(d_link, header, part), message);
    };
    encode(section::header, d_packed_header);
    encode(section::table, d_packed_table);
    encode(section::request, request);
    d_plan = { d_link, header, header.probe ? header.length : d_payload.start(header, payload) };
}

void frame_writer::write_symbol(std::size_t index, std::span<cfloat> tones)
{
    const std::size_t first_data = d_plan.begin(section::payload);
    if (index < first_data || d_header.probe) {
        d_known.write(d_header, d_plan, index, tones);
    } else {
        d_payload.write_symbol(index - first_data, tones);
    }
    for (const std::size_t notch : d_notches) {
        tones[notch] = 0;
    }
}

} // namespace gr::dmtfft
