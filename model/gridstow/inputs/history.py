"""One technology followed through a pathway: what each period may add and keep, and what of it still stands."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from gridstow.core.keys import Quantity, dotted
from gridstow.core.schema import plain
from gridstow.errors import InputError, warn
from gridstow.inputs.generations import Generation, is_one_of_a_kind, performance_of
from gridstow.inputs.plants import DERIVED, Plant
from gridstow.inputs.scenario import Scenario, entries_of, parts_of
from gridstow.inputs.vintages import Bound, Fleet, Offer, Span, Vintage, offer_to_add, offer_to_keep, room_of
from gridstow.technologies import Sizing


def _sizes_in(stated: Scenario, entry: str) -> Iterator[tuple[str, Quantity, Sizing]]:
    for part, tech in parts_of(stated, entry).items():
        yield from ((part, key, sizing) for key, sizing in tech.sizings(dotted(entry, part)).items())


@dataclass
class History:
    """One entry under `technologies`, followed through the periods."""

    entry: str
    stated: list[Scenario]
    spans: list[Span]
    generations: dict[str, tuple[object, Generation]] = field(default_factory=dict)  # each with its performance
    added: dict[Vintage, Offer] = field(default_factory=dict)
    kept: dict[Quantity, tuple[Vintage, Offer]] = field(default_factory=dict)  # by the period before
    first: dict[Quantity, Sizing] = field(default_factory=dict)  # as it was when something first existed
    most_existing: dict[Quantity, float] = field(default_factory=dict)

    def advance(self, now: Scenario, span: Span, fleet: Fleet) -> list[Generation]:
        """Enter its sizes into the period's fleet, and return the generations that the period has."""
        is_whole = self._changes_as_a_whole(now)
        current, oldest = self._generation(now, span, is_whole), next(iter(self.generations.values()))[1]
        members: dict[Quantity, dict[Vintage, float]] = {}  # by the stated size
        rooms = {}
        for part, key, sizing in _sizes_in(now, self.entry):
            self.most_existing[key] = max(self.most_existing.get(key, 0.0), sizing.existing)
            rooms[key] = room_of(now, key, self.most_existing[key])
            if offer := offer_to_add(now, key, span, rooms[key]):
                self.added[Vintage(Quantity(dotted(current.name, part), key.role), span.year)] = offer
            if sizing.existing and (is_whole or key not in self.first):
                self.first[key] = sizing
            if offer := offer_to_keep(now, key, span, self.first.get(key, sizing)):
                has_it = part in oldest.parts and key.role in oldest.parts[part].description.sizes
                vintage = Vintage(
                    Quantity(dotted((oldest if has_it else current).name, part), key.role), span.year, True
                )
                self._keep(vintage, offer, fleet)
                members[key] = {vintage: offer.share}
        for vintage, offer in self.added.items():
            if share := span.share(offer.sizing.life_years and vintage.year + offer.sizing.life_years):
                fleet.offers[vintage] = offer
                members.setdefault(offer.key, {})[vintage] = share

        standing = {vintage.size.technology for shares in members.values() for vintage in shares}
        present = [
            each for _, each in self.generations.values() if standing & {dotted(each.name, p) for p in each.parts}
        ]
        for each in (present := present or [current]):
            for part, key, _ in _sizes_in(each.stated, self.entry):
                size = Quantity(dotted(each.name, part), key.role)
                fleet.shares[size] = {one: share for one, share in members.get(key, {}).items() if one.size == size}
                fleet.limits[size] = 0.0, math.inf
        for part, key, sizing in _sizes_in(now, self.entry):
            only = Quantity(dotted(present[0].name, part), key.role) if len(present) == 1 else None
            self._limit(key, sizing, rooms[key], members.get(key, {}), only, fleet)
        return present

    def _changes_as_a_whole(self, now: Scenario) -> bool:
        """Whether a change can only be meant for what stands, as no vintage could take it."""
        if isinstance(entries_of(now)[self.entry], Plant) and now.finance.cost_year:  # its changes come unasked
            return False
        return all(each.build_year for _, _, each in _sizes_in(now, self.entry)) or not self._can_be_built(0)

    def _can_be_built(self, from_year: int) -> bool:
        """Whether a new one could run by itself. A store needs both its power and its energy for that."""
        return any(
            all(
                offer_to_add(stated, key, span, room_of(stated, key, self.most_existing.get(key, 0.0)))
                for key in tech.sizings(dotted(self.entry, part))
                if key.role in (tech.description.rating, "store")
            )
            for stated, span in zip(self.stated, self.spans, strict=True)
            if span.year >= from_year and self.entry in entries_of(stated)
            for part, tech in parts_of(stated, self.entry).items()
        )

    def _is_restated(self, span: Span) -> bool:
        """Whether this period's own changes are about it."""
        at = self.spans.index(span)
        before, now = (plain(entries_of(each)[self.entry]) | {DERIVED: None} for each in self.stated[at - 1 : at + 1])
        return before != now

    def _generation(self, now: Scenario, span: Span, is_whole: bool) -> Generation:
        performance = performance_of(now, self.entry)
        name = next((name for name, (its, _) in self.generations.items() if its == performance), None)
        if name is None and self.generations and not is_whole:
            if any(is_one_of_a_kind(each, self.entry) for each in (now, self.generations[self.entry][1].stated)):
                warn(
                    f"pathway.periods.{span.year}: technologies.{self.entry}: cannot be split into vintages, so its "
                    "new performance also holds for what was built before; to avoid that, add a second technology"
                )
            elif (name := f"{self.entry}@{span.year}") in entries_of(self.stated[-1]):
                raise InputError(f"technologies.{name}: is the name of a vintage of {self.entry}; rename it")
            elif self._is_restated(span) and not self._can_be_built(span.year):
                warn(
                    f"pathway.periods.{span.year}: technologies.{self.entry}: its new performance has no effect, as "
                    "no more of it can be built, and what stands keeps that of its vintage"
                )
        name = name or self.entry
        self.generations[name] = performance, Generation(name, self.entry, now)
        return self.generations[name][1]

    def _keep(self, vintage: Vintage, offer: Offer, fleet: Fleet) -> None:
        """What has retired does not come back."""
        fleet.offers[vintage] = offer
        if offer.key in self.kept and (before := self.kept[offer.key][1].sizing).lower < before.upper:
            earlier, fleet.offers[earlier] = self.kept[offer.key]
            grown = max(offer.sizing.upper - before.upper, 0.0)
            fleet.bounds.append(Bound({vintage: 1.0, earlier: -1.0}, -math.inf, grown))
        self.kept[offer.key] = vintage, offer

    def _limit(
        self,
        key: Quantity,
        sizing: Sizing,
        room: float | None,
        shares: dict[Vintage, float],
        only: Quantity | None,
        fleet: Fleet,
    ) -> None:
        """The stated limits hold for all generations together."""
        if sizing.build_year:  # they bound what is added
            return
        least = sizing.least
        if room is not None:  # what has gone for good need not stand
            left = sum(share * sizing.existing for each, share in shares.items() if each.is_existing)
            least = max(least - self.most_existing[key] + left, 0.0)
            if len(added := {each: share for each, share in shares.items() if not each.is_existing}) > 1:
                fleet.bounds.append(Bound(added, -math.inf, room))
        if only in fleet.limits:
            fleet.limits[only] = least, sizing.upper
        elif shares:
            fleet.bounds.append(Bound(shares, least or -math.inf, sizing.upper))
