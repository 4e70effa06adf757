# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded random cores, and what each must pass.

As a program it runs a range of cases: scripts/python python/qa/rtl_cases.py FIRST END [--quick]
Quick cases are mostly smaller, and are only simulated.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from gnuradio import dmtfft
from gnuradio.dmtfft import rtl
from gnuradio.dmtfft.fixed.stimuli import STIMULI, stimulus
from gnuradio.dmtfft.rtl.bench import Frame

PIPELINES = "r2mdc r2sdf r4sdf r4mdc r4sdc r22sdf r23sdf mdf128".split()
MULTIPLIERS = "exact three_product distributed truncated booth".split()


def random_format(random, architecture, multiplier, stages):
    round_once = multiplier not in ("truncated", "booth") and random.random() < 0.4
    widest = int(random.choice([8, 18, 32 - round_once]))

    def widths(*count):
        return np.clip(random.integers(3, widest + 3, *count), 4, widest).tolist()

    shift_add = random.random() < (0.5 if architecture in ("mdf128", "r23sdf") else 0.05)
    return dmtfft.word_format(
        architecture=architecture, input_bits=widths(), twiddle_bits=10 if shift_add else widths(),
        bits=widths(stages), halve=random.random(stages) < 0.75,
        rounding=random.choice(["truncate", "half_up", "half_even"], stages),
        overflow=random.choice(["saturate", "wrap"], stages), multiplier=multiplier,
        block_floating=random.random() < 0.3, shift_add=shift_add, round_once=round_once)


def random_case(seed, quick=False):
    """A core and its frames. Any 40 seeds in a row pair each architecture with each multiplier."""
    random = np.random.default_rng(seed)
    architecture = PIPELINES[seed % len(PIPELINES)]
    if quick and architecture == "mdf128" and seed % 32 != 7:
        architecture = str(random.choice(PIPELINES[:-1]))
    sizes = [size for size in 2 ** np.arange(1, 9) if dmtfft.supports(architecture, size)]
    weights = np.array([min(16 / size, 1) ** 2 if quick else 1 if 8 <= size <= 64 else 0.25
                        for size in sizes])
    size = int(random.choice(sizes, p=weights / weights.sum()))
    format = random_format(random, architecture, MULTIPLIERS[seed % 5], size.bit_length() - 1)
    direction = int(random.integers(3))
    core = rtl.Core(format, size, inverse=direction == 1, natural_order=random.random() < 0.5,
                    single_port=random.random() < 0.4, switch_direction=direction == 2,
                    switch_size=architecture != "mdf128" and random.random() < 0.3)
    frames = []
    for n, kind in enumerate(["gaussian", "extremes", "extremes", *random.choice(STIMULI, 3)]):
        length = int(random.choice(core.sizes)) if n else size
        samples = stimulus(kind, 2, length, 2 ** random.uniform(-6, 0), seed + n)[n % 2]
        frames.append(Frame(dmtfft.to_words(samples, format.input_bits),
                            bool(random.integers(2) if direction == 2 else direction)))
    return core, frames


def tool(*arguments, directory):
    """Its output, which must be all that it has to say."""
    done = subprocess.run(arguments, cwd=directory, capture_output=True, text=True)
    assert done.returncode == 0 and not done.stderr, (done.stdout + done.stderr)[-3000:]
    return done.stdout


def lint(directory):
    sources = sorted(path.name for path in Path(directory).glob("*.v"))
    tool("verilator", "--lint-only", "-Wall", *sources, directory=directory)


def elaborate(core, directory):
    """Yosys's front end, without a warning, a latch, a loop or an undriven wire."""
    script = (f"read_verilog -defer *.v; hierarchy -check -top {core.name}; proc; check -assert; "
              "select -assert-none t:$dlatch")
    assert not tool("yosys", "-q", "-p", script, directory=directory)


def check_case(seed, directory, quick=False):
    core, frames = random_case(seed, quick)
    rtl.write_core(core, directory, frames, seed)
    verdict = rtl.simulate(core, directory, "icarus")
    assert verdict.passed, f"{verdict.message}: {core}"
    if not quick:
        lint(directory)
        elaborate(core, directory)


if __name__ == "__main__":
    failures = 0
    seeds = range(int(sys.argv[1]), int(sys.argv[2]))
    for seed in seeds:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                check_case(seed, scratch, "--quick" in sys.argv)
            except (AssertionError, ValueError) as error:
                failures += 1
                print(f"Case {seed}: {error}", flush=True)
    print(f"{len(seeds) - failures} of {len(seeds)} cases passed")
    sys.exit(failures > 0)
