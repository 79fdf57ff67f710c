"""From a scenario or a model to a checked answer, by either method."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
from threadpoolctl import ThreadpoolController

from gridstow.errors import InputError, SolveError, StoppedError
from gridstow.formulation import reach
from gridstow.formulation.model import outline
from gridstow.formulation.rating import switched_rows
from gridstow.inputs.scenario import Scenario, sizings_of, timeline_of
from gridstow.samples import Floats
from gridstow.solving.answer import Answer, read_answer
from gridstow.solving.arrays import compile_outline
from gridstow.solving.check import check
from gridstow.solving.decomposed import Decomposition
from gridstow.solving.diagnosis import least_emissions_t, why_infeasible, why_unbounded
from gridstow.solving.direct import solve_direct
from gridstow.solving.polish import calmed, trimmed
from gridstow.solving.program import Program, Scale, Solution
from gridstow.solving.settings import Settings
from gridstow.solving.split import has_integer_dispatch
from gridstow.solving.standard_form import compile_model, variables_of

_SMALL_PROGRAM = 2000  # columns; up to here the direct method is as quick
_MOST_ROUNDS = 6

_thread_pools = functools.cache(ThreadpoolController)


class Solver:
    """Keeps what one solve leaves behind, and uses it if the next differs only in costs, tax, cap or fuel prices."""

    def __init__(self, always_capped: bool = False) -> None:
        self._always_capped = always_capped
        self._kept: tuple[Scale, Decomposition] | None = None

    def solve(self, scenario: Scenario, settings: Settings, users_model: pyo.ConcreteModel | None = None) -> Answer:
        model = outline(scenario, timeline_of(scenario), self._always_capped)
        # The arrays here are too small to share out, and idle BLAS threads spin on cores that others need.
        with _thread_pools().limit(limits=1):
            try:
                program, solution, method = self._within_reach(
                    scenario, users_model or model, settings, users_model is not None
                )
            except BaseException:
                self._kept = None  # it may have been left half way
                raise
            if solution.status == "infeasible":
                raise why_infeasible(scenario, program, settings, users_model is not None)
        if solution.status == "unbounded":
            raise why_unbounded(scenario)
        if solution.status == "stopped" and solution.x is None:
            raise StoppedError("The time limit ran out before any feasible plan was found; allow more time.")
        if solution.x is None:
            raise SolveError(
                f"The {method} method ran into numerical trouble; check the units, or try the other method."
            )
        added_cost = 0.0 if users_model is None else _load(users_model, solution.x)
        answer = read_answer(model, program, solution, method, added_cost)
        check(scenario, answer)
        return answer

    def _within_reach(
        self, scenario: Scenario, model: pyo.ConcreteModel, settings: Settings, is_whole_model: bool
    ) -> tuple[Program, Solution, str]:
        """Solve, and again with larger bounds on switched sizes for as long as those may cut off a better plan."""
        sizings = sizings_of(scenario)
        for _ in range(_MOST_ROUNDS):
            program = (compile_model if is_whole_model else compile_outline)(model)
            solution, method = self._solve_program(program, settings)
            reaches = {key: model.rating[key].reach.value for key in sizings if reach.needs_reach(sizings[key])}
            wanted = dict(reaches)
            x = solution.x if solution.status == "optimal" else None
            if x is not None:
                wanted = reach.reaches_for(solution.objective, scenario, timeline_of(scenario))
            is_doubtful = solution.status == "infeasible" and bool(reaches)
            if is_doubtful or (x is not None and reach.binds(scenario, reaches, _sizes(model, program, x))):
                unbound = _without_reach(model, program, x)
                freed = Solver()._solve_program(unbound, settings)[0]
                if freed.x is None:
                    return unbound, solution if is_doubtful and freed.status == "unbounded" else freed, method
                sizes = _sizes(model, program, freed.x)
                wanted = {key: max(bound, 10 * sizes[key]) for key, bound in wanted.items()}
            wanted = {key: min(bound, sizings[key].upper) for key, bound in wanted.items()}
            if all(wanted[key] <= bound for key, bound in reaches.items()):
                return program, solution, method
            for key, bound in reaches.items():
                model.rating[key].reach.value = max(bound, wanted[key])
        return program, Solution("failed"), method

    def _solve_program(self, program: Program, settings: Settings) -> tuple[Solution, str]:
        if (program.lower > program.upper).any():
            return Solution("infeasible"), settings.method
        method = _method_for(program, settings)
        if method == "decomposed":
            scale, decomposition = self._decomposition_of(program)
            scaled, solution = decomposition.program, decomposition.solve(settings)
            nudged: Callable[..., Floats | None] = decomposition.nudged
            if solution.x is None:
                self._kept = None  # penalties and cuts that were driven to extremes would only hinder the next solve
        if method == "direct" or (solution.status == "failed" and settings.method == "auto"):
            method, scale = "direct", Scale.of(program)
            scaled = scale.applied(program)
            settings.report("direct")
            solution, nudged = solve_direct(scaled, settings), functools.partial(_nudged_directly, scaled)
        if solution.x is not None:
            x = calmed(scaled, solution.x, lambda x, extra_cost: nudged(x, extra_cost, settings))
            solution = replace(solution, x=trimmed(scaled, x))
        return scale.undone(solution, program), method

    def _decomposition_of(self, program: Program) -> tuple[Scale, Decomposition]:
        fresh = Scale.of(program)
        if self._kept is not None:
            scale, decomposition = self._kept
            if 1 / 16 <= fresh.money / scale.money <= 16 and decomposition.takes(scaled := scale.applied(program)):
                decomposition.update(scaled)
                return self._kept
        self._kept = fresh, Decomposition(fresh.applied(program))
        return self._kept


def lowest_cap_t(scenario: Scenario) -> float:
    """The lowest carbon cap that a feasible scenario can meet, in tonnes per year."""
    model = outline(scenario, timeline_of(scenario), always_capped=True)
    lowest_t = least_emissions_t(compile_outline(model), Settings())
    if lowest_t is None:
        raise SolveError("The lowest cap could not be found; check the units of the inputs.")
    return lowest_t


def _sizes(model: pyo.ConcreteModel, program: Program, x: Floats) -> dict[str, float]:
    return {key: x[program.columns[size.name][0]] for key, size in model.size.items()}


def _without_reach(model: pyo.ConcreteModel, program: Program, x: Floats | None) -> Program:
    """The linear program with the switches as in x, or else free, and no derived bound on what they switch on."""
    relaxed = replace(program, is_integer=np.zeros(len(program.cost), dtype=bool))
    lower, upper = program.row_lower.copy(), program.row_upper.copy()
    for row, switch in (pair for rating in model.rating.values() for pair in switched_rows(rating)):
        column = program.columns[switch.name]
        if x is None or x[column] > 0.5:
            lower[program.rows[row.name]], upper[program.rows[row.name]] = -math.inf, math.inf
        if x is not None:
            relaxed = relaxed.with_fixed(column, x[column])
    return replace(relaxed, row_lower=lower, row_upper=upper)


def _method_for(program: Program, settings: Settings) -> str:
    if has_integer_dispatch(program):
        if settings.method == "decomposed":
            raise InputError('method: the model has integer dispatch, which only "direct" can solve')
        return "direct"
    if settings.method != "auto":
        return settings.method
    has_choice = (program.lower < program.upper)[program.is_size].any()
    is_plain = settings.solver == "highs" and not settings.solver_options
    return "decomposed" if has_choice and is_plain and len(program.cost) > _SMALL_PROGRAM else "direct"


def _nudged_directly(program: Program, x: Floats, extra_cost: Floats, settings: Settings) -> Floats | None:
    held = program.is_size | program.is_integer
    dispatch = replace(program.with_fixed(held, x[held]), cost=program.cost + extra_cost)
    return solve_direct(dispatch, Settings(deadline=settings.deadline)).x


def _load(model: pyo.ConcreteModel, x: Floats) -> float:
    """Put the solution into the user's model, and return what they added to its cost."""
    for variable, value in zip(variables_of(model), x.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    return float(pyo.value(model.total_cost) - pyo.value(model.scenario_cost))
