"""A market: the system buys and sells at a given price. A sale is a negative purchase."""

import math

from gridstow.formulation.labels import Block, Expression, Step, constraint, variable
from gridstow.formulation.terms import add_cost
from gridstow.inputs.scenario import Scenario
from gridstow.inputs.tables import KG_PER_T
from gridstow.inputs.timeline import Timeline
from gridstow.technologies import Market


def declare(b: Block, tech: Market, scenario: Scenario, timeline: Timeline) -> None:
    steps = b.parent_block().steps
    most_sold, most_bought = (math.inf if mw is None else mw for mw in (tech.max_sell_mw, tech.max_buy_mw))
    b.bought = variable(steps, lower=-most_sold, upper=most_bought)
    add_cost(b, "market", "bought", timeline.profile(tech.price))
    if not (co2_t := timeline.profile(tech.co2_kg_per_mwh) / KG_PER_T).any():
        return
    if most_sold:  # only what is bought emits
        b.imported = variable(steps, upper=most_bought)
        b.imports = constraint(imports, steps)
        b.positive_parts = {"imported": "bought"}
    b.emits_t.append(("imported" if most_sold else "bought", co2_t))


def imports(b: Block, t: Step) -> Expression:
    """imported[t] >= bought[t], in MW."""
    return b.bought[t] <= b.imported[t]
