# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers as people type them."""

import math
import re

_EXPONENTS = {"": 0, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3, "K": 3, "M": 6, "G": 9}
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d{1,4}))? *(.*)")


def parse_number(text: str | float, unit: str = "") -> float:
    """Reads `1e6`, `2.208M`, `2,5` or, given the unit "Hz", `48 kHz`. The result is finite."""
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
    raise ValueError(f"'{text}' is not a number such as 12, 0.5, 1e6 or 2.208M"
                     + (f" (in {unit})" if unit else ""))


def parse_integer(text: str | float) -> int:
    number = parse_number(text)
    if not number.is_integer() or abs(number) >= 2 ** 31:
        raise ValueError(f"{text} is not a whole number below 2^31")
    return int(number)


def parse_flag(text: str | bool) -> bool:
    word = str(text).strip().lower()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise ValueError(f"'{text}' is not true or false")
    return word in ("true", "yes", "on", "1")


def short_time(seconds: float) -> str:
    """0.0241 gives 24.1 ms."""
    if seconds >= 0.9995:
        return f"{seconds:.3g} s"
    return f"{seconds * 1e3:.3g} ms" if seconds >= 1e-3 else f"{seconds * 1e6:.3g} us"


def si(value: float, unit: str) -> str:
    """2208000, "Hz" gives 2.208 MHz."""
    for scale, prefix in (1e9, "G"), (1e6, "M"), (1e3, "k"):
        if abs(value) >= scale:
            return f"{value / scale:.4g} {prefix}{unit}"
    return f"{value:.4g} {unit}"
