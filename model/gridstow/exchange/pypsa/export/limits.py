"""A scenario's `[limits]` as PyPSA's global constraints, where one of its types fits."""

import math
from collections.abc import Iterator, Mapping

from gridstow.core.keys import Quantity
from gridstow.exchange.pypsa.components import CO2, NOMINAL
from gridstow.exchange.pypsa.export.draft import Draft
from gridstow.exchange.pypsa.parts import Part
from gridstow.inputs.members import DRAWDOWN
from gridstow.inputs.scenario import limit_members
from gridstow.inputs.tables import SumLimit

Members = Mapping[Quantity, float]


def add_limits(draft: Draft) -> Iterator[str]:
    """Yield a fault for each that cannot be stated. Sizes come last, as their members may get a new carrier."""
    order = ("emissions", "output", "volume", "size")
    for name, limit in sorted(draft.scenario.limits.items(), key=lambda item: order.index(item[1].of)):
        add = _add_yearly if limit.of in order[:2] else _add_sizes
        if reason := add(draft, name, limit, limit_members(draft.scenario, name)):
            yield f"limits.{name}: {reason}; change it, or remove it"


def senses_of(name: str, limit: SumLimit) -> list[tuple[str, str, float]]:
    """The name, the sense and the constant of each global constraint that states it."""
    if limit.min is None or limit.max is None or limit.min == limit.max:
        sense = "<=" if limit.min is None else ">=" if limit.max is None else "=="
        return [(name, sense, limit.min or limit.max or 0.0)]
    return [(f"{name}.min", ">=", limit.min), (f"{name}.max", "<=", limit.max)]


def _add_yearly(draft: Draft, name: str, limit: SumLimit, members: Members) -> str | None:
    """A limit on primary energy, with a column of its own among the carriers."""
    column = f"limit {name}"
    for key, weight in members.items():
        parts = [part for part in draft.owners[key.technology] if "carrier" in part.attributes and part.kind != "Bus"]
        if limit.of == "emissions":
            factors = {id(part): draft.carriers[part.attributes["carrier"]].attributes.get(CO2, 0.0) for part in parts}
        elif key.role == DRAWDOWN:
            factors = {id(part): 1.0 for part in parts if part.kind in ("Store", "StorageUnit")}
        else:
            own = [part for part in parts if part.kind == "Generator" and part.series.get("p") == {key: 1.0}]
            if not own or not all(isinstance(part.attributes.get("efficiency", 1.0), float) for part in own):
                return f"PyPSA sums only the output of generators with constant emissions, and {str(key)!r} is none"
            factors = {id(part): 1.0 for part in own}
        for part in parts:
            if factor := factors.get(id(part)):
                carrier = draft.carriers[part.attributes["carrier"]].attributes
                carrier[column] = carrier.get(column, 0.0) + weight * factor
    if any(carrier.attributes.get(column) for carrier in draft.carriers.values()):
        for label, sense, constant in senses_of(name, limit):
            draft.constrain(label, "primary_energy", column, sense, constant)
    elif (limit.min or 0.0) > 0 or (limit.max or 0.0) < 0:
        return "nothing counts towards it, and PyPSA would pass over it"
    return None


def _add_sizes(draft: Draft, name: str, limit: SumLimit, members: Members) -> str | None:
    """PyPSA sums only extendable sizes, either as they are or times their lengths."""
    if draft.is_period:
        return "in a pathway, the export takes no limit on sizes"
    free: list[tuple[Part, float]] = []
    standing = 0.0
    for key, weight in members.items():
        part = next((each for each in draft.owners[key.technology] if each.size and each.size[0] == key), None)
        if not (part and part.size):
            return f"in PyPSA {str(key)!r} has no size of its own"
        if not part.attributes.get(f"{NOMINAL[part.kind]}_extendable"):
            standing += weight / part.size[1] * part.attributes[NOMINAL[part.kind]]
        elif weight:
            free.append((part, weight / part.size[1]))
    if not free:
        is_met = (limit.min is None or limit.min <= standing) and (limit.max is None or standing <= limit.max)
        return None if is_met else "none of its sizes can change, and PyPSA would pass over it"
    parts = [part for part, _ in free]
    lengths = [part.attributes.get("length") for part in parts]
    per_km = all(lengths) and _common([weight / part.attributes["length"] for part, weight in free])
    if not (common := per_km or _common([weight for _, weight in free])):
        return "PyPSA sums sizes only with one weight above 0 for all, or by the lengths of lines and links"
    carriers = [draft.carriers[part.attributes["carrier"]] for part in parts]
    if not per_km:
        factors = [{key: each for key, each in carrier.attributes.items() if key != "color"} for carrier in carriers]
        if draft.listed & {carrier.name for carrier in carriers} or any(each != factors[0] for each in factors):
            return "PyPSA sums the sizes of one carrier, and these differ in their emissions or in other limits"
        for part in parts:
            part.attributes["carrier"] = carriers[0].name
        draft.listed.add(carriers[0].name)
    for label, sense, constant in senses_of(name, limit):
        if per_km:
            draft.limit_volume(label, parts, sense, (constant - standing) / common)
        else:
            draft.constrain(
                label, "tech_capacity_expansion_limit", carriers[0].name, sense, (constant - standing) / common
            )
    return None


def _common(weights: list[float]) -> float | None:
    return weights[0] if weights[0] > 0 and all(math.isclose(each, weights[0]) for each in weights) else None
