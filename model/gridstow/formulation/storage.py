"""A store. Both ratings are measured at the grid, and the state of charge, `level`, is in MWh that it can deliver."""

import math

import numpy as np
import pandas as pd

from gridstow.formulation.labels import Block, Expression, Role, Step, Tag, constraint, variable
from gridstow.formulation.terms import add_cost, add_emissions, before, hourly, liftable, size_of
from gridstow.inputs.scenario import Scenario
from gridstow.inputs.tables import KG_PER_T
from gridstow.inputs.timeline import Timeline
from gridstow.technologies import Storage


def declare(b: Block, tech: Storage, scenario: Scenario, timeline: Timeline) -> None:
    steps, profile = b.parent_block().steps, timeline.profile
    b.charge_share, b.discharge_share = profile(tech.charge_availability), profile(tech.discharge_availability)
    b.charge = variable(steps, tags=Tag.STORAGE, upper=math.inf if tech.description.can_charge else 0.0)
    b.discharge = variable(steps, tags=Tag.STORAGE | Tag.THROUGHPUT)
    b.charge_limit = constraint(charge_limit, steps)
    b.discharge_limit = constraint(discharge_limit, steps)
    add_cost(b, "variable_om", "charge", profile(tech.charge.vom_per_mwh if tech.charge else 0.0))
    add_cost(b, "variable_om", "discharge", profile(tech.discharge.vom_per_mwh))
    add_emissions(b, tech, scenario, timeline, "discharge", [("discharge", profile(tech.heat_rate_gj_per_mwh or 0.0))])

    b.gains_mw = [("charge", 1 / timeline.work_ratio(tech)), ("discharge", profile(-1.0))]
    if tech.inflow is not None:
        b.spill = variable(steps, upper=profile(tech.inflow))
        b.inflow_mw = [(None, profile(tech.inflow)), ("spill", profile(-1.0))]
        b.gains_mw += b.inflow_mw
        add_cost(b, "variable_om", "spill", profile(tech.spill_cost_per_mwh))
    _declare_level(b, tech, timeline)

    if tech.hours:
        b.hours, b.unmatched_mwh = tech.hours, tech.description.store_mwh(0.0)
        b.fixed_duration = constraint(fixed_duration)
    if tech.charge_from:
        b.sources = tech.charge_from
        b.source_limit = constraint(source_limit, steps)
    if tech.heat_per_charge:
        b.heat_per_charge = tech.heat_per_charge
        b.heat = variable(steps)
        b.heat_limit = constraint(heat_limit, steps)


def _declare_level(b: Block, tech: Storage, timeline: Timeline) -> None:
    m, profile = b.parent_block(), timeline.profile
    b.least_share, b.most_share = profile(tech.min_level), profile(tech.max_level)
    if tech.empty_after:
        b.most_share = b.most_share * ~timeline.ends_of(tech.empty_after)
    lower, upper = np.where(b.least_share < 0, -math.inf, 0.0), profile(math.inf)
    if tech.fixed_levels_mwh:
        fixed = timeline.index.get_indexer(pd.DatetimeIndex(list(tech.fixed_levels_mwh)))
        lower[fixed] = upper[fixed] = list(tech.fixed_levels_mwh.values())

    b.kept, b.start_mwh = (1 - profile(tech.loss_per_hour)) ** timeline.lengths_hours, profile(0.0)
    starts_mwh = m.operation.start_levels_mwh[b.index()] if m.operation else tech.initial_mwh
    if starts_mwh is not None:  # as in PyPSA, a stated initial level suffers no loss in the first step
        b.start_mwh[timeline.is_first] = starts_mwh * (b.kept[timeline.is_first] if tech.initial_mwh is None else 1.0)
        b.kept[timeline.is_first] = 0.0
    b.level = variable(m.steps, role=Role.STATE, tags=Tag.STORAGE, lower=lower, upper=upper)
    b.level_limit = constraint(level_limit, m.steps)
    b.level_balance = constraint(level_balance, m.steps, role=Role.STATE)
    if b.least_share.any():
        b.least_level = constraint(least_level, m.steps)
        liftable(b, "min_level", b.least_level)
    add_cost(b, "variable_om", "level", profile(tech.holding_cost_per_mwh_hour))
    if tech.initial_mwh is not None:
        # By how much it is drawn down over each year, as if that happened within the year's last step.
        hours, shares = timeline.emission_hours, timeline.year_shares[timeline.year_of_step]
        per_hour = timeline.is_last * shares / np.where(hours > 0, hours, math.inf)
        start_mwh = np.broadcast_to(np.asarray(starts_mwh), timeline.year_shares.shape)[timeline.year_of_step]
        b.drawdown_mw = [(None, start_mwh * per_hour), ("level", -per_hour)]
        co2_t = tech.drawdown_co2_kg_per_mwh / KG_PER_T
        b.emits_t += [(name, co2_t * values) for name, values in b.drawdown_mw if co2_t]


def charge_limit(b: Block, t: Step) -> Expression:
    """charge[t] <= availability[t] * charge rating, in MW."""
    return b.charge[t] <= size_of(b, "charge") * b.charge_share[t]


def discharge_limit(b: Block, t: Step) -> Expression:
    """discharge[t] <= availability[t] * discharge rating, in MW."""
    return b.discharge[t] <= size_of(b, "discharge") * b.discharge_share[t]


def level_limit(b: Block, t: Step) -> Expression:
    """level[t] <= greatest share[t] * store, in MWh. The share is 0 in a step after which it must be empty."""
    return b.level[t] <= size_of(b, "store") * b.most_share[t]


def least_level(b: Block, t: Step) -> Expression:
    """level[t] >= least share[t] * store, in MWh."""
    return b.level[t] >= size_of(b, "store") * b.least_share[t]


def level_balance(b: Block, t: Step) -> Expression:
    """level[t] = (1 - loss)^dt level[t-1] + dt (charge[t] / work ratio - discharge[t] + inflow[t] - spill[t])."""
    gain_mwh = hourly(b, b.gains_mw, t) * b.parent_block().lengths_hours[t]
    return b.level[t] == b.level[before(b, t)] * b.kept[t] + b.start_mwh[t] + gain_mwh


def fixed_duration(b: Block) -> Expression:
    """store - what exists of it = hours * (discharge rating - what exists of that), in MWh."""
    return size_of(b, "store") == b.hours * size_of(b, "discharge") + b.unmatched_mwh


def source_limit(b: Block, t: Step) -> Expression:
    """charge[t] <= discharge[t] + the output of the generators that it may charge from, in MW."""
    return b.charge[t] <= b.discharge[t] + sum(b.parent_block().tech[name].output[t] for name in b.sources)


def heat_limit(b: Block, t: Step) -> Expression:
    """heat[t] <= heat per charge * charge[t], in MW. The rest is vented."""
    return b.heat[t] <= b.heat_per_charge * b.charge[t]
