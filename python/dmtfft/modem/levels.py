# SPDX-License-Identifier: GPL-3.0-or-later
"""The level of a converter's samples. It is taken before resampling, which hides clipping."""

import math

import numpy as np
from numpy.typing import NDArray

from ..files.samples import Samples

QUIET_DBFS = -70.0
CLIPPING_FRACTION = 1e-3

_FULL_SCALE = 0.98  # as in the receiver's status
# An idle converter toggles its last bit or two, and leaves a signal that small under 12 dB of SNR.
_QUIET_STEPS = 1.2
_COARSEST_STEP = 1 / 127
_STEP_VALUES = 1024


def _components(samples: Samples) -> NDArray[np.float32]:
    """I and Q in turn, or the real samples."""
    return np.ascontiguousarray(samples).view(np.float32)


def quiet_dbfs(samples: Samples) -> float:
    """The level below which these are too quiet, given the steps of the converter that took them.

    It is -70 dBFS, or -40.6 for 8 bits and -37.5 for 8-bit I and Q.
    """
    values = _components(samples)
    values = values[::len(values) // _STEP_VALUES | 1]  # an odd stride takes both I and Q
    steps = np.diff(np.unique(values[np.isfinite(values)].astype(float)))
    step = min(steps.min(), _COARSEST_STEP) if len(steps) else 0
    power = (_QUIET_STEPS * step) ** 2 * (1 + np.iscomplexobj(samples))
    return 10 * math.log10(max(power, 10 ** (QUIET_DBFS / 10)))


class Meter:
    """Follows the channels of a device, and picks the loudest unless one is named."""

    _AVERAGE_S = 0.2
    # Channels that carry the same signal must not take turns: each change would cost a frame.
    _TAKEOVER_POWER_RATIO = 4

    def __init__(self, sample_rate_hz: float, channels: int = 1,
                 channel: int | None = None) -> None:
        self._fixed, self._channel = channel is not None, channel or 0
        self._span, self._count = self._AVERAGE_S * sample_rate_hz, 0
        self._power, self._clipped = np.zeros(channels), np.zeros(channels)
        self._latest: Samples = np.zeros(0, np.float32)

    def take(self, frames: Samples) -> Samples:
        """Takes a column for each channel, and returns a copy of the chosen one."""
        self._count += len(frames)
        share = min(len(frames) / min(self._span, self._count), 1)
        channels = list(frames.T.copy())
        for index, samples in enumerate(channels):
            values = _components(samples - samples.mean())
            power = np.square(values).sum() / len(samples)
            clipped = np.count_nonzero(np.abs(_components(samples)) >= _FULL_SCALE) / len(values)
            self._power[index] += share * (np.nan_to_num(power) - self._power[index])
            self._clipped[index] += share * (clipped - self._clipped[index])
        takeover = self._TAKEOVER_POWER_RATIO * self._power[self._channel]
        if not self._fixed and self._power.max() > takeover:
            self._channel = int(self._power.argmax())
        self._latest = channels[self._channel]
        return self._latest

    def status(self) -> dict[str, float]:
        """What replaces the receiver's own figures in its status."""
        clipped = self._clipped[self._channel] if self._fixed else self._clipped.max()
        return {"level_dbfs": 10 * math.log10(max(self._power[self._channel], 1e-20)),
                "clipped_fraction": float(clipped), "quiet_dbfs": quiet_dbfs(self._latest)}
