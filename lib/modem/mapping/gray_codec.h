// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/mapping/point_layout.h"

#include <cstdint>
#include <span>
#include <vector>

namespace gr::dmtfft {

/*!
 * As constellation_codec, with Gray labels on squares and rectangles: version 2's points with all
 * bits coded. A tone's bits are those of I, highest first, and then those of Q.
 */
class gray_codec
{
public:
    //! Takes the columns of a fitted table.
    void set_loading(std::span<const int> bits, std::span<const float> gains);

    void encode(const std::uint8_t* bytes, std::size_t first_bit, std::span<cfloat> points) const;
    void decode(std::span<const cfloat> points,
                std::span<cfloat> nearest,
                std::uint8_t* bytes,
                std::size_t first_bit) const;
    //! One max-log likelihood ratio for each bit, positive for 0. `snr` is linear, at gain 1. A
    //! point that is not finite is erased.
    void soft_bits(std::span<const cfloat> points, std::span<const float> snr, float* ratios) const;

private:
    struct tone {
        std::array<axis_layout, 2> axes{};
        float spacing = 0; //!< of the levels
    };
    std::vector<tone> d_tones;
};

} // namespace gr::dmtfft
