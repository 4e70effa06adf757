// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>

// The line's inner loops. They work on whole vectors, so that a sample's value cannot depend on
// where a call ends; callers round their buffers up to line_lanes.

namespace gr::dmtfft {

//! The widest vector that the kernels use, in floats.
inline constexpr std::size_t line_lanes = 16;

//! How many outputs convolve_direct() forms at a time.
inline constexpr std::size_t convolution_block = 4 * line_lanes;

//! out[n] = sum of taps[k] * in[n - k], for n < convolution_block.
void convolve_direct(const float* in, const float* taps, std::size_t tap_count, float* out);

//! sum[k] += a[k] * b[k]
void multiply_add(const std::complex<float>* a,
                  const std::complex<float>* b,
                  std::size_t count,
                  std::complex<float>* sum);

//! The dot product of `in` with taps + fraction * slopes; count is a multiple of 2 * line_lanes.
float dot_interpolated(
    const float* in, const float* taps, const float* slopes, float fraction, std::size_t count);

//! Blackman and Vigna's xoshiro128+ in each of line_lanes lanes, word by word.
using generator_state = std::array<std::uint32_t, 4 * line_lanes>;

//! Unit Gaussians by Box-Muller, out to 6.6 sigma; count is a multiple of 2 * line_lanes.
void draw_gaussians(generator_state& state, float* out, std::size_t count);

} // namespace gr::dmtfft
