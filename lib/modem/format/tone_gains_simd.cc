// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/simd_targets.h"

#include "modem/format/tone_gains.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/format/tone_gains_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

//! In the widest vectors that fit. The last overlaps the one before it.
template <std::size_t Width = 16>
HWY_INLINE void scale_run(const float* in, const float* factors, std::size_t count, float* out)
{
    constexpr hn::CappedTag<float, Width> d;
    constexpr std::size_t lanes = hn::MaxLanes(d);
    if constexpr (lanes > 1) {
        if (count < lanes) {
            return scale_run<lanes / 2>(in, factors, count, out);
        }
    }
    const std::size_t last = count - lanes;
    for (std::size_t i = 0; i < last; i += lanes) {
        hn::StoreU(hn::LoadU(d, in + i) * hn::LoadU(d, factors + i), d, out + i);
    }
    hn::StoreU(hn::LoadU(d, in + last) * hn::LoadU(d, factors + last), d, out + last);
}

template <typename Tag>
HWY_INLINE void
add_powers(Tag d, std::span<const cfloat> points, const float* snrs, float& power, float& expected)
{
    const auto one = hn::Set(d, 1);
    auto powers = hn::Zero(d), shares = powers;
    for (std::size_t i = 0; i < points.size(); i += hn::Lanes(d)) {
        hn::Vec<Tag> x, y;
        hn::LoadInterleaved2(d, reinterpret_cast<const float*>(&points[i]), x, y);
        const auto snr = hn::LoadU(d, snrs + i);
        // A weak tone's noise must not rule the sum.
        const auto weight = hn::Min(snr, one);
        powers += weight * hn::MulAdd(x, x, y * y);
        shares += weight + one / hn::Max(snr, one);
    }
    power += hn::GetLane(hn::SumOfLanes(d, powers));
    expected += hn::GetLane(hn::SumOfLanes(d, shares));
}

} // namespace

void gather_runs(std::span<const tone_run> runs,
                 std::size_t width,
                 const float* tones,
                 const float* factors,
                 float* points)
{
    for (const auto [first, count] : runs) {
        scale_run(tones + width * first, factors + width * first, width * count, points);
        points += width * count;
    }
}

void scatter_runs(std::span<const tone_run> runs,
                  const cfloat* points,
                  const float* factors,
                  cfloat* tones)
{
    for (const auto [first, count] : runs) {
        scale_run(reinterpret_cast<const float*>(points),
                  factors + std::size_t{ 2 } * first,
                  std::size_t{ 2 } * count,
                  reinterpret_cast<float*>(tones + first));
        points += count;
    }
}

float power_over_expected(std::span<const cfloat> points, const float* snr)
{
    constexpr hn::ScalableTag<float> d;
    const std::size_t whole = points.size() / hn::Lanes(d) * hn::Lanes(d);
    float power = 0;
    float expected = 1e-9F;
    add_powers(d, points.first(whole), snr, power, expected);
    add_powers(hn::CappedTag<float, 1>(), points.subspan(whole), snr + whole, power, expected);
    return power / expected;
}

} // namespace gr::dmtfft::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmtfft {

HWY_EXPORT(gather_runs);
HWY_EXPORT(scatter_runs);
HWY_EXPORT(power_over_expected);

void tone_gains::set(std::span<const float> gains)
{
    d_gains.clear();
    d_inverses.clear();
    d_squares.clear();
    for (const float gain : gains) {
        d_gains.insert(d_gains.end(), 2, gain);
        d_inverses.insert(d_inverses.end(), 2, gain > 0 ? 1 / gain : 0);
        d_squares.push_back(gain * gain);
    }
}

void tone_gains::gather(std::span<const tone_run> runs,
                        const cfloat* tones,
                        const float* tone_snr,
                        cfloat* points,
                        float* snr) const
{
    const auto* const in = reinterpret_cast<const float*>(tones);
    auto* const out = reinterpret_cast<float*>(points);
    HWY_DYNAMIC_DISPATCH(gather_runs)(runs, 2, in, d_inverses.data(), out);
    HWY_DYNAMIC_DISPATCH(gather_runs)(runs, 1, tone_snr, d_squares.data(), snr);
}

void tone_gains::scatter(std::span<const tone_run> runs, const cfloat* points, cfloat* tones) const
{
    HWY_DYNAMIC_DISPATCH(scatter_runs)(runs, points, d_gains.data(), tones);
}

float power_ratio(std::span<const cfloat> points, const float* snr)
{
    return HWY_DYNAMIC_DISPATCH(power_over_expected)(points, snr);
}

} // namespace gr::dmtfft
#endif
