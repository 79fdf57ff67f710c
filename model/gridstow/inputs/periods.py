"""A pathway as a row of periods. Each is an ordinary scenario, and a fleet that says what its sizes are made of."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from gridstow.core.keys import Quantity, dotted
from gridstow.core.schema import keys_given
from gridstow.errors import InputError, without_warnings
from gridstow.inputs.generations import Generation, renamings
from gridstow.inputs.history import History
from gridstow.inputs.narrowed import with_sizes
from gridstow.inputs.plants import Plant
from gridstow.inputs.queries import charge_rate, sizings_of
from gridstow.inputs.scenario import Scenario, entries_of, plant_of, stated_periods, with_entries
from gridstow.inputs.vintages import Fleet, Span, Vintage, tie_what_is_added, tie_what_is_kept
from gridstow.technologies import Sizing, Technology
from gridstow.technologies.ratings import KW_PER_MW

_LIMITS = ("fixed_{mw}", "min_{mw}", "max_{mw}", "max_added_{mw}_per_year", "min_if_built_{mw}", "unit_{mw}")
_DATES = ("may_retire", "retire_year", "build_year")
# What is not yet built, or has gone, holds no angles and no energy.
_IF_THERE = ("reactance", "phase_shift_mw", "initial_mwh", "drawdown_co2_kg_per_mwh", "fixed_levels_mwh")
_COSTS = ("capex_segments", "capex_if_built", "fom_share", "fom_if_built")


@dataclass(frozen=True, eq=False)
class Period:
    span: Span
    weight: float  # of its yearly cost in the present cost
    stated: Scenario  # as the user's changes give it
    scenario: Scenario  # with a technology for each generation; the costs and limits of its sizes are the fleet's
    fleet: Fleet
    families: Mapping[str, str]  # for each technology of `scenario`, its name in `stated`

    @property
    def year(self) -> int:
        return self.span.year

    @property
    def years(self) -> int:
        return self.span.years

    def settled(self, vintages: Mapping[Vintage, float], sizes: Mapping[Quantity, float]) -> Scenario:
        """The period as a scenario of its own, with the sizes that stand, at the mean costs of their vintages."""
        changes: dict[str, object] = {}
        for key, sizing in sizings_of(self.scenario).items():
            parts = [(self.fleet.offers[each], vintages[each], share) for each, share in self.fleet.shares[key].items()]
            kept = sum(vintages[each] * share for each, share in self.fleet.shares[key].items() if each.is_existing)
            capital = sum(share * offer.capital_cost(size) for offer, size, share in parts)
            fixed = sum(share * offer.fixed_cost(size) for offer, size, share in parts)
            kept = sizes[key] if math.isclose(kept, sizes[key]) else min(kept, sizes[key])
            values: dict[str, object] = dict.fromkeys(_COSTS) | {"existing_{mw}": kept}
            if sizes[key] > kept:
                per_kw, rate = capital / (sizes[key] - kept) / KW_PER_MW, charge_rate(self.scenario, sizing)
                is_invested = rate and not sizing.annuity_per_year
                values["capex_per_{kw}"] = per_kw / rate if is_invested else None
                values["annuity_per_{kw}_year"] = None if is_invested else per_kw
            if sizes[key]:
                values["fom_per_{kw}_year"] = fixed / sizes[key] / KW_PER_MW
            changes |= _size_changes(self.scenario, key, sizing, values if sizes[key] else {"existing_{mw}": 0.0})
        with without_warnings():
            return with_sizes(self.scenario.replace(changes), {str(key): size for key, size in sizes.items()})


def periods_of(scenario: Scenario) -> list[Period]:
    """They are worked out once, and kept with the scenario."""
    if "_periods" not in vars(scenario):
        vars(scenario)["_periods"] = list(_periods(scenario))
    return vars(scenario)["_periods"]


def _periods(scenario: Scenario) -> Iterator[Period]:
    pathway, stated = scenario.pathway, stated_periods(scenario)
    assert pathway is not None
    rate = (stated[0].finance.discount_rate or 0.0) if pathway.discount_rate is None else pathway.discount_rate
    spans = [Span(*years, rate) for years in zip(pathway.years, [*pathway.years[1:], pathway.end], strict=True)]
    histories = {entry: History(entry, stated, spans) for each in stated for entry in entries_of(each)}
    uneven = {name for each in stated for name, tech in each.technologies.items() if _has_uneven_lives(tech)}
    for span, now in zip(spans, stated, strict=True):
        fleet = Fleet()
        generations = {entry: histories[entry].advance(now, span, fleet) for entry in entries_of(now)}
        try:
            with without_warnings():  # the stated periods gave them
                ordinary = _ordinary(now, generations, fleet, uneven)
        except InputError as error:
            raise InputError(f"pathway.periods.{span.year}: {fault}" for fault in error.faults) from None
        families = {name: name for name in ordinary.technologies}
        for each in (each for family in generations.values() for each in family):
            for part, tech in each.parts.items():
                families[name := dotted(each.name, part)] = dotted(each.entry, part)
                tie_what_is_kept(fleet, name, tech.description, span.year)
                if tech.description.hours and families[name] in uneven:
                    tie_what_is_added(fleet, name, tech.description, span.year)
        weight = span.discounted() / (1 + rate) ** (span.year - spans[0].year)
        yield Period(
            span, pathway.weights[str(span.year)] if pathway.weights else weight, now, ordinary, fleet, families
        )


def _has_uneven_lives(tech: Technology) -> bool:
    """Whether two sizes that `hours` ties go at different times."""
    facts = tech.description
    tied = [facts.sizes[facts.rating], facts.sizes["store"]] if facts.hours else []
    return len({(each.life_years, each.retire_year) for each in tied}) > 1


def _ordinary(now: Scenario, generations: Mapping[str, list[Generation]], fleet: Fleet, uneven: set[str]) -> Scenario:
    everyone = [each for family in generations.values() for each in family]
    entries = {each.name: each.as_entry(now) for each in everyone}
    changes: dict[str, object] = {"carbon.budget_t": None, **dict(renamings(now, generations))}
    for each in everyone:
        is_plant = isinstance(entries[each.name], Plant)
        changes |= {key: False if is_plant and value is None else value for key, value in each.changes_for_all(now)}
        for part, tech in each.parts.items():
            name, dropped = dotted(each.name, part), [key for key in _DATES if key in keys_given(tech)]
            if dropped and not any(fleet.shares[key] for key in tech.sizings(name)):
                dropped += [key for key in _IF_THERE if key in keys_given(tech)]
            dropped += ["hours"] * bool(tech.description.hours and dotted(each.entry, part) in uneven)
            changes |= dict.fromkeys(
                (dotted("technologies", name, key) for key in dropped), False if is_plant else None
            )
            for key, sizing in tech.sizings(name).items():
                parts = fleet.shares[key].items()
                existing = sum(fleet.offers[one].sizing.upper * share for one, share in parts if one.is_existing)
                values = dict.fromkeys((*_LIMITS, *_DATES)) | {"existing_{mw}": existing}
                changes |= _changes(tech, key, sizing, values, is_plant)
                if (unit := getattr(tech, "unit_mw", None)) and getattr(tech, "is_committed", False):
                    changes.setdefault(dotted("technologies", name, "machine_mw"), vars(tech)["machine_mw"] or unit)
    return with_entries(now, entries, changes)


def _size_changes(scenario: Scenario, key: Quantity, sizing: Sizing, values: Mapping[str, object]) -> dict[str, object]:
    is_plant = isinstance(entries_of(scenario).get(plant_of(scenario, key.technology)), Plant)
    return _changes(scenario.technologies[key.technology], key, sizing, values, is_plant)


def _changes(
    tech: Technology, key: Quantity, sizing: Sizing, values: Mapping[str, object], is_plant: bool
) -> dict[str, object]:
    """The dotted changes that give one size these values. None removes a key."""
    table, mw = getattr(tech, key.role) if key.role else tech, sizing.unit.lower()
    given, named = keys_given(table), {each.format(mw=mw, kw=f"k{mw[1:]}"): value for each, value in values.items()}
    return {
        dotted("technologies", key, name): False if is_plant and value is None else value
        for name, value in named.items()
        if value != given.get(name) and (value or name in given)
    }
