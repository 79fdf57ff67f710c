"""How a plan's fleet fares in a scenario that it was not planned for."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gridstow.core.faults import shown
from gridstow.errors import InputError, without_warnings
from gridstow.inputs.scenario import Scenario, refuse_pathway
from gridstow.results.dataset import to_dataset
from gridstow.results.result import Result
from gridstow.solving.answer import Answer
from gridstow.solving.settings import Settings
from gridstow.solving.solver import Solver
from gridstow.solving.verification.check import check
from gridstow.studies.fleet import check_fleet, fleet_of, steering_price_per_t
from gridstow.studies.options import Options
from gridstow.studies.progress import status_line
from gridstow.studies.solve import Planner

_TRACE = 1e-4  # of the carbon price
_UNSERVED_PER_MWH = 10_000.0  # assumed


def stress_test(plan: Result, changes: Mapping[str, object], *, progress: bool | None = None) -> Result:
    """Run a plan's fleet, with perfect foresight, in a scenario that it was not planned for.

    `changes` are such as `{"time.years": [2019, 2020]}`; `Result.years` then has each year's cost, emissions and
    shortfall. The cap gives way to the plan's carbon price, which steers the dispatch and is no cost. Unserved demand
    costs 10,000 per MWh unless the scenario has a price for it.
    """
    refuse_pathway(plan)
    if not isinstance(plan, Result):
        raise InputError(f"plan: must be the result of a solve, not {shown(plan)}")
    scenario, price_per_t = fleet_of(plan, changes), steering_price_per_t(plan)
    check_fleet(scenario)
    if scenario.reliability.unserved_per_mwh is None:
        scenario = scenario.replace({"reliability.unserved_per_mwh": _UNSERVED_PER_MWH})
    with status_line(progress) as report:
        settings = Options().from_now(report)
        answer = _steered(scenario, plan, price_per_t, settings)
        check(scenario, answer)
        dataset = to_dataset(scenario, answer, Planner().heat_alone(scenario, settings))
    return Result(dataset.assign_attrs(decision_price_per_t=price_per_t), scenario)


def _steered(scenario: Scenario, plan: Result, price_per_t: float, settings: Settings) -> Answer:
    """At the plan's carbon price two fuels may tie. So a tonne costs a trace less below the plan's own emissions, and a
    trace more above them; of the dispatches that tie, that picks the one nearest to the plan.
    """

    def solved(price: float, cap_t: float | None = None) -> Answer:
        changes = {"carbon.tax_per_t": scenario.carbon.tax_per_t + price, "carbon.cap_t_per_year": cap_t}
        return _refunded(Solver().solve(scenario.replace(changes), settings), price, scenario.carbon.tax_per_t)

    def excess_t(answer: Answer) -> float:
        return sum(answer.co2_t_per_year.values()) - plan.co2_t_per_year

    with without_warnings():
        if excess_t(dearer := solved(price_per_t * (1 + _TRACE))) >= 0 or not price_per_t:
            return dearer
        return solved(price_per_t * (1 - _TRACE), plan.co2_t_per_year)


def _refunded(answer: Answer, price_per_t: float, tax_per_t: float) -> Answer:
    assert answer.years is not None
    co2_t = answer.co2_t_per_year
    return replace(
        answer,
        total_cost_per_year=answer.total_cost_per_year - price_per_t * sum(co2_t.values()),
        costs={name: parts | {"carbon_tax": tax_per_t * co2_t[name] + 0.0} for name, parts in answer.costs.items()},
        carbon_price_per_t=None,
        years=replace(
            answer.years,
            cost=answer.years.cost - price_per_t * sum(answer.years.co2_t.values()),
            carbon_prices_per_t=answer.years.carbon_prices_per_t * np.nan,
            running_costs={
                name: each - price_per_t * answer.years.co2_t[name] for name, each in answer.years.running_costs.items()
            },
        ),
    )
