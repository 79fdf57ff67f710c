"""The figures and tables of a pathway, read from its dataset."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
import pandas as pd
import xarray as xr

from gridstow.core.faults import shown
from gridstow.core.keys import dotted
from gridstow.errors import InputError
from gridstow.inputs.periods import periods_of
from gridstow.inputs.queries import size_keys_of
from gridstow.inputs.scenario import Scenario
from gridstow.results.pathway.dataset import BY_PERIOD, vintages_in
from gridstow.results.result import Result
from gridstow.results.tables import Headlines, or_none

IDLE = 1e-3  # the capacity factor below which a plant counts as idle: under nine hours a year


@dataclass(frozen=True, eq=False, repr=False)
class PathwayTables(Headlines):
    """What a `PathwayResult` holds. Its tables add up the generations of a technology under its own name."""

    _years: Mapping[int, xr.Dataset]
    _settled: dict[int, Scenario] = field(default_factory=dict)

    def period(self, year: int) -> Result:
        """The period that starts in this year, as an ordinary result whose scenario has the fleet that stands then."""
        year = int(year) if isinstance(year, str) and year.isdecimal() else year
        if not (isinstance(year, Real) and year in self._years):
            raise InputError(f"period: none starts in {shown(year)}; choose one of {', '.join(map(str, self._years))}")
        if year not in self._settled:
            period = next(each for each in periods_of(self.scenario) if each.year == year)
            sizes = self._years[year]["size"].to_series()
            standing = {key: float(sizes[key]) for key in size_keys_of(period.scenario)}
            self._settled[year] = period.settled(vintages_in(self.dataset), standing)
        return Result(self._years[year], self._settled[year])

    @property
    def foresight(self) -> str:
        return self.dataset.attrs["foresight"]

    @property
    def present_cost(self) -> float:
        """The costs of all years, discounted to the first."""
        return float(self.dataset["present_cost"])

    @property
    def co2_t(self) -> float:
        """The emissions of all years together."""
        return float(self.dataset["co2_t"])

    @property
    def budget_price_per_t(self) -> float | None:
        """What one tonne less of budget would add to the present cost: 0 if it is slack, None if there is none."""
        return or_none(self.dataset["budget_price_per_t"])

    @property
    def unpaid_capital(self) -> float:
        """The capital that is still to be repaid at the end. No cost counts it."""
        return float(self.dataset["unpaid_capital"])

    @property
    def periods(self) -> pd.DataFrame:
        """The length, weight, cost, emissions and prices of each period. None of its money is discounted."""
        return pd.DataFrame({column: self.dataset[name].to_series() for column, (name, _, _) in BY_PERIOD.items()})

    @property
    def added(self) -> pd.DataFrame:
        """What each period builds, in MW, and for `NAME.store` in MWh."""
        return self._by_period("added")

    @property
    def retired(self) -> pd.DataFrame:
        """What stood before or was added, and does not count in the period."""
        return self._by_period("retired")

    @property
    def standing(self) -> pd.DataFrame:
        """The sizes in each period. A vintage counts by the share of the period that it lives."""
        return self._by_period("standing")

    @property
    def output(self) -> pd.DataFrame:
        """MWh per year, by technology and period."""
        return self._by_period("output_in_period_mwh")

    @property
    def emissions(self) -> pd.DataFrame:
        """Tonnes per year, by technology and period."""
        return self._by_period("emissions_in_period_t")

    @property
    def costs(self) -> pd.DataFrame:
        """Per year and undiscounted, by technology and period. `period(year).costs` has the parts."""
        return pd.DataFrame(self.dataset["costs_in_period"].sum("part").to_pandas()).T

    @property
    def vintages(self) -> pd.DataFrame:
        """All that is built, by size and year: its investment, the end of its life, and the capital left unpaid."""
        built = self._built
        index = pd.MultiIndex.from_arrays(
            [list(map(dotted, built["family"], built["role"])), built["year"]], names=["component", "built"]
        )
        return built[["size", "investment", "retires", "unpaid_capital"]].set_axis(index)

    @property
    def stranded(self) -> pd.DataFrame:
        """Each technology with capital unpaid at the end, and how much it still runs in the last period."""
        built, last = self._built, list(self._years.values())[-1]
        unpaid = built[built["unpaid_capital"] > 0].groupby("technology", sort=False)["unpaid_capital"].sum()
        factor = last["capacity_factor"].to_series().reindex(unpaid.index)
        # What earns its keep under a margin or a reserve, or by rare high prices, is in use though it hardly runs.
        earned = (last["profit_per_year"] + last["cost_per_year"].sel(part="capital")).to_series()
        capital = last["cost_per_year"].sel(part="capital").to_series()
        is_idle = (factor < IDLE) & (earned < capital / 2).reindex(unpaid.index)
        return pd.DataFrame({"unpaid_capital": unpaid, "capacity_factor": factor, "is_idle": is_idle})

    @property
    def _built(self) -> pd.DataFrame:
        names = [str(name) for name in self.dataset if str(name).startswith("vintage_")]
        table = pd.DataFrame({name.removeprefix("vintage_"): np.asarray(self.dataset[name]) for name in names})
        return table[(table["is_existing"] == 0) & (table["size"] > 0)]

    def _by_period(self, name: str) -> pd.DataFrame:
        return pd.DataFrame(self.dataset[name].to_pandas()).T.copy()
