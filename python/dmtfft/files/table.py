# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables of named columns: CSV and its relatives, with or without a header."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .cells import (
    DELIMITERS, MISSING, Line, bare_delimiter, cell_number, check_titles, decimal_mark,
    filled_lines, is_bare_row, is_comment, is_data, is_number, quoted, row_cells, split,
    uncommented)
from .headings import (
    AMPLITUDE, BITS, COUNT, GAIN, HERTZ, PHASE, SNR, Heading, Units, is_unit, key, split_headings,
    unit_of)
from .settings import check_version, suggestion
from .streams import AnyPath, InputError
from .text import read_text

MAX_ROWS = 1 << 22

_MAX_TITLE_LINES = 200
#: By the last word of a column's name. Any other column is a plain number.
_UNITS: dict[str, Units] = {
    "bits": BITS, "gain": GAIN, "magnitude": GAIN, "db": SNR, "hz": {"": HERTZ["hz"], **HERTZ},
    "phase": PHASE, "real": AMPLITUDE, "imag": AMPLITUDE}
#: Other quantities that might stand where one of ours is missing.
_RELATIVES = {"gain": ("power", "amplitude", "scale", "weight", "level", "energy", "g", "db",
                       "attenuation"),
              "phase": ("arg",)}
_SURPRISING_UNITS = [("gain", "db"), ("gain", "%"), ("snr_db", "lin")]
_PROSE = re.compile(r"(?i)(?<!\S)(and|are|by|for|from|is|of|table|the|was|were|with)(?!\S)")
_SHELL_PROMPT = re.compile(r"\s*([^\s\d]\S*\s?)?[#>$]\s*")


@dataclass(frozen=True)
class Table:
    """Columns of numbers by name, and the line of the file that each row came from."""

    path: AnyPath
    columns: dict[str, NDArray[np.float64]]
    lines: list[int]
    comments: list[str]
    #: Each column's heading and cells, as they are in the file.
    written: dict[str, tuple[str, list[str]]]

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return self.columns[name]

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __len__(self) -> int:
        return len(self.lines)

    def require(self, name: str, good: NDArray[np.bool_], rule: str) -> None:
        """Refuses the first row that is not `good`, saying that the column must be `rule`."""
        for row in np.flatnonzero(~good)[:1]:
            heading, cells = self.written[name]
            raise InputError(self.path, f"{heading} is {cells[row] or 'empty'}; it must be {rule}",
                             self.lines[row])

    def integers(self, name: str, low: int, high: int) -> NDArray[np.int64]:
        values = self[name]
        self.require(name, (values == np.round(values)) & (values >= low) & (values <= high),
                     f"a whole number from {low} to {high}")
        return values.astype(np.int64)


@dataclass
class _Layout:
    delimiter: str
    headings: list[Heading]
    names: list[str | None]  #: ours, for each heading
    rows: list[Line]
    line: int | None = None  #: of the headings, or of their units


def _find_header(lines: list[Line], names: Mapping[str, str],
                 required: Sequence[str]) -> _Layout | None:
    """The last heading row before the data."""
    found = None
    for index, (number, text) in enumerate(lines[:_MAX_TITLE_LINES]):
        if is_bare_row(text) or (found and is_data(text)):
            if found:
                break
            continue
        following = next((row for _, row in lines[index + 1:index + _MAX_TITLE_LINES]
                          if is_data(row)), "").split(" #")[0]
        for delimiter in DELIMITERS:
            width = len(split(following, delimiter))
            headings = [Heading.of(cell, names)
                        for cell in split_headings(uncommented(text), delimiter, width)]
            columns = [names.get(heading.name) for heading in headings]
            if not any(columns) or not set(required) <= set(columns):
                continue
            if delimiter == "\t" and width > len(columns) == len(following.split()):
                delimiter = " "  # tabs that only align
            elif (is_comment(text) or delimiter == " ") and width != len(columns):
                continue  # mere prose
            found = _Layout(delimiter, headings, columns,
                            [row for row in lines[index + 1:] if row[1] != text], number)
            break
    return found


def _take_units(path: AnyPath, layout: _Layout) -> None:
    """Adds a row of units to the headings."""
    number, text = layout.rows[0]
    units = split(uncommented(text), layout.delimiter)
    known = [unit for unit, name in zip(units, layout.names) if name]
    is_prose = is_comment(text) and not (len(units) == len(layout.names)
                                         and all(map(is_unit, known)))
    if is_prose or not any(known) or any(map(is_number, known)):
        return
    if layout.delimiter == " " and len(units) != len(layout.names):
        raise InputError(path, f"{quoted(text)} is neither a row of numbers nor a unit for each "
                         "column (write - for none)", number)
    layout.headings = [heading.with_unit(unit) for heading, unit
                       in zip(layout.headings, units + [""] * len(layout.headings))]
    layout.rows, layout.line = layout.rows[1:], number


def _units(name: str) -> Units:
    return _UNITS.get(name.rpartition("_")[2], COUNT)


def _drop_namesakes(layout: _Layout) -> None:
    """Beside `tone`, `tone_hz` is another quantity."""
    fits = [name and all(unit_of(unit) in ("", *_units(name)) or not is_unit(unit)
                         for unit in heading.without_remarks(_units(name)).units)
            for heading, name in zip(layout.headings, layout.names)]
    real = {name for name, fit in zip(layout.names, fits) if fit}
    layout.names = [name if fit or name not in real else None
                    for name, fit in zip(layout.names, fits)]


def _check_headings(path: AnyPath, layout: _Layout, names: Mapping[str, str]) -> None:
    _drop_namesakes(layout)
    for heading, name in zip(layout.headings, layout.names):
        if name and layout.names.count(name) > 1:
            both = [quoted(other.text) for other, its in zip(layout.headings, layout.names)
                    if its == name]
            raise InputError(path, f"has two '{name}' columns: {' and '.join(both)}", layout.line)
        for spelling, absent in names.items() if not name else ():
            if absent not in layout.names and (
                    heading.resembles(spelling) or heading.name in _RELATIVES.get(absent, ())):
                raise InputError(path, f"the column {quoted(heading.text)} looks like '{absent}'; "
                                 "give it that name, or one that is unlike it", layout.line)


def _stray_unit(path: AnyPath, number: int, text: str) -> InputError:
    return InputError(path, f"{quoted(text)} names a unit, but does not have one heading for each "
                      "column; add a row of headings with the units that hold", number)


def _bare_layout(path: AnyPath, lines: list[Line], required: Sequence[str], wanted: list[str],
                 names: Mapping[str, str]) -> _Layout:
    filled = [line for line in lines if not is_comment(line[1])]
    start = next((n for n, (_, text) in enumerate(filled) if is_bare_row(text)), len(filled))
    if start and is_data(filled[start - 1][1]) and re.match(r"\s*[-+.]?\d+[,;\t]",
                                                            filled[start - 1][1]):
        start -= 1  # a first row with a slip in it, which is named when it is read
    rows = filled[start:]
    if not rows:
        raise InputError(path, "has no rows of numbers")
    check_titles(path, filled[:start])
    delimiter = bare_delimiter(path, rows, len(required), len(wanted))
    if delimiter == "\t" and "\t\t" in rows[0][1].strip():
        delimiter = " "
    width = len(split(rows[0][1].split("#")[0].rstrip(DELIMITERS), delimiter))
    above = [line for line in lines if line[0] < rows[0][0]]
    for number, text in above[-1:] + filled[:start][-2:]:
        for mark in DELIMITERS if width > 1 else "":
            cells = [cell for cell in split_headings(uncommented(text), mark, width) if cell]
            headings = [Heading.of(cell, names) for cell in cells]
            # Other lines may be prose, unless they name a column or a unit.
            is_header = mark == delimiter and (number, text) == filled[start - 1]
            if len(cells) != width or not (is_header or any(
                    heading.name in names or heading.units for heading in headings)):
                continue
            present = [names.get(heading.name) for heading in headings]
            missing = [name for name in required if name not in present]
            if is_comment(text):
                named = _Layout(delimiter, headings, present, rows, number)
                if all(present) and not missing:
                    _check_headings(path, named, names)
                    return named
                with_units = [name for name, heading in zip(present, headings)
                              if any(map(is_unit, heading.units))]
                if _PROSE.search(text):
                    if set(with_units) & set(wanted[:width]):
                        raise _stray_unit(path, number, text)
                    continue
                if mark != delimiter and not with_units and all(
                        name in (None, placed) and not (name and heading.units)
                        for name, placed, heading in zip(present, wanted, headings)):
                    _check_headings(path, named, {
                        spelling: name for spelling, name in names.items() if name not in required})
                    continue  # it agrees with the usual order
            if not missing:
                raise InputError(path, f"{quoted(text)} may be headings; separate them as the "
                                 "rows are, or remove the line", number)
            raise InputError(path, f"has no '{missing[0]}' column; "
                             f"{suggestion(missing[0], cells)}", number)
    for number, text in above:
        for word, unit in re.findall(r"([^\W_]+)[\W_]+(?:in +)?(?=(db|lin|%))", text.lower()):
            if (names.get(word), unit) in _SURPRISING_UNITS and names[word] in wanted[:width]:
                raise _stray_unit(path, number, text)
    if not len(required) <= width <= len(wanted):
        raise InputError(path, f"has {width} unnamed column(s), as in {quoted(rows[0][1])}; add a "
                         f"header row that names {', '.join(required or wanted)}", rows[0][0])
    return _Layout(delimiter, [Heading(name, name, ()) for name in wanted[:width]],
                   list(wanted[:width]), rows)


def read_table(path: AnyPath, required: Sequence[str], optional: Sequence[str] = (), *,
               aliases: Mapping[str, str] | None = None, blank: Mapping[str, float] | None = None,
               version: int = 1, max_rows: int = MAX_ROWS, text: str | None = None,
               group: Sequence[str] = ()) -> Table:
    """Reads the named columns of a table, in our units. `text` is the file's, if it has been read.

    Without a header the columns are `required`, then `optional`, in order. `aliases` maps other
    headings to names. `blank` gives, by column, the value of an empty, `nan` or `-inf` cell, which
    is otherwise refused. A leading comment may state a `version`. The optional columns of `group`
    go together: any but the first is, on its own, an unknown column.
    """
    lines = filled_lines(read_text(path) if text is None else text)
    if lines and _SHELL_PROMPT.fullmatch(lines[-1][1]):  # copied from a terminal with a listing
        del lines[-1]
    comments = [text.strip('"#%/' + DELIMITERS) for _, text in lines if is_comment(text)]
    for comment in comments[:_MAX_TITLE_LINES]:
        if stated := re.match(r"dmtfft\b.*\bversion\W*(\d+)", comment, re.I):
            check_version(path, stated[1], version)

    wanted = [*required, *optional, *group]
    names = {key(re.sub("_(db|hz)$", "", name)): name for name in wanted}
    names.update({key(alias): name for alias, name in (aliases or {}).items() if name in wanted})
    ungrouped = {spelling: name for spelling, name in names.items() if name not in group}
    if layout := _find_header(lines, names, required):
        if len(members := set(layout.names) & set(group)) == 1 and group[0] not in members:
            layout.names = [None if name in members else name for name in layout.names]
        for number, row in lines:
            if number < (layout.line or 0) and is_bare_row(row) and (
                    len(split(row, layout.delimiter)) == len(layout.names)
                    and all(split(row, layout.delimiter)[:2])):
                raise InputError(path, f"the row {quoted(row)} stands above the headings", number)
        _check_headings(path, layout, ungrouped)
        if layout.rows:
            _take_units(path, layout)
        layout.rows = [row for row in layout.rows if not is_comment(row[1])]
    else:
        layout = _bare_layout(path, lines, required, wanted, ungrouped)
    if not layout.rows:
        raise InputError(path, "has no rows of numbers")
    if len(layout.rows) > max_rows:
        raise InputError(path, f"has {len(layout.rows)} rows; the limit is {max_rows}")
    return _parsed(path, layout, blank or {}, comments)


def _parsed(path: AnyPath, layout: _Layout, blank: Mapping[str, float],
            comments: list[str]) -> Table:
    rows = [row_cells(path, line, layout.delimiter, len(layout.names)) for line in layout.rows]
    table = Table(path, {}, [number for number, _ in layout.rows], comments, {
        name: (heading.text, [row[n] for row in rows])
        for n, (name, heading) in enumerate(zip(layout.names, layout.headings)) if name})
    mark = decimal_mark([cell for _, cells in table.written.values() for cell in cells])
    for name, heading in zip(layout.names, layout.headings):
        if not name:
            continue
        heading = heading.without_remarks(_units(name))
        try:
            convert = heading.conversion(_units(name))
        except ValueError as error:
            raise InputError(path, str(error), layout.line) from None
        values, cells = np.full(len(table), np.nan), table.written[name][1]
        for row, cell in enumerate(cells):
            try:
                if cell.lower() == "-inf" and (heading.unit == "db" or name in blank):
                    values[row] = -np.inf
                elif name not in blank or cell.lower() not in MISSING:
                    values[row] = cell_number(cell, mark)
            except ValueError as error:
                raise InputError(path, f"{heading.text}: {error}", table.lines[row]) from None
        with np.errstate(all="ignore"):
            ours = table.columns[name] = convert(values)
        if name in blank:
            is_blank = np.isnan(values) | (ours == -np.inf)
            ours[is_blank] = blank[name]
        table.require(name, np.isfinite(ours) | (name in blank and is_blank),
                      f"possible in the unit '{heading.unit}'")
    return table
