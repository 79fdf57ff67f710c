"""Several results side by side: which inputs differ, and what that did."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

from gridstow.core.atomic_files import as_path
from gridstow.core.faults import shown
from gridstow.errors import InputError
from gridstow.inputs.listing import differences
from gridstow.presentation.labels import label_of, value_text
from gridstow.presentation.plotting import scaled
from gridstow.presentation.tables import Page, Printable, figures
from gridstow.presentation.workbook import is_workbook, write_workbook
from gridstow.results.dataset import SCALARS
from gridstow.results.groups import MANY
from gridstow.results.key_labels import key_label
from gridstow.results.overview import Overview
from gridstow.results.pathway.dataset import WHOLE
from gridstow.results.pathway.result import PathwayResult
from gridstow.results.result import Result
from gridstow.studies.load import load

Plan = Result | PathwayResult
Source = Plan | str | os.PathLike[str]
_MOST_INPUTS = 30


def side_by_side(results: Mapping[str, Source] | Sequence[Source]) -> "SideBySide":
    """Compare two or more results, given by name, or as a list of saved files, which are then named by their files."""
    if isinstance(results, str) or not isinstance(results, Mapping | Sequence) or len(results) < 2:
        raise InputError('results: give two or more, as in {"base": result, "capped": other} or ["a.nc", "b.nc"]')
    named = results if isinstance(results, Mapping) else dict(zip(_names_of(results), results, strict=True))
    found = {str(name): load(each) if isinstance(each, str | os.PathLike) else each for name, each in named.items()}
    for name, each in found.items():
        if not isinstance(each, Plan):
            what = "is a sweep" if hasattr(each, "table") else f"is {shown(each)}"
            raise InputError(f"{name}: {what}, but only results can stand side by side; report on a sweep by itself")
    if len({isinstance(each, PathwayResult) for each in found.values()}) > 1:
        raise InputError(
            "results: a pathway cannot stand beside a single year; compare one period of it, result.period(YEAR)"
        )
    return SideBySide(found)  # type: ignore[arg-type]


def _names_of(sources: Sequence[Source]) -> list[str]:
    """The files' names, with as many of their folders as it takes to tell them apart."""
    paths = [
        Path(f"result {number}")
        if not isinstance(each, str | os.PathLike)
        else as_path(each).absolute().with_suffix("")
        for number, each in enumerate(sources, 1)
    ]
    for depth in range(1, max(len(path.parts) for path in paths) + 1):
        if len(set(names := ["/".join(path.parts[-depth:]) for path in paths])) == len(paths):
            return names
    return [f"{path.name} ({number})" for number, path in enumerate(paths, 1)]


class SideBySide(Printable):
    """Tables with a column for each result. Money is converted to the currency and year of the first.

    For pathways, the tables of sizes, costs, emissions and prices have the period as a first level of their index.
    """

    def __init__(self, results: Mapping[str, Plan]) -> None:
        self.results = dict(results)
        self._are_pathways = isinstance(next(iter(results.values())), PathwayResult)
        self._finance = next(iter(results.values())).scenario.finance
        self._rates = {
            name: self._finance.convert(1.0, (each.scenario.finance.currency, each.scenario.finance.year))
            for name, each in results.items()
        }

    @cached_property
    def inputs(self) -> pd.DataFrame:
        """The keys whose values differ, with those values."""
        return differences({name: each.scenario for name, each in self.results.items()})

    @property
    def figures(self) -> pd.DataFrame:
        """The headline figures, such as `total_cost_per_year`, `co2_t_per_year` and `carbon_price_per_t`."""
        units = (WHOLE if self._are_pathways else {}) | SCALARS
        names = [name for name in units if name != "gap"]
        table = pd.DataFrame(
            {
                title: [float(each.dataset.get(name, math.nan)) for name in names]
                for title, each in self.results.items()
            },
            names,
        )
        money = [name for name in names if "¤" in units[name][0]]
        table.loc[money] *= pd.Series(self._rates)
        return table.dropna(how="all")

    @property
    def sizes(self) -> pd.DataFrame:
        """In MW, and for `NAME.store` in MWh. What a scenario does not have counts as 0."""
        return self._table(lambda each: pd.Series(each.sizes, dtype=float))

    @property
    def costs(self) -> pd.DataFrame:
        """The yearly cost of each technology."""
        return self._table(lambda each: each.technologies["cost_per_year"], is_money=True)

    @property
    def emissions(self) -> pd.DataFrame:
        """The yearly emissions of each technology, in tonnes."""
        return self._table(lambda each: each.technologies["emissions_t_per_year"])

    @property
    def prices(self) -> pd.DataFrame:
        """The mean price per MWh over the year, for each carrier and zone."""
        return self._table(
            lambda each: pd.Series({node: each.mean_price([node]) for node in each.flows}), True, math.nan
        )

    @property
    def table(self) -> pd.DataFrame:
        """All of the above in one table, whose index has the levels `table` and `key`."""
        names = ("inputs", "figures", "sizes", "costs", "emissions", "prices")
        return pd.concat({name: _flat(getattr(self, name)).astype(object) for name in names}, names=["table", "key"])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the tables as a workbook, whose name must end in .xlsx."""
        if not is_workbook(as_path(path)):
            raise InputError(f"{path}: a comparison is saved as a workbook; end the name in .xlsx")
        currency = self._finance.currency
        sizes = {
            key: unit
            for each in self._overviews.values()
            for one in each.values()
            for key, unit in one.dataset["unit"].to_series().items()
        }
        sheets = {
            "Summary": (self.figures, [label_of(key, currency).unit for key in self.figures.index]),
            "Sizes": (self.sizes, list(map(sizes.get, self.sizes.index.get_level_values(-1)))),
            "Costs": (self.costs, f"{currency}/year"),
            "Emissions": (self.emissions, "t/year"),
            "Prices": (self.prices, f"{currency}/MWh"),
            "Inputs": (self.inputs, [key_label(key, currency).unit for key in self.inputs.index]),
        }
        write_workbook(
            as_path(path),
            {
                title: pd.concat([table, pd.DataFrame({"Unit": units}, table.index)], axis=1).rename_axis(
                    ["Period", "Key"][-table.index.nlevels :]
                )
                for title, (table, units) in sheets.items()
            },
        )

    @cached_property
    def _overviews(self) -> dict[str, dict[int | None, Overview]]:
        """By name and period. A result of a single year has the period None."""
        are_many = any(len(each.scenario.technologies) > MANY for each in self.results.values())
        return {
            name: {None: Overview(each, are_many)}
            if isinstance(each, Result)
            else {year: Overview(each.period(year), are_many) for year in each.periods.index}
            for name, each in self.results.items()
        }

    def _table(
        self, column: Callable[[Overview], pd.Series], is_money: bool = False, lacking: float = 0.0
    ) -> pd.DataFrame:
        """A key that a result lacks has the value `lacking`, but a period that a pathway lacks stays empty."""
        columns = {}
        for name, overviews in self._overviews.items():
            parts = {year: column(each).rename(index=str).rename_axis(None) for year, each in overviews.items()}
            columns[name] = pd.concat(parts, names=["period", None]) if self._are_pathways else parts[None]
        table = pd.concat(columns, axis=1, sort=False).fillna(lacking)
        if self._are_pathways:
            table = table.sort_index(level=0, sort_remaining=False)
            table = table.apply(lambda each: each.where(each.index.isin(list(self._overviews[each.name]), level=0)))
        return table * pd.Series(self._rates) if is_money else table

    def _by_group(self, figure: str) -> pd.DataFrame:
        """A column of each result's fleet, without the groups in which it is zero throughout."""
        table = self._table(lambda each: each.fleet[figure], figure == "cost_per_year")
        return table[table.any(axis=1)]

    def _mean_prices(self) -> pd.DataFrame:
        """By carrier, over all its zones."""
        return self._table(
            lambda each: pd.Series({name: each.mean_price(nodes) for name, nodes in each.carriers.items()}),
            True,
            math.nan,
        )

    def _page(self, most_inputs: int | None = _MOST_INPUTS) -> Page:
        currency, costs = self._finance.currency, self._by_group("cost_per_year")
        unit, word = scaled(costs.abs().to_numpy().max(initial=0.0))
        system = [
            _with_change(self.figures.loc[[key]]).set_axis([str(label_of(key, currency))]) for key in self.figures.index
        ]
        tables = {
            "Input": self.inputs.iloc[:most_inputs].map(value_text),
            "System": pd.concat(system),
            "Rating [MW]": _with_change(self._by_group("rating_mw")),
            "Store [MWh]": _with_change(self._by_group("store_mwh")),
            f"Cost [{word}{currency}/year]": _with_change(costs / unit),
            "Emissions [t/year]": _with_change(self._by_group("emissions_t_per_year")),
            f"Mean price [{currency}/MWh]": _with_change(self._mean_prices()),
        }
        notes = [] if len(self.inputs) else ["The scenarios have the same inputs."]
        if more := len(self.inputs) - len(tables["Input"]):
            notes.append(f"{more:,} more inputs differ; the table `inputs` has them all.")
        for name, each in self.results.items():
            if self._rates[name] != 1:
                money = f"{each.scenario.finance.currency} of {each.scenario.finance.year}"
                notes.append(
                    f"The results of {name} were converted from {money}; its inputs are shown as they were given."
                )
            if each.status != "optimal":
                notes.append(
                    f"The solve of {name} stopped at a gap of {each.gap:.1e}, so its plan may not be the best."
                )
        heading = f"{len(self.results)} scenarios side by side, {currency} of {self._finance.year}"
        return Page(heading, {title: table for title, table in tables.items() if len(table)}, tuple(notes))


def _with_change(table: pd.DataFrame) -> pd.DataFrame:
    """The numbers as text, all with the same decimals. Two results get a third column with their difference."""
    if table.shape[1] == 2:
        table = pd.concat([table, (table.iloc[:, 1] - table.iloc[:, 0]).rename("change")], axis=1)
    cells = pd.Series(figures(table.to_numpy().ravel()), dtype=object).to_numpy().reshape(table.shape)
    return _flat(pd.DataFrame(cells, table.index, table.columns))


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """With a pathway's period and key in one label."""
    return table.set_axis([f"{year}: {key}" for year, key in table.index]) if table.index.nlevels > 1 else table
