"""The plots of a pathway. Each period is a bar over the years that it lasts."""

import numpy as np
import pandas as pd

from gridstow.inputs.queries import cap_t_per_year, demand_mwh_per_year
from gridstow.presentation import plotting
from gridstow.presentation.plotting import INK, Axes
from gridstow.results.pathway.overview import PathwayOverview
from gridstow.technologies import ELECTRICITY


class PathwayPlots:
    """Each draws on `ax`, or on a new figure, and returns the axes."""

    def __init__(self, overview: PathwayOverview) -> None:
        self._of = overview
        self._edges = np.array([*(each.year for each in overview.periods), overview.periods[-1].span.end])

    def fleet(self, ax: Axes = None) -> Axes:
        """The capacity that stands in each period."""
        return self._bars(self._of.fleet_mw, "Capacity", ("MW", "GW", "TW"), {}, ax)

    def generation(self, ax: Axes = None) -> Axes:
        """What each technology generates or discharges in a year of each period, beside the demand."""
        demand = [demand_mwh_per_year(each.scenario, ELECTRICITY) or np.nan for each in self._of.periods]
        units = ("MWh/year", "GWh/year", "TWh/year")
        return self._bars(self._of.generation_mwh, "Generation and discharge", units, {"demand": demand}, ax)

    def emissions(self, ax: Axes = None) -> Axes:
        """What each technology emits or removes in a year of each period, beside the cap."""
        table = self._of.emissions_t
        lines = {
            "cap": [np.nan if (cap := cap_t_per_year(each.scenario)) is None else cap for each in self._of.periods]
        }
        lines |= {"net": table.sum(axis=1).tolist()} if (table < 0).any(axis=None) else {}
        return self._bars(table, "CO₂ emissions", ("t/year", "kt/year", "Mt/year"), lines, ax)

    def _bars(
        self, table: pd.DataFrame, words: str, units: tuple[str, ...], lines: dict[str, list[float]], ax: Axes
    ) -> Axes:
        ax, edges = plotting.axes(ax), self._edges
        power = int(np.searchsorted([1e4, 1e7], table.abs().sum(axis=1).max()))
        middles, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges) - 0.08 * np.diff(edges).min()
        handles = plotting.stacked(ax, middles, table / 1000**power, self._of.groups.colours, widths)
        for (name, values), style in zip(lines.items(), ("solid", "dotted"), strict=False):
            if np.isfinite(heights := np.array(values) / 1000**power).any():
                handles = {name: ax.hlines(heights, edges[:-1], edges[1:], INK, style, lw=1.5)} | handles
                low, high = ax.get_ylim()
                ax.set_ylim(min(low, 1.05 * np.nanmin(heights)), max(high, 1.05 * np.nanmax(heights)))
        ax.set(xticks=edges, xlabel="Year", ylabel=f"{words} [{units[power]}]")
        plotting.legend(ax, handles)
        return ax
