# SPDX-License-Identifier: GPL-3.0-or-later
"""The two halves of a link, each run to its end in bounded memory."""

import io
import math
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import IO, Any

import numpy as np

from ..dmtfft_python import dmt_receiver, dmt_transmitter
from ..files.streams import read_available
from .emission import EmissionMeter
from .flowgraph import Flowgraph, Items, sample_type
from .reassembly import MAX_FILE_BYTES, Reassembly

Status = dict[str, Any]

_CHUNK_BYTES = 1 << 15


def chunks(stream: IO[bytes]) -> Iterator[Items]:
    """The rest of a stream. From a pipe, each chunk comes as soon as there is any."""
    while data := read_available(stream, _CHUNK_BYTES):
        yield np.frombuffer(data, np.uint8)


def announcement(stream: IO[bytes]) -> dict[str, Any]:
    """A transmitter's options for a whole file: its length and CRC-32. Rewinds the file."""
    size, crc = stream.seek(0, io.SEEK_END), 0
    if size > MAX_FILE_BYTES:
        raise ValueError(f"the file has {size} bytes; the limit is {MAX_FILE_BYTES}")
    stream.seek(0)
    for chunk in chunks(stream):
        crc = zlib.crc32(chunk.data, crc)
    stream.seek(0)
    return {"stream_bytes": size, "stream_id": crc}


def transmit(link: Any, data: Iterable[Items] | None, write: Callable[[Items], object],
             **options: Any) -> dict[str, Any]:
    """Sends the bytes, or with None only probe frames. `options` are the transmitter's."""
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


def note_announcement(file: Reassembly, status: Status) -> None:
    """The size of an empty file, or of one from a pipe, comes with no bytes to carry a tag."""
    if status["stream_bytes"] >= 0:
        file.announce(status["stream_id"], status["stream_bytes"])


def receive(link: Any, signal: Any, file: Reassembly | None = None,
            watch: Callable[[Status], bool] = lambda _: True, **options: Any) -> Status:
    """Receives blocks of samples, or the output of a source block. Returns the last status.

    Reception ends with the signal, when `watch` returns False, or at Ctrl-C.
    """
    graph, receiver = Flowgraph(), dmt_receiver(link, **options)
    is_live = not isinstance(signal, Iterable)
    chain = [signal if is_live else graph.source(sample_type(link)), receiver]
    if file:
        chain.append(graph.sink(np.uint8, file))

    def keep_going() -> bool:
        status = receiver.status()
        if file and is_live:
            note_announcement(file, status)
        return watch(status)

    with suppress(KeyboardInterrupt), graph.running(*chain):
        for block in () if is_live else signal:
            graph.feed(block)
            if not keep_going():
                break
        graph.finish(keep_going)
    status: Status = receiver.status()
    if file:
        note_announcement(file, status)
    return status
