// SPDX-License-Identifier: GPL-3.0-or-later
#include "line/kernels.h"

#include "common/simd_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "line/kernels_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include <numbers>

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using line_floats = hn::CappedTag<float, line_lanes>;

void convolve_direct(const float* in, const float* taps, std::size_t tap_count, float* out)
{
    const line_floats d;
    const std::size_t lanes = hn::Lanes(d);
    for (std::size_t n = 0; n < convolution_block; n += 4 * lanes) {
        auto sum0 = hn::Zero(d), sum1 = sum0, sum2 = sum0, sum3 = sum0;
        for (std::size_t k = 0; k < tap_count; ++k) {
            const auto tap = hn::Set(d, taps[k]);
            const float* from = in + n - k;
            sum0 = hn::MulAdd(tap, hn::LoadU(d, from), sum0);
            sum1 = hn::MulAdd(tap, hn::LoadU(d, from + lanes), sum1);
            sum2 = hn::MulAdd(tap, hn::LoadU(d, from + 2 * lanes), sum2);
            sum3 = hn::MulAdd(tap, hn::LoadU(d, from + 3 * lanes), sum3);
        }
        hn::StoreU(sum0, d, out + n);
        hn::StoreU(sum1, d, out + n + lanes);
        hn::StoreU(sum2, d, out + n + 2 * lanes);
        hn::StoreU(sum3, d, out + n + 3 * lanes);
    }
}

void multiply_add(const float* a, const float* b, std::size_t count, float* sum)
{
    const line_floats d;
    for (std::size_t k = 0; k < 2 * count; k += 2 * hn::Lanes(d)) {
        hn::Vec<line_floats> a_re, a_im, b_re, b_im, re, im;
        hn::LoadInterleaved2(d, a + k, a_re, a_im);
        hn::LoadInterleaved2(d, b + k, b_re, b_im);
        hn::LoadInterleaved2(d, sum + k, re, im);
        re = hn::NegMulAdd(a_im, b_im, hn::MulAdd(a_re, b_re, re));
        im = hn::MulAdd(a_im, b_re, hn::MulAdd(a_re, b_im, im));
        hn::StoreInterleaved2(re, im, d, sum + k);
    }
}

float dot_interpolated(
    const float* in, const float* taps, const float* slopes, float fraction, std::size_t count)
{
    const line_floats d;
    const std::size_t lanes = hn::Lanes(d);
    const auto weight = hn::Set(d, fraction);
    auto sum0 = hn::Zero(d), sum1 = sum0;
    for (std::size_t k = 0, j = lanes; k < count; k += 2 * lanes, j += 2 * lanes) {
        const auto tap0 = hn::MulAdd(weight, hn::LoadU(d, slopes + k), hn::LoadU(d, taps + k));
        const auto tap1 = hn::MulAdd(weight, hn::LoadU(d, slopes + j), hn::LoadU(d, taps + j));
        sum0 = hn::MulAdd(tap0, hn::LoadU(d, in + k), sum0);
        sum1 = hn::MulAdd(tap1, hn::LoadU(d, in + j), sum1);
    }
    return hn::GetLane(hn::SumOfLanes(d, hn::Add(sum0, sum1)));
}

template <typename V>
HWY_INLINE V next_random(V& s0, V& s1, V& s2, V& s3)
{
    const V result = hn::Add(s0, s3);
    const V shifted = hn::ShiftLeft<9>(s1);
    s2 = hn::Xor(s2, s0);
    s3 = hn::Xor(s3, s1);
    s1 = hn::Xor(s1, s2);
    s0 = hn::Xor(s0, s3);
    s2 = hn::Xor(s2, shifted);
    s3 = hn::RotateRight<21>(s3);
    return result;
}

void draw_gaussians(std::uint32_t* state, float* out, std::size_t count)
{
    const line_floats d;
    const hn::RebindToUnsigned<line_floats> words;
    const hn::RebindToSigned<line_floats> integers;
    // Narrow targets take the lanes in turn, so that a seed gives the same noise on every machine.
    for (std::size_t lane = 0; lane < line_lanes; lane += hn::Lanes(d)) {
        std::uint32_t* own = state + lane;
        auto s0 = hn::LoadU(words, own), s1 = hn::LoadU(words, own + line_lanes);
        auto s2 = hn::LoadU(words, own + 2 * line_lanes);
        auto s3 = hn::LoadU(words, own + 3 * line_lanes);
        for (std::size_t n = lane; n < count; n += 2 * line_lanes) {
            const auto positive = hn::ShiftRight<1>(next_random(s0, s1, s2, s3));
            const auto uniform = hn::MulAdd(hn::ConvertTo(d, hn::BitCast(integers, positive)),
                                            hn::Set(d, 0x1p-31F),
                                            hn::Set(d, 0x1p-32F));
            const auto radius = hn::Sqrt(hn::Abs(hn::Mul(hn::Set(d, 2), hn::Log(d, uniform))));
            const auto angle =
                hn::Mul(hn::ConvertTo(d, hn::BitCast(integers, next_random(s0, s1, s2, s3))),
                        hn::Set(d, std::numbers::pi_v<float> * 0x1p-31F));
            hn::StoreU(hn::Mul(radius, hn::Cos(d, angle)), d, out + n);
            hn::StoreU(hn::Mul(radius, hn::Sin(d, angle)), d, out + n + line_lanes);
        }
        hn::StoreU(s0, words, own);
        hn::StoreU(s1, words, own + line_lanes);
        hn::StoreU(s2, words, own + 2 * line_lanes);
        hn::StoreU(s3, words, own + 3 * line_lanes);
    }
}

} // namespace gr::dmtfft::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmtfft {

HWY_EXPORT(convolve_direct);
HWY_EXPORT(multiply_add);
HWY_EXPORT(dot_interpolated);
HWY_EXPORT(draw_gaussians);

void convolve_direct(const float* in, const float* taps, std::size_t tap_count, float* out)
{
    HWY_DYNAMIC_DISPATCH(convolve_direct)(in, taps, tap_count, out);
}

void multiply_add(const std::complex<float>* a,
                  const std::complex<float>* b,
                  std::size_t count,
                  std::complex<float>* sum)
{
    const auto kernel = HWY_DYNAMIC_DISPATCH(multiply_add);
    kernel(reinterpret_cast<const float*>(a),
           reinterpret_cast<const float*>(b),
           count,
           reinterpret_cast<float*>(sum));
}

float dot_interpolated(
    const float* in, const float* taps, const float* slopes, float fraction, std::size_t count)
{
    return HWY_DYNAMIC_DISPATCH(dot_interpolated)(in, taps, slopes, fraction, count);
}

void draw_gaussians(generator_state& state, float* out, std::size_t count)
{
    HWY_DYNAMIC_DISPATCH(draw_gaussians)(state.data(), out, count);
}

} // namespace gr::dmtfft
#endif
