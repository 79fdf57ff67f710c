"""Take out of a program what the barrier need not see, and put it back into the solution."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gridstow.core.time_series import Floats
from gridstow.formulation.labels import Role
from gridstow.solving.barrier.form import Contradiction, Reduced, Translation
from gridstow.solving.barrier.kernels.library import Struct, kernels
from gridstow.solving.matrices.program import Program

_DENSE = 50  # entries, from which a column of the user's is treated as a size


class Presolve:
    """Takes out fixed columns, rows that are mere bounds, sizes that cost nothing, and columns that undo each other."""

    def __init__(self, p: Program) -> None:
        self._program, (height, width), is_users = p, p.matrix.shape, p.column_labels.role == Role.NONE
        if is_users.any():
            is_users &= np.bincount(p.matrix.indices, minlength=width) > _DENSE
        bounds = p.lower.copy(), p.upper.copy(), np.zeros(width), np.zeros(width), np.full(width, -1, dtype=np.int32)
        self._is_active = np.isfinite(p.row_lower) | np.isfinite(p.row_upper)
        left = Reduced(*bounds, p.lower < p.upper, p.is_size | is_users, self._is_active)
        given: list[NDArray[Any]] = [each.astype(np.int32, copy=False) for each in (p.matrix.indptr, p.matrix.indices)]
        given += [np.ascontiguousarray(each, float) for each in (p.matrix.data, p.row_lower, p.row_upper)]
        count, taken = np.zeros(1, dtype=np.intp), np.empty((2 * height, 2), dtype=np.int32)
        rows = Struct([height], [*given, count, taken, *left])
        while fixed := kernels().take_bounds(rows):
            if fixed < 0:
                raise Contradiction
        self._drop_free_sizes(left)
        kernels().take_bounds_by_sizes(rows)
        self._taken = Struct([height], [*given, count, taken[: count[0]].copy()])  # all that `duals` needs
        del rows, taken
        self._merge_opposites(left)
        self._lower, self._translation = left.lower, Translation(p, left)
        self._is_unlimited = (p.column_labels.role == Role.STATE) & (left.upper == np.inf) & (left.lower_slope == 0)
        self.form = self._translation.form

    def _drop_free_sizes(self, left: Reduced) -> None:
        """A size that costs nothing, has no maximum and only loosens its rows makes those rows needless."""
        p = self._program
        sizes = np.flatnonzero(left.is_size & (p.cost == 0) & (left.upper == np.inf) & np.isfinite(left.lower))
        entries = sparse.coo_array(p.matrix[:, sizes] if sizes.size else (0, 0))
        tightens = np.isfinite(np.where(entries.data > 0, p.row_upper[entries.row], p.row_lower[entries.row]))
        counts = left.is_active[entries.row] & (entries.data != 0)
        is_free = counts & ~np.isin(entries.col, entries.col[tightens & counts])
        self._loosened = rows, columns, _ = entries.row[is_free], sizes[entries.col[is_free]], entries.data[is_free]
        left.is_active[rows], left.moves[columns], left.upper[columns] = False, False, left.lower[columns]

    def _merge_opposites(self, left: Reduced) -> None:
        """Two unlimited columns that undo each other, such as those of a lossless store, become one of either sign."""
        p, random = self._program, np.random.default_rng(0)
        found = np.flatnonzero((left.lower == 0) & (left.upper == np.inf) & (left.size < 0) & ~left.is_size)
        marks = ((random.uniform(1, 2, len(left.is_active)) * left.is_active) @ p.matrix + np.pi * p.cost)[found]
        _, one, other = np.intersect1d(marks[marks > 0], -marks[marks < 0], return_indices=True)
        self._opposites = kept, dropped = found[marks > 0][one], found[marks < 0][other]
        left.lower[kept], left.upper[dropped], left.moves[dropped] = -np.inf, 0.0, False

    def values(self, columns: Floats, sizes: Floats) -> Floats:
        """The program's variables, given the form's."""
        p, x = self._program, self._lower.copy()
        (kept, dropped), (rows, free, weights) = self._opposites, self._loosened
        self._translation.put_values(x, columns, sizes)
        x[kept], x[dropped] = np.maximum(x[kept], 0.0), np.maximum(-x[kept], 0.0)
        self._lower_unlimited_states(x)
        needed = (np.where(weights > 0, p.row_lower[rows], p.row_upper[rows]) - p.matrix[rows] @ x) / weights
        np.maximum.at(x, free, x[free] + needed)
        return x

    def _lower_unlimited_states(self, x: Floats) -> None:
        """A lossless store of free size that wraps round can hold any amount on top of what it uses. Take that out."""
        p, years = self._program, self._program.column_labels.year
        for columns in p.columns.values() if self._is_unlimited.any() else ():
            for year in np.unique(years[columns]) if self._is_unlimited[columns].all() else ():
                own, move = columns[years[columns] == year], np.zeros(len(x))
                move[own] = (x[own] - self._lower[own]).min()
                if p.cost @ move >= 0 and not (p.matrix @ move)[self._is_active].any():
                    x -= move

    def duals(self, of_form: Floats) -> Floats:
        """The duals of all the program's rows. One that became a bound takes its column's reduced cost."""
        p, duals = self._program, np.zeros(len(self._is_active))
        self._translation.put_duals(duals, of_form)
        duals[np.isinf(np.where(duals > 0, p.row_lower, p.row_upper))] = 0.0
        reduced = p.cost - duals @ p.matrix
        kernels().price_bounds(self._taken, duals.ctypes.data, reduced.ctypes.data)
        return duals
