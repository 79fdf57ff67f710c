"""From a point near the optimum to a feasible plan, in which what stands at a bound stands exactly there."""

import contextlib
from collections.abc import Sequence

import numpy as np

from gridstow.core.time_series import Floats
from gridstow.solving.barrier.interior_point import InteriorPoint
from gridstow.solving.barrier.kernels.library import kernels
from gridstow.solving.matrices.program import PEAK_LOAD

_FEASIBLE = 5e-8  # for each unit of a row's coefficients; that is 5e-11 of the peak load
_MOST_ROUNDS = 10


def nearest_plan(
    method: InteriorPoint, limits: Sequence[float], slop: float, nudge: float
) -> tuple[Floats, Floats] | None:
    """The columns and the sizes, or None if none are found. The iterate stays as it is.

    Near the optimum the predictor takes either a slack or its dual to zero, and so tells which bounds hold. It can err,
    so it is believed only for slacks below a limit; each is tried in turn. Rows may be off by `slop` times the usual
    tolerance.
    """
    saved = [each.copy() for each in method.state[:3]]
    with contextlib.suppress(np.linalg.LinAlgError):
        method.predictor()
        for limit in limits:
            try:
                if found := _projected(method, limit, slop, nudge):
                    return found
            finally:
                for each, values in zip(method.state, saved, strict=False):
                    each[:] = values
                method.measure()
    return None


def _projected(method: InteriorPoint, limit: float, slop: float, nudge: float) -> tuple[Floats, Floats] | None:
    """Put columns at the bounds that hold, and let the others make up for it, each in proportion to the room that it
    has. Where they cannot, the bounds that stand in the way were misjudged, and are let go.
    """
    system, form, at = method.system, method.form, method.limit_places
    c, nodes, lanes = system.columns, system.nodes, kernels().lanes()
    slacks = np.array([c.s_lower.ravel()[at], c.s_upper.ravel()[at]])
    shares = c.shares.view(np.float32).reshape(-1, 2, lanes)[at // lanes, :, at % lanes].transpose(2, 0, 1)
    is_least, is_most = np.logical_and(*((shares <= -0.5) & (slacks <= limit)))
    sizes, history = system.sizes_of(nodes.point), [np.inf, np.inf]
    for _ in range(_MOST_ROUNDS):
        is_least, is_most = is_least | (sizes <= form.size_lower + 10 * _FEASIBLE), is_most | (sizes >= form.size_upper)
        sizes = np.where(is_least, form.size_lower, np.where(is_most, form.size_upper, sizes))
        system.set_sizes(nodes.point, sizes)
        system.each(lambda batch: kernels().project(batch, len(history) == 2, limit, nudge))
        history.append(system.largest(nodes.residual))
        if history[-1] <= slop * _FEASIBLE:
            return system.get(c.plan), sizes
        if not history[-1] < 0.7 * history[-3]:
            break
        c.z_lower.ravel()[at], c.z_upper.ravel()[at] = slacks * np.where([is_least, is_most], 1e30, 1 / PEAK_LOAD)
        system.factorise(1e-11, 0.0)
        system.solve(None, id)
        sizes = sizes + system.sizes_of(nodes.move)
    return None
