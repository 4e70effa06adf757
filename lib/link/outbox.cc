// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/outbox.h"

#include "common/checks.h"

#include <algorithm>
#include <array>

namespace gr::dmtfft {

outbox::outbox(std::int64_t stream_bytes, std::uint32_t stream_id)
    : d_stream_bytes(in_range("stream_bytes", stream_bytes, -1, (std::int64_t{ 1 } << 48) - 1)),
      d_stream_id(stream_id)
{
}

void outbox::open_stream()
{
    if (!d_open && !d_closing) {
        d_offset = 0;
    }
    d_open = true;
    d_closing = false;
}

std::size_t outbox::write(byte_view bytes, std::size_t limit)
{
    d_stream.reserve(limit);
    bytes = bytes.first(std::min(bytes.size(), limit - std::min(limit, d_stream.size())));
    d_stream.insert(d_stream.end(), bytes.begin(), bytes.end());
    return bytes.size();
}

void outbox::end_stream()
{
    d_closing = d_closing || d_open;
    d_open = false;
}

void outbox::add_pdu(byte_vector pdu)
{
    in_range("a PDU's length in bytes", pdu.size(), 0, max_pdu_bytes);
    d_pdus.push_back(std::move(pdu));
}

void outbox::fill(byte_vector& payload, std::size_t capacity, bool one_pdu)
{
    record_writer writer(payload, capacity);
    const bool sends_stream = !d_stream.empty() || d_closing;
    if (sends_stream && d_stream_bytes >= 0) {
        announce(writer, d_stream_bytes);
    }
    fill_pdus(writer, one_pdu);
    fill_stream(writer);
    writer.finish();
}

void outbox::announce(record_writer& writer, std::uint64_t length) const
{
    std::array<std::uint8_t, 4> id{};
    for (std::size_t i = 0; i < id.size(); ++i) {
        id[i] = static_cast<std::uint8_t>(d_stream_id >> (8 * i));
    }
    writer.add({ record_kind::stream_info, 0, length, id });
}

void outbox::fill_pdus(record_writer& writer, bool one_pdu)
{
    while (!d_pdus.empty() && writer.room() > 0) {
        const byte_view rest = byte_view(d_pdus.front()).subspan(d_pdu_offset);
        const byte_view part = rest.first(std::min(rest.size(), writer.room()));
        const bool last = part.size() == rest.size();
        writer.add({ last ? record_kind::pdu_end : record_kind::pdu_part,
                     d_pdu_number,
                     d_pdu_offset,
                     part });
        d_pdu_offset += part.size();
        if (last) {
            d_pdus.pop_front();
            d_pdu_offset = 0;
            d_pdu_number = (d_pdu_number + 1) % record_numbers;
            if (one_pdu) {
                return;
            }
        }
    }
}

void outbox::fill_stream(record_writer& writer)
{
    const std::uint64_t wrap = d_stream_bytes > 0 ? d_stream_bytes : std::uint64_t{ 1 } << 48;
    std::size_t done = 0;
    while (done < d_stream.size() && writer.room() > 0) {
        const auto count =
            std::min<std::uint64_t>({ d_stream.size() - done, writer.room(), wrap - d_offset });
        writer.add({ record_kind::stream, 0, d_offset, byte_view(d_stream).subspan(done, count) });
        done += count;
        d_offset = (d_offset + count) % wrap;
    }
    d_stream.erase(d_stream.begin(), d_stream.begin() + static_cast<std::ptrdiff_t>(done));

    if (d_closing && d_stream.empty() && (d_stream_bytes >= 0 || writer.room() > 0)) {
        if (d_stream_bytes < 0) {
            announce(writer, d_offset);
        }
        d_closing = false;
    }
}

} // namespace gr::dmtfft
