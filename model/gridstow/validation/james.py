"""James (2019): pumped hydro in a building, its comparators, and their levelised costs."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from importlib import resources

import numpy as np
import pandas as pd

from gridstow.core.distributions import Normal
from gridstow.economics.levelised import Venture, levelised_cost_per_mwh, scale_factor
from gridstow.economics.money import USD_2018, Finance
from gridstow.physics.units import GJ_PER_MMBTU, GJ_PER_MWH, HOURS_PER_YEAR
from gridstow.plants.datasheet import Datasheet, plant
from gridstow.studies.uncertainty.methods import Uncertainty
from gridstow.validation.reference import Computed, Setting, Start, numbered, published

# The thesis gives its exchange rate; the two factors of inflation are inferred from Table 13 and Appendix IX.
_MONEY = Finance(
    currency="EUR",
    year=2018,
    price_index={
        "EUR": {"2014": 1, "2016": 1, "2018": 1.053},
        "USD": {"2014": 1, "2015": 1, "2016": 1.053 / 1.0455, "2018": 1.053},
    },
    per_usd={"EUR": {"2018": 0.8475}},
)
_PRICES = "The thesis's factors of inflation, and here its head, are inferred."
_GEOMETRY = "The strands' strength and the powerhouse's footprint are inferred."
_DESIGNED = "From the plant's design, whose factors of inflation are inferred."
_ECOINVENT = "The thesis prints no impact factors; wind's 20 g/kWh and the embodied emissions are assumed or inferred."
_LESS_EFFICIENT = "The life-cycle study takes 65 % efficiency, not the plant's 74 %."
_WIND_G_PER_KWH, _MIX_G_PER_KWH = 20, 20 + 615.1

Case = dict[str, float]
_DESIGNS: dict[str, tuple[str, str, Case]] = {  # the cases of Table 13: each plant, its preset and its inputs
    "peaker": ("gas-turbine", "james", {"capacity_factor": 0.08}),
    "turbine": ("gas-turbine", "james", {}),
    **{f"li-ion {year}": ("li-ion", f"james-{year}", {}) for year in (2016, 2030)},
    **{f"hydrogen {year}": ("hydrogen", f"james-{year}", {}) for year in (2020, 2030)},
}
# Our geometry gives 1.8 % less, which is more than these rows' tolerances, so the building has its printed totals.
_BUILDING = {"mw": 4, "capex": 11_740_000, "opex": 411_000, "capacity_factor": 0.16, "efficiency": 0.74, "life": 50}
_PRINTED = "From the building's totals in Table 13."
_GAS_EFFICIENCY, _CAPACITY_FACTOR, _PHS_OM_SHARE = 0.37, 0.16, 0.035  # as the thesis states them
_SPREADS = {  # section 8.1.2, as relative standard deviations
    "gas": {"efficiency": 0.1, "gas": 0.1, "capex": 0.1},
    "water": {"efficiency": 0.1, "capex": 0.225, "opex": 0.4},
    "li-ion": {"life": 0.35, "capex": 0.4, "opex": 0.1, "buy": 0.135, "sell": 0.135},
    "hydrogen": {"capex": 0.6, "opex": 0.1, "efficiency": 0.1},
}
_rows = partial(numbered, "james")


def _plant(name: str, preset: str = "james", **design: Setting) -> Datasheet:
    return plant(name, design, preset=preset, finance=_MONEY)


def compute() -> Iterator[Computed]:
    yield from _building()
    yield from _comparators()
    yield from _Levelised().rows()


def _building() -> Iterator[Computed]:
    def variant(height_m: float = 130, tanks: int = 4, **design: Setting) -> Datasheet:
        return _plant("building-phs", "james", tank_height_m=height_m, tanks=tanks, **design)

    chosen, kaplan = variant(), variant(60, machine="kaplan")
    yield from _rows({2: chosen["round_trip_efficiency"], 3: variant(10, 1)["tanks_m3"], 4: chosen["tanks_m3"] / 4})
    yield from _rows({5: chosen["tank_radius_m"], 8: variant(machine="pumps")["machine_cost"]})
    yield from _rows({6: kaplan["machine_cost"], 7: chosen["machine_cost"]}, _PRICES)
    yield from _rows({9: chosen["concrete_m3"], 10: chosen["bars_kg"] + chosen["mats_kg"]}, _GEOMETRY)
    yield from _rows({11: chosen["strand_kg"]}, "The printed mass would need strands of 1710 MPa, which is no grade.")
    quantities = {"concrete_m3": "james-09", "bars_kg": "james-10", "strand_kg": "james-11"}
    as_printed = variant(
        quantities={**{item: published("james", row) for item, row in quantities.items()}, "mats_kg": 0}
    )
    yield from _rows({12: as_printed["investment"]}, "From the thesis's quantities.", "intermediates")
    cheapest = min(variant(z, tanks)["tank_materials_cost"] for z in range(10, 140, 10) for tanks in (1, 2, 4, 8))
    costs = {13: chosen["investment"], 14: variant(tanks=8)["investment"], 16: kaplan["investment"], 18: cheapest}
    yield from _rows(costs, _GEOMETRY)
    single = {15: variant(tanks=1)["investment"], 17: variant(60, 1, machine="kaplan")["investment"]}
    yield from _rows(single, "Its own Eq. 16 makes a single tank dearer than it prints.")
    on_mix, on_wind = (
        variant(charging_g_per_kwh=each)["total_g_per_kwh"] / 1000 for each in (_MIX_G_PER_KWH, _WIND_G_PER_KWH)
    )
    yield from _rows({55: chosen["work_ratio"], 58: on_mix}, _LESS_EFFICIENT)
    yield from _rows({59: on_wind}, _ECOINVENT)


def _comparators() -> Iterator[Computed]:
    cells, later_cells = (
        _plant("li-ion", f"james-{year}", charging_g_per_kwh=_WIND_G_PER_KWH) for year in (2016, 2030)
    )
    gas, later_gas = (_plant("hydrogen", f"james-{year}", charging_g_per_kwh=_MIX_G_PER_KWH) for year in (2020, 2030))
    investments = {19: cells, 20: later_cells, 25: gas, 26: later_gas}
    yield from _rows({number: sheet["investment"] for number, sheet in investments.items()}, _PRICES)
    yield from _rows(
        {21: cells["om_per_year"], 23: gas["round_trip_efficiency"], 24: later_gas["round_trip_efficiency"]}
    )
    yield from _rows(
        {22: 100 * cells["om_per_year"] / cells["investment"]}, "The printed share is that before inflation."
    )
    yield from _rows({27: _plant("gas-turbine")["om_per_year"], 56: cells["pack_t"] / cells["store_mwh"]})
    per_mwh = _MONEY.convert(7.7, USD_2018) * GJ_PER_MWH / GJ_PER_MMBTU
    yield from _rows({28: per_mwh}, "The printed price is 11 % higher, as if turned to the lower heating value.")
    yield from _rows({57: gas["total_g_per_kwh"] / 1000, 60: cells["total_g_per_kwh"] / 1000}, _ECOINVENT)


def _totals(case: str) -> Case:
    name, preset, design = _DESIGNS[case]
    sheet = _plant(name, preset, **design)
    assert sheet.appraisal.year is not None
    return {
        "mw": sheet.appraisal.year.rated_mw,
        "capex": sheet["investment"],
        "opex": sheet["om_per_year"],
        "capacity_factor": design.get("capacity_factor", _CAPACITY_FACTOR),
        "efficiency": sheet.figures.get("round_trip_efficiency", _GAS_EFFICIENCY),
        "life": sheet.figures.get("life_years", sheet.design.lifetime_years),
    }


class _Levelised:
    """Each case is the totals of its plant's datasheet, or those of a real plant in Table 5."""

    def __init__(self) -> None:
        self.terms, self.gas_terms = (_plant(name).appraisal.terms for name in ("building-phs", "gas-turbine"))
        with (resources.files(__package__) / "tables" / "james-plants.csv").open("rb") as file:
            self.plants = pd.read_csv(file, comment="#", index_col="name")
        self.plants = self.plants.assign(life=50, opex=_PHS_OM_SHARE * self.plants["capex"])

    def case(self, name: str, **changes: float) -> Case:
        if name in _DESIGNS:
            case = _totals(name)
        else:
            case = _BUILDING if name == "building" else self.plants.loc[name].to_dict()
        return case | ({"gas": self.gas_terms.gas_price_per_gj} if name in ("peaker", "turbine") else {}) | changes

    def cost(self, case: Case) -> float:
        """A plant above 10 MW trades over the three cheapest and the three dearest blocks of the day."""
        output_mwh = case["mw"] * HOURS_PER_YEAR * case["capacity_factor"]
        venture = Venture([(case["capex"], case["life"])], case["opex"], output_mwh)
        taken_mwh = output_mwh / case["efficiency"]
        if "gas" in case:
            terms = replace(self.gas_terms, gas_price_per_gj=case["gas"])
            return levelised_cost_per_mwh(replace(venture, fuel_gj=taken_mwh * GJ_PER_MWH), terms)
        usual = self.terms.electricity_price_per_mwh, self.terms.sale_price_per_mwh
        buy, sell = np.multiply((39.47, 49.47) if case["mw"] > 10 else usual, (case.get("buy", 1), case.get("sell", 1)))
        terms = replace(self.terms, electricity_price_per_mwh=buy, sale_price_per_mwh=sell)
        return levelised_cost_per_mwh(replace(venture, electricity_mwh=taken_mwh), terms)

    def drawn(self, case: Case, kind: str) -> pd.Series:
        """Lives under a year are discarded."""
        inputs = {
            key: Normal(case.get(key, 1), spread * case.get(key, 1), low=1 if key == "life" else -math.inf)
            for key, spread in _SPREADS[kind].items()
        }
        study = Uncertainty(lambda point: self.cost(case | point), inputs, progress=False)
        return study.monte_carlo(10_000).table.iloc[0]

    def _break_even_mw(self, costs: pd.Series) -> float:
        """Where the power law through the plants meets the gas turbine's median."""
        slope = scale_factor(self.plants["mw"], costs)
        return math.exp(np.log(self.plants["mw"]).mean() + (math.log(121.26) - np.log(costs).mean()) / slope)

    def rows(self) -> Iterator[Computed]:
        yield from _rows({1: 100 * self.terms.real_rate, 29: self.cost(self.case("peaker"))})
        costs = pd.Series({name: self.cost(self.case(name)) for name in self.plants.index})
        named = ("Goudemand residence", "Torre Confinanzas", "Wesermühlen", "Gilboa", "Naturstromspeicher Gaildorf")
        yield from _rows(dict(enumerate(costs[list(named)], 30)))
        is_large, printed_mw = self.plants["mw"] > 10, self._break_even_mw(self.plants["printed_lcos"])
        reason = f"From Table 5's costs. Its rounded capacity factors give {self._break_even_mw(costs):.2f} MW."
        yield from _rows({35: printed_mw}, reason, "intermediates")
        yield from _rows({36: costs[is_large].median()})
        yield from _rows(
            {37: self.plants["capex"][is_large].mean()}, "The printed mean leaves out one of the plants.", "table"
        )

        def change(name: str, key: str) -> float:
            case = self.case(name)
            return 100 * (self.cost(case | {key: 0.85 * case[key]}) / self.cost(case) - 1)

        yield from _rows({52: change("building", "capacity_factor")}, _PRINTED, "intermediates")
        sensitive = {53: "li-ion 2030", 54: "hydrogen 2030"}
        yield from _rows({51: change("turbine", "efficiency")})
        yield from _rows(
            {number: change(name, "capacity_factor") for number, name in sensitive.items()}, _DESIGNED, "inferred"
        )
        yield from self._drawn_rows(named)

    def _drawn_rows(self, named: tuple[str, ...]) -> Iterator[Computed]:
        cases = {
            38: (self.case("peaker"), "gas"),
            39: (self.case("turbine"), "gas"),
            40: (self.case("building"), "water"),
            **{41 + i: (self.case(name, capacity_factor=0.16), "water") for i, name in enumerate(named[:3])},
            **{44 + i: (self.case(f"li-ion {year}"), "li-ion") for i, year in enumerate((2016, 2030))},
            **{46 + i: (self.case(f"hydrogen {year}"), "hydrogen") for i, year in enumerate((2020, 2030))},
        }
        drawn = {number: self.drawn(*case) for number, case in cases.items()}
        reasons = dict.fromkeys((38, 42), "The printed median lies off the thesis's own deterministic cost.")
        reasons |= dict.fromkeys((44, 45), "A broken last year of life is inferred to yield nothing.")
        reasons |= {40: _PRINTED, 46: _DESIGNED, 47: _DESIGNED}
        starts: dict[int, Start] = {40: "intermediates", 46: "inferred", 47: "inferred"}
        for number, found in drawn.items():
            yield from _rows({number: found["p50"]}, reasons.get(number, ""), starts.get(number, "inputs"))
        yield from _rows({48: drawn[40]["p25"], 49: drawn[40]["p75"]}, _PRINTED, "intermediates")
        whisker = drawn[44]["p75"] + 1.5 * (drawn[44]["p75"] - drawn[44]["p25"])
        yield from _rows(
            {50: whisker}, "The printed maximum is 1.5 times the quartiles' distance, without the upper one."
        )
