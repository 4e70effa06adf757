# SPDX-License-Identifier: GPL-3.0-or-later
"""dmtfft rtl: a Verilog core that matches a word format bit for bit."""

import os

import click

from ..fixed import word_format
from ..rtl import Core, simulate, synthesize, write_core
from ..rtl.core import DEFAULT_NAME
from ..rtl.sheet import summary, title
from ..rtl.tools import FAMILIES, SIMULATORS, YOSYS, choose_simulator, require
from .common import DATA_LOST, SUCCESS, Number, aligned, report, subcommand

_RESOURCES = {"luts": "LUTs", "memory_luts": "LUTs as memory", "flip_flops": "flip-flops",
              "dsps": "DSPs", "block_rams": "block RAMs"}


def _choice(*names: str) -> click.Choice:
    return click.Choice(names, case_sensitive=False)


@subcommand("rtl")
@click.option("--format", "format_name", required=True, metavar="FILE",
              help="The word format: a TOML file, or a number of bits.")
@click.option("--size", required=True, type=Number(low=1, whole=True), help="The transform's size.")
@click.option("-o", "--output", required=True, type=click.Path(file_okay=False), metavar="DIR",
              help="Where to write the core.")
@click.option("--architecture", metavar="NAME", help="In place of the format's.")
@click.option("--inverse", is_flag=True, help="The inverse transform.")
@click.option("--order", type=_choice("natural", "native"), default="natural",
              help="Of the output. Native is the structure's own, and saves a frame of memory.")
@click.option("--switch", type=_choice("direction", "size", "both"),
              help="Add inputs that choose this for each frame.")
@click.option("--single-port", is_flag=True, help="Build delay lines from single-port RAM.")
@click.option("--name", default=DEFAULT_NAME, help="Of the top module.")
@click.option("--seed", type=click.IntRange(0), default=1, help="Of the bench's frames and stalls.")
@click.option("--check", is_flag=True, help="Run the test bench. The status is 1 if it fails.")
@click.option("--simulator", type=_choice(*SIMULATORS),
              help="Check with this one.  [default: the quicker]")
@click.option("--synth", "families", type=_choice(*FAMILIES), multiple=True, is_flag=False,
              flag_value="xilinx",
              help="Report yosys's counts for this family, or alone for xilinx. May be repeated.")
def command(format_name: str, size: int, output: str, architecture: str | None, inverse: bool,
            order: str, switch: str | None, single_port: bool, name: str, seed: int, check: bool,
            simulator: str | None, families: tuple[str, ...]) -> None:
    """Write a pipeline as a Verilog core, with its test bench and data sheet.

    The core has AXI4-Stream ports, and equals the bit-true model in every word.
    """
    if output in ("", "-"):
        raise click.UsageError("--output must name a directory.")
    format = word_format(int(format_name) if format_name.isdecimal() else format_name,
                         **({"architecture": architecture} if architecture else {}))
    if not format.architecture:
        raise click.UsageError("The format names no architecture; give --architecture.")
    core = Core(format, size, inverse, order == "natural", single_port,
                switch in ("direction", "both"), switch in ("size", "both"), name)
    result = write_core(core, output, seed=seed)
    rows = {"Core": f"{name}: {title(core)}", **summary(result),
            "Wrote": f"{len(result['sources'])} modules, a test bench and "
                     f"{os.path.join(output, name)}.md"}

    # A missing tool is named before another has run for minutes.
    try:
        simulator = choose_simulator(core, simulator) if check or simulator else None
        require(YOSYS if families else {}, "--synth")
    except ValueError as error:
        raise ValueError(f"{error}. The core has been written to {output}") from None
    passed = True
    if simulator:
        verdict = simulate(core, output, simulator)
        result["check"], passed = verdict._asdict(), verdict.passed
        rows["Check"] = f"{'passed' if passed else 'FAILED'} in {simulator}: {verdict.message}"
    for family in dict.fromkeys(families):
        counts = result.setdefault("synthesis", {})[family] = synthesize(core, output, family)
        rows[f"For {family}"] = ", ".join(f"{counts[key]} {label}"
                                          for key, label in _RESOURCES.items())
    report(result, aligned(rows), SUCCESS if passed else DATA_LOST)
