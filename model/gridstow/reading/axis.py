"""From the times of the rows to evenly spaced steps in standard time."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gridstow.core.time_series import Floats, standard_offset
from gridstow.errors import InputError
from gridstow.reading.daylight import in_utc, shows_change_of_clock
from gridstow.reading.layout import Layout
from gridstow.reading.options import ReadOptions, zone_of
from gridstow.reading.spacing import lengths_of, spread, usual_step
from gridstow.reading.stamps import ANY_LEAP_YEAR, ANY_YEAR, DAY_S, Seconds
from gridstow.reading.times import Times, refuse, times_in

MONTH_S = 2_629_800  # on average
_NOISE_S = 10  # what a spreadsheet's fractions of a day are off by


@dataclass
class Axis:
    """`rows[i]` of the body starts at `starts_s[i]`, in UTC if there is a `standard_s`, and lasts `lengths_s[i]`."""

    columns: tuple[int, ...]
    rows: np.ndarray
    written_s: Seconds  # the time as each row has it
    starts_s: Seconds
    lengths_s: Seconds
    step_s: int | None
    label: str
    standard_s: int | None = None
    zones: tuple[datetime.tzinfo | None, ...] = (None, None)  # in which its first and last times are shown
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    is_label_open: bool = False
    is_counted: bool = False

    @property
    def places(self) -> np.ndarray:
        """The step in which each row starts."""
        if self.step_s == MONTH_S:
            months = self.starts_s.astype("M8[s]").astype("M8[M]").astype(np.int64)
            return months - months[0]
        return (self.starts_s - self.starts_s[0]) // (self.step_s or 1)

    @property
    def count(self) -> int:
        return int(self.places[-1] + max(self.lengths_s[-1] // (self.step_s or self.lengths_s[-1]), 1))

    @property
    def is_even(self) -> bool:
        """Whether every row lasts one step."""
        return self.step_s is None or bool((self.lengths_s == self.step_s).all())

    @property
    def jumps_s(self) -> Seconds:
        """From the end of each row to the start of the next."""
        return np.diff(self.starts_s) - self.lengths_s[:-1]

    @property
    def breaks(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.places) != 1 if self.step_s == MONTH_S else self.jumps_s)

    def laid(self, values: Floats, is_energy: bool) -> Floats:
        """The body's values by step, with NaN where a row is missing. A row's energy is shared among its steps."""
        if self.step_s is not None and not self.is_even:
            per_step = values[self.rows] * (self.step_s / self.lengths_s if is_energy else 1)
            return spread(per_step, self.starts_s, self.lengths_s, self.step_s)
        laid = np.full(self.count, np.nan)
        laid[self.places] = values[self.rows]
        return laid

    def local(self, utc_s: int) -> pd.Timestamp:
        return pd.Timestamp(int(utc_s) + (self.standard_s or 0), unit="s")


def axis_of(layout: Layout, timing: list[tuple[int, ...]], options: ReadOptions, is_blank: np.ndarray) -> Axis | None:
    """Of several columns of time, the first that is evenly spaced; else that with the fewest breaks."""
    tried, refusal = [], None
    for columns in timing:
        try:
            tried.append(_best_order(layout, times_in(layout, columns, options), options, is_blank))
        except InputError as error:
            refusal = refusal or error
        else:
            if not tried[-1].breaks.size:
                return tried[-1]
    best = min(tried, key=lambda axis: axis.breaks.size, default=None)
    if refusal and (best is None or 2 * best.breaks.size >= len(layout.body) - 1):
        raise refusal
    return best


def _best_order(layout: Layout, times: Times, options: ReadOptions, is_blank: np.ndarray) -> Axis:
    """Day first or month first: the whole column decides, by which dates exist and which are evenly spaced."""
    days = {order: _days(dates) for order, dates in times.dates.items()}
    valid = {order: each for order, each in days.items() if not np.isnat(each).any()}
    if not valid:
        wrong = min((np.flatnonzero(np.isnat(each)) for each in days.values()), key=len)
        refuse(layout, wrong, "no such date lies in the years 1678 to 2261; correct it, or date_order")
    found = {order: _in_order(layout, times, times.dates[order], options, is_blank) for order in valid}
    ranked = sorted(found, key=lambda order: found[order].breaks.size)
    best = found[ranked[0]]
    rivals = [order for order in ranked[1:] if found[order].breaks.size == best.breaks.size and order != "year-first"]
    if not best.breaks.size and (rivals := [order for order in rivals if (valid[order] != valid[ranked[0]]).any()]):
        raise InputError(
            f"its dates, such as {layout.cells(times.columns[0])[-1]!r}, can be read in two ways; "
            f'set date_order to "{ranked[0]}" or "{rivals[0]}"'
        )
    best.notes += [ranked[0].replace("-", " ")] * bool(ranked[0])
    return best


def _days(dates: np.ndarray) -> np.ndarray:
    year, month, day = dates.T.astype(np.int64)
    first = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = first.astype("M8[D]") + (day - 1)
    is_real = (month >= 1) & (month <= 12) & (days.astype("M8[M]") == first) & (year >= 1678) & (year <= 2261)
    return np.where(is_real, days, np.datetime64("NaT", "D"))


def _clock_s(dates: np.ndarray, times: Times) -> Seconds:
    exact = _days(dates).astype(np.int64) * DAY_S + np.round(times.seconds).astype(np.int64)
    minutes = (exact + 30) // 60 * 60
    is_noise = (
        abs(exact - minutes).max() <= _NOISE_S
        and (usual_step(abs(np.diff(exact))) or 60) >= 50
        and np.ptp(exact - minutes)
    )
    return minutes if is_noise else exact


def _in_order(layout: Layout, times: Times, dates: np.ndarray, options: ReadOptions, is_blank: np.ndarray) -> Axis:
    """The rows as they stand, or newest first; or sorted, if that mends more breaks than it leaves."""
    clock_s, rows, notes, warnings = _clock_s(dates, times), np.arange(len(dates)), [], [*times.warnings]
    if (typical := _as_typical_year(dates, times, clock_s)) is not None:
        year = pd.Timestamp(int(typical[len(typical) // 2]), unit="s").year
        notes.append(f"a typical year, laid on {year}")
        if np.count_nonzero(np.diff(dates[:, 0])) == 1 and dates[-1, 0] > dates[0, 0]:
            warnings.append(f"its year jumps from {dates[0, 0]} to {dates[-1, 0]}, so it is taken for a typical year")
        clock_s = typical
    if (np.diff(clock_s) < 0).sum() > (np.diff(clock_s) > 0).sum():
        rows = rows[::-1]
        notes.append("newest first")
    backwards = np.count_nonzero(np.diff(clock_s[rows]) < 0)
    tried, refusal = [], None
    for order in (rows, *(_sortings(rows, clock_s, times) if backwards else ())):
        try:
            axis = _axis(layout, times, clock_s[order], order, options, is_blank)
        except InputError as error:
            refusal = error
            continue
        if order is rows or axis.breaks.size < backwards:
            axis.notes[:0], axis.warnings[:0] = notes + ["sorted by time"] * (order is not rows), warnings
            tried.append(axis)
            if not axis.breaks.size:
                break
    if refusal and not tried:
        raise refusal
    return min(tried, key=lambda axis: axis.breaks.size)


def _sortings(rows: np.ndarray, clock_s: Seconds, times: Times) -> Iterator[np.ndarray]:
    """By day, which keeps a day of 25 hours in its order; and by time, if that leaves no doubt on a repeated hour."""
    yield rows[np.argsort((clock_s - np.round(times.seconds))[rows] // DAY_S, kind="stable")]
    keys_s = clock_s if times.offsets_s is None else clock_s - times.offsets_s
    order = rows[np.argsort(keys_s[rows], kind="stable")]
    is_tie, per_hour = np.diff(keys_s[order]) == 0, 3600 // (usual_step(np.diff(keys_s[order])) or 3600)
    if times.is_second.any() or (abs(np.diff(order))[is_tie] <= max(per_hour, 1)).all():
        yield order


def _axis(
    layout: Layout, times: Times, clock_s: Seconds, rows: np.ndarray, options: ReadOptions, is_blank: np.ndarray
) -> Axis:
    """Of the rows in this order."""
    offsets_s = None if times.offsets_s is None else times.offsets_s[rows]
    if offsets_s is not None and (np.diff(clock_s) >= 0).all():
        order = np.argsort(clock_s - offsets_s, kind="stable")
        clock_s, rows, offsets_s = clock_s[order], rows[order], offsets_s[order]
    step_s = usual_step(np.diff(clock_s))
    if step_s and 28 * DAY_S <= step_s <= 31 * DAY_S and (months := _month_starts(clock_s)) is not None:
        lengths_s = np.full(len(rows), MONTH_S)
        return Axis(times.columns, rows, clock_s, months, lengths_s, MONTH_S, "start", notes=["calendar months"])

    label, warnings = options.stamps or times.label, []
    if not label and step_s and step_s <= DAY_S and not step_s % 120 and clock_s[0] % step_s == step_s // 2:
        label = "middle" if clock_s[0] % DAY_S < step_s or len(times.columns) > 2 else ""
        if not label:
            warnings.append(
                'its times lie between whole steps, and are taken as starts; set stamps to "start" or "middle"'
            )
    moments_s = clock_s if offsets_s is None else clock_s - offsets_s
    step_s = usual_step(np.diff(moments_s))
    lengths_s = np.full(len(rows), step_s or 3600)
    if step_s and label != "middle":
        lengths_s, step_s = lengths_of(moments_s, step_s, label == "end", bool(options.fill))
    starts_s = moments_s - {"middle": lengths_s // 2, "end": lengths_s}.get(label, 0)
    axis = Axis(times.columns, rows, clock_s, starts_s, lengths_s, step_s, label or "start", warnings=warnings)
    first_s = (usual_step(np.diff(clock_s[:2])) or 0) if not axis.is_even else step_s or 0
    axis.is_label_open = not label and 0 < clock_s[0] % DAY_S == first_s and not clock_s[-1] % DAY_S
    axis.is_counted = times.is_counted
    own, shown = _zones(axis, times, options)
    if offsets_s is not None:
        axis.standard_s = times.standard_s
        axis.zones = tuple(datetime.timezone(datetime.timedelta(seconds=int(offsets_s[end]))) for end in (0, -1))
    elif own is not None:
        may_drop, is_second = is_blank[rows] | bool(options.skipped_hour), times.is_second[rows]
        kept, axis.starts_s = in_utc(starts_s, lengths_s, own, may_drop, is_second, layout, rows)
        if not kept.size:
            raise InputError(f"none of its times exists in {own}; correct them, or timezone")
        axis.rows, axis.written_s, axis.lengths_s = rows[kept], clock_s[kept], lengths_s[kept]
    if shown is not None:
        moment = pd.Timestamp(int(axis.starts_s[0]), unit="s", tz="UTC").tz_convert(shown)
        axis.standard_s, axis.zones = int(standard_offset(moment).total_seconds()), (shown, shown)
    if axis.step_s == DAY_S and not (clock_s % DAY_S).any() and axis.standard_s is not None:
        axis.lengths_s = np.full(len(axis.rows), DAY_S)  # days are whole, whatever the clock did
        axis.starts_s = axis.written_s - {"middle": DAY_S // 2, "end": DAY_S}.get(label, 0) - axis.standard_s
    return axis


def _zones(axis: Axis, times: Times, options: ReadOptions) -> list[datetime.tzinfo | None]:
    """That which the file's clock keeps, and that in which its times are shown."""
    try:
        own, shown = (zone_of(name) if name else None for name in (times.zone, options.timezone))
    except ValueError as error:
        raise InputError(f"its times' zone, {error}") from None
    is_offset = times.is_zone_loose and isinstance(own, datetime.timezone) and own not in (datetime.UTC, shown)
    if is_offset and shows_change_of_clock(axis.starts_s, axis.lengths_s):
        if shown is None or isinstance(shown, datetime.timezone):
            fix = f'set timezone to the zone of that clock, such as "Europe/Berlin", or else to "{times.zone}"'
            raise InputError(f"its title says {times.zone}, but an hour is skipped or repeated; {fix}")
        own = shown
    if times.zone and own is not shown:
        axis.notes.append(f"the file gives its times in {times.zone}")
    return [own or shown, shown or own]


def _month_starts(clock_s: Seconds) -> Seconds | None:
    """If every row is on the same day of its month, or on the last."""
    days = clock_s.astype("M8[s]").astype("M8[D]")
    months = days.astype("M8[M]")
    is_monthly = not np.ptp((days - months).astype(np.int64)) or ((days + 1).astype("M8[M]") != months).all()
    return (
        months.astype("M8[s]").astype(np.int64) if is_monthly and (np.diff(months).astype(np.int64) > 0).all() else None
    )


def _as_typical_year(dates: np.ndarray, times: Times, clock_s: Seconds) -> Seconds | None:
    """The times in one year, if the year jumps at the ends of months and the rest runs on evenly."""
    jumps = np.flatnonzero((np.diff(dates[:, 0]) != 0) & (abs(np.diff(clock_s)) > 300 * DAY_S))
    if not (jumps.size and len(dates) > 2 and (dates[jumps, 2] >= 27).all()):
        return None
    has_leap_day = ((dates[:, 1] == 2) & (dates[:, 2] == 29)).any()
    years = (ANY_LEAP_YEAR if has_leap_day else ANY_YEAR) + np.append(0, np.cumsum(np.diff(dates[:, 1]) == -11))
    moved = np.column_stack([years, dates[:, 1:]])
    if np.isnat(_days(moved)).any():
        return None
    moved_s = _clock_s(moved, times)
    return moved_s if len(set(np.diff(moved_s))) == 1 and 0 < moved_s[-1] - moved_s[0] <= 366 * DAY_S else None
