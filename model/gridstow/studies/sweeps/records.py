"""What a sweep keeps of each point: everything but the hours, as JSON can hold it; and the dataset of all points."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from gridstow.core.time_series import TimeSeries
from gridstow.inputs.queries import size_keys_of, sizings_of
from gridstow.inputs.scenario import Scenario
from gridstow.results.dataset import BY_LIMIT, BY_STORE, BY_TECHNOLOGY, SCALARS, described
from gridstow.results.pathway import sweeping
from gridstow.results.pathway.dataset import as_of_pathways
from gridstow.studies.sweeps.points import Label, Point, keys_of, label_of, value_at

Record = dict[str, Any]

FINAL = ("optimal", "infeasible", "unbounded")  # a point that ended otherwise is tried again on resuming
_TEXTS = ("status", "method", "reason")
_DIMENSIONS = {
    **dict.fromkeys(SCALARS, ()),
    "size": ("component",),
    "physical_size": ("quantity",),
    "cost_per_year": ("technology", "part"),
    **dict.fromkeys(BY_TECHNOLOGY, ("technology",)),
    **dict.fromkeys(BY_STORE, ("store",)),
    **dict.fromkeys(BY_LIMIT, ("limit",)),  # only if a point has limits
    **sweeping.DIMENSIONS,  # only if a point is a pathway
}
_LABELLED = ("component", "quantity", "technology", "part", "store", "limit", "period")


def record_of(dataset: xr.Dataset, status: str, method: str, reason: str = "") -> Record:
    """From the dataset of a result, or from one point of a sweep's."""
    names = (name for name in (*_DIMENSIONS, *_LABELLED, "unit") if name in dataset.variables)
    values = {name: dataset.variables[name].values.tolist() for name in names}
    return {"status": status, "method": method, "reason": reason, **values}


def unsolved(status: str, reason: str) -> Record:
    return {"status": status, "method": "", "reason": reason}


def sweep_dataset(scenario: Scenario, points: Sequence[Point], records: Sequence[Record], is_grid: bool) -> xr.Dataset:
    """A dimension for each key of a grid, or the one dimension `point`. What a point lacks is NaN."""
    keys = keys_of(points)
    unchanged = {key: _as_it_stands(scenario, key) for key in keys}
    columns = {key: [point.labels.get(key, unchanged[key]) for point in points] for key in keys}
    coordinates: dict[str, np.ndarray | tuple[str, np.ndarray]] = {"point": np.arange(len(points))}
    coordinates |= {key: ("point", _coordinate(labels)) for key, labels in columns.items()}
    if is_grid:
        coordinates = {key: _coordinate(list(dict.fromkeys(labels))) for key, labels in columns.items()}
    outer = tuple(keys) if is_grid else ("point",)
    shape = tuple(len(coordinates[name]) for name in outer)

    labels = {
        name: list(dict.fromkeys(label for record in records for label in record.get(name, ()))) for name in _LABELLED
    }
    position = {name: {label: i for i, label in enumerate(each)} for name, each in labels.items()}
    places = [
        {name: [position[name][label] for label in record.get(name, ())] for name in labels} for record in records
    ]
    variables: dict[str, tuple[tuple[str, ...], np.ndarray]] = {
        name: (outer, np.array([record[name] for record in records], dtype=object).reshape(shape)) for name in _TEXTS
    }
    if not labels["limit"]:
        del labels["limit"]
    if not (labels["period"] or scenario.pathway):
        del labels["period"]
    for name, inner in _DIMENSIONS.items():
        if (name in sweeping.DIMENSIONS and "period" not in labels) or not labels.keys() >= set(inner):
            continue
        values = np.full((len(records), *(len(labels[dimension]) for dimension in inner)), math.nan)
        for i, record in enumerate(records):
            if np.size(record.get(name, ())):
                values[np.ix_([i], *(places[i][dimension] for dimension in inner))] = record[name]
        variables[name] = (*outer, *inner), values.reshape(*shape, *values.shape[1:])
    coordinates |= {name: np.array(names, int if name == "period" else object) for name, names in labels.items()}
    sizings = sizings_of(scenario)
    units = {str(key): sizings[own].unit for key, own in size_keys_of(scenario).items()}
    for record in records:  # those in the journal of an earlier release have no units
        units.update(zip(record.get("component", ()), record.get("unit", ()), strict=False))
    coordinates["unit"] = "component", np.array([units.get(key, "") for key in labels["component"]], dtype=object)
    dataset = described(xr.Dataset(variables, coordinates), *_money_of(scenario, points))
    return as_of_pathways(dataset) if "period" in labels else dataset


def _as_it_stands(scenario: Scenario, key: str) -> Label:
    value = value_at(scenario, key)
    return "as given" if isinstance(value, dict | TimeSeries) else label_of(key, value, 0)


def _money_of(scenario: Scenario, points: Sequence[Point]) -> tuple[str, int | str]:
    """The currency and its year. Where the points differ in one, the sweep claims none of theirs."""
    keys = {"finance", "finance.currency", "finance.year"}
    finances = [(scenario.replace(each.changes) if keys & each.changes.keys() else scenario).finance for each in points]
    currencies, years = {each.currency for each in finances}, {each.year for each in finances}
    return currencies.pop() if len(currencies) == 1 else "money", years.pop() if len(years) == 1 else "several years"


def records_in(dataset: xr.Dataset) -> list[Record]:
    """The reverse of `sweep_dataset`."""
    outer = dataset["status"].dims
    at_points = (dataset.isel(dict(zip(outer, place, strict=True))) for place in np.ndindex(dataset["status"].shape))
    return [record_of(_own_part(point), *(str(point[name].item()) for name in _TEXTS)) for point in at_points]


def _own_part(point: xr.Dataset) -> xr.Dataset:
    """Without the sizes, technologies and limits that only other points have."""
    marks = {
        "component": "size",
        "quantity": "physical_size",
        "technology": "emissions_t_per_year",
        "store": "overlap_hours_per_year",
        "limit": "limit_value",
        "period": "period_years",
    }
    return point.isel({dimension: point[name].notnull().values for dimension, name in marks.items() if name in point})


def _coordinate(labels: list[Label]) -> np.ndarray:
    if all(isinstance(label, Real) or label is None for label in labels):
        return np.array([math.nan if label is None else label for label in labels])
    return np.array(["none" if label is None else str(label) for label in labels], dtype=object)
