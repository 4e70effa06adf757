// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>

// Decimation-in-frequency butterflies, in place, over the stages of fixed/arithmetic.h.

namespace gr::dmtfft {

//! (a, b) becomes (a + b, a - b): two complex adders.
template <typename Stage, typename Value>
void butterfly(Stage& stage, Value& a, Value& b)
{
    const Value sum = stage.add(a, b);
    b = stage.subtract(a, b);
    a = sum;
}

//! The four-point DFT in natural order: eight complex adders in two ranks.
template <typename Stage, typename Value>
void butterfly(Stage& first, Stage& second, std::array<Value, 4>& x)
{
    butterfly(first, x[0], x[2]);
    butterfly(first, x[1], x[3]);
    x[3] = first.minus_j(x[3]);
    butterfly(second, x[0], x[1]);
    butterfly(second, x[2], x[3]);
    std::swap(x[1], x[2]);
}

//! Output k of the four-point DFT alone: three complex adders that add or subtract.
template <typename Stage, typename Value>
Value quarter_butterfly(Stage& first,
                        Stage& second,
                        const Value& x0,
                        const Value& x1,
                        const Value& x2,
                        const Value& x3,
                        unsigned k)
{
    const bool odd = (k & 1U) != 0;
    const Value a = odd ? first.subtract(x0, x2) : first.add(x0, x2);
    const Value b = odd ? first.minus_j(first.subtract(x1, x3)) : first.add(x1, x3);
    return k < 2 ? second.add(a, b) : second.subtract(a, b);
}

} // namespace gr::dmtfft
