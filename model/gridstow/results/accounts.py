"""What each technology feeds, draws, earns and cycles."""

import functools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import SupportsFloat

import numpy as np

from gridstow.core.keys import Node, Quantity
from gridstow.core.time_series import Floats
from gridstow.inputs.queries import demand_mwh_per_year
from gridstow.inputs.scenario import Scenario, timeline_of
from gridstow.physics.units import HOURS_PER_YEAR
from gridstow.solving.answer import Answer
from gridstow.technologies.description import Flow


def fed_mw(scenario: Scenario, name: str, flows: Mapping[str, Floats]) -> Iterator[tuple[Quantity, Flow, Floats]]:
    """Each flow of a technology: its key in the dispatch, and what it feeds into its node, negative where it draws."""
    for flow in scenario.technologies[name].description.flows:
        values = np.asarray(flows[Quantity(name, flow.role)]) * timeline_of(scenario).factor(flow)
        yield Quantity(name, flow.role if flow.shown_as is None else flow.shown_as), flow, values


def ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else math.nan


def settlement_prices(scenario: Scenario, prices: Mapping[Node, Floats]) -> dict[Node, Floats]:
    """The prices at which accounts are kept. These are the nodes' own, except for a merchant.

    Where a carrier has no demand at all, those who trade through a node's one market are paid that market's price,
    even if the connection is full.
    """
    timeline, demanded = timeline_of(scenario), {node.carrier for node in scenario.demand}
    trades = [(tech.supplies[0], trade) for tech in scenario.technologies.values() if (trade := tech.description.trade)]
    markets = Counter(node for node, _ in trades)
    merchants = {node: trade.price for node, trade in trades if node.carrier not in demanded and markets[node] == 1}
    return dict(prices) | {node: timeline.profile(price) for node, price in merchants.items()}


@dataclass(frozen=True)
class Account:
    figures: dict[str, float]
    revenues: dict[str, float]  # by source: each carrier, and each rule
    earnings_by_year: Floats  # all that it earns, less all costs but capital


def accounts_of(scenario: Scenario, answer: Answer, flows: Mapping[str, Floats]) -> Iterator[Account]:
    """One for each technology, in their order."""
    timeline, prices, years = timeline_of(scenario), settlement_prices(scenario, answer.prices_per_mwh), answer.years
    shares, demand_mwh = timeline.year_shares, functools.cache(functools.partial(demand_mwh_per_year, scenario))
    payments = defaultdict[str, dict[str, Floats]](dict)
    for (name, source), paid in answer.rules.payments.items():
        payments[name][source] = paid
    for name in answer.costs:
        facts, costs = scenario.technologies[name].description, answer.costs[name]
        sold, bought, rent = defaultdict[str, Floats](lambda: np.zeros(len(shares))), np.zeros(len(shares)), 0.0
        for _, flow, values in fed_mw(scenario, name, flows):
            worth = timeline.by_year(values * prices[flow.node])
            if flow.sign > 0:
                sold[flow.node.carrier] += worth
            else:
                bought -= worth
            rent += timeline.per_year(values * answer.prices_per_mwh[flow.node]) if facts.trade else 0.0
        permits, running = np.zeros(len(shares)), years.running_costs[name] if years else np.zeros(len(shares))
        if years and answer.carbon_price_per_t:
            permits = years.co2_t[name] * years.carbon_prices_per_t
        revenue, paid = (sum(each.values(), np.zeros(len(shares))) for each in (sold, payments[name]))
        profit = revenue + paid - bought - permits - sum(costs.values()) - (running - shares @ running)
        output_mwh = sum(timeline.per_year(flows[Quantity(name, role)]) for role in facts.output)
        rated_mwh = output_mwh if facts.rated is None else timeline.per_year(flows[Quantity(name, facts.rated)])
        embodied_t = sum(
            each.embodied_t_per_year * answer.sizes[Quantity(name, role)] for role, each in facts.sizes.items()
        )
        figures = {
            "output_mwh_per_year": output_mwh,
            "capacity_factor": ratio(
                rated_mwh, answer.sizes.get(Quantity(name, facts.rating), 0.0) * timeline.span_years * HOURS_PER_YEAR
            ),
            "market_share": ratio(output_mwh, demand_mwh(facts.flows[0].node.carrier)),
            "emissions_t_per_year": answer.co2_t_per_year[name],
            "embodied_t_per_year": embodied_t * timeline.span_years,
            "revenue_per_year": shares @ revenue,
            "purchases_per_year": shares @ bought,
            "permits_per_year": shares @ permits,
            "profit_per_year": shares @ profit,
            "payments_per_year": shares @ paid,
            "connection_rent_per_year": rent - shares @ permits - sum(costs.values()) if facts.trade else math.nan,
        }
        sources = {
            source: shares @ (sold.get(source, 0.0) + payments[name].get(source, 0.0))
            for source in (*sold, *payments[name])
        }
        yield Account(_floats(figures), _floats(sources), profit + costs["capital"])


def _floats(values: Mapping[str, SupportsFloat]) -> dict[str, float]:
    return {key: float(each) for key, each in values.items()}


def overlap_of(scenario: Scenario, one_mw: Floats, other_mw: Floats, size_mw: float) -> dict[str, float]:
    """How long, and by how much, two opposite flows run at once."""
    both_mw, per_year = np.minimum(one_mw, other_mw), timeline_of(scenario).per_year
    return {
        "overlap_hours_per_year": per_year((both_mw > 1e-6 * size_mw).astype(float)),
        "overlap_mwh_per_year": per_year(both_mw),
    }


def cycling_of(scenario: Scenario, answer: Answer, name: str) -> dict[str, float]:
    discharge_mw, power_mw = answer.series[Quantity(name, "discharge")], answer.sizes[Quantity(name, "discharge")]
    return {
        "hours": ratio(answer.sizes[Quantity(name, "store")], power_mw),
        "cycles_per_year": ratio(timeline_of(scenario).per_year(discharge_mw), answer.sizes[Quantity(name, "store")]),
        **overlap_of(scenario, answer.series[Quantity(name, "charge")], discharge_mw, power_mw),
    }


def line_overlaps(scenario: Scenario, answer: Answer) -> dict[str, dict[str, float]]:
    return {
        key.technology: overlap_of(
            scenario,
            values,
            answer.series[Quantity(key.technology, "backward")],
            answer.sizes[Quantity(key.technology)],
        )
        for key, values in answer.series.items()
        if key.role == "forward"
    }
