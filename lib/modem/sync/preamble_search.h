// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/sync/front_end.h"
#include "modem/sync/preamble_detector.h"
#include "modem/sync/whitener.h"

namespace gr::dmtfft {

//! Looks for preambles in the signal as it is and, where it is far from white, also whitened.
class preamble_search
{
public:
    preamble_search(const profile& link, receiver_front_end& front);

    //! Looks for a preamble that starts at this sample or later.
    void restart(std::int64_t from);
    //! Goes on through the samples at hand, and stops after the first candidate or at `until`.
    std::optional<preamble_candidate> next(std::int64_t until);
    //! No later candidate's preamble starts before this.
    std::int64_t horizon() const;

private:
    const profile& d_link;
    receiver_front_end& d_front;
    whitener d_whitener;
    preamble_detector d_plain;
    preamble_detector d_whitened;
    std::int64_t d_position = 0;
};

} // namespace gr::dmtfft
