// SPDX-License-Identifier: GPL-3.0-or-later
// One tone per lane, each with its own number of bits, and no table larger than a register.
//
// The bits of an even label alternate between Y and X. An odd label of b bits becomes an even one
// of b + 1 bits, a point of the next larger square, when a table widens its top three bits to four.
#include "common/simd_targets.h"

#include "modem/mapping/constellation_kernels.h"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/mapping/constellation_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<float, constellation_lanes> df;
constexpr hn::RebindToSigned<decltype(df)> di;
constexpr hn::RebindToUnsigned<decltype(df)> du;
constexpr std::size_t lanes = hn::MaxLanes(df);
using floats = hn::Vec<decltype(df)>;
using ints = hn::Vec<decltype(di)>;
using words = hn::Vec<decltype(du)>;

// Tables of eight hexadecimal digits, entry 0 last. A widened top reads X1 Y1 X0 Y0.
constexpr std::uint32_t eight_point_tops = 0x7e18fa50; // by label; 0 to 3 serve every cross
constexpr std::uint32_t cross_tops_16 = 0x41418822;    // by the top five bits, from 16
constexpr std::uint32_t cross_tops_24 = 0xdd77ebeb;    // and from 24
// The way back, by widened top, from 0 and from 8.
constexpr std::uint32_t eight_point_labels_0 = 0x70100050;
constexpr std::uint32_t eight_point_labels_8 = 0x36000204;
constexpr std::uint32_t cross_labels_0 = 0x70150450;
constexpr std::uint32_t cross_labels_8 = 0x36706204;

HWY_INLINE words all(std::uint32_t value) { return hn::Set(du, value); }
HWY_INLINE floats real(float value) { return hn::Set(df, value); }
HWY_INLINE words low_mask(words bits) { return (all(1) << bits) - all(1); }

//! Entry `index`, modulo 8.
HWY_INLINE words digit(words table, words index)
{
    return (table >> hn::ShiftLeft<2>(index & all(7))) & all(15);
}

HWY_INLINE words load_fields(const constellation_codec::layout& layout, std::size_t tone)
{
    return hn::BitCast(du, hn::LoadU(di, layout.fields.data() + tone));
}

//! A vector's labels span fewer bits than the vector has, so one load holds them all.
HWY_INLINE words read_labels(const std::uint8_t* bytes, words first_bit, words bits)
{
#if HWY_TARGET == HWY_SCALAR
    words loaded;
    hwy::CopyBytes<sizeof loaded>(bytes, &loaded);
#else // GCC would copy for AVX2 in halves, and loading those as one stalls
    const words loaded =
        hn::BitCast(du, hn::LoadU(hn::Repartition<std::uint8_t, decltype(du)>(), bytes));
#endif
    const words index = hn::ShiftRight<5>(first_bit);
    const words shift = first_bit & all(31);
    const words next = (index + all(1)) & all(lanes - 1);
    const words low = hn::TableLookupLanes(loaded, hn::IndicesFromVec(du, index));
    const words high = hn::TableLookupLanes(loaded, hn::IndicesFromVec(du, next));
    return ((low >> shift) | (hn::ShiftLeft<1>(high) << (all(31) - shift))) & low_mask(bits);
}

HWY_INLINE words widen_odd(words label, words bits)
{
    const words below = hn::Max(bits, all(3)) - all(3);
    const words top3 = label >> below;
    const words top5 = hn::ShiftLeft<2>(label) >> below;
    const words arms =
        hn::IfThenElse(hn::TestBit(top5, all(8)), all(cross_tops_24), all(cross_tops_16));
    const auto on_arm = hn::AndNot(bits == all(3), hn::TestBit(top3, all(4)));
    const words top4 = digit(hn::IfThenElse(on_arm, arms, all(eight_point_tops)),
                             hn::IfThenElse(on_arm, top5, top3));
    const words wide = (top4 << below) | (label & low_mask(below));
    return hn::IfThenElse(bits == all(1), label | hn::ShiftLeft<1>(label), wide);
}

HWY_INLINE words narrow_odd(words wide, words bits)
{
    const words below = hn::Max(bits, all(3)) - all(3);
    const words top4 = (wide >> below) & all(15);
    const auto upper = hn::TestBit(top4, all(8));
    const words table =
        hn::IfThenElse(bits == all(3),
                       hn::IfThenElse(upper, all(eight_point_labels_8), all(eight_point_labels_0)),
                       hn::IfThenElse(upper, all(cross_labels_8), all(cross_labels_0)));
    const words label = (digit(table, top4) << below) | (wide & low_mask(below));
    return hn::IfThenElse(bits == all(1), wide, label);
}

//! The odd integer whose upper bits are the lowest `32 - unused` of `field`.
HWY_INLINE floats coordinate(words field, words unused)
{
    const ints half = hn::BitCast(di, field << unused) >> hn::BitCast(di, unused);
    return hn::MulAdd(hn::ConvertTo(df, half), real(2), real(1));
}

HWY_INLINE void encode_vector(const constellation_codec::layout& layout,
                              std::size_t tone,
                              const std::uint8_t* bytes,
                              std::size_t first_bit,
                              cfloat* points)
{
    const words fields = load_fields(layout, tone);
    const words bits = fields & all(15);
    const std::size_t first_byte = (first_bit + (layout.fields[tone] >> 4)) / 8;
    const words start = hn::ShiftRight<4>(fields) + all(first_bit - 8 * first_byte);
    words label = read_labels(bytes + first_byte, start, bits);
    if (const auto odd = hn::TestBit(bits, all(1)); !hn::AllFalse(du, odd)) {
        label = hn::IfThenElse(odd, widen_odd(label, bits), label);
    }
    // Y's bits gather in the low half, and X's in the high half.
    words both = (label | hn::ShiftLeft<15>(label)) & all(0x55555555);
    both = (both | hn::ShiftRight<1>(both)) & all(0x33333333);
    both = (both | hn::ShiftRight<2>(both)) & all(0x0f0f0f0f);
    both = both | hn::ShiftRight<4>(both);
    const words unused = (all(32) - hn::ShiftRight<1>(bits + all(1))) & all(31);
    const floats scale = hn::LoadU(df, layout.scales.data() + tone);
    hn::StoreInterleaved2(coordinate(hn::ShiftRight<16>(both), unused) * scale,
                          coordinate(both, unused) * scale,
                          df,
                          reinterpret_cast<float*>(points));
}

HWY_INLINE floats power_of_two(words exponent)
{
    return hn::BitCast(df, hn::ShiftLeft<23>(exponent + all(127)));
}

//! Moves a point so that rounding each coordinate finds the nearest of an odd constellation.
//! `side` is half the width of the next larger square.
HWY_INLINE void fold_odd(floats& x, floats& y, words bits, floats side)
{
    const auto cross = hn::RebindMask(df, hn::And(hn::TestBit(bits, all(1)), bits > all(3)));
    const floats outer = hn::MulSub(side, real(0.75F), real(1));
    const floats inner = hn::MulSub(side, real(0.5F), real(1));
    const auto wide = hn::Abs(x) > hn::Abs(y);
    const floats x_limit = hn::IfThenElse(wide, outer, inner);
    const floats y_limit = hn::IfThenElse(wide, inner, outer);
    x = hn::IfThenElse(cross, hn::Clamp(x, hn::Neg(x_limit), x_limit), x);
    y = hn::IfThenElse(cross, hn::Clamp(y, hn::Neg(y_limit), y_limit), y);

    const auto two = hn::RebindMask(df, bits == all(1));
    const auto eight = hn::RebindMask(df, bits == all(3));
    if (hn::AllFalse(df, hn::Or(two, eight))) {
        return;
    }
    // Eight points: the inner four, +-(3, -1) and +-(1, 3). The nearest p has the largest
    // p.r - |p|^2 / 2.
    const floats along_x = hn::MulSub(x, real(3), y);
    const floats along_y = hn::MulAdd(y, real(3), x);
    const auto x_arm = hn::Abs(along_x) > hn::Abs(along_y);
    const floats arm = hn::IfThenElse(x_arm, along_x, along_y);
    const floats sign = hn::CopySign(real(1), arm);
    const auto on_arm = hn::Abs(arm) > hn::Abs(x) + hn::Abs(y) + real(4);
    const floats x8 = hn::IfThenElse(
        on_arm, sign * hn::IfThenElse(x_arm, real(3), real(1)), hn::CopySign(real(1), x));
    const floats y8 = hn::IfThenElse(
        on_arm, sign * hn::IfThenElse(x_arm, real(-1), real(3)), hn::CopySign(real(1), y));
    const floats diagonal = hn::CopySign(real(1), x + y);
    x = hn::IfThenElse(two, diagonal, hn::IfThenElse(eight, x8, x));
    y = hn::IfThenElse(two, diagonal, hn::IfThenElse(eight, y8, y));
}

//! (n - 1) / 2 for the odd integer n that is nearest to `value` inside +-side. NaN gives one too.
HWY_INLINE floats half_grid(floats value, floats side)
{
    const floats limit = side - real(0.5F);
    const floats low = hn::IfThenElse(value > hn::Neg(limit), value, hn::Neg(limit));
    return hn::Floor(hn::Min(low, limit) * real(0.5F));
}

HWY_INLINE void slice_vector(const constellation_codec::layout& layout,
                             std::size_t tone,
                             const cfloat* points,
                             cfloat* nearest,
                             std::uint32_t* labels)
{
    const words bits = load_fields(layout, tone) & all(15);
    const floats inverse_scale = hn::LoadU(df, layout.inverse_scales.data() + tone);
    floats x;
    floats y;
    hn::LoadInterleaved2(df, reinterpret_cast<const float*>(points), x, y);
    x = x * inverse_scale;
    y = y * inverse_scale;
    const floats side = power_of_two(hn::ShiftRight<1>(bits + all(1)));
    const auto odd = hn::TestBit(bits, all(1));
    const bool any_odd = !hn::AllFalse(du, odd);
    if (any_odd) {
        x = hn::IfThenZeroElse(hn::IsNaN(x), x);
        y = hn::IfThenZeroElse(hn::IsNaN(y), y);
        fold_odd(x, y, bits, side);
    }
    x = half_grid(x, side);
    y = half_grid(y, side);
    const floats scale = hn::LoadU(df, layout.scales.data() + tone);
    hn::StoreInterleaved2(hn::MulAdd(x, real(2), real(1)) * scale,
                          hn::MulAdd(y, real(2), real(1)) * scale,
                          df,
                          reinterpret_cast<float*>(nearest));

    // Adding this leaves a small integer in the lowest bits.
    const floats to_integer = real(0x1.8p23F);
    words both = (hn::ShiftLeft<16>(hn::BitCast(du, x + to_integer)) & all(0xff0000)) |
                 (hn::BitCast(du, y + to_integer) & all(0xff));
    both = (both | hn::ShiftLeft<4>(both)) & all(0x0f0f0f0f);
    both = (both | hn::ShiftLeft<2>(both)) & all(0x33333333);
    both = (both | hn::ShiftLeft<1>(both)) & all(0x55555555);
    words label = both | hn::ShiftRight<15>(both);
    if (any_odd) {
        label = hn::IfThenElse(odd, narrow_odd(label, bits), label);
    }
#if HWY_TARGET == HWY_SCALAR
    const words shift = all(tone % 2 == 1 ? layout.fields[tone - 1] & 15 : 0);
#else
    const words shift = hn::OddEven(hn::DupEven(bits), all(0));
#endif
    hn::StoreU((label & low_mask(bits)) << shift, du, labels + tone);
}

} // namespace

void encode_points(const constellation_codec::layout& layout,
                   const std::uint8_t* bytes,
                   std::size_t first_bit,
                   cfloat* points)
{
    const std::size_t whole = layout.tones / lanes * lanes;
    std::array<cfloat, lanes> tail;
    for (std::size_t tone = 0; tone < layout.tones; tone += lanes) {
        encode_vector(layout, tone, bytes, first_bit, tone < whole ? points + tone : tail.data());
    }
    std::copy_n(tail.data(), layout.tones - whole, points + whole);
}

void slice_points(const constellation_codec::layout& layout,
                  const cfloat* points,
                  cfloat* nearest,
                  std::uint32_t* labels)
{
    const std::size_t whole = layout.tones / lanes * lanes;
    std::array<cfloat, lanes> tail;
    std::copy_n(points + whole, layout.tones - whole, tail.data());
    for (std::size_t tone = 0; tone < layout.tones; tone += lanes) {
        slice_vector(layout,
                     tone,
                     tone < whole ? points + tone : tail.data(),
                     tone < whole ? nearest + tone : tail.data(),
                     labels);
    }
    std::copy_n(tail.data(), layout.tones - whole, nearest + whole);
}

} // namespace gr::dmtfft::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmtfft {

HWY_EXPORT(encode_points);
HWY_EXPORT(slice_points);

void encode_points(const constellation_codec::layout& layout,
                   const std::uint8_t* bytes,
                   std::size_t first_bit,
                   cfloat* points)
{
    HWY_DYNAMIC_DISPATCH(encode_points)(layout, bytes, first_bit, points);
}

void slice_points(const constellation_codec::layout& layout,
                  const cfloat* points,
                  cfloat* nearest,
                  std::uint32_t* labels)
{
    HWY_DYNAMIC_DISPATCH(slice_points)(layout, points, nearest, labels);
}

} // namespace gr::dmtfft
#endif
