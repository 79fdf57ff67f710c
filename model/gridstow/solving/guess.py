"""A first guess at the optimum, from the interior-point method."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridstow.samples import Floats
from gridstow.solving.banded import NotBanded, band_order
from gridstow.solving.interior import Boxed, InteriorPoint
from gridstow.solving.pieces import NearOptimum
from gridstow.solving.program import PEAK_LOAD, Program
from gridstow.solving.settings import Settings
from gridstow.solving.split import Split, as_bounds

_FAR = 1e4 * PEAK_LOAD  # stands for an infinite bound on dispatch
_USEFUL = 1e-2  # a guess with a larger error is none


@dataclass(frozen=True, eq=False)
class Guess:
    """Sizes and dispatch near the optimum, integers relaxed."""

    sizes: Floats
    dispatch: NearOptimum
    error: float


def first_guess(program: Program, split: Split, settings: Settings) -> Guess | None:
    """None if the program has no band to exploit, or the method gets nowhere, as on an infeasible one."""
    rows = np.concatenate([split.rows, split.size_rows])
    whole, row_lower, row_upper = program.matrix[rows], program.row_lower[rows], program.row_upper[rows]
    x_lower, x_upper, f = program.lower[split.sizes], program.upper[split.sizes], program.cost[split.sizes]
    count = len(split.dispatch)

    # Every row becomes an equation, a @ y + coupling @ x - r = 0, and its value r one more variable of the dispatch.
    a = sparse.hstack([whole[:, split.dispatch], -sparse.eye_array(len(rows))], format="csc")
    lower = np.concatenate([program.lower[split.dispatch], row_lower])
    upper = np.concatenate([program.upper[split.dispatch], row_upper])
    upper[split.bounded] = split.limit
    slope = sparse.coo_array(split.limit_slope)
    g = sparse.csr_array((slope.data, (split.bounded[slope.row], slope.col)), shape=(len(lower), len(f)))

    # What cannot move has no interior, and is taken out. So is a row that binds nothing, such as an infinite cap,
    # and one that is a mere bound on a size.
    moves = x_lower < x_upper
    x = np.where(moves, 0.0, x_lower)
    upper, g = upper + g @ x, g[:, moves]
    is_live = np.isfinite(row_lower) | np.isfinite(row_upper)
    coupling, own = whole[:, split.sizes], slice(len(split.rows), None)
    among_sizes, rest = coupling[own][:, moves], coupling[own] @ x
    bounds = x_lower[moves], x_upper[moves]
    x_lower, x_upper = as_bounds(among_sizes, (row_lower[own] - rest, row_upper[own] - rest), bounds)
    is_live[own] &= np.diff(among_sizes.indptr) > 1
    is_free = ((lower < upper) | (np.diff(g.indptr) > 0)) & np.append(np.ones(count, dtype=bool), is_live)
    y = np.where(is_free | np.isinf(lower), 0.0, lower)
    b = -(a @ y) - coupling @ x
    a, coupling = sparse.csr_array(a[:, is_free]), coupling[:, moves]
    live = np.flatnonzero(is_live & (np.diff(a.indptr) + np.diff(coupling.indptr) > 0))
    if not (moves.any() and np.isfinite(x_lower).all() and (x_lower < x_upper).all()):
        return None
    try:
        order, height = band_order(a[live])
        live = live[order]
        far = _FAR + 2 * abs(np.where(np.isfinite(lower), lower, np.where(np.isfinite(upper), upper, 0.0)))
        far[count:] += 2 * abs(whole[:, split.sizes][:, moves]) @ np.minimum(x_upper, _FAR)
        problem = Boxed(
            c=np.append(program.cost[split.dispatch], np.zeros(len(rows)))[is_free],
            f=f[moves]
            - abs(f[moves]) * settings.gap / 200,  # so that rounding cannot tilt the cut into a bottomless slope
            a=a[live],
            coupling=coupling[live],
            b=b[live],
            g=g[is_free],
            y_lower=np.where(np.isfinite(lower), lower, -far)[is_free],
            y_upper=np.where(np.isfinite(upper), upper, far)[is_free],
            x_lower=x_lower,
            x_upper=np.minimum(x_upper, x_lower + 100 * _FAR),
            height=height,
        )
        method = InteriorPoint(problem)
    except NotBanded:
        return None
    point = method.solve(min(settings.gap / 100, 1e-8), settings)
    if not point.error < _USEFUL:
        return None

    # In the end each bound has either slack or rent. A size that stands at one is put exactly there.
    slack, rent = point.slack, point.rent
    stiffness = rent / slack
    cost = np.maximum(abs(problem.f), 1e-3 * max(abs(f).max(), 1.0))
    inner = np.where(
        stiffness[method.x_high] * PEAK_LOAD > cost, problem.x_upper, problem.x_lower + slack[method.x_low]
    )
    x[moves] = np.where(stiffness[method.x_low] * PEAK_LOAD > cost, problem.x_lower, inner)
    y[is_free] = problem.y_lower + slack[method.y_low]
    duals, is_inside, is_at_upper = np.zeros(len(rows)), np.zeros(len(y), dtype=bool), np.zeros(len(y), dtype=bool)
    duals[live] = point.duals
    is_inside[is_free] = stiffness[method.y_low] + stiffness[method.y_high] < 1
    is_inside[count:] |= ~is_live
    is_at_upper[is_free] = stiffness[method.y_high] > stiffness[method.y_low]
    end = count + len(split.rows)
    return Guess(x, NearOptimum(y[:count], duals[: len(split.rows)], is_inside[:end], is_at_upper[:end]), point.error)
