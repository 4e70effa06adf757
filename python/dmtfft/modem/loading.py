# SPDX-License-Identifier: GPL-3.0-or-later
"""Loading tables and SNR tables as CSV, and loading for a wanted rate."""

import bisect
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..dmtfft_python import fit_loading, load_bits, loading_table, payload_rate_bps
from ..files import AnyPath, InputError, Table, open_output, read_table
from .profiles import profile as make_profile
from .tones import MAX_TONE, parse_tones

LOADING_VERSION = 1
UNUSABLE_SNR_DB = -100.0

_ALIASES = {
    **dict.fromkeys(("tones", "bin", "subcarrier", "carrier", "tone_index"), "tone"),
    **dict.fromkeys(("bit", "bits_per_tone"), "bits"), "gains": "gain", "snr": "snr_db",
}


def rate_bps(link: Any, table: Any) -> float:
    return payload_rate_bps(link, table) if table.bits_per_symbol else 0.0


def choose_loading(link: Any, snr_db: ArrayLike, target_bps: float | None = None,
                   notches: Any = (), **options: Any) -> Any:
    """`load_bits`. With `target_bps`, the fewest bits that give that rate, at the most margin."""
    snr_db = np.clip(snr_db, UNUSABLE_SNR_DB, -2 * UNUSABLE_SNR_DB)
    options["notches"] = sorted(set(parse_tones(notches)) & set(link.tones))
    if target_bps is None:
        return load_bits(link, snr_db, **options)
    options["margin_db"] = 0
    fullest = load_bits(link, snr_db, **options)
    if rate_bps(link, fullest) < target_bps:
        raise ValueError(f"the target of {target_bps:.0f} bit/s is more than the line's "
                         f"{rate_bps(link, fullest):.0f} bit/s at no margin")

    def loaded(bits: int) -> Any:
        return load_bits(link, snr_db, bits_per_symbol=bits, **options)

    most = fullest.bits_per_symbol
    return loaded(bisect.bisect_left(range(most), target_bps, lo=1,
                                     key=lambda bits: rate_bps(link, loaded(bits))))


def _read(path: AnyPath, link: Any, required: list[str], optional: list[str]) -> Table:
    table = read_table(path, required, optional, aliases=_ALIASES, version=LOADING_VERSION,
                       blank={"snr_db": UNUSABLE_SNR_DB}, max_rows=2 * MAX_TONE)
    tones = table.integers("tone", -MAX_TONE, MAX_TONE)
    is_first = np.zeros(len(table), bool)
    is_first[np.unique(tones, return_index=True)[1]] = True
    table.require("tone", is_first, "listed only once")
    if not np.isin(tones, link.tones).any():
        raise InputError(path, f"lists none of the tones of profile {link.name}")
    return table


def _has_snr(table: Table) -> bool:
    return "snr_db" in table and bool((table["snr_db"] != UNUSABLE_SNR_DB).any())


def read_snr(path: AnyPath, profile: Any) -> NDArray[np.float32]:
    """The SNR of each of the profile's tones, from columns tone and snr_db.

    A tone that the table lacks counts as unusable.
    """
    link = make_profile(profile)
    table = _read(path, link, ["tone", "snr_db"], [])
    if not _has_snr(table):
        raise InputError(path, "has no values in its snr_db column")
    listed = dict(zip(table["tone"], table["snr_db"]))
    return np.array([listed.get(tone, UNUSABLE_SNR_DB) for tone in link.tones], np.float32)


def read_loading(path: AnyPath, profile: Any) -> Any:
    """A loading table, from columns tone and bits, and optionally gain and snr_db."""
    link = make_profile(profile)
    table = _read(path, link, ["tone", "bits"], ["gain", "snr_db"])
    bits = table.integers("bits", 0, link.max_bits)
    used = np.isin(table["tone"], link.tones)
    table.require("tone", used | (bits == 0), f"a tone of profile {link.name} to carry bits")
    table.require("bits", (bits == 0) | ~np.isin(table["tone"], link.pilots), "0 on a pilot")
    gains = table["gain"] if "gain" in table else np.ones(len(table))
    if "gain" in table:
        table.require("gain", (gains > 0) | ((gains == 0) & (bits == 0)),
                      "an amplitude, and above 0 where there are bits")
    rows = np.flatnonzero(used)[np.argsort(table["tone"][used])]
    try:
        return fit_loading(link, loading_table(
            table["tone"][rows].astype(int).tolist(), bits[rows].tolist(), gains[rows].tolist(),
            table["snr_db"][rows].tolist() if _has_snr(table) else []))
    except ValueError as error:
        raise InputError(path, str(error)) from None


def write_loading(path: AnyPath, table: Any) -> None:
    """Saves a loading table as CSV: tone,bits,gain,snr_db."""
    levels = [f"{snr:.2f}" for snr in table.snr_db] or [""] * len(table.tones)
    rows = (f"{tone},{bits},{gain:.4f},{snr}"
            for tone, bits, gain, snr in zip(table.tones, table.bits, table.gains, levels))
    with open_output(path) as stream:
        stream.write("\n".join([f"# dmtfft loading table, version {LOADING_VERSION}",
                                "tone,bits,gain,snr_db", *rows, ""]).encode())
