"""Which technologies fall under a rule: the pools of margin and reserve, and the members of a limit."""

import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from gridstow.core.faults import Fault, remedy
from gridstow.core.keys import Node, Quantity, dotted
from gridstow.errors import InputError
from gridstow.inputs.tables import Reserves, SumLimit, Zone
from gridstow.technologies import ELECTRICITY, Technology

DRAWDOWN = "drawdown"  # as a part of a store's output: the fall from its initial to its last state of charge


@dataclass(frozen=True)
class Pool:
    """The electricity of the whole system or of one zone, with its rules and the technologies that serve it."""

    key: str  # of its table in the scenario
    zone: str | None
    rules: Reserves
    technologies: Mapping[str, Technology]

    def holds(self, node: Node) -> bool:
        return node.carrier == ELECTRICITY and self.zone in (None, node.zone)


def pools_of(whole: Reserves, zones: Mapping[str, Zone], technologies: Mapping[str, Technology]) -> list[Pool]:
    """Those that have a margin or a reserve. A line serves the zones at its ends, but adds nothing to the whole."""
    pools = []
    for zone, rules in [(None, whole), *zones.items()]:
        if rules.reserve_margin is not None or rules.has_operating_reserve:
            members = {
                name: tech
                for name, tech in technologies.items()
                if (Node(ELECTRICITY, zone) in tech.supplies if zone else not tech.description.is_transfer)
            }
            pools.append(Pool(dotted("zones", zone) if zone else "reliability", zone, rules, members))
    return pools


class Members:
    """Finds what each limit sums. It goes through the technologies once for each kind of sum, not for each limit."""

    def __init__(self, technologies: Mapping[str, Technology], paths: Mapping[str, tuple[str, ...]]) -> None:
        self._technologies, self._paths = technologies, paths
        self._usual, self._meanings = functools.cache(self._find_usual), functools.cache(self._find_meanings)

    def of(self, limit: SumLimit) -> dict[Quantity, float]:
        """The sizes, the series or the emitters that the limit sums, each with its weight."""
        members = self._usual(limit.of) if limit.technologies is None else self._named(limit.of, limit.technologies)
        if limit.zones is not None:
            if unknown := [zone for zone in limit.zones if zone not in self._zones]:
                fix = remedy(unknown[0], sorted(self._zones), "zones")
                raise InputError(Fault("zones", f"there is no zone {unknown[0]!r}; {fix}"))
            there = {name for zone in limit.zones for name in self._zones[zone]}
            members = {key: weight for key, weight in members.items() if key.technology in there}
        if not members:
            text = f"none has a {limit.of} to sum there; name some, or remove the limit"
            raise InputError(Fault("technologies", text))
        if limit.of == "volume":
            return {
                key: each * self._technologies[key.technology].description.length_km for key, each in members.items()
            }
        return members

    def _named(self, summed: str, weights: Mapping[str, float]) -> dict[Quantity, float]:
        members, meanings = dict[Quantity, float](), self._meanings(summed)
        for written, weight in weights.items():
            if written not in meanings:
                text = f"{written!r} has no {summed}; {remedy(written, meanings, 'choices')}"
                raise InputError(Fault("technologies", text + "; a volume needs length_km" * (summed == "volume")))
            members |= {key: members.get(key, 0.0) + weight for key in meanings[written]}
        return members

    def _find_usual(self, summed: str) -> dict[Quantity, float]:
        """The members of a limit that names none."""
        return {
            key: 1.0
            for name, tech in self._technologies.items()
            if summed in ("volume", "emissions") or _makes_energy(tech)
            for key in _whole(summed, name, tech)
        }

    def _find_meanings(self, summed: str) -> dict[str, list[Quantity]]:
        """What each name that a limit may give stands for."""
        techs = self._technologies
        meanings = {str(key): [key] for name, tech in techs.items() for key in _parts(summed, name, tech)}
        meanings |= {name: keys for name, tech in techs.items() if (keys := _whole(summed, name, tech))}
        for name in techs if summed == "emissions" else ():
            if (plant := self._paths[name][0]) != name:  # a plant emits as a whole
                meanings.setdefault(plant, []).append(Quantity(name))
        return meanings

    @functools.cached_property
    def _zones(self) -> dict[str, list[str]]:
        """Every zone, with the technologies whose main output goes there. A line is in both its zones."""
        zones: dict[str, list[str]] = {}
        for name, tech in self._technologies.items():
            for place, flow in enumerate(tech.description.flows):
                if flow.node.zone:
                    there = zones.setdefault(flow.node.zone, [])
                    if place == 0 or tech.description.is_transfer:
                        there.append(name)
        return zones


def _makes_energy(tech: Technology) -> bool:
    facts = tech.description
    return bool(facts.output) and not (facts.is_transfer or facts.is_store or facts.trade)


def _whole(summed: str, name: str, tech: Technology) -> list[Quantity]:
    """What the technology's bare name stands for."""
    facts = tech.description
    roles = {
        "size": [facts.rating] * bool(facts.sizes),
        "volume": [facts.rating] * bool(facts.length_km),
        "output": list(facts.output) * (facts.reactance is None),
        "emissions": [""],
    }
    return [Quantity(name, role) for role in roles[summed]]


def _parts(summed: str, name: str, tech: Technology) -> Iterator[Quantity]:
    facts = tech.description
    if summed == "size":
        yield from (Quantity(name, role) for role in (*facts.sizes, *facts.shared_sizes))
    elif summed == "output" and facts.reactance is None:
        roles = [*facts.quantities, *(flow.shown_as for flow in facts.flows if flow.shown_as is not None)]
        roles += [DRAWDOWN] * (facts.initial_mwh is not None)
        yield from (Quantity(name, role) for role in roles if role != "level")
