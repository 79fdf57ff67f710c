"""Distributed compressed air: the compressor stands at a heat load, and a pipeline leads to the cavern."""

import math
from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field

from gridstow.core.schema import NonNegative, Positive
from gridstow.economics.money import USD_2009, Finance
from gridstow.physics import machines
from gridstow.physics.caverns import Cavern
from gridstow.physics.pipelines import DIAMETER_EXPONENT, Pipeline
from gridstow.physics.streams import Path
from gridstow.physics.units import GJ_PER_MWH, PA_PER_BAR, W_PER_MW, Values
from gridstow.physics.walls import STEEL_KG_PER_M3, pipe_wall_m
from gridstow.plants.air.costs import Item, Size
from gridstow.plants.air.plant import SAFAEI
from gridstow.plants.air.recovery import Recovering
from gridstow.plants.air.train import Cycle
from gridstow.plants.design_input import MaybePositive, Proven, Switch, assumed, published
from gridstow.plants.evaluation import Evaluation, Keys

_SAFAEI = "Safaei, Table 1"
_STEEL_STRESS_PA = 138e6  # 20 ksi, as in Kapila's Eq. 22
_SMALLEST_M = 0.25


def pipeline_cost(diameter_m: float, length_km: float) -> float:
    """As built, in US dollars of 2009: Safaei's Table 18 for 50 km, with the exponent of length that Table 27 implies.

    The table holds from 250 to 700 mm. A thinner pipe costs the same as one of 250 mm, and a wider one is extrapolated.
    """
    return (41.46e6 * max(diameter_m, _SMALLEST_M) - 1.449e6) * (length_km / 50) ** 0.852


class DistributedCaes(Recovering):
    """Compressed air, fired by gas, that sells its compression heat."""

    name = "d-caes"
    presets = {
        "safaei": SAFAEI,
        "safaei-fit": {**SAFAEI, "pipeline_fit": published(True, "Safaei, Eq. 66")},
        "safaei-net": {**SAFAEI, "boiler_credit": published(True, "Safaei, Table 2")},
    }

    proven_ranges = {"pipeline_friction": Proven("of a smooth pipe of this size", least=0.007)}

    pipeline_km: Annotated[NonNegative, Field(le=1000)] = published(50, _SAFAEI, "from compressor to cavern")
    pipeline_diameter_m: Annotated[Positive, Field(ge=0.05, le=5)] = published(
        0.75, _SAFAEI, "bore, at the rated input", when={"pipeline_drop_kpa_per_km": None}
    )
    pipeline_drop_kpa_per_km: MaybePositive = assumed(
        None, "by the bore", "sets the bore, at a full cavern; Safaei's chapters 3 and 4 take 35 and 25"
    )
    pipeline_friction: Annotated[Positive, Field(le=0.1)] = published(0.01, _SAFAEI, "Darcy's factor")
    pipeline_fit: Switch = assumed(False, "the pipe is solved", "take the thesis's linear fit of the delivery pressure")
    pipeline_om_per_km_year: NonNegative = published(3820, "Safaei, Table 29", "fixed O&M", money=USD_2009)
    charge_mw: Positive = published(105, _SAFAEI, "rated input, which sets the flow in the pipe")
    boiler_credit: Switch = assumed(
        False, "heat is sold against a demand", "pass the net heat rate to the optimiser, in place of the heat"
    )

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        if self.pipeline_fit and (self.pipeline_km, self._empty_bar, self.cavern_max_bar) != (50, 50, 70):
            yield "pipeline_fit: holds only for 50 km and 50 to 70 bar; set it to false"

    def unused(self) -> dict[str, str]:
        return super().unused() | ({"heat_price_per_mwh": "boiler_credit = false"} if self.boiler_credit else {})

    def _cool(self, path: Path, stage: int, next_k: float | None) -> None:
        self._recover(path, stage, next_k)
        super()._cool(path, stage, next_k)

    @property
    def _pipe(self) -> Pipeline:
        return Pipeline(1000 * self.pipeline_km, self.pipeline_friction, self._stored_k)

    def _flow_kg_per_s(self, cavern: Cavern, delivery_pa: Values) -> Values:
        """At rated power, at each moment of the filling."""
        stages = self._compressed(cavern.intake(), delivery_pa).of_kind("compressor")
        work_j = sum(stage.outlet.enthalpy - stage.inlet.enthalpy for stage in stages)
        return self.charge_mw * W_PER_MW * self.motor_efficiency / work_j

    def _diameter_m(self, cavern: Cavern) -> float:
        if not (self.pipeline_drop_kpa_per_km and self.pipeline_km):
            return self.pipeline_diameter_m * bool(self.pipeline_km)
        delivery_pa = cavern.pressures_pa + 1000 * self.pipeline_drop_kpa_per_km * self.pipeline_km
        return self._pipe.diameter_m(delivery_pa[-1], cavern.full_pa, self._flow_kg_per_s(cavern, delivery_pa)[-1])

    def _charged(self, cavern: Cavern) -> Path:
        if not self.pipeline_km:
            return super()._charged(cavern)
        if self.pipeline_fit:
            delivery_pa = 0.764 * cavern.pressures_pa + 2225e3
        else:
            delivery_pa = self._pipe.delivery_pa(
                cavern.pressures_pa, lambda p_pa: self._flow_kg_per_s(cavern, p_pa), self._diameter_m(cavern)
            )
        path = self._compressed(cavern.intake(), delivery_pa)
        path.through(machines.throttle("pipeline", path.stream, cavern.pressures_pa)).kind = "pipeline"
        return path

    def _as_built(self, cycle: Cycle, **conditions: float) -> Self:
        """The pipe keeps its bore."""
        pipe = {"pipeline_diameter_m": cycle.pipeline_diameter_m, "pipeline_drop_kpa_per_km": None}
        return super()._as_built(cycle, **conditions).model_copy(update=pipe)

    def _charged_by_load(self, cycle: Cycle) -> dict[float, Path]:
        """Less flow loses less in the pipe."""
        return {
            load: self._as_built(cycle, charge_mw=load * self.charge_mw)._charged(self._cavern())
            for load in ((0.01, 0.25, 0.5, 0.75) if self.pipeline_km else ())
        } | super()._charged_by_load(cycle)

    def _cycle(self) -> Cycle:
        cycle = super()._cycle()
        cycle.pipeline_diameter_m = float(self._diameter_m(self._cavern()))
        for pipe in cycle.charge.of_kind("pipeline"):
            if (delivery_bar := pipe.inlet.p_pa[-1] / PA_PER_BAR) > 2 * self.cavern_max_bar:
                cycle.warnings.append(
                    f"pipeline_diameter_m: the compressor must deliver {delivery_bar:.0f} bar, so the pipe loses more "
                    "than half of the pressure; widen it, or lower charge_mw or pipeline_km"
                )
        return cycle

    def _works(self, cycle: Cycle, size: Size, finance: Finance) -> Iterator[Item]:
        yield from super()._works(cycle, size, finance)
        if self.pipeline_km:
            unit, diameter_m = finance.convert(1.0, USD_2009), cycle.pipeline_diameter_m

            def cost(multiple: float) -> float:
                return unit * pipeline_cost(diameter_m * multiple**DIAMETER_EXPONENT, self.pipeline_km)

            yield "charge", "pipeline", cost

    def _technology(self, figures: dict[str, float]) -> Keys:
        keys = super()._technology(figures)
        if self.boiler_credit and keys.pop("heat_per_charge", None):
            keys["heat_rate_gj_per_mwh"] = figures["net_heat_rate_gj_per_mwh"]
        return keys

    def _complete(self, evaluation: Evaluation, cycle: Cycle, size: Size, finance: Finance) -> None:
        keys = evaluation.technology
        net, least = keys.get("heat_rate_gj_per_mwh", 0), max(GJ_PER_MWH * (1 - keys["work_ratio"]), 0)
        if self.boiler_credit and net <= least:
            evaluation.refusal = (
                f"boiler_credit: a net heat rate of {net:.2f} makes energy; set it to false, and sell the heat"
            )
        if not self.pipeline_km:
            return
        assert evaluation.footprint is not None
        part = evaluation.parts["charge"]
        diameter_m = cycle.pipeline_diameter_m
        delivery_pa = cycle.charge[-1].inlet.p_pa
        wall_m = pipe_wall_m(delivery_pa[-1], diameter_m, _STEEL_STRESS_PA)
        steel_kg = float(math.pi * diameter_m * wall_m * 1000 * self.pipeline_km * STEEL_KG_PER_M3)
        inventory = evaluation.footprint.inventory
        evaluation.footprint.inventory = {**inventory, "steel_kg": inventory["steel_kg"] + steel_kg}
        part.embodied_kg = steel_kg * self._factors["steel_kg"]
        part.om_if_built, part.own_om = self.pipeline_om_per_km_year * self.pipeline_km, ("pipeline",)
        part.physical = {**part.physical, "pipeline_diameter_m": (diameter_m, DIAMETER_EXPONENT)}
        evaluation.figures = {
            **evaluation.figures,
            "pipeline_diameter_m": diameter_m,
            "delivery_min_bar": delivery_pa[0] / PA_PER_BAR,
            "delivery_max_bar": delivery_pa[-1] / PA_PER_BAR,
        }
