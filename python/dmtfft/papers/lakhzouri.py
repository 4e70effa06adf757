# SPDX-License-Identifier: GPL-3.0-or-later
"""Lakhzouri and Renfors's signal-processor modem."""

from ..dmtfft_python import dsp_budget, profile
from .markdown import beside, compose, table

# Section 3.3 and Table 1: the modulator's cycles per symbol, by the number of tones.
_MEASURED_CYCLES = {512: 15731, 1024: 39740, 2048: 74191, 4096: 177022}


def section() -> str:
    rows = []
    for tones, measured in _MEASURED_CYCLES.items():
        radix2, radix4 = (dsp_budget(profile(f"vdsl-{tones}"), f"dsp_radix{n}") for n in (2, 4))
        rows.append([f"`vdsl-{tones}`", radix4["blocks"], beside(radix4["total_cycles"], measured),
                     radix4["dsps"], radix2["total_cycles"], radix2["dsps"]])
    return compose(
        "## Lakhzouri and Renfors, *Signal Processor Implementation of DMT Based VDSL Modems*",
        """The modulator's cycles per symbol from `dmtfft.dsp_budget`, with the paper's figures for
        a TMS320C6201 in brackets, and the processors that it needs at 200 MHz. The paper's 8 DSPs
        for 4096 tones take a symbol to last 116 µs; it lasts 250 µs.""",
        table(["Profile", "Blocks", "Cycles, radix 4", "DSPs", "Cycles, radix 2", "DSPs"], rows))
