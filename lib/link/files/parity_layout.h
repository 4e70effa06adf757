// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>

// A file's erasure code: a random linear code over GF(256), so that parity never runs out. The
// file's symbols are dealt out to blocks, each of which therefore reaches across the whole file,
// and a block of K symbols is solved from any K + h of its own or of its parity, but for a chance
// of about 256^-(h+1). Neighbouring blocks make a stripe, which is all that memory must hold.
// docs/records.md has the definition.

namespace gr::dmtfft {

//! Where each symbol of each block lies, in the file and in the parity. All follows from the
//! length.
class parity_layout
{
public:
    //! Of parity, made from one reading of a stripe. With more, a fade would hit one stripe harder.
    static constexpr std::size_t tile_rows = 8;

    //! Symbols that follow each other, of blocks that follow each other.
    struct run {
        std::size_t block = 0; //!< the first, counted within the stripe
        std::size_t blocks = 0;
        std::uint64_t offset = 0; //!< in bytes
    };

    //! At least 1.
    explicit parity_layout(std::uint64_t file_bytes);

    std::uint64_t file_bytes() const { return d_file_bytes; }
    std::size_t symbol_bytes() const { return d_symbol_bytes; }
    std::size_t stripe_blocks() const { return d_stripe_blocks; }
    //! K: the file's symbols in each block. Those beyond its end are zero.
    std::size_t file_rows() const { return d_file_rows; }
    std::size_t row_bytes() const { return d_stripe_blocks * d_symbol_bytes; }
    std::size_t tile_bytes() const { return tile_rows * row_bytes(); }

    std::uint64_t stripe_of(std::uint64_t tile) const;
    std::uint64_t first_row_of(std::uint64_t tile) const { return tile / d_stripes * tile_rows; }
    std::array<run, 2> file_runs(std::uint64_t stripe, std::size_t row) const;
    //! `row` counts within the tile.
    std::array<run, 2> parity_runs(std::uint64_t tile, std::size_t row) const;

    //! The weight of a row of the file in a row of parity, for every block.
    static std::uint8_t coefficient(std::uint64_t parity_row, std::size_t file_row);

private:
    std::array<run, 2>
    runs(std::uint64_t row_start, std::uint64_t width, std::uint64_t place) const;

    std::uint64_t d_file_bytes;
    std::size_t d_symbol_bytes;
    std::uint64_t d_stripes;
    std::size_t d_stripe_blocks;
    std::size_t d_file_rows;
};

} // namespace gr::dmtfft
