// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/channel/pilot_estimator.h"
#include "modem/sync/frame_training.h"
#include "modem/sync/motion_tracker.h"

#include <gnuradio/dmtfft/link_options.h>

namespace gr::dmtfft {

//! What a frame with scattered pilots showed of the channel.
struct pilot_report {
    channel_estimate estimate; //!< with the frame's mean SNRs
    frame_timing next{};       //!< of the frame that would follow
    int window_advance = 0;    //!< before the strongest path's symbol body
    bool resampled = false;
    double doppler_hz = 0;
    double delay_spread_s = 0;
};

//! Samples to points and their SNRs on a moving channel, a whole frame at once: with no loop to
//! lose its lock, a fade costs only the symbols that it touches.
class pilot_demodulator
{
public:
    pilot_demodulator(const profile& link, clock_correction mode, receiver_front_end& front);

    //! `rough` is the preamble's estimate. Unless `settled`, the timing's rates are the preamble's
    //! too.
    void demodulate(frame_timing timing,
                    const pilot_observations::layout& frame,
                    const symbol_source& known,
                    const channel_estimate& rough,
                    bool settled);
    //! Valid until the next call.
    const equalized_symbol& symbol(std::size_t index);
    const pilot_report& report() const { return d_report; }

private:
    void set_clocks(symbol_clock clock, const channel_estimate& rough);
    void read(std::size_t m, const symbol_source& known);
    void follow_motion(const symbol_source& known);
    rotation read_and_estimate(const symbol_source& known, int expected_delay, bool moving);
    double motion_doppler_hz() const;
    double rate_interference(rotation drift) const;

    const profile& d_link;
    clock_correction d_mode;
    receiver_front_end& d_front;
    pilot_observations d_pilots;
    pilot_estimator d_estimator;
    motion_tracker d_motion;
    float d_usual_power = 0;

    std::vector<symbol_clock> d_clocks;
    std::vector<rotation> d_rotors;
    std::vector<received_symbol> d_received;
    tone_row d_known;
    channel_estimate d_estimate;
    equalized_symbol d_symbol;
    pilot_report d_report;
};

} // namespace gr::dmtfft
