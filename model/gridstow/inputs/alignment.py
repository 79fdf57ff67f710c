"""Finding a scenario's time axis, and laying each series on it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridstow import limits
from gridstow.core.time_series import Floats, TimeSeries, duration, frozen, stamp
from gridstow.errors import InputError, warn
from gridstow.inputs.tables import Series, Time
from gridstow.inputs.timeline import HOUR, HOURS_PER_YEAR, Timeline
from gridstow.reading.stamps import DAY_S
from gridstow.reading.units import factor_of

_DEFAULT_START = pd.Timestamp("2018-01-01")  # a Monday, in a year of 365 days
_ZONES_APART = pd.Timedelta(hours=26)
_FEBRUARY_29 = 59  # counted from 0


@dataclass(frozen=True)
class _Span:
    start: pd.Timestamp
    step: pd.Timedelta
    count: int

    @property
    def end(self) -> pd.Timestamp:
        return self.start + self.step * self.count

    def __str__(self) -> str:
        return f"{stamp(self.start)} to {stamp(self.end)} in {self.count:,} steps of {duration(self.step)}"


def lay_out(time: Time, series: Mapping[str, Series], faults: list[str]) -> Timeline | None:
    """The axis, with every series that fits it under its dotted key. What does not fit is added to `faults`."""
    samples = {key: table.values for key, table in series.items() if table.values is not None}
    before = len(faults)
    spans = _spans(time, series, samples, faults)
    if len(faults) > before:
        return None
    leading = {key: span for key, span in spans.items() if not series[key].align}
    if len({samples[key].utc_offset for key in leading}) > 1:
        time = _common_window(time, list(leading.values()))
    axis = _axis(time, leading, bool(spans), faults)
    if axis is None:
        return None
    laid: dict[str | TimeSeries, Floats] = {}
    finest: dict[float | str | TimeSeries, Floats] = {}
    for key, span in spans.items():
        try:
            table = series[key]
            factor = factor_of(table.unit, span.step / HOUR) / (
                table.capacity if isinstance(table.capacity, float) else 1
            )
            values = samples[key].values if factor == 1 else samples[key].values * factor
            blocks = (_by_calendar if table.align else _by_time)(values, span, axis)
            laid[key] = frozen(_rescaled(blocks.mean(axis=1), table.peak))
            if blocks.shape[1] > 1:  # a stated peak is that of the means, so only a value below zero is kept then
                finest[key] = np.where(blocks < 0, blocks, laid[key][:, None]) if table.peak else blocks
        except InputError as error:
            faults += [f"{key}: {fault}" for fault in error.faults]
    return Timeline(axis.start, axis.step, axis.count, laid, finest, _offset(series, samples))


def _offset(series: Mapping[str, Series], samples: Mapping[str, TimeSeries]) -> pd.Timedelta | None:
    """That of the axis from UTC, which is the first among the series that set it."""
    leaders = [key for key, given in samples.items() if given.start and not series[key].align] or list(samples)
    return next((offset for key in leaders if (offset := samples[key].utc_offset) is not None), None)


def _spans(
    time: Time, series: Mapping[str, Series], samples: Mapping[str, TimeSeries], faults: list[str]
) -> dict[str, _Span]:
    """Where each series lies in time. Bare values follow the first series that has times."""
    zoned = {key: given.utc_offset for key, given in samples.items() if given.utc_offset is not None}
    spans, offset = {}, _offset(series, samples)
    for key, given in samples.items():
        table, start = series[key], given.start
        if start is None:
            continue
        if table.start or (table.step and given.step):
            faults.append(f"{key}: has times of its own; remove its start and step, or set them under [time]")
        if offset is not None and key in zoned:
            start += offset - zoned[key]
        elif offset is not None and not table.align and (given.step or HOUR) < 24 * HOUR:
            faults.append(
                f"{key}: its times have no zone, unlike those of {next(iter(zoned))}; set its timezone, or drop theirs"
            )
        spans[key] = _Span(start, given.step or table.step or time.step or HOUR, len(given.values))
    leader = next((span for key, span in spans.items() if not series[key].align), None)
    for key, given in samples.items():
        if key in spans:
            continue
        table, count = series[key], len(given.values)
        if table.file and not (table.start and table.step):
            faults.append(
                f"{key}: {table.file} has no column of times; set time_column, or give the series start and step"
            )
        start = table.start or (leader.start if leader else time.start or _DEFAULT_START)
        step = table.step or (leader.step if leader else time.step or HOUR)
        if not (table.step or leader or step == HOUR or time.end == start + step * count):
            faults.append(
                f"{key}: has no times, so time.step may be its own step or a coarser one; "
                f'give the series a step, as in {{ values = [...], step = "{duration(step)}" }}'
            )
        spans[key] = _Span(start, step, count)
    return {key: spans[key] for key in samples}


def _axis(time: Time, spans: Mapping[str, _Span], any_series: bool, faults: list[str]) -> _Span | None:
    if not spans and any_series and not (time.start and time.end):
        faults.append("time: every series has align, so none gives the axis; set time.start and time.end")
        return None
    spans = dict(sorted(spans.items(), key=lambda item: item[1].step))  # the finest leads, and coarser ones are held
    first = next(iter(spans.values()), _Span(time.start or _DEFAULT_START, HOUR, HOURS_PER_YEAR))
    start, end, step = time.start or first.start, time.end or first.end, time.step or first.step
    found = [fault for key, span in spans.items() for fault in _window_faults(time, key, span, span is first)]
    for key, span in list(spans.items())[1:]:
        is_held = span.step >= 24 * HOUR > first.step and span.start <= start and end <= span.end
        if (time.start or span.start, time.end or span.end) != (start, end) and not is_held:
            found.append(f"{key}: runs {span}, but {next(iter(spans))} runs {first}; {_way_to_agree(span, first)}")
    if not found and end <= start:
        found.append(f"time.end: {stamp(end)} is not after the start, {stamp(start)}; set time.start")
    elif not found and (end - start) % step:
        whole = start + max((end - start) // step, 1) * step
        found.append(
            f"time.step: {duration(step)} does not divide the {duration(end - start)} from {stamp(start)}; choose a "
            "step that does" + (f', or set time.end = "{stamp(whole)}"' if whole < end else "")
        )
    elif not found and (end - start) // step > limits.STEPS:
        found.append(f"time: {(end - start) // step:,} steps are more than {limits.STEPS:,}; set a longer time.step")
    faults += found
    return None if found else _Span(start, step, (end - start) // step)


def _window_faults(time: Time, key: str, span: _Span, is_finest: bool) -> Iterator[str]:
    for name, moment, empty_at in (("start", time.start, span.end), ("end", time.end, span.start)):
        if moment is None:
            continue
        if not span.start <= moment <= span.end or moment == empty_at:
            yield (
                f"time.{name}: {stamp(moment)} is outside {key}, which runs {span}; "
                'change it, or give a series from another year align = "calendar"'
            )
        elif is_finest and (moment - span.start) % span.step:
            yield f"time.{name}: {stamp(moment)} falls inside a step of {key}, which runs {span}; move it to an edge"
    if is_finest and time.step and time.step % span.step:
        yield f"time.step: {duration(time.step)} is no multiple of the {duration(span.step)} step of {key}; choose one"


def _way_to_agree(span: _Span, other: _Span) -> str:
    if span.end <= other.start or other.end <= span.start:
        return 'give the one from another year align = "calendar"'
    return "give them the same times, or set time.start and time.end to a span that both cover"


def _common_window(time: Time, spans: list[_Span]) -> Time:
    """The same dates in two zones overlap but for some hours at each end. Those are left out."""
    finest, starts, ends = (
        min(spans, key=lambda span: span.step),
        *zip(*((span.start, span.end) for span in spans), strict=True),
    )
    start = finest.start - (finest.start - max(starts)) // finest.step * finest.step
    step = time.step or finest.step
    end = (time.start or start) + (min(ends) - (time.start or start)) // step * step
    window = {
        key: edge
        for key, edge, edges in (("start", start, starts), ("end", end, ends))
        if getattr(time, key) is None and pd.Timedelta(0) < max(edges) - min(edges) <= _ZONES_APART
    }
    if not window or end <= start:
        return time
    text = f"time: the series are in different zones, so only {stamp(start)} to {stamp(end)} is used"
    warn(f"{text}; set time.start and time.end to confirm or change that")
    return time.model_copy(update=window)


def _by_time(values: Floats, span: _Span, axis: _Span) -> Floats:
    """A row of values for each step of the axis, in ticks short enough to lie within a step of both."""
    lengths = [int(each.total_seconds()) for each in (axis.start - span.start, span.step, axis.step)]
    ahead, own, each = (length // math.gcd(*lengths) for length in lengths)
    limits.check(
        axis.count * each, 20 * limits.STEPS, "pieces, in which it would meet the axis,", "start it on a whole step"
    )
    return values[(ahead + np.arange(axis.count * each)) // own].reshape(axis.count, each)


def _by_calendar(values: Floats, span: _Span, axis: _Span) -> Floats:
    """The same, matched by month, day and time of day, in ticks short enough to lie within a step of both."""
    edges = [span.step, axis.step, span.start - span.start.normalize(), axis.start - axis.start.normalize()]
    tick_s = math.gcd(DAY_S, *(int(edge.total_seconds()) for edge in edges))
    places = _places_in_year(span, tick_s)
    if np.unique(places).size < places.size:
        raise InputError(f'runs {span}, but align = "calendar" takes one year at most; cut it to the year you want')
    year = np.full(366 * DAY_S // tick_s, np.nan)
    year[places] = np.repeat(values, places.size // span.count)
    days = year.reshape(366, -1)
    days[_FEBRUARY_29] = np.where(np.isnan(days[_FEBRUARY_29]), days[_FEBRUARY_29 - 1], days[_FEBRUARY_29])
    laid = year[_places_in_year(axis, tick_s)].reshape(axis.count, -1)
    if (missing := np.flatnonzero(np.isnan(laid).any(axis=1))).size:
        raise InputError(
            f"runs {span}, so it has nothing for {missing.size:,} step(s) of the axis, the first at "
            f"{stamp(axis.start + axis.step * missing[0])}; give a whole year, or set time.start and time.end"
        )
    return laid


def _places_in_year(span: _Span, tick_s: int) -> np.ndarray:
    """The place of each tick of the span in a year of 366 days."""
    ticks = pd.date_range(span.start, span.end, freq=f"{tick_s}s", inclusive="left")
    day = ticks.day_of_year.to_numpy().astype(np.int64) - 1 + (~ticks.is_leap_year & (ticks.month > 2))
    second = (ticks - ticks.normalize()).total_seconds().to_numpy().astype(np.int64)
    return (day * DAY_S + second) // tick_s


def _rescaled(values: Floats, peak: float | None) -> Floats:
    if peak is None:
        return values
    if values.max() <= 0:
        raise InputError(f"never rises above 0, so it cannot be scaled to peak = {peak:g}; remove peak")
    return values / values.max() * peak
