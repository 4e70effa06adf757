// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/control_block.h"

#include <gnuradio/dmtfft/loading.h>
#include <gnuradio/dmtfft/transform.h>

#include <optional>

// A frame is: preamble, header, training, loading table, request, payload.
// docs/signal-format.md defines each.

namespace gr::dmtfft {

constexpr std::size_t header_bytes = 14; // coded, it just fits two symbols of 52 tones
constexpr std::size_t header_parity = 8;
constexpr std::size_t table_parity = 24;
//! A payload is a row of cells. These sizes include a cell's CRC.
constexpr std::size_t version_1_cell_bytes = 2048;
//! The CRC and the header of a cell of a file. In version 2 it is 15 up to 2 MiB, 17 to 256 MiB.
constexpr std::size_t cell_overhead_bytes = 16;
constexpr std::size_t max_depth = 16383;
constexpr std::size_t max_payload_symbols = 16384;
constexpr std::size_t max_coded_bytes = std::size_t{ 12 } << 20;

struct frame_header {
    int version = 1;
    bool probe = false;   //!< the payload is more training
    bool first = false;   //!< since the transmitter started
    bool single = false;  //!< the header is sent only once
    int uniform_bits = 0; //!< on every tone, in place of a table; 0 if a table follows
    std::uint16_t number = 0;
    std::size_t length = 0; //!< of the payload: symbols in a probe, otherwise bytes before coding
    std::size_t training_symbols = 0;
    std::size_t copies = 1; //!< of the table and the request
    std::size_t parity = 0;
    std::size_t depth = 1;
    std::uint8_t table_id = 0; //!< lets a receiver keep its table when this copy is destroyed
    std::size_t request_bytes = 0;

    code_layout layout() const { return plan_code(probe ? 0 : length, parity, depth); }
    std::size_t scrambler_position() const { return std::size_t{ number } * 251; }
    //! The training symbol that a probe starts with.
    std::size_t probe_sequence() const { return 256 + scrambler_position(); }
    std::size_t payload_symbols(std::size_t bits_per_symbol) const
    {
        return probe ? length
                     : (8 * layout().coded_bytes() + bits_per_symbol - 1) / bits_per_symbol;
    }
};

void pack_header(const frame_header& header, byte_vector& out);
//! Refuses fields that no transmitter sends. Of another version, only that field is set.
std::optional<frame_header> parse_header(byte_view bytes, std::size_t tones);

inline const profile& validated(const profile& link)
{
    link.validate();
    return link;
}

//! Seeds the CRC of the control blocks, so that another profile's frames are never taken.
std::uint32_t profile_fingerprint(const profile& link);

std::size_t table_bytes(std::size_t tones);
//! Bits and gains of a fitted table.
byte_vector pack_table(const loading_table& table);
inline std::uint8_t table_id(byte_view packed) { return crc_of(packed) & 0xff; }
//! Fills in bits and gains for the tones that `table` already lists.
void unpack_table(byte_view bytes, loading_table& table);

//! A table with its tones, for a link whose profile the carrier of the request may not know.
byte_vector pack_request(const loading_table& table);
std::optional<loading_table> parse_request(byte_view bytes);

//! Where each pilot stands among the tones.
std::vector<std::size_t> pilot_positions(const profile& link);

} // namespace gr::dmtfft
