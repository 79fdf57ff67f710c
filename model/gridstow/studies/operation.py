"""Running a fixed fleet with limited foresight."""

import datetime
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Literal, cast

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from gridstow.core.keys import Quantity
from gridstow.core.schema import Share, Table
from gridstow.core.time_series import Floats, duration, listed, stamp
from gridstow.errors import InfeasibleError, InputError, SolveError, UnboundedError, warn
from gridstow.formulation.model import Operation, outline
from gridstow.inputs.queries import pools_in
from gridstow.inputs.scenario import Scenario, timeline_of
from gridstow.reading.options import Length
from gridstow.results.accounts import line_overlaps
from gridstow.results.dataset import to_dataset
from gridstow.results.result import Result
from gridstow.solving.answer import Answer
from gridstow.solving.matrices.array_compiler import compile_outline
from gridstow.solving.matrices.program import Scale
from gridstow.solving.matrices.reading import read_answer
from gridstow.solving.rolling_horizon import NoDispatch, Roller, Windows, without_yearly_limits
from gridstow.solving.settings import Settings
from gridstow.solving.verification.check import check
from gridstow.studies.fleet import YEARLY, check_fleet, fleet_of, steering_price_per_t
from gridstow.studies.progress import status_line
from gridstow.studies.solve import Planner
from gridstow.technologies import Storage
from gridstow.technologies.scopes import KeySupport, SizeKey, StepKey

_COMMITMENT_GAP = 1e-4
_NOTABLE = 0.01  # the share of a store, or of the plan's emissions, that is worth a warning
# A window is cut from the same model as a plan, so it holds every key that acts on sizes or from step to step.
OPERATED = KeySupport[None]("no window of an operation can hold it; remove it", SizeKey, StepKey)
OPERATED.handles(Storage, "drawdown_co2_kg_per_mwh")  # it falls on the last step, so only the last window sees it
Span = str | datetime.timedelta


class _Options(Table):
    window: Length
    overlap: Length | None = None
    forecast: Literal["perfect", "previous"]
    start_level: Share | None = None


def operate(
    fleet: Scenario | Result,
    window: Span = "8d",
    overlap: Span | None = "1d",
    *,
    forecast: str = "perfect",
    start_level: float | None = None,
    changes: Mapping[str, object] | None = None,
    progress: bool | None = None,
) -> Result:
    """Dispatch a fixed fleet in windows. Each is optimised alone, and all but its last `overlap` is carried out.

    `fleet` is a scenario whose sizes are fixed, or a plan. A plan's cap gives way to its carbon price, and `changes`
    may put it into another scenario. The `forecast` of prices is "perfect" within the window, or the "previous"
    period's. Stores start at `start_level`, a share: by default empty, or where a plan has them.
    """
    no_overlap = overlap in (0, "0", "0h", "0d", datetime.timedelta(0))
    try:
        options = _Options(
            window=window,
            overlap=None if no_overlap else overlap,
            forecast=cast(Literal["perfect"], forecast),
            start_level=start_level,
        )
    except InputError as error:
        raise InputError(error.faults) from None
    plan = fleet if isinstance(fleet, Result) else None
    scenario = fleet_of(fleet, changes)
    check_fleet(scenario, OPERATED.refusals(scenario.technologies))
    timeline = timeline_of(scenario)
    windows = _windows(options, timeline.step)
    yearly = [name for name, limit in scenario.limits.items() if limit.of in YEARLY]
    if yearly and plan is None:
        raise InputError(
            f"limits.{name}: no window can hold a limit on the year; remove it, or pass a plan's result"
            for name in yearly
        )
    price_per_t = 0.0 if plan is None else steering_price_per_t(plan)
    operation = Operation(_start_levels(scenario, options.start_level, plan), {})
    with status_line(progress) as report:
        while True:  # binary variables are slow, so only a line that was seen to run both ways gets them
            answer = _rolled(scenario, operation, windows, Settings(gap=_COMMITMENT_GAP, report=report), plan)
            overlaps = [
                name for name, each in line_overlaps(scenario, answer).items() if each["overlap_hours_per_year"]
            ]
            bounds = {name: answer.sizes[Quantity(name)] for name in overlaps if name not in operation.one_way_mw}
            if not bounds:
                break
            operation = replace(operation, one_way_mw={**operation.one_way_mw, **bounds})
    scenario = scenario.replace({f"limits.{name}": None for name in yearly}) if yearly else scenario
    rules = replace(
        answer.rules, limits={name: each for name, each in answer.rules.limits.items() if name not in yearly}
    )
    answer = replace(answer, gap=math.nan, start_levels_mwh=dict(operation.start_levels_mwh), rules=rules)
    check(scenario, answer)
    dataset = to_dataset(scenario, answer, Planner().heat_alone(scenario, Settings()))
    spans = {"window_hours": windows.length, "overlap_hours": windows.length - windows.kept}
    attributes = {name: steps * timeline.step_hours for name, steps in spans.items()}
    run = Result(
        dataset.assign_attrs(attributes, forecast=options.forecast, decision_price_per_t=price_per_t), scenario
    )
    for text in _caveats(run, None if changes else plan):
        warn(text)
    return run


def _rolled(
    scenario: Scenario, operation: Operation, windows: Windows, settings: Settings, plan: Result | None
) -> Answer:
    """A plan's limits on the year give way to their shadow prices, which steer the dispatch and are no cost."""
    model = outline(scenario, timeline_of(scenario), always_capped=True, operation=operation)
    program = compile_outline(model)
    prices = np.zeros(len(program.row_lower))
    if plan is not None:
        prices[program.cap_rows] = -steering_price_per_t(plan)
        for q in model.requirement.values():
            if (name := getattr(q, "limit_name", None)) in plan.limits.index:
                row = next(q.component_objects(pyo.Constraint))
                prices[program.rows[row]] = float(plan.dataset["limit_marginal_cost"].sel(limit=name))
    scale = Scale.of(program)
    steered = (program.cost - prices @ program.matrix) * scale.column_units(program) / scale.money
    try:
        solution = Roller(without_yearly_limits(scale.applied(program)), windows, settings).solve(steered)
    except NoDispatch as ending:
        raise _why(ending, scenario) from None
    return read_answer(model, program, scale.undone(solution, program), "rolling", 0.0)


def _caveats(run: Result, plan: Result | None) -> Iterator[str]:
    """Why its cost or its emissions should not be set beside a plan's without a word."""
    stores = run.scenario.technologies
    drawn = run.stores["drawdown_mwh"][[stores[name].description.initial_mwh is None for name in run.levels]]
    drawn = drawn[drawn > _NOTABLE * run.levels.max()[drawn.index].clip(lower=drawn)]
    if len(drawn):
        amounts = listed([f"{name} {mwh:,.4g} MWh" for name, mwh in drawn.head(3).items()], len(drawn))
        yield f"operate: stores end below their start ({amounts}), and that energy is not paid for; see result.stores"
    if (
        plan is not None
        and plan.carbon_price_per_t
        and not math.isclose(run.co2_t_per_year, plan.co2_t_per_year, rel_tol=_NOTABLE)
    ):
        yield (
            f"operate: emits {run.co2_t_per_year:,.0f} t a year, and the plan {plan.co2_t_per_year:,.0f} t. A window "
            "holds no cap, and at the plan's carbon price fuels may tie; stress_test breaks such ties as the plan does"
        )


def _windows(options: _Options, step: pd.Timedelta) -> Windows:
    spans = {"window": options.window, "overlap": options.overlap or pd.Timedelta(0)}
    if faults := [
        f"{key}: {duration(span)} is no whole number of steps of {duration(step)}"
        for key, span in spans.items()
        if span % step
    ]:
        raise InputError(faults)
    if spans["overlap"] >= spans["window"]:
        raise InputError(f"overlap: {duration(spans['overlap'])} is not shorter than the window; shorten it")
    return Windows(
        options.window // step,
        (options.window - spans["overlap"]) // step,
        options.forecast == "perfect",
        step / pd.Timedelta(hours=1),
    )


def _start_levels(scenario: Scenario, share: float | None, plan: Result | None) -> dict[str, Floats]:
    """In each weather year: at the share, or where the scenario or the plan has it then, or as low as it may be."""
    timeline, levels = timeline_of(scenario), {}
    ends = pd.DataFrame() if plan is None else plan.levels[timeline_of(plan.scenario).is_last]
    for name, tech in scenario.technologies.items():
        if not (facts := tech.description).is_store:
            continue
        full_mwh = max(facts.sizes["store"].lower, facts.store_mwh(facts.sizes[facts.rating].lower) * bool(facts.hours))
        least_mwh = full_mwh * timeline.profile(facts.least_level)[timeline.is_first]
        if share is not None or facts.initial_mwh is not None:
            start_mwh = facts.initial_mwh if share is None else share * full_mwh
            levels[name] = np.full(len(least_mwh), start_mwh)
        elif name in ends:  # a year that the plan did not have starts where its years do on average
            planned = dict(zip(ends.index.year, ends[name], strict=True))
            own = [planned.get(year, ends[name].mean()) for year in timeline.index.year[timeline.is_last]]
            levels[name] = np.minimum(own, full_mwh)
        else:
            levels[name] = np.maximum(least_mwh, 0.0)
    return levels


def _why(ending: NoDispatch, scenario: Scenario) -> SolveError:
    time, techs, rules = timeline_of(scenario).index, scenario.technologies.values(), scenario.reliability
    where = f"the window from {stamp(time[ending.first])} to {stamp(time[ending.last])}"
    if ending.status == "sizes":
        return InfeasibleError(
            "The limits on the sizes contradict each other; check the keys hours, unit, min and max."
        )
    if ending.status == "infeasible":
        remedies = {
            "lengthen the window or the overlap, so that stores are not run down": any(
                tech.description.is_store for tech in techs
            ),
            "split a fleet into smaller machines with machine_mw": any(tech.description.is_committed for tech in techs),
            "loosen ramp_per_hour": any(
                {"ramp_per_hour", "ramp_up_per_hour", "ramp_down_per_hour"} & tech.model_fields_set for tech in techs
            ),
            "loosen min_output, min_up_hours, min_down_hours or the stated levels of a store": any(
                tech.model_fields_set
                & {"min_output", "min_up_hours", "min_down_hours", "min_level", "fixed_levels_mwh"}
                for tech in techs
            ),
            "lower the operating reserve": bool(pools_in(scenario)),
            "allow a shortfall with reliability.unserved_per_mwh": not isinstance(rules.unserved_per_mwh, float),
        }
        advice = "; or ".join(text for text, applies in remedies.items() if applies)
        return InfeasibleError(
            f"The fleet cannot meet demand in {where}, from where the windows before left it. To mend that, {advice}."
        )
    if "unbounded" in ending.status:
        return UnboundedError(f"The cost falls without limit in {where}; limit the markets, or fix every size.")
    return SolveError(f"The solver ran into numerical trouble in {where}; check the units.")
