// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/aligned_vector.h"
#include "modem/mapping/point_layout.h"
#include "modem/mapping/trellis_shaper.h"

#include <cstdint>
#include <span>

namespace gr::dmtfft {

/*!
 * Between a row of points and two streams of bits, the coded and the uncoded, packed lowest first.
 *
 * Points are sorted by size and shuffled within it, and each bit of a size's labels is one run of a
 * stream: a bit plane. So the kernels see one constellation at a time, and never shift by an amount
 * that varies by lane.
 */
class point_mapper
{
public:
    //! Streams and soft bits may be read and written this many bytes beyond their ends.
    static constexpr std::size_t slack = 64;

    //! `sizes` is the histogram of `bits`.
    void
    configure(std::span<const std::uint8_t> bits, const size_histogram& sizes, code_choice code);
    std::size_t points() const { return d_slots.size(); }

    void map(const std::uint8_t* coded, const std::uint8_t* uncoded, cfloat* points);

    //! Max-log soft bits of the coded stream, within +-127 and positive for 0. Keeps the points.
    void demap(const cfloat* points, const float* snr, float steps_per_unit, std::int8_t* llrs);
    //! For each point that demap() kept, the nearest that has these coded bits. `nearest` may be
    //! null.
    void slice(const std::uint8_t* coded, std::uint8_t* uncoded, cfloat* nearest);

    //! The points of one size.
    struct group {
        point_layout layout;
        std::size_t count;
        std::size_t first_slot; //!< a multiple of slot_alignment
        std::size_t first_coded_bit;
        std::size_t first_uncoded_bit;
        std::size_t first_shaped_point;
    };
    static constexpr std::size_t slot_alignment = 32;

    //! What the kernels work on, by slot.
    struct sorted_points {
        std::vector<group> groups;
        aligned_vector<cfloat> points;
        aligned_vector<float> snr;
        std::array<aligned_vector<std::uint8_t>, 2> levels; //!< n of each axis, modulo 256
        trellis_shaper shaper;
    };

private:
    void unsort(cfloat* points) const;

    std::vector<std::uint32_t> d_slots;   //!< of each point
    std::vector<std::uint32_t> d_sources; //!< the point in each slot
    sorted_points d_sorted;
};

} // namespace gr::dmtfft
