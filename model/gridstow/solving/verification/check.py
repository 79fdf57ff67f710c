"""The independent check of an answer, from the scenario and the reported numbers alone.

It shares no equation with `formulation`, on purpose: a slip in one shows up against the other.
"""

from gridstow.errors import InputError, SolveError
from gridstow.inputs.queries import demand_mw
from gridstow.inputs.scenario import Scenario
from gridstow.solving.answer import Answer
from gridstow.solving.verification.audit import TOLERANCE, Audit
from gridstow.solving.verification.rules import check_rules
from gridstow.solving.verification.technologies import CHECKED, check_size


def check(scenario: Scenario, answer: Answer) -> None:
    if faults := audit(scenario, answer).faults:
        raise SolveError(
            "The answer failed its check, so it is withheld: " + "; ".join(faults[:5]) + ". If you changed the model, "
            "only add to it; otherwise try the other method, and report this as a bug."
        )


def audit(scenario: Scenario, answer: Answer) -> Audit:
    if refusals := list(CHECKED.refusals(scenario.technologies)):
        raise InputError(refusals)
    a = Audit(scenario, answer)
    for name, tech in scenario.technologies.items():
        CHECKED.function_for(tech)(a, name, tech)
        for key, sizing in tech.sizings(name).items():
            check_size(a, key, sizing)
        a.costs[name, "carbon_tax"] = a.mean_co2_t(name) * scenario.carbon.tax_per_t
    for node in {*scenario.demand, *a.supply_mw}:
        a.within(f"the balance of {node}", a.supply_mw[node] - demand_mw(scenario, node), 0, 0)
    check_rules(a)
    _totals(a)
    return a


def _totals(a: Audit) -> None:
    answer = a.answer
    negligible = TOLERANCE * (sum(map(abs, a.costs.values())) + abs(answer.added_cost_per_year)) + 1e-6
    for name, parts in answer.costs.items():
        if not abs(answer.co2_t_per_year[name] - (co2_t := a.mean_co2_t(name))) <= a.negligible_t:
            a.faults.append(f"{name} emits {co2_t:.7g} t, not {answer.co2_t_per_year[name]:.7g} t")
        for part, cost in parts.items():
            if not abs(cost - a.costs[name, part]) <= negligible:
                a.faults.append(f"the {part} cost of {name} is {a.costs[name, part]:.9g}, not {cost:.9g}")
    total = sum(a.costs.values()) + answer.added_cost_per_year
    a.misses["the sum of the costs"] = abs(total - answer.total_cost_per_year) * TOLERANCE / negligible
    if not abs(total - answer.total_cost_per_year) <= negligible:
        a.faults.append(f"the costs add up to {total:.9g}, not to the objective {answer.total_cost_per_year:.9g}")
