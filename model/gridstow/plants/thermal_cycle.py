"""A store whose efficiency follows from its cycle, and whose published price is scaled by the equipment it needs.

The published price of power is that of the default design. Another design costs more or less by the ratio in which
Kapila's cost laws price the two sets of machines and exchangers. So the level of that cost is calibrated, and only its
response to the design comes from the components. Each plant prices its own stores.
"""

import functools
from collections.abc import Mapping
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from gridstow.core.schema import NonNegative, Positive
from gridstow.economics import equipment
from gridstow.economics.money import Finance
from gridstow.errors import InputError
from gridstow.physics.machines import drive, net_work_j
from gridstow.physics.streams import Component
from gridstow.physics.units import J_PER_MWH, PA_PER_BAR, W_PER_MW
from gridstow.plants.design import StoreDesign
from gridstow.plants.design_input import BelowOne, Efficiency, Loss, MaybePositive, Proven, assumed, published
from gridstow.plants.evaluation import Balance, Evaluation, Part
from gridstow.plants.recent import PNNL, Projected
from gridstow.plants.resolution import resolve
from gridstow.technologies.ratings import KW_PER_MW

_CHARGE_SHARE = 47 / 80  # of the cost of power: Georgiou et al. 2018, in PyPSA's technology-data
_PRICED_W = 100 * W_PER_MW  # the rating at which two designs' equipment is compared
_W_PER_M2_K = 200  # Kapila, Table 2

MachineEfficiency = Annotated[BelowOne, Field(ge=0.6)]


class ThermalCycle(NamedTuple):
    """For one kg of air compressed while charging."""

    charge: list[Component]
    discharge: list[Component]
    figures: dict[str, float]
    physical: dict[str, float]  # in proportion to the air
    warnings: tuple[str, ...] = ()


class ThermalCycleStore(Projected, StoreDesign):
    defaults = {
        "om_share": published(0.004, PNNL),
        "cycles_per_year": assumed(250, "about as many as fit into a year"),
    }
    proven_ranges = {
        "motor_efficiency": Proven("assumed for the best motors", most=0.99),
        "generator_efficiency": Proven("assumed for the best generators", most=0.99),
        "loss_per_hour": Proven("assumed for the best insulation", least=0.001 / 24),
        "compressor_efficiency": Proven("assumed for the best compressors", most=0.93),
        "expander_efficiency": Proven("assumed for the best expanders", most=0.94),
        "ambient_c": Proven("assumed as the mean of a site", least=0, most=30),
        "approach_k": Proven("assumed for the closest exchangers", least=3),
        "exchanger_pressure_loss": Proven("assumed for the widest exchangers", least=0.005),
    }

    charge_mw: MaybePositive = assumed(None, "as discharge_mw, which is how the price is published", "rated input")
    compressor_efficiency: MachineEfficiency = assumed(0.91, "a large axial machine", "polytropic")
    expander_efficiency: MachineEfficiency = assumed(0.90, "a large axial machine", "polytropic")
    motor_efficiency: Efficiency = assumed(0.98, "a large motor", "electricity to shaft")
    generator_efficiency: Efficiency = assumed(0.98, "a large generator", "shaft to electricity")
    ambient_c: Annotated[float, Field(ge=-40, le=50)] = assumed(15, "a standard day", "to which heat is rejected")
    approach_k: Annotated[Positive, Field(ge=1, le=50)] = assumed(10, "large exchangers", "at their closest")
    exchanger_pressure_loss: Annotated[Loss, Field(le=0.1)] = assumed(0.01, "large exchangers", "share, in each")
    loss_per_hour: Loss = assumed(0.005 / 24, "large insulated tanks", "of what is stored")
    power_cost_per_kw: NonNegative = assumed(0, "set by each plant", "of the default design, rated alike both ways")
    embodied_kg_per_kw: NonNegative = assumed(700, "about that of adiabatic compressed air", "CO2e, of the machines")
    embodied_kg_per_kwh: NonNegative = assumed(30, "tanks and what they hold", "CO2e")

    def _cycle(self) -> ThermalCycle:
        raise NotImplementedError

    def _store_costs(self, physical: Mapping[str, float]) -> dict[str, float]:
        raise NotImplementedError

    def _electricity_j(self, cycle: ThermalCycle) -> tuple[float, float]:
        """What it draws and what it gives."""
        drawn_j = -net_work_j(cycle.charge) / self.motor_efficiency
        return drawn_j, net_work_j(cycle.discharge) * self.generator_efficiency

    def _equipment_cost(self, components: list[Component], cycles_per_s: float) -> float:
        cost = 0.0
        for each in components:
            if each.kind in ("compressor", "expander"):
                flow, rise = each.inlet.mass_kg * cycles_per_s, float(each.outlet.p_pa[0] / each.inlet.p_pa[0])
                if each.kind == "compressor":
                    cost += equipment.compressor(flow, rise, self.compressor_efficiency)
                else:
                    cost += equipment.expander(flow, 1 / rise, self.expander_efficiency, float(each.inlet.t_k[0]))
            elif each.conductance_j_per_k:
                area_m2 = abs(each.conductance_j_per_k) * cycles_per_s / _W_PER_M2_K
                cost += equipment.exchanger(area_m2, float(each.inlet.p_pa[0]) / PA_PER_BAR)
        return cost

    def _needs(self, cycle: ThermalCycle) -> tuple[float, float]:
        """The equipment for a given input, and that for a given output."""
        drawn_j, given_j = self._electricity_j(cycle)
        charging = self._equipment_cost(cycle.charge, _PRICED_W / drawn_j)
        return charging, self._equipment_cost(cycle.discharge, _PRICED_W / given_j)

    def evaluate(self, finance: Finance) -> Evaluation:
        cycle = self._cycle()
        drawn_j, given_j = self._electricity_j(cycle)
        if given_j <= 0:
            raise InputError(
                "compressor_efficiency, expander_efficiency, approach_k, exchanger_pressure_loss: the losses leave "
                "nothing to give back; use better machines and exchangers"
            )
        usual, usual_cycle = default_of(type(self))
        charging, discharging = np.divide(self._needs(cycle), usual._needs(usual_cycle)).tolist()
        charge_mw, store_mwh = self.charge_mw or self.discharge_mw, self.discharge_mw * self.hours
        air_kg, per_mw = store_mwh * J_PER_MWH / given_j, self.power_cost_per_kw * KW_PER_MW
        physical = {name: amount * air_kg for name, amount in cycle.physical.items()}
        parts = {
            "charge": Part(charge_mw, {"charging_plant": _CHARGE_SHARE * per_mw * charging * charge_mw}),
            "discharge": Part(
                self.discharge_mw,
                {"discharging_plant": (1 - _CHARGE_SHARE) * per_mw * discharging * self.discharge_mw},
                embodied_kg=self.embodied_kg_per_kw * KW_PER_MW * self.discharge_mw,
            ),
            "store": Part(
                store_mwh,
                self._store_costs(physical),
                embodied_kg=self.embodied_kg_per_kwh * KW_PER_MW * store_mwh,
                physical=physical,
            ),
        }
        motor = drive("motor", drawn_j, self.motor_efficiency)
        generator = drive("generator", net_work_j(cycle.discharge), self.generator_efficiency)
        return Evaluation(
            {"kind": "storage", "round_trip_efficiency": given_j / drawn_j, "loss_per_hour": self.loss_per_hour},
            parts,
            {"round_trip_efficiency": given_j / drawn_j, "store_mwh": store_mwh, **cycle.figures, **physical},
            balance=Balance({"charge": [motor, *cycle.charge], "discharge": [*cycle.discharge, generator]}, air_kg),
            warnings=cycle.warnings,
        )


@functools.cache
def default_of(kind: type[ThermalCycleStore]) -> tuple[ThermalCycleStore, ThermalCycle]:
    design, _ = resolve(kind, {}, Finance())
    assert isinstance(design, ThermalCycleStore)
    return design, design._cycle()
