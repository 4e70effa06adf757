# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF metadata. The `dmtfft` extension holds the transmitter's profile."""

import json
import os
import re
from typing import Any

from .numbers import parse_number
from .samples import Encoding
from .settings import MAX_SETTINGS_BYTES
from .streams import AnyPath, InputError
from .text import read_text

_DATATYPE = re.compile(r"([rc])(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?")


def file_pair(path: AnyPath) -> tuple[str, str]:
    """The metadata file and the data file of a recording named by either."""
    stem = re.sub(r"\.sigmf(-meta|-data)?$", "", os.fspath(path), flags=re.I)
    return f"{stem}.sigmf-meta", f"{stem}.sigmf-data"


def metadata(is_complex: bool, sample_rate: float, profile: dict[str, Any] | None) -> bytes:
    fields: dict[str, Any] = {
        "core:datatype": "cf32_le" if is_complex else "rf32_le",
        "core:sample_rate": sample_rate,
        "core:version": "1.0.0",
        "core:recorder": "gr-dmtfft",
    }
    if profile:
        fields["core:extensions"] = [{"name": "dmtfft", "version": "1.0.0", "optional": True}]
        fields["dmtfft:profile"] = profile
    document = {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
    return json.dumps(document, indent=2).encode() + b"\n"


def read_metadata(path: AnyPath) -> tuple[Encoding, float | None, dict[str, Any] | None]:
    """The encoding, the sample rate and the profile's settings."""
    text = read_text(path, 16 * MAX_SETTINGS_BYTES)
    try:
        document = json.loads(text)
        fields = document["global"]
        datatype = _DATATYPE.fullmatch(fields["core:datatype"].lower())
        rate = parse_number(fields["core:sample_rate"]) if "core:sample_rate" in fields else None
        interrupted = any(part.get("core:header_bytes") for part in document.get("captures", []))
    except json.JSONDecodeError as error:
        raise InputError(path, f"is not valid JSON: {error.msg}", error.lineno) from None
    except (KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(path, "is not SigMF: it needs core:datatype under 'global'") from None
    except ValueError as error:
        raise InputError(path, f"core:sample_rate: {error}") from None
    if not datatype:
        raise InputError(path, f"has the unknown core:datatype '{fields['core:datatype']}'")
    if rate is not None and rate <= 0:
        raise InputError(path, f"core:sample_rate is {rate:g}; it must be above 0")
    if fields.get("core:num_channels", 1) != 1 or interrupted:
        raise InputError(path, "must describe one channel, without core:header_bytes")
    profile = fields.get("dmtfft:profile")
    if not isinstance(profile, dict | None):
        raise InputError(path, "dmtfft:profile must be an object")
    form, number, order = datatype.groups()
    return (Encoding(number[0], int(number[1:]) // 8, 1 + (form == "c"),
                     ">" if order == "b" else "<"), rate, profile)
