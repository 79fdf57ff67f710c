"""What must hold for every scenario, tried on seeded random ones."""

import os

import numpy as np
import pandas as pd
import pytest

import gridstow as gs
from random_scenarios import (
    awkward_scenario,
    constrained_model,
    demanding_scenario,
    random_scenario,
    random_tables,
    zoned_scenario,
)

GAP = 1e-6
METHODS = ["direct", "decomposed"]


def assert_methods_agree(make):
    direct, decomposed = (gs.solve(make(), method=method) for method in METHODS)
    assert (direct.status, decomposed.status) == ("optimal", "optimal")
    assert max(direct.gap, decomposed.gap) <= GAP
    # Each method's proven bound must lie below the other's cost.
    for one, other in ((direct, decomposed), (decomposed, direct)):
        cost = one.total_cost_per_year
        assert cost - (one.gap + 1e-9) * abs(cost) <= other.total_cost_per_year + 1e-6
    assert not decomposed.sizes[direct.sizes == 0].between(0, 1e-3, inclusive="right").any()


@pytest.mark.parametrize("seed", range(16))
def test_methods_agree(seed):
    assert_methods_agree(lambda: random_scenario(seed))


@pytest.mark.parametrize("seed", range(12))
def test_methods_agree_with_integer_options(seed):
    assert_methods_agree(lambda: random_scenario(seed, integers=True))


# On seed 1068, simplex cycles in the master problem.
@pytest.mark.parametrize("seed", sorted({*range(int(os.environ.get("GRIDSTOW_SEEDS", 10))), 1068}))
def test_methods_agree_on_several_zones_with_integer_options(seed):
    assert_methods_agree(lambda: zoned_scenario(seed))


@pytest.mark.parametrize("seed", range(14))
def test_methods_agree_with_constraints_added(seed):
    assert_methods_agree(lambda: constrained_model(seed, integers=seed % 4 == 0))


@pytest.mark.parametrize("seed", range(12, 24))
def test_methods_agree_with_planning_features(seed):
    assert_methods_agree(lambda: demanding_scenario(seed, integers=seed % 5 == 0))


@pytest.mark.parametrize("seed", range(100, 104))
def test_methods_agree_if_the_barrier_fails(seed, without_barrier):
    assert_methods_agree(lambda: (constrained_model if seed % 2 else random_scenario)(seed, integers=seed % 8 < 2))


@pytest.mark.parametrize(
    ("seed", "integers"), [*((seed, False) for seed in range(30)), *((s, True) for s in (3, 44, 111, 234))]
)
def test_methods_agree_at_the_edges(seed, integers):
    awkward = awkward_scenario(seed, integers=integers)
    try:
        gs.solve(awkward, method="direct")
    except (gs.InfeasibleError, gs.UnboundedError) as error:
        with pytest.raises(type(error)):
            gs.solve(awkward, method="decomposed")
    else:
        assert_methods_agree(lambda: awkward)


@pytest.mark.parametrize("seed", range(12))
def test_prices_leave_no_profit_built_or_unbuilt(solve, seed):
    scenario = random_scenario(seed, limits=False)
    result = solve(scenario)
    plants = result.technologies.drop(index="pool", errors="ignore")
    assert plants["profit_per_year"].abs().max() <= GAP * result.total_cost_per_year

    # Dual feasibility: at these prices no MW of any generator, built or not, earns more than it costs.
    hours, per_t = result.dataset.attrs["weight_hours"], scenario.carbon.tax_per_t + (result.carbon_price_per_t or 0)
    gas = scenario.fuels["gas"].price_per_gj
    for name, tech in scenario.technologies.items():
        if tech.kind == "generator":
            running = tech.vom_per_mwh + (tech.heat_rate_gj_per_mwh or 0) * (
                getattr(gas, "values", gas) + 0.066 * per_t
            )
            available = scenario.series["wind"].values.values if name == "wind" else 1
            earned = hours * (available * np.maximum(result.prices[tech.carrier] - running, 0)).sum()
            assert earned <= (100 * tech.capex_per_kw + 1000 * tech.fom_per_kw_year) * (1 + 1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(8))
def test_a_tax_at_the_caps_price_costs_the_capped_cost_plus_price_times_cap(seed, method):
    free = random_scenario(seed).replace({"carbon": {}})
    cap_t = 0.4 * gs.solve(free).co2_t_per_year
    capped = gs.solve(free.replace({"carbon.cap_t_per_year": cap_t}), method=method)
    assert capped.carbon_price_per_t > 0
    taxed = gs.solve(free.replace({"carbon.tax_per_t": capped.carbon_price_per_t}), method=method)
    expected = capped.total_cost_per_year + capped.carbon_price_per_t * cap_t
    assert taxed.total_cost_per_year == pytest.approx(expected, rel=2 * GAP)


def transformed(value, change, key=""):
    if isinstance(value, dict):
        return {name: transformed(item, change, f"{key}.{name}") for name, item in value.items()}
    return [transformed(item, change, key) for item in value] if isinstance(value, list) else change(key, value)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(6))
def test_rotating_the_year_changes_nothing(seed, method):
    tables = transformed(random_tables(seed), lambda key, value: None if key.endswith("empty_after") else value)
    rotated = transformed(tables, lambda _, v: pd.Series(np.roll(v, 7), v.index) if isinstance(v, pd.Series) else v)
    before, after = (gs.solve(gs.Scenario(**each), method=method) for each in (tables, rotated))
    assert after.total_cost_per_year == pytest.approx(before.total_cost_per_year, rel=GAP)
    assert after.sizes.to_dict() == pytest.approx(before.sizes.to_dict(), rel=1e-2, abs=0.1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", [1e-3, 1e2])
@pytest.mark.parametrize("seed", range(6))
def test_scaling_demand_scales_cost_and_sizes_and_leaves_prices(seed, factor, method):
    def scaled(key, value):
        is_amount = key.endswith(("_mw", "_mwh", "capex_if_built")) and "_per_" not in key.rpartition(".")[2]
        return value * factor if is_amount or key in (".series.load", ".demand.heat") else value

    tables = random_tables(seed, integers=seed == 5)
    before, after = (gs.solve(gs.Scenario(**each), method=method) for each in (tables, transformed(tables, scaled)))
    assert after.total_cost_per_year == pytest.approx(factor * before.total_cost_per_year, rel=GAP)
    assert after.lcoe_per_mwh == pytest.approx(before.lcoe_per_mwh, rel=GAP)
    assert (after.carbon_price_per_t or 0) == pytest.approx(before.carbon_price_per_t or 0, rel=1e-3)
    assert (after.sizes / factor).to_dict() == pytest.approx(before.sizes.to_dict(), rel=1e-2, abs=0.1)


@pytest.mark.parametrize("seed", range(6))
def test_money_in_a_small_currency_changes_nothing_else(solve, seed):
    def in_cents(key, value):
        is_money = any(word in key.rpartition(".")[2] for word in ("capex", "om_per", "price", "tax"))
        return value * 1e4 if is_money else value

    tables = random_tables(seed)
    before, after = (solve(gs.Scenario(**each)) for each in (tables, transformed(tables, in_cents)))
    assert after.total_cost_per_year == pytest.approx(1e4 * before.total_cost_per_year, rel=GAP)


@pytest.mark.parametrize("seed", range(6))
def test_energy_is_conserved_and_costs_add_up(seed):
    result = gs.solve(random_scenario(seed), method="decomposed")
    flows = result.dispatch.drop(
        columns=["boiler", "pump", "caes.heat", "tank.charge", "tank.discharge"], errors="ignore"
    )
    drawn = flows.filter(regex=r"\.(charge|input)$")
    net_mw = flows.drop(columns=drawn.columns).sum(axis=1) - drawn.sum(axis=1)
    assert net_mw.to_numpy() == pytest.approx(result.scenario.series["load"].values.values, abs=1e-6)
    assert result.costs.to_numpy().sum() == pytest.approx(result.total_cost_per_year, rel=1e-12)
