"""A series as it was given: finite values, evenly spaced, and never changed."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridstow.errors import InputError

SERIES_TYPES = (pd.Series, np.ndarray, list, tuple)
Floats = NDArray[np.float64]
_PLACES_SHOWN = 5


@dataclass(frozen=True, eq=False, repr=False)
class Samples:
    """Values and, if they came with times, their first time and their step.

    Times that came with a zone are held in its standard time, `utc_offset` ahead of UTC.
    """

    values: Floats
    start: pd.Timestamp | None = None
    step: pd.Timedelta | None = None
    utc_offset: pd.Timedelta | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", frozen(self.values))

    @classmethod
    def of(cls, data: Any) -> Samples:
        """Copy a pandas Series, an array or a list, or say everything that is wrong with it."""
        if isinstance(data, Samples):
            return data
        if np.ndim(np.asarray(data, dtype=object)) != 1 or len(data) == 0:
            raise InputError("must be one column of numbers, with at least one value")
        series = pd.Series(data)
        index = series.index.to_timestamp() if isinstance(series.index, pd.PeriodIndex) else series.index
        if isinstance(index, pd.DatetimeIndex):
            return cls.checked(series, index, index.astype(str))
        if not pd.api.types.is_integer_dtype(index):
            raise InputError("its index holds no times; convert it with pandas.to_datetime, or pass .to_numpy()")
        return cls.checked(series, None, [f"position {i}" for i in range(len(series))])

    @classmethod
    def checked(cls, cells: pd.Series, times: pd.DatetimeIndex | None, places: Any) -> Samples:
        """Turn cells into samples. `places[i]` says where cell i stands, for the error message."""
        if cells.dtype.kind in "mMc":
            raise InputError(f"holds values of type {cells.dtype}; give real numbers")
        values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        faults = [] if times is None else _spacing_faults(times, places)
        if (bad := np.flatnonzero(~np.isfinite(values))).size:
            shown = listed([f"{places[i]} ({_describe(cells.iloc[i])})" for i in bad[:_PLACES_SHOWN]], bad.size)
            faults.append(f"no number at {shown}; fill in or correct the value")
        if faults:
            raise InputError(faults)
        if times is None:
            return cls(values)
        if not 1678 <= times[0].year <= times[-1].year <= 2261:
            raise InputError("its times lie outside the years 1678 to 2261; move them to another year")
        step = times[1] - times[0] if len(times) > 1 else None
        if times.tz is None:
            return cls(values, times[0], step)
        offset = pd.Timedelta(times[0].utcoffset() - (times[0].dst() or pd.Timedelta(0)))
        return cls(values, times[0].tz_convert(None) + offset, step, offset)

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the values and their times."""
        times = f"{self.start} {self.step} {self.utc_offset}"
        return hashlib.sha256(self.values.tobytes() + times.encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Samples) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return Samples, (self.values, self.start, self.step, self.utc_offset)

    def __repr__(self) -> str:
        return f"<{len(self.values):,} values" + (f" from {stamp(self.start)}>" if self.start else ">")


def frozen(values: Any) -> Floats:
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


def _describe(cell: Any) -> str:
    if isinstance(cell, str):
        return repr(cell[:30]) if cell.strip() else "blank"
    return "NaN" if pd.isna(cell) else str(cell)


def _spacing_faults(times: pd.DatetimeIndex, places: Any) -> list[str]:
    if times.hasnans:
        bad = np.flatnonzero(times.isna())
        shown = listed([str(places[i]) for i in bad[:_PLACES_SHOWN]], bad.size)
        return [f"no readable time at {shown}; write times as 2018-01-31T23:00"]
    gaps = times[1:] - times[:-1]
    if not (forward := gaps[gaps > pd.Timedelta(0)]).size:
        return ["the times do not rise; sort the rows by time and remove repeats"] if gaps.size else []
    step = pd.Series(forward).mode().min()
    odd = np.flatnonzero(gaps != step)
    faults = []
    for i in odd[:_PLACES_SHOWN]:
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
        faults.append(f"at {places[i + 1]}: {why}")
    if odd.size > _PLACES_SHOWN:
        faults.append(f"the {duration(step)} step is broken in {odd.size - _PLACES_SHOWN:,} more places")
    return faults
