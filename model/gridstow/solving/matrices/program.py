"""A linear program as arrays, and what comes of solving one."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from gridstow.core.time_series import Floats
from gridstow.formulation.labels import Component, Role, Tag

Indices = NDArray[np.signedinteger]
Mask = NDArray[np.bool_]

PEAK_LOAD = 1024.0  # near enough, once a program is scaled
FAR = 1e4 * PEAK_LOAD  # stands for an infinite bound on dispatch; for a size it is 100 times this
TOLERANCE = 1e-7  # HiGHS's own, on rows and on reduced costs
NUDGE = 1e-4  # on each MWh of throughput, to choose among plans of the same cost; running costs are some tens
_ROUNDING = 1e-12  # of the terms that add up to a cost; bounds that lie closer than this have met


@dataclass(frozen=True, eq=False)
class Labels:
    """What each row, or each column, is for. `step`, `year` and `period` are -1 where it belongs to no single one."""

    role: NDArray[np.int8]
    tags: NDArray[np.int16]
    step: NDArray[np.int32]
    year: NDArray[np.int16]  # the weather year, counted from 0; it and `step` are counted on through the periods
    period: NDArray[np.int16]  # of a pathway, counted from 0

    @classmethod
    def alike(cls, count: int, role: Role = Role.NONE) -> Labels:
        step, year = np.full(count, -1, dtype=np.int32), np.full(count, -1, dtype=np.int16)
        return cls(np.full(count, role, dtype=np.int8), np.zeros(count, dtype=np.int16), step, year, year.copy())

    def __getitem__(self, chosen: Indices | Mask) -> Labels:
        return Labels(*(each[chosen] for each in vars(self).values()))

    def __add__(self, other: Labels) -> Labels:
        return Labels(*map(np.append, vars(self).values(), vars(other).values()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Labels) and all(map(np.array_equal, vars(self).values(), vars(other).values()))

    def tagged(self, tag: Tag) -> Mask:
        return (self.tags & tag.value) != 0


@dataclass(frozen=True, eq=False)
class Program:
    """min cost @ x + offset, with row_lower <= matrix @ x <= row_upper and lower <= x <= upper.

    The matrix has no duplicates, and its indices are sorted; so copies may share them.
    """

    cost: Floats
    offset: float
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    is_integer: Mask
    # A model's program also tells what is what. A component over the steps has an index for each.
    column_labels: Labels = field(default_factory=lambda: Labels.alike(0))
    row_labels: Labels = field(default_factory=lambda: Labels.alike(0))
    columns: Mapping[Component, Indices] = field(default_factory=dict)
    rows: Mapping[Component, Indices] = field(default_factory=dict)
    year_of_step: Indices = field(default_factory=lambda: np.zeros(1, dtype=np.intp))
    cap_shares: Floats | None = None  # if each weather year has a cap of its own, its share in their sum

    @classmethod
    def linear(
        cls, cost: Floats, matrix: sparse.sparray | Floats, rows: tuple[Floats, Floats], columns: tuple[Floats, Floats]
    ) -> Program:
        """One with no integers, within the (lower, upper) bounds of its rows and columns."""
        return cls(cost, 0.0, sparse.csr_array(matrix), *rows, *columns, np.zeros(len(cost), dtype=bool))

    @cached_property
    def is_size(self) -> Mask:
        return self.column_labels.role == Role.SIZE

    @cached_property
    def balance_rows(self) -> Indices:
        """Node after node, each with all its steps."""
        return np.flatnonzero(self.row_labels.role == Role.BALANCE)

    @cached_property
    def cap_rows(self) -> Indices:
        """One for each weather year, or none."""
        return np.flatnonzero(self.row_labels.tagged(Tag.CARBON_CAP))

    @property
    def priced_rows(self) -> Indices:
        """The balances, then the cap."""
        return np.concatenate([self.balance_rows, self.cap_rows])

    def gross_cost(self, x: Floats) -> float:
        """The size of the terms that add up to the cost, whatever their sign."""
        return float(abs(self.cost) @ abs(x))

    def violation(self, x: Floats) -> float:
        """The most by which x breaks a row or a bound."""
        activity = self.matrix @ x
        excesses = self.row_lower - activity, activity - self.row_upper, self.lower - x, x - self.upper
        return float(max(each.max(initial=0.0) for each in excesses))

    def with_fixed(self, columns: Indices | Mask, values: Floats | float) -> Program:
        lower, upper, is_integer = self.lower.copy(), self.upper.copy(), self.is_integer.copy()
        lower[columns] = upper[columns] = values
        is_integer[columns] = False
        return replace(self, lower=lower, upper=upper, is_integer=is_integer)

    def with_columns(
        self, cost: Floats, upper: Floats, entries: sparse.sparray | None = None, role: Role = Role.NONE
    ) -> Program:
        """With more continuous variables, from zero up."""
        entries = sparse.csr_array((len(self.row_lower), len(cost))) if entries is None else entries
        return replace(
            self,
            cost=np.append(self.cost, cost),
            matrix=sparse.hstack([self.matrix, entries], format="csr"),
            lower=np.append(self.lower, np.zeros(len(cost))),
            upper=np.append(self.upper, upper),
            is_integer=np.append(self.is_integer, np.zeros(len(cost), dtype=bool)),
            column_labels=self.column_labels + Labels.alike(len(cost), role),
        )

    def with_rows(self, entries: Floats, lower: ArrayLike, upper: ArrayLike) -> Program:
        matrix = sparse.vstack([self.matrix, sparse.csr_array(entries)], format="csr")
        return replace(
            self,
            matrix=matrix,
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, upper),
            row_labels=self.row_labels + Labels.alike(len(entries)),
        )


@dataclass(frozen=True, eq=False)
class Solution:
    """How a solve ended and, if it found one, its best feasible point.

    `duals` are those of all rows, with integer choices held fixed.
    """

    status: str  # optimal, stopped, infeasible or unbounded
    x: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    duals: Floats | None = None
    iterations: int = 0  # the linear programs that the barrier solved
    method: str = ""  # the one that found it
    limit: str = "time limit"  # what stopped it


def relative_gap(objective: float, bound: float, magnitude: float = 0.0) -> float:
    """How far the best cost may lie above the optimum. `magnitude` is the size of the terms that add up to it."""
    excess = objective - bound
    if not math.isfinite(excess):
        return math.inf
    if excess <= _ROUNDING * magnitude:
        return 0.0
    return excess / abs(objective) if objective else math.inf


def priced_bounds(prices: Floats, lower: Floats, upper: Floats, values: Floats | float) -> float:
    """The least of prices @ v for v within bounds. A price that is mere rounding takes `values` for a missing bound."""
    side = np.where(prices > 0, lower, upper)
    return float(prices @ np.where(np.isfinite(side) | (abs(prices) > 10 * TOLERANCE), side, values))


def dual_bound(program: Program, duals: Floats, x: Floats) -> float:
    """The lower bound on the cost that these duals prove, by weak duality. `x` is a plan near the optimum."""
    of_rows = priced_bounds(duals, program.row_lower, program.row_upper, program.matrix @ x)
    return (
        program.offset + of_rows + priced_bounds(program.cost - duals @ program.matrix, program.lower, program.upper, x)
    )


@dataclass(frozen=True)
class Scale:
    """The solver's units. This is the only place where numbers are scaled.

    Loads become some hundreds and running costs some tens, whatever the size of the system and its currency, so that
    HiGHS's absolute tolerances always mean the same. Powers of two leave every number exact.
    """

    mw: float
    money: float
    cap_row: float

    @classmethod
    def of(cls, program: Program) -> Scale:
        demand = np.abs(program.row_upper[program.balance_rows])
        limits = np.abs(np.concatenate([program.lower, program.upper])[np.tile(~program.is_integer, 2)])
        limits = np.unique(limits[np.isfinite(limits) & (limits > 0)])
        mw = _power_of_two((demand.max() or (limits[0] if limits.size else PEAK_LOAD)) / PEAK_LOAD)
        running = np.abs(
            program.cost[~program.is_size & ~program.is_integer & ~program.column_labels.tagged(Tag.PENALTY)]
        )
        capital = np.abs(program.cost[program.is_size & ~program.is_integer])
        typical = max(running.mean() * 4 if running.size else 0.0, capital.max(initial=0.0) / 1e5)
        caps = program.matrix[program.cap_rows]
        cap_row = caps.data[~program.is_size[caps.indices]] if len(program.cap_rows) > 1 else caps.data
        return cls(mw, mw * _power_of_two(typical / 32 or 1), _power_of_two(np.abs(cap_row).max(initial=0) or 1))

    def column_units(self, program: Program) -> Floats:
        return np.where(program.is_integer, 1.0, self.mw)

    def row_units(self, program: Program) -> Floats:
        units = np.full(program.matrix.shape[0], self.mw)
        if program.is_integer.any():
            units[abs(program.matrix) @ (~program.is_integer).astype(float) == 0] = 1.0
        units[program.cap_rows] *= self.cap_row
        return units

    def applied(self, program: Program) -> Program:
        columns, rows, matrix = self.column_units(program), self.row_units(program), program.matrix
        data = np.repeat(self.mw / rows, np.diff(matrix.indptr))
        data *= matrix.data
        if program.is_integer.any():
            data[program.is_integer[matrix.indices]] /= self.mw
        return replace(
            program,
            cost=program.cost * columns / self.money,
            offset=program.offset / self.money,
            matrix=sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape),
            row_lower=program.row_lower / rows,
            row_upper=program.row_upper / rows,
            lower=program.lower / columns,
            upper=program.upper / columns,
        )

    def undone(self, solution: Solution, program: Program) -> Solution:
        """A solution of the scaled program, in the units of `program`."""
        x, duals = solution.x, solution.duals
        return replace(
            solution,
            x=None if x is None else x * self.column_units(program),
            objective=solution.objective * self.money,
            bound=solution.bound * self.money,
            duals=None if duals is None else duals * self.money / self.row_units(program),
        )


def _power_of_two(value: float) -> float:
    return 2.0 ** round(math.log2(value))
