"""A PyPSA network as a scenario with the same optimum."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gridstow.core.keys import Node, dotted
from gridstow.core.schema import is_text
from gridstow.core.time_series import TimeSeries
from gridstow.economics.money import Finance
from gridstow.errors import InputError
from gridstow.exchange.pypsa.buses import Buses, is_attached
from gridstow.exchange.pypsa.components import BRANCHES, CO2, Component, Faults, Values, components_of, simplest
from gridstow.exchange.pypsa.constraints import Constraints, unused
from gridstow.exchange.pypsa.files import copy_of, network_of, quiet_pypsa
from gridstow.exchange.pypsa.periods import Periods
from gridstow.exchange.pypsa.refusals import note_refusals
from gridstow.exchange.pypsa.snapshots import Axis
from gridstow.exchange.pypsa.technologies import TRANSLATE, Context, Keys, Translated
from gridstow.inputs.changes import changed
from gridstow.inputs.scenario import Scenario

if TYPE_CHECKING:
    from pypsa import Network

# Results call the parts of a technology NAME.ROLE, so no other technology may have such a name.
_ROLES = {
    "generator": "reserve online",
    "storage": "reserve charge discharge store level spill drawdown",
    "converter": "reserve input",
    "line": "reserve forward backward",
}


def from_pypsa(
    network: "Network | str | os.PathLike[str]",
    finance: Finance | Mapping[str, object] | None = None,
    changes: Mapping[str, object] | None = None,
) -> Scenario:
    """A `pypsa.Network`, its file or its folder of CSV files, as a scenario. The network itself is not changed.

    The scenario's total cost is PyPSA's objective plus its constant. `finance` names the money, and annualises the
    plants that you add. `changes` are applied as by `Scenario.replace`. All that cannot be carried over is refused in
    one `InputError`, by component and attribute.
    """
    if isinstance(network, str | os.PathLike):
        return scenario_of(network_of(network), os.fspath(network), finance, changes)
    return scenario_of(copy_of(network_of(network)), None, finance, changes)


def scenario_of(
    network: "Network", path: str | None, finance: object = None, changes: Mapping[str, object] | None = None
) -> Scenario:
    """As a solve in PyPSA does, this fills in what follows from the network's standard types."""
    try:
        source = Path(path).absolute().name if path else network.name
        imports = imports_of(network)
        stated = [each.tables() for each in imports]
        tables = stated[0] | {"imported": {"source": source if is_text(source) else "PyPSA"}}
        tables |= {"pathway": periods.pathway(stated)} if (periods := imports[0].periods) else {}
        return Scenario(**changed(tables | {"finance": finance}, changes or {}))
    except InputError as error:
        raise InputError(error.faults, path) from None


def imports_of(network: "Network") -> list["Import"]:
    """One for each investment period, or else one."""
    if network.has_scenarios:
        raise InputError("scenarios: gridstow takes no stochastic network; pick one with n.get_scenario(NAME)")
    faults, periods = Faults(), Periods.of(network)
    note_refusals(network, faults)
    _apply_types(network, faults)
    imports = [Import(network, faults, periods, i) for i in range(len(periods.years) if periods else 1)]
    _note_changes_of_sizes(imports)
    faults.check()
    return imports


def _note_changes_of_sizes(imports: list["Import"]) -> None:
    """A vintage keeps its cost and its volume, so what those follow from must be the same in every period."""
    spans = [each.axis.span_years for each in imports]
    is_same_span = np.allclose(spans, spans[0], rtol=1e-9, atol=0)
    for name in imports[0].technologies:
        c, *later = (each.technologies[name].component for each in imports)
        if not is_same_span and c.is_extendable and (c.static["capital_cost"] or c.static["fom_cost"]):
            text = "gridstow charges it by the sum of a period's objective weightings; make those sums equal"
            c.refuse("capital_cost", text)
        if c.kind == "StorageUnit" and len({each.number("efficiency_dispatch") for each in (c, *later)}) > 1:
            c.refuse("efficiency_dispatch", "changes between periods, which gridstow cannot state; give one value")


class Import:
    """What each part of a network becomes in one period. The same network always gives the same names."""

    def __init__(self, network: "Network", faults: Faults, periods: Periods | None, period: int) -> None:
        self.periods, self.rows = periods, periods.rows[period] if periods else slice(None)
        self.axis = Axis.of(network.snapshot_weightings.iloc[self.rows])
        self._buses, self._carriers = (components_of(network, kind, faults) for kind in ("Bus", "Carrier"))
        known = dict.fromkeys(bus.name for bus in self._buses)
        attached = {
            kind: [c for c in components_of(network, kind, faults, self.rows) if is_attached(c, known)]
            for kind in (*TRANSLATE, "Load")
        }
        if periods:
            attached |= {kind: [c for c in attached[kind] if periods.lived(c)] for kind in TRANSLATE}
            for c in (*attached["Store"], *attached["StorageUnit"]):
                periods.settle_level(c)
        self.buses = Buses.of(self._buses, (c for kind in BRANCHES for c in attached[kind]))
        context = Context(self.axis, self.buses, {c.name: c.number(CO2) for c in self._carriers})
        self.technologies = dict(_named([TRANSLATE[kind](c, context) for kind in TRANSLATE for c in attached[kind]]))
        if periods:
            self.technologies = {
                name: replace(each, keys=periods.dated(each.component, each.keys, periods.years[period]))
                for name, each in self.technologies.items()
            }
        self.demand = self._demand(attached["Load"])
        self.rules = Constraints(self.technologies, self._carriers, self.axis.span_years, periods, period).rules(
            components_of(network, "GlobalConstraint", faults), self._buses
        )

    def _demand(self, loads: list[Component]) -> dict[Node, Values]:
        demand: dict[Node, Values] = defaultdict(float)
        served = {each.component.text(port) for each in self.technologies.values() for port in each.component.ports}
        for load in loads:
            demand[self.buses.node(load)] -= load.number("sign") * load.values("p_set")
        for load in loads:
            if load.text("bus") not in served and np.any(demand[self.buses.node(load)]):
                load.refuse("bus", "nothing else that is active is attached to its bus; connect it, or remove the load")
        return {node: values for node, values in demand.items() if np.any(values)}

    def tables(self) -> dict[str, Any]:
        series: dict[str, object] = {}

        def stated(value: object, name: str) -> object:
            """With each array as a constant, or as the name of a series."""
            if isinstance(value, Mapping):
                return {key: stated(each, f"{name} {key}") for key, each in value.items()}
            if not isinstance(value, np.ndarray | float) or isinstance(value := simplest(value), float):
                return value
            series[name := unused(name.replace(".", "_"), series)] = TimeSeries(value, self.axis.start, self.axis.step)
            return name

        demand: dict[str, Keys] = defaultdict(dict)
        for node, values in self.demand.items():
            demand[node.carrier][str(node.zone)] = stated(values, f"{node.zone} demand")
        colours = {c.name: colour for c in self._carriers if (colour := _colour(c.text("color")))}
        technologies = {
            name: stated(each.keys | _notes(each.component, colours), name) for name, each in self.technologies.items()
        }
        weights = {"weights": stated(given, "weights")} if (given := self.axis.weights()) else {}
        places = {bus.name: {key: float(bus.optional(key)) for key in "xy"} for bus in self._buses}
        return {
            "time": self.axis.window() | weights,
            "series": series,
            "demand": dict(demand),
            "carbon": self.rules.carbon,
            "technologies": technologies,
            "zones": {
                name: at for name, at in places.items() if any(at.values()) and np.isfinite([*at.values()]).all()
            },
            "limits": self.rules.limits,
        }


def _apply_types(network: "Network", faults: Faults) -> None:
    """PyPSA works out the reactances itself, and gives links and stores without a carrier that of their bus."""
    for kind in BRANCHES:
        types = network.components[kind].static["type"]
        unknown = types[(types != "") & ~types.isin(network.components[f"{kind}Type"].static.index)]
        for name, each in unknown.items():
            faults.add(kind, name, "type", f"there is no {kind}Type {each!r}; add it, or correct the name")
    with quiet_pypsa():
        try:
            network.calculate_dependent_values()
        except (TypeError, ValueError) as error:
            raise InputError(list(faults) or f"PyPSA cannot work out the lines' reactances: {error}") from None


def _named(translated: list[Translated]) -> Iterator[tuple[str, Translated]]:
    """Each keeps its name, unless an earlier one has taken that. It then gets its type as an ending."""
    taken, own_names = set[str](), {each.component.name for each in translated}
    for each in translated:
        c, roles = each.component, ["", *_ROLES[str(each.keys["kind"])].split()]
        if not is_text(name := c.name):
            c.refuse("name", "is blank or holds a control character; rename it")
        while any(dotted(name, role) in taken for role in roles) or (name != c.name and name in own_names):
            name = f"{name} ({c.kind})"
        taken.update(dotted(name, role) for role in roles)
        yield name, each


def _notes(c: Component, colours: Mapping[str, str]) -> Keys:
    carrier = c.text("carrier") or "Transformer" * (c.kind == "Transformer")
    return ({"group": carrier} if is_text(carrier) else {}) | (
        {"colour": colours[carrier]} if carrier in colours else {}
    )


def _colour(text: str) -> str | None:
    if not text or re.fullmatch("#[0-9a-fA-F]{6}", text):
        return text
    from matplotlib.colors import is_color_like, to_hex

    return to_hex(text) if is_color_like(text) else None
