# SPDX-License-Identifier: GPL-3.0-or-later
"""What a core is asked to be, and its netlist."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import dmtfft_python as native
from ..fixed.formats import WordFormat, architecture_for
from .verilog import check_module_name

DEFAULT_NAME = "dmtfft_fft"
_PER_STAGE = ("bits", "halve", "rounding", "overflow")


class Unit(NamedTuple):
    """One of lib/architectures/pipelines/netlist.h, which describes the members."""

    kind: str
    stage: int
    lanes: int
    distance: int
    input_bits: int
    output_bits: int
    length: int
    memory_words: int
    memory_bits: int
    latency: int
    registers: int
    branch_bits: int
    sample_bits: int
    spare_bits: int
    rotations: list[str]
    real_multipliers: int


class Rule(NamedTuple):
    """How one stage rounds."""

    bits: int
    halve: bool
    rounding: str
    overflow: str


def netlist(format: WordFormat, size: int, natural_order: bool = False,
            switch_size: bool = False) -> list[Unit]:
    return [Unit(**members) for members in
            native._netlist(format.architecture, size, format, natural_order, switch_size)]


@dataclass(frozen=True)
class Core:
    """A pipeline to be built. The format names the architecture.

    `switch_direction` and `switch_size` add inputs that choose these for each frame.
    """

    format: WordFormat
    size: int
    inverse: bool = False
    natural_order: bool = True
    single_port: bool = False
    switch_direction: bool = False
    switch_size: bool = False
    name: str = DEFAULT_NAME

    def __post_init__(self) -> None:
        check_module_name(self.name)
        if architecture_for(self.format, None) not in native._pipelines:
            raise ValueError(f"{self.architecture} is not a pipeline, so it has no core; these do: "
                             f"{', '.join(native._pipelines)}")
        native.stage_count(self.architecture, self.size)  # refuses a size, as the netlist a format
        if self.lanes > 1 and self.switch_size:
            raise ValueError(f"{self.architecture} has only one size, so it cannot switch sizes")
        if self.switch_direction and self.inverse:
            raise ValueError("a core that switches direction has both, so it cannot be the inverse")

    @property
    def architecture(self) -> str:
        return str(self.format.architecture)

    @cached_property
    def units(self) -> list[Unit]:
        return netlist(self.format, self.size, self.natural_order, self.switch_size)

    @property
    def stages(self) -> int:
        return self.size.bit_length() - 1

    @property
    def ranks(self) -> int:
        """Of adders in a butterfly."""
        return self.stages // sum(unit.kind.endswith("butterfly") for unit in self.units)

    @property
    def lanes(self) -> int:
        """Samples in a word of either stream."""
        return self.units[0].lanes

    @property
    def output_bits(self) -> int:
        return self.units[-1].output_bits

    @property
    def latency(self) -> int:
        """Clocks from a frame's first input to its first output, at the full size."""
        return sum(unit.latency + unit.registers for unit in self.units)

    @property
    def sizes(self) -> list[int]:
        """Longest first."""
        return [self.size >> skipped
                for skipped in range(0, self.stages if self.switch_size else 1, self.ranks)]

    @cached_property
    def rules(self) -> list[Rule]:
        pattern = list(zip(*(getattr(self.format, key) for key in _PER_STAGE)))
        return [Rule(*pattern[stage % len(pattern)]) for stage in range(self.stages)]

    def order(self, size: int) -> NDArray[Any]:
        """The bin that each output holds."""
        if self.natural_order:
            return np.arange(size)
        return native.native_order(self.architecture, size)
