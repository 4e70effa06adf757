# SPDX-License-Identifier: GPL-3.0-or-later
"""Exact error rates of the nearest-point decisions in white noise, with or without fading."""

import math

import numpy as np
from numpy.typing import NDArray

from ..modem.frames import Frame, ones

Values = NDArray[np.float64]


def _tail(x: Values, fades: bool) -> Values:
    """Q(x), or its mean over Rayleigh fading of the amplitude."""
    from scipy.special import ndtr  # slow to import

    return (1 - x / np.sqrt(2 + x * x)) / 2 if fades else ndtr(-x)


def _axis_errors(labels: NDArray[np.uint16], deviation: Values, fades: bool) -> Values:
    """The mean wrong bits on an axis whose levels are 1 apart, for each deviation of the noise.

    Noise beyond k - 1/2 turns the label k - 1 places away into the next, in either direction.
    """
    errors = np.zeros_like(deviation)
    for k in range(1, len(labels)):
        added = sum(int(ones(row[:-k] ^ row[k:]).sum()) - int(ones(row[:-k] ^ row[k - 1:-1]).sum())
                    for row in (labels, labels[::-1]))
        errors += added / len(labels) * _tail((k - 0.5) / deviation, fades)
    return errors


def _labels(axis_bits: int, frame: Frame) -> NDArray[np.uint16]:
    """From the lowest level up: DSL's count in binary, and version 2's coded bits are Gray."""
    levels = np.arange(1 << axis_bits, dtype=np.uint16)
    if not frame.code:
        return levels
    low = levels % (1 << min(axis_bits, frame.code["coded_bits"] // 2))
    return low ^ low >> 1


def raw_error_rate(frame: Frame, snr_db: Values, fades: bool) -> float:
    """Of frames like this one, with a mean SNR for each tone at gain 1.

    It is NaN for shaped points and for DSL's crosses, which are no product of two axes.
    """
    bits, gains = np.array(frame.bits), np.array(frame.gains)
    label_bits = frame.label_bits.reshape(-1, len(bits))
    uses = np.count_nonzero(label_bits, axis=0)
    if frame.code and frame.code["scattered_pilots"]:  # the profile's own pilots carry data too
        bits = np.full_like(bits, bits.max())
    errors = 0.0
    for size in map(int, np.unique(bits[uses > 0])):
        is_shaped = frame.code and frame.code["shaped"] and size > frame.code["coded_bits"]
        is_cross = not frame.code and size % 2 and size > 1
        if is_shaped or is_cross:
            return math.nan
        axes, tones = ((size + 1) // 2, size // 2), (bits == size) & (uses > 0)
        energy = sum((4 ** axis_bits - 1) / 12 for axis_bits in axes)
        deviation = np.sqrt(energy / 2 / 10 ** (snr_db[tones] / 10)) / gains[tones]
        errors += sum(uses[tones] @ _axis_errors(_labels(axis_bits, frame), deviation, fades)
                      for axis_bits in axes)
    return errors / int(label_bits.sum())
