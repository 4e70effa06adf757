// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/sync/frame_finder.h"

namespace gr::dmtfft {

/*!
 * Knows where a search would have to go back to, and searches beside a frame that gives nothing.
 *
 * Words that fail may mean a fade, which passes, or lost samples, after which the next frame comes
 * early. So such a frame is read on, and watched for another's preamble.
 */
class frame_watch
{
public:
    frame_watch(const profile& link, frame_finder& finder) : d_link(link), d_finder(finder) {}

    //! A frame surely began at this sample.
    void confirm(std::int64_t start) { d_confirmed = start; }
    //! No other frame began before this sample. The watch ends.
    void good_until(std::int64_t sample);
    std::int64_t last_good() const { return d_last_good; }

    void start();
    void stop() { d_on = false; }
    bool on() const { return d_on; }

    //! Whether a preamble before `until` has ended the frame that began at `own_start`. That
    //! frame's own preamble does so only if `own_counts`.
    bool finds_frame(std::int64_t until, std::int64_t own_start, bool own_counts);

private:
    const profile& d_link;
    frame_finder& d_finder;
    std::int64_t d_confirmed = 0;
    std::int64_t d_last_good = 0;
    bool d_on = false;
};

} // namespace gr::dmtfft
