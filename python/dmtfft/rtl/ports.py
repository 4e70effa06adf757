# SPDX-License-Identifier: GPL-3.0-or-later
"""A core's ports, for its top level, its test bench and its data sheet."""

from typing import NamedTuple

from .core import Core

EXPONENT_BITS = LOG2_SIZE_BITS = 5


class Port(NamedTuple):
    name: str
    direction: str
    bits: int
    meaning: str


def _packing(core: Core, bits: int) -> str:
    word = f"{{real, imaginary}}, {bits} bits each"
    return word if core.lanes == 1 else f"{core.lanes} of {word}; the first is lowest"


def ports(core: Core) -> list[Port]:
    input_bits = core.format.input_bits
    optional = {"inverse": core.switch_direction, "log2_size": core.switch_size,
                "exponent": core.format.block_floating}
    every = [
        Port("aclk", "input", 1, ""),
        Port("aresetn", "input", 1, "synchronous; the next word begins a frame"),
        Port("s_axis_tdata", "input", core.lanes * 2 * input_bits, _packing(core, input_bits)),
        Port("s_axis_tvalid", "input", 1, ""),
        Port("s_axis_tready", "output", 1, ""),
        Port("inverse", "input", 1, "taken with a frame's first word"),
        Port("log2_size", "input", LOG2_SIZE_BITS, "taken with a frame's first word"),
        Port("m_axis_tdata", "output", core.lanes * 2 * core.output_bits,
             _packing(core, core.output_bits)),
        Port("m_axis_tvalid", "output", 1, ""),
        Port("m_axis_tready", "input", 1, ""),
        Port("m_axis_tlast", "output", 1, "a frame's last word"),
        Port("overflow", "output", 1, "with tlast: something in this frame saturated or wrapped"),
        Port("exponent", "output", EXPONENT_BITS, "with each word: how many stages halved it"),
    ]
    return [port for port in every if optional.get(port.name, True)]
