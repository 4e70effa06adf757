// SPDX-License-Identifier: GPL-3.0-or-later
// Where the FFT windows of a frame lie.
#pragma once

#include "modem/dsp/modulator.h"
#include "modem/dsp/symbol_clock.h"

namespace gr::dmtfft {

//! How far a window can move within a symbol on a flat channel.
inline int guard_samples(const profile& link)
{
    return link.symbol_samples() - link.fft_size - link.overlap;
}

//! How far a window may be moved, or is read beyond its ends.
inline int window_reach(const profile& link)
{
    return guard_samples(link) * 3 / 2 + 2 * link.taps + 4 + link.zero_padding;
}

inline std::size_t difference_count(const profile& link)
{
    return (link.taps - 1) * sample_width(link);
}

struct frame_timing {
    symbol_clock clock; //!< of the frame's first symbol
    int lead = 0;       //!< how much earlier than the strongest path allows the windows lie

    //! The frame's first sample.
    std::int64_t start(const profile& link) const
    {
        const int latest = link.symbol_samples() - link.fft_size - link.zero_padding;
        return clock.whole - link.fft_size / 2 - latest + lead;
    }
    //! How long before the strongest path's symbol body a window starts.
    int window_advance(const profile& link) const { return lead + link.overlap - link.suffix; }
};

} // namespace gr::dmtfft
