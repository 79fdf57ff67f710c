"""Each kind of technology as PyPSA's components."""

import math

import numpy as np
import pandas as pd

from gridstow.core.keys import Quantity
from gridstow.core.time_series import Floats
from gridstow.exchange.pypsa.components import CO2, Values
from gridstow.exchange.pypsa.export.draft import SINK, Draft, add_port
from gridstow.exchange.pypsa.export.sizes import joined
from gridstow.exchange.pypsa.export.support import EXPORTED, is_storage_unit
from gridstow.exchange.pypsa.parts import Part
from gridstow.inputs.queries import demand_mw
from gridstow.inputs.tables import KG_PER_T
from gridstow.technologies import HEAT, Converter, Generator, Line, LostLoad, Market, Storage

_SHIFTER_MW = 1e6  # a transformer needs a finite size, as its reactance refers to that


def add_technologies(draft: Draft, names: list[str]) -> None:
    techs = {name: draft.scenario.technologies[name] for name in names}
    for name, tech in techs.items():
        # A store and the generators that it may charge from share a bus, which can only export to the grid.
        if sources := [each for each in tech.description.sources if each in techs and each not in draft.sites]:
            draft.begin(name)
            draft.sites |= dict.fromkeys((name, *sources), site := draft.inner_bus(f"{name}.site"))
            net = dict.fromkeys((*map(Quantity, sources), Quantity(name, "discharge")), 1.0)
            net[Quantity(name, "charge")] = -1.0
            ends = {"bus0": site, "bus1": draft.bus(tech.supplies[0]), "p_nom": math.inf}
            draft.add("Link", f"{name}.export", {"p0": net}, **ends)
    for name, tech in techs.items():
        draft.begin(name)
        EXPORTED.function_for(tech)(draft, name, tech)
    draft.begin("")


@EXPORTED.handles(
    Generator,
    "carrier availability* irradiance* full_sun_w_per_m2 min_output* "
    "ramp_per_hour* ramp_up_per_hour* ramp_down_per_hour* ramp_yields_to_outage",
)
def _generator(draft: Draft, name: str, tech: Generator) -> None:
    (cost, co2_t), available = draft.burning(tech), draft.timeline.availability(tech)
    up, down = (
        draft.profile(math.nan if ramp is None else ramp) * draft.timeline.lengths_hours
        for ramp in tech.description.ramps_per_hour
    )
    part = draft.add(
        "Generator",
        name,
        {"p": {Quantity(name): 1.0}},
        bus=draft.sites.get(name) or draft.bus(tech.supplies[0]),
        p_min_pu=draft.profile(tech.min_output),
        p_max_pu=available,
        marginal_cost=cost + draft.profile(tech.vom_per_mwh),
        ramp_limit_up=up,
        ramp_limit_down=np.maximum(down, -np.diff(available, prepend=0.0) * tech.ramp_yields_to_outage),
    )
    draft.emit(part, co2_t)
    draft.size(part, Quantity(name), tech.sizing)


@EXPORTED.handles(
    Converter, "input output efficiency* outputs* rated_on input_zone output_zone availability* min_output* length_km"
)
def _converter(draft: Draft, name: str, tech: Converter) -> None:
    others = list(tech.description.flows)
    drawn = others.pop(0 if tech.only_takes else 1)
    rated, rated_per_input = Quantity(name, drawn.role), -1 / draft.timeline.factor(drawn)
    per_unit = 1 / float(rated_per_input.min())
    part = draft.add(
        "Link",
        name,
        {"p0": {rated: 1 / rated_per_input}},
        bus0=draft.bus(drawn.node),
        p_min_pu=draft.profile(tech.min_output) / (rated_per_input * per_unit),
        p_max_pu=draft.profile(tech.availability) / (rated_per_input * per_unit),
        marginal_cost=draft.profile(tech.vom_per_mwh) * rated_per_input,
        length=tech.length_km,
    )
    for flow in others:
        add_port(part, draft.bus(flow.node), draft.timeline.factor(flow) * rated_per_input)
    draft.fire(part, tech, rated, rated_per_input)
    draft.size(part, Quantity(name), tech.sizing, per_unit)


@EXPORTED.handles(Line, "between carrier efficiency availability* reactance phase_shift_mw length_km")
def _line(draft: Draft, name: str, tech: Line) -> None:
    (first, second), available = map(draft.bus, tech.supplies), draft.profile(tech.availability)
    forward, backward = Quantity(name, "forward"), Quantity(name, "backward")
    net = {"p0": {forward: 1.0, backward: -1.0}}
    if (reactance := tech.reactance) is not None:
        if tech.phase_shift_mw:  # a transformer at its end has the shift, and half of the reactance
            degrees, middle = math.degrees(tech.phase_shift_mw * reactance), draft.inner_bus(f"{name}.shifter")
            shifter = {"s_nom": _SHIFTER_MW, "x": _SHIFTER_MW * reactance / 2, "phase_shift": degrees}
            draft.add("Transformer", middle, net, bus0=middle, bus1=second, **shifter)
            second, reactance = middle, reactance / 2
        part = draft.add("Line", name, net, bus0=first, bus1=second, x=reactance, s_max_pu=available)
    elif tech.efficiency == 1 and not tech.vom_per_mwh:
        part = draft.add("Link", name, net, bus0=first, bus1=second, p_min_pu=-available, p_max_pu=available)
    else:  # both ways draw on a bus that a third link fills, up to the rating
        room = draft.inner_bus(f"{name}.room")
        both = {"efficiency": tech.efficiency, "marginal_cost": draft.profile(tech.vom_per_mwh)}
        both |= {"bus2": room, "efficiency2": -1.0}
        part = draft.add("Link", name, {"p0": {forward: 1.0}}, bus0=first, bus1=second, p_max_pu=available, **both)
        draft.add("Link", backward, {"p0": {backward: 1.0}}, bus0=second, bus1=first, p_nom=math.inf, **both)
    part.attributes["length"] = tech.length_km
    draft.size(part, Quantity(name), tech.sizing)
    if room := part.attributes.get("bus2", ""):
        keys = {"bus0": room, "bus1": first, "efficiency": 0.0, "p_min_pu": -available, "p_max_pu": 0.0}
        draft.share_size(part, draft.add("Link", room, {"p0": {forward: -1.0, backward: -1.0}}, **keys), tech.sizing)


def _up_to(most_mw: Floats, key: str = "p_max_pu", sign: int = 1) -> dict[str, Values]:
    return {"p_nom": float(most_mw.max()), key: sign * most_mw / (most_mw.max() or 1.0)}


@EXPORTED.handles(LostLoad, "carrier price_per_mwh")
def _lost_load(draft: Draft, name: str, tech: LostLoad) -> None:
    most = _up_to(np.maximum(demand_mw(draft.scenario, tech.supplies[0]), 0.0))
    bus = draft.bus(tech.supplies[0])
    draft.add("Generator", name, {"p": {Quantity(name): 1.0}}, bus=bus, marginal_cost=tech.price_per_mwh, **most)


@EXPORTED.handles(Market, "carrier price* max_buy_mw max_sell_mw co2_kg_per_mwh*")
def _market(draft: Draft, name: str, tech: Market) -> None:
    keys, traded = {"bus": draft.bus(tech.supplies[0]), "marginal_cost": draft.profile(tech.price)}, {Quantity(name): 1}
    buy_mw, sell_mw = (math.inf if limit is None else limit for limit in (tech.max_buy_mw, tech.max_sell_mw))
    buying = draft.add("Generator", f"{name}.buy", {"p": traded}, p_nom=buy_mw, **keys)
    draft.emit(buying, draft.profile(tech.co2_kg_per_mwh) / KG_PER_T)
    selling = draft.add("Generator", f"{name}.sell", {"p": traded}, p_nom=sell_mw, **SINK, **keys)
    buying.bounds, selling.bounds = (0.0, math.inf), (-math.inf, 0.0)


@EXPORTED.handles(
    Storage,
    "carrier round_trip_efficiency* work_ratio* heat_per_charge loss_per_hour* charge_from empty_after hours "
    "charge discharge store lifetime_years inflow* spill_cost_per_mwh* holding_cost_per_mwh_hour* initial_mwh "
    "min_level* max_level* fixed_levels_mwh drawdown_co2_kg_per_mwh charge_availability* discharge_availability*",
)
def _storage(draft: Draft, name: str, tech: Storage) -> None:
    timeline, pinned = draft.timeline, draft.profile(math.nan)
    if tech.fixed_levels_mwh:
        steps = timeline.index.get_indexer(pd.DatetimeIndex(list(tech.fixed_levels_mwh)))
        pinned[steps] = list(tech.fixed_levels_mwh.values())
    emptied = timeline.ends_of(tech.empty_after) if tech.empty_after else np.zeros(timeline.count, dtype=bool)
    part = (_storage_unit if is_storage_unit(tech) else _store_and_links)(draft, name, tech, pinned, emptied)
    part.attributes["standing_loss"] = draft.profile(tech.loss_per_hour)
    part.attributes["marginal_cost_storage"] = draft.profile(tech.holding_cost_per_mwh_hour)
    if tech.drawdown_co2_kg_per_mwh:
        draft.carriers[part.attributes["carrier"]].attributes[CO2] = tech.drawdown_co2_kg_per_mwh / KG_PER_T


def _storage_unit(draft: Draft, name: str, tech: Storage, pinned: Floats, emptied: np.ndarray) -> Part:
    charge, discharge, level, spill = (Quantity(name, role) for role in ("charge", "discharge", "level", "spill"))
    series = {"p_store": {charge: 1.0}, "p_dispatch": {discharge: 1.0}, "p": {discharge: 1.0, charge: -1.0}}
    part = draft.add(
        "StorageUnit",
        discharge,
        series | {"state_of_charge": {level: 1.0}, "spill": {spill: 1.0}},
        bus=draft.bus(tech.supplies[0]),
        max_hours=tech.hours,
        efficiency_store=1 / draft.timeline.work_ratio(tech),
        p_min_pu=-draft.profile(tech.charge_availability) * tech.description.can_charge,
        p_max_pu=draft.profile(tech.discharge_availability),
        inflow=draft.profile(tech.inflow or 0.0),
        spill_cost=draft.profile(tech.spill_cost_per_mwh),
        cyclic_state_of_charge=tech.initial_mwh is None,
        state_of_charge_initial=tech.initial_mwh or 0.0,
        state_of_charge_set=np.where(emptied, 0.0, pinned),
        marginal_cost=draft.profile(tech.discharge.vom_per_mwh),
    )
    sizes = tech.description.sizes
    draft.size(part, discharge, joined(sizes["discharge"], sizes["store"], tech.hours or 0.0))
    return part


def _store_and_links(draft: Draft, name: str, tech: Storage, pinned: Floats, emptied: np.ndarray) -> Part:
    roles = ("charge", "discharge", "store", "level", "spill", "heat")
    charge, discharge, store, level, spill, heat = (Quantity(name, role) for role in roles)
    grid, inside = draft.sites.get(name) or draft.bus(tech.supplies[0]), draft.inner_bus(store)
    sizes, kept = tech.description.sizes, 1 / draft.timeline.work_ratio(tech)
    part = draft.add(
        "Store",
        store,
        {"e": {level: 1.0}, "p": {discharge: 1.0, charge: -kept, spill: 1.0}},
        bus=inside,
        e_cyclic=tech.initial_mwh is None,
        e_initial=tech.initial_mwh or 0.0,
        e_set=pinned,
        e_min_pu=draft.profile(tech.min_level),
        e_max_pu=draft.profile(tech.max_level) * ~emptied,
    )
    draft.size(part, store, sizes["store"])
    if tech.inflow is not None:
        inflow_mw, cost = draft.profile(tech.inflow), draft.profile(tech.spill_cost_per_mwh)
        part.offsets = {"p": -inflow_mw}
        draft.add("Load", f"{name}.inflow", bus=inside, p_set=-inflow_mw)
        most = {**SINK, **_up_to(inflow_mw, "p_min_pu", -1)}
        draft.add("Generator", spill, {"p": {spill: -1.0}}, bus=inside, marginal_cost=-cost, **most)

    keys = {"efficiency": kept, "marginal_cost": draft.profile(tech.charge.vom_per_mwh if tech.charge else 0.0)}
    keys["p_max_pu"] = draft.profile(tech.charge_availability) * tech.description.can_charge
    charging = draft.add("Link", charge, {"p0": {charge: 1.0}}, bus0=grid, bus1=inside, **keys)
    if tech.heat_per_charge:
        add_port(charging, cooler := draft.inner_bus(f"{name}.cooler"), tech.heat_per_charge)
        draft.add("Link", heat, {"p0": {heat: 1.0}}, bus0=cooler, bus1=draft.bus(tech.at(HEAT)), p_nom=math.inf)
        vented = {"p": {heat: 1.0, charge: -tech.heat_per_charge}}
        draft.add("Generator", f"{name}.vent", vented, bus=cooler, p_nom=math.inf, **SINK)

    keys = {"marginal_cost": draft.profile(tech.discharge.vom_per_mwh)}
    keys["p_max_pu"] = draft.profile(tech.discharge_availability)
    discharging = draft.add("Link", discharge, {"p0": {discharge: 1.0}}, bus0=inside, bus1=grid, **keys)
    draft.fire(discharging, tech, discharge)
    draft.size(discharging, discharge, sizes["discharge"])
    if tech.charge:
        draft.size(charging, charge, sizes["charge"])
    else:
        draft.share_size(discharging, charging, sizes["discharge"])
    return part
