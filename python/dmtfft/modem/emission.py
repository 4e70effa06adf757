# SPDX-License-Identifier: GPL-3.0-or-later
"""The bandwidth and the peaks of a signal, measured as it goes by."""

from typing import Any

import numpy as np

from .flowgraph import Items

_POWER_OUTSIDE = 0.01  # the usual definition of occupied bandwidth: half of it on either side
# After this many pieces the spectrum takes every second one, then every third, and so on.
_PIECES_PER_STRIDE = 128


class EmissionMeter:
    """Leaves out the profile's bias, and silence."""

    def __init__(self, link: Any) -> None:
        self._link = link
        self._window = np.hanning(max(4 * link.fft_size, 512))
        self._density = np.zeros(len(self._window))
        self._held: Items = np.zeros(0, np.float32)
        self._pieces = self._to_skip = self._count = 0
        self._energy = self._peak = 0.0

    def add(self, samples: Items) -> None:
        if self._link.dc_bias:
            samples = samples - np.float32(self._link.dc_bias)
        power = np.square(samples.view(np.float32))
        if not self._link.real:
            power = power[::2] + power[1::2]
        self._energy += float(power.sum())
        self._peak = max(self._peak, float(power.max(initial=0)))
        self._count += np.count_nonzero(power > 0)
        self._add_to_spectrum(samples)

    def _add_to_spectrum(self, samples: Items) -> None:
        size = len(self._window)
        while len(samples) > self._to_skip:
            end = self._to_skip + size - len(self._held)
            self._held = np.concatenate([self._held, samples[self._to_skip:end]])
            samples, self._to_skip = samples[end:], 0
            if len(self._held) == size:
                stride = 1 + self._pieces // _PIECES_PER_STRIDE
                self._density += stride * np.abs(np.fft.fft(self._held * self._window))**2
                self._held, self._to_skip = self._held[:0], (stride - 1) * size
                self._pieces += 1
        self._to_skip -= len(samples)

    def result(self) -> dict[str, float]:
        """The band that holds 99 % of the power, and the largest sample's power over the mean."""
        if not self._density.any():
            return {}
        frequency_hz = np.fft.fftshift(np.fft.fftfreq(len(self._window), 1.0))
        frequency_hz *= self._link.sample_rate_hz
        density = np.fft.fftshift(self._density) * ((frequency_hz >= 0) | (not self._link.real))
        shares = np.cumsum(density) / density.sum()
        low, high = frequency_hz[shares.searchsorted([_POWER_OUTSIDE / 2, 1 - _POWER_OUTSIDE / 2])]
        return {"occupied_bandwidth_hz": float(high - low), "occupied_from_hz": float(low),
                "occupied_to_hz": float(high),
                "papr_db": float(10 * np.log10(self._peak * self._count / self._energy))}
