"""A series as it was given: finite values, evenly spaced, and never changed."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from gridstow import limits
from gridstow.errors import InputError

SERIES_TYPES = (pd.Series, np.ndarray, list, tuple)
Floats = NDArray[np.float64]
PLACES_SHOWN = 5  # in one message


@dataclass(frozen=True, eq=False, repr=False)
class TimeSeries:
    """Values and, if they came with times, their first time and their step.

    Times that came with a zone are held in its standard time, `utc_offset` ahead of UTC.
    """

    values: Floats
    start: pd.Timestamp | None = None
    step: pd.Timedelta | None = None
    utc_offset: pd.Timedelta | None = None
    filled: tuple[int, ...] = ()  # the positions of values that were missing

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", frozen(self.values))

    @classmethod
    def of(
        cls,
        data: TimeSeries | pd.Series | ArrayLike,
        fill: str | None = None,
        longest: pd.Timedelta | None = None,
        step: pd.Timedelta | None = None,
    ) -> TimeSeries:
        """Copy a pandas Series, an array or a list, or say everything that is wrong with it."""
        if isinstance(data, TimeSeries):
            return data
        if np.ndim(np.asarray(data, dtype=object)) != 1 or not np.size(data):
            raise InputError("must be one column of numbers, with at least one value")
        limits.check(np.size(data), limits.STEPS, "values", "take a coarser step, or fewer years")
        cells = pd.Series(data)
        index = cells.index.to_timestamp() if isinstance(cells.index, pd.PeriodIndex) else cells.index
        times = index if isinstance(index, pd.DatetimeIndex) else None
        if times is None and not pd.api.types.is_integer_dtype(index):
            raise InputError("its index holds no times; convert it with pandas.to_datetime, or pass .to_numpy()")
        if cells.dtype.kind in "mMc":
            raise InputError(f"holds values of type {cells.dtype}; give real numbers")

        def place(position: int) -> str:
            return f"position {position}" if times is None else str(times[position])

        try:
            values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        except OverflowError:
            raise InputError("holds a whole number of over 300 digits; correct it") from None
        faults, filled = [] if times is None else _spacing_faults(times, place), tuple[int, ...]()
        if (bad := np.flatnonzero(~np.isfinite(values) & (cells.notna().to_numpy() | (not fill)))).size:
            shown = first_few(bad, lambda i: f"{place(i)} ({_describe(cells.iloc[i])})")
            faults.append(f"no number at {shown}; correct the value, or set fill and longest_gap")
        if faults:
            raise InputError(faults)
        if fill and longest is not None:
            values, filled = fill_gaps(
                values, fill, longest, step if times is None or len(times) < 2 else times[1] - times[0], place
            )
        if times is None:
            return cls(values, filled=filled)
        if not 1678 <= times[0].year <= times[-1].year <= 2261:
            raise InputError("its times lie outside the years 1678 to 2261; move them to another year")
        step = times[1] - times[0] if len(times) > 1 else None
        if times.tz is None:
            return cls(values, times[0], step, filled=filled)
        offset = standard_offset(times[0])
        return cls(values, times[0].tz_convert(None) + offset, step, offset, filled)

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the values and their times."""
        times = f"{self.start} {self.step} {self.utc_offset}"
        return hashlib.sha256(self.values.tobytes() + times.encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TimeSeries) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[object, ...]:
        return TimeSeries, (self.values, self.start, self.step, self.utc_offset, self.filled)

    def __repr__(self) -> str:
        return f"<{len(self.values):,} values" + (f" from {stamp(self.start)}>" if self.start else ">")


def fill_gaps(
    values: Floats, how: str, longest: pd.Timedelta, step: pd.Timedelta | None, place: Callable[[int], str]
) -> tuple[Floats, tuple[int, ...]]:
    """Fill each run of NaN that is short enough: "linear", with the "previous" value, or with "zero"."""
    missing, step = np.flatnonzero(np.isnan(values)), step or pd.Timedelta(hours=1)
    if not missing.size:
        return values, ()
    firsts, lengths = runs_in(missing)
    if (long := np.flatnonzero(lengths > longest // step)).size:
        gaps = first_few(long, lambda i: f"{duration(step * int(lengths[i]))} from {place(firsts[i])}")
        raise InputError(
            f"has gaps longer than longest_gap = {duration(longest)}: {gaps}; raise it, or give the values"
        )
    at_edges = [
        end for end in (0, len(values) - 1)[: {"linear": 2, "previous": 1, "zero": 0}[how]] if np.isnan(values[end])
    ]
    if at_edges:
        raise InputError(
            f"has no value at {place(at_edges[0])}, at its edge, which {how!r} cannot fill; remove those rows"
        )
    series = pd.Series(values)
    series = series.interpolate() if how == "linear" else series.ffill() if how == "previous" else series.fillna(0.0)
    return series.to_numpy(), tuple(missing.tolist())


def runs_in(positions: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first position and the length of each run of neighbours.

    >>> [each.tolist() for each in runs_in(np.array([2, 3, 4, 9]))]
    [[2, 9], [3, 1]]
    """
    starts = np.flatnonzero(np.diff(positions, prepend=-2) > 1)
    return positions[starts], np.diff(starts, append=positions.size)


def standard_offset(moment: pd.Timestamp) -> pd.Timedelta:
    """How far its zone is ahead of UTC in that year's winter. `dst()` will not do, as Ireland's is negative then."""
    return pd.Timedelta(min(moment.replace(month=month, day=15, hour=12).utcoffset() for month in (1, 7)))


def frozen(values: ArrayLike) -> Floats:
    """A read-only copy."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def stamp(time: pd.Timestamp) -> str:
    """A time as messages show it."""
    return time.strftime("%Y-%m-%dT%H:%M:%S" if time.second else "%Y-%m-%dT%H:%M")


def duration(step: pd.Timedelta) -> str:
    """A length of time as a scenario writes it.

    >>> duration(pd.Timedelta(minutes=90))
    '90min'
    """
    seconds = step.total_seconds()
    length, unit = next(((s, u) for s, u in ((3600, "h"), (60, "min")) if seconds % s == 0), (1, "s"))
    return f"{seconds / length:.10g}{unit}"


def listed(first: list[str], total: int) -> str:
    """The first few of many, and how many more there are."""
    return ", ".join(first) + (f" and {total - len(first):,} more" if total > len(first) else "")


def first_few(positions: NDArray[np.intp], describe: Callable[[int], str]) -> str:
    return listed([describe(i) for i in positions[:PLACES_SHOWN]], positions.size)


def _describe(cell: object) -> str:
    if isinstance(cell, str):
        return repr(cell[:30]) if cell.strip() else "blank"
    return "NaN" if pd.isna(cell) else str(cell)


def _spacing_faults(times: pd.DatetimeIndex, place: Callable[[int], str]) -> list[str]:
    if times.hasnans:
        shown = first_few(np.flatnonzero(times.isna()), lambda i: f"position {i}")
        return [f"no readable time at {shown}; write times as 2018-01-31T23:00"]
    gaps = times[1:] - times[:-1]
    if not (forward := gaps[gaps > pd.Timedelta(0)]).size:
        return ["the times do not rise; sort the rows by time and remove repeats"] if gaps.size else []
    step = pd.Series(forward).mode().min()
    odd = np.flatnonzero(gaps != step)
    faults = []
    for i in odd[:PLACES_SHOWN]:
        before, time = times[i], times[i + 1]
        if time == before:
            why = f"{stamp(time)} is repeated; remove the row, or use standard time if the clock went back"
        elif time < before:
            why = f"{stamp(time)} follows {stamp(before)}; sort the rows by time"
        elif (time - before) % step:
            why = f"{stamp(time)} follows {stamp(before)}, but the step is {duration(step)}; space the rows evenly"
        else:
            why = (
                f"gap of {(time - before) // step - 1:,} step(s) from {stamp(before + step)}; "
                "add the missing rows, or use standard time if the clock went forward"
            )
        faults.append(f"at {place(i + 1)}: {why}")
    if odd.size > PLACES_SHOWN:
        faults.append(f"the {duration(step)} step is broken in {odd.size - PLACES_SHOWN:,} more places")
    return faults
