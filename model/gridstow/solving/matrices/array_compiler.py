"""Compile a model by running each of its rules once, for all steps together.

Pyomo makes and then walks one expression for every step, which takes longer than solving them. Here a rule is handed
stand-ins for its block and for `t`, so that `b.output[t]` is a whole array of columns.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from scipy import sparse

from gridstow.core.time_series import Floats
from gridstow.formulation.labels import Component, is_over_steps, label_of
from gridstow.solving.matrices.components import Group, groups_of, labels_of
from gridstow.solving.matrices.program import Indices, Program

Number = float | Floats
_HOLDERS = (pyo.Block, BlockData, pyo.Var, dict)
_CONSTANT = -1  # the column of a constant term


class Linear:
    """A sum of terms, each a column and a coefficient, either of which may be an array over the steps."""

    __array_ufunc__ = None  # makes `array * Linear` call __rmul__

    def __init__(self, terms: list[tuple[Indices | int, Number]]) -> None:
        self.terms = terms

    @classmethod
    def of(cls, value: Linear | Number) -> Linear:
        return value if isinstance(value, Linear) else cls([(_CONSTANT, value)])

    def __add__(self, other: Linear | Number) -> Linear:
        return Linear(self.terms + Linear.of(other).terms)

    def __mul__(self, factor: Number) -> Linear:
        return Linear([(columns, coefficient * factor) for columns, coefficient in self.terms])

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, divisor: Number) -> Linear:
        return self * (1 / divisor)

    def __neg__(self) -> Linear:
        return self * -1.0

    def __sub__(self, other: Linear | Number) -> Linear:
        return self + -Linear.of(other)

    def __rsub__(self, other: Linear | Number) -> Linear:
        return -self + other

    def __le__(self, other: Linear | Number) -> _Relation:
        return _Relation(self - other, has_lower=False)

    def __ge__(self, other: Linear | Number) -> _Relation:
        return _Relation(self - other, has_upper=False)

    def __eq__(self, other: Linear | Number) -> _Relation:  # type: ignore[override]
        return _Relation(self - other)

    def constant(self, is_over_steps: bool = False) -> Number:
        return sum(each if is_over_steps else np.sum(each) for columns, each in self.terms if columns is _CONSTANT)

    def values(self, x: Floats) -> list[Number]:
        """That of each term."""
        return [each * (1.0 if columns is _CONSTANT else x[columns]) for columns, each in self.terms]

    def value(self, x: Floats) -> float:
        return float(sum(np.sum(each) for each in self.values(x)))


@dataclass(frozen=True)
class _Relation:
    """The body is held to zero from below, from above, or both."""

    body: Linear
    has_lower: bool = True
    has_upper: bool = True


class _AllSteps:
    """Stands in for `model.steps`. A loop over it runs once, with every step."""

    def __init__(self, count: int) -> None:
        self.all = np.arange(count)

    def __iter__(self) -> Iterator[Indices]:
        yield self.all

    def __len__(self) -> int:
        return len(self.all)


class StandIn:
    """Stands in for a block or an indexed component of a model, with its variables replaced by their columns."""

    def __init__(self, real: Component, columns: Mapping[Component, Indices]) -> None:
        self._real, self._columns = real, columns

    def parent_block(self) -> StandIn:
        return StandIn(self._real.parent_block(), self._columns)

    def __getattr__(self, name: str) -> Component:
        return self._wrapped(getattr(self._real, name))

    def __iter__(self) -> Iterator[Component]:
        return iter(self._real)

    def items(self) -> Iterable[tuple[Component, Component]]:
        return self._real.items()

    def __getitem__(self, index: Component) -> Component:
        if isinstance(self._real, pyo.Var) and is_over_steps(self._real):
            return Linear([(self._columns[self._real][index], 1.0)])
        return self._wrapped(self._real[index])

    def _wrapped(self, real: Component) -> Component:
        if isinstance(real, (np.ndarray, list, str, float)):  # most are, and this spares the slower tests
            return real
        if isinstance(real, VarData):
            return Linear([(self._columns[real][0], 1.0)])
        if isinstance(real, ParamData):
            return pyo.value(real)
        if isinstance(real, _HOLDERS):
            return StandIn(real, self._columns)
        return _AllSteps(len(real.year_of_step)) if isinstance(real, pyo.Set) else real


def compile_outline(model: pyo.ConcreteModel) -> Program:
    """The program of all steps, from a model that was declared for its first step only."""
    variables, constraints = (list(groups_of(model, kind)) for kind in (pyo.Var, pyo.Constraint))
    (columns, width), (rows, height) = _places(variables), _places(constraints)
    lower, upper, is_integer = np.empty(width), np.empty(width), np.empty(width, dtype=bool)
    for group, at in zip(variables, columns.values(), strict=True):
        (lower[at], upper[at]), is_integer[at] = _bounds(group), group.members[0].is_integer()

    bodies, row_lower, row_upper = [], np.empty(height), np.empty(height)
    for group, at in zip(constraints, rows.values(), strict=True):
        index = np.arange(len(at)) if group.is_over_steps else group.key.index()
        relation = group.component.rule(StandIn(group.component.parent_block(), columns), index)
        bodies.append((relation.body, len(at)))
        side = -relation.body.constant(group.is_over_steps)
        row_lower[at] = side if relation.has_lower else -math.inf
        row_upper[at] = side if relation.has_upper else math.inf
    matrix = _matrix(bodies, width)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()

    cost, offset = objective_of(model.total_cost.rule(StandIn(model, columns), None), width)
    return Program(
        cost=cost,
        offset=offset,
        matrix=matrix,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        is_integer=is_integer,
        column_labels=labels_of(variables, list(columns.values()), width),
        row_labels=labels_of(constraints, list(rows.values()), height),
        columns=columns,
        rows=rows,
        year_of_step=model.year_of_step,
        cap_shares=model.cap_shares if model.has_yearly_caps else None,
    )


def _matrix(bodies: list[tuple[Linear, int]], width: int) -> sparse.csr_array:
    """Each body stands for some rows. In a single row, a term over the steps is their sum."""
    terms = [[term for term in body.terms if term[0] is not _CONSTANT] for body, _ in bodies]
    heights = [height for _, height in bodies]
    spans = [[1 if h > 1 else np.broadcast(*t).size for t in own] for own, h in zip(terms, heights, strict=True)]
    starts = np.append(0, np.repeat(list(map(sum, spans)), heights).cumsum()).astype(np.int32)
    column, value, first = np.empty(starts[-1], np.int32), np.empty(starts[-1]), 0
    for own, lengths, height in zip(terms, spans, heights, strict=True):
        step, end = sum(lengths), first + height * sum(lengths)
        for (columns, coefficients), length in zip(own, lengths, strict=True):
            at = slice(first, end, step) if height > 1 else slice(first, first + length)
            column[at], value[at], first = columns, coefficients, first + length
        first = end
    return sparse.csr_array((value, column, starts), shape=(len(starts) - 1, width))


def objective_of(total: Linear | Number, width: int) -> tuple[Floats, float]:
    """The coefficient of each column, and the constant."""
    return _matrix([(Linear.of(total), 1)], width).toarray()[0], float(Linear.of(total).constant())


def _places(groups: list[Group]) -> tuple[Mapping[Component, Indices], int]:
    """The indices of each group, and how many there are in all."""
    ends = np.cumsum([0, *(group.length for group in groups)]).tolist()
    return pyo.ComponentMap((group.key, np.arange(*ends[i : i + 2])) for i, group in enumerate(groups)), ends[-1]


def _bounds(group: Group) -> tuple[float | Floats, float | Floats]:
    """Only the first step is declared, so the bounds of a variable over the steps must come from its label."""
    least, most = group.members[0].bounds
    first = (-math.inf if least is None else least, math.inf if most is None else most)
    if not group.is_over_steps:
        return first
    bounds = label_of(group.component).bounds
    if bounds is None or tuple(np.ravel(side)[0] for side in bounds) != first:
        raise ValueError(f"{group.component.name} may have other bounds in later steps; set them by labels.variable")
    return bounds
