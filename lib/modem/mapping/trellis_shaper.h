// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::dmtfft {

/*!
 * Sign-bit shaping, after Forney, "Trellis shaping".
 *
 * Each point has two signs, which carry one data bit: the syndrome of a convolutional code of rate
 * 1/2. Adding a codeword to the signs keeps the data, so Viterbi's algorithm picks the one that
 * leaves the least energy. Points take turns among 16 strands, each with a code of its own, which
 * lets one vector hold them all.
 *
 * Every array has one byte for each point, and may be read and written `slack` bytes further.
 */
class trellis_shaper
{
public:
    static constexpr std::size_t strands = 16;
    static constexpr std::size_t slack = 64;
    //! 32 states gain 1.15 dB. 8 would gain 1.05 and 64, in half as much time again, 1.2.
    static constexpr int memory = 5;
    //! Bit k is the coefficient of a delay of k points of the strand.
    static constexpr unsigned generators[2] = { 053, 075 };

    void resize(std::size_t points);

    //! A coordinate f, in 256ths of its period, is sent as f with sign 0 and f - 256 with sign 1.
    std::uint8_t* fractions(int coordinate) { return d_fractions[coordinate].data(); }
    //! 0 or 1.
    std::uint8_t* signs(int coordinate) { return d_signs[coordinate].data() + history; }
    //! 0 or 1.
    std::uint8_t* data() { return d_data.data(); }

    //! From data and fractions to signs.
    void shape();
    //! From signs to data.
    void unshape();

private:
    static constexpr std::size_t history = memory * strands; //!< zeros before the first sign

    std::size_t d_points = 0;
    std::vector<std::uint8_t> d_fractions[2];
    std::vector<std::uint8_t> d_signs[2];
    std::vector<std::uint8_t> d_data;
    std::vector<std::uint16_t> d_decisions; //!< by step and state, one bit for each strand
};

} // namespace gr::dmtfft
