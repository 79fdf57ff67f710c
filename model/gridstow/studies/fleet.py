"""A fleet whose sizes are fixed, as an operation and a stress test run it."""

from collections.abc import Iterable, Mapping

from gridstow.errors import InputError
from gridstow.inputs.narrowed import with_sizes
from gridstow.inputs.queries import cap_t_per_year, pools_in, sizings_of
from gridstow.inputs.scenario import Scenario, as_scenario
from gridstow.results.result import Result

YEARLY = ("output", "emissions")  # the limits that sum over a year
_DEAREST_TONNE_MWH = 100  # assumed: no tonne is worth more than this much electricity


def steering_price_per_t(plan: Result) -> float:
    """Its carbon price. At the lowest cap within reach that may be any number, however large, so it has a limit."""
    price_per_t, per_mwh = plan.carbon_price_per_t or 0.0, plan.lcoe_per_mwh or 0.0
    return min(price_per_t, _DEAREST_TONNE_MWH * per_mwh) if per_mwh > 0 else price_per_t


def fleet_of(fleet: Scenario | Result, changes: Mapping[str, object] | None) -> Scenario:
    """The scenario to run. A plan's has its sizes fixed, and neither the cap nor the rules that chose them."""
    scenario = fleet.scenario if isinstance(fleet, Result) else as_scenario(fleet)
    scenario = scenario.replace(changes) if changes else scenario
    if isinstance(fleet, Result):
        yearly = ("cap_t_per_year", "cap_kg_per_mwh", "cap_each_year", "min_renewable_share")
        dropped = [f"carbon.{key}" for key in yearly]
        dropped += [f"limits.{name}" for name, limit in scenario.limits.items() if limit.of not in YEARLY]
        scenario = with_sizes(scenario, fleet.sizes.to_dict()).replace(dict.fromkeys(dropped))
    margins = [f"{pool.key}.reserve_margin" for pool in pools_in(scenario) if pool.rules.reserve_margin is not None]
    return scenario.replace(dict.fromkeys(margins)) if margins else scenario


def check_fleet(scenario: Scenario, refusals: Iterable[str] = ()) -> None:
    faults = list(refusals)
    if cap_t_per_year(scenario) is not None:
        faults.append(
            "carbon: no window can hold a cap on the year; set tax_per_t in its place, or pass a plan's result"
        )
    if scenario.carbon.min_renewable_share:
        faults.append("carbon.min_renewable_share: no window can hold a share of the year; remove it")
    for key, sizing in sizings_of(scenario).items():
        facts = scenario.technologies[key.technology].description
        other = {"store": facts.rating, facts.rating: "store"}.get(key.role) if facts.hours else None
        twin = facts.sizes[other] if other else sizing
        is_costless = not facts.is_committed and not any(
            each.has_capital_cost or each.fom_per_year or each.multiple_of or each.is_yes_or_no
            for each in (sizing, twin)
        )
        if sizing.lower < sizing.upper and twin.lower < twin.upper and not (is_costless and twin is sizing):
            faults.append(
                f"technologies.{key}.fixed_{sizing.unit.lower()}: is missing; a fleet that is operated needs its sizes"
            )
    if faults:
        raise InputError(faults)
