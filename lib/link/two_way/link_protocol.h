// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/two_way/answer_timer.h"
#include "link/two_way/arq_receiver.h"
#include "link/two_way/arq_sender.h"
#include "link/two_way/pairing.h"
#include "link/two_way/turn_taking.h"

namespace gr::dmtfft {

//! A full frame at the loading in use.
struct frame_room {
    std::size_t payload_bytes = 0;
    std::size_t cell_bytes = 0;
    double length_s = 0;
    double call_s = 0; //!< the length of a frame without data
};

//! A link end above the physical layer: decides when a frame is sent and what it holds.
class link_protocol
{
public:
    struct settings {
        double call_s;          //!< the length of the first call
        double usual_give_up_s; //!< unless the option is set, or the queue needs longer
        std::uint64_t seed;
        std::optional<std::uint32_t> first_offset{}; //!< of our stream; unset is random
    };
    link_protocol(const link_end_options& options, const settings& fixed);
    link_protocol(const link_protocol&) = delete;
    link_protocol& operator=(const link_protocol&) = delete;

    //! Returns false if the queue, at this loading, is full.
    bool send(byte_view packet, const frame_room& room, double now_s);
    std::vector<byte_vector> take_packets() { return d_inward.take_packets(); }
    std::vector<byte_vector> take_given_up() { return d_outward.take_given_up(); }
    void stir(std::uint64_t event) { d_dice.stir(event); }
    //! Call it often: timeouts are no more exact than that.
    void advance(double now_s);

    // Sending. After try_begin_turn(), a frame must follow, and others while continues_turn().
    bool try_begin_turn(double now_s);
    bool continues_turn(double now_s) const;
    //! Of the next frame, which then carries no data. An answer is as rugged as the question.
    int ruggedness() const { return std::max(own_ruggedness(), d_far_ruggedness); }
    //! How often the link has fallen silent again since data last arrived.
    int repeated_stalls() const { return std::max(d_stalls - 1, 0); }
    //! The next frame goes even if there is nothing else to say, and wants an answer.
    void prompt() { d_prompted = true; }
    void
    fill(byte_vector& payload, const frame_room& room, const loading_report& loading, double now_s);
    void sent(double start_s, double end_s);

    // Hearing. A frame whose header was lost has no hear_frame_begin().
    struct heard_frame {
        bool from_far_end = false; //!< or unreadable, and so taken to be
        bool newcomer = false;     //!< that knows nothing of what we told the last one
        std::optional<link_control> control{};
        bool after_silence = false; //!< at one end or the other, answers had stopped
    };
    void hear_frame_begin(double now_s);
    bool hear_cell(byte_view cell, double now_s);
    heard_frame hear_frame_end(double now_s);

    //! Samples were lost, so our clock has missed some time.
    void lose_time() { d_far_frame_end_s = -INFINITY; }

    void report(link_end_status& status) const;

private:
    int own_ruggedness() const;
    bool has_data() const;
    bool needs_answer(double now_s) const;
    bool wants_to_ask(double now_s) const;
    void hear_control(const link_control& control, double now_s);
    void hear_answer(const link_control& control, std::uint64_t serial, double now_s);

    dice d_dice;
    link_timing d_timing;
    turn_taking d_turns;
    answer_timer d_timer;
    pairing d_pairing;
    arq_sender d_outward;
    arq_receiver d_inward;
    std::optional<double> d_give_up_s;
    double d_usual_give_up_s;

    //! Of our frames. They count from one lap, so that an old one does not go below zero.
    struct {
        std::uint64_t last = 1 << 16, turn_start = 0, asking = 0, heard = 0;
    } d_serials;
    link_control d_last_sent;
    double d_last_sent_end_s = -INFINITY;
    bool d_prompted = false;
    double d_poll_s = 0; //!< when an idle link, or a far end that is full, is next asked
    int d_stalls = 0;    //!< since data last arrived
    std::int64_t d_timeouts = 0;

    heard_frame d_frame;
    std::optional<double> d_frame_noticed_s;
    bool d_frame_ignored = false;
    bool d_frame_wants_answer = false;
    std::optional<std::uint16_t> d_far_serial;
    double d_far_frame_end_s = 0;
    bool d_answer_due = false;
    int d_far_ruggedness = 0;
    bool d_far_full = false;
    std::vector<record> d_records;
};

} // namespace gr::dmtfft
