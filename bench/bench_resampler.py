# SPDX-License-Identifier: GPL-3.0-or-later
"""The conversion between a device's rate and a profile's, beside GNU Radio's polyphase filter."""

from fractions import Fraction

import numpy as np
from gnuradio import blocks, filter, gr
from gnuradio.dmtfft.files.resample import Resampler
from gnuradio.dmtfft.modem.levels import Meter
from harness import against, best_seconds, print_table
from scipy.signal import firwin

SAMPLES = 1 << 21  # at the higher rate
BLOCK = 1 << 16
TAPS_PER_PHASE = 286  # 90 dB over 2 % of the lower rate, as ours has
TARGET_MS_S = 10

#: What it is, the rates from and to, and the signal's offset in the input.
CASES = [("Airspy to sdr", 10e6, 2e6, 0), ("the same, off centre", 10e6, 2e6, 1.5e6),
         ("sdr to HackRF", 2e6, 10e6, 0), ("adsl to HackRF", 1.104e6, 2e6, 0),
         ("nearly equal rates", 10e6, 9.6e6, 0), ("a ratio of large primes", 10.007e6, 2.003e6, 0)]


def row(name: str, from_rate: float, to_rate: float, offset_hz: float) -> list[str]:
    count = round(SAMPLES * from_rate / max(from_rate, to_rate))
    block = np.random.default_rng(1).normal(0, 0.1, 2 * BLOCK).astype("f4").view(np.complex64)
    resampler = Resampler(from_rate, to_rate, from_offset_hz=offset_hz)
    meter = Meter(from_rate)
    ratio = Fraction(round(to_rate), round(from_rate))
    most = max(ratio.numerator, ratio.denominator)
    taps = firwin(TAPS_PER_PHASE * most + 1, 0.98 / most, window=("kaiser", 9)).tolist()
    stock = gr.top_block()
    head = blocks.head(8, count)
    stock.connect(blocks.vector_source_c(block, True), head,
                  filter.rational_resampler_ccf(ratio.numerator, ratio.denominator, taps),
                  blocks.null_sink(8))

    def ours() -> None:
        for start in range(0, count, BLOCK):
            resampler.process(meter.take(block[:count - start, None]))

    ours_s, stock_s = best_seconds([ours, lambda: (head.reset(), stock.run())], turns=3)
    return [name, f"{from_rate / 1e6:g} to {to_rate / 1e6:g}",
            against(SAMPLES / ours_s / 1e6, TARGET_MS_S), f"{stock_s / ours_s:.1f}"]


if __name__ == "__main__":
    print_table("Resampling and metering of complex samples, on one core",
                ["Case", "MS/s", "MS/s at the higher rate", "Over rational_resampler_ccf"],
                [row(*case) for case in CASES])
