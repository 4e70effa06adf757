// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/channel/symbol_error.h"
#include "modem/mapping/symbol_codec.h"
#include "modem/sync/training_finder.h"

namespace gr::dmtfft {

/*!
 * An equaliser that runs by itself on the symbols of a symbol_codec: it waits for their
 * training, fits itself to that, and then follows its own decisions.
 *
 * The training comes out too, once it has ended, with zeros for any symbol that was missed.
 */
class stream_equalizer
{
public:
    stream_equalizer(
        const profile& link, const loading_table& table, int taps, int training_symbols, bool gray);

    std::size_t tones() const { return d_codec.tones(); }
    std::size_t terms() const { return d_terms; }
    //! Takes a table from fit_loading().
    void set_loading(const loading_table& fitted);
    void reset();

    //! `moved` is how many samples later than usual this window followed the last. Pop everything
    //! before the next push.
    void
    push(std::span<const cfloat> tones, std::span<const float> differences, std::int64_t moved);
    bool has_output() const { return d_popped < d_symbols; }
    std::span<const cfloat> pop();

    //! Since the training began; 0 until it has been found.
    std::uint64_t symbols() const { return d_symbols; }
    const channel_estimate& estimate() const { return d_estimate; }

private:
    //! The phase per tone of a window that is this late.
    double slope_rad(std::int64_t samples) const;
    void train();
    void track(std::int64_t moved);

    profile d_link;
    std::size_t d_terms;
    std::size_t d_training_symbols;
    symbol_codec d_codec;
    training_finder d_finder;
    channel_estimate d_estimate;
    received_symbol d_received;
    equalized_symbol d_output;
    tone_row d_decided;
    training_set d_recent; //!< a ring, until the training is found; then sent() holds the output
    std::vector<std::int64_t> d_lateness; //!< of each of its windows
    point_spacing d_spacing;

    std::uint64_t d_searched = 0;
    std::uint64_t d_symbols = 0;
    std::uint64_t d_popped = 0;
    std::int64_t d_late = 0;
    rotation d_turned; //!< since the training's fit
    rotation d_turn_rate;
};

} // namespace gr::dmtfft
