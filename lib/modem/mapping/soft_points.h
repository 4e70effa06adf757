// SPDX-License-Identifier: GPL-3.0-or-later
// What a tracking loop can know of the points before they are decoded.
//
// For a received point y with posterior mean m, Im(y conj(m)) is the maximum-likelihood phase
// detector. Its mean is 0 at no phase error, and its slope there is the point's `share`, where a
// known point has 1. Its variance is share / (2 snr). So a symbol's phase error is
//
//     sum(snr Im(y conj(m))) / sum(snr share),    with variance 1 / (2 sum(snr share)),
//
// as long as it moves no point by more than about a quarter of the distance to its neighbour.
#pragma once

#include "modem/mapping/point_layout.h"

#include <cstdint>
#include <span>

namespace gr::dmtfft {

//! Posterior means. Points and SNRs are as for word_codec::decode(), but a point may have 0 bits.
//! Its mean is then 0, as is that of an erased point. Allocates nothing.
void soft_points(std::span<const std::uint8_t> bits,
                 code_choice code,
                 std::span<const cfloat> points,
                 std::span<const float> snr,
                 std::span<cfloat> means);

//! Each point's share, 0 to 1. It changes only with the SNR, so it can be kept between symbols.
void phase_information_shares(std::span<const std::uint8_t> bits,
                              code_choice code,
                              std::span<const float> snr,
                              std::span<float> shares);

} // namespace gr::dmtfft
