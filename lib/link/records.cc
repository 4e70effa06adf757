// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/records.h"

#include "common/checks.h"

#include <algorithm>
#include <bit>

namespace gr::dmtfft {
namespace {

constexpr std::size_t version_1_header_bytes = 12;
constexpr std::size_t least_room = 4;
constexpr std::uint8_t has_length = 0x80; // in the kind's byte
constexpr std::uint8_t more_digits = 0x80;
constexpr int digit_bits = 7;

bool names_a_file(record_kind kind)
{
    return kind == record_kind::file || kind == record_kind::parity;
}

std::size_t varint_bytes(std::uint64_t value)
{
    return (std::bit_width(value | 1) + digit_bits - 1) / digit_bits;
}

void read_version_1(byte_view cell, std::vector<record>& records)
{
    while (cell.size() >= version_1_header_bytes) {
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
        if (!names_a_file(entry.kind)) {
            records.push_back(entry);
        }
    }
}

void read_version_2(byte_view cell, std::vector<record>& records)
{
    while (!cell.empty()) {
        const std::uint64_t lead = take_field(cell, 1);
        if (lead == 0) {
            continue;
        }
        const auto length = lead >= has_length ? take_varint(cell) : cell.size();
        if (!length || *length > cell.size()) {
            break;
        }
        byte_view body = cell.first(*length);
        cell = cell.subspan(*length);

        const auto kind = static_cast<record_kind>(lead % has_length);
        const auto number =
            static_cast<std::uint32_t>(take_field(body, names_a_file(kind) ? 4 : 3));
        const auto file_bytes = names_a_file(kind) ? take_varint(body) : 0;
        const auto offset = take_varint(body);
        if (file_bytes && offset) {
            records.push_back({ kind, number, *offset, body, *file_bytes });
        }
    }
}

} // namespace

void put_varint(byte_vector& out, std::uint64_t value)
{
    for (; value >= more_digits; value >>= digit_bits) {
        out.push_back(static_cast<std::uint8_t>(value | more_digits));
    }
    out.push_back(static_cast<std::uint8_t>(value));
}

std::optional<std::uint64_t> take_varint(byte_view& in)
{
    std::uint64_t value = 0;
    for (int shift = 0; !in.empty() && std::uint64_t{ 1 } << shift < record_offsets;
         shift += digit_bits) {
        const std::uint64_t digit = take_field(in, 1);
        value |= digit % more_digits << shift;
        if (digit < more_digits) {
            return value < record_offsets ? std::optional(value) : std::nullopt;
        }
    }
    return std::nullopt;
}

record_writer::record_writer(byte_vector& payload,
                             std::size_t capacity,
                             int version,
                             std::size_t cell_bytes)
    : d_payload(payload),
      d_capacity(capacity),
      d_version(version),
      d_cell_bytes(in_range("cell_bytes", cell_bytes, min_cell_bytes, 1 << 16))
{
    d_payload.clear();
}

std::size_t record_writer::header_bytes(const record& entry) const
{
    if (d_version == 1) {
        return version_1_header_bytes;
    }
    return 1 + (names_a_file(entry.kind) ? 4 + varint_bytes(entry.file_bytes) : 3) +
           varint_bytes(entry.offset);
}

std::size_t record_writer::open_body_bytes() const
{
    return d_payload.size() - d_open_record.value_or(0) - 1;
}

std::size_t record_writer::room(const record& entry)
{
    const std::size_t overhead = header_bytes(entry) + crc_bytes;
    const std::size_t used =
        d_payload.size() + (d_open_record ? varint_bytes(open_body_bytes()) : 0);
    const std::size_t cell_end = std::min(d_cell_start + d_cell_bytes, d_capacity);
    if (used + overhead + least_room <= cell_end) {
        return cell_end - used - overhead;
    }
    if (cell_end + overhead + least_room > d_capacity) {
        return 0;
    }
    pad_cell(cell_end - crc_bytes);
    finish();
    return room(entry);
}

// In version 2 the last record runs to the CRC, so the padding goes first.
void record_writer::pad_cell(std::size_t end)
{
    const auto place =
        static_cast<std::ptrdiff_t>(d_version == 1 ? d_payload.size() : d_cell_start);
    d_payload.insert(d_payload.begin() + place, end - d_payload.size(), 0);
}

void record_writer::add(const record& entry)
{
    if (d_open_record) {
        byte_vector length;
        put_varint(length, open_body_bytes());
        const auto lead = d_payload.begin() + static_cast<std::ptrdiff_t>(*d_open_record);
        *lead |= has_length;
        d_payload.insert(lead + 1, length.begin(), length.end());
    }
    put_field(d_payload, static_cast<std::uint8_t>(entry.kind), 1);
    if (d_version == 1) {
        put_field(d_payload, entry.bytes.size(), 2);
        put_field(d_payload, entry.number, 3);
        put_field(d_payload, entry.offset, 6);
    } else {
        d_open_record = d_payload.size() - 1;
        put_field(d_payload, entry.number, names_a_file(entry.kind) ? 4 : 3);
        if (names_a_file(entry.kind)) {
            put_varint(d_payload, entry.file_bytes);
        }
        put_varint(d_payload, entry.offset);
    }
    d_payload.insert(d_payload.end(), entry.bytes.begin(), entry.bytes.end());
}

bool record_writer::try_add(const record& entry)
{
    const bool fits = room(entry) >= std::max<std::size_t>(entry.bytes.size(), 1);
    if (fits) {
        add(entry);
    }
    return fits;
}

void record_writer::finish()
{
    if (d_payload.size() > d_cell_start) {
        put_field(d_payload, crc_of(byte_view(d_payload).subspan(d_cell_start)), crc_bytes);
        d_cell_start = d_payload.size();
        d_open_record.reset();
    }
}

bool read_records(byte_view cell, int version, std::vector<record>& records)
{
    if (!crc_matches(cell)) {
        return false;
    }
    (version == 1 ? read_version_1 : read_version_2)(cell.first(cell.size() - crc_bytes), records);
    return true;
}

} // namespace gr::dmtfft
