"""What a period's sizes are made of: the vintages that stand in it, each by the share of the period that it lives."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gridstow.core.keys import Quantity
from gridstow.inputs.queries import charge_rate, sizings_of
from gridstow.inputs.scenario import Scenario
from gridstow.technologies import Sizing
from gridstow.technologies.description import Description


class Vintage(NamedTuple):
    """One decision: what a period adds to a size, or how much it keeps of what existed before the first."""

    size: Quantity
    year: int
    is_existing: bool = False


@dataclass(frozen=True)
class Offer:
    """The terms of a vintage, and the scenario and the size in it that state them."""

    sizing: Sizing
    charge_rate: float
    stated: Scenario
    key: Quantity
    share: float  # of its own period

    def capital_cost(self, size: float) -> float:
        return self.charge_rate * self.sizing.investment(size) + self.sizing.annuity_per_year * size

    def fixed_cost(self, size: float) -> float:
        sizing = self.sizing
        return (
            sizing.fom_per_year * size + sizing.fom_share * sizing.investment(size) + sizing.fom_if_built * (size > 0)
        )

    def taken(self, size: float) -> Offer:
        """The same costs, once nothing is left to choose."""
        annuity, fom = (cost(size) / (size or 1.0) for cost in (self.capital_cost, self.fixed_cost))
        return replace(self, sizing=Sizing.linear(self.sizing.unit, size, size, fom, annuity))


class Bound(NamedTuple):
    """lower <= the sum of weight * vintage <= upper."""

    weights: Mapping[Vintage, float]
    lower: float
    upper: float


@dataclass
class Fleet:
    """A size that is not among `shares` is chosen as a whole, as in a single year."""

    offers: dict[Vintage, Offer] = field(default_factory=dict)  # all that it refers to, also those of earlier periods
    shares: dict[Quantity, dict[Vintage, float]] = field(default_factory=dict)
    limits: dict[Quantity, tuple[float, float]] = field(default_factory=dict)  # on what stands
    bounds: list[Bound] = field(default_factory=list)

    def after(self, decided: Mapping[Vintage, float]) -> Fleet:
        """With these vintages given."""
        offers = {each: offer.taken(decided[each]) if each in decided else offer for each, offer in self.offers.items()}
        return replace(self, offers=offers)


@dataclass(frozen=True)
class Span:
    """The years from `year` to before `end`, and the rate at which they are discounted."""

    year: int
    end: int
    rate: float = 0.0

    @property
    def years(self) -> int:
        return self.end - self.year

    def discounted(self, until: float = math.inf) -> float:
        """The sum of the discount factors of its years before that moment, as seen from its first.

        >>> round(Span(2030, 2040, 0.1).discounted(2032.5), 4)  # 1 + 1 / 1.1 + 0.5 / 1.21
        2.3223
        """
        whole, part = divmod(min(max(until - self.year, 0.0), self.years), 1)
        factor = 1 / (1 + self.rate)
        return (whole if factor == 1 else (1 - factor**whole) / (1 - factor)) + part * factor**whole

    def share(self, until: float | None) -> float:
        """The share of its discounted years in which something lives that goes at that moment, or never."""
        return 1.0 if until is None else self.discounted(until) / self.discounted()


def room_of(stated: Scenario, key: Quantity, most_existing: float = 0.0) -> float | None:
    """The most that may stand beside what exists, if a size closes and has no capital cost; otherwise None.

    What such a size retires is gone for good, as it would else be built again for nothing.
    """
    sizes = stated.technologies[key.technology].description.sizes
    sizing, existing = sizes[key.role], max(sizes[key.role].existing, most_existing)
    is_closing = existing and (sizing.may_retire or sizing.retire_year or sizing.existing < existing)
    if not is_closing or any(each.has_capital_cost for each in sizes.values()):
        return None
    return max(sizing.upper - existing, 0.0) if sizing.upper < math.inf else 0.0


def offer_to_add(stated: Scenario, key: Quantity, span: Span, room: float | None) -> Offer | None:
    sizing = stated.technologies[key.technology].description.sizes[key.role]
    share = span.share(sizing.life_years and span.year + sizing.life_years)
    staying = 0.0 if sizing.may_retire else sizing.existing * span.share(sizing.retire_year)
    least, most = 0.0, (sizing.upper - staying if room is None else room) / share
    if sizing.build_year:
        if sizing.build_year != span.year:
            return None
        least, most = max(sizing.least - sizing.existing, 0.0), sizing.upper - sizing.existing
    if sizing.most_added_per_year is not None:
        most = min(most, sizing.most_added_per_year * span.years)
    if most <= 0 and not least:
        return None
    added = replace(sizing, lower=least, upper=most, existing=0.0, may_retire=False)
    return Offer(added, charge_rate(stated, sizing), stated, key, share)


def offer_to_keep(stated: Scenario, key: Quantity, span: Span, priced: Sizing) -> Offer | None:
    """What exists pays the fixed costs of `priced`, valued at its first capex."""
    sizing = stated.technologies[key.technology].description.sizes[key.role]
    if not (share := sizing.existing and span.share(sizing.retire_year)):
        return None
    fom = priced.fom_per_year + priced.fom_share * priced.segments[0][1]
    kept = Sizing.linear(sizing.unit, 0.0 if sizing.may_retire else sizing.existing, sizing.existing, fom)
    return Offer(kept, 0.0, stated, key, share)


def tie_what_is_kept(fleet: Fleet, name: str, facts: Description, year: int) -> None:
    """A store of fixed duration retires its power and its energy alike."""
    pair = [Vintage(Quantity(name, role), year, True) for role in (facts.rating, "store")]
    if facts.hours and all(each in fleet.offers for each in pair):
        power, energy = (fleet.offers[each].sizing for each in pair)
        if power.lower < power.upper:
            fleet.bounds.append(Bound(dict(zip(pair, (energy.upper / power.upper, -1.0), strict=True)), 0.0, 0.0))


def tie_what_is_added(fleet: Fleet, name: str, facts: Description, year: int) -> None:
    """If the parts of such a store do not go together, its duration holds for each vintage and not for their sum."""
    pair = {
        Vintage(Quantity(name, facts.rating), year): facts.hours or 0.0,
        Vintage(Quantity(name, "store"), year): -1.0,
    }
    if offered := {each: weight for each, weight in pair.items() if each in fleet.offers}:
        fleet.bounds.append(Bound(offered, 0.0, 0.0))


def fleet_of_one_year(scenario: Scenario) -> Fleet:
    """Only a size that may retire has two vintages: what is kept, and what is added."""
    fleet, span = Fleet(), Span(0, 1)
    for key, sizing in sizings_of(scenario).items():
        if sizing.may_retire and sizing.existing:
            added = offer_to_add(scenario, key, span, room_of(scenario, key))
            if added:  # whatever its life, it serves the whole year
                added = replace(added, sizing=replace(added.sizing, upper=added.sizing.upper * added.share), share=1.0)
            offers = {Vintage(key, 0, True): offer_to_keep(scenario, key, span, sizing), Vintage(key, 0): added}
            fleet.offers |= (found := {each: offer for each, offer in offers.items() if offer})
            fleet.shares[key], fleet.limits[key] = dict.fromkeys(found, 1.0), (sizing.lower, sizing.upper)
    for name in dict.fromkeys(key.technology for key in fleet.shares):
        tie_what_is_kept(fleet, name, scenario.technologies[name].description, 0)
    return fleet
