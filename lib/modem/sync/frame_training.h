// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/channel/channel_estimate.h"
#include "modem/sync/frame_timing.h"
#include "modem/sync/front_end.h"

#include <functional>

namespace gr::dmtfft {

struct trained_receiver {
    symbol_clock clock; //!< of the symbol after the last
    int lead;           //!< as in frame_timing
    channel_estimate estimate;
    bool taps_matter; //!< the channel outlasts the prefix
};

//! Writes the tones of the frame's symbol `index`.
using symbol_source = std::function<void(std::size_t index, std::span<cfloat> tones)>;

//! Refines the rates, chooses the window and fits the equaliser, on symbols `first` to `end` of a
//! frame. `first` is 0 or lies after the preamble.
trained_receiver train_on_frame(const profile& link,
                                receiver_front_end& front,
                                const frame_timing& timing,
                                std::size_t first,
                                std::size_t end,
                                const symbol_source& known);

} // namespace gr::dmtfft
