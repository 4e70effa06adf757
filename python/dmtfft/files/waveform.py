# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples that were read whole, and their rate from an instrument's settings or from times."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .cells import quoted
from .headings import HERTZ, SECONDS, Heading, unit_of
from .numbers import parse_number
from .streams import AnyPath, InputError

MAX_CHANNELS = 64

TIME_NAMES = ("time", "t", "timetags", "timestamp", "xaxis", "delay", "tau")
REAL_NAMES, IMAG_NAMES = ("real", "re", "i"), ("imag", "imaginary", "im", "q")
VALUE_NAMES = ("value", "values", "h", "tap", "taps", "amplitude", "ampl", "data", "y", "samples",
               "signal", "waveform")

_INTERVALS = ("sampleinterval", "samplinginterval", "sampleperiod", "samplingperiod", "xinc",
              "xincrement", "increment", "tinc", "dt", "ts", "deltat", "xdelta", "tinterval",
              "timeinterval", "timestep", "signalresolution", "horizinterval")
_RATES = ("samplerate", "samplingrate", "samplefrequency", "samplingfrequency", "samplingfreq",
          "fs", "fsamp", "srate")
_AXIS_UNITS = ("horizontalunits", "horizontalunit", "xunits", "xunit")
_VALUE_UNITS = ("verticalunits", "verticalunit", "yunits", "yunit")
_SEGMENTS = ("segments", "numsegments", "fastframecount")
_SETTINGS = (*_INTERVALS, *_RATES, *_AXIS_UNITS, *_VALUE_UNITS, *_SEGMENTS)

_ROWS_TO_TRUST_ROUNDING = 100  # in fewer, a missing row could pass for it
_MARKS_PER_BLOCK = 16


class Waveform(NamedTuple):
    frames: NDArray[Any]  #: a row for each sample, and a column for each channel
    sample_rate: float | None
    names: Sequence[str] = ()  #: of the channels, if the file has any
    unit: str = ""  #: that a heading gave


class Settings:
    """What matters in an instrument's pairs of key and value. Errors are ValueErrors."""

    def __init__(self) -> None:
        self.interval_s: float | None = None
        self.time_unit = ""
        self.value_units: list[str] = []

    def add(self, name: str, values: Iterable[str]) -> None:
        heading = Heading.of(name, _SETTINGS)
        # Siglent has CH1:0.5 CH2:0.5, or Analog:0.5.
        values = [part.strip() for value in values for part in re.split(r"\b[A-Z]\w*:", value)
                  if part.strip()]
        if not values or heading.name not in _SETTINGS:
            return
        if heading.name in _VALUE_UNITS:
            self.value_units += [value for value in values if value != name]
        elif heading.name in _AXIS_UNITS:
            if unit_of(values[0]) not in SECONDS:
                raise ValueError(f"{quoted(name)} is {quoted(values[0])}; it must be a time")
            self.time_unit = values[0]
        elif heading.name in _SEGMENTS:
            if values[0].isdecimal() and values[0].lstrip("0") not in ("", "1"):
                raise ValueError(f"{quoted(name)} is {quoted(values[0])}; save a single segment")
        else:
            self._add_interval(heading, values)

    def _add_interval(self, heading: Heading, values: list[str]) -> None:
        units = HERTZ if heading.name in _RATES else SECONDS
        digits, unit = re.split(r"(?<=[\d.])\s*(?![eE][-+\d])(?=[^\d\s.,+-]|$)|$", values[0],
                                maxsplit=1)
        if unit in ("k", "K", "M", "G", "m", "u", "n", "p"):
            unit += "Hz" if units is HERTZ else "s"
        unit = unit or next((value for value in values[1:2] if unit_of(value) in units), "")
        try:
            value = heading.with_unit(unit).conversion({"": float, **units})(parse_number(digits))
        except ValueError:
            value = 0
        if not 1e-18 < value < 1e18:
            raise ValueError(f"{quoted(heading.text)} is {quoted(values[0])}; it must be above 0, "
                             f"in {'Hz or S/s' if units is HERTZ else 'seconds'}")
        interval_s = 1 / value if units is HERTZ else value
        if self.interval_s and not math.isclose(interval_s, self.interval_s, rel_tol=1e-3):
            raise ValueError(f"{quoted(heading.text)} is {quoted(values[0])}, but another setting "
                             f"puts the samples {self.interval_s:g} s apart")
        self.interval_s = self.interval_s or interval_s

    @property
    def sample_rate(self) -> float | None:
        return _rounded(1 / self.interval_s, 1e-12) if self.interval_s else None


def _rounded(value: float, tolerance: float) -> float:
    """The number with the fewest digits within this fraction of the value."""
    return next(short for digits in range(17)
                if abs((short := float(f"{value:.{digits}e}")) - value) <= tolerance * value)


def is_ramp(values: NDArray[Any]) -> bool:
    """Whether a column without a heading holds times."""
    with np.errstate(all="ignore"):
        return len(values) > 2 and not np.iscomplexobj(values) and bool(
            values[-1] > values[0] and np.mean(np.diff(values.astype(float)) >= 0) > 0.95)


class TimeAxis:
    """Checks that times rise in equal steps, a block at a time, and finds the step."""

    def __init__(self, path: AnyPath) -> None:
        self._path, self._count = path, 0
        #: A row, its time and its line: enough of them to show a drift.
        self._marks: list[tuple[int, float, int]] = []
        #: Each block's smallest and largest step, with the time and the line after it.
        self._steps: list[tuple[float, float, int]] = []

    def add(self, times: NDArray[np.float64], lines: NDArray[Any] | None = None) -> None:
        if not len(times):
            return
        lines = np.zeros(len(times), int) if lines is None else lines
        for row in np.flatnonzero(~(np.abs(times) < 1e18))[:1]:
            raise InputError(self._path, f"has the time {times[row]}", int(lines[row]))
        steps = np.diff(times, prepend=[mark[1] for mark in self._marks[-1:]])
        for n in (steps.argmin(), steps.argmax()) if len(steps) else ():
            self._steps.append((steps[n], times[n - len(steps)], int(lines[n - len(steps)])))
        rows = [*range(0, len(times), 1 + len(times) // _MARKS_PER_BLOCK), len(times) - 1]
        self._marks += [(self._count + n, times[n], int(lines[n])) for n in rows]
        self._count += len(times)

    def sample_rate(self, settings: Settings, seconds: float | None,
                    resolution: float) -> float | None:
        """`seconds` is the times' unit, if they state one; `resolution` is their last digit.

        Without a unit, steps of 1 count samples, and any others are seconds.
        """
        if self._count < 2:
            return settings.sample_rate
        first, span = self._marks[0][1], self._marks[-1][1] - self._marks[0][1]
        step = span / (self._count - 1)
        is_rounded = self._count > _ROWS_TO_TRUST_ROUNDING and (
            abs(step - resolution) > 2 * resolution / _ROWS_TO_TRUST_ROUNDING)
        slack = max(step / 2, 1.01 * resolution * is_rounded)
        if not span and settings.interval_s:
            return settings.sample_rate
        worst = max((abs(size - step), time, line) for size, time, line in self._steps)
        drift = max((abs(time - first - row * step), time, line) for row, time, line in self._marks)
        for error, time, line in (worst, (drift[0] / 2, *drift[1:])):
            if error >= slack or step < 1e-18:
                raise InputError(self._path, f"the times must rise in equal steps, and {time:.12g} "
                                 "is out of step", line)
        if seconds is None and step == 1:
            return settings.sample_rate
        rate, doubt = 1 / (step * (seconds or 1)), max(2 * worst[0] / span, 1e-12)
        # The times win otherwise: an export may be decimated, and a setting rounded.
        if settings.sample_rate and abs(settings.sample_rate / rate - 1) <= doubt:
            return settings.sample_rate
        return _rounded(rate, doubt / 2)


def paired(frames: NDArray[Any], names: Sequence[str]) -> NDArray[Any]:
    """One complex column, if the two are named as its parts."""
    keys = [Heading.of(name, REAL_NAMES + IMAG_NAMES).name for name in names]
    if len(keys) != 2 or keys[0] not in REAL_NAMES + VALUE_NAMES or keys[1] not in IMAG_NAMES \
            or np.iscomplexobj(frames):
        return frames
    return np.ascontiguousarray(frames, np.float32).view(np.complex64)
