# SPDX-License-Identifier: GPL-3.0-or-later
"""A file put together from the pieces that arrive, over any number of passes."""

import bisect
import os
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from ..files import AnyPath, open_output
from ..files.streams import is_stream
from .flowgraph import Items

MAX_FILE_BYTES = 1 << 40
_CHUNK_BYTES = 1 << 20


class Reassembly:
    """Takes a receiver's output. The first file heard is the one that it keeps.

    Pieces go to their places in `store`. If there is a `pipe`, it gets the file in order as far
    as it is whole, and `store` only what must wait behind a gap.
    """

    def __init__(self, store: IO[bytes], pipe: IO[bytes] | None = None) -> None:
        self.size: int | None = None
        self.stream_id: int | None = None
        self.received_bytes = 0
        self.path: AnyPath | None = None  #: where it was saved
        self._store, self._pipe = store, pipe
        self._held: list[list[int]] = []  # disjoint [start, stop), ascending, beyond _whole
        self._whole = 0
        self._crc = 0  # of the first _whole bytes
        self._position = 0
        self._wanted = True

    def announce(self, stream_id: int, stream_bytes: int) -> bool:
        """Notes which file is being sent. Returns whether it is ours."""
        if self.stream_id is None:
            self.stream_id = stream_id
        if stream_id == self.stream_id and self.size is None and stream_bytes >= 0:
            self.size = stream_bytes
        return stream_id == self.stream_id

    def __call__(self, items: Items, tags: dict[str, Any]) -> None:
        if "stream_id" in tags:
            self._wanted = self.announce(tags["stream_id"], tags.get("stream_bytes", -1))
        start = tags.get("offset", self._position)
        self._position = start + len(items)
        if self._wanted and self._position <= MAX_FILE_BYTES:
            for low, high in self._gaps(start, self._position):
                self._keep(low, items[low - start:high - start].tobytes())

    @property
    def complete(self) -> bool:
        return self.size is not None and self._whole >= self.size

    @property
    def intact(self) -> bool:
        """Whether the file is whole and has the CRC-32 that its sender gave as its id, if any."""
        return self.complete and self.stream_id in (0, self._crc)

    def missing(self) -> list[tuple[int, int | None]]:
        """Ranges [start, stop) that have not come. The last stop is None if the size is unknown."""
        end = self._held[-1][1] if self._held else self._whole
        gaps: list[tuple[int, int | None]] = list(self._gaps(0, end))
        return gaps + ([(end, self.size)] if self.size is None or end < self.size else [])

    def copy_to(self, file: IO[bytes]) -> None:
        """Writes each piece at its place, so that gaps read as zeros."""
        for start, stop in [[0, self._whole], *self._held]:
            file.seek(start)
            file.writelines(self._stored(start, stop))

    def flush(self) -> None:
        """Gives the pipe what waited behind gaps, with zeros in the gaps."""
        if self._pipe and self._held:
            self._pipe.writelines(self._stored(self._whole, self._held[-1][1]))

    def _stored(self, start: int, stop: int) -> Iterator[bytes]:
        self._store.seek(start)
        for offset in range(start, stop, _CHUNK_BYTES):
            yield self._store.read(min(_CHUNK_BYTES, stop - offset))

    def _gaps(self, start: int, stop: int) -> list[tuple[int, int]]:
        start, gaps = max(start, self._whole), []
        first = bisect.bisect_right(self._held, start, key=lambda piece: piece[1])
        for low, high in self._held[first:]:
            if low >= stop:
                break
            gaps.append((start, low))
            start = high
        return [(low, high) for low, high in [*gaps, (start, stop)] if low < high]

    def _keep(self, start: int, data: bytes) -> None:
        self.received_bytes += len(data)
        if start > self._whole or not self._pipe:
            self._store.seek(start)
            self._store.write(data)
        if start > self._whole:
            place = bisect.bisect(self._held, [start])
            if place and self._held[place - 1][1] == start:
                self._held[place - 1][1] += len(data)
            else:
                self._held.insert(place, [start, start + len(data)])
            return
        self._extend(data)
        while self._held and self._held[0][0] == self._whole:
            for chunk in self._stored(*self._held.pop(0)):
                self._extend(chunk)

    def _extend(self, data: bytes) -> None:
        self._whole += len(data)
        self._crc = zlib.crc32(data, self._crc)
        if self._pipe:
            self._pipe.write(data)
            self._pipe.flush()


@contextmanager
def received_file(path: AnyPath | None) -> Iterator[Reassembly]:
    """Gives a Reassembly, and saves what it holds when the block ends; None saves nothing.

    Only an intact file replaces an existing one. Anything less then goes to PATH.partial.
    """
    if path is None or is_stream(path):
        with tempfile.TemporaryFile() as store, open_output(path or os.devnull) as pipe:
            file = Reassembly(store, pipe)
            yield file
            file.flush()
        file.path = path
        return
    try:
        store = tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path)))
    except OSError as error:
        error.filename = os.fspath(path)
        raise
    with store:
        file = Reassembly(store)
        yield file
        if file.intact or file.received_bytes:
            file.path = path if file.intact or not os.path.exists(path) else f"{path}.partial"
            with open_output(file.path) as stream:
                file.copy_to(stream)
