"""The scenario: everything that a solve needs, validated and frozen.

The functions beside it are the package's way to what it keeps from its users.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import Any

import pandas as pd

from gridstow.core.atomic_files import as_path, is_same_file
from gridstow.core.faults import remedy, shown
from gridstow.core.keys import Node, Quantity
from gridstow.core.schema import plain
from gridstow.core.time_series import duration, listed, stamp
from gridstow.economics.money import Finance
from gridstow.errors import InputError, warn, without_warnings
from gridstow.inputs.assembly import Parts
from gridstow.inputs.changes import changed
from gridstow.inputs.files import read_toml
from gridstow.inputs.pathway import Pathway, assemble_periods, changes_of
from gridstow.inputs.plants import Plant
from gridstow.inputs.tables import Carbon, Fuel, Imported, Reliability, Series, SumLimit, Time, Zone
from gridstow.inputs.timeline import Timeline
from gridstow.plants.datasheet import Datasheet
from gridstow.technologies import Technology
from gridstow.technologies.description import Given


@dataclass(frozen=True, init=False, repr=False)
class Scenario:
    """A planning problem. Each table is an object, or a dictionary of the keys that a TOML file would have.

    Series are read when the scenario is made, and every fault is reported in one `InputError`. In
    `technologies`, a plant reads as what was derived from its design. In `demand`, a zone's is `electricity.north`.
    """

    time: Time
    series: Mapping[str, Series]
    demand: Mapping[Node, Given]
    finance: Finance
    fuels: Mapping[str, Fuel]
    carbon: Carbon
    reliability: Reliability
    technologies: Mapping[str, Technology]
    zones: Mapping[str, Zone]
    limits: Mapping[str, SumLimit]
    imported: Imported | None
    pathway: Pathway | None
    _timeline: Timeline = field(compare=False)
    _folder: Path = field(compare=False)
    _parts: Parts = field(compare=False)
    _stated: list[Parts] = field(compare=False)

    def __init__(self, **tables: object) -> None:
        self._fill(tables, Path.cwd())

    @classmethod
    def from_toml(cls, path: str | os.PathLike[str], changes: Mapping[str, object] | None = None) -> Scenario:
        """Read a scenario file. `changes` are applied as by `replace`, before anything is validated."""
        try:
            return _changed(read_toml(as_path(path)), changes or {}, as_path(path).absolute().parent)
        except InputError as error:
            raise InputError(error.faults, os.fspath(path)) from None

    def replace(self, changes: Mapping[str, object]) -> Scenario:
        """A copy with values changed by dotted key, such as `{"carbon.tax_per_t": 50}`. None removes a key."""
        return _changed(_written(self), changes, self._folder)

    @property
    def timeseries(self) -> pd.DataFrame:
        """The named series as the optimiser gets them: on the time axis, and rescaled."""
        return pd.DataFrame({name: self._timeline.profile(name) for name in self.series}, self._timeline.index)

    def datasheet(self, name: str) -> Datasheet:
        """That of the plant with this name among the technologies, in the scenario's money, without overrides."""
        if name not in (plants := plants_of(self)):
            raise InputError(f"there is no plant {shown(name)}; {remedy(name, plants, 'plants')}")
        return Datasheet(plants[name].plant, plants[name].design, self.finance)

    def _fill(self, tables: Mapping[str, object], folder: Path) -> None:
        self._hold(folder, *assemble_periods(tables, folder))

    def _hold(self, folder: Path, parts: Parts, pathway: Pathway | None, stated: list[Parts]) -> None:
        made = {name: MappingProxyType(part) if isinstance(part, dict) else part for name, part in parts.tables.items()}
        vars(self).update(made, _parts=parts, _timeline=parts.timeline, _folder=folder, pathway=pathway, _stated=stated)

    def __hash__(self) -> int:
        return hash((self.time, self.finance, self.carbon, frozenset(self.technologies.items())))

    def __reduce__(self) -> tuple[object, ...]:
        return _made_again, (tables_of(self), self._folder)

    def __deepcopy__(self, memo: object) -> Scenario:
        return self

    def __repr__(self) -> str:
        axis = self._timeline
        policy = (
            ", ".join(f"{key} = {value:g}" for key, value in plain(self.carbon).items() if not isinstance(value, bool))
            or "no carbon policy"
        )
        periods = f"; periods {', '.join(self.pathway.periods)} to {self.pathway.end}" if self.pathway else ""
        return (
            f"<Scenario: {axis.count:,} steps of {duration(axis.step)} from {stamp(axis.start)}; "
            f"{listed(list(self.technologies)[:20], len(self.technologies))}; {policy}{periods}>"
        )


def refuse_pathway(given: object) -> None:
    """For what works on a single year, if it is given a pathway or the result of one."""
    if isinstance(scenario := getattr(given, "scenario", given), Scenario) and scenario.pathway:
        raise InputError(
            "pathway: this works on a single year, not on several periods; solve the pathway and pass one period, "
            f"as result.period({scenario.pathway.years[0]}) or its scenario, or remove the table"
        )


def as_scenario(given: object, pathway: bool = False) -> Scenario:
    """`pathway` tells whether the caller can take one."""
    if not pathway:
        refuse_pathway(given)
    if not isinstance(given, Scenario):
        raise InputError(f"expected a Scenario, not {shown(given)}; read a file with gridstow.Scenario.from_toml")
    return given


def _written(scenario: Scenario) -> dict[str, object]:
    return scenario._parts.written() | ({"pathway": scenario.pathway} if scenario.pathway else {})


def stated_periods(scenario: Scenario) -> list[Scenario]:
    """Each period of its pathway, with the changes up to its own."""
    return [_of_parts(parts, scenario._folder) for parts in scenario._stated]


def with_entries(scenario: Scenario, entries: Mapping[str, object], changes: Mapping[str, object]) -> Scenario:
    """With other entries under `technologies`, and then these changes."""
    return _made(changed(_written(scenario) | {"technologies": entries}, changes), scenario._folder)


def entries_of(scenario: Scenario) -> Mapping[str, Technology | Plant]:
    return scenario._parts.entries


def parts_of(scenario: Scenario, entry: str) -> dict[str, Technology]:
    """The technologies that an entry gave, by their names within it."""
    if not isinstance(found := scenario._parts.entries[entry], Plant):
        return {"": found}
    return {
        "".join(scenario._parts.paths[name][1:]): scenario.technologies[name]
        for name in technologies_in(scenario, entry)
    }


def tables_of(scenario: Scenario) -> dict[str, Any]:
    """The scenario as nested dictionaries, with the values of its series and the derivations of its plants."""
    return plain(_written(scenario))


def plants_of(scenario: Scenario) -> dict[str, Plant]:
    return {name: entry for name, entry in scenario._parts.entries.items() if isinstance(entry, Plant)}


def plant_of(scenario: Scenario, technology: str) -> str:
    """The entry under `technologies` that gave this technology: a plant, or else the technology itself."""
    return scenario._parts.paths[technology][0]


def technologies_in(scenario: Scenario, entry: str) -> list[str]:
    """The technologies that an entry gave. A plant may give several."""
    return [name for name in scenario.technologies if plant_of(scenario, name) == entry]


def timeline_of(scenario: Scenario) -> Timeline:
    return scenario._timeline


def limit_members(scenario: Scenario, name: str) -> dict[Quantity, float]:
    """What the limit sums, each with its weight."""
    return dict(scenario._parts.members[name])


def check_not_a_source(scenario: Scenario, path: Path) -> None:
    """Refuse to write over a file that the scenario read a series from."""
    for name, series in (
        item for each in (scenario._parts, *scenario._stated) for item in each.tables["series"].items()
    ):
        source = series.file and scenario._folder / as_path(series.file)
        if source and is_same_file(source, path):
            raise InputError(f"{path}: holds a series of the scenario, {name!r}; write somewhere else")


def _made(tables: Mapping[str, object], folder: Path) -> Scenario:
    scenario = object.__new__(Scenario)
    scenario._fill(tables, folder)
    return scenario


def _changed(tables: dict[str, object], changes: Mapping[str, object], folder: Path) -> Scenario:
    scenario = _made(changed(tables, changes), folder)
    if scenario.pathway and (first := scenario.pathway.years[0]):
        for key in changes_of(scenario.pathway, first, _written(scenario)).keys() & changes.keys():
            warn(f"{key}: has no effect, as the first period sets it too; change pathway.periods.{first}.{key} instead")
    return scenario


def _of_parts(parts: Parts, folder: Path) -> Scenario:
    scenario = object.__new__(Scenario)
    scenario._hold(folder, parts, None, [])
    return scenario


def _made_again(tables: Mapping[str, object], folder: Path) -> Scenario:
    with without_warnings():  # they were given the first time
        return _made(tables, folder)
