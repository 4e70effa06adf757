// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/two_way/arq_sender.h"

#include <algorithm>

namespace gr::dmtfft {

arq_sender::arq_sender(std::uint32_t first_offset)
    : d_base(first_stream_lap + first_offset), d_sent(d_base)
{
}

void arq_sender::push(byte_view packet, double now_s)
{
    d_waiting.push_back({ { packet.begin(), packet.end() }, now_s });
    d_waiting_bytes += packet_length_bytes + packet.size();
    ++d_counts.pushed;
}

std::size_t arq_sender::backlog_bytes() const
{
    return d_waiting_bytes + (end() - d_sent) + d_lost.size();
}

bool arq_sender::window_open() const
{
    return end() - d_base + packet_length_bytes + max_packet_bytes <= stream_window_bytes;
}

bool arq_sender::can_send() const
{
    return !d_lost.empty() || d_sent < end() || (!d_waiting.empty() && window_open());
}

byte_view arq_sender::bytes_of(offset_range range) const
{
    return byte_view(d_stream).last(end() - range.lower()).first(range.upper() - range.lower());
}

offset_range arq_sender::next_range(std::size_t room)
{
    if (!d_lost.empty()) {
        const offset_range lost = *d_lost.begin();
        const offset_range range(lost.lower(), std::min(lost.upper(), lost.lower() + room));
        d_lost -= range;
        return range;
    }
    while (end() < d_sent + room && !d_waiting.empty() && window_open()) {
        const auto& [bytes, pushed_s] = d_waiting.front();
        put_field(d_stream, bytes.size(), packet_length_bytes);
        d_stream.insert(d_stream.end(), bytes.begin(), bytes.end());
        d_flying.push_back({ end() + packet_length_bytes + bytes.size(), pushed_s });
        d_waiting_bytes -= packet_length_bytes + bytes.size();
        d_waiting.pop_front();
    }
    const offset_range range(d_sent, std::min(end(), d_sent + room));
    d_sent = range.upper();
    return range;
}

void arq_sender::fill(record_writer& writer, std::uint32_t label, std::uint64_t serial)
{
    while (can_send()) {
        const std::uint64_t offset = d_lost.empty() ? d_sent : d_lost.begin()->lower();
        record entry{ record_kind::link_data, label, static_cast<std::uint32_t>(offset) };
        const std::size_t room = writer.room(entry);
        if (room == 0) {
            return;
        }
        d_cells.push_back({ next_range(room), serial });
        entry.bytes = bytes_of(d_cells.back().range);
        writer.add(entry);
    }
}

bool arq_sender::acknowledge(const acknowledgement& ack, std::uint64_t heard_serial)
{
    const std::uint64_t next = unwrapped(ack.next, d_base);
    if (next > d_sent) {
        return false;
    }
    const std::uint64_t old_base = d_base;
    while (!d_flying.empty() && d_flying.front().end <= next) {
        pop_flying();
        ++d_counts.delivered;
    }
    offset_set held(offset_range(0, std::max(next, d_base)));
    std::uint64_t offset = next;
    for (const auto [missing_bytes, held_bytes] : ack.runs) {
        offset += missing_bytes;
        held += offset_range(offset, offset + held_bytes);
        offset += held_bytes;
    }
    bool arrived = d_base > old_base;
    for (; !d_cells.empty() && d_cells.front().serial <= heard_serial; d_cells.pop_front()) {
        if (boost::icl::contains(held, d_cells.front().range)) {
            arrived = true;
        } else {
            d_lost += d_cells.front().range;
            ++d_counts.lost_cells;
        }
    }
    d_lost -= held;
    return arrived;
}

void arq_sender::pop_flying()
{
    d_base = d_flying.front().end;
    d_flying.pop_front();
    if (const std::size_t needed = end() - d_base; d_stream.size() > 2 * needed) {
        d_stream.erase(d_stream.begin(), d_stream.end() - static_cast<std::ptrdiff_t>(needed));
    }
}

void arq_sender::give_up(byte_vector packet)
{
    ++d_counts.given_up;
    d_given_up_bytes += footprint_bytes(packet);
    d_given_up.push_back(std::move(packet));
    for (; d_given_up_bytes > stream_window_bytes; d_given_up.pop_front()) {
        d_given_up_bytes -= footprint_bytes(d_given_up.front());
    }
}

void arq_sender::give_up_flying()
{
    const byte_view bytes = bytes_of({ d_base + packet_length_bytes, d_flying.front().end });
    give_up({ bytes.begin(), bytes.end() });
    pop_flying();
    d_sent = std::max(d_sent, d_base);
    d_lost -= offset_range(0, d_base);
    while (!d_cells.empty() && d_cells.front().range.upper() <= d_base) {
        d_cells.pop_front();
    }
}

void arq_sender::expire(double pushed_before_s)
{
    while (!d_flying.empty() && d_flying.front().pushed_s < pushed_before_s) {
        give_up_flying();
    }
    for (; !d_waiting.empty() && d_waiting.front().pushed_s < pushed_before_s;
         d_waiting.pop_front()) {
        d_waiting_bytes -= packet_length_bytes + d_waiting.front().bytes.size();
        give_up(std::move(d_waiting.front().bytes));
    }
}

void arq_sender::restart()
{
    while (!d_flying.empty() && d_flying.front().end <= d_sent) {
        give_up_flying();
    }
    d_sent = d_base;
    d_cells.clear();
    d_lost.clear();
}

std::vector<byte_vector> arq_sender::take_given_up()
{
    std::vector<byte_vector> packets(std::move_iterator(d_given_up.begin()),
                                     std::move_iterator(d_given_up.end()));
    d_given_up.clear();
    d_given_up_bytes = 0;
    return packets;
}

void arq_sender::report(link_end_status& status) const
{
    status.queue_packets = std::ssize(d_waiting) + std::ssize(d_flying);
    status.queue_bytes = static_cast<std::int64_t>(backlog_bytes());
    status.sent_packets = d_counts.pushed;
    status.delivered_packets = d_counts.delivered;
    status.given_up_packets = d_counts.given_up;
    status.retries = d_counts.lost_cells;
}

} // namespace gr::dmtfft
