"""Pumped hydro in a building (James 2019)."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

import numpy as np

from gridstow.core.distributions import Normal
from gridstow.core.faults import remedy
from gridstow.core.schema import NonNegative, Positive, Share
from gridstow.economics import life_cycle
from gridstow.economics.money import EUR_2016, EUR_2018, Finance
from gridstow.errors import InputError
from gridstow.physics import hydraulics
from gridstow.physics.units import J_PER_MWH, S_PER_H
from gridstow.physics.walls import STEEL_KG_PER_M3
from gridstow.plants.design import StoreDesign
from gridstow.plants.design_input import Count, Efficiency, Factors, Off, Proven, Switch, assumed, inferred, published
from gridstow.plants.evaluation import Balance, Evaluation, Footprint, Part
from gridstow.plants.reservoir import Reservoir
from gridstow.plants.standpipes import CONCRETE_KG_PER_M3, OF_CONCRETE, OF_STEEL, WALL_BARS, Standpipes, Tank
from gridstow.plants.transient import Site, TransientModel
from gridstow.plants.water import Waterway
from gridstow.technologies.ratings import KW_PER_MW

_JAMES, _PRICES = "James, section 5.2.4", "James, Table 8"
_HEIGHTS_M = {"deriaz": (20, 130), "kaplan": (10, 60), "pumps": (30, 130)}  # Table 7, for 4 MW
_PUMP_KW = 500
_POWERHOUSE_M = 4 * 0.2 + 3 * 0.25  # a cube's four walls and three slabs
_DERIAZ = published.each(_JAMES, pump_efficiency=0.855, turbine_efficiency=0.928)


def machine_cost(
    machine: str, head_m: float, height_m: float, flow_m3_per_s: float, power_kw: float, finance: Finance
) -> float:
    """With its valve, regulation and alternator (section 5.2.6). The Deriaz machine borrows a Francis turbine's law."""
    h, q, p = head_m, 1000 * flow_m3_per_s, power_kw
    if machine == "pumps":
        count = math.ceil(p / _PUMP_KW - 1e-9)
        return finance.convert(count * 1355.6 * (p / count) ** 0.8296 * height_m**-0.1035, EUR_2018)
    if machine == "kaplan":
        return finance.convert(
            139318.161 * h**0.02156 + 0.06372 * q**1.45636 + 155227.37 * p**0.11053 - 302038.27, EUR_2016
        )
    return finance.convert(190.37 * h**1.27963 + 1441610.56 * q**0.03064 + 9.62402 * p**1.28487 - 1621571.28, EUR_2016)


class BuildingPhs(Standpipes, Waterway, StoreDesign):
    """Pumped hydro from standpipes in a tall building, down to a river or lake."""

    name = "building-phs"
    scales_with = ()  # more of it is more buildings
    defaults = {
        **_DERIAZ,
        **published.each(_JAMES, motor_efficiency=0.97, generator_efficiency=0.98, transformer_efficiency=0.995),
        **published.each(_JAMES, pipe_efficiency=0.99, velocity_m_per_s=7),
        **published.each("James, Table 13", discharge_mw=4, hours=4, lifetime_years=50, om_share=0.035),
    }
    choices = {
        ("machine", "kaplan"): {
            **published.each(f"{_JAMES}: the middle of its ranges", pump_efficiency=0.80, turbine_efficiency=0.94),
            "powerhouse_m2": inferred(216, "James, Table 10"),
        },
        ("machine", "pumps"): published.each(_JAMES, pump_efficiency=0.7, turbine_efficiency=0.7),
    }
    presets = {
        "james": {
            **_DERIAZ,
            "sizing_efficiency": inferred(0.739, "James, Appendix V"),
            **published.each("James, chapter 5", wall_factor_clamped=False, vat_share=0.19, concept_rating=True),
            "convention": published("james", "James, section 3.1"),
        }
    }
    ranges = {
        "james": {
            "pump_efficiency": Normal(1, 0.1, low=0.5, high=1 / 0.855, relative=True),
            "cost_factors.investment": Normal(1, 0.225, low=0),
            "cost_factors.om": Normal(1, 0.4, low=0),
        }
    }
    proven_ranges = {
        "lifetime_years": Proven("assumed for a building", most=100),
        "floor_m": Proven("assumed for tanks on the ground, as no support is priced", most=30),
        "load_factor": Proven("of James's design code", least=1.35),
        "strand_mpa": Proven("assumed for prestressing steel", most=2000),
        "steel_mpa": Proven("assumed for structural steel", most=460),
        "concrete_tensile_mpa": Proven("assumed for strong concrete", most=5),
        "pipe_kg": Proven("assumed: half of James's pipes", least=19_000),
        "pipe_m": Proven("assumed for a bank", least=10),
        "powerhouse_m2": Proven("assumed: about half of James's smallest", least=100),
    }

    machine: Literal["deriaz", "kaplan", "pumps"] = published("deriaz", "James, Table 9", "pumps also run as turbines")
    floor_m: NonNegative = published(5, "James, section 5.2.3", "of the tanks, above the river")
    sizing_efficiency: Annotated[Efficiency | None, Off] = assumed(
        None, "that of discharge", "for the volume; the thesis takes the round trip's"
    )
    pipe_m: Positive = assumed(50, "to the river", "length of the main", when={"pipe_efficiency": None})
    pipe_kg: NonNegative = published(38_180, "James, Table 14", "main and branches")
    powerhouse_m2: Positive = inferred(314, "James, Table 10", "footprint")
    quantities: Factors = assumed({}, "from the geometry", "totals in their place, such as concrete_m3 or strand_kg")
    concrete_cost_per_m3: NonNegative = published(138.5, _PRICES, "material", money=EUR_2018)
    bars_cost_per_t: NonNegative = published(955, _PRICES, "material", money=EUR_2018)
    mats_cost_per_t: NonNegative = published(1613, _PRICES, "material", money=EUR_2018, when=OF_CONCRETE)
    strand_cost_per_t: NonNegative = published(850, _PRICES, "material", money=EUR_2018, when=OF_CONCRETE)
    plate_cost_per_t: NonNegative = published(
        1115, f"{_PRICES}: the middle of its range", "material", money=EUR_2018, when=OF_STEEL
    )
    pipe_cost_per_t: NonNegative = published(1300, _PRICES, "material", money=EUR_2018)
    land_cost_per_m2: NonNegative = published(360.38, _PRICES, "in a city", money=EUR_2018)
    materials_share: Efficiency = published(0.26, "James, section 5.2.6", "of the cost of civil works")
    vat_share: Share = assumed(0, "as for every other plant", "value added tax, on all but land")
    sites: Annotated[Count | None, Off] = assumed(None, "no limit", "how many such buildings there can be")
    concept_rating: Switch = assumed(
        False, "for 4 MW only", "grade it on the scales of Tables 9 to 11", sheet_only=True
    )

    def _quantities(self, tank: Tank) -> tuple[dict[str, float], dict[str, float]]:
        """Of the tanks, and of the powerhouse and pipes. A given total is shared as the geometry shares it."""
        house_m3 = _POWERHOUSE_M * self.powerhouse_m2
        tanks = {item: self.tanks * amount for item, amount in tank.quantities.items()}
        house = {"concrete_m3": house_m3, "bars_kg": WALL_BARS * STEEL_KG_PER_M3 * house_m3, "pipe_kg": self.pipe_kg}
        for item, total in self.quantities.items():
            if not (found := tanks.get(item, 0) + house.get(item, 0)):
                raise InputError(f"quantities.{item}: the plant has none; {remedy(item, tanks | house, 'items')}")
            tanks, house = (each | {item: each.get(item, 0) * total / found} for each in (tanks, house))
        return tanks, house

    def _materials_cost(self, quantities: Mapping[str, float]) -> float:
        return sum(
            amount
            * (self.concrete_cost_per_m3 if item == "concrete_m3" else getattr(self, f"{item[:-3]}_cost_per_t") / 1000)
            for item, amount in quantities.items()
        )

    def _part(self, size: float, name: str, quantities: Mapping[str, float], area_m2: float, **more: float) -> Part:
        items = {name: self._materials_cost(quantities) / self.materials_share, **more}
        items = {item: (1 + self.vat_share) * cost for item, cost in items.items()}
        items["land"] = self.land_cost_per_m2 * area_m2
        embodied_kg = sum(life_cycle.emissions_kg(_inventory(quantities), life_cycle.ICE_KG_PER_KG).values())
        return Part(size, items, embodied_kg=embodied_kg, most=self.sites and self.sites * size)

    def running(self, sizes: Mapping[str, float], now: Evaluation, site: Site) -> TransientModel:
        head_m = now.figures["mean_head_m"]
        volume_m3 = now.figures["tanks_m3"] * sizes["store"] / now.parts["store"].size
        machine = self._machine(head_m, now.figures["water_m3_per_s"], self.pipe_m)
        return Reservoir(
            machine, head_m, self.tank_height_m, not self.pipe_efficiency, volume_m3, sizes["discharge"], site
        )

    def evaluate(self, finance: Finance) -> Evaluation:
        head_m, store_mwh = self.floor_m + self.tank_height_m / 2, self.discharge_mw * self.hours
        machine = self._machine(head_m, self._flow_for(self.discharge_mw, head_m, self.pipe_m), self.pipe_m)
        output_j_per_m3 = (self.sizing_efficiency or machine.discharging) * hydraulics.potential_j_per_m3(head_m)
        volume_m3 = store_mwh * J_PER_MWH / output_j_per_m3
        flow, tank = volume_m3 / (self.hours * S_PER_H), self._tank(volume_m3)
        cost = machine_cost(self.machine, head_m, self.tank_height_m, flow, KW_PER_MW * self.discharge_mw, finance)
        if cost <= 0:
            raise InputError(
                'discharge_mw: is too small for the law of this machine; raise it, or set machine to "pumps"'
            )
        (tanks, house), tanks_m2 = self._quantities(tank), volume_m3 / self.tank_height_m
        parts = {
            "discharge": self._part(self.discharge_mw, "powerhouse", house, self.powerhouse_m2, machine=cost),
            "store": self._part(store_mwh, "tanks", tanks, tanks_m2),
        }
        parts["discharge"].physical, parts["store"].physical = {"water_m3_per_s": flow}, {"tanks_m3": volume_m3}
        figures = {
            "round_trip_efficiency": machine.round_trip,
            "store_mwh": store_mwh,
            "mean_head_m": head_m,
            "tanks_m3": volume_m3,
            "tank_radius_m": tank.radius_m,
            "wall_m": tank.wall_m,
            "footing_m": tank.footing_m,
            "area_m2": tanks_m2 + self.powerhouse_m2,
            "water_m3_per_s": flow,
            "main_pipe_diameter_m": hydraulics.bore_m(flow, self.velocity_m_per_s),
            "branch_diameter_m": hydraulics.bore_m(flow / self.tanks, self.velocity_m_per_s),
            "share_at_rated_power": self._share_at_rated_power(volume_m3, machine),
            "machine_cost": cost,
            "tank_materials_cost": self._materials_cost(tanks),
            **{item: tanks.get(item, 0.0) + house.get(item, 0.0) for item in tanks | house},
        }
        inventory = _inventory({item: figures[item] for item in tanks | house})
        if self.concept_rating:
            figures |= self._ratings(
                sum(part.investment() for part in parts.values()) / finance.convert(1, EUR_2018), tank
            )
        return Evaluation(
            {"kind": "storage", "round_trip_efficiency": machine.round_trip},
            parts,
            figures,
            balance=Balance(machine.components(volume_m3, head_m)),
            footprint=Footprint(
                inventory, life_cycle.ICE_KG_PER_KG, life_cycle.materials_mwh(inventory, life_cycle.ICE_MJ_PER_KG)
            ),
            warnings=[*self._structural_warnings(tank), *self._machine_warnings(machine)],
        )

    def _share_at_rated_power(self, volume_m3: float, machine: hydraulics.PumpTurbine) -> float:
        """The head falls as the tanks empty. At the design flow, this share of the energy comes at full rating."""
        output_j = self.discharge_mw * self.hours * J_PER_MWH
        rated_m = output_j / (machine.discharging * volume_m3 * hydraulics.potential_j_per_m3(1))
        top_m = self.floor_m + self.tank_height_m
        return min(max((top_m**2 - rated_m**2) / (top_m**2 - self.floor_m**2), 0.0), 1.0)

    def _machine_warnings(self, machine: hydraulics.PumpTurbine) -> Iterator[str]:
        if (self.sizing_efficiency or 0) > machine.discharging:
            yield f"sizing_efficiency: the tanks hold too little, as {machine.discharging:.0%} comes back; lower it"
        least_m, most_m = _HEIGHTS_M[self.machine]
        if not least_m <= self.tank_height_m <= most_m:
            yield f"machine: {self.machine} suits a tank_height_m of {least_m} to {most_m}; choose another"

    def _ratings(self, investment_eur: float, tank: Tank) -> dict[str, float]:
        economic = float(np.interp(investment_eur, (11_586_583, 11_827_062), (4, 3.5)))
        technical = (2 if self.machine == "kaplan" else 3) + float(np.interp(tank.radius_m, (8.3, 34.7), (3.5, 1)))
        return {"economic_rating": economic / 4, "technical_rating": technical / 8}


def _inventory(quantities: Mapping[str, float]) -> dict[str, float]:
    steel_kg = sum(amount for item, amount in quantities.items() if item != "concrete_m3")
    return {"concrete_kg": CONCRETE_KG_PER_M3 * quantities["concrete_m3"], "carbon_steel_kg": steel_kg}
