"""The interactive figures of a pathway."""

import numpy as np
import pandas as pd

from gridstow.inputs.queries import cap_t_per_year, demand_mwh_per_year
from gridstow.presentation import charts
from gridstow.presentation.charts import Chart
from gridstow.presentation.labels import scaled_energy
from gridstow.presentation.plotting import scaled
from gridstow.results.groups import largest
from gridstow.results.pathway.overview import PathwayOverview
from gridstow.technologies import ELECTRICITY


class PathwayCharts:
    """Each method returns a Plotly figure with a bar for each period. `period(year).iplot` has the hours of one."""

    def __init__(self, overview: PathwayOverview) -> None:
        self._of, self._result = overview, overview.result

    def fleet(self) -> Chart:
        """The capacity that stands in each period."""
        return self._bars(self._of.fleet_mw, "Capacity [MW]")

    def changes(self) -> Chart:
        """The capacity that each period adds, above zero, and that which it retires, below zero."""
        added, retired = (largest(self._of.ratings_mw(each)) for each in (self._result.added, self._result.retired))
        return self._bars(pd.concat([-retired, added], axis=1), "Added and retired [MW]")

    def generation(self) -> Chart:
        """What each technology generates or discharges in a year of each period, beside the demand."""
        table = self._of.generation_mwh
        unit, word = scaled_energy(table.sum(axis=1).max())
        demand = [demand_mwh_per_year(each.scenario, ELECTRICITY) / unit or np.nan for each in self._of.periods]
        return charts.marked(self._bars(table / unit, f"Generation and discharge [{word}/year]"), "demand", demand)

    def emissions(self) -> Chart:
        """What each technology emits or removes in a year of each period, beside the cap."""
        table = self._of.emissions_t
        unit, word = scaled(min(table.abs().sum(axis=1).max(), 1e9))
        caps = np.array([cap_t_per_year(each.scenario) for each in self._of.periods], dtype=float)
        return charts.marked(self._bars(table / unit, f"Emissions [{word}t/year]"), "cap", caps / unit)

    def costs(self) -> Chart:
        """The yearly cost in each period, undiscounted."""
        table = largest(self._of.groups.summed(self._result.costs).T)
        unit, word = scaled(table.abs().sum(axis=1).max())
        return self._bars(table / unit, f"Cost [{word}{self._of.currency}/year]")

    def _bars(self, table: pd.DataFrame, title: str) -> Chart:
        spans = {each.year: f"{each.year} to {each.span.end - 1}" for each in self._of.periods}
        return charts.stacked_bars(table.rename(index=spans), self._of.groups.colours, title)
