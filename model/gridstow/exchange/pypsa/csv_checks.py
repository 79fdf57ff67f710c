"""What PyPSA would misread in a folder of CSV files.

PyPSA does the reading. It takes a heading that it does not know for a column of the user's, a series by the order of
its rows, and any word for True. So a file from a spreadsheet can lose its demand or its costs without an error.
"""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from gridstow.core.time_series import PLACES_SHOWN, listed
from gridstow.errors import InputError, warn
from gridstow.exchange.pypsa.components import inputs_of

if TYPE_CHECKING:
    from pypsa import Network

_SNAPSHOTS = "snapshots.csv"
_WEIGHTINGS = {_SNAPSHOTS: "objective stores generators weightings", "investment_periods.csv": "objective years"}
_AXES = ("snapshot", "period", "timestep")
_FLAGS = ({"true", "false"}, {"1", "0", "1.0", "0.0"})  # pandas reads either kind, but no mixture


@dataclass(frozen=True)
class _Sheet:
    headings: list[str]
    rows: dict[int, list[str]]  # by their line

    def column(self, at: int) -> dict[int, str]:
        return {line: row[at] if at < len(row) else "" for line, row in self.rows.items()}


def check_folder(folder: Path, empty: "Network") -> None:
    """Name the first fault of each file that holds inputs. `empty` tells which those are."""
    tables: dict[str, Mapping[str, object]] = {
        name: dict.fromkeys(_AXES, "") | dict.fromkeys(columns.split(), 1.0) for name, columns in _WEIGHTINGS.items()
    }
    series = []
    for kind in sorted(empty.all_components):
        stem, defaults = empty.components[kind].list_name, inputs_of(empty, kind)
        is_text = ~empty.components[kind].defaults["typ"].isin([bool, int, float])
        tables[f"{stem}.csv"] = {key: "" if is_text[key] else each for key, each in defaults.items()}
        series += [f"{stem}-{attribute}.csv" for attribute in defaults.index]
    names, snapshots, faults = _Names([*tables, *series]), None, list[str]()
    for path in sorted(folder.iterdir(), key=lambda path: (path.name != _SNAPSHOTS, path.name)):
        try:
            if path.name in tables and (sheet := _sheet(path)):
                _check_table(sheet, tables[path.name])
                if path.name == _SNAPSHOTS:
                    _check_dates(snapshots := sheet)
            elif path.name in series and (sheet := _sheet(path)):
                _check_series(sheet, snapshots)
            elif (meant := names.meant_by(path.name)) and not (folder / meant).exists():
                raise InputError(f"PyPSA passes over it; rename it to {meant}")
        except InputError as error:
            faults.append(f"{path.name}: {error}")
    if faults:
        raise InputError(faults)


def check_series_names(network: "Network") -> None:
    """A series of no component is a slip if it nearly names one. Otherwise it may be left from one that has gone."""
    faults = []
    for kind in sorted(network.all_components):
        table = network.components[kind]
        for attribute in inputs_of(network, kind).index.intersection(list(table.dynamic)):
            if not (unknown := list(table.dynamic[attribute].columns.difference(table.static.index))):
                continue
            file, names = f"{table.list_name}-{attribute}.csv", _Names(table.static.index)
            if slip := next(filter(names.meant_by, unknown), None):
                faults.append(
                    f"{file}: {slip!r} is {names.meant_by(slip)!r} in {table.list_name}.csv; write them alike"
                )
            else:
                shown = listed([*map(repr, unknown[:PLACES_SHOWN])], len(unknown))
                warn(f"{file}: {table.list_name}.csv has no {shown}, so that series counts for nothing")
    if faults:
        raise InputError(faults)


class _Names:
    """Finds the name that differs from a written one only in its case, its spaces and its punctuation."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_letters = {self._letters(name): name for name in names}

    def meant_by(self, written: str) -> str | None:
        return self._by_letters.get(self._letters(written))

    @staticmethod
    def _letters(name: str) -> str:
        return re.sub(r"[\W_]", "", name).casefold()


def _sheet(path: Path) -> _Sheet | None:
    try:
        reader = csv.reader(io.StringIO(path.read_bytes().decode("utf-8-sig"), newline=""))
        rows = {line: row for line, row in enumerate(reader, 1) if len(row) > 1 or "".join(row).strip()}
    except UnicodeError:
        raise InputError("is not in UTF-8; save it as CSV in UTF-8") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}; check the path") from None
    except csv.Error:  # a cell beyond the module's limit, such as the outline of a country, leaves it to PyPSA
        return None
    if not rows:
        raise InputError("is empty; remove it")
    headings = rows.pop(min(rows))
    if len(headings) == 1 and re.search("[;\t]", headings[0]):
        raise InputError("is not separated by commas; save it with commas, and with points in its numbers")
    for line, row in rows.items():
        if len(row) > len(headings):
            raise InputError(f"line {line} has more cells than the first; put one heading over each column in line 1")
        if not "".join(row).strip():
            raise InputError(f"line {line} holds only commas; delete it")
    return _Sheet(headings, rows)


def _check_table(sheet: _Sheet, defaults: Mapping[str, object]) -> None:
    attributes, first = _Names(defaults), sheet.headings[0]
    if (first in defaults or "name" in sheet.headings) and first not in ("name", *_AXES):
        raise InputError("PyPSA takes the first column for the names of the rows; put those there")
    for at, heading in enumerate(sheet.headings[1:], 1):
        if not (meant := attributes.meant_by(heading)):
            continue
        if meant not in sheet.headings:
            raise InputError(f"PyPSA passes over the column {heading!r}; call it {meant!r}, or else rename it")
        if heading == meant and isinstance(default := defaults[meant], bool):
            _check_flags(heading, sheet.column(at), default)
        elif heading == meant and isinstance(default, float | int):
            _check_numbers(heading, sheet.column(at))


def _check_series(sheet: _Sheet, snapshots: _Sheet | None) -> None:
    for at, heading in enumerate(sheet.headings[1:], 1):
        _check_numbers(heading, sheet.column(at))
    if not snapshots:
        return
    if len(sheet.rows) != len(snapshots.rows):
        raise InputError(f"has {len(sheet.rows):,} rows, and {_SNAPSHOTS} has {len(snapshots.rows):,}; make them equal")
    labels = list(sheet.column(0).values())
    orders = [
        list(snapshots.column(at).values()) for at, each in enumerate(snapshots.headings) if not at or each in _AXES
    ]
    if labels not in orders and sorted(labels) in map(sorted, orders):
        raise InputError(f"PyPSA takes its rows in their order, which is not that of {_SNAPSHOTS}; sort them alike")


def _check_numbers(heading: str, cells: Mapping[int, str]) -> None:
    column = pd.Series(cells, dtype=object)
    for line, cell in column[pd.to_numeric(column, errors="coerce").isna()].items():
        if cell.lower() not in ("", "nan"):
            raise InputError(f"line {line}: {heading}: {cell!r} is no number; write it as in 1234.5")


def _check_dates(sheet: _Sheet) -> None:
    for line, cell in ((line, cell) for line, row in sheet.rows.items() for cell in row):
        if re.match(r"\s*\d\d?[./-]\d\d?[./-]\d\d", cell):
            raise InputError(
                f"line {line}: PyPSA may swap the day and month of {cell!r}; write it as in 2030-01-31 18:00"
            )


def _check_flags(heading: str, cells: Mapping[int, str], default: bool) -> None:
    """Among words, PyPSA takes a blank for False."""
    given = {line: cell.lower() for line, cell in cells.items() if cell or (default and any(cells.values()))}
    if not any(set(given.values()) <= allowed for allowed in _FLAGS):
        line = next(line for line, cell in given.items() if cell not in _FLAGS[0])
        raise InputError(f"line {line}: {heading}: is {cells[line]!r}; write True or False")
