"""Sizes and their costs as PyPSA's attributes."""

import math
from dataclasses import replace

from gridstow.inputs.queries import charge_rate, counted_t_per_year
from gridstow.inputs.scenario import Scenario, timeline_of
from gridstow.technologies import Sizing


def stands(sizing: Sizing) -> bool:
    """Whether it is there already, and nothing can be added."""
    return sizing.upper == sizing.existing > 0


def _upkeep(scenario: Scenario, sizing: Sizing) -> float:
    return sizing.fom_per_year + scenario.carbon.tax_per_t * counted_t_per_year(scenario, sizing)


def _costs(scenario: Scenario, sizing: Sizing) -> dict[float, float]:
    """For each unit that is added, by the size at which each segment ends."""
    rate, span_years = charge_rate(scenario, sizing) + sizing.fom_share, timeline_of(scenario).span_years
    return {
        min(end, sizing.upper): span_years * (rate * capex + sizing.annuity_per_year + _upkeep(scenario, sizing))
        for end, capex in reversed(sizing.segments)
    }


def size_attributes(
    scenario: Scenario, sizing: Sizing, nominal: str, per_unit: float, paid_share: float = 1.0
) -> dict[str, object]:
    """`per_unit` is PyPSA's size for each MW or MWh, as a link is rated on its input."""
    if stands(sizing):
        return {nominal: sizing.existing * per_unit}
    costs = {end * per_unit: paid_share * cost / per_unit for end, cost in sorted(_costs(scenario, sizing).items())}
    first = costs[min(costs)]
    return {
        f"{nominal}_extendable": True,
        f"{nominal}_min": sizing.lower * per_unit,
        f"{nominal}_max": sizing.upper * per_unit,
        f"{nominal}_mod": (sizing.multiple_of or 0.0) * per_unit,
        "capital_cost": first if len(costs) == 1 else {0.0: first, **costs},
    }


def uncharged_cost(scenario: Scenario, sizing: Sizing) -> float:
    """What exists costs its upkeep. PyPSA charges nothing for a fixed size, and all for an extendable one."""
    upkeep = timeline_of(scenario).span_years * (_upkeep(scenario, sizing) + sizing.fom_share * sizing.segments[0][1])
    charged = 0.0 if stands(sizing) else min(_costs(scenario, sizing).items())[1]
    return 0.0 if math.isclose(upkeep, charged) else (upkeep - charged) * sizing.existing


def costless(sizing: Sizing) -> Sizing:
    """For a second component that has the same size."""
    free = Sizing.linear(sizing.unit, 0.0, math.inf)
    return replace(free, lower=sizing.lower, upper=sizing.upper, existing=sizing.existing) if stands(sizing) else free


def joined(power: Sizing, energy: Sizing, hours: float) -> Sizing:
    """A rating and a store of these hours as one size."""
    return replace(
        power,
        lower=max(power.lower, energy.lower / hours),
        upper=min(power.upper, energy.upper / hours),
        segments=tuple((end, capex + hours * energy.segments[0][1]) for end, capex in power.segments),
        fom_per_year=power.fom_per_year + hours * energy.fom_per_year,
        embodied_t=power.embodied_t + hours * energy.embodied_t,
        annuity_per_year=power.annuity_per_year + hours * energy.annuity_per_year,
    )
