// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/channel/equalizer.h"
#include "modem/sync/preamble_search.h"

#include <functional>

namespace gr::dmtfft {

//! From a candidate to a clock and a trained equaliser, by going over known symbols again.
class acquisition
{
public:
    acquisition(const profile& link, receiver_front_end& front, tone_equalizer& equalizer);

    //! How far a window may be moved, or is read beyond its ends.
    int reach() const { return guard() * 3 / 2 + 2 * taps() + 4 + d_link.zero_padding; }

    /*!
     * The clock of the preamble's first symbol, with the equaliser trained to one tap, or nothing
     * if the candidate is no preamble of ours.
     */
    std::optional<symbol_clock> lock(const preamble_candidate& candidate);

    //! Whether the last lock's preamble stood out too far to be chance.
    bool certain() const { return d_certain; }

    struct outcome {
        symbol_clock clock; //!< of the symbol after the last
        double taps_gain_db;
    };
    using known_symbol = std::function<void(std::size_t index, std::span<cfloat> tones)>;

    //! Refines the rates, chooses the window and trains, on symbols `first` to `end` of the frame
    //! that begins at `start`. `first` is 0 or lies after the preamble, which `known` need not
    //! know.
    outcome
    train(symbol_clock start, std::size_t first, std::size_t end, const known_symbol& known);

    //! Where the frame whose first window has this clock begins.
    std::int64_t frame_start(const symbol_clock& start) const;
    //! How long before the strongest path's symbol body the window starts.
    int window_advance() const { return d_lead + d_link.overlap - d_link.suffix; }

private:
    struct coarse_peak {
        double strength = 0; //!< about 1 for noise
        int tone_offset = 0;
        int delay = 0;
    };

    int guard() const;
    int taps() const { return static_cast<int>(d_terms) / (d_link.real ? 1 : 2) + 1; }
    coarse_peak find_peak(const float* window, int expected_delay);
    const float* read_frame(const symbol_clock& start, std::size_t symbols, bool resample);
    void fill(training_set& set, const float* frame, std::size_t tone_step = 1);
    int choose_window(const float* frame, training_set& all);
    void observe_dc(const symbol_clock& start, std::size_t symbols);
    bool refine_radio(training_set& set,
                      const symbol_clock& start,
                      bool resample,
                      const training_result& fit);

    const profile& d_link;
    receiver_front_end& d_front;
    tone_equalizer& d_equalizer;
    std::size_t d_terms;
    std::size_t d_cyclic_symbols = 0; //!< of the preamble, among those being read
    bool d_certain = false;
    int d_lead = 0; //!< how much earlier than the strongest path allows the window lies
    std::vector<cfloat> d_preamble;
    std::unique_ptr<complex_transform> d_forward;
    std::unique_ptr<complex_transform> d_inverse;
};

} // namespace gr::dmtfft
