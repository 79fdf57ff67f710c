"""One component's attributes in the periods of a pathway, joined into those for all snapshots."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gridstow.exchange.pypsa.parts import Part

_PER_UNIT = ("p_min_pu", "p_max_pu", "s_max_pu", "e_min_pu", "e_max_pu", "ramp_limit_up", "ramp_limit_down")
_VARYING = ("efficiency", "marginal_cost", *_PER_UNIT)  # these may be constants, and still vary between periods
_PER_PERIOD = {"e_cyclic": "e_initial", "cyclic_state_of_charge": "state_of_charge_initial"}
_IN_LEVEL_UNITS = ("efficiency_store", "inflow", "state_of_charge_set")
_PER_LEVEL_UNIT = ("efficiency_dispatch", "spill_cost", "marginal_cost_storage")


def standing_by(part: Part, share: float) -> Part:
    """The component in a period in which only this share of its size counts.

    A StorageUnit's `max_hours` is fixed for all periods. So its level is counted in smaller units, of `share` MWh.
    """
    attributes, series = dict(part.attributes), dict(part.series)
    attributes |= {key: attributes[key] * share for key in _PER_UNIT if key in attributes}
    if part.kind == "StorageUnit":
        attributes |= {key: attributes[key] / share for key in _IN_LEVEL_UNITS}
        attributes |= {key: attributes.get(key, 1.0) * share for key in _PER_LEVEL_UNIT}
        for output in ("state_of_charge", "spill"):
            series[output] = {key: factor / share for key, factor in series[output].items()}
    return replace(part, attributes=attributes, series=series)


def merged(by_period: Mapping[int, Part], step_counts: Sequence[int]) -> dict[str, Any]:
    """Attributes for all snapshots, or none if one differs between the periods that PyPSA holds fixed."""
    found: dict[str, Any] = {}
    for key in dict.fromkeys(key for part in by_period.values() for key in part.attributes):
        given = {i: part.attributes.get(key, float(key != "p_min_pu")) for i, part in by_period.items()}
        first = next(iter(given.values()))
        if key.startswith(_VARYING) or any(isinstance(each, np.ndarray) for each in given.values()):
            idle = 0.0 if key == "p_set" else np.ravel(first)[0]  # for the periods that do not have it
            found[key] = np.concatenate([np.broadcast_to(given.get(i, idle), n) for i, n in enumerate(step_counts)])
        elif any(each != first for each in given.values()):
            return {}
        else:
            found[key] = first
    for cyclic, initial in _PER_PERIOD.items():
        if cyclic in found:
            found[f"{cyclic if found[cyclic] else initial}_per_period"] = True
    return found
