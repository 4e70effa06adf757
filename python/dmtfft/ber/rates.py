# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts of errors, and the confidence limits of their rates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

CONFIDENCE = 0.95
#: The scatter of fewer transmissions says too little of their variance.
LEAST_FOR_SCATTER = 8


@dataclass(frozen=True)
class Tally:
    """Errors that came in groups: the symbols or the codewords of one transmission."""

    errors: float
    trials: int
    variance: float  #: of `errors`, from the scatter of the groups

    @classmethod
    def of(cls, errors: ArrayLike, trials: ArrayLike) -> "Tally":
        wrong, tried = np.asarray(errors, float), np.asarray(trials, float)
        expected = tried * wrong.sum() / max(tried.sum(), 1)
        return cls(float(wrong.sum()), int(tried.sum()), float(np.sum((wrong - expected) ** 2)))


@dataclass(frozen=True)
class ErrorRate:
    """A measured rate, with its 95 % confidence limits. All three are NaN without a trial."""

    rate: float
    low: float
    high: float
    errors: int
    trials: int

    @classmethod
    def of(cls, tallies: Sequence[Tally]) -> "ErrorRate":
        """Clopper and Pearson's limits, for as many independent trials as would scatter so much."""
        from scipy.special import betaincinv  # slow to import

        whole = Tally.of([each.errors for each in tallies], [each.trials for each in tallies])
        if not whole.trials:
            return cls(math.nan, math.nan, math.nan, 0, 0)
        rate = whole.errors / whole.trials
        variance = max(sum(each.variance for each in tallies),
                       whole.variance if len(tallies) >= LEAST_FOR_SCATTER else 0)
        cluster = max(variance / (whole.errors * (1 - rate)), 1) if 0 < rate < 1 else 1
        wrong, right = whole.errors / cluster, (whole.trials - whole.errors) / cluster
        tail = (1 - CONFIDENCE) / 2
        return cls(rate, float(betaincinv(wrong, right + 1, tail)) if wrong else 0.0,
                   float(betaincinv(wrong + 1, right, 1 - tail)) if right else 1.0,
                   round(whole.errors), whole.trials)
