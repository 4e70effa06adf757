// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/transform.h>

#include <cstdint>
#include <span>
#include <vector>

namespace gr::dmtfft {

constexpr int max_constellation_bits = 15;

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
    std::size_t bits_per_symbol() const { return d_bits_per_symbol; }

    //! One symbol, from this bit of `bytes` on. A tone without bits gets zero.
    void encode(const std::uint8_t* bytes, std::size_t first_bit, std::span<cfloat> points);
    //! Writes the nearest points, and their labels from this bit on. Earlier bits are kept.
    void decode(std::span<const cfloat> points,
                std::span<cfloat> nearest,
                std::uint8_t* bytes,
                std::size_t first_bit);

    //! What the kernels read: one entry per tone, padded with empty tones to whole vectors.
    struct layout {
        std::size_t tones = 0;
        std::vector<std::int32_t> fields; //!< 16 * (the label's first bit) + its length
        std::vector<float> scales;        //!< from the grid of odd integers to the line
        std::vector<float> inverse_scales;
    };

private:
    layout d_layout;
    std::vector<std::uint32_t> d_labels;
    std::size_t d_bits_per_symbol = 0;
};

} // namespace gr::dmtfft
