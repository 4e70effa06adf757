# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames that each end of a link recorded, and their comparison afterwards."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_ONES = np.unpackbits(np.arange(1 << 16, dtype=np.uint16).view(np.uint8)).reshape(-1, 16).sum(
    axis=1, dtype=np.uint8)


def ones(words: NDArray[np.uint8] | NDArray[np.uint16]) -> NDArray[np.uint8]:
    return _ONES[words]


@dataclass(frozen=True)
class Frame:
    """A `recorded_frame` of lib/modem/format/payload_recorder.h, which describes the fields."""

    version: int
    number: int
    length: int
    code: dict[str, Any] | None  #: as in a table's `coded`; None with Reed-Solomon
    bits: list[int]
    gains: list[float]
    cell_bytes: int
    points: NDArray[np.complex64]
    labels: NDArray[np.uint16]
    label_bits: NDArray[np.uint8]
    payload: NDArray[np.uint8]

    def has_shape_of(self, other: "Frame") -> bool:
        return (self.length, self.cell_bytes, self.code, self.bits) == (
            other.length, other.cell_bytes, other.code, other.bits)


def paired(sent: Sequence[Frame], received: Sequence[Frame]) -> Iterator[tuple[int | None, Frame]]:
    """Each received frame, after the place of the sent one that it stands for, if there is one.

    Frame numbers wrap, and a generator may loop, so the next with its number is taken.
    """
    places = defaultdict(list)
    for place, frame in enumerate(sent):
        places[frame.number].append(place)
    last = -1
    for frame in received:
        alike = [place for place in places[frame.number] if frame.has_shape_of(sent[place])]
        if alike:
            last = next((place for place in alike if place > last), alike[0])
        yield last if alike else None, frame


def raw_errors(sent: Frame, received: Frame) -> NDArray[np.uint8]:
    """The wrong bits of each point that arrived, with a row for each symbol."""
    wrong = sent.labels[:len(received.labels)] ^ received.labels
    return ones(wrong).reshape(-1, len(sent.bits))


def cell_errors(sent: Frame, received: Frame) -> NDArray[np.int64]:
    """The wrong bits of each cell that was decoded."""
    wrong = ones(sent.payload[:len(received.payload)] ^ received.payload)
    return np.add.reduceat(wrong, np.arange(0, len(wrong), sent.cell_bytes), dtype=np.int64)
