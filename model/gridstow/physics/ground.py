"""Boreholes with one U-tube each, in uniform ground that only conducts.

The fits are those of Philippe, Bernier and Marchio (2010), as Park (2020) gives them in section 3.3 and Appendix A.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gridstow.physics.units import DAYS_PER_YEAR, S_PER_H, Values

YEARS = 10
_BURIED_M = 4.0  # assumed
# Diffusivity times time: from a month in poor ground to ten years in the best.
_SPREADS_M2 = np.geomspace(0.1, 4000, 20)

# The ground's resistance to a pulse of six hours, one month and ten years (Table A1).
_PULSES = np.array(
    [
        [0.6619352, 0.4132728, 0.3057646],
        [-4.815693, 0.2912981, 0.08987446],
        [15.03571, 0.07589286, -0.0915179],
        [-0.0987942, 0.1563978, -0.0387245],
        [0.02917889, -0.2289355, 0.1690853],
        [0.1138498, -0.0049276, -0.0288168],
        [0.00561093, -0.002695, -0.0028866],
        [0.7796329, -0.638036, -0.1723169],
        [-0.324388, 0.2950815, 0.03112034],
        [-0.018241, 0.149332, -0.1188438],
    ]
).T


@dataclass(frozen=True)
class Borehole:
    radius_m: float
    pipe_inner_m: float  # radii
    pipe_outer_m: float
    leg_spacing_m: float
    ground_w_per_m_k: float
    grout_w_per_m_k: float
    pipe_w_per_m_k: float
    film_w_per_m2_k: float

    @property
    def _pipe_resistance(self) -> float:
        wall = math.log(self.pipe_outer_m / self.pipe_inner_m) / (2 * math.pi * self.pipe_w_per_m_k)
        return wall + 1 / (2 * math.pi * self.pipe_inner_m * self.film_w_per_m2_k)

    def line_source_resistance(self) -> float:
        """From the water to the borehole's wall [m K/W]."""
        r, grout, ground = self.radius_m, self.grout_w_per_m_k, self.ground_w_per_m_k
        images = (grout - ground) / (grout + ground) * math.log(r**4 / (r**4 - (self.leg_spacing_m / 2) ** 4))
        logs = math.log(r / self.pipe_outer_m) + math.log(r / self.leg_spacing_m) + images
        return logs / (4 * math.pi * grout) + self._pipe_resistance / 2

    def multipole_resistance(self) -> float:
        """The same, by pygfunction's multipoles of the third order."""
        return _multipole_resistance(self)

    def pulse_resistances(self, diffusivity_m2_per_day: float) -> Values:
        """Of the ground around a lone borehole [m K/W]. A steady load meets their sum."""
        r, a, ln_a = self.radius_m, diffusivity_m2_per_day, math.log(diffusivity_m2_per_day)
        return _PULSES @ [1, r, r**2, a, a**2, ln_a, ln_a**2, r * a, r * ln_a, a * ln_a] / self.ground_w_per_m_k


@functools.lru_cache
def _multipole_resistance(hole: Borehole) -> float:
    from pygfunction.pipes import thermal_resistances

    legs = [(-hole.leg_spacing_m / 2, 0.0), (hole.leg_spacing_m / 2, 0.0)]
    conductivities = (hole.ground_w_per_m_k, hole.grout_w_per_m_k)
    between, _ = thermal_resistances(
        legs, hole.pipe_outer_m, hole.radius_m, *conductivities, hole._pipe_resistance, J=3
    )
    return float(1 / np.linalg.inv(between).sum())


def log_time(depth_m: float, diffusivity_m2_per_day: float) -> float:
    """ln(t / ts) after ten years."""
    return math.log(YEARS * DAYS_PER_YEAR * 9 * diffusivity_m2_per_day / depth_m**2)


def penalty(x: float, y: float, n: float, a: float = 1.0, as_printed: bool = False) -> float:
    """What neighbours add to the g-function (Table A2): x is spacing over depth, y the `log_time`, n the number of
    boreholes and a the field's aspect ratio. It holds for 0.05 <= x <= 0.1, -2 <= y <= 3, 4 <= n <= 144 and a <= 9.

    The thesis misprints two terms, which `as_printed` repeats.
    """
    first_y, cross = (y**2, (x * y) ** 2) if as_printed else (y, x * y**2)
    return (
        (7.8189 - 64.27 * x + 153.87 * x**2 - 84.809 * x**3 + 3.461 * first_y - 0.94753 * y**2 - 0.060416 * y**3)
        + (1.5631 * n - 8.9416e-3 * n**2 + 1.9061e-5 * n**3 - 2.289 * a + 0.10187 * a**2 + 6.569e-3 * a**3)
        + 15.557 * cross
        + x * (-40.918 * y - 19.107 * n + 0.10529 * n**2 + 25.501 * a - 2.1177 * a**2)
        + x**2 * (77.529 * y - 50.454 * y**2 + 76.352 * n - 0.53719 * n**2 - 132.0 * a + 12.878 * a**2)
        + y * (0.12697 * n - 4.0284e-4 * n**2 - 0.072065 * a + 9.5184e-4 * a**2)
        + y**2 * (-0.024167 * n + 9.6811e-5 * n**2 + 0.028317 * a - 1.0905e-3 * a**2)
        + (0.12207 * n * a - 7.105e-3 * n * a**2 - 1.1129e-3 * n**2 * a - 4.5566e-4 * n**2 * a**2)
    )


@dataclass(frozen=True)
class Field:
    """A square of boreholes whose walls are at one temperature."""

    per_side: int
    spacing_m: float
    depth_m: float
    radius_m: float

    def response(self, diffusivity_m2_per_day: float, years: Values) -> Values:
        """The g-function: the wall's warming is heat per metre times g / (2 pi k)."""
        return _g_function(self)(np.log(diffusivity_m2_per_day * DAYS_PER_YEAR * years))


@functools.lru_cache
def _g_function(field: Field) -> Callable[[Values], Values]:
    """Of the logarithm of the spread."""
    from pygfunction.borefield import Borefield
    from scipy.interpolate import CubicSpline

    n, spacing_m = field.per_side, field.spacing_m
    holes = Borefield.rectangle_field(n, n, spacing_m, spacing_m, field.depth_m, _BURIED_M, field.radius_m)
    any_m2_per_s = 0.1 / (24 * S_PER_H)
    values = holes.evaluate_g_function(any_m2_per_s, _SPREADS_M2 / any_m2_per_s, "equivalent", "UBWT", {"nSegments": 8})
    return CubicSpline(np.log(_SPREADS_M2), values)


@functools.lru_cache
def seasonal_w_per_m(
    field: Field, ground_w_per_m_k: float, diffusivity_m2_per_day: float, resistance: float, in_k: float, out_k: float
) -> tuple[float, float]:
    """The mean rates of the tenth year, in and out, with six months of each in monthly steps.

    `in_k` and `out_k` are the water's temperatures above the undisturbed ground.
    """
    months = 12 * YEARS
    steps = field.response(diffusivity_m2_per_day, np.arange(1, months + 1) / 12) / (2 * math.pi * ground_w_per_m_k)
    pulses, rates = np.diff(steps, prepend=0.0), np.zeros(months)
    for month in range(months):
        warmed_k = pulses[month:0:-1] @ rates[:month]
        is_summer = month % 12 < 6
        rate = ((in_k if is_summer else out_k) - warmed_k) / (pulses[0] + resistance)
        rates[month] = max(rate, 0.0) if is_summer else min(rate, 0.0)
    return float(rates[-12:-6].mean()), -float(rates[-6:].mean())
