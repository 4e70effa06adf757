// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/frame_reader.h"

#include <algorithm>
#include <utility>

namespace gr::dmtfft {

frame_reader::frame_reader(const profile& link)
    : d_link(link),
      d_known(link),
      d_tables(link),
      d_payload(link),
      d_reference(link.tones.size()),
      d_qpsk_spacing(link.tones.size())
{
}

void frame_reader::enter(section next)
{
    d_section = next;
    d_symbol = d_plan.begin(next);
    if (next != section::training && next != section::payload) {
        d_known.block(next).reset(shape_of(d_link, d_header, next));
    }
}

void frame_reader::assume_own_layout()
{
    d_header.single = false;
    d_header.training_symbols = d_link.training_symbols;
    d_plan = { d_link, d_header };
}

void frame_reader::start_frame()
{
    assume_own_layout();
    enter(section::header);
    d_spacing_stale = true;
}

void frame_reader::skip_training()
{
    enter(section::table);
    d_spacing_stale = true;
}

frame_event frame_reader::next_event()
{
    if (d_section == section::header) {
        return try_header();
    }
    while (d_symbol == d_plan.end(d_section)) {
        if (d_section == section::training) {
            enter(section::table);
        } else if (d_section == section::table) {
            return end_table();
        } else if (d_section == section::payload) {
            return frame_event::payload_ended;
        } else if (end_request()) {
            return frame_event::request_read;
        }
    }
    return frame_event::none;
}

// A header that is sent only once says so.
frame_event frame_reader::try_header()
{
    const bool last = d_symbol == d_plan.end(section::header);
    if (!last && index() * d_link.header_copies != d_plan.symbols(section::header)) {
        return frame_event::none;
    }
    const byte_view bytes = d_known.block(section::header).decode();
    const auto header = bytes.empty() ? std::nullopt : parse_header(bytes, d_link.tones.size());
    if (!last && !(header && header->single)) {
        return frame_event::none;
    }
    if (!header) {
        return frame_event::header_failed;
    }
    if (header->version != 1) {
        d_newer_version = header->version;
        return frame_event::header_too_new;
    }
    d_header = *header;
    d_header.single = !last;
    d_plan = { d_link, d_header };
    enter(section::training);
    return frame_event::header_read;
}

frame_event frame_reader::end_table()
{
    const auto change = d_tables.update(d_header, d_known.block(section::table).decode());
    if (change != table_store::change::none) {
        d_payload.set_loading(table());
    }
    if (table().bits_per_symbol() == 0) {
        return frame_event::table_lost;
    }
    const std::size_t symbols = d_header.probe ? d_header.length : d_payload.start(d_header);
    if (symbols > max_payload_symbols) {
        return frame_event::table_lost;
    }
    d_plan = { d_link, d_header, symbols };
    enter(section::request);
    return change == table_store::change::new_tones ? frame_event::tones_added
                                                    : frame_event::table_read;
}

bool frame_reader::end_request()
{
    const byte_view bytes = d_known.block(section::request).decode();
    enter(section::payload);
    auto request = bytes.empty() ? std::nullopt : parse_request(bytes);
    if (request) {
        d_request = std::move(*request);
    }
    return request.has_value();
}

void frame_reader::write_known(std::size_t index, std::span<cfloat> tones)
{
    d_known.write(d_header, d_plan, index, tones);
}

pilot_set frame_reader::pilots() { return in_data() ? d_payload.pilots(index()) : pilot_set{}; }

reference_symbol frame_reader::decide(const equalized_symbol& symbol)
{
    using trust = reference_symbol::trust;
    if (in_data()) {
        return d_payload.decide(index(), symbol);
    }
    if (std::exchange(d_spacing_stale, false)) {
        d_qpsk_spacing.set_qpsk(symbol.snr);
    }
    if (d_section == section::training || d_section == section::payload) {
        write_known(d_symbol, d_reference);
        const trust kind = d_section == section::training ? trust::training : trust::random;
        return { d_reference, d_qpsk_spacing, kind, false };
    }
    std::ranges::transform(symbol.points, d_reference.begin(), nearest_qpsk);
    return { d_reference, d_qpsk_spacing, trust::tentative, true };
}

void frame_reader::take(const equalized_symbol& symbol)
{
    if (d_section != section::training && d_section != section::payload) {
        d_known.block(d_section).read_symbol(index(), symbol.points, symbol.snr);
    }
    ++d_symbol;
}

payload_result frame_reader::finish(payload_sink& sink)
{
    return in_data() ? d_payload.finish(index(), sink) : payload_result{};
}

std::size_t frame_reader::repairable_symbols() const
{
    return in_data() ? d_payload.repairable_symbols() : 0;
}

} // namespace gr::dmtfft
