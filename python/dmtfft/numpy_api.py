# SPDX-License-Identifier: GPL-3.0-or-later
"""Transforms on NumPy arrays: over the last axis, in NumPy's order and scaling.

All work in single precision. Contiguous single-precision input is not copied, plans are cached,
and calls from several threads run in parallel.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import dmtfft_python as _native

__all__ = ["fft", "ifft", "rfft", "irfft"]

_COMPLEX = np.dtype(np.complex64)
_REAL = np.dtype(np.float32)


def fft(
    x: ArrayLike,
    architecture: str = "fast",
    out: NDArray[Any] | None = None,
    *,
    format: _native.WordFormat | None = None,
) -> NDArray[np.complex64]:
    """The discrete Fourier transform over the last axis, as numpy.fft.fft but in complex64.

    architecture is one of architectures(). out receives the result and may be x itself.
    format is a word_format(), which makes the architecture bit-true; its full scale is 1.
    """
    frames = _frames(x, _COMPLEX)
    return _run(_native._fft, frames, frames.shape[-1], _COMPLEX, out, architecture, format)


def ifft(
    x: ArrayLike,
    architecture: str = "fast",
    out: NDArray[Any] | None = None,
    *,
    format: _native.WordFormat | None = None,
) -> NDArray[np.complex64]:
    """The inverse of fft(), which describes the arguments. It divides by the size."""
    frames = _frames(x, _COMPLEX)
    return _run(_native._ifft, frames, frames.shape[-1], _COMPLEX, out, architecture, format)


def rfft(
    x: ArrayLike,
    architecture: str = "fast",
    out: NDArray[Any] | None = None,
    *,
    format: _native.WordFormat | None = None,
) -> NDArray[np.complex64]:
    """The n // 2 + 1 bins of n real samples. fft() describes the arguments."""
    frames = _frames(x, _REAL)
    bins = frames.shape[-1] // 2 + 1
    return _run(_native._rfft, frames, bins, _COMPLEX, out, architecture, format)


def irfft(
    x: ArrayLike,
    architecture: str = "fast",
    out: NDArray[Any] | None = None,
    *,
    format: _native.WordFormat | None = None,
    n: int | None = None,
) -> NDArray[np.float32]:
    """The inverse of rfft(), in float32. fft() describes the arguments.

    m bins give 2 (m - 1) samples, or 2 m - 1 if n says so.
    """
    frames = _frames(x, _COMPLEX)
    bins = frames.shape[-1]
    size = 2 * (bins - 1) if n is None else operator.index(n)
    if size < 1 or size // 2 + 1 != bins:
        allowed = "1" if bins == 1 else f"{2 * bins - 2} or {2 * bins - 1}"
        raise ValueError(f"n is {size}; for a last axis of {bins} it must be {allowed}")
    return _run(_native._irfft, frames, size, _REAL, out, architecture, format)


def _frames(x: ArrayLike, dtype: np.dtype[Any]) -> NDArray[Any]:
    values = np.asarray(x)
    if values.dtype.kind not in "biuf" + dtype.kind:
        allowed = "real or complex" if dtype == _COMPLEX else "real"
        raise TypeError(f"x holds {values.dtype}; it must hold {allowed} numbers")
    if values.ndim == 0 or values.shape[-1] == 0:
        raise ValueError(f"x has shape {values.shape}; it must have a last axis of at least 1")
    return values if _is_native(values, dtype) else np.array(values, dtype, order="C")


def _is_native(values: NDArray[Any], dtype: np.dtype[Any]) -> bool:
    flags = values.flags
    return values.dtype == dtype and flags.c_contiguous and flags.aligned


def _check_out(out: object, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out is of type {type(out).__name__}; it must be a NumPy array")
    if out.dtype.kind not in "c" + dtype.kind:
        raise TypeError(f"out holds {out.dtype}; it must be able to hold {dtype}")
    if out.shape != shape:
        raise ValueError(f"out has shape {out.shape}; it must have {shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only; it must be writable")


def _run(
    form: Callable[..., None],
    frames: NDArray[Any],
    length: int,
    dtype: np.dtype[Any],
    out: NDArray[Any] | None,
    architecture: str,
    format: _native.WordFormat | None,
) -> NDArray[Any]:
    if not isinstance(architecture, str):
        raise TypeError(f"architecture is {architecture!r}; it must be a name such as 'fast'")
    if format is not None and not isinstance(format, _native.WordFormat):
        raise TypeError(f"format is {format!r}; it must come from word_format(), or be None")
    shape = frames.shape[:-1] + (length,)
    if out is None:
        out = result = np.empty(shape, dtype)
    else:
        _check_out(out, shape, dtype)
        direct = _is_native(out, dtype) and not np.may_share_memory(frames, out)
        result = out if direct else np.empty(shape, dtype)
    form(frames, result, architecture, format)
    if result is not out:
        out[...] = result
    return out
