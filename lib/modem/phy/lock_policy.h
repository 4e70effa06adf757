// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <span>

namespace gr::dmtfft {

enum class lock_state {
    searching,
    candidate, //!< a preamble was found, and its header is read with one tap
    retrying,  //!< that header is read again, after training without it
    trained,   //!< in this frame
    tracking,  //!< the estimate comes from an earlier frame
    suspect,   //!< likewise, but that frame was damaged and may have taught it nonsense, or had
               //!< pilots
    piloted,   //!< this frame brings its own estimate, in scattered pilots
    coasting,  //!< this frame's header was lost, and is taken to be like the last
};

enum class lock_event {
    preamble_found,
    header_read,
    pilot_header_read,
    header_guessable, //!< it failed where a frame like the last was due
    header_missed,    //!< it failed, and so far the preamble may be chance
    header_lost,      //!< it failed after a certain preamble, or where a frame was due
    header_too_new,
    estimate_stale, //!< the training no longer fits, or the table adds tones
    table_lost,
    frame_intact,
    frame_damaged,
    pilot_frame_ended,
    signal_lost,
};

enum class lock_action {
    proceed,
    read_header,
    measure_preamble, //!< and then read the header
    assume_header,
    train,
    train_without_header, //!< one tap may be too few for this line
    resume_search,        //!< from where it stopped
    search_from_frame,    //!< from just before where this frame was due
    search_from_here,
    search_from_last_good, //!< the next frame may already have begun
};

struct lock_rule {
    lock_state state;
    lock_event event;
    lock_state next;
    lock_action action;
};

//! What a receiver does next. docs/design.md draws it.
class lock_policy
{
public:
    static std::span<const lock_rule> rules();

    //! An event without a rule changes nothing.
    lock_action on(lock_event event);
    //! Samples were lost.
    void reset() { d_state = lock_state::searching; }

    lock_state state() const { return d_state; }
    //! A header has confirmed the frame.
    bool locked() const { return d_state >= lock_state::trained; }

private:
    lock_state d_state = lock_state::searching;
    int d_holdoff_frames = 0;
};

} // namespace gr::dmtfft
