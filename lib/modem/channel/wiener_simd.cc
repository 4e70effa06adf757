// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/simd_targets.h"
#include "modem/channel/wiener_interpolator.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/channel/wiener_simd.cc"
#include <hwy/foreach_target.h>
// After foreach_target.h, which includes this file once for each instruction set.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::wiener_kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<float> d;
constexpr std::size_t lanes = hn::MaxLanes(d);

//! Two vectors at once have enough sums to keep two multipliers busy.
template <std::size_t Width, bool Complex>
HWY_INLINE void combine_vectors(const float* in_re,
                                const float* in_im,
                                std::size_t stride,
                                std::span<const cfloat> weights,
                                float* out_re,
                                float* out_im)
{
    hn::Vec<decltype(d)> rr[Width], ii[Width], ri[Width], ir[Width];
    for (std::size_t v = 0; v < Width; ++v) {
        rr[v] = ii[v] = ri[v] = ir[v] = hn::Zero(d);
    }
    for (std::size_t tap = 0; tap < weights.size(); ++tap) {
        const auto* const weight = reinterpret_cast<const float*>(&weights[tap]);
        for (std::size_t v = 0; v < Width; ++v) {
            const auto re = hn::Load(d, in_re + tap * stride + v * lanes);
            const auto im = hn::Load(d, in_im + tap * stride + v * lanes);
            rr[v] = hn::MulAdd(re, hn::Set(d, weight[0]), rr[v]);
            if constexpr (Complex) {
                ii[v] = hn::MulAdd(im, hn::Set(d, weight[1]), ii[v]);
                ri[v] = hn::MulAdd(re, hn::Set(d, weight[1]), ri[v]);
            }
            ir[v] = hn::MulAdd(im, hn::Set(d, weight[0]), ir[v]);
        }
    }
    for (std::size_t v = 0; v < Width; ++v) {
        hn::Store(rr[v] - ii[v], d, out_re + v * lanes);
        hn::Store(ri[v] + ir[v], d, out_im + v * lanes);
    }
}

void combine(const plane& in,
             std::size_t first,
             std::span<const cfloat> weights,
             plane& out,
             std::size_t row)
{
    const std::size_t stride = in.stride;
    const float* const in_re = &in.re[first * stride];
    const float* const in_im = &in.im[first * stride];
    float* const re = &out.re[row * out.stride];
    float* const im = &out.im[row * out.stride];
    std::size_t i = 0;
    if (std::ranges::all_of(weights, [](cfloat weight) { return weight.imag() == 0; })) {
        for (; i + 3 * lanes <= stride; i += 3 * lanes) {
            combine_vectors<3, false>(in_re + i, in_im + i, stride, weights, re + i, im + i);
        }
    }
    for (; i + 2 * lanes <= stride; i += 2 * lanes) {
        combine_vectors<2, true>(in_re + i, in_im + i, stride, weights, re + i, im + i);
    }
    if (i < stride) {
        combine_vectors<1, true>(in_re + i, in_im + i, stride, weights, re + i, im + i);
    }
}

void transpose(
    const float* rows, std::size_t stride, std::size_t columns, float* out, std::size_t pitch)
{
#if HWY_TARGET == HWY_SCALAR // one lane has no shuffles
    for (std::size_t i = 0; i < columns * plane::tile; ++i) {
        out[i / plane::tile * pitch + i % plane::tile] =
            rows[i % plane::tile * stride + i / plane::tile];
    }
#else
    constexpr hn::FixedTag<float, plane::tile> t;
    for (std::size_t i = 0; i < columns; i += plane::tile, out += plane::tile * pitch) {
        const auto row = [&](std::size_t index)
                             HWY_ATTR { return hn::Load(t, rows + index * stride + i); };
        const auto even_low = hn::InterleaveLower(t, row(0), row(2));
        const auto even_high = hn::InterleaveUpper(t, row(0), row(2));
        const auto odd_low = hn::InterleaveLower(t, row(1), row(3));
        const auto odd_high = hn::InterleaveUpper(t, row(1), row(3));
        hn::Store(hn::InterleaveLower(t, even_low, odd_low), t, out);
        hn::Store(hn::InterleaveUpper(t, even_low, odd_low), t, out + pitch);
        hn::Store(hn::InterleaveLower(t, even_high, odd_high), t, out + 2 * pitch);
        hn::Store(hn::InterleaveUpper(t, even_high, odd_high), t, out + 3 * pitch);
    }
#endif
}

} // namespace gr::dmtfft::wiener_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmtfft::wiener_kernels {

HWY_EXPORT(combine);
HWY_EXPORT(transpose);

void combine_rows(const plane& in,
                  std::size_t first,
                  std::span<const cfloat> weights,
                  plane& out,
                  std::size_t row)
{
    HWY_DYNAMIC_DISPATCH(combine)(in, first, weights, out, row);
}

void transpose_rows(
    const float* rows, std::size_t stride, std::size_t columns, float* out, std::size_t pitch)
{
    HWY_DYNAMIC_DISPATCH(transpose)(rows, stride, columns, out, pitch);
}

} // namespace gr::dmtfft::wiener_kernels
#endif
