"""A borehole field: how much of it a flow of heat needs, and how much of that heat comes back half a year later."""

import math
from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from gridstow.core.schema import NonNegative, Positive, Table
from gridstow.economics.money import EUR_2019, USD_2014
from gridstow.errors import InputError
from gridstow.physics import ground
from gridstow.physics.units import HOURS_PER_YEAR, W_PER_MW
from gridstow.plants.design_input import (
    Celsius,
    Count,
    Loss,
    MaybePositive,
    Off,
    Proven,
    ProvenRanges,
    Switch,
    assumed,
    inferred,
    published,
)
from gridstow.plants.evaluation import Keys, Part
from gridstow.technologies import HEAT
from gridstow.technologies.ratings import KW_PER_MW

_SEASON_H = HOURS_PER_YEAR / 2
_SIDES = (1, 2, 3, 4, 6, 8, 12, 16, 22, 30)  # the squares that are worked out; others lie between two of them
_PIPES, _SWEEP, _FIXED = "Park, Table 4-1", "Park, Table 4-3", "Park, Table 4-4"


class Sized(NamedTuple):
    technology: Keys
    parts: dict[str, Part]
    figures: dict[str, float]


class Boreholes(Table):
    proven_ranges: ClassVar[ProvenRanges] = {
        "ground_w_per_m_k": Proven("of Park's range", most=8),
        "grout_w_per_m_k": Proven("of Park's range", most=2.5),
        "diffusivity_m2_per_day": Proven("of Park's range", 0.025, 0.2),
        "ground_c": Proven("of ground that is not frozen", least=0),
        "pipe_w_per_m_k": Proven("assumed for a filled plastic", most=0.7),
        "film_w_per_m2_k": Proven("assumed for turbulent water", most=5000),
        "injection_c": Proven("assumed for plastic pipes", most=95),
        "field_lifetime_years": Proven("assumed for plastic pipes", most=60),
        "auxiliary_share": Proven("assumed for the pumps", least=0.005),
    }

    field_method: Literal["g-function", "ashrae"] = assumed(
        "g-function", "pygfunction, with interference", "ashrae is the thesis's sizing by three pulses"
    )
    field_duty: Literal["seasonal", "steady"] = assumed(
        "seasonal", "six months in, six out", "steady is ten years of charging", when={"field_method": "g-function"}
    )
    interference: Switch = published(
        True, "Park, Table A2", "the thesis's own lengths leave it out", when={"field_method": "ashrae"}
    )
    field_heat_mw: MaybePositive = assumed(None, "the plant's heat as it charges", "what the fields are sized for")
    boreholes_per_side: Annotated[Annotated[Count, Field(le=40)] | None, Off] = assumed(
        22, "a large field", "of each square field, of which there are as many as needed; false for a single one"
    )
    borehole_spacing_m: Annotated[Positive, Field(ge=0.5, le=50)] = published(5, _SWEEP, "between neighbours")
    borehole_depth_m: Annotated[Positive, Field(ge=10, le=500)] = inferred(100, "Park, section 4.3", "length of each")
    borehole_radius_m: Annotated[Positive, Field(ge=0.03, le=0.15)] = published(0.054, _PIPES, "of the hole")
    pipe_inner_radius_m: Positive = published(0.014, _PIPES, "of the U-tube")
    pipe_outer_radius_m: Positive = published(0.017, _PIPES, "of the U-tube")
    leg_spacing_m: Positive = published(0.05, _PIPES, "between the centres of its legs")
    ground_w_per_m_k: Annotated[Positive, Field(le=20)] = published(3, _SWEEP, "conductivity; rocks have 2 to 6")
    grout_w_per_m_k: Positive = published(1, _SWEEP, "conductivity; grouts have 0.46 to 2.49")
    pipe_w_per_m_k: Positive = published(0.45, _FIXED, "conductivity; plastics have 0.22 to 0.42")
    film_w_per_m2_k: Positive = published(1000, _FIXED, "heat transfer inside the pipe")
    diffusivity_m2_per_day: Annotated[Positive, Field(ge=0.01, le=1)] = published(0.1, _SWEEP, "of the ground")
    ground_c: Celsius = published(20, _FIXED, "undisturbed")
    injection_c: Annotated[Celsius, Field(le=150)] = published(
        77.5, _FIXED, "mean of the water, in at 80 and out at 75"
    )
    extraction_c: Celsius = assumed(40, "a low-temperature network", "mean of the water that draws heat")
    borehole_cost_per_m: NonNegative = published(45, "Park, Table 5-2", "as built", money=EUR_2019)
    field_lifetime_years: Annotated[Positive, Field(ge=1, le=1000)] = published(30, "Park, Table 5-3", "of the field")
    heat_pump_cost_per_kw: NonNegative = assumed(0, "none is needed", "of heat drawn")
    auxiliary_share: Loss = assumed(0.01, "pumps", "electricity per heat drawn; 1 / COP more with a heat pump")
    auxiliary_price_per_mwh: NonNegative = assumed(60, "a usual price", "of that electricity", money=USD_2014)

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        if not self.ground_c <= self.extraction_c < self.injection_c:
            yield f"extraction_c: must lie between ground_c = {self.ground_c:g} and injection_c = {self.injection_c:g}"
        if self.pipe_inner_radius_m >= self.pipe_outer_radius_m:
            yield "pipe_inner_radius_m: is not below pipe_outer_radius_m; lower it"
        if not self.pipe_outer_radius_m <= self.leg_spacing_m / 2 <= self.borehole_radius_m - self.pipe_outer_radius_m:
            yield "leg_spacing_m: the two legs overlap, or do not fit into borehole_radius_m; change one"

    @property
    def _hole(self) -> ground.Borehole:
        pipe = (self.pipe_inner_radius_m, self.pipe_outer_radius_m, self.leg_spacing_m)
        conductivities = (self.ground_w_per_m_k, self.grout_w_per_m_k, self.pipe_w_per_m_k)
        return ground.Borehole(self.borehole_radius_m, *pipe, *conductivities, self.film_w_per_m2_k)

    @property
    def _resistance(self) -> float:
        return (
            self._hole.line_source_resistance() if self.field_method == "ashrae" else self._hole.multipole_resistance()
        )

    def _square(self, per_side: int) -> ground.Field:
        return ground.Field(per_side, self.borehole_spacing_m, self.borehole_depth_m, self.borehole_radius_m)

    def _seasonal_w_per_m(self, per_side: int) -> tuple[float, float]:
        above_k = (self.injection_c - self.ground_c, self.extraction_c - self.ground_c)
        soil = (self.ground_w_per_m_k, self.diffusivity_m2_per_day)
        return ground.seasonal_w_per_m(self._square(per_side), *soil, self._resistance, *above_k)

    def _w_per_m(self, per_side: int) -> float:
        """What a field of this size can be charged with."""
        conductance = 2 * math.pi * self.ground_w_per_m_k
        if self.field_method == "ashrae":
            resistance = self._hole.pulse_resistances(self.diffusivity_m2_per_day).sum()
            resistance += self._penalty(per_side) / conductance
        elif self.field_duty == "steady":
            resistance = self._square(per_side).response(self.diffusivity_m2_per_day, ground.YEARS) / conductance
        else:
            return self._seasonal_w_per_m(per_side)[0]
        return (self.injection_c - self.ground_c) / float(self._resistance + resistance)

    def _penalty(self, per_side: int) -> float:
        if not self.interference or per_side == 1:
            return 0.0
        x = self.borehole_spacing_m / self.borehole_depth_m
        y = ground.log_time(self.borehole_depth_m, self.diffusivity_m2_per_day)
        if not (0.05 - 1e-9 <= x <= 0.1 + 1e-9 and -2 <= y <= 3 and per_side <= 12):
            raise InputError(
                "field_method: the thesis's interference holds only for up to 12 boreholes_per_side, spaced at 5 to "
                '10 % of their depth, and -2 <= ln(t/ts) <= 3; change those, or use "g-function"'
            )
        return ground.penalty(x, y, per_side**2)

    def _side_for(self, heat_w: float) -> tuple[list[int], float]:
        """The two worked-out squares around the one that takes this heat, and how far towards the second it lies."""
        if self.boreholes_per_side:
            return [self.boreholes_per_side] * 2, 0.0
        sides, logs = [], []
        for side in _SIDES:
            sides.append(side)
            logs.append(math.log(side**2 * self.borehole_depth_m * self._w_per_m(side) / heat_w))
            if logs[-1] >= 0 and len(sides) > 1:
                return sides[-2:], max(logs[-2] / (logs[-2] - logs[-1]), 0.0)
        return [side] * 2, 0.0  # more than the largest can take: several of those

    def _field(self, heat_mw: float) -> Sized:
        """The store loses a constant share each hour, such that the seasonal cycle gives back what the ground does."""
        heat_mw = self.field_heat_mw or heat_mw
        sides, share = self._side_for(heat_mw * W_PER_MW)
        seasons = [self._seasonal_w_per_m(side) for side in sides]
        recovery = float(np.interp(share, (0, 1), [drawn / put for put, drawn in seasons]))
        recovery = min(max(recovery, 1e-6), 1 - 1e-6)
        w_per_m, side = (a ** (1 - share) * b**share for a, b in (map(self._w_per_m, sides), sides))
        length_m, decay = heat_mw * W_PER_MW / w_per_m, -math.log(recovery)
        hours, count = _SEASON_H * (1 - recovery) / decay, length_m / self.borehole_depth_m
        keys = {"round_trip_efficiency": 1.0, "loss_per_hour": -math.expm1(-decay / _SEASON_H), "hours": hours}
        rating = Part(
            heat_mw,
            {"heat_pump": self.heat_pump_cost_per_kw * KW_PER_MW * heat_mw} if self.heat_pump_cost_per_kw else {},
            vom_per_mwh=self.auxiliary_share * self.auxiliary_price_per_mwh,
            lifetime_years=self.field_lifetime_years,
        )
        store = Part(
            heat_mw * hours,
            {"boreholes": self.borehole_cost_per_m * length_m},
            lifetime_years=self.field_lifetime_years,
            physical={"borehole_length_m": length_m},
        )
        figures = {
            "field_heat_mw": heat_mw,
            "borehole_length_m": length_m,
            "boreholes": count,
            "fields": count / side**2,
            "borehole_resistance_m_k_per_w": self._resistance,
            "injection_w_per_m": w_per_m,
            "seasonal_recovery": recovery,
            "recovered_kwh_per_m_year": recovery * w_per_m * _SEASON_H / 1000,
        }
        return Sized(
            {"kind": "storage", "carrier": HEAT, **keys},
            {"boreholes.discharge": rating, "boreholes.store": store},
            figures,
        )
