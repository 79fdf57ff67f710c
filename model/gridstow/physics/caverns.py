"""A cavern that is filled and emptied between two pressures, in the state that repeats from cycle to cycle.

The cycle is cut into parcels of air at Gauss-Lobatto points in the logarithm of pressure, so both ends are among
them. Everything is for one kg of air that goes in and out.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from gridstow.physics.air import Air, OutOfRangeError
from gridstow.physics.streams import Component, Flow, Stream, Surroundings
from gridstow.physics.units import GRAVITY_M_PER_S2, S_PER_H, Values

_COUNT = 12
_HIGHEST = legendre.Legendre.basis(_COUNT - 1)
_POINTS = np.array([-1, *_HIGHEST.deriv().roots(), 1])
_WEIGHTS = 1 / _HIGHEST(_POINTS) ** 2
_SLOPES = legendre.legval(_POINTS, legendre.legder(np.eye(_COUNT))).T @ np.linalg.inv(
    legendre.legvander(_POINTS, _COUNT - 1)
)
_ROCK_KG_PER_M3, _HUNTORF_M3 = 2400, 300_000


def overburden_pa(depth_m: float) -> float:
    """The weight of the rock above, for a density of 2,400 kg/m3."""
    return _ROCK_KG_PER_M3 * GRAVITY_M_PER_S2 * depth_m


def pressure_window_pa(depth_m: float) -> tuple[float, float]:
    """A salt cavern keeps between 0.3 and 0.8 of the overburden (Williams et al., J. Energy Storage 53, 2022)."""
    return 0.3 * overburden_pa(depth_m), 0.8 * overburden_pa(depth_m)


def wall_w_per_m3_k(flow_kg_per_m3_s: float) -> float:
    """Heat transfer to the wall, as Raju and Khaitan fitted it to Huntorf (Applied Energy 89, 2012).

    Their flow is in kg/s, so that of another cavern is scaled here to Huntorf's volume.
    """
    return 0.2356 + 0.0149 * (flow_kg_per_m3_s * _HUNTORF_M3) ** 0.8


class NearestGas(NamedTuple):
    """Real air has two ratios of heat capacities: by how it warms, and by how stiff it is, as it is compressed."""

    constant: float
    warming_gamma: float
    cv: float
    stiffness_gamma: float


def nearest_perfect_gas(air: Air, t_k: float, p_pa: float) -> NearestGas:
    """The perfect gas that responds to a small change of pressure as air does in this state."""
    ends_pa = p_pa * np.array([0.99, 1.01])
    ends_k = air.isentropic_temperature(np.array([t_k, t_k]), p_pa, ends_pa)
    isothermal, isentropic = (float(np.diff(air.density(each, ends_pa))[0]) for each in (t_k, ends_k))
    constant = 0.02 * p_pa / (t_k * isothermal)
    gamma = 1 / (1 - math.log(ends_k[1] / ends_k[0]) / math.log(1.01 / 0.99))
    return NearestGas(constant, gamma, constant / (gamma - 1), isothermal / isentropic)


def _shares_of_rise(values: Values) -> Values:
    """How the rise of a smooth quantity from the first point to the last falls on the points."""
    rises = _WEIGHTS * _SLOPES.dot(values - values[0])
    rises = np.maximum(rises / rises.sum(), 1e-9)  # a curve that starts level can dip between the points
    return rises / rises.sum()


class Holding(NamedTuple):
    component: Component
    volume_m3: float
    exergy_j: float  # what the full cavern holds above the empty one


@dataclass(frozen=True)
class Cavern:
    """With no `wall_k` it is adiabatic; with one, its air is held at that temperature. With `hours` too, those
    of a whole charge and a whole discharge, the air exchanges heat with rock that has settled at the air's own
    temperature as it enters, which is about `wall_k`.

    With equal pressures it is isobaric: water displaces the air, and no cushion stays behind.
    """

    surroundings: Surroundings
    empty_pa: float
    full_pa: float
    wall_k: float | None = None
    hours: tuple[float, float] | None = None

    @property
    def pressures_pa(self) -> Values:
        if self.empty_pa == self.full_pa:
            return np.array([self.full_pa])
        return self.empty_pa * (self.full_pa / self.empty_pa) ** ((_POINTS + 1) / 2)

    def intake(self) -> Stream:
        """Ambient air, in the parcels that fill the cavern.

        An adiabatic cavern takes equal masses for equal rises in pressure. That is exact for a perfect gas.
        """
        p_pa = self.pressures_pa
        if p_pa.size == 1:
            return self.surroundings.intake(np.ones(1))
        t_k = self._along_wall_k(self.wall_k)[0] if self.hours and self.wall_k else self.wall_k
        rising = p_pa if t_k is None else self.surroundings.air.density(t_k, p_pa)
        return self.surroundings.intake(_shares_of_rise(rising))

    def holding(self, inlet: Stream) -> Holding:
        """`inlet` is the intake, brought to `pressures_pa`."""
        around, wall_k, losses = self.surroundings, self.wall_k, tuple[Flow, ...]()
        if wall_k is None:
            outlet = self._adiabatic_outlet(inlet)
        elif self.hours:
            t_k = self._along_wall_k(wall_k := inlet.mean(inlet.t_k))[1]
            outlet = Stream(around, t_k, inlet.p_pa, _shares_of_rise(around.air.density(t_k, inlet.p_pa)))
        else:
            outlet = inlet.at_temperature(wall_k + 0 * inlet.t_k)
        if wall_k is not None:
            heat_j = inlet.energy_j - outlet.energy_j
            losses = (Flow(heat_j, heat_j * (1 - around.t_k / wall_k)),)
        component = Component("cavern", (inlet,), (outlet,), losses, "cavern")
        density = around.air.density(outlet.t_k, outlet.p_pa)
        if density.size == 1:
            return Holding(component, 1 / float(density[0]), outlet.exergy_j)
        volume_m3 = 1 / float(density[-1] - density[0])
        per_m3 = density * (outlet.enthalpy - around.enthalpy - around.t_k * outlet.entropy) - outlet.p_pa
        return Holding(component, volume_m3, volume_m3 * float(per_m3[-1] - per_m3[0]))

    def _along_wall_k(self, rock_k: float) -> tuple[Values, Values]:
        """The temperatures at `pressures_pa`, as it fills and as it empties at constant flows, with no rest between.

        For well-mixed air the first law gives m dT/dm = gamma T_rock - T - a (T - T_rock) as it fills, and
        (gamma - 1) T + b (T - T_rock) as it empties, where a and b are the wall's conductance over cv times the flow.
        So the temperature nears a limit by a power of the mass. Below, it is over the rock's.
        """
        assert self.hours is not None
        constant, gamma, cv, _ = nearest_perfect_gas(self.surroundings.air, rock_k, (self.empty_pa + self.full_pa) / 2)
        empty = full = 1.0
        left = self.empty_pa / self.full_pa  # of the full cavern's air
        for _ in range(200):
            moved = (1 - left) * self.full_pa / (constant * rock_k * full)
            a, b = (wall_w_per_m3_k(moved / (hours * S_PER_H)) * hours * S_PER_H / (cv * moved) for hours in self.hours)
            hot, cold = (gamma + a) / (1 + a), b / (gamma - 1 + b)
            filled, emptied = left ** (1 + a), left ** (gamma - 1 + b)
            full = (hot * (1 - filled) + filled * cold * (1 - emptied)) / (1 - filled * emptied)
            empty = cold + (full - cold) * emptied
            before, left = left, math.sqrt(left * min(self.empty_pa / self.full_pa * full / empty, 1 - 1e-9))
            if abs(left - before) < 1e-12:
                break
        held, shares = np.geomspace(left, 1, 400), self.pressures_pa / self.full_pa
        filling = hot + (empty - hot) * (left / held) ** (1 + a)
        emptying = cold + (full - cold) * held ** (gamma - 1 + b)
        rising_k, falling_k = (rock_k * np.interp(shares, held * each / full, each) for each in (filling, emptying))
        return rising_k, falling_k

    def _adiabatic_outlet(self, inlet: Stream) -> Stream:
        """The air left behind expands isentropically, from the temperature at which as much energy leaves as came.

        For a perfect gas, the volume is then that of Kapila (2018), Eq. 10.
        """
        air, p_pa = self.surroundings.air, self.pressures_pa
        entering_j = inlet.total(inlet.enthalpy)
        full_k = inlet.mean(inlet.t_k)
        for _ in range(60):
            t_k = air.isentropic_temperature(full_k, self.full_pa, p_pa)
            outlet = Stream(self.surroundings, t_k, p_pa, _shares_of_rise(air.density(t_k, p_pa)))
            short = (entering_j - outlet.total(outlet.enthalpy)) / outlet.total(t_k * air.heat_capacity(t_k, p_pa))
            if abs(short) < 1e-11:
                return outlet
            full_k *= 1 + short
        raise OutOfRangeError
