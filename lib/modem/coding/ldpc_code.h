// SPDX-License-Identifier: GPL-3.0-or-later
// From a word's two lengths to its parity-check matrix and the bits that are sent.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace gr::dmtfft {

struct ldpc_shape {
    std::size_t message_bits; //!< a multiple of 8
    std::size_t coded_bits;

    bool operator==(const ldpc_shape&) const = default;
};

constexpr std::size_t ldpc_min_message_bits = 32;
constexpr std::size_t ldpc_max_message_bits = 61680;
constexpr std::size_t ldpc_max_coded_bits = 65536;

//! The highest rate is 16/17. There is no lowest: below 1/5, bits are repeated.
constexpr std::size_t ldpc_min_coded_bits(std::size_t message_bits)
{
    return message_bits + (message_bits + 15) / 16;
}

//! Returns the shape, or throws std::invalid_argument if it is outside these limits.
ldpc_shape ldpc_checked(ldpc_shape shape);

namespace ldpc {

//! Check z of a row involves bit (z + shift) mod lifting of the column.
struct circulant {
    std::uint16_t column;
    std::uint16_t shift;
};

//! A quasi-cyclic parity-check matrix. A row has a column at most once.
struct matrix {
    std::size_t lifting = 0;
    std::size_t columns = 0;
    std::size_t core_rows = 0; //!< the first rows, which involve the whole message
    std::vector<circulant> circulants{};
    std::vector<std::size_t> row_starts{ 0 }; //!< and the end of the last

    std::size_t rows() const { return row_starts.size() - 1; }
    std::span<const circulant> row(std::size_t index) const
    {
        return std::span(circulants)
            .subspan(row_starts[index], row_starts[index + 1] - row_starts[index]);
    }
    void end_row() { row_starts.push_back(circulants.size()); }
};

struct base_entry {
    std::uint8_t row;
    std::uint8_t column;
    std::array<std::uint16_t, 8> shifts; //!< for liftings of 8, 9 ... 15 times a power of two
};

/*!
 * The message columns come first, and then one parity column for each row. The core rows' parity
 * is a column of weight three and a dual diagonal; every later row has a parity column to itself.
 */
struct base_graph {
    std::size_t message_columns;
    std::size_t punctured_columns; //!< the first ones, which are not sent
    std::size_t core_rows;
    std::size_t rows;
    std::span<const base_entry> entries; //!< by row, then by column
};

extern const base_graph short_low_rate_graph, short_high_rate_graph, low_rate_graph,
    middle_rate_graph, high_rate_graph;

const base_graph& graph_for(ldpc_shape shape);

//! A base graph, lifted and cut to a shape. Message columns that hold no bit are left out.
struct code {
    ldpc_shape shape{};
    matrix checks;
    std::size_t message_columns = 0;
    std::size_t punctured_bits = 0; //!< at the start of the message
    std::size_t parity_bits = 0;    //!< that are sent
    //! For each whole byte on the line, its place in order.
    std::vector<std::uint16_t> interleaver;

    //! Validates the shape. Costs nothing if it is the last one.
    void reshape(ldpc_shape wanted);

    //! The bits that are sent before any is repeated.
    std::size_t distinct_bits() const { return shape.message_bits - punctured_bits + parity_bits; }
};

} // namespace ldpc
} // namespace gr::dmtfft
