"""The plots of one result."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridstow.core.faults import remedy, shown
from gridstow.core.keys import Node, Quantity, dotted
from gridstow.core.time_series import Floats
from gridstow.errors import InputError
from gridstow.presentation import plotting
from gridstow.presentation.labels import PART_NAMES, capitalised
from gridstow.presentation.plotting import INK, Axes, text
from gridstow.results.groups import largest
from gridstow.results.names import names_in
from gridstow.results.overview import Moment, Overview, place_name

_HOUR, _DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
_MOST_BARS = 40
_SPIKE = 20  # times the usual price; above it the axis turns logarithmic


class _Shown(NamedTuple):
    values: pd.Series
    words: str
    unit: str
    colour: str | None = None
    is_dashed: bool = False


class ResultPlots:
    """Each draws on `ax`, or on a new figure, and returns the axes."""

    def __init__(self, overview: Overview) -> None:
        self._of, self._result, self._currency = overview, overview.result, overview.currency
        self._groups, self._colours, self._step = overview.groups, overview.groups.colours, overview.timeline.step

    def dispatch(self, start: Moment = None, end: Moment = None, carrier: str | None = None, ax: Axes = None) -> Axes:
        """What feeds a carrier and what draws on it, above the stores' levels and the price.

        `end` is exclusive, and a week after `start` if not given. By default, the week in which stores give most.
        """
        nodes = self._nodes(carrier)
        balance, levels = self._of.balance(nodes), self._of.levels(nodes)
        edges = self._of.window(start, end, balance.supply.reindex(columns=levels.columns).sum(axis=1))
        time, ax = edges[:-1], plotting.axes(ax, 9, 6)

        def held(values: Floats) -> Floats:
            return np.append(values, np.asarray(values)[-1])

        handles: dict[str, object] = {}
        top, bottom = np.zeros(len(time)), np.zeros(len(time))
        for edge, side, opacity in ((top, balance.supply, 1.0), (bottom, -balance.use, 0.6)):
            for name, mw in side.loc[time].items():
                if abs(mw).max() > 1e-9 * abs(side).max(axis=None):
                    style = {"step": "post", "color": self._colours[name], "lw": 0, "alpha": opacity}
                    handles.setdefault(name, ax.fill_between(edges, held(edge), held(edge + mw), **style))
                    edge += mw.to_numpy()
        handles = dict(reversed(handles.items()))
        if (unused := balance.curtailed[time]).max() > 1e-6 * top.max():
            hatch = {"facecolor": "none", "edgecolor": "#999999", "hatch": "////", "lw": 0}
            handles = {
                "curtailed": ax.fill_between(edges, held(top), held(top + unused), step="post", **hatch)
            } | handles
        if (demand := balance.demand[time]).any():
            handles = {"demand": ax.step(edges, held(demand), where="post", color=INK, lw=1.2)[0]} | handles
        ax.set(ylabel=f"{text(capitalised(place_name(nodes)))} [MW]", xlim=(edges[0], edges[-1]))
        plotting.thousands(ax.yaxis)
        plotting.legend(ax, handles)

        *level_axes, price_ax = plotting.panels_below(ax, 1 + bool(levels.size))
        for name, mwh in levels.loc[time].items():
            level_axes[0].plot(edges[1:], mwh, color=self._colours[name])
            level_axes[0].set_ylabel("Stored\n[MWh]")
            plotting.thousands(level_axes[0].yaxis)
        prices = pd.Series(self._of.price(nodes), self._of.time)[time]
        price_ax.step(edges, held(prices), where="post", color=INK, lw=1)
        self._price_axis(price_ax, prices, f"Price\n[{self._currency}/MWh]")
        plotting.dated(price_ax.xaxis)
        if self._result.timezone:
            price_ax.set_xlabel(f"Time [{self._result.timezone}]")
        return ax

    def year(self, key: str = "price", ax: Axes = None) -> Axes:
        """A map of hour by day. `key` is a flow, `NAME.level`, "price", "demand", or such as "price.heat"."""
        if _DAY % self._step or self._step == _DAY or (self._of.spans_hours != self._step / _HOUR).any():
            raise InputError(
                "time.step: a map of the hours needs several equal steps that make up a day; use `dispatch`"
            )
        (values, words, unit, *_), ax = self._series(key), plotting.axes(ax, 9, 3.4)
        days = values.index.normalize()
        table = pd.DataFrame({"hour": (values.index - days) / _HOUR, "day": days, "value": values.to_numpy()})
        grid = table.pivot(index="hour", columns="day", values="value")
        step_hours = self._step / _HOUR  # hours and days that the result lacks stay blank
        every_hour = np.arange(grid.index[0] % step_hours, 24, step_hours)
        grid = grid.reindex(every_hour, method="nearest", tolerance=1e-6).reindex(
            columns=pd.date_range(days[0], days[-1])
        )
        hours = np.append(grid.index, grid.index[-1] + step_hours)
        most = (
            values.quantile(0.99)
            if unit == f"{self._currency}/MWh" and values.quantile(0.99) > values.min()
            else values.max()
        )
        mesh = ax.pcolormesh(
            grid.columns.append(grid.columns[-1:] + _DAY), hours, grid, vmax=most, cmap="cividis", rasterized=True
        )
        plotting.thousands(
            ax.figure.colorbar(
                mesh, ax=ax, label=f"{text(words)} [{unit}]", extend="max" if most < values.max() else "neither"
            ).ax.yaxis
        )
        ax.set(
            ylabel="Hour of the day" + f" [{self._result.timezone}]" * bool(self._result.timezone),
            yticks=range(0, 25, 6),
        )
        plotting.dated(ax.xaxis, 13)
        return ax

    def duration(self, keys: str | Sequence[str] | None = None, ax: Axes = None) -> Axes:
        """Each series sorted by size: by default the demand and all that feeds it. Keys are as for `year`."""
        if keys is None:
            supply = self._of.balance(self._nodes(None)).supply
            found = [
                self._series("demand"),
                *(_Shown(mw, name, "MW", self._colours[name]) for name, mw in supply.items()),
            ]
        else:
            found = [self._series(key) for key in names_in(keys, "keys")]
        if len(units := {each.unit for each in found}) != 1:
            raise InputError("keys: name one or more series that have the same unit")
        ax, handles, others = plotting.axes(ax), {}, itertools.cycle(reversed(plotting.LINES))
        for each in found:
            order = np.argsort(-each.values.to_numpy())
            hours = np.append(0, self._of.timeline.weights_hours[order].cumsum())
            style = {
                "baseline": None,
                "color": each.colour or next(others),
                "lw": 1.6,
                "ls": "--" if each.is_dashed else "-",
            }
            handles[each.words] = ax.stairs(each.values.to_numpy()[order], hours, **style)
        words = (
            text(found[0].words) if len(found) == 1 else {"MW": "Power", "MWh": "Stored"}.get(found[0].unit, "Price")
        )
        ax.set(xlabel="Hours a year [h]", ylabel=f"{words} [{found[0].unit}]", xlim=(0, hours[-1]))
        for axis in (ax.xaxis, ax.yaxis):
            plotting.thousands(axis)
        if units == {f"{self._currency}/MWh"}:
            self._price_axis(ax, pd.concat([each.values for each in found]), ax.get_ylabel())
        plotting.legend(ax, handles if len(found) > 1 else {})
        return ax

    def sizes(self, ax: Axes = None) -> Axes:
        """The ratings that are built. A store's volume stands beside its discharge."""
        fleet, bars = self._of.fleet.drop(list(self._of.transfers) if self._groups.is_grouped else []), []
        for name, row in fleet[fleet["rating_mw"].isin(fleet["rating_mw"].nlargest(_MOST_BARS))].iterrows():
            if row["charge_mw"] > 0 and row["charge_mw"] != row["rating_mw"]:
                bars.append((f"{name} (charging)", row["charge_mw"], self._colours[name], ""))
            if row["rating_mw"] > 0:
                bars.append(
                    (
                        name,
                        row["rating_mw"],
                        self._colours[name],
                        f" ({row['store_mwh']:,.0f} MWh)" * bool(row["store_mwh"] > 0),
                    )
                )
        built, ax = (
            pd.DataFrame(bars, columns=["name", "mw", "colour", "volume"]),
            plotting.axes(ax, 7, 1.2 + 0.3 * len(bars)),
        )
        drawn = plotting.bars(ax, list(built["name"]), built["mw"], color=list(built["colour"]))
        ax.bar_label(drawn, [f"{mw:,.0f}{volume}" for _, mw, _, volume in bars], padding=3, fontsize="small")
        ax.set(xlabel="Rating [MW]", xmargin=0.3)
        return ax

    def costs(self, ax: Axes = None) -> Axes:
        """By part and technology."""
        costs = largest(self._groups.summed(self._result.costs).T).rename(index=PART_NAMES)
        costs, ax = costs[costs.any(axis=1)], plotting.axes(ax, 7, 4)
        scale, word = plotting.scaled(costs.abs().sum(axis=1).max() if costs.size else 0)
        plotting.legend(ax, plotting.stacked(ax, range(len(costs)), costs / scale, self._colours))
        ax.set_xticks(range(len(costs)), list(costs.index))
        ax.set_ylabel(f"Cost [{word}{self._currency}/year]")
        return ax

    def _nodes(self, carrier: str | None) -> list[Node]:
        """By default those of the first carrier; but of a few zones, only that with the most demand."""
        nodes = self._of.nodes(carrier)
        return (
            nodes if carrier or self._groups.is_grouped else [max(nodes, key=lambda node: self._of.demands[node].sum())]
        )

    def _series(self, key: str) -> _Shown:
        overview, money = self._of, f"{self._currency}/MWh"
        places = {"": self._nodes(None)} | overview.carriers | {str(node): [node] for node in overview.flows}
        for place, nodes in places.items():
            if key == dotted("price", place):
                return _Shown(pd.Series(overview.price(nodes), overview.time), f"Price of {place_name(nodes)}", money)
            if key == dotted("demand", place):
                return _Shown(pd.Series(overview.demand(nodes), overview.time), f"Demand for {place_name(nodes)}", "MW")
        known = {Quantity(name, "level"): (mwh, "MWh") for name, mwh in overview.columns("level_mwh").items()}
        known |= {Quantity(name, "curtailed"): (mw, "MW") for name, mw in overview.columns("curtailment_mw").items()}
        dispatch = overview.columns("dispatch_mw")
        for name, tech in overview.scenario.technologies.items():
            roles = (*tech.description.quantities, "reserve", *(flow.shown_as or "" for flow in tech.description.flows))
            known |= {each: (dispatch[each], "MW") for role in roles if (each := Quantity(name, role)) in dispatch}
        if (found := next((each for each in known if each == key), None)) is None:
            choices = [*known, *(dotted(name, place) for name in ("price", "demand") for place in places)]
            raise InputError(f"key: there is no series {shown(key)}; {remedy(key, choices, 'series')}")
        (values, unit), words = known[found], f"{self._groups.labels[found.technology]} {found.role}".rstrip()
        colour = self._colours[self._groups.of[found.technology]]
        return _Shown(pd.Series(values, overview.time), words, unit, colour, found.role == "charge")

    def _price_axis(self, ax: Axes, prices: pd.Series, label: str) -> None:
        usual = prices[prices > 1e-6].median() if (prices > 1e-6).any() else 1.0
        if prices.max() > _SPIKE * usual:
            straight, highest = np.ceil(np.log10(usual)), np.log10(prices.max())
            ax.set_yscale("symlog", linthresh=10**straight)
            ax.set_yticks([0, *10 ** np.arange(straight, highest + 1e-9, np.ceil((highest - straight + 0.01) / 3))])
            ax.set_ylim(bottom=min(prices.min(), 0) - 0.05 * usual)
        ax.set_ylabel(label)
        plotting.thousands(ax.yaxis)
