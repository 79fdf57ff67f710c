"""Programs of other shapes than a scenario has, as a user's own rows may give them."""

from dataclasses import replace
from math import inf

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx  # noqa: PT013

import gridstow as gs
from building import scenario
from gridstow.formulation.labels import Role
from gridstow.solving.backends.direct import solve_direct
from gridstow.solving.barrier.presolve import Presolve
from gridstow.solving.barrier.solve import solve_barrier
from gridstow.solving.matrices.program import Labels, Program, dual_bound
from gridstow.solving.settings import Settings


def program_of(cost, matrix, rows, columns, sizes=()):
    found = Program.linear(*(np.array(each, dtype=float) for each in (cost, matrix, rows, columns)))
    labels = Labels.alike(len(cost), Role.DISPATCH)
    labels.role[list(sizes)] = Role.SIZE
    return replace(found, column_labels=labels, row_labels=Labels.alike(len(matrix)))


def random_program(seed):
    """Feasible and bounded by construction. Its rows are mostly of the kinds that presolve takes out."""
    random, width, height = np.random.default_rng(seed), 8, 9
    plan, matrix = 10.0 * random.integers(0, 6, width), np.zeros((height, width))
    for row in matrix:
        touched = [[random.integers(8)], [random.integers(6), random.integers(6, 8)], random.integers(8, size=3)]
        columns = touched[random.integers(3)]
        row[columns] = random.choice([-2, -1, -0.5, 0.5, 1, 2], len(columns))
    rows, columns = (
        middle + [[-1], [1]] * random.choice([0, 20, inf, inf], (2, len(middle))) for middle in (matrix @ plan, plan)
    )
    duals, reduced = (random.integers(0, 3, each.shape) * np.isfinite(each) for each in (rows, columns))
    cost = (duals[0] - duals[1]) @ matrix + reduced[0] - reduced[1]
    return replace(program_of(cost, matrix, rows, columns, sizes=[6, 7]), offset=5000.0)


def test_random_programs_have_the_optimum_of_simplex_and_duals_that_prove_it():
    solved = [(each, solve_barrier(each, Settings())) for each in map(random_program, range(100))]
    assert sum(found.status == "optimal" for _, found in solved) >= 90  # HiGHS would take over the others
    for program, found in solved:
        exact = solve_direct(program, Settings()).objective
        assert found.status in ("optimal", "failed")
        if found.status == "optimal":
            assert (found.objective, dual_bound(program, found.duals, found.x)) == approx((exact, exact), rel=2e-6)
            assert program.violation(found.x) < 1e-4


def test_a_big_m_beyond_the_far_bound_cuts_off_no_plan():
    # Giving up 100 / M of z lets y reach 100.
    rows, columns = ([-inf, 100], [1.03e7, 100]), ([0, 0, 0], [inf, 1, inf])
    found = solve_barrier(program_of([-1, -1000, 0], [[1, 1.03e7, 0], [1, 0, 1]], rows, columns, [1]), Settings())
    assert (found.status, found.objective) == ("optimal", approx(-1100 + 1e5 / 1.03e7))


def test_a_presolve_that_cuts_off_the_optimum_proves_nothing(monkeypatch):
    program = program_of([1, 2], [[1, 1]], ([100], [100]), ([0, 0], [inf, inf]))
    assert solve_barrier(program, Settings()).objective == approx(100)
    merge = Presolve._merge_opposites
    monkeypatch.setattr(Presolve, "_merge_opposites", lambda self, left: (left.upper.put(0, 60), merge(self, left)))
    assert solve_barrier(program, Settings()).status == "failed"


def test_rows_that_cancel_to_a_contradiction_are_infeasible():
    program = program_of([1, -1], [[1, -1], [1, -1]], ([5, 6], [5, 6]), ([0, 0], [inf, inf]))
    assert solve_barrier(program, Settings()).status == "infeasible"


def stated_twice(factor, extra):
    fleet = {"a": gs.Generator(capex_per_kw=100), "b": gs.Generator(capex_per_kw=200)}
    model = gs.build(scenario([100, 60] * 3, fleet))
    output, model.mean = model.tech["a"].output, pyo.Var()
    model.once = pyo.Constraint(expr=model.mean == 0.1 * output[0] + 0.7 * output[1])
    model.again = pyo.Constraint(expr=factor * model.mean == factor * (0.1 * output[0] + 0.7 * output[1]) + extra)
    return model


@pytest.mark.parametrize("factor", [2, 3, 0.7])
def test_a_users_row_that_repeats_another_changes_nothing(solve, factor):
    assert solve(stated_twice(factor, 0)).total_cost_per_year == approx(100 * 10_000)


def test_a_users_row_that_contradicts_another_is_infeasible(solve):
    with pytest.raises(gs.InfeasibleError, match="contradict each other"):
        solve(stated_twice(2, 50))


def test_a_free_store_behind_a_link_that_is_not_built_is_exactly_idle():
    dear = {"capex_per_kw": 1e7, "efficiency": 0.95}
    changes = {
        "technologies.in": gs.Converter(input="electricity", output="battery", **dear),
        "technologies.out": gs.Converter(input="battery", output="electricity", efficiency=0.95),
        "technologies.cells": gs.Storage(carrier="battery", round_trip_efficiency=1.0),
    }
    result = gs.solve(gs.example().replace({"time.step": "3h", "time.end": "2020-07-01", **changes}))
    assert not result.sizes[["in", "out", "cells.discharge", "cells.store"]].any()
