// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/simd_targets.h"
#include "modem/channel/wiener_interpolator.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/channel/wiener_simd.cc"
#include <hwy/foreach_target.h>
// After foreach_target.h, which includes this file once for each instruction set.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::wiener_kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void combine(const plane& in,
             std::size_t first,
             std::span<const cfloat> weights,
             plane& out,
             std::size_t row)
{
    const hn::ScalableTag<float> d;
    for (std::size_t i = 0; i < in.stride; i += hn::Lanes(d)) {
        auto rr = hn::Zero(d), ii = rr, ri = rr, ir = rr;
        std::size_t at = first * in.stride + i;
        for (const cfloat weight : weights) {
            const auto re = hn::LoadU(d, &in.re[at]);
            const auto im = hn::LoadU(d, &in.im[at]);
            rr = hn::MulAdd(re, hn::Set(d, weight.real()), rr);
            ii = hn::MulAdd(im, hn::Set(d, weight.imag()), ii);
            ri = hn::MulAdd(re, hn::Set(d, weight.imag()), ri);
            ir = hn::MulAdd(im, hn::Set(d, weight.real()), ir);
            at += in.stride;
        }
        hn::StoreU(rr - ii, d, &out.re[row * out.stride + i]);
        hn::StoreU(ri + ir, d, &out.im[row * out.stride + i]);
    }
}

} // namespace gr::dmtfft::wiener_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmtfft {
namespace wiener_kernels {

HWY_EXPORT(combine);

void dispatch(const plane& in,
              std::size_t first,
              std::span<const cfloat> weights,
              plane& out,
              std::size_t row)
{
    HWY_DYNAMIC_DISPATCH(combine)(in, first, weights, out, row);
}

} // namespace wiener_kernels

void combine_rows(const plane& in,
                  std::size_t first,
                  std::span<const cfloat> weights,
                  plane& out,
                  std::size_t row)
{
    wiener_kernels::dispatch(in, first, weights, out, row);
}

} // namespace gr::dmtfft
#endif
