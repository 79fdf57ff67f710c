"""Why a scenario has no optimum, in the planner's terms."""

import itertools
import math
import time
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from gridstow.core.time_series import Floats, listed, stamp
from gridstow.errors import InfeasibleError, SolveError, UnboundedError
from gridstow.formulation.labels import Block, Component
from gridstow.inputs.queries import cap_t_per_year, demand_mwh_per_year, nodes_of, sizings_of
from gridstow.inputs.scenario import Scenario, timeline_of
from gridstow.inputs.tables import KG_PER_T
from gridstow.solving.verification.feasibility import FeasibilityProblems
from gridstow.technologies import ELECTRICITY

_MOST_NODES = 5  # that a message names; the error holds all
_MOST_TRIED = 12  # keys of one kind, each of which takes a solve


def why_infeasible(model: Block, feasibility: FeasibilityProblems, is_users_model: bool) -> SolveError:
    scenario = model.scenario
    context = " with the constraints added to the model" if is_users_model else ""
    shortfall_mw, cap_t = feasibility.shortfall_mw, cap_t_per_year(scenario)
    if shortfall_mw is None or shortfall_mw.any():
        kinds = [found for each in model.rules.values() if (found := {key: rows for key, rows in each.items() if rows})]
        if culprits := _culprits(kinds, feasibility):
            return InfeasibleError(
                f"No plan meets {listed(culprits[:3], len(culprits))}. Loosen it, or raise a maximum or fixed size."
            )
        keys = [key for kind in kinds for key in kind]
        context += f" beside {listed(keys[:3], len(keys))}" * bool(keys)
    if shortfall_mw is not None and shortfall_mw.any():
        return _demand_unmet(scenario, shortfall_mw, context)
    lowest_t = None if shortfall_mw is None or cap_t is None else feasibility.least_emissions_t
    if lowest_t and cap_t is not None and lowest_t > cap_t * (1 - 1e-6):
        return _cap_too_low(scenario, lowest_t, context)
    if time.monotonic() > feasibility.deadline:
        return InfeasibleError("No plan meets the scenario. The time ran out before the cause was found.")
    if feasibility.shortest.status != "infeasible":
        return SolveError("The solver found no plan, and no reason why; check the units, or try the other method.")
    if is_users_model:
        return InfeasibleError("The constraints added to the model contradict each other or the scenario; loosen one.")
    facts = [tech.description for tech in scenario.technologies.values()]
    is_forced = bool(scenario.imported) or any(each.initial_mwh or each.fixed_levels_mwh for each in facts)
    return InfeasibleError(
        (
            f"The limits on the sizes cannot all hold{context}"
            if context
            else "The limits on the sizes contradict each other"
        )
        + "; check the keys hours, unit, min and max."
        + " Or the stated levels of a store cannot be reached, or more must be fed in than can be taken." * is_forced
    )


def _culprits(kinds: list[dict[str, Sequence[Component]]], feasibility: FeasibilityProblems) -> list[str]:
    """The keys of the first kind of rule without which demand could be met: one key, if one alone is to blame."""

    def is_cured_without(rules: Iterable[Sequence[Component]]) -> bool:
        lifted = {id(each) for constraints in rules for each in constraints}
        rows = [at for each, at in feasibility.program.rows.items() if id(each.parent_component()) in lifted]
        left = feasibility.without(np.concatenate(rows)).shortfall_mw if rows else None
        return left is not None and (feasibility.shortfall_mw is None or not left.any())

    for kind in kinds:
        if is_cured_without(kind.values()):
            alone = (key for key, rule in kind.items() if 1 < len(kind) <= _MOST_TRIED and is_cured_without([rule]))
            return [*itertools.islice(alone, 1)] or list(kind)
    return []


def why_unbounded(scenario: Scenario) -> UnboundedError:
    markets = [
        name
        for name, tech in scenario.technologies.items()
        if (trade := tech.description.trade) and math.inf in (trade.most_bought_mw, trade.most_sold_mw)
    ]
    unlimited = [str(key) for key, sizing in sizings_of(scenario).items() if sizing.upper == math.inf]
    remedies = [f"set max_buy_mw and max_sell_mw on {', '.join(markets)}"] * bool(markets)
    remedies += [f"give a maximum, or a higher cost, to {listed(unlimited[:_MOST_TRIED], len(unlimited))}"] * bool(
        unlimited
    )
    cause = "a negative cost, or a variable that was added to the model, has no bound"
    cause = "trade always pays, however much is built" if markets else cause
    return UnboundedError(f"The cost falls without limit: {cause}. To bound it, {'; or '.join(remedies) or 'add one'}.")


def _cap_too_low(scenario: Scenario, lowest_t: float, context: str) -> InfeasibleError:
    key, unit, lowest = "cap_t_per_year", "t per year", lowest_t
    if scenario.carbon.cap_kg_per_mwh is not None:
        key, unit = "cap_kg_per_mwh", "kg/MWh"
        lowest = lowest_t * KG_PER_T / demand_mwh_per_year(scenario, ELECTRICITY)
    enough = math.ceil(lowest * 10 * (1 - 1e-12)) / 10
    return InfeasibleError(
        f"The carbon cap of {getattr(scenario.carbon, key):.10g} {unit} cannot be met{context}. "
        f"The lowest cap that can be reached is {lowest:.1f} {unit}. "
        f"Set carbon.{key} to {enough:.1f} or more, or allow more clean supply.",
        lowest_cap=lowest,
    )


def _demand_unmet(scenario: Scenario, shortfall_mw: Floats, context: str) -> InfeasibleError:
    timeline, carriers = timeline_of(scenario), list(map(str, nodes_of(scenario)))
    unmet = pd.DataFrame(shortfall_mw.reshape(len(carriers), -1).T, timeline.index, carriers)
    unmet = unmet.loc[unmet.any(axis=1), unmet.any()]
    sentences = []
    for carrier, column in unmet[unmet.sum().nlargest(_MOST_NODES).index].items():
        short = column[column > 0]
        times = listed([stamp(moment) for moment in short.index[:3]], len(short))
        lengths = pd.Series(timeline.lengths_hours, timeline.index)[short.index]
        hours = float(lengths.sum())
        sentences.append(
            f"Demand for {carrier} cannot be met{context} in {hours:.10g} hour{'s' * (hours != 1)} ({times}): it falls "
            f"short by up to {_figure(short.max())} MW, at {stamp(short.idxmax())}, and by "
            f"{_figure(short @ lengths)} MWh in all."
        )
    return InfeasibleError(
        " ".join([*sentences, "Raise a maximum or fixed size, add a technology, or set reliability.unserved_per_mwh."]),
        unmet_mw=unmet,
    )


def _figure(value: float) -> str:
    return f"{value:.1f}" if value >= 1 else f"{value:.2g}"
