// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fixed/rounding.h"

#include <vector>

namespace gr::dmtfft {

//! Complex integers with their real and imaginary parts apart.
template <typename T>
struct split_words {
    std::vector<T> re;
    std::vector<T> im;

    explicit split_words(std::size_t size = 0) : re(size), im(size) {}
};

/*!
 * One stage over a whole frame, in constant geometry: inputs i and i + size / 2 give outputs 2i
 * (the sum) and 2i + 1 (the difference). T is wide enough for every product and sum.
 */
template <typename T>
struct frame_pass {
    stage_format format;
    rounder sum;
    rounder product;
    multiplier_type multiplier; //!< distributed arithmetic is exact, on its own coefficients
    bool minus_j = false;       //!< on the differences of the second half
    bool rounds_once = false;   //!< sums are not limited, and all have a factor
    //! The factor for each i, where 1 is a whole power of two; empty if there are none.
    split_words<T> sum_factors{};
    split_words<T> difference_factors{};
};

//! These return how many components overflowed.
std::uint32_t run_pass(const frame_pass<std::int32_t>& pass,
                       const split_words<std::int32_t>& in,
                       split_words<std::int32_t>& out);
std::uint32_t run_pass(const frame_pass<std::int64_t>& pass,
                       const split_words<std::int64_t>& in,
                       split_words<std::int64_t>& out);

} // namespace gr::dmtfft
