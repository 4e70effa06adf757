# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of a line, and how each is read from a word, a number or a table."""

import numbers
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..dmtfft_python import cable_section, echo, fading_path, impulse_noise, interferer
from ..files import check_keys, parse_number, suggestion

CABLES = ("24awg", "26awg", "b05a")
FADING = ("rayleigh", "epa", "eva", "etu", "hf-good", "hf-moderate", "hf-poor")
METRES_PER_FOOT = 0.3048

Reader = Callable[[Any], Any]


def _number(unit: str = "") -> Reader:
    def read(value: Any) -> float:
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            value = float(value)
        return parse_number(value, unit)
    return read


def _optional(read: Reader) -> Reader:
    return lambda value: None if str(value).lower() in ("none", "off") else read(value)


def _whole(low: int, high: int) -> Reader:
    def read(value: Any) -> int:
        number = int(value) if str(value).isdecimal() else _number()(value)
        if number != int(number) or not low <= number <= high:
            raise ValueError(f"{value} is not a whole number from {low} to {high}")
        return int(number)
    return read


def _flag(word: str) -> Reader:
    def read(value: Any) -> bool:
        if str(value).lower() not in (word, "true", "false"):
            raise ValueError(f"'{value}' is not '{word}', true or false")
        return str(value).lower() != "false"
    return read


def _complex(value: Any) -> complex:
    try:
        return complex(re.sub("i$", "j", str(value).replace(" ", "")))
    except ValueError:
        return complex(_number()(value))


def _cable(value: Any) -> str:
    name = re.sub(r"^awg(\d+)$", r"\1awg", re.sub(r"[\s_-]", "", str(value).lower()))
    if name not in CABLES:
        raise ValueError(f"unknown cable '{value}'; {suggestion(name, CABLES + FADING)}")
    return name


def _fading(value: Any) -> str:
    name = re.sub(r"[\s_]", "-", str(value).strip().lower())
    if name in ("", "none", "off"):
        return ""
    if name not in FADING:
        raise ValueError(f"unknown fading '{value}'; {suggestion(name, FADING)}")
    return name


def parse_length(value: Any) -> float:
    if not isinstance(value, str):
        return float(_number()(value))
    if value.lower().strip().endswith("ft"):
        return parse_number(value, "ft") * METRES_PER_FOOT
    if not value.lower().strip().endswith("m"):
        raise ValueError(f"the length '{value}' needs a unit: mm, m, km, ft or kft")
    return parse_number(value, "m")


def _bands(value: Any) -> list[tuple[float, float]]:
    try:
        return [(_number("Hz")(low), _number("Hz")(high)) for low, high in value]
    except (TypeError, ValueError):
        raise ValueError(f"{value} is not a list of [low, high] frequencies") from None


@dataclass(frozen=True)
class Part:
    """Something that a line may have several of, written `a:b:c` or as a table."""

    make: type
    fields: Mapping[str, Reader]
    required: int
    example: str

    def one(self, value: Any) -> Any:
        if isinstance(value, self.make):
            return value
        if isinstance(value, Mapping):
            given = check_keys(value, self.fields)
        else:
            words = value if isinstance(value, (list, tuple)) else str(value).split(":")
            if len(words) > len(self.fields):
                raise ValueError(f"'{value}' has too many parts; write it like {self.example}")
            given = {name: word for name, word in zip(self.fields, words) if word != ""}
        for name in list(self.fields)[:self.required]:
            if name not in given:
                raise ValueError(f"'{value}' lacks {name}; write it like {self.example}")
        return self.make(**{name: self.fields[name](word) for name, word in given.items()})

    def __call__(self, values: Any) -> list[Any]:
        return [self.one(value) for value in (values if isinstance(values, list) else [values])]


_DB, _HZ, _SECONDS = _number("dB"), _number("Hz"), _number("s")

# Each field of line_options: its short name in a description, and its reader.
SETTINGS: dict[str, tuple[str | None, Reader]] = {
    "sample_rate_hz": ("rate", _HZ),
    "signal_rms": ("rms", _number()),
    "signal_bands_hz": (None, _bands),
    "signal_dbm_hz": ("psd", _number("dBm/Hz")),
    "signal_bias": (None, _number()),
    "sections": (None, Part(
        cable_section, {"cable": _cable, "length_m": parse_length, "bridged_tap": _flag("tap")},
        2, "26awg:2km")),
    "echoes": ("echo", Part(
        echo, {"delay_samples": _whole(1, 65535), "level_db": _DB, "phase_deg": _number("deg")},
        1, "40:-6dB:90deg")),
    "clock_ppm": ("ppm", _number("ppm")),
    "wander_ppm": ("wander", _number("ppm")),
    "wander_period_s": ("wander_period", _SECONDS),
    "carrier_hz": ("carrier", _HZ),
    "carrier_drift_hz_s": ("drift", _number("Hz/s")),
    "linewidth_hz": ("linewidth", _HZ),
    "noise_dbm_hz": ("noise", _optional(_number("dBm/Hz"))),
    "snr_db": ("snr", _optional(_DB)),
    "next_disturbers": ("next", _whole(0, 49)),
    "fext_disturbers": ("fext", _whole(0, 49)),
    "impulses": ("impulse", Part(
        impulse_noise, {"duration_s": _SECONDS, "period_s": _SECONDS, "level_db": _DB,
                        "start_s": _SECONDS, "random": _flag("random")},
        2, "500us:100ms:10dB")),
    "interferers": ("interferer", Part(
        interferer, {"frequency_hz": _HZ, "level_db": _DB, "bandwidth_hz": _HZ,
                     "start_s": _SECONDS, "stop_s": _optional(_SECONDS)},
        1, "600kHz:-10dB")),
    "gain_db": ("gain", _DB),
    "iq_gain_db": ("iq_gain", _DB),
    "iq_phase_deg": ("iq_phase", _number("deg")),
    "dc": (None, _complex),
    "adc_bits": ("adc", _whole(0, 22)),
    "full_scale": (None, _optional(_number())),
    "headroom_db": ("headroom", _optional(_DB)),
    "seed": (None, _whole(0, 2**64 - 1)),
    "backoff_db": ("backoff", _optional(_DB)),
    "response_rate_hz": ("response_rate", _optional(_HZ)),
    "lowpass_hz": ("lowpass", _optional(_HZ)),
    "lowpass_order": (None, _whole(1, 16)),
    "fading": (None, _fading),
    "paths": ("path", Part(fading_path, {"delay_s": _SECONDS, "level_db": _DB}, 1, "2us:-3dB")),
    "doppler_hz": ("doppler", _optional(_HZ)),
    "rice_db": ("rice", _optional(_DB)),
    "mistuning_hz": ("mistune", _HZ),
    "speed_m_s": ("speed", _number("m/s")),
    "sway_m": ("sway", parse_length),
    "sway_hz": (None, _HZ),
    "sound_speed_m_s": ("sound_speed", _number("m/s")),
}

# What may follow a setting after a colon, as in sway=20mm:0.3Hz.
SECOND_FIELD = {"fading": "doppler_hz", "lowpass_hz": "lowpass_order", "sway_m": "sway_hz"}

FIELD_OF = {short: field for field, (short, _) in SETTINGS.items() if short}
FIELD_OF.update({field: field for field in [*SETTINGS, "impulse_response"]})
