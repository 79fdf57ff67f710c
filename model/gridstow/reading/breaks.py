"""What is wrong where the rows of a file do not follow on, and the key that settles it."""

import json
import re
import zoneinfo
from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridstow import limits
from gridstow.core.time_series import PLACES_SHOWN, duration, listed, stamp
from gridstow.errors import InputError
from gridstow.reading.axis import MONTH_S, Axis
from gridstow.reading.daylight import SET_OFFSET, may_be_daylight_saving
from gridstow.reading.layout import Layout

_SET_ZONE = 'if it is local clock time, set timezone, such as "Europe/Berlin"'


def check_breaks(layout: Layout, axis: Axis, value_column: int) -> None:
    """Missing rows are missing values, which `fill` may mend. Any other break is a fault."""
    times_s = axis.starts_s
    if axis.breaks.size and 2 * len(np.unique(times_s)) <= len(times_s) + 1 > 4:
        raise InputError(f"most times stand in several rows; {_how_to_choose(layout, axis, value_column)}")
    if axis.step_s is None:
        if axis.breaks.size:
            raise InputError("the times do not rise; sort the rows by time and remove repeats")
        return
    step, jumps_s = duration(pd.Timedelta(seconds=axis.step_s)), axis.jumps_s
    is_missing = (np.diff(times_s) > 0) if axis.step_s == MONTH_S else (jumps_s > 0) & (jumps_s % axis.step_s == 0)
    if axis.standard_s is None:
        is_missing &= ~((jumps_s == 3600) & may_be_daylight_saving(times_s[1:] - jumps_s))
    if not (wrong := axis.breaks[~is_missing[axis.breaks]]).size:
        limits.check(axis.count, limits.STEPS, f"steps of {step}", "check its first and last times")
        return
    shown = wrong[:PLACES_SHOWN]
    faults = [
        f"at {layout.place(axis.rows[i + 1])}: {why}" for i, why in zip(shown, _reasons(axis, shown), strict=True)
    ]
    if more := wrong.size - shown.size:
        faults.append(f"the {step} step is broken in {more:,} more places")
    raise InputError(faults)


def _how_to_choose(layout: Layout, axis: Axis, value_column: int) -> str:
    """The columns that tell rows of one time apart, words before numbers, with their values."""
    sets, chosen, choices = pd.DataFrame({"time": axis.starts_s}), [], []
    others = [column for column, name in enumerate(layout.names[:100]) if name and column not in axis.columns]
    for column in sorted(set(others) - {value_column}, key=lambda column: (layout.kinds[column] != "text", column)):
        if sets.duplicated().mean() < 0.01:  # what is left may be the hour that autumn repeats
            break
        cells = np.array(layout.cells(column), dtype=object)[axis.rows]
        values, more = list(dict.fromkeys(cells)), sets.assign(**{str(column): cells})
        is_label = layout.kinds[column] == "text" or len(values) <= sets["time"].value_counts().max()
        if is_label and more.duplicated().sum() < 0.9 * sets.duplicated().sum():
            sets, name = more, layout.names[column]
            key = name if re.fullmatch(r"[\w-]+", name, re.ASCII) else json.dumps(name, ensure_ascii=False)
            chosen.append(f"{key} = {json.dumps(values[0], ensure_ascii=False)}")
            choices.append(f"{name} is one of {listed(values[:20], len(values))}")
    if not chosen and layout.repeated_heading is not None:
        return f"{layout.grid.place(layout.repeated_heading)} starts a second table, so keep one table in the file"
    if not chosen:
        return "remove the repeats, or set time_column to the columns that tell the date and the time of day"
    return f"choose one set, as in where = {{ {', '.join(chosen)} }}; {'; '.join(choices)}"


def _reasons(axis: Axis, wrong: np.ndarray) -> Iterator[str]:
    """Times are quoted as the lines have them."""
    for i in wrong:
        before, time = (stamp(pd.Timestamp(int(each), unit="s")) for each in axis.written_s[i : i + 2])
        gap_s, jump_s = axis.starts_s[i + 1] - axis.starts_s[i], axis.jumps_s[i]
        is_clock = axis.standard_s is None and abs(jump_s) == 3600
        if gap_s == 0 or (gap_s < 0 and is_clock):
            has_daylight = isinstance(axis.zones[0], zoneinfo.ZoneInfo)
            hint = f"{_SET_ZONE}; else " if axis.standard_s is None else f"{SET_OFFSET}; else " * has_daylight
            yield f"{time} is repeated; {hint}remove the row"
        elif gap_s < 0:
            yield f"{time} follows {before}; sort the rows by time"
        elif is_clock and jump_s > 0:
            yield f'an hour is skipped between {before} and {time}; {_SET_ZONE}; else give its offset, such as "UTC+1"'
        else:
            step = duration(pd.Timedelta(seconds=int(axis.lengths_s[i])))
            yield f"{time} follows {before}, but the step is {step}; space the rows evenly"
