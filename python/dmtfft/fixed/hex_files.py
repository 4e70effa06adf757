# SPDX-License-Identifier: GPL-3.0-or-later
"""Complex words as text for Verilog's $readmemh."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..files import AnyPath, InputError, open_output, read_lines

_HEX = re.compile(r"(?:0x|\d*'s?h)?([0-9a-f][0-9a-f_]*)")
_WORD_LIKE = re.compile(r"[0-9a-fxz_]+|[-+]?\d.*")
_HEADINGS = ({"re", "real", "i"}, {"im", "imag", "imaginary", "q"})


def _rows(path: AnyPath) -> list[tuple[int, list[str]]]:
    rows, in_comment = [], False
    for number, line in read_lines(path):
        text = re.sub(r"/\*.*?\*/", " ", "/*" * in_comment + line.lower())
        text, opening, _ = text.partition("/*")
        in_comment = bool(opening)
        if fields := re.findall(r'[^\s,;|"]+', text):
            rows.append((number, fields))
    return rows


def _is_title(fields: list[str]) -> bool:
    """A damaged line of data must not pass for one."""
    suspects = fields if len(fields) == 2 else fields[:1]
    return not any(_WORD_LIKE.fullmatch(field) or _HEX.fullmatch(field) or field[0] == "@"
                   for field in suspects)


def _heading_columns(fields: list[str]) -> list[int]:
    """Where a heading puts the real and the imaginary part, if it names both."""
    found = [[n for n, field in enumerate(fields) if field in names] for names in _HEADINGS]
    return [places[-1] for places in found] if all(found) else []


def _digits(path: AnyPath, packed: bool) -> list[tuple[int, str]]:
    """The line number and the hex digits of each word."""
    columns = [0] if packed else [0, 1]
    width = len(columns)
    words: list[tuple[int, str]] = []
    for number, fields in _rows(path):
        if not words and (named := _heading_columns(fields)):
            columns, width = named, len(fields)
            continue
        if not words and _is_title(fields):
            continue
        if fields[0].startswith("@"):
            address = fields.pop(0)
            if address[1:].lstrip("0") != f"{len(words):x}".lstrip("0"):
                raise InputError(path, f"the address {address} does not follow on", number)
            if not fields:
                continue
        if len(fields) != width:
            advice = "; for one word a line, real part high, use --packed" * (len(fields) == 1)
            raise InputError(path, f"'{' '.join(fields)}' has {len(fields)} column(s), "
                             f"not {width}{advice}", number)
        for column in columns:
            if not (match := _HEX.fullmatch(fields[column])):
                raise InputError(path, f"'{fields[column]}' is not a hexadecimal word", number)
            words.append((number, match[1].replace("_", "")))
    if not words:
        raise InputError(path, "holds no hexadecimal words")
    return words


def _signed(value: int, bits: int) -> int:
    return value - (value >> bits - 1 << bits)


def read_hex(path: AnyPath, bits: int, packed: bool = False) -> NDArray[np.int32]:
    """Pairs of two's-complement words: two columns, or if `packed` one with the real part high."""
    words = _digits(path, packed)
    values = [int(digits, 16) for _, digits in words]
    held_bits = 2 * bits if packed else bits
    # A test bench may keep narrow words sign-extended in a wider memory.
    extended = not packed and max(values) >> bits
    file_bits = 4 * max(len(digits) for _, digits in words) if extended else held_bits
    for (number, digits), value in zip(words, values):
        if value >> file_bits or _signed(value, file_bits) >> held_bits - 1 not in (0, -1):
            raise InputError(path, f"'{digits[:20]}' does not fit the {held_bits} bits "
                             "of the format's input", number)
    if packed:
        values, file_bits = [part for value in values for part in divmod(value, 1 << bits)], bits
    return np.array([_signed(value, file_bits) for value in values], np.int32).reshape(-1, 2)


def write_hex(path: AnyPath, words: NDArray[np.integer], bits: int, labels: Iterable[object],
              packed: bool = False) -> None:
    """Writes a line for each pair of words, with its label as a comment."""
    digits = -(-bits * (2 if packed else 1) // 4)
    pairs = (words.reshape(-1, 2).astype(np.int64) & (1 << bits) - 1).tolist()
    with open_output(path) as stream:
        for (real, imag), label in zip(pairs, labels):
            text = (f"{real << bits | imag:0{digits}x}" if packed
                    else f"{real:0{digits}x}  {imag:0{digits}x}")
            stream.write(f"{text}  // {label}\n".encode())
