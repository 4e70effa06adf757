// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/simd_targets.h"

#include "modem/sync/lag_correlation.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/sync/lag_correlation_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

template <typename Tag>
HWY_INLINE float total(Tag d, hn::Vec<Tag> values)
{
    return hn::GetLane(hn::SumOfLanes(d, values));
}

//! Adds the whole vectors of at most `Width` lanes, then leaves the rest to narrower ones.
template <std::size_t Width, typename Sample>
HWY_INLINE void add_sums(const Sample* early, const Sample* late, std::size_t n, lag_sums& sums)
{
    constexpr hn::CappedTag<float, Width> d;
    constexpr std::size_t lanes = hn::MaxLanes(d);
    const std::size_t whole = n / lanes * lanes;
    if (whole > 0) {
        auto product_re = hn::Zero(d);
        auto product_im = product_re;
        auto energy = product_re;
        auto sum_re = product_re;
        auto sum_im = product_re;
        for (std::size_t i = 0; i < whole; i += lanes) {
            if constexpr (std::is_same_v<Sample, float>) {
                const auto b = hn::LoadU(d, late + i);
                product_re = hn::MulAdd(hn::LoadU(d, early + i), b, product_re);
                energy = hn::MulAdd(b, b, energy);
                sum_re = sum_re + b;
            } else {
                hn::Vec<decltype(d)> a_re, a_im, b_re, b_im;
                hn::LoadInterleaved2(d, reinterpret_cast<const float*>(early + i), a_re, a_im);
                hn::LoadInterleaved2(d, reinterpret_cast<const float*>(late + i), b_re, b_im);
                product_re = product_re + hn::MulAdd(b_re, a_re, b_im * a_im);
                product_im = product_im + hn::MulSub(b_im, a_re, b_re * a_im);
                energy = energy + hn::MulAdd(b_re, b_re, b_im * b_im);
                sum_re = sum_re + b_re;
                sum_im = sum_im + b_im;
            }
        }
        sums.energy += total(d, energy);
        if constexpr (std::is_same_v<Sample, float>) {
            sums.product += total(d, product_re);
            sums.sum += total(d, sum_re);
        } else {
            sums.product += cfloat(total(d, product_re), total(d, product_im));
            sums.sum += cfloat(total(d, sum_re), total(d, sum_im));
        }
    }
    if constexpr (lanes > 1) {
        add_sums<(lanes > 4 ? 4 : 1)>(early + whole, late + whole, n - whole, sums);
    }
}

} // namespace

void correlate_real(const float* early, const float* late, std::size_t n, lag_sums& sums)
{
    add_sums<16>(early, late, n, sums);
}

void correlate_complex(const cfloat* early, const cfloat* late, std::size_t n, lag_sums& sums)
{
    add_sums<16>(early, late, n, sums);
}

} // namespace gr::dmtfft::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmtfft {

HWY_EXPORT(correlate_real);
HWY_EXPORT(correlate_complex);

lag_sums correlate(const float* early, const float* late, std::size_t n)
{
    lag_sums sums{};
    HWY_DYNAMIC_DISPATCH(correlate_real)(early, late, n, sums);
    return sums;
}

lag_sums correlate(const cfloat* early, const cfloat* late, std::size_t n)
{
    lag_sums sums{};
    HWY_DYNAMIC_DISPATCH(correlate_complex)(early, late, n, sums);
    return sums;
}

} // namespace gr::dmtfft
#endif
