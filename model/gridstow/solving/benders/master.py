"""The master problem: the sizes, their own constraints, and cuts that bound the whole cost from below."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from gridstow.core.time_series import Floats
from gridstow.solving.backends import highs
from gridstow.solving.backends.small_programs import LP_OPTIONS
from gridstow.solving.matrices.program import FAR, PEAK_LOAD, Program, priced_bounds

_MOST_PIVOTS = 20_000  # on nearly parallel cuts, simplex can cycle without end; the node then has no bound from them


class Master:
    """Cut k says that every plan costs at least levels[k] + slopes[k] @ sizes. Integers count as sizes here.

    HiGHS only proposes how to weigh the cuts. The bound is worked out from those weights, and so does not rest on it.
    """

    def __init__(self, program: Program, money: float) -> None:
        """`money` is an amount of about a thousandth of the cost."""
        self._program, self._money, self.is_size = program, money, program.is_size | program.is_integer
        self._is_own = abs(program.matrix) @ (~self.is_size).astype(float) == 0
        self._units = np.where(program.is_integer, 1.0, PEAK_LOAD)[self.is_size]
        own = program.matrix[self._is_own][:, self.is_size].toarray() * self._units
        lengths = abs(own[:, ~program.is_integer[self.is_size]]).max(axis=1, initial=1.0)
        self._matrix = np.column_stack([own / lengths[:, None], np.zeros(len(own))])  # the last column is the cost
        self._sides = np.array([program.row_lower, program.row_upper])[:, self._is_own] / lengths
        cost, free = np.append(np.zeros(len(self._units)), 1.0), np.full(len(self._units) + 1, math.inf)
        empty = Program.linear(cost, sparse.csr_array(self._matrix), (self._sides[0], self._sides[1]), (-free, free))
        self._highs = highs.load(empty, {**LP_OPTIONS, "simplex_iteration_limit": _MOST_PIVOTS})

    def add_cut(self, duals: Floats) -> None:
        """Any duals of the program's rows prove a cut, by weak duality."""
        p, runs, duals = self._program, ~self.is_size, np.where(self._is_own, 0.0, duals)
        reduced = p.cost - duals @ p.matrix
        level = p.offset + priced_bounds(duals, p.row_lower, p.row_upper, np.zeros(len(duals)))
        level += priced_bounds(reduced[runs], p.lower[runs], p.upper[runs], -PEAK_LOAD * np.sign(reduced[runs]))
        row = np.append(-reduced[self.is_size] * self._units / self._money, 1.0)
        length = max(abs(row).max() / 100, 1.0)
        if math.isfinite(level) and length < 1e8:
            row, level = row / length, level / self._money / length
            self._matrix = np.vstack([self._matrix, row])
            self._sides = np.column_stack([self._sides, (level, math.inf)])
            self._highs.addRow(level, math.inf, len(row), np.arange(len(row)), row)

    def lowest(self, lower: Floats, upper: Floats) -> tuple[float, Floats | None]:
        """A bound on the cost of sizes within these bounds, integers relaxed; and the sizes at which it lies."""
        lower, upper = (np.clip(side, -100 * FAR, 100 * FAR) / self._units for side in (lower, upper))
        self._highs.changeColsBounds(len(lower), np.arange(len(lower)), lower, upper)
        if highs.run_small(self._highs) != "optimal":
            return -math.inf, None
        found = self._highs.getSolution()
        sizes, weights = highs.array(found.col_value)[:-1], highs.array(found.row_dual)
        sides = np.where(weights > 0, *self._sides)
        weights, sides = (np.where(np.isfinite(sides), each, 0.0) for each in (weights, sides))
        combined = weights @ self._matrix
        if not combined[-1] > 0.5:
            return -math.inf, None
        slopes = -combined[:-1]
        ends = np.where(abs(slopes) < 1e-9, sizes, np.where(slopes > 0, lower, upper))
        return float(weights @ sides + slopes @ ends) / combined[-1] * self._money, sizes * self._units
