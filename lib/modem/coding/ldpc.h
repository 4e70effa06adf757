// SPDX-License-Identifier: GPL-3.0-or-later
// The rate-compatible quasi-cyclic LDPC code that docs/coding.md specifies.
#pragma once

#include "modem/coding/ldpc_code.h"
#include "modem/coding/ldpc_layers.h"

#include <cstdint>
#include <span>
#include <vector>

namespace gr::dmtfft {

/*!
 * Bytes are packed lowest bit first, and the last coded byte is filled with zeros.
 *
 * The coded bits are interleaved, so a burst or a run of weak tones needs no further spreading
 * within a word. The shape may change with every call; buffers only grow.
 */
class ldpc_encoder
{
public:
    void
    encode(ldpc_shape shape, std::span<const std::uint8_t> message, std::span<std::uint8_t> coded);

private:
    std::uint8_t* column(std::size_t index) { return &d_columns[index * 2 * d_stride]; }
    std::uint8_t* sum(std::size_t row) { return &d_sums[row * d_stride]; }
    void set_column(std::size_t index, const std::uint8_t* from, std::size_t first_bit);
    void add_columns(std::span<const ldpc::circulant> circulants, std::uint8_t* to);
    void find_core_parity();

    ldpc::code d_code;
    std::size_t d_stride = 0;            //!< the bytes that hold one lifting
    std::vector<std::uint8_t> d_columns; //!< each twice over, so that a rotation is an offset
    std::vector<std::uint8_t> d_sums;    //!< of each core row, and a spare
    std::vector<std::uint8_t> d_message; //!< with its padding
    std::vector<std::uint8_t> d_bits;    //!< before they are interleaved
};

class ldpc_decoder
{
public:
    //! At the threshold a word takes 5 to 20 on average, and hopeless ones are given up early.
    static constexpr int default_iterations = 200;

    explicit ldpc_decoder(int max_iterations = default_iterations);

    /*!
     * Takes one log-likelihood ratio for each coded bit: positive for 0, ldpc_llr_steps to the
     * unit, and 0 for an erasure. The message is the best guess even if the word did not converge.
     * A short word can converge to a wrong message, so the message needs a check of its own.
     */
    ldpc_result
    decode(ldpc_shape shape, std::span<const std::int8_t> llrs, std::span<std::uint8_t> message);

private:
    int d_max_iterations;
    ldpc::code d_code;
    ldpc::layered_decoder d_layers;
    std::vector<std::int8_t> d_ordered;
    std::vector<std::int8_t> d_word;
};

//! The mean mutual information of a coded bit, 0 to 1, at which about one word in 10^4 is lost.
double ldpc_required_information(ldpc_shape shape);

} // namespace gr::dmtfft
