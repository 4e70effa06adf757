// SPDX-License-Identifier: GPL-3.0-or-later
// The passes that merge rows of split values. They are in a file of their own because the
// scheduling that the other passes ask of GCC makes these spill their registers.

#include "transform/passes.h"

#include "common/simd_targets.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transform/merge_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128

namespace gr::dmtfft::kernel::HWY_NAMESPACE {

merge_routines merge_for(std::size_t /*radix*/) { return {}; }

} // namespace gr::dmtfft::kernel::HWY_NAMESPACE

#else

#include "transform/paths-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::kernel::HWY_NAMESPACE {
namespace {

using p = split_paths;

//! A few rows' addresses fit the registers, and GCC then needs fewer instructions if left to
//! itself.
template <std::size_t Radix, typename T>
HWY_INLINE auto rows_from(T* first, std::size_t stride)
{
    if constexpr (Radix <= 5) {
        return [=](std::size_t row) DMTFFT_INLINED { return first + row * stride; };
    } else {
        return strided(first, stride);
    }
}

//! Merges one vector of columns of Radix rows, each a finished transform, into a longer one.
template <std::size_t Radix, typename Rows, typename FactorOf>
HWY_INLINE void merge_rows(const Rows& rows, const FactorOf& factor_of, p::value* out)
{
    const auto twiddled = [&](std::size_t row) DMTFFT_INLINED {
        const p::value values = p::load(rows(row));
        return row == 0 ? values : p::multiply(values, factor_of(row));
    };
    if constexpr (Radix == 4 && HWY_TARGET != HWY_SSE4) {
        // Fusing one of the twiddles shares the work evenly between adders and multipliers.
        out[2] = twiddled(1);
        out[3] = twiddled(3);
        p::add_and_sub_product(twiddled(0), p::load(rows(2)), factor_of(2), out[0], out[1]);
        merge_quarters<0, 1>(p{}, out);
    } else {
        butterfly<Radix>(p{}, twiddled, out);
    }
}

//! Columns are the outer loop, so that their factors stay in registers if there is room.
template <std::size_t Radix>
void merge_in_place(const merge_pass& pass, cfloat* data, std::size_t length)
{
    constexpr std::size_t registers = HWY_ARCH_X86 && HWY_TARGET != HWY_AVX3 ? 16 : 32;
    constexpr bool factors_fit = 4 * Radix <= registers;
    const std::size_t columns = pass.columns;
    const cfloat* twiddles = pass.twiddles;
    for (std::size_t column = 0; column < columns; column += p::width) {
        p::value factors[Radix - 1];
        if constexpr (factors_fit) {
            unrolled<Radix - 1>(
                [&](auto i) DMTFFT_INLINED { factors[i] = p::load(twiddles + i * p::width); });
        }
        const auto factor_of = [&](std::size_t row) DMTFFT_INLINED {
            return factors_fit ? factors[row - 1] : p::load(twiddles + (row - 1) * p::width);
        };
        for (cfloat* at = data + column; at < data + length; at += Radix * columns) {
            const auto rows = rows_from<Radix>(at, columns);
            p::value v[Radix];
            merge_rows<Radix>(rows, factor_of, v);
            unrolled<Radix>([&](auto row) DMTFFT_INLINED { p::store(v[row], rows(row)); });
        }
        twiddles += (Radix - 1) * p::width;
    }
}

template <std::size_t Radix>
void merge_last(const merge_pass& pass, const cfloat* data, cfloat* out, std::size_t length)
{
    const std::size_t columns = pass.columns;
    for (std::size_t frame = 0; frame < length; frame += Radix * columns) {
        const cfloat* twiddles = pass.twiddles;
        const auto factor_of = [&](std::size_t row) DMTFFT_INLINED {
            return p::load(twiddles + (row - 1) * p::width);
        };
        cfloat* to = out + frame;
        for (const cfloat* at = data + frame; at != data + frame + columns;
             at += p::width, to += p::width) {
            p::value v[Radix];
            merge_rows<Radix>(rows_from<Radix>(at, columns), factor_of, v);
            const auto rows = rows_from<Radix>(to, columns);
            unrolled<Radix>([&](auto row)
                                DMTFFT_INLINED { p::store_interleaved(v[row], rows(row)); });
            twiddles += (Radix - 1) * p::width;
        }
    }
}

void close_gaps(const cfloat* rows, std::size_t row_length, cfloat* out, std::size_t size)
{
    for (std::size_t row = 0; row < size; row += row_length) {
        for (std::size_t at = row; at < row + row_length; at += p::width, rows += p::width) {
            // The unused lanes land where the next row will, but must stay within the frame.
            if (at + p::width <= size) {
                p::store_interleaved(p::load(rows), out + at);
            } else {
                cfloat tail[p::width];
                p::store_interleaved(p::load(rows), tail);
                std::copy_n(tail, size - at, out + at);
            }
        }
    }
}

} // namespace

merge_routines merge_for(std::size_t radix)
{
    merge_routines found{ nullptr, nullptr, close_gaps };
    unrolled<merge_radices.size()>([&](auto i) {
        constexpr std::size_t candidate = merge_radices[decltype(i)::value];
        if (radix == candidate) {
            found.in_place = merge_in_place<candidate>;
            found.last = merge_last<candidate>;
        }
    });
    return found;
}

} // namespace gr::dmtfft::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

#if HWY_ONCE
namespace gr::dmtfft::kernel {

HWY_EXPORT(merge_for);

merge_routines find_merge(std::size_t radix) { return HWY_DYNAMIC_DISPATCH(merge_for)(radix); }

} // namespace gr::dmtfft::kernel
#endif
