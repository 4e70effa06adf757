// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/channel/equalizer.h"
#include "modem/sync/front_end.h"

#include <gnuradio/dmtfft/link_options.h>

namespace gr::dmtfft {

/*!
 * Follows clock, carrier and channel from symbol to symbol. For each: demodulate(), fill the
 * equaliser's sent(), measure(), learn().
 */
class tracker
{
public:
    tracker(const profile& link,
            clock_correction mode,
            receiver_front_end& front,
            tone_equalizer& equalizer);

    //! With a freshly trained equaliser. `taps_matter` if the channel outlasts the prefix.
    void start(const symbol_clock& clock, bool taps_matter);
    void skip(std::size_t symbols);

    std::span<const cfloat> demodulate();
    //! Equalises the same symbol again, turned back by this phase.
    void turn_back(float phase_rad);
    //! Does so by the error's common phase, if that is a noticeable part of it.
    bool turn_back_if_worthwhile(const symbol_error& error);
    //! The error of a symbol whose sent() values are known, after such a turn.
    symbol_error measure_known();
    //! What the pilots say that the symbol should be turned back by, if they know better.
    float pilot_phase(std::span<const std::size_t> positions, std::span<const cfloat> values) const;

    enum class lesson {
        timing,  //!< the values are uncertain on weak tones
        channel, //!< and the equaliser too
        radio,   //!< and the IQ imbalance too: the symbol is random
    };
    //! Learns from the symbol unless it is ruined, and moves on to the next.
    void learn(const symbol_error& error, lesson what, int memory_symbols = 256);

    const symbol_clock& clock() const { return d_clock; }
    bool resampling() const { return d_resampling; }
    //! Whether the resampler is on, or the window is seen to creep towards needing it.
    bool may_resample() const { return d_resampling || d_creeping; }
    double mean_stretch() const { return d_mean_stretch; }
    double mean_carrier_rad() const { return d_mean_carrier_rad; }

private:
    bool needs_resampler(double snr_sum, double snr_moment) const;
    void choose_filter();
    void steer(const symbol_error& error);

    const profile& d_link;
    clock_correction d_mode;
    receiver_front_end& d_front;
    tone_equalizer& d_equalizer;
    symbol_clock d_clock;
    bool d_resampling = false;
    bool d_creeping = false;
    bool d_taps_matter = false;
    rotation d_rotor;
    std::span<const cfloat> d_equalized;
    int d_surprises = 0; //!< in a row
    double d_phase_variance = 0;
    double d_mean_fraction = 0; //!< of its magnitude
    double d_mean_stretch = 0;
    double d_mean_carrier_rad = 0;
};

} // namespace gr::dmtfft
