"""Splitting water, cold or as steam, with the species data of Safaei (2014), Table 6. Quantities are per mole."""

import math
from typing import NamedTuple

import numpy as np

from gridstow.physics.machines import Fuel
from gridstow.physics.streams import Component, Flow, Stream, work

HYDROGEN_KG_PER_MOL = 0.002
HYDROGEN_HEATING_J, HYDROGEN_EXERGY_J = 120e6, 114e6  # per kg
BOILING_K = 373.15
_STANDARD_K = 298.15
_LATENT_J = 40.7e3


class _Species(NamedTuple):
    """cp = a + b T + c / T^2."""

    formation_j: float
    standard_entropy: float
    a: float
    b: float = 0.0
    c: float = 0.0

    def heat_capacity(self, t: float) -> float:
        return self.a + self.b * t + self.c / t**2

    def enthalpy(self, t: float) -> float:
        t0 = _STANDARD_K
        return self.formation_j + self.a * (t - t0) + self.b * (t**2 - t0**2) / 2 - self.c * (1 / t - 1 / t0)

    def entropy(self, t: float) -> float:
        t0 = _STANDARD_K
        return self.standard_entropy + self.a * math.log(t / t0) + self.b * (t - t0) - self.c * (t**-2 - t0**-2) / 2


_HYDROGEN = _Species(0, 131, 27.28, 0.00326, 50000)
_OXYGEN = _Species(0, 205, 29.96, 0.00418, -167000)
_WATER = _Species(-285.83e3, 70, 75.44)
_STEAM = _Species(-241.82e3, 189, 30, 0.01071, 33000)


class Splitting(NamedTuple):
    """What a mole of hydrogen takes [J], or any amount of it."""

    t_k: float
    least_work_j: float  # the Gibbs energy
    reaction_heat_j: float  # T dS, at t_k
    superheat_j: float = 0.0  # from boiling up to t_k
    boiling_j: float = 0.0  # from the feed's temperature to steam

    @property
    def heat_j(self) -> float:
        return self.reaction_heat_j + self.superheat_j + self.boiling_j

    def times(self, moles: float) -> "Splitting":
        return Splitting(self.t_k, *(moles * each for each in self[1:]))


def splitting(t_k: float, feed_k: float, has_constant_cp: bool = False) -> Splitting:
    """Of liquid water below boiling, else of steam. `has_constant_cp` superheats with the cp at t_k, as Safaei does."""
    water = _WATER if t_k < BOILING_K else _STEAM
    enthalpy = _HYDROGEN.enthalpy(t_k) + _OXYGEN.enthalpy(t_k) / 2 - water.enthalpy(t_k)
    heat_j = t_k * (_HYDROGEN.entropy(t_k) + _OXYGEN.entropy(t_k) / 2 - water.entropy(t_k))
    if water is _WATER:
        return Splitting(t_k, enthalpy - heat_j, heat_j)
    superheat_j = _STEAM.enthalpy(t_k) - _STEAM.enthalpy(BOILING_K)
    if has_constant_cp:
        superheat_j = _STEAM.heat_capacity(t_k) * (t_k - BOILING_K)
    return Splitting(t_k, enthalpy - heat_j, heat_j, superheat_j, _WATER.a * (BOILING_K - feed_k) + _LATENT_J)


def heat_above_j(air: Stream, t_k: float) -> float:
    return air.total(np.maximum(air.enthalpy - air.air.enthalpy(t_k, air.p_pa), 0.0))


def pinch_deficit_j(air: Stream, need: Splitting, coldest_k: float) -> float:
    """The heat that air cannot supply because it is not hot enough: the largest gap between the composite curves."""

    def held_above_j(t_k: float) -> float:
        return heat_above_j(air, max(t_k, coldest_k))

    gaps = [
        need.reaction_heat_j + share * need.superheat_j - held_above_j(need.t_k - share * (need.t_k - BOILING_K))
        for share in (0.0, 0.125, 0.25, 0.5, 0.75)
    ]
    return max(0.0, *gaps, need.heat_j - held_above_j(BOILING_K))


def steam_electrolyser(air: Stream, hydrogen: Flow, work_j: float, heat_j: float, coldest_k: float) -> Component:
    """Takes `heat_j` from the air, in proportion to what each parcel holds above `coldest_k`."""
    spare = np.maximum(air.enthalpy - air.air.enthalpy(coldest_k, air.p_pa), 0.0)
    outlet = air.at_enthalpy(air.enthalpy - spare * (heat_j / air.total(spare) if heat_j else 0.0))
    water, lost = Flow(0.0, 0.0, hydrogen.mass_kg), Flow(work_j + heat_j - hydrogen.energy_j)
    return Component("electrolyser", (air, work(work_j), water), (outlet, hydrogen), (lost,), "electrolyser", work_j)


def water_electrolyser(hydrogen: Flow, work_j: float) -> Component:
    """At ambient temperature. A cell that is good enough draws heat from its surroundings: a negative loss."""
    water, lost = Flow(0.0, 0.0, hydrogen.mass_kg), Flow(work_j - hydrogen.energy_j)
    return Component("electrolyser", (work(work_j), water), (hydrogen,), (lost,), "electrolyser", work_j)


def hydrogen_fuel(adds_mass: bool) -> Fuel:
    return Fuel(HYDROGEN_HEATING_J, HYDROGEN_EXERGY_J, adds_mass)
