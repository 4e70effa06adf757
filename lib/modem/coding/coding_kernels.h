// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace gr::dmtfft::coding_kernels {

constexpr std::size_t block_bytes = 16;
using block = std::array<std::uint8_t, block_bytes>;

//! Multiplies by one element of GF(256) for each of 16 roots: a byte's product is the XOR of its
//! two nibbles' products.
struct alignas(64) multipliers {
    std::array<block, block_bytes> low;
    std::array<block, block_bytes> high;
};

//! Powers of 16 roots.
struct root_powers {
    std::array<multipliers, 16> of_block; //!< 0, 16, 32 ... 240
    std::array<multipliers, 4> of_fold;   //!< 8, 4, 2 and 1
};

//! The values at the 16 roots of a polynomial of up to 256 bytes, highest power first.
block evaluate(std::span<const std::uint8_t> polynomial, const root_powers& roots);

//! Where a column of a matrix comes from: row r takes row (r + first_row) mod rows of `column`.
struct column_source {
    std::size_t column;
    std::size_t first_row;
};

//! The matrices have one column for each source, and at least 16 rows and columns.
void move_columns(std::span<const std::uint8_t> in,
                  std::span<const column_source> sources,
                  std::span<std::uint8_t> out,
                  std::vector<std::uint8_t>& scratch);

} // namespace gr::dmtfft::coding_kernels
