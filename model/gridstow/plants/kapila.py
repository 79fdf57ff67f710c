"""The data of Kapila (2018) that pumped hydro and the air plants share: unit costs, inventories and two presets."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from gridstow.core.schema import NonNegative, Positive
from gridstow.economics import life_cycle
from gridstow.economics.money import USD_2014
from gridstow.plants.design import StoreDesign, Values
from gridstow.plants.design_input import Factors, assumed, inferred, published, unknown_items
from gridstow.plants.evaluation import Footprint
from gridstow.plants.recent import PNNL, HasRecentCosts
from gridstow.technologies.ratings import KW_PER_MW

_CYCLES, _HOURS = 300, 12  # of the life-cycle study
_COSTED_HOURS = 10

BY_LAW = {"costing": "equipment"}  # the condition of inputs that only the cost laws read

COST_STUDY = {
    **published.each("Kapila, section 2.4.7", hours=_COSTED_HOURS),
    **published.each("Kapila, Table 4", convention="kapila", costs="thesis"),
}
LIFE_CYCLE_STUDY = published.each("Kapila, section 3.3.1", hours=_HOURS, cycles_per_year=_CYCLES)


class UnitCosts(NamedTuple):
    """Tables 8 to 10, in US dollars of 2014, for five sizes. Between them it is linear, and beyond them level."""

    rated_mw: Sequence[float]
    per_kw: Sequence[float]
    per_kwh: Mapping[str, Sequence[float]]

    def power(self, rated_mw: float) -> float:
        return KW_PER_MW * rated_mw * float(np.interp(rated_mw, self.rated_mw, self.per_kw))

    def energy(self, store: str, store_mwh: float, rated_mwh: float) -> float:
        """`rated_mwh` is the rating times the hours."""
        return KW_PER_MW * store_mwh * float(np.interp(rated_mwh / _COSTED_HOURS, self.rated_mw, self.per_kwh[store]))


PHS_COSTS = UnitCosts(
    (98, 196, 294, 392, 491), (2005, 1245, 1039, 894, 801), {"2": (55, 49, 45, 43, 42), "1": (27, 24, 23, 22, 21)}
)
CAES_COSTS = UnitCosts(
    (81, 162, 242, 323, 404),
    (707, 657, 633, 619, 609),
    {"salt": (7, 5, 4, 3, 3), "porous": (3, 1, 1, 1, 1), "rock": (30, 30, 30, 31, 31)},
)
ACAES_COSTS = UnitCosts(
    (60, 119, 179, 239, 298),
    (2228, 2060, 1976, 1923, 1884),
    {"salt": (11, 7, 5, 5, 4), "porous": (4, 2, 1, 1, 1), "rock": (50, 51, 51, 51, 51)},
)


class Study(NamedTuple):
    """A plant of the life-cycle study: Tables 15 to 18 and 20. Everything in it scales with the rating."""

    rated_mw: float
    cycle_mwh: float
    life_years: float
    construction_mwh: float
    construction_g_per_kwh: float  # materials, energy and transport
    upkeep_g_per_kwh: float  # maintenance and dismantling
    inventory: Mapping[str, float]


_INVENTORIES = {
    "concrete_kg": (110_237_226, 1_548_149, 1_298_458),
    "carbon_steel_kg": (457_688, 490_291, 480_128),
    "stainless_steel_kg": (411_919, 232_531, 576_895),
    "steel_kg": (1_016_425, 1_121_552, 1_475_570),
    "cast_iron_kg": (350_217, 538_957, 735_018),
    "copper_kg": (195_862, 248_776, 308_534),
    "aluminium_kg": (0, 85_787, 136_055),
    "rubber_kg": (0, 1_581, 2_552),
    "dynamite_kg": (753, 0, 0),
    "lost_vegetation_t_co2": (3_843, 0, 0),
    "works_diesel_l": (2_940_504, 3_914_158, 329_372),
    "works_electricity_mj": (4_491_951, 3_299_749, 4_952_853),
    "transport_diesel_l": (2_409_329, 18_530, 21_768),
    "transport_electricity_mj": (33_829_011, 196_011, 230_255),
}


def _inventory(column: int) -> dict[str, float]:
    return {item: amounts[column] for item, amounts in _INVENTORIES.items() if amounts[column]}


PHS_STUDY = Study(117.72, 1105, 60, 153e3, 3.21 + 4.08 + 0.26, 0.15 + 0.09, _inventory(0))
CAES_STUDY = Study(969 / _HOURS, 969, 40, 36e3, 0.74 + 2.86 + 0.02, 0.04 + 0.19, _inventory(1))
ACAES_STUDY = Study(719 / _HOURS, 719, 40, 46e3, 1.25 + 3.43 + 0.03, 0.06 + 0.19, _inventory(2))


def recent_upkeep(om_per_kw: float, investment_per_kw: float) -> Values:
    """The life of both compressed air and pumped hydro, and a fixed O&M that includes the staff."""
    share = inferred(round(om_per_kw / investment_per_kw, 4), f"{PNNL}: {om_per_kw:g} per kW")
    return {**published.each(PNNL, lifetime_years=60, staff_cost_per_year=0), "om_share": share}


class BottomUp(StoreDesign, HasRecentCosts):
    """A store that is costed from its equipment, and has the life cycle of one of the study's plants."""

    defaults = published.each("Kapila, section 2.4.5", om_share=0.02)

    costing: Literal["equipment", "published"] = assumed(
        "equipment", "follows the design", "by the cost laws, or by looking up Kapila's Tables 8 to 10"
    )
    investment_multiplier: Positive = inferred(
        2.32, "Kapila, Table 9", "investment over purchased equipment", when=BY_LAW
    )
    staff_cost_per_year: NonNegative = published(1.43e6, "Kapila, section 2.4.5", "20 people", money=USD_2014)
    life_cycle: Literal["published", "inventory"] = published(
        "published", "Kapila, Tables 18 and 20", "the thesis's totals, or the lower ones that its inventory gives"
    )
    emission_factors: Factors = published(
        {}, "Kapila, Table 19", "kg CO2e per unit, by item, in place of the table's", when={"life_cycle": "inventory"}
    )

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        yield from unknown_items("emission_factors", self.emission_factors, life_cycle.FACTORS)

    @property
    def _factors(self) -> Mapping[str, float]:
        return {**life_cycle.FACTORS, **self.emission_factors}

    def _footprint(self, study: Study, rated_mw: float) -> tuple[float, Footprint]:
        """The emissions of construction [kg], and the rest of the life cycle."""
        scale = rated_mw / study.rated_mw
        life_mwh = scale * study.cycle_mwh * _CYCLES * study.life_years
        inventory = {item: amount * scale for item, amount in study.inventory.items()}
        embodied_kg, energy_mwh = study.construction_g_per_kwh * life_mwh, study.construction_mwh * scale
        if self.life_cycle == "inventory":
            embodied_kg = sum(life_cycle.emissions_kg(inventory, self._factors).values())
            energy_mwh = life_cycle.energy_mwh(inventory)
        return embodied_kg, Footprint(inventory, self._factors, energy_mwh, study.upkeep_g_per_kwh * life_mwh)
