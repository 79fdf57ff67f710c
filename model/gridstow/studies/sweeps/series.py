"""A sweep's numbers as its tables and figures show them: by point and group, with labels and units."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import NamedTuple

import pandas as pd
import xarray as xr

from gridstow.core.faults import remedy, shown
from gridstow.core.keys import Quantity
from gridstow.errors import InputError
from gridstow.inputs.plants import note_on_costs
from gridstow.inputs.queries import demand_mwh_per_year
from gridstow.inputs.scenario import Scenario, plants_of
from gridstow.presentation.labels import Label, value_text
from gridstow.presentation.plotting import scaled
from gridstow.presentation.tables import Page, figures
from gridstow.results.dataset import SCALARS
from gridstow.results.groups import Groups, largest
from gridstow.results.key_labels import key_label
from gridstow.results.overview import only_moves
from gridstow.results.pathway.dataset import WHOLE
from gridstow.results.workbook import headed, inputs_sheet, with_unit
from gridstow.technologies import ELECTRICITY

At = Mapping[str, object] | None


class Stack(NamedTuple):
    """A row for each point and a column for each group, and the title of their axis."""

    values: pd.DataFrame
    title: str


class SweepSeries:
    def __init__(self, scenario: Scenario, dataset: xr.Dataset, table: pd.DataFrame, keys: list[str]) -> None:
        self.scenario, self.dataset, self.table, self.keys = scenario, dataset, table, keys
        self.currency: str = dataset.attrs["currency"]
        self.groups = Groups(scenario, dataset.indexes["technology"])

    def label(self, key: str) -> Label:
        label = key_label(key, self.currency, self.groups.labels)
        namesakes = [
            each for each in self.keys if str(key_label(each, self.currency, self.groups.labels)) == str(label)
        ]
        return replace(label, words=key, starts_with_name=True) if len(namesakes) > 1 else label

    def ratings(self, variable: str = "size") -> pd.DataFrame:
        """In MW, by point and group. That of a store is its discharge rating. What is "added" sums over the periods."""
        sizes, stores = self._by_point(variable, "component"), set(self.dataset.indexes["store"])
        keys = {Quantity(name, "discharge" if name in stores else ""): name for name in self.groups.of}
        return self._grouped(sizes[[key for key in keys if key in sizes]].rename(columns=keys))

    def sizes(self) -> Stack:
        ratings = self.ratings()
        shown = {self.groups.of[name] for name in self._on_main_carrier()}
        return Stack(largest(ratings[[name for name in ratings if name in shown]]), "Rating [MW]")

    def generation(self) -> Stack:
        names = self._on_main_carrier()
        if (shares := self._by_point("market_share", "technology")[names]).notna().any(axis=None):
            return Stack(largest(100 * self._grouped(shares)), "Output [% of demand]")
        output = self._by_point("output_mwh_per_year", "technology")[names]
        return Stack(largest(self._grouped(output) / 1000), "Output [GWh/year]")

    def costs(self) -> Stack:
        costs = self._grouped(self._by_point("cost_per_year", "technology"))
        scale, word = scaled(costs.abs().sum(axis=1).max())
        return Stack(largest(costs / scale), f"Cost [{word}{self.currency}/year]")

    def abatement(self, at: At) -> pd.DataFrame:
        """The cost of the last and of the average tonne, by the cut in per cent from the point that emits most."""
        if "period" in self.dataset.dims:
            raise InputError(
                'pathway: has no one carbon price; draw line("present_cost") or line("budget_price_per_t")'
            )
        table = self.chosen(at, 1, 1)[0].dropna(subset="co2_t_per_year").sort_values("co2_t_per_year", ascending=False)
        if table.empty:
            raise InputError("no point has an optimum, so there is no curve")
        tax = table.get("carbon.tax_per_t", pd.Series(self.scenario.carbon.tax_per_t, table.index)).fillna(0.0)
        avoided_t = table["co2_t_per_year"].iloc[0] - table["co2_t_per_year"]
        cost = table["total_cost_per_year"] - tax * table["co2_t_per_year"]
        cut = 100 * avoided_t / (table["co2_t_per_year"].iloc[0] or 1)
        # At a cap of zero the price is that of a vanishing last tonne, and would dwarf the rest of the curve.
        marginal = (table["carbon_price_per_t"].fillna(0) + tax).where((cut - 100).abs() > 1e-4)
        average = (cost - cost.iloc[0]) / avoided_t.where(cut > 1e-4)
        return pd.DataFrame({"last tonne": marginal, "average": average}).set_axis(cut)

    def chosen(self, at: At, least: int, most: int) -> tuple[pd.DataFrame, list[str]]:
        """The rows that `at` leaves, and the keys that vary among them."""
        table, keys = self.table, self.keys
        if not isinstance(at, Mapping | None):
            raise InputError(
                f"at: must give a value for each key to hold still, as in {{{keys[-1]!r}: ...}}, not {shown(at)}"
            )
        for key, value in (at or {}).items():
            if key not in keys:
                raise InputError(f"at: {shown(key)} is not swept; {remedy(key, keys, 'keys')}")
            matches = table[key] == value if isinstance(value, Real) else pd.Series(False, table.index)
            matches = matches if matches.any() else table[key].map(value_text) == value_text(value)  # as it is printed
            if not matches.any():
                taken = ", ".join(map(value_text, table[key].unique()))
                raise InputError(f"at: {key} is never {shown(value)}; it takes {taken}")
            table = table[matches]
        varying = [key for key in keys if table[key].nunique(dropna=False) > 1] or keys[:1]
        if "point" in self.dataset.dims and len(varying) > most == 1:
            return table.assign(point=table.index), ["point"]
        if not least <= len(varying) <= most:
            example = f"{varying[-1]!r}: {value_text(table[varying[-1]].iloc[0])}"
            fix = f"hold the others still, as in at={{{example}}}" if len(varying) > most else "sweep another"
            raise InputError(f"this plot takes {most} of the swept keys, and {len(varying)} vary; {fix}")
        return table, varying

    def column(self, table: pd.DataFrame, figure: str) -> pd.Series:
        if figure not in (numbers := list(table.select_dtypes("number"))):
            raise InputError(f"figure: there is no number {shown(figure)}; {remedy(figure, numbers, 'columns')}")
        return table[figure]

    def is_flat(self, table: pd.DataFrame, figure: str) -> bool:
        """Whether a column varies no more than the gap allows, which an axis should then not magnify."""
        values, share = self.column(table, figure), max(2 * table["gap"].max(), 1e-5)
        return bool(values.max() - values.min() <= share * values.abs().max())

    def page(self, most_rows: int = 60) -> Page:
        """The sweep as it prints."""
        table, currency = self.table, self.currency
        counts = ", ".join(f"{count} {status}" for status, count in table["status"].value_counts().items())
        heading = f"{len(table)} points ({counts}), {currency} of {self.dataset.attrs['currency_year']}"
        rows = table if len(table) <= most_rows else table.iloc[[*range(most_rows // 2), *range(-most_rows // 2, 0)]]
        headings = {"lcoe_per_mwh": f"{currency}/MWh", "co2_kg_per_mwh": "kg/MWh"}
        if table["lcoe_per_mwh"].isna().all():
            headings = {"total_cost_per_year": f"{currency}/yr", "co2_t_per_year": "t/yr"}
        headings |= {"carbon_price_per_t": f"{currency}/t"}
        headings |= {"budget_price_per_t": f"{currency}/t of budget"} if "period" in self.dataset.dims else {}
        system = {str(self.label(key)): list(map(value_text, rows[key])) for key in self.keys}
        system["status"] = list(rows["status"])
        system |= {title: figures(rows[name]) for name, title in headings.items() if table[name].notna().any()}
        sizes = largest(self.ratings()) if self.groups.is_grouped else self._by_point("size", "component")
        tables = {
            "Point": pd.DataFrame(system, rows.index),
            "MW" if self.groups.is_grouped else "MW, MWh": sizes.loc[rows.index].apply(figures),
        }
        notes = [f"Point {row}: {reason}" for row, reason in rows["reason"].items() if reason][:5]
        notes += filter(None, [note_on_costs(plants_of(self.scenario), self.scenario.finance)])
        if "period" in self.dataset.dims:
            notes.append("Costs and emissions are those of each whole pathway, and sizes those of its last period.")
        if len(rows) < len(table):
            notes.append(
                f"{len(table) - len(rows)} points in the middle are not shown; the table and the files have all."
            )
        return Page(heading, {title: each for title, each in tables.items() if each.size}, tuple(notes))

    def sheets(self) -> dict[str, pd.DataFrame]:
        """The sheets of its workbook. Each has a row for each point, which starts with the values of the keys."""
        table, money = self.table, f"{self.currency}/year"
        keys = {
            str(self.label(key)): table[key].map(lambda value: "none" if value == math.inf else value)
            for key in self.keys
        }
        index = pd.MultiIndex.from_frame(pd.DataFrame({"Point": table.index, **keys}))
        summary = table.filter(["status", *WHOLE, *SCALARS, "method", "reason"]).dropna(axis=1, how="all")
        sizes = self._by_point("size", "component")
        sizes.columns = [
            f"{key} [{unit}]" for key, unit in zip(sizes.columns, self.dataset["unit"].values, strict=True)
        ]
        by_technology = {
            "Costs": ("cost_per_year", money),
            "Output": ("output_mwh_per_year", "MWh/year"),
            "Emissions": ("emissions_t_per_year", "t/year"),
            "Profit": ("profit_per_year", money),
        }
        sheets = {
            "Summary": headed(summary, self.currency),
            "Sizes": sizes.join(
                headed(self._by_point("physical_size", "quantity").add_prefix("physical_size."), self.currency)
            ),
            **{
                title: with_unit(self._by_point(name, "technology"), unit)
                for title, (name, unit) in by_technology.items()
            },
        }
        if "limit" in self.dataset.dims:
            sheets["Shadow prices"] = with_unit(
                self._by_point("limit_marginal_cost", "limit").abs(), f"{money} per unit"
            )
        return {title: each.set_axis(index) for title, each in sheets.items()} | {"Inputs": inputs_sheet(self.scenario)}

    def _grouped(self, table: pd.DataFrame) -> pd.DataFrame:
        return self.groups.summed(table.T).T

    def _on_main_carrier(self) -> list[str]:
        scenario = self.scenario
        has_load = demand_mwh_per_year(scenario, ELECTRICITY) or not scenario.demand
        carrier = ELECTRICITY if has_load else next(iter(scenario.demand)).carrier
        others = {
            name
            for name, tech in scenario.technologies.items()
            if not tech.supplies or tech.supplies[0].carrier != carrier or only_moves(tech)
        }
        names = list(self.dataset.indexes["technology"])
        return [name for name in names if name not in others] or names

    def _by_point(self, variable: str, dimension: str) -> pd.DataFrame:
        values = self.dataset[variable]
        values = values.sum(inner, min_count=1) if (inner := {"part", "period"} & set(values.dims)) else values
        columns = self.dataset.indexes[dimension]
        return pd.DataFrame(values.values.reshape(len(self.table), len(columns)), columns=columns)
