# SPDX-License-Identifier: GPL-3.0-or-later
"""Versioned TOML files whose keys are checked."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from .streams import AnyPath, InputError
from .text import read_text

MAX_SETTINGS_BYTES = 4 << 20

_BARE_VALUE = re.compile(r"^(\s*[\w-]+\s*=\s*)([^\s\"'\[{#=][^#=]*?)(\s*(?:#.*)?)$")


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or all of them."""
    known = list(known)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(known)}"


def _normal(key: str) -> str:
    return re.sub("[- ]", "_", key.strip().lower())


def check_keys(values: Mapping[str, Any], known: Iterable[str]) -> dict[str, Any]:
    """The mapping with its keys in lower case. An unknown or repeated key is a ValueError."""
    known = list(known)
    checked: dict[str, Any] = {}
    for key, value in values.items():
        if _normal(key) not in known:
            raise ValueError(f"unknown key '{key}'; {suggestion(key, known)}")
        if _normal(key) in checked:
            raise ValueError(f"the key '{key}' is given twice")
        checked[_normal(key)] = value
    return checked


def check_version(path: AnyPath, found: object, newest: int) -> None:
    if str(found) not in map(str, range(1, newest + 1)):
        raise InputError(path, f"has format version {found}; this release reads up to {newest}")


def _as_toml(line: str) -> str:
    """Mends `rate = 2.208M`, `real = True` and typographic quotes, which TOML refuses."""
    line = re.sub("[\u201c\u201d]", '"', line)
    match = _BARE_VALUE.match(line)
    if not match:
        return line
    key, value, comment = match.groups()
    if value.lower() in ("true", "false"):
        return key + value.lower() + comment
    try:
        tomllib.loads(line)
    except tomllib.TOMLDecodeError:
        return f"{key}'{value}'{comment}"
    return line


def read_settings(path: AnyPath, keys: Iterable[str], version: int = 1) -> dict[str, Any]:
    """The top-level settings of a TOML file, without its optional `version`.

    A value such as 2.208M comes back as a string, for `parse_number`.
    """
    lines = read_text(path, MAX_SETTINGS_BYTES).split("\n")
    try:
        values = tomllib.loads("\n".join(map(_as_toml, lines)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(path, f"is not valid TOML: {error}") from None
    for key in [key for key in values if _normal(key) == "version"]:
        check_version(path, values.pop(key), version)
    keys = list(keys)
    seen = {}
    for key, value in values.items():
        seen[key] = value
        try:
            check_keys(seen, keys)
        except ValueError as error:
            place = re.compile(rf"[\s\[\"']*{re.escape(key)}\b")
            line = next((n for n, text in enumerate(lines, 1) if place.match(text)), None)
            raise InputError(path, str(error), line) from None
    return check_keys(values, keys)
