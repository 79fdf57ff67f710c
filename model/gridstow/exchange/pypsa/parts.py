"""Components that stand for a scenario's technologies, and how their variables follow from a result."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gridstow.core.keys import Quantity
from gridstow.exchange.pypsa.components import Values, simplest

if TYPE_CHECKING:
    from pypsa import Network

Sum = Mapping[Quantity, Values]  # of a result's series, each times a factor


@dataclass
class Part:
    """One component, in PyPSA's words. An attribute that is an array has a value for each snapshot."""

    kind: str
    name: str
    attributes: dict[str, Any] = field(default_factory=dict)
    size: tuple[Quantity, float] | None = None  # the size that it has, and the factor that gives PyPSA's
    series: Mapping[str, Sum] = field(default_factory=dict)  # by PyPSA's attribute
    is_follower: bool = False  # its size is that of another, which pays for it
    offsets: Mapping[str, Values] = field(default_factory=dict)  # what is added to such a sum
    bounds: tuple[float, float] = (-math.inf, math.inf)  # if it stands for only one side of a signed series

    @property
    def bus(self) -> str:
        return self.attributes.get("bus") or self.attributes["bus0"]


def add_parts(network: "Network", parts: Iterable[Part]) -> None:
    """Those of a kind are added together, as PyPSA is slow to add them one by one."""
    groups: dict[tuple[str, str], list[Part]] = {}
    for part in sorted(parts, key=lambda part: part.kind not in ("Carrier", "Bus")):
        is_piecewise = any(isinstance(value, dict) for value in part.attributes.values())
        groups.setdefault((part.kind, part.name * is_piecewise), []).append(part)
    for (kind, alone), group in groups.items():
        names, series = [str(part.name) for part in group], dict[str, dict[str, Values]]()
        rows: list[dict[str, Any]] = [{} for _ in group]
        for name, row, part in zip(names, rows, group, strict=True):
            for key, value in part.attributes.items():
                if isinstance(value, np.ndarray) and isinstance(value := simplest(value), np.ndarray):
                    series.setdefault(key, {})[name] = value
                else:
                    row[key] = str(value) if isinstance(value, str) else value
        if alone:
            network.add(kind, names[0], **rows[0])
        else:
            defaults, keys = network.components[kind].defaults["default"], dict.fromkeys(k for row in rows for k in row)
            unset = {key: defaults.get(key, _unset(key)) for key in keys}
            table: dict[str, Any] = {key: [row.get(key, unset[key]) for row in rows] for key in keys}
            network.add(kind, names, **table)
        dynamic = network.components[kind].dynamic
        for key, columns in series.items():
            added = pd.DataFrame(columns, network.snapshots)
            dynamic[key] = pd.concat([dynamic.get(key), added], axis=1).rename_axis(columns="name")


def _unset(key: str) -> object:
    """The default of a link's further port, or of a carrier's own column."""
    return "" if key.startswith("bus") else float(key.startswith("efficiency"))
