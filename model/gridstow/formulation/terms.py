"""What the blocks of all technologies have in common.

A technology contributes, and the core only sums. Its description says what it feeds into each node. Its block holds:

- `reported`: the names of the variables that results show, by their role;
- `costs`: its running costs by part, and `emits_t`, its emissions. Both are `Terms`.
"""

import math

import numpy as np

from gridstow.core.keys import dotted
from gridstow.core.time_series import Floats
from gridstow.formulation.labels import Block, Component, Expression, Step, constraint, variable
from gridstow.inputs.queries import counted_t_per_year
from gridstow.inputs.scenario import Scenario
from gridstow.inputs.tables import KG_PER_T
from gridstow.inputs.timeline import Timeline
from gridstow.technologies import Fired, Technology
from gridstow.technologies.description import Flow

# Something per hour: a sum of the block's variables by name, each times a value for every step. None is a constant.
Terms = list[tuple[str | None, Floats]]

COST_PARTS = ("capital", "fixed_om", "variable_om", "fuel", "carbon_tax", "market")  # every result has these


def size_of(b: Block, role: str = "") -> Expression:
    """The size of a technology [MW], or of one part of a store [MW or MWh]."""
    return b.parent_block().size[dotted(b.index(), role)]


def before(b: Block, t: Step, count: int = 1) -> Step:
    """An earlier step; the one before a year's first is its last. A model's outline has only its first."""
    m = b.parent_block()
    return (m.step_before[t] if count == 1 else t - count) % len(m.steps)


def hourly(b: Block, terms: Terms, t: Step) -> Expression:
    return sum(values[t] if name is None else getattr(b, name)[t] * values[t] for name, values in terms)


def yearly(b: Block, terms: Terms, hours: Floats) -> Expression:
    """The total over all steps, if each stands for these hours."""
    weighted: Terms = [(name, values * hours) for name, values in terms if name is not None]
    constant = sum(float(values @ hours) for name, values in terms if name is None)
    return sum(hourly(b, weighted, t) for t in b.parent_block().steps) + constant if weighted else constant


def flow_term(b: Block, flow: Flow, timeline: Timeline) -> Terms:
    """What the flow feeds into its node, in MW. It has no term if it is the negative part of another's variable."""
    return [(b.reported[flow.role], timeline.factor(flow))] if flow.role in b.reported else []


def liftable(b: Block, key: str, *constraints: Component) -> None:
    """Note the key behind these constraints, so that it can be named if they leave no feasible plan."""
    b.parent_block().rules.setdefault(key, {})[f"technologies.{b.index()}.{key}"] = constraints


def add_cost(b: Block, part: str, name: str, per_mwh: Floats) -> None:
    b.costs.setdefault(part, []).extend([(name, per_mwh)] if per_mwh.any() else [])


def add_output(b: Block, name: str, availability: Floats, least_share: Floats) -> None:
    """The variable that a rating limits, as a generator and a converter have one."""
    steps = b.parent_block().steps
    b.rated, b.availability, b.least_share = name, availability, least_share
    b.add_component(name, variable(steps, lower=np.where(least_share < 0, -math.inf, 0.0)))
    b.output_limit = constraint(output_limit, steps)
    if least_share.any():
        b.must_run = constraint(must_run, steps)
    if least_share.max() > 0:
        liftable(b, "min_output", b.must_run)


def output_limit(b: Block, t: Step) -> Expression:
    """output[t] <= availability[t] * size, in MW."""
    return getattr(b, b.rated)[t] <= size_of(b) * b.availability[t]


def must_run(b: Block, t: Step) -> Expression:
    """output[t] >= least share[t] * size, in MW."""
    return getattr(b, b.rated)[t] >= size_of(b) * b.least_share[t]


def add_emissions(b: Block, tech: Fired, scenario: Scenario, timeline: Timeline, main: str, burns_gj: Terms) -> None:
    """Its own emissions go with the variable `main`. `burns_gj` is its fuel, if it has one."""
    own_t = timeline.profile(tech.co2_kg_per_mwh) / KG_PER_T
    caught_t = tech.capture_share * np.maximum(own_t, 0.0)
    emitted, stored = [(main, own_t - caught_t)], [(main, caught_t + np.maximum(-own_t, 0.0))]
    for name, gj in burns_gj if tech.fuel else ():
        assert name is not None
        fuel = scenario.fuels[str(tech.fuel)]
        add_cost(b, "fuel", name, gj * timeline.profile(fuel.price_per_gj))
        burnt_t = gj * (fuel.co2_kg_per_gj / KG_PER_T)
        emitted.append((name, burnt_t * (1 - tech.capture_share - fuel.biogenic_share)))
        stored.append((name, burnt_t * tech.capture_share))
    b.emits_t += [(name, tonnes) for name, tonnes in emitted if tonnes.any()]
    for name, tonnes in stored if scenario.carbon.storage_per_t else ():
        add_cost(b, "carbon_storage", name, scenario.carbon.storage_per_t * tonnes)


def add_embodied(b: Block, tech: Technology, scenario: Scenario) -> None:
    counted = {key: counted_t_per_year(scenario, sizing) for key, sizing in tech.sizings(b.index()).items()}
    b.embodied_t_per_year = {key: tonnes for key, tonnes in counted.items() if tonnes}


def co2_t_per_year(b: Block, year: int | None = None) -> Expression:
    """sum_t w[t] * emissions[t] + sum over its sizes of embodied emissions * size / life; or one year's part."""
    m = b.parent_block()
    share = m.span_years * (1.0 if year is None else m.year_shares[year])
    embodied_t = sum(share * tonnes * m.size[key] for key, tonnes in b.embodied_t_per_year.items())
    return yearly(b, b.emits_t, m.emission_hours if year is None else m.emission_hours_of_years[year]) + embodied_t
