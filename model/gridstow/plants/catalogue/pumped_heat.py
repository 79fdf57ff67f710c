"""Pumped heat: a closed, recuperated Brayton cycle of air between molten salt and a cold liquid.

The layout is that of Laughlin (2017, doi:10.1063/1.4994054) and McTigue et al. (2022, Energy Conversion and Management,
article 115016). Charging is a heat pump. Discharging is the same loop as an engine, at a higher pressure ratio, so that
it brings both stores back to where they began and rejects what the machines have wasted. Salt and tanks have the
prices that they have in `a-caes`.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gridstow.core.schema import NonNegative, Positive
from gridstow.economics.money import USD_2014, USD_2021
from gridstow.errors import InputError
from gridstow.physics import exchangers, machines
from gridstow.physics.air import GAS_CONSTANT, IdealGas
from gridstow.physics.streams import Component, Flow, Path, Stream, Surroundings
from gridstow.physics.units import BAR_PER_ATM, PA_PER_BAR, Values, celsius, kelvin
from gridstow.plants.air import media
from gridstow.plants.air.stores import Stores
from gridstow.plants.design import inputs_of
from gridstow.plants.design_input import Celsius, DesignInput, Proven, assumed, published
from gridstow.plants.recent import PNNL, ByYear
from gridstow.plants.thermal_cycle import ThermalCycle, ThermalCycleStore

_LOW_PA = 10 * PA_PER_BAR  # assumed; the efficiency does not depend on it
_COLDEST_C = -95  # assumed: methanol freezes just below this
_WATER_RISE_K = 10  # assumed
_METHANOL = media.Liquid(j_per_kg_k=2300, kg_per_m3=800, most_c=60)  # assumed
_A_CAES = inputs_of(Stores)


def _as_in_a_caes(key: str, meaning: str, inputs: Mapping[str, DesignInput] = _A_CAES) -> Any:
    return replace(inputs[key], meaning=meaning, when={})


class PumpedHeat(ThermalCycleStore):
    """A heat pump that charges molten salt and a cold store, and runs backwards as an engine."""

    name = "pumped-heat"
    defaults = {
        "power_cost_per_kw": published(ByYear({2021: 1532, 2030: 1454}), PNNL, money=USD_2021),
        "lifetime_years": published(33, PNNL),
    }
    proven_ranges = {
        "hot_c": Proven("at which solar salt is used", most=565),
        "salt_cold_c": Proven("assumed to keep solar salt from freezing", least=270),
        "salt_j_per_kg_k": Proven("assumed for any nitrate salt", most=1600),
    }

    hot_c: Annotated[Celsius, Field(ge=150, le=1000)] = assumed(565, "solar salt", "of the hot tank")
    salt_cold_c: Annotated[Celsius, Field(ge=100, le=800)] = assumed(290, "solar salt", "of the emptied salt")
    salt_j_per_kg_k: Positive = assumed(1500, "solar salt", "heat capacity")
    salt_cost_per_kg: NonNegative = _as_in_a_caes("medium_cost_per_kg", "as delivered", media.MEDIA["salt"])
    hot_tank_cost_per_m3: NonNegative = _as_in_a_caes("hot_tank_cost_per_m3", "as built; the salt has two")
    cold_tank_cost_per_m3: NonNegative = _as_in_a_caes("cold_tank_cost_per_m3", "as built; the cold liquid has two")
    cold_liquid_cost_per_kg: NonNegative = assumed(0.35, "methanol", "as delivered", money=USD_2014)

    def _store_costs(self, physical: Mapping[str, float]) -> dict[str, float]:
        salt_kg, cold_kg = 1000 * physical["salt_t"], 1000 * physical["cold_liquid_t"]
        return {
            "salt": self.salt_cost_per_kg * salt_kg,
            "salt_tanks": 2 * self.hot_tank_cost_per_m3 * salt_kg / media.SALT.kg_per_m3,
            "cold_liquid": self.cold_liquid_cost_per_kg * cold_kg,
            "cold_tanks": 2 * self.cold_tank_cost_per_m3 * cold_kg / _METHANOL.kg_per_m3,
        }

    def _cycle(self) -> ThermalCycle:
        if self.hot_c < self.salt_cold_c + 20:
            raise InputError(f"hot_c: must be at least 20 K above salt_cold_c = {self.salt_cold_c:g}; change one")
        around = Surroundings(IdealGas(), kelvin(self.ambient_c), BAR_PER_ATM * PA_PER_BAR)
        charge, hot, cold = self._heat_pump(around)
        discharge = self._engine(hot, cold)
        salt_kg = hot.duty_j / self.salt_j_per_kg_k / (self.hot_c - self.salt_cold_c)
        cold_c = celsius(cold.inlet.t_k[0]) + self.approach_k
        frozen = f"hot_c, salt_cold_c: the cold store would freeze at {cold_c:.0f} C; bring the two closer"
        figures = {"cold_store_c": cold_c, "charge_pressure_ratio": float(hot.inlet.p_pa[0]) / _LOW_PA}
        cold_kg = cold.duty_j / _METHANOL.j_per_kg_k / (self.ambient_c - cold_c)
        physical = {"salt_t": salt_kg / 1000, "cold_liquid_t": cold_kg / 1000}
        return ThermalCycle(charge, discharge, figures, physical, (frozen,) * (cold_c < _COLDEST_C))

    @property
    def _kept(self) -> float:
        """The share of the pressure ratio that is left for the expander, after the loop's four passes of exchangers."""
        return (1 - self.exchanger_pressure_loss) ** 4

    def _heat_pump(self, around: Surroundings) -> tuple[Path, Component, Component]:
        """The loop, and its exchangers with the hot and the cold store."""
        one, approach_k, salt_k = np.ones(1), self.approach_k, kelvin(self.salt_cold_c)
        path = Path(Stream(around, salt_k * one, _LOW_PA * one, one))
        ratio = _isentropic_ratio(path.stream, kelvin(self.hot_c) + approach_k) ** self.compressor_efficiency
        efficiency = machines.Efficiency(self.compressor_efficiency, is_polytropic=True)
        path.through(machines.compressor("compressor, charging", path.stream, ratio, efficiency))
        hot = path.through(
            exchangers.heat_taker("salt, charging", path.stream, salt_k + approach_k, "store", approach_k)
        )
        returning = Stream(around, (around.t_k - approach_k) * one, _LOW_PA * one, one)
        heat_j = returning.energy_j - returning.at_temperature(salt_k * one).energy_j
        path.through(_recuperator("recuperator, charging", path.stream, returning, heat_j, approach_k))
        self._expand(path, "charging", _LOW_PA)
        cold = path.through(exchangers.cold_store("cold store, charging", path.stream, returning, approach_k))
        if cold.duty_j <= 0:
            raise InputError(
                "hot_c: the heat pump makes no cold; raise it, or lower approach_k and exchanger_pressure_loss"
            )
        return path, hot, cold

    def _engine(self, hot: Component, cold: Component) -> Path:
        """Its air is as much as takes all the salt's heat."""
        around, approach_k, salt_k = hot.inlet.surroundings, self.approach_k, kelvin(self.salt_cold_c)
        low_pa, inlet_k = cold.inlet.p_pa, kelvin(self.hot_c) - approach_k
        if inlet_k <= salt_k:
            raise InputError("approach_k: must be less than the difference between hot_c and salt_cold_c; lower it")
        rise = around.air.enthalpy(inlet_k, low_pa) - around.air.enthalpy(salt_k - approach_k, low_pa)
        exhaust = Stream(around, salt_k * np.ones(1), low_pa, np.array([hot.duty_j / rise]))
        warm = exhaust.at_temperature(np.array([around.t_k + approach_k]))
        chilled = warm.at_enthalpy(warm.enthalpy - cold.duty_j / warm.mass_kg)
        ratio = _isentropic_ratio(exhaust, inlet_k) ** (1 / self.expander_efficiency) / self._kept
        path, efficiency = Path(chilled), machines.Efficiency(self.compressor_efficiency, is_polytropic=True)
        path.through(machines.compressor("compressor, discharging", chilled, ratio, efficiency))
        path.through(exchangers.cooler("cooler", path.stream, warm.t_k, _WATER_RISE_K))
        heat_j = path.stream.at_temperature(exhaust.t_k - approach_k).energy_j - path.stream.energy_j
        recuperator = path.through(_recuperator("recuperator, discharging", path.stream, exhaust, heat_j, approach_k))
        held = hot.outputs[1]
        assert isinstance(held, Flow)
        path.through(
            exchangers.heat_giver("salt, discharging", path.stream, path.stream.enthalpy + rise, held, approach_k)
        )
        self._expand(path, "discharging", low_pa)
        cooled = recuperator.outputs[1]
        assert isinstance(cooled, Stream)
        path.through(exchangers.cooler("exhaust cooler", cooled, warm.t_k, _WATER_RISE_K))
        inputs = (path.stream, cold.outputs[1])
        path.append(
            Component("cold store, discharging", inputs, (chilled,), (), "store", cold.duty_j, cold.conductance_j_per_k)
        )
        return path

    def _expand(self, path: Path, phase: str, to_pa: Values) -> None:
        path.through(machines.throttle(f"friction, {phase}", path.stream, path.stream.p_pa * self._kept))
        efficiency = machines.Efficiency(self.expander_efficiency, is_polytropic=True)
        path.through(machines.expander(f"expander, {phase}", path.stream, path.stream.p_pa / to_pa, efficiency))


def _isentropic_ratio(air: Stream, to_k: float) -> Values:
    """The pressure ratio that brings an ideal gas to this temperature without loss."""
    return np.exp((air.air.entropy(to_k, air.p_pa) - air.air.entropy(air.t_k, air.p_pa)) / GAS_CONSTANT)


def _recuperator(name: str, high: Stream, low: Stream, heat_j: float, difference_k: float) -> Component:
    """Passes heat to the air at high pressure, or from it if negative. That air is the first output."""
    outlets = (
        high.at_enthalpy(high.enthalpy + heat_j / high.mass_kg),
        low.at_enthalpy(low.enthalpy - heat_j / low.mass_kg),
    )
    return Component(name, (high, low), outlets, (), "recuperator", abs(heat_j), abs(heat_j) / difference_k)
