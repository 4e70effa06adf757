// SPDX-License-Identifier: GPL-3.0-or-later
#include "architectures/pipelines/frame_pass.h"
#include "common/simd_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "architectures/pipelines/frame_pass_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

//! fixed_stage on a vector of words.
template <typename D>
class stage_lanes
{
    using T = hn::TFromD<D>;
    using V = hn::Vec<D>;

public:
    struct value {
        V re;
        V im;
    };

    explicit stage_lanes(const frame_pass<T>& pass)
        : d_sum(pass.sum),
          d_product(pass.product),
          d_multiplier(pass.multiplier),
          d_rounds_once(pass.rounds_once),
          d_wrap(pass.format.overflow == overflow_mode::wrap),
          d_top(static_cast<T>(power_of_two(pass.format.bits - 1)))
    {
    }

    static HWY_INLINE value load(const T* re, const T* im)
    {
        return { hn::LoadU(D(), re), hn::LoadU(D(), im) };
    }

    HWY_INLINE value add(value a, value b)
    {
        return fit_sum(hn::Add(a.re, b.re), hn::Add(a.im, b.im));
    }

    HWY_INLINE value subtract(value a, value b)
    {
        return fit_sum(hn::Sub(a.re, b.re), hn::Sub(a.im, b.im));
    }

    HWY_INLINE value minus_j(value v) { return { v.im, limit(hn::Neg(v.re)) }; }

    HWY_INLINE value rotate(value v, value w)
    {
        if (d_multiplier == multiplier_type::booth) {
            const value by_re = booth(v, w.re, d_product.right + 1);
            const value by_im = booth(v, w.im, d_product.right + 1);
            return limit(hn::Sub(by_re.re, by_im.im), hn::Add(by_im.re, by_re.im));
        }
        const V rr = hn::Mul(v.re, w.re);
        const V ii = hn::Mul(v.im, w.im);
        const V ri = hn::Mul(v.re, w.im);
        const V ir = hn::Mul(v.im, w.re);
        if (d_multiplier == multiplier_type::truncated) {
            return limit(hn::Sub(cut(rr), cut(ii)), hn::Add(cut(ri), cut(ir)));
        }
        return limit(round(d_product, hn::Sub(rr, ii)), round(d_product, hn::Add(ri, ir)));
    }

    std::uint32_t overflows() const { return d_overflows; }

private:
    static HWY_INLINE V all(std::int64_t x) { return hn::Set(D(), static_cast<T>(x)); }

    HWY_INLINE V cut(V v) const { return hn::ShiftRightSame(v, d_product.right); }

    //! booth_product() of both parts. One more digit lets the coefficient be +1, and is otherwise
    //! 0.
    static HWY_NOINLINE value booth(value v, V coefficient, int bits)
    {
        const int guard_column = bits - 2;
        const V recoded = hn::Add(coefficient, coefficient);
        value sum{ all(0), all(0) };
        V bias = all(1);
        for (int column = 0; column <= bits; column += 2) {
            const V window = hn::ShiftRightSame(recoded, column);
            const V upper = hn::ShiftRight<1>(window);
            const V digit = hn::Sub(hn::Add(hn::And(window, all(1)), hn::And(upper, all(1))),
                                    hn::And(upper, all(2)));
            const auto row = [&](V data) HWY_ATTR {
                const V whole = hn::Mul(digit, data);
                return column >= guard_column
                           ? hn::ShiftLeftSame(whole, column - guard_column)
                           : hn::ShiftRightSame(hn::Add(whole, hn::BroadcastSignBit(digit)),
                                                guard_column - column);
            };
            sum = { hn::Add(sum.re, row(v.re)), hn::Add(sum.im, row(v.im)) };
            if (column < guard_column) {
                bias = hn::Add(bias, hn::IfThenZeroElse(hn::Eq(digit, all(0)), all(1)));
            }
        }
        return { hn::ShiftRight<2>(hn::Add(hn::Add(sum.re, sum.re), bias)),
                 hn::ShiftRight<2>(hn::Add(hn::Add(sum.im, sum.im), bias)) };
    }

    static HWY_INLINE V round(const rounder& r, V v)
    {
        if (r.right == 0) {
            return hn::ShiftLeftSame(v, r.left);
        }
        const V odd = hn::And(hn::ShiftRightSame(v, r.right), all(r.parity));
        return hn::ShiftRightSame(hn::Add(hn::Add(v, all(r.bias)), odd), r.right);
    }

    HWY_INLINE V limit(V v)
    {
        const V top = all(d_top);
        const V fitted = d_wrap ? hn::Sub(hn::And(hn::Add(v, top), all(2 * d_top - 1)), top)
                                : hn::Min(hn::Max(v, all(-d_top)), all(d_top - 1));
        d_overflows += hn::Lanes(D()) - hn::CountTrue(D(), hn::Eq(fitted, v));
        return fitted;
    }

    HWY_INLINE value limit(V re, V im) { return { limit(re), limit(im) }; }

    HWY_INLINE value fit_sum(V re, V im)
    {
        return d_rounds_once ? value{ re, im } : limit(round(d_sum, re), round(d_sum, im));
    }

    rounder d_sum;
    rounder d_product;
    multiplier_type d_multiplier;
    bool d_rounds_once;
    bool d_wrap;
    T d_top;
    std::size_t d_overflows = 0;
};

template <typename D, typename T>
std::uint32_t pass_on(D d, const frame_pass<T>& pass, const split_words<T>& in, split_words<T>& out)
{
    stage_lanes<D> stage(pass);
    const std::size_t half = in.re.size() / 2;
    const std::size_t minus_j_from = pass.minus_j ? half / 2 : half;
    // Plain pointers, because a vector store may alias the containers' own.
    const T* const re = in.re.data();
    const T* const im = in.im.data();
    T* const out_re = out.re.data();
    T* const out_im = out.im.data();
    const auto& [sum_re, sum_im] = pass.sum_factors;
    const auto& [difference_re, difference_im] = pass.difference_factors;
    const bool rotate_sums = !sum_re.empty();
    const bool rotate_differences = !difference_re.empty();
    for (std::size_t i = 0; i < half; i += hn::Lanes(d)) {
        const auto a = stage.load(re + i, im + i);
        const auto b = stage.load(re + half + i, im + half + i);
        auto sum = stage.add(a, b);
        auto difference = stage.subtract(a, b);
        if (i >= minus_j_from) {
            difference = stage.minus_j(difference);
        }
        if (rotate_sums) {
            sum = stage.rotate(sum, stage.load(&sum_re[i], &sum_im[i]));
        }
        if (rotate_differences) {
            difference = stage.rotate(difference, stage.load(&difference_re[i], &difference_im[i]));
        }
        hn::StoreInterleaved2(sum.re, difference.re, d, out_re + 2 * i);
        hn::StoreInterleaved2(sum.im, difference.im, d, out_im + 2 * i);
    }
    return stage.overflows();
}

template <typename T>
std::uint32_t any_pass(const frame_pass<T>& pass, const split_words<T>& in, split_words<T>& out)
{
    const hn::ScalableTag<T> full;
    // A vector must lie within one quarter of the frame, for the sake of -j.
    return in.re.size() >= 4 * hn::Lanes(full) ? pass_on(full, pass, in, out)
                                               : pass_on(hn::CappedTag<T, 1>(), pass, in, out);
}

std::uint32_t narrow_pass(const frame_pass<std::int32_t>& pass,
                          const split_words<std::int32_t>& in,
                          split_words<std::int32_t>& out)
{
    return any_pass(pass, in, out);
}

std::uint32_t wide_pass(const frame_pass<std::int64_t>& pass,
                        const split_words<std::int64_t>& in,
                        split_words<std::int64_t>& out)
{
    return any_pass(pass, in, out);
}

} // namespace
} // namespace gr::dmtfft::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmtfft {

HWY_EXPORT(narrow_pass);
HWY_EXPORT(wide_pass);

std::uint32_t run_pass(const frame_pass<std::int32_t>& pass,
                       const split_words<std::int32_t>& in,
                       split_words<std::int32_t>& out)
{
    return HWY_DYNAMIC_DISPATCH(narrow_pass)(pass, in, out);
}

std::uint32_t run_pass(const frame_pass<std::int64_t>& pass,
                       const split_words<std::int64_t>& in,
                       split_words<std::int64_t>& out)
{
    return HWY_DYNAMIC_DISPATCH(wide_pass)(pass, in, out);
}

} // namespace gr::dmtfft
#endif
