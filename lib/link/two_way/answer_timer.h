// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/two_way/dice.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace gr::dmtfft {

//! Waits for an answer, and backs off for a random time, doubling, while none comes.
class answer_timer
{
public:
    //! The first `prompt_retries` have no backoff.
    explicit answer_timer(int prompt_retries) : d_prompt_retries(prompt_retries) {}

    void expect_by(double deadline_s) { d_deadline_s = deadline_s; }
    void answered()
    {
        d_deadline_s.reset();
        d_misses = 0;
        d_backoff = 0;
    }
    //! Returns whether the answer has just become overdue.
    bool expire(double now_s, dice& random)
    {
        if (!d_backoff && now_s > 0) { // only now has the line's noise stirred the dice
            d_backoff = random.fraction();
        }
        if (!d_deadline_s || now_s < *d_deadline_s) {
            return false;
        }
        d_deadline_s.reset();
        ++d_misses;
        d_missed_s = now_s;
        d_backoff = d_misses > d_prompt_retries ? random.fraction() : 0;
        return true;
    }

    bool waiting() const { return d_deadline_s.has_value(); }
    //! In a row.
    int misses() const { return d_misses; }
    //! It backs off within a window that doubles from `slot_s`, but is `least_window_s` at least.
    bool may_ask(double now_s, double slot_s, double least_window_s, bool has_packets) const
    {
        const int doublings = std::clamp(
            d_misses - d_prompt_retries, 0, has_packets ? most_doublings : most_idle_doublings);
        const double window_s = std::max(std::ldexp(slot_s, doublings), least_window_s);
        return !waiting() && d_backoff && now_s >= d_missed_s + *d_backoff * window_s;
    }

private:
    //! With two ends, eight slots already make another collision unlikely.
    static constexpr int most_doublings = 3;
    //! With nothing to send, calls then take under a thirtieth of the time.
    static constexpr int most_idle_doublings = 6;

    int d_prompt_retries;
    std::optional<double> d_deadline_s;
    int d_misses = 0;
    double d_missed_s = 0;
    std::optional<double>
        d_backoff; //!< a share of the window; an end also listens before its first call
};

} // namespace gr::dmtfft
