// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/simd_targets.h"
#include "modem/dsp/sample_kernels.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/dsp/sample_simd.cc"
#include <hwy/foreach_target.h>
// After foreach_target.h, which includes this file once for each instruction set.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::sample_kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using tag = hn::ScalableTag<float>;
using vec = hn::Vec<tag>;
constexpr tag d;
constexpr std::size_t lanes = hn::MaxLanes(d);

HWY_INLINE float total(vec v) { return hn::GetLane(hn::SumOfLanes(d, v)); }

template <typename Tag>
HWY_INLINE void admit_run(Tag t, const float* in, std::size_t n, float* out, level_sums& sums)
{
    auto sum = hn::Zero(t);
    auto energy = sum;
    std::size_t valid = 0;
    std::size_t clipped = 0;
    for (std::size_t i = 0; i < n; i += hn::Lanes(t)) {
        auto x = hn::LoadU(t, in + i);
        const auto size = hn::Abs(x);
        const auto finite = hn::Lt(size, hn::Set(t, 1e12F));
        x = hn::IfThenElseZero(hn::And(finite, hn::Gt(size, hn::Set(t, 1e-15F))), x);
        hn::StoreU(x, t, out + i);
        valid += hn::CountTrue(t, finite);
        clipped += hn::CountTrue(t, hn::Ge(size, hn::Set(t, 0.98F)));
        sum += x;
        energy = hn::MulAdd(x, x, energy);
    }
    sums.sum += hn::GetLane(hn::SumOfLanes(t, sum));
    sums.energy += hn::GetLane(hn::SumOfLanes(t, energy));
    sums.invalid += n - valid;
    sums.clipped += clipped;
}

level_sums sanitize(std::span<const float> in, float* out)
{
    level_sums sums;
    const std::size_t whole = in.size() / lanes * lanes;
    admit_run(d, in.data(), whole, out, sums);
    admit_run(hn::CappedTag<float, 1>(), in.data() + whole, in.size() - whole, out + whole, sums);
    return sums;
}

std::size_t set_level(std::span<float> values, float scale, float bias, float low, float high)
{
    std::size_t clipped = 0;
    std::size_t i = 0;
    const auto run = [&](auto t) HWY_ATTR {
        for (; i + hn::Lanes(t) <= values.size(); i += hn::Lanes(t)) {
            // Not fused, so that the result is the same for every instruction set and position.
            const auto x =
                (hn::LoadU(t, &values[i]) + hn::Set(t, bias / scale)) * hn::Set(t, scale);
            const auto limited = hn::Clamp(x, hn::Set(t, low), hn::Set(t, high));
            clipped += hn::CountTrue(t, hn::Ne(x, limited));
            hn::StoreU(limited, t, &values[i]);
        }
    };
    run(d);
    run(hn::CappedTag<float, 1>());
    return clipped;
}

moments derotate(std::span<const cfloat> in,
                 radio_error error,
                 double phase_rad,
                 double step_rad,
                 float* re,
                 float* im)
{
    // The phasor is advanced by products, and computed afresh before their errors add up.
    constexpr std::size_t refresh = 16 * lanes;
    const vec ramp = hn::Iota(d, 0) * hn::Set(d, static_cast<float>(step_rad));
    const vec step_re = hn::Set(d, static_cast<float>(std::cos(step_rad * lanes)));
    const vec step_im = hn::Set(d, static_cast<float>(std::sin(step_rad * lanes)));
    const vec image_re = hn::Set(d, error.image.real());
    const vec image_im = hn::Set(d, error.image.imag());
    vec c = hn::Zero(d), s = c, aa = c, bb = c, ab = c;
    for (std::size_t i = 0; i < in.size(); i += lanes) {
        if (i % refresh == 0) {
            constexpr double circle = 2 * std::numbers::pi;
            const double turns = (phase_rad + static_cast<double>(i) * step_rad) / circle;
            const vec angle =
                ramp + hn::Set(d, static_cast<float>((turns - std::floor(turns)) * circle));
            c = hn::Cos(d, angle);
            s = hn::Sin(d, angle);
        }
        vec a, b;
        hn::LoadInterleaved2(d, reinterpret_cast<const float*>(in.data() + i), a, b);
        a -= hn::Set(d, error.dc.real());
        b -= hn::Set(d, error.dc.imag());
        aa = hn::MulAdd(a, a, aa);
        bb = hn::MulAdd(b, b, bb);
        ab = hn::MulAdd(a, b, ab);
        const vec x = a - hn::MulAdd(image_re, a, image_im * b);
        const vec y = b - hn::NegMulAdd(image_re, b, image_im * a);
        hn::StoreU(hn::NegMulAdd(y, s, x * c), d, re + i);
        hn::StoreU(hn::MulAdd(y, c, x * s), d, im + i);
        const vec next = hn::NegMulAdd(s, step_im, c * step_re);
        s = hn::MulAdd(s, step_re, c * step_im);
        c = next;
    }
    return { { total(aa - bb), 2 * total(ab) }, total(aa + bb) };
}

void add_past(
    const float* in, std::size_t count, int width, std::span<const cfloat, 4> taps, float* out)
{
    const std::array<cfloat, 4> t{ taps[0], taps[1], taps[2], taps[3] };
    for (std::size_t n = 0; width == 1 && n < count; n += lanes) {
        vec sum = hn::LoadU(d, in + n);
        for (std::size_t i = 0; i < 4; ++i) {
            sum = hn::MulAdd(hn::Set(d, t[i].real()), hn::LoadU(d, in + n - 1 - i), sum);
        }
        hn::StoreU(sum, d, out + n);
    }
    for (std::size_t n = 0; width == 2 && n < count; n += lanes) {
        vec re, im, a, b;
        hn::LoadInterleaved2(d, in + 2 * n, re, im);
        for (std::size_t i = 0; i < 2; ++i) {
            hn::LoadInterleaved2(d, in + 2 * n - 2 - 2 * i, a, b);
            const vec tap_re = hn::Set(d, t[i].real());
            const vec tap_im = hn::Set(d, t[i].imag());
            re = hn::NegMulAdd(tap_im, b, hn::MulAdd(tap_re, a, re));
            im = hn::MulAdd(tap_im, a, hn::MulAdd(tap_re, b, im));
        }
        hn::StoreInterleaved2(re, im, d, out + 2 * n);
    }
}

// Within four vectors the delay hardly moves, so one row and its derivative serve them all.
// Taps a vector apart meet the same loads, which leaves the loop bound by arithmetic.
void interpolate(
    filter_bank bank, const float* in, double start, double stretch, std::size_t count, float* out)
{
    constexpr double half = (4 * lanes - 1) / 2.0;
    const vec ramp = (hn::Iota(d, 0) - hn::Set(d, half)) * hn::Set(d, static_cast<float>(stretch));
    const vec ramp_step = hn::Set(d, static_cast<float>(stretch * lanes));
    const auto phases = static_cast<double>(bank.phases);
    for (std::size_t n = 0; n < count; n += 4 * lanes) {
        const double delay = start + (static_cast<double>(n) + half) * stretch;
        const double whole = std::floor(delay);
        const double phase = std::floor((delay - whole) * phases + 0.5);
        const float* values = bank.rows + static_cast<std::size_t>(phase) * 2 * bank.taps;
        const float* slopes = values + bank.taps;
        const float* x = in + n + static_cast<std::ptrdiff_t>(whole) + 1 - bank.taps / 2;

        vec v0 = hn::Zero(d), v1 = v0, v2 = v0, v3 = v0, s0 = v0, s1 = v0, s2 = v0, s3 = v0;
        for (std::size_t first = 0; first < lanes; ++first) {
            vec x0 = hn::LoadU(d, x + first);
            vec x1 = hn::LoadU(d, x + first + lanes);
            vec x2 = hn::LoadU(d, x + first + 2 * lanes);
            for (std::size_t j = first; j < bank.taps; j += lanes) {
                const vec x3 = hn::LoadU(d, x + j + 3 * lanes);
                const vec value = hn::Set(d, values[j]);
                const vec slope = hn::Set(d, slopes[j]);
                v0 = hn::MulAdd(value, x0, v0);
                s0 = hn::MulAdd(slope, x0, s0);
                v1 = hn::MulAdd(value, x1, v1);
                s1 = hn::MulAdd(slope, x1, s1);
                v2 = hn::MulAdd(value, x2, v2);
                s2 = hn::MulAdd(slope, x2, s2);
                v3 = hn::MulAdd(value, x3, v3);
                s3 = hn::MulAdd(slope, x3, s3);
                x0 = x1;
                x1 = x2;
                x2 = x3;
            }
        }
        vec rest = ramp + hn::Set(d, static_cast<float>(delay - whole - phase / phases));
        hn::StoreU(hn::MulAdd(rest, s0, v0), d, out + n);
        rest += ramp_step;
        hn::StoreU(hn::MulAdd(rest, s1, v1), d, out + n + lanes);
        rest += ramp_step;
        hn::StoreU(hn::MulAdd(rest, s2, v2), d, out + n + 2 * lanes);
        rest += ramp_step;
        hn::StoreU(hn::MulAdd(rest, s3, v3), d, out + n + 3 * lanes);
    }
}

} // namespace gr::dmtfft::sample_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmtfft::sample_kernels {

HWY_EXPORT(sanitize);
HWY_EXPORT(set_level);
HWY_EXPORT(add_past);
HWY_EXPORT(derotate);
HWY_EXPORT(interpolate);

level_sums sanitize(std::span<const float> in, float* out)
{
    return HWY_DYNAMIC_DISPATCH(sanitize)(in, out);
}

std::size_t set_level(std::span<float> values, float scale, float bias, float low, float high)
{
    return HWY_DYNAMIC_DISPATCH(set_level)(values, scale, bias, low, high);
}

moments derotate(std::span<const cfloat> in,
                 radio_error error,
                 double phase_rad,
                 double step_rad,
                 float* re,
                 float* im)
{
    return HWY_DYNAMIC_DISPATCH(derotate)(in, error, phase_rad, step_rad, re, im);
}

void interpolate(
    filter_bank bank, const float* in, double start, double stretch, std::size_t count, float* out)
{
    HWY_DYNAMIC_DISPATCH(interpolate)(bank, in, start, stretch, count, out);
}

void add_past(
    const float* in, std::size_t count, int width, std::span<const cfloat, 4> taps, float* out)
{
    HWY_DYNAMIC_DISPATCH(add_past)(in, count, width, taps, out);
}

} // namespace gr::dmtfft::sample_kernels
#endif
