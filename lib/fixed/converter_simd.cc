// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/simd_targets.h"
#include "fixed/converter.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fixed/converter_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// In double, which holds every 32-bit word.
std::uint32_t
quantise_parts(const float* in, std::size_t count, double gain, int bits, std::int32_t* out)
{
    std::size_t i = 0;
    std::size_t overflows = 0;
#if HWY_HAVE_FLOAT64
    const hn::ScalableTag<double> d;
    const hn::Rebind<float, decltype(d)> floats;
    const hn::Rebind<std::int32_t, decltype(d)> words;
    const auto top = static_cast<double>(power_of_two(bits - 1));
    const auto scale = hn::Set(d, gain * top);
    const auto lowest = hn::Set(d, -top);
    const auto highest = hn::Set(d, top - 1);
    for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
        const auto whole = hn::Round(hn::Mul(hn::PromoteTo(d, hn::LoadU(floats, in + i)), scale));
        const auto fitted = hn::IfThenElse(hn::Lt(whole, highest), hn::Max(whole, lowest), highest);
        overflows += hn::Lanes(d) - hn::CountTrue(d, hn::Eq(fitted, whole));
        hn::StoreU(hn::DemoteTo(words, fitted), words, out + i);
    }
#endif
    quantiser quantise(bits);
    for (; i < count; ++i) {
        out[i] = quantise(gain * in[i]);
    }
    return overflows + quantise.take_overflows();
}

} // namespace
} // namespace gr::dmtfft::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmtfft {

HWY_EXPORT(quantise_parts);

std::uint32_t to_words(std::span<const cfloat> in, double gain, int bits, std::span<cword> out)
{
    return HWY_DYNAMIC_DISPATCH(quantise_parts)(reinterpret_cast<const float*>(in.data()),
                                                2 * in.size(),
                                                gain,
                                                bits,
                                                reinterpret_cast<std::int32_t*>(out.data()));
}

} // namespace gr::dmtfft
#endif
