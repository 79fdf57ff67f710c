"""An air plant: its cycle brought to a size, and the figures that follow."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import ClassVar, Self

from gridstow.core.distributions import Triangular, around
from gridstow.core.schema import Positive
from gridstow.economics.money import Finance
from gridstow.physics import machines
from gridstow.physics.caverns import Cavern
from gridstow.physics.streams import Flow, Port
from gridstow.physics.units import GJ_PER_MWH, J_PER_MWH, S_PER_H, W_PER_MW, celsius
from gridstow.plants import kapila
from gridstow.plants.air.costs import EXCHANGERS, Costed, Size
from gridstow.plants.air.train import Cycle, Train
from gridstow.plants.air.transient import TransientAir
from gridstow.plants.design import BurnsGas, Changes
from gridstow.plants.design_input import MaybePositive, assumed, published
from gridstow.plants.evaluation import Balance, Evaluation, Keys
from gridstow.plants.transient import Site, TransientModel

_EPRI = "Safaei, chapter 4, section 2-6"

# What every cycle of the two theses has in common.
SAFAEI = {
    **published.each("Safaei, Table 1", air_cp_j_per_kg_k=1006, cavern_m3=560_000),
    **published.each("Safaei, chapter 2", cavern_model="adiabatic", costs="thesis"),
    "ambient_c": published(celsius(298), "Safaei, chapter 2: 298 K"),
    **published.each("Safaei, chapter 2: shaft work", motor_efficiency=1, generator_efficiency=1),
}
KAPILA = {
    **published.each(
        "Kapila, Tables 2 and 3", air="ideal", air_gamma=1.4, ambient_c=15, ambient_bar=1, air_flow_kg_per_s=300
    ),
    **published.each("Kapila, section 2.3", throttled=True, motor_efficiency=1, generator_efficiency=1),
    **published.each(
        "Kapila, Eqs. 3 and 12",
        efficiency_kind="polytropic",
        efficiency_falls=True,
        compressor_efficiency=0.91,
        expander_efficiency=0.90,
    ),
    **published.each("Kapila, section 2.3", cavern_model="adiabatic"),
    **published.each("Kapila, Appendix A", compressor_cost_per_kw=None, motor_priced=False),
    **published.each("Kapila, section 2.4.2: within the cavern's cost", well_cost_per_m=0, cushion_cost_per_mwh=0),
    **kapila.COST_STUDY,
}
KAPILA_RANGES = {
    "kapila-cost": {
        "air_flow_kg_per_s": Triangular(285, 300, 315),
        "ambient_c": Triangular(0, 15, 25),
        "electricity_price_per_mwh": around(21.29, 28.18, 36.55),
    },
    "kapila-life-cycle": {
        "air_flow_kg_per_s": Triangular(95, 100, 105),
        "ambient_c": Triangular(0, 15, 25),
        "hours": Triangular(10, 12, 13),
        "lifetime_years": Triangular(35, 40, 50),
    },
}
KAPILA_LIFE_CYCLE = {**kapila.LIFE_CYCLE_STUDY, "air_flow_kg_per_s": published(100, "Kapila, Tables 13 and 14")}
KAPILA_PHYSICAL = {
    **assumed.each("follows the cavern", stage_ratio=None, cavern_c=None, intercooler_c=None),
    **assumed.each("the plant's own", priced_efficiencies=None, priced_m2_per_kg_s=None, air_gamma=None),
    **assumed.each("a large motor and generator", motor_efficiency=0.96, generator_efficiency=0.97),
}


_HOTTEST_C = 450  # assumed; the hottest compressors built for such plants are said to reach 360 C
_SIZES = {"discharge_mw", "air_flow_kg_per_s", "hours", "cavern_m3"}
_LAST_CYCLES: dict[tuple[object, ...], Cycle] = {}


class AirPlant(Costed):
    # The inputs that no cycle reads.
    beside_cycle: ClassVar[frozenset[str]] = frozenset(
        {*Costed.model_fields, *BurnsGas.model_fields, "air_flow_kg_per_s", "cavern_m3"} - set(Train.model_fields)
    )
    scales_with = ("charge", "discharge", "store")
    study: ClassVar[kapila.Study] = kapila.CAES_STUDY
    defaults = {"lifetime_years": published(40, "Kapila, Table 4")}

    discharge_mw: Positive = published(131, _EPRI, "rated output", when={"air_flow_kg_per_s": None})
    air_flow_kg_per_s: MaybePositive = assumed(None, "by the rated output", "in discharge")
    hours: Positive = published(12, _EPRI, "of rated output from a full cavern", when={"cavern_m3": None})
    cavern_m3: MaybePositive = assumed(None, "by the hours", "volume")
    charge_flow_ratio: Positive = published(
        1, "Kapila, section 2.3", "air flow in charge over that in discharge", when={"charge_mw": None}
    )
    charge_mw: MaybePositive = assumed(None, "by the flow", "rated input")

    def notes_for_plan(self, changes: Changes) -> Iterator[str]:
        if changes.get("cavern_m3") and not self.cavern_most_m3:
            yield "cavern_m3: sets only the size at which costs are averaged; to limit the plan, set cavern_most_m3"

    def _cavern(self) -> Cavern:
        """Its wall takes more heat the longer a cycle lasts. The flows are those with an adiabatic cavern."""
        cavern = super()._cavern()
        if self.cavern_model != "wall":
            return cavern
        if not (self.cavern_m3 or self.charge_mw):
            return replace(cavern, hours=(self.hours / self.charge_flow_ratio, self.hours))
        size = self._size(cycle := self.model_copy(update={"cavern_model": "adiabatic"})._known_cycle())
        hours = size.hours
        for _ in range(4 if self.cavern_m3 else 0):  # a given volume holds more, and so lasts longer
            more = cycle.cavern.volume_m3 / replace(cavern, hours=hours).holding(cycle.charge.stream).volume_m3
            hours = replace(size, air_kg=more * size.air_kg).hours
        return replace(cavern, hours=hours)

    def _cycle(self) -> Cycle:
        cavern = self._cavern()
        charge = self._charged(cavern)
        holding = cavern.holding(charge.stream)
        discharge, warnings = self._discharged(holding, charge)
        cycle = Cycle(charge, holding, discharge, [*self._cooling_warnings(), *warnings])
        cycle.refusal = self._second_law_fault([*charge, holding.component, *discharge], discharge.duty_j("expander"))
        if self.hot_max_c is None and (hottest_c := cycle.hottest_air_c) > _HOTTEST_C:
            cycle.warnings.append(
                f"compressor_stages: air leaves a compressor at {hottest_c:.0f} C, and its steel bears {_HOTTEST_C}; "
                "add stages, or lower cavern_max_bar or stage_ratio"
            )
        if cavern.wall_k and not cavern.hours and cavern.wall_k > charge.stream.mean(charge.stream.t_k) + 1e-6:
            cycle.refusal = (
                f"cavern_c: at {celsius(cavern.wall_k):g} C the cavern's wall would heat the air for nothing; lower it"
            )
        return cycle

    def _known_cycle(self) -> Cycle:
        """The last cycles are kept, as draws of costs and duties do not change them. No caller may change one."""
        beside = self.beside_cycle - _SIZES if self.cavern_model == "wall" else self.beside_cycle
        key = (type(self), *(value for name, value in vars(self).items() if name not in beside))
        if (cycle := _LAST_CYCLES.get(key)) is None:
            if len(_LAST_CYCLES) > 8:
                _LAST_CYCLES.clear()
            cycle = _LAST_CYCLES[key] = self._cycle()
        return cycle

    def _drawn_j(self, cycle: Cycle) -> float:
        return cycle.charge.duty_j("compressor") / self.motor_efficiency + cycle.charge.duty_j("electrolyser")

    def _size(self, cycle: Cycle) -> Size:
        drawn_j, output_j = self._drawn_j(cycle), cycle.discharge.duty_j("expander") * self.generator_efficiency
        out_kg_per_s = self.air_flow_kg_per_s or self.discharge_mw * W_PER_MW / output_j
        in_kg_per_s = self.charge_mw * W_PER_MW / drawn_j if self.charge_mw else self.charge_flow_ratio * out_kg_per_s
        air_kg = self.cavern_m3 / cycle.cavern.volume_m3 if self.cavern_m3 else self.hours * S_PER_H * out_kg_per_s
        powers_mw = (in_kg_per_s * drawn_j / W_PER_MW, out_kg_per_s * output_j / W_PER_MW)
        store = (air_kg * output_j / J_PER_MWH, air_kg * cycle.cavern.volume_m3)
        return Size(air_kg, in_kg_per_s, out_kg_per_s, *powers_mw, *store)

    def evaluate(self, finance: Finance) -> Evaluation:
        cycle = self._known_cycle()
        size = self._size(cycle)
        parts, equipment_cost = self._parts(cycle, size, finance)
        parts["discharge"].embodied_kg, footprint = self._footprint(self.study, size.discharge_mw)
        figures = self._figures(cycle, size) | {"equipment_cost": equipment_cost}
        motor = machines.drive(
            "motor", cycle.charge.duty_j("compressor") / self.motor_efficiency, self.motor_efficiency
        )
        generator = machines.drive("generator", cycle.discharge.duty_j("expander"), self.generator_efficiency)
        phases = {
            "charge": [motor, *cycle.charge],
            "store": [cycle.cavern.component],
            "discharge": [*cycle.discharge, generator],
        }
        evaluation = Evaluation(
            self._technology(figures),
            parts,
            figures,
            balance=Balance(phases, size.air_kg),
            footprint=footprint,
            warnings=[*cycle.warnings, *self._cavern_warnings(min(size.hours))],
            refusal=cycle.refusal,
        )
        self._complete(evaluation, cycle, size, finance)
        return evaluation

    def running(self, sizes: Mapping[str, float], now: Evaluation, site: Site) -> TransientModel:
        return TransientAir(self, self._known_cycle(), now.technology, sizes, site)

    def at_ambient(self, ambient_c: float, now: Evaluation) -> dict[str, float]:
        """The same machines on a warmer or colder day, which changes their intake and their cooling water.

        A compressor swallows a fixed volume, so it moves less warm air with more work on each kg, at about one power.
        """
        usual = self._known_cycle()
        day = self._as_built(usual, ambient_c=ambient_c)
        charge = day._charged(replace(self._cavern(), surroundings=day._surroundings()))
        drawn_j = charge.duty_j("compressor") / self.motor_efficiency + usual.charge.duty_j("electrolyser")
        return {"work_ratio": now.technology["work_ratio"] * drawn_j / self._drawn_j(usual) / day._output_over(usual)}

    def _as_built(self, cycle: Cycle, **conditions: float) -> Self:
        """The plant that was sized for this cycle, with other values of the inputs that say how it runs."""
        return self.model_copy(update=conditions)

    def _output_over(self, usual: Cycle) -> float:
        """What a kg of air gives, over what it gives in that cycle. Set inlet temperatures keep it the same."""
        return 1.0

    def _complete(self, evaluation: Evaluation, cycle: Cycle, size: Size, finance: Finance) -> None:
        """For what only some plants have."""

    def _technology(self, figures: dict[str, float]) -> Keys:
        keys: Keys = {"kind": "storage", "work_ratio": figures["electricity_in_mwh"] / figures["store_mwh"]}
        if figures["fuel_mwh"]:
            keys |= {"fuel": "gas", "heat_rate_gj_per_mwh": GJ_PER_MWH * figures["fuel_mwh"] / figures["store_mwh"]}
        if figures.get("recovered_heat_mwh"):
            keys["heat_per_charge"] = figures["recovered_heat_mwh"] / figures["electricity_in_mwh"]
        return keys

    def _figures(self, cycle: Cycle, size: Size) -> dict[str, float]:
        """Energies are for one cycle. The exergy losses are Safaei's: all that is not held, or not given back."""
        charge, discharge, to_mwh = cycle.charge, cycle.discharge, size.air_kg / J_PER_MWH
        held = [each.outputs[-1] for each in charge.of_kind("store", "electrolyser")]
        fuel = _sum(
            [] if charge.of_kind("electrolyser") else [each.inputs[1] for each in discharge.of_kind("combustor")]
        )
        drawn_mwh, held_mwh = self._drawn_j(cycle) * to_mwh, (cycle.cavern.exergy_j + _sum(held).exergy_j) * to_mwh
        cooled_j = sum(each.inlet.energy_j - each.outlet.energy_j for each in charge if each.conductance_j_per_k)
        figures = {
            "charge_mw": size.charge_mw,
            "discharge_mw": size.discharge_mw,
            "store_mwh": size.store_mwh,
            "charge_hours": drawn_mwh / size.charge_mw,
            "discharge_hours": size.store_mwh / size.discharge_mw,
            "cavern_m3": size.cavern_m3,
            "cavern_depth_m": self._depth_m,
            "air_t": size.air_kg / 1000,
            "cushion_air_t": cycle.cushion_kg * size.air_kg / 1000,
            "charge_air_kg_per_s": size.charge_kg_per_s,
            "discharge_air_kg_per_s": size.discharge_kg_per_s,
            "output_kwh_per_m3": 1000 * size.store_mwh / size.cavern_m3,
            "electricity_in_mwh": drawn_mwh,
            "compression_work_mwh": charge.duty_j("compressor") * to_mwh,
            "compression_heat_mwh": cooled_j * to_mwh,
            "expansion_work_mwh": discharge.duty_j("expander") * to_mwh,
            "fuel_mwh": fuel.energy_j * to_mwh,
            "charge_exergy_loss_mwh": drawn_mwh - held_mwh,
            "discharge_exergy_loss_mwh": held_mwh + fuel.exergy_j * to_mwh - size.store_mwh,
            "exergy_efficiency": size.store_mwh / (drawn_mwh + fuel.exergy_j * to_mwh),
        }
        for _, component, flow in size.phases(cycle):
            name = component.name.replace(",", "").replace(" ", "_")
            if component.kind in ("compressor", "expander"):
                figures[f"{name}_mw"] = component.duty_j * flow / W_PER_MW
            elif component.kind in EXCHANGERS:
                figures[f"{name}_m2"] = self._area_m2(component, flow)
        return figures


def _sum(ports: list[Port]) -> Flow:
    return Flow(sum(port.energy_j for port in ports), sum(port.exergy_j for port in ports))
