# SPDX-License-Identifier: GPL-3.0-or-later
"""Lakhzouri and Renfors's signal-processor modem."""

from ..dmtfft_python import dsp_budget, profile
from ..markdown import beside, compose, table

# Section 3.3 and Table 1: the modulator's cycles per symbol, by the number of tones.
_MEASURED_CYCLES = {512: 15731, 1024: 39740, 2048: 74191, 4096: 177022}
# Tables 2 and 3: the samples searched and their cycles, then the equaliser's taps and cycles.
_MEASURED_RECEIVER = {512: (512, 44206, 5, 41997), 1024: (360, 45200, 4, 44521),
                      2048: (220, 45405, 3, 42594), 4096: (130, 44403, 1, 39403)}


def _modulator() -> str:
    rows = []
    for tones, measured in _MEASURED_CYCLES.items():
        radix2, radix4 = (dsp_budget(profile(f"vdsl-{tones}"), f"dsp_radix{n}") for n in (2, 4))
        rows.append([f"`vdsl-{tones}`", radix4["blocks"], beside(radix4["total_cycles"], measured),
                     radix4["dsps"], radix2["total_cycles"], radix2["dsps"]])
    return table(["Profile", "Blocks", "Cycles, radix 4", "DSPs", "Cycles, radix 2", "DSPs"], rows)


def _receiver() -> str:
    rows = []
    for tones, (searched, search_cycles, taps, cycles) in _MEASURED_RECEIVER.items():
        ours = dsp_budget(profile(f"vdsl-{tones}"))
        rows.append([f"`vdsl-{tones}`", beside(ours["search_samples"], searched),
                     beside(ours["search_cycles"], search_cycles), taps, cycles,
                     beside(ours["receiver_dsps"], 3) if tones == 512 else ours["receiver_dsps"]])
    return table(["Profile", "Samples searched", "Search cycles", "Taps, *quoted*",
                  "Equaliser cycles, *quoted*", "DSPs"], rows)


def section() -> str:
    return compose(
        "## Lakhzouri and Renfors, *Signal Processor Implementation of DMT Based VDSL Modems*",
        """Cycles per symbol from `dmtfft.dsp_budget`, with the paper's figures for a TMS320C6201 in
        brackets, and the processors needed at 200 MHz.""",
        "### Table 1: the modulator",
        "The paper's 8 DSPs for 4096 tones take a symbol to last 116 µs; it lasts 250 µs.",
        _modulator(),
        "### Tables 2 and 3: the receiver",
        """One DSP searches for the symbol's boundary, the modulator's number demodulate, and one
        equalises. A candidate boundary costs half a cycle for each sample of the extension, and 46
        more that are fitted to the first three rows. The equaliser's cycles for each tone double
        from three taps to four and again to five, which no count of operations explains, so the
        budget takes them as given.""",
        _receiver())
