// SPDX-License-Identifier: GPL-3.0-or-later
// Layered belief propagation in 8 bits, for any quasi-cyclic matrix.
#pragma once

#include "common/aligned_vector.h"
#include "modem/coding/ldpc_code.h"

namespace gr::dmtfft {

//! Steps to a unit of log-likelihood ratio: the most for which ldpc::correction fits one shuffle.
constexpr int ldpc_llr_steps = 6;

struct ldpc_result {
    bool converged; //!< every bit is decided and every check holds
    int iterations;
};

namespace ldpc {

//! ln(1 + exp(-x)), in steps and rounded. Two magnitudes a <= b combine at a check to
//! a - correction[b - a] + correction[b + a].
alignas(16) constexpr std::array<std::uint8_t, 16> correction{ 4, 4, 3, 3, 2, 2, 2, 2,
                                                               1, 1, 1, 1, 1, 1, 1, 0 };

//! Half the range of a bit's total, so that a saturated total outweighs any one message.
constexpr int max_message = 63;

//! Rows of up to this many columns get the exact rule, which costs three combinations a column.
//! Longer ones get the rule of Jones et al., "Approximate-min* constraint node updating for LDPC
//! code decoding", which costs one: all but the weakest bit are sent the combination of all.
#ifndef EXACT
#define EXACT 8
#endif
constexpr std::size_t max_exact_degree = EXACT;
constexpr std::size_t max_degree = 96;

//! Says when to give a word up, from the checks' summed confidence after each iteration.
class stall_detector
{
public:
    bool stalled(std::uint64_t confidence)
    {
        if (confidence > d_best + d_best / least_gain) {
            d_best = confidence;
            d_waited = 0;
        }
        return ++d_waited > patience;
    }

private:
#ifndef PATIENCE
#define PATIENCE 12
#endif
    static constexpr std::uint64_t least_gain = 64;
    static constexpr int patience = PATIENCE;
    std::uint64_t d_best = 0;
    int d_waited = 0;
};

//! Every instruction set gives the same result. Buffers only grow.
class layered_decoder
{
public:
    //! Replaces the ratios of the matrix's columns * lifting bits by their totals. An iteration
    //! takes the rows from last to first: the later ones are shorter, and say more at the start.
    ldpc_result decode(const matrix& checks, std::span<std::int8_t> llrs, int max_iterations);

    //! A column's totals lie in the order of the last row that wrote them, followed by their start
    //! again. The next row reads them at an offset and writes the spare, so only loads are
    //! unaligned.
    struct column {
        std::int8_t* totals;
        std::int8_t* spare;
        std::size_t rotation;
    };
    struct memory {
        std::vector<column> columns;
        aligned_vector<std::int8_t> totals;
        aligned_vector<std::int8_t> messages;
    };

private:
    memory d_memory;
};

//! Packs the signs of 8 * bytes.size() ratios, lowest bit first.
void pack_decisions(std::span<const std::int8_t> llrs, std::span<std::uint8_t> bytes);

} // namespace ldpc
} // namespace gr::dmtfft
