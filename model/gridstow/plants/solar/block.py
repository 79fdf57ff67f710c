"""The steam cycle, the flows of oil and salt, and what the tanks hold and lose."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple, get_args

from pydantic import Field

from gridstow.core.schema import NonNegative, Positive, Share
from gridstow.errors import InputError
from gridstow.physics import walls
from gridstow.physics.exchangers import log_mean_k
from gridstow.physics.steam import steam_cycle
from gridstow.physics.units import J_PER_MWH, PA_PER_BAR, S_PER_H, W_PER_MW, kelvin
from gridstow.plants.design import Design
from gridstow.plants.design_input import (
    BelowOne,
    Celsius,
    Efficiency,
    Loss,
    MaybePositive,
    Off,
    Proven,
    assumed,
    inferred,
    published,
)

System = Literal["two-tank-indirect", "two-tank-direct", "thermocline", "latent", "thermochemical"]
INDIRECT, DIRECT, THERMOCLINE, LATENT, CHEMICAL = get_args(System)
WITH_SALT = {"system": [INDIRECT, DIRECT, THERMOCLINE, LATENT]}

_STEAM, _FLOWS = "Thaker, Table 4", "Thaker, Table 6"
_BY_STEAM = {"cycle_efficiency": None}
_BY_HEAT = {"salt_kg_per_mw_s": None, "oil_kg_per_mw_s": None}
_OIL_COLD_C, _OIL_HOT_C = 290, 385
_OIL_SALT_W_PER_M2_K = 1201
_AMMONIA_KG_PER_MWH = 3.17e6 / 545.3  # of heat drawn; from a flowsheet that the thesis does not give
_SALT_KG_PER_M3, _TANK_M, _CORROSION_M, _PIPE_BORE_M = 1740, 12, 0.003, 0.6  # assumed; for the walls alone
_FOOT_M = 0.3048


class Block(NamedTuple):
    """At rated output. Heat is that drawn from the store."""

    heat_mw: float
    flows_kg_per_s: dict[str, float]
    priced_kg: dict[str, float]  # the flows for the hours, without margins
    held_kg: dict[str, float]
    loss_mw: float
    figures: dict[str, float]


class StorageBlock(Design):
    choices = {
        ("system", INDIRECT): {
            **published.each(_STEAM, output_mw=50, steam_bar=100, steam_c=377),
            **published.each(_FLOWS, cold_c=293, hot_c=390, steam_generator_w_per_m2_k=1238),
            "parasitic_share": inferred(0.30, "Thaker, Table 13"),
        },
        ("system", THERMOCLINE): inferred.each("Thaker, Table 11", salt_share=2 / 3, tanks=1),
        ("system", LATENT): inferred.each("Thaker, Table 11", salt_share=0.25, pellet_share=0.75, tanks=1),
        ("system", CHEMICAL): published.each(_STEAM, steam_bar=100, steam_c=430),
    }
    proven_ranges = {
        "hot_c": Proven("of Thaker's nitrate salt", most=565),
        "cold_c": Proven("assumed for salt that freezes at 240 C", least=260),
        "steam_bar": Proven("assumed for steam below the critical point", most=200),
        "exhaust_bar": Proven("of a condenser at 30 C", least=0.04),
        "feed_c": Proven("of the exhaust's condensate, as no feed heater is modelled", most=100),
        "turbine_efficiency": Proven("assumed for a steam turbine", most=0.92),
        "cycle_efficiency": Proven("assumed for a cycle with reheat", most=0.46),
        "generator_efficiency": Proven("of Thaker's range", most=0.99),
        "exchanger_efficiency": Proven("assumed for an insulated exchanger", most=0.99),
        "field_efficiency": Proven("assumed for a field", most=0.7),
        "parasitic_share": Proven("assumed for the pumps", least=0.04),
        "salt_j_per_kg_k": Proven("assumed for a nitrate", most=1650),
        "oil_j_per_kg_k": Proven("of a synthetic oil when hot", most=2650),
        "oil_share": Proven("assumed for the oil in field and pipes", least=0.05),
        "usable_share": Proven("assumed for tanks that keep a heel", most=0.97),
        "steam_generator_w_per_m2_k": Proven("assumed for boiling water", most=6000),
    }

    system: System = published(DIRECT, "Thaker, section 2.2", "the thesis's S1 to S5")
    output_mw: Positive = published(100, "Thaker, Table 3", "gross rating of the power block")
    hours: Positive = published(8, "Thaker, Table 3", "of rated output from a full store")
    steam_bar: Annotated[Positive, Field(ge=5, le=350)] = published(165, _STEAM, "at the turbine")
    steam_c: Annotated[Celsius, Field(ge=150, le=750)] = published(552, _STEAM, "at the turbine")
    exhaust_bar: Annotated[Positive, Field(ge=0.01, le=4)] = published(1.03, _STEAM, "after the turbine")
    feed_c: Annotated[Celsius, Field(ge=1, le=140)] = published(30, _FLOWS, "water into the steam generator")
    turbine_efficiency: Efficiency = published(0.7, _STEAM, "isentropic", when=_BY_STEAM)
    cycle_efficiency: Annotated[BelowOne | None, Off] = assumed(
        None, "from the steam's states", "shaft work over the steam's heat; cycles with reheat reach about 0.43"
    )
    generator_efficiency: Efficiency = published(0.95, _STEAM, "shaft to electricity")
    exchanger_efficiency: Efficiency = published(0.95, "Thaker, Table 12", "heat passed on, in each exchanger")
    parasitic_share: Annotated[Loss, Field(le=0.9)] = inferred(
        0.074, "Thaker, Table 13", "of the output, for the pumps"
    )
    cold_c: Celsius = published(290, _FLOWS, "salt", when=WITH_SALT)
    hot_c: Celsius = published(565, _FLOWS, "salt", when=WITH_SALT)
    salt_j_per_kg_k: Positive = published(1500, _FLOWS, "heat capacity", when=WITH_SALT)
    oil_j_per_kg_k: Positive = published(2400, _FLOWS, "heat capacity", when={"system": INDIRECT})
    steam_generator_w_per_m2_k: Positive = published(4594, _FLOWS, "heat transfer", when=WITH_SALT)
    salt_kg_per_mw_s: MaybePositive = assumed(None, "from the heat", "flow per MW of output", when=WITH_SALT)
    oil_kg_per_mw_s: MaybePositive = assumed(None, "from the heat", "flow per MW of output", when={"system": INDIRECT})
    salt_share: Share = inferred(1, "Thaker, Table 11", "of the salt that two tanks would need", when=WITH_SALT)
    pellet_share: NonNegative = inferred(
        0, "Thaker, Table 11", "phase-change pellets, by that mass", when={"system": LATENT}
    )
    oil_share: Share = inferred(
        1, "Thaker, Table 11", "of the stored hours, held as oil too", when={"system": INDIRECT}
    )
    usable_share: Efficiency = inferred(0.95, "Thaker, Table 11", "of the inventory", when=WITH_SALT)
    tanks: Positive = inferred(2, "Thaker, Table 13", "that cool", when=WITH_SALT)
    cooling_k_per_day: Annotated[NonNegative, Field(le=50)] = published(
        5 / 9, "Thaker, Eq. 17", "of each", when=WITH_SALT
    )

    def unused(self) -> dict[str, str]:
        return super().unused() | ({"exhaust_bar": "cycle_efficiency is false"} if self.cycle_efficiency else {})

    @property
    def _source_c(self) -> tuple[float, float]:
        """Between which the medium gives its heat to the steam."""
        if self.system == CHEMICAL:
            return self.steam_c, self.steam_c + 20  # assumed
        return (_OIL_COLD_C, min(_OIL_HOT_C, self.hot_c)) if self.system == INDIRECT else (self.cold_c, self.hot_c)

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        if self.system != CHEMICAL and self.hot_c < self.cold_c + 1:
            yield f"hot_c: {self.hot_c:g} is not above cold_c = {self.cold_c:g}; raise it"
        elif self.steam_c >= self._source_c[1]:
            yield f"steam_c: {self.steam_c:g} is not below the {self._source_c[1]:g} C that heats it; lower it"
        elif self.feed_c >= self._source_c[0]:
            yield f"feed_c: {self.feed_c:g} is not below the {self._source_c[0]:g} C of the cold medium; lower it"

    @property
    def _carnot(self) -> float:
        """Of the medium's heat, against the feed water."""
        cold_k, hot_k = map(kelvin, self._source_c)
        return 1 - kelvin(self.feed_c) / log_mean_k(hot_k, cold_k)

    def _block(self) -> Block:
        states = (self.steam_bar * PA_PER_BAR, kelvin(self.steam_c), self.exhaust_bar * PA_PER_BAR, kelvin(self.feed_c))
        if (steam := steam_cycle(*states, self.turbine_efficiency)) is None:
            raise InputError(f"steam_c: water of {self.steam_c:g} C does not boil at steam_bar; raise it")
        cycle = self.cycle_efficiency or steam.work_j / steam.heat_j
        if cycle * self.exchanger_efficiency > self._carnot:
            key = "cycle_efficiency" if self.cycle_efficiency else "exhaust_bar"
            raise InputError(
                f"{key}: the second law allows an efficiency of {self._carnot:.3f} from this medium; change it"
            )
        steam_w = self.output_mw * W_PER_MW / self.generator_efficiency / cycle
        heat_w, seconds = steam_w / self.exchanger_efficiency, self.hours * S_PER_H
        figures = {"steam_kg_per_s": steam_w / steam.heat_j, "steam_heat_mwh": steam_w * seconds / J_PER_MWH}
        if self.system == CHEMICAL:
            flows = {"ammonia": _AMMONIA_KG_PER_MWH * heat_w / J_PER_MWH}
            held = {"ammonia": flows["ammonia"] * seconds}
            figures["vessel_wall_m"] = walls.vessel_wall_m(20e6, 4.9 / 2, 103e6)
            return Block(heat_w / W_PER_MW, flows, held, held, 0.0, figures)

        flows, salt_j_per_kg = self._flows_kg_per_s(heat_w), self.salt_j_per_kg_k * (self.hot_c - self.cold_c)
        priced = {"salt": self.salt_share * flows["salt"] * seconds}
        if self.system == LATENT:
            priced["pellets"] = self.pellet_share * flows["salt"] * seconds
        if self.system == INDIRECT:
            priced["oil"] = self.oil_share * flows["oil"] * seconds
        held = {medium: kg / self.usable_share for medium, kg in priced.items()}
        cold_c, hot_c = self._source_c
        difference_k = log_mean_k(hot_c - self.steam_c, cold_c - self.feed_c)
        figures["steam_generator_m2"] = steam_w / (self.steam_generator_w_per_m2_k * difference_k)
        passed_j = flows["salt"] * seconds / self.usable_share * salt_j_per_kg
        figures["exchanger_loss_mwh"] = (1 - self.exchanger_efficiency) * passed_j / J_PER_MWH
        if self.system == INDIRECT:
            held["salt"] /= self.exchanger_efficiency
            difference_k = log_mean_k(self.hot_c - hot_c, self.cold_c - cold_c)
            figures["oil_salt_exchanger_m2"] = heat_w / (_OIL_SALT_W_PER_M2_K * difference_k)
        loss_w = self.tanks * held["salt"] * self.salt_j_per_kg_k * self.cooling_k_per_day / (24 * S_PER_H)
        return Block(
            heat_w / W_PER_MW, flows, priced, held, loss_w / W_PER_MW, figures | self._walls(sum(held.values()))
        )

    def _shortfalls(self, block: Block) -> Iterator[str]:
        """Less medium than the heat needs would be cheaper, and could not hold it."""
        for medium, needed in self.model_copy(update=_BY_HEAT)._flows_kg_per_s(block.heat_mw * W_PER_MW).items():
            if block.flows_kg_per_s.get(medium, needed) < 0.95 * needed:
                yield f"{medium}_kg_per_mw_s: cannot carry the heat; raise it to {needed / self.output_mw:.1f}"
        least_salt = {THERMOCLINE: 2 / 3, LATENT: 1 - self.pellet_share}.get(self.system, 1.0)
        if self.system != CHEMICAL and self.salt_share < least_salt - 1e-9:
            other = ", or pellet_share" * (self.system == LATENT)
            yield f"salt_share: so little cannot hold the heat; raise it to {least_salt:.2f}{other}"

    def _flows_kg_per_s(self, heat_w: float) -> dict[str, float]:
        flows = {"salt": heat_w / (self.salt_j_per_kg_k * (self.hot_c - self.cold_c))}
        if self.system == INDIRECT:
            flows["oil"] = heat_w / (self.oil_j_per_kg_k * (self._source_c[1] - self._source_c[0]))
        return {
            medium: (getattr(self, f"{medium}_kg_per_mw_s") or 0) * self.output_mw or flow
            for medium, flow in flows.items()
        }

    def _walls(self, held_kg: float) -> dict[str, float]:
        """Stainless steel bears 103 MPa up to 450 C, and 65.4 MPa up to 600 C. The inventory does not rest on these."""
        stress_pa = 103e6 if self.hot_c <= 450 else 65.4e6
        radius_m = math.sqrt(held_kg / _SALT_KG_PER_M3 / _TANK_M / math.pi)
        return {
            "tank_wall_m": walls.tank_wall_m(_TANK_M - _FOOT_M, radius_m, _SALT_KG_PER_M3, stress_pa) + _CORROSION_M,
            "steam_pipe_wall_m": walls.pipe_wall_m(self.steam_bar * PA_PER_BAR, _PIPE_BORE_M, stress_pa, 0.4),
        }
