"""An input of a design, with where its value comes from; and the types that inputs have."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator

from gridstow.core.faults import remedy, shown
from gridstow.core.schema import FrozenMap, NonNegative, Positive, as_number


@dataclass(frozen=True, eq=False)
class DesignInput:
    value: object
    basis: str
    source: str
    meaning: str = ""
    money: tuple[str, int] | None = None
    when: Mapping[str, object] = field(default_factory=dict)
    sheet_only: bool = False

    def as_in(self, other: DesignInput) -> DesignInput:
        """The same input, with another's value and origin."""
        return replace(self, value=other.value, basis=other.basis, source=other.source, money=other.money)


class Basis:
    """How well a value is founded. Call it to declare an input, or `each` to give several that share a source."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(
        self,
        value: object,
        source: str,
        meaning: str = "",
        *,
        money: tuple[str, int] | None = None,
        when: Mapping[str, object] | None = None,
        sheet_only: bool = False,
    ) -> Any:
        """`money` is the currency and year of a sum. `when` holds the values that other inputs must have for this
        one to count: one value, a list of values, or `...` for any but None. A `sheet_only` input moves the
        datasheet's levelised and life-cycle figures, and nothing that reaches the optimiser.
        """
        return DesignInput(value, self.name, source, meaning, money, when or {}, sheet_only)

    def each(self, source: str, money: tuple[str, int] | None = None, /, **values: object) -> dict[str, DesignInput]:
        return {key: DesignInput(value, self.name, source, money=money) for key, value in values.items()}


published = Basis("published")  # stated in the source
inferred = Basis("inferred")  # worked back from a published result, so calibrated
assumed = Basis("assumed")  # a choice of gridstow's, or of the user's


class Proven(NamedTuple):
    """How far an input is known to go. `reason` follows the limit in a warning, as in "the 550 of the plants built"."""

    reason: str
    least: float = -math.inf
    most: float = math.inf


ProvenRanges = dict[str, Proven]


def _whole(value: object) -> int:
    if (number := as_number(value)) % 1:
        raise ValueError(f"must be a whole number, not {shown(value)}")
    return int(number)


def _true_or_false(value: object) -> bool:
    if not (np.isscalar(value) and value in (True, False)):
        raise ValueError(f"must be true or false, not {shown(value)}")
    return bool(value)


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _factors(written: object) -> FrozenMap:
    if not isinstance(written, Mapping):
        raise ValueError(f"must be a table of numbers by name, not {shown(written)}")
    factors = {str(item): as_number(factor) for item, factor in written.items() if factor is not None}
    if min(factors.values(), default=0) < 0:
        raise ValueError(f"{min(factors, key=factors.__getitem__)} must be at least 0")
    return FrozenMap(factors)


def unknown_items(key: str, factors: Mapping[str, float], known: Collection[str]) -> list[str]:
    """A fault for each name in a table of `Factors` that is not among the known ones."""
    return [f"{key}.{item}: unknown item; {remedy(item, known, 'items')}" for item in factors if item not in known]


Factors = Annotated[Mapping[str, float], PlainValidator(_factors)]
Off = BeforeValidator(lambda value: None if value is False else value)  # false takes back what a preset has set
Switch = Annotated[bool, BeforeValidator(_true_or_false)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_whole)]
Efficiency = Annotated[Positive, Field(le=1)]
BelowOne = Annotated[Positive, Field(lt=1)]
Loss = Annotated[NonNegative, Field(lt=1)]
Celsius = Annotated[float, Field(ge=-80, le=1700), BeforeValidator(as_number)]
Years = Annotated[Positive, Field(ge=0.1, le=1000)]
MaybePositive = Annotated[Positive | None, Off]
MaybeCelsius = Annotated[Celsius | None, Off]
Listed = BeforeValidator(_as_list)  # one value may stand for a list of one
