// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/records.h"

#include <algorithm>

namespace gr::dmtfft {

record_writer::record_writer(byte_vector& payload, std::size_t capacity)
    : d_payload(payload), d_capacity(capacity)
{
    d_payload.clear();
}

std::size_t record_writer::room()
{
    // At least four bytes, so that a stream's id is never split.
    constexpr std::size_t least = 4;
    constexpr std::size_t overhead = record_header_bytes + crc_bytes;
    const std::size_t cell_end = std::min(d_cell_start + cell_bytes, d_capacity);
    if (d_payload.size() + overhead + least <= cell_end) {
        return cell_end - d_payload.size() - overhead;
    }
    if (cell_end + overhead + least > d_capacity) {
        return 0;
    }
    d_payload.resize(cell_end - crc_bytes);
    finish();
    return room();
}

void record_writer::add(const record& entry)
{
    put_field(d_payload, static_cast<std::uint8_t>(entry.kind), 1);
    put_field(d_payload, entry.bytes.size(), 2);
    put_field(d_payload, entry.number, 3);
    put_field(d_payload, entry.offset, 6);
    d_payload.insert(d_payload.end(), entry.bytes.begin(), entry.bytes.end());
}

void record_writer::finish()
{
    if (d_payload.size() > d_cell_start) {
        put_field(d_payload, crc_of(byte_view(d_payload).subspan(d_cell_start)), crc_bytes);
        d_cell_start = d_payload.size();
    }
}

std::size_t read_records(byte_view payload, const std::function<void(const record&)>& visit)
{
    std::size_t damaged = 0;
    while (!payload.empty()) {
        byte_view cell = payload.first(std::min(cell_bytes, payload.size()));
        payload = payload.subspan(cell.size());
        if (!crc_matches(cell)) {
            ++damaged;
            continue;
        }
        cell = cell.first(cell.size() - crc_bytes);
        while (cell.size() >= record_header_bytes) {
            record entry;
            entry.kind = static_cast<record_kind>(take_field(cell, 1));
            const std::size_t length = take_field(cell, 2);
            entry.number = take_field(cell, 3);
            entry.offset = take_field(cell, 6);
            if (entry.kind == record_kind::padding || length > cell.size()) {
                break;
            }
            entry.bytes = cell.first(length);
            cell = cell.subspan(length);
            visit(entry);
        }
    }
    return damaged;
}

} // namespace gr::dmtfft
