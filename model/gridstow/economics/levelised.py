"""One levelised cost for every plant. The theses' conventions differ only in their `Terms`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import linear_regression

from gridstow.economics.annuity import capital_recovery_factor


@dataclass(frozen=True)
class Terms:
    """Prices are in real money. Payments fall at the end of each year, and the investment at the start."""

    discount_rate: float
    inflation: float = 0.0  # with it, the discount rate is nominal
    horizon_years: float | None = None  # what wears out sooner is replaced; what lasts keeps a straight-line value
    residual_share: float = 0.0  # of the investment, at the end of its life
    income_tax_rate: float = 0.0  # counted only as a shield, of straight-line depreciation
    whole_years: bool = False  # the last, broken year of a life yields nothing
    growing_om_share: float = 0.0
    om_growth: float = 0.0
    electricity_price_per_mwh: float = 0.0
    levies_per_mwh: float = 0.0
    sale_price_per_mwh: float = 0.0
    gas_price_per_gj: float = 0.0
    tax_per_t: float = 0.0
    heat_price_per_mwh: float = 0.0

    @property
    def real_rate(self) -> float:
        return (1 + self.discount_rate) / (1 + self.inflation) - 1


@dataclass(frozen=True)
class Venture:
    """What a plant costs, takes and gives. Flows are per year."""

    investments: Sequence[tuple[float, float]]  # each with its life in years
    om: float
    output_mwh: float
    electricity_mwh: float = 0.0
    fuel_gj: float = 0.0
    co2_t: float = 0.0
    heat_mwh: float = 0.0


def capital_charge(life_years: float, terms: Terms) -> float:
    """The share of an investment that it costs each year.

    Over 30 years without interest, what lasts 20 is bought twice, and half of the second is left:

    >>> capital_charge(20, Terms(discount_rate=0, horizon_years=30))
    0.05
    """
    rate, horizon = terms.real_rate, terms.horizon_years or life_years
    purchases = math.ceil(horizon / life_years - 1e-9)
    present = sum((1 + rate) ** -(i * life_years) for i in range(purchases))
    present -= (purchases - horizon / life_years + terms.residual_share) * (1 + rate) ** -horizon
    paying_years = max(math.floor(horizon), 1) if terms.whole_years else horizon
    shield = terms.income_tax_rate * (1 - terms.residual_share) / life_years
    return present * capital_recovery_factor(rate, paying_years) - shield


def _om_factor(life_years: float, terms: Terms) -> float:
    """The level payment that equals O&M of 1 in the first year, a share of which then grows."""
    if not terms.growing_om_share:
        return 1.0
    rate, growth = terms.real_rate, terms.om_growth
    present = 1 / (1 + growth) / capital_recovery_factor((1 + rate) / (1 + growth) - 1, life_years)
    return 1 + terms.growing_om_share * (present * capital_recovery_factor(rate, life_years) - 1)


def yearly_costs(venture: Venture, terms: Terms) -> dict[str, float]:
    """By part; income is negative. Their sum over the output is the levelised cost."""
    life_years = terms.horizon_years or max(life for _, life in venture.investments)
    return {
        "capital": sum(amount * capital_charge(life, terms) for amount, life in venture.investments),
        "om": venture.om * _om_factor(life_years, terms),
        "electricity": venture.electricity_mwh * (terms.electricity_price_per_mwh + terms.levies_per_mwh),
        "fuel": venture.fuel_gj * terms.gas_price_per_gj,
        "carbon_tax": venture.co2_t * terms.tax_per_t,
        "heat_sales": -venture.heat_mwh * terms.heat_price_per_mwh,
        "sales": -venture.output_mwh * terms.sale_price_per_mwh,
    }


def levelised_cost_per_mwh(venture: Venture, terms: Terms) -> float:
    return sum(yearly_costs(venture, terms).values()) / venture.output_mwh


def weighted_cost_of_capital(equity_share: float, equity_rate: float, debt_rate: float, tax_rate: float) -> float:
    return equity_share * equity_rate + (1 - equity_share) * debt_rate * (1 - tax_rate)


def scale_factor(sizes: Sequence[float], investments: Sequence[float]) -> float:
    """The slope of ln investment on ln size, by least squares (Kapila 2018, Eq. 17).

    >>> round(scale_factor([1, 4, 9], [10, 20, 30]), 9)
    0.5
    """
    return linear_regression([math.log(each) for each in sizes], [math.log(each) for each in investments]).slope
