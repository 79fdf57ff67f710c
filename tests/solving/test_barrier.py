"""The barrier method by itself, against HiGHS's simplex and against cases solved by hand."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx  # noqa: PT013

import gridstow as gs
from building import scenario, stamped, turbine
from gridstow.formulation.model import outline
from gridstow.inputs.scenario import timeline_of
from gridstow.solving import methods
from gridstow.solving.backends.direct import solve_direct
from gridstow.solving.barrier import blocks, chain, solve
from gridstow.solving.barrier.kernels import library
from gridstow.solving.benders import master
from gridstow.solving.matrices.array_compiler import compile_outline
from gridstow.solving.matrices.program import Scale, Solution, dual_bound
from gridstow.solving.matrices.pyomo_compiler import compile_model
from gridstow.solving.settings import Settings
from gridstow.solving.solver import lowest_cap_t
from random_scenarios import constrained_model, demanding_scenario, random_scenario, zoned_scenario


def scaled(problem):
    is_scenario = isinstance(problem, gs.Scenario)
    program = compile_outline(outline(problem, timeline_of(problem))) if is_scenario else compile_model(problem)
    return Scale.of(program).applied(program)


def assert_proven(program, **settings):
    """The plan is feasible, costs what simplex finds, and the duals of all rows prove that by themselves."""
    found, exact = solve.solve_barrier(program, Settings(**settings)), solve_direct(program, Settings()).objective
    assert found.status == "optimal"
    assert program.violation(found.x) < 1e-4
    assert found.objective == approx(exact, rel=1e-6)
    assert exact - 1e-6 * abs(exact) <= dual_bound(program, found.duals, found.x) <= exact + 1e-9 * abs(exact)
    return found


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("make", [demanding_scenario, constrained_model])
def test_the_duals_of_all_rows_prove_the_plan(make, seed):
    assert_proven(scaled(make(seed)))


@pytest.fixture
def fresh_kernels():
    library.kernels.cache_clear()
    yield
    library.kernels.cache_clear()


@pytest.mark.parametrize("variant", library.usable_variants()[1:])
def test_the_kernels_for_older_processors_agree(monkeypatch, fresh_kernels, variant):
    monkeypatch.setattr(library, "usable_variants", lambda: [variant])
    assert_proven(scaled(zoned_scenario(1, integers=False)))


def test_without_the_kernels_highs_takes_over_and_says_so(monkeypatch, fresh_kernels, tmp_path):
    monkeypatch.setattr(library, "FOLDER", tmp_path)
    monkeypatch.setattr("gridstow.solving.barrier.kernels.build.compiler", lambda: None)
    with pytest.warns(UserWarning, match="no C compiler was found; HiGHS takes over"):
        result = gs.solve(random_scenario(0), method="decomposed")
    assert (result.status, result.method) == ("optimal", "direct")


def test_a_program_with_too_wide_a_border_goes_to_highs_with_a_warning(monkeypatch):
    monkeypatch.setattr(blocks, "_MOST_ON_BOUNDARY", 3)
    with pytest.warns(UserWarning, match="too many sizes"):
        assert gs.solve(random_scenario(0), method="decomposed").method == "direct"


def test_many_blocks_and_threads_give_the_same_plan(monkeypatch):
    monkeypatch.setattr(blocks, "_ROWS_PER_BLOCK", 10)
    monkeypatch.setattr(solve, "_WORTH_THREADS", 0)
    monkeypatch.setattr(chain, "_WORTH_HALVING", 0)
    program = scaled(zoned_scenario(1, integers=False))
    assert np.array_equal(assert_proven(program, threads=1).x, assert_proven(program, threads=2).x)


def test_the_gap_is_proven_even_if_the_nudge_is_far_too_large(monkeypatch):
    monkeypatch.setattr(solve, "NUDGE", 0.05)
    assert_proven(scaled(gs.example().replace({"time.end": "2020-01-08"})))


def test_rows_may_reach_far_ahead_and_far_back():
    model = gs.build(gs.example().replace({"time.end": "2020-01-08"}))
    wind, count = model.tech["wind"].output, len(model.steps)
    model.peak = pyo.Var()
    model.ahead = pyo.Constraint(model.steps, rule=lambda m, t: wind[t] - wind[(t + 5) % count] <= 150)
    model.apart = pyo.Constraint(range(0, 60, 9), rule=lambda m, t: wind[t] <= 1.5 * wind[t + 100] + 50)
    model.below_peak = pyo.Constraint(model.steps, rule=lambda m, t: wind[t] <= m.peak)
    model.total_cost.expr += 1e4 * model.peak
    assert_proven(scaled(model))


def test_a_lossless_store_of_free_size_holds_only_what_it_uses():
    # Wind blows in one step of two, so 200 MW of it fill the store with 100 MWh.
    wind = gs.Generator(availability=stamped([1, 0] * 12), capex_per_kw=1000)
    result = gs.solve(
        scenario([100] * 24, {"wind": wind, "s": gs.Storage(round_trip_efficiency=1)}), method="decomposed"
    )
    assert result.method == "decomposed"
    assert result.sizes.to_dict() == approx({"wind": 200, "s.charge": 100, "s.discharge": 100, "s.store": 100})


def test_what_is_not_built_is_exactly_zero_and_no_store_cycles_for_nothing():
    result = gs.solve(gs.example().replace({"time.end": "2020-01-22"}))
    assert result.method == "decomposed"
    assert (result.sizes == 0).any()
    assert not result.sizes.between(0, 1e-2, inclusive="neither").any()
    flows = result.dispatch
    for charge in flows.filter(regex=r"^(phs|battery|li.?ion)\.charge$"):
        assert np.minimum(flows[charge], flows[charge.replace("charge", "discharge")]).max() == 0


def test_an_infeasible_program_is_proven_so_without_highs():
    short = scenario([100, 50, 80] * 4, {"a": turbine(capex_per_kw=5, max_mw=60), "b": turbine(fixed_mw=30)})
    assert solve.solve_barrier(scaled(short), Settings()).status == "infeasible"


def test_at_a_cap_of_zero_the_carbon_price_is_what_one_more_tonne_would_save(solve):
    # The peak step of 2920 h needs 1 MW more of clean plant, at 500,000 a year; the gas turbine is there already.
    fleet = {"clean": gs.Generator(capex_per_kw=5000), "gas": turbine(fixed_mw=100)}
    result = solve(scenario([100, 50, 50], fleet, carbon={"cap_kg_per_mwh": 0}))
    assert result.carbon_price_per_t == approx((500_000 / 2920 - 50) / 0.5, rel=1e-5)


def test_a_cap_of_zero_has_a_valid_price_even_if_its_slope_is_not_found(monkeypatch):
    monkeypatch.setattr(methods, "_LOOSENINGS", ())
    fleet = {"clean": gs.Generator(capex_per_kw=5000), "gas": turbine(fixed_mw=100)}
    result = gs.solve(scenario([100, 50, 50], fleet, carbon={"cap_kg_per_mwh": 0}), method="decomposed")
    assert result.carbon_price_per_t >= (500_000 / 2920 - 50) / 0.5 * (1 - 1e-6)


def test_the_lowest_cap_needs_no_rescue(monkeypatch):
    monkeypatch.setattr(methods, "_rescued", None)
    weeks = gs.example().replace({"time.end": "2020-02-15", "time.step": "6h"})
    assert set(gs.abatement_curve(weeks, 2, workers=1).table["status"]) == {"optimal"}


@pytest.mark.parametrize(
    "rule",
    [
        {"carbon": {"cap_kg_per_mwh": 250}},
        {"limits": {"green": {"of": "output", "technologies": ["clean"], "min": 438_000}}},
    ],
)
def test_after_a_failure_elastic_limits_find_the_true_optimum(monkeypatch, rule):
    """Half the energy must be clean. That takes 50 MW at 500,000 a year each, more than the first penalty."""
    calls = iter([lambda *_: Solution("failed")])
    monkeypatch.setattr(methods, "solve_barrier", lambda *given: next(calls, solve.solve_barrier)(*given))
    monkeypatch.setattr(methods, "_rescued", None)
    monkeypatch.setattr(methods, "_PENALTIES", (1e-3, *methods._PENALTIES))
    fleet = {"clean": gs.Generator(capex_per_kw=5000), "gas": turbine(capex_per_kw=0, fixed_mw=100)}
    result = gs.solve(scenario([100] * 3, fleet, **rule), method="decomposed")
    assert result.total_cost_per_year == approx(50 * 500_000 + 438_000 * 50)


def test_a_cap_a_hair_above_the_lowest_needs_no_rescue(monkeypatch):
    monkeypatch.setattr(methods, "_rescued", None)
    free = gs.example().replace({"carbon.cap_kg_per_mwh": None, "time.step": "6h"})
    capped = free.replace({"carbon.cap_t_per_year": lowest_cap_t(free) * (1 + 1e-9)})
    assert gs.solve(capped).status == "optimal"


def test_a_wrong_optimum_of_the_master_problem_cannot_raise_the_bound(monkeypatch):
    """HiGHS is made to report duals that are each a third too large, and shuffled."""
    exact = gs.solve(zoned_scenario(3), method="direct").total_cost_per_year
    real = master.highs.array
    wrong = type("highs", (), {**vars(master.highs), "array": lambda values: np.roll(real(values), 1) * 1.3})
    monkeypatch.setattr(master, "highs", wrong)
    result = gs.solve(zoned_scenario(3), method="decomposed")
    assert (result.method, result.total_cost_per_year) == ("decomposed", approx(exact, rel=1e-6))


def test_a_limit_on_iterations_is_named():
    with pytest.raises(gs.StoppedError, match="The iteration limit ran out"):
        gs.solve(random_scenario(0), solver_options={"simplex_iteration_limit": 1, "presolve": "off"})


def test_a_range_in_whole_units_over_many_steps():
    # Within 1 % of the cost, b's dearer units of 4 MW can replace 8 MW of a, or a can have 1 MW to spare.
    fleet = {"a": gs.Generator(capex_per_kw=100), "b": gs.Generator(capex_per_kw=110, unit_mw=4)}
    found = gs.near_optimal(scenario([100] * 1200, fleet), ["a"])
    assert list(found.iloc[0, :3]) == approx([92, 100, 101], rel=1e-5)


def test_the_nudge_gives_a_signed_flow_no_direction():
    # Two like zones, joined by a line with room to spare, share their plants equally. A cost on the flow from a to b
    # would move them all to b.
    line = gs.Line(between=["a", "b"], reactance=1, existing_mw=500, capex_per_kw=100)
    fleet = {zone: turbine(capex_per_kw=500, zone=zone) for zone in "ab"} | {"line": line}
    load = stamped([100, 60] * 12)
    result = gs.solve(scenario(None, fleet, demand={"electricity": {"a": load, "b": load}}), method="decomposed")
    assert (result.sizes["a"], result.sizes["b"]) == approx((100, 100), rel=0.05)


@pytest.mark.parametrize("iterations", [14, 18, 22])
def test_a_solve_that_runs_out_of_time_has_a_plan_and_a_bound_that_says_something(monkeypatch, iterations):
    """Each iteration takes a second here. Clipped steps alone would leave a bound of no use."""
    program, clock = scaled(gs.example().replace({"time.end": "2020-02-01"})), [0.0]
    exact = solve.solve_barrier(program, Settings()).objective
    monkeypatch.setattr("time.monotonic", lambda: clock[0])
    found = solve.solve_barrier(program, Settings(deadline=iterations, report=lambda _: clock.insert(0, clock[0] + 1)))
    assert found.status == "stopped"
    assert program.violation(found.x) < 1e-4
    assert 0.95 * exact < found.bound < exact < found.objective


@pytest.mark.parametrize(("steps", "method"), [(6, "direct"), (12, "decomposed")])
def test_auto_leaves_hundreds_of_sizes_on_a_few_steps_to_highs(steps, method):
    # The first turbine is the cheapest, so 100 MW of it cost 10,000 a year each, and its gas 50 per MWh.
    fleet = {f"t{i}": turbine(capex_per_kw=100 + i) for i in range(300)}
    result = gs.solve(scenario([100] * steps, fleet))
    assert (result.method, result.total_cost_per_year) == (method, approx(100 * (10_000 + 8760 * 50)))
