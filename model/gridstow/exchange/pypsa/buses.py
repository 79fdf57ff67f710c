"""PyPSA's buses as nodes. A bus is a zone of one carrier."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridstow.core.faults import remedy
from gridstow.core.keys import Node
from gridstow.exchange.pypsa.components import Component
from gridstow.technologies import ELECTRICITY

_ELECTRIC = ("AC", "DC", "")


@dataclass(frozen=True)
class Buses:
    nodes: Mapping[str, Node]
    is_ac: Mapping[str, bool]

    @classmethod
    def of(cls, buses: list[Component], branches: Iterable[Component]) -> "Buses":
        """As in PyPSA, buses that lines join all have the carrier of the first of them."""
        place = {bus.name: i for i, bus in enumerate(buses)}
        joined = sparse.dok_array((len(buses), len(buses)))
        for branch in branches:
            joined[place[branch.text("bus0")], place[branch.text("bus1")]] = 1
        firsts: dict[int, str] = {}
        carriers = {
            bus.name: firsts.setdefault(island, bus.text("carrier"))
            for bus, island in zip(buses, connected_components(joined, directed=False)[1], strict=True)
        }
        return cls(
            {name: Node(ELECTRICITY if each in _ELECTRIC else each, name) for name, each in carriers.items()},
            {name: each == "AC" for name, each in carriers.items()},
        )

    def node(self, component: Component, port: str = "bus") -> Node:
        return self.nodes[component.text(port)]


def is_attached(component: Component, buses: Mapping[str, object]) -> bool:
    """Whether all its buses exist. One that does not is noted as a fault."""
    missing = {port: bus for port in component.ports if (bus := component.text(port)) not in buses}
    for port, bus in missing.items():
        component.refuse(port, f"there is no bus {bus!r}; {remedy(bus, buses, 'buses')}")
    return not missing
