"""The life cycle of the storage block (Thaker 2018, chapter 3).

The thesis prints its inventory but no factors, distances or energy of construction, so those here are not its own.
"""

from collections.abc import Iterator
from typing import get_args

from gridstow.core.schema import NonNegative, Positive
from gridstow.economics import life_cycle
from gridstow.plants.design_input import Factors, assumed, published, unknown_items
from gridstow.plants.evaluation import Footprint
from gridstow.plants.solar.block import INDIRECT, Block, StorageBlock, System

BASE_HEAT_MW = dict(zip(get_args(System), (281.2, 478.3, 478.3, 478.3, 545.3), strict=True))
_BASE_HOURS = 8

# Table 11, in tonnes for S1 to S5 at their base sizes, by what each item is taken to grow with.
_WITH_STORE = {
    "carbon_steel": (2041, 2041, 0, 0, 0),
    "stainless_steel": (2107, 2107, 1405, 738, 1373),
    "mineral_wool": (284, 337, 169, 169, 24),
    "fibreglass": (2.7, 3.2, 1.6, 1.6, 0.21),
    "foam_glass": (23, 34, 34, 34, 0),
    "firebrick": (66, 95, 95, 95, 0),
}
_WITH_POWER = {
    "concrete": (4903, 55_880, 55_880, 55_880, 55_880),  # the tower's is in it
    "stainless_steel": (233 + 13, 20 + 13, 20 + 13, 20 + 13, 4 + 13),
    "aluminium": (0.3, 23, 23, 23, 23),
    "copper": (1, 52, 52, 52, 52),
    "cast_iron": (0.4, 0.8, 0.8, 0.8, 0.8),
    "polyethylene": (4, 2, 2, 2, 2),
    "polypropylene": (39, 0.03, 0.03, 0.03, 0.03),
}
_WITH_PIPES = {
    "carbon_steel": (71, 42, 42, 42, 273),
    "stainless_steel": (197, 627, 627, 627, 658),
    "calcium_silicate": (319, 158, 158, 158, 164),
}
# Salt is inferred from the thesis's results, and ammonia's emissions are GREET's. The rest is assumed.
_MEDIA_KG_PER_KG = {"salt_kg": 1.15, "oil_kg": 1.6, "pellets_kg": 2.0, "ammonia_kg": 2.64}
_MEDIA_MJ_PER_KG = {"salt_kg": 15.0, "oil_kg": 70.0, "pellets_kg": 40.0, "ammonia_kg": 40.0}
_FACTORS = {**life_cycle.ICE_KG_PER_KG, **_MEDIA_KG_PER_KG, "transport_t_km": 0.202}
_ENERGIES = {**life_cycle.ICE_MJ_PER_KG, **_MEDIA_MJ_PER_KG, "transport_t_km": 1.148, "works_electricity_mj": 1.0}


class Counted(StorageBlock):
    choices = {("system", INDIRECT): {"pipes_m": published(1700, "Thaker, Table 12")}}

    pipes_m: Positive = published(1400, "Thaker, Table 12", "length, for the inventory")
    materials_factor: NonNegative = published(1, "Thaker, Table 15", "on every mass of the inventory")
    emission_factors: Factors = assumed({}, "mostly ICE v2.0", "kg CO2e per unit, by item, in place of the usual ones")
    haul_km: NonNegative = assumed(1000, "the thesis prints none", "of every material")
    works_kwh_per_t: NonNegative = assumed(50, "the thesis prints none", "to fabricate, erect and dismantle")
    works_g_per_kwh: NonNegative = published(820, "Thaker, Table 12", "of that electricity")
    pumping_g_per_kwh: NonNegative = published(41, "Thaker, Table 12", "of the pumps' electricity", sheet_only=True)

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        yield from unknown_items("emission_factors", self.emission_factors, _FACTORS)

    def _footprint(self, block: Block) -> Footprint:
        column, power = list(BASE_HEAT_MW).index(self.system), block.heat_mw / BASE_HEAT_MW[self.system]
        pipes = self.pipes_m / (1700 if self.system == INDIRECT else 1400)
        inventory = {f"{medium}_kg": self.materials_factor * kg for medium, kg in block.held_kg.items()}
        for table, scale in (
            (_WITH_STORE, power * self.hours / _BASE_HOURS),
            (_WITH_POWER, power),
            (_WITH_PIPES, pipes),
        ):
            for item, tonnes in table.items():
                if kg := 1000 * tonnes[column] * scale * self.materials_factor:
                    inventory[f"{item}_kg"] = inventory.get(f"{item}_kg", 0.0) + kg
        all_t = sum(inventory.values()) / 1000
        inventory |= {
            "transport_t_km": all_t * self.haul_km,
            "works_electricity_mj": 3.6 * all_t * self.works_kwh_per_t,
        }
        factors = {**_FACTORS, "works_electricity_mj": self.works_g_per_kwh / 3600, **self.emission_factors}
        return Footprint(inventory, factors, life_cycle.materials_mwh(inventory, _ENERGIES))
