"""Liquid air, as a plant that stands alone: it keeps its own heat of compression, and its own cold.

Charging compresses air, stores the heat in oil, and liquefies the air through a cold box and a turbine. Discharging
pumps the liquid to pressure, evaporates it into the cold store, and expands it with the oil's heat before each stage.
The machines' efficiencies fall with their stages' pressure ratios, as those of Kapila's air plants do.
"""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
from pydantic import Field

from gridstow.core.schema import NonNegative, Positive
from gridstow.economics.money import USD_2021
from gridstow.physics import exchangers, liquefaction, machines
from gridstow.physics.air import RealAir
from gridstow.physics.streams import Component, Flow, Path, Surroundings
from gridstow.physics.units import BAR_PER_ATM, J_PER_MWH, PA_PER_BAR, celsius, kelvin
from gridstow.plants.design_input import Celsius, Count, Proven, assumed, published
from gridstow.plants.recent import PNNL, ByYear
from gridstow.plants.thermal_cycle import MachineEfficiency, ThermalCycle, ThermalCycleStore, default_of
from gridstow.technologies.ratings import KW_PER_MW

_Supercritical = Annotated[Positive, Field(ge=45, le=400)]


class LiquidAir(ThermalCycleStore):
    """Air that is stored as a liquid, with its heat of compression and its cold."""

    name = "liquid-air"
    defaults = {
        "power_cost_per_kw": published(ByYear({2021: 956, 2030: 908}), PNNL, money=USD_2021),
        "lifetime_years": published(35, PNNL),
        **published.each("Kapila, Eqs. 3 and 12", compressor_efficiency=0.91, expander_efficiency=0.90),
        "approach_k": assumed(5, "plate-fin exchangers"),
        "loss_per_hour": assumed(0.002 / 24, "the boil-off of a large tank"),
    }
    proven_ranges = {
        "charge_bar": Proven("assumed for a liquefier", most=200),
        "discharge_bar": Proven("assumed for a cryogenic pump and its expander", most=200),
        "cryogenic_efficiency": Proven("assumed for the best cryogenic machines", most=0.85),
        "oil_max_c": Proven("of synthetic oil", most=400),
    }

    charge_bar: _Supercritical = assumed(150, "a usual design", "before the cold box")
    discharge_bar: _Supercritical = assumed(70, "a usual design", "after the pump")
    compressor_stages: Annotated[Count, Field(le=6)] = assumed(2, "so that the oil is hot", "each heats the oil")
    expander_stages: Annotated[Count, Field(le=6)] = assumed(3, "a usual design", "the oil heats the air before each")
    cryogenic_efficiency: MachineEfficiency = assumed(
        0.7, "small, wet machines", "of the pump and the liquefier's turbine"
    )
    oil_max_c: Celsius = assumed(400, "synthetic oil", "warn above this")
    store_cost_per_kwh: NonNegative = published(
        ByYear({2021: 206, 2030: 178}), PNNL, "of the default design; another's goes with its liquid", money=USD_2021
    )

    def _store_costs(self, physical: Mapping[str, float]) -> dict[str, float]:
        usual, cycle = default_of(type(self))
        usual_kwh_per_m3 = KW_PER_MW * usual._electricity_j(cycle)[1] / J_PER_MWH / cycle.physical["liquid_air_m3"]
        return {"stores": self.store_cost_per_kwh * usual_kwh_per_m3 * physical["liquid_air_m3"]}

    def _cycle(self) -> ThermalCycle:
        around = Surroundings(RealAir(), kelvin(self.ambient_c), BAR_PER_ATM * PA_PER_BAR)
        charge, pump_pa = self._compressed(around), self.discharge_bar * PA_PER_BAR
        pumped = liquefaction.pump(around, 1.0, pump_pa, self.cryogenic_efficiency).outlet
        share, work_j = liquefaction.liquid_yield(charge.stream, pumped, self.approach_k, self.cryogenic_efficiency)
        discharge = Path(pumped)
        discharge.through(liquefaction.pump(around, share, pump_pa, self.cryogenic_efficiency))
        cold = discharge.through(liquefaction.evaporator(discharge.stream, self.approach_k)).outputs[1]
        assert isinstance(cold, Flow)
        oil_c = celsius(self._expand(discharge, charge.of_kind("store")))
        charge.append(liquefaction.liquefier(charge.stream, cold, share, work_j, self.approach_k))
        too_hot = f"oil_max_c: the oil reaches {oil_c:.0f} C; add compressor_stages, or lower charge_bar"
        figures = {"liquid_yield": share, "oil_c": oil_c}
        physical = {"liquid_air_m3": liquefaction.liquid_m3(around, share)}
        return ThermalCycle(charge, discharge, figures, physical, (too_hot,) * (oil_c > self.oil_max_c))

    def _compressed(self, around: Surroundings) -> Path:
        path, kept = Path(around.intake(np.ones(1))), 1 - self.exchanger_pressure_loss
        ratio = np.array([self.charge_bar * PA_PER_BAR / around.p_pa]) ** (1 / self.compressor_stages) / kept
        efficiency = machines.Efficiency(self.compressor_efficiency, machines.COMPRESSOR_FALL, is_polytropic=True)
        for stage in range(1, self.compressor_stages + 1):
            path.through(machines.compressor(f"compressor {stage}", path.stream, ratio, efficiency))
            path.through(machines.throttle(f"friction {stage}, charging", path.stream, path.stream.p_pa * kept))
            to_k = around.t_k + self.approach_k
            path.through(exchangers.heat_taker(f"oil {stage}, charging", path.stream, to_k, "store", self.approach_k))
        return path

    def _expand(self, path: Path, stores: list[Component]) -> float:
        """Each stage gets an equal share of the oil, which the air can cool no further than to itself.

        Returns the hot oil's temperature.
        """
        around, stages, kept = path.stream.surroundings, self.expander_stages, 1 - self.exchanger_pressure_loss
        oil_k = min(float(store.inlet.t_k[0]) for store in stores) - self.approach_k
        held = Flow(
            *(sum(getattr(store.outputs[1], key) for store in stores) / stages for key in ("energy_j", "exergy_j"))
        )
        ratio = (path.stream.p_pa / around.p_pa) ** (1 / stages) * kept
        efficiency = machines.Efficiency(self.expander_efficiency, machines.EXPANDER_FALL, is_polytropic=True)
        for stage in range(1, stages + 1):
            air = path.stream
            cooled_share = np.clip((oil_k - air.t_k - self.approach_k) / (oil_k - around.t_k), 0, 1)
            hottest = air.air.enthalpy(np.maximum(oil_k - self.approach_k, air.t_k), air.p_pa)
            to_enthalpy = np.minimum(hottest, air.enthalpy + cooled_share * held.energy_j / air.mass_kg)
            path.through(exchangers.heat_giver(f"oil {stage}, discharging", air, to_enthalpy, held, self.approach_k))
            path.through(machines.throttle(f"friction {stage}, discharging", path.stream, air.p_pa * kept))
            path.through(machines.expander(f"expander {stage}", path.stream, ratio, efficiency))
        path.append(machines.stack(path.stream))
        return oil_k
