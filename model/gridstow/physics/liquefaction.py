"""Air as a liquid: its pump, its evaporator, and the cold box and turbine that make it. Properties are CoolProp's.

The cold box cools compressed air against the vapour that returns from the tank, and against the cold that the
evaporator left in a store. Its yield is the largest at which heat flows downhill everywhere: a pinch analysis.
Hamdy et al. (Energies 12, 493, 2019) compare liquefiers that use stored cold in this way.
"""

import functools
from typing import NamedTuple

import numpy as np

from gridstow.physics.air import OutOfRangeError
from gridstow.physics.exchangers import cold_store
from gridstow.physics.streams import Component, Flow, Stream, Surroundings, work

_POINTS = 60  # of the composite curves


class _Saturated(NamedTuple):
    """Liquid or vapour at the tank's pressure."""

    t_k: float
    enthalpy: float
    entropy: float
    density: float


@functools.lru_cache
def _saturated(p_pa: float, quality: int) -> _Saturated:
    from CoolProp.CoolProp import PropsSI

    return _Saturated(*(PropsSI(what, "P", p_pa, "Q", quality, "Air") for what in "THSD"))


def liquid_m3(around: Surroundings, mass_kg: float) -> float:
    return mass_kg / _saturated(around.p_pa, 0).density


def _liquid(around: Surroundings, mass_kg: float) -> Flow:
    state = _saturated(around.p_pa, 0)
    energy = state.enthalpy - around.enthalpy
    return Flow(mass_kg * energy, mass_kg * (energy - around.t_k * (state.entropy - around.entropy)), mass_kg)


def pump(around: Surroundings, mass_kg: float, to_pa: float, efficiency: float) -> Component:
    """Takes liquid from the tank. The liquid counts as incompressible."""
    state, one = _saturated(around.p_pa, 0), np.ones(1)
    work_j = (to_pa - around.p_pa) / state.density / efficiency
    near = Stream(around, state.t_k * one, to_pa * one, mass_kg * one)
    outlet = near.at_enthalpy((state.enthalpy + work_j) * one)
    return Component(
        "pump", (_liquid(around, mass_kg), work(mass_kg * work_j)), (outlet,), (), "pump", mass_kg * work_j
    )


def evaporator(pumped: Stream, approach_k: float) -> Component:
    """Warms the pumped liquid to within an approach of ambient, and keeps its cold."""
    outlet = pumped.at_temperature(pumped.surroundings.t_k - approach_k + 0 * pumped.t_k)
    return cold_store("evaporator", pumped, outlet, approach_k)


def _expanded(air: Stream, t_k: float, efficiency: float) -> tuple[float, float]:
    """The share that is liquid, and the work per kg, after the turbine lets air of this temperature into the tank."""
    liquid, vapour = (_saturated(air.surroundings.p_pa, quality) for quality in (0, 1))
    enthalpy, entropy = float(air.air.enthalpy(t_k, air.p_pa[0])), float(air.air.entropy(t_k, air.p_pa[0]))
    latent = vapour.enthalpy - liquid.enthalpy
    ideal = liquid.enthalpy + latent * (entropy - liquid.entropy) / (vapour.entropy - liquid.entropy)
    work_j = efficiency * (enthalpy - ideal)
    return min((vapour.enthalpy - enthalpy + work_j) / latent, 1.0), work_j


def liquid_yield(air: Stream, pumped: Stream, approach_k: float, efficiency: float) -> tuple[float, float]:
    """The share of the compressed air that becomes liquid, and the turbine's work per kg of that air.

    The stored cold passes two exchangers, so it arrives two approaches warmer than the pumped liquid that gave it.
    """
    around, properties = air.surroundings, air.air
    vapour, coldest_k = _saturated(around.p_pa, 1), float(pumped.t_k[0]) + 2 * approach_k
    t_k = np.linspace(coldest_k, float(air.t_k[0]), _POINTS)
    compressed = properties.enthalpy(t_k, air.p_pa[0])
    stored = (
        properties.enthalpy(np.minimum(t_k - 2 * approach_k, around.t_k - approach_k), pumped.p_pa[0]) - pumped.enthalpy
    )
    returning = properties.enthalpy(np.maximum(t_k - approach_k, vapour.t_k + 0.5), around.p_pa) - vapour.enthalpy

    def spare_j(end_k: float) -> float:
        """The least cold that is left over, at any temperature, in cooling the air to `end_k`."""
        share, _ = _expanded(air, end_k, efficiency)
        needed = compressed - properties.enthalpy(end_k, air.p_pa[0])
        return float((share * stored + (1 - share) * returning - needed).min())

    low_k, high_k = coldest_k, float(air.t_k[0])
    for _ in range(40):
        middle_k = (low_k + high_k) / 2
        is_enough = _expanded(air, middle_k, efficiency)[0] <= 0 or spare_j(middle_k) >= 0
        low_k, high_k = (low_k, middle_k) if is_enough else (middle_k, high_k)
    share, work_j = _expanded(air, high_k, efficiency)
    if share < 0.01:
        raise OutOfRangeError
    return share, work_j


def liquefier(air: Stream, cold: Flow, share: float, work_j: float, approach_k: float) -> Component:
    """The cold box, the turbine and the tank. The vapour leaves at about the ambient, with any cold that is left."""
    liquid, shaft = _liquid(air.surroundings, share * air.mass_kg), work(work_j * air.mass_kg)
    vented = Flow(air.energy_j + cold.energy_j - liquid.energy_j - shaft.energy_j, 0.0, air.mass_kg - liquid.mass_kg)
    conductance = (air.energy_j - liquid.energy_j) / approach_k
    return Component("liquefier", (air, cold), (liquid, shaft), (vented,), "cryoturbine", shaft.energy_j, conductance)
