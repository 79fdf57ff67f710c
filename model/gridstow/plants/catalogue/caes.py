"""Conventional compressed air, and the two such plants that have run for decades."""

from gridstow.core.distributions import Triangular, around
from gridstow.economics.money import USD_2014
from gridstow.physics.exchangers import pressure_loss
from gridstow.physics.units import BAR_PER_ATM, GJ_PER_MMBTU
from gridstow.plants import kapila
from gridstow.plants.air.gas import GasFired
from gridstow.plants.air.plant import KAPILA, KAPILA_LIFE_CYCLE, KAPILA_PHYSICAL, KAPILA_RANGES, SAFAEI
from gridstow.plants.design_input import assumed, inferred, published

_KAPILA = {
    **KAPILA,
    **published.each(
        "Kapila, Table 2",
        cavern_min_bar=45,
        cavern_max_bar=70,
        cavern_c=30,
        stage_ratio=4.3,
        lp_inlet_bar=10,
        hp_inlet_c=550,
        lp_inlet_c=825,
        recuperator_effectiveness=0.8,
        gas_mj_per_kg=48.12,
    ),
    **inferred.each("Kapila, Table 6", intercooler_c=(20, 25), combustor_efficiency=0.9),
    **published.each(
        "Kapila, Table 6",
        priced_efficiencies=(0.86, 0.86, 0.86, 0.90, 0.89),
        priced_m2_per_kg_s=(21.82, 17.57, 15.21, 23.62),
    ),
    "gas_price_per_gj": published(0.23 / 0.04812, "Kapila, Table 11: 0.23 per kg", money=USD_2014),
    "gas_co2_kg_per_gj": published(64.385 / GJ_PER_MMBTU, "Kapila, Table 19: 64,385 g per MMBtu"),
}
_SAFAEI = "Safaei, chapter 3"
_MCINTOSH = "J. Eng. Gas Turbines Power 120(4), 875"
_INLETS = {"hp_inlet_c": Triangular(537, 550, 550), "lp_inlet_c": Triangular(800, 825, 871)}
# Neither plant's machine efficiencies could be found. They are Safaei's, and were not tuned.
_REAL_PLANT = {
    **assumed.each("a standard day", air="real", ambient_c=15, ambient_bar=BAR_PER_ATM, fuel_adds_mass=True),
    **assumed.each("as in such plants", compressor_stages=4, cooler_approach_k=35, exhaust_bar=1.05),
    "throttled": published(True, "Safaei, chapter 2, section 3-3-4"),
}


class Caes(GasFired):
    """Compressed air that is heated by gas as it expands."""

    name = "caes"
    unit_costs = kapila.CAES_COSTS
    ranges = {
        "kapila-cost": {**KAPILA_RANGES["kapila-cost"], **_INLETS, "gas_price_per_gj": around(0.125, 0.23, 0.26)},
        "kapila-life-cycle": {**KAPILA_RANGES["kapila-life-cycle"], **_INLETS},
    }
    presets = {
        "safaei": SAFAEI,
        "kapila": _KAPILA,
        "kapila-lca": _KAPILA | KAPILA_LIFE_CYCLE,
        "kapila-physical": {
            **_KAPILA,
            **KAPILA_PHYSICAL,
            "cooler_effectiveness": published(0.8, "Kapila, Table 2"),
            "exchanger_pressure_loss": published(pressure_loss(0.8), "Kapila, Eq. 7"),
        },
        "huntorf": {
            **_REAL_PLANT,
            **published.each(_SAFAEI, cavern_min_bar=48, cavern_max_bar=66, cavern_m3=310_000, air_flow_kg_per_s=417),
            **published.each("Safaei, chapter 2", recuperator=False),
            **published.each("Kapila, Table 2", hp_inlet_c=550, lp_inlet_c=825, lp_inlet_bar=10),
            **published.each("Nordwest-Zeitung, 13 May 2019", throttle_bar=42, cavern_depth_m=650),
            **published.each("the plant's ratings", charge_flow_ratio=108 / 417),
        },
        "mcintosh": {
            **_REAL_PLANT,
            **published.each(_SAFAEI, air_flow_kg_per_s=154),
            **published.each("DOE, Global Energy Storage Database", cavern_min_bar=45, cavern_max_bar=76),
            **published.each(_MCINTOSH, throttle_bar=44 * BAR_PER_ATM, lp_inlet_bar=15 * BAR_PER_ATM),
            **inferred.each("the ends of Kapila's ranges in Table 11", hp_inlet_c=537, lp_inlet_c=871),
            **published.each("Civil Engineering 59(7), 52", cavern_m3=538_000, charge_flow_ratio=1 / 1.7),
        },
    }
