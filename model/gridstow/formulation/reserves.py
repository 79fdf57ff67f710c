"""The planning margin and the operating reserve of electricity, for the whole system or for single zones."""

import numpy as np

from gridstow.core.time_series import Floats
from gridstow.formulation.labels import Block, Expression, Step, constraint, variable
from gridstow.formulation.ramps import rise_mw
from gridstow.formulation.requirements import require, sum_of_sizes
from gridstow.formulation.terms import Terms, flow_term, hourly, size_of
from gridstow.formulation.unit_commitment import committed_mw, running_mw
from gridstow.inputs.members import Pool
from gridstow.inputs.queries import pools_in
from gridstow.inputs.scenario import Scenario
from gridstow.inputs.tables import Reliability
from gridstow.inputs.timeline import Timeline
from gridstow.technologies import Technology


def declare(m: Block, scenario: Scenario, timeline: Timeline) -> None:
    pools = pools_in(scenario)
    loads = {
        pool.key: _converter_loads(m, pool, scenario, timeline)
        for pool in pools
        if pool.rules.reserve_margin is not None
    }
    m.firm_mw = variable([key for key, terms in loads.items() if terms])
    is_shared = sum(pool.rules.has_operating_reserve for pool in pools) > 1
    for pool in pools:
        demands = [given for node, given in scenario.demand.items() if pool.holds(node)]
        demand_mw = sum(map(timeline.profile, demands), timeline.profile(0.0))
        if pool.rules.reserve_margin is not None:
            _margin(m, pool, scenario.reliability, timeline, timeline.peaks(demands), loads[pool.key])
            _energy_margin(m, pool, timeline, demand_mw)
        if pool.rules.has_operating_reserve:
            _reserve(m, pool, scenario.reliability, timeline, demand_mw, is_shared)


def _converter_loads(m: Block, pool: Pool, scenario: Scenario, timeline: Timeline) -> dict[str, Terms]:
    """What heat pumps and their like draw from the pool, as negative terms with the margin on top."""
    loads, factor = dict[str, Terms](), 1 + (pool.rules.reserve_margin or 0.0)
    for name, tech in scenario.technologies.items():
        for flow in () if tech.description.is_store or tech.description.is_transfer else tech.description.flows:
            if flow.sign < 0 and pool.holds(flow.node):
                terms = flow_term(m.tech[name], flow, timeline)
                loads.setdefault(name, []).extend((each, factor * values) for each, values in terms)
    return loads


def _margin(
    m: Block, pool: Pool, rules: Reliability, timeline: Timeline, peaks_mw: Floats, loads: dict[str, Terms]
) -> None:
    """sum of credit * size >= (1 + margin) * (demand[t] + the load of converters[t]), in MW."""
    key, factor, credits = f"{pool.key}.reserve_margin", 1 + (pool.rules.reserve_margin or 0.0), {}
    for name, tech in pool.technologies.items():
        if tech.credit and tech.description.is_store:
            _back(m.tech[name], tech, rules, timeline)
            credits[name] = {"backed": tech.credit}
        elif tech.credit:
            credits[name] = {"": tech.credit * timeline.factor(tech.description.flows[0]).min()}
    if not loads:
        at_peak = peaks_mw == peaks_mw.max()
        rise = factor * at_peak / at_peak.sum()
        require(m, key, "margin", sum_of_sizes, credits, least=factor * peaks_mw.max(), per_demand=rise)
        return
    require(m, key, "margin", sum_of_sizes, credits, least=0.0, beside=(-1.0, pool.key))
    rise = timeline.profile(factor)
    require(m, key, "margin", hourly, loads, m.steps, least=factor * peaks_mw, per_demand=rise, beside=(1.0, pool.key))


def _energy_margin(m: Block, pool: Pool, timeline: Timeline, demand_mw: Floats) -> None:
    """Stores only shift energy. If one counts as firm, the rest must be able to supply the margin's energy too:

    sum of mean availability * size + mean inflow >= (1 + margin) * mean demand, in MW.
    """
    if not any(tech.credit and tech.description.is_store for tech in pool.technologies.values()):
        return
    shares, factor = timeline.weights_hours / timeline.weights_hours.sum(), 1 + (pool.rules.reserve_margin or 0.0)
    supplies: dict[str, dict[str | None, float]] = {}
    for name, tech in pool.technologies.items():
        facts = tech.description
        fed = sum(timeline.factor(flow) for flow in facts.flows if flow.sign > 0 and pool.holds(flow.node))
        if np.any(fed) and facts.is_store:
            supplies[name] = {None: shares @ timeline.profile(facts.inflow_mw or 0.0), "discharge": 0.0}
        elif np.any(fed) and facts.trade:
            supplies[name] = {None: min(facts.trade.most_bought_mw, factor * abs(demand_mw).max())}
        elif np.any(fed) and facts.sizes:
            supplies[name] = {"": shares @ (fed * m.tech[name].availability)}
    key = f"{pool.key}.reserve_margin"
    require(m, key, "margin", sum_of_sizes, supplies, least=factor * shares @ demand_mw, per_demand=factor * shares)


def _back(b: Block, tech: Technology, rules: Reliability, timeline: Timeline) -> None:
    """The power that a store can give, keep up, and take in again."""
    if hasattr(b, "backed"):
        return
    b.credit_hours, b.recharge_hours = rules.credit_hours, rules.recharge_hours
    b.refill_share = float((b.charge_share / timeline.work_ratio(tech)).mean()) * tech.description.can_charge
    b.mean_inflow_mw = float(timeline.profile(tech.description.inflow_mw or 0.0).mean())
    b.backed = variable()
    b.backed_by_rating = constraint(backed_by_rating)
    b.backed_by_store = constraint(backed_by_store)
    b.backed_by_charging = constraint(backed_by_charging)


def backed_by_rating(b: Block) -> Expression:
    """backed <= least availability * discharge rating, in MW."""
    return b.backed <= b.discharge_share.min() * size_of(b, "discharge")


def backed_by_store(b: Block) -> Expression:
    """credit hours * backed <= the usable part of the store, in MWh."""
    return b.credit_hours * b.backed <= (b.most_share - b.least_share).max() * size_of(b, "store")


def backed_by_charging(b: Block) -> Expression:
    """credit hours * backed <= recharge hours * (charge rating / work ratio + mean inflow), in MWh."""
    return b.credit_hours / b.recharge_hours * b.backed <= b.refill_share * size_of(b, "charge") + b.mean_inflow_mw


def _reserve(m: Block, pool: Pool, rules: Reliability, timeline: Timeline, demand_mw: Floats, is_shared: bool) -> None:
    """sum of reserve[t] >= MW + share * demand[t] + share * the output of wind and sun[t], in MW."""
    held, own = dict[str, Terms](), pool.rules
    for name, tech in pool.technologies.items():
        if tech.holds_reserve:
            _hold_reserve(m.tech[name], tech.description.is_store, rules, timeline)
            held[name] = [("reserve", timeline.profile(1.0))]
        if tech.description.is_varying and own.operating_reserve_varying_share:
            held.setdefault(name, []).append(("output", timeline.profile(-own.operating_reserve_varying_share)))
    needed_mw = timeline.profile(own.operating_reserve_mw) + own.operating_reserve_share * demand_mw
    key = f"the operating reserve{f' of {pool.zone}' if pool.zone else ''}"
    most_mw = None if is_shared else needed_mw  # where pools overlap, one may hold more for the sake of another
    share = timeline.profile(own.operating_reserve_share)
    require(m, key, "reserve", hourly, held, m.steps, least=needed_mw, most=most_mw, per_demand=share)


def _hold_reserve(b: Block, is_store: bool, rules: Reliability, timeline: Timeline) -> None:
    if hasattr(b, "reserve"):
        return
    steps, b.reported["reserve"] = b.parent_block().steps, "reserve"
    b.reserve = variable(steps)
    b.reserve_limit = constraint(store_headroom if is_store else headroom, steps)
    if is_store:
        b.reserve_hours = rules.reserve_hours
        b.reserve_backing = constraint(reserve_backing, steps)
    elif b.rise_per_hour is not None and b.rise_per_hour.min() * rules.response_hours < 1:
        b.response = b.rise_per_hour * rules.response_hours
        b.response_with_rise = np.maximum(b.response, b.rise_per_step)
        b.reserve_ramp = constraint(reserve_ramp, steps)
        b.reserve_beside_rise = constraint(reserve_beside_rise, steps)


def headroom(b: Block, t: Step) -> Expression:
    """output[t] + reserve[t] <= availability[t] * size, or * online[t] if it has to be started, in MW."""
    return b.output[t] + b.reserve[t] <= running_mw(b, t)


def reserve_ramp(b: Block, t: Step) -> Expression:
    """reserve[t] <= ramp * response time * online[t], in MW."""
    return b.reserve[t] <= committed_mw(b, t) * b.response[t]


def reserve_beside_rise(b: Block, t: Step) -> Expression:
    """rise[t] + reserve[t] <= ramp * max(dt, response time) * online[t], in MW."""
    return rise_mw(b, t) + b.reserve[t] <= committed_mw(b, t) * b.response_with_rise[t]


def store_headroom(b: Block, t: Step) -> Expression:
    """discharge[t] - charge[t] + reserve[t] <= availability[t] * discharge rating, in MW."""
    return b.discharge[t] - b.charge[t] + b.reserve[t] <= size_of(b, "discharge") * b.discharge_share[t]


def reserve_backing(b: Block, t: Step) -> Expression:
    """reserve hours * reserve[t] <= level[t] - the least level, in MWh."""
    return b.reserve_hours * b.reserve[t] <= b.level[t] - size_of(b, "store") * b.least_share[t]
