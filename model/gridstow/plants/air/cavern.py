"""Where an air plant's cavern lies: the pressures that its depth allows, and what it costs."""

from collections.abc import Iterator
from typing import Literal

from gridstow.core.schema import NonNegative, Positive
from gridstow.economics.money import USD_2014
from gridstow.physics import caverns
from gridstow.physics.hydraulics import potential_j_per_m3
from gridstow.physics.units import PA_PER_BAR
from gridstow.plants.air.train import SWINGS, Train
from gridstow.plants.design import Values
from gridstow.plants.design_input import MaybePositive, assumed, inferred, published
from gridstow.plants.kapila import BY_LAW

_TABLES = "Kapila, Tables 9 and 10"
_UNDERGROUND = {"cavern_kind": ["salt", "porous", "rock"]}
_DEEPEST_M = 2000  # assumed: gas caverns lie at 1,000 to 2,000 m
_SURFACE_MOST_BAR = 200  # assumed: as steel vessels for gas
_M3_PER_WELL = 300_000  # assumed: Huntorf has a well for each 155,000 m3, and McIntosh one for 540,000


def _prices(source: str, fixed: float, per_m3: float, per_kwh: float = 0.0) -> Values:
    basis = published if per_kwh else inferred
    return basis.each(source, USD_2014, cavern_fixed_cost=fixed, cavern_cost_per_m3=per_m3, cavern_cost_per_kwh=per_kwh)


CAVERN_KINDS = {
    "porous": {
        **_prices(_TABLES, 2.38e6, 0),
        "cavern_most_m3": assumed(1.1e6, "the largest in Kapila's Table 7, as the cost has no term for volume"),
    },
    "rock": _prices(_TABLES, 0, 141),
    "surface": _prices("Kapila, section 2.5.2", 0, 0, 120),
}


class Sited(Train):
    cavern_kind: Literal["salt", "porous", "rock", "surface"] = published(
        "salt", "Kapila, section 2.4.2", "sets the next four; surface is a store of pipes"
    )
    cavern_fixed_cost: NonNegative = inferred(4.75e6, _TABLES, "whatever its size", money=USD_2014, when=BY_LAW)
    cavern_cost_per_m3: NonNegative = inferred(7.3, _TABLES, "volume", money=USD_2014, when=BY_LAW)
    cavern_cost_per_kwh: NonNegative = inferred(0, _TABLES, "output", money=USD_2014, when=BY_LAW)
    cavern_most_m3: MaybePositive = assumed(None, "no limit", "the largest volume that the site allows")
    cavern_depth_m: MaybePositive = assumed(
        None, "the least that bears the pressure", "of its roof; sets the pressures allowed", when=_UNDERGROUND
    )
    well_cost_per_m: NonNegative = published(
        528,
        "Kapila, section 2.4.2, Eq. 16",
        "drilling and pipe, as purchased",
        money=USD_2014,
        when=BY_LAW | _UNDERGROUND,
    )
    cushion_cost_per_mwh: NonNegative = assumed(
        50,
        "a usual price",
        "of the electricity that compresses the air that stays",
        money=USD_2014,
        when=BY_LAW | SWINGS,
    )
    cavern_most_bar_per_h: Positive = assumed(
        15, "as quoted for Huntorf; unconfirmed", "warn if the pressure changes faster", when=_UNDERGROUND | SWINGS
    )

    @property
    def _most_bar_per_m(self) -> float:
        """The water that keeps a cavern isobaric stands no higher than the ground."""
        is_isobaric = self.cavern_model == "isobaric"
        return (potential_j_per_m3(1) if is_isobaric else caverns.pressure_window_pa(1)[1]) / PA_PER_BAR

    @property
    def _depth_m(self) -> float:
        if self.cavern_kind == "surface":
            return 0.0
        return self.cavern_depth_m or self.cavern_max_bar / self._most_bar_per_m

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        rock_bar = caverns.overburden_pa(self._depth_m) / PA_PER_BAR
        if self.cavern_depth_m and 0 < rock_bar < self.cavern_max_bar:
            yield (
                f"cavern_max_bar: {self.cavern_max_bar:g} would lift the rock, which presses with {rock_bar:.0f} bar "
                f"at cavern_depth_m = {self.cavern_depth_m:g}; lower the one or raise the other"
            )

    def _wells_m(self, cavern_m3: float) -> float:
        return self._depth_m * cavern_m3 / _M3_PER_WELL

    def _cavern_warnings(self, shortest_hours: float) -> Iterator[str]:
        """`shortest_hours` is the time of a whole charge or discharge, whichever is shorter."""
        depth_m, full_bar, empty_bar = self._depth_m, self.cavern_max_bar, self._empty_bar
        if self.cavern_model == "isothermal":
            yield 'cavern_model: no wall keeps the air isothermal, so the cavern holds less than this; use "wall"'
        if self.cavern_kind == "surface":
            if full_bar > _SURFACE_MOST_BAR:
                yield f"cavern_max_bar: {full_bar:g} is above the {_SURFACE_MOST_BAR} of priced steel pipes; lower it"
            return
        depth_key = "cavern_depth_m" if self.cavern_depth_m else "cavern_max_bar"
        if depth_m > _DEEPEST_M:
            yield f"{depth_key}: the cavern lies {depth_m:,.0f} m deep, and few lie below {_DEEPEST_M:,} m; lower it"
        if full_bar > (most_bar := self._most_bar_per_m * depth_m) * (1 + 1e-9):
            yield (
                f"cavern_max_bar: {full_bar:g} is above the {most_bar:.0f} bar allowed at cavern_depth_m = "
                f"{depth_m:g}; lower the one or raise the other"
            )
        least_bar = caverns.pressure_window_pa(depth_m)[0] / PA_PER_BAR
        if self.cavern_kind == "salt" and empty_bar < least_bar:
            yield (
                f"{self._empty_key}: {empty_bar:g} is below the {least_bar:.0f} bar that keep salt from closing in at "
                f"{depth_m:,.0f} m; raise it, or lower {depth_key}"
            )
        if (rate := (full_bar - empty_bar) / shortest_hours) > self.cavern_most_bar_per_h:
            yield (
                f"cavern_most_bar_per_h: the pressure changes by {rate:.0f} bar an hour, and the rock bears "
                f"{self.cavern_most_bar_per_h:g}; raise hours or cavern_m3, lower charge_flow_ratio or charge_mw, or "
                "bring cavern_min_bar and cavern_max_bar closer"
            )
