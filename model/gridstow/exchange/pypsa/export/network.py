"""From a scenario to the network."""

from collections.abc import Container, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridstow.core.keys import Node
from gridstow.errors import InputError
from gridstow.exchange.pypsa.components import CO2
from gridstow.exchange.pypsa.export.draft import Draft, carrier_part
from gridstow.exchange.pypsa.export.limits import add_limits, senses_of
from gridstow.exchange.pypsa.export.support import refusals
from gridstow.exchange.pypsa.export.technologies import add_technologies
from gridstow.exchange.pypsa.export.vintages import Assets, name_in
from gridstow.exchange.pypsa.files import quiet_pypsa
from gridstow.exchange.pypsa.parts import Part, add_parts
from gridstow.inputs.periods import periods_of
from gridstow.inputs.queries import cap_t_per_year, demand_mw, nodes_of
from gridstow.inputs.scenario import Scenario, as_scenario
from gridstow.inputs.vintages import Vintage

if TYPE_CHECKING:
    from pypsa import Network

CAP, _BUDGET = "carbon_cap", "carbon_budget"
Names = list[dict[str, tuple[str, str]]]  # for each period, the table and the key behind each global constraint


def to_pypsa(scenario: Scenario) -> "Network":
    """A `pypsa.Network` whose plain `optimize()` finds the scenario's total cost per year.

    That of a pathway finds the present cost, with `multi_investment_periods=True`. What PyPSA's components cannot
    state is refused, with the keys at fault.
    """
    export = Export(as_scenario(scenario, pathway=True))
    if export.faults:
        raise InputError(export.faults)
    return export.network()


class Export:
    """A scenario's components, and a fault for each key that they leave out.

    Given the buses and the technologies that a network has already, it holds only what that network lacks.
    """

    def __init__(self, scenario: Scenario, buses: Mapping[Node, str] | None = None, known: Container[str] = ()) -> None:
        self._periods = periods_of(scenario) if scenario.pathway else []
        self.drafts = [
            Draft(each, buses or {}, bool(self._periods)) for each in [p.scenario for p in self._periods] or [scenario]
        ]
        self.faults, self.names = list[str](), Names()
        for draft in self.drafts:
            for node in [node for node in nodes_of(draft.scenario) if node not in draft.buses]:
                bus = draft.bus(node)
                if node in draft.scenario.demand:
                    draft.add("Load", bus, bus=bus, p_set=demand_mw(draft.scenario, node))
            add_technologies(draft, [name for name in draft.scenario.technologies if name not in known])
            self.names.append({} if buses else self._constrain(draft))
        self._assets = Assets(self._periods, self.drafts) if self._periods else None
        self._carriers = (self._assets or self.drafts[0]).carriers
        self.parts = self._assets.parts if self._assets else self.drafts[0].parts
        if self._assets and scenario.pathway:
            self.faults += [fault for period in self._periods for fault in refusals(period.stated, True)]
            self.faults += self._assets.faults
            if scenario.pathway.foresight == "myopic":
                self.faults.append('pathway.foresight: PyPSA plans all periods together; set it to "perfect"')
            pairs = zip(self._periods, self.names, strict=True)
            self.names = [{name_in(period, name): key for name, key in names.items()} for period, names in pairs]
            if (budget_t := scenario.carbon.budget_t) is not None and not buses:
                self.parts.append(Part("GlobalConstraint", _BUDGET, {"sense": "<=", "constant": budget_t}))
                self.names[0][_BUDGET] = "carbon", "budget_t"
        else:
            self.faults[:0] = refusals(scenario)

    def _constrain(self, draft: Draft) -> dict[str, tuple[str, str]]:
        self.faults += add_limits(draft)
        if (cap := cap_t_per_year(draft.scenario)) is not None and any(
            CO2 in each.attributes for each in draft.carriers.values()
        ):
            draft.constrain(CAP, "primary_energy", CO2, "<=", cap)
        names = {CAP: ("carbon", "cap_t_per_year")}
        for name, limit in draft.scenario.limits.items():
            names |= {label: ("limits", name) for label, _, _ in senses_of(name, limit)}
        return {part.name: names[part.name] for part in draft.owners.get("", ()) if part.kind == "GlobalConstraint"}

    def parts_in(self, period: int, vintages: Mapping[Vintage, float]) -> list[Part]:
        """With the way from that period's result to their variables."""
        return self._assets.parts_in(period, vintages) if self._assets else self.parts

    def network(self) -> "Network":
        timelines, years = [draft.timeline for draft in self.drafts], [period.year for period in self._periods]
        with quiet_pypsa() as pypsa:
            network = pypsa.Network(name="gridstow")
            if years:
                steps = [(year, time) for year, each in zip(years, timelines, strict=True) for time in each.index]
                network.set_snapshots(pd.MultiIndex.from_tuples(steps, names=["period", "timestep"]))
                network.set_investment_periods(years)
                network.investment_period_weightings["objective"] = [period.weight for period in self._periods]
                network.investment_period_weightings["years"] = [period.years for period in self._periods]
            else:
                network.set_snapshots(timelines[0].index.rename("snapshot"))
            hours = np.hstack([(each.weights_hours, each.lengths_hours, each.emission_hours) for each in timelines])
            for column, values in zip(("objective", "stores", "generators"), hours, strict=True):
                network.snapshot_weightings[column] = values
            self.add_to(network)
        return network

    def add_to(self, network: "Network", **marks: float) -> None:
        """A new bus on a line is an AC bus, and a line's reactance takes the form that its buses ask for."""
        buses, new = network.c.buses.static, {part.name: part for part in self.parts if part.kind == "Bus"}
        for part in self.parts:
            if part.kind in ("Line", "Transformer"):
                ends = [part.attributes["bus0"], part.attributes["bus1"]]
                for bus in set(ends) & set(new):
                    new[bus].attributes["carrier"] = "AC"
                if part.kind == "Line" and ends[0] in buses.index:
                    part.attributes["x"] *= buses.v_nom[ends[0]] ** 2
                if any(buses.carrier.get(bus, "AC") != "AC" for bus in ends):
                    part.attributes["r"] = part.attributes["x"]
        theirs, carriers = network.c.carriers.static[CO2], dict(self._carriers)
        for part in self.parts:  # the network may have a carrier of the same name that emits more or less
            own = carriers.get(name := part.attributes.get("carrier", ""))
            if own and part.kind != "Link" and name in theirs and theirs[name] != own.attributes.get(CO2, 0.0):
                part.attributes["carrier"] = name = f"{name} (added)"
                carriers[name] = replace(own, name=name)
        used = dict.fromkeys(part.attributes["carrier"] for part in self.parts if "carrier" in part.attributes)
        parts = [*(carriers.get(name) or carrier_part(name) for name in used if name not in theirs), *self.parts]
        add_parts(network, [replace(part, attributes=part.attributes | marks) for part in parts])
