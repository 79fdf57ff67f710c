"""Demand that is left unserved, at the value of lost load."""

import numpy as np

from gridstow.formulation.labels import Block, Tag, variable
from gridstow.formulation.terms import add_cost
from gridstow.inputs.queries import demand_mw
from gridstow.inputs.scenario import Scenario
from gridstow.inputs.timeline import Timeline
from gridstow.technologies import LostLoad


def declare(b: Block, tech: LostLoad, scenario: Scenario, timeline: Timeline) -> None:
    most_mw = np.maximum(demand_mw(scenario, tech.supplies[0]), 0.0)
    b.unserved = variable(b.parent_block().steps, tags=Tag.PENALTY, upper=most_mw)
    add_cost(b, "unserved", "unserved", timeline.profile(tech.price_per_mwh))
