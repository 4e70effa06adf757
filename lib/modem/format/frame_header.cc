// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/frame_header.h"

#include <algorithm>

namespace gr::dmtfft {
namespace {

//! Calls field(value, width in bits, what is added to the bits) for each, in the signal's order.
template <typename Header, typename Field>
void version_1_fields(Header& header, Field field)
{
    field(header.version, 8);
    field(header.uniform_bits, 4);
    field(header.probe, 1);
    field(header.first, 1);
    field(header.single, 1);
    field(header.copies, 5, 1);
    field(header.parity, 6, 0, 2);
    field(header.depth, 14);
    field(header.number, 16);
    field(header.length, 24);
    field(header.training_symbols, 8);
    field(header.table_id, 8);
    field(header.request_bytes, 16);
}

template <typename Header, typename Field>
void version_2_fields(Header& header, Field field)
{
    field(header.version, 4);
    field(header.uniform_bits, 4);
    field(header.probe, 1);
    field(header.first, 1);
    field(header.codec, 1);
    field(header.copies, 5, 1);
    field(header.number, 16);
    field(header.length, 24);
    field(header.training_symbols, 8);
    field(header.table_id, 8);
    field(header.request_bytes, 16);
    field(header.header_symbols, 8);
    if (header.codec == payload_code::reed_solomon) {
        field(header.parity, 6, 0, 2);
        field(header.depth, 14);
        return;
    }
    field(header.code.rate, 8, 1);
    field(header.code.shaped, 1);
    field(header.code.coded_bits, 3, 2, 2);
    field(header.pilots.spacing, 3, 1);
    field(header.pilots.period, 4);
    field(header.word_symbols, 10, 1);
    field(header.last_word_symbols, 10, 1);
    field(header.parity_slots, 5);
}

bool valid_ldpc_fields(const frame_header& header, std::size_t tones)
{
    const int rate = header.code.rate;
    const pilot_grid grid = header.pilots;
    const bool grid_fits = grid.period >= 2 && grid.period <= pilot_grid::max_period &&
                           header.uniform_bits > 0 && header.training_symbols == 0 &&
                           grid.data_points(tones) > 0;
    return (rate == uncoded_rate || (rate >= lowest_code_rate && rate <= highest_code_rate)) &&
           header.last_word_symbols <= header.word_symbols && (!grid || grid_fits);
}

bool valid(const frame_header& header, std::size_t tones)
{
    const bool ldpc = header.codec == payload_code::ldpc;
    if ((ldpc ? !valid_ldpc_fields(header, tones) : header.parity > 64 || header.depth == 0) ||
        (header.version == 2 && header.copies < 2)) {
        return false;
    }
    const std::size_t most_bytes =
        std::min(max_coded_bytes, tones * max_constellation_bits * max_payload_symbols / 8);
    return header.probe ? header.length <= max_payload_symbols
                        : (ldpc ? header.length : header.layout().coded_bytes()) <= most_bytes;
}

} // namespace

void pack_header(const frame_header& header, byte_vector& out)
{
    const bool old = header.header_symbols == 0;
    out.assign(old ? header_bytes : version_2_header_bytes, 0);
    std::size_t at = 0;
    const auto put = [&](auto value, int width, std::size_t least = 0, std::size_t step = 1) {
        const std::size_t bits = (static_cast<std::size_t>(value) - least + step - 1) / step;
        for (int i = 0; i < width; ++i, ++at) {
            out[at / 8] |= (bits >> i & 1) << at % 8;
        }
    };
    old ? version_1_fields(header, put) : version_2_fields(header, put);
}

std::optional<frame_header> parse_header(byte_view bytes, std::size_t tones)
{
    const bool old = bytes.size() != version_2_header_bytes;
    std::size_t at = 0;
    const auto take = [&](auto& value, int width, std::size_t least = 0, std::size_t step = 1) {
        std::size_t bits = 0;
        for (int i = 0; i < width && at < 8 * bytes.size(); ++i, ++at) {
            bits |= static_cast<std::size_t>(bytes[at / 8] >> at % 8 & 1) << i;
        }
        value = static_cast<std::remove_reference_t<decltype(value)>>(least + bits * step);
    };
    frame_header header;
    old ? version_1_fields(header, take) : version_2_fields(header, take);
    if (header.version > newest_signal_version) {
        return frame_header{ .version = header.version };
    }
    return header.version == (old ? 1 : 2) && valid(header, tones) ? std::optional(header)
                                                                   : std::nullopt;
}

} // namespace gr::dmtfft
