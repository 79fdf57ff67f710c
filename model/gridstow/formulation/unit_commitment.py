"""Unit commitment: a generator's minimum load, its starts, and its minimum up and down times.

`online` is the MW of machines that run. In a plan commitment is linearised: it takes any value up to the size, as for
many small machines. In rolling operation it is a whole number of machines. A year's first step is free of the past.
"""

import math

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from gridstow.core.time_series import Floats
from gridstow.formulation.labels import Block, Expression, Step, Tag, constraint, variable
from gridstow.formulation.terms import add_cost, before, liftable, size_of
from gridstow.inputs.timeline import Timeline
from gridstow.technologies import Generator


def declare(b: Block, tech: Generator, timeline: Timeline) -> None:
    m, steps = b.parent_block(), b.parent_block().steps
    b.is_committed, b.min_load, b.follows = tech.is_committed, tech.min_load, 1.0 - timeline.is_first
    if not tech.is_committed:
        return
    can_run = b.availability > 0  # an outage stops every machine
    b.online = variable(steps, upper=np.where(can_run, math.inf, 0.0) if not can_run.all() else math.inf)
    b.online_limit = constraint(online_limit, steps)
    b.most_output = constraint(most_output, steps)
    b.least_output = constraint(least_output, steps)
    if m.operation and (size_mw := tech.sizing.lower):
        b.machine_mw = size_mw / tech.machines_in(size_mw)
        b.machines = variable(steps, domain=pyo.Integers, upper=tech.machines_in(size_mw))
        b.whole_machines = constraint(whole_machines, steps)
    if tech.start_cost_per_mw or tech.min_up_hours or tech.min_down_hours:
        b.started = variable(steps, tags=Tag.PENALTY if tech.start_cost_per_mw else Tag.THROUGHPUT)
        b.starts = constraint(starts, steps)
    if tech.start_cost_per_mw:
        add_cost(b, "starts", "started", tech.start_cost_per_mw / timeline.lengths_hours)
    if tech.min_up_hours:
        b.still_up = _within(timeline, tech.min_up_hours, can_run)
        b.min_up_time = constraint(min_up_time, steps)
        liftable(b, "min_up_hours", b.min_up_time)
    if tech.min_down_hours:
        b.still_down = _within(timeline, tech.min_down_hours, np.ones_like(can_run))
        b.min_down_time = constraint(min_down_time, steps)
        liftable(b, "min_down_hours", b.min_down_time)


def _within(timeline: Timeline, hours: float, is_unbroken: NDArray[np.bool_]) -> list[Floats]:
    """For k = 0, 1, ...: 1 in each step that began less than these hours after the step k before it, else 0."""
    masks, elapsed, counts = [], np.zeros(timeline.count), is_unbroken
    while counts.any():
        masks.append(counts.astype(float))
        elapsed = elapsed + np.roll(timeline.lengths_hours, len(masks))
        goes_on = np.roll(~timeline.is_first & is_unbroken, len(masks) - 1)
        counts = counts & goes_on & (elapsed < hours * (1 - 1e-12))
    return masks


def committed_mw(b: Block, t: Step) -> Expression:
    """The capacity of the machines that run."""
    return b.online[t] if b.is_committed else size_of(b)


def running_mw(b: Block, t: Step) -> Expression:
    """The most that it can give without a start."""
    return committed_mw(b, t) * b.availability[t]


def above_minimum_mw(b: Block, t: Step) -> Expression:
    return b.output[t] - b.min_load * running_mw(b, t) if b.is_committed else b.output[t]


def online_limit(b: Block, t: Step) -> Expression:
    """online[t] <= size, in MW."""
    return b.online[t] <= size_of(b)


def most_output(b: Block, t: Step) -> Expression:
    """output[t] <= availability[t] * online[t], in MW."""
    return b.output[t] <= running_mw(b, t)


def least_output(b: Block, t: Step) -> Expression:
    """output[t] >= minimum load * availability[t] * online[t], in MW."""
    return above_minimum_mw(b, t) >= 0


def whole_machines(b: Block, t: Step) -> Expression:
    """online[t] = one machine's MW * n[t], for a whole number n[t]."""
    return b.online[t] == b.machine_mw * b.machines[t]


def _more_online_mw(b: Block, t: Step) -> Expression:
    return (b.online[t] - b.online[before(b, t)]) * b.follows[t]


def starts(b: Block, t: Step) -> Expression:
    """started[t] >= online[t] - online[t-1], in MW."""
    return b.started[t] >= _more_online_mw(b, t)


def min_up_time(b: Block, t: Step) -> Expression:
    """What has started within the minimum up time, and since the last outage, <= online[t], in MW."""
    return sum(b.started[before(b, t, k)] * counts[t] for k, counts in enumerate(b.still_up)) <= b.online[t]


def min_down_time(b: Block, t: Step) -> Expression:
    """What has stopped within the minimum down time <= size - online[t], in MW."""
    steps = [(before(b, t, k), counts[t]) for k, counts in enumerate(b.still_down)]
    return sum((b.started[s] - _more_online_mw(b, s)) * counts for s, counts in steps) + b.online[t] <= size_of(b)
