import numpy as np
import pyomo.environ as pyo
import pytest

import gridstow as gs
from building import scenario, turbine
from random_scenarios import random_scenario

FLEET = {"gas": turbine(capex_per_kw=500), "clean": gs.Generator(capex_per_kw=6000)}
GAS_PER_MW, CLEAN_PER_MW = 50e3 + 8760 * 50, 600e3


@pytest.fixture
def model():
    return gs.build(scenario([100] * 4, FLEET))


def cost_with_clean(mw):
    return pytest.approx(mw * CLEAN_PER_MW + (100 - mw) * GAS_PER_MW)


@pytest.mark.parametrize(
    "relation",
    [
        lambda m: m.size["clean"] >= 30,
        lambda m: 7 * m.size["clean"] == 3 * m.size["gas"],
        lambda m: m.tech["gas"].output[2] <= 70,
        lambda m: m.tech["clean"].output[1] == 30,
        lambda m: m.co2_t_per_year <= 70 * 4380,
        lambda m: sum(m.tech["clean"].output[t] for t in m.steps) >= 120,
        lambda m: pyo.inequality(30, m.tech["clean"].output[0], 200),
    ],
)
def test_a_constraint_is_honoured(solve, model, relation):
    model.mine = pyo.Constraint(expr=relation(model))
    assert solve(model).total_cost_per_year == cost_with_clean(30)
    assert model.size["clean"].value == pytest.approx(30, rel=1e-5)


def test_fixed_variables_and_bounds_are_honoured(solve, model):
    model.size["clean"].fix(20)
    assert solve(model).total_cost_per_year == cost_with_clean(20)
    assert model.size["clean"].fixed
    model.size["clean"].unfix()
    model.tech["gas"].output[3].setub(60)
    assert solve(model).total_cost_per_year == cost_with_clean(40)


def test_variables_and_costs_may_be_added(solve, model):
    # Clean supply must reach 50 MW, in blocks of 15, or pay 100,000 for each MW short; building costs 112,000 more.
    model.blocks = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(1, None))
    model.short_mw = pyo.Var(domain=pyo.NonNegativeReals)
    model.whole = pyo.Constraint(expr=model.size["clean"] == 15 * model.blocks)
    model.target = pyo.Constraint(expr=model.size["clean"] + model.short_mw >= 50)
    model.total_cost.expr += 1e5 * model.short_mw
    result = solve(model)
    assert (model.blocks.value, model.short_mw.value) == pytest.approx((1, 35))
    assert result.costs.loc["(added)", "added"] == pytest.approx(3.5e6)
    assert result.costs.to_numpy().sum() == pytest.approx(15 * CLEAN_PER_MW + 85 * GAS_PER_MW + 3.5e6)


def test_integer_dispatch_goes_to_the_direct_method():
    model = gs.build(scenario([10, 100] * 300, FLEET))
    output = model.tech["gas"].output
    model.on = pyo.Var(model.steps, domain=pyo.Binary)
    model.least = pyo.Constraint(model.steps, rule=lambda m, t: output[t] >= 40 * m.on[t])
    model.most = pyo.Constraint(model.steps, rule=lambda m, t: output[t] <= 100 * m.on[t])
    result = gs.solve(model)
    assert (result.method, result.sizes["clean"]) == ("direct", pytest.approx(10))
    with pytest.raises(gs.InputError, match="integer dispatch"):
        gs.solve(model, method="decomposed")


def test_constraints_that_leave_no_band_are_still_solved():
    def solved(method):
        m = gs.build(scenario(list(60 + 40 * np.sin(np.arange(400))), FLEET))
        m.peak = pyo.Var()
        m.peaks = pyo.Constraint(m.steps, rule=lambda m, t: m.tech["gas"].output[t] <= m.peak)
        m.total_cost.expr += 3e5 * m.peak
        return gs.solve(m, method=method).total_cost_per_year

    assert solved("decomposed") == pytest.approx(solved("direct"), rel=1e-6)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda m: m.add_component("c", pyo.Constraint(expr=m.size["gas"] * m.size["clean"] >= 1)), "linear"),
        (lambda m: m.add_component("c", pyo.Constraint(expr=np.nan * m.size["gas"] >= 1)), "number|NaN"),
        (lambda m: m.add_component("other", pyo.Objective(expr=m.co2_t_per_year)), "one objective"),
        (lambda m: m.carrier["electricity"].balance[1].deactivate(), "switched off"),
    ],
)
def test_a_model_that_cannot_be_solved_is_refused(model, spoil, words):
    spoil(model)
    with pytest.raises(gs.InputError, match=words):
        gs.solve(model)


def test_a_clone_is_solved_apart(model):
    clone = model.clone()
    clone.mine = pyo.Constraint(expr=clone.size["clean"] >= 30)
    assert gs.solve(clone).total_cost_per_year == cost_with_clean(30)
    assert gs.solve(model).total_cost_per_year == cost_with_clean(0)


def test_pyomo_itself_solves_the_model_to_the_same_cost():
    model = gs.build(random_scenario(1))
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.total_cost) == pytest.approx(gs.solve(random_scenario(1)).total_cost_per_year, rel=1e-6)
