"""A requirement: a sum of the technologies' contributions that must lie within limits.

The margin, the reserve, the renewable share and the user's limits all have this form. So one piece of code reads
their shadow prices, and what each technology earns or pays under them.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from gridstow.core.time_series import Floats
from gridstow.formulation.labels import Block, Expression, Role, Rule, Step, constraint
from gridstow.formulation.terms import size_of


def require(
    m: Block,
    key: str,
    source: str,
    contribution: Rule,
    members: Mapping[str, object],
    *index: Iterable[object],
    least: float | Floats | None = None,
    most: float | Floats | None = None,
    role: Role | None = None,
    per_demand: Floats | None = None,
    beside: tuple[float, str] | None = None,
) -> Block:
    """`contribution(b, members[name], ...)` is that of a technology's block, at the index of the row if it has one.

    `key` names the rule in the scenario, and `source` the revenue that it gives. Equal limits give one equation.
    `per_demand` is the rise of `least` with one more MW of demand in each step. `beside` adds a multiple of a pool's
    firm capacity, `m.firm_mw`.
    """
    q = m.requirement[len(m.requirement)]
    q.key, q.source, q.per_demand, q.least, q.most = key, source, per_demand, least, most
    q.parts = _Parts(contribution, members, beside)
    if least is not None and most is not None and np.array_equal(least, most):
        q.exactly = constraint(exactly, *index, role=role)
    else:
        if least is not None:
            q.at_least = constraint(at_least, *index, role=role)
        if most is not None:
            q.at_most = constraint(at_most, *index, role=role)
    m.rules.setdefault(source, {}).setdefault(key, []).extend(q.component_objects(pyo.Constraint))
    return q


class _Parts(NamedTuple):
    contribution: Rule
    members: Mapping[str, object]
    beside: tuple[float, str] | None


def contribution_of(q: Block, name: str, *at: Step) -> Expression:
    return q.parts.contribution(q.parent_block().tech[name], q.parts.members[name], *at)


def _total(q: Block, at: Step | None) -> Expression:
    total = sum(contribution_of(q, name, *([] if at is None else [at])) for name in q.parts.members)
    return total + q.parts.beside[0] * q.parent_block().firm_mw[q.parts.beside[1]] if q.parts.beside else total


def at_least(q: Block, at: Step | None = None) -> Expression:
    return _total(q, at) >= (q.least if at is None else q.least[at])


def at_most(q: Block, at: Step | None = None) -> Expression:
    return _total(q, at) <= (q.most if at is None else q.most[at])


def exactly(q: Block, at: Step | None = None) -> Expression:
    return _total(q, at) == (q.least if at is None else q.least[at])


def sum_of_sizes(b: Block, weights: dict[str | None, float]) -> Expression:
    """By their roles. "backed" is the firm power of a store, and None a constant."""
    return sum(
        weight if role is None else weight * (b.backed if role == "backed" else size_of(b, role))
        for role, weight in weights.items()
    )
