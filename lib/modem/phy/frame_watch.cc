// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/phy/frame_watch.h"

namespace gr::dmtfft {

void frame_watch::good_until(std::int64_t sample)
{
    d_last_good = sample;
    d_on = false;
}

void frame_watch::start()
{
    if (!d_on) {
        d_finder.restart(d_last_good - d_link.symbol_samples());
    }
    d_on = true;
}

bool frame_watch::finds_frame(std::int64_t until, std::int64_t own_start, bool own_counts)
{
    while (d_on) {
        // The search reads a block ahead, which must not depend on how many samples are at hand.
        const auto lock = d_finder.next(until - d_link.fft_size);
        if (!lock) {
            d_last_good = std::max(d_last_good, d_finder.horizon());
            break;
        }
        const std::int64_t start = lock->timing.start(d_link);
        const bool own = std::abs(start - own_start) <= guard_samples(d_link);
        if (lock->certain && (own ? own_counts : start > d_confirmed + guard_samples(d_link))) {
            d_last_good = start;
            return true;
        }
    }
    return false;
}

} // namespace gr::dmtfft
