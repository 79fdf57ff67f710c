"""The line between zones."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from gridstow.core.faults import Fault
from gridstow.core.keys import Node
from gridstow.core.schema import Name, Number, Positive, Profile
from gridstow.technologies.base import ELECTRICITY, SHARE, CapacityCredit, Carrier, Length, Technology
from gridstow.technologies.description import Description, Flow
from gridstow.technologies.ratings import Rating
from gridstow.technologies.scopes import StepKey

_BLOCKS = (
    ": a line of size 0 with a reactance holds its two ends at the same angle, and so blocks the lines beside it; "
    "remove it if it is not there"
)


class Line(Technology, Rating):
    """Carries one carrier either way between two zones. It is rated, and pays its variable cost, on what is sent."""

    kind: Literal["line"] = "line"
    between: Annotated[
        tuple[Name, ...],
        Field(min_length=2, max_length=2),
        StepKey("The two zones. Forward is from the first to the second."),
    ]
    carrier: Carrier = ELECTRICITY
    efficiency: Annotated[Positive, Field(le=1), StepKey("The share of what is sent that arrives.")] = 1.0
    availability: Annotated[Profile, SHARE, StepKey("The share of its rating that can be used.")] = 1.0
    reactance: Annotated[
        Number | None,
        StepKey(
            "Puts it under Kirchhoff's voltage law. Only the ratios between lines matter, so any one unit will do."
        ),
    ] = None
    phase_shift_mw: Annotated[
        Number,
        StepKey("A fixed phase shift, as the flow that it drives backward when both ends have the same angle.", "MW"),
    ] = 0.0
    length_km: Length = 0.0
    capacity_credit: CapacityCredit = 0.0

    @property
    def credit(self) -> float:
        """It counts only towards the margin of a zone at one of its ends."""
        return self.capacity_credit or 0.0

    def _describe(self) -> Description:
        first, second = (Node(self.carrier, zone) for zone in self.between)
        arriving = Flow("backward", first, times=self.efficiency), Flow("forward", second, times=self.efficiency)
        return Description(
            quantities={"forward": "forward", "backward": "backward"},
            flows=(*arriving, Flow("forward", first, -1), Flow("backward", second, -1)),
            sizes={"": self.sizing},
            output=("forward", "backward"),
            reactance=self.reactance,
            length_km=self.length_km,
            warnings=(_BLOCKS,) * (self.reactance is not None and self.sizing.upper == 0),
            is_transfer=True,
            carriers={"carrier": self.carrier},
            zone_key="between",
        )

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        if self.reactance is not None and self.efficiency < 1:
            yield Fault("efficiency", "a line with a reactance is lossless; remove one of the two")
        if self.reactance is not None and self.vom_per_mwh:
            yield Fault("vom_per_mwh", "a line with a reactance has no variable cost; remove one of the two")
        if self.phase_shift_mw and self.reactance is None:
            yield Fault("phase_shift_mw", "counts only with a reactance; add that, or remove it", "reactance")
        if self.zone:
            yield Fault("zone", "a line lies in the two zones of between; remove it")
        if len(set(self.between)) == 1:
            yield Fault("between", "name two different zones")
