"""The big-M bound of a size with a binary variable, where the user gave no maximum."""

import math

import numpy as np

from gridstow.core.keys import Quantity
from gridstow.core.schema import profiles_in
from gridstow.inputs.queries import charge_rate, sizings_of
from gridstow.inputs.scenario import Scenario, timeline_of
from gridstow.inputs.tables import KG_PER_T
from gridstow.inputs.timeline import Timeline
from gridstow.physics.units import HOURS_PER_YEAR
from gridstow.technologies import Sizing

_WIDEST = 1e4  # times a size's natural scale; a bound beyond this would harm the solver's precision


def needs_big_m(sizing: Sizing) -> bool:
    return sizing.is_yes_or_no or not sizing.is_convex


def has_market(scenario: Scenario) -> bool:
    """Whether running costs may be negative, through sales, subsidies or a tax on negative emissions."""
    timeline, taxed = timeline_of(scenario), scenario.carbon.tax_per_t > 0
    if scenario.imported or (taxed and any(fuel.biogenic_share for fuel in scenario.fuels.values())):
        return True
    values = (given for tech in scenario.technologies.values() for _, given, _ in profiles_in(tech))
    return any(tech.description.trade for tech in scenario.technologies.values()) or any(
        timeline.profile(given).min() < 0 for given in values
    )


def first_big_ms(scenario: Scenario, timeline: Timeline) -> dict[Quantity, float]:
    """For each size that needs one, a bound at which it alone would cost more than a generous guess at the system."""
    sizings = sizings_of(scenario)
    if not any(map(needs_big_m, sizings.values())):
        return {}
    unit_costs = sum(_least_unit_cost(scenario, sizing) for sizing in sizings.values())
    budget = 2 * _power_mw(scenario, timeline) * (unit_costs + HOURS_PER_YEAR * _dearest_mwh(scenario, timeline))
    return big_ms_for(budget, scenario, timeline)


def big_ms_for(budget: float, scenario: Scenario, timeline: Timeline) -> dict[Quantity, float]:
    """Bounds that no plan can pass if its sizes cost at most `budget` a year, as far as precision allows."""
    bounds, power_mw, is_trading = {}, _power_mw(scenario, timeline), has_market(scenario)
    for key, sizing in sizings_of(scenario).items():
        if not needs_big_m(sizing):
            continue
        hours = 1.0 if sizing.unit == "MW" else max(timeline.count * timeline.step_hours / 100, 1.0)
        availability = timeline.availability(scenario.technologies[key.technology]).mean()
        natural = power_mw * hours / max(availability, 0.01)
        inner_ends = [end for end, _ in sizing.segments[:-1]]
        least = 10 * max(natural, sizing.lower, sizing.min_if_built, sizing.multiple_of or 0, *inner_ends)
        # Against a market, only a size that dwarfs its one-off costs shows whether it pays.
        one_off = sizing.capex_if_built + sum(end * capex for end, capex in sizing.segments[:-1])
        worth = budget + is_trading * 1000 * (
            (charge_rate(scenario, sizing) + sizing.fom_share) * one_off + sizing.fom_if_built
        )
        unit_cost = _least_unit_cost(scenario, sizing) * timeline.span_years
        affordable = worth / unit_cost if unit_cost else math.inf
        if sizing.upper == math.inf:
            bounds[key] = max(least, min(affordable, _WIDEST * natural))
        else:
            bounds[key] = sizing.upper if is_trading else min(sizing.upper, max(least, affordable))
    return bounds


def _least_unit_cost(scenario: Scenario, sizing: Sizing) -> float:
    """The least that one more MW or MWh of this size costs per year."""
    return (
        charge_rate(scenario, sizing) * min(capex for _, capex in sizing.segments)
        + sizing.fom_per_year
        + sizing.annuity_per_year
    )


def _power_mw(scenario: Scenario, timeline: Timeline) -> float:
    """The scale of the system: its peak demands, what it may trade, and what it must build."""
    trades = [trade for tech in scenario.technologies.values() if (trade := tech.description.trade)]
    traded_mw = np.nan_to_num([(trade.most_bought_mw, trade.most_sold_mw) for trade in trades], posinf=0.0)
    ratings = [sizing for sizing in sizings_of(scenario).values() if sizing.unit == "MW"]
    total_mw = (
        sum(abs(timeline.profile(demand)).max() for demand in scenario.demand.values())
        + sum(map(max, traded_mw))
        + sum(max(sizing.lower, sizing.min_if_built) for sizing in ratings)
    )
    return float(total_mw) or max([1.0, *(sizing.upper for sizing in ratings if sizing.upper < math.inf)])


def _dearest_mwh(scenario: Scenario, timeline: Timeline) -> float:
    prices = [0.0]
    for facts in (tech.description for tech in scenario.technologies.values()):
        if facts.trade:
            prices.append(np.abs(timeline.profile(facts.trade.price)).max())
        elif facts.fuel:
            fuel = scenario.fuels[facts.fuel]
            tax_per_gj = scenario.carbon.tax_per_t * fuel.co2_kg_per_gj / KG_PER_T
            prices.append(
                (timeline.profile(fuel.price_per_gj).max() + tax_per_gj)
                * timeline.profile(facts.heat_rate_gj_per_mwh).max()
            )
    return max(prices)
