# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading an oscilloscope's CSV file of ten million rows, beside NumPy's loadtxt."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import print_table

ROWS, ROWS_AT_ONCE, RATE_HZ = 10_000_000, 100_000, 80e9

READERS = {
    "open_signal": "with open_signal(path) as signal: samples = signal.read()",
    "numpy.loadtxt": "samples = numpy.loadtxt(path, delimiter=',', skiprows=2)",
}
# Each reader has a process of its own, whose peak is the kernel's figure.
JOB = """
import re, sys, time, numpy
from gnuradio.dmtfft.files import open_signal
def kilobytes(name):
    return int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
path, before, start = sys.argv[1], kilobytes("VmRSS"), time.process_time()
{}
print(len(samples), 1024 * (kilobytes("VmHWM") - before), time.process_time() - start)
"""


def write_capture(path: Path) -> None:
    random = np.random.default_rng(1)
    with path.open("w") as file:
        file.write("Sample Interval,1.25e-11\nTIME,CH1\n")
        for start in range(0, ROWS, ROWS_AT_ONCE):
            times = (start - ROWS // 2 + np.arange(ROWS_AT_ONCE)) / RATE_HZ
            cells = np.c_[times, random.normal(0, 0.1, ROWS_AT_ONCE)].ravel().tolist()
            file.write("%.8e,%.5f\r\n" * ROWS_AT_ONCE % tuple(cells))


def row(name: str, path: Path) -> list[str]:
    count, peak_bytes, seconds = map(float, subprocess.check_output(
        [sys.executable, "-c", JOB.format(READERS[name]), path]).split())
    assert count == ROWS
    return [name, f"{peak_bytes / 1e6:.0f}", f"{peak_bytes / (4 * ROWS):.2f}", f"{seconds:.1f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        write_capture(capture := Path(directory, "capture.csv"))
        print_table(f"A capture of {ROWS:,} rows, {capture.stat().st_size / 1e6:.0f} MB of text",
                    ["Reader", "Peak memory (MB)", "Over its samples as floats", "CPU seconds"],
                    [row(name, capture) for name in READERS])
