"""What an air plant's equipment and cavern cost, and to which of its three sizes each item belongs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

from pydantic import Field

from gridstow.core.schema import NonNegative, Positive
from gridstow.economics import equipment
from gridstow.economics.money import USD_2014, USD_2021, Finance
from gridstow.errors import InputError
from gridstow.physics.streams import Component
from gridstow.physics.units import J_PER_MWH, PA_PER_BAR, S_PER_H
from gridstow.plants import kapila
from gridstow.plants.air.cavern import CAVERN_KINDS, Sited
from gridstow.plants.air.train import Cycle
from gridstow.plants.design_input import (
    BelowOne,
    Listed,
    MaybePositive,
    Off,
    Proven,
    Switch,
    assumed,
    inferred,
    published,
)
from gridstow.plants.evaluation import Part
from gridstow.plants.kapila import BY_LAW
from gridstow.plants.recent import PNNL, RECENT
from gridstow.technologies.ratings import KW_PER_MW

EXCHANGERS = {"cooler": "coolers", "recovery": "heat_recovery", "store": "store_exchangers"}
EXCHANGERS |= {"heater": "store_exchangers", "recuperator": "recuperator"}

Item = tuple[str, str, Callable[[float], float]]  # the part, the item, and its cost at a multiple of the part's size


@dataclass(frozen=True)
class Size:
    """Flows are the means over a cycle at rated power."""

    air_kg: float
    charge_kg_per_s: float
    discharge_kg_per_s: float
    charge_mw: float
    discharge_mw: float
    store_mwh: float
    cavern_m3: float

    @property
    def hours(self) -> tuple[float, float]:
        """Of a whole charge, and of a whole discharge."""
        return self.air_kg / self.charge_kg_per_s / S_PER_H, self.air_kg / self.discharge_kg_per_s / S_PER_H

    def phases(self, cycle: Cycle) -> Iterator[tuple[str, Component, float]]:
        """Every component, with its part and its flow."""
        yield from (("charge", component, self.charge_kg_per_s) for component in cycle.charge)
        yield from (("discharge", component, self.discharge_kg_per_s) for component in cycle.discharge)


class Costed(Sited, kapila.BottomUp):
    unit_costs: ClassVar[kapila.UnitCosts | None] = None
    choices = {
        **{("cavern_kind", kind): prices for kind, prices in CAVERN_KINDS.items()},
        RECENT: {
            **kapila.recent_upkeep(9.83, 1061 + 24 * 6.11),
            "investment_multiplier": inferred(2.54, f"calibrated to {PNNL}: 1,061 per kW at 1,000 MW"),
        },
        ("cavern_kind", "salt", *RECENT): {
            "cavern_fixed_cost": published(0, f"{PNNL}: it prices caverns per kWh"),
            "cavern_cost_per_m3": inferred(16.4, f"calibrated to {PNNL}: 6.11 per kWh at 24 h", money=USD_2021),
        },
    }
    proven_ranges = {"exchanger_w_per_m2_k": Proven("assumed for air against a liquid", most=400)}

    compressor_cost_per_kw: MaybePositive = inferred(
        107,
        "Safaei, Table 18: the train costs 476 per kW",
        "of shaft power, as purchased; false for Kapila's law of flow and ratio",
        money=USD_2014,
        when=BY_LAW,
    )
    motor_priced: Switch = assumed(True, "by the generator's law", "Kapila prices no motor", when=BY_LAW)
    exchanger_w_per_m2_k: Positive = published(200, "Kapila, Table 2", "heat transfer in coolers and stores")
    priced_efficiencies: Annotated[Annotated[tuple[BelowOne, ...], Listed] | None, Off] = assumed(
        None, "the machines' own", "for the cost laws: of each compressor, then each expander", when=BY_LAW
    )
    priced_m2_per_kg_s: Annotated[Annotated[tuple[NonNegative, ...], Listed] | None, Off] = assumed(
        None, "the exchangers' own", "for the cost laws: each exchanger's area per flow, in order", when=BY_LAW
    )
    combustor_pressure_kept: Annotated[BelowOne, Field(ge=0.5)] = inferred(
        0.95, "Kapila, Table 9", "in the combustor's cost law only", when=BY_LAW
    )

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        if self.costing == "published" and not (self.unit_costs and self.cavern_kind in self.unit_costs.per_kwh):
            yield 'costing: Kapila has unit costs only for caes and a-caes with underground caverns; use "equipment"'

    def _area_m2(self, exchanger: Component, flow_kg_per_s: float) -> float:
        return exchanger.conductance_j_per_k * flow_kg_per_s / self.exchanger_w_per_m2_k

    def _listed(self, key: str, own: list[float], what: str) -> list[float]:
        if (given := getattr(self, key)) is None:
            return own
        if len(given) != len(own):
            raise InputError(f"{key}: has {len(given)} values for {len(own)} {what}; correct it, or set it to false")
        return list(given)

    def _equipment(self, cycle: Cycle, size: Size, finance: Finance) -> Iterator[Item]:
        """As purchased, in the money of the cost laws."""
        placed = list(size.phases(cycle))
        stages = [each for each in placed if each[1].kind in ("compressor", "expander")]
        own = [self.compressor_efficiency if part == "charge" else self.expander_efficiency for part, _, _ in stages]
        efficiencies = self._listed("priced_efficiencies", own, "stages")
        for (part, stage, flow), efficiency in zip(stages, efficiencies, strict=True):
            rise = stage.outlet.p_pa / stage.inlet.p_pa
            if part == "charge":
                cost = equipment.compressor(flow, float(rise.max()), efficiency)
                if self.compressor_cost_per_kw:
                    per_kw = self.compressor_cost_per_kw / finance.convert(1.0, equipment.MONEY)
                    cost = equipment.compressor_by_power(stage.duty_j * flow / 1000, efficiency, per_kw)
                yield part, "compressors", linear(cost)
                continue
            inlet_k = float(stage.inlet.t_k.max())
            yield part, "expanders", linear(equipment.expander(flow, 1 / float(rise.min()), efficiency, inlet_k))
            yield part, "generators", scaled(equipment.generator, stage.duty_j * flow / 1000)
        if self.motor_priced:
            shaft_kw = cycle.charge.duty_j("compressor") * size.charge_kg_per_s / 1000
            yield "charge", "motor", scaled(equipment.generator, shaft_kw)
        exchangers = [each for each in placed if each[1].kind in EXCHANGERS]
        own = [self._area_m2(exchanger, 1.0) for _, exchanger, _ in exchangers]
        areas = self._listed("priced_m2_per_kg_s", own, "exchangers")
        for (part, exchanger, flow), m2 in zip(exchangers, areas, strict=True):
            law = partial(equipment.exchanger, pressure_bar=float(exchanger.inlet.p_pa.max()) / PA_PER_BAR)
            yield part, EXCHANGERS[exchanger.kind], scaled(law, max(m2, 0.0) * flow)
        for burner in cycle.discharge.of_kind("combustor"):
            cost = equipment.combustor(size.discharge_kg_per_s, burner.outlet.t_k[0], self.combustor_pressure_kept)
            yield "discharge", "combustors", linear(cost)

    def _works(self, cycle: Cycle, size: Size, finance: Finance) -> Iterator[Item]:
        """What is priced as built, in the plant's money."""
        by_size = self.cavern_cost_per_m3 * size.cavern_m3 + self.cavern_cost_per_kwh * KW_PER_MW * size.store_mwh
        yield "store", "cavern", lambda multiple: self.cavern_fixed_cost + by_size * multiple
        if wells := self.well_cost_per_m * self._wells_m(size.cavern_m3):
            yield "store", "wells", linear(self.investment_multiplier * wells)
        cushion_j = cycle.cushion_kg * size.air_kg * cycle.charge.duty_j("compressor") / self.motor_efficiency
        if cushion := self.cushion_cost_per_mwh * cushion_j / J_PER_MWH:
            yield "store", "cushion_air", linear(cushion)

    def _parts(self, cycle: Cycle, size: Size, finance: Finance) -> tuple[dict[str, Part], float]:
        """The three parts, and the cost of the equipment as purchased."""
        unit, purchased = finance.convert(1.0, equipment.MONEY), list(self._equipment(cycle, size, finance))
        items = [(part, name, law, unit * self.investment_multiplier) for part, name, law in purchased]
        items += [(part, name, law, 1.0) for part, name, law in self._works(cycle, size, finance)]
        if self.costing == "published":
            items = [(part, name, law, unit) for part, name, law in self._looked_up(size, purchased)]

        def capital(wanted: str, multiple: float) -> dict[str, float]:
            costs: dict[str, float] = {}
            for part, name, law, factor in items:
                if part == wanted:
                    costs[name] = costs.get(name, 0.0) + factor * law(multiple)
            return costs

        sizes = {"charge": size.charge_mw, "discharge": size.discharge_mw, "store": size.store_mwh}
        parts = {part: Part(value, partial(capital, part)) for part, value in sizes.items()}
        parts["charge"].physical = {"charge_air_kg_per_s": size.charge_kg_per_s}
        parts["discharge"].physical = {"discharge_air_kg_per_s": size.discharge_kg_per_s}
        parts["discharge"].om_if_built = self.staff_cost_per_year
        parts["store"].physical = {"cavern_m3": size.cavern_m3}
        parts["store"].most = self.cavern_most_m3 and self.cavern_most_m3 * size.store_mwh / size.cavern_m3
        return parts, unit * sum(law(1.0) for _, _, law in purchased)

    def _looked_up(self, size: Size, purchased: list[Item]) -> Iterator[Item]:
        """The thesis has one cost per kW of output. It is split here as the equipment is."""
        table, kind = self.unit_costs, self.cavern_kind
        assert table is not None
        charging = sum(law(1.0) for part, _, law in purchased if part == "charge")
        share = charging / sum(law(1.0) for _, _, law in purchased)
        yield "charge", "power_plant", lambda multiple: share * table.power(multiple * size.discharge_mw)
        yield "discharge", "power_plant", lambda multiple: (1 - share) * table.power(multiple * size.discharge_mw)
        yield "store", "cavern", lambda multiple: table.energy(kind, *[multiple * size.store_mwh] * 2)


def linear(cost: float) -> Callable[[float], float]:
    return lambda multiple: cost * multiple


def scaled(law: Callable[[float], float], amount: float, count: float = 1) -> Callable[[float], float]:
    return lambda multiple: count * law(amount * multiple)
