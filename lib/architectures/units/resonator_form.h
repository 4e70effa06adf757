// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::dmtfft {

enum class resonator_form { direct, reinsch, lattice };

//! The multipliers of one module: two in its loop and two on its outputs.
template <typename T>
struct resonator_coefficients {
    T loop, cross, cosine, sine;
};

} // namespace gr::dmtfft
