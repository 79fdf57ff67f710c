"""The columns that may tell the time, and what each says row by row."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from gridstow.core.time_series import first_few
from gridstow.errors import InputError
from gridstow.reading import stamps
from gridstow.reading.headings import ENDING, TIME_WORDS, label_of, words_of, zone_column, zone_stated
from gridstow.reading.layout import Layout
from gridstow.reading.options import ReadOptions, zone_of
from gridstow.reading.stamps import ANY_LEAP_YEAR, ANY_YEAR, DAY_S, PERIODS_PER_DAY, Seconds
from gridstow.reading.title_zone import zone_in_titles

TIDY_HEADINGS = ("time", "timestamp", "datetime", "date", "snapshot", "")
_PARTS = {
    "year": r"year|yr|yyyy|jahr|ann[ée]e|a[ñn]o|anno|jaar|年|년",
    "month": r"month|mon?|mm|monat|mois|mes|mese|maand|月|월",
    "day": r"day|dy|dd|tag|jour|d[íi]a|giorno|dag|日|일",
    "minute": r"minutes?|min|minuto",
    "hour": r"(?:.* )?(?:hours?(?:ending|beginning)?|hr|he|hb|hh|h|stunde|heures?|hora|ora|uur|time)(?: .*)?",
    "period": r"(?:.* )?(?:period|interval|sp|isp|ptu|quarter|periodo|slot)(?: .*)?",
}
_OF_PUBLISHING = re.compile(r"publi|creat|issue|updat|modif|export|revis|lastchanged")
_SAMPLED = 5000  # rows
T = TypeVar("T")


@dataclass
class Times:
    """One way to read the time of each row, as its clock shows it."""

    columns: tuple[int, ...]
    dates: dict[str, np.ndarray]  # year, month and day in each row, by each order in which the dates can be read
    seconds: np.ndarray  # of the day
    label: str = ""  # "start" or "end", if the file says which
    offsets_s: Seconds | None = None  # ahead of UTC, if the file says
    standard_s: int | None = None
    zone: str = ""
    is_zone_loose: bool = False  # it is from a title, which may name standard time and mean the local clock
    is_counted: bool = False  # the rows number the hours or periods of each day
    warnings: list[str] = field(default_factory=list)
    is_second: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=bool))


def columns_of_time(layout: Layout, options: ReadOptions) -> list[tuple[int, ...]]:
    """Each set of columns that may tell the time, the likeliest first."""
    if options.time_column:
        return [tuple(layout.find(name, range(len(layout.names)), "time_column") for name in options.time_column)]
    words = [words_of(name) for name in layout.names]
    dated = [
        column
        for column, kind in enumerate(layout.kinds)
        if kind == "stamp" or _is_serial(layout, column, words[column])
    ]
    part_of = {column: _part_of(layout, column) for column in range(len(words)) if column not in dated}
    parts = {part: [column for column, its in part_of.items() if its == part] for part in _PARTS}
    clocks: list[tuple[int, ...]] = [
        (column,) for column, kind in enumerate(layout.kinds) if kind == "clock" and column not in parts["hour"]
    ]
    finer = [*parts["minute"][:1], *parts["period"][:1]]
    clocks += [(hour, *each) for hour in parts["hour"] for each in [*([column] for column in finer), []]]
    clocks += [(column,) for column in parts["period"]]
    dates: list[tuple[int, ...]] = [(column,) for column in dated]
    if parts["month"] and (parts["day"] or parts["year"]):
        dates.append(tuple(column for part in ("year", "month", "day") for column in parts[part][:1]))
    if dates and not clocks and _has_days_of_rows(layout, dates[0]):
        others = [column for column in range(len(words)) if column not in dates[0]]
        clocks += [(column,) for column in others if _counts_periods(layout, column)][:1]
    found = [(*date, *clock) for date in dates for clock in [(), *clocks[:6]]]

    def rank(columns: tuple[int, ...]) -> tuple[bool, ...]:
        is_tidy = len(columns) == 1 and layout.names[columns[0]].lower() in TIDY_HEADINGS
        said = " ".join(words[column] for column in columns)
        return bool(_OF_PUBLISHING.search(said)), not is_tidy, bool(ENDING.search(said))

    return sorted(found, key=rank)[:30]


def _part_of(layout: Layout, column: int) -> str | None:
    if layout.kinds[column] not in ("number", "clock"):
        return None
    words = words_of(layout.names[column])
    part = next((part for part, pattern in _PARTS.items() if re.fullmatch(pattern, words)), None)
    cells = [layout.grid.rows[i][column].strip() for i in layout.body[:200] if column < len(layout.grid.rows[i])]
    if part == "hour" and _counts_periods(layout, column) > 25:
        return "period"
    if part == "hour" and all(map(stamps.is_clock, filter(None, cells))):
        return part
    return part if part and all(re.fullmatch(r"\d{1,4}(?:[.,]0+)?|", cell) for cell in cells) else None


def _has_days_of_rows(layout: Layout, columns: tuple[int, ...]) -> bool:
    """Whether each date stands in many rows, with no time of day."""
    dates = set(zip(*(layout.cells(column, _SAMPLED) for column in columns), strict=True))
    return 10 * len(dates) <= min(len(layout.body), _SAMPLED)


def _counts_periods(layout: Layout, column: int) -> int:
    """How many periods of a day the column numbers, whatever its heading says; 0 if it holds anything else."""
    cells = set(layout.cells(column, _SAMPLED)) if layout.kinds[column] == "number" else {""}
    if not all(re.fullmatch(r"[0-9]{1,3}(?:[.,]0)?", cell) for cell in cells):
        return 0
    numbers = {int(re.split("[.,]", cell)[0]) for cell in cells}
    return len(numbers) if numbers - {0} == set(range(1, max(numbers) + 1)) and _per_day(len(numbers)) else 0


def _per_day(highest: int) -> int:
    """The periods of a usual day, from those of one that may have 23 or 25 hours; 0 if there is no such day."""
    return next((each for each in PERIODS_PER_DAY if abs(highest - each) in (0, each // 24)), 0)


def _is_serial(layout: Layout, column: int, words: str) -> bool:
    """Numbers under a heading of time: 20180131, Excel's days, or seconds since 1970."""
    if layout.kinds[column] != "number" or not TIME_WORDS.search(words) or (not words and column):
        return False
    first = layout.grid.rows[layout.body[0]]
    return column < len(first) and (stamps.is_stamp(cell := first[column].strip()) or _serial_s(cell) is not None)


def _serial_s(cell: str) -> float | None:
    number = float(cell.replace(",", ".")) if re.fullmatch(r"\d{5,13}(?:[.,]\d+)?(?:e0)?", cell, re.ASCII) else 0.0
    if 20_000 < number < 80_000:
        return (number - 25_569) * DAY_S
    return next((number / unit for unit in (1, 1000) if 3e8 < number / unit < 4e9), None)


def _each(cells: Sequence[str], read: Callable[[str], T | None], layout: Layout) -> tuple[np.ndarray, list[T]]:
    """Each distinct cell is read once."""
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    found = [read(cell) for cell in distinct]
    if (wrong := np.flatnonzero(np.array([each is None for each in found], dtype=bool)[codes])).size:
        refuse(layout, wrong)
    return codes, [each for each in found if each is not None]


def refuse(layout: Layout, wrong: np.ndarray, why: str = "write times as 2018-01-31T23:00, or set time_column") -> None:
    raise InputError(f"no readable time at {first_few(wrong, layout.place)}; {why}")


def times_in(layout: Layout, columns: tuple[int, ...], options: ReadOptions) -> Times:
    parts = {column: _part_of(layout, column) for column in columns}
    if len(columns) > 1 and not {"hour", "period"} & set(parts.values()) and not parts[columns[-1]]:
        parts[columns[-1]] = "period" if _counts_periods(layout, columns[-1]) else None
    by_part = {part: column for column, part in parts.items() if part}

    def numbers(part: str, usual: int) -> np.ndarray:
        if part not in by_part:
            return np.full(len(layout.body), usual)
        whole = re.compile(r"(\d{1,4})(?:[.,]0+)?", re.ASCII)
        codes, found = _each(
            layout.cells(by_part[part]),
            lambda cell: int(match[1]) if (match := whole.fullmatch(cell)) else None,
            layout,
        )
        return np.array(found)[codes]

    rests, is_epoch = None, False
    if "month" in by_part:
        month, day = numbers("month", 1), numbers("day", 1)
        year = numbers("year", ANY_LEAP_YEAR if ((month == 2) & (day == 29)).any() else ANY_YEAR)
        dates = {"": np.column_stack([stamps.full_years(year), month, day])}
    else:
        cells, is_epoch = _as_stamps(layout, columns[0])
        if len(columns) > 1:  # a date may stand once for all the rows of its day
            cells = (
                pd.Series(cells, dtype=object).replace("", None).ffill().fillna("").tolist() if "" in cells else cells
            )
        pairs = [stamps.split(cell) or ("", "") for cell in cells]
        codes, found = _each([date for date, _ in pairs], stamps.date_of, layout)
        dates = {order: each[codes] for order, each in _orders(found, options.date_order)}
        rests = [rest for _, rest in pairs]

    own = [
        column
        for column in columns[1:]
        if parts[column] == "hour" or (not parts[column] and layout.kinds[column] != "stamp")
    ]
    if own and rests and any(clock is None or clock.second for clock in map(stamps.clock_of, set(rests))):
        raise InputError(f"{layout.names[columns[0]]!r} has times of day already; set time_column to it alone")
    if own:
        cells = [cell or "?" for cell in layout.cells(own[0])]
        if all(re.fullmatch(r"\d{1,4}", cell) for cell in set(cells)) and max(map(int, set(cells))) >= 100:
            cells = [cell.zfill(4) for cell in cells]
        codes, clocks = _each(
            cells, lambda cell: stamps.clock_of(re.sub(r"^(\d\d?)[.,]0$", r"\1", cell), is_alone=True), layout
        )
    else:
        codes, clocks = _each(rests or [""] * len(layout.body), stamps.clock_of, layout)
    if (zones := zone_column(layout, columns)) is not None:
        zone_codes, names = pd.factorize(np.array(layout.cells(zones), dtype=object))
        pairs_met, codes = np.unique(codes * len(names) + zone_codes, return_inverse=True)
        clocks = [clocks[pair // len(names)]._replace(zone=names[pair % len(names)]) for pair in pairs_met]
    minutes = numbers("minute", 0)
    times = Times(columns, dates, np.array([clock.second for clock in clocks])[codes] + 60 * minutes)
    times.is_second = np.array([clock.is_second for clock in clocks])[codes]
    times.label = label_of(layout, columns, clocks)
    times = _with_late_midnights(times)
    if "period" in by_part:
        times = _with_periods(times, numbers("period", 1), has_hours=bool(own))
    elif times.label == "end" and minutes.any() and 60 not in minutes and times.seconds.min() >= 3600:
        times = replace(times, seconds=times.seconds - 3600, label="start")  # hours from 1, and minutes into each
    elif 60 in minutes and times.seconds.min() > 3600:
        times = replace(times, seconds=times.seconds - 3600, label="end")
    times.is_counted = "period" in by_part or (bool(own) and all(clock.is_count for clock in clocks))
    zone = "UTC" if is_epoch else zone_stated(layout, columns, clocks, options)
    if zone is None and not any(clock.zone or clock.offset_s is not None for clock in clocks):
        zone, warning = zone_in_titles(layout, options.timezone)
        times.is_zone_loose, times.warnings = True, [warning] * bool(warning)
    times.zone = zone or ""
    return _with_offsets(times, layout, codes, clocks, options)


def _with_late_midnights(times: Times) -> Times:
    """A 00:00 that follows the evening of its own date is that day's end."""
    dates = next(iter(times.dates.values()))
    is_last = times.seconds[:-1] >= max(0.75 * DAY_S, times.seconds.max() - 60)
    is_late = (times.seconds[1:] == 0) & is_last & (dates[1:] == dates[:-1]).all(axis=1)
    if not is_late.any() or is_late.sum() < (times.seconds == 0).sum() - 1:
        return times
    return replace(times, seconds=times.seconds + DAY_S * np.append(False, is_late), label="end")


def _as_stamps(layout: Layout, column: int) -> tuple[list[str], bool]:
    """The cells, with serial numbers written out; and whether those count from 1970 in UTC."""
    cells = layout.cells(column)
    if layout.kinds[column] != "number" or stamps.is_stamp(cells[0]):
        return cells, False
    codes, seconds = _each(cells, _serial_s, layout)
    is_epoch = len(re.split("[.,]", cells[0])[0]) > 5
    return np.datetime_as_string(np.round(seconds).astype("M8[s]"))[codes].tolist(), is_epoch


def _orders(dates: list[stamps.Date], wanted: str | None) -> Iterator[tuple[str, np.ndarray]]:
    written, is_open = np.array([date[:3] for date in dates]), np.array([[date.is_open] for date in dates])
    orders = {"day-first": [2, 1, 0], "month-first": [2, 0, 1], "year-first": [0, 1, 2]}
    for order in ([wanted] if wanted else orders) if is_open.any() else [""]:
        read = np.where(is_open, written[:, orders.get(order, [0, 1, 2])], written)
        read[:, 0] = stamps.full_years(read[:, 0])
        yield order, read


def _with_periods(times: Times, periods: np.ndarray, has_hours: bool) -> Times:
    """Numbered parts of the day, or of the hour."""
    first = int(periods.min() > 0)
    highest = periods.max() + 1 - first
    count = highest * (highest in (1, 2, 4, 6, 12)) if has_hours else _per_day(highest)
    if not count:
        raise InputError(f"its periods run to {highest}, which shows no length; give whole days, or set start and step")
    lengths_s = 3600 // count if has_hours else DAY_S // _by_day(times, periods + 1 - first, count)
    hours_s = times.seconds - 3600 * (has_hours and times.label == "end")
    return replace(times, seconds=hours_s + (periods - first) * lengths_s, label="start")


def _by_day(times: Times, periods: np.ndarray, count: int) -> np.ndarray:
    """The periods in each row's day. They may change once, as when a market moves from 24 to 96."""
    days = pd.factorize(next(iter(times.dates.values())) @ [1_000_000, 1000, 1])[0]
    counts = pd.Series(periods).groupby(days).max().map(_per_day).replace(0, np.nan).ffill().bfill().to_numpy()
    # One shorter day at the end is more likely a download that was cut off.
    changes_once = np.count_nonzero(np.diff(counts)) == 1 and (counts[-1] == count or counts[-2] == counts[-1])
    return counts.astype(int)[days] if changes_once else np.full(len(periods), count)


def _with_offsets(
    times: Times, layout: Layout, codes: np.ndarray, clocks: list[stamps.Clock], options: ReadOptions
) -> Times:
    known = dict(stamps.ZONE_NAMES)
    if options.timezone:  # its own abbreviations come first: CST is China's too
        for month in (1, 7):
            moment = pd.Timestamp(ANY_YEAR, month, 1, tz=zone_of(options.timezone))
            known[moment.tzname()] = (
                int(moment.utcoffset().total_seconds()),
                int(moment.dst().total_seconds()) if moment.dst() else 0,
            )
    pairs = [(clock.offset_s, 0) if clock.offset_s is not None else known.get(clock.zone) for clock in clocks]
    if unknown := [
        clock.zone
        for clock, pair in zip(clocks, pairs, strict=True)
        if not pair and clock.zone and "/" not in clock.zone
    ]:
        if not options.timezone:
            raise InputError(
                f"its times are in {unknown[0]!r}, which is no zone that gridstow knows for sure; set timezone"
            )
        return times
    if not any(pairs):
        return times
    if not all(pairs) and all(clock.offset_s is None for clock in clocks):  # named only where the clocks change
        if not options.timezone:
            raise InputError('only some of its times name their zone; set timezone, such as "Europe/Berlin"')
        return replace(times, is_second=np.array([bool(pair and not pair[1]) for pair in pairs])[codes])
    if not all(pairs):
        refuse(layout, np.flatnonzero(np.array([not pair for pair in pairs])[codes]), "give every time a zone, or none")
    offsets, savings = np.array(pairs).T
    # Daylight saving only ever adds to the offset, so the least one is standard time.
    return replace(times, offsets_s=offsets[codes], standard_s=int((offsets - savings).min()))
