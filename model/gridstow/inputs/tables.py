"""The tables of a scenario, other than its technologies."""

import os
import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, PlainValidator, StrictBool, ValidationInfo, field_validator

from gridstow.core.faults import Fault, shown
from gridstow.core.schema import (
    Doc,
    FrozenMap,
    Name,
    NonNegative,
    Number,
    Positive,
    Profile,
    Share,
    SignedLimit,
    Table,
    Varying,
    as_moment,
    as_number,
    is_text,
)
from gridstow.core.time_series import TimeSeries, stamp
from gridstow.reading.options import FOR_ANY_VALUES, Length, ReadOptions

KG_PER_T = 1000
FILE_KEYS = frozenset(ReadOptions.model_fields) - FOR_ANY_VALUES


def _path(value: object) -> str:
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"must be the path of a file, not {shown(value)}")
    return os.fsdecode(value)


def _above_zero(table: Mapping[object, object]) -> FrozenMap:
    numbers = {str(name): as_number(value) for name, value in table.items() if value is not None}
    if min(numbers.values(), default=0) <= 0:
        raise ValueError("needs one or more entries, each above 0")
    return FrozenMap(numbers)


def _years(value: object) -> bool | FrozenMap:
    if isinstance(value, bool):
        return value
    weights = dict.fromkeys(value, 1) if isinstance(value, list | range) and np.ndim(value) == 1 else value
    if not (isinstance(weights, Mapping) and all(re.fullmatch(r"\d{4}", str(year)) for year in weights)):
        raise ValueError(f"must be true, a list such as [2016, 2017], or weights by year, not {shown(value)}")
    return _above_zero(weights)


def _prices(value: object) -> float | FrozenMap:
    if not isinstance(value, Mapping) and as_number(value) <= 0:
        raise ValueError(f"must be above 0, not {value:g}")
    return _above_zero(value) if isinstance(value, Mapping) else as_number(value)


Moment = Annotated[pd.Timestamp, PlainValidator(as_moment)]


_HOURS = Varying(excluded=0)


class Weights(Table):
    """Steps of unequal length or weight. The times of the series then only name the steps."""

    length_hours: Annotated[Profile | None, _HOURS, Doc("How long each step lasts, for stores and ramps.", "h")] = None
    hours_per_year: Annotated[
        Profile | None,
        _HOURS,
        Doc(
            "How much of the year each step stands for. By default, its length scaled to a sum of 8760.",
            "h",
        ),
    ] = None
    emission_hours_per_year: Annotated[
        Profile | None,
        Varying(),
        Doc("The same for emissions and for limits on output, if it differs from that for costs.", "h"),
    ] = None


def _lengths_alone(value: object) -> object:
    return value if value is None or isinstance(value, Mapping | Weights) else {"length_hours": value}


class Time(Table):
    """The part of the series to use, a coarser step, and the weather years. `end` is exclusive."""

    start: Annotated[Moment | None, Doc('The first moment to use, such as `"2018-06-01"` or `"2018-06-01T06:00"`.')] = (
        None
    )
    end: Annotated[Moment | None, Doc("The first moment after the last step.")] = None
    step: Annotated[
        Length | None, Doc('A coarser step, such as `"30min"`, `"3h"` or `"1d"`, which must divide the span.')
    ] = None
    years: Annotated[
        bool | Mapping[str, float],
        PlainValidator(_years),
        Doc("Weather years that share one fleet: `true` for all on the axis, a list, or weights by year."),
    ] = False
    weights: Annotated[
        Weights | None,
        BeforeValidator(_lengths_alone),
        Doc("A series of the hours that each step lasts, or a table of [weights](#weights).", "h"),
    ] = None

    def contradictions(self) -> Iterator[str]:
        if self.start and self.end and self.end <= self.start:
            yield Fault("end", f"{stamp(self.end)} is not after start, {stamp(self.start)}; the end is exclusive")


class Series(ReadOptions):
    """A column of a file, or `values` given in place. Values without times take `start` and `step`."""

    file: Annotated[Annotated[str, PlainValidator(_path)] | None, Doc("The file, relative to the scenario.")] = None
    start: Annotated[Moment | None, Doc("The first moment of values that have no times.")] = None
    step: Annotated[Length | None, Doc("The step of values that have no times.")] = None
    values: Annotated[TimeSeries | None, Doc("The values themselves, in place of a file.")] = None
    peak: Annotated[Positive | None, Doc("The series is rescaled to this maximum, after all else.")] = None
    align: Annotated[
        Literal["calendar"] | None, Doc('`"calendar"` lays up to a year on the axis by month, day and time of day.')
    ] = None

    @field_validator("values", mode="plain")
    @classmethod
    def _from_one_source(cls, values: object, info: ValidationInfo) -> TimeSeries:
        """Only values that were read from the file, and so are `TimeSeries` already, may stand beside its name."""
        if info.data.get("file") and values is not None and not isinstance(values, TimeSeries):
            raise ValueError("stands in place of file; remove one of the two")
        return TimeSeries.of(values, *map(info.data.get, ("fill", "longest_gap", "step")))

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        if self.file is None and self.values is None:
            yield Fault("file", "is missing; name a file, or give values", "values")
        elif self.file is None:
            for key in sorted(FILE_KEYS & self.model_fields_set) + ["capacity"] * isinstance(self.capacity, str):
                yield Fault(key, "needs a file; remove it, as the values are given in place", "file")


class Fuel(Table):
    """Price and emissions of a fuel, per GJ of lower heating value."""

    price_per_gj: Annotated[Profile, Varying(is_guard=True), Doc("The price, by lower heating value.", "¤/GJ")] = 0.0
    co2_kg_per_gj: Annotated[NonNegative, Doc("The emissions of burning it.", "kg/GJ")] = 0.0
    biogenic_share: Annotated[
        Share,
        Doc(
            "The share of its CO2 that was taken from the air, and so does not count. Capturing it counts as negative."
        ),
    ] = 0.0


class Carbon(Table):
    """A tax on, and a cap over, the emissions of all fuel burnt; with `count_embodied`, of all that is built too."""

    tax_per_t: Annotated[NonNegative, Doc("A tax on emissions, which is part of the total cost.", "¤/t")] = 0.0
    cap_t_per_year: Annotated[SignedLimit, Doc("A cap on all emissions.", "t/year")] = None
    cap_kg_per_mwh: Annotated[SignedLimit, Doc("Or a cap for each MWh of electricity demand.", "kg/MWh")] = None
    budget_t: Annotated[SignedLimit, Doc("In a pathway, a limit on the emissions of all years together.", "t")] = None
    storage_per_t: Annotated[NonNegative, Doc("The cost of carrying away and storing captured CO2.", "¤/t")] = 0.0
    count_embodied: Annotated[
        StrictBool, Doc("Whether cap and tax also cover the emissions of building, spread over the life.")
    ] = False
    cap_each_year: Annotated[
        StrictBool, Doc("Whether every weather year must meet the cap, and not only their mean.")
    ] = False
    min_renewable_share: Annotated[
        Share, Doc("The share of electricity demand that renewables must generate in each year.")
    ] = 0.0

    def contradictions(self) -> Iterator[str]:
        if self.cap_t_per_year is not None and self.cap_kg_per_mwh is not None:
            yield Fault("cap_t_per_year", "stands in place of cap_kg_per_mwh; remove one of the two")


class Reserves(Table):
    """The planning margin and the operating reserve of one pool: the whole system, or a zone."""

    reserve_margin: Annotated[Share | None, Doc("The share by which firm capacity must exceed the peak load.")] = None
    operating_reserve_mw: Annotated[Profile, Varying(), Doc("Upward reserve that is held in every step.", "MW")] = 0.0
    operating_reserve_share: Annotated[Share, Doc("Further reserve, as a share of demand.")] = 0.0
    operating_reserve_varying_share: Annotated[
        Share, Doc("Further reserve, as a share of the output of wind and sun.")
    ] = 0.0

    @property
    def has_operating_reserve(self) -> bool:
        shares = self.operating_reserve_share or self.operating_reserve_varying_share
        return bool(shares) or self.operating_reserve_mw != 0.0


class Reliability(Reserves):
    """The value of lost load, and the margin and the reserve of the whole system. All are off unless given."""

    unserved_per_mwh: Annotated[
        Annotated[float | Mapping[str, float], PlainValidator(_prices)] | None,
        Doc("The value of lost load, at which demand may go unserved; one for all, or a table by carrier.", "¤/MWh"),
    ] = None
    credit_hours: Annotated[Positive, Doc("A store is as firm as the power that it can keep up this long.", "h")] = 4.0
    recharge_hours: Annotated[
        Positive, Doc("A store must be able to take in that energy again within this time.", "h")
    ] = 168.0
    reserve_hours: Annotated[Positive, Doc("A store holds only reserve that it can keep up this long.", "h")] = 1.0
    response_hours: Annotated[
        Positive, Doc("A generator holds only reserve that it can ramp up in this time.", "h")
    ] = 1.0

    def unserved_price(self, carrier: str) -> float | None:
        prices = self.unserved_per_mwh
        return prices.get(carrier) if isinstance(prices, Mapping) else prices


class Zone(Reserves):
    """A zone's place on the map, and a margin and a reserve of its own. A zone needs no table to exist."""

    x: Annotated[Number | None, Doc("Its longitude.", "°")] = None
    y: Annotated[Number | None, Doc("Its latitude.", "°")] = None


def _members(value: object) -> FrozenMap[float]:
    weights = dict.fromkeys(value, 1) if isinstance(value, list | tuple) and all(map(is_text, value)) else value
    if not (isinstance(weights, Mapping) and weights and all(map(is_text, weights))):
        raise ValueError(f"must be a list of names, or a table of their weights, not {shown(value)}")
    return FrozenMap({name: as_number(weight) for name, weight in weights.items() if weight is not None})


class SumLimit(Table):
    """A least or greatest weighted sum over some technologies. Results report its shadow price."""

    of: Annotated[
        Literal["size", "volume", "output", "emissions"],
        Doc("It sums `size` in MW or MWh, `volume` in MW km, `output` in MWh a year, or `emissions` in t a year."),
    ]
    technologies: Annotated[
        Mapping[str, float] | None,
        PlainValidator(_members),
        Doc(
            "A list of technologies or of their parts, such as `battery.store`; or a table of their weights. "
            "By default all to which the sum applies."
        ),
    ] = None
    zones: Annotated[tuple[Name, ...] | None, Doc("Only technologies in these zones count.")] = None
    min: Annotated[Number | None, Doc("The least that the sum may be.")] = None
    max: Annotated[Number | None, Doc("The most that the sum may be.")] = None

    def contradictions(self) -> Iterator[str]:
        if self.min is None and self.max is None:
            yield Fault("max", "is missing; give it, or min, or both", "min")
        elif self.min is not None and self.max is not None and self.min > self.max:
            yield Fault("min", f"{self.min:g} is above max = {self.max:g}; lower one or raise the other")


class Imported(Table):
    """Marks a scenario that was made from another model. It keeps that model's names, whatever signs they hold, and
    may have what is otherwise taken for a slip, such as a negative demand or an availability above 1.
    """

    source: Annotated[Name, Doc("Where it came from.")]
