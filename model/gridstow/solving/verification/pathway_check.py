"""The independent check of what joins the periods: vintages, retirement, discounting and the budget.

It counts year by year, from the keys as they are stated, where the model uses closed forms and prepared shares.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from gridstow.core.keys import Quantity
from gridstow.errors import SolveError
from gridstow.inputs.periods import Period, periods_of
from gridstow.inputs.queries import charge_rate, sizings_of
from gridstow.inputs.scenario import Scenario, timeline_of
from gridstow.inputs.vintages import Vintage
from gridstow.solving.answer import PathwayAnswer
from gridstow.solving.verification.audit import TOLERANCE
from gridstow.solving.verification.technologies import investment_in
from gridstow.technologies import Sizing


def check_pathway(scenario: Scenario, answer: PathwayAnswer) -> None:
    if faults := list(pathway_faults(scenario, answer)):
        raise SolveError(
            "The pathway failed its check, so it is withheld: " + "; ".join(faults[:5]) + ". If you changed the model, "
            "only add to it; otherwise try the other method, and report this as a bug."
        )


def pathway_faults(scenario: Scenario, answer: PathwayAnswer) -> Iterator[str]:
    pathway, periods = scenario.pathway, periods_of(scenario)
    assert pathway is not None
    rate = periods[0].stated.finance.discount_rate if pathway.discount_rate is None else pathway.discount_rate
    cost = gross = co2_t = gross_t = 0.0
    for period, end in zip(periods, [*pathway.years[1:], pathway.end], strict=True):
        factors = {year: (1 + (rate or 0.0)) ** (pathway.years[0] - year) for year in range(period.year, end)}
        its, weight = answer.periods[period.year], (pathway.weights or {}).get(str(period.year), sum(factors.values()))
        yield from (f"in {period.year}, {fault}" for fault in _fleet_faults(period, periods, factors, answer))
        cost += weight * (its.total_cost_per_year + answer.added_cost_per_year)
        gross += weight * sum(abs(each) for parts in its.costs.values() for each in parts.values())
        co2_t += len(factors) * sum(its.co2_t_per_year.values())
        peak_mw = max(float(abs(values).max()) for values in its.series.values())
        gross_t += len(factors) * (sum(map(abs, its.co2_t_per_year.values())) + peak_mw * 24)
    if not abs(cost - answer.present_cost) <= TOLERANCE * (gross + abs(cost)) + 1e-6:
        yield f"the discounted costs add up to {cost:.9g}, not to {answer.present_cost:.9g}"
    if (budget_t := scenario.carbon.budget_t) is not None and not co2_t <= budget_t + TOLERANCE * gross_t:
        yield f"emissions of {co2_t:.7g} t pass the budget of {budget_t:.7g} t"


def _alive(factors: Mapping[int, float], until: float | None) -> float:
    lived = (factor * (1.0 if until is None else min(max(until - year, 0), 1)) for year, factor in factors.items())
    return sum(lived) / sum(factors.values())


def _fleet_faults(
    period: Period, periods: list[Period], factors: Mapping[int, float], answer: PathwayAnswer
) -> Iterator[str]:
    its, by_year = answer.periods[period.year], {each.year: each for each in periods}
    sizings = {year: sizings_of(each.stated) for year, each in by_year.items() if year <= period.year}
    slack = TOLERANCE * max([1.0, *(float(abs(values).max()) for values in its.series.values())])
    standing, together = defaultdict[Quantity, float](float), defaultdict[Quantity, float](float)
    capital, kept = defaultdict[str, float](float), defaultdict[int, dict[Quantity, float]](dict)
    for (key, year, is_existing), size in answer.vintages.items():
        if year > period.year:
            continue
        stated = Quantity(by_year[year].families[key.technology], key.role)
        sizing = sizings[year][stated]
        if is_existing:
            kept[year][stated] = size
            share = _alive(factors, sizing.retire_year) * (year == period.year)
        else:
            share = _alive(factors, sizing.life_years and year + sizing.life_years)
            rate = charge_rate(by_year[year].stated, sizing)
            capital[key.technology] += share * (rate * investment_in(sizing, size) + sizing.annuity_per_year * size)
            if year == period.year and (broken := _broken_by(size, sizing, year, len(factors), slack)):
                yield f"adding {size:.7g} to {key} breaks {broken}"
        standing[key] += share * size
        together[stated] += share * size
    for key in sizings_of(period.scenario):
        if not math.isclose(its.sizes[key], standing[key], rel_tol=TOLERANCE, abs_tol=slack):
            yield f"the vintages of {key} add up to {standing[key]:.7g}, not to {its.sizes[key]:.7g}"
    for name, family in period.families.items():
        facts = period.stated.technologies[family].description if family in period.stated.technologies else None
        if facts and facts.hours:
            mw, mwh = (
                answer.vintages.get(Vintage(Quantity(name, role), period.year), 0.0) for role in (facts.rating, "store")
            )
            if not math.isclose(
                mwh, facts.hours * mw, rel_tol=10 * TOLERANCE, abs_tol=10 * slack * max(facts.hours, 1)
            ):
                yield f"the {mwh:.7g} MWh and {mw:.7g} MW that are added to {name} do not make {facts.hours:g} hours"
    before = max((year for year in sizings if year < period.year), default=None)
    for key, sizing in sizings[period.year].items():
        left, size = _alive(factors, sizing.retire_year), kept[period.year].get(key, 0.0)
        most = sizing.existing
        if before is not None and key in kept[before]:
            most = min(most, kept[before][key] + max(sizing.existing - sizings[before][key].existing, 0.0))
        if left and not (0.0 if sizing.may_retire else sizing.existing) - slack <= size <= most + slack:
            yield f"{size:.7g} of {key} is kept, where {most:.7g} was left"
        gone = max(each[key].existing for each in sizings.values() if key in each) - left * sizing.existing
        wide = slack + TOLERANCE * together[key]
        if not (sizing.build_year or sizing.least - gone - wide <= together[key] <= sizing.upper + wide):
            yield f"{together[key]:.7g} of {key} stands, which is outside its limits"
    negligible = TOLERANCE * sum(abs(each) for parts in its.costs.values() for each in parts.values()) + 1e-6
    for name, parts in its.costs.items():
        if not abs(parts["capital"] - (due := capital[name] * timeline_of(period.stated).span_years)) <= negligible:
            yield f"the vintages of {name} cost {due:.9g} a year, not {parts['capital']:.9g}"


def _broken_by(size: float, sizing: Sizing, year: int, years: int, slack: float) -> str | None:
    """The key that does not allow this vintage."""
    most = math.inf if sizing.most_added_per_year is None else sizing.most_added_per_year * years
    is_within = sizing.least - slack <= size + sizing.existing <= sizing.upper + slack
    holds = {
        "the limit on what a year may add": -slack <= size <= most + slack,
        "its build_year or its limits": not sizing.build_year or (sizing.build_year == year and is_within),
        "its least size if built": size <= 0 or size >= sizing.min_if_built - slack,
        "its unit": not sizing.multiple_of or abs(math.remainder(size, sizing.multiple_of)) <= slack,
    }
    return next((key for key, is_met in holds.items() if not is_met), None)
