// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/records.h"

#include <deque>

namespace gr::dmtfft {

//! The stream's bytes and the PDUs that wait to be sent.
class outbox
{
public:
    outbox(std::int64_t stream_bytes, std::uint32_t stream_id);

    void open_stream();
    //! Takes bytes until `limit` of them wait, and returns how many it took.
    std::size_t write(byte_view bytes, std::size_t limit);
    void end_stream();
    void add_pdu(byte_vector pdu);

    bool stream_open() const { return d_open; }
    std::size_t waiting_bytes() const { return d_stream.size(); }
    bool has_pdus() const { return !d_pdus.empty(); }
    //! Whether the stream has ended and a receiver has yet to be told.
    bool closing() const { return d_closing; }

    //! Moves into a payload what fits, PDUs first.
    void fill(byte_vector& payload, std::size_t capacity, bool one_pdu);

private:
    void fill_pdus(record_writer& writer, bool one_pdu);
    void fill_stream(record_writer& writer);
    void announce(record_writer& writer, std::uint64_t length) const;

    std::int64_t d_stream_bytes;
    std::uint32_t d_stream_id;
    bool d_open = false;
    bool d_closing = false;
    byte_vector d_stream;
    std::uint64_t d_offset = 0;

    std::deque<byte_vector> d_pdus;
    std::uint32_t d_pdu_number = 0;
    std::size_t d_pdu_offset = 0;
};

} // namespace gr::dmtfft
