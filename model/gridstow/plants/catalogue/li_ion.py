"""A lithium-ion battery (James 2019, section 6.2.4), whose cells fade as `physics.fade` says."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from gridstow.core.distributions import Normal
from gridstow.core.schema import NonNegative, Positive
from gridstow.economics.money import USD_2016, USD_2018, Finance
from gridstow.errors import InputError
from gridstow.physics.fade import Fade
from gridstow.physics.units import HOURS_PER_YEAR, kelvin
from gridstow.plants.design import StoreDesign
from gridstow.plants.design_input import Celsius, Efficiency, Proven, Switch, assumed, inferred, published
from gridstow.plants.evaluation import Evaluation, Part
from gridstow.plants.recent import ATB, RECENT, HasRecentCosts, atb
from gridstow.plants.transient import Site, TransientModel
from gridstow.technologies.ratings import KW_PER_MW

_JAMES = "James, section 6.2.4"
_PRICED_HOURS = 4  # the pack's share of the cost is that of such a battery; a shorter one costs no less per kW
_THESIS = published.each(_JAMES, costs="thesis", sized_without_losses=True, convention="james", fades=False)


class LithiumIon(HasRecentCosts, StoreDesign):
    """A lithium-ion battery, whose life is set by its cycles."""

    name = "li-ion"
    defaults = published.each(_JAMES, discharge_mw=1, hours=4, lifetime_years=12)
    choices = {
        RECENT: {
            **atb(
                pack_cost_per_kwh=(222.6, 186.1, 154.5, 135.8, 98.2),
                power_cost_per_kw=(356.3, 340.0, 326.0, 317.7, 301.0),
            ),
            **published.each(ATB, fom_per_kw_year=0, vom_per_mwh=0),
            **published.each(ATB, pack_share=1, round_trip_efficiency=0.85, om_share=0.025, lifetime_years=15),
            **assumed.each(f"{ATB} prices usable kWh", sized_without_losses=True),
            "fades": published(False, "NREL, ATB 2020: the O&M pays for the cells that make up for fade"),
            "cycle_life": assumed(15 * 365, "a cycle a day for its life"),
        }
    }
    presets = {
        "james-2016": _THESIS,
        "james-2030": {
            **_THESIS,
            **published.each(_JAMES, USD_2016, pack_cost_per_kwh=167, fom_per_kw_year=0, vom_per_mwh=0),
            **published.each(_JAMES, round_trip_efficiency=0.97, cycle_life=4000, lifetime_years=18),
            "om_share": inferred(0.01324, "James, Table 13"),
        },
    }
    ranges = {
        "james": {
            "cycle_life": Normal(1, 0.35, low=0.175, relative=True),
            "cost_factors.investment": Normal(1, 0.4, low=0),
            "cost_factors.om": Normal(1, 0.1, low=0),
            "electricity_price_per_mwh": Normal(1, 0.135, low=0, relative=True),
        }
    }
    proven_ranges = {
        "round_trip_efficiency": Proven("that James expects of the cells alone", most=0.97),
        "pack_share": Proven("assumed while the pack's price leaves out the rest of the system", most=0.8),
        "cycle_life": Proven("that Park expects by 2030", most=10_000),
        "lifetime_years": Proven("assumed for a battery", most=25),
    }

    round_trip_efficiency: Efficiency = published(0.95, _JAMES, "half of the loss each way")
    cycle_life: Positive = published(2000, _JAMES, "full cycles")
    cycles_per_year: Positive = published(350, "James, Table 12", "full cycles; with the cycle life, they set the life")
    fades: Switch = assumed(
        True, "no cells are added", "size the cells so that the mean capacity of their life is the rated"
    )
    cell_c: Annotated[Celsius, Field(ge=10, le=45)] = assumed(
        25, "a cooled container", "heat speeds the fade by age, and cold that by use", when={"fades": True}
    )
    wear_per_mwh: Switch = assumed(
        False, "by the life", "charge the store's wear on each MWh, and keep its calendar life"
    )
    pack_cost_per_kwh: NonNegative = published(420, _JAMES, "of the cells' energy", money=USD_2016)
    pack_share: Efficiency = published(0.5, _JAMES, "of the system's cost")
    power_cost_per_kw: NonNegative = published(0, _JAMES, "if 0, the optimiser keeps the design's hours")
    sized_without_losses: Switch = assumed(False, "cells hold more than arrives", "price the kWh that are delivered")
    fom_per_kw_year: NonNegative = published(36.32, _JAMES, "fixed O&M", money=USD_2018)
    vom_per_mwh: NonNegative = published(7.26, _JAMES, "of discharge", money=USD_2018)
    pack_kwh_per_kg: Positive = published(0.2 * 0.5886, "James, section 7.2.4", "the cells' 0.2, by their share")
    embodied_kg_per_kwh: NonNegative = inferred(47, "James, Appendix XV", "CO2e")

    @property
    def _fade(self) -> Fade:
        return Fade(kelvin(self.cell_c), min(self.cycles_per_year, HOURS_PER_YEAR / 2 / self.hours))

    def running(self, sizes: Mapping[str, float], now: Evaluation, site: Site) -> TransientModel | None:
        """At an age, the cells hold more or less than the mean of their life. They are renewed when that ends."""
        if site.age_years is None or not self.fades:
            return None
        life_years = now.figures["life_years"]
        share = self._fade.capacity(site.age_years % life_years or min(site.age_years, life_years))
        cells = TransientModel(
            sizes["store"] * share / now.figures["mean_capacity"], 1 / self.round_trip_efficiency, 0.0, 0.0, 0.0
        )
        cells.model = "faded cells"
        return cells

    def evaluate(self, finance: Finance) -> Evaluation:
        store_mwh, power_kw = self.discharge_mw * self.hours, self.discharge_mw * KW_PER_MW
        cells_kwh = KW_PER_MW * store_mwh / (1.0 if self.sized_without_losses else self.round_trip_efficiency**0.5)
        life_years = min(self.lifetime_years, self.cycle_life / self._fade.cycles_per_year)
        if self.fades and not self._fade.capacity(life_years):
            raise InputError("cycle_life: the cells would have faded to nothing by then; lower it, or lifetime_years")
        cells_kwh /= (mean_share := self._fade.mean_capacity(life_years) if self.fades else 1.0)
        cost = self.pack_cost_per_kwh / self.pack_share * cells_kwh
        wear = cost / store_mwh / self.cycle_life * self.wear_per_mwh
        mass = {"pack_t": cells_kwh / self.pack_kwh_per_kg / 1000}
        is_free = not self.power_cost_per_kw
        power_cost = cost * max(_PRICED_HOURS / self.hours - 1, 0.0) if is_free else self.power_cost_per_kw * power_kw
        power = {"power_system": power_cost} if power_cost else {}
        store = Part(store_mwh, {"battery": cost}, embodied_kg=self.embodied_kg_per_kwh * cells_kwh, physical=mass)
        store.lifetime_years = None if self.wear_per_mwh else life_years
        rating = Part(self.discharge_mw, power, self.fom_per_kw_year * power_kw, self.vom_per_mwh + wear)
        rating.lifetime_years = store.lifetime_years if is_free else None
        return Evaluation(
            {
                "kind": "storage",
                "round_trip_efficiency": self.round_trip_efficiency,
                **({"hours": self.hours} if is_free else {}),
            },
            {"discharge": rating, "store": store},
            {
                "round_trip_efficiency": self.round_trip_efficiency,
                "store_mwh": store_mwh,
                "life_years": life_years,
                **(
                    {"mean_capacity": mean_share, "end_capacity": self._fade.capacity(life_years)} if self.fades else {}
                ),
                **mass,
            },
        )
