# SPDX-License-Identifier: GPL-3.0-or-later
"""A core's data sheet."""

import math
from typing import Any

from .. import dmtfft_python as native
from ..fixed.stimuli import DEFAULT_LEVEL, stimulus
from ..fixed.trials import largest_tone, safe_magnitude, sqnr_db
from ..markdown import compose, table
from .core import DEFAULT_NAME, Core
from .ports import ports

_SQNR_SAMPLES = 1 << 16


def format_file(core: Core) -> str:
    return f"{core.name}_format.toml"


def command_line(core: Core, seed: int) -> str:
    """What makes this core again, in its own directory. Only the name is a user's text."""
    switch = {(True, False): "direction", (False, True): "size", (True, True): "both"}.get(
        (core.switch_direction, core.switch_size))
    options = {"--inverse": core.inverse, "--order native": not core.natural_order,
               "--single-port": core.single_port, f"--switch {switch}": switch,
               f"--name {core.name}": core.name != DEFAULT_NAME, f"--seed {seed}": seed != 1}
    return " ".join([f"dmtfft rtl --format {format_file(core)} --size {core.size}",
                     *(option for option, given in options.items() if given), "-o ."])


def title(core: Core) -> str:
    direction = "forward and inverse" if core.switch_direction else (
        "inverse" if core.inverse else "forward")
    sizes = f"{core.sizes[-1]} to {core.size}" if len(core.sizes) > 1 else core.size
    return (f"{core.architecture}, {sizes} points, {direction}, "
            f"{'natural' if core.natural_order else 'native'} order")


def _scale(core: Core, size: int) -> str:
    widening = core.output_bits - core.format.input_bits
    if core.format.block_floating:
        return f"2^({widening} - exponent)"
    return f"2^{widening - sum(rule.halve for rule in core.rules[1 - size.bit_length():])}"


def figures(core: Core) -> dict[str, Any]:
    cost = native.cost(core.architecture, core.size, format=core.format)
    noise = stimulus("gaussian", _SQNR_SAMPLES // core.size, core.size)
    return dict(
        name=core.name, architecture=core.architecture, size=core.size,
        input_bits=core.format.input_bits, output_bits=core.output_bits,
        samples_per_clock=core.lanes, latency=core.latency, scale=_scale(core, core.size),
        sqnr_db=sqnr_db(noise, core.format, inverse=core.inverse),
        largest_tone=largest_tone(core.format, core.size),
        safe_magnitude=math.floor(1000 * safe_magnitude(core.format, core.size)) / 1000,
        memory_bits=sum(2 * unit.memory_bits * unit.memory_words for unit in core.units),
        rom_bits=cost.rom_bits, complex_multipliers=cost.complex_multipliers,
        constant_multipliers=cost.constant_multipliers)


def summary(found: dict[str, Any]) -> dict[str, str]:
    lanes, tone, safe = found["samples_per_clock"], found["largest_tone"], found["safe_magnitude"]
    overflow = (f"none on input of magnitude up to {safe:g}" if safe
                else "not ruled out for weak input, given the rounding")
    return {
        "Rate": f"{lanes} sample{'s' * (lanes > 1)} a clock",
        "Latency": f"{found['latency']} clocks, from a frame's first input to its first output",
        "Output": f"{found['output_bits']} bits, {found['scale']} times the input words' DFT",
        "SQNR": f"{found['sqnr_db']:.1f} dB on Gaussian input of {DEFAULT_LEVEL} RMS",
        "Overflow": f"on a tone from {tone:g} of full scale; " * (tone < 1) + overflow,
        "Memory": f"{found['memory_bits']} bits of data, {found['rom_bits']} of ROM",
        "Multipliers": f"{found['complex_multipliers']} general, "
                       f"{found['constant_multipliers']} constant; all complex",
    }


def data_sheet(core: Core, found: dict[str, Any], seed: int) -> str:
    name = core.name
    blocks = [
        f"# {name}", f"An FFT core: {title(core)}. It has not been run on an FPGA.",
        table(["", ""], summary(found).items()),
        """Words are two's complement. The inverse DFT is not divided by the size. The SQNR is
        against the exact transform of the rounded input, whose full scale is 1 in each part.""",
        "## Ports",
        table(["Name", "Direction", "Bits", ""],
              [[f"`{port.name}`", port.direction, port.bits, port.meaning]
               for port in ports(core)]),
        """Frames are counted from the reset, and may follow without a gap. Either side may stall at
        any word. A whole frame comes out without further input."""]
    if not core.natural_order:
        blocks.append(f"Output n holds the bin with n's base-{1 << core.ranks} digits reversed.")
    if core.single_port:
        blocks.append("""Memories of 8 words or more have one port, except a buffer that reorders or
                      joins lanes, and memories whose length changes with the size.""")
    if core.switch_size:
        blocks += ["## Sizes", """A new size waits, with `s_axis_tready` low, until the frames
                   before it have left the pipeline. Any other `log2_size` means the largest.""",
                   table(["`log2_size`", "Size", "Output over the DFT"],
                         [[size.bit_length() - 1, size, _scale(core, size)]
                          for size in core.sizes])]
    return compose(
        *blocks, "## Files",
        f"""`{name}.f` lists the sources, in Verilog-2005. The test bench in `tb` checks every word
        and overflow against the model. In this directory, the first command made them all, and the
        second runs the bench:""",
        f"```sh\n{command_line(core, seed)}\n"
        f"(cd tb && iverilog -s {name}_tb -o {name}.vvp ../*.v *.v && vvp {name}.vvp)\n```")
