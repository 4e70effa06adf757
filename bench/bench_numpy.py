# SPDX-License-Identifier: GPL-3.0-or-later
"""The NumPy API beside numpy.fft and scipy.fft, Python's overhead included."""

import timeit
from functools import partial

import numpy as np
import scipy.fft
from gnuradio import dmtfft
from harness import best_seconds, print_table

CALLS = 100


def main() -> None:
    rows = []
    for shape in ((1024,), (64, 1024), (65536,)):
        real = np.random.default_rng(1).standard_normal(shape, np.float32)
        for name, x in (("fft", real + 1j * real[::-1]), ("rfft", real)):
            calls = [partial(getattr(module, name), x) for module in (dmtfft, np.fft, scipy.fft)]
            ours, *peers = best_seconds([partial(timeit.timeit, c, number=CALLS) for c in calls])
            ratios = [f"{peer / ours:.1f}" for peer in peers]
            rows.append([name, str(shape), f"{1e6 * ours / CALLS:.1f}", *ratios])
    columns = ["Call", "Shape", "Microseconds", "Speed over numpy.fft", "over scipy.fft"]
    print_table("Single-precision arrays", columns, rows)


if __name__ == "__main__":
    main()
