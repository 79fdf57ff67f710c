"""Near-optimal ranges: how far each size can move at almost no cost."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd

from gridstow.core.faults import remedy, shown
from gridstow.core.keys import Quantity
from gridstow.errors import InputError
from gridstow.inputs.queries import sizes_named, sizings_of
from gridstow.inputs.scenario import Scenario, as_scenario
from gridstow.results.names import names_in
from gridstow.solving.settings import DEFAULT_GAP
from gridstow.solving.solver import Solver
from gridstow.studies.options import Options
from gridstow.studies.progress import status_line


def near_optimal(
    scenario: Scenario,
    sizes: str | Sequence[str],
    within: float | Sequence[float] = 0.01,
    *,
    method: str = "auto",
    gap: float = DEFAULT_GAP,
    progress: bool | None = None,
) -> pd.DataFrame:
    """The least and the most of each size in any plan that costs at most the share `within` more than the best.

    A size is a key of `Result.sizes`, a sum such as "phs.store + caes.store", or a technology, for all its sizes.
    """
    sums, shares = _sums(as_scenario(scenario), names_in(sizes, "sizes")), np.ravel(within).tolist()
    if not (shares and all(isinstance(share, Real) and 0 < float(share) < 1 for share in shares)):
        raise InputError(f"within: must be a share above 0 and below 1, such as 0.01 for 1 %, not {shown(within)}")
    solver, rows, sizings = Solver(), {}, sizings_of(scenario)
    with status_line(progress) as report:
        settings = Options(method, gap).from_now(report)
        best = solver.solve(scenario, settings)
        for label, keys in sums.items():
            for share in sorted(shares):
                budget = best.total_cost_per_year + share * abs(best.total_cost_per_year)
                least, most = solver.range_of(keys, budget, settings)
                unit = sizings[keys[0]].unit
                rows[label, share] = least, sum(best.sizes[key] for key in keys), most, unit
    index = pd.MultiIndex.from_tuples(rows, names=["size", "within"])
    return pd.DataFrame(list(rows.values()), index, ["least", "best", "most", "unit"])


def _sums(scenario: Scenario, labels: Sequence[str]) -> dict[str, list[Quantity]]:
    sizings, sums = sizings_of(scenario), dict[str, list[Quantity]]()
    known = {str(key): key for key in sizings}
    for label in labels:
        if own := sizes_named(scenario, label):
            sums |= {str(key): [key] for key in own}
            continue
        terms = [term.strip() for term in label.split("+")]
        if unknown := [term for term in terms if term not in known]:
            raise InputError(f"sizes: there is no {unknown[0]!r}; {remedy(unknown[0], known, 'sizes')}")
        sums[label] = [known[term] for term in terms]
        if len({sizings[key].unit for key in sums[label]}) > 1:
            raise InputError(f"sizes: {label!r} adds MW to MWh; ask for each apart")
    if not sums:
        raise InputError(f"sizes: name one or more of {', '.join(known)}")
    return sums
