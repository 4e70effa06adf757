# SPDX-License-Identifier: GPL-3.0-or-later
"""Changing the sample rate of a stream of blocks."""

import itertools
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from .samples import Samples

MAX_RATIO = 256

# Some profiles load tones close to half their sample rate, and with 15 bits.
_ZERO_CROSSINGS = 64
_KAISER_BETA = 9.0
# Exact for the usual rates. Otherwise the error is a clock offset that the receiver tracks.
_MAX_PHASES = 1 << 14
_BLOCK = 1 << 16


def resampled(blocks: Iterable[Samples], from_rate: float, to_rate: float) -> Iterator[Samples]:
    """The same signal at another rate, with no delay."""
    if not 1 / MAX_RATIO <= to_rate / from_rate <= MAX_RATIO:
        raise ValueError(f"cannot resample {from_rate:g} Hz to {to_rate:g} Hz: "
                         f"the rates may differ by a factor of {MAX_RATIO} at most")
    low, high = sorted((from_rate, to_rate))
    ratio = Fraction(low / high).limit_denominator(_MAX_PHASES) ** (-1 if to_rate > low else 1)
    return iter(blocks) if ratio == 1 else _polyphase(blocks, ratio.numerator, ratio.denominator)


def _polyphase(blocks: Iterable[Samples], up: int, down: int) -> Iterator[Samples]:
    from scipy import signal  # slow to import

    slower = max(up, down)
    taps = signal.firwin(2 * _ZERO_CROSSINGS * slower + 1, 1 / slower,
                         window=("kaiser", _KAISER_BETA)).astype(np.float32)
    # Pieces start on whole periods of `down` inputs, with a margin that covers the filter.
    margin = _ZERO_CROSSINGS * slower // (up * down) + 1
    step = max(_BLOCK // slower, 4 * margin)
    held: Samples = np.zeros(margin * down, np.float32)
    for block in itertools.chain(blocks, [None]):
        if block is not None:
            held = np.concatenate([held, block])
        while len(held) >= (step + 2 * margin) * down or (block is None and len(held)):
            piece = signal.resample_poly(held[:(step + 2 * margin) * down], up, down, window=taps)
            yield piece[margin * up:(margin + step) * up].astype(held.dtype)
            held = held[step * down:]
