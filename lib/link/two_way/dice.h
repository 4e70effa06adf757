// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/splitmix.h"

namespace gr::dmtfft {

//! Seeded random numbers that also depend on what an end has met, so that two ends with one seed,
//! or one end before and after a restart, part ways.
class dice
{
public:
    explicit dice(std::uint64_t seed) : d_state(seed) {}

    void stir(std::uint64_t event) { d_state = splitmix64(d_state ^ event); }
    std::uint64_t draw() { return d_state = splitmix64(d_state); }
    //! From 0 to 1.
    double fraction() { return static_cast<double>(draw() >> 11) * 0x1p-53; }

private:
    std::uint64_t d_state;
};

} // namespace gr::dmtfft
