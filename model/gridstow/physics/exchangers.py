"""Coolers, recuperators, and the two sides of a thermal store. All are in counterflow and lose no pressure.

Their conductance is the heat over the mean difference of temperature (Kapila 2018, Eq. 9).
"""

import math

import numpy as np

from gridstow.physics.streams import Component, Flow, Stream
from gridstow.physics.units import Values

_CLOSEST_K = 1.0  # an ideal exchanger has no finite area, so areas are those of this approach at the least


def log_mean_k(one_end_k: float, other_end_k: float) -> float:
    """The logarithmic mean of the temperature differences at an exchanger's two ends (Thaker 2018, Eq. 5).

    >>> round(log_mean_k(100, 20), 2), log_mean_k(30, 30)
    (49.71, 30.0)
    """
    one, other = max(one_end_k, _CLOSEST_K), max(other_end_k, _CLOSEST_K)
    return (one + other) / 2 if math.isclose(one, other, rel_tol=1e-6) else (one - other) / math.log(one / other)


def against_water_k(entering_k: float, leaving_k: float, water_rise_k: float) -> float:
    """The mean difference for air that enters and leaves this far above cold water, which warms half way at most.

    That bound is assumed.
    """
    return log_mean_k(max(entering_k - water_rise_k, entering_k / 2), leaving_k)


def pressure_loss(effectiveness: float) -> float:
    """The share of its pressure that air loses in an exchanger (Kapila 2018, Eq. 7)."""
    return 0.0083 * effectiveness / (1 - effectiveness)


def cooler(name: str, inlet: Stream, to_k: Values, coolant_rise_k: float) -> Component:
    """Cools air that is hotter than `to_k`, against water from the surroundings. The heat is lost."""
    outlet = inlet.at_temperature(np.minimum(inlet.t_k, to_k))
    heat_j = inlet.total(inlet.enthalpy - outlet.enthalpy)
    hot_k, cooled_k = (each.mean(each.t_k) - inlet.surroundings.t_k for each in (inlet, outlet))
    difference_k = against_water_k(hot_k, cooled_k, coolant_rise_k)
    return Component(name, (inlet,), (outlet,), (Flow(heat_j),), "cooler", heat_j, heat_j / difference_k)


def heat_taker(name: str, inlet: Stream, to_k: Values, kind: str, difference_k: float) -> Component:
    """Cools air that is hotter than `to_k`, and passes on the heat with all the exergy that the air gave up."""
    outlet = inlet.at_temperature(np.minimum(inlet.t_k, to_k))
    heat = Flow(inlet.total(inlet.enthalpy - outlet.enthalpy), inlet.exergy_j - outlet.exergy_j)
    conductance = heat.energy_j / max(difference_k, _CLOSEST_K)
    return Component(name, (inlet,), (outlet, heat), (), kind, heat.energy_j, conductance)


def heat_giver(name: str, inlet: Stream, to_enthalpy: Values, held: Flow, difference_k: float) -> Component:
    """Warms air from the heat that a store holds. What is left of that is lost."""
    outlet = inlet.at_enthalpy(to_enthalpy)
    heat_j = inlet.total(outlet.enthalpy - inlet.enthalpy)
    conductance = abs(heat_j) / max(difference_k, _CLOSEST_K)
    return Component(name, (inlet, held), (outlet,), (Flow(held.energy_j - heat_j),), "heater", heat_j, conductance)


def cold_store(name: str, inlet: Stream, outlet: Stream, difference_k: float) -> Component:
    """Cold air takes heat from a store, which is left with less energy and more exergy."""
    held = Flow(inlet.energy_j - outlet.energy_j, inlet.exergy_j - outlet.exergy_j)
    return Component(name, (inlet,), (outlet, held), (), "store", -held.energy_j, -held.energy_j / difference_k)


def recuperator(cold: Stream, hot: Stream, heats_j: Values) -> Component:
    """Passes each parcel's heat from the exhaust to the air from the cavern."""
    warmed = cold.at_enthalpy(cold.enthalpy + heats_j / cold.masses_kg)
    cooled = hot.at_enthalpy(hot.enthalpy - heats_j / hot.masses_kg)
    heat_j = float(heats_j.sum())
    difference_k = log_mean_k(cold.mean(hot.t_k - warmed.t_k), cold.mean(cooled.t_k - cold.t_k))
    return Component("recuperator", (cold, hot), (warmed, cooled), (), "recuperator", heat_j, heat_j / difference_k)
