"""From a program to the smaller form that the barrier solves, and from that form's solution back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridstow.core.time_series import Floats
from gridstow.formulation.labels import Role, Tag
from gridstow.solving.barrier.kernels.library import Struct, kernels
from gridstow.solving.matrices.program import PEAK_LOAD, Indices, Mask, Program

FAR = 1e4 * PEAK_LOAD  # stands for an infinite bound on dispatch; for a size it is 100 times this
_DENSE = 50  # entries, from which a column of the user's is treated as a size
_FEW_ROWS = 100  # up to this many rows of the user's are all put in the border


class Contradiction(Exception):
    """Bounds and rows with a single variable already rule out every plan."""


@dataclass(frozen=True, eq=False)
class Form:
    """min cost @ y + offset over y and the sizes x, with matrix @ y = rhs and, for each column,

    lower + lower_slope * x[size] <= y <= upper + upper_slope * x[size].

    Every bound is finite. A size acts only through such bounds: its cost and its entries in rows are columns whose two
    bounds both equal it. `size` is -1 where there is none, and so is the step of a row that has none.
    """

    cost: Floats
    offset: float
    matrix: sparse.csc_array
    rhs: Floats
    lower: Floats
    upper: Floats
    size: Indices
    lower_slope: Floats
    upper_slope: Floats
    size_lower: Floats
    size_upper: Floats
    is_throughput: Mask
    is_slack: Mask
    step: Indices
    year: Indices
    family: Indices  # rows that state the same equation in different steps

    def bounds_at(self, sizes: Floats) -> tuple[Floats, Floats]:
        own = np.append(sizes, 0.0)[self.size]
        return self.lower + self.lower_slope * own, self.upper + self.upper_slope * own

    @property
    def bound_without_duals(self) -> float:
        """The least cost if no row counted. It proves an optimum of exactly 0, which no iterate does."""
        end, slope = np.where(self.cost > 0, (self.lower, self.lower_slope), (self.upper, self.upper_slope))
        slopes = np.bincount(self.size + 1, self.cost * slope, len(self.size_lower) + 1)[1:]
        return float(self.offset + self.cost @ end + slopes @ np.where(slopes > 0, self.size_lower, self.size_upper))


class Presolve:
    """Takes out fixed columns, rows that are mere bounds, sizes that cost nothing, and columns that are free."""

    def __init__(self, program: Program) -> None:
        self._program, matrix, (height, width) = program, program.matrix, program.matrix.shape
        self._lower, self._upper, self._moves = (
            program.lower.copy(),
            program.upper.copy(),
            program.lower < program.upper,
        )
        self._is_active = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        self._is_size, is_users = program.is_size.copy(), program.column_labels.role == Role.NONE
        if is_users.any():
            self._is_size |= is_users & (np.bincount(matrix.indices, minlength=width) > _DENSE)
        self._size, self._slopes = np.full(width, -1, dtype=np.int32), np.zeros((2, width))
        pattern = (each.astype(np.int32, copy=False) for each in (matrix.indptr, matrix.indices))
        numbers = (np.ascontiguousarray(each, float) for each in (matrix.data, program.row_lower, program.row_upper))
        found = self._lower, self._upper, *self._slopes, self._size, np.empty((height, 4), dtype=np.int32)
        self._kernel = Struct([height, 0], [*pattern, *numbers, *found, self._is_active, self._moves, self._is_size])
        while fixed := kernels().take_bounds(self._kernel):
            if fixed < 0:
                raise Contradiction
        self._drop_free_sizes()
        kernels().take_bounds_by_sizes(self._kernel)
        self._merge_opposites()
        self.form = self._form()

    def _drop_free_sizes(self) -> None:
        """A size that costs nothing, has no maximum and only loosens its rows makes those rows needless."""
        p = self._program
        sizes = np.flatnonzero(self._is_size & (p.cost == 0) & (self._upper == np.inf) & np.isfinite(self._lower))
        entries = sparse.coo_array(p.matrix[:, sizes] if sizes.size else (0, 0))
        tightens = np.isfinite(np.where(entries.data > 0, p.row_upper[entries.row], p.row_lower[entries.row]))
        counts = self._is_active[entries.row] & (entries.data != 0)
        is_free = counts & ~np.isin(entries.col, entries.col[tightens & counts])
        self._loosened = rows, columns, _ = entries.row[is_free], sizes[entries.col[is_free]], entries.data[is_free]
        self._is_active[rows], self._moves[columns], self._upper[columns] = False, False, self._lower[columns]

    def _merge_opposites(self) -> None:
        """Two unlimited columns that undo each other, such as those of a lossless store, become one of either sign."""
        p, random = self._program, np.random.default_rng(0)
        found = np.flatnonzero((self._lower == 0) & (self._upper == np.inf) & (self._size < 0) & ~self._is_size)
        marks = ((random.uniform(1, 2, len(self._is_active)) * self._is_active) @ p.matrix + np.pi * p.cost)[found]
        _, one, other = np.intersect1d(marks[marks > 0], -marks[marks < 0], return_indices=True)
        self._opposites = kept, dropped = found[marks > 0][one], found[marks < 0][other]
        self._lower[kept], self._upper[dropped], self._moves[dropped] = -np.inf, 0.0, False

    def _form(self) -> Form:
        """The columns are the dispatch, the rows' slacks, the sizes' entries, their costs, and their two bounds."""
        p, lower, upper, is_run = self._program, self._lower, self._upper, self._moves & ~self._is_size
        self._rows, self._sizes = rows, sizes = np.flatnonzero(self._is_active), np.flatnonzero(self._moves & ~is_run)
        active, fixed = sparse.csc_array(p.matrix[rows]), np.where(self._moves, 0.0, lower)
        row_lower, row_upper = np.array([p.row_lower[rows], p.row_upper[rows]]) - active @ fixed
        rhs, loose = np.where(np.isfinite(row_upper), row_upper, row_lower), np.flatnonzero(row_lower < row_upper)
        size_lower, size_upper = _boxed(lower[sizes], upper[sizes], 100 * FAR)
        extents = FAR * is_run
        extents[sizes] = np.maximum(abs(size_lower), abs(size_upper))
        far = FAR + 2 * abs(rhs[loose]) + abs(p.matrix[rows[loose]]) @ extents
        step, year, family = _row_labels(p, rows, active, is_run)
        is_pivot, pivots = self._choose_pivots(active, is_run & np.isinf(lower) & np.isinf(upper))
        is_run[self._free] = False
        self._runs = runs = np.flatnonzero(is_run)

        tied, each = sparse.coo_array(active[:, sizes]), np.arange(len(sizes), dtype=np.int32)
        added = np.append(loose, tied.row).astype(np.int32)
        values = np.append(np.where(np.isfinite(row_upper[loose]), 1.0, -1.0), tied.data)
        starts = np.minimum(np.arange(len(added) + 3 * len(sizes) + 1, dtype=np.int32), len(added))
        others = sparse.csc_array((values, added, starts), (len(rows), len(starts) - 1))
        is_throughput = _is_throughput(p, rows, active) & (lower >= 0) & (self._slopes[0] >= 0)  # no signed flow
        matrix = sparse.hstack([active[:, runs], others], "csc")
        del active
        numbers = np.full(len(lower) + 1, -1, dtype=np.int32)
        numbers[sizes] = each
        parts = (  # cost, size, lower, upper, and the slopes of those two
            (p.cost[runs], numbers[self._size[runs]], *_boxed(lower[runs], upper[runs], FAR), *self._slopes[:, runs]),
            (0.0, numbers[-1], 0.0, np.minimum((row_upper - row_lower)[loose], far), 0.0, 0.0),
            (0.0, tied.col, 0.0, 0.0, 1.0, 1.0),
            (p.cost[sizes], each, 0.0, 0.0, 1.0, 1.0),
            (0.0, each, size_lower, 0.0, 0.0, 1.0),
            (0.0, each, 0.0, size_upper, 1.0, 0.0),
        )
        cost, size, *columns = map(np.concatenate, zip(*(np.broadcast_arrays(*part) for part in parts), strict=True))
        del parts
        marks = np.zeros((2, len(cost)), dtype=bool)
        marks[0, : len(runs)], marks[1, len(runs) : len(runs) + len(loose)] = is_throughput[runs], True
        offset = p.offset + p.cost @ fixed + self._pivot_duals @ rhs
        self._solved = matrix[pivots[0]], rhs[pivots[0]], pivots[1]
        if is_pivot.any():
            cost -= self._pivot_duals @ matrix
            matrix, rhs = self._mix @ matrix, self._mix @ rhs
        bounds = *columns[:2], size, *columns[2:], size_lower, size_upper
        return Form(
            cost, float(offset), matrix, rhs, *bounds, *marks, *(each[~is_pivot] for each in (step, year, family))
        )

    def _choose_pivots(self, matrix: sparse.csc_array, is_free: Mask) -> tuple[Mask, tuple[Indices, Floats]]:
        """Solve one row for each free column that stands in just two. `_mix` adds it to the other."""
        free, height = np.flatnonzero(is_free & (np.diff(matrix.indptr) == 2)), matrix.shape[0]
        entries = matrix.indptr[free] + np.array([[0], [1]])
        is_alone = np.bincount(matrix.indices[entries].ravel(), minlength=height)[matrix.indices[entries]] == 1
        pivots, others = np.where(is_alone[0], entries, entries[::-1])[:, is_alone.any(axis=0)]
        rows, self._free = matrix.indices[pivots], free[is_alone.any(axis=0)]
        is_pivot, self._pivot_duals = np.bincount(rows, minlength=height) > 0, np.zeros(height)
        self._pivot_duals[rows] = self._program.cost[self._free] / matrix.data[pivots]
        shares = sparse.csr_array(
            (matrix.data[others] / matrix.data[pivots], (matrix.indices[others], rows)), (height,) * 2
        )
        self._mix = sparse.csc_array((sparse.eye_array(height, format="csr") - shares)[~is_pivot])
        return is_pivot, (rows, matrix.data[pivots])

    def values(self, columns: Floats, sizes: Floats) -> Floats:
        """The program's variables, given the form's."""
        p, x, (matrix, rhs, pivots) = self._program, self._lower.copy(), self._solved
        x[self._runs], x[self._sizes] = columns[: len(self._runs)], sizes
        x[self._free], (kept, dropped), (rows, free, weights) = (
            (rhs - matrix @ columns) / pivots,
            self._opposites,
            self._loosened,
        )
        x[kept], x[dropped] = np.maximum(x[kept], 0.0), np.maximum(-x[kept], 0.0)
        self._lower_unlimited_states(x)
        needed = (np.where(weights > 0, p.row_lower[rows], p.row_upper[rows]) - (p.matrix @ x)[rows]) / weights
        np.maximum.at(x, free, x[free] + needed)
        return x

    def _lower_unlimited_states(self, x: Floats) -> None:
        """A lossless store of free size that wraps round can hold any amount on top of what it uses. Take that out."""
        p, labels = self._program, self._program.column_labels
        is_unlimited = (labels.role == Role.STATE) & (self._upper == np.inf) & (self._slopes[0] == 0)
        for columns in p.columns.values() if is_unlimited.any() else ():
            for year in np.unique(labels.year[columns]) if is_unlimited[columns].all() else ():
                own, move = columns[labels.year[columns] == year], np.zeros(len(x))
                move[own] = (x - self._lower)[own].min()
                if p.cost @ move >= 0 and not (p.matrix @ move)[self._rows].any():
                    x -= move

    def duals(self, of_form: Floats) -> Floats:
        """The duals of all the program's rows. One that became a bound takes its column's reduced cost."""
        p = self._program
        duals = np.zeros(len(p.row_lower))
        duals[self._rows] = of_form @ self._mix + self._pivot_duals
        duals[np.isinf(np.where(duals > 0, p.row_lower, p.row_upper))] = 0.0
        reduced = p.cost - duals @ p.matrix
        kernels().price_bounds(self._kernel, duals.ctypes.data, reduced.ctypes.data)
        return duals


def _boxed(lower: Floats, upper: Floats, far: float) -> tuple[Floats, Floats]:
    return np.maximum(lower, np.minimum(upper, 0.0) - far), np.minimum(upper, np.maximum(lower, 0.0) + far)


def _is_throughput(program: Program, rows: Indices, matrix: sparse.csc_array) -> Mask:
    """Discharge and flows on lines; and whatever draws on one balance to feed another, as a converter does."""
    is_balance = program.row_labels.role[rows] == Role.BALANCE
    feeds, draws = (
        is_balance @ sparse.csc_array((has_sign, matrix.indices, matrix.indptr), matrix.shape)
        for has_sign in (matrix.data > 0, matrix.data < 0)
    )
    return program.column_labels.tagged(Tag.THROUGHPUT) | (feeds & draws)


def _row_labels(program: Program, rows: Indices, matrix: sparse.csc_array, is_run: Mask) -> Indices:
    """The step, year and family of these rows. One of the user's belongs to the last step that it touches."""
    family = np.zeros(len(program.row_lower), dtype=np.int32)
    for number, own in enumerate(own for own in program.rows.values() if len(own) > 1):
        family[own] = number + 1
    labels, of_columns = program.row_labels[rows], program.column_labels
    found = np.array([labels.step, labels.year, family[rows]], dtype=np.intp)
    is_users = (labels.step < 0) & (labels.role == Role.NONE)
    if is_users.sum() > _FEW_ROWS:
        entries = sparse.coo_array(matrix[is_users])
        for label, known in zip(found, (of_columns.step, of_columns.year), strict=False):
            np.maximum.at(label, np.flatnonzero(is_users)[entries.row], np.where(is_run, known, -1)[entries.col])
    has_dispatch = sparse.csc_array((matrix.data != 0, matrix.indices, matrix.indptr), matrix.shape) @ is_run
    found[0, ~has_dispatch & (program.row_lower[rows] == program.row_upper[rows])] = -1
    return found
