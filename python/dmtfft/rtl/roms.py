# SPDX-License-Identifier: GPL-3.0-or-later
"""The twiddle ROMs, which hold an eighth of the circle."""

from .. import dmtfft_python as native
from .core import Core
from .verilog import bit_range, comment, source_file


def rom_name(core: Core, order_bits: int) -> str:
    return f"{core.name}_rom{1 << order_bits}"


def rom_source(core: Core, order_bits: int) -> str:
    order, bits = 1 << order_bits, core.format.twiddle_bits
    table = native._octant_table(order // 8, core.format, True)
    scale = f"2^{bits - 1}" + " / sqrt(2)" * (core.format.multiplier == "distributed")
    words = "\n".join(f"        words[{k}] = {{{bits}'d{cosine}, {bits}'d{sine}}};"
                      for k, (cosine, sine) in enumerate(table))
    header = comment(f"""Twiddle factors, written by dmtfft rtl. Word k is the cosine and the sine
                     of 2 pi k / {order}, times {scale} and rounded. See dmtfft_twiddle.""")
    return source_file(header, f"""\
module {rom_name(core, order_bits)} (
    input  wire clk,
    input  wire enable,
    input  wire {bit_range(order_bits - 2)} address,
    output reg  {bit_range(2 * bits)} data
);
    reg {bit_range(2 * bits)} words [0:{len(table) - 1}];

    always @(posedge clk)
        if (enable) data <= words[address];

    initial begin
{words}
    end""")
