"""Solve a scaled linear program by the barrier method, to a feasible plan and a proven gap."""

from __future__ import annotations

import contextlib
import math
import time
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gridstow.core.time_series import Floats
from gridstow.solving.barrier.blocks import TooDense
from gridstow.solving.barrier.form import Contradiction
from gridstow.solving.barrier.interior_point import InteriorPoint
from gridstow.solving.barrier.kernels.library import kernels
from gridstow.solving.barrier.presolve import Presolve
from gridstow.solving.barrier.projection import nearest_plan
from gridstow.solving.barrier.threads import Threads
from gridstow.solving.matrices.program import (
    FAR,
    NUDGE,
    PEAK_LOAD,
    TOLERANCE,
    Program,
    Solution,
    priced_bounds,
    relative_gap,
)
from gridstow.solving.settings import Settings

_MOST_ITERATIONS = 500
# For each try at a plan, the slacks up to which a bound may be taken to hold. The first are the cleanest.
_BELIEVED = ((math.inf,), (0.3, 1e-2), (1e-2, 1e-5))
_FORK = 2e-6  # the distance from the optimum at which the ways to the bound and to the plan part
_CENTRING = 8  # iterations; as a rule, these make the duals prove a bound at any distance from the optimum
_SUPPLIED = 1e-4 * PEAK_LOAD  # the residual from which a projection seldom finds a plan
_PATIENCE = 60  # iterations without progress
_WORTH_THREADS = 100_000  # entries of the matrix


def solve_barrier(program: Program, settings: Settings, cutoff: float = math.inf, is_exact: bool = True) -> Solution:
    """Integers are relaxed. The status is "failed" if neither an optimum is found nor a proof that there is no plan.

    It is "cut off" once the bound reaches the `cutoff`. Unless it `is_exact`, only the bound and its duals count, and
    the plan is just near the optimum.
    """
    try:
        kernels()
    except OSError as error:
        warnings.warn(f"gridstow's own solver is missing, as {error}; HiGHS takes over, which is slower.", stacklevel=2)
        return Solution("unsuited")
    threads = Threads(settings.threads if program.matrix.nnz > _WORTH_THREADS else 1)
    try:
        with threads, np.errstate(all="ignore"):  # an infeasible program overflows
            presolve = Presolve(program)
            if presolve.form.cost.size:
                return _Run(program, presolve, threads, settings).solve(cutoff, is_exact)
    except Contradiction:
        return Solution("infeasible")
    except TooDense:
        message = "the problem has too many sizes, or rows that join distant steps, for gridstow's own solver"
        warnings.warn(f"{message}; HiGHS takes over, which is slower.", stacklevel=2)
        return Solution("unsuited")
    x, duals = presolve.values(np.empty(0), np.empty(0)), presolve.duals(np.zeros(len(presolve.form.rhs)))
    return Solution("optimal", x, presolve.form.offset, presolve.form.offset, duals)


class _Run:
    """The best plan and the best bound so far.

    The iterations go to the optimum twice, and share all but the last few. First they follow the true costs, for the
    bound and the prices. Then, for the plan, free throughput costs a little, so that nothing cycles. Throughout, sizes
    are a trace cheaper, so that rounding cannot leave one with a gain, which would prove nothing.
    """

    def __init__(self, program: Program, presolve: Presolve, threads: Threads, settings: Settings):
        self.program, self.presolve, self.settings, form = program, presolve, settings, presolve.form
        has_floor = np.append(form.size_lower > -FAR, False)[form.size]
        self._is_size = (form.lower_slope == 1) & (form.upper_slope == 1) & has_floor
        self._is_free = form.is_throughput & (form.cost == 0)
        self._worth, self._nudge = abs(form.cost[self._is_size]), 0.0
        self.method = InteriorPoint(form, threads, self._perturbation())
        self._least_scale = 1e-3 * PEAK_LOAD * abs(form.cost).max() or 1.0
        self.plan, self.bound, self._proof = Solution("failed"), form.bound_without_duals, 0 * self.method.state[0]
        self._first, self._began = self.method.complementarity, time.monotonic()
        self._fork: list[Floats] | None = None

    def solve(self, cutoff: float, is_exact: bool) -> Solution:
        with contextlib.suppress(np.linalg.LinAlgError):
            is_near = self.find_bound(cutoff, is_exact)
            if is_near and is_exact:
                self.find_plan()
            elif is_near:
                self.keep(*self.method.columns_and_sizes())
        if is_exact and self.plan.x is None and self.method.iterations and not self.settings.seconds_left:
            self.project([0.0])  # any feasible plan is better than none
        return self.solution(cutoff, is_exact)

    @property
    def gap(self) -> float:
        x = self.plan.x
        return math.inf if x is None else relative_gap(self.plan.objective, self.bound, self.program.gross_cost(x))

    @property
    def _scale(self) -> float:
        return max(abs(self.method.cost), self._least_scale)

    def _perturbation(self) -> Floats:
        added = self._nudge * self._is_free
        added[self._is_size] -= self.settings.gap / 200 * self._worth
        return added

    def _has_time_for(self, iterations: int) -> bool:
        pace_s = (time.monotonic() - self._began) / max(self.method.iterations, 1)
        return self.settings.seconds_left >= iterations * pace_s

    def _iterations(self, cutoff: float, floor: float) -> Iterator[tuple[float, int]]:
        """Before each, the relative distance from the optimum, and for how many there has been no progress.

        They end when the bound reaches the cutoff, the time runs out, or the method gets nowhere. Just before the first
        two, they stay at their distance until the bound has caught up. On an infeasible program, the duals and their
        bound grow without limit.
        """
        method, least, stalled = self.method, np.full(2, math.inf), 0
        while method.iterations < _MOST_ITERATIONS and self.bound < cutoff and self.settings.seconds_left:
            now, scale = np.array([method.complementarity, method.infeasibility]), self._scale
            falls = (now < 0.95 * least) & (True, now[1] > 1e-5)
            stalled, least = 0 if falls.any() else stalled + 1, np.where(falls, now, least)
            is_in_range = 1e-18 * scale < now[0] < 1e12 * self._first and self.bound <= 1e6 * (self._first + scale)
            if stalled > _PATIENCE or not is_in_range:
                return
            self.settings.report(f"barrier (interior point), iteration {method.iterations}, gap {now[0] / scale:.1e}")
            yield now[0] / scale, stalled
            is_ending = not self._has_time_for(_CENTRING) or method.cost - now[0] > cutoff
            method.iterate(math.inf if is_ending and method.cost - self.bound > 2 * now[0] else floor * scale)
            if method.bound > self.bound:
                self.bound, self._proof[:] = method.bound, method.system.nodes.point

    def find_bound(self, cutoff: float, is_exact: bool) -> bool:
        """Whether it has come within the gap of the iterate's cost. Sharp prices are worth a few more iterations."""
        method, target, near = self.method, self.settings.gap, 0
        for distance, _ in self._iterations(cutoff, target / 200):
            if self._fork is None and distance < max(_FORK, target):
                self._fork = [each.copy() for each in method.state if is_exact]
                # A size may be paid for through a row, as a pathway's are. Its price is known by now.
                prices = abs(method.system.get(method.system.columns.force)[self._is_size])
                self._worth = np.maximum(self._worth, prices)
                method.perturb(self._perturbation())
            gap = max(distance, abs(method.cost - self.bound) / self._scale)
            near += gap < target / 2
            if gap < target / 30 or near > 6 * is_exact:
                break
        return near > 0

    def find_plan(self) -> None:
        """The nudge adds about the gap to the iterate's cost. If the plan is too dear, a smaller one is tried."""
        method, target = self.method, self.settings.gap
        is_nudged = self._is_free & self._has_time_for(2 * _CENTRING)
        throughput = np.minimum(method.columns_and_sizes()[0][is_nudged], PEAK_LOAD).sum()
        for share in (1.0, 0.03, 0.0) if is_nudged.any() else (0.0,):
            if self._fork and is_nudged.any():
                self._nudge = min(NUDGE, share * max(target, 1e-7) * self._scale / (throughput + 1.0))
                method.perturb(self._perturbation(), self._fork)
            close, tries = max(min(target / 500, 1e-8), 1e-12), 0
            for distance, stalled in self._iterations(math.inf, 0.0):
                if distance < 100 * close if stalled > 2 else distance < close and method.infeasibility < _SUPPLIED:
                    tries += stalled > 2
                    if self.project(_BELIEVED[min(tries, len(_BELIEVED) - 1)], slop=200.0 if tries > 2 else 1.0):
                        break
                    close, tries = distance / 3, tries + 1
            if self.gap <= target or not self.settings.seconds_left:
                return

    def project(self, limits: Sequence[float], slop: float = 1.0) -> bool:
        """Whether it found a plan that costs about what the iterate does."""
        if found := nearest_plan(self.method, limits, slop, self._nudge):
            self.keep(*found)
        return self.plan.objective - self.method.cost < self.settings.gap / 2 * self._scale

    def keep(self, columns: Floats, sizes: Floats) -> None:
        program, x = self.program, self.presolve.values(columns, sizes)
        objective, far = float(program.cost @ x + program.offset), np.where(program.is_size, 90 * FAR, 0.9 * FAR)
        is_unbounded = ((x > far) & (program.upper > x) | (x < -far) & (program.lower < x)).any()
        if objective < self.plan.objective and not is_unbounded:
            self.plan = Solution("stopped", x, objective)

    def _proven(self, cost: Floats, duals: Floats, x: Floats | float) -> float:
        """The bound that duals prove on the program itself, so that it rests on neither presolve nor the kernels.

        A reduced cost that is mere rounding is priced no further out than `x`.
        """
        p, reduced = self.program, cost - duals @ self.program.matrix
        far, rounding = np.where(p.is_size, 100 * FAR, FAR), 10 * TOLERANCE + 1e-14 * abs(duals).max(initial=0.0)
        far = np.where(abs(reduced) > rounding, far, np.minimum(far, np.abs(x)))
        least = reduced @ np.where(reduced > 0, np.maximum(p.lower, -far), np.minimum(p.upper, far))
        return float(least + priced_bounds(duals, p.row_lower, p.row_upper, 0.0))

    def _proves_infeasible(self, duals: Floats) -> bool:
        """Farkas's certificate: with no costs at all, these duals still prove that a plan would cost something."""
        largest = abs(duals).max(initial=0.0)
        return 0 < largest < math.inf and self._proven(0 * self.program.cost, duals / largest, math.inf) > 1e-4

    def _lies_below_bound(self, x: Floats, duals: Floats) -> bool:
        """That is a fault in plan or bound, unless it is within the gap and what the rows' rounding is worth."""
        p, activity, cost = self.program, self.program.matrix @ x, self.plan.objective
        rounding = abs(duals) @ abs(activity - np.clip(activity, p.row_lower, p.row_upper))
        return relative_gap(self.bound - min(rounding, self.settings.gap * abs(cost)), cost, p.gross_cost(x)) > 1e-8

    def solution(self, cutoff: float, is_exact: bool) -> Solution:
        duals = self.presolve.duals(self.method.duals_of(self._proof))
        x = PEAK_LOAD if self.plan.x is None else self.plan.x
        self.bound = min(self.program.offset + self._proven(self.program.cost, duals, x), self.bound)
        found = replace(self.plan, bound=self.bound, duals=duals, iterations=1)
        if self.bound >= cutoff:
            return replace(found, status="cut off")
        if found.x is None and self._proves_infeasible(duals):
            return Solution("infeasible")
        if found.x is not None and not is_exact:
            return replace(found, status="optimal")
        if found.x is not None and found.objective < self.bound and self._lies_below_bound(found.x, duals):
            return Solution("failed")
        if self.gap <= self.settings.gap:
            return replace(found, status="optimal")
        return replace(found, status="failed" if self.settings.seconds_left else "stopped")
