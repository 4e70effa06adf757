// SPDX-License-Identifier: GPL-3.0-or-later
#include "fixed/arithmetic.h"

#include <numbers>

namespace gr::dmtfft {
namespace {

fixed_stage::method method_of(multiplier_type type)
{
    switch (type) {
    case multiplier_type::truncated:
        return fixed_stage::method::truncated;
    case multiplier_type::distributed:
        return fixed_stage::method::distributed;
    case multiplier_type::booth:
        return fixed_stage::method::booth;
    default:
        return fixed_stage::method::exact;
    }
}

} // namespace

std::complex<double> unit_root(std::size_t k, std::size_t n)
{
    const std::size_t quarters = 4 * (k % n);
    const double angle =
        std::numbers::pi / 2 * static_cast<double>(quarters % n) / static_cast<double>(n);
    std::complex<double> root(std::cos(angle), -std::sin(angle));
    for (std::size_t turn = 0; turn < quarters / n; ++turn) {
        root = float_stage<double>::minus_j(root);
    }
    return root;
}

fixed_stage::fixed_stage(const word_format& format,
                         int input_bits,
                         const stage_format& stage,
                         bool rounds_once)
    : d_format(stage),
      d_input_bits(input_bits),
      d_twiddle_bits(format.twiddle_bits),
      d_rounds_once(rounds_once),
      d_general(method_of(format.multiplier)),
      d_constant(format.shift_add ? method::shift_add : method::exact),
      d_sum_limit(sum_bits(), stage.overflow),
      d_limit(stage.bits, stage.overflow)
{
    set_halving(stage.halve);
}

void fixed_stage::set_halving(bool halve)
{
    d_format.halve = halve;
    const int shift = d_input_bits + (halve ? 1 : 0) - d_format.bits;
    d_sum = rounder(d_rounds_once ? 0 : shift, d_format.rounding);
    d_product = rounder(d_twiddle_bits - 1 + (d_rounds_once ? shift : 0), d_format.rounding);
}

fixed_stage::twiddle
fixed_stage::make_twiddle(std::size_t k, std::size_t n, multiplier_role role) const
{
    const method how = role == multiplier_role::general ? d_general : d_constant;
    std::complex<double> w = unit_root(k, n);
    if (how == method::distributed) {
        w = { (w.real() + w.imag()) / 2, (w.real() - w.imag()) / 2 };
    }
    const cword rom{ coefficient_word(w.real(), d_twiddle_bits),
                     coefficient_word(w.imag(), d_twiddle_bits) };
    return { rom, 4 * k % n == 0 ? static_cast<method>(4 * k / n % 4) : how };
}

wide_product fixed_stage::coefficient(twiddle w) const
{
    const std::int64_t one = power_of_two(d_twiddle_bits - 1);
    const std::int64_t re = w.rom.re;
    const std::int64_t im = w.rom.im;
    switch (w.how) {
    case method::one:
        return { one, 0 };
    case method::minus_j:
        return { 0, -one };
    case method::minus_one:
        return { -one, 0 };
    case method::plus_j:
        return { 0, one };
    case method::distributed:
        return { re + im, re - im };
    default:
        return { re, im };
    }
}

cword fixed_stage::multiply(value v, twiddle w)
{
    const std::int64_t re = v.re;
    const std::int64_t im = v.im;
    const std::int32_t c = w.rom.re;
    const std::int32_t s = w.rom.im;
    const auto rounded = [this](wide_product p) { return limit(d_product(p.re), d_product(p.im)); };
    const auto fixed_width = [&](auto product) {
        return limit(product(v.re, c) - product(v.im, s), product(v.re, s) + product(v.im, c));
    };
    if (d_rounds_once && w.how <= method::plus_j) {
        const wide_product unit = coefficient(w);
        return rounded({ re * unit.re - im * unit.im, re * unit.im + im * unit.re });
    }
    switch (w.how) {
    case method::one:
        return v;
    case method::minus_j:
        return minus_j(v);
    case method::minus_one:
        return limit(-re, -im);
    case method::plus_j:
        return limit(-im, re);
    case method::truncated:
        return fixed_width(
            [this](std::int64_t x, std::int64_t y) { return (x * y) >> (d_twiddle_bits - 1); });
    case method::booth:
        return fixed_width(
            [this](std::int32_t x, std::int32_t y) { return booth_product(x, y, d_twiddle_bits); });
    case method::distributed:
        return rounded(distributed_product(v, sum_bits(), w.rom));
    case method::shift_add:
        return rounded(shift_add_product(v, w.rom));
    default:
        return rounded({ re * c - im * s, re * s + im * c });
    }
}

fixed_arithmetic::fixed_arithmetic(word_format format, std::size_t count, std::size_t first)
    : d_format(std::move(format)), d_stages(d_format.stages_for(count)), d_first(first)
{
}

fixed_stage fixed_arithmetic::make_stage(std::size_t index, bool multiplies) const
{
    return { d_format,
             index == d_first ? input_bits() : d_stages[index - 1].bits,
             d_stages[index],
             multiplies && d_format.round_once };
}

int fixed_arithmetic::halvings() const
{
    int count = 0;
    for (std::size_t i = d_first; i < d_stages.size(); ++i) {
        count += d_stages[i].halve ? 1 : 0;
    }
    return count;
}

double fixed_arithmetic::input_gain(double rms) const
{
    if (!(rms > 0) || !std::isfinite(rms)) {
        return 1;
    }
    double level = 1;
    double highest = 1;
    for (std::size_t i = d_first; i < d_stages.size() && !d_format.block_floating; ++i) {
        level *= std::numbers::sqrt2 / (d_stages[i].halve ? 2 : 1);
        highest = std::max(highest, level);
    }
    return d_format.rms_level * std::numbers::sqrt2 / (rms * highest);
}

} // namespace gr::dmtfft
