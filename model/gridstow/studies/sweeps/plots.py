"""The plots of a sweep."""

import contextlib
import math
from collections.abc import Mapping
from numbers import Real

import numpy as np
import pandas as pd

from gridstow.core.faults import shown
from gridstow.errors import InputError
from gridstow.plants.datasheet import Datasheet
from gridstow.presentation import plotting
from gridstow.presentation.labels import value_text
from gridstow.presentation.plotting import INK, LOW, Axes, text
from gridstow.studies.sweeps.series import At, Stack, SweepSeries

_MOST_TICKS = 11
_REAL_PLANTS = {"phs": {}, "caes": {}, "a-caes": {}, "li-ion": {"costs": "recent"}, "hydrogen": {}}


class SweepPlots:
    """Each draws on `ax`, or on a new figure, and returns the axes. `at` holds the other keys of a grid still."""

    def __init__(self, series: SweepSeries) -> None:
        self._of = series

    def sizes(self, at: At = None, ax: Axes = None) -> Axes:
        """The ratings that feed the grid. That of a store is its discharge rating."""
        return self._along(self._of.sizes(), at, ax)

    def generation(self, at: At = None, ax: Axes = None) -> Axes:
        """Output over demand. Stores pass on what others made, so the sum is above 100 %."""
        return self._along(self._of.generation(), at, ax)

    def costs(self, at: At = None, ax: Axes = None) -> Axes:
        """The yearly cost, by technology."""
        return self._along(self._of.costs(), at, ax)

    def line(self, figure: str = "lcoe_per_mwh", at: At = None, ax: Axes = None) -> Axes:
        """A column of the table along the first key that varies, with a line for each value of a second."""
        table, keys = self._of.chosen(at, 1, 2)
        ax, handles = plotting.axes(ax), {}
        places = self._places(ax, table[keys[0]], keys[0])
        groups = list(table.groupby(keys[1], sort=False, dropna=False)) if len(keys) == 2 else [("", table)]
        for number, (value, rows) in enumerate(groups):
            style = {"color": plotting.LINES[number % len(plotting.LINES)], "marker": "osD^v"[number % 5], "ms": 4}
            (handles[value_text(value)],) = ax.plot(places[rows.index], self._of.column(rows, figure), **style)
        if self._of.is_flat(table, figure):
            ax.update_datalim([(places.iloc[0], 0.0)])
            ax.autoscale_view()
        ax.set_ylabel(self._title(figure))
        plotting.thousands(ax.yaxis)
        plotting.legend(ax, handles if len(keys) == 2 else {}, self._title(keys[-1]).replace(" [", "\n["))
        return ax

    def abatement(self, at: At = None, ax: Axes = None) -> Axes:
        """What a tonne costs to avoid, the last one and on average, against the cut from the dirtiest point."""
        curve, ax = self._of.abatement(at), plotting.axes(ax)
        cut, marginal, average = curve.index, curve["last tonne"], curve["average"]
        handles = {
            "last tonne": ax.plot(cut, marginal, color=plotting.HIGH, marker="o", ms=4)[0],
            "average": ax.plot(cut, average, color=LOW, marker="s", ms=4)[0],
        }
        if marginal.max() > 30 * marginal[marginal > 0].median():
            ax.set_yscale("symlog", linthresh=10 ** math.floor(math.log10(marginal[marginal > 0].median())))
        ax.set(xlabel="Emissions avoided [%]", ylabel=f"Cost of abatement [{self._of.currency}/t]", ylim=(0, None))
        plotting.thousands(ax.yaxis)
        plotting.legend(ax, handles)
        return ax

    def contour(
        self,
        figure: str = "lcoe_per_mwh",
        marks: Mapping[str, tuple[float, float]] | None = None,
        at: At = None,
        ax: Axes = None,
    ) -> Axes:
        """A column of the table over two keys. `marks` are points by label: on a store's costs, real plants."""
        if not (
            marks is None or (isinstance(marks, Mapping) and all(np.shape(each) == (2,) for each in marks.values()))
        ):
            raise InputError(
                f'marks: must give a point for each label, as in {{"mine": (20, 900)}}, not {shown(marks)}'
            )
        table, keys = self._of.chosen(at, 2, 2)
        grid = table.assign(value=self._of.column(table, figure)).pivot_table("value", keys[1], keys[0], dropna=False)
        ends = [
            np.array([each if isinstance(each, Real) else math.nan for each in axis], float)
            for axis in (grid.columns, grid.index)
        ]
        if min(grid.shape) < 2 or not all(np.isfinite(axis).all() for axis in ends) or grid.isna().all(axis=None):
            raise InputError(
                f"a map needs two keys with two or more finite numbers each, and values of {figure}; use `line`"
            )
        ax = plotting.axes(ax, 7, 4.6)
        for axis, values, scale in ((ax.xaxis, ends[0], ax.set_xscale), (ax.yaxis, ends[1], ax.set_yscale)):
            if values[0] > 0 and values[-1] > 20 * values[0] and np.median(values) < values.mean() * 0.8:
                scale("log")
            plotting.thousands(axis)
        filled = ax.contourf(*ends, grid, levels=10, cmap="cividis")
        plotting.thousands(ax.figure.colorbar(filled, ax=ax, label=self._title(figure)).ax.yaxis)
        ax.set(xlabel=self._title(keys[0]), ylabel=self._title(keys[1]))
        points = {
            label: (x, y)
            for label, (x, y) in (self._real_plants(keys) if marks is None else marks).items()
            if ends[0][0] <= x <= ends[0][-1] and ends[1][0] <= y <= ends[1][-1]
        }
        if points:
            ax.scatter(*zip(*points.values(), strict=True), color="white", edgecolor=INK, zorder=3, clip_on=False)
            plotting.annotate(ax, points, bbox={"facecolor": "white", "alpha": 0.85, "pad": 1, "lw": 0})
        return ax

    def _real_plants(self, keys: list[str]) -> dict[str, tuple[float, float]]:
        costs = {"store.capex_per_kwh": "energy_cost_per_kwh", "discharge.capex_per_kw": "power_cost_per_kw"}
        by_key = {
            f"technologies.{name}.{key}": costs[key] for name in self._of.dataset.indexes["store"] for key in costs
        }
        figures, points = [by_key[key] for key in keys if key in by_key], {}
        for name, design in _REAL_PLANTS.items() if len(set(figures)) == 2 else ():
            with contextlib.suppress(InputError):  # the scenario's money may be one that cannot be converted to
                sheet = Datasheet(name, design, self._of.scenario.finance)
                points[name] = sheet[figures[0]], sheet[figures[1]]
        return points

    def _places(self, ax: Axes, labels: pd.Series, key: str, is_even: bool = False) -> pd.Series:
        """Where each row goes on the horizontal axis: at its number if it has one, else in turn."""
        ax.set_xlabel(self._title(key))
        if not is_even and all(isinstance(label, Real) and math.isfinite(label) for label in labels):
            plotting.thousands(ax.xaxis)
            return labels.astype(float)
        names = labels.map(value_text)
        order = list(dict.fromkeys(names))
        every = math.ceil(len(order) / _MOST_TICKS)
        style = {"rotation": 30, "ha": "right"} if sum(map(len, order[::every])) > 55 else {}
        ax.set_xticks(range(0, len(order), every), [text(name[:30]) for name in order[::every]], **style)
        return names.map(order.index)

    def _along(self, stack: Stack, at: At, ax: Axes) -> Axes:
        (table, (key,)), ax = self._of.chosen(at, 1, 1), plotting.axes(ax)
        places = self._places(ax, table[key], key, is_even=True)
        plotting.legend(ax, plotting.stacked(ax, list(places), stack.values.loc[table.index], self._of.groups.colours))
        for place, status in zip(places, table["status"], strict=True):
            if status not in ("optimal", "stopped"):
                ax.annotate(
                    status,
                    (place, 0),
                    (0, 4),
                    textcoords="offset points",
                    rotation=90,
                    ha="center",
                    va="bottom",
                    color=INK,
                    fontsize="small",
                )
        ax.set(ylabel=stack.title, xlim=(-0.6, places.max() + 0.6))
        return ax

    def _title(self, key: str) -> str:
        return text(self._of.label(key))
