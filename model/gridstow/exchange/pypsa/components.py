"""A network's components, one at a time, and the faults that are found in them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gridstow.core.time_series import Floats, listed
from gridstow.errors import InputError

if TYPE_CHECKING:
    from pypsa import Network

Values = float | Floats  # a constant, or one value for each snapshot
NOMINAL = {
    "Generator": "p_nom",
    "StorageUnit": "p_nom",
    "Store": "e_nom",
    "Link": "p_nom",
    "Line": "s_nom",
    "Transformer": "s_nom",
}
BRANCHES = ("Line", "Transformer")
CO2 = "co2_emissions"  # the carriers' attribute
_NAMES_SHOWN, _ALL = 12, slice(None)


class Faults:
    """Components with the same fault share a line, so that a large network gives a short message."""

    def __init__(self) -> None:
        self._names: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)

    def add(self, kind: str, name: str, attribute: str, text: str) -> None:
        self._names[kind, attribute, text][repr(name)] = None

    def check(self) -> None:
        if faults := list(self):
            raise InputError(faults)

    def __iter__(self) -> Iterator[str]:
        for (kind, attribute, text), names in self._names.items():
            yield ": ".join(filter(None, (f"{kind} {listed(list(names)[:_NAMES_SHOWN], len(names))}", attribute, text)))


@dataclass
class Component:
    """One row of PyPSA's tables. A series overrides the static value."""

    kind: str
    name: str
    static: dict[str, Any]
    snapshots: pd.Index
    faults: Faults
    series: dict[str, Floats] = field(default_factory=dict)

    def refuse(self, attribute: str, text: str) -> None:
        self.faults.add(self.kind, self.name, attribute, text)

    def text(self, attribute: str) -> str:
        value = self.static.get(attribute)
        return "" if pd.isna(value) else str(value)

    def optional(self, attribute: str) -> Values:
        """NaN where it is not set."""
        if (values := self.series.get(attribute)) is not None:
            return simplest(values)
        try:
            return float(self.static.get(attribute, math.nan))
        except (TypeError, ValueError):
            self.refuse(attribute, "is no number; correct it")
            return 1.0

    def values(self, attribute: str, least: float = -math.inf, may_be_infinite: bool = False) -> Values:
        """What is at fault is noted, and reads as 1 so that the search for faults can go on."""
        values = self.optional(attribute)
        for is_bad, text in (
            (np.isnan(values), "is NaN{}; give a number"),
            (np.isinf(values) & (not may_be_infinite), "is infinite{}; give a finite number"),
            (np.less(values, least), f"is below {least:g}{{}}, which gridstow cannot state; raise it"),
        ):
            if is_bad.any():
                self.refuse(attribute, text.format(f" at {self.snapshots[is_bad.argmax()]}" if is_bad.ndim else ""))
                return 1.0
        return values

    def number(self, attribute: str, least: float = -math.inf, may_be_infinite: bool = False) -> float:
        if isinstance(value := self.values(attribute, least, may_be_infinite), float):
            return value
        self.refuse(attribute, "varies in time, which gridstow cannot state; give one value")
        return 1.0

    @property
    def is_extendable(self) -> bool:
        return bool(self.static[f"{NOMINAL[self.kind]}_extendable"])

    @property
    def ports(self) -> list[str]:
        """The attributes that name its buses. A link's further ports may be blank."""
        if "bus0" not in self.static:
            return ["bus"]
        further = (key for key in self.static if key[:3] == "bus" and key[3:].isdigit() and int(key[3:]) > 1)
        return ["bus0", "bus1", *(key for key in further if self.kind == "Link" and self.text(key))]


def simplest(values: Values) -> Values:
    """A series that never changes is a constant."""
    array = np.asarray(values, dtype=float)
    return float(array.flat[0]) + 0.0 if not array.ndim or (array == array[0]).all() else array


def components_of(network: "Network", kind: str, faults: Faults, rows: slice = _ALL) -> list[Component]:
    """Those that are active, with their series in these snapshots."""
    table, snapshots = network.components[kind], network.snapshots[rows]
    found = {
        name: Component(kind, str(name), row, snapshots, faults)
        for name, row in zip(table.static.index, table.static.to_dict("records"), strict=True)
        if row.get("active", True)
    }
    for name in table.static.index[table.static.index.duplicated()]:
        faults.add(kind, str(name), "name", "is there twice; rename one")
    for attribute in inputs_of(network, kind).index:
        if (frame := table.dynamic.get(attribute)) is not None and len(frame.columns):
            frame = frame.reindex(snapshots)
            if not all(dtype.kind in "fiub" for dtype in frame.dtypes):
                frame = frame.apply(pd.to_numeric, errors="coerce")
            for name, values in zip(frame.columns, frame.to_numpy(float).T, strict=True):
                if name in found:
                    found[name].series[attribute] = values
    return list(found.values())


def inputs_of(network: "Network", kind: str) -> pd.Series:
    """The defaults of the attributes that PyPSA's own table does not call outputs."""
    table = network.components[kind].defaults
    return table["default"][~table["status"].str.contains("Output")].drop("name", errors="ignore")
