"""The result of a sweep."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gridstow.core.atomic_files import as_path, write_atomically
from gridstow.errors import InputError
from gridstow.inputs.scenario import Scenario, check_not_a_source
from gridstow.presentation.tables import Page, Printable
from gridstow.presentation.workbook import is_workbook, write_workbook
from gridstow.results import netcdf
from gridstow.results.csv_files import as_csv
from gridstow.results.dataset import SCALARS
from gridstow.results.pathway.dataset import WHOLE
from gridstow.results.result import Result, summary_of
from gridstow.results.tables import or_none
from gridstow.studies.solve import solve
from gridstow.studies.sweeps.charts import SweepCharts
from gridstow.studies.sweeps.plots import SweepPlots
from gridstow.studies.sweeps.points import Label, Point, keys_of, label_of
from gridstow.studies.sweeps.series import SweepSeries

_SIZES = {"size": "component", "physical_size": "quantity"}


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Printable):
    """The figures of every point, without their hours. `sweep["lcoe_per_mwh"]` is short for `sweep.dataset[...]`."""

    dataset: xr.Dataset
    scenario: Scenario  # before any point's changes
    _points: tuple[Point, ...]

    def __getitem__(self, name: str) -> xr.DataArray:
        return self.dataset[name]

    @property
    def _keys(self) -> list[str]:
        return keys_of(self._points)

    @property
    def _whole(self) -> list[str]:
        """The figures that only pathways have."""
        return [name for name in WHOLE if name in self.dataset]

    @property
    def _limits(self) -> list[str]:
        return list(self.dataset.indexes.get("limit", ()))

    @property
    def table(self) -> pd.DataFrame:
        """A row for each point: its values, status, headline figures, `size.KEY`, `physical_size.KEY`,
        `shadow_price.LIMIT` and any reason.
        """
        dataset, count = self.dataset, len(self._points)

        def column(name: str) -> np.ndarray:
            return dataset[name].broadcast_like(dataset["status"]).transpose(*dataset["status"].dims).values.ravel()

        columns = {name: column(name) for name in (*self._keys, "status", "method", *SCALARS, *self._whole)}
        for name, dimension in _SIZES.items():
            sizes = dataset[name].values.reshape(count, dataset.sizes[dimension]).T
            columns |= {f"{name}.{key}": each for key, each in zip(dataset.indexes[dimension], sizes, strict=True)}
        for name in self._limits:
            columns[f"shadow_price.{name}"] = abs(dataset["limit_marginal_cost"].sel(limit=name).values.ravel())
        return pd.DataFrame({**columns, "reason": column("reason")}).rename_axis("point")

    @property
    def plot(self) -> SweepPlots:
        """The Matplotlib plots `sizes`, `generation`, `costs`, `line`, `abatement` and `contour`."""
        return SweepPlots(self._series)

    @property
    def iplot(self) -> SweepCharts:
        """The interactive Plotly figures `sizes`, `generation`, `costs`, `line` and `abatement`."""
        return SweepCharts(self._series)

    @property
    def _series(self) -> SweepSeries:
        return SweepSeries(self.scenario, self.dataset, self.table, self._keys)

    def summary(self) -> list[dict[str, Any]]:
        """The points as `gridstow sweep --json` prints them."""
        summaries = []
        for point, row in zip(self._points, self.table.to_dict("records"), strict=True):
            by_key = (
                {key: row[f"{name}.{key}"] for key in self.dataset.indexes[each]} for name, each in _SIZES.items()
            )
            sizes = [{key: size for key, size in each.items() if not math.isnan(size)} for each in by_key]
            is_solved = not math.isnan(row["total_cost_per_year"])
            labels = {key: None if label == math.inf else label for key, label in point.labels.items()}
            summary = summary_of(row["status"], row["method"] or None, row, *(sizes if is_solved else ()))
            summary |= {name: or_none(row[name]) for name in self._whole}
            if self._limits:
                summary["shadow_prices"] = {name: or_none(row[f"shadow_price.{name}"]) for name in self._limits}
            summaries.append({"point": labels, **summary, "reason": row["reason"] or None})
        return summaries

    def result(self, point: Mapping[str, object] | int) -> Result:
        """The full result of one point, named by its values or by its row in `table`.

        The point is solved again, so it equals the sweep's within the gap. One that had no optimum raises its error.
        """
        if isinstance(point, Integral) and -len(self._points) <= int(point) < len(self._points):
            matches = [self._points[int(point)]]
        else:
            matches = [each for each in self._points if isinstance(point, Mapping) and _has(each, point)]
        if len({match.fingerprint for match in matches}) != 1:
            raise InputError(
                f"point: {point!r:.200} matches {len(matches)} "
                f"points; give a row of the table, or one of its values for each of {', '.join(self._keys)}"
            )
        if matches[0].fault:
            raise InputError(matches[0].fault)
        attributes = self.dataset.attrs
        return solve(
            self.scenario.replace(matches[0].changes), method=attributes["method"], gap=attributes["target_gap"]
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a netCDF file that `gridstow.load` reads, with the scenario and its series.

        A name that ends in .xlsx gives an Excel workbook, which is for people to read and cannot be loaded again.
        """
        if is_workbook(path := as_path(path)):
            check_not_a_source(self.scenario, path)
            write_workbook(path, self._series.sheets())
        else:
            netcdf.write(path, self.dataset, self.scenario, [vars(point) for point in self._points])

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write `table` as a CSV file. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
        check_not_a_source(self.scenario, as_path(path))
        write_atomically(as_path(path), as_csv(self.table))

    def _page(self) -> Page:
        return self._series.page()


def _has(point: Point, values: Mapping[str, object]) -> bool:
    def is_same(label: Label, value: Label) -> bool:
        if isinstance(label, Real) and isinstance(value, Real):
            return math.isclose(label, value, rel_tol=1e-9)
        return label == value

    return all(
        key in point.labels and is_same(point.labels[key], label_of(key, value, -1)) for key, value in values.items()
    )
