// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/simd_targets.h"

#include "modem/coding/coding_kernels.h"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/coding/coding_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/cache_control.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::coding_kernels::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR // one lane has no shuffles

void evaluate(std::span<const std::uint8_t> polynomial, const root_powers& roots, block& values)
{
    const multipliers& by = roots.of_fold.back();
    for (const std::uint8_t byte : polynomial) {
        for (std::size_t root = 0; root < block_bytes; ++root) {
            values[root] =
                by.low[root][values[root] & 15] ^ by.high[root][values[root] >> 4] ^ byte;
        }
    }
}

template <typename From, typename To>
void transpose_tile(From from, To to)
{
    for (std::size_t i = 0; i < block_bytes * block_bytes; ++i) {
        to(i / block_bytes)[i % block_bytes] = from(i % block_bytes)[i / block_bytes];
    }
}

#else

constexpr hn::ScalableTag<std::uint8_t> d;
using bytes = hn::Vec<decltype(d)>;
constexpr std::size_t roots_per_vector = hn::MaxLanes(d) / block_bytes;

HWY_INLINE bytes multiply_add(bytes value, const multipliers& by, std::size_t root, bytes sum)
{
    const bytes low = value & hn::Set(d, 15);
    const bytes high = hn::ShiftRight<4>(value);
    return sum ^ hn::TableLookupBytes(hn::Load(d, by.low[root].data()), low) ^
           hn::TableLookupBytes(hn::Load(d, by.high[root].data()), high);
}

// A shuffle multiplies 16 bytes by one constant, so each 16-byte block of a vector serves one root.
// Bytes 16 apart are summed first, and the 16 sums are then folded in halves.
void evaluate(std::span<const std::uint8_t> polynomial, const root_powers& roots, block& values)
{
    const std::size_t blocks = polynomial.size() / block_bytes;
    const std::size_t odd = polynomial.size() % block_bytes;
    alignas(block_bytes) std::array<std::uint8_t, 2 * block_bytes> head{};
    if (blocks > 0) {
        std::memcpy(&head[block_bytes - odd], polynomial.data(), block_bytes);
    } else {
        std::copy_n(polynomial.data(), odd, &head[block_bytes - odd]);
    }

    constexpr std::size_t together = 4;
    for (std::size_t first = 0; first < block_bytes; first += together * roots_per_vector) {
        bytes sums[together] = { hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d) };
        for (std::size_t power = blocks + (odd > 0 ? 1 : 0); power-- > 0;) {
            const bytes value = hn::LoadDup128(
                d,
                power < blocks ? &polynomial[odd + (blocks - 1 - power) * block_bytes]
                               : head.data());
#pragma GCC unroll 4
            for (std::size_t i = 0; i < together; ++i) {
                sums[i] = multiply_add(
                    value, roots.of_block[power], first + i * roots_per_vector, sums[i]);
            }
        }
#pragma GCC unroll 4
        for (std::size_t i = 0; i < together; ++i) {
            const std::size_t root = first + i * roots_per_vector;
            bytes sum = sums[i];
            sum = multiply_add(sum, roots.of_fold[0], root, hn::ShiftRightBytes<8>(d, sum));
            sum = multiply_add(sum, roots.of_fold[1], root, hn::ShiftRightBytes<4>(d, sum));
            sum = multiply_add(sum, roots.of_fold[2], root, hn::ShiftRightBytes<2>(d, sum));
            sum = multiply_add(sum, roots.of_fold[3], root, hn::ShiftRightBytes<1>(d, sum));
            alignas(64) std::array<std::uint8_t, hn::MaxLanes(d)> lanes;
            hn::Store(sum, d, lanes.data());
            for (std::size_t j = 0; j < roots_per_vector; ++j) {
                values[root + j] = lanes[j * block_bytes];
            }
        }
    }
}

//! from(i) and to(i) give the address of row i of a 16 by 16 tile.
template <typename From, typename To>
HWY_INLINE void transpose_tile(From from, To to)
{
    constexpr hn::Full128<std::uint8_t> row;
    constexpr std::size_t half = block_bytes / 2;
    hn::Vec<decltype(row)> rows[2][block_bytes];
#pragma GCC unroll 16
    for (std::size_t i = 0; i < block_bytes; ++i) {
        rows[0][i] = hn::LoadU(row, from(i));
    }
    // Each perfect shuffle turns the eight bits of a byte's index by one place.
#pragma GCC unroll 32
    for (std::size_t step = 0; step < 4 * half; ++step) {
        const std::size_t i = step % half;
        const auto& before = rows[step / half % 2];
        auto& after = rows[1 - step / half % 2];
        after[2 * i] = hn::InterleaveLower(row, before[i], before[i + half]);
        after[2 * i + 1] = hn::InterleaveUpper(row, before[i], before[i + half]);
    }
#pragma GCC unroll 16
    for (std::size_t i = 0; i < block_bytes; ++i) {
        hn::StoreU(rows[0][i], row, to(i));
    }
}

#endif

constexpr std::size_t cache_line = 64;

//! Calls visit(row, column) for tiles that cover a matrix; the last ones overlap. The order uses
//! each cache line of the matrix and of its transpose at once.
template <typename Visit>
HWY_INLINE void for_each_tile(std::size_t rows, std::size_t columns, Visit visit)
{
    for (std::size_t band = 0; band < rows; band += cache_line) {
        for (std::size_t column = 0; column < columns; column += block_bytes) {
            for (std::size_t row = band; row < std::min(band + cache_line, rows);
                 row += block_bytes) {
                visit(std::min(row, rows - block_bytes), std::min(column, columns - block_bytes));
            }
        }
    }
}

// Transposed, a column is contiguous, and moving it is only a matter of where it is read.
void move_columns(std::span<const std::uint8_t> in,
                  std::span<const column_source> sources,
                  std::span<std::uint8_t> out,
                  std::vector<std::uint8_t>& scratch)
{
    const std::size_t columns = sources.size();
    const std::size_t rows = in.size() / columns;
    // An odd number of lines spreads the columns over the cache's sets.
    const std::size_t pitch = (((rows + block_bytes) / cache_line + 1) | 1) * cache_line;
    // No hardware prefetcher follows this many streams.
    constexpr std::size_t ahead = 2 * cache_line;
    scratch.resize(std::max(scratch.size(), columns * pitch + ahead));
    std::uint8_t* const turned = scratch.data();

    for_each_tile(rows, columns, [&](std::size_t row, std::size_t column) {
        transpose_tile([&](std::size_t i) { return &in[(row + i) * columns + column]; },
                       [&](std::size_t i) {
                           std::uint8_t* const place = turned + (column + i) * pitch + row;
                           hwy::Prefetch(place + ahead);
                           return place;
                       });
    });
    for (std::size_t column = 0; column < columns; ++column) {
        std::memcpy(turned + column * pitch + rows, turned + column * pitch, block_bytes);
    }
    for_each_tile(rows, columns, [&](std::size_t row, std::size_t column) {
        transpose_tile(
            [&](std::size_t i) {
                const column_source& source = sources[column + i];
                const std::size_t from = row + source.first_row;
                const std::uint8_t* const place =
                    turned + source.column * pitch + (from < rows ? from : from - rows);
                hwy::Prefetch(place + ahead);
                return place;
            },
            [&](std::size_t i) { return &out[(row + i) * columns + column]; });
    });
}

} // namespace
} // namespace gr::dmtfft::coding_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmtfft::coding_kernels {

HWY_EXPORT(evaluate);
HWY_EXPORT(move_columns);

block evaluate(std::span<const std::uint8_t> polynomial, const root_powers& roots)
{
    block values{};
    HWY_DYNAMIC_DISPATCH(evaluate)(polynomial, roots, values);
    return values;
}

void move_columns(std::span<const std::uint8_t> in,
                  std::span<const column_source> sources,
                  std::span<std::uint8_t> out,
                  std::vector<std::uint8_t>& scratch)
{
    HWY_DYNAMIC_DISPATCH(move_columns)(in, sources, out, scratch);
}

} // namespace gr::dmtfft::coding_kernels
#endif
