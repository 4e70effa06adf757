// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::dmtfft::kernel {

//! Half of a 32 KiB L1 cache, which leaves the rest to the twiddles.
inline constexpr std::size_t values_in_cache = 2048;

//! The radix of each pass for vectors of `width` floats: one of first_radices, then merge_radices.
//! Empty if the size is no such product or is above max_size. Nothing is timed, so that every run
//! rounds alike.
std::vector<std::size_t> choose_radices(std::size_t size, std::size_t width);

} // namespace gr::dmtfft::kernel
