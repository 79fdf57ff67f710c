"""One solve, from a scenario or a model to a result."""

import contextlib
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from gridstow.errors import InfeasibleError, InputError, StoppedError, UnboundedError, warn
from gridstow.formulation.model import scenario_and_model
from gridstow.inputs.narrowed import heat_alone
from gridstow.inputs.queries import demand_mwh_per_year
from gridstow.inputs.scenario import Scenario
from gridstow.results.dataset import to_dataset
from gridstow.results.pathway.dataset import pathway_dataset
from gridstow.results.pathway.display import idle_note
from gridstow.results.pathway.result import PathwayResult
from gridstow.results.result import Result
from gridstow.solving.answer import Answer
from gridstow.solving.pathway import solve_pathway
from gridstow.solving.settings import DEFAULT_GAP, Settings
from gridstow.solving.solver import Solver
from gridstow.studies.consistent_sizing import consistently
from gridstow.studies.options import Options
from gridstow.studies.progress import status_line
from gridstow.technologies import ELECTRICITY, HEAT


def solve(
    problem: Scenario | pyo.ConcreteModel,
    *,
    method: str = "auto",
    gap: float = DEFAULT_GAP,
    time_limit_s: float | None = None,
    solver: str = "highs",
    solver_options: Mapping[str, Any] | None = None,
    threads: int | None = None,
    consistent: bool = False,
    progress: bool | None = None,
) -> Any:
    """Find the cheapest sizes and dispatch for a scenario, or for a model from `gridstow.build`.

    `method` is "auto", "direct" or "decomposed". The solve ends at a proven relative `gap`, or after `time_limit_s`
    with the status "stopped". `solver` names any solver that Pyomo knows; it and `solver_options` serve the direct
    method. `progress` shows by default on a terminal. A model's variables hold the solution afterwards. If
    `consistent`, plants are evaluated again at their solved sizes until the two agree; see `Result.sizing_steps`.

    It returns a `Result`, or a `PathwayResult` if the scenario has a pathway.

    A large solve uses up to `threads` cores, by default all.

    Raises `InputError`, `InfeasibleError`, `UnboundedError`, or `StoppedError` if time ran out with no feasible plan.
    """
    options = Options(method, gap, time_limit_s, solver, {} if solver_options is None else solver_options, threads)
    scenario, model = scenario_and_model(problem)
    if consistent and model is not None:
        raise InputError("consistent: changes the scenario, and so cannot keep what a model adds; pass the scenario")
    if consistent and scenario.pathway:
        raise InputError("consistent: cannot be combined with a pathway, whose vintages differ in size; leave it out")
    with status_line(progress) as report, PauseGC():  # collecting would walk a large model again and again
        planner, settings = Planner(), options.from_now(report)
        if scenario.pathway:
            return pathway_result(scenario, settings, model)
        if consistent:
            return consistently(scenario, lambda resized: planner.result(resized, settings))
        return planner.result(scenario, settings, model)


def pathway_result(scenario: Scenario, settings: Settings, model: pyo.ConcreteModel | None = None) -> PathwayResult:
    answer, settled = solve_pathway(scenario, settings, model)
    years = {year: to_dataset(settled[year], each, None) for year, each in answer.periods.items()}
    result = PathwayResult(pathway_dataset(scenario, answer, years), scenario, years, settled)
    for year in years:
        _warn_of_overlap(result.period(year), f" in {year}")
    if text := idle_note(result):
        warn(text)
    return result


def _warn_of_overlap(result: Result, when: str = "") -> None:
    hours = result.lines["overlap_hours_per_year"]
    for name in hours.index[hours > 0][:3]:
        warn(
            f"technologies.{name}: carries flow both ways at once for {hours[name]:,.0f} h a year{when}, to burn "
            "energy, which no real line can; see result.lines. A negative price or a must-run is the usual cause"
        )


class Planner:
    """Turns one scenario after another into results, reusing what it can of the solve before."""

    def __init__(self, always_capped: bool = False) -> None:
        self._solver = Solver(always_capped)
        self._heat: tuple[Scenario, Answer | None] | None = None

    def result(self, scenario: Scenario, settings: Settings, model: pyo.ConcreteModel | None = None) -> Result:
        if not (
            scenario.demand
            or scenario.imported
            or any(each.description.trade for each in scenario.technologies.values())
        ):
            warn("demand: there is none, and no market, so nothing has to be built; add electricity under [demand]")
        answer = self._solver.solve(scenario, settings, model)
        result = Result(to_dataset(scenario, answer, self.heat_alone(scenario, settings)), scenario)
        _warn_of_overlap(result)
        return result

    def heat_alone(self, scenario: Scenario, settings: Settings) -> Answer | None:
        has_both = all(demand_mwh_per_year(scenario, carrier) for carrier in (ELECTRICITY, HEAT))
        if not has_both or (alone := heat_alone(scenario)) is None:
            return None
        if self._heat is None or self._heat[0] != alone:
            answer = None
            with contextlib.suppress(InfeasibleError, UnboundedError, StoppedError):
                answer = Solver().solve(
                    alone, Settings(gap=settings.gap, deadline=settings.deadline, threads=settings.threads)
                )
            if not settings.seconds_left:
                return None
            self._heat = alone, answer
        return self._heat[1]
