"""Pumped hydro."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import Field

from gridstow.core.distributions import Triangular
from gridstow.core.schema import NonNegative, Positive
from gridstow.economics import equipment
from gridstow.economics.money import USD_2014, USD_2021, Finance
from gridstow.physics import hydraulics
from gridstow.physics.units import J_PER_MWH, S_PER_H, W_PER_MW
from gridstow.plants import kapila
from gridstow.plants.design_input import Count, Listed, MaybePositive, Proven, Switch, assumed, inferred, published
from gridstow.plants.evaluation import Balance, Evaluation, Part, Physical
from gridstow.plants.kapila import BY_LAW
from gridstow.plants.recent import PNNL, RECENT
from gridstow.plants.reservoir import Reservoir
from gridstow.plants.transient import Site, TransientModel
from gridstow.plants.water import Waterway
from gridstow.technologies.ratings import KW_PER_MW

_COSTS, _LIFE_CYCLE = "Kapila, Table 1", "Kapila, Table 12"
_STEEPEST = 2  # a waterway's length over its head
_ON_THE_SURFACE = {
    "length_per_head": inferred(math.sqrt(2), "Kapila, section 3.2.4.1: a slope of 45 degrees"),
    "powerhouse_cost_per_kw": published(0, "Kapila, Appendix A: it has none"),
}
_KAPILA = {
    **published.each(_COSTS, flow_m3_per_s=60, pump_efficiency=0.9, turbine_efficiency=0.9),
    **published.each(_COSTS, motor_efficiency=1, generator_efficiency=1, transformer_efficiency=1, pipe_efficiency=1),
    "rated_before_losses": published(True, "Kapila, Table 5"),
    **_ON_THE_SURFACE,
    **kapila.COST_STUDY,
}


class PumpedHydro(Waterway, kapila.BottomUp):
    """Pumped hydro with one reversible machine."""

    name = "phs"
    defaults = {
        "hours": published(10, "Kapila, section 2.4.7"),
        "lifetime_years": published(50, "Kapila, Table 4"),
        "investment_multiplier": inferred(2.2, "Kapila, Table 8"),
    }
    choices = {
        RECENT: {
            **kapila.recent_upkeep(15.6, 1567 + 10 * 64),
            "discharge_mw": assumed(1000, f"a size that the costs of {PNNL} fit"),
            "reservoir_multiplier": inferred(4.37, f"calibrated to {PNNL}: 64 per kWh at 1,000 MW for 10 h"),
        }
    }
    ranges = {
        "kapila-cost": {
            "head_m": Triangular(100, 500, 1200),
            "flow_m3_per_s": Triangular(20, 60, 120),
            "velocity_m_per_s": Triangular(4, 5, 10),
            **dict.fromkeys(("pump_efficiency", "turbine_efficiency"), Triangular(0.8, 0.9, 0.95)),
            "hours": Triangular(6, 8, 10),
        },
        "kapila-life-cycle": {
            "head_m": Triangular(100, 300, 600),
            "flow_m3_per_s": Triangular(20, 40, 80),
            "velocity_m_per_s": Triangular(4, 5, 10),
            "pump_efficiency": Triangular(0.9, 0.91, 0.92),
            "turbine_efficiency": Triangular(0.916, 0.9205, 0.925),
            **dict.fromkeys(("motor_efficiency", "generator_efficiency"), Triangular(0.978, 0.984, 0.99)),
            "transformer_efficiency": Triangular(0.99, 0.993, 0.996),
            "hours": Triangular(10, 12, 13),
            "lifetime_years": Triangular(50, 60, 70),
        },
    }
    presets = {
        "kapila": _KAPILA,
        "kapila-lca": {
            **published.each(_LIFE_CYCLE, head_m=300, flow_m3_per_s=40, pipe_efficiency=0.98, lifetime_years=60),
            **published.each(_LIFE_CYCLE, rated_before_losses=True, dam_widths_m=(50, 40)),
            **_ON_THE_SURFACE,
            **kapila.COST_STUDY,
            **kapila.LIFE_CYCLE_STUDY,
        },
    }
    proven_ranges = {
        "lifetime_years": Proven("assumed for civil works", most=100),
        "head_m": Proven("of the sites in NREL's supply curves", most=750),
        "length_per_head": Proven("assumed for the steepest sites", least=_STEEPEST),
        "surge_height_m": Proven("assumed for a surge chamber", least=30),
        "dam_heights_m": Proven("assumed for a dam", least=10),
        "dam_widths_m": Proven("assumed for a dam", least=20),
    }

    head_m: Annotated[Positive, Field(le=3000)] = published(500, _COSTS, "between the reservoirs")
    discharge_mw: Positive = assumed(
        260, "near Kapila's middle size", "rated output, and input", when={"flow_m3_per_s": None}
    )
    flow_m3_per_s: MaybePositive = assumed(None, "by the rated output", "through the turbine")
    length_per_head: Annotated[Positive, Field(ge=1)] = assumed(
        6, "half of the most in NREL's supply curves", "the waterway's length over the head", when={"penstock_m": None}
    )
    penstock_m: MaybePositive = assumed(None, "by the head", "length of the waterway")
    powerhouse_cost_per_kw: NonNegative = published(
        623, PNNL, "its cavern and access, as built", money=USD_2021, when=BY_LAW
    )
    rated_before_losses: Switch = assumed(
        False, "ratings are at the grid", "rate by the water's power, and take all losses after the reservoir"
    )
    reservoirs: Annotated[Count, Field(le=2)] = published(2, "Kapila, Table 8", "how many must be built")
    reservoir_multiplier: Positive = inferred(2.58, "Kapila, Table 8", "on Eq. 15", when=BY_LAW)
    land_cost_per_acre: NonNegative = published(10_000, "Kapila, section 2.4.2", "land", money=USD_2014, when=BY_LAW)
    dam_heights_m: Annotated[tuple[NonNegative, ...], Listed] = published((35, 25), _COSTS, "of each dam", when=BY_LAW)
    dam_widths_m: Annotated[tuple[NonNegative, ...], Listed] = published((80, 60), _COSTS, "of each dam", when=BY_LAW)
    dams_priced_by: Literal["power", "energy"] = published(
        "power", "Kapila, Table 8", "with which size their fixed cost goes", when=BY_LAW
    )
    surge_height_m: NonNegative = published(100, _COSTS, "of the surge chamber", when=BY_LAW)

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        if len(self.dam_heights_m) != len(self.dam_widths_m):
            yield "dam_widths_m: needs one value for each of dam_heights_m"
        if self.penstock_m and self.penstock_m < self.head_m:
            yield f"penstock_m: {self.penstock_m:g} is shorter than head_m = {self.head_m:g}; lengthen it"

    @property
    def _length_m(self) -> float:
        return self.penstock_m or self.head_m * self.length_per_head

    def _machine_at(self, flow_m3_per_s: float) -> hydraulics.PumpTurbine:
        machine = self._machine(self.head_m, flow_m3_per_s, self._length_m)
        if self.rated_before_losses:
            return hydraulics.PumpTurbine(1.0, machine.round_trip)
        return machine

    def running(self, sizes: Mapping[str, float], now: Evaluation, site: Site) -> TransientModel:
        flow = now.figures["water_m3_per_s"] * sizes["discharge"] / now.parts["discharge"].size
        volume_m3 = now.figures["reservoir_m3"] * sizes["store"] / now.parts["store"].size
        heads_m = self.head_m, site.head_swing_share * self.head_m
        has_friction = not (self.pipe_efficiency or self.rated_before_losses)
        return Reservoir(self._machine_at(flow), *heads_m, has_friction, volume_m3, sizes["discharge"], site)

    def evaluate(self, finance: Finance) -> Evaluation:
        mw_per_flow = hydraulics.potential_j_per_m3(self.head_m) / W_PER_MW
        flow = self.flow_m3_per_s or self.discharge_mw / mw_per_flow
        if not (self.flow_m3_per_s or self.rated_before_losses):
            flow = self._flow_for(self.discharge_mw, self.head_m, self._length_m)
        machine, water_mw, volume_m3 = self._machine_at(flow), flow * mw_per_flow, flow * self.hours * S_PER_H
        rated_mw = water_mw * (1.0 if self.rated_before_losses else machine.discharging)
        store_mwh = water_mw * self.hours * machine.discharging
        diameter_m, unit = hydraulics.bore_m(flow, self.velocity_m_per_s), finance.convert(1.0, equipment.MONEY)
        dams = {"dams": sum(map(equipment.dam, self.dam_heights_m, self.dam_widths_m))}
        powerhouse = self.powerhouse_cost_per_kw * KW_PER_MW * rated_mw

        def purchased(multiple: float) -> dict[str, float]:
            size = (multiple * water_mw, multiple * flow, math.sqrt(multiple) * diameter_m)
            return equipment.waterway(*size, self._length_m, self.surge_height_m)

        def installed(items: dict[str, float]) -> dict[str, float]:
            return {item: unit * self.investment_multiplier * cost for item, cost in items.items()}

        def power(multiple: float) -> dict[str, float]:
            if self.costing == "published":
                return {"power_plant": unit * kapila.PHS_COSTS.power(multiple * water_mw)}
            return installed(purchased(multiple) | (dams if self.dams_priced_by == "power" else {})) | (
                {"powerhouse": powerhouse * multiple} if powerhouse else {}
            )

        def energy(multiple: float) -> dict[str, float]:
            if self.costing == "published":
                sizes_mwh = (multiple * store_mwh, multiple * water_mw * self.hours)
                return {"reservoirs": unit * kapila.PHS_COSTS.energy(str(self.reservoirs), *sizes_mwh)}
            works, acres = equipment.reservoir(multiple * volume_m3)
            cost = self.reservoirs * self.reservoir_multiplier * (unit * works + self.land_cost_per_acre * acres)
            return {"reservoirs": cost} | installed(dams if self.dams_priced_by == "energy" else {})

        embodied_kg, footprint = self._footprint(kapila.PHS_STUDY, water_mw)
        waterway: Physical = {"water_m3_per_s": flow, "penstock_diameter_m": (diameter_m, 0.5)}
        return Evaluation(
            {"kind": "storage", "round_trip_efficiency": machine.round_trip},
            {
                "discharge": Part(
                    rated_mw, power, om_if_built=self.staff_cost_per_year, embodied_kg=embodied_kg, physical=waterway
                ),
                "store": Part(store_mwh, energy, physical={"reservoir_m3": volume_m3}),
            },
            {
                "round_trip_efficiency": machine.round_trip,
                "discharge_mw": rated_mw,
                "store_mwh": store_mwh,
                "electricity_in_mwh": volume_m3 * mw_per_flow * W_PER_MW / J_PER_MWH / machine.charging,
                "reservoir_m3": volume_m3,
                "water_m3_per_s": flow,
                "penstock_diameter_m": diameter_m,
                "penstock_m": self._length_m,
                "head_loss_m": self.head_m * (1 - self._machine(self.head_m, flow, self._length_m).penstock_down),
                "equipment_cost": unit * (sum(purchased(1.0).values()) + dams["dams"]),
            },
            balance=Balance(machine.components(volume_m3, self.head_m)),
            footprint=footprint,
            warnings=[f"penstock_m: few sites have a waterway below {_STEEPEST:g} times the head; lengthen it"]
            * (self.penstock_m is not None and self.penstock_m < _STEEPEST * self.head_m),
        )
