// SPDX-License-Identifier: GPL-3.0-or-later
// What the demapper and the soft slicer do first to a vector of points.
#if defined(DMTFFT_RECEIVED_POINTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef DMTFFT_RECEIVED_POINTS_INL_H
#undef DMTFFT_RECEIVED_POINTS_INL_H
#else
#define DMTFFT_RECEIVED_POINTS_INL_H
#endif

#include <gnuradio/dmtfft/transform.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<float, 16> df;
constexpr hn::RebindToSigned<decltype(df)> di;
constexpr hn::Rebind<std::int8_t, decltype(df)> d8;
constexpr std::size_t lanes = hn::MaxLanes(df);
using floats = hn::Vec<decltype(df)>;

//! Points have a mean energy of 1, so one beyond this says nothing, whatever its SNR.
constexpr float largest_coordinate = 1e4F;
constexpr float largest_snr = 1e12F;
//! Added to a value below 2^22, it leaves the nearest integer in the lowest bits.
constexpr float to_integer = 0x1.8p23F;

HWY_INLINE floats real(float value) { return hn::Set(df, value); }

struct received {
    floats x;
    floats y;
    floats snr;
};

//! All zeros for a point that is erased or not finite.
HWY_INLINE received load_received(const cfloat* points, const float* snr)
{
    received point;
    hn::LoadInterleaved2(df, reinterpret_cast<const float*>(points), point.x, point.y);
    point.snr = hn::LoadU(df, snr);
    const auto usable = hn::And(hn::Abs(point.x) + hn::Abs(point.y) < real(largest_coordinate),
                                point.snr > hn::Zero(df));
    return { hn::IfThenElseZero(usable, point.x),
             hn::IfThenElseZero(usable, point.y),
             hn::IfThenElseZero(usable, hn::Min(point.snr, real(largest_snr))) };
}

//! Shaped points are nearly Gaussian. Their posterior is that of equally likely points around the
//! least-squares estimate, at an SNR higher by 1. That 1 fades out, so that erased stays erased.
HWY_INLINE received with_gaussian_prior(received point)
{
    const floats shrink = point.snr / (point.snr + real(1));
    return { point.x * shrink, point.y * shrink, point.snr + shrink };
}

} // namespace
} // namespace gr::dmtfft::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
