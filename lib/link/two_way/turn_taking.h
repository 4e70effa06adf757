// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/two_way/dice.h"
#include "link/two_way/link_timing.h"

#include <algorithm>
#include <cmath>

namespace gr::dmtfft {

/*!
 * Who may send on a shared channel. In full duplex, it is always free.
 *
 * Each frame says how much longer its turn may last, so a listener that misses some still waits.
 * After a turn the channel is the other end's, until its signal would have been noticed; then it
 * is anybody's.
 */
class turn_taking
{
public:
    explicit turn_taking(const link_timing& timing) : d_timing(timing) {}

    void hear_frame_begin(double now_s)
    {
        d_hearing = true;
        if (!d_far_turn_began_s || now_s > d_far_turn_until_s + d_timing.call_s()) {
            d_far_turn_began_s = now_s;
        }
    }
    //! `turn_left_s` is unknown if the frame's first cell was lost.
    void hear_frame_end(double now_s, std::optional<double> turn_left_s)
    {
        d_hearing = false;
        d_far_turn_until_s = turn_left_s ? now_s + *turn_left_s
                                         : std::max(d_far_turn_until_s, now_s + d_timing.call_s());
        d_free_s =
            d_far_turn_until_s + (d_yielding ? d_timing.answer_wait_s() : d_timing.turnaround_s());
    }
    //! Turns that crossed on a slow path would each be answered, and collide for ever. So if the
    //! far end began without having heard ours, the end that `gives_way` lets it answer first.
    void hear_control(bool heard_our_turn, bool gives_way)
    {
        d_yielding =
            !heard_our_turn && gives_way &&
            d_far_turn_began_s.value_or(INFINITY) < d_announced_s + d_timing.answer_wait_s();
    }
    //! That frame was our own or a stranger's, and says nothing of the far end.
    void ignore_frame() { d_hearing = false; }

    bool free(double now_s) const
    {
        return !d_timing.half_duplex() || (!d_hearing && now_s >= d_free_s);
    }

    //! A `brief` turn is one frame, so that another collision costs little.
    void begin_turn(double now_s, bool brief, dice& random)
    {
        // Turns of one length could fall in step with a periodic disturbance, and lose the same
        // repeats in each.
        const double share = 1 + turn_jitter * (2 * random.fraction() - 1);
        d_turn_until_s = now_s + (brief ? 0 : share * d_timing.longest_turn_s());
        d_far_turn_began_s.reset();
        d_yielding = false;
    }
    //! What a frame that ends then announces, if there are `backlog_s` more to send.
    double turn_left_s(double end_s, double frame_s, double backlog_s) const
    {
        const double left_s = std::min(d_turn_until_s - end_s, backlog_s);
        return d_timing.half_duplex() && left_s > 0 ? left_s + frame_s : 0;
    }
    //! Returns the time by which the far end, having missed this frame, takes the turn to be over.
    double sent(double end_s, double turn_left_s)
    {
        d_announced_s = turn_left_s > 0 ? end_s + turn_left_s : std::max(d_announced_s, end_s);
        d_free_s = d_announced_s + d_timing.answer_wait_s();
        return d_announced_s;
    }

private:
    static constexpr double turn_jitter = 0.2;

    const link_timing& d_timing;
    bool d_hearing = false;
    bool d_yielding = false;
    std::optional<double> d_far_turn_began_s;
    double d_far_turn_until_s = 0;
    double d_free_s = 0;
    double d_turn_until_s = 0;
    double d_announced_s = 0;
};

} // namespace gr::dmtfft
