// SPDX-License-Identifier: GPL-3.0-or-later
// Complex arithmetic and small transforms on whole vectors: each lane is one data path.
//
// Real and imaginary parts stay interleaved. That takes as many instructions as splitting and
// joining them would, and half the registers: a radix-16 butterfly fits AVX-512's without spilling.

// Highway's guard, which lets the file in once per instruction set.
#if defined(DMTFFT_BUTTERFLIES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef DMTFFT_BUTTERFLIES_INL
#undef DMTFFT_BUTTERFLIES_INL
#else
#define DMTFFT_BUTTERFLIES_INL
#endif

#include "transform/kernel.h"

#include <hwy/highway.h>

#include <utility>

// The vectors stay in registers only if every lambda around them is inlined.
#define DMTFFT_INLINED __attribute__((always_inline))

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::kernel::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

//! Calls body(i) for i below Count, with i a constant expression.
template <std::size_t Count, std::size_t From = 0, typename Body>
HWY_INLINE void unrolled(const Body& body)
{
    if constexpr (From < Count) {
        body(std::integral_constant<std::size_t, From>{});
        unrolled<Count, From + 1>(body);
    }
}

//! Operations on vectors of Lanes complex values.
template <std::size_t Lanes>
struct paths {
    using tag = hn::CappedTag<float, 2 * Lanes>;
    using vec = hn::Vec<tag>;
    static constexpr tag d{};
    static constexpr hn::Repartition<std::uint64_t, tag> whole_values{};

    static HWY_INLINE vec load(const cfloat* from)
    {
        vec v = hn::LoadU(d, reinterpret_cast<const float*>(from));
#if HWY_ARCH_X86
        // Or GCC loads it again for each use, and the loads become the limit.
        asm("" : "+v"(v.raw));
#endif
        return v;
    }

    static HWY_INLINE void store(vec v, cfloat* to)
    {
        hn::StoreU(v, d, reinterpret_cast<float*>(to));
    }

    static HWY_INLINE vec parts(float real, float imaginary)
    {
        return hn::OddEven(hn::Set(d, imaginary), hn::Set(d, real));
    }

    static HWY_INLINE vec swap_parts(vec v) { return hn::Reverse2(d, v); }

    static HWY_INLINE vec reverse(vec v)
    {
        if constexpr (Lanes == 1) {
            return v;
        } else {
            return hn::BitCast(d, hn::Reverse(whole_values, hn::BitCast(whole_values, v)));
        }
    }

    //! Complex factors, with each part copied to both places of its lane.
    struct factor {
        vec real, imaginary;
    };

    static HWY_INLINE factor load_factor(const cfloat* from)
    {
        const vec w = hn::Load(d, reinterpret_cast<const float*>(from));
        return { hn::DupEven(w), hn::DupOdd(w) };
    }

    static HWY_INLINE vec multiply(vec v, const factor& w)
    {
        // Highway 1.0 has no name for x86's multiplication with alternate subtraction and addition.
#if HWY_TARGET == HWY_AVX3
        if constexpr (Lanes == 8) {
            return { _mm512_fmaddsub_ps(v.raw, w.real.raw, (swap_parts(v) * w.imaginary).raw) };
        }
#endif
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
        if constexpr (Lanes == 4) {
            return { _mm256_fmaddsub_ps(v.raw, w.real.raw, (swap_parts(v) * w.imaginary).raw) };
        }
#endif
        return hn::MulAdd(v, w.real, swap_parts(v) * (w.imaginary * parts(-1, 1)));
    }

    //! The commutator: transposes the square of values in v[0] to v[Lanes - 1].
    static HWY_INLINE void transpose(vec* v)
    {
        unrolled<std::bit_width(Lanes) - 1>([&](auto round) DMTFFT_INLINED {
            vec before[Lanes];
            unrolled<Lanes>([&](auto i) DMTFFT_INLINED { before[i] = v[i]; });
            unrolled<Lanes / 2>([&](auto i) DMTFFT_INLINED {
                if constexpr (decltype(round)::value == 0) {
                    deal_values(before[2 * i], before[2 * i + 1], v[i], v[i + Lanes / 2]);
                } else {
                    deal_pairs(before[2 * i], before[2 * i + 1], v[i], v[i + Lanes / 2]);
                }
            });
        });
    }

    /*!
     * A transform of Radix points in every lane, from row(0) to row(Radix - 1), in natural order.
     *
     * turn * swap_parts(v) must be v turned by a quarter: -j v forward, j v inverse. The algorithm
     * is conjugate-pair split radix. With each twiddle written as cos (1 - j tan), every
     * multiplication is part of a fused multiply-add.
     */
    template <std::size_t Radix, std::size_t Start = 0, std::size_t Step = 1, typename Row>
    static HWY_INLINE void butterfly(const Row& row, vec turn, vec* out)
    {
        constexpr std::size_t rows = Radix * Step;
        if constexpr (Radix == 1) {
            out[0] = row(Start);
        } else if constexpr (Radix == 2) {
            const vec a = row(Start), b = row((Start + Step) % rows);
            out[0] = a + b;
            out[1] = a - b;
        } else {
            constexpr std::size_t quarter = Radix / 4;
            butterfly<Radix / 2, Start, 2 * Step>(row, turn, out);
            butterfly<quarter, (Start + Step) % rows, 4 * Step>(row, turn, out + 2 * quarter);
            butterfly<quarter, (Start + rows - Step) % rows, 4 * Step>(
                row, turn, out + 3 * quarter);
            unrolled<quarter>([&](auto k) DMTFFT_INLINED {
                merge_quarters<decltype(k)::value * 16 / Radix, quarter>(turn, out + k);
            });
        }
    }

private:
    //! even = a0 b0 a2 b2 ..., odd = a1 b1 a3 b3 ...
    static HWY_INLINE void deal_values(vec a, vec b, vec& even, vec& odd)
    {
        const auto whole_a = hn::BitCast(whole_values, a), whole_b = hn::BitCast(whole_values, b);
        even = hn::BitCast(d, hn::InterleaveLower(whole_values, whole_a, whole_b));
        odd = hn::BitCast(d, hn::InterleaveUpper(whole_values, whole_a, whole_b));
    }

    //! The even and the odd pairs of values, those of a before those of b.
    static HWY_INLINE void deal_pairs(vec a, vec b, vec& even, vec& odd)
    {
        if constexpr (Lanes == 4) {
            even = hn::ConcatLowerLower(d, b, a);
            odd = hn::ConcatUpperUpper(d, b, a);
        } else {
#if HWY_TARGET == HWY_AVX3
            // Highway 1.0's nearest, ConcatEven and ConcatOdd, make small transforms 15 % slower.
            even.raw = _mm512_shuffle_f32x4(a.raw, b.raw, _MM_SHUFFLE(2, 0, 2, 0));
            odd.raw = _mm512_shuffle_f32x4(a.raw, b.raw, _MM_SHUFFLE(3, 1, 3, 1));
#else
            static_assert(Lanes == 4);
#endif
        }
    }

    //! Split radix's L-shaped butterfly, in place, with a twiddle of some sixteenths of a turn.
    template <std::size_t Sixteenths, std::size_t Stride>
    static HWY_INLINE void merge_quarters(vec turn, vec* v)
    {
        constexpr float cosines[] = { 1, 0.923879533f, 0.707106781f, 0.382683432f };
        constexpr float tangents[] = { 0, 0.414213562f, 1, 2.414213562f };
        const vec a = v[0], b = v[Stride];
        const vec sum = v[2 * Stride] + v[3 * Stride];
        const vec difference = swap_parts(v[2 * Stride] - v[3 * Stride]);
        if constexpr (Sixteenths == 0) {
            v[0] = a + sum;
            v[Stride] = hn::MulAdd(turn, difference, b);
            v[2 * Stride] = a - sum;
            v[3 * Stride] = hn::NegMulAdd(turn, difference, b);
        } else {
            const vec cosine = hn::Set(d, cosines[Sixteenths]);
            const vec tangent = turn * hn::Set(d, tangents[Sixteenths]);
            const vec onto_a = hn::MulAdd(tangent, difference, sum);
            const vec onto_b = hn::NegMulAdd(tangent, sum, difference);
            v[0] = hn::MulAdd(cosine, onto_a, a);
            v[Stride] = hn::MulAdd(turn * cosine, onto_b, b);
            v[2 * Stride] = hn::NegMulAdd(cosine, onto_a, a);
            v[3 * Stride] = hn::NegMulAdd(turn * cosine, onto_b, b);
        }
    }
};

} // namespace gr::dmtfft::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
