"""A solution in the planner's terms, read off the model's own expressions."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pyomo.environ as pyo

from gridstow.core.keys import Quantity
from gridstow.core.time_series import Floats
from gridstow.formulation.labels import Component, is_over_steps
from gridstow.formulation.model import cost_terms
from gridstow.formulation.requirements import contribution_of
from gridstow.formulation.terms import COST_PARTS, co2_t_per_year
from gridstow.solving.answer import Answer, LimitOutcome, Rules, Years
from gridstow.solving.matrices.array_compiler import Linear, StandIn
from gridstow.solving.matrices.program import Program, Solution, relative_gap


def read_answer(
    model: pyo.ConcreteModel, program: Program, solution: Solution, method: str, added_cost: float
) -> Answer:
    x, duals, m = solution.x, solution.duals, StandIn(model, program.columns)
    assert x is not None
    assert duals is not None
    for b in model.tech.values():  # where nothing presses on it, such a variable may stand higher than it has to
        for part, whole in b.positive_parts.items():
            x[program.columns[getattr(b, part)]] = np.maximum(x[program.columns[getattr(b, whole)]], 0.0)
    parts = [*COST_PARTS, *(part for b in model.tech.values() for part in b.costs)]
    costs = {name: dict.fromkeys(parts, 0.0) for name in model.tech}
    for name, part, term in cost_terms(m):
        costs[name][part] += Linear.of(term).value(x)

    per_step = duals[program.balance_rows].reshape(len(model.carrier), -1)
    total = float(program.cost @ x + program.offset)
    years = _years(model, program, x, abs(duals[program.cap_rows]), total)
    prices = years.carbon_prices_per_t
    carbon_price = float(prices @ model.cap_shares if model.has_yearly_caps else prices[0])
    bound = total if solution.bound >= solution.objective else solution.bound
    return Answer(
        status=solution.status,
        method=method,
        gap=relative_gap(total, bound, program.gross_cost(x)),
        trials=solution.iterations,
        total_cost_per_year=total,
        added_cost_per_year=added_cost,
        sizes={key: float(x[program.columns[size][0]]) for key, size in model.size.items()},
        series=dict(_series(model, program, x)),
        costs=costs,
        co2_t_per_year={name: float(model.year_shares @ tonnes) for name, tonnes in years.co2_t.items()},
        prices_per_mwh=dict(zip(model.nodes, per_step / model.weights_hours + 0.0, strict=True)),
        carbon_price_per_t=None if np.isnan(carbon_price) else carbon_price,
        years=years,
        rules=_rules(model, program, x, duals),
    )


def _series(model: pyo.ConcreteModel, program: Program, x: Floats) -> Iterator[tuple[Quantity, Floats]]:
    for name, b in model.tech.items():
        for role, variable in b.reported.items():
            values = x[program.columns[getattr(b, variable)]]
            yield Quantity(name, role), np.maximum(values, 0.0) if role in b.negative_parts else values
            if role in b.negative_parts:
                yield Quantity(name, b.negative_parts[role]), np.maximum(-values, 0.0)


def _rules(model: pyo.ConcreteModel, program: Program, x: Floats, duals: Floats) -> Rules:
    rules, shares, year_of_step = Rules(), model.year_shares, model.year_of_step
    for q in model.requirement.values():
        sides, standing = list(q.component_objects(pyo.Constraint)), StandIn(q, program.columns)
        # Each row is that of a step, of a weather year, or of the whole.
        is_hourly, is_yearly = is_over_steps(sides[0]), sides[0].is_indexed() and not is_over_steps(sides[0])
        rows = [[side] if is_hourly else side.values() for side in sides]
        prices = np.sum(
            [np.concatenate([_duals(duals, program, each) for each in members]) for members in rows], axis=0
        )
        indices = [(np.arange(len(year_of_step)),)] if is_hourly else list(np.ndindex(*shares.shape * is_yearly))
        total = 0.0
        for name in q.parts.members:
            terms = [Linear.of(contribution_of(standing, name, *at)) for at in indices]
            values = sum(terms[0].values(x)) if is_hourly else np.array([each.value(x) for each in terms])
            paid, total = prices * values, total + np.sum(values)
            if is_hourly:
                paid = np.bincount(year_of_step, paid).astype(float)
            paid = paid / shares if is_hourly or is_yearly else paid.repeat(len(shares))
            rules.payments[name, q.source] = rules.payments.get((name, q.source), 0.0) + paid
        if q.per_demand is not None:
            added = (prices[year_of_step] if is_yearly else prices) * q.per_demand / model.weights_hours
            rules.surcharges_per_mwh[q.key] = rules.surcharges_per_mwh.get(q.key, 0.0) + added
        if q.source == "reserve":
            rules.reserve_prices[q.key] = prices / model.weights_hours
        elif not is_hourly:
            least, most = (
                side * math.inf if each is None else float(np.sum(each)) for side, each in ((-1, q.least), (1, q.most))
            )
            outcome = LimitOutcome(
                float(total),
                total if q.parts.beside else least,
                most,
                float(prices @ shares if is_yearly else prices[0]),
            )
            rules.limits.setdefault(getattr(q, "limit_name", q.key), outcome)
    return rules


def _duals(duals: Floats, program: Program, row: Component) -> Floats:
    """Pyomo leaves out a row that has no variable, which then has no price."""
    found = duals[program.rows[row]] if row in program.rows else np.empty(0)
    count = len(program.year_of_step) if row.is_indexed() else 1
    return found if len(found) == count else np.zeros(count)


def _years(model: pyo.ConcreteModel, program: Program, x: Floats, cap_duals: Floats, total: float) -> Years:
    m, shares = StandIn(model, program.columns), model.year_shares
    co2_t = {
        name: np.array([Linear.of(co2_t_per_year(m.tech[name], year)).value(x) for year in range(len(shares))]) / shares
        for name in model.tech
    }
    spent, owners = program.cost * x, {id(b): name for name, b in model.tech.items()}
    running = {name: np.zeros(len(shares)) for name in model.tech}
    for each, at in program.columns.items() if len(shares) > 1 else ():
        if is_over_steps(each.parent_component()) and (name := owners.get(id(each.parent_block()))):
            running[name] += np.bincount(model.year_of_step, spent[at]) / shares
    prices = np.full(len(shares), np.nan if model.cap_t_per_year == np.inf else 0.0)
    if cap_duals.size and model.cap_t_per_year < np.inf:
        emitted_t = sum(co2_t.values()) * shares
        each = zip(cap_duals, model.cap_t_per_year * model.cap_shares, emitted_t, strict=True)
        whole = [(cap_duals.max(), model.cap_t_per_year, emitted_t.sum())]
        prices[:] = [_carbon_price(*numbers, total) for numbers in (each if model.has_yearly_caps else whole)]
    by_year = np.sum(list(running.values()), axis=0)
    return Years(total - shares @ by_year + by_year, co2_t, prices, running)


def _carbon_price(dual: float, cap_t: float, co2_t: float, total_cost: float) -> float:
    """Within the gap, a slack cap can keep a trace of a price, and a cheap binding one a trace of slack."""
    is_trace = dual * abs(cap_t) <= 1e-6 * abs(total_cost)
    return 0.0 if co2_t < cap_t - abs(cap_t) * (1e-6 if is_trace else 1e-2) and cap_t else dual
