# SPDX-License-Identifier: GPL-3.0-or-later
"""Waveforms that a generator plays over and over from its memory."""

import bisect
import math
from typing import Any

import numpy as np

from ..files.resample import Resampler
from .flowgraph import Items, sample_type
from .profiles import profile
from .tones import band_edge_hz
from .transfer import repeated_bytes, transmit

MAX_LOOP_SAMPLES = 1 << 28

_FEWEST_PAYLOAD_SYMBOLS = 8  # of a profile
_SIZES_TRIED = 255  # in 8 steps
_RINGING_SAMPLES = 1 << 12  # at the lower rate: twice the reach of the resampler's longest filter


class Loop:
    """Gathers a signal, and gives it back at the generator's rate, in whole blocks that fit.

    A signal ends in silence, which is lengthened. It starts with a frame, so any two loops hold
    all of it.
    """

    def __init__(self, link: profile, rate_hz: float, offset_hz: float, memory: int | None,
                 block: int | None) -> None:
        self._link, self._rate_hz, self._offset_hz = link, rate_hz, offset_hz
        self._block, self.memory = block or 1, memory or MAX_LOOP_SAMPLES
        if self._block > self.memory:
            raise ValueError(f"the block of {block} samples exceeds the memory of {self.memory}")
        self._ratio = rate_hz / link.sample_rate_hz
        usable = min(self.memory, MAX_LOOP_SAMPLES) // self._block * self._block
        #: The most samples at the profile's rate.
        self.room = math.floor(usable / self._ratio)
        self._held, self._count = bytearray(), 0

    def add(self, samples: Items) -> None:
        """What does not fit is only counted."""
        self._count += len(samples)
        if self._count <= self.room:
            self._held += samples.tobytes()

    def needed(self, count: int) -> int:
        """The loop's length for a signal of this many samples."""
        return -(-math.ceil(count * self._ratio - 1e-6) // self._block) * self._block

    @property
    def length(self) -> int:
        return self.needed(self._count)

    def samples(self) -> Items:
        link, length = self._link, self.length
        self.check_room()
        signal: Items = np.frombuffer(self._held, sample_type(link))
        # A block that is longer than the signal is filled with copies, and not with silence.
        copies = length // math.ceil(self._count * self._ratio - 1e-6)
        # What the resampler spreads before the start and after the end wraps around.
        lead = math.ceil(_RINGING_SAMPLES / min(self._ratio, 1)) * (self._ratio != 1)
        resampler = Resampler(link.sample_rate_hz, self._rate_hz, band_edge_hz(link),
                              to_offset_hz=self._offset_hz)
        one = np.concatenate(list(resampler.converted([np.pad(signal - link.dc_bias, lead)])))
        loop = np.full(length, link.dc_bias, signal.dtype)
        for copy in range(copies):
            start = (copy * length // copies - round(lead * self._ratio)) % length
            for piece in np.split(one, range(length - start, len(one), length)):
                loop[start:start + len(piece)] += piece
                start = 0
        return loop

    def fitted_probe(self, frames: int, **options: Any) -> tuple[profile, int]:
        """A profile and a number of frames: those that were asked for, or the most that fit."""
        shortest = profile(self._link, payload_symbols=_FEWEST_PAYLOAD_SYMBOLS)
        least, two = (_length(shortest, None, probe_frames=n, **options) for n in (1, 2))
        if least > self.room:
            raise ValueError(f"the shortest probe needs {self.needed(least)} samples, and the "
                             f"memory holds {self.memory}; lower the profile's training_symbols")
        symbol = self._link.symbol_samples
        overhead = (two - least) // symbol - _FEWEST_PAYLOAD_SYMBOLS
        symbols = (self.room - least) // symbol + overhead + _FEWEST_PAYLOAD_SYMBOLS
        frames = min(frames, math.ceil(symbols / (overhead + self._link.payload_symbols)))
        if symbols // frames - overhead < _FEWEST_PAYLOAD_SYMBOLS:
            frames -= 1
        payload = min(symbols // frames - overhead, self._link.payload_symbols)
        return profile(self._link, payload_symbols=payload), frames

    def check_room(self, size: int = 0, repeat: float = 1, **options: Any) -> None:
        """Refuses a signal that is too long. For a file, says how much of it would fit."""
        if self._count <= self.room:
            return
        message = f"the signal needs {self.length} samples, and the memory holds {self.memory}"

        def length(size: int) -> int:
            data = [np.zeros(repeated_bytes(size, repeat), np.uint8)]
            return _length(self._link, data, **options | {"stream_bytes": size})

        most = size * self.room // self._count  # since shorter signals are less efficient
        sizes = range(1, most + 1, 1 + most // _SIZES_TRIED)
        if fitting := bisect.bisect_right(sizes, self.room, key=length):
            message += f"; {sizes[fitting - 1]} of the file's {size} bytes would fit"
        raise ValueError(message)


def _length(link: profile, data: list[Items] | None, **options: Any) -> int:
    return int(transmit(link, data, lambda _: None, **options)["samples"])
