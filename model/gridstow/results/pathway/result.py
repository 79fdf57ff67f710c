"""The result of a pathway."""

import json
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridstow.core.atomic_files import as_path
from gridstow.inputs.queries import filled_of
from gridstow.inputs.scenario import check_not_a_source
from gridstow.presentation.tables import Page, Printable
from gridstow.presentation.workbook import is_workbook, write_workbook
from gridstow.results import netcdf
from gridstow.results.csv_files import PATHWAY_TABLES, write_frames
from gridstow.results.pathway.charts import PathwayCharts
from gridstow.results.pathway.dataset import SIZES, WHOLE, joined, vintages_in
from gridstow.results.pathway.display import pathway_page
from gridstow.results.pathway.overview import PathwayOverview
from gridstow.results.pathway.plots import PathwayPlots
from gridstow.results.pathway.tables import PathwayTables
from gridstow.results.pathway.workbook import pathway_sheets
from gridstow.results.result import summary_of
from gridstow.results.tables import or_none

if TYPE_CHECKING:
    from pypsa import Network


@dataclass(frozen=True, eq=False, repr=False)
class PathwayResult(PathwayTables, Printable):
    """A plan over several periods. `dataset` holds its figures by period, and `period(year)` the hours of one."""

    @property
    def plot(self) -> PathwayPlots:
        """The Matplotlib plots `fleet`, `generation` and `emissions`."""
        return PathwayPlots(PathwayOverview(self))

    @property
    def iplot(self) -> PathwayCharts:
        """The interactive Plotly figures `fleet`, `changes`, `generation`, `emissions` and `costs`."""
        return PathwayCharts(PathwayOverview(self))

    def summary(self) -> dict[str, Any]:
        """The headline figures and each period's, as `gridstow solve --json` prints them. `sizes` are the last's."""
        periods = json.loads(self.periods.to_json(orient="index", double_precision=15))
        for name in SIZES:
            for year, sizes in getattr(self, name).items():
                periods[str(year)][name] = sizes.to_dict()
        sizes = self.dataset["size"].to_series().to_dict()
        return (
            summary_of(self.status, self.method, self.dataset, sizes)  # type: ignore[arg-type]
            | {name: or_none(self.dataset[name]) for name in WHOLE}
            | {"foresight": self.foresight, "periods": periods}
            | ({"filled": counts} if (counts := filled_of(self.scenario)) else {})
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a netCDF file that `gridstow.load` reads, with every period and the whole scenario.

        A name that ends in .xlsx gives an Excel workbook, which is for people to read and cannot be loaded again.
        """
        if is_workbook(path := as_path(path)):
            check_not_a_source(self.scenario, path)
            write_workbook(path, pathway_sheets(self))
        else:
            netcdf.write(path, joined(self.dataset, self._years), self.scenario)

    def to_pypsa(self, network: "Network | str | os.PathLike[str] | None" = None) -> "Network":
        """Fill the network that was imported, with its investment periods, as `Result.to_pypsa` does."""
        from gridstow.exchange.pypsa.filling import Solved, filled

        datasets, vintages = list(self._years.values()), vintages_in(self.dataset)
        return filled(Solved(self.scenario, datasets, self.present_cost, vintages, self.budget_price_per_t), network)

    def to_csv(self, folder: str | os.PathLike[str]) -> None:
        """Write the summary and each table as a CSV file, and those of each period in a folder named by its year."""
        tables: dict[str, pd.DataFrame] = {name: getattr(self, name) for name in PATHWAY_TABLES}
        for name in SIZES:
            tables[name] = tables[name].assign(unit=self.dataset["unit"].values)
        write_frames(as_path(folder), self.scenario, self.summary(), tables)
        for year in self._years:
            self.period(year).to_csv(as_path(folder) / str(year))

    def _page(self) -> Page:
        return pathway_page(self)
