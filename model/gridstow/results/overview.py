"""A result added up as tables and figures show it: by group of technologies, and by carrier or zone.

The work grows with the number of technologies times the number of steps, and no faster.
"""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gridstow.core.faults import remedy, shown
from gridstow.core.keys import Node, Quantity
from gridstow.core.time_series import Floats
from gridstow.errors import InputError
from gridstow.inputs.scenario import timeline_of
from gridstow.inputs.timeline import Timeline
from gridstow.results.accounts import fed_mw
from gridstow.results.groups import EXPORTS, IMPORTS, LOSSES, Groups, largest
from gridstow.results.tables import ResultTables
from gridstow.technologies import ELECTRICITY, Technology

Moment = str | datetime.date | None


@dataclass(frozen=True)
class Balance:
    """The MW of one place in each step. What the groups supply equals the demand plus what they use."""

    supply: pd.DataFrame
    use: pd.DataFrame
    demand: pd.Series
    curtailed: pd.Series


def only_moves(tech: Technology) -> bool:
    """Whether all that it does is to move one carrier between zones, as a line or a one-way link does."""
    nodes = {flow.node for flow in tech.description.flows}
    return len(nodes) > 1 and len({node.carrier for node in nodes}) == 1


class Overview:
    """A place is a carrier in all its zones, such as "electricity", or one node, such as "electricity.north"."""

    def __init__(self, result: ResultTables, are_many: bool = False) -> None:
        self.result, scenario, dataset = result, result.scenario, result.dataset
        self.scenario, self.dataset, self.timeline = scenario, dataset, timeline_of(scenario)
        self.currency: str = dataset.attrs["currency"]
        self.groups = Groups(scenario, dataset.indexes["technology"], are_many)
        self.time, self.spans_hours = _laid_in_time(self.timeline)

    @cached_property
    def flows(self) -> dict[Node, list[tuple[Quantity, Floats]]]:
        """By node, the MW that each quantity feeds into it, which is negative where it draws. Stores come last."""
        technologies, dispatch, found = self.scenario.technologies, self.columns("dispatch_mw"), defaultdict(list)
        for name in sorted(technologies, key=lambda name: technologies[name].description.is_store):
            for _, flow, mw in fed_mw(self.scenario, name, dispatch):
                found[flow.node].append((Quantity(name, flow.role), mw))
        return dict(found)

    @cached_property
    def carriers(self) -> dict[str, list[Node]]:
        """The nodes of each carrier. Electricity comes first, and then what has the most demand."""
        found = defaultdict(list)
        for node in self.flows:
            found[node.carrier].append(node)
        demand = {carrier: self.demand(nodes).sum() for carrier, nodes in found.items()}
        return {each: found[each] for each in sorted(found, key=lambda each: (each != ELECTRICITY, -demand[each]))}

    @cached_property
    def sizes(self) -> dict[str, float]:
        return dict(zip(self.dataset.indexes["component"], self.dataset["size"].values.tolist(), strict=True))

    @cached_property
    def prices(self) -> dict[str, Floats]:
        return self.columns("price_per_mwh")

    @cached_property
    def demands(self) -> dict[str, Floats]:
        return self.columns("demand_mw")

    def columns(self, variable: str) -> dict[str, Floats]:
        """The series of a variable over time, by their keys."""
        values = self.dataset[variable].transpose(..., "time")
        return dict(zip(self.dataset.indexes[values.dims[0]], values.values, strict=True))

    def nodes(self, place: str | None) -> list[Node]:
        """Those of a place, and by default those of the first carrier."""
        if place is None or place in list(self.carriers):
            return self.carriers[place or next(iter(self.carriers))]
        if found := [node for node in self.flows if node == place]:
            return found
        known = dict.fromkeys([*self.carriers, *self.flows])
        raise InputError(f"carrier: there is no {shown(place)}; {remedy(place, known, 'carriers')}")

    def demand(self, nodes: Sequence[Node]) -> Floats:
        return np.sum([self.demands[node] for node in nodes], axis=0)

    def price(self, nodes: Sequence[Node]) -> Floats:
        """The mean over the nodes in each step, weighted by their demand if they have any."""
        weights = np.abs([self.demands[node] for node in nodes])
        weights[:, ~weights.any(axis=0)] = 1.0
        return np.average([self.prices[node] for node in nodes], axis=0, weights=weights)

    def mean_price(self, nodes: Sequence[Node]) -> float:
        """The mean of `price` over the year."""
        return float(np.average(self.price(nodes), weights=self.timeline.weights_hours))

    def balance(self, nodes: Sequence[Node]) -> Balance:
        """Lines are netted against each other: for one zone they are imports or exports, and for all zones losses."""
        technologies, inside = self.scenario.technologies, set(nodes)
        by_quantity: dict[Quantity, Floats] = defaultdict(lambda: np.zeros(len(self.time)))
        for node in nodes:
            for key, mw in self.flows[node]:
                by_quantity[key] += mw
        supply: dict[str, Floats] = defaultdict(lambda: np.zeros(len(self.time)))
        use: dict[str, Floats] = defaultdict(lambda: np.zeros(len(self.time)))
        carried = np.zeros(len(self.time))
        for key in sorted(by_quantity, key=lambda key: technologies[key.technology].description.is_store):
            if only_moves(technologies[key.technology]):
                carried += by_quantity[key]
            else:
                supply[self.groups.of[key.technology]] += np.maximum(by_quantity[key], 0.0)
                use[self.groups.of[key.technology]] -= np.minimum(by_quantity[key], 0.0)
        supply[IMPORTS] += np.maximum(carried, 0.0)
        use[LOSSES if len(nodes) == len(self.carriers[nodes[0].carrier]) else EXPORTS] -= np.minimum(carried, 0.0)
        unused = [mw for name, mw in self.columns("curtailment_mw").items() if self._is_weather(name, inside)]
        noise = 1e-7 * max(mw.max() for mw in supply.values())
        supplied, used = (
            largest(pd.DataFrame({name: mw for name, mw in side.items() if mw.max() > noise}, self.time))
            for side in (supply, use)
        )
        curtailed = pd.Series(np.sum(unused, axis=0) if unused else 0.0, self.time)
        return Balance(supplied, used, pd.Series(self.demand(nodes), self.time), curtailed)

    def window(self, start: Moment, end: Moment, given_mw: pd.Series) -> pd.DatetimeIndex:
        """The starts of the steps to draw, and the end of the last. By default, the week with the most `given_mw`."""
        time, step = self.time, self.timeline.step
        week = max(pd.Timedelta(days=7), 28 * step)
        try:
            start, end = (None if each is None else pd.Timestamp(each) for each in (start, end))
            if start is None and end is None:
                last = given_mw.rolling(min(week // step, len(time))).sum().idxmax()
                start = time[0] if time[-1] - time[0] < week else max((last + step - week).normalize(), time[0])
            start = end - week if start is None else start
            window = time[(time >= start) & (time < (start + week if end is None else end))]
        except (ValueError, TypeError):
            raise InputError(f'start and end: must be dates without a zone, such as "{time[0]:%Y-%m-%d}"') from None
        if window.empty:
            raise InputError(
                f"start and end: hold no step; the result runs from {time[0]:%Y-%m-%d} to {time[-1]:%Y-%m-%d}"
            )
        return window.append(window[-1:] + pd.Timedelta(hours=self.spans_hours[time.get_loc(window[-1])]))

    def _is_weather(self, name: str, nodes: set[Node]) -> bool:
        """A derated power station has unused availability too, but nobody would call that curtailed."""
        about = self.scenario.technologies[name].description
        return about.flows[0].node in nodes and not (about.fuel or isinstance(about.availability, float))

    def levels(self, nodes: Sequence[Node] | None = None) -> pd.DataFrame:
        """The MWh in the stores at these nodes, or in all stores, by group."""
        levels, inside = self.result.levels.set_axis(self.time), set(nodes or self.flows)
        levels = levels[[name for name in levels if self.scenario.technologies[name].supplies[0] in inside]]
        return largest(self.groups.summed(levels.T).T)

    @cached_property
    def technologies(self) -> pd.DataFrame:
        """The sizes and yearly figures of each technology.

        Of the rating, `added_mw` did not exist before, and `required_mw` of that is a fixed or least size.
        """
        rows = {}
        for name, tech in self.scenario.technologies.items():
            about = tech.description
            rating_mw = self.sizes.get(Quantity(name, about.rating), np.nan)
            sizing = about.sizes.get(about.rating)
            added_mw = max(rating_mw - sizing.existing, 0.0) if sizing else np.nan
            required_mw = min(max(sizing.lower - sizing.existing, 0.0), added_mw) if sizing else np.nan
            retired_mw = max(sizing.existing - rating_mw, 0.0) if sizing else np.nan
            volumes = (self.sizes[Quantity(name, role)] if about.is_store else np.nan for role in ("charge", "store"))
            rows[name] = (rating_mw, added_mw, required_mw, retired_mw, *volumes)
        columns = ["rating_mw", "added_mw", "required_mw", "retired_mw", "charge_mw", "store_mwh"]
        table = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
        table = table.reindex(self.dataset.indexes["technology"])
        for name in ("output_mwh_per_year", "market_share", "emissions_t_per_year", "profit_per_year"):
            table[name] = self.dataset[name].values
        table["mean_mw"] = self.dataset["capacity_factor"].values * table["rating_mw"]
        return _with_capacity_factor(table.assign(cost_per_year=self.dataset["cost_per_year"].values.sum(axis=1)))

    @cached_property
    def fleet(self) -> pd.DataFrame:
        """The same by group."""
        return _with_capacity_factor(self.groups.summed(self.technologies))

    @cached_property
    def transfers(self) -> set[str]:
        """The groups that only move a carrier between zones."""
        moving = {name for name, tech in self.scenario.technologies.items() if only_moves(tech)}
        others = {group for name, group in self.groups.of.items() if name not in moving}
        return set(self.groups.of.values()) - others


def _laid_in_time(timeline: Timeline) -> tuple[pd.DatetimeIndex, Floats]:
    """Where a figure starts each step, and for how long it draws it. Unequal steps follow on from each other."""
    lengths = timeline.lengths_hours
    if lengths.min() == lengths.max():
        return timeline.index, np.full(timeline.count, timeline.step_hours)
    return timeline.start + pd.to_timedelta(lengths.cumsum() - lengths, unit="h").rename("time"), lengths


def _with_capacity_factor(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(capacity_factor=table["mean_mw"] / table["rating_mw"].where(table["rating_mw"] > 0))


def place_name(nodes: Sequence[Node]) -> str:
    """Such as "heat", or "electricity in north"."""
    return f"{nodes[0].carrier} in {nodes[0].zone}" if len(nodes) == 1 and nodes[0].zone else nodes[0].carrier
