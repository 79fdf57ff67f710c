"""The points of a sweep: what each changes, and how results label it."""

from __future__ import annotations

import datetime
import functools
import hashlib
import itertools
import json
import math
import os
import typing
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
import pandas as pd

from gridstow import limits
from gridstow.core.faults import shown
from gridstow.core.schema import Limit, Table, plain
from gridstow.core.time_series import TimeSeries, duration
from gridstow.errors import InputError
from gridstow.inputs.changes import path_of
from gridstow.inputs.plants import DERIVED
from gridstow.inputs.scenario import Scenario, plants_of, tables_of
from gridstow.results.netcdf import as_json

Label = int | float | str | None
Changes = dict[str, object]


@dataclass(frozen=True)
class Point:
    """`labels` are the values as results show them. `changes` hold any series that they name, so need no file."""

    labels: dict[str, Label]
    changes: Changes
    fingerprint: str
    fault: str | None = None  # why these values do not go together


def keys_of(points: Iterable[Point]) -> list[str]:
    """Every key that some point varies, in the order given."""
    return list(dict.fromkeys(key for point in points for key in point.labels))


def field_of(key: str) -> str:
    """The field of a table to which a dotted key leads."""
    return str(key).split(".")[-1]


def fingerprint(scenario: Scenario) -> str:
    text, series = as_json(tables_of(scenario), 2)  # as in the journals and files of every release
    canonical = json.dumps(json.loads(text), sort_keys=True) + "".join(each.digest for each in series)
    return hashlib.sha256(canonical.encode()).hexdigest()[:24]


def points_of(scenario: Scenario, vary: object) -> tuple[list[Point], bool]:
    """Every point, and whether they form a grid. A value that makes no valid scenario at any point is refused."""
    known: dict[TimeSeries, TimeSeries] = {}
    points, faults, tables = [], [], tables_of(scenario)
    for labels, changes in _grid(vary) if isinstance(vary, Mapping) else _listed(vary):
        try:
            changed = scenario.replace(changes)
        except InputError as error:
            points.append(Point(labels, {}, "", "; ".join(error.faults)))
            faults.append(error.faults)
        else:
            resolved = _resolved([path_of(key, tables) for key in changes], changed, known)
            points.append(Point(labels, resolved | _derived(scenario, changed), fingerprint(changed)))
    sound = {item for point in points if not point.fault for item in point.labels.items()}
    unsound = [not sound.issuperset(point.labels.items()) for point in points if point.fault]
    if any(unsound):
        raise InputError(list(dict.fromkeys(itertools.chain(*itertools.compress(faults, unsound))))[:20])
    return points, isinstance(vary, Mapping)


def _grid(vary: Mapping[str, object]) -> list[tuple[dict[str, Label], Changes]]:
    axes, faults = [], [] if vary else ['vary: is empty; name a key, as in {"carbon.tax_per_t": [0, 50]}']
    for key, values in vary.items():
        if (
            isinstance(values, str | Mapping | Table)
            or not isinstance(values, Iterable)
            or not (values := list(values))
        ):
            faults.append(f"{key}: give a list of one or more values, not {shown(values)}")
            continue
        labels = [label_of(key, value, position) for position, value in enumerate(values)]
        if len(set(labels)) < len(labels):
            faults.append(f"{key}: {shown(max(labels, key=labels.count))} is given twice; remove one")
        axes.append(list(zip(labels, values, strict=True)))
    if faults:
        raise InputError(faults)
    limits.check(math.prod(map(len, axes)), limits.SWEEP_POINTS, "points", "give vary fewer values")
    combinations = (zip(*combination, strict=True) for combination in itertools.product(*axes))
    return [
        (dict(zip(vary, labels, strict=True)), dict(zip(vary, values, strict=True))) for labels, values in combinations
    ]


def _listed(vary: object) -> list[tuple[dict[str, Label], Changes]]:
    if isinstance(vary, pd.DataFrame):  # in which None has become NaN
        vary = vary.astype(object).where(vary.notna(), None).to_dict("records")
    rows = list(vary) if isinstance(vary, Iterable) else []
    if not (rows and all(isinstance(row, Mapping) and row for row in rows)):
        raise InputError(
            f"vary: give a list of values for each key, or a list of points, each a dictionary, not {shown(vary)}"
        )
    limits.check(len(rows), limits.SWEEP_POINTS, "points", "give vary fewer values")
    return [({key: label_of(key, value, i) for key, value in row.items()}, dict(row)) for i, row in enumerate(rows)]


def label_of(key: str, value: object, position: int) -> Label:
    """A number, a text or None. A limit that is lifted reads as infinite."""
    if value is None:
        return math.inf if field_of(key) in _limits_in(Table) else None
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, pd.Series | np.ndarray | TimeSeries):
        return f"series {position}"
    if isinstance(value, datetime.timedelta):
        return duration(pd.Timedelta(value))
    if isinstance(value, datetime.date):
        return value.isoformat()
    return os.fspath(value) if isinstance(value, str | os.PathLike) else str(plain(value))


@functools.cache
def _limits_in(table: type[Table]) -> frozenset[str]:
    """The fields that None lifts, in this kind of table and all that derive from it."""
    own = (name for name, field in table.model_fields.items() if typing.get_args(Limit)[-1] in field.metadata)
    return frozenset(own).union(*map(_limits_in, table.__subclasses__()))


def _resolved(paths: list[list[str]], changed: Scenario, known: dict[TimeSeries, TimeSeries]) -> Changes:
    """The changes as validated. Equal series become one object, which is then sent and stored once."""

    def shared(value: object) -> object:
        if isinstance(value, dict):
            return {key: shared(item) for key, item in value.items()}
        return known.setdefault(value, value) if isinstance(value, TimeSeries) else value

    tables, paths = tables_of(changed), [path[:2] if path[0] == "series" else path for path in paths]
    return {".".join(path): shared(_at(tables, path)) for path in paths}


def _derived(scenario: Scenario, changed: Scenario) -> Changes:
    """What the changed designs gave, so that no worker needs a plant's code."""
    before, now = (
        {name: getattr(plant, DERIVED) for name, plant in plants_of(each).items()} for each in (scenario, changed)
    )
    return {
        f"technologies.{name}.{DERIVED}": derivation
        for name, derivation in now.items()
        if derivation != before.get(name)
    }


def value_at(scenario: Scenario, key: str) -> object:
    """What the scenario sets a dotted key to, or None."""
    return _at(tables := tables_of(scenario), path_of(key, tables))


def _at(value: object, path: list[str]) -> object:
    for step in path:
        value = value.get(step) if isinstance(value, dict) else None
    return value
