// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/transform.h>

#include <cstdint>
#include <span>

namespace gr::dmtfft {

//! Mean energy of the constellation of 1 to 15 bits, on the grid of odd integers.
float constellation_energy(int bits);

/*!
 * The DSL square and cross constellations, 0 to 15 bits on each tone, at a mean power of the
 * tone's gain squared. Bits are taken from each byte lowest first.
 */
class constellation_codec
{
public:
    //! Both directions may touch this many bytes after the symbol's last.
    static constexpr std::size_t slack_bytes = 128;

    constellation_codec(std::span<const int> bits, std::span<const float> gains);
    //! Allocates nothing if the number of tones stays the same.
    void set_loading(std::span<const int> bits, std::span<const float> gains);
    std::size_t bits_per_symbol() const;

    //! One symbol, from this bit of `bytes` on. A tone without bits gets zero.
    void encode(const std::uint8_t* bytes, std::size_t first_bit, std::span<cfloat> points);
    //! Writes the nearest points, and their labels from this bit on. Earlier bits are kept.
    void decode(std::span<const cfloat> points,
                std::span<cfloat> nearest,
                std::uint8_t* bytes,
                std::size_t first_bit);
};

} // namespace gr::dmtfft
