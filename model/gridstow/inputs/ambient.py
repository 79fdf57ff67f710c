"""A plant on warm and cold days: from a series of the ambient temperature to series of its linear keys.

A design that depends on the ambient has a method `at_ambient(ambient_c, now)`, which gives the keys of its main
technology for the same hardware on such a day. Those are tabulated once, and each value of the series is interpolated.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gridstow.core.faults import Fault, remedy
from gridstow.core.time_series import TimeSeries
from gridstow.errors import InputError
from gridstow.inputs.tables import Series
from gridstow.physics.air import OutOfRangeError
from gridstow.plants.datasheet import Datasheet
from gridstow.plants.evaluation import Keys

AMBIENT = "ambient_c"
_GRID_C = range(-60, 61, 5)

Response = Mapping[str, Sequence[float]]  # the temperatures under `AMBIENT`, and each key's values at them


@dataclass(frozen=True, eq=False, repr=False)
class DerivedSeries(TimeSeries):
    """Values that are laid on the time axis as their source is."""

    source: Series | None = None


def table_of(values: TimeSeries) -> Series:
    """The table that lays a series, which was given or derived in place, on the time axis."""
    if isinstance(values, DerivedSeries) and values.source:
        return values.source.model_copy(update={"values": values})
    return Series(values=values)


def response_of(sheet: Datasheet) -> Response:
    """At the temperatures at which the plant can run. Its own design point is among them."""
    if (at_ambient := getattr(sheet.design, "at_ambient", None)) is None:
        raise InputError(Fault(AMBIENT, f"{sheet.name} has no model of warmer and colder days; remove it"))
    rows: dict[float, Mapping[str, float]] = {}
    for ambient_c in sorted({*_GRID_C, getattr(sheet.design, AMBIENT, 0)}):
        with suppress(InputError, OutOfRangeError):
            rows[ambient_c] = at_ambient(float(ambient_c), sheet.evaluation)
    keys = next(iter(rows.values()), {})
    return {AMBIENT: list(rows), **{key: [float(row[key]) for row in rows.values()] for key in keys}}


def keys_at(given: float | str, response: Response, series: Mapping[str, Series]) -> Keys:
    """The keys for a constant temperature, or for the series of this name."""
    source = _source(given, series) if isinstance(given, str) else None
    ambient_c = np.asarray(source.values.values if source and source.values else given)
    if not (known := response[AMBIENT]) or ambient_c.min() < known[0] or ambient_c.max() > known[-1]:
        held = f"holds from {known[0]:g} to {known[-1]:g} C" if known else "holds at no other temperature"
        text = f"reaches from {ambient_c.min():g} to {ambient_c.max():g}, and the plant's model {held}; give degrees C"
        raise InputError(Fault(AMBIENT, text))
    found = {key: np.interp(ambient_c, known, values) for key, values in response.items() if key != AMBIENT}
    if not (source and (times := source.values)):
        return {key: float(value) for key, value in found.items()}
    like = DerivedSeries(times.values, times.start, times.step, times.utc_offset, source=source)
    keys: Keys = {key: replace(like, values=values) for key, values in found.items()}
    if "availability" in found:  # it stays a firm plant, though a series would mark it as one that the weather drives
        keys |= {"capacity_credit": float(found["availability"].min()), "reserve": True, "renewable": False}
    return keys


def _source(name: str, series: Mapping[str, Series]) -> Series:
    if name not in series:
        raise InputError(Fault(AMBIENT, f"there is no series {name!r}; {remedy(name, series, 'series')}"))
    if scaled := [key for key in ("peak", "unit", "capacity") if getattr(series[name], key) is not None]:
        raise InputError(Fault(AMBIENT, f"a temperature cannot be rescaled; remove series.{name}.{scaled[0]}"))
    return series[name]
