# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers as people type them."""

import math
import re

_EXPONENTS = {"": 0, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3, "K": 3, "M": 6, "G": 9}
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d{1,4}))? *(.*)")


def parse_number(text: str | float, unit: str = "") -> float:
    """Reads `1e6`, `2.208M`, `2,5` or, given the unit "Hz", `48 kHz`. The result is finite."""
    if isinstance(text, (int, float)) and not isinstance(text, bool):
        text = repr(float(text))
    plain = str(text).strip().replace("\u2212", "-").replace("_", "")
    if re.match(r"[-+]?[1-9]\d{0,2},\d{3}(?![\d,.])", plain):
        raise ValueError(f"'{text}' is ambiguous: write {plain.replace(',', '.')} "
                         f"or {plain.replace(',', '')}")
    if re.match(r"[-+]?[1-9]\d{0,2}([ ',]\d{3})+(?!\d)", plain):
        plain = re.sub(r"(?<=\d)[ ',](?=\d{3})", "", plain)
    match = _NUMBER.fullmatch(plain.replace(",", "."))
    if match:
        digits, exponent, prefix = match.groups()
        if unit and prefix.lower().endswith(unit.lower()):
            prefix = prefix[:-len(unit)].strip()
            if prefix == "m" and unit == "Hz":  # "mhz": nothing here is measured in millihertz
                prefix = "M"
        if prefix in _EXPONENTS:
            value = float(f"{digits}e{int(exponent or 0) + _EXPONENTS[prefix]}")
            if math.isfinite(value):
                return value
    raise ValueError(f"'{text}' is not a number such as 12, 0.5, 1e6 or 2.208M{unit}")
