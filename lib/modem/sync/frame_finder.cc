// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/sync/frame_finder.h"

#include <utility>

namespace gr::dmtfft {

frame_finder::frame_finder(const profile& link, receiver_front_end& front)
    : d_link(link), d_front(front), d_search(link, front), d_acquisition(link, front)
{
}

void frame_finder::restart(std::int64_t from)
{
    d_search.restart(from);
    d_candidate.reset();
}

std::optional<preamble_lock> frame_finder::next(std::int64_t until)
{
    while (true) {
        if (!d_candidate) {
            d_candidate = d_search.next(until);
        }
        if (!d_candidate || d_acquisition.samples_needed(*d_candidate) > d_front.samples().end()) {
            return std::nullopt;
        }
        if (auto lock = d_acquisition.lock(*std::exchange(d_candidate, std::nullopt))) {
            return lock;
        }
    }
}

std::int64_t frame_finder::horizon() const
{
    const int preamble = d_link.preamble_symbols * d_link.symbol_samples();
    return d_candidate ? std::min(d_search.horizon(), d_candidate->flip - preamble)
                       : d_search.horizon();
}

} // namespace gr::dmtfft
