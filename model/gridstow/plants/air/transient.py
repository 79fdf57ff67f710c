"""An air plant in time: the pressure and temperature of its cavern, and the heat in its stores.

The cavern's air is well mixed, and an ideal gas with the design's mean properties. The stores have a hot and a cold
tank, whose oil moves in step with the air.
"""

import math
from collections.abc import Mapping

import numpy as np

from gridstow.physics import caverns
from gridstow.physics.units import J_PER_MWH, PA_PER_BAR, S_PER_H, ZERO_CELSIUS_K, celsius, kelvin
from gridstow.plants.air import maps
from gridstow.plants.air.cavern import Sited
from gridstow.plants.air.train import Cycle
from gridstow.plants.evaluation import Keys
from gridstow.plants.transient import Site, StepFlows, TransientModel, limited, sub_steps

_DRIFT = 0.01  # of a pressure limit, by which air at rest may pass it unreported


class TransientAir(TransientModel):
    model, takes_inflow = "cavern", False

    def __init__(self, design: Sited, cycle: Cycle, keys: Keys, sizes: Mapping[str, float], site: Site) -> None:
        """`keys` are the linear technology's, whose fuel and heat are those of the mean over a cycle."""
        cavern = design._cavern()
        self._charging, self._discharging = maps.charging(design, cycle), maps.discharging(design, cycle)
        output_mwh = cycle.discharge.duty_j("expander") * design.generator_efficiency / J_PER_MWH
        self._usual_mwh = output_mwh * keys["work_ratio"], output_mwh  # in and out, for each kg
        self._fuel_gj = keys.get("heat_rate_gj_per_mwh", 0.0) * output_mwh
        self._heat_mwh = keys.get("heat_per_charge", 0.0) * self._usual_mwh[0]
        self._sizes, self._site, self._cycle_kg = sizes, site, sizes["store"] / output_mwh
        self._most_pa_per_h = math.inf if design.cavern_kind == "surface" else design.cavern_most_bar_per_h * PA_PER_BAR
        self._volume_m3 = self._cycle_kg * cycle.cavern.volume_m3
        self._empty_pa, self._full_pa, self._usual = cavern.empty_pa, cavern.full_pa, cycle.cavern.component.outlet
        mean = (float(each.mean()) for each in (self._usual.t_k, self._usual.p_pa))
        self._gas_constant, _, self._cv, self._gamma = caverns.nearest_perfect_gas(self._usual.air, *mean)
        entering = cycle.charge.stream
        self._rock_k = entering.mean(entering.t_k) if site.rock_c is None else kelvin(site.rock_c)
        self._is_isobaric, self._has_oil = self._empty_pa == self._full_pa, bool(cycle.discharge.of_kind("heater"))
        self._ambient_k, self._oil_rise_k = entering.surroundings.t_k, 0.0
        if self._has_oil:
            hot_k = design._medium_range_k(cycle.charge.of_kind("store")[0])[0]  # type: ignore[attr-defined]
            self._oil_rise_k = hot_k - self._ambient_k
        self.states = ("cavern_bar", "cavern_c", *["store_c"] * self._has_oil)
        self.fill_to(0.0)

    def fill_to(self, share: float) -> None:
        usual = self._usual
        masses_kg = usual.p_pa * self._volume_m3 / (self._gas_constant * usual.t_k)
        self._cushion_kg = 0.0 if self._is_isobaric else float(masses_kg[0])
        self._kg = self._cushion_kg + share * self._cycle_kg
        self._t_k = float(np.interp(self._kg, masses_kg, usual.t_k))
        self._oil_kg, self._heat = share * self._cycle_kg, 1.0  # hot oil, by the air that it serves; and how hot it is

    @property
    def _p_pa(self) -> float:
        return self._full_pa if self._is_isobaric else self._kg * self._gas_constant * self._t_k / self._volume_m3

    def state(self) -> tuple[float, ...]:
        oil_c = celsius(self._ambient_k + self._heat * self._oil_rise_k)
        return (self._p_pa / PA_PER_BAR, celsius(self._t_k), oil_c)[: len(self.states)]

    def step(self, charge_mw: float, discharge_mw: float, hours: float, limits: set[str]) -> StepFlows:
        self._kg -= max(self._kg - self._cushion_kg, 0.0) * (1 - (1 - self.now.loss_per_hour) ** hours)
        usual_kg = hours * max(charge_mw / self._usual_mwh[0], discharge_mw / self._usual_mwh[1])
        parts = sub_steps(usual_kg / self._cycle_kg)
        moves = [self._move(charge_mw, discharge_mw, hours / parts, limits) for _ in range(parts)]
        if not parts:
            self._exchange_heat(0.0, hours)
        self._heat *= (1 - self._site.tank_loss_per_hour) ** hours
        if not (1 - _DRIFT) * self._empty_pa <= self._p_pa <= (1 + _DRIFT) * self._full_pa:
            limits.add("pressure drifts beyond its range")
        return StepFlows(*map(sum, zip(*moves, strict=True))) if parts else StepFlows(0, 0, 0, 0, 0, 0)

    def _after(self, put: float, taken: float, entering_k: float) -> tuple[float, float]:
        """Pressure and temperature. Air that enters brings its enthalpy; what stays behind expands isentropically."""
        if self._is_isobaric:
            return self._full_pa, self._t_k
        kg = self._kg + put
        filled_k = (self._kg * self._t_k + self._gamma * put * entering_k) / kg
        t_k = filled_k * max(1 - taken / kg, 0.01) ** (self._gamma - 1)
        return (kg - taken) * self._gas_constant * t_k / self._volume_m3, t_k

    def _move(self, charge_mw: float, discharge_mw: float, hours: float, limits: set[str]) -> StepFlows:
        put, taken = charge_mw * hours / self._usual_mwh[0], discharge_mw * hours / self._usual_mwh[1]
        p_pa, t_k = self._after(put / 2, taken / 2, self._rock_k)
        drawn_j, entering_k, heat, output_j, fuel, coldest_k = 0.0, self._rock_k, 0.0, 0.0, 0.0, math.inf
        if charge_mw:
            drawn_j, entering_k, heat = self._charging(load := charge_mw / self._sizes["charge"], p_pa)
            drawn_j *= self.now.ambient_factor / self._site.part_load_factor(load)
            put = charge_mw * hours * J_PER_MWH / drawn_j
        if discharge_mw:
            mixed = (self._oil_kg * self._heat + put * heat) / (self._oil_kg + put) if put else self._heat
            output_j, fuel, coldest_k = self._discharging(mixed, t_k, p_pa)
            output_j *= self._site.part_load_factor(discharge_mw / self._sizes["discharge"])
            taken = discharge_mw * hours * J_PER_MWH / output_j
        put, taken = self._within_limits(put, taken, entering_k, limits)
        if taken and coldest_k < ZERO_CELSIUS_K:
            limits.add("exhaust below freezing")
        if put:
            self._heat = (self._oil_kg * self._heat + put * heat) / (self._oil_kg + put)
        self._oil_kg = min(max(self._oil_kg + put - taken, 0.0), self._cycle_kg)  # beyond that, heat goes to the cooler
        p_pa, t_k = self._after(put, taken, entering_k)
        if abs(p_pa - self._p_pa) > self._most_pa_per_h * hours:
            limits.add("pressure changes faster than the rock bears")
        self._t_k, self._kg = t_k, self._kg + put - taken
        self._exchange_heat(abs(put - taken) / (hours * S_PER_H), hours)
        energies = put * drawn_j / J_PER_MWH, taken * output_j / J_PER_MWH
        return StepFlows(
            *energies, taken * fuel * self._fuel_gj, put * heat * self._heat_mwh * self.now.ambient_factor, put, taken
        )

    def _within_limits(self, put: float, taken: float, entering_k: float, limits: set[str]) -> tuple[float, float]:
        whole, now, working_kg = self._cycle_kg, self.now, self._kg - self._cushion_kg
        if now.max_level < 1:
            put = limited(put, now.max_level * whole - working_kg + taken, whole, "cavern full", limits)
        if now.min_level > 0:
            taken = limited(taken, working_kg + put - now.min_level * whole, whole, "cavern empty", limits)
        if self._is_isobaric:
            put = limited(put, whole - self._kg + taken, whole, "cavern full", limits)
            most = self._kg + put
        else:
            room_kg = (self._full_pa - self._p_pa) * self._volume_m3 / (self._gamma * self._gas_constant * entering_k)
            put = limited(put, room_kg + taken * self._t_k / entering_k, whole, "cavern full", limits)
            most = (self._kg + put) * (1 - (self._empty_pa / self._after(put, 0.0, entering_k)[0]) ** (1 / self._gamma))
        taken = limited(taken, most, whole, "cavern empty", limits)
        return put, limited(taken, self._oil_kg + put, whole, "heat store empty", limits) if self._has_oil else taken

    def _exchange_heat(self, flow_kg_per_s: float, hours: float) -> None:
        if self._is_isobaric:
            return
        w_per_m3_k = self._site.wall_factor * caverns.wall_w_per_m3_k(flow_kg_per_s / self._volume_m3)
        j_per_m3_k = self._kg / self._volume_m3 * self._cv
        self._t_k = self._rock_k + (self._t_k - self._rock_k) * math.exp(-w_per_m3_k * hours * S_PER_H / j_per_m3_k)
