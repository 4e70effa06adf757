// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/mapping/constellation.h"
#include "modem/mapping/gray_codec.h"

#include <gnuradio/dmtfft/loading.h>

#include <optional>

namespace gr::dmtfft {

//! Bytes whose bits run on from symbol to symbol, to the points of a table and back. A frame keeps
//! all its bytes here, and a stream those of one symbol.
class symbol_packer
{
public:
    //! No tone carries bits yet. The labels are DSL's unless `gray`.
    explicit symbol_packer(std::size_t tones, bool gray = false);

    void set_loading(const loading_table& fitted);
    bool gray() const { return d_gray_codec.has_value(); }
    std::size_t bits_per_symbol() const { return d_codec.bits_per_symbol(); }

    //! Makes room for this many bits. Earlier bytes stay.
    void reserve(std::size_t bits);
    //! That room, and the slack that the codecs need after it.
    std::span<std::uint8_t> bytes() { return std::span(d_bytes).first(d_size); }
    //! Fills the room from this byte on with zeros, scrambled from a position if one is given:
    //! equal points would add up to a peak.
    void pad(std::size_t first_byte, std::optional<std::size_t> scrambler_position);

    //! One symbol, from this bit on. A tone without bits gets zero.
    void pack(std::size_t first_bit, std::span<cfloat> points);
    //! Writes the nearest points, and their labels from this bit on. Earlier bits are kept.
    void unpack(std::size_t first_bit, std::span<const cfloat> points, std::span<cfloat> nearest);

private:
    constellation_codec d_codec;
    std::optional<gray_codec> d_gray_codec; //!< if set, it makes and reads the points
    std::vector<std::uint8_t> d_bytes;
    std::size_t d_size = 0;
};

} // namespace gr::dmtfft
