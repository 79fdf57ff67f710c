"""The independent check of each kind of technology. It adds what each supplies, costs and emits to the audit."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from gridstow.core.keys import Node, Quantity
from gridstow.core.schema import leaves_of
from gridstow.core.time_series import Floats
from gridstow.inputs.queries import charge_rate, demand_mw
from gridstow.inputs.tables import KG_PER_T
from gridstow.solving.verification.audit import Audit
from gridstow.technologies import (
    HEAT,
    Converter,
    Fired,
    Generator,
    Line,
    LostLoad,
    Market,
    Rating,
    Sizing,
    Storage,
    Store,
    Technology,
)
from gridstow.technologies.ratings import RatingSegment, Sized, StoreSegment
from gridstow.technologies.scopes import KeySupport

CHECKED = KeySupport[Callable[..., None]]("the independent check does not know this key; remove it")
CHECKED.handles(Technology, "zone capacity_credit reserve renewable")
CHECKED.handles(Fired, "fuel heat_rate_gj_per_mwh* co2_kg_per_mwh* capture_share")
CHECKED.handles(Sized, "capex_if_built capex_segments fom_share fom_if_built lifetime_years may_retire")
# A period has none of these; `pathway_check` holds its fleet to them.
CHECKED.handles(Sized, "retire_year build_year max_added_mw_per_year max_added_mwh_per_year")
CHECKED.handles(Storage, "may_retire retire_year build_year")
CHECKED.handles(Rating, "capex_per_kw annuity_per_kw_year fom_per_kw_year vom_per_mwh* embodied_kg_per_kw")
CHECKED.handles(Rating, "existing_mw fixed_mw min_mw max_mw min_if_built_mw unit_mw")
CHECKED.handles(Store, "capex_per_kwh annuity_per_kwh_year fom_per_kwh_year embodied_kg_per_kwh")
CHECKED.handles(Store, "existing_mwh fixed_mwh min_mwh max_mwh min_if_built_mwh unit_mwh")
CHECKED.handles(RatingSegment, "up_to_mw capex_per_kw")
CHECKED.handles(StoreSegment, "up_to_mwh capex_per_kwh")


def investment_in(sizing: Sizing, added: float) -> float:
    investment, start = sizing.capex_if_built * (added > 0), 0.0
    for end, capex in sizing.segments:
        investment += capex * max(min(added, end) - start, 0.0)
        start = end
    return investment


def check_size(a: Audit, key: Quantity, sizing: Sizing) -> None:
    name, size = key.technology, a.answer.sizes[key]
    added = size - sizing.existing if size > sizing.existing * (1 + 1e-9) else 0.0
    if sizing.may_retire and added:  # some of what exists may make way for a whole unit, or for the least size
        unit, added = sizing.multiple_of, max(added, sizing.min_if_built)
        added = math.ceil(added / unit - 1e-6) * unit if unit else added
    kept = size - added if sizing.may_retire else sizing.existing
    least = max(sizing.lower, max(kept, 0.0) + max(sizing.min_if_built * (added > 0), added * sizing.may_retire))
    a.within(f"the size of {key}", size, least, sizing.upper)
    if sizing.multiple_of:
        a.within(f"the number of units of {key}", math.remainder(added, sizing.multiple_of), 0, 0)
    investment = investment_in(sizing, added)
    worth = investment + kept * sizing.segments[0][1]
    span = a.timeline.span_years
    a.costs[name, "capital"] += span * (charge_rate(a.scenario, sizing) * investment + sizing.annuity_per_year * added)
    a.costs[name, "fixed_om"] += span * (sizing.fom_per_year * size + sizing.fom_share * worth)
    a.costs[name, "fixed_om"] += span * sizing.fom_if_built * (added > 0)
    if a.scenario.carbon.count_embodied and sizing.life_years:
        a.co2_t[name] += span * sizing.embodied_t * size / sizing.life_years


def _burn(a: Audit, name: str, tech: Fired, rated_mw: Floats, gj_per_hour: Floats | None = None) -> None:
    """Book its fuel and its CO2. By default it burns at its full-load heat rate."""
    profile = a.timeline.profile
    made_t = rated_mw * np.maximum(profile(tech.co2_kg_per_mwh), 0) / KG_PER_T
    from_air_t = stored_t = rated_mw * np.maximum(-profile(tech.co2_kg_per_mwh), 0) / KG_PER_T
    if tech.fuel and tech.heat_rate_gj_per_mwh:
        fuel = a.scenario.fuels[tech.fuel]
        gj_per_hour = rated_mw * profile(tech.heat_rate_gj_per_mwh) if gj_per_hour is None else gj_per_hour
        a.costs[name, "fuel"] = a.per_year(gj_per_hour * profile(fuel.price_per_gj))
        made_t = made_t + gj_per_hour * fuel.co2_kg_per_gj / KG_PER_T
        from_air_t = from_air_t + gj_per_hour * fuel.co2_kg_per_gj / KG_PER_T * fuel.biogenic_share
    a.emit(name, made_t * (1 - tech.capture_share) - from_air_t)
    a.costs[name, "carbon_storage"] = a.scenario.carbon.storage_per_t * a.per_year(
        stored_t + made_t * tech.capture_share
    )


def _rated(a: Audit, key: Quantity, tech: Generator | Converter, availability: Floats) -> Floats:
    rated_mw, size_mw = a.answer.series[key], a.answer.sizes[Quantity(key.technology)]
    least_mw = a.timeline.profile(tech.min_output) * size_mw
    a.within(f"the output of {key.technology}", rated_mw, least_mw, availability * size_mw)
    a.costs[key.technology, "variable_om"] = a.per_year(rated_mw * a.timeline.profile(tech.vom_per_mwh))
    return rated_mw


@CHECKED.handles(
    Generator,
    "carrier availability* irradiance* full_sun_w_per_m2 min_output* ramp_per_hour* ramp_up_per_hour* "
    "ramp_down_per_hour* ramp_yields_to_outage min_load start_cost_per_mw min_up_hours min_down_hours "
    "min_load_heat_rate_gj_per_mwh* machine_mw",
)
def _generator(a: Audit, name: str, tech: Generator) -> None:
    profile = a.timeline.profile
    availability = profile(1.0 if tech.availability is None else tech.availability)
    if tech.irradiance is not None:
        availability = np.clip(profile(tech.irradiance) / tech.full_sun_w_per_m2, 0, 1)
    output_mw, size_mw = _rated(a, Quantity(name), tech, availability), a.answer.sizes[Quantity(name)]
    a.supply_mw[tech.at(tech.carrier)] += output_mw
    online_mw = a.answer.series.get(Quantity(name, "online"), np.full(len(output_mw), size_mw))
    least_mw, spare_mw = tech.min_load * availability * online_mw, a.answer.series.get(Quantity(name, "reserve"))
    gj_per_hour = None
    if tech.is_committed:
        a.within(f"what runs of {name}", online_mw, 0, np.where(availability > 0, size_mw, 0.0))
        a.within(f"the load on {name}", output_mw, least_mw, availability * online_mw)
        _commitment(a, name, tech, online_mw, availability)
    if tech.min_load_heat_rate_gj_per_mwh and tech.heat_rate_gj_per_mwh:
        at_full_mw = (output_mw - least_mw) / (1 - tech.min_load)  # as if the rest ran at the minimum
        at_least_mw = (availability * online_mw - at_full_mw) * tech.min_load
        gj_per_hour = at_full_mw * profile(tech.heat_rate_gj_per_mwh) + at_least_mw * profile(
            tech.min_load_heat_rate_gj_per_mwh
        )
    up, down = (tech.ramp_per_hour if own is None else own for own in (tech.ramp_up_per_hour, tech.ramp_down_per_hour))
    rise_mw, hours = a.change(output_mw - least_mw), a.timeline.lengths_hours
    if up is not None:
        a.within(f"the upward ramp of {name}", rise_mw, -math.inf, profile(up) * hours * online_mw)
    if down is not None:
        share = np.maximum(profile(down) * hours, -a.change(availability) * tech.ramp_yields_to_outage)
        a.within(f"the downward ramp of {name}", -rise_mw, -math.inf, share * np.roll(online_mw, 1))
    if spare_mw is not None:
        room_mw, response_hours = availability * online_mw - output_mw, a.scenario.reliability.response_hours
        if up is not None and profile(up).min() * response_hours < 1:
            room_mw = np.minimum(room_mw, profile(up) * online_mw * response_hours)
            room_mw = np.minimum(room_mw, profile(up) * online_mw * np.maximum(hours, response_hours) - rise_mw)
        a.within(f"the reserve of {name}", spare_mw, 0, room_mw)
    _burn(a, name, tech, output_mw, gj_per_hour)


def _commitment(a: Audit, name: str, tech: Generator, online_mw: Floats, availability: Floats) -> None:
    size_mw, hours, change_mw = a.answer.sizes[Quantity(name)], a.timeline.lengths_hours, a.change(online_mw)
    if a.answer.start_levels_mwh is not None and size_mw:
        machines = online_mw / (machine_mw := size_mw / tech.machines_in(size_mw))
        a.within(f"the machines of {name}", (machines - machines.round()) * machine_mw, 0, 0)
    a.costs[name, "starts"] = tech.start_cost_per_mw * a.per_year(np.maximum(change_mw, 0.0) / hours)
    clock, steps = hours.cumsum() - hours, np.arange(len(hours))
    for what, least_hours, sign, room_mw in (
        ("up", tech.min_up_hours, 1, online_mw),
        ("down", tech.min_down_hours, -1, size_mw - online_mw),
    ):
        if least_hours:
            is_fresh = a.timeline.is_first | ((availability <= 0) & (sign > 0))  # nothing before such a step counts
            since = np.maximum.accumulate(steps * is_fresh)
            since = np.maximum(since, np.searchsorted(clock, clock - least_hours * (1 - 1e-9), side="right"))
            switched_mw = np.append(0.0, np.maximum(sign * change_mw, 0.0).cumsum())
            a.within(f"the minimum {what} time of {name}", switched_mw[steps + 1] - switched_mw[since], 0, room_mw)


@CHECKED.handles(Line, "between carrier efficiency availability* reactance phase_shift_mw length_km")
def _line(a: Audit, name: str, tech: Line) -> None:
    ends = [Node(tech.carrier, zone) for zone in tech.between]
    forward, backward = (a.answer.series[Quantity(name, way)] for way in ("forward", "backward"))
    for way, sent_mw, (source, sink) in (("forward", forward, ends), ("backward", backward, ends[::-1])):
        a.within(f"the {way} flow of {name}", sent_mw, 0, math.inf)
        a.supply_mw[source] -= sent_mw
        a.supply_mw[sink] += sent_mw * tech.efficiency
        a.costs[name, "variable_om"] += a.per_year(sent_mw * a.timeline.profile(tech.vom_per_mwh))
    a.within(
        f"the flow of {name}",
        forward + backward,
        0,
        a.timeline.profile(tech.availability) * a.answer.sizes[Quantity(name)],
    )
    if tech.reactance is not None:
        a.angle_differences[name] = (ends[0], ends[1], tech.reactance, forward - backward + tech.phase_shift_mw)


@CHECKED.handles(LostLoad, "carrier price_per_mwh")
def _lost_load(a: Audit, name: str, tech: LostLoad) -> None:
    unserved_mw = a.answer.series[Quantity(name)]
    a.within(name, unserved_mw, 0, np.maximum(demand_mw(a.scenario, tech.supplies[0]), 0))
    a.supply_mw[tech.supplies[0]] += unserved_mw
    a.costs[name, "unserved"] = tech.price_per_mwh * a.per_year(unserved_mw)


@CHECKED.handles(
    Converter, "input output efficiency* outputs* rated_on input_zone output_zone availability* min_output* length_km"
)
def _converter(a: Audit, name: str, tech: Converter) -> None:
    profile, zone = a.timeline.profile, tech.output_zone or tech.zone
    rated_mw = _rated(a, Quantity(name, "input" * (tech.rated_side == "input")), tech, profile(tech.availability))
    made = {Node(tech.output, zone): tech.efficiency or 0.0} if tech.output else {}
    made |= {Node(path[0], path[1] if path[1:] else zone): each for path, each in leaves_of(tech.outputs)}
    main = Node(tech.input, tech.input_zone or tech.zone) if tech.only_takes else next(iter(made))
    input_mw = rated_mw if tech.rated_side == "input" else rated_mw / profile(made[main])
    flows = {Node(tech.input, tech.input_zone or tech.zone): -input_mw}
    a.made_mw[Quantity(name, "input")] = input_mw
    for node, efficiency in made.items():
        flows[node] = flows.get(node, 0.0) + (output_mw := input_mw * profile(efficiency))
        role = "" if node == main else node.carrier if node.zone == main.zone else node
        a.made_mw[Quantity(name, role)] = (
            -output_mw if role and isinstance(efficiency, float) and efficiency < 0 else output_mw
        )
    for node, values in flows.items():
        a.supply_mw[node] += values
    a.converted_mw[name] = flows
    _burn(a, name, tech, rated_mw)


@CHECKED.handles(Market, "carrier price* max_buy_mw max_sell_mw co2_kg_per_mwh*")
def _market(a: Audit, name: str, tech: Market) -> None:
    bought_mw = a.answer.series[Quantity(name)]
    most_sold, most_bought = (math.inf if mw is None else mw for mw in (tech.max_sell_mw, tech.max_buy_mw))
    a.within(f"the trade of {name}", bought_mw, -most_sold, most_bought)
    a.supply_mw[tech.supplies[0]] += bought_mw
    a.costs[name, "market"] = a.per_year(bought_mw * a.timeline.profile(tech.price))
    a.emit(name, np.maximum(bought_mw, 0) * a.timeline.profile(tech.co2_kg_per_mwh) / KG_PER_T)


@CHECKED.handles(
    Storage,
    "carrier round_trip_efficiency* work_ratio* heat_per_charge loss_per_hour* charge_from empty_after hours charge "
    "discharge store lifetime_years inflow* spill_cost_per_mwh* holding_cost_per_mwh_hour* initial_mwh min_level* "
    "max_level* fixed_levels_mwh drawdown_co2_kg_per_mwh charge_availability* discharge_availability*",
)
def _storage(a: Audit, name: str, tech: Storage) -> None:
    series, profile = a.answer.series, a.timeline.profile
    charge, discharge, level = (series[Quantity(name, part)] for part in ("charge", "discharge", "level"))
    charge_mw, discharge_mw, store_mwh = (
        a.answer.sizes[Quantity(name, part)] for part in ("charge", "discharge", "store")
    )
    efficiency = 1 / profile(tech.work_ratio) if tech.work_ratio else profile(tech.round_trip_efficiency or 0.0)
    a.within(f"the charging of {name}", charge, 0, charge_mw * profile(tech.charge_availability) * (efficiency > 0))
    a.within(f"the discharge of {name}", discharge, 0, usable_mw := discharge_mw * profile(tech.discharge_availability))
    a.within(
        f"the level of {name}",
        level,
        floor_mwh := store_mwh * profile(tech.min_level),
        store_mwh * profile(tech.max_level),
    )
    gain_mw, cost = charge * efficiency - discharge, level * profile(tech.holding_cost_per_mwh_hour)
    if tech.inflow is not None:
        a.within(f"the spill of {name}", spill := series[Quantity(name, "spill")], 0, profile(tech.inflow))
        gain_mw, cost = gain_mw + profile(tech.inflow) - spill, cost + spill * profile(tech.spill_cost_per_mwh)
    _state_of_charge(a, name, tech, level, gain_mw)
    if tech.charge is None:
        a.within(f"the shared rating of {name}", charge_mw - discharge_mw, 0, 0)
    if tech.hours:
        power, energy = (tech.description.sizes[part].existing for part in ("discharge", "store"))
        a.within(f"the duration of {name}", store_mwh, *[energy + tech.hours * (discharge_mw - power)] * 2)
    if tech.charge_from:
        sources_mw = sum(series[Quantity(each)] for each in tech.charge_from)
        a.within(f"the source of {name}", charge, 0, discharge + sources_mw)
    if tech.heat_per_charge:
        a.within(f"the heat of {name}", series[Quantity(name, "heat")], 0, tech.heat_per_charge * charge)
        a.supply_mw[tech.at(HEAT)] += series[Quantity(name, "heat")]
    a.supply_mw[tech.at(tech.carrier)] += discharge - charge
    cost = cost + charge * profile(tech.charge.vom_per_mwh if tech.charge else 0.0)
    a.costs[name, "variable_om"] = a.per_year(cost + discharge * profile(tech.discharge.vom_per_mwh))
    if (spare_mw := series.get(Quantity(name, "reserve"))) is not None:
        kept_up_mw = (level - floor_mwh) / a.scenario.reliability.reserve_hours
        a.within(f"the reserve of {name}", spare_mw, 0, np.minimum(usable_mw - discharge + charge, kept_up_mw))
    _burn(a, name, tech, discharge)
    rules, shares = a.scenario.reliability, profile(tech.max_level) - profile(tech.min_level)
    refill_mw = charge_mw * (efficiency * profile(tech.charge_availability)).mean() + profile(tech.inflow or 0.0).mean()
    a.firm_mw[name] = min(
        usable_mw.min(), min(store_mwh * shares.max(), refill_mw * rules.recharge_hours) / rules.credit_hours
    )


def _state_of_charge(a: Audit, name: str, tech: Storage, level: Floats, gain_mw: Floats) -> None:
    timeline = a.timeline
    firsts, hours = np.flatnonzero(timeline.is_first), timeline.lengths_hours
    starts = tech.initial_mwh if a.answer.start_levels_mwh is None else a.answer.start_levels_mwh[name]
    before, lasts = np.roll(level, 1), level[np.roll(firsts, -1) - 1]
    before[firsts] = lasts if starts is None else starts
    kept = before * (1 - timeline.profile(tech.loss_per_hour)) ** hours
    if tech.initial_mwh is not None:
        kept[firsts] = before[firsts]
        a.drawdown_mwh[name] = before[firsts] - lasts
        a.co2_t[name] += a.drawdown_mwh[name] * tech.drawdown_co2_kg_per_mwh / KG_PER_T
    a.within(f"the change in the level of {name}", level, kept + hours * gain_mw, kept + hours * gain_mw)
    if tech.empty_after:
        a.within(f"the emptying of {name}", level * timeline.ends_of(tech.empty_after), 0, 0)
    if fixed := tech.fixed_levels_mwh:
        found = pd.Series(level, timeline.index)[pd.DatetimeIndex(list(fixed))].to_numpy()
        a.within(f"a fixed level of {name}", float(abs(found - list(fixed.values())).max()), 0, 1e-8 * found.max())
