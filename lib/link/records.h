// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/coding/bytes.h"

#include <functional>

// A payload is a row of cells, each with its own CRC, so that damage costs only the cells that
// it touches. A cell holds records, each of which says where its bytes belong.

namespace gr::dmtfft {

constexpr std::size_t cell_bytes = 2048; //!< with its CRC
constexpr std::size_t record_header_bytes = 12;
constexpr std::size_t max_pdu_bytes = std::size_t{ 16 } << 20;
constexpr std::uint32_t record_numbers = 1U << 24;

enum class record_kind : std::uint8_t {
    padding,
    stream,      //!< bytes of the stream, from `offset` on
    pdu_part,    //!< bytes of PDU `number`, from `offset` on
    pdu_end,     //!< likewise, and the last of it
    stream_info, //!< `offset` is the stream's length, and the four bytes are its id
};

struct record {
    record_kind kind = record_kind::padding;
    std::uint32_t number = 0;
    std::uint64_t offset = 0;
    byte_view bytes{};
};

class record_writer
{
public:
    //! Empties `payload`, which will grow to at most `capacity` bytes.
    record_writer(byte_vector& payload, std::size_t capacity);

    //! How many bytes the next record can hold, opening a cell if need be. 0 when full.
    std::size_t room();
    void add(const record& entry);
    void finish();

private:
    byte_vector& d_payload;
    std::size_t d_capacity;
    std::size_t d_cell_start = 0;
};

//! Visits the records of every intact cell. Returns how many cells were damaged.
std::size_t read_records(byte_view payload, const std::function<void(const record&)>& visit);

} // namespace gr::dmtfft
