// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::dmtfft {

//! The low `bits` of an index with their digits, of `digit_bits` each, in reverse order.
constexpr std::uint32_t reverse_digits(std::uint32_t index, int bits, int digit_bits = 1)
{
    std::uint32_t reversed = 0;
    for (int done = 0; done < bits; done += digit_bits) {
        reversed = (reversed << digit_bits) | ((index >> done) & ((1U << digit_bits) - 1));
    }
    return reversed;
}

//! reverse_digits() of every index. The permutation is its own inverse.
inline std::vector<std::uint32_t> reversal_table(int bits, int digit_bits = 1)
{
    std::vector<std::uint32_t> table(std::size_t{ 1 } << bits);
    for (std::uint32_t i = 0; i < table.size(); ++i) {
        table[i] = reverse_digits(i, bits, digit_bits);
    }
    return table;
}

} // namespace gr::dmtfft
