# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded input for bit-true transforms. Full scale is 1."""

import numpy as np
from numpy.typing import NDArray

STIMULI = ("gaussian", "uniform", "tones", "impulses", "extremes")
DEFAULT_LEVEL = 0.2


def stimulus(kind: str, frames: int, size: int, level: float = DEFAULT_LEVEL,
             seed: int = 1) -> NDArray[np.complex128]:
    """Frames of complex samples. `level` is the RMS of each component, or an impulse's height.

    Tones and impulses move by one place from frame to frame. Extremes are full scale, with
    random signs after a first frame that is all negative.
    """
    random = np.random.default_rng(seed)
    places = np.arange(1, frames + 1)[:, np.newaxis] % size
    if kind == "tones":
        return level * 2 ** 0.5 * np.exp(2j * np.pi * places * np.arange(size) / size)
    if kind == "impulses":
        return level * (np.arange(size) == places).astype(complex)
    if kind == "gaussian":
        parts = level * random.standard_normal((frames, size, 2))
    elif kind == "uniform":
        parts = level * 3 ** 0.5 * random.uniform(-1, 1, (frames, size, 2))
    elif kind == "extremes":
        parts = random.choice([-1.0, 1.0], (frames, size, 2))
        parts[:1] = -1
    else:
        raise ValueError(f"the stimulus is '{kind}'; it must be one of {', '.join(STIMULI)}")
    return parts.view(complex)[..., 0]
