# SPDX-License-Identifier: GPL-3.0-or-later
"""Signal files, a block at a time: raw samples, WAV and SigMF."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from . import sigmf, wav
from .samples import RAW_ENCODINGS, Encoding, Samples
from .streams import AnyPath, InputError, is_pipe, open_input, open_output, read_available

SIGNAL_FORMATS = (*RAW_ENCODINGS, "wav", "sigmf")

_OTHER_EXTENSIONS = {"sigmf-meta": "sigmf", "sigmf-data": "sigmf", "cfile": "cf32", "fc32": "cf32",
                     "sc16": "cs16", "ci16": "cs16", "sc8": "cs8", "ci8": "cs8"}
_BLOCK_BYTES = 1 << 19


def _extension(path: AnyPath) -> str:
    name = "sigmf" if sigmf.names_archive(path) else os.path.splitext(path)[1][1:].lower()
    return _OTHER_EXTENSIONS.get(name, name)


def signal_format(path: AnyPath, stated: str | None = None) -> str:
    """One of SIGNAL_FORMATS: the stated one, or else that of the extension."""
    name = _OTHER_EXTENSIONS.get(stated.lower(), stated.lower()) if stated else _extension(path)
    if name not in SIGNAL_FORMATS:
        known = ", ".join(f".{known}" for known in SIGNAL_FORMATS)
        raise InputError(path, f"a signal's name must end in {known}-meta, "
                         "unless its format is stated (--signal-format)")
    if name == "sigmf" and is_pipe(path):
        raise ValueError("SigMF is a pair of files, and cannot go through a pipe")
    return name


@dataclass
class SignalReader:
    """An open recording. `is_complex` is None for a WAV file that may be stereo or I and Q."""

    path: AnyPath
    is_complex: bool | None
    sample_rate: float | None
    profile: dict[str, Any] | None
    _stream: IO[bytes]
    _encoding: Encoding
    _data_bytes: int | None

    def __post_init__(self) -> None:
        if self._data_bytes is None and self._stream.seekable():
            start = self._stream.tell()
            self._data_bytes = self._stream.seek(0, os.SEEK_END) - start
            self._stream.seek(start)

    @property
    def length(self) -> int | None:
        """The number of samples, unless they come from a pipe."""
        return None if self._data_bytes is None else self._data_bytes // self._encoding.frame_bytes

    def blocks(self, as_complex: bool | None = None,
               channel: int | None = None) -> Iterator[Samples]:
        """The samples. Of several real channels, `channel` (from 0) or else the loudest."""
        if self.is_complex if as_complex is None else as_complex:
            if self._encoding.channels != 2:
                raise InputError(self.path, "holds real samples, not I and Q")
            return (frames.view(np.complex64)[:, 0] for frames in self._frames())
        if self.is_complex:
            raise InputError(self.path, "holds I and Q, not real samples")
        if channel is not None and not 0 <= channel < self._encoding.channels:
            raise InputError(self.path, f"has only {self._encoding.channels} channel(s)")
        return self._one_channel(0 if self._encoding.channels == 1 else channel)

    def read(self, as_complex: bool | None = None) -> Samples:
        """All the samples at once."""
        return np.concatenate([np.zeros(0, np.float32), *self.blocks(as_complex)])

    def _frames(self) -> Iterator[NDArray[np.float32]]:
        frame_bytes = self._encoding.frame_bytes
        left = np.inf if self._data_bytes is None else self._data_bytes
        while data := read_available(self._stream, int(min(_BLOCK_BYTES, left))):
            data += self._stream.read(int(min(-len(data) % frame_bytes, left - len(data))))
            left -= len(data)
            yield self._encoding.decode(data)

    def _one_channel(self, channel: int | None) -> Iterator[Samples]:
        energy = np.zeros(self._encoding.channels)
        if channel is None and self._stream.seekable():
            start = self._stream.tell()
            channel = int(np.argmax(sum(map(_energy, self._frames()), energy)))
            self._stream.seek(start)
        for frames in self._frames():
            if channel is None:  # a pipe: the loudest so far
                energy += _energy(frames)
            yield np.ascontiguousarray(frames[:, energy.argmax() if channel is None else channel])


def _energy(frames: NDArray[np.float32]) -> NDArray[np.float64]:
    """Of each channel, without its DC."""
    steps = np.diff(np.where(np.isfinite(frames), frames, 0).astype(np.float64), axis=0)
    return np.sum(steps ** 2, axis=0)


@contextmanager
def open_signal(path: AnyPath, format: str | None = None) -> Iterator[SignalReader]:
    """Opens a recording, or standard input, for reading."""
    format = signal_format(path, format)
    if format == "sigmf":
        with sigmf.open_recording(path) as (about, stream):
            size = None
            if about.header_bytes or about.trailing_bytes:
                end = stream.seek(0, os.SEEK_END) - about.trailing_bytes
                size = max(end - about.header_bytes, 0)
                stream.seek(about.header_bytes if size else 0)
            yield SignalReader(path, about.encoding.channels == 2, about.sample_rate, about.profile,
                               stream, about.encoding, size)
        return
    with open_input(path) as stream:
        encoding, rate, size = (wav.read_header(path, stream) if format == "wav"
                                else (RAW_ENCODINGS[format], None, None))
        is_complex = encoding.channels == 2
        yield SignalReader(path, None if is_complex and format == "wav" else is_complex, rate,
                           None, stream, encoding, size)


def signal_files(path: AnyPath) -> list[str]:
    """The file, and with it the rest of a SigMF recording."""
    return sigmf.files(path) if _extension(path) == "sigmf" else [os.fspath(path)]


@contextmanager
def create_signal(path: AnyPath, is_complex: bool, sample_rate: float, format: str | None = None,
                  profile: dict[str, Any] | None = None) -> Iterator[Callable[[Samples], object]]:
    """Gives a function that appends samples. WAV has 16 bits. Only SigMF keeps `profile`."""
    format = signal_format(path, format)
    encoding = RAW_ENCODINGS.get(format, Encoding("f", 4, 1 + is_complex))
    if (encoding.channels == 2) != is_complex:
        raise InputError(path, f"a {'complex' if is_complex else 'real'} signal does not fit "
                         f".{format}; use .{'cf32' if is_complex else 'f32'}")
    with ExitStack() as stack:
        if format == "sigmf":
            if sigmf.names_archive(path) and (os.path.exists(path)
                                              or not os.fspath(path).lower().endswith(".sigmf")):
                raise InputError(path, "SigMF archives are only read; write a .sigmf-meta")
            meta_path, path = sigmf.file_pair(path)
            stack.enter_context(open_output(meta_path)).write(
                sigmf.metadata(is_complex, sample_rate, profile))
        stream = stack.enter_context(open_output(path))
        if format == "wav":
            encoding = Encoding("i", 2, encoding.channels)
            header_bytes = stream.write(wav.header(encoding, sample_rate))
        yield lambda samples: stream.write(encoding.encode(samples))
        if format == "wav" and stream.seekable() and not is_pipe(path):
            data_bytes = stream.tell() - header_bytes
            stream.seek(0)
            stream.write(wav.header(encoding, sample_rate, max(data_bytes, 0)))
