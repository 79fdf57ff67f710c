"""Compressed air whose compression heat goes into the ground, for the winter (Park 2020)."""

from typing import Annotated, Literal

from pydantic import Field

from gridstow.core.distributions import Uniform
from gridstow.economics.money import Finance
from gridstow.errors import InputError
from gridstow.physics.caverns import Holding
from gridstow.physics.streams import Component, Flow, Path
from gridstow.physics.units import J_PER_MWH, W_PER_MW, kelvin
from gridstow.plants import kapila
from gridstow.plants.air.costs import Size
from gridstow.plants.air.firing import Fired
from gridstow.plants.air.plant import AirPlant
from gridstow.plants.air.recovery import Recovering
from gridstow.plants.air.stores import FIRED_ONLY, Stores
from gridstow.plants.air.train import Cycle
from gridstow.plants.boreholes import Boreholes
from gridstow.plants.design_input import BelowOne, Switch, assumed, inferred, published
from gridstow.plants.evaluation import Evaluation

_BASE = "Park, Table 4-2"
_OIL_J_PER_KG_K, _OIL_MOST_C = 2107, 320  # Therminol 66 from 30 to 320 C, in place of the thesis's Therminol 55
_FOR_BOTH = {*AirPlant.model_fields, "heat_price_per_mwh", "recovery_approach_k"}
_FOR_GAS = (set(Recovering.model_fields) - _FOR_BOTH) | set(FIRED_ONLY)
_FOR_OIL = set(Stores.model_fields) - _FOR_BOTH
_PILOT = {
    **published.each(_BASE, reheat="gas", hp_inlet_c=350, lp_inlet_c=None, expander_stages=3, ambient_c=30),
    **published.each(_BASE, cavern_model="isobaric", cavern_max_bar=500, cavern_c=100),
    **published.each("Park, section 4.1", ambient_bar=1, charge_mw=1.5, discharge_mw=1.5, hours=8),
    **published.each("Park, section 3.2", costs="thesis", cooler_approach_k=0, recuperator=False),
    **inferred.each(
        "Park, section 4.2",
        compressor_efficiency=0.75,
        motor_efficiency=0.745,
        expander_efficiency=0.85,
        generator_efficiency=0.857,
    ),
    **published.each("Park, section 4.3", field_heat_mw=1, boreholes_per_side=None),
}


class CaesBtes(Boreholes, Stores, Recovering):
    """Compressed air with a borehole field, which keeps compression heat for a heat demand months later."""

    name = "caes-btes"
    study = kapila.ACAES_STUDY
    beside_cycle = AirPlant.beside_cycle | set(Boreholes.model_fields) - {"injection_c"}
    defaults = {
        "air": assumed("real", "Park's pressures need it"),
        "cavern_max_bar": published(100, "Safaei, Table 7"),
        "compressor_stages": published(3, _BASE),
    }
    presets = {
        "park": {
            **_PILOT,
            **published.each("Park, chapter 3", air="dilute", field_method="ashrae", any_temperatures=True),
            "interference": inferred(False, "Park, section 4.3"),
        },
        "park-physical": _PILOT,
    }
    ranges = {
        "park": {
            "ambient_c": Uniform(10, 50),
            "compressor_stages": Uniform(1, 6),
            "cavern_max_bar": Uniform(0.2, 2, relative=True),
            "ground_w_per_m_k": Uniform(0.5, 8),
            "grout_w_per_m_k": Uniform(0.2, 2.5),
            "diffusivity_m2_per_day": Uniform(0.025, 0.2),
        }
    }

    reheat: Literal["oil", "gas"] = published(
        "oil", "Park, chapter 5", "before the expanders; with gas, all the compression heat is spare"
    )
    ground_share: Annotated[BelowOne, Field(le=0.9)] = assumed(
        0.25, "the thesis gives none", "of the hot oil, what heats the ground", when={"reheat": "oil"}
    )
    any_temperatures: Switch = assumed(
        False, "the second law", "let a heater cool air that is hotter already", when={"reheat": "gas"}
    )

    def unused(self) -> dict[str, str]:
        idle, wanted = (_FOR_GAS, "gas") if self._has_stores else (_FOR_OIL, "oil")
        return super().unused() | dict.fromkeys(idle, f'reheat = "{wanted}"')

    @property
    def _has_stores(self) -> bool:
        return self.reheat == "oil"

    @property
    def _diverted_share(self) -> float:
        return self.ground_share

    @property
    def _may_cool(self) -> bool:
        return self.any_temperatures

    @property
    def _expander_count(self) -> int:
        return self.compressor_stages if self._has_stores else self.expander_stages

    @property
    def _heat_return_c(self) -> float:
        return max(self.heat_return_c, self.injection_c - self.recovery_approach_k)

    def _cool(self, path: Path, stage: int, next_k: float | None) -> None:
        if not self._has_stores:
            self._recover(path, stage, next_k)
        else:
            self._store(path, stage, next_k)
            path.append(self._to_ground(stage, path[-1]))
        if not self._has_stores or stage == self.compressor_stages:
            super()._cool(path, stage, next_k)

    def _to_ground(self, stage: int, store: Component) -> Component:
        """Only what the oil holds above the water's temperature can pass to it."""
        held, ambient_k, water_k = store.outputs[1], store.inlet.surroundings.t_k, kelvin(self.injection_c)
        diverted = Flow(self.ground_share * held.energy_j, self.ground_share * held.exergy_j)
        hot_k, cold_k = self._medium_range_k(store)
        heat_j = diverted.energy_j * min(max((hot_k - water_k - self.recovery_approach_k) / (hot_k - cold_k), 0.0), 1.0)
        heat, lost = Flow(heat_j, heat_j * max(1 - ambient_k / water_k, 0.0)), Flow(diverted.energy_j - heat_j)
        return Component(f"ground exchanger {stage}", (diverted,), (heat,), (lost,), "ground", heat_j)

    def _discharged(self, cavern: Holding, charge: Path) -> tuple[Path, list[str]]:
        return self._reheated(cavern, charge) if self._has_stores else Fired._discharged(self, cavern, charge)

    def _figures(self, cycle: Cycle, size: Size) -> dict[str, float]:
        """Park's two efficiencies count heat as he does. Neither is electrical, or goes to the optimiser."""
        figures, to_mwh = super()._figures(cycle, size), size.air_kg / J_PER_MWH
        if not (heat_mwh := cycle.charge.duty_j("recovery", "ground") * to_mwh):
            raise InputError("injection_c: the compression heat is not hot enough for the ground; lower it")
        wall_mwh = cycle.cavern.component.sums("energy_j")[2] * to_mwh
        released_mw = (figures["compression_heat_mwh"] + wall_mwh) / figures["charge_hours"]
        reheat_mwh, hours = cycle.discharge.duty_j("combustor", "heater") * to_mwh, figures["discharge_hours"]
        taken_mwh = figures["electricity_in_mwh"] + reheat_mwh
        hottest_c = cycle.hottest_air_c
        oil_rise_k = min(hottest_c, _OIL_MOST_C) - self.ambient_c
        return figures | {
            "recovered_heat_mwh": heat_mwh,
            "compression_heat_mw": released_mw,
            "reheat_mw": reheat_mwh / hours,
            "hottest_air_c": hottest_c,
            "coolant_oil_kg_per_s": W_PER_MW * released_mw / (_OIL_J_PER_KG_K * oil_rise_k),
            "park_diabatic_efficiency": size.store_mwh / taken_mwh,
            "park_adiabatic_efficiency": (size.store_mwh + min(released_mw * hours, reheat_mwh)) / taken_mwh,
        }

    def _complete(self, evaluation: Evaluation, cycle: Cycle, size: Size, finance: Finance) -> None:
        super()._complete(evaluation, cycle, size, finance)
        figures = dict(evaluation.figures)
        field = self._field(figures["recovered_heat_mwh"] / figures["charge_hours"])
        evaluation.others, evaluation.parts = {"boreholes": field.technology}, {**evaluation.parts, **field.parts}
        evaluation.figures = figures | field.figures
