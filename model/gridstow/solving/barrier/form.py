"""The form that the barrier solves: equations, and columns between bounds that may move with a size."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gridstow.core.time_series import Floats
from gridstow.formulation.labels import Role, Tag
from gridstow.solving.matrices.program import FAR, TOLERANCE, Indices, Mask, Program

_FEW_ROWS = 100  # up to this many rows of the user's are all put in the border
_CANCELLED = 1e-12  # what rounding leaves of an entry


class Contradiction(Exception):
    """Bounds, or one or two rows, already rule out every plan."""


class Reduced(NamedTuple):
    """What presolve leaves of a program. A bound that has a slope moves with the column that is its `size`."""

    lower: Floats
    upper: Floats
    lower_slope: Floats
    upper_slope: Floats
    size: Indices
    moves: Mask
    is_size: Mask
    is_active: Mask  # of the rows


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


class Substitution:
    """Solves one row for each free column that stands in just two, and adds it to the other."""

    def __init__(self, matrix: sparse.csc_array, cost: Floats, is_free: Mask) -> None:
        free, height = np.flatnonzero(is_free & (np.diff(matrix.indptr) == 2)), matrix.shape[0]
        entries = matrix.indptr[free] + np.array([[0], [1]])
        is_alone = np.bincount(matrix.indices[entries].ravel(), minlength=height)[matrix.indices[entries]] == 1
        own, others = np.where(is_alone[0], entries, entries[::-1])[:, is_alone.any(axis=0)]
        self.rows, self.columns, self.pivots = matrix.indices[own], free[is_alone.any(axis=0)], matrix.data[own]
        self.is_kept, self.duals = np.bincount(self.rows, minlength=height) == 0, np.zeros(height)
        self.duals[self.rows] = cost[self.columns] / self.pivots
        shares = matrix.data[others] / self.pivots, (matrix.indices[others], self.rows)
        mix = sparse.eye_array(height, format="csr") - sparse.csr_array(shares, (height, height))
        self.mix = sparse.csc_array(mix[self.is_kept])

    def applied(self, matrix: sparse.csc_array, rhs: Floats) -> tuple[sparse.csc_array, Floats]:
        """The rows that are kept, and what each column pays for its entries in the solved ones.

        A row that cancels out against a solved one goes too.
        """
        self._solved, mixed = (matrix[self.rows], rhs[self.rows]), self.mix @ matrix
        mixed.data[abs(mixed.data) < _CANCELLED] = 0.0
        mixed.eliminate_zeros()
        is_left = np.zeros(mixed.shape[0], dtype=bool)
        is_left[mixed.indices] = True
        if not is_left.all():
            if abs(self.mix @ rhs)[~is_left].max() > TOLERANCE:
                raise Contradiction
            mixed, self.mix, self.is_kept[self.is_kept.copy()] = mixed[is_left], self.mix[is_left], is_left
        return mixed, self.duals @ matrix

    def values(self, others: Floats) -> Floats:
        return (self._solved[1] - self._solved[0] @ others) / self.pivots


class Translation:
    """From a reduced program to its `form`, and from the form's solution back.

    The form's columns are the dispatch, the rows' slacks, the sizes' entries, their costs, and their two bounds.
    """

    def __init__(self, p: Program, left: Reduced) -> None:
        is_run, fixed = left.moves & ~left.is_size, np.where(left.moves, 0.0, left.lower)
        self._rows, self._sizes = rows, sizes = np.flatnonzero(left.is_active), np.flatnonzero(left.moves & ~is_run)
        matrix, limits = sparse.csc_array(p.matrix[rows]), _boxed(left.lower[sizes], left.upper[sizes], 100 * FAR)
        low, high = np.array([p.row_lower[rows], p.row_upper[rows]]) - matrix @ fixed
        rhs, loose, extents = np.where(np.isfinite(high), high, low), np.flatnonzero(low < high), FAR * is_run
        extents[sizes] = np.abs(limits).max(axis=0)
        room = np.minimum((high - low)[loose], FAR + 2 * abs(rhs[loose]) + abs(p.matrix[rows[loose]]) @ extents)
        self._free = free = Substitution(matrix, p.cost, is_run & np.isinf(left.lower) & np.isinf(left.upper))
        labels = _row_labels(p, rows, matrix, is_run)
        is_throughput = _is_throughput(p, rows, matrix) & (left.lower >= 0) & (left.lower_slope >= 0)  # no signed flow
        is_run[free.columns] = False
        self._runs, tied = np.flatnonzero(is_run), sparse.coo_array(matrix[:, sizes])
        added = np.append(loose, tied.row).astype(np.int32)
        values = np.append(np.where(np.isfinite(high[loose]), 1.0, -1.0), tied.data)
        starts = np.minimum(np.arange(len(added) + 3 * len(sizes) + 1, dtype=np.int32), len(added))
        matrix, others = matrix[:, self._runs], sparse.csc_array((values, added, starts), (len(rows), len(starts) - 1))
        matrix, paid = free.applied(sparse.hstack([matrix, others], "csc"), rhs)
        cost, *bounds = self._columns(p, left, limits, room, tied.col)
        marks, count = np.zeros((2, len(cost)), dtype=bool), len(self._runs)
        marks[0, :count], marks[1, count : count + len(loose)] = is_throughput[self._runs], True
        offset, cost = float(p.offset + p.cost @ fixed + free.duals @ rhs), np.subtract(cost, paid, out=cost)
        rest: list[Any] = [*bounds, *limits, *marks, *labels[:, free.is_kept]]
        self.form = Form(cost, offset, matrix, free.mix @ rhs, *rest)

    def _columns(
        self, p: Program, left: Reduced, limits: tuple[Floats, Floats], room: Floats, tied: Indices
    ) -> list[NDArray[Any]]:
        """Their costs, two bounds, sizes and two slopes."""
        runs, each, numbers = self._runs, np.arange(len(self._sizes)), np.full(len(p.cost) + 1, -1, dtype=np.int32)
        numbers[self._sizes] = each
        others = (
            (0.0, 0.0, room, -1, 0.0, 0.0),
            (0.0, 0.0, 0.0, tied, 1.0, 1.0),
            (p.cost[self._sizes], 0.0, 0.0, each, 1.0, 1.0),
            (0.0, limits[0], 0.0, each, 0.0, 1.0),
            (0.0, 0.0, limits[1], each, 1.0, 0.0),
        )
        own = p.cost, left.lower, left.upper, numbers[left.size], left.lower_slope, left.upper_slope
        parts = zip(own, *(np.broadcast_arrays(*part) for part in others), strict=True)
        found = [np.concatenate([first[runs], *rest], dtype=first.dtype) for first, *rest in parts]
        found[1][: len(runs)], found[2][: len(runs)] = _boxed(found[1][: len(runs)], found[2][: len(runs)], FAR)
        return found

    def put_values(self, x: Floats, columns: Floats, sizes: Floats) -> None:
        x[self._runs], x[self._sizes] = columns[: len(self._runs)], sizes
        x[self._free.columns] = self._free.values(columns)

    def put_duals(self, duals: Floats, of_form: Floats) -> None:
        duals[self._rows] = of_form @ self._free.mix + self._free.duals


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
        for label, known in zip(
            found, np.where(is_run, np.array([of_columns.step, of_columns.year]), -1), strict=False
        ):
            np.maximum.at(label, np.flatnonzero(is_users)[entries.row], known[entries.col])
    has_dispatch = sparse.csc_array((matrix.data != 0, matrix.indices, matrix.indptr), matrix.shape) @ is_run
    found[0, ~has_dispatch & (program.row_lower[rows] == program.row_upper[rows])] = -1
    return found
