# SPDX-License-Identifier: GPL-3.0-or-later
"""Holding the queue in front of a transmitter short, when a receiver's clock fills it.

Left alone, the queue grows with each stall of the host and with any difference between the two
clocks, or else runs dry. Each rule here answers `admit` with the seconds of silence to put before
the next piece, or with None if that piece must be dropped. `waiting_s` is what the driver has yet
to take. `burst_s` is the most that arrives or leaves at once. A piece lasts 20 ms at most.
"""

import math

#: A device's clock against the host's. Crystals are sold to 50 ppm or better.
CLOCK_ERROR = 100e-6

_PERIOD_S = 0.01  # gr-audio hands over whole periods, so that less than one is always waiting
_TAKING_S = 0.002  # until then, what was just fed waits even if the device has room


def _patience_s(silent: bool) -> float:
    """With a queue that is a little off. A break in a signal costs a frame, so silence is best."""
    return 0.2 if silent else 3


class _Excess:
    """Drops down to `usual_s`: at once above `most_s`, and in time if it stays above `high_s`."""

    def __init__(self, usual_s: float, high_s: float, most_s: float) -> None:
        self._usual_s, self._high_s, self._most_s = usual_s, high_s, most_s
        self._low_at, self._dropping = math.inf, False

    def drops(self, now_s: float, queue_s: float, silent: bool) -> bool:
        if queue_s <= self._high_s:
            self._low_at = now_s
        self._dropping |= queue_s > self._most_s or now_s > self._low_at + _patience_s(silent)
        self._dropping &= queue_s > self._usual_s
        return self._dropping


class FullQueue:
    """For a device whose own queue holds only `buffer_s`. It is kept full, so any drift shows."""

    def __init__(self, buffer_s: float, burst_s: float) -> None:
        self._step_s, self._buffer_s = max(buffer_s / 2, 2 * _PERIOD_S), buffer_s
        high_s = self._step_s + 2 * _PERIOD_S
        self._excess = _Excess(self._step_s, high_s, high_s + self._step_s + burst_s)
        #: The longest that a sample waits.
        self.limit_s = buffer_s + high_s + self._step_s + burst_s + 2 * _PERIOD_S
        self._full_at: float | None = None
        self._fed_at = -math.inf

    def admit(self, now_s: float, piece_s: float, waiting_s: float, silent: bool) -> float | None:
        if self._full_at is None:
            self._full_at = now_s
            return self._buffer_s + self._step_s
        if waiting_s >= _PERIOD_S and now_s > self._fed_at + _TAKING_S:
            self._full_at = now_s
        self._fed_at = now_s
        if self._excess.drops(now_s, waiting_s, silent):
            return None
        if now_s > self._full_at + _patience_s(silent):
            self._full_at = now_s
            return self._step_s
        return 0


class TimedQueue:
    """For a radio, whose driver may hide seconds of samples, and never says how many.

    The host's clock gives the earliest and the latest time at which all will have been sent. Once
    those are `buffer_s` apart, which takes minutes, the queue is left to run dry and begun again.
    """

    def __init__(self, buffer_s: float, burst_s: float) -> None:
        self._buffer_s, self._usual_s = buffer_s, buffer_s + burst_s
        self._excess = _Excess(self._usual_s, self._usual_s + buffer_s, 2 * self._usual_s)
        #: The longest that a sample waits.
        self.limit_s = 2 * self._usual_s + 2 * _PERIOD_S
        self._earliest_s = self._latest_s = -math.inf
        self._draining = False

    def admit(self, now_s: float, piece_s: float, waiting_s: float, silent: bool) -> float | None:
        self._earliest_s = max(self._earliest_s, now_s + waiting_s)
        self._latest_s = max(self._latest_s, self._earliest_s)
        most_s = self._latest_s - now_s
        self._draining |= self._latest_s - self._earliest_s > self._buffer_s
        self._draining &= most_s > 0
        if self._draining or self._excess.drops(now_s, most_s, silent):
            return None
        silence_s = max(self._usual_s - most_s, 0) if now_s >= self._earliest_s else 0
        self._earliest_s += (silence_s + piece_s) * (1 - CLOCK_ERROR)
        self._latest_s += (silence_s + piece_s) * (1 + CLOCK_ERROR)
        return silence_s
