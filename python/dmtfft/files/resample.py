# SPDX-License-Identifier: GPL-3.0-or-later
"""Changing the sample rate of a stream of blocks."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from .samples import Samples

MAX_RATIO = 256

# Some profiles load tones close to half their sample rate, and with 15 bits.
_ZERO_CROSSINGS = 64
_KAISER_BETA = 9.0
# Exact for the usual rates. Otherwise the error is a clock offset that the receiver tracks.
_MAX_PHASES = 1 << 14
_BLOCK = 1 << 16


class Resampler:
    """Gives the same signal at another rate, with no delay."""

    def __init__(self, from_rate: float, to_rate: float) -> None:
        if not 1 / MAX_RATIO <= to_rate / from_rate <= MAX_RATIO:
            raise ValueError(f"cannot resample {from_rate:g} Hz to {to_rate:g} Hz: "
                             f"the rates may differ by a factor of {MAX_RATIO} at most")
        low, high = sorted((from_rate, to_rate))
        ratio = Fraction(low / high).limit_denominator(_MAX_PHASES) ** (-1 if to_rate > low else 1)
        self._up, self._down = ratio.numerator, ratio.denominator
        slower = max(self._up, self._down)
        # Pieces start on whole periods of `down` inputs, with a margin that covers the filter.
        self._margin = _ZERO_CROSSINGS * slower // (self._up * self._down) + 1
        self._step = max(_BLOCK // slower, 4 * self._margin)
        self._held: Samples = np.zeros(0 if ratio == 1 else self._margin * self._down, np.float32)
        if ratio != 1:
            from scipy import signal  # slow to import

            taps = signal.firwin(2 * _ZERO_CROSSINGS * slower + 1, 1 / slower,
                                 window=("kaiser", _KAISER_BETA)).astype(np.float32)
            self._filter = partial(signal.resample_poly, up=self._up, down=self._down, window=taps)

    def process(self, samples: Samples) -> Samples:
        if self._up == self._down:
            return samples
        self._held = np.concatenate([self._held, samples])
        return self._pieces((self._step + 2 * self._margin) * self._down)

    def flush(self) -> Samples:
        return self._pieces(1)

    def _pieces(self, fewest: int) -> Samples:
        pieces: list[Any] = [self._held[:0]]
        while len(self._held) >= fewest:
            piece = self._filter(self._held[:(self._step + 2 * self._margin) * self._down])
            pieces.append(piece[self._margin * self._up:(self._margin + self._step) * self._up])
            self._held = self._held[self._step * self._down:]
        return np.concatenate(pieces)


def resampled(blocks: Iterable[Samples], from_rate: float, to_rate: float) -> Iterator[Samples]:
    resampler = Resampler(from_rate, to_rate)
    yield from map(resampler.process, blocks)
    yield resampler.flush()
