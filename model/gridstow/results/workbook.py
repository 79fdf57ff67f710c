"""The sheets of a result's workbook. Every column or row states its unit."""

import pandas as pd
import xarray as xr

from gridstow.core.keys import Quantity, dotted
from gridstow.inputs.listing import cell_of, entries_of
from gridstow.inputs.scenario import Scenario
from gridstow.presentation.labels import PART_NAMES, SOURCE_NAMES, label_of
from gridstow.results.dataset import SCALARS
from gridstow.results.display import heading_of, notes_of
from gridstow.results.investment import earnings_by_year, returns_of, revenue_of
from gridstow.results.key_labels import key_label
from gridstow.results.overview import Overview

_OVER_TIME = {
    "Dispatch": "dispatch_mw",
    "Prices": "price_per_mwh",
    "Levels": "level_mwh",
    "Curtailment": "curtailment_mw",
    "Demand": "demand_mw",
    "Reserve prices": "reserve_price_per_mw_hour",
    "Surcharges": "surcharge_per_mwh",
}


def result_sheets(overview: Overview) -> dict[str, pd.DataFrame]:
    dataset, money = overview.dataset, f"{overview.currency}/year"
    costs = pd.DataFrame(dataset["cost_per_year"].to_pandas()).rename(columns=PART_NAMES)
    about = pd.DataFrame(
        [
            (overview.groups.labels[name], tech.group, tech.kind, tech.zone)
            for name, tech in overview.scenario.technologies.items()
        ],
        pd.Index(list(overview.scenario.technologies), name="technology"),
        ["Label", "Group", "Kind", "Zone"],
    )
    by_technology = headed(overview.result.technologies, overview.currency)
    sheets = {
        "Summary": summary_sheet(dataset, [heading_of(overview), *notes_of(overview)]),
        "Sizes": _sizes(overview),
        "Costs": with_unit(costs.assign(total=costs.sum(axis=1)), money),
        "Technologies": about.dropna(axis=1, how="all").join(by_technology, how="right"),
        "Stores": headed(overview.result.stores, overview.currency),
        "Revenue": with_unit(revenue_of(overview).rename(columns=SOURCE_NAMES), money),
        "Returns": headed(returns_of(overview), overview.currency),
        "Limits": overview.result.limits.set_axis(
            ["Value", "Minimum", "Maximum", f"Shadow price [{money} per unit]", "Binds"], axis=1
        ),
    }
    if "year" in dataset.dims:
        sheets["Weather years"] = headed(overview.result.years, overview.currency)
    if "earnings_in_year" in dataset:
        sheets["Earnings by year"] = with_unit(earnings_by_year(overview), money)
    time = "Time" + f" [{overview.result.timezone}]" * bool(overview.result.timezone)
    for title, name in ((title, name) for title, name in _OVER_TIME.items() if name in dataset):
        sheets[title] = with_unit(pd.DataFrame(dataset[name].to_pandas()), dataset[name].units).rename_axis(time)
    steps = {"Length [h]": overview.timeline.lengths_hours, "Weight [h/year]": overview.timeline.weights_hours}
    sheets["Steps"] = pd.DataFrame(steps, dataset.indexes["time"]).rename_axis(time)
    return sheets | {"Inputs": inputs_sheet(overview.scenario)}


def summary_sheet(dataset: xr.Dataset, notes: list[str], further: tuple[str, ...] = ()) -> pd.DataFrame:
    attrs = dataset.attrs
    labels = {
        name: label_of(name, attrs["currency"])
        for name in (*further, *SCALARS)
        if name in dataset and dataset[name].notnull()
    }
    rows = [("Status", attrs["status"], "", "status")]
    rows += [(label.title, float(dataset[name]), label.unit, name) for name, label in labels.items()]
    rows += [("Money", f"{attrs['currency']} of {attrs['currency_year']}", "", "")]
    rows += [("Time zone", attrs["timezone"], "", "timezone")] if "timezone" in attrs else []
    rows += [("Note", note, "", "") for note in notes]
    return pd.DataFrame(rows, columns=["Figure", "Value", "Unit", "Key"]).set_index("Figure")


def inputs_sheet(scenario: Scenario) -> pd.DataFrame:
    """The keys that were given, and then those that the plants' designs gave."""
    given = {path: entry.value for path, entry in entries_of(scenario).items() if entry.is_given}
    used = {path: entry.value for path, entry in entries_of(scenario, derived=True).items() if entry.is_given}
    rows = {
        dotted(*path): (
            cell_of(value),
            key_label(dotted(*path), scenario.finance.currency).unit,
            "given" if path in given else "derived",
        )
        for path, value in (given | {path: value for path, value in used.items() if path not in given}).items()
    }
    return pd.DataFrame(
        list(rows.values()), pd.Index(list(rows), name="Key"), ["Value", "Unit", "Origin"], dtype=object
    )


def with_unit(table: pd.DataFrame, unit: str) -> pd.DataFrame:
    """For a table whose columns are names, and all in one unit."""
    return table.set_axis([f"{name} [{unit}]" for name in table.columns], axis=1)


def headed(table: pd.DataFrame, currency: str) -> pd.DataFrame:
    """For a table whose columns are keys, which give the words and the units of their headings."""
    return table.set_axis([str(label_of(key, currency)) for key in table.columns], axis=1)


def _sizes(overview: Overview) -> pd.DataFrame:
    dataset = overview.dataset
    existing = {
        Quantity(name, role): sizing.existing
        for name, tech in overview.scenario.technologies.items()
        for role, sizing in tech.description.sizes.items()
    }
    sizes = pd.DataFrame({"Size": dataset["size"].values, "Unit": dataset["unit"].values}, dataset.indexes["component"])
    sizes["Of which existing"] = sizes.index.map(existing)
    physical = dataset["physical_size"].to_series().to_frame("Size")
    physical["Unit"] = [label_of(key, overview.currency).unit for key in physical.index]
    return pd.concat([sizes, physical] if len(physical) else [sizes]).rename_axis("Component")
