# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples as text, as oscilloscopes, generators and scripts write them.

Above the rows there may be titles, settings, headings and units. Memory holds only the samples.
"""

import io
import itertools
import os
import re
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .cells import (
    DELIMITERS, Line, cell_number, decimal_mark, filled_lines, is_comment, is_complex,
    is_not_finite, quoted, row_cells)
from .samples import Samples
from .streams import AnyPath, InputError
from .text import read_text, text_blocks
from .waveform import TimeAxis, Waveform, paired
from .waveform_layout import TONE_WORDS, Layout, read_settings_lines

_CAPTURE_WORDS = re.compile("time|second|volt|sample|value|segment|units", re.I)
_ROWS_FOR_RESOLUTION = 20
_ROWS_PER_WRITE = 1 << 14


def _at_once(text: str, layout: Layout, columns: list[int]) -> NDArray[Any] | None:
    """The rows of a block that has nothing but plain ones."""
    if layout.is_complex or not text.strip() or (layout.mark == "," and "." in text):
        return None
    count, spaced = text.count("\n") + (text[-1] != "\n"), layout.delimiter == " "
    if not spaced and text.count(layout.delimiter) != count * layout.delimiters_in_row:
        return None
    with suppress(ValueError, IndexError):
        options: Any = {} if spaced else {"delimiter": layout.delimiter, "usecols": columns}
        rows = np.loadtxt(io.StringIO(text.replace(",", ".") if layout.mark == "," else text),
                          comments=None, ndmin=2, **options)
        if len(rows) == count and (not spaced or rows.shape[1] == layout.width):
            return rows[:, columns] if spaced else rows
    return None


def _sample(cell: str, mark: str | None) -> complex:
    if is_complex(cell):
        return complex(cell.lower().replace("i", "j").replace("+-", "-"))
    if is_not_finite(cell):
        return float(cell.replace("∞", "inf").replace("\u2212", "-"))
    return cell_number(cell, mark)


def _one_by_one(path: AnyPath, lines: list[Line], layout: Layout,
                columns: list[int]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Rows of any form, and their line numbers."""
    cells = {line[0]: row_cells(path, line, layout.delimiter, layout.width) for line in lines
             if not is_comment(line[1]) and line[1] not in layout.heading_lines}
    if layout.axis is not None:  # Keysight's first and last rows may have only a time
        cells = {number: row for number, row in cells.items()
                 if any(row[n] for n in layout.channels) or not re.match(r"[-+.\d]", row[0])}
    mark = layout.mark or decimal_mark([row[n] for row in cells.values() for n in columns])
    rows = np.zeros((len(cells), len(columns)), complex)
    for values, (number, row) in zip(rows, cells.items()):
        for place, n in enumerate(columns):
            try:
                values[place] = value = _sample(row[n], mark)
                if value.imag and not layout.is_complex:
                    raise ValueError(f"{quoted(row[n])} is complex, unlike the first rows")
            except ValueError as error:
                name = layout.headings[n].text or f"column {n + 1}"
                raise InputError(path, f"{name}: {error}", number) from None
    return rows if layout.is_complex else rows.real, np.array(list(cells), int)


def _resolution(lines: list[str], layout: Layout) -> float:
    """The finest last digit among the times of these rows."""
    cells = [cell for line in lines for cell in line.replace('"', "").split(
        None if layout.delimiter == " " else layout.delimiter)[layout.axis:][:1]]
    forms = (re.fullmatch(r"\s*[-+]?\d+(?:[.,](\d*))?(?:[eE]([-+]?\d{1,2}))?\s*", cell)
             for cell in cells)
    return min((10.0 ** (int(form[2] or 0) - len(form[1] or "")) for form in forms if form),
               default=0)


def _with_samples(path: AnyPath) -> tuple[AnyPath, str | None]:
    """Rohde & Schwarz keep the settings in NAME.csv, and the samples in NAME.Wfm.csv."""
    stem, extension = re.split(r"(?i)(?:\.wfm)?(?=\.csv$)|$", os.fspath(path), maxsplit=1)
    samples = os.fspath(path) if stem + extension != os.fspath(path) else f"{stem}.Wfm{extension}"
    if os.path.isfile(samples) and os.path.isfile(stem + extension):
        return samples, stem + extension
    return path, None


def read_layout(path: AnyPath) -> Layout:
    path = _with_samples(path)[0]
    with closing(text_blocks(path)) as blocks:
        return Layout(path, next(blocks, ""))


def holds_samples(path: AnyPath) -> bool:
    """Whether a text file is a capture, and not a table by tones."""
    try:
        return not read_layout(path).may_list_tones
    except InputError:  # the reader that it is meant for says what is wrong
        with closing(text_blocks(path)) as blocks:
            head = next(blocks, "")
        return not TONE_WORDS.search(head) and bool(_CAPTURE_WORDS.search(head))


def read_waveform_text(path: AnyPath) -> Waveform:
    path, settings_path = _with_samples(path)
    with closing(text_blocks(path)) as blocks:
        head = next(blocks, "")
        layout = Layout(path, head)
        if settings_path:
            read_settings_lines(settings_path, filled_lines(read_text(settings_path)),
                                layout.settings)
        if layout.is_one_row and any(text.strip(DELIMITERS + "\n") for text in blocks):
            raise InputError(path, "has more than one very long row; save the samples as a column")
        body = head.split("\n", layout.first_line - 1)[-1]
        return _read_rows(path, layout, itertools.chain([body], blocks))


def _read_rows(path: AnyPath, layout: Layout, blocks: Iterator[str]) -> Waveform:
    has_axis = layout.axis is not None
    columns = [layout.axis or 0] * has_axis + layout.channels
    kind, scales = np.complex64 if layout.is_complex else np.float32, layout.scales()
    held, axis, number = bytearray(), TimeAxis(path), layout.first_line
    ends: list[list[str]] = []
    for text in blocks:
        if (rows := _at_once(text, layout, columns)) is not None:
            lines = np.arange(number, number + len(rows))
        else:
            rows, lines = _one_by_one(path, filled_lines(text, number), layout, columns)
        if has_axis and len(rows):
            axis.add(rows[:, 0].real, lines)
            ends[1:] = [text.rsplit("\n", _ROWS_FOR_RESOLUTION)[1:]] if ends else [
                text.split("\n", _ROWS_FOR_RESOLUTION)[:-1],
                text.rsplit("\n", _ROWS_FOR_RESOLUTION)[1:]]
        with np.errstate(all="ignore"):
            held += (rows[:, has_axis:] * scales).astype(kind).tobytes()
        number += text.count("\n")
    frames: NDArray[Any] = np.frombuffer(held, kind).reshape(-1, len(layout.channels))
    if not len(frames):
        raise InputError(path, "has no rows of numbers")
    rate = axis.sample_rate(layout.settings, layout.axis_seconds(), max(
        _resolution(rows, layout) for rows in ends)) if has_axis else layout.settings.sample_rate
    if layout.is_one_row:
        return Waveform(frames.reshape(-1, 1), rate)
    names = [layout.headings[n].text for n in layout.channels]
    return Waveform(paired(frames, names), rate, names if any(names) else (),
                    layout.headings[layout.channels[0]].unit)


def text_writer(stream: IO[bytes], is_iq: bool,
                sample_rate: float | None) -> Callable[[Samples], None]:
    """With a rate, CSV with headings and times. Without, bare values, as generators take them."""
    # Nine digits give a float back, and twelve tell apart the times of 10^10 samples.
    row = (",".join(["%.12g"] + ["%.9g"] * (1 + is_iq)) if sample_rate
           else "\t".join(["%.9g"] * (1 + is_iq))) + "\n"
    if sample_rate:
        stream.write(b"time_s,real,imag\n" if is_iq else b"time_s,value\n")
    count = 0

    def write(samples: Samples) -> None:
        nonlocal count
        for start in range(0, len(samples), _ROWS_PER_WRITE):
            piece: NDArray[Any] = samples[start:start + _ROWS_PER_WRITE]
            times = [(count + np.arange(len(piece))) / sample_rate] if sample_rate else []
            cells = np.column_stack([*times, *([piece.real, piece.imag] if is_iq else [piece])])
            stream.write((row * len(piece) % tuple(cells.ravel().tolist())).encode())
            count += len(piece)

    return write
