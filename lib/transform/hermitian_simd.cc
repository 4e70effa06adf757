// SPDX-License-Identifier: GPL-3.0-or-later
// The passes of hermitian.h.

// GCC leaves this off on x86. Interleaving the first pass's long chains gains a twentieth.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("schedule-insns", "sched-pressure")
#endif

#include "transform/hermitian.h"

#include "common/simd_targets.h"
#include "transform/passes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transform/hermitian_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128

namespace gr::dmtfft::kernel::HWY_NAMESPACE {

hermitian_routine hermitian_for(std::size_t /*size*/) { return {}; }

} // namespace gr::dmtfft::kernel::HWY_NAMESPACE

#else

#include "transform/paths-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::kernel::HWY_NAMESPACE {
namespace {

using p = split_paths;
using whole = p::whole;
using vec = p::vec;
using value = p::value;
constexpr std::size_t lanes = widest_lanes, width = p::width;

//! For a vector of neighbouring bins, each one's real and then imaginary parts in all the lanes'
//! spectra. The upper half of a butterfly's rows are the mirrors of `upper`.
HWY_INLINE void
deal_bins(const strided<const cfloat>& lower, const strided<const cfloat>& upper, vec* v)
{
    const auto row = [&](std::size_t i) DMTFFT_INLINED {
        return i < lanes ? whole::load(lower(i))
                         : whole::reverse(whole::load(upper(width - 1 - i))) * whole::parts(1, -1);
    };
    vec phases[width];
    butterfly<width>(whole::of_sign(-1), row, phases);
    unrolled<width>([&](auto lane) DMTFFT_INLINED { v[split_order(lane, width)] = phases[lane]; });
    whole::transpose_and_split(v);
}

HWY_INLINE vec dc_of_lanes(const strided<const cfloat>& bins, const float* weights)
{
    const auto weight = [&](std::size_t i)
                            DMTFFT_INLINED { return hn::Load(whole::d, weights + i * width); };
    const auto all = [](float part) DMTFFT_INLINED { return hn::Set(whole::d, part); };
    vec even = all(bins(0)->real()), odd = all(bins(lanes)->real()) * weight(1);
    unrolled<lanes, 1>([&](auto i) DMTFFT_INLINED {
        even = hn::MulAdd(all(bins(i)->real()), weight(2 * i), even);
        odd = hn::MulAdd(all(bins(i)->imag()), weight(2 * i + 1), odd);
    });
    return even + odd;
}

HWY_NOINLINE void deal_to_lanes(const hermitian_tables with, const cfloat* bins, std::size_t frames)
{
    const std::size_t length = with.length, half = lanes * length;
    for (cfloat* slots = with.slots; frames > 0; --frames, bins += half + 1, slots += half) {
        const cfloat* twiddles = with.first_twiddles;
        const std::uint32_t* starts = with.slot_starts;
        const cfloat *lower = bins + 1, *upper = bins + length;
        value made;
#pragma GCC unroll 1
        do {
            upper -= lanes;
            vec v[width];
            deal_bins({ lower, length }, { upper, length }, v);
            unrolled<lanes>([&](auto i) DMTFFT_INLINED {
                made = p::multiply({ v[2 * i], v[2 * i + 1] }, p::load(twiddles + i * width));
                p::store(made, add_bytes(slots, starts[i]));
            });
            twiddles += lanes * width;
            starts += lanes;
            lower += lanes;
        } while (lower < upper);
        const vec dc = dc_of_lanes({ bins, length }, with.dc_weights), nyquist = made.real;
        p::store({ dc + nyquist, dc - nyquist }, slots);
    }
}

HWY_INLINE value add_conjugate(const value& a, const value& b)
{
    return { a.real + b.real, a.imaginary - b.imaginary };
}

HWY_INLINE value sub_conjugate(const value& a, const value& b)
{
    return { a.real - b.real, a.imaginary + b.imaginary };
}

//! The inverse transform of four slots from `first`, of which the last two are conjugated.
template <typename Slots>
HWY_INLINE void mirrored_radix_4(const Slots& slots, std::size_t first, value* out)
{
    const value a = p::load(slots(first)), c = p::load(slots(first + 2));
    const value b = p::load(slots(first + 1)), d = p::load(slots(first + 3));
    const value even = add_conjugate(a, c), even_less = sub_conjugate(a, c);
    const value odd = add_conjugate(b, d), odd_less = p::swap_parts(sub_conjugate(b, d));
    out[0] = even + odd;
    out[1] = p::sub_turned(even_less, 1, odd_less);
    out[2] = even - odd;
    out[3] = p::add_turned(even_less, 1, odd_less);
}

//! Split radix: the samples of the even bins, plus and minus those of the odd ones. The upper half
//! of the slots has the latter: bins 1, 5 and so on, and beyond Nyquist their mirrors.
template <std::size_t Length, typename Slots>
HWY_INLINE void to_samples(const Slots& slots, vec* x)
{
    if constexpr (Length == 2) {
        const value pair = p::load(slots(0));
        x[0] = pair.real;
        x[1] = pair.imaginary;
    } else {
        constexpr std::size_t quarter = Length / 4;
        to_samples<Length / 2>(slots, x);
        value odd[quarter];
        if constexpr (quarter == 1) {
            odd[0] = p::load(slots(1));
        } else if constexpr (quarter == 2) {
            const value a = p::load(slots(2)), b = p::load(slots(3));
            odd[0] = add_conjugate(a, b);
            odd[1] = sub_conjugate(a, b);
        } else {
            mirrored_radix_4(slots, quarter, odd);
        }
        unrolled<quarter>([&](auto n) DMTFFT_INLINED {
            constexpr std::size_t sixteenths = decltype(n)::value * 16 / Length;
            constexpr float gain = 2 * sixteenth_cosines[sixteenths];
            constexpr float tangent = sixteenth_tangents[sixteenths];
            const value turned =
                n == 0 ? odd[n] : p::sub_turned(odd[n], tangent, p::swap_parts(odd[n]));
            const vec a = x[n], b = x[n + quarter];
            x[n] = whole::add_scaled(a, gain, turned.real);
            x[n + quarter] = whole::sub_scaled(b, gain, turned.imaginary);
            x[n + 2 * quarter] = whole::sub_scaled(a, gain, turned.real);
            x[n + 3 * quarter] = whole::add_scaled(b, gain, turned.imaginary);
        });
    }
}

//! A frame's spectra take turns in its slots, so those of one lie `pitch` values apart.
template <typename Pitch>
HWY_INLINE void split_frame(cfloat* slots, const cfloat* end, Pitch pitch, const cfloat* twiddles)
{
    const auto from = [pitch](cfloat* at) DMTFFT_INLINED {
        return [=](std::size_t i) DMTFFT_INLINED { return at + i * pitch; };
    };
    // The four new slots 0 are together the samples of a spectrum of 8 bins.
    for (cfloat* at = slots; at != slots + pitch; at += width) {
        vec x[8];
        to_samples<8>(from(at), x);
        unrolled<4>([&](auto i) DMTFFT_INLINED { p::store({ x[i], x[i + 4] }, from(at)(i)); });
    }
    for (cfloat* block = slots + 4 * pitch; block != end; block += 4 * pitch, twiddles += 3) {
        value factors[3];
        unrolled<3>([&](auto i) DMTFFT_INLINED {
            factors[i] = { hn::Set(whole::d, twiddles[i].real()),
                           hn::Set(whole::d, twiddles[i].imag()) };
        });
        cfloat* at = block;
        do {
            value v[4];
            mirrored_radix_4(from(at), 0, v);
            p::store(v[0], at);
            unrolled<4, 1>([&](auto i) DMTFFT_INLINED {
                p::store(p::multiply(v[i], factors[i - 1]), from(at)(i));
            });
            at += width;
        } while (at != block + pitch);
    }
}

template <typename Pitch>
HWY_NOINLINE void
split_in_four(const hermitian_tables& with, const cfloat* twiddles, Pitch pitch, std::size_t frames)
{
    const std::size_t half = lanes * with.length;
    for (cfloat* slots = with.slots; frames > 0; --frames, slots += half) {
        split_frame(slots, slots + half, pitch, twiddles);
    }
}

template <std::size_t Length, typename Pitch>
HWY_NOINLINE void
write_samples(const cfloat* slots, Pitch pitch, float* samples, std::size_t frames)
{
    for (; frames > 0; --frames, slots += Length / 2 * pitch, samples += Length * pitch) {
        for (std::size_t at = 0; at < pitch; at += width) {
            vec x[Length];
            to_samples<Length>(strided(slots + at, pitch), x);
            const strided to(samples + at, pitch);
            unrolled<Length>([&](auto n) DMTFFT_INLINED { hn::StoreU(x[n], whole::d, to(n)); });
        }
    }
}

template <std::size_t LastLength>
void run(const hermitian_tables& with, const cfloat* bins, float* samples, std::size_t frames)
{
    constexpr std::integral_constant<std::size_t, width> first_pitch; // needs no inner loop
    deal_to_lanes(with, bins, frames);
    if (with.length == LastLength) {
        write_samples<LastLength>(with.slots, first_pitch, samples, frames);
        return;
    }
    const cfloat* twiddles = with.twiddles;
    split_in_four(with, twiddles, first_pitch, frames);
    std::size_t pitch = 4 * width;
    for (std::size_t length = with.length / 4; length > LastLength; length /= 4, pitch *= 4) {
        twiddles += 3 * (length / 2 - 1);
        split_in_four(with, twiddles, pitch, frames);
    }
    write_samples<LastLength>(with.slots, pitch, samples, frames);
}

} // namespace

hermitian_routine hermitian_for(std::size_t size)
{
    // With AVX-512, the complex transforms of smaller sizes stay in registers, and are as fast.
    constexpr std::size_t least_size = width == 16 ? 1024 : 8 * width;
    // Beyond this the first pass's scattered stores miss the L1 cache.
    constexpr std::size_t most_size = 8192;
    if (!std::has_single_bit(size) || size < least_size || size > most_size) {
        return {};
    }
    return { width, last_hermitian_length(size / width) == 8 ? run<8> : run<16> };
}

} // namespace gr::dmtfft::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

#if HWY_ONCE
namespace gr::dmtfft::kernel {

HWY_EXPORT(hermitian_for);

hermitian_routine find_hermitian(std::size_t size)
{
    return HWY_DYNAMIC_DISPATCH(hermitian_for)(size);
}

} // namespace gr::dmtfft::kernel
#endif
