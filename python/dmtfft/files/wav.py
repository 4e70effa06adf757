# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV headers. libsndfile would read an unfinished recording as empty, and cannot write a pipe."""

import struct
from typing import IO

from .samples import Encoding
from .streams import AnyPath, InputError

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN_SIZE = 0xFFFFFFFF
_MAX_CHUNK_BYTES = 64 << 20
_MAX_CHANNELS = 64


def header(encoding: Encoding, sample_rate: float, data_bytes: int = _UNKNOWN_SIZE) -> bytes:
    rate = round(sample_rate)
    if not 0 < rate * encoding.frame_bytes <= _UNKNOWN_SIZE:
        raise ValueError(f"a WAV file cannot hold a sample rate of {sample_rate:g} Hz; use SigMF")
    return struct.pack(
        "<4sI4s4sIHHIIHH4sI", b"RIFF", min(data_bytes + 36, _UNKNOWN_SIZE), b"WAVE", b"fmt ", 16,
        _PCM, encoding.channels, rate, rate * encoding.frame_bytes, encoding.frame_bytes,
        8 * encoding.width, b"data", min(data_bytes, _UNKNOWN_SIZE))


def _format(path: AnyPath, chunk: bytes) -> tuple[Encoding, int]:
    tag, channels, rate, _, frame_bytes = struct.unpack_from("<HHIIH", chunk)
    if tag == _EXTENSIBLE:
        tag, = struct.unpack_from("<H", chunk, 24)
    if not 1 <= channels <= _MAX_CHANNELS or not rate:
        raise InputError(path, f"states {channels} channels at {rate} Hz")
    width = frame_bytes // channels
    if width not in {_PCM: (1, 2, 3, 4), _FLOAT: (4, 8)}.get(tag, ()):
        raise InputError(path, f"is compressed (WAV format {tag}); save it as PCM or float")
    return Encoding("f" if tag == _FLOAT else "u" if width == 1 else "i", width, channels), rate


def _chunk_follows(stream: IO[bytes], size: int) -> bool:
    """Whether the stated end of the data is real: a recorder that died leaves a stale size."""
    start = stream.tell()
    stream.seek(size + size % 2, 1)
    following = stream.read(8)
    left = -stream.tell() + stream.seek(0, 2)
    stream.seek(start)
    return (len(following) == 8 and following[:4].replace(b" ", b"").replace(b"_", b"").isalnum()
            and int.from_bytes(following[4:], "little") <= left)


def read_header(path: AnyPath, stream: IO[bytes]) -> tuple[Encoding, int, int | None]:
    """Reads up to the samples. Returns their encoding, rate and bytes (None: to the end)."""
    start = stream.read(12)
    if start[:4] not in (b"RIFF", b"RF64", b"BW64") or start[8:] != b"WAVE":
        raise InputError(path, "is not a WAV file")
    found = None
    try:
        while True:
            name, size = struct.unpack("<4sI", stream.read(8))
            if name == b"data" and found:
                return *found, size if stream.seekable() and _chunk_follows(stream, size) else None
            if name == b"data" or size > _MAX_CHUNK_BYTES:
                raise InputError(path, "has a damaged WAV header")
            chunk = stream.read(size + size % 2)
            if name == b"fmt ":
                found = _format(path, chunk)
    except struct.error:
        raise InputError(path, "ends inside its WAV header") from None
