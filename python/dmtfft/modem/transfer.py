# SPDX-License-Identifier: GPL-3.0-or-later
"""The two halves of a link, each run to its end in bounded memory."""

import io
import math
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import IO, Any

import numpy as np

from ..dmtfft_python import _ParityEncoder, dmt_receiver, dmt_transmitter
from ..files.streams import read_available
from .emission import EmissionMeter
from .flowgraph import Flowgraph, Items, sample_type
from .reassembly import MAX_FILE_BYTES, Reassembly

Status = dict[str, Any]

DEFAULT_BITS = 2

_CHUNK_BYTES = 1 << 15


def default_bits(link: Any) -> int:
    return int(min(DEFAULT_BITS, link.max_bits))


def chunks(stream: IO[bytes]) -> Iterator[Items]:
    """The rest of a stream. From a pipe, each chunk comes as soon as there is any."""
    while data := read_available(stream, _CHUNK_BYTES):
        yield np.frombuffer(data, np.uint8)


def file_id(link: Any, pieces: Iterable[Items]) -> int:
    """The CRC-32 in signal version 1. Later it is the digest of lib/link/file_digest.h."""
    crc = adler = 0
    for piece in pieces:
        crc, adler = zlib.crc32(piece.data, crc), zlib.adler32(piece.data, adler)
    return crc if link.signal_version == 1 else crc ^ adler


def announcement(link: Any, stream: IO[bytes]) -> dict[str, Any]:
    """A transmitter's options for a whole file: its length and id. Rewinds the file."""
    size = stream.seek(0, io.SEEK_END)
    if size > MAX_FILE_BYTES:
        raise ValueError(f"the file has {size} bytes; the limit is {MAX_FILE_BYTES}")
    stream.seek(0)
    identity = file_id(link, chunks(stream))
    stream.seek(0)
    return {"stream_bytes": size, "stream_id": identity}


def sends_parity(link: Any, size: int, repeat: float) -> bool:
    """Whether what follows a file's first pass is erasure parity, or else the file again."""
    return bool(link.signal_version >= 2 and size > 0 and repeat > 1)


def repeated_bytes(size: int, repeat: float) -> int:
    return math.ceil(size * Fraction(str(repeat)))


def passes(stream: IO[bytes], size: int, repeat: float, parity: bool) -> Iterator[Items]:
    """A whole file, and then its parity or more passes, to `repeat` times its length in all."""
    left = repeated_bytes(size, repeat)
    for _ in range(1 if parity or not size else math.ceil(repeat)):
        stream.seek(0)
        wanted = min(size, left)
        while wanted and (data := stream.read(min(wanted, _CHUNK_BYTES))):
            wanted, left = wanted - len(data), left - len(data)
            yield np.frombuffer(data, np.uint8)
        if wanted or (stream.tell() == size and stream.read(1)):
            raise ValueError(f"{stream.name} changed while it was being sent")
    if left:
        encoder = _ParityEncoder(size, stream.fileno())
        for done in range(0, left, _CHUNK_BYTES):
            yield np.frombuffer(encoder.generate(min(left - done, _CHUNK_BYTES)), np.uint8)


def transmit(link: Any, data: Iterable[Items] | None, write: Callable[[Items], object],
             **options: Any) -> dict[str, Any]:
    """Sends the bytes, or with None only probe frames. `options` are the transmitter's."""
    options.setdefault("bits", default_bits(link))
    live_rate_hz = link.sample_rate_hz if options.get("mode") == "continuous" else math.inf
    graph, transmitter = Flowgraph(live_rate_hz=live_rate_hz), dmt_transmitter(link, **options)
    source = [] if data is None else [graph.source(np.uint8)]
    meter = EmissionMeter(link)

    def measure_and_write(samples: Items, _: object) -> None:
        meter.add(samples)
        write(samples)

    sink = graph.sink(sample_type(link), measure_and_write)
    with graph.running(*source, transmitter, sink):
        for chunk in data or ():
            graph.feed(chunk)
        graph.finish()
    return {"samples": sink.count, "clipped_samples": transmitter.clipped_samples(),
            "loading": transmitter.loading(), **meter.result()}


def receive(link: Any, signal: Iterable[Items], file: Reassembly | None = None,
            watch: Callable[[Status], bool] = lambda _: True, **options: Any) -> Status:
    """Receives blocks of samples, and returns the last status.

    Reception ends with the signal, when `watch` returns False, or at Ctrl-C.
    """
    graph, receiver = Flowgraph(), dmt_receiver(link, **options)
    if file:
        file.listen(receiver)

    def keep_going() -> bool:
        return (not file or file.keep_up()) and watch(receiver.status())

    with suppress(KeyboardInterrupt), graph.running(graph.source(sample_type(link)), receiver):
        for block in signal:
            graph.feed(block)
            if not keep_going():
                break
        graph.finish(keep_going)
    status: Status = receiver.status()
    return status
