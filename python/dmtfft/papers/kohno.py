# SPDX-License-Identifier: GPL-3.0-or-later
"""Kohno, Yasuda, Kamio and Fujisaka's comb tree."""

from ..dmtfft_python import comb_tree_fft_cc
from ..markdown import compose, table

_SIZE = 1024
_TONE_SETS = {"All": range(_SIZE), "64 adjacent": range(64), "64, 16 apart": range(0, _SIZE, 16)}


def section() -> str:
    rows = []
    for label, tones in _TONE_SETS.items():
        serial, periodic = (comb_tree_fft_cc(_SIZE, tones, form) for form in (False, True))
        rows.append([label, serial.blocks(), serial.cost().memory_words,
                     serial.cost().real_additions, periodic.cost().real_additions])
    return compose(
        "## Kohno, Yasuda, Kamio and Fujisaka, *Serial-In Parallel-Out Discrete Fourier "
        "Transformer with O(N) Cells*",
        f"""At {_SIZE} tones. The paper gives {_SIZE - 1} blocks for the whole tree, and for the
        work only its order: N² sample by sample, N log N in the periodic form.""",
        table(["Tones", "Blocks", "Delay words", "Real additions, sample by sample",
               "Real additions, periodic"], rows))
