"""Discharge through a recuperator and a combustor before each expander."""

from typing import Annotated

from pydantic import Field

from gridstow.core.schema import Positive
from gridstow.errors import InputError
from gridstow.physics import exchangers, machines
from gridstow.physics.caverns import Holding
from gridstow.physics.streams import Component, Path, Stream
from gridstow.physics.units import PA_PER_BAR, Values, celsius, kelvin
from gridstow.plants.air.plant import AirPlant
from gridstow.plants.air.train import Stages, freezing
from gridstow.plants.design_input import (
    BelowOne,
    Celsius,
    Efficiency,
    MaybeCelsius,
    Off,
    Proven,
    Switch,
    assumed,
    published,
)

_SAFAEI = "Safaei, Table 1"
_RECUPERATED = {"recuperator": True}


class Fired(AirPlant):
    proven_ranges = {
        "hp_inlet_c": Proven("of the plants built (Kapila, Table 11)", most=550),
        "lp_inlet_c": Proven("of the plants built (Kapila, Table 11)", most=871),
        "expander_stages": Proven("assumed for one train", most=3),
        "recuperator_w_per_m2_k": Proven("assumed for air against exhaust", most=250),
    }

    expander_stages: Stages = published(2, _SAFAEI, "each with its combustor")
    hp_inlet_c: Celsius = published(530, _SAFAEI, "before the first expander")
    lp_inlet_c: MaybeCelsius = published(850, _SAFAEI, "before every later one; false for the same as the first")
    recuperator: Switch = published(True, _SAFAEI, "the exhaust warms the air from the cavern")
    stack_c: Celsius = published(
        130, _SAFAEI, "exhaust after the recuperator", when={**_RECUPERATED, "recuperator_effectiveness": None}
    )
    recuperator_effectiveness: Annotated[BelowOne | None, Off] = assumed(
        None, "by the stack's temperature", "on the side of the air", when=_RECUPERATED
    )
    recuperator_w_per_m2_k: Positive = published(150, "Kapila, Table 2", "heat transfer", when=_RECUPERATED)
    combustor_efficiency: Annotated[Efficiency, Field(ge=0.5)] = published(1, _SAFAEI, "heat to air over fuel")
    fuel_adds_mass: Switch = published(False, "Safaei, chapter 2", "burnt fuel flows on through the expanders")

    def unused(self) -> dict[str, str]:
        return super().unused() | ({"lp_inlet_c": "expander_stages is 2 or more"} if self.expander_stages == 1 else {})

    @property
    def _fuel(self) -> machines.Fuel:
        raise NotImplementedError

    @property
    def _expander_count(self) -> int:
        return self.expander_stages

    @property
    def _may_cool(self) -> bool:
        return False

    def _area_m2(self, exchanger: Component, flow_kg_per_s: float) -> float:
        if exchanger.kind == "recuperator":
            return exchanger.conductance_j_per_k * flow_kg_per_s / self.recuperator_w_per_m2_k
        return super()._area_m2(exchanger, flow_kg_per_s)

    def _inlet_of(self, stage: int) -> tuple[str, float]:
        if stage == 1 or self.lp_inlet_c is None:
            return "hp_inlet_c", self.hp_inlet_c
        return "lp_inlet_c", self.lp_inlet_c

    def _discharged(self, cavern: Holding, charge: Path) -> tuple[Path, list[str]]:
        """The exhaust, which the fuel's mass changes, sets the fuel needed; so this may go round a few times."""
        released = self._released(cavern)
        cold = released.stream
        ratios = self._expansion_ratios(cold.p_pa)
        exhaust = self._exhaust(cold, ratios[-1])
        for _ in range(50):
            path = Path(cold)
            stack = self._recuperate(path, exhaust) if self.recuperator else None
            self._expand(path, ratios, lambda stage, path=path: self._burn(path, stage))  # type: ignore[misc]
            if stack is None or abs(path.stream.energy_j - exhaust.energy_j) < 1e-6:
                break
            exhaust = path.stream
        path[:0] = released
        path.append(machines.stack(stack or path.stream))
        return path, list(freezing(path, "hp_inlet_c, lp_inlet_c", "raise them, or add expander_stages"))

    def _exhaust(self, cold: Stream, ratio: Values) -> Stream:
        inlet_pa = (self.exhaust_bar or self.ambient_bar) * PA_PER_BAR * ratio
        inlet = cold.at_temperature(kelvin(self._inlet_of(self.expander_stages)[1]) + 0 * ratio, inlet_pa)
        return machines.expander("", inlet, ratio, self._expander_efficiency(ratio)).outlet

    def _recuperate(self, path: Path, exhaust: Stream) -> Stream:
        cold, air = path.stream, path.stream.air
        if self.recuperator_effectiveness:
            key = "recuperator_effectiveness"
            to_k = cold.t_k + self.recuperator_effectiveness * (exhaust.t_k - cold.t_k)
            heats_j = cold.masses_kg * (air.enthalpy(to_k, cold.p_pa) - cold.enthalpy)
        else:
            key = "stack_c"
            heats_j = exhaust.masses_kg * (exhaust.enthalpy - air.enthalpy(kelvin(self.stack_c), exhaust.p_pa))
        if heats_j.min() < 0:
            raise InputError(
                f"{key}: the exhaust, at {celsius(exhaust.t_k.min()):.0f} C, has no heat to give; lower it, raise the "
                "expanders' inlets, or set recuperator to false"
            )
        warmed, cooled = path.through(exchangers.recuperator(cold, exhaust, heats_j)).outputs
        assert isinstance(warmed, Stream)
        assert isinstance(cooled, Stream)
        if (cooled.t_k < cold.t_k).any() or (warmed.t_k > exhaust.t_k).any():
            raise InputError(
                f"{key}: heat would flow from cold to hot in the recuperator, whose air enters at up to "
                f"{celsius(cold.t_k.max()):.0f} C; {'raise' if key == 'stack_c' else 'lower'} it"
            )
        return cooled

    def _burn(self, path: Path, stage: int) -> None:
        key, inlet_c = self._inlet_of(stage)
        if (arriving_c := celsius(path.stream.t_k.max())) > inlet_c + 1e-9 and not self._may_cool:
            other = ", or recuperate less (stack_c)" * (stage == 1 and self.recuperator)
            raise InputError(f"{key}: air reaches combustor {stage} at {arriving_c:.0f} C already; raise it{other}")
        name = f"combustor {stage}"
        path.through(machines.combustor(name, path.stream, kelvin(inlet_c), self._fuel, self.combustor_efficiency))
