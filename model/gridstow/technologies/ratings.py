"""What a size costs and which values it may take: a `Rating` in MW, a `Store` in MWh."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, StrictBool

from gridstow.core.faults import Fault
from gridstow.core.schema import Limit, NonNegative, Number, Positive, Profile, Share, Table, Varying, as_number
from gridstow.technologies.scopes import SizeKey, StepKey

KW_PER_MW = 1000

Year = Annotated[int, Field(ge=1000, le=9999), BeforeValidator(as_number)]
MayRetire = Annotated[StrictBool, SizeKey("Whether what exists may close, for good, to save its fixed costs.")]
RetireYear = Annotated[Year | None, SizeKey("In a pathway, the first year in which what exists no longer runs.")]
BuildYear = Annotated[
    Year | None, SizeKey("In a pathway, the one period that may add to it. Its limits then bound what is added.")
]


@dataclass(frozen=True)
class Sizing:
    """A rating or a store in one form. Sizes are in `unit`, and costs are per `unit`."""

    unit: str
    lower: float
    upper: float
    min_if_built: float
    multiple_of: float | None
    capex_if_built: float
    segments: tuple[tuple[float, float], ...]  # (the size at which it ends, capital cost); the last never ends
    fom_per_year: float
    fom_share: float
    fom_if_built: float
    embodied_t: float
    life_years: float | None
    annuity_per_year: float = 0.0  # capital cost that is annualised already
    existing: float = 0.0  # stands already; integer options and capital costs are for what is added
    least: float = 0.0  # as stated, whatever exists
    may_retire: bool = False
    retire_year: int | None = None
    build_year: int | None = None
    most_added_per_year: float | None = None

    @classmethod
    def linear(cls, unit: str, lower: float, upper: float, fom_per_year: float = 0.0, annuity: float = 0.0) -> Self:
        """One with nothing but its bounds and its yearly costs."""
        return cls(unit, lower, upper, 0.0, None, 0.0, ((math.inf, 0.0),), fom_per_year, 0.0, 0.0, 0.0, None, annuity)

    def investment(self, added: float) -> float:
        starts = [0.0, *(end for end, _ in self.segments)]
        pieces = zip(starts, self.segments, strict=False)
        lump = self.capex_if_built * (added > 0)
        return lump + sum(capex * max(min(added, end) - start, 0.0) for start, (end, capex) in pieces)

    @property
    def embodied_t_per_year(self) -> float:
        return self.embodied_t / self.life_years if self.life_years else 0.0

    @property
    def has_capital_cost(self) -> bool:
        return self.has_investment or self.annuity_per_year != 0

    @property
    def has_investment(self) -> bool:
        """Whether it has a capital cost that is still to be annualised."""
        return self.capex_if_built > 0 or any(capex > 0 for _, capex in self.segments)

    @property
    def is_convex(self) -> bool:
        """Whether no segment is cheaper than the one before, so that they fill in order by themselves."""
        slopes = [capex for _, capex in self.segments]
        return slopes == sorted(slopes)

    def least_from(self, size: float) -> float:
        """The smallest value from this one up that the minimums and the unit allow."""
        if (added := max(size, self.lower) - self.existing) <= 0:
            return self.existing + added
        added = max(added, self.min_if_built)
        whole = math.ceil(added / self.multiple_of - 1e-9) * self.multiple_of if self.multiple_of else added
        return self.existing + whole

    @property
    def is_yes_or_no(self) -> bool:
        """Whether building at all is a decision of its own."""
        return self.min_if_built > 0 or self.capex_if_built > 0 or self.fom_if_built > 0


class Sized(Table):
    """The logic that `Rating` and `Store` share. Their keys differ only in the unit: kw or kwh, mw or mwh."""

    _unit: ClassVar[str]

    capex_if_built: Annotated[NonNegative, SizeKey("An investment that falls due if anything is added.", "¤")] = 0.0
    fom_share: Annotated[Share, SizeKey("A further fixed cost, as a share of the investment.", "1/year")] = 0.0
    fom_if_built: Annotated[NonNegative, SizeKey("A fixed cost that falls due if anything is added.", "¤/year")] = 0.0
    lifetime_years: Annotated[Positive | None, SizeKey("The life over which it is annualised.", "years")] = None
    may_retire: MayRetire = False
    retire_year: RetireYear = None
    build_year: BuildYear = None

    @classmethod
    @functools.cache
    def _key(cls, pattern: str) -> str:
        return pattern.format(mw=cls._unit.lower(), kw=cls._unit.lower().replace("m", "k"))

    def _get(self, pattern: str, source: Table | None = None) -> Any:
        return getattr(source or self, self._key(pattern))

    @property
    def sizing(self) -> Sizing:
        fixed, most = self._get("fixed_{mw}"), self._get("max_{mw}")
        least = self._get("min_{mw}") if fixed is None else fixed
        return Sizing(
            unit=self._unit,
            lower=least if self.may_retire else max(least, self._get("existing_{mw}")),
            upper=fixed if fixed is not None else math.inf if most is None else most,
            min_if_built=self._get("min_if_built_{mw}"),
            multiple_of=self._get("unit_{mw}"),
            capex_if_built=self._get("capex_if_built"),
            segments=tuple(
                (end or math.inf, self._get("capex_per_{kw}", segment) * KW_PER_MW)
                for segment, end in zip(self._get("capex_segments") or [self], self._ends() or [None], strict=True)
            ),
            fom_per_year=self._get("fom_per_{kw}_year") * KW_PER_MW,
            fom_share=self._get("fom_share"),
            fom_if_built=self._get("fom_if_built"),
            embodied_t=self._get("embodied_kg_per_{kw}"),  # a kg per kW is a tonne per MW
            life_years=self._get("lifetime_years"),
            annuity_per_year=self._get("annuity_per_{kw}_year") * KW_PER_MW,
            existing=self._get("existing_{mw}"),
            least=least,
            may_retire=self.may_retire,
            retire_year=self.retire_year,
            build_year=self.build_year,
            most_added_per_year=self._get("max_added_{mw}_per_year"),
        )

    def _ends(self) -> list[float | None]:
        return [self._get("up_to_{mw}", segment) for segment in self._get("capex_segments")]

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        for key, text in (*self._limit_faults(), *self._segment_faults()):
            yield Fault(self._key(key), self._key(text))
        existing = self._key("existing_{mw}")
        for key in ("may_retire", "retire_year"):
            if getattr(self, key) and existing not in self.model_fields_set:
                yield Fault(key, f"counts only for what exists; add {existing}, or remove it", existing)
        if self.may_retire and self._get("fixed_{mw}") is not None:
            yield Fault("may_retire", self._key("a fixed size cannot retire; write max_{mw} in place of fixed_{mw}"))

    def _limit_faults(self) -> Iterator[tuple[str, str]]:
        fixed, least, most = (self._get(f"{limit}_{{mw}}") for limit in ("fixed", "min", "max"))
        most = math.inf if most is None else most
        if least > most:
            yield "min_{mw}", f"{least:g} is above max_{{mw}} = {most:g}; lower one or raise the other"
            return
        if fixed is not None and not least <= fixed <= most:
            yield "fixed_{mw}", f"{fixed:g} is outside min_{{mw}} = {least:g} and max_{{mw}} = {most:g}; remove one"
            return
        top, least, most = ("max_{mw}", least, most) if fixed is None else ("fixed_{mw}", fixed, fixed)
        if (existing := self._get("existing_{mw}")) > most:
            yield "existing_{mw}", f"{existing:g} is above {top} = {most:g}, which counts it too; raise that"
            return
        least, most = max(least - existing, 0.0), most - existing
        top += " - existing_{mw}" * bool(existing)
        if 0 < most < (smallest := self._get("min_if_built_{mw}")):
            yield "min_if_built_{mw}", f"{smallest:g} is above {top} = {most:g}; lower one or raise the other"
        elif (unit := self._get("unit_{mw}")) and least > 0:
            least = max(least, smallest)
            if math.ceil(least / unit - 1e-9) > most / unit + 1e-9:
                yield "unit_{mw}", f"no multiple of {unit:g} lies between {least:g} and {top} = {most:g}; change one"

    def _segment_faults(self) -> Iterator[tuple[str, str]]:
        if not (ends := self._ends()):
            return
        if self._get("capex_per_{kw}"):
            yield "capex_segments", "replaces capex_per_{kw}; remove one of the two"
        inner = [end for end in ends[:-1] if end is not None]
        if ends[-1] is not None:
            yield "capex_segments", "the last segment has no end; remove its up_to_{mw}, and limit the size by max_{mw}"
        if inner != sorted(set(inner)) or len(inner) < len(ends) - 1:
            yield "capex_segments", "every segment but the last needs an up_to_{mw} above that of the one before"


class RatingSegment(Table):
    """One piece of a piecewise-linear investment in a rating."""

    up_to_mw: Annotated[Positive | None, SizeKey("The size at which it ends. The last has no end.", "MW")] = None
    capex_per_kw: Annotated[NonNegative, SizeKey("The investment within it.", "¤/kW")]


class StoreSegment(Table):
    """One piece of a piecewise-linear investment in a store."""

    up_to_mwh: Annotated[Positive | None, SizeKey("The size at which it ends. The last has no end.", "MWh")] = None
    capex_per_kwh: Annotated[NonNegative, SizeKey("The investment within it.", "¤/kWh")]


_CAPEX = "The investment."
_ANNUITY = "Capital cost that is annualised already, as PyPSA's is. It adds to any investment."
_FOM = "The fixed cost of operation and maintenance."
_EXISTING = "What stands already. It pays fixed costs but no capital cost, and counts towards the limits."
_FIXED = "It has exactly this size, and still pays its capital and fixed costs."
_ADDED = "In a pathway, the most that a period may add, for each of its years."
_IF_BUILT = "Either nothing is added, or at least this much."
_UNIT = "What is added is a whole number of units of this size."
_SEGMENTS = "A piecewise-linear investment, in place of the plain one. The segments are filled in order."
_EMBODIED = "The emissions of building it."


class Rating(Sized):
    """A power rating: its costs and its limits. A cost left out is zero."""

    _unit = "MW"

    capex_per_kw: Annotated[NonNegative, SizeKey(_CAPEX, "¤/kW")] = 0.0
    annuity_per_kw_year: Annotated[Number, SizeKey(_ANNUITY, "¤/kW/year")] = 0.0
    fom_per_kw_year: Annotated[NonNegative, SizeKey(_FOM, "¤/kW/year")] = 0.0
    vom_per_mwh: Annotated[
        Profile, Varying(-math.inf), StepKey("The variable cost. A subsidy makes it negative.", "¤/MWh")
    ] = 0.0
    existing_mw: Annotated[NonNegative, SizeKey(_EXISTING, "MW")] = 0.0
    fixed_mw: Annotated[NonNegative | None, SizeKey(_FIXED, "MW")] = None
    min_mw: Annotated[NonNegative, SizeKey("The least size.", "MW")] = 0.0
    max_mw: Annotated[Limit, SizeKey("The greatest size.", "MW")] = None
    max_added_mw_per_year: Annotated[Limit, SizeKey(_ADDED, "MW/year")] = None
    min_if_built_mw: Annotated[NonNegative, SizeKey(_IF_BUILT, "MW")] = 0.0
    unit_mw: Annotated[Positive | None, SizeKey(_UNIT, "MW")] = None
    capex_segments: Annotated[tuple[RatingSegment, ...], SizeKey(_SEGMENTS)] = ()
    embodied_kg_per_kw: Annotated[NonNegative, SizeKey(_EMBODIED, "kg/kW")] = 0.0


class Store(Sized):
    """The energy that a store can deliver when full: its costs and its limits. A cost left out is zero."""

    _unit = "MWh"

    capex_per_kwh: Annotated[NonNegative, SizeKey(_CAPEX, "¤/kWh")] = 0.0
    annuity_per_kwh_year: Annotated[Number, SizeKey(_ANNUITY, "¤/kWh/year")] = 0.0
    fom_per_kwh_year: Annotated[NonNegative, SizeKey(_FOM, "¤/kWh/year")] = 0.0
    existing_mwh: Annotated[NonNegative, SizeKey(_EXISTING, "MWh")] = 0.0
    fixed_mwh: Annotated[NonNegative | None, SizeKey(_FIXED, "MWh")] = None
    min_mwh: Annotated[NonNegative, SizeKey("The least size.", "MWh")] = 0.0
    max_mwh: Annotated[Limit, SizeKey("The greatest size.", "MWh")] = None
    max_added_mwh_per_year: Annotated[Limit, SizeKey(_ADDED, "MWh/year")] = None
    min_if_built_mwh: Annotated[NonNegative, SizeKey(_IF_BUILT, "MWh")] = 0.0
    unit_mwh: Annotated[Positive | None, SizeKey(_UNIT, "MWh")] = None
    capex_segments: Annotated[tuple[StoreSegment, ...], SizeKey(_SEGMENTS)] = ()
    embodied_kg_per_kwh: Annotated[NonNegative, SizeKey(_EMBODIED, "kg/kWh")] = 0.0
