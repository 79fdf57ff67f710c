"""Every constant and series against the range that its key allows, and against other keys in the same step."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridstow.core.faults import remedy
from gridstow.core.keys import dotted
from gridstow.core.schema import LARGEST, Table, Varying, profiles_in
from gridstow.core.time_series import stamp
from gridstow.inputs.timeline import Timeline
from gridstow.technologies import Technology
from gridstow.technologies.description import Given


@dataclass(frozen=True)
class Use:
    """A key that takes a constant or a series, and the range that it allows."""

    key: str
    given: Given
    allowed: Varying


def uses(groups: Mapping[str, Mapping[str, Table]]) -> list[Use]:
    """Those of tables by their names, within groups such as "fuels"."""
    return [
        Use(dotted(group, name, *path), given, varying)
        for group, tables in groups.items()
        for name, table in tables.items()
        for path, given, varying in profiles_in(table)
    ]


def range_faults(
    use: Use, series_names: Collection[str], timeline: Timeline | None, is_imported: bool
) -> Iterator[str]:
    allowed = use.allowed
    if isinstance(use.given, str) and use.given not in series_names:
        is_number = re.fullmatch(r"-?[\d.]+", use.given)
        fix = "write a constant without quotes" if is_number else remedy(use.given, series_names, "series")
        yield f"{use.key}: there is no series {use.given!r}; {fix}"
    elif allowed.is_guard and is_imported:
        return
    elif isinstance(use.given, float):
        if allowed.excludes(use.given):
            yield f"{use.key}: must be {allowed}, not {use.given:g}"
    elif timeline and use.given in timeline.series:
        values = timeline.finest.get(use.given, timeline.series[use.given][:, None])
        what = f"series {use.given!r}" if isinstance(use.given, str) else "its series"
        if not is_imported and (is_huge := abs(values) >= LARGEST).any():
            found = f"{what} is {values[is_huge][0]:.10g} at {stamp(timeline.index[is_huge.any(axis=1).argmax()])}"
            yield f"{use.key}: must be below {LARGEST:g}, but {found}; correct it, or name it in missing"
        elif (bad := np.flatnonzero((is_bad := allowed.excludes(values)).any(axis=1))).size:
            fix = (
                "divide it by the capacity, or set its peak" if values.max() > allowed.highest else "correct the values"
            )
            yield (
                f"{use.key}: must be {allowed}, but {what} is {values[is_bad][0]:.10g} at "
                f"{stamp(timeline.index[bad[0]])}, and out of range in {bad.size:,} step(s) in all; {fix}"
            )


def step_faults(technologies: Mapping[str, Technology], timeline: Timeline, is_imported: bool) -> Iterator[str]:
    """Keys that are each in range, but do not go together or do not fit the axis."""
    for name, tech in technologies.items():
        key, facts = f"technologies.{name}", tech.description
        for order in () if is_imported else facts.orders:
            low, high = timeline.profile(order.low), timeline.profile(order.high)
            if (bad := np.flatnonzero(low > high + 1e-12 * abs(high))).size:
                when = f"at {stamp(timeline.index[bad[0]])}, and in {bad.size:,} step(s) in all"
                yield f"{key}.{order.key}: {order.text} {when}; change one of the two"
        if any(not isinstance(flow.per, float) and timeline.profile(flow.per).min() <= 0 for flow in facts.flows):
            yield f'{key}: the efficiency of its main output must stay above 0; correct it, or set rated_on = "input"'
        if (
            facts.fixed_levels_mwh
            and (absent := pd.DatetimeIndex(list(facts.fixed_levels_mwh)).difference(timeline.index)).size
        ):
            yield f"{key}.fixed_levels_mwh: no step starts at {stamp(absent[0])}; move it to the start of one"
        if facts.empty_after and np.ptp(timeline.lengths_hours):
            yield f"{key}.empty_after: steps of unequal length know no weekdays; use fixed_levels_mwh instead"
