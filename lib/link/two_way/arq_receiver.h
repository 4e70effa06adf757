// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/two_way/control.h"
#include "link/two_way/packet_stream.h"

namespace gr::dmtfft {

//! The receiving half of selective retransmission: pieces of the stream in, packets in order out.
class arq_receiver
{
public:
    //! A new stream, whose first packet starts here. Packets that have arrived are kept.
    void start(std::uint32_t base);
    //! The far end has given up whatever is missing before this packet's start.
    void skip_to(std::uint32_t base);
    void take(std::uint32_t offset, byte_view bytes);

    acknowledgement acknowledge() const;
    std::vector<byte_vector> take_packets();
    std::int64_t received_packets() const { return d_received; }
    std::int64_t received_bytes() const { return d_received_bytes; }

private:
    bool full() const { return d_packet_bytes >= stream_window_bytes; }
    std::uint64_t next() const;
    void drop_until(std::uint64_t offset);
    void deliver();

    std::uint64_t d_start = first_stream_lap; //!< of the first packet that is not delivered
    byte_vector d_stream;                     //!< from there on
    offset_set d_held;
    std::vector<byte_vector> d_packets;
    std::size_t d_packet_bytes = 0;
    std::int64_t d_received = 0;
    std::int64_t d_received_bytes = 0;
};

} // namespace gr::dmtfft
