// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/two_way/control.h"
#include "link/two_way/packet_stream.h"

#include <gnuradio/dmtfft/link_end_options.h>

#include <deque>

namespace gr::dmtfft {

/*!
 * The sending half of selective retransmission.
 *
 * A line keeps frames in order. So whatever is missing from a frame no later than the last that
 * the far end heard is lost, and nothing is sent again on a mere timeout.
 */
class arq_sender
{
public:
    explicit arq_sender(std::uint32_t first_offset);

    void push(byte_view packet, double now_s);
    //! Adds records until the frame is full or nothing is left; what was lost goes first.
    void fill(record_writer& writer, std::uint32_t label, std::uint64_t serial);
    //! Returns whether more of the stream has arrived.
    bool acknowledge(const acknowledgement& ack, std::uint64_t heard_serial);
    //! Gives up the packets that were pushed before this time.
    void expire(double pushed_before_s);
    //! The far end has forgotten all. Packets that it may have delivered are given up.
    void restart();

    std::uint32_t base() const { return static_cast<std::uint32_t>(d_base); }
    //! Still to be sent, or sent again.
    std::size_t backlog_bytes() const;
    bool can_send() const;
    bool awaits_acknowledgement() const { return d_sent > d_base; }
    bool empty() const { return d_waiting.empty() && d_flying.empty(); }

    std::vector<byte_vector> take_given_up();
    void report(link_end_status& status) const;

private:
    struct waiting_packet {
        byte_vector bytes;
        double pushed_s;
    };
    struct flying_packet {
        std::uint64_t end;
        double pushed_s;
    };
    struct sent_cell {
        offset_range range;
        std::uint64_t serial;
    };

    std::uint64_t end() const { return d_flying.empty() ? d_base : d_flying.back().end; }
    bool window_open() const;
    byte_view bytes_of(offset_range range) const;
    offset_range next_range(std::size_t room);
    void pop_flying();
    void give_up_flying();
    void give_up(byte_vector packet);

    //! These have no offsets yet, so a long outage does not move the stream on.
    std::deque<waiting_packet> d_waiting;
    std::size_t d_waiting_bytes = 0;
    std::deque<flying_packet> d_flying;
    byte_vector d_stream; //!< ends at end(), and may start before d_base
    std::uint64_t d_base;
    std::uint64_t d_sent; //!< nothing from here on has been sent
    std::deque<sent_cell> d_cells;
    offset_set d_lost;

    std::deque<byte_vector> d_given_up;
    std::size_t d_given_up_bytes = 0;
    struct {
        std::int64_t pushed = 0, delivered = 0, given_up = 0, lost_cells = 0;
    } d_counts;
};

} // namespace gr::dmtfft
