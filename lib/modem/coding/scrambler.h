// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <span>

namespace gr::dmtfft {

/*!
 * The bits s(n) = s(n - 18) xor s(n - 23) that follow 23 ones, lowest bit first. The first 2^20
 * are dropped: they begin with long runs. The next 65521 bytes repeat: a prime, so that no
 * symbol length keeps step with them.
 */
std::span<const std::uint8_t> scrambler_sequence();

//! XORs the sequence from this byte position on. It is its own inverse.
void scramble(std::span<std::uint8_t> bytes, std::size_t position);

} // namespace gr::dmtfft
