"""What enters and leaves a component, and the component's balance of mass, energy and exergy.

Amounts are for one cycle, in kg and J. Energy and exergy are zero for air in the state of the surroundings. The
exergy of a stream is h - h0 - T0 (s - s0), as in Safaei (2014), chapter 2, section 3-1.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridstow.physics.air import Air
from gridstow.physics.units import Values


class Surroundings:
    """The air of a plant, and its dead state."""

    def __init__(self, air: Air, t_k: float, p_pa: float) -> None:
        self.air, self.t_k, self.p_pa = air, t_k, p_pa
        self.enthalpy, self.entropy = float(air.enthalpy(t_k, p_pa)), float(air.entropy(t_k, p_pa))

    def intake(self, masses_kg: Values) -> Stream:
        ones = np.ones(len(masses_kg))
        return Stream(self, self.t_k * ones, self.p_pa * ones, masses_kg)


class Flow(NamedTuple):
    """Work, heat, fuel or water."""

    energy_j: float
    exergy_j: float = 0.0
    mass_kg: float = 0.0


def work(energy_j: float) -> Flow:
    return Flow(energy_j, energy_j)


class Stream:
    """Air at one point of a plant, in parcels: one for each moment of the cycle, from an empty cavern to a full one."""

    def __init__(
        self, surroundings: Surroundings, t_k: Values, p_pa: Values, masses_kg: Values, enthalpy: Values = None
    ) -> None:
        self.surroundings, self.t_k, self.p_pa, self.masses_kg = surroundings, t_k, p_pa, masses_kg
        self.enthalpy = surroundings.air.enthalpy(t_k, p_pa) if enthalpy is None else enthalpy

    @property
    def air(self) -> Air:
        return self.surroundings.air

    @cached_property
    def entropy(self) -> Values:
        return self.air.entropy(self.t_k, self.p_pa) - self.surroundings.entropy

    @property
    def mass_kg(self) -> float:
        return float(self.masses_kg.sum())

    @property
    def energy_j(self) -> float:
        return self.total(self.enthalpy - self.surroundings.enthalpy)

    @property
    def exergy_j(self) -> float:
        return self.energy_j - self.surroundings.t_k * self.total(self.entropy)

    def total(self, per_kg: Values) -> float:
        return float(self.masses_kg.dot(per_kg))

    def mean(self, values: Values) -> float:
        return self.total(values) / self.mass_kg

    def at_temperature(self, t_k: Values, p_pa: Values = None) -> Stream:
        return Stream(self.surroundings, t_k, self.p_pa if p_pa is None else p_pa, self.masses_kg)

    def at_enthalpy(self, enthalpy: Values, p_pa: Values = None, near_k: Values = None) -> Stream:
        p_pa = self.p_pa if p_pa is None else p_pa
        t_k = self.air.temperature(enthalpy, p_pa, self.t_k if near_k is None else near_k)
        return Stream(self.surroundings, t_k, p_pa, self.masses_kg, enthalpy)


Port = Stream | Flow


@dataclass(slots=True)
class Component:
    """`outputs` go on to the next component, or are a product; `losses` go to the surroundings."""

    name: str
    inputs: tuple[Port, ...]
    outputs: tuple[Port, ...]
    losses: tuple[Port, ...] = ()
    kind: str = ""
    duty_j: float = 0.0  # the work or heat that it is there for
    conductance_j_per_k: float = 0.0  # of a heat exchanger: U A, times the length of its phase

    @property
    def inlet(self) -> Stream:
        assert isinstance(self.inputs[0], Stream)
        return self.inputs[0]

    @property
    def outlet(self) -> Stream:
        assert isinstance(self.outputs[0], Stream)
        return self.outputs[0]

    def sums(self, quantity: str) -> tuple[float, float, float]:
        """What comes in, goes out and is lost of `mass_kg`, `energy_j` or `exergy_j`."""
        entering, leaving, lost = (
            sum(getattr(port, quantity) for port in ports) for ports in (self.inputs, self.outputs, self.losses)
        )
        return entering, leaving, lost

    @property
    def destroyed_j(self) -> float:
        entering, leaving, lost = self.sums("exergy_j")
        destroyed = entering - leaving - lost
        return destroyed if abs(destroyed) > 1e-12 * abs(entering) else 0.0


class Path(list[Component]):
    """Components in the order in which air passes them. `stream` is the air after the last."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream

    def through(self, component: Component) -> Component:
        self.append(component)
        self.stream = component.outlet
        return component

    def of_kind(self, *kinds: str) -> list[Component]:
        return [component for component in self if component.kind in kinds]

    def duty_j(self, *kinds: str) -> float:
        return sum(component.duty_j for component in self if component.kind in kinds)
