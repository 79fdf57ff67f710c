"""Frozen, closed input tables, and the types of their keys."""

from __future__ import annotations

import datetime
import functools
import math
import re
import typing
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Annotated, Any, Generic, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    PlainValidator,
    ValidationError,
    model_validator,
)
from pydantic_core import CoreSchema
from pydantic_core.core_schema import no_info_after_validator_function

from gridstow.core.faults import ANY_KEY, explained, out_of_range, shown, under
from gridstow.core.time_series import SERIES_TYPES, Floats, TimeSeries
from gridstow.errors import InputError

NAME_RULE = "a name starts with a letter, a digit or '_', has no dot, and is at most 80 characters long"
LARGEST = 1e15  # HiGHS refuses larger coefficients


def is_name(text: object) -> bool:
    """Whether `text` can stand in a dotted key, and stays text in a spreadsheet."""
    return isinstance(text, str) and text.isprintable() and re.fullmatch(r"\w([^.]{0,78}[^.\s])?", text) is not None


def is_text(text: object) -> bool:
    """Whether `text` may be a name in an imported scenario, which keeps those of its source."""
    return isinstance(text, str) and text.isprintable() and bool(text.strip())


def _name(value: object) -> str:
    if not is_text(value):
        if isinstance(value, str) and (hidden := [each for each in value if not each.isprintable()]):
            raise ValueError(f"{shown(value)} holds the invisible character U+{ord(hidden[0]):04X}; type it anew")
        raise ValueError(f"{value!r} is no name: {NAME_RULE}")
    return str(value)


def as_number(value: Any) -> float:
    if type(value) not in (float, int) and (isinstance(value, bool) or not isinstance(value, Real)):
        hint = ", without quotes or a unit" if isinstance(value, str) else ""
        raise ValueError(f"must be a number{hint}, not {shown(value)}")
    if not abs(value) < LARGEST:
        raise ValueError(f"must be a finite number below {LARGEST:g}, not {shown(value)}")
    return float(value)


def as_moment(value: object) -> pd.Timestamp:
    try:
        iso = datetime.datetime.fromisoformat(value) if isinstance(value, str) else value
        moment = pd.Timestamp(iso).as_unit("ns") if isinstance(iso, datetime.date | np.datetime64) else pd.NaT
    except (ValueError, AttributeError):
        moment = pd.NaT
    if moment is pd.NaT:
        raise ValueError(f'must be a date such as "2018-01-31" or "2018-01-31T06:00", not {shown(value)}')
    if moment.tz is not None:
        raise ValueError("must be in the standard time of the series; remove the zone or offset")
    return moment


def count_of(value: object, key: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{key}: must be a whole number of at least {least}, not {shown(value)}")
    return int(value)


def _no_limit_at_infinity(value: object) -> object:
    return None if isinstance(value, Real) and value == math.inf else value


def as_profile(value: object) -> float | str | TimeSeries:
    """Something that may vary in time: a constant, the name of a series, or the series itself."""
    if isinstance(value, (TimeSeries, *SERIES_TYPES)):
        return TimeSeries.of(value)
    if isinstance(value, str):
        return value
    if isinstance(value, Real):
        return as_number(value)
    raise ValueError(f"must be a number or the name of a series, not {shown(value)}")


@dataclass(frozen=True)
class Doc:
    """What a key means, as the reference tables and the JSON schema show it. In a unit, ¤ is the currency."""

    description: str
    unit: str = ""


@dataclass(frozen=True)
class Varying:
    """Marks a key that takes a series, with the range of its values.

    A range that `is_guard` only catches slips of the pen, and does not hold in an imported scenario.
    """

    lowest: float = 0.0
    highest: float = math.inf
    excluded: float | None = None  # an end of the range that is not allowed itself
    is_guard: bool = False

    def excludes(self, values: Floats | float) -> NDArray[np.bool_]:
        rounding = 1 + 1e-12  # an output divided by its capacity can land just above 1
        return np.asarray((values < self.lowest) | (values > self.highest * rounding) | (values == self.excluded))

    def __str__(self) -> str:
        if self.highest < math.inf and self.excluded is None:
            return f"from {self.lowest:g} to {self.highest:g}"
        ends = [f"{'above' if self.excluded == self.lowest else 'at least'} {self.lowest:g}"]
        ends += [f"{'below' if self.excluded == self.highest else 'at most'} {self.highest:g}"] * (
            self.highest < math.inf
        )
        return " and ".join(ends)

    def __get_pydantic_core_schema__(self, source: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        return no_info_after_validator_function(self._checked, handler(source))

    def _checked(self, value: object) -> object:
        """A constant is checked as its table is made, and a series when it is laid on the scenario's axis."""
        if not isinstance(value, float) or self.is_guard or not self.excludes(value):
            return value
        side = "gt" if self.excluded == self.lowest else "ge"
        side = side if value <= self.lowest else "lt" if self.excluded == self.highest else "le"
        raise ValueError(out_of_range(side, self.lowest if value <= self.lowest else self.highest, value))


Name = Annotated[str, PlainValidator(_name)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(as_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(as_number)]
Share = Annotated[NonNegative, Field(le=1)]
Number = Annotated[float, BeforeValidator(as_number)]
Limit = Annotated[NonNegative | None, BeforeValidator(_no_limit_at_infinity)]
SignedLimit = Annotated[Number | None, BeforeValidator(_no_limit_at_infinity)]
Profile = Annotated[float | str | TimeSeries, PlainValidator(as_profile)]


Value = TypeVar("Value")


class FrozenMap(Mapping[str, Value], Generic[Value]):
    """A dictionary that can be part of a frozen table."""

    def __init__(self, items: Mapping[str, Value]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


class Table(BaseModel):
    """One table of a scenario. Unknown keys are refused, and nothing changes once it is made."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True)

    if not typing.TYPE_CHECKING:

        def __init__(self, /, **keys):
            try:
                super().__init__(**keys)
            except ValidationError as error:
                faults = [line for fault in error.errors() for line in explained(fault, (), type(self)._keys_at)]
                raise InputError(faults, type(self).__name__) from None
            if faults := list(self.contradictions()):
                raise InputError(faults, type(self).__name__)

        __init__.__pydantic_base_init__ = True  # keeps pydantic from calling it for nested tables

    @model_validator(mode="before")
    @classmethod
    def _none_leaves_a_key_out(cls, keys: object) -> object:
        if not isinstance(keys, Mapping):
            return keys
        return {key: value for key, value in keys.items() if value is not None or key not in cls.model_fields}

    def contradictions(self) -> Iterator[str]:
        """Keys that are each in range but do not go together, each as a `Fault`."""
        for key, value in keys_given(self).items():
            if isinstance(value, Table):
                yield from (under((key,), fault) for fault in value.contradictions())

    @classmethod
    def _keys_at(cls, path: Iterable[str]) -> list[str]:
        table: type[Table] = cls
        for key in path:
            table = next(tables_in(table.model_fields[key].annotation), Table)
        return list(table.model_fields)

    def __repr_args__(self) -> Iterable[tuple[str, object]]:
        return [(key, value) for key, value in self if key in self.model_fields_set]


AnyTable = TypeVar("AnyTable", bound=Table)


def parse(table: type[AnyTable], given: object, key: str | tuple[str, ...], faults: list[str]) -> AnyTable | None:
    """Make a table and add all its faults to `faults`.

    Faulty keys are left out of the table returned, so that the others can still be checked against the rest of the
    scenario. None means that too little was left.
    """
    if type(given) is table:
        return given  # it was validated as it was made
    keys, spoilt, where = plain(given), set(), (key,) if isinstance(key, str) else key
    try:
        made = table.model_validate(keys)
    except ValidationError as error:
        for fault in error.errors():
            faults += (lines := explained(fault, where, table._keys_at))
            spoilt |= {*fault["loc"], *lines[0].others}
            _remove(keys, fault["loc"])
        try:
            made = table.model_validate(keys)
        except ValidationError:
            return None
    # A key that was left out may be the cause of a contradiction, which is then no news.
    clashes = (under(where, fault) for fault in made.contradictions())
    faults += [fault for fault in clashes if not (spoilt and fault.keys & {*spoilt, ANY_KEY})]
    return made


def plain(value: Any) -> Any:
    """Tables as nested dictionaries of the keys that were given."""
    if type(value) in (float, int, str, bool):
        return value
    if isinstance(value, Table):
        value = keys_given(value)
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return value


def keys_given(table: Table) -> dict[str, object]:
    """Those of one table. Its inner tables stay as they are."""
    given, items = table.model_fields_set | {"kind"}, vars(table) | (table.model_extra or {})
    return {key: item for key, item in items.items() if key in given and item is not None}


@functools.cache
def mark_of(table: type[Table], key: str, kind: type[Value]) -> Value | None:
    """The key's `Doc` or `Varying`."""
    return next((mark for mark in reversed(table.model_fields[key].metadata) if isinstance(mark, kind)), None)


def profiles_in(table: Table) -> Iterator[tuple[tuple[str, ...], float | str | TimeSeries, Varying]]:
    """Every key that is given and takes a series, also in inner tables: its path, its value and its range."""
    for key, value in keys_given(table).items():
        if isinstance(value, Table):
            yield from (((key, *path), *rest) for path, *rest in profiles_in(value))  # type: ignore[misc]
        elif varying := mark_of(type(table), key, Varying):
            yield from ((path, each, varying) for path, each in leaves_of(value, (key,)))


def leaves_of(value: object, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], float | str | TimeSeries]]:
    """The constants and series in a value that may be a table of them, each with its path."""
    if isinstance(value, Mapping):
        for key, each in value.items():
            yield from leaves_of(each, (*path, key))
    elif isinstance(value, float | str | TimeSeries):
        yield path, value


def _remove(keys: object, path: tuple[str | int, ...]) -> None:
    if isinstance(keys, dict) and path:
        if len(path) > 1 and isinstance(keys.get(path[0]), dict):
            _remove(keys[path[0]], path[1:])
        else:
            keys.pop(path[0], None)


def tables_in(annotation: object) -> Iterator[type[Table]]:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from tables_in(argument)
