"""The way into the reader: from a path and its keys to the table, its times and one column of values."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from gridstow.core.time_series import listed
from gridstow.errors import InputError
from gridstow.reading.axis import axis_of
from gridstow.reading.breaks import check_breaks
from gridstow.reading.column import Reading, numbers_in
from gridstow.reading.formats import grid_of
from gridstow.reading.grids import Grid
from gridstow.reading.layout import Layout
from gridstow.reading.options import ReadOptions
from gridstow.reading.stacked import table_in
from gridstow.reading.times import TIDY_HEADINGS, columns_of_time


class Files:
    """Reads each file once, for all the series that come from it."""

    def __init__(self) -> None:
        self._grids: dict[tuple[object, ...], Grid] = {}

    def read(self, path: Path, options: ReadOptions, step: pd.Timedelta | None = None) -> Reading:
        """With a `step`, the values stand by themselves, unless the file has a plain column of times."""
        key = (
            path,
            options.member,
            options.sheet,
            options.encoding,
            None if (options.column or "").isascii() else options.column,
        )
        if key not in self._grids:
            self._grids[key] = grid_of(path, options)
        return _read(table_in(self._grids[key], options), options, step)


def _read(layout: Layout, options: ReadOptions, step: pd.Timedelta | None) -> Reading:
    timing = candidates = columns_of_time(layout, options)
    if step is not None and not options.time_column:
        timing = [each for each in timing if len(each) == 1 and layout.names[each[0]].lower() in TIDY_HEADINGS]
    if not timing:
        layout.keep_blank_rows()
        if layout.grid.value_column is not None:
            layout.warnings.append("it has no dates, so each of its rows is taken for the day after that above it")
    column = _value_column(layout, options, {column for each in timing for column in each})
    numbers = numbers_in(layout, column, options)
    axis = axis_of(layout, candidates, options, np.isnan(numbers.values)) if timing else None
    if axis is not None:
        check_breaks(layout, axis, column)
    elif idle := [key for key in ("timezone", "stamps", "date_order") if getattr(options, key)]:
        raise InputError(f"has no column of times, so {idle[0]} counts for nothing; remove it, or set time_column")
    return Reading(layout, options, column, numbers, axis, step)


def _value_column(layout: Layout, options: ReadOptions, of_time: set[int]) -> int:
    others = [column for column, kind in enumerate(layout.kinds) if kind not in ("stamp", "clock")]
    if options.column is not None:
        names = [layout.names[column] for column in others if layout.kinds[column] == "number"]
        others = [column for column in others if layout.kinds[column] != "text" or layout.names[column] not in names]
        return layout.find(options.column, others)
    if layout.grid.value_column is not None:
        return layout.grid.value_column
    numeric = [column for column in others if column not in of_time and layout.kinds[column] == "number"]
    numeric = [column for column in numeric if layout.names[column]] or numeric
    numeric = numeric or [column for column in others if column not in of_time and layout.names[column]]
    if len(numeric) != 1:
        choice = listed([layout.names[column] for column in numeric[:30]], len(numeric))
        raise InputError(f"say which column to read: set column to one of {choice or '(none)'}")
    return numeric[0]
