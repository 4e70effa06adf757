// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/frame_format.h"

#include "common/checks.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::dmtfft {
namespace {

constexpr std::size_t table_entry_bits = 11;
constexpr int unit_gain_code = 103; // codes step by 0.25 dB, and 0 is off

unsigned code_of_gain(float gain)
{
    if (!(gain > 0)) {
        return 0;
    }
    return std::clamp<long>(unit_gain_code + std::lround(80 * std::log10(gain)), 1, 127);
}

float gain_of_code(unsigned code)
{
    static const auto gains = [] {
        std::array<float, 128> values{};
        for (int i = 1; i < 128; ++i) {
            values[i] = static_cast<float>(std::pow(10.0, (i - unit_gain_code) / 80.0));
        }
        return values;
    }();
    return gains[code];
}

} // namespace

void pack_header(const frame_header& header, byte_vector& out)
{
    out.clear();
    put_field(out, header.version, 1);
    put_field(out,
              header.uniform_bits | (header.probe ? 0x10 : 0) | (header.first ? 0x20 : 0) |
                  (header.single ? 0x40 : 0) | (header.copies - 1) << 7 | header.parity / 2 << 12 |
                  header.depth << 18,
              4);
    put_field(out, header.number, 2);
    put_field(out, header.length, 3);
    put_field(out, header.training_symbols, 1);
    put_field(out, header.table_id, 1);
    put_field(out, header.request_bytes, 2);
}

std::optional<frame_header> parse_header(byte_view bytes, std::size_t tones)
{
    frame_header header;
    header.version = static_cast<int>(take_field(bytes, 1));
    if (header.version != 1) {
        return header;
    }
    const auto shape = take_field(bytes, 4);
    header.uniform_bits = static_cast<int>(shape & 15);
    header.probe = (shape & 0x10) != 0;
    header.first = (shape & 0x20) != 0;
    header.single = (shape & 0x40) != 0;
    header.copies = (shape >> 7 & 31) + 1;
    header.parity = (shape >> 12 & 63) * 2;
    header.depth = shape >> 18;
    header.number = take_field(bytes, 2);
    header.length = take_field(bytes, 3);
    header.training_symbols = take_field(bytes, 1);
    header.table_id = take_field(bytes, 1);
    header.request_bytes = take_field(bytes, 2);

    if (header.parity > 64 || header.depth == 0) {
        return std::nullopt;
    }
    const std::size_t most_bytes = std::min(max_coded_bytes, tones * 15 * max_payload_symbols / 8);
    const bool fits = header.probe ? header.length <= max_payload_symbols
                                   : header.layout().coded_bytes() <= most_bytes;
    return fits ? std::optional(header) : std::nullopt;
}

std::uint32_t profile_fingerprint(const profile& link)
{
    byte_vector fields;
    for (const int value : { link.fft_size,
                             link.prefix,
                             link.suffix,
                             link.overlap,
                             link.zero_padding,
                             static_cast<int>(link.real),
                             link.preamble_symbols,
                             link.header_copies }) {
        put_field(fields, value, 4);
    }
    for (const auto* list : { &link.tones, &link.pilots }) {
        for (const int tone : *list) {
            put_field(fields, tone, 2);
        }
    }
    return crc_of(fields);
}

std::size_t table_bytes(std::size_t tones) { return (tones * table_entry_bits + 7) / 8; }

byte_vector pack_table(const loading_table& table)
{
    const std::size_t size = table_bytes(table.tones.size());
    byte_vector bytes(size + 2);
    for (std::size_t i = 0; i < table.tones.size(); ++i) {
        const std::size_t bit = i * table_entry_bits;
        const unsigned entry = ((table.bits[i] & 15) | code_of_gain(table.gains[i]) << 4)
                               << bit % 8;
        for (std::size_t j = 0; j < 3; ++j) {
            bytes[bit / 8 + j] |= static_cast<std::uint8_t>(entry >> (8 * j));
        }
    }
    bytes.resize(size);
    return bytes;
}

void unpack_table(byte_view bytes, loading_table& table)
{
    table.bits.resize(table.tones.size());
    table.gains.resize(table.tones.size());
    for (std::size_t i = 0; i < table.tones.size(); ++i) {
        const std::size_t bit = i * table_entry_bits;
        byte_view rest = bytes.subspan(bit / 8);
        const auto entry = take_field(rest, 3) >> bit % 8;
        table.gains[i] = gain_of_code(entry >> 4 & 127);
        table.bits[i] = table.gains[i] > 0 ? static_cast<int>(entry & 15) : 0;
    }
}

byte_vector pack_request(const loading_table& table)
{
    in_range("the number of tones in a request", table.tones.size(), 1, 65535);
    if (table.bits.size() != table.tones.size() || table.gains.size() != table.tones.size()) {
        refuse("a request has {} tones, {} bits and {} gains; it must have as many of each",
               table.tones.size(),
               table.bits.size(),
               table.gains.size());
    }
    byte_vector runs;
    for (std::size_t first = 0, end = 1; first < table.tones.size(); ++end) {
        if (end == table.tones.size() || table.tones[end] != table.tones[end - 1] + 1) {
            put_field(runs, table.tones[first], 2);
            put_field(runs, end - first, 2);
            first = end;
        }
    }
    byte_vector bytes;
    put_field(bytes, runs.size() / 4, 2);
    std::ranges::copy(runs, std::back_inserter(bytes));
    std::ranges::copy(pack_table(table), std::back_inserter(bytes));
    in_range("a request's length in bytes", bytes.size(), 0, 65535);
    return bytes;
}

std::optional<loading_table> parse_request(byte_view bytes)
{
    loading_table table;
    for (auto runs = take_field(bytes, 2); runs > 0; --runs) {
        const int first = static_cast<std::int16_t>(take_field(bytes, 2));
        const auto count = static_cast<int>(take_field(bytes, 2));
        if (table_bytes(table.tones.size() + count) > bytes.size()) {
            return std::nullopt;
        }
        for (int i = 0; i < count; ++i) {
            table.tones.push_back(first + i);
        }
    }
    if (table.tones.empty() || table_bytes(table.tones.size()) != bytes.size()) {
        return std::nullopt;
    }
    unpack_table(bytes, table);
    return table;
}

std::vector<std::size_t> pilot_positions(const profile& link)
{
    std::vector<std::size_t> positions;
    positions.reserve(link.pilots.size());
    for (const int pilot : link.pilots) {
        positions.push_back(std::ranges::lower_bound(link.tones, pilot) - link.tones.begin());
    }
    return positions;
}

} // namespace gr::dmtfft
