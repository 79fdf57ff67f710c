"""Among the plans that cost the same, choose the one that a planner would expect to see.

Surplus wind is free, so an optimum may cycle a store for nothing; and a size that costs nothing may take any value.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from gridstow.core.time_series import Floats
from gridstow.formulation.labels import Role, Tag
from gridstow.solving.backends.direct import solve_direct
from gridstow.solving.backends.small_programs import solve_small
from gridstow.solving.matrices.program import NUDGE, PEAK_LOAD, TOLERANCE, Mask, Program
from gridstow.solving.settings import Settings

_SAME_COST = 1e-10
_TRACE = 1e-9 * PEAK_LOAD  # rounding leaves less than this in an idle store whose size is free


def discharge_nudge(program: Program) -> Floats:
    """A trace of cost on the discharge of every store and on the flow of every line."""
    return np.where(program.column_labels.tagged(Tag.THROUGHPUT), NUDGE, 0.0)


def least_cycling(program: Program, x: Floats, deadline: float) -> Floats:
    """The dispatch of these sizes that discharges least, by simplex. The barrier finds it by itself."""
    nudge, held = discharge_nudge(program), program.is_size | program.is_integer
    if not nudge @ x:
        return x
    dispatch = replace(program.with_fixed(held, x[held]), cost=program.cost + nudge)
    if (other := solve_direct(dispatch, Settings(deadline=deadline)).x) is None:
        return x
    is_no_dearer = program.cost @ (other - x) <= _SAME_COST * (program.gross_cost(x) + 1)
    return other if is_no_dearer and program.violation(other) <= program.violation(x) + 10 * TOLERANCE else x


def trimmed(program: Program, x: Floats) -> Floats:
    """The least sizes that carry this dispatch: no lump sum paid for nothing, and no free size beyond its use."""
    rounding = np.where(program.column_labels.role == Role.NONE, TOLERANCE / 100, _TRACE)  # a user's has any unit
    x = np.where(abs(x) < rounding, 0.0, np.clip(x, program.lower, program.upper))
    is_open = program.is_size & (program.lower < program.upper)
    if (is_open & program.is_integer).any():
        x = _resized(program, x, is_open, program.cost)
    if (is_free := is_open & (program.cost == 0)).any() and not program.is_integer[is_free].all():
        x = _resized(program, x, is_free, np.where(program.is_integer, 0.0, 1.0))
    return x + 0.0


def _resized(program: Program, x: Floats, moves: Mask, cost: Floats) -> Floats:
    matrix = program.matrix[:, moves]
    rest = program.matrix @ np.where(moves, 0.0, x)
    now = matrix @ x[moves]
    # No row is asked to hold better than it does now.
    row_lower, row_upper = np.minimum(program.row_lower - rest, now), np.maximum(program.row_upper - rest, now)
    # Most rows hold one size, and so are bounds on it.
    lower, upper = _as_bounds(matrix, (row_lower, row_upper), (program.lower[moves], program.upper[moves]))
    lower, upper, kept = np.minimum(lower, x[moves]), np.maximum(upper, x[moves]), np.diff(matrix.indptr) > 1
    small = Program(
        cost[moves], 0.0, matrix[kept], row_lower[kept], row_upper[kept], lower, upper, program.is_integer[moves]
    )
    found = solve_small(replace(small, cost=small.cost / (abs(small.cost).max() or 1.0))).x
    if found is None or cost[moves] @ (found - x[moves]) >= 0:
        return x
    x = x.copy()
    x[moves] = np.clip(found, lower, upper)
    return x


def _as_bounds(
    matrix: sparse.csr_array, rows: tuple[Floats, Floats], columns: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """The (lower, upper) bounds of the columns, tightened by every row that holds just one of them."""
    is_single = np.diff(matrix.indptr) == 1
    column, coefficient = (part[matrix.indptr[:-1][is_single]] for part in (matrix.indices, matrix.data))
    ends = np.sort(np.array([side[is_single] for side in rows]) / coefficient, axis=0)
    lower, upper = (side.copy() for side in columns)
    np.maximum.at(lower, column, ends[0])
    np.minimum.at(upper, column, ends[1])
    return lower, upper
