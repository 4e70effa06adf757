# SPDX-License-Identifier: GPL-3.0-or-later
"""A core's test bench: frames, what the model makes of them, and the module that joins the core to
rtl/bench/dmtfft_checker.v."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..fixed.hex_files import write_hex
from ..fixed.stimuli import stimulus
from ..fixed.words import WordResult, fft_words, to_words
from .core import Core
from .ports import ports
from .verilog import bit_range, comment, instance, source_file

# Each stimulus with its level. Loud noise and the extremes overflow most formats, and quiet noise
# shows the rounding and the other side of block floating point.
_STIMULI = [("gaussian", 0.2), ("extremes", 1), ("tones", 0.6), ("gaussian", 0.01),
            ("uniform", 0.57), ("impulses", 1)]
# A short transform repeats them, up to about this many samples.
_LEAST_SAMPLES = 256


class Frame(NamedTuple):
    words: NDArray[np.int32]  # shaped (size, 2)
    inverse: bool


def default_frames(core: Core, seed: int = 1) -> list[Frame]:
    """Every stimulus at the full size, and two frames of each other size."""
    random = np.random.default_rng(seed)
    sizes = [core.size] * max(len(_STIMULI), _LEAST_SAMPLES // core.size)
    sizes += [int(size) for size in np.repeat(random.permutation(core.sizes[1:]), 2)]
    frames = []
    for n, size in enumerate(sizes):
        kind, level = _STIMULI[n % len(_STIMULI)]
        samples = stimulus(kind, 2, size, level, int(random.integers(1 << 31)))[1]
        frames.append(Frame(to_words(samples, core.format.input_bits),
                            n % 3 == 1 if core.switch_direction else core.inverse))
    return frames


def expected(core: Core, frame: Frame) -> WordResult:
    """From the model, in the core's order."""
    result = fft_words(frame.words, core.format, inverse=frame.inverse, pipeline_size=core.size)
    return result._replace(words=result.words[core.order(len(frame.words))])


def write_vectors(core: Core, directory: Path, frames: Sequence[Frame]) -> dict[str, str]:
    """Writes the words, and returns the text of the files that describe the frames."""
    results = [expected(core, frame) for frame in frames]
    sizes = [len(frame.words) for frame in frames]
    write_hex(directory / f"{core.name}_input.hex", np.concatenate([f.words for f in frames]),
              core.format.input_bits, (n for size in sizes for n in range(size)), True, core.lanes)
    write_hex(directory / f"{core.name}_output.hex", np.concatenate([r.words for r in results]),
              core.output_bits, (k for size in sizes for k in core.order(size)), True, core.lanes)
    rows = (f"{size.bit_length() - 1:02x}_{frame.inverse:d}_{result.overflows.any():d}_"
            f"{result.exponents * core.format.block_floating:02x}\n"
            for size, frame, result in zip(sizes, frames, results))
    counts = sum(result.overflows[1:].astype(np.int64) for result in results)
    return {
        f"{core.name}_frames.hex": "// log2 size, inverse, overflow, exponent\n" + "".join(rows),
        f"{core.name}_overflows.hex": "// how many parts overflow in each stage, over all frames\n"
        + "".join(f"{count:08x}\n" for count in np.ravel(counts)),
    }


def bench_source(core: Core, frames: Sequence[Frame], overflow_wires: Sequence[tuple[int, str]],
                 seed: int) -> str:
    own = ports(core)
    wires = "\n".join(f"    wire {bit_range(port.bits) if port.bits > 1 else '':<7} {port.name};"
                      for port in own)
    connected = {port.name: port.name for port in own}
    counts = ",\n".join(
        " " * 8 + " + ".join(f"ones(dut.{wire})" for at, wire in overflow_wires if at == stage)
        for stage in reversed(range(core.stages)))
    checker = instance("dmtfft_checker", "referee", {
        **{f"{kind.upper()}_FILE": f"{core.name}_{kind}.hex"
           for kind in ("input", "output", "frames", "overflows")},
        "FRAMES": len(frames), "WORDS": sum(len(frame.words) for frame in frames) // core.lanes,
        "LANES": core.lanes, "IN_BITS": core.format.input_bits, "OUT_BITS": core.output_bits,
        "STAGES": core.stages, "LATENCY": core.latency, "SEED": seed % (1 << 31),
    }, {"inverse": "", "log2_size": "", "exponent": "5'd0"} | connected,
        {"counting": "counting", "overflows": "overflows"})
    header = comment(f"""The test bench of {core.name}, written by dmtfft rtl. Run it in this
                     directory. It prints PASS or FAIL. Define DMTFFT_NETLIST to test the core after
                     synthesis, when its inner wires have gone.""")
    return source_file(header, f"""\
module {core.name}_tb;
{wires}

{instance(core.name, "dut", {}, connected)}

    // How many parts overflow in this clock: a byte for each stage, with stage 1 lowest.
`ifdef DMTFFT_NETLIST
    wire counting = 0;
    wire {bit_range(8 * core.stages)} overflows = 0;
`else
    function [7:0] ones(input [15:0] bits);
        for (ones = 0; bits != 0; bits = bits & (bits - 1)) ones = ones + 1;
    endfunction

    // verilator lint_off WIDTH
    wire counting = 1;
    wire {bit_range(8 * core.stages)} overflows = !dut.ce ? 0 : {{
{counts}
    }};
`endif

{checker}""")
