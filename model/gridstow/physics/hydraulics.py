"""Water that is pumped up and let down through a penstock."""

import math
from typing import NamedTuple

from gridstow.physics.machines import drive
from gridstow.physics.streams import Component, Flow, work
from gridstow.physics.units import GRAVITY_M_PER_S2

WATER_KG_PER_M3 = 1000.0
_VISCOSITY_M2_PER_S = 1.14e-6  # at 15 C


def potential_j_per_m3(head_m: float) -> float:
    """Kapila (2018), Eqs. 1 and 2."""
    return WATER_KG_PER_M3 * GRAVITY_M_PER_S2 * head_m


def bore_m(flow_m3_per_s: float, velocity_m_per_s: float) -> float:
    return math.sqrt(4 * flow_m3_per_s / (math.pi * velocity_m_per_s))


def head_loss_m(
    velocity_m_per_s: float, diameter_m: float, length_m: float, roughness_m: float, velocity_heads: float
) -> float:
    """Darcy-Weisbach friction, with Colebrook's factor from the library fluids, and `velocity_heads` more for the
    inlet, bends and outlet.
    """
    from fluids.friction import friction_factor

    darcy = friction_factor(Re=velocity_m_per_s * diameter_m / _VISCOSITY_M2_PER_S, eD=roughness_m / diameter_m)
    return (darcy * length_m / diameter_m + velocity_heads) * velocity_m_per_s**2 / (2 * GRAVITY_M_PER_S2)


class PumpTurbine(NamedTuple):
    """The efficiencies between the grid and the upper reservoir. The transformer is passed both ways."""

    pump: float
    turbine: float
    motor: float = 1.0
    generator: float = 1.0
    transformer: float = 1.0
    penstock_up: float = 1.0
    penstock_down: float = 1.0

    @property
    def charging(self) -> float:
        return self.transformer * self.motor * self.pump * self.penstock_up

    @property
    def discharging(self) -> float:
        return self.penstock_down * self.turbine * self.generator * self.transformer

    @property
    def round_trip(self) -> float:
        return self.charging * self.discharging

    def with_friction(self, head_m: float, loss_m: float) -> "PumpTurbine":
        return self._replace(penstock_up=head_m / (head_m + loss_m), penstock_down=1 - loss_m / head_m)

    def components(self, volume_m3: float, head_m: float) -> dict[str, list[Component]]:
        """By phase: those that lift this volume, and those that let it down."""
        held_j, water_kg = volume_m3 * potential_j_per_m3(head_m), volume_m3 * WATER_KG_PER_M3
        still = Flow(0.0, 0.0, water_kg)

        def water(energy_j: float) -> Flow:
            return Flow(energy_j, energy_j, water_kg)

        pumped_j, falling_j = held_j / self.penstock_up, held_j * self.penstock_down
        shaft_in_j, shaft_out_j = pumped_j / self.pump, falling_j * self.turbine
        generator = drive("generator", shaft_out_j, self.generator)
        charge = [
            drive("transformer, charging", held_j / self.charging, self.transformer),
            drive("motor", shaft_in_j / self.motor, self.motor),
            Component("pump", (work(shaft_in_j), still), (water(pumped_j),), (Flow(shaft_in_j - pumped_j),)),
            Component("penstock, up", (water(pumped_j),), (water(held_j),), (Flow(pumped_j - held_j),)),
        ]
        discharge = [
            Component("penstock, down", (water(held_j),), (water(falling_j),), (Flow(held_j - falling_j),)),
            Component("turbine", (water(falling_j),), (work(shaft_out_j),), (Flow(falling_j - shaft_out_j), still)),
            generator,
            drive("transformer, discharging", generator.duty_j, self.transformer),
        ]
        return {"charge": charge, "discharge": discharge}
