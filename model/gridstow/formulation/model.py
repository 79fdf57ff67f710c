"""The core of the model: it sums what the technologies contribute into balances, a cap and a cost."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from gridstow.core.time_series import Floats
from gridstow.errors import InputError
from gridstow.formulation import (
    converter,
    generator,
    line,
    lost_load,
    market,
    policy,
    power_flow,
    rating,
    reserves,
    storage,
    vintages,
)
from gridstow.formulation.big_m import first_big_ms
from gridstow.formulation.labels import Block, Expression, Place, Role, Step, constraint, steps
from gridstow.formulation.memory import check_fits
from gridstow.formulation.pathway import declare_budget, mean_co2_t
from gridstow.formulation.terms import add_embodied, co2_t_per_year, flow_term, hourly, yearly
from gridstow.inputs.periods import Period, periods_of
from gridstow.inputs.queries import charge_rate, demand_mw, nodes_of, size_keys_of, sizings_of
from gridstow.inputs.scenario import Scenario, as_scenario, stated_periods, timeline_of
from gridstow.inputs.timeline import Timeline
from gridstow.inputs.vintages import Fleet, Vintage, fleet_of_one_year

_DECLARE: dict[str, Callable[..., None]] = {
    "generator": generator.declare,
    "storage": storage.declare,
    "converter": converter.declare,
    "line": line.declare,
    "market": market.declare,
    "shortfall": lost_load.declare,
}


def build(scenario: Scenario) -> pyo.ConcreteModel:
    """The scenario as a plain Pyomo model. Add constraints to it, then pass it to `gridstow.solve`.

    - `model.steps`: 0, 1, ...; step t starts at `model.time[t]`, lasts `model.lengths_hours[t]` and stands for
      `model.weights_hours[t]` of a year; `model.step_before[t]` wraps round;
    - `model.size[key]`: the sizes, by the keys of `Result.sizes`;
    - `model.tech[name]`: `.output[t]` of a generator or converter; `.charge[t]`, `.discharge[t]`, `.level[t]` and
      `.heat[t]` of a store; `.bought[t]` of a market;
    - `model.co2_t_per_year`, and the objective `model.total_cost`.

    In a pathway, `model.period[year]` has all of these but the objective, and `.added[key]` for what it may add. The
    objective is the present cost over the sum of the weights, and `model.co2_t` holds the emissions of all years.
    """
    pathway = as_scenario(scenario, pathway=True).pathway
    if pathway and pathway.foresight == "myopic":
        raise InputError('pathway.foresight: a myopic pathway is a row of models, not one; set it to "perfect"')
    check_fits(*stated_periods(scenario) or [scenario], only_to_build=True)
    with PauseGC():
        if pathway:
            m = _pathway(scenario, periods_of(scenario), {}, is_whole=True)
            m.co2_t = pyo.Expression(rule=lambda m: m.years * mean_co2_t(m))
        else:
            m = _one_year(scenario, timeline_of(scenario), timeline_of(scenario).count)
        for year in m.period.values() if pathway else [m]:
            year.co2_t_per_year = pyo.Expression(rule=lambda year: policy.total_co2_t(year))
        m.scenario_cost = pyo.Expression(expr=m.total_cost.expr)
    return m


def scenario_and_model(problem: object) -> tuple[Scenario, pyo.ConcreteModel | None]:
    if isinstance(problem, pyo.ConcreteModel) and isinstance(built := getattr(problem, "scenario", None), Scenario):
        return built, problem
    return as_scenario(problem, pathway=True), None


@dataclass(frozen=True)
class Operation:
    """What differs when a fixed fleet is operated. Machines are then either on or off."""

    start_levels_mwh: Mapping[str, Floats]  # of each store, in each weather year
    one_way_mw: Mapping[str, float]  # the lines that must not carry flow both ways at once, each with a bound on it


def outline(
    scenario: Scenario, timeline: Timeline, always_capped: bool = False, operation: Operation | None = None
) -> pyo.ConcreteModel:
    """The model with its first step only. Its rules and arrays still describe every step.

    `always_capped` gives a scenario with no cap an infinite one, so that it has the same rows as one with a cap.
    """
    with PauseGC():
        return _one_year(as_scenario(scenario), timeline, 1, always_capped, operation)


def pathway_outline(
    scenario: Scenario, periods: Sequence[Period], decided: Mapping[Vintage, float]
) -> pyo.ConcreteModel:
    """The same for these periods of a pathway, after what earlier ones have decided."""
    with PauseGC():
        return _pathway(scenario, periods, decided, is_whole=False)


def _pathway(
    scenario: Scenario, periods: Sequence[Period], decided: Mapping[Vintage, float], is_whole: bool
) -> pyo.ConcreteModel:
    m, place, years = _root(), Place(0), []
    m.scenario, m.period = scenario, pyo.Block([period.year for period in periods])
    for period, b in zip(periods, m.period.values(), strict=True):
        timeline = timeline_of(period.scenario)
        b.place, b.weight = place, period.weight / sum(each.weight for each in periods)
        _declare(b, period.scenario, timeline, timeline.count if is_whole else 1, period.fleet.after(decided))
        years.append(place.year + timeline.year_of_step)
        place = Place(place.period + 1, place.step + timeline.count, place.year + len(timeline.year_shares))
    m.year_of_step, m.has_yearly_caps = np.concatenate(years), False
    declare_budget(m, periods, scenario.carbon.budget_t)
    m.total_cost = pyo.Objective(rule=mean_cost)
    return m


def _one_year(
    scenario: Scenario,
    timeline: Timeline,
    step_count: int,
    always_capped: bool = False,
    operation: Operation | None = None,
) -> pyo.ConcreteModel:
    m = _root()
    m.weight = 1.0
    _declare(m, scenario, timeline, step_count, fleet_of_one_year(scenario), always_capped, operation)
    m.total_cost = pyo.Objective(rule=total_cost)
    return m


def _root() -> pyo.ConcreteModel:
    m = pyo.ConcreteModel(name="gridstow")
    m.vintages, m.ratings = {}, []  # the blocks of all vintages, and those of all sizes that bear their own costs
    return m


def _declare(
    m: Block,
    scenario: Scenario,
    timeline: Timeline,
    step_count: int,
    fleet: Fleet,
    always_capped: bool = False,
    operation: Operation | None = None,
) -> None:
    """One year on this block, which is the model itself or one of its periods."""
    m.scenario, m.operation = scenario, operation
    m.time, m.step_hours, m.lengths_hours = timeline.index, timeline.step_hours, timeline.lengths_hours
    m.weights_hours, m.emission_hours = timeline.weights_hours, timeline.emission_hours
    m.span_years = timeline.span_years
    m.step_before, m.year_of_step, m.year_shares = timeline.step_before, timeline.year_of_step, timeline.year_shares
    if len(timeline.years) < 2 and not np.ptp(timeline.weights_hours):
        m.weight_hours = float(timeline.weights_hours[0])
    m.steps = steps(timeline.year_of_step, step_count)
    m.rules = {}  # the constraints that a user could lift, by their kind and then by their key
    m.requirement = pyo.Block(pyo.Any)

    sizings, root = sizings_of(scenario), m.model()
    bounds = first_big_ms(scenario, timeline) if len(fleet.shares) < len(sizings) else {}
    if fleet.shares:
        vintages.declare(m, fleet, root.vintages, m.weight)
        root.ratings += m.vintage.values()
    m.rating = pyo.Block(list(map(str, sizings)))
    for key, sizing in sizings.items():
        r = m.rating[str(key)]
        if key in fleet.shares:
            vintages.declare_standing(r, key, sizing.unit, fleet, root.vintages)
        else:
            rating.declare(r, key, sizing, charge_rate(scenario, sizing), bounds.get(key, 0.0))
            r.stated, r.weight, r.share = scenario, 1.0, 1.0
            root.ratings.append(r)
    m.size = {key: m.rating[str(own)].size for key, own in size_keys_of(scenario).items()}

    m.tech, terms = pyo.Block(list(scenario.technologies)), defaultdict(list)
    # Generators come first, as a store may be tied to their output.
    for name, tech in sorted(scenario.technologies.items(), key=lambda item: not item[1].description.is_source):
        b = m.tech[name]
        b.reported, b.costs, b.emits_t = dict(tech.description.quantities), {}, []
        b.negative_parts = {}  # by role, the role under which results show what is below 0
        b.positive_parts = {}  # by variable, the signed one whose part above 0 it is
        _DECLARE[tech.kind](b, tech, scenario, timeline)
        add_embodied(b, tech, scenario)
        for flow in tech.description.flows:
            terms[flow.node].append((name, flow_term(b, flow, timeline)))

    m.nodes = nodes_of(scenario)
    m.carrier = pyo.Block(list(map(str, m.nodes)))
    for node, c in zip(m.nodes, m.carrier.values(), strict=True):
        c.demand_mw, c.terms = demand_mw(scenario, node), terms[node]
        c.balance = constraint(balance, m.steps, role=Role.BALANCE)

    power_flow.declare(m, scenario)
    reserves.declare(m, scenario, timeline)
    policy.declare(m, scenario, timeline, always_capped)


def balance(c: Block, t: Step) -> Expression:
    """sum over technologies of flow[t] = demand[t], in MW."""
    tech = c.parent_block().tech
    return sum(hourly(tech[name], terms, t) for name, terms in c.terms) == c.demand_mw[t]


def cost_terms(m: Block) -> Iterator[tuple[str, str, Expression]]:
    """Every cost per year, with its technology and its part. The objective and the results both read this."""
    for r in map(m.rating.__getitem__, m.rating):
        for share, v in [(1.0, r)] if r.shares is None else [(s, r.vintages[i]) for i, s in enumerate(r.shares)]:
            sizing = v.sizing  # most sizes of a large network cost nothing
            if sizing.has_capital_cost:
                yield r.key.technology, "capital", m.span_years * share * rating.capital_cost(v)
            if sizing.fom_per_year or sizing.fom_share or sizing.fom_if_built:
                yield r.key.technology, "fixed_om", m.span_years * share * rating.fixed_cost(v)
    for name in m.tech:
        b = m.tech[name]
        yield from ((name, part, yearly(b, terms, m.weights_hours)) for part, terms in b.costs.items())
        if tax_per_t := m.scenario.carbon.tax_per_t:
            yield name, "carbon_tax", tax_per_t * co2_t_per_year(b)


def total_cost(m: Block) -> Expression:
    """The cost of an average year."""
    return sum(term for _, _, term in cost_terms(m))


def mean_cost(m: Block) -> Expression:
    """sum over the periods of weight * yearly cost / the sum of the weights."""
    return sum(m.period[year].weight * total_cost(m.period[year]) for year in m.period)
