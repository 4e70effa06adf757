# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a text file of samples has its rows, and what their columns hold."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
from numpy.typing import NDArray

from .cells import (
    DELIMITERS, Line, bare_delimiter, cell_number, check_titles, decimal_mark, filled_lines,
    is_bare_row, is_comment, is_complex, is_data, is_number, is_title, quoted, split, uncommented)
from .headings import (
    AMPLITUDE, HERTZ, PHASE, SECONDS, Heading, is_unit, key, split_headings, unit_of)
from .streams import AnyPath, InputError
from .waveform import (
    IMAG_NAMES, MAX_CHANNELS, REAL_NAMES, TIME_NAMES, VALUE_NAMES, Settings, is_ramp)

FREQUENCY_NAMES = ("frequency", "freq", "f", "stimulus")
TONE_WORDS = re.compile(r"snr|tone|carrier|\bbin\b", re.I)

_INDEX_NAMES = ("index", "idx", "n", "k", "no", "nr", "point", "sample", "sequence", "unnamed0")
_NAMES = (*TIME_NAMES, *_INDEX_NAMES, *VALUE_NAMES, *REAL_NAMES, *IMAG_NAMES, *FREQUENCY_NAMES)
_NAMES_A_UNIT = re.compile(r"(?i)\b(time|delay)[\W_]+(in )?[munpµμ]s(ec)?\b|(\bin |[(\[])db")
_ROWS_SEEN = 1000
# Tektronix's TDS and DPO put settings in three columns beside each channel's times and values.
_BESIDE = re.compile(r'"?Record Length"?([,;\t])(?:[^,;\t]*\1){2}\s*[-+.\d][^,;\t]*\1\s*[-+.\d]')
_BESIDE_COLUMNS, _BESIDE_ROWS = 6, 20


@contextmanager
def _at_line(path: AnyPath, number: int | None) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(path, str(error), number) from None


def read_settings_lines(path: AnyPath, lines: list[Line], settings: Settings,
                        delimiter: str = ",") -> None:
    """Reads `key,value`, `key: value` and any number of `key = value`."""
    for number, text in lines:
        text = uncommented(text)
        mark = next(mark for mark in (";", "\t", delimiter, "") if mark in text)
        cells = split(text, mark) if mark.strip(" ") else [text]
        with _at_line(path, number):
            for cell in cells:
                if pair := re.fullmatch(r"([^=:]+)[=:]([^=]+?):?", cell):
                    settings.add(pair[1].strip(), [pair[2]])
            if len(cells) == 1 and (pair := re.fullmatch(r"([^\d=:]+) +(\d.*)", text)):
                cells = [pair[1], pair[2]]
            settings.add(cells[0], cells[1:])


def _name(heading: str) -> str:
    return Heading.of(heading, _NAMES).name


def _is_named_row(above: str, text: str) -> bool:
    """Whether a line, which may have words in it, has numbers under headings that we know."""
    for mark in DELIMITERS[:-1]:
        names, cells = split(above, mark), split(text, mark)
        if min(len(names), len(cells)) > 1 and not any(re.match(r"\W*\d", name) for name in names):
            return any((is_number(cell) or is_data(text)) and _name(name) in _NAMES
                       for name, cell in zip(names, cells))
    return False


def _is_heading(text: str) -> bool:
    """Whether it has a name that we know, or a unit that a title would not end in."""
    heading = Heading.of(text, _NAMES)
    units = [unit_of(unit) for unit in (text, *heading.units) if is_unit(unit)]
    return heading.name in _NAMES or any(
        len(text.split()) < 3 or unit.startswith("db") for unit in units)


class Layout:
    """Read from the start of a file. Columns count from 0, and lines from 1."""

    def __init__(self, path: AnyPath, head: str) -> None:
        self._path, self.settings = path, Settings()
        self.heading_lines: list[str] = []
        self._heading_line: int | None = None
        lines = filled_lines(head)
        beside = _BESIDE.match(lines[0][1]) if lines else None
        start = 0 if beside else self._first_row(lines)
        rows = [line for line in lines[start:start + _ROWS_SEEN] if not is_comment(line[1])]
        self.first_line = rows[0][0]
        self.delimiter = beside[1] if beside else self._delimiter(lines[:start], rows)
        self.delimiters_in_row = rows[-1][1].count(self.delimiter)
        self._cells = [split(text.split(" #")[0], self.delimiter) for _, text in rows]
        self.width = max(n + 1 for row in self._cells[:3] for n, cell in enumerate(row) if cell
                         or not n)
        self.width = max(self.width, 5) if beside else self.width
        self.headings = [Heading("", "", ())] * self.width
        numbers = [cell for row in self._cells for cell in row if is_number(cell)]
        self.mark, self.is_complex = decimal_mark(numbers), any(map(is_complex, numbers))
        if beside:
            self._read_beside(rows)
        else:
            self._read_above(lines[:start])
        self.is_one_row = len(rows) == 1 and self.width > 1 and not self.heading_lines
        with _at_line(path, self._heading_line):
            self.axis = 3 if beside else self._axis()
            self.channels = ([*range(4, self.width, _BESIDE_COLUMNS)] if beside
                             else self._channels(rows[0]))

    def _first_row(self, lines: list[Line]) -> int:
        above = ""
        for index, (_, text) in enumerate(lines):
            is_pandas_heading = text[0] == "," and "".join(
                row[:2] for _, row in lines[index + 1:index + 2]) == "0,"
            if not is_pandas_heading and not is_comment(text) and (
                    is_bare_row(text) or _is_named_row(above, text)):
                return index
            above = above if is_comment(text) else text
        check_titles(self._path, lines)
        raise InputError(self._path, "has no rows of numbers")

    def _delimiter(self, above: list[Line], rows: list[Line]) -> str:
        headings = next((text for _, text in reversed(above) if not is_comment(text)), "")
        cells = [Heading.of(cell, _NAMES) for cell in split(headings, ",")]
        is_headed = not is_number(cells[-1].text) and any(
            cell.name in _NAMES or cell.text and is_unit(cell.text) for cell in cells)
        is_headed |= headings.startswith(",")
        delimiter = bare_delimiter(self._path, rows, 1 + (is_headed and len(cells) > 1),
                                   1 if is_headed and len(cells) == 1 else MAX_CHANNELS)
        for mark in DELIMITERS[:-1] if is_headed and len(cells) > 1 else "":
            if delimiter == " " and mark in headings and mark in rows[0][1]:
                return mark  # the spaces are in a column of words
        return delimiter

    def _read_beside(self, rows: list[Line]) -> None:
        for (number, _), cells in zip(rows[:_BESIDE_ROWS], self._cells):
            with _at_line(self._path, number):
                self.settings.add(cells[0], cells[1:3])

    def _heading_cells(self, text: str) -> list[str] | None:
        """None if the line cannot be the headings or the units of our columns."""
        for mark in self.delimiter, " ", ",":
            cells = ["" if "=" in cell else cell
                     for cell in split_headings(uncommented(text), mark, self.width)]
            names = list(map(_name, cells))
            if any(cells[self.width:]) and not {*_NAMES, "x"}.intersection(names[:self.width]):
                continue
            if len(cells) < self.width or not any(cells) or (
                    any(map(is_number, cells[:self.width])) and names[0] not in ("", "xaxis")):
                continue
            if self.width > 1 and names[0] in VALUE_NAMES and not any(cells[1:]) and (
                    cells[0].endswith(":") or is_ramp(self._column(0))):
                return None  # Keysight's `Data:,` announces the rows, and names no column
            may_be_prose = is_comment(text) or mark == " " or self.width == len(cells) == 1
            if not may_be_prose or len(cells) == self.width and any(map(_is_heading, cells)):
                return cells
        return None

    def _read_above(self, lines: list[Line]) -> None:
        """The last lines may be headings, or headings and units. The rest are settings."""
        last = [line for line in lines if not is_comment(line[1])][-2:]
        if not (last and self._heading_cells(last[-1][1])) or (
                is_comment(lines[-1][1]) and self._heading_cells(lines[-1][1])):
            last = lines[-2:]
        upper, lower = [None, None, *(self._heading_cells(text) for _, text in last)][-2:]
        if lower and (is_title(lower[0]) or not lower[0] or upper and is_unit(lower[0])):
            self._heading_line = last[-1][0]
            self.width = max([self.width, *(n + 1 for n, cell in enumerate(lower)
                                            if cell and not is_number(cell))])
            units = lower[:self.width]
            if upper and {*_NAMES, "x", "source"}.intersection(map(_name, upper)) and not {
                    *TIME_NAMES, *FREQUENCY_NAMES, *REAL_NAMES}.intersection(map(_name, units)):
                self.headings = [Heading.of(name, _NAMES).with_unit(unit)
                                 for name, unit in zip(upper + [""] * self.width, units)]
                for name, value in zip(upper[self.width:], lower[self.width:]):  # Rigol
                    with _at_line(self._path, self._heading_line):
                        self.settings.add(name, [value])
                self.heading_lines = [text for _, text in last]
            else:
                self.headings = [Heading(cell, "", (cell,)) if key(cell) not in _NAMES
                                 and is_unit(cell) and key(cell) not in "abx"
                                 else Heading.of(cell, _NAMES) for cell in units]
                self.heading_lines = [last[-1][1]]
        elif lines and _NAMES_A_UNIT.search(lines[-1][1]):
            raise InputError(self._path, f"{quoted(lines[-1][1])} names a unit, but does not have "
                             "one heading for each column", lines[-1][0])
        check_titles(self._path, [line for line in lines if line[1] not in self.heading_lines])
        others = [line for line in lines if line[1] not in self.heading_lines or "=" in line[1]]
        read_settings_lines(self._path, others, self.settings, self.delimiter)

    def _column(self, n: int) -> NDArray[np.float64]:
        """Its first numbers."""
        values = []
        for row in self._cells:
            with suppress(ValueError, IndexError):
                values.append(cell_number(row[n], self.mark))
        return np.array(values)

    @property
    def has_frequencies(self) -> bool:
        return any(heading.name in FREQUENCY_NAMES or heading.unit in HERTZ
                   for heading in self.headings) and self.width > 1

    @property
    def may_list_tones(self) -> bool:
        if any(map(TONE_WORDS.search, self.heading_lines)):
            return True
        is_timed = self.settings.sample_rate or any(
            heading.name in (*TIME_NAMES, *VALUE_NAMES, *REAL_NAMES) or heading.unit in SECONDS
            for heading in self.headings)
        return not is_timed and self.width > 1 and not np.any(self._column(0) % 1)

    def _is_time(self, heading: Heading) -> bool:
        if heading.name in TIME_NAMES or heading.unit in SECONDS:
            return True
        if heading.resembles("time") and not any(h.name in TIME_NAMES for h in self.headings):
            raise ValueError(f"the column {quoted(heading.text)} looks like 'time'; name it like "
                             "'time (us)'")
        return False

    def _axis(self) -> int | None:
        """The column of times, or else of sample numbers."""
        if self.is_one_row or self.has_frequencies:
            return None
        for is_axis in self._is_time, lambda h: h.name in _INDEX_NAMES and self.width > 1:
            for n, heading in enumerate(self.headings):
                if is_axis(heading):
                    return n
        first, values = self.headings[0], self._column(0)
        counts = len(values) > 1 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))
        if self.width == 1:
            return 0 if not first.text and is_ramp(values) and values[0] == 0 and np.allclose(
                np.diff(values), values[1], rtol=0.5, atol=0) else None
        if first.name in VALUE_NAMES + REAL_NAMES + IMAG_NAMES:
            return 0 if counts and self.headings[1].name in VALUE_NAMES + REAL_NAMES else None
        return 0 if is_ramp(values) or (counts and self.heading_lines) else None

    def _channels(self, first_row: Line) -> list[int]:
        if self.is_one_row and self.width == 2 and not self.is_complex:
            raise InputError(self._path, f"{quoted(first_row[1])} could be two samples or a "
                             "complex one; use a column, or the headings real,imag", first_row[0])
        others = [n for n in range(self.width) if n != self.axis]
        if not others:
            raise InputError(self._path, "has only a column of times, and no taps or samples")
        if self.is_one_row or self.has_frequencies:
            return others
        for heading in self.headings:
            if heading.unit in PHASE or heading.name in ("phase", "angle") or (
                    heading.resembles("imag") and heading.name not in IMAG_NAMES):
                raise ValueError(f"the column {quoted(heading.text)} looks like part of a complex "
                                 "number; give the columns 'real' and 'imag'")
        named = [n for n in others if self.headings[n].name in VALUE_NAMES + REAL_NAMES]
        imag = [n for n in others if self.headings[n].name in IMAG_NAMES]
        if imag and (len(imag), len(named)) != (1, 1):
            raise ValueError(f"the column {quoted(self.headings[imag[0]].text)} needs one column "
                             "'real' beside it")
        channels = named + imag or [
            n for n in others if not self.heading_lines or len(self._column(n))
            and not re.search("marker|^time", self.headings[n].name)
            and self.headings[n].name not in _INDEX_NAMES] or others
        if len(channels) > MAX_CHANNELS:
            raise InputError(self._path, f"has {len(channels)} columns; save the samples as one "
                             "column or one row", self.first_line)
        return channels

    def scales(self) -> NDArray[np.float64]:
        """What turns each channel into volts, amperes or watts."""
        with _at_line(self._path, self._heading_line):
            if self.has_frequencies:
                raise ValueError(f"{quoted(self.heading_lines[0])} is over frequency, not time")
            stated = self.settings.value_units
            stated = stated * len(self.channels) if len(set(stated)) == 1 else stated
            headings = [self.headings[n] for n in self.channels]
            for n, unit in enumerate(stated[:len(headings)]):
                headings[n] = headings[n].or_in(unit if is_unit(unit) else "")
            return np.array([heading.conversion(AMPLITUDE)(1.0) for heading in headings])

    def axis_seconds(self) -> float | None:
        """The unit of the times, if the file states one."""
        heading = self.headings[self.axis or 0]
        with _at_line(self._path, self._heading_line):
            if heading.unit == "number" or (heading.name in _INDEX_NAMES and not heading.unit):
                return None
            heading = heading.or_in(self.settings.time_unit)
            return float(heading.conversion(SECONDS)(1)) if heading.unit else None
