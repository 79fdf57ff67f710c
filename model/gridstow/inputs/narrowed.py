"""A scenario narrowed down: to sizes that are given, or to its heat alone."""

import math
from collections.abc import Mapping
from dataclasses import replace

from gridstow.core.keys import Node, Quantity
from gridstow.inputs.queries import sizings_of
from gridstow.inputs.scenario import Scenario, plant_of
from gridstow.inputs.tables import Carbon, Reliability
from gridstow.technologies import ELECTRICITY, HEAT


def with_sizes(scenario: Scenario, sizes: Mapping[str, float]) -> Scenario:
    """With each of these sizes that it has fixed."""
    changes, sizings, following = dict[str, object](), sizings_of(scenario), set()
    for name, tech in scenario.technologies.items():
        # Of two sizes tied by a duration only one is fixed, as rounding would break the tie: that with less freedom.
        power, energy = Quantity(name, tech.description.rating), Quantity(name, "store")
        if tech.description.hours and energy in sizes and power in sizes:
            store = sizings[energy]
            edges = (store.lower, store.upper, store.existing + store.min_if_built)
            is_held = store.multiple_of or any(math.isclose(sizes[energy], edge, rel_tol=1e-6) for edge in edges)
            following.add(power if is_held else energy)
    for key, sizing in sizings.items():
        if key in sizes and sizing.may_retire:  # it is settled what is kept: as much as the integer options allow
            added = max(sizing.least_from(sizes[key] * (1 - 1e-9)) - sizing.existing, 0.0)
            added *= added > 1e-9 * sizing.existing
            is_whole = sizing.multiple_of or added <= sizing.min_if_built
            kept = max(sizes[key] - added, 0.0) if is_whole else sizing.existing
            changes |= dict.fromkeys((f"technologies.{each}.may_retire" for each in (key.technology, key)), False)
            changes[f"technologies.{key}.existing_{sizing.unit.lower()}"] = kept
            sizing = replace(sizing, existing=kept, lower=max(sizing.lower, kept))
        if key in sizes and key not in following:
            size = min(max(sizes[key], sizing.lower), sizing.upper)  # against rounding
            changes[f"technologies.{key}.fixed_{sizing.unit.lower()}"] = (
                sizing.least_from(size * (1 - 1e-9))
                if sizing.multiple_of or 0 < size - sizing.existing < sizing.min_if_built
                else size
            )
    return scenario.replace(changes)


def heat_alone(scenario: Scenario) -> Scenario | None:
    """The heat demand with only what can serve it without electricity, taxed but not capped. None if nothing can."""
    techs = scenario.technologies
    electric = {
        plant_of(scenario, name)
        for name, tech in techs.items()
        if any(flow.node.carrier == ELECTRICITY for flow in tech.description.flows)
    }
    free = {name: tech for name, tech in techs.items() if plant_of(scenario, name) not in electric}  # as a whole
    demand = {node: given for node, given in scenario.demand.items() if node.carrier == HEAT}
    nodes, feeding = set[Node](), set(demand)
    while feeding - nodes:  # back from the demand, through all that feeds it
        nodes |= feeding
        feeding = {drawn for tech in free.values() if nodes.intersection(tech.supplies) for drawn in tech.draws}
    technologies = {name: tech for name, tech in free.items() if nodes.intersection(tech.supplies)}
    if not set(demand) <= {
        node for tech in free.values() if not tech.description.is_lost_load for node in tech.supplies
    }:
        return None
    alone = object.__new__(Scenario)
    carbon = Carbon(**{key: getattr(scenario.carbon, key) for key in ("tax_per_t", "storage_per_t", "count_embodied")})
    vars(alone).update(
        vars(scenario),
        demand=demand,
        technologies=technologies,
        carbon=carbon,
        reliability=Reliability(),
        zones={},
        limits={},
    )
    return alone
