"""The generator."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import StrictBool

from gridstow.core.faults import Fault
from gridstow.core.schema import NonNegative, Positive, Profile, Share, Varying
from gridstow.technologies.base import (
    ABOVE_ZERO,
    ELECTRICITY,
    SHARE,
    CapacityCredit,
    Carrier,
    Fired,
    MinOutput,
    Renewable,
    Reserve,
)
from gridstow.technologies.description import Description, Flow, Order
from gridstow.technologies.ratings import Rating
from gridstow.technologies.scopes import StepKey

_FULL_SUN_W_PER_M2 = 1000.0


class Generator(Fired, Rating):
    """Makes one carrier, up to its size times its availability. It may burn a fuel."""

    kind: Literal["generator"] = "generator"
    carrier: Carrier = ELECTRICITY
    availability: Annotated[
        Profile | None,
        SHARE,
        StepKey("The share of its size that it can give. What is not used is curtailed at no cost."),
    ] = None
    irradiance: Annotated[
        Profile | None, Varying(is_guard=True), StepKey("Sunlight, in place of `availability`.", "W/m²")
    ] = None
    full_sun_w_per_m2: Annotated[
        Positive, StepKey("The irradiance from which its whole size is available.", "W/m²")
    ] = _FULL_SUN_W_PER_M2
    min_output: MinOutput = 0.0
    ramp_per_hour: Annotated[
        Profile | None,
        Varying(),
        StepKey(
            "The share of its running capacity by which its output above the minimum load may rise or fall.", "1/h"
        ),
    ] = None
    ramp_up_per_hour: Annotated[Profile | None, Varying(), StepKey("The same for a rise alone.", "1/h")] = None
    ramp_down_per_hour: Annotated[Profile | None, Varying(), StepKey("The same for a fall alone.", "1/h")] = None
    ramp_yields_to_outage: Annotated[
        StrictBool, StepKey("Whether output may fall as fast as the availability does. In PyPSA it may not.")
    ] = True
    min_load: Annotated[
        Share, StepKey("The least output, as a share of the capacity that is running and available.")
    ] = 0.0
    start_cost_per_mw: Annotated[NonNegative, StepKey("The cost of starting a machine.", "¤/MW")] = 0.0
    min_up_hours: Annotated[NonNegative, StepKey("A machine that has started must run this long.", "h")] = 0.0
    min_down_hours: Annotated[NonNegative, StepKey("A machine that has stopped must stand this long.", "h")] = 0.0
    min_load_heat_rate_gj_per_mwh: Annotated[
        Profile | None,
        ABOVE_ZERO,
        StepKey("The heat rate at minimum load. Fuel use is linear from there to full load.", "GJ/MWh"),
    ] = None
    machine_mw: Annotated[
        Positive | None,
        StepKey("`operate` splits it into equal machines of about this size; by default `unit_mw`, or else one.", "MW"),
    ] = None
    capacity_credit: CapacityCredit = None
    reserve: Reserve = None
    renewable: Renewable = None

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        if self.availability is not None and self.irradiance is not None:
            yield Fault("irradiance", "stands in place of availability; remove one of the two")
        if None not in (self.ramp_per_hour, self.ramp_up_per_hour, self.ramp_down_per_hour):
            yield Fault("ramp_per_hour", "is replaced by ramp_up_per_hour and ramp_down_per_hour; remove it")
        if self.machine_mw and not self.is_committed:
            yield Fault(
                "machine_mw",
                "counts only with min_load or start_cost_per_mw; add one, or remove it",
                "min_load",
                "start_cost_per_mw",
            )
        if (at_least := self.min_load_heat_rate_gj_per_mwh) is None:
            return
        if not (self.heat_rate_gj_per_mwh and 0 < self.min_load < 1):
            yield Fault(
                "min_load_heat_rate_gj_per_mwh",
                "needs a fuel, and a min_load between 0 and 1",
                "heat_rate_gj_per_mwh",
                "min_load",
            )
        elif not (isinstance(at_least, float) and isinstance(self.heat_rate_gj_per_mwh, float)):
            return
        elif not self.heat_rate_gj_per_mwh <= at_least < self.heat_rate_gj_per_mwh / self.min_load:
            yield Fault(
                "min_load_heat_rate_gj_per_mwh",
                f"must lie from {self.heat_rate_gj_per_mwh:.4g}, that at full load, to "
                f"below {self.heat_rate_gj_per_mwh / self.min_load:.4g}, where more output would burn no more",
            )

    def _describe(self) -> Description:
        is_solar = self.irradiance is not None
        has_series = is_solar or not isinstance(self.availability, float | None)
        up, down = (
            self.ramp_per_hour if own is None else own for own in (self.ramp_up_per_hour, self.ramp_down_per_hour)
        )
        return Description(
            quantities={"": "output"} | ({"online": "online"} if self.is_committed else {}),
            flows=(
                Flow("", self.at(self.carrier), is_two_way=isinstance(self.min_output, float) and self.min_output < 0),
            ),
            sizes={"": self.sizing},
            availability=self.irradiance if is_solar else self.availability,
            fully_available_at=self.full_sun_w_per_m2 if is_solar else None,
            is_committed=self.is_committed,
            ramps_per_hour=(up, down),
            is_varying=has_series and self.carrier == ELECTRICITY,
            fuel=self.fuel,
            heat_rate_gj_per_mwh=self.heat_rate_gj_per_mwh or 0.0,
            co2_kg_per_mwh=self.co2_kg_per_mwh,
            orders=tuple(self._orders()),
            warnings=tuple(self._idle_keys()),
            is_source=True,
            carriers={"carrier": self.carrier},
        )

    def _idle_keys(self) -> Iterator[str]:
        for key in ("start_cost_per_mw", "min_up_hours", "min_down_hours"):
            if getattr(self, key) and not self.min_load:
                yield f".{key}: has no effect without a min_load, as a machine can then idle at no cost; add a min_load"
        if self.irradiance is None and self.full_sun_w_per_m2 != _FULL_SUN_W_PER_M2:
            yield ".full_sun_w_per_m2: has no effect without irradiance; give that, or remove it"

    def _orders(self) -> Iterator[Order]:
        if self.min_output and (most := self.availability if self.irradiance is None else 0.0) is not None:
            yield Order("min_output", self.min_output, most, "is more than is available")
        if self.heat_rate_gj_per_mwh and (at_least := self.min_load_heat_rate_gj_per_mwh):
            yield Order(
                "min_load_heat_rate_gj_per_mwh", self.heat_rate_gj_per_mwh, at_least, "is below that at full load"
            )

    @property
    def is_committed(self) -> bool:
        """Whether it matters how much of it is running."""
        return bool(self.min_load or self.start_cost_per_mw or self.min_up_hours or self.min_down_hours)

    def machines_in(self, size_mw: float) -> int:
        """Into how many equal machines a fleet of this size falls."""
        return max(round(size_mw / (self.machine_mw or self.unit_mw or size_mw or 1.0)), 1)

    @property
    def is_varying_electricity(self) -> bool:
        return self.description.is_varying

    @property
    def credit(self) -> float:
        if self.capacity_credit is not None or self.is_varying_electricity or not self.is_electric:
            return self.capacity_credit or 0.0
        return self.availability if isinstance(self.availability, float) else 1.0

    @property
    def holds_reserve(self) -> bool:
        return self.is_electric and not self.is_varying_electricity if self.reserve is None else self.reserve

    @property
    def is_renewable(self) -> bool:
        return self.is_varying_electricity and not self.fuel if self.renewable is None else self.renewable
