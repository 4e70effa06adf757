# SPDX-License-Identifier: GPL-3.0-or-later
"""A local search for the widths with the least memory, by simulation."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from typing import NamedTuple

from .formats import MAX_BITS, MIN_BITS, word_format
from .trials import Trial, Widths

_TIE_BITS = 0.01  # what one bit of one stage's adders counts beside a bit of memory
_EXCHANGES_PER_ROUND = 48


class Point(NamedTuple):
    """One design that has been simulated."""

    widths: Widths
    memory_bits: int
    sqnr_db: float
    other_bits: float  # what ROMs and multipliers weigh

    @property
    def price(self) -> float:
        adder_bits = sum(self.widths.bits) + self.widths.twiddle_bits
        return self.memory_bits + self.other_bits + _TIE_BITS * adder_bits

    @property
    def noise(self) -> float:
        return float(10 ** (-self.sqnr_db / 10))


class Move(NamedTuple):
    """Stages `first` to `end - 1` gain `step` bits: at the top if `top`, else at the bottom.
    With no stages, the twiddles do."""

    first: int
    end: int
    step: int
    top: bool

    def applied(self, widths: Widths, most_bits: int) -> Widths | None:
        if self.first == self.end:
            moved = widths._replace(twiddle_bits=widths.twiddle_bits + self.step)
            return moved if MIN_BITS <= moved.twiddle_bits <= MAX_BITS else None
        bits, halve = list(widths.bits), [int(flag) for flag in widths.halve]
        for stage in range(self.first, self.end):
            bits[stage] += self.step
        if self.top:  # the range changes here, and changes back after the run
            halve[self.first] += self.step
            if self.end < len(halve):
                halve[self.end] -= self.step
        if min(bits) < MIN_BITS or max(bits) > most_bits or not set(halve) <= {0, 1}:
            return None
        return Widths(tuple(bits), tuple(map(bool, halve)), widths.twiddle_bits)


class Descent:
    """Simulates designs on an executor, and remembers them all."""

    def __init__(self, trial: Trial, stages: int, executor: Executor,
                 progress: Callable[[int], object]) -> None:
        self._trial, self._stages, self._executor = trial, stages, executor
        self._progress = progress
        self.most_bits = MAX_BITS - word_format(**trial.settings).round_once  # sums keep one more
        self.vary_scaling = self.vary_twiddle = False
        self.points: dict[Widths, Point] = {}

    def simulate(self, designs: Iterable[Widths]) -> list[Point]:
        designs = list(designs)
        new = [widths for widths in dict.fromkeys(designs) if widths not in self.points]
        for widths, result in zip(new, self._executor.map(self._trial, new)):
            self.points[widths] = Point(widths, *result)
            self._progress(1)
        return [self.points[widths] for widths in designs]

    def constant(self, halve: tuple[bool, ...], twiddle_bits: int) -> list[Point]:
        """Every constant width with this scaling, narrowest first."""
        return self.simulate(Widths((bits,) * self._stages, halve, twiddle_bits)
                             for bits in range(MIN_BITS, self.most_bits + 1))

    def _moves(self, step: int) -> Iterator[Move]:
        # A FIFO is as wide as the wider of two stages, so single steps alone would stall on ties.
        runs = {run for stage in range(self._stages)
                for run in ((stage, stage + 1), (0, stage + 1), (stage, self._stages))}
        tops = (False, True) if self.vary_scaling else (False,)
        yield from (Move(*run, step, top) for run in sorted(runs) for top in tops)
        if self.vary_twiddle:
            yield Move(0, 0, step, False)

    def _neighbours(self, point: Point, step: int) -> dict[Move, Point]:
        designs = {move: widths for move in self._moves(step)
                   if (widths := move.applied(point.widths, self.most_bits))}
        return dict(zip(designs, self.simulate(designs.values())))

    def descend(self, point: Point, lowest_db: float) -> None:
        """Takes the step that adds the least noise for its saving, until the SQNR is too low."""
        while point.sqnr_db >= lowest_db:
            steps = [((near.noise - point.noise) / (point.price - near.price), near)
                     for near in self._neighbours(point, -1).values() if near.price < point.price]
            if not steps:
                return
            point = min(steps)[1]

    def passing(self, target_db: float) -> list[Point]:
        """The designs so far that meet the target, cheapest first."""
        return sorted((point for point in self.points.values() if point.sqnr_db >= target_db),
                      key=lambda point: (point.price, point.noise))

    def polish(self, target_db: float) -> None:
        """Trades bits between stages around the best design, while that makes it cheaper."""
        best = None
        while best != (best := self.passing(target_db)[0]):
            allowed = 1.05 * 10 ** (-target_db / 10)  # the effects of two moves only nearly add
            ups = self._neighbours(best, 1)
            exchanges = sorted(
                (down.price + up.price, widths)
                for down in self._neighbours(best, -1).values() for move, up in ups.items()
                if down.noise + up.noise - best.noise <= allowed
                and down.price + up.price < 2 * best.price
                and (widths := move.applied(down.widths, self.most_bits))
                and widths not in self.points)
            self.simulate(widths for _, widths in exchanges[:_EXCHANGES_PER_ROUND])

    def front(self) -> list[Point]:
        """The designs that no other beats on both price and SQNR, cheapest first."""
        front: list[Point] = []
        for point in self.passing(-float("inf")):
            if not front or point.sqnr_db > front[-1].sqnr_db:
                front.append(point)
        return front
