"""What a plant's module hands back: the plant at its design size."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from gridstow.errors import InputError
from gridstow.physics.streams import Component
from gridstow.plants.design_input import unknown_items

Items = Mapping[str, float]
Physical = Mapping[str, float | tuple[float, float]]
Keys = dict[str, Any]  # of a technology, as a scenario has them
STORE_PARTS = ("charge", "discharge", "store")


class PartKey(NamedTuple):
    """The plant's technology to which a part belongs ("" is the main one), and the part's role if that is a store."""

    technology: str = ""
    role: str = ""

    @classmethod
    def parse(cls, written: str) -> "PartKey":
        technology, _, role = written.rpartition(".")
        return cls(technology, role) if role in STORE_PARTS else cls(written)


@dataclass
class Part:
    """One size of a plant, in MW or MWh, and what comes with it."""

    size: float
    capital: Items | Callable[[float], Items]  # by item; or a function of the multiple of `size`, if not in proportion
    om_per_year: float = 0.0  # in proportion to the size, beside the design's `om_share`
    vom_per_mwh: float = 0.0
    embodied_kg: float = 0.0
    lifetime_years: float | None = None  # if not the plant's
    most: float | None = None  # the largest size that these costs hold for
    # Such as {"cavern_m3": 5e5}. A pair gives the power of the size with which the value grows, if that is not 1.
    physical: Physical = field(default_factory=dict)
    om_if_built: float = 0.0  # a year, whatever the size
    om_share: float = 0.0  # of its investment; this is worked out
    own_om: tuple[str, ...] = ()  # the items to which `om_share` does not apply
    key: PartKey = field(default_factory=PartKey)  # this is worked out

    def items(self, multiple: float = 1.0) -> Items:
        if callable(self.capital):
            return self.capital(multiple)
        return {item: cost * multiple for item, cost in self.capital.items()}

    def investment(self, multiple: float = 1.0) -> float:
        return sum(self.items(multiple).values())


@dataclass
class Year:
    """How the datasheet takes the plant to run."""

    rated_mw: float
    output_mwh: float
    electricity_mwh: float = 0.0
    fuel_gj: float = 0.0
    heat_mwh: float = 0.0


@dataclass
class Footprint:
    """The life cycle, beside the parts' embodied emissions."""

    inventory: Mapping[str, float] = field(default_factory=dict)
    factors: Mapping[str, float] = field(default_factory=dict)  # kg CO2e for each unit of the inventory
    construction_mwh: float | None = None
    upkeep_kg: float = 0.0  # maintenance and dismantling


@dataclass
class Balance:
    """The components by phase, such as "charge", and the factor that brings their amounts to one cycle."""

    phases: Mapping[str, Sequence[Component]]
    scale: float = 1.0
    period: str = "cycle"


@dataclass
class Evaluation:
    """`technology` holds the keys of a generator, store or converter, without costs. Those come from `parts`.

    A store's parts are "charge", "discharge" and "store"; another kind's is "". `others` are further technologies
    by name, whose parts are "NAME" or "NAME.store". A carrier that starts with "_" is the plant's own.
    """

    technology: Keys
    parts: Mapping[str, Part]
    figures: Mapping[str, float] = field(default_factory=dict)
    others: Mapping[str, Keys] = field(default_factory=dict)
    year: Year | None = None  # that of a store follows from its cycles
    balance: Balance | None = None
    footprint: Footprint | None = None
    warnings: Sequence[str] = ()  # each starts with the input at fault
    misfits: Sequence[str] = ()  # why it cannot run as `year` says
    refusal: str | None = None  # why it must not reach the optimiser


def priced(evaluation: Evaluation, om_share: float, factors: Mapping[str, float]) -> Evaluation:
    """With the design's `cost_factors` and `om_share` applied, and the keys of its parts parsed."""
    if factors:
        names = ["investment", "om", *(item for part in evaluation.parts.values() for item in part.items())]
        if faults := unknown_items("cost_factors", factors, dict.fromkeys(names)):
            raise InputError(faults)

    def scaled(part: Part, multiple: float) -> Items:
        whole = factors.get("investment", 1.0)
        return {item: cost * whole * factors.get(item, 1.0) for item, cost in part.items(multiple).items()}

    parts = {}
    for key, part in evaluation.parts.items():
        parts[key] = part = replace(part, capital=partial(scaled, part) if factors else part.capital)
        part.key = PartKey.parse(key)
        shared = sum(cost for item, cost in part.items().items() if item not in part.own_om)
        part.om_share = om_share * shared / part.investment() if shared else 0.0
        for cost in ("om_share", "om_per_year", "om_if_built", "vom_per_mwh") if "om" in factors else ():
            setattr(part, cost, getattr(part, cost) * factors["om"])
    return replace(evaluation, parts=parts)
