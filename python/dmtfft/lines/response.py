# SPDX-License-Identifier: GPL-3.0-or-later
"""Impulse responses, from arrays and files."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..files import AnyPath, InputError, open_signal, read_table

MAX_TAPS = 1 << 22

# No passive line has a tap this large, so values above it must be h(t) in 1/s.
_LARGEST_TAP = 100
_SIGNAL_SUFFIXES = (".f32", ".cf32", ".wav", ".sigmf-meta", ".sigmf-data")
_ALIASES = {
    **dict.fromkeys(["time", "t", "seconds", "sample", "index", "n"], "time_s"),
    **dict.fromkeys(["tap", "taps", "h", "amplitude", "real", "re", "i"], "value"),
    **dict.fromkeys(["imaginary", "im", "q"], "imag"),
}

Response = tuple[NDArray[np.complex64], float | None]


def read_response(source: Any) -> Response:
    """The taps, and their sample rate in Hz if the source states one."""
    if not isinstance(source, (str, os.PathLike)):
        return _checked(source), None
    try:
        if Path(source).suffix.lower() == ".npy":
            return _checked(np.load(source, mmap_mode="r")), None
        if Path(source).suffix.lower() in _SIGNAL_SUFFIXES:
            with open_signal(source) as signal:
                if (signal.length or 0) > MAX_TAPS:
                    raise ValueError(f"has {signal.length} taps; the limit is {MAX_TAPS}")
                return _checked(signal.read()), signal.sample_rate
        taps, rate_hz = _from_table(source)
        return _checked(taps), rate_hz
    except InputError:
        raise
    except (ValueError, EOFError) as error:
        raise InputError(source, str(error)) from None


def _checked(values: Any) -> NDArray[np.complex64]:
    taps = np.atleast_1d(np.squeeze(values))
    if taps.dtype.kind not in "iufc" or taps.ndim != 1 or not 1 <= taps.size <= MAX_TAPS:
        raise ValueError(f"the impulse response has shape {taps.shape} and type {taps.dtype}; "
                         f"it must be a row of 1 to {MAX_TAPS} numbers")
    if not np.all(np.abs(taps) <= 1e9):
        raise ValueError("the impulse response has a tap that is not finite, or is above 1e9")
    return taps.astype(np.complex64)


def _from_table(path: AnyPath) -> tuple[NDArray[Any], float | None]:
    table = read_table(path, ["value"], ["imag", "time_s"], aliases=_ALIASES, max_rows=MAX_TAPS)
    columns = table.columns
    if list(columns)[:2] == ["value", "imag"] and _is_ramp(columns["value"]):
        columns = dict(zip(["time_s", "value", "imag"], columns.values()))
    elif len(columns) == 1 and columns["value"][0] == 0 and _is_ramp(columns["value"]):
        raise InputError(path, "has only a column that rises from 0, like times, and no taps")
    times = columns.get("time_s", np.arange(len(table), dtype=float))
    taps = columns["value"] + 1j * columns.get("imag", 0.0)
    if len(times) < 2:
        return taps, None
    step = (times[-1] - times[0]) / (len(times) - 1)
    for row in np.flatnonzero(~(np.abs(np.diff(times) - step) < 0.5 * step))[:1]:
        raise InputError(path, "the times must rise in equal steps", table.lines[row + 1])
    if step == 1:
        return taps, None
    return taps * (step if np.abs(taps).max() > _LARGEST_TAP else 1), 1 / step


def _is_ramp(values: NDArray[np.float64]) -> bool:
    """Whether a column without a heading holds times, and not real parts."""
    return len(values) > 2 and bool(np.mean(np.diff(values) > 0) > 0.95)
