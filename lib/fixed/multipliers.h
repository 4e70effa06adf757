// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fixed/rounding.h"

// Multipliers at the level of their partial products. Coefficients are fractions of full scale.

namespace gr::dmtfft {

//! A complex product before it returns to the data's width.
struct wide_product {
    std::int64_t re;
    std::int64_t im;
};

struct real_units {
    int multipliers;
    int adders;
};

//! What a general complex multiplier is made of. A null format means floating point.
inline real_units real_units_of_multiplier(const word_format* format)
{
    const bool three = format != nullptr && format->multiplier == multiplier_type::three_product;
    return three ? real_units{ 3, 5 } : real_units{ 4, 2 };
}

/*!
 * data * coefficient / 2^(bits - 1) from a fixed-width modified Booth multiplier.
 *
 * The coefficient is recoded into radix-4 digits. Of the columns below the result only the
 * highest is built; each row that loses bits adds half a unit of that column in their place.
 */
std::int64_t booth_product(std::int32_t data, std::int32_t coefficient, int bits);

/*!
 * The full product of a word and c + js by offset-binary distributed arithmetic. The ROM holds
 * (c + s) / 2 as `re` and (c - s) / 2 as `im`; each pair of data bits selects one for each sum.
 */
wide_product distributed_product(cword data, int data_bits, cword rom);

constexpr int shift_add_bits = 10;

//! Cho and Kang's substructure-sharing unit: three 10-bit constants from six adders.
struct shared_products {
    static constexpr int adders = 6;
    static constexpr int eighth_adders = 3; //!< those that cos(pi/4) alone needs

    std::int64_t cos_sixteenth; //!< 473 x, for cos(pi/8)
    std::int64_t sin_sixteenth; //!< 196 x, for sin(pi/8)
    std::int64_t cos_eighth;    //!< 362 x, for cos(pi/4)

    explicit shared_products(std::int64_t x);
};

//! The full product of a word and a 10-bit 16th root of unity other than 1, -1, j and -j.
wide_product shift_add_product(cword data, cword root);

} // namespace gr::dmtfft
