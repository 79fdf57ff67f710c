"""Storage of any carrier."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field, PlainValidator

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
    Varying,
    as_moment,
    as_number,
)
from gridstow.technologies.base import (
    ABOVE_ZERO,
    ANY_VALUE,
    ELECTRICITY,
    HEAT,
    SHARE,
    CapacityCredit,
    Carrier,
    Fired,
    Renewable,
    Reserve,
)
from gridstow.technologies.description import Description, Flow, Order
from gridstow.technologies.ratings import BuildYear, MayRetire, Rating, RetireYear, Sizing, Store
from gridstow.technologies.scopes import SizeKey, StepKey

_Day = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
Weekday = Annotated[_Day, BeforeValidator(lambda day: day.lower() if isinstance(day, str) else day)]
WEEKDAYS = get_args(_Day)


def _levels(given: object) -> FrozenMap[float]:
    if not isinstance(given, Mapping):
        raise ValueError(f'must be a table of levels by time, as {{ "2030-03-31T23:00" = 500 }}, not {shown(given)}')
    return FrozenMap({as_moment(str(time)).isoformat(): as_number(level) for time, level in given.items()})


class Storage(Fired):
    """Holds a carrier for later. Charging, discharging and the store are sized apart."""

    kind: Literal["storage"] = "storage"
    carrier: Carrier = ELECTRICITY
    round_trip_efficiency: Annotated[
        Profile | None,
        Varying(0, 1, 0),
        StepKey(
            "The energy that comes out for each MWh that goes in. With an inflow and without this, it cannot charge."
        ),
    ] = None
    work_ratio: Annotated[
        Profile | None,
        ABOVE_ZERO,
        StepKey("Or the energy that goes in for each MWh that comes out. A ratio below 1 needs a fuel."),
    ] = None
    heat_per_charge: Annotated[
        Share, StepKey("What each MWh of charging offers to the carrier `heat`. The rest is vented.")
    ] = 0.0
    loss_per_hour: Annotated[
        Profile, Varying(0, 1, 1), StepKey("The share of the state of charge that is lost.", "1/h")
    ] = 0.0
    inflow: Annotated[
        Profile | None,
        Varying(),
        StepKey("Natural inflow, as power that it can deliver. What does not fit is spilled.", "MW"),
    ] = None
    spill_cost_per_mwh: Annotated[Profile, ANY_VALUE, StepKey("The cost of spilling inflow.", "¤/MWh")] = 0.0
    holding_cost_per_mwh_hour: Annotated[Profile, ANY_VALUE, StepKey("A cost on the state of charge.", "¤/MWh/h")] = 0.0
    initial_mwh: Annotated[
        NonNegative | None,
        StepKey("The state of charge at the start. It may then end at any, and does not wrap round.", "MWh"),
    ] = None
    min_level: Annotated[Profile, SHARE, StepKey("The least state of charge, as a share of the store.")] = 0.0
    max_level: Annotated[Profile, SHARE, StepKey("The greatest state of charge, as a share of the store.")] = 1.0
    fixed_levels_mwh: Annotated[
        Mapping[str, float] | None,
        PlainValidator(_levels),
        StepKey(
            'The state of charge at the end of some steps, by their start, as `{ "2030-03-31T23:00" = 500 }`.', "MWh"
        ),
    ] = None
    drawdown_co2_kg_per_mwh: Annotated[
        Number,
        Doc("Emissions of the fall from `initial_mwh` to the last state of charge, as for a stock of gas.", "kg/MWh"),
    ] = 0.0
    charge_availability: Annotated[Profile, SHARE, StepKey("The share of the charge rating that can be used.")] = 1.0
    discharge_availability: Annotated[
        Profile, SHARE, StepKey("The share of the discharge rating that can be used.")
    ] = 1.0
    charge_from: Annotated[
        tuple[Name, ...] | None,
        StepKey("A list of generators. Charging is at most their output plus its own discharge."),
    ] = None
    empty_after: Annotated[Weekday | None, StepKey("A day of the week at whose end it must be empty.")] = None
    hours: Annotated[
        Positive | None, SizeKey("A fixed ratio of the store to the discharge rating, in what is added.", "h")
    ] = None
    charge: Annotated[
        Rating | None, SizeKey("The rating of charging, at the grid. Without it, charging shares the discharge rating.")
    ] = None
    discharge: Annotated[Rating, SizeKey("The rating of discharging, at the grid.")] = Field(default_factory=Rating)
    store: Annotated[Store, SizeKey("The energy capacity, in MWh that it can deliver.")] = Field(default_factory=Store)
    lifetime_years: Annotated[Positive | None, SizeKey("The life of each part that has none of its own.", "years")] = (
        None
    )
    may_retire: MayRetire = False
    retire_year: RetireYear = None
    build_year: BuildYear = None
    capacity_credit: CapacityCredit = None
    reserve: Reserve = None
    renewable: Renewable = None

    def _describe(self) -> Description:
        node, heat = self.at(self.carrier), [Flow("heat", self.at(HEAT))] * bool(self.heat_per_charge)
        roles = ("charge", "discharge", "level", *(flow.role for flow in heat), *["spill"] * (self.inflow is not None))
        orders = [Order("min_level", self.min_level, self.max_level, "is above max_level")]
        if self.work_ratio and not self.fuel:
            orders.append(Order("work_ratio", 1.0, self.work_ratio, "makes energy from nothing"))
        return Description(
            quantities={role: role for role in roles},
            flows=(Flow("discharge", node), *heat, Flow("charge", node, -1)),
            sizes=self._sizes(),
            shared_sizes={} if self.charge else {"charge": "discharge"},
            rating="discharge",
            output=("discharge",),
            is_store=True,
            hours=self.hours,
            fuel=self.fuel,
            heat_rate_gj_per_mwh=self.heat_rate_gj_per_mwh or 0.0,
            co2_kg_per_mwh=self.co2_kg_per_mwh,
            inflow_mw=self.inflow,
            initial_mwh=self.initial_mwh,
            fixed_levels_mwh=self.fixed_levels_mwh,
            empty_after=self.empty_after,
            work_ratio=(self.work_ratio or 1.0, self.round_trip_efficiency or 1.0),
            least_level=self.min_level,
            can_charge=bool((self.work_ratio or self.round_trip_efficiency) and self.charge_availability),
            heat_per_charge=self.heat_per_charge,
            orders=tuple(orders),
            sources=self.charge_from or (),
            carriers={"carrier": self.carrier},
        )

    def _sizes(self) -> dict[str, Sizing]:
        parts = {"charge": self.charge, "discharge": self.discharge, "store": self.store}
        found = {
            part: replace(table.sizing, life_years=table.lifetime_years or self.lifetime_years)
            for part, table in parts.items()
            if table is not None
        }
        if self.hours and bool(self.discharge.existing_mw) != bool(self.store.existing_mwh):
            power_mw = self.discharge.existing_mw or self.store.existing_mwh / self.hours  # the one implies the other
            for part, existing in (("discharge", power_mw), ("store", power_mw * self.hours)):
                found[part] = replace(found[part], existing=existing)
        for part, sizing in found.items():  # the store's dates hold for each part, and `hours` ties two parts
            tied = [self.discharge, self.store] * bool(self.hours and part != "charge")
            may_retire, retire_year, build_year = (
                next(filter(None, (getattr(each, key) for each in (sizing, self, *tied))), None)
                for key in ("may_retire", "retire_year", "build_year")
            )
            lower = sizing.least if may_retire else max(sizing.least, sizing.existing)
            found[part] = replace(
                sizing, lower=lower, may_retire=bool(may_retire), retire_year=retire_year, build_year=build_year
            )
        return found

    @property
    def credit(self) -> float:
        return float(self.is_electric) if self.capacity_credit is None else self.capacity_credit

    @property
    def holds_reserve(self) -> bool:
        return self.is_electric if self.reserve is None else self.reserve

    @property
    def mwh_in_per_mwh_out(self) -> float:
        """The work ratio, whichever way it was given; NaN if it is a series."""
        ratio, efficiency = self.work_ratio or 1.0, self.round_trip_efficiency or 1.0
        return ratio / efficiency if isinstance(ratio, float) and isinstance(efficiency, float) else math.nan

    @property
    def is_renewable(self) -> bool:
        return self.inflow is not None and self.is_electric and self.renewable is not False

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        if self.round_trip_efficiency and self.work_ratio:
            yield Fault("work_ratio", "says the same as round_trip_efficiency; remove one of the two")
        elif not (self.round_trip_efficiency or self.work_ratio) and self.inflow is None:
            yield Fault(
                "round_trip_efficiency",
                "is missing; give it, or work_ratio (MWh in per MWh out)",
                "work_ratio",
                "inflow",
            )
        elif isinstance(self.work_ratio, float) and self.work_ratio < 1 and not self.fuel:
            yield Fault(
                "work_ratio",
                f"{self.work_ratio:g} MWh in per MWh out makes energy from nothing; "
                "add a fuel, or write round_trip_efficiency if that is what you mean",
                "fuel",
            )
        elif not (self.round_trip_efficiency or self.work_ratio) and self.charge and self.charge.sizing.upper:
            yield Fault("round_trip_efficiency", "is missing; a store with a charge rating needs it", "work_ratio")
        for key, needed in (
            ("spill_cost_per_mwh", "inflow"),
            ("renewable", "inflow"),
            ("drawdown_co2_kg_per_mwh", "initial_mwh"),
        ):
            if getattr(self, key) and getattr(self, needed) is None:
                yield Fault(key, f"counts only with {needed}; add that, or remove it", needed)
        sizes = self.description.sizes
        for key in ("may_retire", "retire_year"):
            if getattr(self, key) and not any(each.existing for each in sizes.values()):
                yield Fault(key, "counts only for what exists; add discharge.existing_mw, or remove it", "discharge")
        if self.may_retire and any(each.existing and each.least == each.upper for each in sizes.values()):
            yield Fault("may_retire", "a fixed size cannot retire; give it a maximum instead")
        if (
            self.hours
            and sizes["store"].may_retire
            and abs(self.description.store_mwh(0)) > 1e-9 * sizes["store"].existing
        ):
            yield Fault("may_retire", "needs what exists to have the duration of hours; make that a store of its own")
        if self.heat_per_charge and self.carrier == HEAT:
            yield Fault(
                "heat_per_charge", "a store of heat cannot give off heat as it charges; remove it, or change carrier"
            )
        if self.charge_from is not None and (
            not self.charge_from or len(set(self.charge_from)) < len(self.charge_from)
        ):
            yield Fault("charge_from", "name each generator once, or remove the key to charge from anything")
        if self.hours:
            power, energy, slack = self.description.sizes["discharge"], self.description.sizes["store"], 1 + 1e-9
            least_mwh, most_mwh = (self.description.store_mwh(mw) for mw in (power.lower, power.upper))
            if least_mwh > energy.upper * slack or most_mwh * slack < energy.lower:
                yield Fault(
                    "hours", f"the limits on discharge and store allow no store of {self.hours:g} hours; remove one"
                )
