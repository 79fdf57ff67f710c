"""The search for the best sizes: choose a trial, solve its dispatch, add its cut, until the gap is proven."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from gridstow.samples import Floats
from gridstow.solving.dispatch import Dispatch, Ended, Point, Trial
from gridstow.solving.master import Lowest, Master
from gridstow.solving.program import PEAK_LOAD, relative_gap
from gridstow.solving.settings import Settings

_RELAXED_GAP = 1e-3  # integers stay fractional until this is reached, to gather cuts near the optimum
_SMALL = 2e-3 * PEAK_LOAD  # a size this close to its lower bound is tried at the bound
_RUNAWAY = 1e5 * PEAK_LOAD  # if cost still falls at this size, and no cut says that it will stop, it is unbounded
_RAISES_BEFORE_DOUBT = 3


class Search:
    """One solve. `points` are the trials so far; those of an earlier solve count if their dispatch still holds."""

    def __init__(
        self,
        dispatch: Dispatch,
        master: Master,
        points: list[Point],
        settings: Settings,
        is_feasible: Callable[[], bool],
    ) -> None:
        self.dispatch, self.master, self.points, self.settings = dispatch, master, points, settings
        self.is_feasible = is_feasible
        self.answer: Trial | None = None  # the cheapest trial that is whole and uses no slack
        self.bound = -math.inf
        self.trials = 0
        self.radius = np.full(len(master.cost), PEAK_LOAD)  # of the box around the best point
        self._raises = 0
        self._is_relaxed = False
        self._anchor: Floats | None = None

    def total(self, point: Point) -> float:
        """The whole cost, penalties included."""
        master = self.master
        return float(master.offset + master.cost @ point.sizes + point.cost + self.dispatch.penalties @ point.slack)

    def gap(self, point: Point | None, bound: float | None = None) -> float:
        if point is None:
            return math.inf
        magnitude = max(abs(self.master.cost) @ abs(point.sizes) + abs(point.cost), 1e3 * self.master.money)
        return relative_gap(self.total(point), self.bound if bound is None else bound, magnitude)

    def attempt(self, sizes: Floats) -> Trial:
        if self.trials > 500 + 100 * len(sizes):
            raise Ended("failed")
        if not self.settings.seconds_left:
            raise Ended("stopped")
        trial = self.dispatch.trial(sizes, self.settings.seconds_left)
        self.trials += 1
        self.master.add_cut(trial.cut)
        self.points.append(Point(sizes, trial.cost, trial.slack))
        self.offer(trial)
        self.settings.report(f"trial {self.trials}, gap {self.gap(self.answer):.1e}")
        return trial

    def offer(self, trial: Trial) -> None:
        """Take a trial as the answer if it is feasible and the cheapest yet."""
        is_cheaper = self.answer is None or self.total(trial) < self.total(self.answer)
        if is_cheaper and self._is_whole(trial) and not trial.slack.any():
            self.answer = trial

    def prove(self) -> None:
        """Go on from the points at hand to an answer within the gap, with what is not built at exactly zero."""
        if self.master.is_integer.any():
            self._prove_mixed()
        else:
            while not self._is_proven(lowest := self._raise_bound()):
                self._step(self.master.lower, self.master.upper, lowest)
        self._clear_idle_sizes()

    def _prove_mixed(self) -> None:
        """Let the problem over the cuts choose the integers, and search among the other sizes with those held."""
        master, target = self.master, self.settings.gap
        if not self._eligible():
            self._is_relaxed = True
            while True:
                lowest = self._raise_bound()
                if self.gap(best := self._best(self.bound)) <= max(_RELAXED_GAP, target):
                    break
                self.attempt(self._next_sizes(best, master.lower, master.upper, lowest))
            self._is_relaxed = False
            rounded = master.nearest(best.sizes, master.lower, master.upper, whole=True)
            if rounded is None:
                raise Ended("infeasible")
            self.attempt(rounded)
        while True:
            found = master.lowest_whole(self.settings.deadline)
            if found.status in ("infeasible", "stopped"):
                raise Ended(found.status)
            self.bound = max(self.bound, found.bound)
            if self.gap(self.answer) <= target:
                return
            # While the cuts set no floor they choose nothing, and the best point's integers stay.
            lower, upper = self.held_at(self._best(self.bound).sizes if found.x is None else found.x)
            lowest = master.lowest(lower, upper)
            first_gap = self._gap_above(lowest)
            while True:
                self._step(lower, upper, lowest)
                lowest = master.lowest(lower, upper)
                if self._gap_above(lowest) <= max(first_gap / 10, target) or first_gap == math.inf:
                    break

    def _is_proven(self, lowest: Lowest | None) -> bool:
        return lowest is not None and self.gap(self.answer) <= self.settings.gap

    def _raise_bound(self) -> Lowest | None:
        lowest = self.master.lowest(self.master.lower, self.master.upper)
        if lowest and lowest.cost == math.inf:
            raise Ended("infeasible")
        self.bound = max(self.bound, lowest.cost if lowest else -math.inf)
        return lowest

    def _gap_above(self, lowest: Lowest | None) -> float:
        return self.gap(min(self._eligible(), key=self.total), lowest.cost if lowest else -math.inf)

    def _step(self, lower: Floats, upper: Floats, lowest: Lowest | None) -> None:
        target, best = self.settings.gap, self._best(self.bound)
        if self.gap(best) <= target and not best.slack.any() and self.gap(self.answer) > target:
            self.attempt(best.sizes)  # a point of an earlier solve, whose dispatch was not kept
            return
        if lowest and self.gap(best) <= 30 * target:  # near the end, the last trials may as well have exact zeros
            upper = np.where((best.sizes - lower < _SMALL) & (lowest.sizes <= lower), lower, upper)
        self.attempt(self._next_sizes(best, lower, upper, lowest))

    def _best(self, floor: float) -> Point:
        """The point of least penalised cost, after raising any penalty that has proved too low.

        Were a penalty twice the true price, no point would pay more of it than twice its own height above the floor.
        """
        while True:
            best = min(self._eligible(), key=self.total)
            penalty = self.dispatch.penalties @ best.slack
            has_run_away = floor == -math.inf and best.sizes.max(initial=0) > _RUNAWAY
            if has_run_away and not penalty:
                raise Ended("unbounded")
            if not (penalty and (has_run_away or penalty > 2 * (self.total(best) - floor))):
                return best
            self._raises += 1
            is_doubtful = self._raises >= _RAISES_BEFORE_DOUBT and self.answer is None
            if is_doubtful and not self.is_feasible():
                raise Ended("infeasible")
            if self.dispatch.penalties.max() > 1e15:
                raise Ended("failed")
            self.dispatch.set_penalties(self.dispatch.penalties * np.where(best.slack > 0, 4.0, 1.0))

    def _next_sizes(self, best: Point, lower: Floats, upper: Floats, lowest: Lowest | None) -> Floats:
        """The analytic centre of what may still beat the best point, within bounds and a box around that point."""
        master, ceiling = self.master, self.total(best)
        if lowest and self.gap(best, lowest.cost) <= self.settings.gap / 20:
            return lowest.sizes  # too little room is left for a centre; a corner meets tight limits exactly
        anchor, face = master.nearest(best.sizes, lower, upper), master.face(lower, upper)
        if anchor is None:
            raise Ended("failed")
        if self._anchor is not None:
            self.radius = self.radius * np.where(abs(anchor - self._anchor) > self.radius / 2, 3.0, 1.0)
        self._anchor = anchor
        scale = max(abs(ceiling), master.money)
        needed = 0.02 * min(ceiling - lowest.cost, 0.01 * scale) if lowest else 1e-6 * scale
        for _ in range(80):
            low = lowest
            if not (low and (abs(low.sizes - anchor) <= self.radius).all()):
                low = master.lowest(np.maximum(lower, anchor - self.radius), np.minimum(upper, anchor + self.radius))
            if low and ceiling - low.cost > needed:
                return master.centre(face, anchor, self.radius, low.sizes, ceiling) if face else low.sizes
            self.radius = 2 * self.radius
        raise Ended("failed")

    def _clear_idle_sizes(self) -> None:
        """Trials lie strictly inside, so a size that is not worth building ends near zero. Try it at zero."""
        master, target, answer = self.master, self.settings.gap, self.answer
        assert answer is not None
        lower, upper = self.held_at(answer.sizes)
        idle = (answer.sizes - lower < _SMALL) & ~master.is_integer
        for _ in range(30):
            above = np.where(idle, answer.sizes - lower, 0.0)
            if not above.any():
                return
            pinned, allowed = np.where(idle, lower, upper), self.bound + target * abs(self.total(answer))
            lowest = master.lowest(lower, pinned)
            if (
                lowest is None
                or self.gap(Point(answer.sizes, answer.cost + lowest.cost - self.total(answer), answer.slack))
                > 0.9 * target
            ):
                idle[(above * (abs(master.cost) + 1e-9)).argmax()] = False  # one of them is worth building after all
                continue
            aim = Point(answer.sizes, answer.cost + allowed - self.total(answer), answer.slack)
            trial = self.attempt(self._next_sizes(aim, lower, pinned, lowest))
            if not master.is_integer.any():
                self._raise_bound()
            if not trial.slack.any() and self.gap(trial) <= target:
                answer = trial
            self.answer = answer

    def held_at(self, sizes: Floats) -> tuple[Floats, Floats]:
        """The bounds of the sizes, with the integers held at these values."""
        master, whole = self.master, np.round(sizes) + 0.0
        return np.where(master.is_integer, whole, master.lower), np.where(master.is_integer, whole, master.upper)

    def _is_whole(self, point: Point) -> bool:
        return not (point.sizes[self.master.is_integer] % 1).any()

    def _eligible(self) -> list[Point]:
        if self._is_relaxed or not self.master.is_integer.any():
            return self.points
        return [point for point in self.points if self._is_whole(point)]
