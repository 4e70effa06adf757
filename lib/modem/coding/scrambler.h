// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <span>

namespace gr::dmtfft {

/*!
 * The bits s(n) = s(n - 18) xor s(n - 23), after 23 ones that are not part of them, lowest bit
 * first. They repeat after 65521 bytes: a prime, so that no symbol length keeps step with them.
 */
std::span<const std::uint8_t> scrambler_sequence();

//! XORs the sequence from this byte position on. It is its own inverse.
void scramble(std::span<std::uint8_t> bytes, std::size_t position);

} // namespace gr::dmtfft
