"""Adiabatic compressed air."""

from gridstow.economics.money import USD_2014
from gridstow.physics.caverns import Holding
from gridstow.physics.exchangers import pressure_loss
from gridstow.physics.streams import Path
from gridstow.plants import kapila
from gridstow.plants.air.plant import KAPILA, KAPILA_LIFE_CYCLE, KAPILA_PHYSICAL, KAPILA_RANGES, SAFAEI
from gridstow.plants.air.stores import FIRED_ONLY, Stores
from gridstow.plants.design_input import assumed, inferred, published

_KAPILA = {
    **KAPILA,
    **published.each(
        "Kapila, Table 3", cavern_min_bar=140, cavern_max_bar=160, cavern_c=25, stage_ratio=13.1, lp_inlet_bar=15
    ),
    **published.each(
        "Kapila, Table 7",
        priced_efficiencies=(0.87, 0.87, 0.87, 0.85),
        priced_m2_per_kg_s=(58.14, 81.09, 0, 48.85, 32.89),  # it has no aftercooler
    ),
    "tanks_priced_by": published("power", "Kapila, Table 10"),
    **published.each("Kapila, Table 3", medium_kg_per_kg_air=0.4, medium_j_per_kg_k=None, compressor_stages=2),
    "medium_kg_per_m3": assumed(870, "Dowtherm T"),
    "tank_m3": assumed(1655, "Kapila's six tanks"),
    "investment_multiplier": inferred(3.25, "Kapila, Table 10"),
    "medium_cost_per_kg": inferred(0, "Kapila, Table 10: within the investment multiplier"),
}


class AdiabaticCaes(Stores):
    """Compressed air that keeps its compression heat for the expanders, and burns nothing."""

    name = "a-caes"
    unit_costs = kapila.ACAES_COSTS
    study = kapila.ACAES_STUDY
    defaults = published.each("Safaei, Table 7", cavern_max_bar=100, compressor_stages=2)
    ranges = KAPILA_RANGES
    presets = {
        "safaei": {**SAFAEI, **published.each("Safaei, Table 7", hot_max_c=600, medium_max_c=600)},
        "kapila": _KAPILA,
        "kapila-lca": _KAPILA | KAPILA_LIFE_CYCLE,
        "kapila-oil": {
            **_KAPILA,
            "investment_multiplier": inferred(2.544, "Kapila, Table 10"),
            "medium_cost_per_kg": inferred(26.16 / 2.88, "Kapila, Table 10: a cost it does not list", money=USD_2014),
        },
        "kapila-physical": {
            **_KAPILA,
            **KAPILA_PHYSICAL,
            "exchanger_pressure_loss": published(pressure_loss(0.9), "Kapila, Eq. 7"),
            "tanks_priced_by": assumed("energy", "they grow with the hours"),
        },
    }

    def unused(self) -> dict[str, str]:
        return super().unused() | dict.fromkeys(FIRED_ONLY, "the plant burns fuel")

    def _cool(self, path: Path, stage: int, next_k: float | None) -> None:
        self._store(path, stage, next_k)
        if stage == self.compressor_stages:
            super()._cool(path, stage, next_k)

    def _discharged(self, cavern: Holding, charge: Path) -> tuple[Path, list[str]]:
        return self._reheated(cavern, charge)
