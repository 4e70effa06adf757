# SPDX-License-Identifier: GPL-3.0-or-later
"""What a word-length search needs to know of a link."""

from collections.abc import Callable

import numpy as np

from .. import lines
from .._types import AnyProfile
from ..files.samples import Samples
from ..modem import modulate, probe_line, run_link
from ..modem import profile as make_profile
from .formats import WordFormat

_DATA_SYMBOLS = 1000


def profile_signal(profile: AnyProfile, line: lines.AnyLine = "ideal") -> Samples:
    """A profile's probe signal, as it reaches the receiver."""
    link = make_profile(profile)
    return lines.through_line(modulate(link), line, link)


def link_rate_loss(profile: AnyProfile, line: lines.AnyLine) -> Callable[[WordFormat], float]:
    """A function that gives the percentage of the floating-point bit rate that a format loses,
    with both ends of the link on the format's architecture. It is 100 if data is damaged."""
    link = make_profile(profile)
    full_bps = probe_line(link, line).rate_bps
    if not full_bps:
        raise ValueError(f"the line {line!s} carries nothing even in floating point")
    data = np.random.default_rng(1).bytes(
        int(full_bps / 8 * _DATA_SYMBOLS * link.symbol_samples / link.sample_rate_hz))

    def loss_percent(format: WordFormat) -> float:
        probe = probe_line(link, line, format=format)
        # A probe misses the rare overflows, and data meets them.
        works = probe.rate_bps and run_link(link, data, line, loading=probe.loading,
                                            format=format).intact
        return 100 * (1 - probe.rate_bps / full_bps) if works else 100

    return loss_percent
