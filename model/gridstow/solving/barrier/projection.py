"""From a point near the optimum to a feasible plan, in which what stands at a bound stands exactly there."""

from collections.abc import Sequence

import numpy as np

from gridstow.core.time_series import Floats
from gridstow.solving.barrier.interior_point import InteriorPoint
from gridstow.solving.matrices.program import PEAK_LOAD, Mask

_FEASIBLE = 5e-8  # for each unit of a row's coefficients; that is 5e-11 of the peak load
_TRACE = 5e-5 * PEAK_LOAD  # throughput below this is tried at zero, if its dual is near the nudge
_SURE = 1e-4  # a bound with less slack than this is never let go
_MOST_ROUNDS = 10
_CHANGED = ("s_lower", "s_upper", "z_lower", "z_upper", "lower_slope", "live")


def nearest_plan(
    method: InteriorPoint, limits: Sequence[float], slop: float, nudge: float
) -> tuple[Floats, Floats] | None:
    """The columns and the sizes, or None if none are found. The iterate stays, but its factorisation is lost.

    Near the optimum the predictor, which was the last step worked out, takes either a slack or its dual to zero, and
    so tells which bounds hold. It can err, so it is believed only for slacks below a limit; each is tried in turn.
    Rows may be off by `slop` times the usual tolerance.
    """
    system = method.system
    saved = [getattr(system.columns, name).copy() for name in _CHANGED]
    point, slacks = method.columns_and_sizes(), np.array([system.get(each) for each in saved[:2]]) * method.is_live
    closes = (
        np.array([system.get(each) for each in (system.columns.ds_lower, system.columns.ds_upper)]) <= -0.5 * slacks
    )
    closes[0] |= method.form.is_throughput & (system.get(saved[2]) > nudge / 3) & (slacks[0] < _TRACE)
    try:
        found = (_projected(method, *point, slacks, closes & (slacks <= limit), slop) for limit in limits)
        return next(filter(None, found), None)
    except np.linalg.LinAlgError:
        return None
    finally:
        for name, values in zip(_CHANGED, saved, strict=True):
            getattr(system.columns, name)[:] = values


def _projected(
    method: InteriorPoint, y: Floats, sizes: Floats, slacks: Floats, holds: Mask, slop: float
) -> tuple[Floats, Floats] | None:
    """Put columns at the (lower, upper) bounds that hold, and let the others make up for it, each in proportion to
    the room that it has. Where they cannot, the bounds that stand in the way were misjudged, and are let go.
    """
    system, form = method.system, method.form
    limits = slice(len(y) - 2 * len(sizes), None)  # the columns that hold the sizes within their bounds
    is_least, is_most = holds[:, limits].all(axis=0).reshape(2, -1)
    at_upper = holds[1] & ~(holds[0] & (slacks[0] <= slacks[1]))
    at_lower, history, pushes = holds[0] & ~at_upper, [np.inf, np.inf], np.zeros(len(y))
    system.columns.s_lower[:] = system.columns.s_upper[:] = 1.0
    for _ in range(_MOST_ROUNDS):
        is_least, is_most = is_least | (sizes <= form.size_lower + 10 * _FEASIBLE), is_most | (sizes >= form.size_upper)
        sizes = np.where(is_least, form.size_lower, np.where(is_most, form.size_upper, sizes))
        lower, upper = form.bounds_at(sizes)
        at_upper |= (y >= upper - _FEASIBLE / 10) & ~at_lower
        at_lower |= ((y <= lower + _FEASIBLE / 10) | (upper <= lower)) & ~at_upper
        y = np.where(at_lower, lower, np.where(at_upper, upper, y))
        shortfall = form.rhs - form.matrix @ y
        history.append((abs(shortfall) / method.row_norms).max(initial=0.0))
        if history[-1] <= slop * _FEASIBLE:
            return y, sizes
        if not history[-1] < 0.7 * history[-3]:
            break
        # Rows that could not be met have huge multipliers, which push on the bounds that stand in their way.
        is_freed = (
            np.array([at_lower & (pushes > 1e4), at_upper & (pushes < -1e4)]) & (slacks > _SURE) & (lower < upper)
        )
        at_lower, at_upper = at_lower & ~is_freed[0], at_upper & ~is_freed[1]
        live = ~(at_lower | at_upper)
        thetas = live / np.clip(np.where(is_freed, slacks, [y - lower, upper - y]), 1e-12, PEAK_LOAD)
        live[limits], thetas[:, limits] = True, np.where(np.append(is_least, is_most), 1e30, 1 / PEAK_LOAD)
        slope = np.where(at_upper & ~live, form.upper_slope, form.lower_slope)
        system.put(lower_slope=slope, live=live, z_lower=thetas[0], z_upper=thetas[1])
        system.factorise(1e-11, 0.0)
        move = method.supply(shortfall)
        change, pushes = method.sizes_of(move), move.ravel()[system.node_places[: method.height]] @ form.matrix
        y, sizes = y + system.get(system.columns.ds_lower) + slope * np.append(change, 0.0)[form.size], sizes + change
    return None
