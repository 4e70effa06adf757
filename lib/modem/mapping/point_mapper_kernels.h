// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/mapping/point_mapper.h"

namespace gr::dmtfft {

//! From the streams to levels.
void read_levels(point_mapper::sorted_points& sorted,
                 const std::uint8_t* coded,
                 const std::uint8_t* uncoded);
//! From levels to points.
void place_points(point_mapper::sorted_points& sorted);

//! From points and SNRs to soft bits. Leaves the points in units of their levels, all finite.
void demap_points(point_mapper::sorted_points& sorted, float steps_per_unit, std::int8_t* llrs);
//! From those points and the coded stream to levels and the uncoded stream.
void slice_levels(point_mapper::sorted_points& sorted,
                  const std::uint8_t* coded,
                  std::uint8_t* uncoded);

//! Packs the signs of the soft bits into `decisions`, then negates those whose bit of `flips` is 1.
//! All three have point_mapper::slack.
void decide_and_flip(std::int8_t* llrs,
                     std::size_t count,
                     const std::uint8_t* flips,
                     std::uint8_t* decisions);

//! Both may be read to the end of a 64-bit word.
int differing_bits(const std::uint8_t* one, const std::uint8_t* other, std::size_t bits);

} // namespace gr::dmtfft
