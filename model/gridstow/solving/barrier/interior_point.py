"""A primal-dual interior-point method: Mehrotra's predictor and corrector, with steps that are clipped at the bounds.

Among a year's bounds there are always a few that would cut a step short. So the step goes on, and only those few slacks
and duals stop. That leaves a small residual, which the next step takes up with the rest.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridstow.core.time_series import Floats
from gridstow.solving.barrier.form import Form
from gridstow.solving.barrier.kernels.library import kernels
from gridstow.solving.barrier.newton import NewtonSystem, Work
from gridstow.solving.barrier.threads import Threads
from gridstow.solving.matrices.program import PEAK_LOAD, TOLERANCE, Mask

PREDICT, CORRECT, REFINE = range(3)  # as in kernels/columns.c
_MARGIN = PEAK_LOAD / 4  # the usual slack at the start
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


def _first_guess(f: Form, live: Mask) -> tuple[Floats, tuple[Floats, Floats], float]:
    """Generous sizes, the slacks of dispatch half way between its bounds, and a usual price."""
    room = np.minimum(4 * PEAK_LOAD, (f.size_upper - f.size_lower) / 2)
    sizes = np.clip(0.0, f.size_lower + room, f.size_upper - room)
    lower, upper = f.bounds_at(sizes)
    y = np.where(upper - lower > 100 * PEAK_LOAD, np.clip(0, lower + _MARGIN, upper - _MARGIN), (lower + upper) / 2)
    rows = f.matrix.indices[f.matrix.indptr[:-1][f.is_slack]]
    y[f.is_slack] = np.minimum(abs(f.rhs - f.matrix @ y)[rows] + _MARGIN, upper[f.is_slack] / 2)
    capital = abs(f.cost[~live]).max(initial=0.0)
    price = max(abs(f.cost[live]).max(initial=0.0), 10 * capital / max(len(f.rhs), 1)) or 1.0
    return sizes, (y - lower, upper - y), price


class InteriorPoint:
    """The iterate, with its cost, its residuals and the lower bound that its duals prove.

    The steps follow the costs plus a `perturbation`; the cost and the bound are those of the true costs.
    """

    def __init__(self, form: Form, threads: Threads, perturbation: Floats) -> None:
        self.is_live = live = (form.lower < form.upper) | (form.lower_slope != form.upper_slope)
        self.form, self.system = form, (system := NewtonSystem(form, threads))
        # The last columns hold each size within its two bounds: first all the lower ones, then the upper ones.
        self.limit_places = system.column_places[len(form.cost) - 2 * len(form.size_lower) :].reshape(2, -1)
        self._count, self.iterations, self._proximal = max(2 * int(live.sum()), 1), 0, 1e-10
        system.put(entries=form.matrix.data, cost=form.cost, lower=form.lower, upper=form.upper, live=live)
        system.put(lower_slope=form.lower_slope, upper_slope=form.upper_slope, throughput=form.is_throughput)
        sizes, slacks, price = _first_guess(form, live)
        system.set_sizes(system.nodes.point, sizes)
        threads.each(lambda side: self._start(side, slacks[side], price), (0, 1))
        self.perturb(perturbation)

    def duals_of(self, point: Floats) -> Floats:
        return point.ravel()[self.system.node_places[: len(self.form.rhs)]]

    def columns_and_sizes(self) -> tuple[Floats, Floats]:
        sizes = self.system.sizes_of(self.system.nodes.point)
        return self.form.bounds_at(sizes)[0] + self.system.get(self.system.columns.s_lower) * self.is_live, sizes

    @property
    def state(self) -> list[Floats]:
        """All that makes up the iterate."""
        c = self.system.columns
        return [self.system.nodes.point, c.z_lower, c.z_upper, c.s_lower, c.s_upper]

    def perturb(self, perturbation: Floats, earlier_state: Sequence[Floats] = ()) -> None:
        """Go on with other costs, from here or from a copy of an earlier `state`."""
        if earlier_state:
            self._proximal = _PROXIMAL[0]
            for each, values in zip(self.state, earlier_state, strict=True):
                each[:] = values
        self.system.put(perturbation=perturbation)
        self.measure()

    def _start(self, side: int, slack: Floats, price: float) -> None:
        """Every product of slack and dual is about alike."""
        z, s, places, sign = *self.state[1 + side :: 2], self.system.column_places, 1 - 2 * side
        dual = price * _MARGIN / np.maximum(slack, _MARGIN / 10) + np.maximum(sign * self.form.cost, 0)
        s[:], s.ravel()[places], z.ravel()[places] = 1.0, np.where(self.is_live, slack, 1.0), self.is_live * dual

    def measure(self, lengths: Sequence[float] = (0, 0), kept: Sequence[float] = (0, 0)) -> None:
        """Work out the residuals, after the columns and duals have gone along the step by (primal, dual) lengths."""
        f, system, nodes = self.form, self.system, self.system.nodes
        system.each(lambda batch: kernels().advance(batch, *lengths, *kept))
        self.complementarity, cost, bound, self._worth = system.sums[:, 1:5].sum(axis=(0, 2)).tolist()
        slopes, usual = system.added_up(nodes.slopes)[system.sizes], 2 * abs(system.sizes_of(nodes.point)) + PEAK_LOAD
        ends = np.where(slopes > 0, f.size_lower, f.size_upper)
        bound += float(slopes @ np.where(abs(slopes) > 10 * TOLERANCE, ends, np.clip(ends, -usual, usual)))
        self.cost, self.bound, self.infeasibility = cost + f.offset, bound + f.offset, system.largest(nodes.residual)

    def predictor(self) -> Step:
        """Factorise, and aim straight at the optimum."""
        self.system.factorise(1e-20, self._proximal)
        return self._solved(PREDICT, None)

    def iterate(self, floor: float) -> None:
        """Aim at a complementarity of no less than `floor`. Where that holds it back, the residuals vanish instead."""
        gap, predictor = self.complementarity, self.predictor()
        primal, dual = np.minimum(predictor.lengths, 1.0)
        left = max(1 + predictor.products @ (primal, dual, primal * dual) / gap, 0.0)
        # Nor at far less than the rows' residuals are worth: nearer the bounds, rounding would keep those from going.
        floor = max(floor, abs(self._worth) / 2)
        aim = np.clip(floor, min(left, _MOST_LEFT) ** 3 * gap, gap)
        step = self._corrector(aim / self._count, float(floor < gap))
        share = min(max(_TO_BOUNDARY, 1 - left), 0.999)  # nearer to the boundary once the steps are nearly whole
        inside = np.minimum(share * step.lengths, 1.0)
        further = inside + (1 - inside) * np.minimum(_MOST_CLIPPED * gap / (step.overshoots + 1e-300), 1.0)
        lengths = np.maximum(inside, np.minimum(further, _CLIPPED_STEP))
        kept = _KEPT * (lengths > inside)
        self._move_sizes(lengths[0], kept[0])
        self.measure(lengths.tolist(), kept.tolist())
        self.iterations += 1

    def _move_sizes(self, length: float, kept: float) -> None:
        """Each keeps this share of the room to its bounds, which is the range of the column that holds it there."""
        system, nodes, at = self.system, self.system.nodes, self.limit_places
        down, up = (1 - kept) * (system.columns.s_lower.ravel()[at] + system.columns.s_upper.ravel()[at])
        allowed = np.clip(change := length * system.sizes_of(nodes.move), -down, up)
        system.set_sizes(nodes.held, allowed - change)
        system.set_sizes(nodes.point, system.sizes_of(nodes.point) + allowed)

    def _corrector(self, mu: float, weight: float) -> Step:
        """It is refined once if it leaves too much unsupplied, and the proximal term follows its accuracy."""
        system, nodes = self.system, self.system.nodes
        step = self._solved(CORRECT, lambda batch: kernels().aim(batch, mu, weight))
        error, allowed = system.largest(nodes.left), max(0.1 * self.infeasibility, _ACCURATE)
        if error > allowed:
            nodes.earlier_move[:], nodes.move[:] = nodes.move, nodes.left
            system.set_sizes(nodes.move, np.zeros(len(self.form.size_lower)))
            step, error = self._solved(REFINE, id), system.largest(nodes.left)
            nodes.move[:] += nodes.earlier_move
        change = 10.0 if error > allowed else 0.1 if error < _ACCURATE / 100 else 1.0
        self._proximal = float(np.clip(change * self._proximal, *_PROXIMAL))
        return step

    def _solved(self, kind: int, before: Work | None) -> Step:
        self.system.solve(before, lambda batch: kernels().follow(batch, kind))
        falls, totals = self.system.sums[:, 1:3].min(axis=(0, 2)), self.system.sums[:, 3:].sum(axis=(0, 2))
        return Step(1 / np.maximum(-falls, _TO_BOUNDARY), totals[:3], totals[3:])
