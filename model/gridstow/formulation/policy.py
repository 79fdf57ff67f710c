"""The carbon cap, the least share of renewables, and the user's limits.

With weather years, each year has a row of the cap, so that at given sizes no row joins two years. A cap on their
average lets them trade: what a year may emit beyond its part is a size to the solver.
"""

import math
from collections.abc import Mapping

import numpy as np
import pyomo.environ as pyo

from gridstow.core.time_series import Floats
from gridstow.formulation.labels import Block, Expression, Role, Rule, Tag, constraint, variable
from gridstow.formulation.requirements import require, sum_of_sizes
from gridstow.formulation.terms import Terms, co2_t_per_year, flow_term, yearly
from gridstow.inputs.members import DRAWDOWN
from gridstow.inputs.queries import cap_t_per_year, total_demand_mw
from gridstow.inputs.scenario import Scenario, limit_members
from gridstow.inputs.timeline import Timeline
from gridstow.physics.units import HOURS_PER_YEAR
from gridstow.technologies import ELECTRICITY, Technology


def declare(m: Block, scenario: Scenario, timeline: Timeline, always_capped: bool) -> None:
    years = range(len(timeline.year_shares))
    m.hours_of_years = [timeline.weights_hours * (timeline.year_of_step == year) for year in years]
    m.emission_hours_of_years = [timeline.emission_hours * (timeline.year_of_step == year) for year in years]
    served_mwh = np.array(m.hours_of_years) @ total_demand_mw(scenario, ELECTRICITY)
    _cap(m, scenario, served_mwh, always_capped)
    if share := scenario.carbon.min_renewable_share:
        terms = {name: _renewable_mw(m.tech[name], tech, timeline) for name, tech in scenario.technologies.items()}
        require(
            m,
            "carbon.min_renewable_share",
            "renewable_share",
            in_year,
            {name: each for name, each in terms.items() if each},
            years,
            least=share * served_mwh,
            role=Role.YEARLY_LIMIT,
            per_demand=share * timeline.weights_hours,
        )
    for name in scenario.limits:
        _limit(m, name, scenario, timeline)


def _cap(m: Block, scenario: Scenario, served_mwh: Floats, always_capped: bool) -> None:
    carbon, cap, years = scenario.carbon, cap_t_per_year(scenario), range(len(served_mwh))
    m.cap_t_per_year = math.inf if cap is None else cap
    m.cap_shares = m.year_shares if carbon.cap_kg_per_mwh is None else served_mwh / served_mwh.sum()
    m.has_yearly_caps = carbon.cap_each_year and len(years) > 1
    emitters = [b for b in m.tech.values() if b.emits_t or b.embodied_t_per_year]
    can_remove = any(values.min() < 0 for b in emitters for _, values in b.emits_t) or scenario.imported is not None
    has_allowances = cap is not None and (cap != 0 or can_remove)
    m.has_trade = has_allowances and len(years) > 1 and not carbon.cap_each_year
    if (cap is not None or always_capped) and emitters:
        if m.has_trade:
            m.carbon_trade = c = pyo.Block()
            most_t = math.inf if can_remove else m.cap_t_per_year / HOURS_PER_YEAR
            c.bought = variable(years, lower=-most_t * m.cap_shares, upper=most_t)
            c.evens_out = constraint(evens_out)
        rule, index = (yearly_cap, [years]) if len(years) > 1 else (carbon_cap, [])
        m.carbon_cap = constraint(rule, *index, role=Role.YEARLY_LIMIT, tags=Tag.CARBON_CAP)


def total_co2_t(m: Block, year: int | None = None) -> Expression:
    """The emissions of all technologies, and the embodied ones if they count, per year; or one year's part of those."""
    return sum(co2_t_per_year(m.tech[name], year) for name in m.scenario.technologies)


def carbon_cap(m: Block) -> Expression:
    """emissions <= cap, in tonnes per year."""
    return total_co2_t(m) <= m.cap_t_per_year


def yearly_cap(m: Block, year: int) -> Expression:
    """a year's part of the emissions <= its part of the cap + what it buys, in tonnes per average year."""
    bought_t = HOURS_PER_YEAR * m.carbon_trade.bought[year] if m.has_trade else 0.0
    return total_co2_t(m, year) - bought_t <= m.cap_t_per_year * m.cap_shares[year]


def evens_out(c: Block) -> Expression:
    """sum over the years of bought = 0, in tonnes per hour."""
    return sum(c.bought[year] for year in range(len(c.parent_block().cap_shares))) == 0


def _renewable_mw(b: Block, tech: Technology, timeline: Timeline) -> Terms:
    """What counts towards the share: renewable output and the inflow that is not spilled, less the losses on lines."""
    facts = tech.description
    if tech.is_renewable:
        return b.inflow_mw if facts.is_store else flow_term(b, facts.flows[0], timeline)
    flows = [flow for flow in facts.flows if facts.is_transfer and flow.node.carrier == ELECTRICITY]
    terms = [term for flow in flows for term in flow_term(b, flow, timeline)]
    return terms if np.any(sum(values for _, values in terms)) else []


def in_year(b: Block, terms: Terms, year: int) -> Expression:
    """sum_t w[t] * terms[t] over one weather year, in MWh per average year."""
    return yearly(b, terms, b.parent_block().hours_of_years[year])


def _limit(m: Block, name: str, scenario: Scenario, timeline: Timeline) -> None:
    limit, weights = scenario.limits[name], dict[str, dict[str, float]]()
    for key, weight in limit_members(scenario, name).items():
        weights.setdefault(key.technology, {})[key.role] = weight
    contribution: Rule = sum_of_sizes
    members: Mapping[str, object] = weights
    if limit.of == "emissions":
        contribution, members = weighted_emissions, {tech: each[""] for tech, each in weights.items()}
    elif limit.of == "output":
        contribution = yearly_output
        members = {
            tech: [
                (variable, weight * values)
                for role, weight in each.items()
                for variable, values in _series(m.tech[tech], scenario.technologies[tech], role, timeline)
            ]
            for tech, each in weights.items()
        }
    role = Role.SIZE if contribution is sum_of_sizes else Role.YEARLY_LIMIT
    q = require(m, f"limits.{name}", "limits", contribution, members, least=limit.min, most=limit.max, role=role)
    q.limit_name = name


def _series(b: Block, tech: Technology, role: str, timeline: Timeline) -> Terms:
    """One of the series that results show for it, in MW."""
    if role == DRAWDOWN:
        return b.drawdown_mw
    if role in b.reported:
        return [(b.reported[role], timeline.profile(1.0))]
    flow = next(flow for flow in tech.description.flows if flow.shown_as == role)
    return [(name, flow.sign * values) for name, values in flow_term(b, flow, timeline)]


def yearly_output(b: Block, terms: Terms) -> Expression:
    return yearly(b, terms, b.parent_block().emission_hours)


def weighted_emissions(b: Block, weight: float) -> Expression:
    """The term of zero keeps a variable in the row, even if nothing in it emits."""
    return weight * co2_t_per_year(b) + 0.0 * getattr(b, next(iter(b.reported.values())))[0]
