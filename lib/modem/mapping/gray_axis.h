// SPDX-License-Identifier: GPL-3.0-or-later
// The Gray labels of one axis, one value at a time. point_mapper does the same in vectors.
#pragma once

#include "modem/mapping/point_layout.h"

#include <cmath>

namespace gr::dmtfft {

//! The coded bits of the level n + 1/2.
inline unsigned gray_label(int n, axis_layout axis)
{
    const unsigned low = n & ((1 << axis.coded) - 1);
    return low ^ low >> 1;
}

/*!
 * Calls visit(ratio) for each coded bit, highest first, with its max-log likelihood ratio at a
 * noise variance of 1: positive for 0. `value` is in levels, and `endless` ignores the axis's ends.
 *
 * The highest bit changes at multiples of its run, and each lower one half way between the changes
 * of those above.
 */
template <typename Visit>
void for_each_soft_bit(double value, axis_layout axis, bool endless, Visit visit)
{
    int run = (1 << axis.coded) / 2;
    if (run == 0) {
        return;
    }
    const double last = endless ? 1e9 : (1 << (axis.bits - axis.coded)) - 1;
    const auto change = static_cast<int>(std::floor(std::clamp(value / run, -last, last) + 0.5));
    const double sign = change % 2 == 0 ? 1 : -1;
    double distance = value - change * run;
    for (const int first_run = run; run > 0; run /= 2, distance = std::abs(distance) - run) {
        const double towards_zero = run == first_run ? sign : 2 * run == first_run ? -sign : 1;
        const double passed = std::min(std::floor(std::abs(distance)), run - 1.0);
        visit(towards_zero *
              std::copysign((passed + 1) * (std::abs(distance) - passed / 2), distance));
    }
}

} // namespace gr::dmtfft
