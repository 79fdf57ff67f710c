"""Changing a scenario's tables by dotted key."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from gridstow.core.faults import remedy, shown
from gridstow.core.schema import Table, keys_given, plain
from gridstow.core.time_series import SERIES_TYPES, TimeSeries
from gridstow.errors import InputError
from gridstow.inputs.tables import FILE_KEYS
from gridstow.reading.options import ReadOptions


def changed(tables: dict[str, object], changes: Mapping[str, object]) -> dict[str, object]:
    """Only the tables on the way to a changed key become dictionaries again, to be validated anew."""
    if not isinstance(changes, Mapping):
        raise InputError(f'changes are a dictionary such as {{"carbon.tax_per_t": 50}}, not {shown(changes)}')
    faults, opened = [], dict[int, object]()
    for key, value in changes.items():
        try:
            _set(tables, path_of(str(key), tables), plain(value), changes, opened)
        except InputError as error:
            faults += [f"{key}: {fault}" for fault in error.faults]
    if faults:
        raise InputError(faults)
    return tables


def keys_in(value: object) -> Mapping[str, Any]:
    """Those of a table, whether it is an object or a dictionary. A plain value has none."""
    return keys_given(value) if isinstance(value, Table) else value if isinstance(value, Mapping) else {}


def path_of(key: str, tables: object) -> list[str]:
    """The steps of a dotted key. A name that holds dots, as an imported one may, is known by being there."""
    words, path = key.split("."), []
    while words:
        inner = keys_in(tables)
        count = next((count for count in range(len(words), 1, -1) if ".".join(words[:count]) in inner), 1)
        path.append(".".join(words[:count]))
        words, tables = words[count:], inner.get(path[-1])
    return path


def _set(
    tables: dict[str, Any], path: list[str], value: object, changes: Mapping[str, object], opened: dict[int, object]
) -> None:
    """`opened` holds the dictionaries that are copies already, and so may be changed."""
    if not all(path):
        raise InputError("is no dotted key; write it as in carbon.tax_per_t")
    named = tables.get(path[0], {}) if path[0] in ("technologies", "fuels", "series", "demand", "limits") else None
    if isinstance(named, Mapping) and len(path) > 1 and path[1] not in named and not _adds(path, value, changes):
        raise InputError(f"there is no {path[0]}.{path[1]}; {remedy(path[1], named, path[0])}")
    table = tables
    for depth, step in enumerate(path[:-1]):
        inner = {} if table.get(step) is None else table[step]
        if path[0] == "series" and depth == 1 and isinstance(inner, (TimeSeries, *SERIES_TYPES)):
            inner = {"values": inner}
        if not isinstance(inner, Mapping | Table):
            raise InputError(f"{'.'.join(path[: depth + 1])} is a value, not a table; set it as a whole")
        table[step] = inner if id(inner) in opened else dict(keys_in(inner))
        table = table[step]
        opened[id(table)] = table
    if path[0] == "series" and len(path) >= 3:
        # Values read from a file must not outlive a change of the file or of how it is read, nor its name new values.
        series = tables["series"][path[1]]
        is_reread = path[2] == "file" or (series.get("file") and path[2] in ReadOptions.model_fields)
        for stale in ["values"] if is_reread else ["file", *FILE_KEYS] if path[2] == "values" else []:
            series.pop(stale, None)
    is_plant = path[0] == "technologies" and len(path) > 2 and tables[path[0]][path[1]].get("kind") == "plant"
    if is_plant and value is None and table.get(path[-1]) is None and path[2] not in ("design", "plant", "kind"):
        value = False  # with no override to take back, it is the derived key that goes
    table[path[-1]] = value
    if path[:2] == ["pathway", "periods"] and path[2:]:  # a new period takes its place among the others
        periods = tables["pathway"]["periods"]
        periods.update({year: periods.pop(year) for year in list(periods) if str(year) > path[2]})


def _adds(path: list[str], value: object, changes: Mapping[str, object]) -> bool:
    """Whether a key with a new name in it is meant to add an entry, and is not a slip of the pen."""
    if len(path) == 2:
        return value is not None
    if path[0] == "fuels":
        chosen = [plain(item).get("fuel") if isinstance(plain(item), dict) else item for item in changes.values()]
        return any(isinstance(item, str) and item == path[1] for item in chosen)
    return any(f"{path[0]}.{path[1]}{key}" in changes for key in ("", ".kind", ".file", ".values", ".of"))
