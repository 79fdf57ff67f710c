"""From a program to the smaller form that the barrier solves, and from that form's solution back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridstow.core.time_series import Floats
from gridstow.formulation.labels import Role, Tag
from gridstow.solving.matrices.program import PEAK_LOAD, TOLERANCE, Indices, Mask, Program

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
        self._program, matrix = program, program.matrix
        self._pattern = sparse.csr_array((1.0 * (matrix.data != 0), matrix.indices, matrix.indptr), matrix.shape)
        self._lower, self._upper = program.lower.copy(), program.upper.copy()
        self._is_active = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        self._bound_rows: list[tuple[Indices, Indices, Floats, float]] = []
        is_dense = np.bincount(matrix.indices, minlength=matrix.shape[1]) > _DENSE
        self._is_size = program.is_size | (is_dense & (program.column_labels.role == Role.NONE))
        self._size, self._slopes = np.full(len(self._lower), -1), np.zeros((2, len(self._lower)))
        while self._take_bounds():
            pass
        self._drop_free_sizes()
        self._take_bounds_by_sizes()
        self._merge_opposites()
        del self._pattern
        self.form = self._form()
        del self._sides, self._size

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

    def _single(self, among: Mask, rows: Indices) -> tuple[Indices, Floats]:
        """The column and the coefficient of these rows' one entry among some columns."""
        columns = (self._pattern @ (among * np.arange(len(among), dtype=float)))[rows].astype(np.intp)
        return columns, (self._program.matrix @ among.astype(float))[rows]

    def _take_bounds(self) -> bool:
        """Turn rows with one variable into its bounds, and say whether that fixed any."""
        p, lower, upper = self._program, self._lower, self._upper
        self._moves = moves = lower < upper
        shift, counts = p.matrix @ np.where(moves, 0.0, lower), self._pattern @ moves.astype(float)
        self._sides = sides = np.array([p.row_lower - shift, p.row_upper - shift])
        if (self._is_active & (counts == 0) & ((sides[0] > TOLERANCE) | (sides[1] < -TOLERANCE))).any():
            raise Contradiction
        rows = np.flatnonzero(self._is_active & (counts == 1))
        self._is_active &= counts > 1
        if not rows.size:
            return False
        columns, values = self._single(moves, rows)
        ends = sides[:, rows] / values
        for sign, bounds, end, tighten in ((1, lower, ends.min(0), np.maximum), (-1, upper, ends.max(0), np.minimum)):
            is_tighter = sign * end > sign * bounds[columns]
            tighten.at(bounds, columns, end)
            won = _one_each(np.flatnonzero(is_tighter & (end == bounds[columns])), columns, len(lower))
            self._bound_rows.append((rows[won], columns[won], values[won], sign))
        if (lower > upper + TOLERANCE).any():
            raise Contradiction
        is_closed = moves & (upper - lower < TOLERANCE / 1000)
        upper[is_closed] = lower[is_closed]
        return bool(is_closed.any())

    def _take_bounds_by_sizes(self) -> None:
        """A row that joins one variable to one size replaces a bound of the variable, if it implies that bound."""
        lower, upper, sides = self._lower, self._upper, self._sides
        runs, sizes = self._moves & ~self._is_size, self._moves & self._is_size
        is_pair = (self._pattern @ runs.astype(float) == 1) & (self._pattern @ sizes.astype(float) == 1)
        rows = np.flatnonzero(self._is_active & is_pair & np.isinf(sides).any(axis=0))
        (columns, values), (size, weights) = self._single(runs, rows), self._single(sizes, rows)
        is_capped = np.isfinite(sides[1, rows])
        side, end, slope = 1 * (is_capped == (values > 0)), sides[1 * is_capped, rows] / values, -weights / values
        loosest = end + slope * np.where((slope > 0) == (side == 1), upper[size], lower[size])
        fits = np.where(side == 1, loosest <= upper[columns], loosest >= lower[columns])
        self._size[columns[fits]] = size[fits]
        fits &= self._size[columns] == size
        won = _one_each(np.flatnonzero(fits), 2 * columns + side, 2 * len(lower))
        ends = np.array([lower, upper])
        ends[side[won], columns[won]], self._slopes[side[won], columns[won]] = end[won], slope[won]
        # No size may push the two bounds past each other.
        opening, (least, most) = self._slopes[1] - self._slopes[0], (each[self._size] for each in (lower, upper))
        crosses = ends[1] - ends[0] + opening * np.where(opening > 0, least, np.where(opening < 0, most, 0.0)) < 0
        won, self._size[crosses], self._slopes[:, crosses] = won[~crosses[columns[won]]], -1, 0.0
        self._lower, self._upper = np.where(crosses, (lower, upper), ends)
        self._is_active[rows[won]] = False
        for sign, each in ((1, won[side[won] == 0]), (-1, won[side[won] == 1])):
            self._bound_rows.append((rows[each], columns[each], values[each], sign))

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
        p, lower, upper = self._program, self._lower, self._upper
        self._rows = rows = np.flatnonzero(self._is_active)
        self._runs = runs = np.flatnonzero(self._moves & ~self._is_size)
        self._sizes = sizes = np.flatnonzero(self._moves & self._is_size)
        active, row_lower, row_upper = sparse.csc_array(p.matrix[rows]), self._sides[0, rows], self._sides[1, rows]
        own, tied, loose = active[:, runs], sparse.coo_array(active[:, sizes]), np.flatnonzero(row_lower < row_upper)
        rhs: Floats = np.where(np.isfinite(row_upper), row_upper, row_lower)
        size_lower, size_upper = _boxed(lower[sizes], upper[sizes], 100 * FAR)
        far = FAR * (1 + abs(own).sum(axis=1)) + 2 * abs(rhs)
        far += abs(tied) @ np.maximum(abs(size_lower), abs(size_upper))
        each, added = np.arange(len(sizes)), np.append(loose, tied.row)
        values = np.append(np.where(np.isfinite(row_upper[loose]), 1.0, -1.0), tied.data)
        starts = np.minimum(np.arange(len(added) + 3 * len(sizes) + 1), len(added))
        matrix = sparse.hstack([own, sparse.csc_array((values, added, starts), (len(rows), len(starts) - 1))], "csc")
        numbers = np.append(np.cumsum(self._moves & self._is_size) - 1, -1)
        parts = (  # cost, size, lower, upper, and the slopes of those two
            (p.cost[runs], numbers[self._size[runs]], *_boxed(lower[runs], upper[runs], FAR), *self._slopes[:, runs]),
            (0.0, -1, 0.0, np.minimum(row_upper - row_lower, far)[loose], 0.0, 0.0),
            (0.0, tied.col, 0.0, 0.0, 1.0, 1.0),
            (p.cost[sizes], each, 0.0, 0.0, 1.0, 1.0),
            (0.0, each, size_lower, 0.0, 0.0, 1.0),
            (0.0, each, 0.0, size_upper, 1.0, 0.0),
        )
        cost, size, *columns = map(np.concatenate, zip(*(np.broadcast_arrays(*part) for part in parts), strict=True))
        is_free, is_throughput, is_slack = np.zeros((3, len(cost)), dtype=bool)
        is_slack[len(runs) : len(runs) + len(loose)] = True
        is_free[: len(runs)] = np.isinf(lower[runs]) & np.isinf(upper[runs])
        is_throughput[: len(runs)] = ((lower >= 0) & (self._slopes[0] >= 0) & _is_throughput(p))[
            runs
        ]  # not a signed flow
        labels = _row_labels(p, rows, own, runs)

        self._substitute(matrix, rhs, cost, is_free)
        offset = p.offset + p.cost @ np.where(self._moves, 0.0, lower) + self._pivot_duals @ rhs
        kept = self._kept_columns
        if self._pivot_rows.size:
            cost, matrix, rhs = cost - self._pivot_duals @ matrix, self._mix @ matrix[:, kept], self._mix @ rhs
        low, high, low_slope, high_slope = (column[kept] for column in columns)
        bounds = low, high, size[kept].astype(np.intp), low_slope, high_slope, size_lower, size_upper
        (step, year, family), marks = labels[:, self._kept_rows], (is_throughput[kept], is_slack[kept])
        return Form(cost[kept], float(offset), sparse.csc_array(matrix), rhs, *bounds, *marks, step, year, family)

    def _substitute(self, matrix: sparse.csc_array, rhs: Floats, cost: Floats, is_free: Mask) -> None:
        """Solve one row for each free column that stands in just two, and add it to the other."""
        free = np.flatnonzero(is_free & (np.diff(matrix.indptr) == 2))
        entries = matrix.indptr[free] + np.array([[0], [1]])
        is_alone = np.bincount(matrix.indices[entries].ravel(), minlength=len(rhs))[matrix.indices[entries]] == 1
        pivots, others = np.where(is_alone[0], entries, entries[::-1])[:, is_alone.any(axis=0)]
        self._pivot_rows, self._free = matrix.indices[pivots], free[is_alone.any(axis=0)]
        self._kept_rows, self._kept_columns = np.ones(len(rhs), dtype=bool), np.ones(len(cost), dtype=bool)
        self._kept_rows[self._pivot_rows] = self._kept_columns[self._free] = False
        shares = matrix.data[others] / matrix.data[pivots], (matrix.indices[others], self._pivot_rows)
        self._mix = (sparse.eye_array(len(rhs), format="csr") - sparse.csr_array(shares, (len(rhs),) * 2))[
            self._kept_rows
        ]
        self._pivot_duals = np.zeros(len(rhs))
        self._pivot_duals[self._pivot_rows] = cost[self._free] / matrix.data[pivots]
        self._solved = matrix[self._pivot_rows], rhs[self._pivot_rows], matrix.data[pivots]

    def values(self, columns: Floats, sizes: Floats) -> Floats:
        """The program's variables, given the form's."""
        p, y, (matrix, rhs, pivots) = self._program, np.zeros(len(self._kept_columns)), self._solved
        y[self._kept_columns] = columns
        y[self._free] = (rhs - matrix @ y) / pivots
        x, (kept, dropped), (rows, free, weights) = self._lower.copy(), self._opposites, self._loosened
        x[self._runs], x[self._sizes] = y[: len(self._runs)], sizes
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
        for rows, columns, values, sign in reversed(self._bound_rows):
            if rows.size:
                duals[rows] += sign * np.maximum(sign * (p.cost - duals @ p.matrix)[columns], 0.0) / values
        return duals


def _one_each(candidates: Indices, keys: Indices, count: int) -> Indices:
    """One of the candidates for each key that any has."""
    chosen = np.full(count, -1)
    chosen[keys[candidates]] = candidates
    return chosen[chosen >= 0]


def _boxed(lower: Floats, upper: Floats, far: float) -> tuple[Floats, Floats]:
    return np.maximum(lower, np.minimum(upper, 0.0) - far), np.minimum(upper, np.maximum(lower, 0.0) + far)


def _is_throughput(program: Program) -> Mask:
    """Discharge and flows on lines; and whatever draws on one balance to feed another, as a converter does."""
    balances, count = program.matrix[program.balance_rows], len(program.cost)
    feeds, draws = (np.bincount(balances.indices, sign * balances.data > 0, count) > 0 for sign in (1, -1))
    return program.column_labels.tagged(Tag.THROUGHPUT) | (feeds & draws)


def _row_labels(program: Program, rows: Indices, matrix: sparse.csc_array, columns: Indices) -> Indices:
    """The step, year and family of these rows. One of the user's belongs to the last step that it touches."""
    family = np.zeros(len(program.row_lower), dtype=np.intp)
    for number, own in enumerate(own for own in program.rows.values() if len(own) > 1):
        family[own] = number + 1
    labels, of_columns = program.row_labels[rows], program.column_labels[columns]
    found = np.array([labels.step, labels.year, family[rows]], dtype=np.intp)
    is_users = (labels.step < 0) & (labels.role == Role.NONE)
    if is_users.sum() > _FEW_ROWS:
        entries = sparse.coo_array(matrix[is_users])
        for label, known in zip(found, (of_columns.step, of_columns.year), strict=False):
            np.maximum.at(label, np.flatnonzero(is_users)[entries.row], known[entries.col])
    has_no_dispatch = np.bincount(matrix.indices, minlength=len(rows)) == 0
    found[0, has_no_dispatch & (program.row_lower == program.row_upper)[rows]] = -1
    return found
