"""Compressors, cavern and expanders: the cycle that every air plant runs, for one kg of air."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from gridstow.core.schema import NonNegative, Positive
from gridstow.errors import InputError
from gridstow.physics import exchangers, machines
from gridstow.physics.caverns import Cavern, Holding
from gridstow.physics.streams import Path, Stream, Surroundings
from gridstow.physics.units import PA_PER_BAR, ZERO_CELSIUS_K, Values, celsius, kelvin
from gridstow.plants.ambient import Ambient
from gridstow.plants.design_input import (
    BelowOne,
    Celsius,
    Count,
    Efficiency,
    Listed,
    Loss,
    MaybeCelsius,
    MaybePositive,
    Off,
    Proven,
    ProvenRanges,
    Switch,
    assumed,
    inferred,
    published,
)

Stages = Annotated[Count, Field(le=12)]
Bar = Annotated[Positive, Field(le=1200)]
_SAFAEI = "Safaei, Table 1"
SWINGS = {"cavern_model": ["wall", "adiabatic", "isothermal"]}


@dataclass
class Cycle:
    charge: Path
    cavern: Holding
    discharge: Path
    warnings: list[str] = field(default_factory=list)
    refusal: str | None = None
    pipeline_diameter_m: float = 0.0

    @property
    def hottest_air_c(self) -> float:
        """After any compressor."""
        return celsius(max(stage.outlet.t_k.max() for stage in self.charge.of_kind("compressor")))

    @property
    def cushion_kg(self) -> float:
        """The air that stays in the empty cavern, for each kg that goes in and out."""
        air = self.cavern.component.outlet
        return self.cavern.volume_m3 * float(air.air.density(air.t_k, air.p_pa)[0]) if air.p_pa.size > 1 else 0.0


class Train(Ambient):
    """A plant adds what cools the air after each compressor, and what heats it before each expander."""

    proven_ranges: ClassVar[ProvenRanges] = {
        **dict.fromkeys(("compressor_efficiency", "expander_efficiency"), Proven("assumed for a stage", most=0.93)),
        **dict.fromkeys(("motor_efficiency", "generator_efficiency"), Proven("of Kapila's Table 12", most=0.99)),
        "compressor_stages": Proven("assumed for one train", most=6),
        "hot_max_c": Proven("that designs have aimed at", most=600),
        "coolant_rise_k": Proven("assumed for pumps of a usual size", least=8),
        "cooler_approach_k": Proven("assumed for air that enters a well", most=45),
        "cooler_effectiveness": Proven("assumed for air that enters a well", least=0.7),
        "intercooler_c": Proven("assumed for a compressor's inlet", most=100),
        "cavern_c": Proven("assumed for air that enters a well", most=70),
    }

    cavern_min_bar: Bar = published(50, _SAFAEI, "pressure when empty", when=SWINGS)
    cavern_max_bar: Bar = published(70, _SAFAEI, "pressure when full")
    cavern_model: Literal["wall", "adiabatic", "isothermal", "isobaric"] = assumed(
        "wall", "as at Huntorf", "wall: the air exchanges heat with the rock; isobaric: water displaces the air"
    )
    cavern_c: MaybeCelsius = assumed(
        None, "as the coolers leave it", "air entering the cavern, and the wall of one that is not adiabatic"
    )
    compressor_stages: Stages = inferred(3, "Safaei, Tables 2 and 15", "they share the pressure ratio equally")
    stage_ratio: Annotated[Annotated[Positive, Field(gt=1)] | None, Off] = assumed(
        None, "follows the cavern", "a fixed pressure ratio of each compressor; the excess is throttled"
    )
    hot_max_c: MaybeCelsius = assumed(None, "none", "cool between stages only as far as keeps the next one at this")
    cooler_approach_k: Annotated[NonNegative, Field(le=200)] = published(30, _SAFAEI, "above ambient, after a cooler")
    intercooler_c: Annotated[Annotated[tuple[Celsius, ...], Listed, Field(min_length=1)] | None, Off] = assumed(
        None,
        "by the approach",
        "after each intercooler; the last value repeats",
        when={"hot_max_c": None, "cooler_effectiveness": None},
    )
    cooler_effectiveness: Annotated[BelowOne | None, Off] = assumed(
        None, "by the approach", "if given, it sets how far every cooler cools"
    )
    coolant_rise_k: Positive = inferred(40, "Kapila, Table 6", "of the cooling water; sets the coolers' areas")
    exchanger_pressure_loss: Annotated[Loss, Field(le=0.3)] = published(
        0, "Safaei, chapter 2", "share lost at the exchangers of each stage"
    )
    efficiency_kind: Literal["isentropic", "polytropic"] = published("isentropic", _SAFAEI, "of the next two")
    compressor_efficiency: Annotated[BelowOne, Field(ge=0.3)] = published(0.85, _SAFAEI, "of each stage")
    expander_efficiency: Annotated[BelowOne, Field(ge=0.3)] = published(0.85, _SAFAEI, "of each stage")
    efficiency_falls: Switch = assumed(False, "constant", "with the stage's ratio, by Kapila's Eqs. 3 and 12")
    throttled: Switch = published(False, _SAFAEI, "expand from a constant pressure, not the cavern's", when=SWINGS)
    throttle_bar: MaybePositive = assumed(None, "the empty cavern's", "after the throttle", when={"throttled": True})
    lp_inlet_bar: MaybePositive = assumed(None, "equal ratios", "before the second of two expanders")
    exhaust_bar: MaybePositive = assumed(None, "ambient", "after the last expander")
    motor_efficiency: Efficiency = assumed(0.96, "a large motor and its drive", "electricity to shaft")
    generator_efficiency: Efficiency = assumed(0.97, "a large generator", "shaft to electricity")

    @property
    def _empty_key(self) -> str:
        """The input that gives the empty cavern's pressure."""
        return "cavern_max_bar" if self.cavern_model == "isobaric" else "cavern_min_bar"

    @property
    def _empty_bar(self) -> float:
        return getattr(self, self._empty_key)

    @property
    def _expander_count(self) -> int:
        return self.compressor_stages

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        least, most, exhaust = self._empty_bar, self.cavern_max_bar, self.exhaust_bar or self.ambient_bar
        if self.cavern_model != "isobaric" and most < least * 1.001:
            yield f"cavern_max_bar: {most:g} is not above cavern_min_bar = {least:g}; raise one or lower the other"
        if least <= exhaust:
            yield f"{self._empty_key}: {least:g} is not above the {exhaust:g} bar into which the air expands; raise it"
        if exhaust < self.ambient_bar:
            yield f"exhaust_bar: {exhaust:g} is below ambient_bar = {self.ambient_bar:g}; raise it"
        if self.throttled and (self.throttle_bar or 0) > least:
            yield f"throttle_bar: {self.throttle_bar:g} is above cavern_min_bar = {least:g}; lower it"
        if self.lp_inlet_bar and self._expander_count != 2:
            yield f"lp_inlet_bar: is for two expanders, not {self._expander_count}; set it to false"
        if self.hot_max_c is not None and self.compressor_stages == 1:
            yield "hot_max_c: needs two or more compressor_stages; set it to false"

    def _cooling_warnings(self) -> Iterator[str]:
        for key, targets in (("cavern_c", [self.cavern_c]), ("intercooler_c", self.intercooler_c or [])):
            if too_cold := [each for each in targets if each is not None and each < self.ambient_c]:
                yield f"{key}: no cooler reaches {too_cold[0]:g} C, so ambient_c is taken; raise it"

    @property
    def _stored_k(self) -> float:
        return kelvin(
            self.ambient_c + self.cooler_approach_k if self.cavern_c is None else max(self.cavern_c, self.ambient_c)
        )

    def _cavern(self) -> Cavern:
        wall_k = None if self.cavern_model == "adiabatic" else self._stored_k
        return Cavern(self._surroundings(), self._empty_bar * PA_PER_BAR, self.cavern_max_bar * PA_PER_BAR, wall_k)

    def _efficiency(self, best: float, fall_per_ratio: float, ratio: Values, key: str) -> machines.Efficiency:
        efficiency = machines.Efficiency(
            best, fall_per_ratio * self.efficiency_falls, self.efficiency_kind == "polytropic"
        )
        if self.efficiency_falls and efficiency.at(np.max(ratio)) < 0.3:
            raise InputError(f"{key}: a stage ratio of {np.max(ratio):.0f} is beyond the efficiency law; add stages")
        return efficiency

    def _discharged(self, cavern: Holding, charge: Path) -> tuple[Path, list[str]]:
        """The way out, and any warnings."""
        raise NotImplementedError

    def _charged(self, cavern: Cavern) -> Path:
        return self._compressed(cavern.intake(), cavern.pressures_pa)

    def _charged_by_load(self, cycle: Cycle) -> dict[float, Path]:
        """The way in, by the share of rated power."""
        return {1.0: cycle.charge}

    def _compressed(self, intake: Stream, to_pa: Values) -> Path:
        count, kept = self.compressor_stages, 1 - self.exchanger_pressure_loss
        needed = (to_pa / intake.p_pa) ** (1 / count) / kept
        if self.stage_ratio and self.stage_ratio < needed.max():
            raise InputError(
                f"stage_ratio: {count} stages of {self.stage_ratio:g} deliver "
                f"{self.ambient_bar * (self.stage_ratio * kept) ** count:.0f} bar, and filling to cavern_max_bar takes "
                f"{to_pa.max() / PA_PER_BAR:.0f}; raise it to {needed.max() + 0.005:.2f}, or set it to false"
            )
        ratio = needed if self.stage_ratio is None else self.stage_ratio + 0 * needed
        efficiency = self._efficiency(self.compressor_efficiency, machines.COMPRESSOR_FALL, ratio, "compressor_stages")
        path = Path(intake)
        for stage in range(1, count + 1):
            path.through(machines.compressor(f"compressor {stage}", path.stream, ratio, efficiency))
            next_k = None
            if stage < count and self.hot_max_c is not None:
                next_k = self._inlet_for_hot_max_k(intake.surroundings, path.stream.p_pa[-1:] * kept, ratio, efficiency)
            self._cool(path, stage, next_k)
            if kept < 1:
                path.through(machines.throttle(f"friction {stage}, charging", path.stream, path.stream.p_pa * kept))
        if self.stage_ratio:
            path.through(machines.throttle("inlet valve", path.stream, to_pa))
        return path

    def _inlet_for_hot_max_k(
        self, around: Surroundings, p_pa: Values, ratio: Values, efficiency: machines.Efficiency
    ) -> float:
        """The inlet from which a stage just reaches `hot_max_c` when the cavern is full."""
        hot_k, inlet_k = kelvin(self.hot_max_c or 0), around.t_k
        for _ in range(30):
            inlet = Stream(around, np.array([inlet_k]), p_pa, np.ones(1))
            outlet_k = float(machines.compressor("", inlet, ratio[-1:], efficiency).outlet.t_k[0])
            if inlet_k == around.t_k and outlet_k > hot_k:
                raise InputError(
                    f"hot_max_c: even from ambient a stage reaches {celsius(outlet_k):.0f} C; raise it, or add stages"
                )
            if abs(outlet_k - hot_k) < 1e-6:
                break
            inlet_k *= hot_k / outlet_k
        return inlet_k

    def _cool(self, path: Path, stage: int, next_k: Values) -> None:
        """`next_k`, unless None, is the temperature to cool to: that from which the next stage reaches `hot_max_c`."""
        air, is_last = path.stream, stage == self.compressor_stages
        if next_k is not None:
            to_k: Values = next_k
        elif self.cooler_effectiveness:
            to_k = air.t_k - self.cooler_effectiveness * np.maximum(air.t_k - air.surroundings.t_k, 0.0)
        elif is_last:
            to_k = self._stored_k
        elif self.intercooler_c:
            to_k = kelvin(max(self.intercooler_c[min(stage, len(self.intercooler_c)) - 1], self.ambient_c))
        else:
            to_k = air.surroundings.t_k + self.cooler_approach_k
        path.through(
            exchangers.cooler("aftercooler" if is_last else f"intercooler {stage}", air, to_k, self.coolant_rise_k)
        )

    def _released(self, cavern: Holding) -> Path:
        path = Path(cavern.component.outlet)
        if self.throttled and self.cavern_model != "isobaric":
            path.through(
                machines.throttle("throttle", path.stream, (self.throttle_bar or self._empty_bar) * PA_PER_BAR)
            )
        return path

    def _expansion_ratios(self, from_pa: Values) -> list[Values]:
        count, exhaust_pa = self._expander_count, (self.exhaust_bar or self.ambient_bar) * PA_PER_BAR
        whole = from_pa * (1 - self.exchanger_pressure_loss) ** count / exhaust_pa
        ratios = [whole ** (1 / count)] * count
        if self.lp_inlet_bar:
            last = self.lp_inlet_bar * PA_PER_BAR / exhaust_pa
            ratios = [whole / last, last + 0 * whole]
        if min(ratio.min() for ratio in ratios) <= 1:
            key = "lp_inlet_bar" if self.lp_inlet_bar else "throttle_bar" if self.throttle_bar else self._empty_key
            raise InputError(
                f"{key}: leaves an expander no fall in pressure, between {from_pa.min() / PA_PER_BAR:g} bar and the "
                f"exhaust at {exhaust_pa / PA_PER_BAR:g}; change it"
            )
        return ratios

    def _expand(self, path: Path, ratios: list[Values], heat: Callable[[int], None]) -> None:
        for stage, ratio in enumerate(ratios, 1):
            heat(stage)
            if self.exchanger_pressure_loss:
                to_pa = path.stream.p_pa * (1 - self.exchanger_pressure_loss)
                path.through(machines.throttle(f"friction {stage}, discharging", path.stream, to_pa))
            path.through(machines.expander(f"expander {stage}", path.stream, ratio, self._expander_efficiency(ratio)))

    def _expander_efficiency(self, ratio: Values) -> machines.Efficiency:
        return self._efficiency(self.expander_efficiency, machines.EXPANDER_FALL, ratio, "expander_efficiency")


def freezing(discharge: Path, keys: str, remedy: str) -> Iterator[str]:
    coldest = min(discharge.of_kind("expander"), key=lambda stage: stage.outlet.t_k.min())
    if (t_k := coldest.outlet.t_k.min()) < ZERO_CELSIUS_K:
        yield f"{keys}: air leaves {coldest.name} at {celsius(t_k):.1f} C, so its moisture would freeze; {remedy}"
