// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/channel/noise_swing.h"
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
    void start(const symbol_clock& clock, const channel_estimate& estimate, bool taps_matter);
    void skip(std::ptrdiff_t symbols);
    //! The SNRs average about `noise_memory_symbols`.
    symbol_error read_symbol(frame_reader& reader, int noise_memory_symbols);
    //! That symbol completed a codeword, which was decoded.
    bool decoded() const { return d_decoded; }

    const equalized_symbol& last_symbol() const { return d_demodulator.symbol(); }
    const channel_estimate& estimate() const { return d_estimate; }
    const noise_swing& swing() const { return d_swing; }
    const timing_loop& loop() const { return d_loop; }
    const resampler_switch& resampling() const { return d_resampling; }

private:
    //! A symbol as it was read.
    struct reading {
        received_symbol received;
        rotation rotor{};
        symbol_clock clock{};
        cfloat removed_dc{};
    };

    //! Returns whether the pilots showed a drift, which it then corrects.
    bool pull_in(pilot_set pilots);
    void keep_reading();
    void learn_decoded(std::span<const tone_row> references);
    //! Counts it, and returns whether it is one of a short run of outliers.
    bool is_impulse(const symbol_error& error);
    float pilot_phase(pilot_set pilots) const;
    bool phase_shows(const symbol_error& error, float share) const;
    void observe_dc(const symbol_clock& clock,
                    cfloat removed,
                    const equalized_symbol& symbol,
                    const tone_row& reference);
    void choose_filter();

    const profile& d_link;
    receiver_front_end& d_front;
    demodulator d_demodulator;
    channel_estimate d_estimate;
    noise_swing d_swing;
    timing_loop d_loop;
    resampler_switch d_resampling;
    int d_outliers = 0; //!< in a row
    bool d_decoded = false;
    std::vector<reading> d_readings; //!< a ring, of those that wait for their codeword
    std::size_t d_waiting = 0;
    equalized_symbol d_replayed;
    tone_row d_pilots_only;
    point_spacing d_no_spacing;
};

} // namespace gr::dmtfft
