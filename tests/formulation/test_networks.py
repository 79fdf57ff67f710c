"""Power flow, hydro, sector coupling, weights and limits, solved by hand. N steps stand for 8760 / N hours each."""

import itertools

import numpy as np
import pytest

import gridstow as gs
from building import scenario, stamped, turbine
from gridstow.core.keys import Quantity
from gridstow.solving.settings import Settings
from gridstow.solving.solver import Solver
from gridstow.solving.verification.check import check


def approx(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-5)


def triangle(**ac):
    lines = {"ab": {"fixed_mw": 100}, "bc": {"fixed_mw": 100}, "ac": {"fixed_mw": 30, **ac}}
    plants = {name: gs.Line(**{"between": list(name), "reactance": 1, **keys}) for name, keys in lines.items()}
    plants |= {"cheap": gs.Generator(zone="a", vom_per_mwh=10), "dear": gs.Generator(zone="c", vom_per_mwh=50)}
    return scenario(None, plants, demand={"electricity": {"c": [90, 90]}})


def test_kirchhoff_sends_a_third_the_long_way(solve):
    result = solve(triangle())
    assert result.dispatch.iloc[0][["ab.forward", "bc.forward", "ac.forward", "ac.backward"]].tolist() == approx(
        [15, 15, 30, 0]
    )
    assert result.prices.iloc[0][[f"electricity.{zone}" for zone in "abc"]].tolist() == approx([10, 30, 50])
    assert result.total_cost_per_year == approx(23_652_000)


@pytest.mark.parametrize(
    ("keys", "sent_mw"),
    [
        ({"reactance": 4}, 90),  # a third goes direct
        ({"availability": 0.5}, 22.5),
        ({"between": ["c", "a"]}, 45),
        ({"phase_shift_mw": 20}, 55),  # 30 + 20 = 2 x 25
    ],
)
def test_reactance_availability_direction_and_phase_shift(solve, keys, sent_mw):
    assert solve(triangle(**keys)).dispatch["cheap"].tolist() == approx([sent_mw] * 2)


def test_a_line_of_size_zero_blocks_its_neighbours_and_says_so():
    with pytest.warns(gs.InputWarning, match=r"technologies\.ac: a line of size 0"):
        assert gs.solve(triangle(fixed_mw=0)).total_cost_per_year == approx(39_420_000)


@pytest.mark.parametrize("seed", range(4))
def test_flows_are_those_of_the_laplacian(seed):
    """On a random mesh with parallel lines, against the textbook's angles."""
    rng, count = np.random.default_rng(seed), 7
    pairs = [*itertools.pairwise(range(count)), *(rng.choice(count, 2, replace=False) for _ in range(7))]
    reactances, load = rng.uniform(0.01, 5, len(pairs)), rng.uniform(1, 9, count)
    lines = {f"l{i}": gs.Line(between=[f"z{a}", f"z{b}"], reactance=reactances[i]) for i, (a, b) in enumerate(pairs)}
    demand = {"electricity": {f"z{i}": [each] for i, each in enumerate(load)}}
    flows = gs.solve(scenario(None, lines | {"g": gs.Generator(zone="z0")}, demand=demand)).dispatch.iloc[0]
    incidence = np.array([np.eye(count)[a] - np.eye(count)[b] for a, b in pairs])
    injected = np.eye(count)[0] * load.sum() - load
    angles = np.linalg.pinv(incidence.T @ (incidence / reactances[:, None])) @ injected
    assert [flows[f"{name}.forward"] - flows[f"{name}.backward"] for name in lines] == approx(
        incidence @ angles / reactances
    )


def burning(**changes):
    plants = {
        "grid": gs.Market(zone="a", price=-40, max_buy_mw=500, max_sell_mw=0),
        "link": gs.Line(between=["a", "b"], efficiency=0.8, fixed_mw=100),
    }
    return scenario(None, plants, demand={"electricity": {"a": [10, 10], "b": 8}}).replace(changes)


def test_a_line_shares_its_rating_between_its_two_ways_and_warns():
    """0.8 f - b = 8 and f + b = 100 give 60 and 40."""
    with pytest.warns(gs.InputWarning, match="link: carries flow both ways at once for 8,760 h"):
        result = gs.solve(burning())
    assert result.dispatch.iloc[0][["link.forward", "link.backward"]].tolist() == approx([60, 40])
    assert result.lines.loc["link"].tolist() == approx([8760, 40 * 8760])


def test_an_operated_line_runs_one_way():
    run = gs.operate(burning(), "2h", None)
    assert run.dispatch.iloc[0][["link.forward", "link.backward", "grid"]].tolist() == approx([10, 0, 20])


def test_losses_on_lines_are_not_renewable_supply(solve):
    """Of 40 MW in b, half must be renewable. Sending s for it loses a fifth, so 0.8 s = 20."""
    plants = {
        "wind": gs.Generator(zone="a", vom_per_mwh=90, renewable=True),
        "gas": turbine(zone="b"),
        "link": gs.Line(between=["a", "b"], efficiency=0.8),
    }
    stated = scenario(None, plants, demand={"electricity": {"b": [40, 40]}}, carbon={"min_renewable_share": 0.5})
    assert solve(stated).dispatch["wind"].mean() == approx(25)


def dam(**keys):
    sizes = {"discharge": {"fixed_mw": 40}, "store": {"fixed_mwh": 30}}
    return scenario([10, 50, 50], {"gas": turbine(), "dam": gs.Storage(**{"inflow": [70, 0, 0], **sizes, **keys})})


@pytest.mark.parametrize(
    ("keys", "gas_mwh", "spill_mwh"),
    [
        ({}, 70, 30),  # of 70, 10 serve the first hour and 30 fit
        ({"min_level": 0.2}, 76, 36),
        ({"max_level": [0.5, 1, 1]}, 85, 45),
        ({"discharge_availability": [1, 0.25, 0.25]}, 80, 40),
        ({"inflow": 0, "initial_mwh": 25}, 85, 0),
        ({"inflow": [0, 6, 0], "initial_mwh": 8, "loss_per_hour": 0.5}, 96, 0),  # the first step loses nothing
        ({"fixed_levels_mwh": {"2018-01-01T02:00": 12}}, 82, 42),
    ],
)
def test_a_reservoir(solve, keys, gas_mwh, spill_mwh):
    result = solve(dam(**keys))
    assert result.dispatch[["gas", "dam.spill", "dam.charge"]].sum().tolist() == approx([gas_mwh, spill_mwh, 0])


def test_spill_and_holding_have_their_costs(solve):
    """The level is 30 after the first hour, and 0 after the others."""
    costs = solve(dam(spill_cost_per_mwh=2, holding_cost_per_mwh_hour=0.1)).costs
    assert costs.loc["dam", "variable_om"] == approx(2920 * (2 * 30 + 0.1 * 30))


def test_pumped_water_is_not_renewable(solve):
    pumped = dam(inflow=[11, 0, 0], round_trip_efficiency=1)
    assert solve(pumped.replace({"carbon.min_renewable_share": 0.1})).status == "optimal"
    with pytest.raises(gs.InfeasibleError, match="min_renewable_share"):
        solve(pumped.replace({"carbon.min_renewable_share": 0.11}))


def test_a_stock_that_is_drawn_down_emits(solve):
    stock = dam(inflow=0, initial_mwh=30, drawdown_co2_kg_per_mwh=200).replace({"fuels.gas.co2_kg_per_gj": 0})
    assert solve(stock).co2_t_per_year == approx(6)
    assert solve(stock.replace({"carbon.cap_t_per_year": 4})).levels["dam"].iloc[-1] == approx(10)


def test_hours_tie_what_is_added_to_a_store(solve):
    sizes = {
        "discharge": {"capex_per_kw": 1, "existing_mw": 20, "min_mw": 25},
        "store": {"capex_per_kwh": 1, "existing_mwh": 20},
    }
    stated = scenario([5, 5], {"gas": turbine(), "s": gs.Storage(round_trip_efficiency=1, hours=3, **sizes)})
    assert solve(stated).sizes["s.store"] == approx(20 + 3 * 5)


def coupled(**keys):
    plants = {
        "well": gs.Generator(carrier="methane", vom_per_mwh=20),
        "chp": gs.Converter(input="methane", capex_per_kw=10, **keys),
        "peaker": gs.Generator(vom_per_mwh=200),
        "boiler": gs.Generator(carrier="heat", vom_per_mwh=30),
    }
    return scenario(None, plants, demand={"electricity": [40, 40], "heat": [100, 25]})


@pytest.mark.parametrize(
    ("keys", "size_mw"),
    [
        ({"outputs": {"electricity": 0.4, "heat": 0.5}, "rated_on": "input"}, 100),
        ({"output": "electricity", "efficiency": 0.4, "outputs": {"heat": 0.5}}, 40),
    ],
)
def test_several_outputs_come_in_fixed_ratio(solve, keys, size_mw):
    """In the second hour the 25 MW of heat hold it to 50 MW of input."""
    result = solve(coupled(**keys))
    assert result.sizes["chp"] == approx(size_mw)
    assert result.dispatch[["chp.input", "chp", "chp.heat"]].to_numpy() == approx(
        np.array([[100, 40, 50], [50, 20, 25]])
    )
    assert result.technologies.loc["chp", ["capacity_factor", "profit_per_year"]].tolist() == pytest.approx(
        [0.75, 0], abs=1
    )


def test_a_heat_pump_with_hourly_efficiency_in_another_zone(solve):
    keys = {"efficiency": [2, 4], "availability": [1, 0.25], "capex_per_kw": 10}
    pump = gs.Converter(input="electricity", output="heat", input_zone="grid", output_zone="town", **keys)
    result = solve(scenario(None, {"gas": turbine(zone="grid"), "pump": pump}, demand={"heat": {"town": [60, 20]}}))
    assert (result.sizes["pump"], *result.dispatch["gas"]) == approx((80, 30, 5))


def test_must_run_and_hourly_costs(solve):
    plants = {"coal": gs.Generator(fixed_mw=100, min_output=[0.3, 0.1, 0], vom_per_mwh=[90, 90, -5]), "gas": turbine()}
    assert solve(scenario([60] * 3, plants)).dispatch["coal"].tolist() == approx([30, 10, 60])
    with pytest.raises(gs.InfeasibleError, match=r"technologies\.coal\.min_output"):
        solve(scenario([20] * 3, plants))


def test_only_what_is_bought_emits(solve):
    plants = {
        "wind": gs.Generator(availability=[0, 1], fixed_mw=50),
        "pool": gs.Market(price=30, co2_kg_per_mwh=[400, 900]),
    }
    stated = scenario([20, 20], plants | {"clean": gs.Generator(vom_per_mwh=70, fixed_mw=20)})
    assert solve(stated).co2_t_per_year == approx(4380 * 20 * 0.4)
    capped = solve(stated.replace({"carbon.cap_t_per_year": 4380 * 5 * 0.4}))
    assert (*capped.dispatch["pool"], capped.carbon_price_per_t) == approx((5, -30, 40 / 0.4))


def test_unequal_steps_weigh_costs_and_move_stores(solve):
    """Three hours of sun charge 10 MW x 1 h. The steps stand for 6570 and 2190 hours."""
    store = gs.Storage(round_trip_efficiency=1, discharge={"capex_per_kw": 1}, store={"capex_per_kwh": 1})
    plants = {"sun": gs.Generator(availability=[1, 0], vom_per_mwh=6), "store": store}
    result = solve(scenario([0, 10], plants, time={"weights": [3, 1]}))
    assert (result.dispatch["store.charge"].iloc[0], result.sizes["store.store"]) == approx((10 / 3, 10))
    assert result.costs.loc["sun", "variable_om"] == approx(6570 * 6 * 10 / 3)
    assert result.prices["electricity"].iloc[0] == approx(6)


def test_weights_that_are_stated_hold_as_they_are(solve):
    """They add up to a tenth of a year, so a tenth of the capital is charged."""
    weights = {"hours_per_year": [800, 76], "emission_hours_per_year": [1, 2]}
    result = solve(scenario([10, 20], {"gas": turbine(annuity_per_kw_year=70)}, time={"weights": weights}))
    assert result.costs.loc["gas", ["capital", "fuel"]].tolist() == approx([20 * 7000, 50 * (8000 + 1520)])
    assert result.co2_t_per_year == approx(0.5 * (10 + 40))


def limited(**limit):
    plants = {"hydro": gs.Generator(vom_per_mwh=10, annuity_per_kw_year=87.6), "gas": turbine()}
    return scenario([100, 100], plants, limits={"rule": limit})


@pytest.mark.parametrize(
    ("limit", "hydro_mw", "price", "binds"),
    [
        ({"of": "size", "technologies": ["hydro"], "max": 30}, 30, 30 * 8760, "max"),
        ({"of": "size", "technologies": {"hydro": 2}, "min": 240}, 100, 43_800, "min"),
        ({"of": "output", "technologies": ["hydro"], "max": 30 * 8760}, 30, 30, "max"),
        ({"of": "output", "technologies": ["gas"], "min": 8760, "max": 8760}, 99, 30, "min"),
        ({"of": "emissions", "min": 4380, "max": 1e9}, 99, 60, "min"),
        ({"of": "output", "max": 1e9}, 100, 0, ""),
    ],
)
def test_a_limit_binds_at_its_shadow_price(solve, limit, hydro_mw, price, binds):
    """Hydro saves 50 - 10 - 10 on each MWh. With what the limit pays or charges, it just breaks even."""
    result = solve(limited(**limit))
    assert result.dispatch["hydro"].mean() == approx(hydro_mw)
    assert result.limits.loc["rule", "shadow_price"] == pytest.approx(price, rel=1e-5, abs=1e-6)
    assert not price or result.limits.loc["rule", "binds"] == binds
    assert result.technologies.loc["hydro", "profit_per_year"] == pytest.approx(0, abs=500)


def test_limits_on_volume_and_by_zone(solve):
    free = triangle(fixed_mw=None, annuity_per_kw_year=1, length_km=200)
    assert solve(free.replace({"limits.v": {"of": "volume", "max": 4000}})).sizes["ac"] == approx(20)
    by_zone = free.replace({"limits.z": {"of": "output", "zones": ["a"], "max": 8760 * 12}})
    assert solve(by_zone).dispatch["cheap"].mean() == approx(12)


def test_a_limit_out_of_reach_is_named():
    stated = limited(of="size", max=90).replace({"limits.other": {"of": "emissions", "max": 1e9}})
    with pytest.raises(gs.InfeasibleError, match=r"No plan meets limits\.rule\."):
        gs.solve(stated)


def test_a_plans_limit_steers_its_operation():
    """The limit makes a MWh of hydro worth 50, so it runs only in the hour in which the other costs more."""
    plants = {"hydro": gs.Generator(fixed_mw=10), "other": gs.Generator(vom_per_mwh=[20, 50, 80], fixed_mw=10)}
    stated = scenario([10] * 3, plants, limits={"water": {"of": "output", "technologies": ["hydro"], "max": 2920 * 15}})
    assert gs.operate(gs.solve(stated), "1h", None).dispatch["hydro"].iloc[[0, 2]].tolist() == approx([0, 10])
    with pytest.raises(gs.InputError, match=r"limits\.water: no window"):
        gs.operate(stated)


@pytest.mark.parametrize(
    ("stated", "change", "fault"),
    [
        (triangle(), {"technologies.ac.reactance": 1.1}, "voltage law"),
        (triangle(), {"technologies.ac.phase_shift_mw": 1}, "voltage law"),
        (triangle(), {"technologies.ac.availability": 0.9}, "flow of ac"),
        (
            triangle(),
            {"technologies.dear.min_output": 1, "technologies.cheap.vom_per_mwh": [10, 11]},
            "variable_om cost",
        ),
        (dam(), {"technologies.dam.inflow": [71, 0, 0]}, "change in the level"),
        (dam(), {"technologies.dam.min_level": 0.1}, "level of dam"),
        (dam(), {"technologies.dam.initial_mwh": 5}, "change in the level"),
        (dam(), {"technologies.dam.fixed_levels_mwh": {"2018-01-01": 1}}, "fixed level"),
        (dam(), {"technologies.dam.spill_cost_per_mwh": 1}, "variable_om cost of dam"),
        (dam(), {"technologies.gas.min_output": 0.5}, "output of gas"),
        (dam(), {"time.weights": [2, 1, 1]}, "change in the level"),
        (dam(), {"technologies.gas.capture_share": 0.5}, "gas emits"),
        (coupled(outputs={"electricity": 0.4, "heat": 0.5}), {"technologies.chp.outputs.heat": 0.4}, "balance of heat"),
        (limited(of="size", technologies=["hydro"], max=30), {"limits.rule.max": 29}, "limit rule"),
        (limited(of="output", technologies=["hydro"], max=8760), {"limits.rule.max": 8700}, "limit rule"),
        (limited(of="emissions", min=4380), {"limits.rule.min": 4400}, "limit rule"),
    ],
)
def test_the_check_holds_each_feature(stated, change, fault):
    with pytest.raises(gs.SolveError, match=fault):
        check(stated.replace(change), Solver().solve(stated, Settings()))


@pytest.mark.parametrize("key", ["min_up_hours", "min_down_hours"])
def test_the_check_holds_minimum_times(key):
    stated = scenario([0, 50, 0, 50], {"coal": gs.Generator(fixed_mw=50, min_load=1)})
    answer = Solver().solve(stated, Settings())
    assert answer.series[Quantity("coal", "online")].tolist() == approx([0, 50, 0, 50])
    with pytest.raises(gs.SolveError, match=f"minimum {key.split('_')[1]} time"):
        check(stated.replace({f"technologies.coal.{key}": 2}), answer)


@pytest.mark.parametrize(
    "stated",
    [
        triangle(),
        dam(initial_mwh=3, min_level=0.1),
        coupled(outputs={"electricity": [0.4, 0.3], "heat": 0.5}),
        limited(of="emissions", min=4380),
    ],
)
def test_the_plain_pyomo_model_and_a_saved_result_agree(stated, tmp_path):
    result = gs.solve(stated)
    built = gs.solve(gs.build(stated))
    assert built.total_cost_per_year == approx(result.total_cost_per_year)
    assert built.limits["shadow_price"].tolist() == approx(result.limits["shadow_price"].tolist())
    result.save(tmp_path / "r.nc")
    loaded = gs.load(tmp_path / "r.nc")
    assert (loaded.scenario, loaded.limits.to_dict()) == (stated, result.limits.to_dict())


@pytest.mark.parametrize(
    ("stated", "change", "fault"),
    [
        (triangle(), {"technologies.ac.efficiency": 0.9}, "ac.efficiency: a line with a reactance is lossless"),
        (triangle(), {"technologies.ac.reactance": -1}, "ac.reactance: must be above 0"),
        (triangle(), {"zones.d.x": 3}, "zones.d: nothing is there"),
        (triangle(), {"technologies.dear.zone": "a.b"}, "is no name"),
        (triangle(), {"limits.x": {"of": "size", "technologies": ["cheep"], "max": 1}}, "did you mean 'cheap'"),
        (triangle(), {"limits.x": {"of": "volume", "max": 1}}, "none has a volume"),
        (dam(), {"technologies.dam.initial_mwh": 31}, "more than the store's 30"),
        (dam(), {"technologies.dam.inflow": [1, -1, 0]}, "dam.inflow: must be at least 0"),
        (dam(), {"technologies.dam.fixed_levels_mwh": {"2018-01-02": 1}}, "no step starts at 2018-01-02"),
        (dam(), {"technologies.dam.round_trip_efficiency": [1, 0, 1]}, "above 0 and at most 1"),
        (
            dam(),
            {"technologies.gas.min_output": 0.5, "technologies.gas.availability": [1, 0, 1]},
            "more than is available",
        ),
        (
            dam(initial_mwh=9, drawdown_co2_kg_per_mwh=1),
            {"time.weights.emission_hours_per_year": [1, 1, 0]},
            "drawdown",
        ),
        (dam(), {"time.weights": [1, 0, 1]}, "length_hours: must be above 0"),
        (dam(), {"time.weights": 2, "time.step": "3h", "technologies.dam.inflow": stamped([1, 1, 1])}, "averaged"),
    ],
)
def test_bad_input_is_named(stated, change, fault):
    with pytest.raises(gs.InputError, match=fault):
        stated.replace(change)


def test_an_imported_scenario_keeps_its_names_and_its_odd_values():
    plants = {
        "=a.b c": gs.Generator(zone="bus.1", vom_per_mwh=5, fixed_mw=10, availability=1.5),
        "sink": gs.Generator(zone="bus.1", vom_per_mwh=2, availability=0, min_output=-1),
    }
    stated = gs.Scenario(
        imported={"source": "a test"}, demand={"electricity": {"bus.1": [15, -4]}}, technologies=plants
    )
    result = gs.solve(stated.replace({"technologies.=a.b c.vom_per_mwh": 7, "demand.electricity.bus.1": [15, -3]}))
    assert result.total_cost_per_year == approx(4380 * (15 * 7 - 3 * 2))
    assert result.prices.columns.tolist() == ["electricity.bus.1"]
    with pytest.raises(gs.InputError, match="rename one"):
        gs.Scenario(
            imported={"source": "a test"}, technologies={"s": gs.Storage(work_ratio=1), "s.store": gs.Generator()}
        )
