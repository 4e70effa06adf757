// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/files/parity_layout.h"

#include "common/checks.h"
#include "common/splitmix.h"
#include "link/records.h"

#include <algorithm>
#include <bit>

namespace gr::dmtfft {
namespace {

// Work per byte grows with K, and the spread of the blocks' losses falls with its root.
constexpr std::uint64_t max_file_rows = 512;
// A symbol that a lost cell touches is lost whole, so they are as short as speed allows: they grow
// only once the file has `symbols_before_growth` of them.
constexpr std::uint64_t max_symbol_bytes = 128;
constexpr std::uint64_t symbols_before_growth = 1 << 14;
constexpr std::uint64_t least_row_bytes = 64;    // one vector
constexpr std::uint64_t max_stripe_blocks = 128; // 8 MiB

std::uint64_t divide_up(std::uint64_t a, std::uint64_t b) { return (a + b - 1) / b; }

//! Each row starts at another block, so that losses with the period of a row hit all blocks alike.
std::uint64_t turn(std::uint64_t row, std::uint64_t places) { return splitmix64(~row) % places; }

} // namespace

parity_layout::parity_layout(std::uint64_t file_bytes)
    : d_file_bytes(in_range("the file's length in bytes", file_bytes, 1, record_offsets - 1)),
      d_symbol_bytes(std::bit_floor(
          std::clamp<std::uint64_t>(file_bytes / symbols_before_growth, 1, max_symbol_bytes)))
{
    const std::uint64_t symbols = divide_up(file_bytes, d_symbol_bytes);
    const std::uint64_t blocks =
        std::max(divide_up(symbols, max_file_rows),
                 std::min(symbols, divide_up(least_row_bytes, d_symbol_bytes)));
    d_stripes = divide_up(blocks, max_stripe_blocks);
    d_stripe_blocks = divide_up(blocks, d_stripes);
    d_file_rows = divide_up(symbols, d_stripes * d_stripe_blocks);
}

std::uint64_t parity_layout::stripe_of(std::uint64_t tile) const
{
    return (tile + turn(tile / d_stripes, d_stripes)) % d_stripes;
}

//! A stripe's symbols, from `place` on in a row of `width` symbols that wraps.
std::array<parity_layout::run, 2>
parity_layout::runs(std::uint64_t row_start, std::uint64_t width, std::uint64_t place) const
{
    const std::size_t first = std::min<std::uint64_t>(d_stripe_blocks, width - place);
    return { { { 0, first, (row_start + place) * d_symbol_bytes },
               { first, d_stripe_blocks - first, row_start * d_symbol_bytes } } };
}

std::array<parity_layout::run, 2> parity_layout::file_runs(std::uint64_t stripe,
                                                           std::size_t row) const
{
    const std::uint64_t width = d_stripes * d_stripe_blocks;
    return runs(row * width, width, (stripe * d_stripe_blocks + turn(row, width)) % width);
}

std::array<parity_layout::run, 2> parity_layout::parity_runs(std::uint64_t tile,
                                                             std::size_t row) const
{
    return runs((tile * tile_rows + row) * d_stripe_blocks,
                d_stripe_blocks,
                turn(first_row_of(tile) + row, d_stripe_blocks));
}

std::uint8_t parity_layout::coefficient(std::uint64_t parity_row, std::size_t file_row)
{
    return static_cast<std::uint8_t>(splitmix64(parity_row * max_file_rows + file_row));
}

} // namespace gr::dmtfft
