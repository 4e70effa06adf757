// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/link_status.h>
#include <gnuradio/dmtfft/profile.h>
#include <gnuradio/dmtfft/transform_options.h>

#include <optional>

namespace gr::dmtfft {

struct link_end_options {
    bool half_duplex = false; //!< the ends share one channel, and take turns on it
    //! For backing off, and for telling a restart. Unset: random. The ends may have the same.
    std::optional<std::uint64_t> seed{};
    //! The queue holds what takes this long to send, but at least a frame, or a turn.
    //! Frames last a quarter of it, if their overhead allows.
    double queue_s = 0.1;
    //! From send() until a packet is given up. Unset: 30 s, or longer on a slow link.
    std::optional<double> give_up_s{};
    //! Half duplex: how long the far end needs, after its signal, until it hears again.
    double turnaround_s = 0.02;
    double key_lead_s = 0;        //!< of silence between keying the radio and the signal
    std::optional<double> bits{}; //!< data bits on each tone. Unset: what the far end asks for.
    double margin_db = 1;         //!< of what we ask for; losses add to it
    std::optional<profile> receive_profile{}; //!< unset: the one that we send
    transform_options transform{};
};

//! The transmitter is on, or off, from this sample of the output.
struct key_event {
    std::int64_t sample = 0;
    bool keyed = false;
};

struct link_end_status {
    link_status receiver;

    bool connected = false; //!< the far end answers
    bool keyed = false;
    std::int64_t queue_packets = 0; //!< waiting or not yet acknowledged
    std::int64_t queue_bytes = 0;   //!< still to be sent, or sent again
    double queue_s = 0;             //!< those bytes at send_rate_bps
    std::int64_t sent_packets = 0;  //!< that send() and offer() took
    std::int64_t delivered_packets = 0;
    std::int64_t given_up_packets = 0;
    std::int64_t dropped_packets = 0; //!< by offer()
    std::int64_t received_packets = 0;
    std::int64_t retries = 0;  //!< cells that were lost, and so sent again
    std::int64_t timeouts = 0; //!< answers that did not come: fades, collisions, or nobody there
    std::int64_t restarts = 0; //!< of the far end
    double round_trip_s = 0;   //!< from the start of a frame to its acknowledgement, smoothed
    double send_rate_bps = 0;  //!< user bits in full frames, while it is our turn

    //! Calls visit(name, value) for each field, the receiver's too.
    template <typename Visitor>
    void for_each(Visitor&& visit) const
    {
        receiver.for_each(visit);
        visit("connected", connected);
        visit("keyed", keyed);
        visit("queue_packets", queue_packets);
        visit("queue_bytes", queue_bytes);
        visit("queue_s", queue_s);
        visit("sent_packets", sent_packets);
        visit("delivered_packets", delivered_packets);
        visit("given_up_packets", given_up_packets);
        visit("dropped_packets", dropped_packets);
        visit("received_packets", received_packets);
        visit("retries", retries);
        visit("timeouts", timeouts);
        visit("restarts", restarts);
        visit("round_trip_s", round_trip_s);
        visit("send_rate_bps", send_rate_bps);
    }
};

} // namespace gr::dmtfft
