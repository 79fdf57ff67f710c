"""Thermal stores: each takes the heat of one compressor, and gives it back before one expander."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from gridstow.core.schema import NonNegative, Positive
from gridstow.economics import equipment
from gridstow.economics.money import EUR_2016, USD_2014, USD_2016, Finance
from gridstow.errors import InputError
from gridstow.physics import exchangers, machines
from gridstow.physics.caverns import Holding
from gridstow.physics.streams import Component, Flow, Path, Stream
from gridstow.physics.units import GRAVITY_M_PER_S2, J_PER_MWH, celsius, kelvin
from gridstow.plants.air import media
from gridstow.plants.air.costs import Item, Size, linear, scaled
from gridstow.plants.air.plant import AirPlant
from gridstow.plants.air.train import Cycle, freezing
from gridstow.plants.design_input import (
    BelowOne,
    Celsius,
    Loss,
    MaybePositive,
    Off,
    Proven,
    assumed,
    inferred,
    published,
)
from gridstow.plants.evaluation import Evaluation
from gridstow.plants.kapila import BY_LAW

_KAPILA = "Kapila, Table 3"
_OIL = "Therminol VP-1, by CoolProp"
_KAPILAS_KG = 0.4
FIRED_ONLY = ("intercooler_c", "combustor_pressure_kept")  # stores take the place of intercoolers and combustors
_BY_VOLUME = {**BY_LAW, "tank_m3": None}


class _Loop(NamedTuple):
    """A liquid with its hot and its cold tank. Amounts are for each kg of air."""

    kg: float
    m3: float
    cost_per_kg: float
    tanks_cost_per_m3: float
    excess_bar: float


def _half_difference_k(store: Component, cold: Stream, warmed: Stream) -> float:
    """The medium lies between the two streams of air, so each exchanger has half of their mean difference."""
    hot_k, cooled_k, cold_k, warmed_k = (each.mean(each.t_k) for each in (store.inlet, store.outlet, cold, warmed))
    return exchangers.log_mean_k(hot_k - warmed_k, cooled_k - cold_k) / 2


class Stores(AirPlant):
    """By effectiveness, a store is a loop of liquid from a tank at ambient to a hot one, in counterflow to the air.

    With `hot_max_c`, it has fixed exit temperatures and gives back all its heat, as Safaei's does.
    """

    choices = {("medium", name): inputs for name, inputs in media.MEDIA.items()}
    proven_ranges = {
        "medium_kg_per_m3": Proven("of a molten salt", most=2100),
        "medium_j_per_kg_k": Proven("of hot water", most=4400),
        "store_effectiveness": Proven("assumed for an exchanger", most=0.98),
        "pump_head_m": Proven("assumed for a tank's height", least=10),
    }

    store_effectiveness: Annotated[BelowOne, Field(ge=0.3)] = published(
        0.9, _KAPILA, "of each exchanger between air and medium", when={"hot_max_c": None}
    )
    store_exit_c: Celsius = published(100, "Safaei, Table 7", "air leaving the last store", when={"hot_max_c": ...})
    store_loss: Loss = published(0, "Safaei, chapter 2", "share of the stored heat that leaks in a cycle")
    medium: Literal["oil", "water", "salt"] = published(
        "oil", _KAPILA, "sets the next five; water is under pressure, and salt has water for the heat below 190 C"
    )
    medium_max_c: Celsius = assumed(media.OIL.most_c, _OIL, "warn above this")
    medium_j_per_kg_k: MaybePositive = published(
        media.OIL.j_per_kg_k, _OIL, "heat capacity; false if 0.4 kg match a kg of air, as Kapila takes it"
    )
    medium_kg_per_m3: Positive = published(media.OIL.kg_per_m3, _OIL, "density")
    medium_cost_per_kg: NonNegative = published(2.2, "Thaker, section 2.3", "as delivered", money=USD_2016, when=BY_LAW)
    hot_tank_cost_per_m3: NonNegative = assumed(
        450, "about four times a tank for water", "as built, before pressure", money=USD_2014, when=_BY_VOLUME
    )
    cold_tank_cost_per_m3: NonNegative = replace(media.OPEN_TANK, when=_BY_VOLUME)
    vessel_cost_per_m3_bar: NonNegative = inferred(
        26.3, "Tietze et al. 2016, Table 27.9: spheres of 3,000 m3", "against boiling", money=EUR_2016, when=_BY_VOLUME
    )
    medium_kg_per_kg_air: MaybePositive = assumed(None, "what matches the air's heat capacity", "in each store")
    tank_m3: Annotated[Annotated[Positive, Field(ge=10, le=30_000)] | None, Off] = assumed(
        None, "priced by volume and pressure", "of one tank, to price them by Kapila's law"
    )
    tanks_priced_by: Literal["energy", "power"] = assumed(
        "energy", "they grow with the hours", "Kapila's Table 10 counts them per kW", when=BY_LAW
    )
    pump_head_m: Positive = published(20, _KAPILA, "for the pumps' cost; their energy is negligible", when=BY_LAW)
    pump_efficiency: BelowOne = published(0.7, _KAPILA, "for the pumps' cost", when=BY_LAW)

    @property
    def _diverted_share(self) -> float:
        """Of the stored heat, what goes elsewhere than to the expanders."""
        return 0.0

    def _matching_kg(self, hot: Stream) -> float:
        """The medium that has the heat capacity of a kg of this air, as it cools to ambient."""
        if not self.medium_j_per_kg_k:
            return _KAPILAS_KG
        around = hot.surroundings
        heat_j = hot.mean(hot.enthalpy - hot.air.enthalpy(around.t_k + 0 * hot.t_k, hot.p_pa))
        return heat_j / (hot.mean(hot.t_k) - around.t_k) / self.medium_j_per_kg_k

    def _approaches(self, hot: Stream) -> tuple[float, float]:
        """The shares of their difference by which the air cools and the medium warms. The effectiveness is that of
        the stream with the lesser heat capacity rate (Kapila 2018, Eq. 8), so too little medium leaves the air hot.
        """
        ratio = self.medium_kg_per_kg_air / self._matching_kg(hot) if self.medium_kg_per_kg_air else 1.0
        return self.store_effectiveness * min(ratio, 1.0), self.store_effectiveness * min(1 / ratio, 1.0)

    def _store(self, path: Path, stage: int, next_k: float | None) -> None:
        air, ambient_k = path.stream, path.stream.surroundings.t_k
        cooled, warmed = self._approaches(air)
        to_k, span_k = air.t_k - cooled * (air.t_k - ambient_k), air.mean(air.t_k) - ambient_k
        difference_k = exchangers.log_mean_k((1 - cooled) * span_k, (1 - warmed) * span_k)
        if self.hot_max_c is not None:
            to_k = kelvin(self.store_exit_c) if next_k is None else next_k
        path.through(exchangers.heat_taker(f"store {stage}, charging", air, to_k, "store", difference_k))

    def _medium_k(self, store: Component, air_k: float) -> float:
        """Where it leaves, for air that enters at this temperature."""
        if self.hot_max_c is not None:
            return air_k
        ambient_k = store.inlet.surroundings.t_k
        return ambient_k + self._approaches(store.inlet)[1] * (air_k - ambient_k)

    def _hottest_medium_k(self, store: Component) -> float:
        return self._medium_k(store, store.inlet.t_k.max())

    def _medium_range_k(self, store: Component) -> tuple[float, float]:
        """Its means when hot and when cold."""
        hot, cooled = store.inlet, store.outlet
        cold_k = hot.surroundings.t_k if self.hot_max_c is None else cooled.mean(cooled.t_k) - 1e-9
        return self._medium_k(store, hot.mean(hot.t_k)), cold_k

    def _reheated(self, cavern: Holding, charge: Path) -> tuple[Path, list[str]]:
        path, stores = self._released(cavern), charge.of_kind("store")
        reheat = self._by_effectiveness if self.hot_max_c is None else self._with_all_heat

        def heat(stage: int) -> None:
            store = stores[stage - 1]
            path.through(reheat(stage, path.stream, store, self._kept(store)))

        self._expand(path, self._expansion_ratios(path.stream.p_pa), heat)
        path.append(machines.stack(path.stream))
        key = "store_effectiveness" if self.hot_max_c is None else "hot_max_c"
        warnings = list(freezing(path, key, "change it, or the stages, so that more heat reaches that expander"))
        if (hottest_c := celsius(max(map(self._hottest_medium_k, stores)))) > self.medium_max_c + 1e-3:
            warnings.append(
                f"medium_max_c: a store reaches {hottest_c:.0f} C, above the {self.medium_max_c:g} C that its medium "
                "bears; add compressor_stages, lower cavern_max_bar, or choose another medium"
            )
        needed_kg = max(self._matching_kg(store.inlet) for store in stores)
        if self.hot_max_c is not None and (self.medium_kg_per_kg_air or needed_kg) < needed_kg:
            warnings.append(
                f"medium_kg_per_kg_air: so little cannot hold all the heat; raise it to {needed_kg + 0.005:.2f}"
            )
        return path, warnings

    def _output_over(self, usual: Cycle) -> float:
        """Warmer air leaves the compressors hotter, and the stores give that back."""
        if self.hot_max_c is not None or not usual.charge.of_kind("store"):
            return 1.0
        return self._cycle().discharge.duty_j("expander") / usual.discharge.duty_j("expander")

    def _kept(self, store: Component) -> Flow:
        share, held = 1 - self._diverted_share, store.outputs[1]
        return Flow(share * held.energy_j, share * held.exergy_j)

    def _by_effectiveness(self, stage: int, air: Stream, store: Component, held: Flow) -> Component:
        ambient_k, share = air.surroundings.t_k, self.store_effectiveness
        filled_k = self._medium_range_k(store)[0] - ambient_k
        medium_k = ambient_k + (1 - self.store_loss) * filled_k
        rise = air.air.enthalpy(air.t_k + share * (medium_k - air.t_k), air.p_pa) - air.enthalpy
        most = share * held.energy_j / filled_k * (medium_k - air.t_k)  # if the medium's heat capacity is the lesser
        rise = np.maximum(np.minimum(rise, most), 0.0)
        warmed_k = air.mean(air.air.temperature(air.enthalpy + rise, air.p_pa, air.t_k))
        cooled_k = medium_k - filled_k * air.mean(rise) / held.energy_j
        difference_k = exchangers.log_mean_k(medium_k - warmed_k, cooled_k - air.mean(air.t_k))
        return exchangers.heat_giver(f"store {stage}, discharging", air, air.enthalpy + rise, held, difference_k)

    def _with_all_heat(self, stage: int, air: Stream, store: Component, held: Flow) -> Component:
        to_enthalpy = air.mean(air.enthalpy) + (1 - self.store_loss) * held.energy_j + 0 * air.enthalpy
        warmed = air.at_enthalpy(to_enthalpy)
        hot_k, cooled_k, cold_k, warmed_k = (each.mean(each.t_k) for each in (store.inlet, store.outlet, air, warmed))
        difference_k = _half_difference_k(store, air, warmed)
        heater = exchangers.heat_giver(f"store {stage}, discharging", air, to_enthalpy, held, difference_k)
        if (held.energy_j and (warmed_k > hot_k or cooled_k < cold_k)) or heater.destroyed_j < 0:
            is_last = stage == self.compressor_stages
            raise InputError(
                f"{'store_exit_c' if is_last else 'hot_max_c'}: store {stage} would cool air to "
                f"{celsius(cooled_k):.0f} C, yet give all its heat back to air of {celsius(cold_k):.0f} C, against the "
                "second law; raise it"
            )
        return heater

    def _cycle(self) -> Cycle:
        """A store that gives back all its heat has an exchanger whose size follows from the discharge too."""
        cycle = super()._cycle()
        if self.hot_max_c is not None:
            for store, heater in zip(cycle.charge.of_kind("store"), cycle.discharge.of_kind("heater"), strict=True):
                store.conductance_j_per_k = store.duty_j / _half_difference_k(store, heater.inlet, heater.outlet)
        return cycle

    def _loops(self, cycle: Cycle) -> Iterator[_Loop]:
        """Salt would freeze in a cold tank, so water of the same heat capacity takes the cooler part of the heat."""
        for store in cycle.charge.of_kind("store"):
            kg = self.medium_kg_per_kg_air or self._matching_kg(store.inlet)
            hot_c = celsius(self._hottest_medium_k(store))
            if self.medium == "salt":
                water_kg = kg * (self.medium_j_per_kg_k or media.SALT.j_per_kg_k) / media.WATER.j_per_kg_k
                excess_bar = media.WATER.excess_bar(min(hot_c, media.SALT_LEAST_C))
                yield _Loop(water_kg, water_kg / media.WATER.kg_per_m3, 0.0, 2 * self.cold_tank_cost_per_m3, excess_bar)
                if hot_c <= media.SALT_LEAST_C:
                    continue
            cold_tank = self.hot_tank_cost_per_m3 if self.medium == "salt" else self.cold_tank_cost_per_m3
            tanks, excess_bar = self.hot_tank_cost_per_m3 + cold_tank, media.LIQUIDS[self.medium].excess_bar(hot_c)
            yield _Loop(kg, kg / self.medium_kg_per_m3, self.medium_cost_per_kg, tanks, excess_bar)

    def _tanks_m3(self, cycle: Cycle, size: Size) -> float:
        return size.air_kg * sum(loop.m3 for loop in self._loops(cycle))

    def _store_equipment(self, cycle: Cycle, size: Size) -> Iterator[Item]:
        if self.tank_m3:
            tanks = self._tanks_m3(cycle, size) / self.tank_m3
            yield self._tanks_part, "tanks", linear(tanks * equipment.tank(self.tank_m3))
        pump = partial(equipment.oil_pump, efficiency=self.pump_efficiency)
        for loop in self._loops(cycle):  # its pump is shared by charge and discharge
            for part, flow in (("charge", size.charge_kg_per_s), ("discharge", size.discharge_kg_per_s)):
                kw = loop.kg * flow * GRAVITY_M_PER_S2 * self.pump_head_m / self.pump_efficiency / 1000
                yield part, "pumps", scaled(pump, kw, 0.5)

    @property
    def _tanks_part(self) -> str:
        return "store" if self.tanks_priced_by == "energy" else "discharge"

    def _equipment(self, cycle: Cycle, size: Size, finance: Finance) -> Iterator[Item]:
        yield from super()._equipment(cycle, size, finance)
        yield from self._store_equipment(cycle, size)

    def _works(self, cycle: Cycle, size: Size, finance: Finance) -> Iterator[Item]:
        yield from super()._works(cycle, size, finance)
        for loop in self._loops(cycle):
            if not self.tank_m3:
                per_m3 = loop.tanks_cost_per_m3 + self.vessel_cost_per_m3_bar * loop.excess_bar
                yield self._tanks_part, "tanks", linear(per_m3 * loop.m3 * size.air_kg)
            if loop.cost_per_kg:
                yield self._tanks_part, "medium", linear(loop.cost_per_kg * loop.kg * size.air_kg)

    def _complete(self, evaluation: Evaluation, cycle: Cycle, size: Size, finance: Finance) -> None:
        super()._complete(evaluation, cycle, size, finance)
        if not (stores := cycle.charge.of_kind("store")):
            return
        to_mwh, heat_j = size.air_kg / J_PER_MWH, cycle.charge.duty_j("store")
        tanks = {"tanks_m3": self._tanks_m3(cycle, size)}
        evaluation.parts["store"].physical = {**evaluation.parts["store"].physical, **tanks}
        evaluation.figures = {
            **evaluation.figures,
            **tanks,
            **{f"store_{stage}_heat_mwh": store.duty_j * to_mwh for stage, store in enumerate(stores, 1)},
            "stored_heat_mwh": heat_j * to_mwh,
            "stored_heat_exergy_mwh": sum(store.outputs[1].exergy_j for store in stores) * to_mwh,
            "heat_used_share": heat_j * to_mwh / evaluation.figures["compression_heat_mwh"],
            "hottest_store_c": celsius(max(map(self._hottest_medium_k, stores))),
        }
