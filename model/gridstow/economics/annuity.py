"""Turning an investment into a yearly cost."""

import math


def capital_recovery_factor(rate: float, life_years: float) -> float:
    """The share of an investment that, paid at the end of each year of its life, repays it with interest [1/year].

    >>> round(capital_recovery_factor(rate=0.08, life_years=20), 5)
    0.10185

    Without interest the investment is spread evenly, and one that lasts for ever pays interest alone:

    >>> capital_recovery_factor(rate=0.0, life_years=40)
    0.025
    >>> capital_recovery_factor(rate=0.05, life_years=math.inf)
    0.05
    """
    if rate == 0:
        return 1 / life_years
    return rate / -math.expm1(-life_years * math.log1p(rate))
