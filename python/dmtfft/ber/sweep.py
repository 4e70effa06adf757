# SPDX-License-Identifier: GPL-3.0-or-later
"""One curve: transmissions at each SNR until enough errors are counted."""

import math
import operator
import os
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from .. import dmtfft_python as native
from .. import lines
from .._types import AnyProfile
from ..modem.arrays import chosen_loading
from ..modem.frames import Frame
from ..modem.profiles import profile as make_profile
from . import theory
from .rates import LEAST_FOR_SCATTER, ErrorRate, Tally
from .transmissions import Outcome, Setup

DEFAULT_ERRORS = 100
DEFAULT_MAX_BITS = 3e7  #: finds those errors at a rate of 1e-5, with room for bad luck
MIN_SNR_DB, MAX_SNR_DB = -40, 100
MAX_POINTS = 1000

_NO_CODE = 256  # the code rate, in 256ths
_LONGEST_TRAINING = 255
#: A transmission is a full frame, within these many points: setting up the two ends costs as much
#: as the first, and the second bounds a worker's memory.
_LEAST_POINTS, _MOST_POINTS = 1 << 16, 1 << 20
#: A point plans at most so many more transmissions at once, and so many times those that it has.
_LARGEST_ROUND, _GROWTH = 256, 3


@dataclass(frozen=True)
class CurvePoint:
    """The error rates at one SNR. Without a code, `decoded` and `words` are None."""

    snr_db: float
    raw: ErrorRate  #: of the bits before decoding, in the frames that were found
    theory: float  #: for `raw`, with perfect knowledge of timing and channel; NaN if there is none
    decoded: ErrorRate | None  #: of the bits after decoding; a word not found is half wrong
    words: ErrorRate | None  #: of the cells, each of which has a CRC; one not found is wrong
    missed: float  #: the share of the signal's data that the receiver did not find


@dataclass
class _Run:
    """The transmissions at one SNR."""

    is_coded: bool
    errors: int
    max_bits: float
    least: int  #: transmissions
    tallies: list[tuple[Tally, Tally, Tally]] = field(default_factory=list)  #: of each
    counted: float = 0
    bits: int = 0
    missed: float = 0  #: in transmissions

    def add(self, outcome: Outcome) -> None:
        symbols = outcome.symbols
        if not self.is_coded and self.least == 1:  # to the symbol that completes the count
            last = np.searchsorted(np.cumsum(symbols[0]), self.errors - self.counted)
            symbols = symbols[:, :int(last) + 1]
        raw = Tally.of(*symbols)
        self.tallies.append((raw, outcome.decoded, outcome.words))
        # Without a code, a wrong word has a wrong bit unless it was not found at all.
        self.counted += max(outcome.words.errors, 0 if self.is_coded else raw.errors)
        self.bits += outcome.decoded.trials
        self.missed += 1 - outcome.symbols[1].sum() / outcome.sent_raw_bits

    @property
    def share_done(self) -> float:
        enough = min(self.counted / self.errors, len(self.tallies) / self.least)
        return min(max(enough, self.bits / self.max_bits), 1)

    def next_round(self) -> range:
        """Depends only on the outcomes so far, so that any executor gives the same curve."""
        done = len(self.tallies)
        wanted = math.ceil(done / self.share_done) - done if done else 1
        return range(done, done + min(wanted, _GROWTH * done or 1, _LARGEST_ROUND))

    def point(self, snr_db: float, expected: float) -> CurvePoint:
        raw, decoded, words = map(ErrorRate.of, zip(*self.tallies))
        if not words.errors:  # nothing shows how bits fail together, so a word may be half wrong
            decoded = replace(decoded, high=words.high / 2)
        coded = (decoded, words) if self.is_coded else (None, None)
        return CurvePoint(snr_db, raw, expected, *coded, float(self.missed / len(self.tallies)))


def error_curve(profile: AnyProfile, snr_db: ArrayLike, *, qam: int | None = None,
                bits: float | None = None, loading: native.loading_table | None = None,
                line: lines.AnyLine = "ideal", architecture: str = "fast",
                format: native.WordFormat | None = None, taps: int = 0,
                errors: int = DEFAULT_ERRORS, max_bits: float = DEFAULT_MAX_BITS, seed: int = 1,
                executor: Executor | None = None,
                progress: Callable[[float], object] = lambda _: None) -> list[CurvePoint]:
    """Error rates of the whole modem at each SNR: the tones' mean received power over white noise.

    `qam` sends Gray constellations of so many points with no code, and lengthens a built-in
    profile's training. `bits` or `loading` is as for `modulate`. A point ends after `errors` wrong
    words, or wrong bits without a code, or else after `max_bits` data bits. Transmissions run on
    `executor`, by default a thread for each core, and the result does not depend on it. `progress`
    gets each step's share of a point.
    """
    levels_db = np.atleast_1d(np.asarray(snr_db, float))
    if levels_db.ndim > 1 or not 0 < len(levels_db) <= MAX_POINTS or not all(
            MIN_SNR_DB <= level <= MAX_SNR_DB for level in levels_db):
        raise ValueError(f"snr_db is {levels_db}; it must be 1 to {MAX_POINTS} values from "
                         f"{MIN_SNR_DB} to {MAX_SNR_DB}")
    if operator.index(errors) < 1 or not 1 <= max_bits < math.inf:
        raise ValueError(f"errors is {errors} and max_bits is {max_bits}; each must be 1 or more")
    if operator.index(seed) < 0:
        raise ValueError(f"seed is {seed}; it must be 0 or more")
    if qam is not None and (bits, loading) != (None, None):
        raise ValueError("give only one of qam, bits and loading")
    link = make_profile(profile) if qam is None else _well_trained(make_profile(profile))
    model = lines.line(None if callable(line) else line, link)
    fades = bool(model.fading or model.paths)
    table = chosen_loading(link, bits, loading) if qam is None else _uncoded(link, qam, fades)
    setup = Setup(link, table, line, architecture, format, taps, _frame_bytes(link, table))
    frame = setup.send(np.random.default_rng(seed))[1][0]
    line_db = levels_db - setup.band_gain_db()
    # On these, one transmission may meet quite another line than the next.
    least = 2 * LEAST_FOR_SCATTER if fades or model.impulses else 1
    runs = [_Run(_has_code(link, frame), errors, max_bits, least) for _ in levels_db]
    with ExitStack() as stack:
        if executor is None:
            executor = pool = ThreadPoolExecutor(os.cpu_count())
            stack.callback(pool.shutdown, cancel_futures=True)
        while jobs := [(place, number) for place, run in enumerate(runs)
                       for number in run.next_round()]:
            outcomes = executor.map(setup, [(line_db[job[0]], (seed, *job)) for job in jobs])
            for (place, _), outcome in zip(jobs, outcomes):
                if (before := runs[place].share_done) < 1:
                    runs[place].add(outcome)
                    progress(runs[place].share_done - before)
    return [run.point(float(level_db), math.nan if callable(line) or model.rice_db is not None
                      else theory.raw_error_rate(frame, setup.tone_snr_db(on_line_db), fades))
            for run, level_db, on_line_db in zip(runs, levels_db, line_db)]


def _well_trained(link: native.profile) -> native.profile:
    """The receiver goes on learning only from words that prove right, which takes a code."""
    is_stock = (link.name in native.profile_names()
                and link.training_symbols == make_profile(link.name).training_symbols)
    return make_profile(link, training_symbols=_LONGEST_TRAINING) if is_stock else link


def _uncoded(link: native.profile, qam: int, fades: bool) -> native.loading_table:
    size = operator.index(qam).bit_length() - 1
    if not 1 <= size <= link.max_bits or qam != 1 << size:
        raise ValueError(f"qam is {qam}; on profile {link.name} it must be a power of two from 2 "
                         f"to {1 << link.max_bits}")
    if link.signal_version == 1:
        raise ValueError("qam needs signal version 2; for version 1 with no code, give bits and "
                         "set parity_bytes to 0")
    bits = [0 if tone in link.pilots else size for tone in link.tones]
    table = native.loading_table(link.tones, bits)
    table.coded = {"bits": bits, "gains": table.gains, "rate": _NO_CODE, "shaped": False,
                   "coded_bits": 16, "scattered_pilots": fades}
    return table


def _frame_bytes(link: native.profile, table: native.loading_table) -> int:
    tones = len(link.tones)
    symbols = min(max(link.payload_symbols, _LEAST_POINTS / tones), _MOST_POINTS / tones)
    return max(int(native.payload_rate_bps(link, table) / link.symbol_rate_hz * symbols / 8), 1)


def _has_code(link: native.profile, frame: Frame) -> bool:
    return frame.code["rate"] != _NO_CODE if frame.code else link.parity_bytes > 0
