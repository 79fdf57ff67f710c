"""The value of a key at which a technology starts to be built."""

import math
from collections.abc import Sequence
from numbers import Real

import numpy as np

from gridstow.core.faults import remedy, shown
from gridstow.core.keys import Quantity
from gridstow.errors import InputError
from gridstow.inputs.queries import sizes_named, sizings_of
from gridstow.inputs.scenario import Scenario, as_scenario, plant_of
from gridstow.solving.solver import Solver
from gridstow.studies.options import Options
from gridstow.studies.progress import status_line

_ENTRY_GAP = 1e-8  # near its break-even a technology saves next to nothing, so the usual gap would hide it


def break_even(
    scenario: Scenario,
    technology: str,
    key: str,
    between: Sequence[float],
    *,
    tolerance: float | None = None,
    progress: bool | None = None,
) -> float:
    """The value of a key, such as a tax, a price or a cost, at which a technology starts to be built.

    It must be built, beyond any minimum, at just one of the two values `between`. The search bisects to within
    `tolerance`, by default a ten-thousandth of that range; if the technology enters more than once, it finds one entry.
    """
    if not (watched := sizes_named(as_scenario(scenario), technology)):
        names = dict.fromkeys(plant_of(scenario, size.technology) for size in sizings_of(scenario))
        raise InputError(f"technology: {shown(technology)} has no size; {remedy(technology, names, 'sized ones')}")
    ends = list(between) if np.ndim(between) == 1 else []
    if not (len(ends) == 2 and all(isinstance(end, Real) and math.isfinite(end) for end in ends)):
        raise InputError(f"between: must be two finite numbers, such as (0, 200), not {shown(between)}")
    tolerance = abs(ends[1] - ends[0]) / 1e4 if tolerance is None else tolerance
    if not (isinstance(tolerance, Real) and tolerance > 0):
        raise InputError("between and tolerance: give two different values, and a tolerance above 0")

    with status_line(progress) as report:

        def is_built(value: float) -> bool:
            report(f"{key} = {value:.6g}")
            changed = scenario.replace({str(key): value})
            sizes = Solver().solve(changed, Options(gap=_ENTRY_GAP).from_now()).sizes
            return any(sizes[size] > _least(changed, size) + 1e-8 * max(sizes.values()) for size in watched)

        if (is_first_built := is_built(ends[0])) == is_built(ends[1]):
            raise InputError(
                f"between: {technology} is built at {'both' if is_first_built else 'neither'} of {key} = "
                f"{ends[0]:g} and {ends[1]:g}; widen the range"
            )
        inside, outside = ends if is_first_built else ends[::-1]
        for _ in range(min(math.ceil(math.log2(abs(inside - outside) / tolerance)), 50)):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if is_built(middle) else (inside, middle)
    return (inside + outside) / 2


def _least(scenario: Scenario, size: Quantity) -> float:
    """The smallest that a size may be, by its own limits or through a store's fixed duration."""
    facts = scenario.technologies[size.technology].description
    if not (hours := facts.hours) or size.role not in (facts.rating, "store"):
        return facts.sizes[size.role].least_from(0.0)
    power, energy = facts.sizes[facts.rating], facts.sizes["store"]
    least_mwh = energy.least_from(facts.store_mwh(power.least_from(0.0)))
    least_mw = power.least_from((least_mwh - facts.store_mwh(0.0)) / hours)
    return facts.store_mwh(least_mw) if size.role == "store" else least_mw
