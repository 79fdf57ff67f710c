"""A line between two zones. It has one size for both ways, and is rated and charged on what it is sent."""

import math

import pyomo.environ as pyo

from gridstow.formulation.labels import Block, Expression, Step, Tag, constraint, variable
from gridstow.formulation.terms import add_cost, size_of
from gridstow.inputs.scenario import Scenario
from gridstow.inputs.timeline import Timeline
from gridstow.technologies import Line


def declare(b: Block, tech: Line, scenario: Scenario, timeline: Timeline) -> None:
    m, b.availability = b.parent_block(), timeline.profile(tech.availability)
    if tech.reactance is not None:  # it is lossless, so one signed variable serves both ways
        b.flow = variable(m.steps, lower=-math.inf)
        b.forward_limit = constraint(forward_limit, m.steps)
        b.backward_limit = constraint(backward_limit, m.steps)
        b.reported, b.negative_parts = {"forward": "flow"}, {"forward": "backward"}
        return
    for way in ("forward", "backward"):
        b.add_component(way, variable(m.steps, tags=Tag.THROUGHPUT))
        add_cost(b, "variable_om", way, timeline.profile(tech.vom_per_mwh))
    b.flow_limit = constraint(flow_limit, m.steps)
    if m.operation and b.index() in m.operation.one_way_mw:
        b.most_mw = m.operation.one_way_mw[b.index()]
        b.is_forward = variable(m.steps, domain=pyo.Binary, upper=1.0)
        b.only_forward = constraint(only_forward, m.steps)
        b.only_backward = constraint(only_backward, m.steps)


def flow_limit(b: Block, t: Step) -> Expression:
    """forward[t] + backward[t] <= availability[t] * size, in MW."""
    return b.forward[t] + b.backward[t] <= size_of(b) * b.availability[t]


def forward_limit(b: Block, t: Step) -> Expression:
    """flow[t] <= availability[t] * size, in MW."""
    return b.flow[t] <= size_of(b) * b.availability[t]


def backward_limit(b: Block, t: Step) -> Expression:
    """-flow[t] <= availability[t] * size, in MW."""
    return -b.flow[t] <= size_of(b) * b.availability[t]


def only_forward(b: Block, t: Step) -> Expression:
    """backward[t] <= M * (1 - is_forward[t]), in MW."""
    return b.backward[t] + b.most_mw * b.is_forward[t] <= b.most_mw


def only_backward(b: Block, t: Step) -> Expression:
    """forward[t] <= M * is_forward[t], in MW."""
    return b.forward[t] <= b.most_mw * b.is_forward[t]
