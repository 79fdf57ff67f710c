"""The keys that say how a file is read. Each settles something that a file may leave open."""

import codecs
import contextlib
import datetime
import re
import zoneinfo
from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, PlainValidator

from gridstow.core.faults import Fault, closest, shown
from gridstow.core.schema import Doc, FrozenMap, Table, as_number
from gridstow.reading.units import Unit, is_physical


def _length(value: object) -> pd.Timedelta:
    step = pd.Timedelta(0)
    if isinstance(value, datetime.timedelta | np.timedelta64):
        step = pd.Timedelta(value)
    elif isinstance(value, str) and (match := re.fullmatch(r"(\d{1,9}(?:\.\d+)?)? ?(s|min|h|d)", value.lower())):
        with contextlib.suppress(ValueError, OverflowError):  # longer than any axis
            step = pd.Timedelta(float(match[1] or 1), match[2].replace("d", "D")).round("s")
    if not step >= pd.Timedelta(seconds=1):
        raise ValueError(f'must be a length of time such as "30min", "3h" or "1d", not {shown(value)}')
    return step


def zone_of(name: object) -> datetime.tzinfo:
    """A zone with its daylight saving, such as "Europe/Berlin", or a fixed offset such as "UTC-6" or "+05:30"."""
    text = name.strip() if isinstance(name, str) else ""
    if match := re.fullmatch(r"(?:UTC|GMT|Z)|(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", text, re.IGNORECASE):
        offset = datetime.timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return datetime.timezone(-offset if match[1] == "-" else offset)
    try:
        return zoneinfo.ZoneInfo(text)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        known = sorted(zoneinfo.available_timezones())
        by_city = {each.rpartition("/")[2].lower().replace("_", " "): each for each in known}
        near = by_city.get(text.lower().replace("_", " ")) or "".join(closest(text, known, 0.8))
        fix = f"did you mean {near!r}?" if near else 'write a zone such as "Europe/Berlin", or an offset as in "UTC-6"'
        raise ValueError(f"{shown(name)} is no time zone; {fix}") from None


def _zone_name(value: object) -> str:
    zone_of(value)
    return str(value)


def _encoding(value: object) -> str:
    try:
        b"a".decode(codecs.lookup(str(value)).name, "ignore")
    except (LookupError, TypeError, ValueError):
        raise ValueError(f'{shown(value)} is no encoding; write one such as "cp1251" or "utf-16"') from None
    return str(value)


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"must be text or a number, not {shown(value)}")
    return str(value)


def _capacity(value: object) -> float | str:
    if not isinstance(value, str) and as_number(value) <= 0:
        raise ValueError(f"must be above 0, not {value:g}")
    return value if isinstance(value, str) else as_number(value)


def _rows_wanted(value: object) -> FrozenMap:
    if not isinstance(value, Mapping):
        raise ValueError(f'must be a table such as {{ Region = "North" }}, not {shown(value)}')
    return FrozenMap({str(column): _text(cell) for column, cell in value.items() if cell is not None})


Length = Annotated[pd.Timedelta, PlainValidator(_length)]
Text = Annotated[str, PlainValidator(_text)]
Texts = Annotated[
    tuple[Text, ...], BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
]
Cells = Annotated[Mapping[str, str], PlainValidator(_rows_wanted)]
Encoding = Annotated[str, PlainValidator(_encoding)]
ZoneName = Annotated[str, PlainValidator(_zone_name)]
Capacity = Annotated[float | str, PlainValidator(_capacity)]
DateOrder = Literal["day-first", "month-first", "year-first"]
Stamps = Literal["start", "middle", "end"]
Fill = Literal["linear", "previous", "zero"]


class ReadOptions(Table):
    column: Annotated[Text | None, Doc("This column is read. It is needed if the file has several.")] = None
    sheet: Annotated[Text | None, Doc("This sheet of a workbook is read, if several hold data.")] = None
    member: Annotated[Text | None, Doc("This file of an archive is read, if several hold data.")] = None
    where: Annotated[Cells | None, Doc('Only the rows with these cells are read, as in { Region = "North" }.')] = None
    encoding: Annotated[Encoding | None, Doc('The text is read in this encoding, such as "cp1251".')] = None
    decimal: Annotated[Literal[".", ","] | None, Doc("This is the decimal mark, if no number shows it.")] = None
    missing: Annotated[Texts, Doc('These cells also mark a missing value, as in -999 or ["M", "off"].')] = ()
    time_column: Annotated[Texts | None, Doc("The time is read from this column, or from these.")] = None
    date_order: Annotated[DateOrder | None, Doc("Dates are read in this order, if they leave it open.")] = None
    stamps: Annotated[Stamps | None, Doc("Each time marks this part of its step.")] = None
    timezone: Annotated[ZoneName | None, Doc('The times follow this clock, as in "America/Chicago" or "UTC-6".')] = None
    skipped_hour: Annotated[Literal["drop"] | None, Doc("Rows in the hour that spring skips are dropped.")] = None
    unit: Annotated[Unit | None, Doc('The values are converted from this unit, such as "kW", "MWh" or "%".')] = None
    capacity: Annotated[Capacity | None, Doc("Values are divided by this size or column.", unit="MW")] = None
    fill: Annotated[Fill | None, Doc("Missing values and rows are filled by this rule, and else refused.")] = None
    longest_gap: Annotated[Length | None, Doc('No gap is filled that lasts longer than this, such as "3h".')] = None

    def contradictions(self) -> Iterator[str]:
        if self.fill and not self.longest_gap:
            yield Fault("longest_gap", 'is missing; fill needs it, as in longest_gap = "3h"')
        if self.longest_gap and not self.fill:
            yield Fault("fill", 'is missing; longest_gap needs "linear", "previous" or "zero"')
        if self.skipped_hour and not self.timezone:
            yield Fault("timezone", "is missing; skipped_hour needs it")
        if self.capacity and self.unit and not is_physical(self.unit):
            yield Fault("capacity", f"divides an output in MW, but unit is {self.unit!r}; remove one")


# The keys that mean something for values given in place too.
FOR_ANY_VALUES = frozenset({"unit", "capacity", "fill", "longest_gap"})
