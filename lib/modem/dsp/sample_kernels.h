// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/transform.h>

#include <span>

// The loops that touch every sample of a link.

namespace gr::dmtfft::sample_kernels {

//! The most floats in a vector. Kernels that say so work in whole vectors.
constexpr std::size_t max_lanes = 16;

struct level_sums {
    float sum = 0;
    float energy = 0;
    std::size_t clipped = 0;
    std::size_t invalid = 0;
};

//! Copies, replacing by zero whatever would overflow a sum of squares or make one denormal.
level_sums sanitize(std::span<const float> in, float* out);

//! values = clamp(scale * values + bias). Returns how many were clipped.
std::size_t set_level(std::span<float> values, float scale, float bias, float low, float high);

//! out[n] = in[n] + sum(taps[i] * in[n - 1 - i]), in whole vectors: four real taps on real
//! samples, or two complex taps on samples that are two floats wide.
void add_past(
    const float* in, std::size_t count, int width, std::span<const cfloat, 4> taps, float* out);

struct radio_error {
    cfloat dc;
    cfloat image; //!< of the conjugate, in the signal
};

struct moments {
    cfloat square;
    float energy = 0;
};

//! Removes DC and image, and turns sample n by phase_rad + n * step_rad, in whole vectors.
//! Returns the moments of the input without its DC.
moments derotate(std::span<const cfloat> in,
                 radio_error error,
                 double phase_rad,
                 double step_rad,
                 float* re,
                 float* im);

//! A polyphase filter: for each of phases + 1 delays from 0 to 1, `taps` values and then `taps`
//! derivatives. Tap j weighs sample j + 1 - taps / 2.
struct filter_bank {
    const float* rows;
    std::size_t taps; //!< a multiple of max_lanes
    std::size_t phases;
};

constexpr std::size_t interpolation_block = 4 * max_lanes;

//! out[n] is the signal at in + start + n * (1 + stretch). Rounds `count` up to whole blocks.
void interpolate(
    filter_bank bank, const float* in, double start, double stretch, std::size_t count, float* out);

} // namespace gr::dmtfft::sample_kernels
