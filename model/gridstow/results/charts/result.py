"""The interactive figures of one result."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridstow.core.keys import Node
from gridstow.presentation import charts
from gridstow.presentation.charts import Chart, TimeAxis, Trace, axis, faded, text
from gridstow.presentation.labels import PART_NAMES, SOURCE_NAMES, amount, capitalised, scaled_energy
from gridstow.presentation.plotting import INK, LINES, LOW, PALETTE, scaled
from gridstow.results.charts.network_map import network_map
from gridstow.results.charts.sankey import sankey
from gridstow.results.groups import largest
from gridstow.results.investment import revenue_of
from gridstow.results.overview import Overview, place_name

_DURATION_POINTS = 400
_MOST_BARS = 30


class ResultCharts:
    """Each method returns a Plotly figure, which shows itself in a notebook and can be changed like any other.

    `carrier` is a carrier in all its zones, such as "heat", or in one, such as "electricity.north".
    """

    def __init__(self, overview: Overview) -> None:
        self._of, self._colours, self._currency = overview, overview.groups.colours, overview.currency
        self._time = TimeAxis(overview.time, overview.spans_hours, overview.result.timezone)

    def dispatch(self, carrier: str | None = None) -> Chart:
        """What supplies a carrier in each step, above zero, and what uses it besides the demand, below zero."""
        nodes = self._of.nodes(carrier)
        balance = self._of.balance(nodes)

        def area(name: str, mw: pd.Series, side: str, fill: str, **style: object) -> Trace:
            line = {"width": 0, "color": fill}
            return self._time.steps(name, mw, stackgroup=side, fillcolor=fill, line=line, legendgroup=name, **style)

        traces = [
            area(name, -mw, "use", faded(self._colours[name], 0.65), showlegend=name not in balance.supply)
            for name, mw in balance.use.items()
        ]
        traces += [area(name, mw, "supply", self._colours[name]) for name, mw in balance.supply.items()]
        if balance.curtailed.max() > 1e-6 * balance.supply.sum(axis=1).max():
            hatch = {"shape": "/", "size": 5, "fgcolor": "#999999", "bgcolor": "#FFFFFF"}
            traces.append(area("curtailed", balance.curtailed, "supply", "#DDDDDD", fillpattern=hatch))
        if balance.demand.any():
            traces.append(self._time.steps("demand", balance.demand, line={"color": INK, "width": 1.3}))
        return self._time.chart(traces, f"{_heading(nodes)} [MW]", max(420, 90 + 19 * len(balance.supply.columns)))

    def levels(self, carrier: str | None = None) -> Chart:
        """The energy in the stores of a carrier, and by default in all stores, at the end of each step."""
        levels = self._of.levels(self._of.nodes(carrier) if carrier else None)
        unit, word = scaled_energy(levels.max(axis=None) if levels.size else 0.0)
        traces = [
            self._time.states(name, mwh / unit, line={"color": self._colours[name], "width": 1.6})
            for name, mwh in levels.items()
        ]
        return self._time.chart(traces, f"Stored [{word}]", 250)

    def prices(self, carrier: str | None = None) -> Chart:
        """The price in each step. With several zones it is their mean by demand, between the lowest and the highest."""
        nodes = self._of.nodes(carrier)
        traces = []
        if len(nodes) > 1:
            prices, edge = np.array([self._of.prices[node] for node in nodes]), {"color": faded(LOW, 0.3), "width": 0.5}
            band = {"fill": "tonexty", "fillcolor": faded(LOW, 0.15)}
            traces.append(self._time.steps("cheapest zone", prices.min(axis=0), line=edge))
            traces.append(self._time.steps("dearest zone", prices.max(axis=0), line=edge, **band))
        name = "mean of the zones" if len(nodes) > 1 else place_name(nodes)
        traces.append(self._time.steps(name, self._of.price(nodes), line={"color": LOW, "width": 1.3}))
        return self._time.chart(traces, f"Price [{self._currency}/MWh]", 250, has_peaks=True)

    def price_duration(self) -> Chart:
        """For how many hours of a year each carrier's price lies above each level. The axis leaves out rare peaks."""
        traces, tops, bottoms = [], [], [0.0]
        demanded = {name: nodes for name, nodes in self._of.carriers.items() if self._of.demand(nodes).any()}
        for colour, (carrier, nodes) in zip(LINES, (demanded or self._of.carriers).items(), strict=False):
            order = np.argsort(-(prices := self._of.price(nodes)))
            hours, prices = np.append(0.0, self._of.timeline.weights_hours[order].cumsum()), prices[order]
            tops.append(prices[np.searchsorted(hours[1:], 0.02 * hours[-1])])
            bottoms.append(prices[np.searchsorted(hours[1:], 0.98 * hours[-1])])
            kept = np.union1d(
                np.arange(min(50, len(prices))), np.linspace(0, len(prices) - 1, _DURATION_POINTS).round()
            )
            x, y = np.append(hours[kept.astype(int)], hours[-1]), np.append(prices[kept.astype(int)], prices[-1])
            traces.append(
                {"x": x, "y": y, "name": text(carrier), "mode": "lines", "line": {"color": colour, "shape": "hv"}}
            )
        room = 0.1 * (max(tops) - min(bottoms) or 1.0)
        price = axis(
            f"Price [{self._currency}/MWh]", range=[min(bottoms) - room / 3, max(tops) + room], hoverformat=",.4~r"
        )
        return charts.chart(traces, 300, xaxis=axis("Hours a year [h]", hoverformat=",.0f"), yaxis=price, hovermode="x")

    def balance(self, carrier: str | None = None) -> Chart:
        """The energy that is supplied and used in each month, or in each day of a short result."""
        nodes, time = self._of.nodes(carrier), self._of.time
        balance, is_short = self._of.balance(nodes), time[-1] - time[0] < pd.Timedelta(days=45)
        spans = time.strftime("%d %b %Y" if is_short else "%b %Y")
        timeline = self._of.timeline
        hours = timeline.weights_hours / timeline.year_shares[timeline.year_of_step]
        hours = timeline.lengths_hours if timeline.weights.hours_per_year is None else hours

        def energy(mw: pd.DataFrame) -> pd.DataFrame:
            return mw.mul(hours, axis=0).groupby(spans, sort=False).sum()

        supply, use = energy(balance.supply), energy(balance.use)
        unit, word = scaled_energy(supply.sum(axis=1).max())
        figure = charts.stacked_bars(
            pd.concat([-use, supply], axis=1) / unit, self._colours, f"{_heading(nodes)} [{word}]"
        )
        demand = energy(balance.demand.to_frame()).iloc[:, 0].to_numpy() / unit
        return charts.marked(figure, "demand", demand) if demand.any() else figure

    def sankey(self) -> Chart:
        """Where the energy of a year comes from and where it goes, over all carriers and zones."""
        return sankey(self._of)

    def map(self, carrier: str | None = None) -> Chart:
        """The zones with their demand and price, and the lines with their size, their loading and their net flow."""
        return network_map(self._of, self._of.nodes(carrier)[0].carrier)

    def sizes(self) -> Chart:
        """The ratings, of which what existed before is pale. That of a store is its discharge rating."""
        fleet = self._of.fleet
        fleet = fleet.drop(list(self._of.transfers)) if self._of.groups.is_grouped else fleet
        fleet = fleet[fleet["rating_mw"] > 0].nlargest(_MOST_BARS, "rating_mw")
        table = pd.DataFrame({"existing": fleet["rating_mw"] - fleet["added_mw"], "new": fleet["added_mw"]})
        figure = charts.stacked_bars(table, {"existing": INK, "new": INK}, "Rating [MW]", lying=True)
        for trace in figure.data:
            trace.marker.color = [faded(self._colours[name], 1 if trace.name == "new" else 0.4) for name in fleet.index]
        labels = [
            f" {amount(mw)} MW" + f", {amount(mwh)} MWh" * (mwh > 0)
            for mw, mwh in zip(fleet["rating_mw"], fleet["store_mwh"].fillna(0.0), strict=True)
        ]
        style = {"mode": "text", "textposition": "middle right", "hoverinfo": "skip", "showlegend": False}
        figure.add_scatter(x=fleet["rating_mw"].to_numpy(), y=list(range(len(fleet))), text=labels, **style)
        ends = {"xaxis_range": [0, 1.35 * fleet["rating_mw"].max()], "yaxis_range": [len(fleet) - 0.5, -0.5]}
        return figure.update_layout(showlegend=False, yaxis_autorange=False, **ends)

    def costs(self) -> Chart:
        """The yearly cost, by technology and part."""
        costs = pd.DataFrame(self._of.dataset["cost_per_year"].to_pandas())
        return self._money(costs.rename(columns=PART_NAMES), "Cost")

    def revenue(self) -> Chart:
        """The yearly revenue, by technology and source. That of a line is its congestion rent."""
        return self._money(revenue_of(self._of, net_lines=True).rename(columns=SOURCE_NAMES), "Revenue")

    def _money(self, by_technology: pd.DataFrame, what: str) -> Chart:
        table = largest(largest(self._of.groups.summed(by_technology), len(PALETTE)).T, _MOST_BARS).T
        table = table.loc[table.sum(axis=1).sort_values(ascending=False).index]
        unit, word = scaled(table.abs().sum(axis=1).max() if table.size else 0.0)
        colours = dict(zip(table.columns, (*LINES[:-1], *PALETTE), strict=False))
        return charts.stacked_bars(table / unit, colours, f"{what} [{word}{self._currency}/year]", lying=True)


def _heading(nodes: Sequence[Node]) -> str:
    return text(capitalised(place_name(nodes)))
