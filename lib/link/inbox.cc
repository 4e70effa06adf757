// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/inbox.h"

namespace gr::dmtfft {

inbox::inbox(receiver_listener& listener, link_status& status)
    : d_listener(listener), d_status(status)
{
}

void inbox::restart()
{
    d_next_offset.reset();
    d_next_pdu = 0;
    d_open_pdu.reset();
    d_status.stream_bytes = -1;
    d_status.stream_id = 0;
}

bool inbox::read(byte_view payload, const reception& how)
{
    d_how = how;
    return read_records(payload, [this](const record& entry) { take(entry); }) == 0;
}

void inbox::take(const record& entry)
{
    switch (entry.kind) {
    case record_kind::stream:
        d_listener.on_bytes({ entry.offset,
                              d_status.stream_bytes,
                              static_cast<std::uint32_t>(d_status.stream_id),
                              d_next_offset == entry.offset },
                            entry.bytes);
        d_next_offset = entry.offset + entry.bytes.size();
        d_status.bytes += std::ssize(entry.bytes);
        break;
    case record_kind::stream_info: {
        byte_view bytes = entry.bytes;
        const auto id = static_cast<std::int64_t>(take_field(bytes, 4));
        const auto length = static_cast<std::int64_t>(entry.offset);
        if (id != d_status.stream_id || length != d_status.stream_bytes) {
            d_next_offset.reset();
        }
        d_status.stream_id = id;
        d_status.stream_bytes = length;
        break;
    }
    case record_kind::pdu_part:
    case record_kind::pdu_end:
        take_pdu(entry);
        break;
    default: // room for later versions
        break;
    }
}

void inbox::take_pdu(const record& entry)
{
    if (entry.offset == 0) {
        d_open_pdu = entry.number;
        d_pdu.clear();
    }
    const bool fits = d_open_pdu == entry.number && entry.offset == d_pdu.size() &&
                      d_pdu.size() + entry.bytes.size() <= max_pdu_bytes;
    if (fits) {
        d_pdu.insert(d_pdu.end(), entry.bytes.begin(), entry.bytes.end());
    } else {
        d_open_pdu.reset();
    }

    // A step backwards is a transmitter that started again, not a loss.
    const std::uint32_t skipped =
        (entry.number - d_next_pdu.value_or(entry.number)) % record_numbers;
    d_status.lost_pdus += skipped < record_numbers / 2 ? skipped : 0;
    d_next_pdu = entry.number;
    if (entry.kind == record_kind::pdu_part) {
        return;
    }
    d_next_pdu = (entry.number + 1) % record_numbers;
    d_open_pdu.reset();
    if (fits) {
        ++d_status.pdus;
        d_status.bytes += std::ssize(d_pdu);
        d_listener.on_pdu(entry.number, d_pdu, d_how);
    } else {
        ++d_status.lost_pdus;
    }
}

} // namespace gr::dmtfft
