# SPDX-License-Identifier: GPL-3.0-or-later
"""The lines and cells of CSV and its relatives: what is a comment, a title or a number."""

import csv
import re
from collections.abc import Iterable

from .numbers import parse_number
from .streams import AnyPath, InputError

DELIMITERS = ";\t|, "
#: What programs write for a value that they do not have.
MISSING = ("", "-", "nan", "na", "n/a", "#n/a", "null", "none")

_NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d[\d.,]*([eEdD][-+]?\d+)?[kMG]?")
_REAL = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_COMPLEX = re.compile(rf"\(?(?:[-+]?{_REAL}(?=[-+]))?(?:\+?-|\+)?{_REAL}[ij]\)?", re.I)
_NOT_FINITE = re.compile(r"[-+\u2212]?(nan|inf|infinity|∞)", re.I | re.A)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_DATE = re.compile(r"\W*(\d{1,4}([-/.])\w{1,3}\2\d{2,4}|\d{1,2}:\d\d)")
_MISTYPED_DIGITS = str.maketrans("OolI", "0011")
_QUOTED_CHARACTERS = 40

Line = tuple[int, str]


def quoted(text: str) -> str:
    """A piece of a file, for a message."""
    text = text.strip()
    return f"'{text[:_QUOTED_CHARACTERS]}{'...' * (len(text) > _QUOTED_CHARACTERS)}'"


def filled_lines(text: str, first_number: int = 1) -> list[Line]:
    """Numbered lines, without empty rows, rules and a spreadsheet's `sep=`."""
    return [(number, line) for number, line in enumerate(text.split("\n"), first_number)
            if line.strip(DELIMITERS + '"')
            and not re.fullmatch(r'sep=.|(?=.*[-=`]{2})[-=:`+;\t|, "]*', line, re.I)]


def split(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        text = " ".join(text.split())
    try:
        cells = (next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
                 if '"' in text else text.split(delimiter))
    except csv.Error:  # a cell of absurd length, which is then no number
        cells = text.split(delimiter)
    return [cell.strip().strip("'") for cell in cells]


def row_cells(path: AnyPath, line: Line, delimiter: str, width: int) -> list[str]:
    """Exactly `width` cells."""
    cells = split(re.sub(r"\s#(?!N/A|[A-Z/0]+[!?]).*", "", line[1]), delimiter)
    if any(cells[width:]):
        hint = " (a decimal comma needs semicolons between columns)" * (delimiter == ",")
        raise InputError(path, f"has {len(cells)} columns, not {width}, in {quoted(line[1])}{hint}",
                         line[0])
    return cells[:width] + [""] * (width - len(cells))


def is_comment(text: str) -> bool:
    return bool(re.match(r"""["\s]*(#(?!N/A|[A-Z/0]+[!?])|%|//|!)""", text))  # #REF! is a cell


def uncommented(text: str) -> str:
    return text.lstrip("#%/! ")


def is_complex(cell: str) -> bool:
    """As NumPy and MATLAB write it: 1+2j, (1+2j) or 1+2i."""
    return bool(_COMPLEX.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell)) or is_complex(cell)


def is_not_finite(cell: str) -> bool:
    """An oscilloscope writes a sample beyond its range as infinite."""
    return bool(_NOT_FINITE.fullmatch(cell))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s;|,\"']+", text.split("#")[0])


def is_data(text: str) -> bool:
    """Whether at least half of the line's words are numbers."""
    words = _words(text)
    numbers = sum(map(is_number, words))
    return not is_comment(text) and numbers > 0 and 2 * numbers >= len(words)


def is_bare_row(text: str) -> bool:
    return is_data(text) and not _DATE.match(text) and all(
        is_number(word) or is_not_finite(word) for word in _words(text))


def is_title(text: str) -> bool:
    """Whether a line above the numbers is plainly not one of their rows with a slip in it."""
    if is_comment(text) or _DATE.match(text):
        return True
    first = next(iter(_words(text)), "")
    if first.lower() in (*MISSING, "?") or is_not_finite(first) or (
            len(first) == 1 and is_data(text)):
        return False
    if re.match(r"\W*\d", first) or (len(first) > 1 and is_number(
            first.translate(_MISTYPED_DIGITS))):
        return len(re.findall(r"[^\W\d_]{3,}", text)) > 1 and not is_data(text)  # 9 kft of cable
    return not re.search(r"\d", first) or bool(re.search(r"[^\W\d_]{2}|^[^\W\d_]_?\d+\b(?!\.)",
                                                         first))


def check_titles(path: AnyPath, lines: Iterable[Line]) -> None:
    for number, text in lines:
        if not is_title(text):
            raise InputError(path, f"{quoted(text)} is neither a row of numbers nor a title; "
                             "mend it, or put # before it", number)


def bare_delimiter(path: AnyPath, rows: list[Line], fewest: int, most: int) -> str:
    """The delimiter of a table that has no header to show it."""
    texts = [text.split("#")[0].strip() for _, text in rows]
    unquoted = re.sub('"[^"]*"', "0", texts[0])
    for delimiter in ";\t|":
        if delimiter in unquoted:
            return delimiter
    if " " in unquoted and not re.search(", | ,|,$", unquoted):
        return " "
    if fewest > 1 or not all(re.fullmatch(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?", t) for t in texts):
        return ","
    if (most == 1 or not all("," in t for t in texts)
            or any(re.search(r",0\d|^-0,", t) for t in texts)):
        return ";"  # one column with decimal commas
    raise InputError(path, f"{quoted(texts[0])} could be one number or two; add a header row, "
                     "or use decimal points", rows[0][0])


def decimal_mark(cells: list[str]) -> str | None:
    """The decimal mark, if some cell shows it beyond doubt."""
    for mark, other in (",", "."), (".", ","):
        for cell in cells:
            if cell.rfind(mark) > cell.rfind(other) and not _GROUPED[mark].fullmatch(cell):
                return mark
    return None


def cell_number(cell: str, mark: str | None) -> float:
    if not cell:
        raise ValueError("the cell is empty")
    plain = cell
    if mark:
        grouping = "." if mark == "," else ","
        whole, point, fraction = cell.partition(mark)
        if _GROUPED[grouping].fullmatch(whole):
            whole = whole.replace(grouping, "")
        plain = whole + (point and ".") + fraction
    try:
        return parse_number(plain)
    except ValueError as error:
        raise ValueError(str(error).replace(f"'{plain}'", quoted(cell))) from None
