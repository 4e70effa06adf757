# SPDX-License-Identifier: GPL-3.0-or-later
"""What a loading table carries as it is really sent, and loading for a wanted rate."""

import bisect
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..dmtfft_python import (
    dmt_transmitter, load_bits, loading_margin_db, payload_rate_bps, uniform_loading)
from .loading import UNUSABLE_SNR_DB
from .tones import parse_tones

LEAST_BITS = 0.1  #: on each tone, in signal version 2

_RATE_STEPS = 256


@dataclass(frozen=True)
class Sent:
    """A fitted table as the profile's signal version sends it."""

    link: Any
    table: Any
    bits: NDArray[np.int64]  #: of each tone's constellation, with the LDPC code's parity
    gains: NDArray[np.float64]
    code_rate: float | None  #: of the LDPC code; None in version 1
    data_bits: float  #: in a symbol, before scattered pilots take their share

    @classmethod
    def of(cls, link: Any, table: Any) -> "Sent":
        if link.signal_version > 1 and not table.coded and table.bits_per_symbol:
            table = dmt_transmitter(link, table).loading()
        if link.signal_version == 1 or not (coded := table.coded):
            return cls(link, table, np.array(table.bits), np.array(table.gains), None,
                       table.bits_per_symbol)
        bits, rate = np.array(coded["bits"]), coded["rate"] / _RATE_STEPS
        protected = np.minimum(bits, 2 * math.ceil(coded["coded_bits"] / 2)).sum()
        return cls(link, table, bits, np.array(coded["gains"]), rate,
                   float(bits.sum() - (1 - rate) * protected))

    @property
    def has_scattered_pilots(self) -> bool:
        return self.code_rate is not None and self.table.coded["scattered_pilots"]

    @property
    def rate_bps(self) -> float:
        return payload_rate_bps(self.link, self.table) if self.data_bits else 0.0

    def margin_db(self, snr_db: ArrayLike) -> float:
        return loading_margin_db(self.link, self.table, snr_db)

    def shannon_gap_db(self, snr_db: ArrayLike, bits: float) -> float:
        """The power that is sent, over the least that could carry `bits` in a symbol.

        That least is Shannon's, by water-filling over the same tones.
        """
        levels_db = np.nan_to_num(np.asarray(snr_db, float), nan=UNUSABLE_SNR_DB)
        log_noise = np.sort(-levels_db[self.gains > 0]) / (10 * math.log10(2))
        log_water = (bits + np.cumsum(log_noise)) / np.arange(1, len(log_noise) + 1)
        filled = np.count_nonzero(log_water > log_noise)
        least = np.sum(2 ** log_water[filled - 1] - 2 ** log_noise[:filled])
        return 10 * math.log10(np.sum(self.gains[self.bits > 0] ** 2) / least)


def rate_bps(link: Any, table: Any) -> float:
    return Sent.of(link, table).rate_bps


def choose_loading(link: Any, snr_db: ArrayLike, target_bps: float | None = None,
                   notches: Any = (), **options: Any) -> Any:
    """`load_bits`. With `target_bps`, the fewest bits that give that rate, at the most margin."""
    snr_db = np.clip(snr_db, UNUSABLE_SNR_DB, -2 * UNUSABLE_SNR_DB)
    options["notches"] = sorted(set(parse_tones(notches)) & set(link.tones))
    if target_bps is None:
        return load_bits(link, snr_db, **options)
    options["margin_db"] = 0
    fullest = Sent.of(link, load_bits(link, snr_db, **options))
    if fullest.rate_bps < target_bps:
        raise ValueError(f"the target of {target_bps:.0f} bit/s is more than the line's "
                         f"{fullest.rate_bps:.0f} bit/s at no margin")

    def loaded(bits: int) -> Any:
        return load_bits(link, snr_db, bits_per_symbol=bits, **options)

    too_many = int(fullest.data_bits) + 1
    bits = bisect.bisect_left(range(too_many), target_bps, lo=1,
                              key=lambda bits: rate_bps(link, loaded(bits)))
    return loaded(bits) if bits < too_many else fullest.table


def loading_for_probe(link: Any, status: Mapping[str, Any], snr_db: ArrayLike,
                      **options: Any) -> Any:
    """`choose_loading`, or equal bits with scattered pilots if the probe found the line moving.

    Notches, a power budget or a wanted rate need a table, and get one on any line.
    """
    table = choose_loading(link, snr_db, **options)
    needs_table = any(options.get(key) for key in ("target_bps", "bits_per_symbol",
                                                   "power_budget_db")) or 0 in table.gains
    if link.signal_version == 1 or not status["doppler_hz"] or needs_table:
        return table
    # A probe is too short to have met the deepest fades: half the bits are kept back for those.
    usable, margin = status["usable_bits"], 10 ** (options.get("margin_db", 6) / 10)
    bits = min(usable / 2, math.log2(1 + (2 ** usable - 1) / margin))
    moving = uniform_loading(link, max(bits, LEAST_BITS))
    moving.snr_db = table.snr_db
    return moving
