"""The result of one solve."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridstow.core.atomic_files import as_path
from gridstow.economics.cash_flow import CashFlow
from gridstow.inputs.plants import note_on_costs
from gridstow.inputs.queries import filled_of
from gridstow.inputs.scenario import check_not_a_source, plants_of
from gridstow.presentation.tables import Page, Printable
from gridstow.presentation.workbook import is_workbook, write_workbook
from gridstow.results import netcdf
from gridstow.results.charts.result import ResultCharts
from gridstow.results.csv_files import write_tables
from gridstow.results.dataset import SCALARS
from gridstow.results.display import result_page
from gridstow.results.investment import cash_flow_of, earnings_by_year, returns_of, revenue_of
from gridstow.results.overview import Overview
from gridstow.results.plots import ResultPlots
from gridstow.results.tables import ResultTables, or_none
from gridstow.results.workbook import result_sheets

if TYPE_CHECKING:
    from pypsa import Network


def summary_of(
    status: str,
    method: str | None,
    scalars: Mapping[str, Any],
    sizes: Mapping[str, float] | None = None,
    physical_sizes: Mapping[str, float] | None = None,
) -> dict[str, Any]:
    """The headline figures as JSON can hold them. What does not apply is None; only plants have physical sizes."""
    numbers = {name: or_none(scalars.get(name, math.nan)) for name in SCALARS}
    physical = {"physical_sizes": physical_sizes} if physical_sizes else {}
    return {"status": status, "method": method, **numbers, "sizes": sizes, **physical}


@dataclass(frozen=True, eq=False, repr=False)
class Result(ResultTables, Printable):
    """A plan and its scenario. `dataset` holds everything, with units; the tables are copies of parts of it."""

    @property
    def plot(self) -> ResultPlots:
        """The Matplotlib plots `dispatch`, `year`, `duration`, `sizes` and `costs`."""
        return ResultPlots(Overview(self))

    @property
    def iplot(self) -> ResultCharts:
        """The interactive Plotly figures, such as `dispatch`, `prices`, `balance`, `sankey` and `map`."""
        return ResultCharts(Overview(self))

    @property
    def revenue(self) -> pd.DataFrame:
        """Per year, by technology and source: each carrier that it sells, and each rule that pays it."""
        return revenue_of(Overview(self))

    @property
    def returns(self) -> pd.DataFrame:
        """For each technology that is built: its levelised cost, capture price, earnings, NPV, IRR and payback."""
        return returns_of(Overview(self))

    @property
    def earnings_by_year(self) -> pd.DataFrame:
        """Revenue less all costs but capital, by technology and weather year."""
        return earnings_by_year(Overview(self))

    def cash_flow(
        self, name: str, *, discount_rate: float | None = None, lifetime_years: float | None = None
    ) -> CashFlow:
        """A technology's investment at year 0, and this result's earnings in each year of its life.

        The discount rate and the life are the scenario's, unless they are given here.
        """
        return cash_flow_of(Overview(self), name, discount_rate, lifetime_years)

    def summary(self) -> dict[str, Any]:
        """The headline figures and the sizes, as `gridstow solve --json` prints them."""
        sizes, attrs = (self.sizes.to_dict(), self.physical_sizes.to_dict()), self.dataset.attrs
        more: dict[str, Any] = {"filled": counts} if (counts := filled_of(self.scenario)) else {}
        more |= {"timezone": self.timezone} if self.timezone else {}
        if note := note_on_costs(plants_of(self.scenario), self.scenario.finance):
            more["note_on_costs"] = note
        if len(limits := self.limits):
            more["limits"] = json.loads(limits.to_json(orient="index", double_precision=15))
        if "drawdown_mwh" in self.dataset and self.dataset.sizes["store"]:
            more["drawdown_mwh"] = self.dataset["drawdown_mwh"].to_series().to_dict()
        if "year" in self.dataset.dims:
            more["years"] = json.loads(self.years.to_json(orient="index", double_precision=15))
        if "sizing_steps" in attrs:
            steps = self.sizing_steps.reset_index().to_dict("records")
            more["sizing"] = {
                "settled": not attrs["sizing_trouble"],
                "solves": int(attrs["sizing_steps"]),
                "steps": steps,
            }
        return summary_of(self.status, self.method, self.dataset, *sizes) | more  # type: ignore[arg-type]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a netCDF file that `gridstow.load` reads, with the whole scenario and its series.

        A name that ends in .xlsx gives an Excel workbook, which is for people to read and cannot be loaded again.
        """
        if is_workbook(path := as_path(path)):
            check_not_a_source(self.scenario, path)
            write_workbook(path, result_sheets(Overview(self)))
        else:
            netcdf.write(path, self.dataset, self.scenario)

    def to_pypsa(self, network: "Network | str | os.PathLike[str] | None" = None) -> "Network":
        """Fill the network that was imported, as its own `optimize()` would, and return it. A file is read first.

        Technologies that were added since become new components. Without a network, the scenario is exported.
        """
        from gridstow.exchange.pypsa.filling import Solved, filled

        return filled(Solved(self.scenario, [self.dataset], self.total_cost_per_year), network)

    def to_csv(self, folder: str | os.PathLike[str]) -> None:
        """Write the summary and each table as a CSV file in a folder."""
        write_tables(as_path(folder), self, self.summary())

    def _page(self) -> Page:
        return result_page(Overview(self))
