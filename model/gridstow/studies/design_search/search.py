"""A local search over designs, in which every trial is a whole plan."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gridstow.core.schema import count_of
from gridstow.core.time_series import Floats
from gridstow.errors import InfeasibleError, InputError, warn
from gridstow.inputs.scenario import Scenario, as_scenario, plant_of
from gridstow.presentation.tables import Page, Printable, text_of
from gridstow.results.dataset import to_dataset
from gridstow.results.result import Result
from gridstow.solving.answer import Answer
from gridstow.solving.matrices.program import Solution
from gridstow.solving.price_taker import PriceTaker
from gridstow.solving.settings import DEFAULT_GAP
from gridstow.solving.solver import Solver
from gridstow.studies.consistent_sizing import design_sizes
from gridstow.studies.design_search.space import Bounds, Space, Values
from gridstow.studies.options import Options
from gridstow.studies.progress import status_line
from gridstow.studies.solve import Planner

_STEP = 1e-4  # of a range, for a slope
_MOST_STARTS = 5


@dataclass(frozen=True, repr=False)
class DesignSearch(Printable):
    """`design` holds the best inputs by dotted key, `result` their plan, and `trials` a row for each solve."""

    design: Values
    result: Result
    trials: pd.DataFrame
    is_built: bool
    has_converged: bool

    @property
    def verdict(self) -> str:
        if self.has_converged and not self.is_built:
            return "The plant is not built even at the designs that prices favour most, so it is left as it was."
        ending = "This is a local optimum" if self.has_converged else "The solves ran out before a local optimum"
        return f"{ending}; a better design may lie elsewhere within the bounds."

    def summary(self) -> dict[str, Any]:
        """As `gridstow optimise-design --json` prints it."""
        flags = {"solves": len(self.trials), "built": self.is_built, "converged": self.has_converged}
        return {"design": self.design, **flags, "optimum": "local", "verdict": self.verdict, **self.result.summary()}

    def _page(self) -> Page:
        costs, keys = self.trials["total_cost_per_year"], list(self.design)
        rows = {
            "first": self.trials.iloc[0],
            "best": pd.Series({**self.design, costs.name: self.result.total_cost_per_year}),
        }
        table = pd.DataFrame({label: row[[*keys, costs.name]].map(text_of) for label, row in rows.items()})
        table.index = [key.removeprefix("technologies.") for key in table.index]
        return Page(f"Design search, {len(self.trials)} solves", {"Design": table}, (self.verdict,))


def optimise_design(
    scenario: Scenario,
    bounds: Bounds,
    *,
    max_solves: int = 50,
    within_limits: bool = False,
    method: str = "auto",
    gap: float = DEFAULT_GAP,
    progress: bool | None = None,
) -> DesignSearch:
    """The design that gives the cheapest system, near the scenario's own. The optimum is local.

    `bounds` are by dotted key, as in `{"technologies.caes.design.cavern_max_bar": (60, 120)}`. An input that counts
    something takes whole numbers, and one that is a word takes a list of words. Impossible designs are passed over.
    With `within_limits`, so are those that give more warnings than the scenario's own design.
    """
    space, options = Space(as_scenario(scenario), bounds, within_limits), Options(method, gap)
    with status_line(progress) as report:
        search, has_converged = _Search(space, options, count_of(max_solves, "max_solves", 1), report), False
        with contextlib.suppress(_OutOfSolves):
            search.run()
            has_converged = True
        if (best := search.best) is None:
            raise search.infeasible or InputError(f"bounds: no design within them is possible; {space.faults[0]}")
        dataset = to_dataset(best.scenario, best.answer, Planner().heat_alone(best.scenario, options.from_now()))
    for name in space.plants:
        for text in best.scenario.datasheet(name).warnings:
            warn(f"the best design of {name} is doubtful: {text}")
    trials = pd.DataFrame(search.rows).rename_axis("solve")
    return DesignSearch(best.values, Result(dataset, best.scenario), trials, best.is_built, has_converged)


class _OutOfSolves(Exception):
    pass


@dataclass(frozen=True)
class _Trial:
    values: Values
    scenario: Scenario
    answer: Answer
    solution: Solution
    prices: Floats
    built: set[str]  # among the plants that are being designed

    @property
    def is_built(self) -> bool:
        return bool(self.built)

    @property
    def cost(self) -> float:
        return self.answer.total_cost_per_year


def _price_taker(space: Space, scenario: Scenario, at: _Trial) -> PriceTaker:
    return PriceTaker(scenario, space.technologies(scenario), at.prices)


class _Search:
    def __init__(self, space: Space, options: Options, most: int, report: Callable[[str], None]) -> None:
        self.space, self._options, self._most, self._report = space, options, most, report
        self._solver, self._tried = Solver(), dict[tuple[object, ...], _Trial | None]()
        self._known_slopes: dict[tuple[object, ...], Floats] = {}
        self.best: _Trial | None = None
        self.infeasible: InfeasibleError | None = None
        self.rows: list[Values] = []

    def run(self) -> None:
        space = self.space
        first = next(filter(None, map(self._trial, [space.start, *space.spread()])), None)
        if first is None:
            return
        for plant in space.plants:
            if plant not in self._centre.built:
                self._seek_start(space.only(plant, self._centre.values), self._centre)
        if not self._centre.is_built:
            return
        while True:  # until the polish gains nothing
            self._descend(self._centre)
            centre = None
            while self.best is not centre:
                centre = self._centre
                for values in space.neighbours(centre.values):
                    if (trial := self._trial(values)) and trial.is_built:
                        self._descend(trial)
            rough = self._centre
            self._descend(rough, is_polish=True)
            if rough.cost - self._centre.cost <= 2 * self._options.gap * abs(rough.cost):
                return

    @property
    def _centre(self) -> _Trial:
        assert self.best is not None
        return self.best

    def _trial(self, values: Values) -> _Trial | None:
        """None if the design is impossible, or leaves no feasible plan."""
        if (key := tuple(values.values())) not in self._tried:
            scenario = self.space.scenario_at(values)
            self._tried[key] = None if scenario is None else self._solved(values, scenario)
        return self._tried[key]

    def _solved(self, values: Values, scenario: Scenario) -> _Trial | None:
        if len(self.rows) == self._most:
            raise _OutOfSolves
        self._report(f"solve {len(self.rows) + 1} of at most {self._most}")
        self.rows.append({**values, "total_cost_per_year": math.nan, "built": False})
        try:
            answer = self._solver.solve(scenario, self._options.from_now())
        except InfeasibleError as error:
            self.infeasible = error
            return None
        built = {plant_of(scenario, key.technology) for key, size in answer.sizes.items() if size} & set(
            self.space.plants
        )
        trial = _Trial(values, scenario, answer, self._solver.solution, self._solver.prices, built)
        self.rows[-1] |= {"total_cost_per_year": trial.cost, "built": trial.is_built}
        if self.best is None or (trial.cost < self.best.cost * (1 - 1e-12) and (trial.is_built or self.best.is_built)):
            self.best = trial
        return trial

    def _seek_start(self, space: Space, without: _Trial) -> None:
        """Where a plant is not built, the cost is flat. But the prices there tell which designs come nearest."""
        (plant,), covers = space.plants, []
        for values in space.spread():
            if scenario := space.scenario_at(values):
                sizes = design_sizes(scenario.datasheet(plant), plant)
                covers.append((_price_taker(space, scenario, without).cover(sizes), values))
        for _, values in sorted(covers, key=lambda pair: -pair[0])[:_MOST_STARTS]:
            if (trial := self._trial(values)) and plant in trial.built:
                return

    def _slopes(self, trial: _Trial) -> Floats:
        """Of the system's cost along each range, from this one plan and its prices."""
        if (key := tuple(trial.values.values())) not in self._known_slopes:
            self._known_slopes[key] = self._priced_slopes(trial)
        return self._known_slopes[key]

    def _priced_slopes(self, trial: _Trial) -> Floats:
        space, x = self.space, trial.solution.x
        here = _price_taker(space, trial.scenario, trial)
        assert x is not None
        point, duals = space.point_of(trial.values), here.duals(trial.answer.sizes)
        slopes, level = np.zeros(len(point)), here.lagrangian(x, duals)
        for i, unit in enumerate(np.eye(len(point))):
            for step in (step for step in (_STEP, -_STEP) if 0 <= point[i] + step <= 1):
                if scenario := space.scenario_at(space.moved(trial.values, point + step * unit)):
                    slopes[i] = (_price_taker(space, scenario, trial).lagrangian(x, duals) - level) / step
                    break
        return np.nan_to_num(slopes)

    def _descend(self, start: _Trial, is_polish: bool = False) -> None:
        """SLSQP follows the slopes. They are one-sided at a kink, so COBYQA, which needs none, has the last word."""
        from scipy import optimize

        space = self.space
        if not space.ranges:
            return
        # A first step then crosses about a third of the cube.
        scale = 3 * float(np.linalg.norm(self._slopes(start))) + 1e-5 * abs(start.cost) or 1.0

        def cost(point: Floats) -> float:
            trial = self._trial(space.moved(start.values, point))
            return 0.1 if trial is None else (trial.cost - start.cost) / scale

        def slopes(point: Floats) -> Floats:
            trial = self._trial(space.moved(start.values, point))
            return 0 * point if trial is None else self._slopes(trial) / scale

        point = space.point_of(start.values)
        keys: dict[str, Any] = {"method": "SLSQP", "jac": slopes}
        keys["options"] = {"ftol": self._options.gap * abs(start.cost) / scale, "maxiter": 6 + 3 * len(point)}
        if is_polish:
            keys = {"method": "COBYQA", "options": {"initial_tr_radius": 0.02, "final_tr_radius": 0.002}}
            keys["options"]["maxfev"] = 6 + 5 * len(point)
        optimize.minimize(cost, point, bounds=[(0.0, 1.0)] * len(point), **keys)
