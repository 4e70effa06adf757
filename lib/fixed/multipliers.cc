// SPDX-License-Identifier: GPL-3.0-or-later
#include "fixed/multipliers.h"

namespace gr::dmtfft {

std::int64_t booth_product(std::int32_t data, std::int32_t coefficient, int bits)
{
    const int guard_column = bits - 2;
    const std::int64_t recoded = std::int64_t{ coefficient } << 1;
    std::int64_t sum = 0;
    int cut_rows = 0;
    for (int column = 0; column < bits; column += 2) {
        const std::int64_t window = recoded >> column;
        const std::int64_t digit = (window & 1) + ((window >> 1) & 1) - ((window >> 1) & 2);
        const std::int64_t row = digit * data;
        if (column >= guard_column) {
            sum += row << (column - guard_column);
        } else if (digit != 0) {
            // A negative row is a ones' complement whose carry-in lies in a missing column.
            sum += (digit < 0 ? row - 1 : row) >> (guard_column - column);
            ++cut_rows;
        }
    }
    return (2 * sum + cut_rows + 1) >> 2;
}

wide_product distributed_product(cword data, int data_bits, cword rom)
{
    const std::int64_t half_sum = rom.re;
    const std::int64_t half_difference = rom.im;
    wide_product total{ -half_difference, -half_sum };
    for (int bit = 0; bit < data_bits; ++bit) {
        const bool re_set = ((data.re >> bit) & 1) != 0;
        const bool im_set = ((data.im >> bit) & 1) != 0;
        const bool is_sign = bit == data_bits - 1;
        const std::int64_t weight = re_set != is_sign ? power_of_two(bit) : -power_of_two(bit);
        total.re += weight * (re_set == im_set ? half_difference : half_sum);
        total.im += weight * (re_set == im_set ? half_sum : -half_difference);
    }
    return total;
}

shared_products::shared_products(std::int64_t x)
{
    const std::int64_t x3 = (x << 1) + x;
    const std::int64_t x45 = (x3 << 4) - x3;
    const std::int64_t x49 = x45 + (x << 2);
    const std::int64_t x181 = (x45 << 2) + x;
    const std::int64_t x39 = x45 - (x3 << 1);
    cos_sixteenth = (x << 9) - x39;
    sin_sixteenth = x49 << 2;
    cos_eighth = x181 << 1;
}

wide_product shift_add_product(cword data, cword root)
{
    // The multiplexers and two's-complement gates that follow the two units.
    const auto select = [](const shared_products& unit, std::int32_t constant) {
        const std::int32_t size = std::abs(constant);
        const std::int64_t product = size == 473   ? unit.cos_sixteenth
                                     : size == 196 ? unit.sin_sixteenth
                                                   : unit.cos_eighth;
        return constant < 0 ? -product : product;
    };
    const shared_products re(data.re);
    const shared_products im(data.im);
    return { select(re, root.re) - select(im, root.im), select(re, root.im) + select(im, root.re) };
}

} // namespace gr::dmtfft
