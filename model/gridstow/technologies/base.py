"""What all kinds of technology have in common."""

import math
import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Self

from pydantic import AfterValidator, StrictBool

from gridstow.core.faults import Fault
from gridstow.core.keys import Node, Quantity
from gridstow.core.schema import Name, NonNegative, Profile, Share, Table, Varying
from gridstow.technologies.description import Description
from gridstow.technologies.ratings import Sizing
from gridstow.technologies.scopes import NoteKey, SizeKey, StepKey

ELECTRICITY = "electricity"
HEAT = "heat"


def _colour(text: str) -> str:
    if not re.fullmatch("#[0-9a-fA-F]{6}", text):
        raise ValueError(f'must be "#" and six hexadecimal digits, such as "#1f77b4", not {text!r}')
    return text


Colour = Annotated[str, AfterValidator(_colour)]
SHARE = Varying(0, 1, is_guard=True)
ABOVE_ZERO = Varying(excluded=0)
ANY_VALUE = Varying(-math.inf)
MinOutput = Annotated[Profile, SHARE, StepKey("Must-run: the least that it must give, as a share of its size.")]
Length = Annotated[NonNegative, SizeKey("Its length, for limits on the volume of transmission.", "km")]
Carrier = Annotated[Name, StepKey("The carrier that it makes, holds, carries or trades.")]
CapacityCredit = Annotated[
    Share | None,
    SizeKey(
        "The share of its rating that counts towards the planning margin. By default that is 1 for a store, the "
        "availability of a generator if that is constant, and otherwise 0."
    ),
]
Reserve = Annotated[
    StrictBool | None,
    StepKey("Whether it may hold operating reserve. By default stores do, and generators without a series."),
]
Renewable = Annotated[
    StrictBool | None,
    SizeKey(
        "Whether its output counts as renewable. By default that of a generator with a series and no fuel does, "
        "and the inflow that a store does not spill."
    ),
]


class Technology(Table):
    """A kind states its keys as fields, and all else that the other layers need in its `description`."""

    kind: str
    zone: Annotated[Name | None, StepKey("The zone that it stands in, if its carriers have zones.")] = None
    label: Annotated[Name | None, NoteKey("What plots and reports call it.")] = None
    colour: Annotated[Colour | None, NoteKey('Its colour in plots, such as `"#1f77b4"`.')] = None
    group: Annotated[Name | None, NoteKey("Summaries of many technologies add up those of one group.")] = None

    @cached_property
    def description(self) -> Description:
        """For the package's own use; it may change between releases."""
        return self._describe()

    def _describe(self) -> Description:
        raise NotImplementedError

    def model_copy(self, *, update: Mapping[str, object] | None = None, deep: bool = False) -> Self:
        made = super().model_copy(update=update, deep=deep)
        vars(made).pop("description", None)
        return made

    def at(self, carrier: str) -> Node:
        """That carrier in its own zone."""
        return Node(carrier, self.zone)

    def sizings(self, name: str) -> dict[Quantity, Sizing]:
        """The sizes to be chosen, by the key that results give them."""
        return {Quantity(name, role): sizing for role, sizing in self.description.sizes.items()}

    @property
    def supplies(self) -> tuple[Node, ...]:
        """The nodes that it can feed, its main one first."""
        return tuple(dict.fromkeys(flow.node for flow in self.description.flows if flow.sign > 0 or flow.is_two_way))

    @property
    def draws(self) -> tuple[Node, ...]:
        """The nodes that it can take from."""
        return tuple(dict.fromkeys(flow.node for flow in self.description.flows if flow.sign < 0 or flow.is_two_way))

    @property
    def is_electric(self) -> bool:
        return self.description.flows[0].node.carrier == ELECTRICITY

    @property
    def credit(self) -> float:
        """The share of its rating that counts towards the planning margin."""
        return 0.0

    @property
    def holds_reserve(self) -> bool:
        return False

    @property
    def is_renewable(self) -> bool:
        return False

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        for key in ("capacity_credit", "reserve", "renewable"):
            if getattr(self, key, None) and not self.is_electric:
                yield Fault(key, "counts only for what supplies electricity; remove it")


class Fired(Technology):
    """A technology that may burn a fuel and emit. Both go with its output, or with whatever it is rated on."""

    fuel: Annotated[Name | None, StepKey("The fuel that it burns; a store burns it as it discharges.")] = None
    heat_rate_gj_per_mwh: Annotated[Profile | None, ABOVE_ZERO, StepKey("The fuel burnt at full load.", "GJ/MWh")] = (
        None
    )
    co2_kg_per_mwh: Annotated[
        Profile,
        ANY_VALUE,
        StepKey(
            "Its emissions, beside those of its fuel. A negative value takes CO2 from the air and stores it.", "kg/MWh"
        ),
    ] = 0.0
    capture_share: Annotated[Share, StepKey("The share of its CO2 that is captured and stored.")] = 0.0

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        if self.capture_share and not (self.fuel or self.co2_kg_per_mwh):
            yield Fault("capture_share", "has no CO2 to capture; add a fuel, or remove it", "fuel", "co2_kg_per_mwh")
        if self.fuel and not self.heat_rate_gj_per_mwh:
            yield Fault("heat_rate_gj_per_mwh", "is missing; a technology with a fuel needs it")
        if self.heat_rate_gj_per_mwh and not self.fuel:
            yield Fault("fuel", "is missing; name the fuel that heat_rate_gj_per_mwh burns")
