"""Power to gas to power. The layout is that of James (2019), section 6.2.5."""

from collections.abc import Iterator
from typing import Literal

from gridstow.core.distributions import Normal
from gridstow.core.schema import NonNegative, Positive
from gridstow.economics.money import EUR_2014, EUR_2015, EUR_2016, Finance
from gridstow.physics.electrolysis import HYDROGEN_HEATING_J
from gridstow.physics.units import HOURS_PER_YEAR
from gridstow.plants import hydrogen_works as works
from gridstow.plants.catalogue.gas_turbine import GasTurbine
from gridstow.plants.design import Changes, StoreDesign
from gridstow.plants.design_input import Efficiency, Proven, Switch, Years, assumed, inferred, published
from gridstow.plants.evaluation import Evaluation, Part
from gridstow.plants.hydrogen_works import JAMES, MakesHydrogen
from gridstow.plants.recent import DEA, ByYear, HasRecentCosts
from gridstow.plants.resolution import resolve
from gridstow.technologies.ratings import KW_PER_MW

_FUEL_CELL = {"generator": "fuel-cell"}
_THESIS = {
    **works.AS_IN_THE_THESES,
    **published.each(JAMES, convention="james", costs="thesis", ends_with_electrolyser=True),
    "lifetime_years": assumed(50, "the thesis sets no limit"),
}


class Hydrogen(MakesHydrogen, HasRecentCosts, StoreDesign):
    """An electrolyser, a tank or salt cavern of hydrogen, and a fuel cell or turbine."""

    name = "hydrogen"
    compressor_item = "compressor"
    defaults = {
        **published.each(JAMES, discharge_mw=1, hours=4, om_share=0.05),
        "lifetime_years": assumed(100, "each part has its own life"),
    }
    choices = works.choices_with(
        "compressor_cost_per_kw",
        "store_cost_per_kwh",
        {
            "electrolyser_cost_per_kw": works.ALKALINE_COST,
            "electrolyser_efficiency": published(works.ALKALINE_EFFICIENCY, f"{DEA}, sheet 86"),
            "fuel_cell_cost_per_kw": published(ByYear({2020: 1300, 2030: 1100}), f"{DEA}, sheet 12", money=EUR_2015),
            **published.each(f"{DEA}, sheet 12", fuel_cell_efficiency=0.5, balance_cost_per_kw=0),
        },
    )
    presets = {
        "james-2020": {
            **_THESIS,
            **published.each(JAMES, electrolyser_efficiency=0.745, electrolyser_life_hours=50_500),
        },
        "james-2030": {
            **_THESIS,
            **published.each(
                JAMES, electrolyser_efficiency=0.81, fuel_cell_efficiency=0.49, electrolyser_life_hours=60_000
            ),
            **published.each(JAMES, EUR_2016, electrolyser_cost_per_kw=1250, fuel_cell_cost_per_kw=1250),
        },
    }
    ranges = {
        "james": {
            "cost_factors.investment": Normal(1, 0.6, low=0),
            "cost_factors.om": Normal(1, 0.1, low=0),
            "fuel_cell_efficiency": Normal(1, 0.1, low=0.5, high=1.5, relative=True),
        }
    }
    proven_ranges = {
        "electrolyser_efficiency": Proven("that the Danish catalogue expects by 2050", most=0.7),
        "compressor_efficiency": works.BEST_COMPRESSOR,
        "fuel_cell_efficiency": Proven("assumed for the best fuel cells", most=0.6),
        "fuel_cell_life_years": Proven("assumed for the best fuel cells", most=20),
    }

    electrolyser_efficiency: Efficiency = published(
        works.ALKALINE_EFFICIENCY.at(2025), f"{DEA}, sheet 86", "of the whole plant, on the lower heating value"
    )
    compressor_efficiency: Efficiency = works.COMPRESSOR_EFFICIENCY
    compressor_cost_per_kw: NonNegative = works.COMPRESSOR_COST
    store_cost_per_kwh: NonNegative = works.STORE_COST
    generator: Literal["fuel-cell", "turbine", "combined-cycle"] = published(
        "fuel-cell", JAMES, "the last two are the plant gas-turbine, burning hydrogen"
    )
    turbine_cost_factor: Positive = works.turbine_cost_factor({"generator": ["turbine", "combined-cycle"]})
    fuel_cell_efficiency: Efficiency = published(0.45, JAMES, "on the lower heating value", when=_FUEL_CELL)
    fuel_cell_cost_per_kw: NonNegative = published(1475, JAMES, "of output", money=EUR_2016, when=_FUEL_CELL)
    fuel_cell_life_years: Years = published(10, f"{DEA}, sheet 12", "at most the plant's", when=_FUEL_CELL)
    balance_cost_per_kw: NonNegative = published(65, JAMES, "of output", money=EUR_2014, when=_FUEL_CELL)
    ends_with_electrolyser: Switch = assumed(
        False, "each part has its own life", "the whole plant lasts electrolyser_life_hours, as in the thesis"
    )
    cycles_per_year: Positive = published(
        350, "James, Table 12", "full cycles; with ends_with_electrolyser they set the life"
    )
    embodied_kg_per_kw: NonNegative = inferred(2670, "James, Appendix XV", "CO2e of the whole, per kW of output")

    def unused(self) -> dict[str, str]:
        unused = super().unused()
        if self.ends_with_electrolyser:
            lives = ("electrolyser_life_years", "hydrogen_store_life_years", "fuel_cell_life_years")
            unused |= dict.fromkeys(lives, "ends_with_electrolyser = false")
        if self.generator != "fuel-cell" and None not in (self.electrolyser_om_share, self.hydrogen_store_om_share):
            unused["om_share"] = 'generator = "fuel-cell", or electrolyser_om_share or hydrogen_store_om_share is false'
        return unused

    def notes_for_plan(self, changes: Changes) -> Iterator[str]:
        if changes.get("cycles_per_year") is not None and not self.ends_with_electrolyser:
            yield "cycles_per_year: moves only the datasheet, as the plan pays for the stacks' wear by the MWh"

    def _generator(self, finance: Finance) -> tuple[Part, float]:
        """The part that discharges, and its efficiency."""
        out_kw = self.discharge_mw * KW_PER_MW
        if self.generator == "fuel-cell":
            capital = {
                "fuel_cell": self.fuel_cell_cost_per_kw * out_kw,
                "balance_of_plant": self.balance_cost_per_kw * out_kw,
            }
            life_years = min(self.fuel_cell_life_years, self.lifetime_years)
            return Part(self.discharge_mw, capital, lifetime_years=life_years), self.fuel_cell_efficiency
        inputs = {
            "cycle": "simple" if self.generator == "turbine" else "combined",
            "output_mw": self.discharge_mw,
            "gas_mj_per_kg": HYDROGEN_HEATING_J / 1e6,
            "costs": self.costs,
            "cost_year": self.cost_year if self.costs == "recent" else None,
        }
        turbine, _ = resolve(GasTurbine, inputs, finance)
        evaluation = turbine.evaluate(finance)
        for_gas = evaluation.parts[""]
        capital = {"turbine": self.turbine_cost_factor * for_gas.investment()}
        part = Part(self.discharge_mw, capital, for_gas.om_per_year, for_gas.vom_per_mwh, own_om=("turbine",))
        part.lifetime_years = min(turbine.lifetime_years, self.lifetime_years)
        return part, evaluation.figures["efficiency"]

    def evaluate(self, finance: Finance) -> Evaluation:
        """It takes as long to charge as to discharge."""
        discharge, generating = self._generator(finance)
        efficiency = self.electrolyser_efficiency * self.compressor_efficiency * generating
        in_kw, store_mwh = self.discharge_mw * KW_PER_MW / efficiency, self.discharge_mw * self.hours
        mass = {"hydrogen_t": works.hydrogen_t(store_mwh / generating)}
        charge = Part(in_kw / KW_PER_MW, {}, embodied_kg=self.embodied_kg_per_kw * self.discharge_mw * KW_PER_MW)
        store = Part(store_mwh, {}, physical=mass)
        compressor = self.compressor_cost_per_kw * in_kw * self.electrolyser_efficiency
        self._electrolyser(in_kw, compressor).add_to(charge, self.lifetime_years)
        self._hydrogen_store(store_mwh / generating, self.store_cost_per_kwh).add_to(store, self.lifetime_years)
        parts = {"charge": charge, "discharge": discharge, "store": store}
        if self.ends_with_electrolyser:
            running_hours = min(self.hours * self.cycles_per_year, HOURS_PER_YEAR / 2)
            for part in parts.values():
                part.lifetime_years = min(self.lifetime_years, self.electrolyser_life_hours / running_hours)
        life_years = charge.lifetime_years or self.lifetime_years
        return Evaluation(
            {"kind": "storage", "round_trip_efficiency": efficiency},
            parts,
            {"round_trip_efficiency": efficiency, "store_mwh": store_mwh, "life_years": life_years, **mass},
        )
