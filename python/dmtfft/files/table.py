# SPDX-License-Identifier: GPL-3.0-or-later
"""The one reader of numeric tables: CSV and its relatives, with or without a header."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .numbers import parse_number
from .settings import check_version, suggestion
from .streams import AnyPath, InputError
from .text import read_text

MAX_ROWS = 1 << 22

_DELIMITERS = ";\t|, "
_MAX_TITLE_LINES = 200
_NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d[\d.,]*([eEdD][-+]?\d+)?[kMG]?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}

Line = tuple[int, str]


@dataclass(frozen=True)
class Table:
    """Columns of numbers by name, and the line of the file that each row came from."""

    path: AnyPath
    columns: dict[str, NDArray[np.float64]]
    lines: list[int]
    comments: list[str]

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return self.columns[name]

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __len__(self) -> int:
        return len(self.lines)

    def require(self, name: str, good: NDArray[np.bool_], rule: str) -> None:
        """Refuses the first row that is not `good`, saying that the column must be `rule`."""
        for row in np.flatnonzero(~good)[:1]:
            raise InputError(self.path, f"{name} is {self[name][row]:g}; it must be {rule}",
                             self.lines[row])

    def integers(self, name: str, low: int, high: int) -> NDArray[np.int64]:
        values = self[name]
        self.require(name, (values == np.round(values)) & (values >= low) & (values <= high),
                     f"a whole number from {low} to {high}")
        return values.astype(np.int64)


def _split(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        text = " ".join(text.split())
    if '"' in text:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = text.split(delimiter)
    return [cell.strip().strip("'") for cell in cells]


def _key(heading: str) -> str:
    """`SNR (dB)`, `snr_db` and `SNR-dB` are one heading."""
    return re.sub(r"[\W_]", "", heading.lower())


def _find_header(path: AnyPath, lines: list[Line], names: Mapping[str, str],
                 required: Sequence[str]) -> tuple[int, str, list[str | None]] | None:
    """The last heading row before the data: its index, delimiter, and each column's name."""
    found = None
    for index, (number, text) in enumerate(lines[:_MAX_TITLE_LINES]):
        text = text.lstrip("#%/ ")
        for delimiter in _DELIMITERS:
            cells = _split(text, delimiter)
            columns = [names.get(_key(cell), names.get(_key(re.split(r"[(\[]", cell)[0])))
                       for cell in cells]
            if not any(columns) or not set(required) <= set(columns):
                continue
            following = next((row for _, row in lines[index + 1:] if _is_data(row)), None)
            if _is_comment(lines[index][1]) or delimiter == " ":  # may be mere prose
                if following is None or len(_split(following, delimiter)) != len(cells):
                    continue
            for name in filter(None, columns):
                if columns.count(name) > 1:
                    raise InputError(path, f"has two '{name}' columns", number)
            found = index, delimiter, columns
            break
        if found and _is_data(lines[index][1]) and found[0] != index:
            break
    return found


def _is_comment(text: str) -> bool:
    return bool(re.match(r"""["\s]*(#(?!N/A|[A-Z/0]+[!?])|%|//)""", text))  # #REF! is a cell


def _is_data(text: str) -> bool:
    """Whether at least half of the line's words are numbers."""
    words = re.findall(r"[^\s;|,\"']+", text.split("#")[0])
    numbers = sum(bool(_NUMERIC.fullmatch(word)) for word in words)
    return not _is_comment(text) and numbers > 0 and 2 * numbers >= len(words)


def _is_bare_row(text: str) -> bool:
    words = re.findall(r"[^\s;|,\"']+", text.split("#")[0])
    return _is_data(text) and all(
        _NUMERIC.fullmatch(word) or word.lower() in ("nan", "inf", "-inf") for word in words)


def _bare_delimiter(path: AnyPath, rows: list[Line], fewest: int, most: int) -> str:
    """The delimiter of a table that has no header to show it."""
    texts = [text.split("#")[0].strip() for _, text in rows]
    for delimiter in ";\t|":
        if delimiter in texts[0]:
            return delimiter
    if " " in texts[0] and not re.search(", | ,", texts[0]):
        return " "
    if fewest > 1 or not all(re.fullmatch(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?", t) for t in texts):
        return ","
    if most == 1 or not all("," in t for t in texts) or any(re.search(r",0\d", t) for t in texts):
        return ";"  # one column with decimal commas
    raise InputError(path, f"'{texts[0]}' could be one number or two; add a header row, "
                     "or use decimal points", rows[0][0])


def _decimal_mark(cells: list[str]) -> str | None:
    """The decimal mark, if some cell shows it beyond doubt."""
    for mark, other in (",", "."), (".", ","):
        for cell in cells:
            if cell.rfind(mark) > cell.rfind(other) and not _GROUPED[mark].fullmatch(cell):
                return mark
    return None


def _number(cell: str, mark: str | None) -> float:
    if mark:
        grouping = "." if mark == "," else ","
        whole, point, fraction = cell.partition(mark)
        if _GROUPED[grouping].fullmatch(whole):
            whole = whole.replace(grouping, "")
        cell = whole + (point and ".") + fraction
    return parse_number(cell)


def read_table(path: AnyPath, required: Sequence[str], optional: Sequence[str] = (), *,
               aliases: Mapping[str, str] | None = None, blank: Mapping[str, float] | None = None,
               version: int = 1, max_rows: int = MAX_ROWS) -> Table:
    """Reads the named columns of a table.

    Without a header the columns are `required`, then `optional`, in order. `aliases` maps other
    headings to names. `blank` gives, by column, the value of an empty, `nan` or `-inf` cell, which
    is otherwise refused. A leading comment may state a `version`.
    """
    lines = [(number, text) for number, text in enumerate(read_text(path).split("\n"), 1)
             if text.strip(_DELIMITERS + '"-=:`') and not re.fullmatch("sep=.", text, re.I)]
    comments = [text.strip('"#%/' + _DELIMITERS) for _, text in lines if _is_comment(text)]
    for comment in comments[:_MAX_TITLE_LINES]:
        if stated := re.match(r"dmtfft\b.*\bversion\W*(\d+)", comment, re.I):
            check_version(path, stated[1], version)

    wanted = [*required, *optional]
    names = {_key(name): name for name in wanted}
    names.update({_key(alias): name for alias, name in (aliases or {}).items()})
    try:
        header = _find_header(path, lines, names, required)
        if header:
            start, delimiter, columns = header
            heading = lines[start][1]
            rows = [row for row in lines[start + 1:]
                    if not _is_comment(row[1]) and row[1] != heading]
            if rows and not re.search(r"\d", rows[0][1]):  # a row of units
                del rows[0]
        else:
            rows, delimiter, columns = _bare_rows(path, lines, required, wanted)
        if not rows:
            raise InputError(path, "has no rows of numbers")
        if len(rows) > max_rows:
            raise InputError(path, f"has {len(rows)} rows; the limit is {max_rows}")
        values = _parse(path, rows, delimiter, columns, blank or {})
    except csv.Error as error:
        raise InputError(path, f"is not a table: {error}") from None
    return Table(path, values, [number for number, _ in rows], comments)


def _bare_rows(path: AnyPath, lines: list[Line], required: Sequence[str],
               wanted: list[str]) -> tuple[list[Line], str, list[str | None]]:
    lines = [line for line in lines if not _is_comment(line[1])]
    start = next((n for n, (_, text) in enumerate(lines) if _is_bare_row(text)), len(lines))
    if start and _is_data(lines[start - 1][1]) and re.match(r"\s*[-+.\d]", lines[start - 1][1]):
        start -= 1  # a first row with a slip in it, which must not pass for a title
    rows = lines[start:]
    delimiter = _bare_delimiter(path, rows, len(required), len(wanted)) if rows else ","
    width = len(_split(rows[0][1].split("#")[0].rstrip(_DELIMITERS), delimiter)) if rows else 0
    if start and width != 1:
        number, text = lines[start - 1]
        headings = [cell for cell in _split(text, delimiter) if cell]
        if len(headings) == width:
            missing = next((name for name in required if _key(name) not in map(_key, headings)),
                           wanted[0])
            raise InputError(path, f"has no '{missing}' column; {suggestion(missing, headings)}",
                             number)
    if rows and not len(required) <= width <= len(wanted):
        raise InputError(path, f"has {width} unnamed column(s); add a header row that names "
                         f"{', '.join(required or wanted)}", rows[0][0])
    return rows, delimiter, list(wanted[:width])


def _parse(path: AnyPath, rows: list[Line], delimiter: str, columns: list[str | None],
           blank: Mapping[str, float]) -> dict[str, NDArray[np.float64]]:
    cells: dict[str, list[str]] = {name: [] for name in columns if name}
    for number, text in rows:
        row = _split(re.sub(r"\s#.*", "", text), delimiter)
        if any(row[len(columns):]):
            hint = " (a decimal comma needs semicolons between columns)" * (delimiter == ",")
            raise InputError(path, f"has {len(row)} columns, not {len(columns)}{hint}", number)
        row += [""] * (len(columns) - len(row))
        for name, cell in zip(columns, row):
            if name:
                cells[name].append(cell)
    mark = _decimal_mark([cell for column in cells.values() for cell in column])
    values = {name: np.empty(len(rows)) for name in cells}
    for name, column in cells.items():
        for index, cell in enumerate(column):
            try:
                if name in blank and cell.lower() in ("", "-", "nan", "na", "n/a", "-inf"):
                    values[name][index] = blank[name]
                elif not cell:
                    raise ValueError("the cell is empty")
                else:
                    values[name][index] = _number(cell, mark)
            except ValueError as error:
                raise InputError(path, f"{name}: {error}", rows[index][0]) from None
    return values
