"""Each of PyPSA's components as the keys of a technology, and the way back from its results."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from gridstow.core.keys import Node
from gridstow.economics.annuity import capital_recovery_factor
from gridstow.exchange.pypsa.buses import Buses
from gridstow.exchange.pypsa.components import NOMINAL, Component, Values, simplest
from gridstow.exchange.pypsa.snapshots import Axis
from gridstow.inputs.tables import KG_PER_T
from gridstow.technologies import ELECTRICITY
from gridstow.technologies.ratings import KW_PER_MW

Keys = dict[str, object]
Sum = Mapping[str, Values]  # of a technology's quantities or sizes by their role, each times a factor


@dataclass(frozen=True)
class Context:
    axis: Axis
    buses: Buses
    co2_t_per_mwh: Mapping[str, float]  # by PyPSA's carrier


@dataclass(frozen=True)
class Translated:
    """The keys of a technology, and how PyPSA's variables follow from its results."""

    component: Component
    keys: Keys
    size: tuple[str, float]  # the role of the size that stands for PyPSA's, and the factor that gives PyPSA's
    series: Mapping[str, Sum] = field(default_factory=dict)  # by PyPSA's attribute


def capital_cost(c: Component, span_years: float) -> float:
    """For the modelled span, without `fom_cost`."""
    if np.isnan(c.optional("overnight_cost")):
        return c.number("capital_cost")
    rate, life = c.number("discount_rate", 0), c.number("lifetime", 1e-9, may_be_infinite=True)
    return c.number("overnight_cost") * (rate if life == math.inf else capital_recovery_factor(rate, life)) * span_years


def _size(c: Component, context: Context, scale: float = 1.0) -> Keys:
    """`scale` is the MW or MWh that one unit of PyPSA's size stands for."""
    nominal, span_years = NOMINAL[c.kind], context.axis.span_years
    mw, kw = ("mwh", "kwh") if c.kind == "Store" else ("mw", "kw")
    pinned = None if np.isnan(c.optional(f"{nominal}_set")) else c.number(f"{nominal}_set", 0)
    if not c.is_extendable:
        if pinned is not None:
            c.refuse(f"{nominal}_set", f"holds only for an extendable component; set {nominal} instead")
        size = c.number(nominal, 0, may_be_infinite=True) * scale
        return {f"existing_{mw}": size, f"fixed_{mw}": size} if size < math.inf else {}
    capital, upkeep = capital_cost(c, span_years), c.number("fom_cost", 0)
    least, most = c.number(f"{nominal}_min", 0), c.number(f"{nominal}_max", 0, may_be_infinite=True)
    if capital < 0 and most == math.inf:
        c.refuse("capital_cost", f"is below 0, so the size needs a limit; set {nominal}_max")
    if least > most:
        c.refuse(f"{nominal}_min", f"is above {nominal}_max; lower one or raise the other")
    keys = {
        f"annuity_per_{kw}_year": capital / (KW_PER_MW * span_years * scale),
        f"fom_per_{kw}_year": upkeep / (KW_PER_MW * span_years * scale),
        f"min_{mw}": least * scale,
        f"unit_{mw}": c.number(f"{nominal}_mod", 0) * scale,
    }
    limits = {f"max_{mw}": most * scale} if most < math.inf else {}
    return {**_unless(0, keys), **limits, **({} if pinned is None else {f"fixed_{mw}": pinned * scale})}


def _unless(default: float, keys: Mapping[str, Values]) -> Keys:
    return {key: values for key, values in keys.items() if np.any(values != default)}


def _place(node: Node) -> Keys:
    return {"zone": node.zone} | ({} if node.carrier == ELECTRICITY else {"carrier": node.carrier})


def _length(c: Component) -> Keys:
    """It counts only in a limit on volume, which also finds the faults in it."""
    return {"length_km": length} if 0 < (length := c.optional("length")) < math.inf else {}


def _shares(c: Component) -> tuple[Values, Values]:
    """The least and the most power for each MW of size. A `p_set` narrows them to one value."""
    least, most, pinned = c.values("p_min_pu"), c.values("p_max_pu"), c.optional("p_set")
    size = math.nan if c.is_extendable else c.number("p_nom", 0, may_be_infinite=True)
    if size == math.inf and (np.any(least > 0) or np.any(most < 0)):
        c.refuse("p_nom", "is infinite, so p_min_pu or p_max_pu would force an infinite flow; give a finite size")
    if np.isnan(pinned).all() or (size == 0 and not np.nan_to_num(pinned).any()):
        return least, most
    if not 0 < size < math.inf:
        c.refuse("p_set", "gridstow pins the power only of a fixed, finite size above 0; give one, or set it to NaN")
        return least, most
    return np.fmax(least, pinned / size), np.fmin(most, pinned / size)


def _ramps(c: Component, least: Values, most: Values) -> dict[str, Values]:
    """Those that can bind, as shares of the size in each step, by "up" and "down"."""
    found, widest = dict[str, Values](), float(np.max(most) - np.min(least))
    for way, switch in (("up", "start_up"), ("down", "shut_down")):
        limit = c.optional(f"ramp_limit_{way}")
        unset = math.inf if np.isnan(c.optional(f"ramp_limit_{switch}")) else 1.0  # so PyPSA fills the gaps
        limit = np.where(np.isnan(limit), unset, limit)
        if limit.min() < 0:
            c.refuse(f"ramp_limit_{way}", "is below 0; raise it")
        if limit.min() < math.inf and not np.isnan(c.optional("p_init")):
            c.refuse("p_init", "in gridstow no ramp holds the first step; set it to NaN")
        if limit.min() < widest:
            found[way] = np.minimum(limit, widest)
    return found


def _sign(c: Component) -> float:
    if (sign := c.number("sign")) > 0 or (sign < 0 and c.kind == "Generator"):
        return sign
    c.refuse("sign", f"gridstow cannot state a sign of {sign:g} here; set it to 1")
    return 1.0


def primary_per_mwh(c: Component, factor: float) -> Values:
    """A carrier's factor, for each MWh of a generator's output as PyPSA counts that."""
    if factor and np.any((efficiency := c.values("efficiency", may_be_infinite=True)) == 0):
        c.refuse("efficiency", "is 0, so its primary energy is infinite; raise it")
        return 0.0
    return factor and factor / efficiency


def _generator(c: Component, context: Context) -> Translated:
    """Its output is what it feeds into the bus, which is `sign` times PyPSA's."""
    sign, (least, most) = _sign(c), _shares(c)
    ramps = _ramps(c, least, most)
    if sign < 0:
        least, most = -most, -least
        ramps = {"down" if way == "up" else "up": limit for way, limit in ramps.items()}
    co2_t = primary_per_mwh(c, context.co2_t_per_mwh.get(c.text("carrier"), 0.0))
    keys = {"kind": "generator", **_place(context.buses.node(c)), **_size(c, context, abs(sign))}
    keys |= _unless(1, {"availability": most}) | _unless(0, {"min_output": least})
    keys |= _unless(0, {"vom_per_mwh": c.values("marginal_cost") / sign, "co2_kg_per_mwh": KG_PER_T * co2_t / sign})
    keys |= {f"ramp_{way}_per_hour": limit / context.axis.store_hours for way, limit in ramps.items()}
    keys |= {"ramp_yields_to_outage": False} if "down" in ramps else {}
    return Translated(c, keys, ("", 1 / abs(sign)), {"p": {"": 1 / sign}})


def _link(c: Component, context: Context) -> Translated:
    source, (least, most) = context.buses.node(c, "bus0"), _shares(c)
    for way in _ramps(c, least, most):
        c.refuse(f"ramp_limit_{way}", "gridstow limits the ramps only of generators; set it to NaN")
    outputs: dict[Node, Values] = defaultdict(float)
    for port in c.ports[1:]:
        outputs[context.buses.node(c, port)] += c.values("efficiency" + port[3:] * (port != "bus1"))
    if (sink := next((node for node in outputs if node != source), None)) is None:
        c.refuse("bus1", "is its bus0 too; join two different buses")
        sink = source
    keys: Keys = {"kind": "converter", "input": source.carrier, "input_zone": source.zone, "output": sink.carrier}
    keys |= {"output_zone": sink.zone, "efficiency": outputs.pop(sink), "rated_on": "input"}
    further: dict[str, Keys] = defaultdict(dict)
    for node, efficiency in outputs.items():
        further[node.carrier][str(node.zone)] = efficiency
    keys |= ({"outputs": further} if further else {}) | _size(c, context) | _unless(1, {"availability": most})
    keys |= _unless(0, {"min_output": least, "vom_per_mwh": c.values("marginal_cost")})
    return Translated(c, keys | _length(c), ("", 1.0), {"p0": {"input": 1.0}})


def _branch(c: Component, context: Context) -> Translated:
    first, second = (context.buses.node(c, port) for port in c.ports)
    if first == second:
        c.refuse("bus1", "is its bus0 too; join two different buses")
    attribute = "x" if context.buses.is_ac[c.text("bus0")] else "r"
    c.number(attribute)
    if not np.isfinite(reactance := c.optional(f"{attribute}_pu_eff")):
        base = "v_nom of its bus0" if c.kind == "Line" else "s_nom"
        c.refuse(attribute, f"gives no finite value per unit; check it, num_parallel and the {base}")
    keys: Keys = {"kind": "line", "between": [first.zone, second.zone], "reactance": reactance}
    keys |= {} if first.carrier == ELECTRICITY else {"carrier": first.carrier}
    keys |= _size(c, context) | _unless(1, {"availability": c.values("s_max_pu", 0)})
    if c.kind == "Line":
        keys |= _length(c)
    elif c.optional("phase_shift_min") < c.optional("phase_shift_max"):
        c.refuse("phase_shift_min, phase_shift_max", "gridstow does not optimise a phase shift; make the two equal")
    elif (degrees := c.number("phase_shift")) and not reactance:
        c.refuse("phase_shift", f"needs an {attribute} other than 0; give one")
    elif degrees:
        keys["phase_shift_mw"] = math.radians(degrees) / reactance
    return Translated(c, keys, ("", 1.0), {"p0": {"forward": 1.0, "backward": -1.0}})


def _level(c: Component, context: Context, level: str, cyclic: str, scale: float) -> Keys:
    """What both kinds of storage share. `scale` is the MWh that it can deliver for each of PyPSA's."""
    if np.any((loss := c.values("standing_loss", 0)) >= 1):
        c.refuse("standing_loss", "is 1 or more; lower it")
    keys: Keys = {"kind": "storage", **_place(context.buses.node(c))}
    keys |= _unless(0, {"loss_per_hour": loss, "holding_cost_per_mwh_hour": c.values("marginal_cost_storage") / scale})
    if not c.static[cyclic]:
        keys["initial_mwh"] = c.number(f"{level}_initial", 0) * scale
        co2_t = context.co2_t_per_mwh.get(c.text("carrier"), 0.0)
        keys |= _unless(0, {"drawdown_co2_kg_per_mwh": KG_PER_T * co2_t / scale})
    pinned = np.broadcast_to(c.optional(f"{level}_set"), context.axis.store_hours.shape)
    if (is_set := ~np.isnan(pinned)).any():
        times = (time.isoformat() for time in context.axis.times[is_set])
        keys["fixed_levels_mwh"] = dict(zip(times, (pinned[is_set] * scale).tolist(), strict=True))
    return keys


def _storage_unit(c: Component, context: Context) -> Translated:
    sign, efficiency = _sign(c), c.number("efficiency_dispatch", 1e-9)
    scale, hours = sign * efficiency, c.number("max_hours", 0, may_be_infinite=True) * efficiency
    keys, rating = _level(c, context, "state_of_charge", "cyclic_state_of_charge", scale), _size(c, context, sign)
    if np.any((charging := -c.values("p_min_pu")) < 0):
        c.refuse("p_min_pu", "is above 0, which no dispatch can meet in PyPSA; lower it")
    round_trip = np.where(np.equal(charging, 0), math.nan, c.values("efficiency_store") * efficiency)
    if np.any(round_trip <= 0):
        c.refuse("efficiency_store", "is 0, so charging would only burn energy; raise it, or set p_min_pu to 0")
    if np.any(round_trip > 1):
        c.refuse("efficiency_store", "times efficiency_dispatch is above 1, which makes energy from nothing; lower it")
    if np.any(inflow := c.values("inflow", 0)):
        keys |= {"inflow": inflow * scale} | _unless(0, {"spill_cost_per_mwh": c.values("spill_cost") / scale})
    if np.any(charging) or not np.any(inflow):
        keys["round_trip_efficiency"] = np.nan_to_num(round_trip, nan=np.nanmax(np.append(round_trip, 0)) or 1.0)
        keys |= _unless(1, {"charge_availability": charging})
    keys |= _unless(1, {"discharge_availability": c.values("p_max_pu", 0)})
    if isinstance(size_mw := rating.get("existing_mw"), float) and hours < math.inf:
        keys["store"] = {"existing_mwh": hours * size_mw, "fixed_mwh": hours * size_mw}
    elif hours < math.inf:
        keys |= {"hours": hours} if hours else {"store": {"fixed_mwh": 0.0}}
    keys["discharge"] = rating | _unless(0, {"vom_per_mwh": c.values("marginal_cost") / sign})
    series = {"p_dispatch": {"discharge": 1 / sign}, "p_store": {"charge": 1 / sign}}
    series |= {"p": {"discharge": 1 / sign, "charge": -1 / sign}, "state_of_charge": {"level": 1 / scale}}
    return Translated(c, keys, ("discharge", 1 / sign), series | {"spill": {"spill": 1 / scale}})


def _store(c: Component, context: Context) -> Translated:
    """It has no limit on its power, so its ratings are free. Its marginal cost is on what it gives, net."""
    sign = _sign(c)
    keys = _level(c, context, "e", "e_cyclic", sign) | {"round_trip_efficiency": 1.0, "store": _size(c, context, sign)}
    keys |= _unless(0, {"min_level": c.values("e_min_pu")}) | _unless(1, {"max_level": c.values("e_max_pu")})
    if not c.is_extendable and not keys["store"] and np.any(c.values("e_min_pu") > 0):
        c.refuse("e_nom", "is infinite, so e_min_pu would force an infinite level; give a finite size")
    if np.any(cost := simplest(c.values("marginal_cost") / sign)):
        keys |= {"charge": {"vom_per_mwh": -cost}, "discharge": {"vom_per_mwh": cost}}
    series = {"p": {"discharge": 1 / sign, "charge": -1 / sign}, "e": {"level": 1 / sign}}
    return Translated(c, keys, ("store", 1 / sign), series)


TRANSLATE: dict[str, Callable[[Component, Context], Translated]] = {
    "Generator": _generator,
    "StorageUnit": _storage_unit,
    "Store": _store,
    "Link": _link,
    "Line": _branch,
    "Transformer": _branch,
}
