"""Faults that lie between tables: names that lead nowhere, and rules that nothing could meet."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import chain

from gridstow.core.faults import Fault, closest, remedy
from gridstow.core.keys import Node, dotted
from gridstow.core.schema import NAME_RULE, is_name
from gridstow.economics.money import Finance
from gridstow.inputs.members import Pool
from gridstow.inputs.tables import Carbon, Fuel, Reliability
from gridstow.technologies import ELECTRICITY, Technology
from gridstow.technologies.description import Given


def reference_faults(
    technologies: Mapping[str, Technology], technology_names: Collection[str], fuel_names: Collection[str]
) -> Iterator[str]:
    generators = {name: tech for name, tech in technologies.items() if tech.description.is_source}
    for name, tech in technologies.items():
        key, fuel = f"technologies.{name}", tech.description.fuel
        if fuel and fuel not in fuel_names:
            yield f"{key}.fuel: there is no table [fuels.{fuel}]; {remedy(fuel, fuel_names, 'fuels')}"
        for source in tech.description.sources:
            if source in generators:
                if (made := generators[source].supplies[0]) != tech.draws[0]:
                    yield f"{key}.charge_from: {source!r} makes {made}, not {tech.draws[0]}; name another generator"
            elif source in technologies or source not in technology_names:
                yield f"{key}.charge_from: {source!r} is no generator; {remedy(source, generators, 'generators')}"


def finance_faults(finance: Finance, technologies: Mapping[str, Technology]) -> Iterator[Fault]:
    if finance.fixed_charge_rate is not None:
        return
    for name, tech in technologies.items():
        paying = [sizing for sizing in tech.description.sizes.values() if sizing.has_investment]
        if paying and finance.discount_rate is None:
            yield Fault("finance", "capital costs need fixed_charge_rate, or discount_rate and lifetime_years; add one")
        elif any(sizing.life_years is None for sizing in paying):
            yield Fault(
                ("technologies", name, "lifetime_years"),
                "is missing; finance.discount_rate needs it for the capital cost",
            )


def embodied_faults(technologies: Mapping[str, Technology]) -> Iterator[Fault]:
    for name, tech in technologies.items():
        if any(sizing.embodied_t and sizing.life_years is None for sizing in tech.description.sizes.values()):
            yield Fault(
                ("technologies", name, "lifetime_years"), "is missing; carbon.count_embodied spreads emissions over it"
            )


def supplied_by(technologies: Mapping[str, Technology]) -> dict[Node, None]:
    return dict.fromkeys(node for tech in technologies.values() for node in tech.supplies)


def zone_faults(
    demand: Collection[Node], technologies: Mapping[str, Technology], paths: Mapping[str, tuple[str, ...]]
) -> Iterator[str]:
    """A carrier is in zones everywhere or nowhere, and no zone is named only once."""
    nodes = {name: tech.supplies + tech.draws for name, tech in technologies.items()}
    zoned = {node.carrier: node.zone for node in chain(*nodes.values(), demand) if node.zone}
    members: dict[str | None, set[str | None]] = defaultdict(set)  # the entries in each zone; None is demand
    for entry, each in [(None, demand), *((paths[name][0], each) for name, each in nodes.items())]:
        for node in each:
            members[node.zone].add(entry)
    for name, each in nodes.items():
        key = f"technologies.{name}"
        if whole := next((node for node in each if node.carrier in zoned and not node.zone), None):
            yield f'{key}: has no zone, but {whole} has zones elsewhere; set zone = "{zoned[whole]}", or the like'
        for zone in sorted({node.zone for node in each if node.zone and members[node.zone] == {name}}):
            others = sorted(other for other in members if other and members[other] != {name})
            where = technologies[name].description.zone_key
            yield f"{key}.{where}: nothing else is in {zone!r}; {remedy(zone, others, 'zones')}"
    for node in demand:
        if node.carrier in zoned and not node.zone:
            fix = f"write demand.{node}.{zoned[node]}, or the like"
            yield f"demand.{node}: has no zone, but {node} has zones elsewhere; {fix}"


def can_remove(technologies: Mapping[str, Technology], fuels: Mapping[str, Fuel]) -> bool:
    """Whether anything might take CO2 from the air."""
    own = (tech.description.co2_kg_per_mwh for tech in technologies.values())
    is_biogenic = any(fuel.biogenic_share for fuel in fuels.values())
    return is_biogenic or not all(isinstance(each, float) and each >= 0 for each in own)


def slips(technologies: Mapping[str, Technology], fuels: Mapping[str, Fuel], carbon: Carbon) -> Iterator[str]:
    """What only an imported scenario may have."""
    for name, tech in technologies.items():
        key, facts = f"technologies.{name}", tech.description
        for word in sorted({word for flow in facts.flows for word in (flow.node.carrier, flow.node.zone) if word}):
            if not is_name(word):
                yield f"{key}: {word!r} is no name: {NAME_RULE}"
        if facts.reactance is not None and facts.reactance <= 0:
            yield f"{key}.reactance: must be above 0, not {facts.reactance:g}"
        if any(sizing.annuity_per_year < 0 for sizing in facts.sizes.values()):
            yield f"{key}: an annuity must be at least 0; raise it"
        if facts.initial_mwh and facts.initial_mwh > (most_mwh := facts.most_mwh) * (1 + 1e-9):
            yield f"{key}.initial_mwh: {facts.initial_mwh:g} is more than the store's {most_mwh:g}; lower it"
    for key in ("cap_t_per_year", "cap_kg_per_mwh"):
        if (cap := getattr(carbon, key) or 0) < 0 and not can_remove(technologies, fuels):
            yield f"carbon.{key}: must be at least 0, not {cap:g}, as nothing takes CO2 from the air"


def clashes(technologies: Mapping[str, Technology]) -> Iterator[str]:
    """Names with dots may give two things the same key in the results."""
    owners: dict[str, str] = {}
    for name, tech in technologies.items():
        facts = tech.description
        roles = ("", "reserve", *facts.sizes, *facts.quantities, *(flow.shown_as or "" for flow in facts.flows))
        for key in {dotted(name, role) for role in roles}:
            if owners.setdefault(key, name) != name:
                yield f"technologies.{name}: results would call it and {owners[key]!r} both {key!r}; rename one"
    nodes = {(flow.node.carrier, flow.node.zone) for tech in technologies.values() for flow in tech.description.flows}
    for node, count in Counter(dotted(*each) for each in nodes).items():
        if count > 1:
            yield f"technologies: two different carriers and zones are both called {node!r}; rename one"


def table_faults(
    reliability: Reliability, zones: Collection[str], demand: Collection[Node], technologies: Mapping[str, Technology]
) -> Iterator[str]:
    """Entries for a carrier or a zone that does not exist."""
    carriers = list(dict.fromkeys(node.carrier for node in demand))
    for carrier in reliability.unserved_per_mwh if isinstance(reliability.unserved_per_mwh, Mapping) else ():
        if carrier not in carriers:
            yield f"reliability.unserved_per_mwh.{carrier}: has no demand; {remedy(carrier, carriers, 'demands')}"
    nodes = chain(demand, (flow.node for tech in technologies.values() for flow in tech.description.flows))
    known = dict.fromkeys(node.zone for node in nodes if node.zone)
    yield from (
        f"zones.{zone}: nothing is there; {remedy(zone, known, 'zones')}" for zone in zones if zone not in known
    )


def rule_faults(
    carbon: Carbon, pools: list[Pool], demand: Collection[Node], technologies: Mapping[str, Technology]
) -> Iterator[str]:
    """Rules that nothing could meet, or that have nothing to apply to."""
    rules = []
    for pool in pools:
        techs, has_load = pool.technologies.values(), any(map(pool.holds, demand))
        if pool.rules.reserve_margin is not None:
            rules.append(
                (f"{pool.key}.reserve_margin", has_load, any(tech.credit for tech in techs), "a capacity_credit")
            )
        if pool.rules.has_operating_reserve:
            is_met = any(tech.holds_reserve for tech in techs)
            rules.append((f"{pool.key}: operating reserve", has_load, is_met, "reserve = true"))
    if carbon.min_renewable_share:
        has_load = any(node.carrier == ELECTRICITY for node in demand)
        is_met = any(tech.is_renewable for tech in technologies.values())
        rules.append(("carbon.min_renewable_share", has_load, is_met, "renewable = true"))
    for key, has_load, is_met, fix in rules:
        if not has_load:
            yield f"{key}: is about the demand for electricity, and there is none; remove it"
        elif not is_met:
            yield f"{key}: no technology counts towards it; give one {fix}"


def carrier_faults(
    demand: Mapping[Node, Given], technologies: Mapping[str, Technology], fuels: Collection[str], is_imported: bool
) -> Iterator[str]:
    """Demand that nothing supplies, and a dead-end carrier whose name looks like a slip of the pen."""
    supplied = supplied_by(technologies)
    if is_imported:  # a flow may be negative there
        supplied |= dict.fromkeys(node for tech in technologies.values() for node in tech.draws)
    for node, given in demand.items():
        if node not in supplied and given != 0:
            fix = "".join(f"did you mean {match!r}? Otherwise " for match in closest(node, supplied))
            keys = f"carrier = {node.carrier!r}" + " in that zone, or a line to it" * bool(node.zone)
            yield f"demand.{node}: no technology supplies {node!r}; {fix}add one with {keys}"
    users = Counter(
        each for tech in technologies.values() for each in {flow.node.carrier for flow in tech.description.flows}
    )
    users.update(node.carrier for node in demand)
    for name, tech in () if is_imported else technologies.items():
        named = {key: carrier for key, carrier in tech.description.carriers.items() if key in tech.model_fields_set}
        if named.get("input") in fuels and tech.draws[0] not in supplied:
            fix = "burn it in a generator instead"
            yield f"technologies.{name}.input: {named['input']!r} is a fuel, not a carrier; {fix}"
        for key, carrier in named.items():
            if users[carrier] == 1:
                known = users - Counter({flow.node.carrier for flow in tech.description.flows})
                for match in closest(carrier, sorted(known), cutoff=0.75):
                    yield f"technologies.{name}.{key}: nothing else uses {carrier!r}; did you mean {match!r}?"
