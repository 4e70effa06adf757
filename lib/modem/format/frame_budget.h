// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/frame_format.h"

namespace gr::dmtfft {

//! What a transmitter makes of a profile and a fitted table.
struct frame_budget {
    frame_header header;           //!< of a data frame, but for its length and number
    std::size_t payload_bytes = 0; //!< in a full frame, before coding
};

frame_budget plan_frames(const profile& link, const loading_table& table);

//! User bits per second in full frames.
double frame_rate_bps(const profile& link, const loading_table& table);

} // namespace gr::dmtfft
