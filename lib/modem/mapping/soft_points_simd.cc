// SPDX-License-Identifier: GPL-3.0-or-later
// One point in each lane, each with its own size. A mean weighs the five nearest levels of an axis,
// or only two where the noise is low.
#include "common/simd_targets.h"

#include "common/checks.h"
#include "modem/mapping/point_statistics.h"
#include "modem/mapping/soft_points.h"

#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/mapping/soft_points_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "modem/mapping/received_points-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::HWY_NAMESPACE {
namespace {

using ints = hn::Vec<decltype(di)>;

HWY_INLINE floats power_of_two(ints exponent)
{
    return hn::BitCast(df, hn::ShiftLeft<23>(exponent + hn::Set(di, 127)));
}

//! 2^x to 0.4 %, with x held to [-30, 0] so that no cube is denormal.
HWY_INLINE floats likelihood(floats x)
{
    x = hn::Clamp(x, real(-30), real(0));
    const floats whole = hn::Floor(x);
    const floats part = x - whole;
    const floats rest = hn::MulAdd(hn::MulAdd(part, real(0.34F), real(0.66F)), part, real(1));
    return rest * power_of_two(hn::BitCast(di, whole + real(to_integer)));
}

//! `precision` is one over the noise's variance.
HWY_INLINE floats axis_mean(floats value, floats outermost, floats precision)
{
    const floats weight = precision * real(std::numbers::log2e_v<float>);
    const floats curvature = likelihood(hn::Neg(weight));
    const floats nearest = hn::Clamp(hn::Floor(value) + real(0.5F), hn::Neg(outermost), outermost);
    const floats offset = value - nearest;
    const floats above = outermost - nearest;
    const floats below = outermost + nearest;
    const floats up =
        hn::IfThenElseZero(above > real(0.5F), likelihood((offset - real(0.5F)) * weight));
    const floats down =
        hn::IfThenElseZero(below > real(0.5F), likelihood((real(-0.5F) - offset) * weight));
    const floats up2 = hn::IfThenElseZero(above > real(1.5F), up * up * curvature);
    const floats down2 = hn::IfThenElseZero(below > real(1.5F), down * down * curvature);
    return nearest +
           hn::MulAdd(up2 - down2, real(2), up - down) / (real(1) + up + down + up2 + down2);
}

//! From this precision on, all but the two nearest levels move a mean by under 0.002.
constexpr float two_level_precision = 12.5F;

//! Between two levels the mean is a hyperbolic tangent: here Lambert's fraction, good to 0.14 %.
HWY_INLINE floats two_level_mean(floats value, floats outermost, floats precision)
{
    constexpr float saturation = 3.646739F; // where the fraction reaches 1
    const floats last = outermost - real(0.5F);
    const floats between = hn::Round(hn::Clamp(value, hn::Neg(last), last));
    const floats z = hn::Clamp(
        (value - between) * (precision * real(0.5F)), real(-saturation), real(saturation));
    const floats square = z * z;
    const floats above = hn::MulAdd(square + real(105), square, real(945));
    const floats below = hn::MulAdd(hn::MulAdd(square, real(30), real(840)), square, real(1890));
    return hn::Clamp(between + z * above / below, hn::Neg(outermost), outermost);
}

//! From a table of 16. A gather takes longer than all else here.
HWY_INLINE floats look_up(const float* table, ints index)
{
    const auto among = [&](std::size_t first) HWY_ATTR {
        return hn::TableLookupLanes(hn::LoadU(df, table + first),
                                    hn::IndicesFromVec(df, index & hn::Set(di, lanes - 1)));
    };
    if constexpr (lanes == 16) {
        return among(0);
    } else if constexpr (lanes == 8) {
        return hn::IfThenElse(hn::RebindMask(df, index > hn::Set(di, 7)), among(8), among(0));
    } else {
        return hn::GatherIndex(df, table, index);
    }
}

//! A vector of points in units of their levels.
struct scaled_points {
    floats values[2];
    floats outermost[2];
    floats precision;
    floats to_point; //!< 0 where there is no mean
    bool two_levels;
};

//! Not returned, since GCC would copy it in halves.
HWY_INLINE void scale_vector(const float* scales,
                             int most_unshaped,
                             const std::uint8_t* sizes,
                             const cfloat* points,
                             const float* snr,
                             scaled_points& out)
{
    const ints bits =
        hn::PromoteTo(di, hn::LoadU(d8, reinterpret_cast<const std::int8_t*>(sizes))) &
        hn::Set(di, max_constellation_bits);
    const auto shaped = hn::RebindMask(df, bits > hn::Set(di, most_unshaped));
    const received plain = load_received(points, snr);
    const received shrunk = with_gaussian_prior(plain);
    const floats scale = look_up(scales, bits);
    const floats inverse_scale = real(1) / scale;
    const floats precision =
        hn::IfThenElse(shaped, shrunk.snr, plain.snr) * real(2) * inverse_scale * inverse_scale;
    const auto many_levels = hn::RebindMask(df, bits > hn::Set(di, 2));
    const auto blurred = hn::And(hn::RebindMask(df, bits > hn::Set(di, most_bits_at_any_precision)),
                                 precision < real(least_precision));
    const auto usable = hn::AndNot(blurred, plain.snr > hn::Zero(df));
    const auto outermost = [&](ints axis_bits) HWY_ATTR {
        return hn::IfThenElse(shaped,
                              real(largest_coordinate),
                              hn::MulSub(power_of_two(axis_bits), real(0.5F), real(0.5F)));
    };
    out.values[0] = hn::IfThenElse(shaped, shrunk.x, plain.x) * scale;
    out.values[1] = hn::IfThenElse(shaped, shrunk.y, plain.y) * scale;
    out.outermost[0] = outermost(hn::ShiftRight<1>(bits + hn::Set(di, 1)));
    out.outermost[1] = outermost(hn::ShiftRight<1>(bits));
    out.precision = precision;
    out.to_point = hn::IfThenElseZero(usable, inverse_scale);
    out.two_levels = hn::AllFalse(df, hn::And(many_levels, precision < real(two_level_precision)));
}

// In two passes: as one chain, a vector's steps are too long for the next vector's to overlap them.
void mean_vectors(const float* scales,
                  int most_unshaped,
                  std::span<const std::uint8_t> sizes,
                  const cfloat* points,
                  const float* snr,
                  cfloat* means)
{
    constexpr std::size_t block = 16;
    scaled_points scaled[block];
    for (std::size_t first = 0; first < sizes.size(); first += block * lanes) {
        const std::size_t count = std::min(block, (sizes.size() - first) / lanes);
        for (std::size_t v = 0, i = first; v < count; ++v, i += lanes) {
            scale_vector(scales, most_unshaped, &sizes[i], points + i, snr + i, scaled[v]);
        }
        for (std::size_t v = 0, i = first; v < count; ++v, i += lanes) {
            const scaled_points& each = scaled[v];
            const auto store = [&](auto mean) HWY_ATTR {
                hn::StoreInterleaved2(
                    mean(each.values[0], each.outermost[0], each.precision) * each.to_point,
                    mean(each.values[1], each.outermost[1], each.precision) * each.to_point,
                    df,
                    reinterpret_cast<float*>(means + i));
            };
            if (each.two_levels) {
                store([](auto... axis) HWY_ATTR { return two_level_mean(axis...); });
            } else {
                store([](auto... axis) HWY_ATTR { return axis_mean(axis...); });
            }
        }
    }
}

} // namespace

void posterior_means(std::span<const std::uint8_t> bits,
                     code_choice code,
                     const cfloat* points,
                     const float* snr,
                     cfloat* means)
{
    std::array<float, max_constellation_bits + 1> scales{ 1 };
    int most_unshaped = 0;
    for (int size = 1; size <= max_constellation_bits; ++size) {
        const point_layout layout(size, code);
        scales[size] = std::sqrt(layout.energy);
        most_unshaped = layout.shaped ? most_unshaped : size;
    }
    const std::size_t whole = bits.size() / lanes * lanes;
    mean_vectors(scales.data(), most_unshaped, bits.first(whole), points, snr, means);
    std::array<std::uint8_t, lanes> tail_bits{};
    std::array<cfloat, lanes> tail{};
    std::array<float, lanes> tail_snr{};
    const std::size_t left = bits.size() - whole;
    std::copy_n(bits.data() + whole, left, tail_bits.data());
    std::copy_n(points + whole, left, tail.data());
    std::copy_n(snr + whole, left, tail_snr.data());
    mean_vectors(
        scales.data(), most_unshaped, tail_bits, tail.data(), tail_snr.data(), tail.data());
    std::copy_n(tail.data(), left, means + whole);
}

} // namespace gr::dmtfft::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmtfft {

HWY_EXPORT(posterior_means);

void soft_points(std::span<const std::uint8_t> bits,
                 code_choice code,
                 std::span<const cfloat> points,
                 std::span<const float> snr,
                 std::span<cfloat> means)
{
    code.validate();
    check_one_per_point("points", points.size(), bits.size());
    check_one_per_point("SNRs", snr.size(), bits.size());
    check_one_per_point("means", means.size(), bits.size());
    HWY_DYNAMIC_DISPATCH(posterior_means)(bits, code, points.data(), snr.data(), means.data());
}

void phase_information_shares(std::span<const std::uint8_t> bits,
                              code_choice code,
                              std::span<const float> snr,
                              std::span<float> shares)
{
    code.validate();
    check_one_per_point("SNRs", snr.size(), bits.size());
    check_one_per_point("shares", shares.size(), bits.size());
    std::array<const snr_curve*, max_constellation_bits + 1> curves{};
    for (std::size_t i = 0; i < bits.size(); ++i) {
        const int size = bits[i] & max_constellation_bits;
        if (size > 0 && curves[size] == nullptr) {
            curves[size] = &phase_information_share(size, code);
        }
        shares[i] = size > 0 ? (*curves[size])(snr[i]) : 0;
    }
}

} // namespace gr::dmtfft
#endif
