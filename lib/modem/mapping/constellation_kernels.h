// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/mapping/constellation.h"

namespace gr::dmtfft {

//! A layout is padded to a multiple of the widest vector.
constexpr std::size_t constellation_lanes = 16;

void encode_points(const constellation_codec::layout& layout,
                   const std::uint8_t* bytes,
                   std::size_t first_bit,
                   cfloat* points);

//! `labels` is as long as the padded layout. That of each odd tone comes shifted past the one
//! before it, so that an OR joins the pair.
void slice_points(const constellation_codec::layout& layout,
                  const cfloat* points,
                  cfloat* nearest,
                  std::uint32_t* labels);

} // namespace gr::dmtfft
