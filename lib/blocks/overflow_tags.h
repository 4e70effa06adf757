// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tags.h>

#include <algorithm>
#include <array>

namespace gr::dmtfft {

//! A radio source repeats its tags after it has lost samples.
class overflow_tags
{
public:
    //! Calls take(first, count) for each unbroken run of the items that start at `offset`, and
    //! interrupt() between them.
    template <typename Take, typename Interrupt>
    void split(std::vector<tag_t>& tags,
               std::uint64_t offset,
               std::size_t items,
               Take take,
               Interrupt interrupt)
    {
        std::ranges::sort(tags, {}, &tag_t::offset);
        std::size_t done = 0;
        for (const tag_t& tag : tags) {
            if (std::ranges::find(d_keys, tag.key) != d_keys.end() && tag.offset != d_last) {
                take(done, tag.offset - offset - done);
                interrupt();
                done = tag.offset - offset;
                d_last = tag.offset;
            }
        }
        take(done, items - done);
    }

private:
    std::array<pmt::pmt_t, 3> d_keys{ pmt::mp("rx_time"), pmt::mp("rx_rate"), pmt::mp("rx_freq") };
    std::uint64_t d_last = 0; //!< a radio also tags its first sample
};

} // namespace gr::dmtfft
