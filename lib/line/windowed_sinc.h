// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <numbers>

namespace gr::dmtfft {

//! Kaiser's window at `position`, which is 0 in the middle and +-1 at the ends; 0 beyond them.
inline double kaiser_window(double position, double beta)
{
    return std::abs(position) > 1
               ? 0
               : std::cyl_bessel_i(0.0, beta * std::sqrt(1 - position * position)) /
                     std::cyl_bessel_i(0.0, beta);
}

//! The weight that a band-limited interpolator gives to a sample at this distance.
inline double windowed_sinc(double distance, double half_width, double beta)
{
    const double angle = std::numbers::pi * distance;
    return distance == 0 ? 1 : kaiser_window(distance / half_width, beta) * std::sin(angle) / angle;
}

} // namespace gr::dmtfft
