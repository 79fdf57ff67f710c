"""How defaults, choices, a preset and the user's values make one design, and which of those values are in doubt."""

import functools
from collections.abc import Iterator, Mapping
from typing import get_args

import numpy as np

from gridstow.core.faults import remedy, shown
from gridstow.core.schema import as_number
from gridstow.economics.money import Finance
from gridstow.errors import InputError
from gridstow.plants.design import Changes, Choice, Design, Values, conditions_of, inputs_of
from gridstow.plants.design_input import DesignInput, ProvenRanges
from gridstow.plants.evaluation import Keys
from gridstow.plants.recent import in_cost_year

_BY_USER = "set by the user"
# An input that counts for nothing is refused. Stored scenarios may hold these few all the same, so they get a warning.
_TOLERATED = {
    "building-phs": ("mats_cost_per_t", "plate_cost_per_t", "strand_cost_per_t"),
    "caes-btes": ("combustor_pressure_kept", "intercooler_c"),
    "d-caes": ("heat_price_per_mwh",),
    "hydrogen": ("om_share",),
    "solar-thermal": ("exhaust_bar",),
}


def resolve(kind: type[Design], changes: Changes, finance: Finance) -> tuple[Design, dict[str, DesignInput]]:
    """The design, and the origin of each of its inputs."""
    changes = _nested(changes)
    preset, origins = changes.pop("preset", None), dict(inputs_of(kind))
    if preset is not None and not (isinstance(preset, str) and preset in kind.presets):
        raise InputError(f"preset: {kind.name} has no {shown(preset)}; {remedy(preset, kind.presets, 'presets')}")
    chosen = kind.presets[str(preset)] if preset else {}
    for key in ("costs", "cost_year", "discount_rate"):
        if key in origins and getattr(finance, key) is not None:
            origins[key] = DesignInput(getattr(finance, key), "assumed", f"finance.{key}")
    for choice, brought in _choices_of(kind):
        pairs = zip(map(str, choice[::2]), choice[1::2], strict=True)
        if all(_is_same(changes.get(key, (chosen.get(key) or origins[key]).value), value) for key, value in pairs):
            origins |= {key: each for key, each in brought.items() if key in origins}
    origins |= chosen
    for key, other, wanted, _ in conditions_of(kind):
        is_displaced = wanted is None and key in changes and other not in changes  # the user's way to say it wins
        if is_displaced and type(None) in get_args(kind.model_fields[other].annotation):
            origins[other] = DesignInput(None, "assumed", _BY_USER)
    origins = in_cost_year(origins | {key: DesignInput(value, "assumed", _BY_USER) for key, value in changes.items()})

    values: Keys = {str(key): _value(origin, finance) for key, origin in origins.items()}
    try:
        design = kind(**values)
    except InputError as error:
        raise InputError(error.faults) from None
    if faults := list(_ignored(design, changes, is_tolerated=False)):
        raise InputError(faults)
    return design, origins


def _value(origin: DesignInput, finance: Finance) -> object:
    if origin.value is None:
        return False  # as None would leave the key out
    return finance.convert(as_number(origin.value), origin.money) if origin.money and origin.value else origin.value


def _nested(changes: Changes) -> dict[str, object]:
    """Without what is None, and with dotted keys such as cost_factors.cavern as tables."""
    nested = {key: value for key, value in changes.items() if value is not None and "." not in str(key)}
    for key, value in changes.items():
        table, dot, item = str(key).partition(".")
        if dot and value is not None and isinstance(known := nested.get(table, {}), Mapping):
            nested[table] = {**known, item: value}
    return nested


def _is_same(value: object, choice: object) -> bool:
    """A switch also takes 1 and NumPy's true. What is no single value is left for the design to refuse."""
    return np.isscalar(value) and value == choice


def _ignored(design: Design, changes: Changes, is_tolerated: bool) -> Iterator[str]:
    unused, tolerated = design.unused() if changes else {}, _TOLERATED.get(design.name, ())
    for key in changes:
        if key in unused and getattr(design, key) is not None and (key in tolerated) == is_tolerated:
            yield f"{key}: counts only if {unused[key]}; change that, or remove it"


@functools.cache
def _proven_ranges_of(design: type[Design]) -> ProvenRanges:
    return {key: each for base in design.__mro__[::-1] for key, each in vars(base).get("proven_ranges", {}).items()}


def unproven(design: Design, changes: Changes) -> Iterator[str]:
    """A warning for each of the user's values that is idle or beyond its proven range. A preset's are as published."""
    yield from _ignored(design, changes, is_tolerated=True)
    for key, (reason, least, most) in _proven_ranges_of(type(design)).items():
        if changes.get(key) is None or (value := getattr(design, key)) in (None, ()):
            continue
        values = value if isinstance(value, tuple) else (value,)
        if min(values) < least:
            yield f"{key}: {min(values):g} is below the {least:g} {reason}; raise it"
        elif max(values) > most:
            yield f"{key}: {max(values):g} is above the {most:g} {reason}; lower it"


@functools.cache
def _choices_of(design: type[Design]) -> list[tuple[Choice, Values]]:
    return [item for base in reversed(design.__mro__) for item in vars(base).get("choices", {}).items()]
