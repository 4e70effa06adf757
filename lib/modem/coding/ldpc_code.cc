// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/coding/ldpc_code.h"

#include "common/checks.h"

#include <bit>
#include <numeric>

namespace gr::dmtfft {

ldpc_shape ldpc_checked(ldpc_shape shape)
{
    in_range("message_bits", shape.message_bits, ldpc_min_message_bits, ldpc_max_message_bits);
    if (shape.message_bits % 8 != 0) {
        refuse("message_bits is {}; it must be a multiple of 8", shape.message_bits);
    }
    const std::size_t least = ldpc_min_coded_bits(shape.message_bits);
    if (shape.coded_bits < least || shape.coded_bits > ldpc_max_coded_bits) {
        refuse("coded_bits is {}; for a message of {} bits it must be from {} to {}",
               shape.coded_bits,
               shape.message_bits,
               least,
               ldpc_max_coded_bits);
    }
    return shape;
}

namespace ldpc {
namespace {

std::size_t divide_up(std::size_t count, std::size_t by) { return (count + by - 1) / by; }

//! The least number of four significant bits whose columns hold the message.
std::size_t lifting_for(std::size_t message_bits, std::size_t columns)
{
    const std::size_t least = divide_up(message_bits, columns);
    const std::size_t unit = std::max<std::size_t>(std::bit_floor(least) / 8, 1);
    return divide_up(least, unit) * unit;
}

//! Steps by the golden section spread a run of any length evenly over the word.
std::size_t golden_step(std::size_t bytes)
{
    std::size_t step = bytes * 382 / 1000;
    while (std::gcd(step, bytes) != 1) {
        ++step;
    }
    return step;
}

} // namespace

const base_graph& graph_for(ldpc_shape shape)
{
    const auto rate_within = [&](std::size_t percent) {
        return 100 * shape.message_bits <= percent * shape.coded_bits;
    };
    if (shape.message_bits <= 384 && rate_within(64)) {
        return short_low_rate_graph;
    }
    if (shape.message_bits <= 512 && !rate_within(64) && rate_within(84)) {
        return short_high_rate_graph;
    }
    if (rate_within(60)) {
        return low_rate_graph;
    }
    return rate_within(84) ? middle_rate_graph : high_rate_graph;
}

void code::reshape(ldpc_shape wanted)
{
    if (ldpc_checked(wanted) == shape) {
        return;
    }
    const base_graph& graph = graph_for(wanted);
    const std::size_t lifting = lifting_for(wanted.message_bits, graph.message_columns);
    message_columns = divide_up(wanted.message_bits, lifting);
    punctured_bits = graph.punctured_columns * lifting;
    parity_bits =
        std::min(wanted.coded_bits - wanted.message_bits + punctured_bits, graph.rows * lifting);
    const std::size_t bytes = wanted.coded_bits / 8;
    const std::size_t step = golden_step(bytes);
    interleaver.resize(bytes);
    for (std::size_t sent = 0, ordered = 0; sent < bytes; ++sent) {
        interleaver[sent] = static_cast<std::uint16_t>(ordered);
        ordered = std::min(ordered + step, ordered + step - bytes); // the second may wrap
    }

    const std::size_t rows = std::max(divide_up(parity_bits, lifting), graph.core_rows);
    const std::size_t left_out = graph.message_columns - message_columns;
    const std::size_t set = 8 * lifting / std::bit_floor(lifting) - 8;
    checks.lifting = lifting;
    checks.columns = message_columns + rows;
    checks.core_rows = graph.core_rows;
    checks.circulants.clear();
    checks.row_starts.resize(1);
    auto entry = graph.entries.begin();
    for (std::size_t row = 0; row < rows; ++row) {
        for (; entry != graph.entries.end() && entry->row == row; ++entry) {
            const bool parity = entry->column >= graph.message_columns;
            if (parity || entry->column < message_columns) {
                checks.circulants.push_back(
                    { static_cast<std::uint16_t>(entry->column - (parity ? left_out : 0)),
                      static_cast<std::uint16_t>(entry->shifts[set] % lifting) });
            }
        }
        checks.end_row();
    }
    shape = wanted;
}

} // namespace ldpc
} // namespace gr::dmtfft
