"""Tall water tanks of prestressed concrete or steel, under the water's load alone (James 2019, section 5.2.3)."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from gridstow.core.schema import Positive, Table
from gridstow.physics import walls
from gridstow.physics.hydraulics import WATER_KG_PER_M3, potential_j_per_m3
from gridstow.physics.units import GRAVITY_M_PER_S2
from gridstow.physics.walls import STEEL_KG_PER_M3
from gridstow.plants.design_input import Count, Efficiency, Switch, assumed, inferred, published

CONCRETE_KG_PER_M3 = 2300
WALL_BARS, _SLAB_BARS = 0.021, 0.02085  # by volume; the second is assumed for the floor
_SLAB_M = 0.15
_BOND, _STRESS_STEP_PA = 0.5, 100e6
_USUAL_STRAND_USE = 0.8  # assumed: about what design codes allow
_JAMES = "James, section 5.2.3"
OF_CONCRETE, OF_STEEL = {"tank_material": "concrete"}, {"tank_material": "steel"}


class Tank(NamedTuple):
    radius_m: float
    wall_m: float
    footing_m: float
    quantities: dict[str, float]


class Standpipes(Table):
    tank_height_m: Annotated[Positive, Field(le=1000)] = published(130, "James, Table 9", "of the water when full")
    tanks: Annotated[Count, Field(le=1000)] = published(4, "James, Table 9", "how many")
    tank_material: Literal["concrete", "steel"] = published("concrete", _JAMES, "prestressed, or plate")
    load_factor: Annotated[Positive, Field(ge=1)] = published(1.35, _JAMES, "on the water's pressure")
    soil_kpa: Positive = published(500, _JAMES, "allowed pressure")
    strand_mpa: Positive = inferred(1860, "James, Table 14", "tensile strength", when=OF_CONCRETE)
    strand_use: Efficiency = published(1, _JAMES, "share of it at the factored load", when=OF_CONCRETE)
    concrete_mpa: Positive = published(35, _JAMES, "compressive strength of C35/45", when=OF_CONCRETE)
    concrete_tensile_mpa: Positive = published(3.2, _JAMES, "against cracks", when=OF_CONCRETE)
    min_wall_m: Positive = published(0.15, _JAMES, "the thinnest wall", when=OF_CONCRETE)
    wall_factor_clamped: Switch = assumed(True, "as it is meant", "keep k of Eq. 16 at 1 or less", when=OF_CONCRETE)
    steel_mpa: Positive = assumed(235, "plain structural steel", "design strength", when=OF_STEEL)

    def _tank(self, volume_m3: float) -> Tank:
        """One of the tanks that together hold this volume."""
        height_m = self.tank_height_m
        radius_m = math.sqrt(volume_m3 / (self.tanks * math.pi * height_m))
        around_m = 2 * math.pi * radius_m
        floor_m2 = math.pi * radius_m**2
        is_concrete = self.tank_material == "concrete"
        strength_pa = 1e6 * (self.strand_use * self.strand_mpa if is_concrete else self.steel_mpa)
        steel_m = walls.tank_wall_m(self.load_factor * height_m, radius_m, WATER_KG_PER_M3, strength_pa)  # at the base
        wall_m, wall_kg_per_m3 = steel_m, STEEL_KG_PER_M3
        if is_concrete:
            needed_m = math.sqrt(_BOND) * steel_m * _STRESS_STEP_PA / (1e6 * self.concrete_tensile_mpa)
            wall_m = max(self.min_wall_m, walls.crack_free_wall_m(needed_m, self.wall_factor_clamped))
            wall_kg_per_m3 = CONCRETE_KG_PER_M3
        wall_m3 = around_m * height_m * wall_m
        footing_m = height_m * wall_m * GRAVITY_M_PER_S2 * wall_kg_per_m3 / (1000 * self.soil_kpa)
        footing_m3 = around_m * footing_m * max(footing_m - wall_m, 0.0) / 2
        quantities = {"concrete_m3": footing_m3, "bars_kg": STEEL_KG_PER_M3 * 2 * _SLAB_BARS * footing_m3}
        if is_concrete:
            quantities["concrete_m3"] += wall_m3 + floor_m2 * _SLAB_M
            quantities["bars_kg"] += STEEL_KG_PER_M3 * WALL_BARS * wall_m3
            quantities["mats_kg"] = STEEL_KG_PER_M3 * _SLAB_BARS * floor_m2 * _SLAB_M
            quantities["strand_kg"] = STEEL_KG_PER_M3 * steel_m / 2 * height_m * around_m
        else:
            quantities["plate_kg"] = STEEL_KG_PER_M3 * (
                wall_m3 + 0.008 * floor_m2 + around_m * self._ring_m2(radius_m, wall_m)
            )
        return Tank(radius_m, wall_m, footing_m, quantities)

    def _ring_m2(self, radius_m: float, shell_m: float) -> float:
        """The section of the base ring that a wide steel tank needs (Eqs. 20 and 21)."""
        thick_m = max(shell_m / 3 + 0.003, 0.006) + 0.003
        wide_m = max(1.5 * thick_m * math.sqrt(1e6 * self.steel_mpa / potential_j_per_m3(self.tank_height_m)), 0.5)
        return thick_m * wide_m * (2 * radius_m > 12.5)

    def _structural_warnings(self, tank: Tank) -> Iterator[str]:
        """The thesis checks none of these. Where one is passed, its cost is a lower bound."""
        water_pa = potential_j_per_m3(self.tank_height_m)
        if water_pa > 1000 * self.soil_kpa:
            yield (
                f"tank_height_m: a full tank puts {water_pa / 1000:,.0f} kPa on soil that bears {self.soil_kpa:g} "
                f"(soil_kpa); lower it to {self.tank_height_m * 1000 * self.soil_kpa // water_pa:.0f}, or pay for piles"
            )
        if self.tank_material != "concrete":
            return
        if (stress_mpa := water_pa * tank.radius_m / tank.wall_m / 1e6) > self.concrete_mpa:
            needed_m = tank.wall_m * stress_mpa / self.concrete_mpa + 0.005
            yield (
                f"min_wall_m: prestress presses the empty wall with {stress_mpa:.0f} MPa, and the concrete bears "
                f"{self.concrete_mpa:g} (concrete_mpa); raise it to {needed_m:.2f}"
            )
        if self.strand_use > _USUAL_STRAND_USE:
            yield f"strand_use: strands work at {self.strand_use:.0%} of their strength; set it to {_USUAL_STRAND_USE}"
