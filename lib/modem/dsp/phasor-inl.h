// SPDX-License-Identifier: GPL-3.0-or-later
// Cosines and sines of a vector of angles.
#if defined(DMTFFT_PHASOR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef DMTFFT_PHASOR_INL_H
#undef DMTFFT_PHASOR_INL_H
#else
#define DMTFFT_PHASOR_INL_H
#endif

#include <hwy/highway.h>

#include <numbers>

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::phasors::HWY_NAMESPACE {

//! As exact as the angle itself, up to 10^5 radians. Highway's Cos() and Sin() share no work, and
//! together take three times as long.
template <typename Tag, typename Vector>
HWY_INLINE void phasor(Tag d, Vector angle_rad, Vector& cosine, Vector& sine)
{
    namespace hn = hwy::HWY_NAMESPACE;
    const hn::RebindToSigned<Tag> di;
    // Adding this leaves the nearest number of half turns in the lowest bits.
    const Vector shift = hn::Set(d, 0x1.8p23F);
    const Vector shifted = hn::MulAdd(angle_rad, hn::Set(d, std::numbers::inv_pi_v<float>), shift);
    const Vector half_turns = shifted - shift;
    constexpr float pi_high = 3.140625F; // so few bits that its multiples are exact
    constexpr auto pi_low = static_cast<float>(std::numbers::pi - pi_high);
    const Vector x = hn::NegMulAdd(
        half_turns, hn::Set(d, pi_low), hn::NegMulAdd(half_turns, hn::Set(d, pi_high), angle_rad));
    const Vector square = x * x;
    // Least-squares fits within a quarter turn either way.
    Vector c = hn::Set(d, -2.607058606e-7F);
    for (const float term : { 2.476149844e-5F, -1.388839544e-3F, 4.166664005e-2F, -0.5F, 1.0F }) {
        c = hn::MulAdd(c, square, hn::Set(d, term));
    }
    Vector s = hn::Set(d, 2.598973534e-6F);
    for (const float term : { -1.980606406e-4F, 8.333008409e-3F, -1.666665665e-1F, 1.0F }) {
        s = hn::MulAdd(s, square, hn::Set(d, term));
    }
    const Vector sign = hn::BitCast(d, hn::ShiftLeft<31>(hn::BitCast(di, shifted)));
    cosine = hn::Xor(c, sign);
    sine = s * hn::Xor(x, sign);
}

} // namespace gr::dmtfft::phasors::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
