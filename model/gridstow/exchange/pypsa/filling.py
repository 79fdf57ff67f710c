"""`Result.to_pypsa`: a network, filled as if PyPSA had solved it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gridstow.core.keys import Quantity
from gridstow.core.schema import Table, keys_given
from gridstow.core.time_series import PLACES_SHOWN, TimeSeries, listed
from gridstow.errors import InputError, warn
from gridstow.exchange.pypsa.components import CO2, NOMINAL
from gridstow.exchange.pypsa.export.network import CAP, Export, Names
from gridstow.exchange.pypsa.files import network_of, quiet_pypsa
from gridstow.exchange.pypsa.importing import Import, imports_of
from gridstow.exchange.pypsa.parts import Part
from gridstow.exchange.pypsa.periods import Periods
from gridstow.exchange.pypsa.solution import Solution
from gridstow.inputs.queries import cap_t_per_year, demand_mw, nodes_of
from gridstow.inputs.scenario import Scenario, stated_periods, timeline_of
from gridstow.inputs.timeline import Timeline
from gridstow.inputs.vintages import Vintage

if TYPE_CHECKING:
    from pypsa import Network

_ADDED = "added_by_gridstow"  # a column that marks the components which a result brought with it
_NOTES = {"label", "colour", "group"}
_CAP = ("carbon", "cap_t_per_year")


@dataclass(frozen=True)
class Solved:
    """What a result holds: a dataset for each period, or one if it has no periods."""

    scenario: Scenario
    datasets: list[xr.Dataset]
    cost: float
    vintages: Mapping[Vintage, float] = field(default_factory=dict)
    budget_price_per_t: float | None = None


def filled(solved: Solved, source: object) -> "Network":
    """Without a source, the network is the scenario's export."""
    with quiet_pypsa():
        network = _exported(solved) if source is None else _own(solved, network_of(source))
        constant, weights = 0.0, network.investment_period_weightings["objective"].to_dict() or {None: 1.0}
        for kind, nominal in NOMINAL.items():
            if (table := network.components[kind]).static[f"{nominal}_extendable"].any():
                present = (table.periodized_cost.to_series() * table.static[nominal])[table.extendables]
                constant += sum(
                    weight * present[table.get_active_assets(year)].sum() for year, weight in weights.items()
                )
    network._objective, network._objective_constant = float(solved.cost - constant), float(constant)
    network._multi_invest = int(bool(solved.scenario.pathway))
    return network


def check_fits(scenario: Scenario, network: "Network") -> None:
    """Refuse now, before a long solve, a network that could not be filled after it."""
    fix = "give one that fits, or leave it out to get a new one"
    if (years := scenario.pathway.years if scenario.pathway else []) != list(network.periods):
        raise InputError(
            f"the network does not have the result's periods ({listed([*map(str, years)], 0) or 'none'}); {fix}"
        )
    if (count := sum(timeline_of(each).count for each in _stated(scenario))) != len(network.snapshots):
        raise InputError(
            f"the network's {len(network.snapshots):,} snapshots are not the result's {count:,} steps; {fix}"
        )
    zones = {node.zone for node in nodes_of(scenario)}
    if zones.isdisjoint(network.c.buses.static.index):
        raise InputError("none of the network's buses is a zone of the scenario; give the one that was imported")


def _stated(scenario: Scenario) -> list[Scenario]:
    return stated_periods(scenario) or [scenario]


def _exported(solved: Solved) -> "Network":
    export = Export(solved.scenario)
    if keys := [str(fault).partition(": ")[0] for fault in export.faults]:
        warn(
            f"{listed(keys[:PLACES_SHOWN], len(keys))}: PyPSA cannot state this, so its own costs or solve would differ"
        )
    network = export.network()
    _write(network, solved, export, [[]] * len(solved.datasets), export.names)
    return network


def _own(solved: Solved, network: "Network") -> "Network":
    """Technologies that the network does not have are added in the form of the export."""
    scenario = solved.scenario
    check_fits(scenario, network)
    _remove_added(network, scenario)
    imports = imports_of(network)
    pairs = zip(imports, _stated(scenario), strict=True)
    if changed := list(dict.fromkeys(name for pair in pairs for name in _changes(*pair))):
        warn(
            f"{listed(changed[:PLACES_SHOWN], len(changed))}: not as in the network, which keeps its own inputs, "
            "so its statistics miss the change; to_pypsa() without a network has the scenario's inputs"
        )
    export = Export(scenario, {node: bus for bus, node in imports[0].buses.nodes.items()}, imports[0].technologies)
    if clashes := [part for part in export.parts if part.name in network.components[part.kind].static.index]:
        raise InputError(
            f"{part.kind} {str(part.name)!r}: the network has one already; rename the technology" for part in clashes
        )
    export.add_to(network, **{_ADDED: 1.0})
    names = [each.rules.names for each in imports]
    if not scenario.pathway and ((cap := cap_t_per_year(scenario)) is not None or _CAP in names[0]):
        name, constant = names[0].setdefault(_CAP, CAP), math.inf if cap is None else cap
        network.add("GlobalConstraint", name, overwrite=True, carrier_attribute=CO2, sense="<=", constant=constant)
    by_period = [{name: key for key, name in each.items()} for each in names]
    _write(network, solved, export, [_parts_of(each) for each in imports], by_period)
    return network


def _changes(imported: Import, scenario: Scenario) -> Iterator[str]:
    for name, each in imported.technologies.items():
        if not _is_same(each.keys, scenario.technologies.get(name), timeline_of(scenario)):
            yield name
    for node in imported.buses.nodes.values():
        if not np.allclose(imported.demand.get(node, 0.0), demand_mw(scenario, node)):
            yield f"the demand at {node.zone}"
    if scenario.carbon.tax_per_t:
        yield "the carbon tax"


def _parts_of(imported: Import) -> list[Part]:
    return [
        Part(
            each.component.kind,
            each.component.name,
            size=(Quantity(name, each.size[0]), each.size[1]),
            series={key: {Quantity(name, role): x for role, x in terms.items()} for key, terms in each.series.items()},
        )
        for name, each in imported.technologies.items()
    ]


def _is_same(stated: object, given: object, timeline: Timeline) -> bool:
    """Whether a technology, or one of its keys, is still as it was imported."""
    if isinstance(stated, Mapping):
        keys = keys_given(given) if isinstance(given, Table) else given
        return (
            isinstance(keys, Mapping)
            and set(keys) - _NOTES <= {*stated, "kind"}
            and all(_is_same(each, keys.get(key), timeline) for key, each in stated.items())
        )
    if isinstance(stated, np.ndarray | float) and isinstance(given, float | str | TimeSeries):
        return bool(np.abs(stated - timeline.profile(given)).max() <= 1e-12 * np.abs(stated).max())
    return given is not None and stated == (list(given) if isinstance(given, tuple) else given)


def _remove_added(network: "Network", scenario: Scenario) -> None:
    """What an earlier result added goes again, unless this scenario was imported with it."""
    tables = {
        kind: network.components[kind].static for kind in (*NOMINAL, "Load", "GlobalConstraint", "Bus", "Carrier")
    }
    marked = {kind: static[static[_ADDED].eq(1)] for kind, static in tables.items() if _ADDED in static}
    groups = {(name, tech.group) for name, tech in scenario.technologies.items()}
    if not any(groups & set(marked[kind].get("carrier", {}).items()) for kind in marked.keys() & NOMINAL.keys()):
        for kind, static in marked.items():
            network.remove(kind, static.index)


def _write(network: "Network", solved: Solved, export: Export, own: list[list[Part]], names: Names) -> None:
    """As in PyPSA, a constraint's dual is the change in the objective for one unit more of its constant."""
    solution, periods, duals = Solution(network), Periods.of(network), dict[str, float]()
    static = network.c.global_constraints.static
    for i, (dataset, scenario) in enumerate(zip(solved.datasets, _stated(solved.scenario), strict=True)):
        parts = [*own[i], *export.parts_in(i, solved.vintages)]
        solution.take(dataset, parts, export.drafts[i].buses, periods.rows[i] if periods else slice(None))
        weight, years = (periods.cost_weights[i], periods.emission_weights[i]) if periods else (1.0, 1.0)
        budget = (solved.budget_price_per_t or 0.0) / (periods.weight_per_year or 1.0 if periods else 1.0)
        for name, (table, key) in names[i].items():
            if table == "limits" and key in scenario.limits:
                cost = weight * float(dataset["limit_marginal_cost"].sel(limit=key))
                cost /= years if scenario.limits[key].of in ("output", "emissions") else 1.0
                duals[name] = {"<=": min(cost, 0.0), ">=": max(cost, 0.0)}.get(static["sense"][name], cost)
            elif table == "carbon":  # a period's carbon price includes that of the budget
                own_price = weight * float(dataset["carbon_price_per_t"]) / years - budget
                duals[name] = -(own_price if (table, key) == _CAP else budget)
    solution.write()
    static["mu"] = np.nan_to_num([duals.get(name, 0.0) for name in static.index]) + 0.0
