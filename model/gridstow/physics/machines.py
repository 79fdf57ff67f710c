"""Compressor and expander stages, valves, combustors, motors and generators."""

from collections.abc import Iterable
from typing import NamedTuple

from gridstow.physics.streams import Component, Flow, Stream, work
from gridstow.physics.units import Values

# How much a stage's efficiency falls for each unit of its pressure ratio (Kapila 2018, Eqs. 3 and 12).
COMPRESSOR_FALL, EXPANDER_FALL = 1 / 300, 1 / 250


class Efficiency(NamedTuple):
    """Of one stage. It may fall with the stage's pressure ratio."""

    best: float
    fall_per_ratio: float = 0.0
    is_polytropic: bool = False

    def at(self, ratio: Values) -> Values:
        return self.best - self.fall_per_ratio * (ratio - 1) if self.fall_per_ratio else self.best


class Fuel(NamedTuple):
    """Per kg: the lower heating value, and the chemical exergy."""

    heating_j: float
    exergy_j: float
    adds_mass: bool = False

    def flow(self, energy_j: float) -> Flow:
        mass_kg = energy_j / self.heating_j
        return Flow(energy_j, mass_kg * self.exergy_j, mass_kg * self.adds_mass)


def _stage_outlet(inlet: Stream, ratio: Values, share: Values, is_polytropic: bool) -> Stream:
    """After a change of pressure by `ratio` that takes or gives `share` times the ideal work.

    A polytropic stage follows Kapila (2018), Eqs. 4 and 13, and an isentropic one Safaei (2014), chapter 2.
    """
    air, to_pa = inlet.air, inlet.p_pa * ratio
    if is_polytropic:
        return inlet.at_temperature(air.isentropic_temperature(inlet.t_k, inlet.p_pa, inlet.p_pa * ratio**share), to_pa)
    ideal_k = air.isentropic_temperature(inlet.t_k, inlet.p_pa, to_pa)
    return inlet.at_enthalpy(inlet.enthalpy + share * (air.enthalpy(ideal_k, to_pa) - inlet.enthalpy), to_pa, ideal_k)


def compressor(name: str, inlet: Stream, ratio: Values, efficiency: Efficiency) -> Component:
    """An adiabatic stage, whose work is the rise in enthalpy (Kapila 2018, Eq. 5)."""
    outlet = _stage_outlet(inlet, ratio, 1 / efficiency.at(ratio), efficiency.is_polytropic)
    shaft_j = inlet.total(outlet.enthalpy - inlet.enthalpy)
    return Component(name, (inlet, work(shaft_j)), (outlet,), kind="compressor", duty_j=shaft_j)


def expander(name: str, inlet: Stream, ratio: Values, efficiency: Efficiency) -> Component:
    """Its work is the fall in enthalpy (Kapila 2018, Eq. 14). `ratio` is the inlet's pressure over the outlet's."""
    outlet = _stage_outlet(inlet, 1 / ratio, efficiency.at(ratio), efficiency.is_polytropic)
    shaft_j = inlet.total(inlet.enthalpy - outlet.enthalpy)
    return Component(name, (inlet,), (outlet, work(shaft_j)), kind="expander", duty_j=shaft_j)


def throttle(name: str, inlet: Stream, to_pa: Values) -> Component:
    """A loss of pressure with no work and no heat: a valve, or friction. By the first law, enthalpy is kept."""
    return Component(name, (inlet,), (inlet.at_enthalpy(inlet.enthalpy, to_pa + 0 * inlet.p_pa),))


def combustor(name: str, inlet: Stream, to_k: float, fuel: Fuel, efficiency: float = 1.0) -> Component:
    """Heats air to a temperature (Kapila 2018, Eq. 11). The fuel enters cold, and its products count as air."""
    outlet = inlet.at_temperature(to_k + 0 * inlet.t_k)
    spent_on_itself = (outlet.enthalpy - inlet.surroundings.enthalpy) * fuel.adds_mass
    fuel_per_air = (outlet.enthalpy - inlet.enthalpy) / (efficiency * fuel.heating_j - spent_on_itself)
    if fuel.adds_mass:
        outlet.masses_kg = inlet.masses_kg * (1 + fuel_per_air)
    burnt = fuel.flow(inlet.total(fuel_per_air) * fuel.heating_j)
    lost = Flow(burnt.energy_j * (1 - efficiency))
    return Component(name, (inlet, burnt), (outlet,), (lost,), "combustor", burnt.energy_j)


def drive(name: str, taken_j: float, efficiency: float) -> Component:
    """A motor, a generator or a transformer. Its duty is what it gives."""
    given_j = taken_j * efficiency
    return Component(name, (work(taken_j),), (work(given_j),), (Flow(taken_j - given_j),), duty_j=given_j)


def net_work_j(components: Iterable[Component]) -> float:
    """The shaft work that they give, less that which they take."""
    signs = {"expander": 1, "cryoturbine": 1, "compressor": -1, "pump": -1}
    return sum(signs.get(each.kind, 0) * each.duty_j for each in components)


def stack(inlet: Stream) -> Component:
    return Component("stack", (inlet,), (), (inlet,), "stack")
