"""Reading what users keep on disk: a scenario in TOML, and series in tidy CSV."""

import codecs
import csv
import io
import tomllib
from pathlib import Path
from typing import Any

import pandas as pd

from gridstow.errors import InputError
from gridstow.samples import Samples
from gridstow.schema import closest, remedy

_TIME_HEADINGS = ("time", "timestamp", "datetime", "date", "snapshot", "")
_OFFSET = r"\d:\d\d(?::\d\d)?(?:\.\d+)? ?(?:Z|[+-]\d\d(?::?\d\d)?)$"


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(_read_text(path))
    except tomllib.TOMLDecodeError as error:
        hint = "; write a path with / or in single quotes" if "\\" in str(error) or "hex" in str(error) else ""
        raise InputError(f"not valid TOML: {error}{hint}") from None
    except RecursionError:
        raise InputError("not valid TOML: its brackets are nested too deeply") from None


def read_rows(path: Path) -> list[tuple[int, list[str]]]:
    """The rows of a comma-separated file, each with its line number."""
    reader = csv.reader(io.StringIO(_read_text(path), newline=""))
    try:
        rows = [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; save the file as comma-separated text") from None
    first = next((row for _, row in rows if "".join(row).strip()), [])
    if len(first) == 1 and (mark := next((mark for mark in ";\t" if mark in first[0]), None)):
        raise InputError(f"its columns are separated by {mark!r}; save it with commas and decimal points")
    return rows


class TidyCsv:
    """A comma-separated file with one heading row and, as a rule, a `time` column in ISO 8601."""

    def __init__(self, path: Path) -> None:
        rows = read_rows(path)
        # A blank line between values may be a missing value; one before or after them is nothing.
        filled = [i for i, (_, row) in enumerate(rows) if "".join(row).strip()]
        if len(filled) < 2:
            raise InputError("holds no data; it needs a heading row, and a row for each step")
        self._headings = [cell.strip() for cell in rows[filled[0]][1]]
        lowered = [heading.lower() for heading in self._headings]
        lowered[1:] = [heading or "?" for heading in lowered[1:]]  # only a first column may hold times unnamed
        self._time = next((lowered.index(heading) for heading in _TIME_HEADINGS if heading in lowered), None)
        kept = rows[filled[1] : filled[-1] + 1] if self._time is None else [rows[i] for i in filled[1:]]
        width = len(self._headings)
        if wide := next((line for line, row in kept if "".join(row[width:]).strip()), None):
            raise InputError(
                f"line {wide} has more cells than the {width} of the heading row; put the headings on the first line, "
                "and write numbers with a decimal point and no thousands separator"
            )
        self._rows = [row for _, row in kept]
        self._places = [f"line {line}" for line, _ in kept]
        self._times = None if self._time is None else _times(self._cells(self._time))

    def column(self, name: str | None) -> Samples:
        """The named column, or the only one."""
        names = [heading for i, heading in enumerate(self._headings) if i != self._time and heading]
        if name is None and len(names) != 1:
            raise InputError(f"say which column to read: set column to one of {', '.join(names) or '(none)'}")
        name = names[0] if name is None else name.strip()
        if name not in names:
            raise InputError(f"has no column {name!r}; {remedy(name, names, 'columns')}")
        if names.count(name) > 1:
            raise InputError(f"has {names.count(name)} columns called {name!r}; rename all but one")
        return Samples.checked(self._cells(self._headings.index(name)), self._times, self._places)

    def _cells(self, position: int) -> pd.Series:
        return pd.Series([row[position].strip() if position < len(row) else "" for row in self._rows], dtype=object)


def _times(cells: pd.Series) -> pd.DatetimeIndex:
    cells = cells.where(cells.str.match(r"\d{4}-\d\d-\d\d"), "")
    has_offset = cells.str.contains(_OFFSET)
    if not has_offset.any():
        return pd.DatetimeIndex(pd.to_datetime(cells, format="ISO8601", errors="coerce"))
    cells = cells.where(has_offset, "")
    times = pd.DatetimeIndex(pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True))
    if times.hasnans:
        return times
    # Daylight saving only ever adds to the offset, so the least one is standard time.
    zones = [pd.Timestamp(cell).tz for cell in cells.groupby(cells.str[-6:]).first()]
    return times.tz_convert(min(zones, key=lambda zone: zone.utcoffset(None)))


def _read_text(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except FileNotFoundError:
        beside = [entry.name for entry in path.parent.glob("*")] if path.parent.is_dir() else []
        hint = "".join(f"did you mean {name!r}? Otherwise " for name in closest(path.name, beside))
        raise InputError(f"no such file in {path.parent.resolve()}; {hint}check the path") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}; check the path") from None
    try:
        return raw.decode("utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8 text; save the file as plain text in UTF-8") from None
