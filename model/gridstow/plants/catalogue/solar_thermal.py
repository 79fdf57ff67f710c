"""A solar thermal plant: a field of mirrors, a store of heat and a power block, each sized apart."""

from collections.abc import Mapping
from dataclasses import replace

from gridstow.core.distributions import Triangular
from gridstow.core.schema import NonNegative, Positive
from gridstow.economics import equipment, life_cycle
from gridstow.economics.levelised import Venture, levelised_cost_per_mwh
from gridstow.economics.money import USD_2016, USD_2021, Finance
from gridstow.physics.machines import drive
from gridstow.physics.streams import Component, Flow, work
from gridstow.physics.units import DAYS_PER_YEAR, HOURS_PER_YEAR, J_PER_MWH, W_PER_MW
from gridstow.plants.design_input import DesignInput, Efficiency, MaybePositive, assumed, inferred, published
from gridstow.plants.evaluation import Balance, Evaluation, Footprint, Keys, Part, Year
from gridstow.plants.solar.block import CHEMICAL, DIRECT, INDIRECT, LATENT, THERMOCLINE, WITH_SALT, Block
from gridstow.plants.solar.footprint import BASE_HEAT_MW, Counted
from gridstow.technologies import ELECTRICITY
from gridstow.technologies.ratings import KW_PER_MW

_SAM, _SAM_MONEY = "NREL's System Advisor Model, as installed", USD_2021  # its defaults name no year: assumed
_LAW, _PRICES = "Thaker, Tables 7 and 9", "Thaker, section 2.3"
_HEAT = "_solar_heat"
_BALANCE_EXPONENT = 0.6  # assumed: the six-tenths rule
_BEST_SUN = 0.35  # a year's direct sunlight over that at full sun, in a desert
_SUNLIGHT_EXERGY = 0.93
_SIZES = {
    "output_mw": Triangular(50, 100, 250),
    "hours": Triangular(1.05, 8, 15),
    "solar_multiple": Triangular(1, 1.75, 3.5),
}


def _thesis(number: int, system: str, optimised_mw: float) -> dict[str, dict[str, DesignInput]]:
    """With the flows as printed, of which S1's salt breaks its own energy balance."""
    flows = {INDIRECT: {"oil_kg_per_mw_s": 1227 / 50, "salt_kg_per_mw_s": 1068 / 50}, CHEMICAL: {}}
    base = {
        **published.each("Thaker, Table 1", system=system, convention="thaker"),
        **published.each("Thaker, Tables 5 and 6", **flows.get(system, {"salt_kg_per_mw_s": 1147 / 100})),
    }
    duty = zip(
        ("hours", "solar_multiple", "capacity_factor"),
        (9, 2.5, 0.45) if system == INDIRECT else (13.4, 3, 0.55),
        strict=True,
    )
    optimised = published.each("Thaker, Table 8", output_mw=optimised_mw, **dict(duty))
    return {f"thaker-s{number}": base, f"thaker-s{number}-optimised": base | optimised}


class SolarThermal(Counted):
    """Concentrating solar power with a store of heat, in five designs."""

    name = "solar-thermal"
    scales_with = ("block", "store")
    defaults = published.each("Thaker, Table 1", lifetime_years=30, om_share=0.04)
    choices = {
        ("system", INDIRECT): {
            "balance_cost": inferred(83.8e6, _LAW, money=USD_2016),
            "field_efficiency": inferred(0.36, "Thaker, Table 13"),
            **published.each(_SAM, _SAM_MONEY, field_cost_per_kw=452, block_cost_per_kw=1250, vom_per_mwh=4),
        },
        ("system", THERMOCLINE): {"balance_cost": inferred(19.1e6, _LAW, money=USD_2016)},
        ("system", LATENT): {
            "balance_cost": inferred(10.7e6, _LAW, money=USD_2016),
            "media_multiplier": inferred(2.762, _LAW),
        },
        ("system", CHEMICAL): {"balance_cost": inferred(562e6, _LAW, money=USD_2016)},
    }
    presets = {
        **_thesis(1, INDIRECT, 180),
        **_thesis(2, DIRECT, 130),
        **_thesis(3, THERMOCLINE, 135),
        **_thesis(4, LATENT, 120),
        **_thesis(5, CHEMICAL, 190),
        "reheat": {
            "cycle_efficiency": inferred(0.412 / 0.95, "NREL's System Advisor Model: 41.2 % at the generator"),
        },
    }
    ranges = {
        "thaker-cost": {
            **_SIZES,
            "capacity_factor": Triangular(0.30, 0.40, 0.55),
            "discount_rate": Triangular(0.07, 0.10, 0.14),
            "lifetime_years": Triangular(25, 30, 40),
        },
        "thaker-life-cycle": {
            **_SIZES,
            "exchanger_efficiency": Triangular(0.70, 0.95, 0.95),
            "generator_efficiency": Triangular(0.88, 0.95, 0.99),
            "parasitic_share": Triangular(0.85 / 0.90, 1, 0.85 / 0.80, relative=True),  # the pumps' efficiency
            "materials_factor": Triangular(0.5, 1, 1.5),
            "haul_km": Triangular(0.5, 1, 1.5, relative=True),
            "pipes_m": Triangular(850, 1400, 2550),
            "works_g_per_kwh": Triangular(410, 820, 820),
        },
    }

    field_efficiency: Efficiency = inferred(0.28, "Thaker, Table 13", "heat over direct sunlight; sets the aperture")
    full_sun_w_per_m2: Positive = published(950, "NREL's System Advisor Model", "at which the field gives its rating")
    field_cost_per_kw: Positive = published(574, _SAM, "of heat: mirrors, tower and receiver", money=_SAM_MONEY)
    block_cost_per_kw: Positive = published(1716, _SAM, "gross: turbine, generator and cooling", money=_SAM_MONEY)
    fom_per_kw_year: NonNegative = published(66, _SAM, "gross, for field and block", money=_SAM_MONEY)
    vom_per_mwh: NonNegative = published(3.5, _SAM, "of output", money=_SAM_MONEY)
    field_kg_per_kw: NonNegative = assumed(200, "glass and steel", "embodied CO2e, per kW of heat")
    block_kg_per_kw: NonNegative = assumed(90, "as a combined cycle", "embodied CO2e")
    salt_cost_per_kg: NonNegative = published(1.08, _PRICES, "nitrate", money=USD_2016, when=WITH_SALT)
    oil_cost_per_kg: NonNegative = published(2.2, _PRICES, "synthetic", money=USD_2016, when={"system": INDIRECT})
    pellets_cost_per_kg: NonNegative = published(3.21, _PRICES, "carbonate", money=USD_2016, when={"system": LATENT})
    ammonia_cost_per_kg: NonNegative = assumed(
        0.51, "the middle of Thaker's range", "ammonia", money=USD_2016, when={"system": CHEMICAL}
    )
    media_multiplier: Positive = inferred(2.94, "Thaker, Table 7", "investment over the media's price")
    balance_cost: NonNegative = inferred(30.1e6, _LAW, "tanks, exchangers and pumps, at the base size", money=USD_2016)
    storage_block_cost: MaybePositive = assumed(None, "by the two above", "the whole storage block, whatever its size")
    solar_multiple: Positive = published(1.75, "Thaker, Table 3", "field over the heat drawn", sheet_only=True)
    capacity_factor: Efficiency = published(0.4, "Thaker, Table 3", "for the levelised cost", sheet_only=True)

    def evaluate(self, finance: Finance) -> Evaluation:
        block, gross_kw = self._block(), self.output_mw * KW_PER_MW
        net_mw = self.output_mw * (1 - self.parasitic_share)
        field_mw = self.solar_multiple * block.heat_mw
        store_mwh = block.heat_mw * self.hours
        media = {medium: kg * getattr(self, f"{medium}_cost_per_kg") for medium, kg in block.priced_kg.items()}
        balance = self.balance_cost * (block.heat_mw / BASE_HEAT_MW[self.system]) ** _BALANCE_EXPONENT
        by_law = self.media_multiplier * sum(media.values()) + balance
        scale = self.storage_block_cost / by_law if self.storage_block_cost else 1.0
        footprint = self._footprint(block)
        aperture_m2 = field_mw * W_PER_MW / (self.full_sun_w_per_m2 * self.field_efficiency)
        embodied_kg = sum(life_cycle.emissions_kg(footprint.inventory, footprint.factors).values())

        def power(multiple: float) -> dict[str, float]:
            return {
                "power_block": self.block_cost_per_kw * gross_kw * multiple,
                "storage_balance": scale * balance * multiple**_BALANCE_EXPONENT,
            }

        field = Part(
            field_mw, {"field": self.field_cost_per_kw * KW_PER_MW * field_mw}, physical={"aperture_m2": aperture_m2}
        )
        field.embodied_kg, field.own_om = self.field_kg_per_kw * KW_PER_MW * field_mw, ("field",)
        store = Part(
            store_mwh,
            {medium: scale * self.media_multiplier * cost for medium, cost in media.items()},
            embodied_kg=embodied_kg,
        )
        store.physical = {f"{medium}_t": kg / 1000 for medium, kg in block.held_kg.items()}
        turbine = Part(
            net_mw, power, self.fom_per_kw_year * gross_kw, self.vom_per_mwh, self.block_kg_per_kw * gross_kw
        )
        turbine.own_om = ("power_block",)
        kept = self.exchanger_efficiency if self.system == INDIRECT else 1.0  # oil heats the salt in a second exchanger
        loss_per_hour = block.loss_mw / (store_mwh / self.usable_share)
        figures = {
            "net_efficiency": net_mw / block.heat_mw,
            "net_output_mw": net_mw,
            "heat_drawn_mw": block.heat_mw,
            "store_mwh": store_mwh,
            "field_mw": field_mw,
            "aperture_m2": aperture_m2,
            **block.figures,
            **{f"{medium}_kg_per_s": flow for medium, flow in block.flows_kg_per_s.items()},
            **{f"{medium}_t": kg / 1000 for medium, kg in block.held_kg.items()},
            **{f"{medium}_cost": cost for medium, cost in media.items()},
            "tank_loss_mwh_per_day": 24 * block.loss_mw,
            **self._thesis_figures(block, scale * by_law, embodied_kg, footprint),
        }
        others: dict[str, Keys] = {
            "field": {
                "kind": "generator",
                "carrier": _HEAT,
                "availability": "csp",
                "full_sun_w_per_m2": self.full_sun_w_per_m2,
            },
            "block": {
                "kind": "converter",
                "input": _HEAT,
                "output": ELECTRICITY,
                "efficiency": net_mw / block.heat_mw,
                "renewable": True,
            },
        }
        return Evaluation(
            {
                "kind": "storage",
                "carrier": _HEAT,
                "round_trip_efficiency": kept,
                "loss_per_hour": min(loss_per_hour, 0.5),
            },
            {"field": field, "store": store, "block": turbine},
            figures,
            others,
            Year(net_mw, net_mw * self.capacity_factor * HOURS_PER_YEAR),
            self._balance(block, kept),
            replace(footprint, construction_mwh=None),
            ["system: the thesis's figures for ammonia contradict each other; do not rely on them"]
            * (self.system == CHEMICAL)
            + list(self._shortfalls(block)),
            ["capacity_factor: is more than the best sites give with this solar_multiple; lower it, or raise that"]
            * (self.capacity_factor > _BEST_SUN * self.solar_multiple),
        )

    def sized_as(self, sizes: Mapping[str, float], now: Evaluation) -> dict[str, float]:
        power, energy = (sizes[part] / now.parts[part].size for part in self.scales_with)
        return {"output_mw": power * self.output_mw, "hours": self.hours * energy / power}

    def _thesis_figures(self, block: Block, cost: float, embodied_kg: float, footprint: Footprint) -> dict[str, float]:
        """The storage block alone, over the energy of Eq. 8, which multiplies hours by both factors."""
        yearly_mwh = self.output_mw * self.hours * self.solar_multiple * self.capacity_factor * DAYS_PER_YEAR
        life_mwh, built_mwh = yearly_mwh * self.lifetime_years, footprint.construction_mwh or 0.0
        venture = Venture([(cost, self.lifetime_years)], self.om_share * cost, yearly_mwh)
        heat_mwh = life_mwh * block.heat_mw * self.exchanger_efficiency / self.output_mw
        pumping_mwh = life_mwh * self.parasitic_share
        return {
            "storage_block_cost": cost,
            "storage_block_cost_by_table_2": cost / self.media_multiplier * equipment.thaker_build_up(),
            "storage_adder_per_mwh": levelised_cost_per_mwh(venture, self._terms()),
            "storage_g_per_kwh": (embodied_kg + self.pumping_g_per_kwh * pumping_mwh) / life_mwh,
            "storage_net_energy_ratio": life_cycle.net_energy_ratio(heat_mwh, pumping_mwh, built_mwh),
            "storage_fossil_energy_ratio": life_cycle.net_energy_ratio(heat_mwh, 0.0, built_mwh or 1e-9),
        }

    def _balance(self, block: Block, kept: float) -> Balance:
        """For a day with one full store."""

        def heat(energy_j: float) -> Flow:
            return Flow(energy_j, energy_j * self._carnot)

        drawn_j, gross_j = (mw * self.hours * J_PER_MWH for mw in (block.heat_mw, self.output_mw))
        collected_j, shaft_j = (drawn_j + 24 * block.loss_mw * J_PER_MWH) / kept, gross_j / self.generator_efficiency
        sun_j = collected_j / self.field_efficiency
        components = [
            Component(
                "field", (Flow(sun_j, _SUNLIGHT_EXERGY * sun_j),), (heat(collected_j),), (Flow(sun_j - collected_j),)
            ),
            Component("store", (heat(collected_j),), (heat(drawn_j),), (Flow(collected_j - drawn_j),)),
            Component("steam cycle", (heat(drawn_j),), (work(shaft_j),), (Flow(drawn_j - shaft_j),)),
            drive("generator", shaft_j, self.generator_efficiency),
            drive("pumps", gross_j, 1 - self.parasitic_share),
        ]
        return Balance({"charge": components[:1], "store": components[1:2], "discharge": components[2:]})
