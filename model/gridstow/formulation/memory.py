"""The memory that a scenario's model needs, known before anything is built."""

from gridstow.core.memory import check_memory
from gridstow.inputs.scenario import Scenario, stated_periods, timeline_of

# Peak bytes for each quantity (an output, a charge, a level) in each step. Both lie a little below the least that was
# measured, so that nothing is refused that would fit.
_TO_SOLVE = 500
_TO_BUILD = 400  # the whole Pyomo model


def bytes_to_solve(scenario: Scenario) -> int:
    return _TO_SOLVE * sum(map(_quantities, stated_periods(scenario) or [scenario]))


def check_fits(*periods: Scenario, only_to_build: bool = False) -> None:
    """Refuse a scenario, or the periods of one, if too large for the memory that is left."""
    steps, count = sum(timeline_of(each).count for each in periods), len(periods[-1].technologies)
    check_memory(
        (_TO_BUILD if only_to_build else _TO_SOLVE) * sum(map(_quantities, periods)),
        f"a model of {steps:,} steps and {count:,} technologies",
        "set a longer time.step, take fewer years, merge technologies that are alike, or use more memory",
    )


def _quantities(scenario: Scenario) -> int:
    return timeline_of(scenario).count * sum(
        len(tech.description.quantities) for tech in scenario.technologies.values()
    )
