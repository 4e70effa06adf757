// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/transform.h>

namespace gr::dmtfft {

struct lag_sums {
    cfloat product; //!< of late * conj(early)
    cfloat sum;     //!< of late
    float energy;   //!< of |late|^2
};

//! Sums over n samples, at any alignment.
lag_sums correlate(const float* early, const float* late, std::size_t n);
lag_sums correlate(const cfloat* early, const cfloat* late, std::size_t n);

} // namespace gr::dmtfft
