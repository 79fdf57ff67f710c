"""The independent check of what joins technologies: power flow, margin, reserve, carbon policy and limits."""

import math
from collections import defaultdict

import numpy as np

from gridstow.core.keys import Node, Quantity
from gridstow.inputs.members import DRAWDOWN, Pool
from gridstow.inputs.queries import cap_t_per_year, pools_in, total_demand_mw
from gridstow.inputs.scenario import limit_members
from gridstow.inputs.tables import KG_PER_T
from gridstow.physics.units import HOURS_PER_YEAR
from gridstow.solving.verification.audit import TOLERANCE, Audit
from gridstow.technologies import ELECTRICITY


def check_rules(a: Audit) -> None:
    _voltage_angles(a)
    for pool in pools_in(a.scenario):
        if pool.rules.reserve_margin is not None:
            _margin(a, pool, 1 + pool.rules.reserve_margin)
        if pool.rules.has_operating_reserve:
            _reserve(a, pool)
    if a.scenario.carbon.min_renewable_share:
        _renewable_share(a)
    for name in a.scenario.limits:
        _limit(a, name)
    _cap(a)


def _voltage_angles(a: Audit) -> None:
    """The flows must follow from one angle at each node. The model states the same law by cycles instead."""
    neighbours = defaultdict(list)
    for first, second, reactance, flow_mw in a.angle_differences.values():
        neighbours[first].append((second, -reactance, flow_mw))
        neighbours[second].append((first, reactance, flow_mw))
    angles, distances = dict[Node, np.ndarray](), dict[Node, float]()
    for root in (node for node in neighbours if node not in angles):
        angles[root], distances[root], reached = np.zeros(a.timeline.count), 0.0, [root]
        for node in reached:
            for other, reactance, flow_mw in neighbours[node]:
                if other not in angles:
                    angles[other], distances[other] = (
                        angles[node] + reactance * flow_mw,
                        distances[node] + abs(reactance),
                    )
                    reached.append(other)
    for name, (first, second, reactance, flow_mw) in a.angle_differences.items():
        around = distances[first] + distances[second] + abs(reactance) or 1.0  # rounding adds up along the way
        a.within(f"the voltage law on {name}", (angles[first] - angles[second] - reactance * flow_mw) / around, 0, 0)


def _margin(a: Audit, pool: Pool, factor: float) -> None:
    timeline, sizes, where = a.timeline, a.answer.sizes, f" of {pool.zone}" * bool(pool.zone)
    demands = [given for node, given in a.scenario.demand.items() if pool.holds(node)]
    load_mw = timeline.peaks(demands)
    for name, flows in a.converted_mw.items():
        drawn = a.scenario.technologies[name].draws * (not a.scenario.technologies[name].description.is_transfer)
        load_mw = load_mw - sum(flows[node] for node in drawn if pool.holds(node))
    firm_mw, could_mw = 0.0, timeline.profile(0.0)
    for name, tech in pool.technologies.items():
        facts, size_mw = tech.description, sizes.get(Quantity(name), 0.0)
        firm_mw += tech.credit * a.firm_mw.get(name, size_mw * timeline.factor(facts.flows[0]).min())
        for flow in (flow for flow in facts.flows if flow.sign > 0 and pool.holds(flow.node)):
            could_mw += size_mw * timeline.factor(flow) * timeline.availability(tech)
            could_mw += timeline.profile(facts.inflow_mw or 0.0) + (facts.trade.most_bought_mw if facts.trade else 0.0)
    a.within(f"the planning margin{where}", firm_mw, factor * load_mw.max(), math.inf)
    if any(tech.credit and tech.description.is_store for tech in pool.technologies.values()):
        short_mw = np.maximum(factor * sum(map(timeline.profile, demands)) - could_mw, -1e30)
        a.within(
            f"the energy behind the planning margin{where}",
            max(np.average(short_mw, weights=timeline.weights_hours), 0),
            0,
            0,
        )


def _reserve(a: Audit, pool: Pool) -> None:
    rules, series, profile = pool.rules, a.answer.series, a.timeline.profile
    load_mw = sum(profile(given) for node, given in a.scenario.demand.items() if pool.holds(node))
    varying_mw = sum(series[Quantity(name)] for name, tech in pool.technologies.items() if tech.description.is_varying)
    needed_mw = profile(rules.operating_reserve_mw) + rules.operating_reserve_share * load_mw
    held_mw = sum(series[Quantity(name, "reserve")] for name, tech in pool.technologies.items() if tech.holds_reserve)
    what = "the operating reserve" + f" of {pool.zone}" * bool(pool.zone)
    a.within(what, held_mw, needed_mw + rules.operating_reserve_varying_share * varying_mw, math.inf)


def _renewable_share(a: Audit) -> None:
    series = a.answer.series | a.made_mw
    beyond_mw = -a.scenario.carbon.min_renewable_share * total_demand_mw(a.scenario, ELECTRICITY)
    for name, tech in a.scenario.technologies.items():
        facts = tech.description
        if tech.is_renewable and facts.inflow_mw is not None:
            beyond_mw += a.timeline.profile(facts.inflow_mw) - series[Quantity(name, "spill")]
        elif tech.is_renewable:
            beyond_mw += series[Quantity(name)]
        elif facts.is_transfer:  # its losses
            flows = (flow for flow in facts.flows if flow.node.carrier == ELECTRICITY)
            beyond_mw += sum(series[Quantity(name, flow.role)] * a.timeline.factor(flow) for flow in flows)
    a.within("the renewable share", a.timeline.by_year(beyond_mw).min() / HOURS_PER_YEAR, 0, math.inf)


def _limit(a: Audit, name: str) -> None:
    limit, series, timeline, terms = a.scenario.limits[name], a.answer.series | a.made_mw, a.timeline, []
    members = limit_members(a.scenario, name)
    for key, weight in members.items():
        if limit.of in ("size", "volume"):
            terms.append(weight * a.answer.sizes[key])
        elif limit.of == "emissions":
            terms.append(weight * a.mean_co2_t(key.technology))
        elif key.role == DRAWDOWN:
            terms.append(weight * float(timeline.year_shares @ a.drawdown_mwh[key.technology]))
        else:
            terms.append(weight * float(series[key] @ timeline.emission_hours))
    # In MW, as the tolerance is: so a yearly sum is taken over the hours of one step.
    unit = (
        max(map(abs, members.values())) * (1.0 if limit.of in ("size", "volume") else timeline.weights_hours.max())
        or 1.0
    )
    least, most = -math.inf if limit.min is None else limit.min, math.inf if limit.max is None else limit.max
    a.within(f"the limit {name}", sum(terms) / unit, least / unit, most / unit)


def _cap(a: Audit) -> None:
    carbon, timeline, load_mw = a.scenario.carbon, a.timeline, total_demand_mw(a.scenario, ELECTRICITY)
    if (cap := cap_t_per_year(a.scenario)) is None:
        return
    co2_t, caps_t = (
        np.sum([a.co2_t[name] for name in a.scenario.technologies], axis=0),
        np.full(len(timeline.year_shares), cap),
    )
    if not carbon.cap_each_year:
        co2_t[:] = timeline.year_shares @ co2_t
    elif carbon.cap_kg_per_mwh is not None:
        caps_t = carbon.cap_kg_per_mwh * timeline.by_year(load_mw) / KG_PER_T
    worst = (co2_t - caps_t).argmax()
    a.misses["the carbon cap"] = max(co2_t[worst] - caps_t[worst], 0.0) * TOLERANCE / a.negligible_t
    if not a.misses["the carbon cap"] <= TOLERANCE:
        a.faults.append(f"emissions of {co2_t[worst]:.7g} t pass the cap of {caps_t[worst]:.7g} t")
