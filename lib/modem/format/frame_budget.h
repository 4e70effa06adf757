// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/loading.h>

#include <cstddef>

namespace gr::dmtfft {

//! What a transmitter makes of a profile and a fitted table.
struct frame_budget {
    int uniform_bits = 0;          //!< or 0 if the table must be sent
    std::size_t copies = 1;        //!< of the table and of a request
    std::size_t depth = 1;         //!< of the interleaver
    std::size_t payload_bytes = 0; //!< in a full frame, before coding
};

frame_budget plan_frames(const profile& link, const loading_table& table);

//! User bits per second in full frames.
double frame_rate_bps(const profile& link, const loading_table& table);

} // namespace gr::dmtfft
