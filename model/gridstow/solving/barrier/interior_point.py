"""A primal-dual interior-point method: Mehrotra's predictor and corrector, with steps that are clipped at the bounds.

Among a year's bounds there are always a few that would cut a step short. So the step goes on, and only those few slacks
and duals stop. That leaves a small residual, which the next step takes up with the rest.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridstow.core.time_series import Floats
from gridstow.solving.barrier.kernels.library import kernels, zeros
from gridstow.solving.barrier.newton import NewtonSystem, Work
from gridstow.solving.barrier.presolve import Form
from gridstow.solving.matrices.program import PEAK_LOAD, TOLERANCE, Mask

PREDICT, CORRECT, PUSH, REFINE = range(4)  # as in kernels/columns.c
_TO_BOUNDARY = 0.95
_CLIPPED_STEP = 0.8  # the length up to which a step is clipped, and not shortened
_KEPT = 0.3  # the share of itself at which a clipped slack or dual stops
_MOST_CLIPPED = 0.1  # of the complementarity
_MOST_LEFT = 0.75  # the cube of this is the largest share of the complementarity at which a corrector aims
_PROXIMAL = (1e-16, 1e-7)  # its range: more makes the equations better conditioned, and long moves slower
_ACCURATE = 1e-6  # what a step may leave unsupplied, for each unit of a row's coefficients


class Step(NamedTuple):
    """What the kernels tell of a step. Pairs are for the slacks and for the duals."""

    lengths: Floats  # the longest, up to a little over 1, that keep them all positive
    products: Floats  # the sums of ds z, s dz and ds dz
    overshoots: Floats  # how far a whole step would take them below zero, in units of s z


class InteriorPoint:
    """The iterate, with its cost, its residuals and the lower bound that its duals prove.

    The steps follow the costs plus a `perturbation`; the cost and the bound are those of the true costs.
    """

    def __init__(self, form: Form, system: NewtonSystem, perturbation: Floats) -> None:
        self.form, self.system, self.height = form, system, len(form.rhs)
        self._rhs = system.scattered(np.append(form.rhs, np.zeros(len(form.size_lower))), is_residual=True)
        self.is_live = live = (form.lower < form.upper) | (form.lower_slope != form.upper_slope)
        self.row_norms = np.bincount(form.matrix.indices, abs(form.matrix.data), self.height) + 1e-30
        self._row_weights = system.scattered(np.append(1 / self.row_norms, 0 * form.size_lower), is_residual=False)
        self._residual, self._slopes, self._held, self._left = zeros(4, system.node_count)
        self._count, self.iterations = max(2 * int(live.sum()), 1), 0
        system.columns.s_lower[:] = system.columns.s_upper[:] = 1.0
        system.put(cost=form.cost, lower=form.lower, upper=form.upper, live=live, perturbation=perturbation)
        system.put(lower_slope=form.lower_slope, upper_slope=form.upper_slope)
        self._proximal = 1e-10
        self._start(live)
        self.measure()

    @property
    def duals(self) -> Floats:
        return self.point.ravel()[self.system.node_places[: self.height]]

    def sizes_of(self, vector: Floats) -> Floats:
        return vector.ravel()[self.system.node_places[self.height :]]

    def columns_and_sizes(self) -> tuple[Floats, Floats]:
        sizes = self.sizes_of(self.point)
        return self.form.bounds_at(sizes)[0] + self.system.get(self.system.columns.s_lower) * self.is_live, sizes

    def saved(self) -> list[Floats]:
        """A copy of the iterate, for `restore`."""
        return [each.copy() for each in self._state]

    def restore(self, saved: list[Floats]) -> None:
        for each, values in zip(self._state, saved, strict=True):
            each[:] = values
        self._proximal = _PROXIMAL[0]

    def perturb(self, perturbation: Floats) -> None:
        self.system.put(perturbation=perturbation)
        self.measure()

    @property
    def _state(self) -> list[Floats]:
        c = self.system.columns
        return [self.point, c.s_lower, c.s_upper, c.z_lower, c.z_upper]

    def _start(self, live: Mask) -> None:
        """Generous sizes, dispatch half way between its bounds, and every product of slack and dual alike."""
        f, margin = self.form, PEAK_LOAD / 4
        room = np.minimum(4 * PEAK_LOAD, (f.size_upper - f.size_lower) / 2)
        sizes = np.clip(0.0, f.size_lower + room, f.size_upper - room)
        lower, upper = f.bounds_at(sizes)
        y = np.where(upper - lower > 100 * PEAK_LOAD, np.clip(0, lower + margin, upper - margin), (lower + upper) / 2)
        rows = f.matrix.indices[f.matrix.indptr[:-1][f.is_slack]]
        y[f.is_slack] = np.minimum(abs(f.rhs - f.matrix @ y)[rows] + margin, upper[f.is_slack] / 2)
        capital = abs(f.cost[~live]).max(initial=0.0)
        price = max(abs(f.cost[live]).max(initial=0.0), 10 * capital / max(self.height, 1)) or 1.0
        for side, slack, sign in (("lower", y - lower, 1), ("upper", upper - y, -1)):
            dual = price * margin / np.maximum(slack, margin / 10) + np.maximum(sign * f.cost, 0)
            self.system.put(**{f"s_{side}": np.where(live, slack, 1.0), f"z_{side}": live * dual})
        self.point = self.system.scattered(np.append(np.zeros(self.height), sizes), is_residual=False)

    def measure(self, lengths: Sequence[float] = (0, 0), kept: Sequence[float] = (0, 0)) -> None:
        """Work out the residuals, after the columns have gone along the step by these (primal, dual) lengths."""
        f, system, slopes = self.form, self.system, self._slopes
        self._residual[:], slopes[:] = self._rhs, 0.0
        vectors = [each.ctypes.data for each in (self.point, self._residual, slopes, self._held)]
        system.each(lambda batch: kernels().advance(batch, *lengths, *kept, *vectors))
        self.complementarity, cost, bound = system.sums[:, :3].sum(axis=(0, 2)).tolist()
        slopes, usual = system.added_up(slopes)[system.sizes], 2 * abs(self.sizes_of(self.point)) + PEAK_LOAD
        ends = np.where(slopes > 0, f.size_lower, f.size_upper)
        bound += slopes @ np.where(abs(slopes) > 10 * TOLERANCE, ends, np.clip(ends, -usual, usual))
        self.cost, self.bound = cost + f.offset, float(bound + np.vdot(self._rhs, self.point)) + f.offset
        self.infeasibility = system.largest(self._residual, self._row_weights)

    def predictor(self) -> Step:
        """Factorise, and aim straight at the optimum."""
        self.system.factorise(1e-20, self._proximal, self._residual)
        return self._solved(PREDICT, None)

    def iterate(self, floor: float) -> None:
        """Aim at a complementarity of no less than `floor`. Where that holds it back, the residuals vanish instead."""
        system, gap, predictor = self.system, self.complementarity, self.predictor()
        primal, dual = np.minimum(predictor.lengths, 1.0)
        left = max(1 + predictor.products @ (primal, dual, primal * dual) / gap, 0.0)
        # Nor at far less than the rows' residuals are worth: nearer the bounds, rounding would keep those from going.
        of_sizes = self.sizes_of(self.point) @ system.added_up(self._residual)[system.sizes]
        floor = max(floor, abs(np.vdot(self.point, self._residual) - of_sizes) / 2)
        aim = np.clip(floor, min(left, _MOST_LEFT) ** 3 * gap, gap)
        step = self._corrector(aim / self._count, float(floor < gap))
        share = min(max(_TO_BOUNDARY, 1 - left), 0.999)  # nearer to the boundary once the steps are nearly whole
        inside = np.minimum(share * step.lengths, 1.0)
        further = inside + (1 - inside) * np.minimum(_MOST_CLIPPED * gap / (step.overshoots + 1e-300), 1.0)
        lengths = np.maximum(inside, np.minimum(further, _CLIPPED_STEP))
        kept = _KEPT * (lengths > inside)

        # The last columns hold each size within its two bounds, so their ranges are the room that it has.
        change, columns = lengths[0] * self.sizes_of(system.move), system.columns
        at = system.column_places[len(self.form.cost) - 2 * len(change) :]
        down, up = (1 - kept[0]) * (columns.s_lower.ravel()[at] + columns.s_upper.ravel()[at]).reshape(2, -1)
        allowed = np.clip(change, -down, up)
        system.set_sizes(self._held, allowed - change)
        sizes = self.sizes_of(self.point) + allowed
        self.point += np.multiply(system.move, lengths[1], out=system.move)
        system.set_sizes(self.point, sizes)
        self.measure(lengths.tolist(), kept.tolist())
        self.iterations += 1

    def _corrector(self, mu: float, weight: float) -> Step:
        """It is refined once if it leaves too much unsupplied, and the proximal term follows its accuracy."""
        system, address = self.system, self.system.move.ctypes.data
        system.move[:] = self._left[:] = self._residual
        step = self._solved(CORRECT, lambda batch: kernels().aim(batch, mu, weight, address), self._left)
        error, allowed = system.largest(self._left, self._row_weights), max(0.1 * self.infeasibility, _ACCURATE)
        if error > allowed:
            first, system.move[:] = system.move.copy(), self._left
            system.set_sizes(system.move, np.zeros(len(self.form.size_lower)))
            step = self._solved(REFINE, id, self._left)
            system.move += first
            error = system.largest(self._left, self._row_weights)
        change = 10.0 if error > allowed else 0.1 if error < _ACCURATE / 100 else 1.0
        self._proximal = float(np.clip(change * self._proximal, *_PROXIMAL))
        return step

    def supply(self, shortfall: Floats) -> Floats:
        """The least move that supplies these amounts to the rows, with no pull from costs or bounds."""
        self.system.move[:] = self.system.scattered(np.append(shortfall, 0 * self.form.size_lower), is_residual=True)
        self._solved(PUSH, id)
        return self.system.move

    def _solved(self, kind: int, before: Work | None, left: Floats | None = None) -> Step:
        vectors, sums = (self.system.move.ctypes.data, None if left is None else left.ctypes.data), self.system.sums
        self.system.solve(before, lambda batch: kernels().follow(batch, kind, *vectors))
        totals = sums[:, 2:].sum(axis=(0, 2))
        return Step(1 / np.maximum(-sums[:, :2].min(axis=(0, 2)), _TO_BOUNDARY), totals[:3], totals[3:])
