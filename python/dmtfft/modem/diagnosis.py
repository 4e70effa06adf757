# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a signal gave nothing, or not everything, in words."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..dmtfft_python import profile_names
from ..files.resample import resampled
from ..files.samples import Samples
from .profiles import profile
from .reassembly import Reassembly
from .transfer import Status, receive

QUIET_DBFS = -70.0
CLIPPING_FRACTION = 1e-3

_SILENT_DBFS = -140.0
_ABSURD_DBFS = 120.0
_EXCERPT_SAMPLES = 1 << 21
_LIKELY_RATE_RATIO = 5


class Problem(NamedTuple):
    """`name` is for scripts and `text` for people."""

    name: str
    text: str


def line_state(status: Status) -> str:
    """One of: locked, locked but clipping, clipping, too quiet, no signal."""
    clipping = status["clipped_fraction"] > CLIPPING_FRACTION
    if status["locked"]:
        return "locked but clipping" if clipping else "locked"
    return ("clipping" if clipping else
            "too quiet" if status["level_dbfs"] < QUIET_DBFS else "no signal")


def _level_dbfs(samples: Samples) -> float:
    finite = samples[np.isfinite(samples)].astype(np.result_type(samples, np.float64))
    return 20 * math.log10(max(float(finite.std()) if finite.size else 0, 1e-10))


class Excerpt:
    """The start of a recording's sound, kept in case nothing can be received from it."""

    def __init__(self, sample_rate: float | None) -> None:
        self.sample_rate = sample_rate
        self.blocks: list[Samples] = []
        self.samples = 0

    def taken_from(self, blocks: Iterable[Samples]) -> Iterator[Samples]:
        room = _EXCERPT_SAMPLES
        for block in blocks:
            self.samples += len(block)
            if room > 0 and (self.blocks or _level_dbfs(block) > _SILENT_DBFS):
                self.blocks.append(block)
                room -= len(block)
            yield block

    @property
    def level_dbfs(self) -> float:
        return max(map(_level_dbfs, self.blocks), default=-math.inf)

    def matching_profile(self) -> str | None:
        """The built-in profile that can receive it, if any."""
        for name in profile_names() if self.blocks else ():
            link = profile(name).baseband() if np.iscomplexobj(self.blocks[0]) else profile(name)
            rate = self.sample_rate or link.sample_rate_hz
            if (link.real == np.iscomplexobj(self.blocks[0])
                    or abs(math.log(rate / link.sample_rate_hz)) > math.log(_LIKELY_RATE_RATIO)):
                continue
            if receive(link, resampled(self.blocks, rate, link.sample_rate_hz))["acquisitions"]:
                return str(name)
        return None


def no_frame(link: profile, status: Status, excerpt: Excerpt | None = None) -> Problem:
    """Why no frame was received."""
    level_dbfs = excerpt.level_dbfs if excerpt else status["level_dbfs"]
    if status["newer_version"]:
        return Problem("newer_version", f"the signal has format version {status['newer_version']}, "
                       "which needs a newer release")
    if status["acquisitions"]:
        return Problem("truncated", "the signal is truncated: it ends inside its first frame")
    if excerpt and not excerpt.samples:
        return Problem("silent", "the signal is empty")
    if excerpt and (name := excerpt.matching_profile()):
        ours = "as it is built in" if name == link.name else f"not '{link.name}'"
        return Problem("wrong_profile", f"wrong profile: the signal was sent with '{name}', {ours}")
    if status["truncated"]:
        return Problem("truncated", "the signal is truncated: it ends inside its first header")
    if status["bad_headers"]:
        return Problem("wrong_profile", f"no header could be read: '{link.name}' is the wrong "
                       "profile, or the line is too poor")
    if level_dbfs < QUIET_DBFS:
        return Problem("silent", "the signal is silent" + (
            f" or too quiet ({level_dbfs:.0f} dBFS)" if level_dbfs > _SILENT_DBFS else ""))
    if status["clipped_fraction"] > CLIPPING_FRACTION and not excerpt:
        return Problem("clipping", "no signal found, and the input is clipping: lower the gain")
    if level_dbfs > _ABSURD_DBFS:
        return Problem("noise", "no signal found, only noise far beyond full scale: "
                       "do the samples have this format?")
    return Problem("noise", f"no signal found, only noise at {level_dbfs:.0f} dBFS (or a signal "
                   "with other settings, or too short a piece of one)")


def incomplete(file: Reassembly, status: Status) -> Problem:
    """Why frames were received but the file is not intact."""
    missing = file.missing()
    if file.complete:
        return Problem("damaged", "the file does not have the CRC-32 that its sender announced")
    if file.size is None and not file.received_bytes and not status["damaged_frames"]:
        return Problem("no_file", "the signal holds no file: only probe frames or PDUs")
    if missing[-1][1] == file.size and (status["truncated"] or not status["damaged_frames"]):
        return Problem("truncated", "the signal is truncated: it ends before the file does")
    return Problem("damaged", "parts of the signal were damaged or lost")
