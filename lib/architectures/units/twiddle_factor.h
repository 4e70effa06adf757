// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::dmtfft {

//! W_order^exponent.
struct twiddle_factor {
    std::uint32_t exponent;
    std::uint32_t order;
    bool twiddled; //!< false in the butterfly output whose factors are all 1

    bool trivial() const { return 4 * exponent % order == 0; }
    bool eighth() const { return 8 * exponent % order == 0; }
};

} // namespace gr::dmtfft
