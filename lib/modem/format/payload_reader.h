// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/frame_format.h"
#include "modem/mapping/constellation.h"
#include "modem/phy/tracker.h"

namespace gr::dmtfft {

//! Slices the payload of one frame, and decodes it.
class payload_reader
{
public:
    payload_reader(const profile& link, tracker& tracking, tone_equalizer& equalizer);

    //! The table must be fitted and carry bits.
    void set_loading(const loading_table& table);
    void start(const frame_header& header);

    symbol_error read_symbol(std::size_t index);
    //! What came of the first `symbols`. Cells that are missing or wrong fail their CRC.
    byte_view decode(std::size_t symbols, decode_counts& counts);

    std::size_t bits_per_symbol() const { return d_codec.bits_per_symbol(); }
    //! How many ruined symbols in a row the code can repair.
    std::size_t repairable_symbols() const;

    //! Keeps a few values of a symbol for display.
    void show(std::span<const cfloat> tones, bool loaded);
    const std::vector<cfloat>& constellation() const { return d_constellation; }

private:
    symbol_error slice(std::size_t index, std::span<const cfloat> tones);

    const profile& d_link;
    tracker& d_tracker;
    tone_equalizer& d_equalizer;
    constellation_codec d_codec;
    std::vector<float> d_spacing;
    std::vector<std::size_t> d_pilots;
    std::vector<cfloat> d_pilot_values;
    std::vector<float> d_gains;

    frame_header d_header;
    code_layout d_layout;
    block_code d_code;
    byte_vector d_coded;
    byte_vector d_payload;

    std::vector<std::size_t> d_shown_tones;
    std::vector<cfloat> d_constellation;
    std::size_t d_shown = 0;
};

} // namespace gr::dmtfft
