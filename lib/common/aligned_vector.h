// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/align/aligned_allocator.hpp>

#include <vector>

namespace gr::dmtfft {

//! Starts on a cache line. VOLK aligns only for its own kernels, which may be narrower than ours.
template <typename T>
using aligned_vector = std::vector<T, boost::alignment::aligned_allocator<T, 64>>;

} // namespace gr::dmtfft
