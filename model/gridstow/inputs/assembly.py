"""From nested dictionaries to the validated parts of a scenario, gathering every fault on the way."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from gridstow import limits
from gridstow.core.atomic_files import as_path
from gridstow.core.faults import Fault, closest, remedy, shown, under
from gridstow.core.keys import Node, Quantity, dotted
from gridstow.core.schema import NAME_RULE, Table, Varying, as_profile, is_name, is_text, parse
from gridstow.core.time_series import SERIES_TYPES, TimeSeries
from gridstow.economics.money import Finance
from gridstow.errors import InputError, warn
from gridstow.inputs import cross_checks, ranges
from gridstow.inputs.alignment import lay_out
from gridstow.inputs.ambient import table_of
from gridstow.inputs.input_warnings import input_warnings
from gridstow.inputs.members import DRAWDOWN, Members, pools_of
from gridstow.inputs.plants import DERIVED, Plant, derived, technologies_of
from gridstow.inputs.tables import Carbon, Fuel, Imported, Reliability, Series, SumLimit, Time, Weights, Zone
from gridstow.inputs.timeline import Timeline
from gridstow.reading.reader import Files
from gridstow.technologies import ELECTRICITY, KINDS, LostLoad, Technology
from gridstow.technologies.description import Given

Entry = TypeVar("Entry")
KeyPath = tuple[str, ...]
OPTIONAL = ("zones", "limits", "imported")  # these are not written out if they are empty
TABLES = ("time", "series", "demand", "finance", "fuels", "carbon", "reliability", "technologies", *OPTIONAL)


@dataclass(frozen=True)
class Parts:
    """A scenario's validated tables, and what follows from them."""

    tables: dict[str, Any]
    timeline: Timeline
    entries: dict[str, Technology | Plant]  # the technologies as they were written
    paths: dict[str, tuple[str, ...]]  # for each technology, its entry and its name within that
    members: dict[str, dict[Quantity, float]]  # for each limit, what it sums, with the weights
    follows_the_year: bool = False  # in a period, whether `finance.cost_year` was left to follow the period's year

    @property
    def technologies(self) -> Mapping[str, Technology]:
        return self.tables["technologies"]

    def written(self) -> dict[str, Any]:
        """The tables as a user would write them, each still the object that was validated."""
        demand: dict[str, Any] = {}
        for node, given in self.tables["demand"].items():
            if node.zone:
                demand.setdefault(node.carrier, {})[node.zone] = given
            else:
                demand[node.carrier] = given
        tables = {name: table for name, table in self.tables.items() if name not in OPTIONAL or table}
        return tables | {"demand": demand, "technologies": self.entries}


def assemble(tables: Mapping[str, object], folder: Path) -> Parts:
    """Tables that are objects already are not validated again. Series files are read from `folder`."""
    given = {name: keys for name, keys in tables.items() if keys is not None or name not in TABLES}
    faults: list[str] = []
    for name in [name for name in given if name not in TABLES]:
        faults.append(f"{name}: unknown table; {remedy(name, (*TABLES, 'pathway'), 'tables')}")
        for meant in closest(name, TABLES):
            given.setdefault(meant, given[name])

    limits.check(len(_names(given, "technologies")), limits.TECHNOLOGIES, "technologies", "merge those that are alike")
    time = parse(Time, given.get("time", {}), "time", faults)
    finance = parse(Finance, given.get("finance", {}), "finance", faults)
    time, finance = (time if _is_sound("time", faults) else None), (finance if _is_sound("finance", faults) else None)
    carbon = parse(Carbon, given.get("carbon", {}), "carbon", faults) or Carbon()
    reliability = parse(Reliability, given.get("reliability", {}), "reliability", faults) or Reliability()
    imported = parse(Imported, given["imported"], "imported", faults) if "imported" in given else None
    files, named = Files(), functools.partial(_named, faults, is_text if "imported" in given else is_name)
    series = named(given, ("series",), lambda path, keys: _series(path, keys, folder, files, faults))
    by_carrier = named(given, ("demand",), lambda path, value: _demands(path, value, named, faults))
    demand = {Node(carrier, zone): each for carrier, zones in by_carrier.items() for zone, each in zones.items()}
    fuels = named(given, ("fuels",), lambda path, keys: parse(Fuel, keys, path, faults))
    zones = named(given, ("zones",), lambda path, keys: parse(Zone, keys, path, faults))
    sums = named(given, ("limits",), lambda path, keys: parse(SumLimit, keys, path, faults))
    entries = named(given, ("technologies",), lambda path, keys: _entry(path, keys, finance, faults))
    by_path = {
        path: tech for name, entry in entries.items() for path, tech in _linear(name, entry, series, faults).items()
    }
    technologies, paths = {dotted(*path): tech for path, tech in by_path.items()}, {dotted(*p): p for p in by_path}

    uses = [ranges.Use(dotted("demand", node), each, Varying(is_guard=True)) for node, each in demand.items()]
    whole = {"time": time or Time(), "reliability": reliability}
    uses += ranges.uses({"fuels": fuels, "technologies": technologies, "zones": zones, "": whole})
    timeline = _timeline(time, series, uses, faults) if time and (series or not _names(given, "series")) else None
    series_names, technology_names = _names(given, "series"), _names(given, "technologies")
    for use in uses:
        faults += ranges.range_faults(use, series_names, timeline, bool(imported))
    if timeline and not faults:
        faults += ranges.step_faults(technologies, timeline, bool(imported))
    faults += cross_checks.reference_faults(technologies, technology_names, _names(given, "fuels"))
    faults += cross_checks.clashes(technologies) if imported else cross_checks.slips(technologies, fuels, carbon)
    missing = [*(cross_checks.finance_faults(finance, technologies) if finance else ())]
    missing += cross_checks.embodied_faults(technologies) if carbon.count_embodied else ()
    faults += [fault for fault in missing if _is_news(fault, faults)]
    members: dict[str, dict[Quantity, float]] = {}
    if not technology_names:
        faults.append("technologies: there are none; add a table such as [technologies.wind]")
    elif set(technologies) >= set(technology_names) and not any("carrier" in each.others for each in _typed(faults)):
        zone_faults = [] if imported else list(cross_checks.zone_faults(demand, technologies, paths))
        faults += zone_faults or cross_checks.carrier_faults(demand, technologies, fuels, bool(imported))
        faults += cross_checks.rule_faults(carbon, pools_of(reliability, zones, technologies), demand, technologies)
        faults += cross_checks.table_faults(reliability, {} if imported else zones, demand, technologies)
        members = _members(sums, Members(technologies, paths), faults)
        counts_drawdown = any("drawdown_co2_kg_per_mwh" in tech.model_fields_set for tech in technologies.values())
        counts_drawdown |= any(key.role == DRAWDOWN for each in members.values() for key in each)
        if counts_drawdown and timeline and not faults and not timeline.emission_hours[timeline.is_last].all():
            faults.append("time.weights: a store's drawdown counts in the last step; give that a weight above 0")
    if carbon.cap_each_year and time and not time.years:
        faults.append("carbon.cap_each_year: needs weather years; set time.years, or remove it")
    if carbon.cap_kg_per_mwh is not None and _is_sound("demand", faults):
        served = [each for node, each in demand.items() if node.carrier == ELECTRICITY and each != 0]
        if all(timeline and each in timeline.series and not timeline.profile(each).any() for each in served):
            faults.append(
                "carbon.cap_kg_per_mwh: is per MWh of electricity demand, and there is none; use cap_t_per_year"
            )
    if faults:
        raise InputError(faults)
    assert timeline is not None
    assert finance is not None
    for text in input_warnings(technologies, timeline, finance.currency, bool(imported)):
        warn(text)
    supplied = cross_checks.supplied_by(technologies)
    for node in demand:
        if (price := reliability.unserved_price(node.carrier)) and node in supplied:
            name = dotted("unserved", node)
            technologies[name] = LostLoad(carrier=node.carrier, zone=node.zone, price_per_mwh=price)
            paths[name] = (name,)
    parts = (time, series, demand, finance, fuels, carbon, reliability, technologies, zones, sums, imported)
    return Parts(dict(zip(TABLES, parts, strict=True)), timeline, entries, paths, members)


def _members(sums: Mapping[str, SumLimit], members: Members, faults: list[str]) -> dict[str, dict[Quantity, float]]:
    found = {}
    for name, limit in sums.items():
        try:
            found[name] = members.of(limit)
        except InputError as error:
            faults += [under(("limits", name), fault) for fault in error.faults]
    return found


def _typed(faults: list[str]) -> list[Fault]:
    return [fault for fault in faults if isinstance(fault, Fault)]


def _is_sound(table: str, faults: list[str]) -> bool:
    return not any(fault.path[0] == table for fault in _typed(faults))


def _is_news(fault: Fault, faults: list[str]) -> bool:
    """False for a key that is missing only because it was misspelt or out of range."""
    return not any(other.path[:2] == fault.path[:2] and fault.path[-1] in other.keys for other in _typed(faults))


def _names(given: Mapping[str, object], table: str) -> dict[str, None]:
    entries = given.get(table)
    return (
        {str(name): None for name, each in entries.items() if each is not None} if isinstance(entries, Mapping) else {}
    )


def _named(
    faults: list[str],
    is_allowed: Callable[[object], bool],
    given: Mapping[str, object],
    path: KeyPath,
    make: Callable[[KeyPath, object], Entry | None],
) -> dict[str, Entry]:
    entries = given.get(path[-1], {})
    if not isinstance(entries, Mapping):
        faults.append(Fault(path, f"must be a table with an entry for each name, not {shown(entries)}"))
        return {}
    entries = {name: entry for name, entry in entries.items() if entry is not None}
    faults += [Fault((*path, repr(name)), f"rename it; {NAME_RULE}") for name in entries if not is_allowed(name)]
    made = {name: make((*path, name), entry) for name, entry in entries.items() if is_allowed(name)}
    return {name: entry for name, entry in made.items() if entry is not None}


def _demands(
    path: KeyPath, value: object, named: Callable[..., dict[str, Given]], faults: list[str]
) -> Mapping[str | None, Given]:
    """By zone."""
    if isinstance(value, Mapping):
        return dict(named({path[-1]: value}, path, lambda path, each: _demand(path, each, faults)).items())
    return {} if (whole := _demand(path, value, faults)) is None else {None: whole}


def _demand(path: KeyPath, value: object, faults: list[str]) -> Given | None:
    try:
        return as_profile(value)
    except ValueError as error:
        faults += [Fault(path, str(fault)) for fault in getattr(error, "faults", [error])]
        return None


def _entry(path: KeyPath, keys: object, finance: Finance | None, faults: list[str]) -> Technology | Plant | None:
    kinds = [*KINDS, "plant"]
    kind = keys.get("kind") if isinstance(keys, Mapping) else getattr(keys, "kind", None)
    if not isinstance(keys, Mapping | Table):
        faults.append(Fault(path, f"must be a table of keys, not {shown(keys)}"))
    elif kind is None:
        faults.append(Fault((*path, "kind"), f"is missing; set it to one of {', '.join(kinds)}"))
    elif not isinstance(kind, str) or kind not in kinds:
        faults.append(Fault((*path, "kind"), f"{shown(kind)} is unknown; {remedy(kind, kinds, 'kinds')}"))
    elif kind in KINDS:
        return parse(KINDS[kind], keys, path, faults)
    elif (plant := parse(Plant, keys, path, faults)) and finance:
        try:
            return plant.model_copy(update={DERIVED: derived(path[-1], plant, finance)})
        except InputError as error:
            faults += error.faults
    return None


def _linear(
    name: str, entry: Technology | Plant, series: Mapping[str, Series], faults: list[str]
) -> dict[KeyPath, Technology]:
    if not isinstance(entry, Plant):
        return {(name,): entry}
    made = {
        (name, part) if part else (name,): _entry(("technologies", dotted(name, part)), keys, None, faults)
        for part, keys in technologies_of(name, entry, series, faults)
    }
    return {path: tech for path, tech in made.items() if isinstance(tech, Technology)}


def _series(path: KeyPath, keys: object, folder: Path, files: Files, faults: list[str]) -> Series | None:
    """A series with its values, read from its file unless they are at hand."""
    before, key = len(faults), dotted(*path)
    table = parse(Series, {"values": keys} if isinstance(keys, (TimeSeries, *SERIES_TYPES)) else keys, path, faults)
    is_sound = len(faults) == before
    if table and table.values is None and table.file is not None and (is_sound or table.column):
        name = table.file if table.file.isprintable() else repr(table.file)
        try:
            reading = files.read(folder / as_path(table.file), table, table.start and table.step)
            table = table.model_copy(update={"values": reading.time_series(f"{key}: {name}", table.peak is not None)})
        except InputError as error:
            faults += [f"{key}: {name}: {fault}" for fault in error.faults]
    return table if table and is_sound and table.values is not None else None


def _timeline(time: Time, series: Mapping[str, Series], uses: list[ranges.Use], faults: list[str]) -> Timeline | None:
    """Named series and those given in place, on one axis, each under what the scenario calls it by."""
    in_place = {use.key: use.given for use in uses if isinstance(use.given, TimeSeries)}
    tables = {f"series.{name}": table for name, table in series.items()}
    tables |= {key: table_of(values) for key, values in in_place.items()}
    try:
        timeline = lay_out(time, tables, faults)
        if timeline:
            (timeline.start + timeline.step * timeline.count).as_unit("ns")
    except (OverflowError, ValueError):
        faults.append("time: the steps reach beyond the years 1678 to 2261; check time.start and the step")
        return None
    if timeline is None:
        return None
    try:
        timeline = timeline.in_years(time.years) if time.years else timeline
    except InputError as error:
        faults += [f"time.years: {fault}" for fault in error.faults]
        return None
    if time.weights and timeline.finest:
        faults.append("time.weights: holds for the steps as they are given, and these are averaged; remove time.step")
    handles: dict[object, str | TimeSeries] = {**{f"series.{name}": name for name in series}, **in_place}  # type: ignore[dict-item]
    return replace(
        timeline,
        series={handles[key]: values for key, values in timeline.series.items()},
        finest={handles[key]: values for key, values in timeline.finest.items()},
        weights=time.weights or Weights(),
    )
