"""An electrolyser, its compressor and a store of hydrogen: one model and one price for every plant that has them."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, NamedTuple

from gridstow.core.schema import NonNegative, Positive, Share, Table
from gridstow.economics.money import EUR_2016, EUR_2020, USD_2015
from gridstow.physics.electrolysis import HYDROGEN_HEATING_J
from gridstow.physics.units import J_PER_MWH
from gridstow.plants.design import Choice, Values
from gridstow.plants.design_input import DesignInput, Loss, Off, Proven, ProvenRanges, Years, assumed, published
from gridstow.plants.evaluation import Part
from gridstow.plants.recent import ATB, DEA, RECENT, ByYear
from gridstow.technologies.ratings import KW_PER_MW

JAMES = "James, section 6.2.5"
_ALKALINE, _TANKS, _CAVERNS = f"{DEA}, sheet 86", f"{DEA}, sheet 151a", f"{DEA}, sheet 151c"
_IN_CAVERN = {"hydrogen_store": "cavern"}

# The plants have their own names for these inputs, and share what is behind them.
ALKALINE_EFFICIENCY = ByYear({2025: 0.587, 2030: 0.622, 2050: 0.699})  # on the lower heating value
COMPRESSOR_EFFICIENCY = published(0.95, JAMES, "share of the hydrogen's energy that compressing it leaves")
COMPRESSOR_COST = published(70, JAMES, "of hydrogen", money=USD_2015)
STORE_COST = published(8, JAMES, "of hydrogen", money=USD_2015)
BEST_COMPRESSOR = Proven("of a large hydrogen cavern", most=0.99)

ALKALINE_COST = published(ByYear({2025: 875, 2030: 550, 2050: 300}), _ALKALINE, money=EUR_2020)
# What a thesis leaves out, or counts with the rest of its plant.
AS_IN_THE_THESES = assumed.each(
    "as the rest of the plant", stack_share=0, electrolyser_om_share=None, hydrogen_store_om_share=None
)


def turbine_cost_factor(when: Mapping[str, object] | None = None) -> float:
    """Declares the input of this name."""
    return published(1.1, ATB, "the investment in turbines that burn hydrogen, over that for gas", when=when)


def choices_with(compressor_cost: str, store_cost: str, recent: Values) -> dict[Choice, dict[str, DesignInput]]:
    """The prices that go with recent costs and with a cavern, under a plant's own names for them, and its own."""
    # The catalogue's tanks, with their share of what it costs to install tanks and compressor.
    tanks = ByYear({2020: 22.7, 2030: 20.3, 2040: 15.0, 2050: 13.0})
    caverns = ByYear({2020: 3.19, 2030: 2.13, 2040: 1.60, 2050: 1.28})
    return {
        RECENT: {
            **recent,
            compressor_cost: published(87.69, "Stöckl et al. 2021, in PyPSA's technology-data", money=EUR_2020),
            store_cost: published(tanks, _TANKS, money=EUR_2020),
        },
        ("hydrogen_store", "cavern"): {
            store_cost: published(3.19, _CAVERNS, money=EUR_2020),
            **published.each(_CAVERNS, hydrogen_store_life_years=100, hydrogen_store_om_share=0.021),
        },
        ("hydrogen_store", "cavern", *RECENT): {store_cost: published(caverns, _CAVERNS, money=EUR_2020)},
    }


class Works(NamedTuple):
    """Items of investment that share a life. Without an `om_share` they have the plant's."""

    capital: Mapping[str, float]
    life_years: float
    om_share: float | None
    vom_per_mwh: float = 0.0

    def add_to(self, part: Part, plant_life_years: float) -> None:
        """The part gets the life at which the whole of it wears by the same sum each year as its items do."""
        cost, before, items = sum(self.capital.values()), part.investment(), part.capital
        own_years, other_years = min(self.life_years, plant_life_years), part.lifetime_years or plant_life_years
        part.lifetime_years = (cost + before) / (cost / own_years + before / other_years) if before else own_years
        others = Part(part.size, items)
        part.capital = lambda multiple: {
            **others.items(multiple),
            **{item: each * multiple for item, each in self.capital.items()},
        }
        part.vom_per_mwh += self.vom_per_mwh
        if self.om_share is not None:
            part.om_per_year += self.om_share * cost
            part.own_om += tuple(self.capital)


class MakesHydrogen(Table):
    """The stacks wear with use, so each MWh pays towards their replacement. Everything else has a life in years."""

    compressor_item: ClassVar[str] = "hydrogen_compressor"  # its name among the items of investment
    proven_ranges: ClassVar[ProvenRanges] = {
        "electrolyser_life_hours": Proven("assumed for the best stacks", most=150_000),
        "electrolyser_life_years": Proven("assumed for a chemical plant", most=40),
        "stack_share": Proven("assumed for the cheapest stacks", least=0.15),
        "hydrogen_store_life_years": Proven("of a salt cavern", most=100),
        "cushion_share": Proven("assumed to hold a cavern open", least=0.2),
    }

    electrolyser_cost_per_kw: NonNegative = published(1475, JAMES, "of input", money=EUR_2016)
    electrolyser_om_share: Annotated[Share | None, Off] = published(
        0.04, _ALKALINE, "of its investment and its compressor's, each year; false for om_share"
    )
    electrolyser_life_years: Years = published(25, _ALKALINE, "of all but the stacks")
    electrolyser_life_hours: Positive = published(80_000, _ALKALINE, "of the stacks, at rated input")
    stack_share: Share = assumed(0.3, "about a third", "of the electrolyser's cost, paid again as the stacks wear")
    hydrogen_store: Literal["tank", "cavern"] = published("tank", JAMES, "a salt cavern is priced for 150 GWh")
    hydrogen_store_life_years: Years = published(25, _TANKS, "at most the plant's")
    hydrogen_store_om_share: Annotated[Share | None, Off] = published(
        0.02, "Stöckl et al. 2021, in PyPSA's technology-data", "of its investment, each year; false for om_share"
    )
    cushion_share: Loss = assumed(0.3, "a usual cavern", "of a full cavern's hydrogen stays in it", when=_IN_CAVERN)
    cushion_cost_per_kg: NonNegative = assumed(
        4, "electrolytic hydrogen", "bought once", money=USD_2015, when=_IN_CAVERN
    )

    def _electrolyser(self, input_kw: float, compressor_cost: float, share_of_charge: float = 1.0) -> Works:
        capital = {"electrolyser": self.electrolyser_cost_per_kw * input_kw, self.compressor_item: compressor_cost}
        wear = self.stack_share * self.electrolyser_cost_per_kw * KW_PER_MW / self.electrolyser_life_hours
        return Works(capital, self.electrolyser_life_years, self.electrolyser_om_share, wear * share_of_charge)

    def _hydrogen_store(self, hydrogen_mwh: float, cost_per_kwh: float) -> Works:
        capital = {"hydrogen_store": cost_per_kwh * KW_PER_MW * hydrogen_mwh}
        if self.hydrogen_store == "cavern":
            cushion_kg = 1000 * hydrogen_t(hydrogen_mwh) * self.cushion_share / (1 - self.cushion_share)
            capital["hydrogen_cushion"] = self.cushion_cost_per_kg * cushion_kg
        return Works(capital, self.hydrogen_store_life_years, self.hydrogen_store_om_share)


def hydrogen_t(hydrogen_mwh: float) -> float:
    return hydrogen_mwh * J_PER_MWH / HYDROGEN_HEATING_J / 1000
