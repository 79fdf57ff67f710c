"""Solve a scaled program by the method that suits it, and by the other if that one fails."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from gridstow.errors import InputError
from gridstow.formulation.labels import Role
from gridstow.solving.backends.direct import solve_direct
from gridstow.solving.barrier.solve import solve_barrier
from gridstow.solving.benders.branch_and_cut import choose_integers
from gridstow.solving.matrices.program import PEAK_LOAD, Indices, Program, Solution, dual_bound, relative_gap
from gridstow.solving.settings import Settings

MOST_OTHER_INTEGERS = 30  # more than this many, beside the sizes' own, are integer dispatch
_SMALL_PROGRAM = 2000  # columns; up to here the direct method is as quick
_LARGE_PROGRAM = 50_000  # from here HiGHS's own barrier is quicker than its simplex
_MOST_SIZES_PER_STEP = 35  # measured: with more, HiGHS's barrier is quicker than ours, whose border is dense
_LOOSENINGS = (2e-7, 1e-8)  # of the peak load in every step
_PENALTIES = (1e5, 1e7, 1e9, 1e11)  # for each unit beyond a limit; running costs are some tens

Verdict = Callable[[], str | None]  # "infeasible" or "unbounded", if either is proven


def method_for(program: Program, settings: Settings) -> str:
    if (program.is_integer & ~program.is_size).sum() > MOST_OTHER_INTEGERS:
        if settings.method == "decomposed":
            raise InputError('method: the model has integer dispatch, which only "direct" can solve')
        return "direct"
    if settings.method != "auto":
        return settings.method
    sizes = np.count_nonzero(program.cost[program.is_size & (program.lower < program.upper)])
    is_ours = len(program.cost) > _SMALL_PROGRAM and sizes <= _MOST_SIZES_PER_STEP * len(program.year_of_step)
    return "decomposed" if is_ours and _is_plain(settings) else "direct"


def _is_plain(settings: Settings) -> bool:
    return settings.solver == "highs" and not settings.solver_options


def solve_scaled(
    program: Program, settings: Settings, verdict: Verdict = lambda: None, is_exact: bool = True
) -> Solution:
    """If the barrier finds no optimum, `verdict` is asked why before HiGHS is, which can take far longer.

    Unless it `is_exact`, the barrier is asked for a linear program's duals alone.
    """
    if (program.lower > program.upper).any():
        return Solution("infeasible")
    if method_for(program, settings) == "direct":
        settings.report("direct")
        is_our_choice = settings.method == "auto" and _is_plain(settings)
        return _by_highs(program, settings, _SMALL_PROGRAM) if is_our_choice else solve_direct(program, settings)

    def solve_linear(linear: Program, settings: Settings, cutoff: float = math.inf, is_exact: bool = True) -> Solution:
        fixed = _at_tight_limits(linear) if linear is program else linear
        found = solve_barrier(fixed, settings, cutoff, is_exact)
        if found.status == "failed":
            found = Solution(status) if (status := verdict()) else _with_elastic_limits(fixed, settings, cutoff)
        return _rescued(linear, settings, found.status) if found.status in ("failed", "unsuited") else found

    if not program.is_integer.any():
        found = solve_linear(program, settings, is_exact=is_exact)
        return found if found.method else replace(found, method="decomposed")
    found = choose_integers(program, settings, solve_linear)
    # Only the relaxation is known to be unbounded, and only with whole numbers is there no plan.
    if found.status in ("failed", "unbounded") or (found.status == "infeasible" and not verdict()):
        return _rescued(program, settings, found.status)
    return replace(found, method="decomposed")


def _with_elastic_limits(program: Program, settings: Settings, cutoff: float) -> Solution:
    """A limit that can only just be met, or only just not, leaves the barrier no room. So let it be passed at a price,
    and raise that until nothing is bought. Any bound on this looser program holds for the true one too.
    """
    is_limit, width = program.row_labels.role == Role.YEARLY_LIMIT, len(program.cost)
    sides, rows = np.nonzero(is_limit & np.isfinite([program.row_lower, program.row_upper]))
    entries = sparse.csr_array((1.0 - 2 * sides, (rows, np.arange(len(rows)))), (len(is_limit), len(rows)))
    for price in _PENALTIES if rows.size else ():
        elastic = program.with_columns(np.full(len(rows), price), np.full(len(rows), np.inf), entries, Role.DISPATCH)
        found = solve_barrier(elastic, settings, cutoff)
        if found.x is not None and not found.x[width:].any():
            return replace(found, x=found.x[:width])
        if found.status != "optimal":
            return replace(found, x=None, objective=math.inf)
    return Solution("failed")


def _rescued(program: Program, settings: Settings, ending: str) -> Solution:
    settings.report(f"direct, as the barrier ended as {ending}")
    return _by_highs(program, settings, _LARGE_PROGRAM)


def _by_highs(program: Program, settings: Settings, most_for_simplex: int) -> Solution:
    is_large = len(program.cost) > most_for_simplex and not program.is_integer.any()
    return solve_direct(program, replace(settings, solver_options={"solver": "hipo"} if is_large else {}))


def _forcing_rows(program: Program) -> Indices:
    """The limits that hold only if all that they count is at zero, as a cap of 0 does."""
    rows = np.flatnonzero((program.row_labels.role == Role.YEARLY_LIMIT) & (program.row_upper == 0))
    entries = program.matrix[rows].tocoo()
    return np.delete(rows, entries.row[(entries.data < 0) | (program.lower[entries.col] != 0)])


def _at_tight_limits(program: Program) -> Program:
    """Such limits leave the barrier no interior, so what they count is fixed. `with_slopes` then finds their duals."""
    rows = _forcing_rows(program)
    return program.with_fixed(program.matrix[rows].indices, 0.0) if rows.size else program


def with_slopes(program: Program, found: Solution, settings: Settings) -> Solution:
    """At a limit that could not be any tighter, every price above some value is a valid dual. Report the least, which
    is what one more unit would save: the dual of a limit that is a trace looser.
    """
    if found.x is None or found.duals is None:
        return found
    for row in _forcing_rows(program):  # first a dual that is at least valid, in case the time runs out
        entries, reduced = program.matrix[[row]], program.cost - found.duals @ program.matrix
        found.duals[row] += (reduced[entries.indices] / entries.data).min(initial=0.0)
    if found.status != "optimal":
        return found
    gross, is_limit = program.gross_cost(found.x), program.row_labels.role == Role.YEARLY_LIMIT
    is_tight = is_limit & (abs(found.duals * (program.matrix @ found.x)) > 3 * gross)
    is_tight[_forcing_rows(program)] = True
    if not is_tight.any():
        return found
    fixed = program.with_fixed(program.is_integer, found.x[program.is_integer])
    spans = PEAK_LOAD * len(program.year_of_step) / is_tight.sum()
    units = spans * is_tight * abs(program.matrix).max(axis=1).toarray().ravel().clip(max=1.0)
    for share in _LOOSENINGS:
        looser = replace(fixed, row_lower=fixed.row_lower - share * units, row_upper=fixed.row_upper + share * units)
        other = solve_scaled(looser, replace(settings, gap=max(settings.gap / 100, 1e-10)), is_exact=False)
        if other.duals is None or other.status != "optimal":
            break
        found = replace(found, duals=other.duals)
        if relative_gap(found.objective, other.bound + share * units @ abs(other.duals), gross) <= settings.gap:
            break
    return found


def still_optimal(program: Program, earlier: Solution, gap: float) -> Solution | None:
    """An earlier solution, if it is feasible in this program too, and its duals prove it to be within the gap."""
    x, duals = earlier.x, earlier.duals
    if x is None or duals is None or (len(duals), len(x)) != program.matrix.shape or program.is_integer.any():
        return None
    objective, bound = float(program.cost @ x + program.offset), dual_bound(program, duals, x)
    if relative_gap(objective, bound, program.gross_cost(x)) > gap / 10 or program.violation(x) > 1e-6:
        return None
    return replace(earlier, objective=objective, bound=bound, iterations=0)
