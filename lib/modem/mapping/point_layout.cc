// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/mapping/point_layout.h"

#include "common/checks.h"

namespace gr::dmtfft {
namespace {

//! Of the shaper's points, as a share of the 2^bits / 6 of an unshaped square: a gain of 1.14 dB.
//! Measured on words of 4096 points, and the same for every size to about 1 %.
constexpr float shaped_energy_share = 0.769F;

float axis_energy(int bits) { return static_cast<float>((1 << 2 * bits) - 1) / 12; }

} // namespace

void code_choice::validate() const
{
    if (rate != uncoded_rate && (rate < lowest_code_rate || rate > highest_code_rate)) {
        refuse("the code rate is {}/256; it must be from {} to {}, or {} for no code",
               rate,
               lowest_code_rate,
               highest_code_rate,
               uncoded_rate);
    }
    in_range("the number of coded bits of a point", coded_bits, 1, max_constellation_bits + 1);
}

point_layout::point_layout(int bits, code_choice code)
    : shaped(code.shaped && bits > 2 * code.coded_bits_per_axis())
{
    const int on_axes = shaped ? bits - 1 : bits;
    axes[0].bits = (on_axes + 1) / 2;
    axes[1].bits = on_axes / 2;
    for (axis_layout& axis : axes) {
        axis.coded = std::min(axis.bits, code.coded_bits_per_axis());
    }
    energy = shaped ? shaped_energy_share * static_cast<float>(1 << bits) / 6
                    : axis_energy(axes[0].bits) + axis_energy(axes[1].bits);
}

void check_one_per_point(const char* name, std::size_t values, std::size_t points)
{
    if (values != points) {
        refuse("there are {} {}; there must be one for each of {} points", values, name, points);
    }
}

} // namespace gr::dmtfft
