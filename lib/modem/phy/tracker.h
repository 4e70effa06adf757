// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/frame_reader.h"
#include "modem/phy/demodulator.h"
#include "modem/sync/resampler_switch.h"

namespace gr::dmtfft {

//! Carries symbols from the demodulator to a frame's reader, and with the reference points that
//! come back follows clock, carrier and a slow channel. It alone owns that channel's estimate.
class tracker
{
public:
    tracker(const profile& link, clock_correction mode, receiver_front_end& front);

    //! `taps_matter` if the channel outlasts the prefix, or may do so.
    void start(const symbol_clock& clock, channel_estimate estimate, bool taps_matter);
    void skip(std::size_t symbols);
    //! The SNRs average about `noise_memory_symbols`.
    symbol_error read_symbol(frame_reader& reader, int noise_memory_symbols);

    const equalized_symbol& last_symbol() const { return d_demodulator.symbol(); }
    const channel_estimate& estimate() const { return d_estimate; }
    const timing_loop& loop() const { return d_loop; }
    const resampler_switch& resampling() const { return d_resampling; }

private:
    float pilot_phase(pilot_set pilots) const;
    bool phase_shows(const symbol_error& error) const;
    void learn(const reference_symbol& reference, rotation drift, int noise_memory_symbols);
    void choose_filter();

    const profile& d_link;
    receiver_front_end& d_front;
    demodulator d_demodulator;
    channel_estimate d_estimate;
    timing_loop d_loop;
    resampler_switch d_resampling;
    int d_outliers = 0; //!< in a row
};

} // namespace gr::dmtfft
