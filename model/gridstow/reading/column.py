"""One column of a file as a series, with what was detected on the way and what is doubtful."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gridstow.core.time_series import PLACES_SHOWN, Floats, TimeSeries, duration, fill_gaps, first_few, runs_in, stamp
from gridstow.errors import InputError, warn
from gridstow.reading import units
from gridstow.reading.axis import MONTH_S, Axis
from gridstow.reading.daylight import may_be_daylight_saving
from gridstow.reading.layout import Layout
from gridstow.reading.numbers import Numbers, numbers_of
from gridstow.reading.options import ReadOptions
from gridstow.reading.times import TIDY_HEADINGS

_SENTINELS = (-999, -9999, -99999, -999.9, -9999.9)
_HOUR = pd.Timedelta(hours=1)
_SET_FILL = 'set fill and longest_gap, as in fill = "linear", longest_gap = "3h"'
_UNIT_WORD = r"(?i:\b(?:units?|uom|einheit|unité|unidad|eenheid|enhet|values in|werte in)\b)"


def _quoted(layout: Layout, column: int, rows: np.ndarray) -> str:
    cells = layout.cells(column)
    return first_few(rows, lambda i: f"{layout.place(i)} ({repr(cells[i][:30]) if cells[i] else 'blank'})")


def numbers_in(layout: Layout, column: int, options: ReadOptions) -> Numbers:
    cells, usual = layout.cells(column), "." if layout.grid.separator in (",", None) else None
    try:
        numbers = numbers_of(cells, options.decimal, options.missing, layout.other_numbers, usual)
    except InputError as error:
        raise InputError(f"its column {layout.names[column]!r} {error}") from None
    if (wrong := np.flatnonzero(numbers.is_wrong)).size:
        places = _quoted(layout, column, wrong)
        raise InputError(f"no number at {places}; correct it, or name it in missing if it marks a missing value")
    return numbers


@dataclass
class Reading:
    _layout: Layout
    _options: ReadOptions
    _column: int
    _numbers: Numbers
    _axis: Axis | None
    _stated_step: pd.Timedelta | None

    def _laid(self, values: Floats, unit: str | None) -> Floats:
        return values if self._axis is None else self._axis.laid(values, unit in units.ENERGIES)

    @property
    def _step(self) -> pd.Timedelta | None:
        return pd.Timedelta(seconds=self._axis.step_s) if self._axis and self._axis.step_s else self._stated_step

    @property
    def _is_uneven(self) -> bool:
        return self._axis is not None and not self._axis.is_even

    @property
    def _is_monthly(self) -> bool:
        return self._axis is not None and self._axis.step_s == MONTH_S

    @property
    def _is_tidy(self) -> bool:
        """Commas, one heading row, and ISO times as starts. Such a file has a fixed meaning, so hints only warn."""
        layout, columns = self._layout, self._axis.columns if self._axis else ()
        is_plain = layout.grid.separator in (",", None) and layout.grid.word == "line" and not layout.titles
        is_iso = all(
            layout.names[each].lower() in TIDY_HEADINGS and layout.cells(each)[0][4:5] == "-" for each in columns
        )
        return is_plain and len(layout.heading_rows) == 1 and is_iso and not self._is_uneven

    @property
    def _named_unit(self) -> str | None:
        """By the cells, the heading, a column of units beside the only values, or a title."""
        layout, heading = self._layout, self._layout.heading(self._column)
        if self._numbers.is_percent or (own := units.unit_in(heading)) or re.search(r"[\[(/]", heading):
            return "%" if self._numbers.is_percent else own
        said = [match[1] for title in layout.titles if (match := re.search(rf"{_UNIT_WORD}\W+(.+)", title))]
        for column, name in enumerate(layout.names):
            if re.fullmatch(_UNIT_WORD, name) and len(cells := set(layout.cells(column))) == 1:
                said.insert(0, cells.pop())
        return next(filter(None, (units.unit_in(f"{heading} ({each})") for each in said)), None)

    def _stamp_ambiguities(self) -> list[str]:
        if not (self._axis and self._axis.is_label_open):
            return []
        return ['its times run from one step after midnight to midnight, as ends do; set stamps to "end" or "start"']

    def _unit_ambiguities(self) -> list[str]:
        unit, hours = self._named_unit, (self._step or _HOUR) / _HOUR
        is_per_row = self._is_uneven and unit in units.ENERGIES
        if self._options.unit or self._numbers.is_percent or (units.factor_of(unit, hours) == 1 and not is_per_row):
            return []
        same = "per MWh" if "per" in str(unit) else "MW"
        each = (
            f" in each {'row' if is_per_row else duration(self._step)}" if unit in units.ENERGIES and self._step else ""
        )
        return [
            f'its column is headed {unit}{each}; set unit = "{unit}" to convert that, or "{same}" to take it as it is'
        ]

    def _warnings(self) -> list[str]:
        marks = [f"{value:g}" for value in _SENTINELS if (self._numbers.values == value).any()]
        warnings = [
            f"holds {mark}, which often marks a missing value; if it does, set missing = {mark}" for mark in marks[:1]
        ]
        return [
            *warnings,
            *self._layout.warnings,
            *(self._axis.warnings if self._axis else ()),
            *self._on_spacing()[1:],
        ]

    def _on_spacing(self) -> list[str]:
        """A note on rows that do not last one step, and then a warning unless the step simply changes once."""
        if (axis := self._axis) is None or axis.step_s is None or axis.is_even:
            return []
        changes, step = np.flatnonzero(np.diff(axis.lengths_s)) + 1, duration(self._step)
        places = first_few(axis.rows[changes], self._layout.place)
        note = f"its {len(axis.rows):,} rows are not of one length, and are laid on {axis.count:,} steps of {step}"
        how = "a longer row is held over its steps, and shorter ones are averaged"
        return [
            f"{note}: {how}",
            *[f"its step changes at {places}; {how}, so check that no rows are missing"] * (changes.size > 1),
        ]

    def time_series(self, source: str, is_rescaled: bool) -> TimeSeries:
        """The values in the file's unit. `source` names the series in warnings."""
        options, axis, step = self._options, self._axis, self._step
        ambiguities = self._stamp_ambiguities() + (
            [] if is_rescaled and not self._is_uneven else self._unit_ambiguities()
        )
        if ambiguities and not self._is_tidy:
            raise InputError(ambiguities)
        for text in (*ambiguities, *self._warnings()):
            warn(f"{source}: {text}")
        values = self._laid(self._numbers.values, options.unit)
        if self._numbers.is_percent and options.unit != "%":
            if options.unit not in (None, "MW"):
                raise InputError(f"its numbers have a % sign, but unit is {options.unit!r}; remove unit")
            values = values / 100
        if isinstance(options.capacity, str):
            values = values / self._capacity_mw(options.capacity)
        values, filled = self._filled(values)
        if axis is None:
            return TimeSeries(values, filled=filled)
        offset = None if axis.standard_s is None else pd.Timedelta(seconds=axis.standard_s)
        if not self._is_monthly:
            return TimeSeries(values, axis.local(axis.starts_s[0]), step if axis.step_s else None, offset, filled)
        edges = pd.date_range(axis.local(axis.starts_s[0]), periods=len(values) + 1, freq="MS")
        days = np.diff(edges).astype("m8[D]").astype(int)
        daily = np.repeat(values / days if options.unit in units.ENERGIES else values, days)
        on_days = np.flatnonzero(np.repeat(np.isin(np.arange(len(days)), filled), days))
        return TimeSeries(daily, edges[0], pd.Timedelta(days=1), None, tuple(on_days.tolist()))

    def _capacity_mw(self, name: str) -> Floats:
        """The column that divides the values. They are converted to MW later, so it must be too.

        Unless its heading names another power, it is in their unit; beside an energy, in that for each hour.
        """
        layout, unit, named = self._layout, self._options.unit, self._named_unit
        column = layout.find(name, range(len(layout.names)), "capacity")
        sizes, own = numbers_in(layout, column, self._options).values, units.unit_in(layout.heading(column))
        rows = np.arange(len(sizes)) if self._axis is None else np.sort(self._axis.rows)
        if not self._options.fill and (idle := rows[~(sizes[rows] > 0)]).size:
            raise InputError(f"no capacity above 0 at {_quoted(layout, column, idle)}; give one, or {_SET_FILL}")
        if own in units.ENERGIES and unit in units.ENERGIES and (self._is_uneven or self._step != _HOUR):
            raise InputError(
                f'capacity: {name!r} is headed {own}, which is no power; to divide the two as they are, set unit = "MW"'
            )
        is_own = units.is_physical(own) and own != named and units.is_physical(unit or named)
        return self._laid(np.where(sizes > 0, sizes, np.nan), None) * units.factor_of(own if is_own else unit, 1.0)

    def _time_of(self, place: int) -> pd.Timestamp:
        assert self._axis is not None
        first = self._axis.local(self._axis.starts_s[0])
        return first + (
            pd.DateOffset(months=int(place)) if self._is_monthly else place * (self._step or pd.Timedelta(0))
        )

    def _place_of(self, place: int) -> str:
        return self._layout.place(place) if self._axis is None else stamp(self._time_of(place))

    def _skipped_hour(self, missing: np.ndarray) -> str:
        """The fault of a file in local clock time that has no value for the hour that spring skips."""
        axis = self._axis
        if axis is None or axis.standard_s is not None or not axis.step_s or axis.step_s > 3600:
            return ""
        firsts, lengths = runs_in(missing)
        hours = firsts[lengths * axis.step_s == 3600]
        for place in hours[may_be_daylight_saving(axis.starts_s[0] + hours * axis.step_s, axis.is_counted)][:1]:
            hour = self._time_of(place)
            why = f"the clock may have skipped {stamp(hour)}"
            why = f"{hour:%Y-%m-%d} has only 23 hours, as when the clock goes forward" if hour.hour == 23 else why
            return (
                f'{why}, so set timezone, such as "Europe/London"; if the clock did not change, to an offset: "UTC+1"'
            )
        return ""

    def _why_missing(self, missing: np.ndarray) -> list[str]:
        layout, axis, blank, faults = self._layout, self._axis, missing, []
        if axis is not None:
            is_blank = np.isnan(self._numbers.values[axis.rows]) if self._is_uneven else np.isin(axis.places, missing)
            blank = np.sort(axis.rows[is_blank])
        if blank.size:
            places = _quoted(layout, self._column, blank)
            faults.append(f"no number at {places}, {blank.size:,} in all; give them, or {_SET_FILL}")
        if axis is None:
            return faults
        for i in axis.breaks[:PLACES_SHOWN]:
            first = axis.places[i] + max(axis.lengths_s[i] // (axis.step_s or 1), 1)
            gap = f"gap of {axis.places[i + 1] - first:,} step(s) from {self._place_of(first)}"
            faults.append(f"at {layout.place(axis.rows[i + 1])}: {gap}; add the rows, or {_SET_FILL}")
        if (more := axis.breaks.size - PLACES_SHOWN) > 0:
            faults.append(f"there are {more:,} more gaps")
        return faults or [
            f"has no value for all of the step from {self._place_of(missing[0])}; give it, or {_SET_FILL}"
        ]

    def _filled(self, values: Floats) -> tuple[Floats, tuple[int, ...]]:
        """The values with their gaps filled, and where; or why they cannot be."""
        options = self._options
        if not (missing := np.flatnonzero(np.isnan(values))).size:
            return values, ()
        if skipped := self._skipped_hour(missing):
            raise InputError(skipped + f", and then {missing.size:,} step(s) will be filled" * bool(options.fill))
        if options.fill is None or options.longest_gap is None:
            raise InputError(self._why_missing(missing))
        return fill_gaps(values, options.fill, options.longest_gap, self._step, self._place_of)

    def summary(self) -> dict[str, Any]:
        """As `gridstow series --json` prints it. What a scenario would refuse is mostly only a warning here."""
        layout, axis, step, unit = self._layout, self._axis, self._step, self._options.unit or self._named_unit
        if (ambiguities := self._stamp_ambiguities()) and not self._is_tidy:
            raise InputError(ambiguities)
        values, notes, faults = self._laid(self._numbers.values, unit), self._on_spacing()[:1], []
        missing = np.flatnonzero(np.isnan(values))
        try:
            if filled := self._filled(values)[1]:
                notes.append(f"{len(filled):,} step(s) will be filled, by {self._options.fill!r}")
        except InputError as error:
            if self._skipped_hour(missing) and not self._options.fill:
                raise
            faults = error.faults
        in_rows = self._numbers.values if axis is None else self._numbers.values[axis.rows]
        hours, known = step and step / _HOUR, in_rows[~np.isnan(in_rows)]
        mean = float(np.nanmean(values)) if missing.size < len(values) else None
        ends: list[str | None] = [None, None]
        if axis is not None:
            for end, (place, zone) in enumerate(zip((0, len(values)), axis.zones, strict=True)):
                time = self._time_of(place)
                if zone is not None:
                    time = (time - pd.Timedelta(seconds=axis.standard_s)).tz_localize("UTC").tz_convert(zone)
                ends[end] = time.isoformat()
        skipped = {"before the headings": len(layout.title_rows), "after the data": len(layout.footers)}
        notes += [f"{count} {layout.grid.word}(s) {where} skipped" for where, count in skipped.items() if count]
        return {
            "format": layout.grid.description,
            "column": layout.names[self._column],
            "time_columns": [layout.names[column] for column in axis.columns] if axis else [],
            "stamps": axis and axis.label,
            "decimal": self._numbers.decimal,
            "unit": unit,
            "rows": len(values) if axis is None else len(axis.rows),
            "step_hours": hours,
            "start": ends[0],
            "end": ends[1],
            "sum": float(known.sum()),
            "mean": mean,
            "mean_mw": mean * units.factor_of(unit, hours)
            if mean is not None and hours and units.is_physical(unit)
            else None,
            "min": float(known.min()) if known.size else None,
            "max": float(known.max()) if known.size else None,
            "missing": int(missing.size),
            "notes": [*(axis.notes if axis else ["no column of times; a scenario needs start and step"]), *notes],
            "warnings": [
                *ambiguities,
                *self._unit_ambiguities(),
                *self._warnings(),
                *faults,
            ],
        }
