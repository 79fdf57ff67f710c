"""The table `[pathway]`, and each period's tables as they are stated: those before it, with its changes."""

import contextlib
import datetime
import itertools
import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import PlainValidator

from gridstow.core.faults import Fault, shown
from gridstow.core.keys import dotted
from gridstow.core.schema import Doc, FrozenMap, Share, Table, as_number, parse, plain
from gridstow.core.time_series import TimeSeries
from gridstow.economics.money import FIRST_COST_YEAR, LAST_COST_YEAR, Finance
from gridstow.errors import InputError, InputWarning, warn
from gridstow.inputs.assembly import Parts, assemble
from gridstow.inputs.changes import changed, keys_in, path_of
from gridstow.inputs.cross_checks import can_remove
from gridstow.inputs.plants import DERIVED, Plant
from gridstow.inputs.tables import Series
from gridstow.technologies.ratings import Year

_MAY_CHANGE = {"cost_year", "discount_rate", "fixed_charge_rate"}  # of the keys of finance


def _by_year(given: object, example: str) -> dict[str, Any]:
    if not (
        isinstance(given, Mapping) and (kept := {str(year): each for year, each in given.items() if each is not None})
    ):
        raise ValueError(f"must hold an entry for each period, as {example}, not {shown(given)}")
    if wrong := [year for year in kept if not re.fullmatch(r"[1-9]\d{3}", year, re.ASCII)]:
        raise ValueError(f"{shown(wrong[0])} is no year; name each period by its first year, as {example}")
    return kept


def _storable(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _storable(each) for key, each in value.items()}
    if isinstance(value, datetime.date):
        return value.isoformat()
    return TimeSeries.of(value) if isinstance(value, pd.Series | np.ndarray) else value


def _periods(given: object) -> FrozenMap[object]:
    periods = _by_year(given, "[pathway.periods.2030]")
    for year, changes in periods.items():
        if not isinstance(changes, Mapping):
            raise ValueError(f"{year} must be a table of changes by dotted key, not {shown(changes)}")
    return FrozenMap({year: _storable(plain(changes)) for year, changes in periods.items()})


def _weights(given: object) -> FrozenMap[float]:
    weights = {year: as_number(each) for year, each in _by_year(given, "{ 2030 = 10, 2040 = 6 }").items()}
    if min(weights.values()) <= 0:
        raise ValueError("must each be above 0")
    return FrozenMap(weights)


class Pathway(Table):
    """Several investment periods, planned together or one after another. See [pathways](pathways.md)."""

    periods: Annotated[
        Mapping[str, Any],
        PlainValidator(_periods),
        Doc("For each period, by its first year, the changes by dotted key on top of those of the period before."),
    ]
    end: Annotated[Year, Doc("The first year after the last period.")]
    foresight: Annotated[
        Literal["perfect", "myopic"],
        Doc('`"myopic"` solves each period alone, with what the earlier ones built.'),
    ] = "perfect"
    discount_rate: Annotated[
        Share | None, Doc("The rate at which later years are discounted, if not `finance.discount_rate`.", "1/year")
    ] = None
    weights: Annotated[
        Mapping[str, float] | None,
        PlainValidator(_weights),
        Doc("The weight of each period's yearly cost, in place of the sum of its discount factors.", "years"),
    ] = None

    @property
    def years(self) -> list[int]:
        """The first year of each period."""
        return list(map(int, self.periods))

    def contradictions(self) -> Iterator[str]:
        years = self.years
        for earlier, later in itertools.pairwise(years):
            if later < earlier:
                text = f"stands after {earlier}; write the periods in order, as each builds on the one before"
                yield Fault(("periods", str(later)), text)
        if max(years) >= self.end:
            text = f"is not before end = {self.end}, the first year after the last period; raise that, or remove it"
            yield Fault(("periods", str(max(years))), text)
        if self.weights is not None and set(self.weights) != set(self.periods):
            yield Fault("weights", f"needs one entry for each period and no other: {', '.join(self.periods)}")


def assemble_periods(tables: Mapping[str, object], folder: Path) -> tuple[Parts, Pathway | None, list[Parts]]:
    """The scenario's own tables; and, if it has a pathway, that and the tables of each period."""
    own, faults = {name: keys for name, keys in tables.items() if name != "pathway"}, list[str]()
    if tables.get("pathway") is None:
        parts = assemble(own, folder)
        if faults := list(_needing_a_pathway(parts)):
            raise InputError(faults)
        return parts, None, []
    pathway = parse(Pathway, tables["pathway"], "pathway", faults)
    with _each_warning_once():
        try:
            base = assemble(own, folder)
        except InputError as error:
            raise InputError([*error.faults, *faults]) from None
        if faults or pathway is None:
            raise InputError(faults)
        stated, kept = [base], {}
        for year, changes in pathway.periods.items():
            try:
                stated.append(_next(stated[-1], int(year), pathway, folder))
                faults = list(_transition_faults(stated[-2], stated[-1], is_first=len(stated) == 2))
            except InputError as error:
                faults = error.faults
            if faults:
                raise InputError(f"pathway.periods.{year}: {fault}" for fault in faults)
            kept[year] = {key: each for key, each in changes.items() if key != DERIVED} | _derived(*stated[-2:])
        if faults := list(_whole_faults(pathway, stated[1:])):
            raise InputError(faults)
    return base, pathway.model_copy(update={"periods": FrozenMap(kept)}), stated[1:]


@contextlib.contextmanager
def _each_warning_once() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield
    for text, category in dict.fromkeys((str(each.message), each.category) for each in caught):
        if category is InputWarning:
            warn(text)
        else:
            warnings.warn(text, category, stacklevel=2)


def _next(before: Parts, year: int, pathway: Pathway, folder: Path) -> Parts:
    tables, given = before.written(), pathway.periods[str(year)]
    changes = changes_of(pathway, year, tables)
    for key in changes:
        if path_of(key, tables)[0] == "pathway" or key == "carbon.budget_t":
            raise InputError(f"{key}: holds for all periods; set it outside of them")
    tables = changed(tables, changes)
    finance = plain(tables["finance"]) or {}
    if isinstance(finance, dict) and finance.get("costs") == "recent":
        is_stated = "finance.cost_year" in changes or "finance" in changes
        if not is_stated and (before.follows_the_year or finance.get("cost_year") is None):
            tables["finance"] = finance | {"cost_year": min(max(year, FIRST_COST_YEAR), LAST_COST_YEAR)}
            return replace(assemble(_with_derived(tables, given.get(DERIVED)), folder), follows_the_year=True)
    return assemble(_with_derived(tables, given.get(DERIVED)), folder)


def changes_of(pathway: Pathway, year: int, tables: Mapping[str, object]) -> dict[str, object]:
    """Those of one period to these tables, by dotted key."""
    return dict(_flat({key: each for key, each in pathway.periods[str(year)].items() if key != DERIVED}, tables))


def _flat(changes: Mapping[str, object], tables: object, prefix: str = "") -> Iterator[tuple[str, object]]:
    """TOML reads a dotted key without quotes as nested tables. Those change the keys that they hold, and no others."""
    inner = keys_in(tables)
    for key, value in changes.items():
        if isinstance(value, Mapping) and isinstance(inner.get(key), Mapping | Table):
            yield from _flat(value, inner[key], dotted(prefix, key))
        else:
            is_removed = isinstance(value, str) and value == "none" and "design" not in f"{prefix}.{key}".split(".")
            yield dotted(prefix, str(key)), None if is_removed else value  # TOML has no None, so it is as with --set


def _derived(before: Parts, now: Parts) -> dict[str, object]:
    """The series that a period read and what its plants' designs gave, so that no copy needs the files or the code."""
    earlier, written = before.written(), now.written()
    series = {
        name: plain(each) for name, each in written["series"].items() if each.file and _is_new(each, earlier, name)
    }
    plants = {
        name: derivation
        for name, entry in now.entries.items()
        if (derivation := getattr(entry, DERIVED, None)) != getattr(before.entries.get(name), DERIVED, None)
    }
    return {DERIVED: {"series": series, "technologies": plants}} if series or plants else {}


def _is_new(series: Series, earlier: Mapping[str, Any], name: str) -> bool:
    return name not in earlier["series"] or earlier["series"][name].values is not series.values


def _is_ours(derived: Mapping[str, Any]) -> bool:
    if set(derived) != {"series", "technologies"} or not all(isinstance(each, dict) for each in derived.values()):
        return False
    return all(isinstance(each, dict) and "values" in each for each in derived["series"].values())


def _with_derived(tables: dict[str, Any], derived: object) -> dict[str, Any]:
    """Each is used only if it still holds."""
    if derived is None:
        return tables
    if not (isinstance(derived, Mapping) and _is_ours(derived)):
        raise InputError(f"{DERIVED}: unknown key; remove it")
    series, entries = dict(tables["series"] or {}), dict(tables["technologies"] or {})
    for name, known in derived["series"].items():
        if isinstance(keys := series.get(name), dict) and keys.get("values") is None:
            read = {"values": known["values"]}
            mine, its = (parse(Series, each | read | {"peak": None}, name, []) for each in (keys, known))
            series[name] = keys | read if mine == its else keys
    for name, derivation in derived["technologies"].items():
        if isinstance(keys := plain(entries.get(name)), dict) and keys.get("kind") == "plant":
            entries[name] = keys | {DERIVED: derivation}
    return tables | {"series": series, "technologies": entries}


def _needing_a_pathway(parts: Parts) -> Iterator[str]:
    text = "needs periods; add a table [pathway], or remove it"
    if parts.written()["carbon"].budget_t is not None:
        yield f"carbon.budget_t: {text}"
    for name, tech in parts.technologies.items():
        for sizing in tech.description.sizes.values():
            most = f"max_added_{sizing.unit.lower()}_per_year"
            given = {
                "retire_year": sizing.retire_year,
                "build_year": sizing.build_year,
                most: sizing.most_added_per_year,
            }
            yield from (f"technologies.{name}.{key}: {text}" for key, each in given.items() if each is not None)


def _transition_faults(before: Parts, now: Parts, is_first: bool) -> Iterator[str]:
    if is_first:
        return
    earlier, later = (each.written()["finance"] for each in (before, now))
    for key in sorted(set(Finance.model_fields) - _MAY_CHANGE):
        if getattr(earlier, key) != getattr(later, key):
            yield f"finance.{key}: holds for all periods; set it outside of them"
    sized = {before.paths[name][0] for name, tech in before.technologies.items() if tech.description.sizes}
    for name, entry in before.entries.items():
        if name in sized and (name not in now.entries or _kind_of(now.entries[name]) != _kind_of(entry)):
            fix = "set its max_added_mw_per_year to 0, and give what follows it another name"
            yield f"technologies.{name}: cannot be removed or change its kind, as what was built still stands; {fix}"
    for name in filter(now.technologies.__contains__, before.technologies):
        sizes = now.technologies[name].description.sizes
        for role, sizing in before.technologies[name].description.sizes.items():
            if sizing.may_retire and role in sizes and not sizes[role].may_retire:
                yield f"technologies.{name}.may_retire: cannot be taken back in a later period; remove the change"
            if role in sizes and sizing.build_year != sizes[role].build_year:
                yield f"technologies.{name}.build_year: holds for all periods; set it outside of them"


def _kind_of(entry: object) -> object:
    return entry.plant if isinstance(entry, Plant) else type(entry)


def _whole_faults(pathway: Pathway, stated: list[Parts]) -> Iterator[str]:
    finance, carbon = (stated[0].written()[name] for name in ("finance", "carbon"))
    if carbon.budget_t is not None and pathway.foresight == "myopic":
        yield 'carbon.budget_t: needs foresight; set pathway.foresight = "perfect", or give each period a cap instead'
    if (carbon.budget_t or 0) < 0 and not any(can_remove(each.technologies, each.tables["fuels"]) for each in stated):
        yield f"carbon.budget_t: must be at least 0, not {carbon.budget_t:g}, as nothing takes CO2 from the air"
    if finance.discount_rate is None and pathway.discount_rate is None and pathway.weights is None:
        if finance.fixed_charge_rate is not None:
            yield (
                "finance.fixed_charge_rate: says nothing of how later years are discounted; "
                "set pathway.discount_rate, or use finance.discount_rate in its place"
            )
        elif len(stated) > 1:
            warn("finance.discount_rate: is not given, so later years count as much as the first; set it, even to 0")
    for name, tech in stated[-1].technologies.items():
        for year in {sizing.build_year for sizing in tech.description.sizes.values()} - {None, *pathway.years}:
            periods = ", ".join(pathway.periods)
            yield f"technologies.{name}.build_year: no period starts in {year}; choose one of {periods}"
