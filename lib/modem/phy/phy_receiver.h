// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/phy/frame_watch.h"
#include "modem/phy/link_monitor.h"
#include "modem/phy/lock_policy.h"
#include "modem/phy/phy_listener.h"

#include <limits>

namespace gr::dmtfft {

/*!
 * Samples to cells. It passes what its parts report to the lock policy, and does what that says,
 * going back in its buffer if need be. Every step depends only on the place in the stream, not on
 * how the samples were handed in.
 */
class phy_receiver : private payload_sink
{
public:
    phy_receiver(const profile& link, const receiver_options& options, phy_listener& listener);
    phy_receiver(const phy_receiver&) = delete;
    phy_receiver& operator=(const phy_receiver&) = delete;

    //! I and Q in turn if complex.
    void process(std::span<const float> samples);
    //! Samples were lost here, or the stream has ended: delivers what can be had, then searches.
    void interrupt(bool stream_ended);

    const link_monitor& monitor() const { return d_monitor; }
    //! Otherwise the SNRs follow the line during a long probe too.
    void set_averages_probes(bool on) { d_averages_probes = on; }
    //! Before the first sample. Null records nothing.
    void record_to(payload_recorder* recorder);

private:
    static constexpr std::int64_t never = std::numeric_limits<std::int64_t>::max();

    void run();
    bool step();
    bool available(const symbol_clock& clock, std::size_t symbols, int reach) const;
    std::int64_t oldest_needed() const;
    bool expects_long_header() const;

    void raise(lock_event event);
    void handle(frame_event event);
    void expect_frame();
    void search_from(std::int64_t sample);
    bool train();
    bool measure_preamble();
    bool another_frame_began(std::int64_t until);
    bool worth_surveying() const;
    bool survey_probe();
    bool read_pilot_frame();
    void read_symbol();
    void end_frame();
    bool on_cells(byte_view cells) override;
    void on_damaged_cell(byte_view cell) override;

    profile d_sent_link;
    profile d_link; //!< complex if the signal is made analytic
    phy_listener& d_listener;
    payload_recorder* d_recorder = nullptr;
    bool d_averages_probes;
    receiver_front_end d_front;
    frame_finder d_finder;
    frame_watch d_watch;
    tracker d_tracker;
    pilot_demodulator d_pilot_demodulator;
    frame_reader d_reader;
    link_monitor d_monitor;
    lock_policy d_policy;

    frame_timing d_frame;
    bool d_preamble_certain = false;
    lock_action d_due = lock_action::proceed; //!< an action that waits for samples
    bool d_survey_due = false;
    bool d_after_pilots = false;     //!< the timing comes from the last frame's pilots
    std::size_t d_poor_symbols = 0;  //!< in the training; or in a row, in the payload
    std::int64_t d_silence = 0;      //!< added at interruptions
    std::int64_t d_real_end = never; //!< where that silence starts, while it is read
};

} // namespace gr::dmtfft
