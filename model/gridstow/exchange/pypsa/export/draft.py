"""The components of a network in the making, and the helpers that several kinds of technology need."""

import math
import re
from collections.abc import Mapping

import numpy as np

from gridstow.core.keys import Node, Quantity
from gridstow.core.time_series import Floats
from gridstow.exchange.pypsa.components import CO2, NOMINAL, Values, simplest
from gridstow.exchange.pypsa.export.sizes import costless, size_attributes, stands, uncharged_cost
from gridstow.exchange.pypsa.parts import Part, Sum
from gridstow.inputs.scenario import Scenario, timeline_of
from gridstow.inputs.tables import KG_PER_T
from gridstow.technologies import Fired, Sizing

SINK = {"p_min_pu": -1.0, "p_max_pu": 0.0}  # a generator that only takes
PINNED = {"p_nom_extendable": True, "p_nom_min": 1.0, "p_nom_max": 1.0, "p_max_pu": 0.0}  # one that only costs
_GREY, _COLOURS = "#999999", ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")


class Draft:
    """Components take the keys of `Result.sizes` as their names. Helpers add a further ending, such as `.vent`.

    Each has a carrier of its own, so that PyPSA's global constraints can tell them apart.
    """

    def __init__(self, scenario: Scenario, buses: Mapping[Node, str], is_period: bool = False) -> None:
        """`buses` are those that the network has already. In a period, sizes are left to the vintages."""
        self.is_period = is_period
        self.scenario, self.timeline, self.profile = scenario, timeline_of(scenario), timeline_of(scenario).profile
        self.parts: list[Part] = []
        self.carriers: dict[str, Part] = {}
        self.sites: dict[str, str] = {}  # for a technology that does not stand at its node, its bus
        self.owners: dict[str, list[Part]] = {}  # the parts of each technology
        self.listed: set[str] = set()  # the carriers that a global constraint names
        self.buses, self._owner, self._colour = dict(buses), "", _GREY

    def begin(self, technology: str) -> None:
        """What is added from now on belongs to this technology, or with "" to none."""
        self._owner, self._colour = technology, _GREY
        if technology:
            self._colour = self.scenario.technologies[technology].colour or _COLOURS[len(self.owners) % len(_COLOURS)]

    def carrier(self, name: str) -> Part:
        if name not in self.carriers:
            self.carriers[name] = carrier_part(name, self._colour)
        return self.carriers[name]

    def add(self, kind: str, name: str, series: Mapping[str, Sum] | None = None, /, **attributes: object) -> Part:
        if kind in NOMINAL and kind != "Transformer":
            attributes["carrier"] = self.carrier(re.sub(r"[,\[\]()]", "_", name).strip()).name  # so it can be listed
        self.parts.append(part := Part(kind, name, attributes, series=series or {}))
        self.owners.setdefault(self._owner, []).append(part)
        return part

    def bus(self, node: Node) -> str:
        if node not in self.buses:
            zone = self.scenario.zones.get(node.zone or "")
            place = {"x": zone.x or 0.0, "y": zone.y or 0.0} if zone else {}
            self.buses[node] = self.inner_bus(str(node), **place)
        return self.buses[node]

    def inner_bus(self, name: str, **attributes: object) -> str:
        return self.add("Bus", name, carrier=self.carrier(f"{name}.bus").name, **attributes).name

    def size(self, part: Part, key: Quantity, sizing: Sizing, per_unit: float = 1.0) -> None:
        part.size = key, per_unit
        if self.is_period:
            return
        part.attributes |= size_attributes(self.scenario, sizing, NOMINAL[part.kind], per_unit)
        if cost := uncharged_cost(self.scenario, sizing):
            self.add("Generator", f"{key}.upkeep", bus=part.bus, capital_cost=cost, **PINNED)

    def share_size(self, first: Part, second: Part, sizing: Sizing) -> None:
        """For two links. PyPSA's limit on the sum of length times size, with opposite lengths, makes them equal."""
        assert first.size
        self.size(second, first.size[0], costless(sizing))
        second.is_follower = True
        if self.is_period or not stands(sizing):
            first.attributes["length"] = first.attributes.get("length") or 1.0
            second.attributes["length"] = -first.attributes["length"]
            self.limit_volume(f"{self._owner}.shared_rating", [first, second], "==", 0.0)

    def limit_volume(self, name: str, parts: list[Part], sense: str, constant: float) -> None:
        carriers = [part.attributes["carrier"] for part in parts]
        self.listed.update(carriers)
        self.constrain(name, "transmission_volume_expansion_limit", ",".join(carriers), sense, constant)

    def constrain(self, name: str, kind: str, attribute: str, sense: str, constant: float) -> None:
        self.add("GlobalConstraint", name, type=kind, carrier_attribute=attribute, sense=sense, constant=constant)

    def burning(self, tech: Fired) -> tuple[Floats, Floats]:
        """The cost of fuel and of storing CO2, and the tonnes emitted, for each MWh that it is rated on."""
        own_t = self.profile(tech.co2_kg_per_mwh) / KG_PER_T
        caught_t = tech.capture_share * np.maximum(own_t, 0.0)
        cost, emitted_t, stored_t = self.profile(0.0), own_t - caught_t, caught_t + np.maximum(-own_t, 0.0)
        if tech.fuel and tech.heat_rate_gj_per_mwh:
            fuel, burnt_gj = self.scenario.fuels[tech.fuel], self.profile(tech.heat_rate_gj_per_mwh)
            burnt_t = burnt_gj * fuel.co2_kg_per_gj / KG_PER_T
            cost = burnt_gj * self.profile(fuel.price_per_gj)
            emitted_t += burnt_t * (1 - tech.capture_share - fuel.biogenic_share)
            stored_t += burnt_t * tech.capture_share
        return cost + self.scenario.carbon.storage_per_t * stored_t, emitted_t

    def emit(self, generator: Part, co2_t_per_mwh: Floats) -> None:
        """Emissions that vary go into the efficiency, by which PyPSA divides its carrier's factor."""
        if not (factor := float(co2_t_per_mwh[abs(co2_t_per_mwh).argmax()])):
            return
        tax = self.scenario.carbon.tax_per_t * self.timeline.emission_hours / self.timeline.weights_hours
        self.carriers[generator.attributes["carrier"]].attributes[CO2] = factor
        generator.attributes["marginal_cost"] = generator.attributes["marginal_cost"] + tax * co2_t_per_mwh
        with np.errstate(divide="ignore"):
            generator.attributes["efficiency"] = simplest(factor / co2_t_per_mwh)

    def fire(self, link: Part, tech: Fired, rated: Quantity, rated_per_input: Values = 1.0) -> None:
        """A link cannot emit, so it draws on a generator that does. That counts the MWh on which it is rated."""
        cost, co2_t = self.burning(tech)
        if cost.any() or co2_t.any():
            burner = self.inner_bus(f"{rated.technology}.burner")
            add_port(link, burner, -rated_per_input)
            keys = {"bus": burner, "p_nom": math.inf, "marginal_cost": cost}
            keys |= {"p_min_pu": -1.0} if np.min(link.attributes.get("p_min_pu", 0.0)) < 0 else {}
            self.emit(self.add("Generator", f"{rated.technology}.fuel", {"p": {rated: 1.0}}, **keys), co2_t)


def carrier_part(name: str, colour: str = _GREY) -> Part:
    """PyPSA plots nothing while a carrier lacks a colour."""
    return Part("Carrier", name, {"color": colour})


def add_port(link: Part, bus: str, efficiency: Values) -> None:
    number = sum(key.startswith("bus") for key in link.attributes)
    link.attributes |= {f"bus{number}": bus, "efficiency" + str(number) * (number > 1): efficiency}
