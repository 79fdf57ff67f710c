"""Recent costs: those of plants built in 2025, and their projections to 2050.

All are overnight costs. Where a source gives other years, the value between them is linear, and beyond them level.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from gridstow.core.schema import Table
from gridstow.economics.money import FIRST_COST_YEAR, LAST_COST_YEAR, USD_2023
from gridstow.plants.design_input import Count, DesignInput, assumed, published

RECENT = ("costs", "recent")
OLD_COSTS = "those of the theses, from 2009 to 2019"
# The moderate case of NREL's Annual Technology Baseline, from the inputs of its ReEDS model (commit 22e7ec5e).
ATB = "NREL, ATB 2025"
# Viswanathan et al., 2022 Grid Energy Storage Technology Cost and Performance Assessment, from PyPSA's technology-data.
PNNL = "PNNL 2022"
DEA = "Danish Energy Agency"  # its technology catalogues, by sheet
_ATB_YEARS = (2025, 2030, 2035, 2040, 2050)

CostYear = Annotated[Count, Field(ge=FIRST_COST_YEAR, le=LAST_COST_YEAR)]


@dataclass(frozen=True)
class ByYear:
    """The value of an input that depends on the year in which the plant is built.

    >>> ByYear({2020: 100, 2030: 50}).at(2026), ByYear({2020: 100, 2030: 50}).at(2050)
    (70.0, 50.0)
    """

    values: Mapping[int, float]

    def at(self, year: int) -> float:
        return float(np.interp(year, list(self.values), list(self.values.values())))


def atb(**costs: tuple[float, ...]) -> dict[str, DesignInput]:
    """Each cost is given for 2025, 2030, 2035, 2040 and 2050."""
    paths = {key: ByYear(dict(zip(_ATB_YEARS, values, strict=True))) for key, values in costs.items()}
    return published.each(ATB, USD_2023, **paths)


def in_cost_year(origins: Mapping[str, DesignInput]) -> dict[str, DesignInput]:
    """With each `ByYear` taken at the input `cost_year`. A faulty year is left for the design to refuse."""
    written = origins["cost_year"].value if "cost_year" in origins else None
    year = int(float(written)) if isinstance(written, Real) and 0 < float(written) < 1e4 else FIRST_COST_YEAR
    return {
        key: replace(each, value=each.value.at(year), source=f"{each.source}, for {year}")
        if isinstance(each.value, ByYear)
        else each
        for key, each in origins.items()
    }


def old_costs_note(names: Iterable[str], wants_recent: bool, remedy: str) -> str | None:
    """What to tell the reader of a result in which these plants have the theses' costs."""
    if not (listed := ", ".join(names)):
        return None
    advice = "no recent ones are published, or a preset keeps them" if wants_recent else f"for today's, {remedy}"
    return f"The costs of {listed} are {OLD_COSTS}; {advice}."


class Projected(Table):
    """A plant that no thesis prices, so that its costs are always recent."""

    cost_year: CostYear = assumed(FIRST_COST_YEAR, "as finance.cost_year", "the year in which it is built")


class HasRecentCosts(Table):
    """A plant with two sets of costs. Its `choices` hold the recent ones under `RECENT`."""

    costs: Literal["thesis", "recent"] = assumed("thesis", "as finance.costs", "the theses' old costs, or recent ones")
    cost_year: CostYear = assumed(
        FIRST_COST_YEAR, "as finance.cost_year", "the year in which it is built", when={"costs": "recent"}
    )
