// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/api.h>

#include <string>

namespace gr::dmtfft {

//! What the SIMD kernels run on here: "AVX-512", "AVX2", "SSE4", "NEON" or "portable".
DMTFFT_API std::string instruction_set();

} // namespace gr::dmtfft
