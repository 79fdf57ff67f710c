"""A size, what it costs, and the integer choices about it. Every variable here is a size to the solver."""

import math

import numpy as np
import pyomo.environ as pyo

from gridstow.core.keys import Quantity
from gridstow.formulation.big_m import needs_big_m
from gridstow.formulation.labels import Block, Component, Expression, constraint, variable
from gridstow.technologies import Sizing


def declare(r: Block, key: Quantity, sizing: Sizing, charge_rate: float, big_m: float) -> None:
    """`big_m` is the bound by which a binary variable holds the size at zero, where it has one."""
    r.key, r.sizing, r.charge_rate = key, sizing, charge_rate
    r.shares = None  # unless it is the sum of vintages, which then bear its costs
    r.size = variable(lower=sizing.lower, upper=sizing.upper)
    if needs_big_m(sizing):
        r.big_m = pyo.Param(initialize=big_m, mutable=True)
    if sizing.multiple_of:
        r.units = variable(domain=pyo.Integers)
        r.whole_units = constraint(whole_units)
    if sizing.is_yes_or_no:
        r.built = variable(domain=pyo.Binary)
        r.only_if_built = constraint(only_if_built)
        r.least_if_built = constraint(least_if_built)
    if len(sizing.segments) == 1:
        return
    ends = [end for end, _ in sizing.segments[:-1]]
    r.widths = [end - start for start, end in zip([0.0, *ends], ends, strict=False)]
    r.segment = variable(range(len(ends) + 1), upper=np.array([*r.widths, math.inf]))
    r.segments_add_up = constraint(segments_add_up)
    if not sizing.is_convex:
        r.filled = variable(range(len(ends)), domain=pyo.Binary)
        r.filled_means_full = constraint(filled_means_full, range(len(ends)))
        r.next_only_if_filled = constraint(next_only_if_filled, range(len(ends)))


def big_m_rows(r: Block) -> list[tuple[Component, Component]]:
    """The constraints in which the big-M bound stands, each with its binary variable."""
    rows = [(r.only_if_built, r.built)] if r.sizing.is_yes_or_no else []
    last = len(r.sizing.segments) - 2
    return rows if r.sizing.is_convex else [*rows, (r.next_only_if_filled[last], r.filled[last])]


def added(r: Block) -> Expression:
    """What is built, beyond what exists."""
    return r.size - r.sizing.existing if r.sizing.existing else r.size


def whole_units(r: Block) -> Expression:
    """added = unit * n, for a whole number n."""
    return added(r) == r.sizing.multiple_of * r.units


def only_if_built(r: Block) -> Expression:
    """added <= M * built."""
    return added(r) <= r.big_m * r.built


def least_if_built(r: Block) -> Expression:
    """added >= least size * built."""
    return added(r) >= r.sizing.min_if_built * r.built


def segments_add_up(r: Block) -> Expression:
    """added = sum_s segment[s]."""
    return added(r) == sum(r.segment[s] for s in range(len(r.sizing.segments)))


def filled_means_full(r: Block, s: int) -> Expression:
    """segment[s] >= width[s] * filled[s]."""
    return r.segment[s] >= r.widths[s] * r.filled[s]


def next_only_if_filled(r: Block, s: int) -> Expression:
    """segment[s+1] <= width[s+1] * filled[s], so that a cheap segment cannot be had before a dear one."""
    return r.segment[s + 1] <= [*r.widths, r.big_m][s + 1] * r.filled[s]


def investment(r: Block) -> Expression:
    """lump sum * built + sum_s capex[s] * segment[s]."""
    rates = [capex for _, capex in r.sizing.segments]
    total = rates[0] * added(r) if len(rates) == 1 else sum(rate * r.segment[s] for s, rate in enumerate(rates))
    return total + r.sizing.capex_if_built * r.built if r.sizing.capex_if_built else total


def capital_cost(r: Block) -> Expression:
    """charge rate * investment + annuity * added, per year."""
    return r.charge_rate * investment(r) + r.sizing.annuity_per_year * added(r)


def fixed_cost(r: Block) -> Expression:
    """fom * size + share * investment + lump sum * built, per year. What exists is valued at the first capex."""
    cost = r.sizing.fom_per_year * r.size
    if r.sizing.fom_share:
        cost = cost + r.sizing.fom_share * (investment(r) + r.sizing.segments[0][1] * r.sizing.existing)
    return cost + r.sizing.fom_if_built * r.built if r.sizing.fom_if_built else cost
