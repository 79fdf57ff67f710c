"""Why a pathway has no plan: the first period that cannot be reached and the cause, or else the budget."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from gridstow.core.time_series import listed
from gridstow.errors import InfeasibleError, SolveError
from gridstow.formulation.labels import Block, Role, Tag
from gridstow.inputs.periods import Period
from gridstow.inputs.queries import sizings_of
from gridstow.solving.matrices.program import Mask, Program
from gridstow.solving.verification.diagnosis import why_infeasible
from gridstow.solving.verification.feasibility import FeasibilityProblems


def seen_from(program: Program, block: Block) -> Program:
    """The same program, in which only this period's rows count as balances and as the cap."""
    own = _with_only(program, program.row_labels.period == block.place.period)
    return replace(own, cap_shares=block.cap_shares if block.has_yearly_caps else None, year_of_step=block.year_of_step)


def _with_only(program: Program, is_own: Mask, keeps_balances: bool = False) -> Program:
    labels = program.row_labels
    role = np.where((labels.role == Role.BALANCE) & ~(is_own | keeps_balances), Role.DISPATCH, labels.role)
    tags = np.where(is_own, labels.tags, labels.tags & ~Tag.CARBON_CAP.value)
    return replace(program, row_labels=replace(labels, role=role.astype(np.int8), tags=tags))


class PathwayFeasibility(FeasibilityProblems):
    """Each period is asked in turn, with the earlier ones met and the later ones and the budget left out."""

    def __init__(self, program: Program, deadline: float, model: Block, periods: Sequence[Period]) -> None:
        super().__init__(program, deadline)
        self._model, labels = model, program.row_labels
        self._is_budget = labels.tagged(Tag.CARBON_CAP) & (labels.period < 0)
        self._periods = {
            period: FeasibilityProblems(seen_from(program, block), deadline).without(
                np.flatnonzero((labels.period > block.place.period) | self._is_budget)
            )
            for period, block in zip(periods, model.period.values(), strict=True)
        }

    @cached_property
    def _first_infeasible(self) -> Period | None:
        return next((period for period, its in self._periods.items() if its.is_infeasible), None)

    @cached_property
    def _budget(self) -> FeasibilityProblems:
        return FeasibilityProblems(_with_only(self.program, self._is_budget, keeps_balances=True), self.deadline)

    @cached_property
    def _lowest_budget_t(self) -> float | None:
        """If that is above the budget."""
        if not self._is_budget.any():
            return None
        lowest_t = self._budget.least_emissions_t
        most_t = float(self.program.row_upper[self._is_budget][0])
        if lowest_t is None or lowest_t <= most_t + 1e-6 * abs(most_t):
            return None
        return (lowest_t + self._model.budget_t_per_year - most_t) * self._model.years

    @property
    def is_infeasible(self) -> bool:
        return self._first_infeasible is not None or self._lowest_budget_t is not None

    def why(self, is_users_model: bool) -> SolveError | None:
        if period := self._first_infeasible:
            error = why_infeasible(self._model.period[period.year], self._periods[period], is_users_model)
            if not isinstance(error, InfeasibleError):
                return error
            text = f"The period from {period.year} is the first that has no plan. {error}{self._hint(period)}"
            return InfeasibleError(text, error.lowest_cap, error.unmet_mw, period.year)
        if (lowest_t := self._lowest_budget_t) is None:
            return None
        return InfeasibleError(
            f"The carbon budget of {self._model.scenario.carbon.budget_t:,.0f} t cannot be met. Set carbon.budget_t to "
            f"{math.ceil(lowest_t + 1e-7 * abs(lowest_t))} or more, or allow more clean supply.",
            lowest_cap=lowest_t,
        )

    def _hint(self, period: Period) -> str:
        sizings = sizings_of(period.stated)
        limited = [str(key) for key, sizing in sizings.items() if sizing.most_added_per_year is not None]
        text = f" What a year may add is limited for {listed(limited[:5], len(limited))}." * bool(limited)
        is_myopic = self._model.scenario.pathway.foresight == "myopic"
        return text + " With perfect foresight, earlier periods might prepare for it." * (
            is_myopic and period.year > self._model.scenario.pathway.years[0]
        )
