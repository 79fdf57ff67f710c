"""How a large lithium iron phosphate cell loses capacity with age and with use.

The two power laws and their coefficients are those that NREL's BLAST-Lite fits to a prismatic cell of 250 Ah
(`lfp_gr_250AhPrismatic_2019`; the tests are reported in doi:10.1016/j.est.2023.109042). They hold from 10 to 45 C, for
deep cycles at a mean rate of up to about 0.65 C.
"""

import math
from typing import NamedTuple

from gridstow.physics.units import DAYS_PER_YEAR, HOURS_PER_YEAR

_CALENDAR_POWER, _CYCLE_POWER = 0.526, 0.828
_ANODE_V = 0.123  # assumed: graphite against lithium, at half charge


class Fade(NamedTuple):
    """For a cell that is half full on average and makes full cycles."""

    cell_k: float
    cycles_per_year: float

    def _losses(self, years: float) -> tuple[float, float]:
        mean_c_rate = 2 * self.cycles_per_year / HOURS_PER_YEAR  # rests included
        by_age = 8.37e4 * math.exp(-(5210 + 3560 * _ANODE_V) / self.cell_k)
        by_use = (4.38e-8 + 1.55e-8 + 1.68e-7 * mean_c_rate) * math.exp(2190 / self.cell_k)
        days, cycles = DAYS_PER_YEAR * years, self.cycles_per_year * years
        return by_age * days**_CALENDAR_POWER, by_use * cycles**_CYCLE_POWER

    def capacity(self, years: float) -> float:
        """The share of its first capacity that is left at this age."""
        return max(1 - sum(self._losses(years)), 0.0)

    def mean_capacity(self, years: float) -> float:
        """The mean of that share up to this age."""
        by_age, by_use = self._losses(years)
        return 1 - by_age / (1 + _CALENDAR_POWER) - by_use / (1 + _CYCLE_POWER)
