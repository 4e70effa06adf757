# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets of tones, written as ranges."""

import itertools
import re
from collections.abc import Iterable
from typing import Any

from ..files.numbers import parse_integer

MAX_TONE = 1 << 16

_RANGE = re.compile(r"([-+]?\d+)(?:(?:-|\.\.|:|\u2013|to)([-+]?\d+))?")
_STEPPED = re.compile(r"([-+]?\d+):([1-9]\d{0,5}):([-+]?\d+)")  # as in MATLAB


def _span(first: Any, last: Any) -> range:
    first, last = parse_integer(first), parse_integer(last)
    if not -MAX_TONE <= first <= last <= MAX_TONE:
        raise ValueError(f"the tones {first} to {last} must ascend, within +-{MAX_TONE}")
    return range(first, last + 1)


def parse_tones(value: Any) -> list[int]:
    """Ascending tones from "33-255", "-26..-1, 1..26", "1:2:9", or a list of these and pairs."""
    tones: set[int] = set()
    single = isinstance(value, str) or not isinstance(value, Iterable)
    for item in [value] if single else value:
        if isinstance(item, str):
            text = re.sub(r"\s*(\.\.|:|\u2013|to)\s*|\s*(-)\s+", r"\1\2", item)
            for word in re.findall(r"[^\s,;]+", text):
                if match := _STEPPED.fullmatch(word):
                    tones.update(_span(match[1], match[3])[::int(match[2])])
                elif match := _RANGE.fullmatch(word):
                    tones.update(_span(match[1], match[2] or match[1]))
                else:
                    raise ValueError(f"'{word}' is not a tone or a range such as 33..255")
        elif isinstance(item, range) and item.step > 0:
            tones.update(_span(item.start, item.stop - 1)[::item.step])
        elif isinstance(item, (list, tuple)) and len(item) == 2:
            tones.update(_span(*item))
        else:
            tones.update(_span(item, item))
    return sorted(tones)


def format_tones(tones: Iterable[int]) -> str:
    """The text that `parse_tones` reads: "33..63, 65..255"."""
    runs = ([tone for _, tone in run] for _, run in
            itertools.groupby(enumerate(tones), lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]}..{run[-1]}" if run[1:] else f"{run[0]}" for run in runs)


def band_edge_hz(link: Any) -> float:
    """How far a profile's outermost tone reaches from 0 Hz."""
    outermost = max(-link.tones[0], link.tones[-1])
    return float(min((outermost + 0.5) * link.tone_spacing_hz, link.sample_rate_hz / 2))
