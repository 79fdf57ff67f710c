"""The abatement curve: a sweep of caps, from none down to the lowest within reach."""

import math
from typing import Any

import numpy as np

from gridstow.core.schema import count_of
from gridstow.inputs.queries import demand_mwh_per_year
from gridstow.inputs.scenario import Scenario, as_scenario
from gridstow.inputs.tables import KG_PER_T
from gridstow.solving.solver import Solver, lowest_cap_t
from gridstow.studies.options import Options
from gridstow.studies.sweeps.run import sweep
from gridstow.studies.sweeps.sweep import Sweep
from gridstow.technologies import ELECTRICITY


def abatement_curve(scenario: Scenario, points: int = 21, **options: Any) -> Sweep:
    """A sweep of evenly spaced caps, from the uncapped system down to the lowest cap that can be reached.

    Caps are in the scenario's own unit, else per MWh. `carbon_price_per_t` is the marginal cost of abatement.
    `options` are those of `sweep`.
    """
    points = count_of(points, "points", 2)
    served_mwh = demand_mwh_per_year(as_scenario(scenario), ELECTRICITY)
    is_per_mwh = served_mwh > 0 and scenario.carbon.cap_t_per_year is None
    key, per_t = ("carbon.cap_kg_per_mwh", KG_PER_T / served_mwh) if is_per_mwh else ("carbon.cap_t_per_year", 1.0)
    uncapped = scenario.replace({key: None})
    settings = Options(threads=options.get("threads")).from_now()
    highest = per_t * sum(Solver().solve(uncapped, settings).co2_t_per_year.values())
    lowest = per_t * lowest_cap_t(uncapped) * (1 + 1e-7)  # exactly at it, rounding would decide feasibility
    caps = np.linspace(highest, lowest, points)[1:].tolist() if highest > lowest * (1 + 1e-5) + 1e-9 else []
    # Rounded, so that the same call gives the same caps and can resume.
    return sweep(uncapped, {key: [math.inf, *(float(f"{cap:.5g}") for cap in caps[:-1]), *caps[-1:]]}, **options)
