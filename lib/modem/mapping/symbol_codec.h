// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/mapping/constellation.h"
#include "modem/mapping/gray_codec.h"

#include <gnuradio/dmtfft/loading.h>

namespace gr::dmtfft {

/*!
 * The symbols of a chain of stage blocks: training, then a byte stream that runs on from symbol to
 * symbol. Pilots then carry (1 + j) / sqrt(2).
 *
 * One object serves one direction.
 */
class symbol_codec
{
public:
    symbol_codec(const profile& link, const loading_table& table, bool scrambled, bool gray);

    //! Takes a table from fit_loading().
    void set_loading(const loading_table& fitted);
    const loading_table& loading() const { return d_table; }
    std::size_t tones() const { return d_table.tones.size(); }
    //! Back to the first byte and the first table.
    void reset();

    //! At gain 1, on every tone that is not off.
    void training(std::size_t index, std::span<cfloat> points) const;

    //! Takes no more than the next symbol needs, and returns how many.
    std::size_t push(std::span<const std::uint8_t> bytes);
    bool symbol_ready() const { return 8 * d_filled >= d_first_bit + d_codec.bits_per_symbol(); }
    //! Whether any bit of the input waits.
    bool empty() const { return d_filled == 0; }
    //! If the symbol is not ready, zero bytes complete it, and it is the last.
    void encode(std::span<cfloat> points);

    //! Returns the bytes that this symbol completes. They are valid until the next call.
    std::span<const std::uint8_t> decode(std::span<const cfloat> points, std::span<cfloat> nearest);

private:
    std::size_t bytes_needed() const { return (d_first_bit + d_codec.bits_per_symbol() + 7) / 8; }
    void append(std::size_t count);
    void add_pilots(std::span<cfloat> points) const;

    loading_table d_first_table;
    loading_table d_table;
    constellation_codec d_codec;
    std::optional<gray_codec> d_gray_codec; //!< if set, it makes and reads the points
    std::vector<std::size_t> d_pilot_rows;
    bool d_scrambled;
    std::vector<std::uint8_t> d_bytes;
    std::size_t d_filled = 0;    //!< bytes of d_bytes that are in use
    std::size_t d_first_bit = 0; //!< of the next symbol, within its first byte
    std::size_t d_position = 0;  //!< in the scrambler's sequence
};

} // namespace gr::dmtfft
