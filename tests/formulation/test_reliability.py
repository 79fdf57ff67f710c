"""The margin, the reserve, ramps and minimum times, and what their rules add to prices. Each is solved by hand."""

import warnings

import pytest

import gridstow as gs
from building import scenario, stamped, turbine

GAS = turbine(capex_per_kw=1000)


def approx(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-5)


def test_the_margin_is_over_the_peak_before_any_mean(solve):
    """The zones peak at different times, and together at 130."""
    demand = {"electricity": {"a": stamped([100, 20, 20, 20]), "b": stamped([30, 70, 10, 10])}}
    plants = {"gas": turbine(zone="a", capex_per_kw=1000), "link": gs.Line(between=["a", "b"])}
    stated = scenario(None, plants, demand=demand, time={"step": "2h"}, reliability={"reserve_margin": 0.1})
    assert solve(stated).sizes["gas"] == approx(143)


def test_the_margin_covers_heat_pumps(solve):
    plants = {"gas": GAS, "pump": gs.Converter(input="electricity", output="heat", efficiency=3)}
    stated = scenario(
        None, plants, demand={"electricity": [100, 80], "heat": [0, 120]}, reliability={"reserve_margin": 0.1}
    )
    result = solve(stated)
    assert result.sizes["gas"] == approx(1.1 * 120)
    assert result.technologies["profit_per_year"].tolist() == pytest.approx([0, 0], abs=100)


def test_a_store_is_firm_only_if_it_can_be_filled(solve):
    store = gs.Storage(
        round_trip_efficiency=0.5, charge={"fixed_mw": 0}, discharge={"fixed_mw": 40}, store={"fixed_mwh": 400}
    )
    stated = scenario(
        [100, 20], {"gas": GAS, "store": store}, reliability={"reserve_margin": 0.3, "recharge_hours": 10}
    )
    assert solve(stated).sizes["gas"] == approx(130)
    charged = stated.replace({"technologies.store.charge.fixed_mw": 8})  # 10 h x 8 MW x 0.5 last 4 h at 10 MW
    assert solve(charged).sizes["gas"] == approx(120)
    assert solve(charged.replace({"demand.electricity": [100, 100]})).sizes["gas"] == approx(130)  # no energy is spare


def test_a_zone_has_a_margin_and_a_reserve_of_its_own(solve):
    plants = {
        "cheap": turbine(zone="a", capex_per_kw=100),
        "local": turbine(20, zone="b", capex_per_kw=900),
        "link": gs.Line(between=["a", "b"], fixed_mw=100, capacity_credit=0.3),
    }
    stated = scenario(None, plants, demand={"electricity": {"b": [50, 50]}}, zones={"b": {"reserve_margin": 0.2}})
    assert solve(stated).sizes["local"] == approx(60 - 30)
    both = {"zones.b": {"operating_reserve_mw": 7}, "reliability.operating_reserve_mw": 10}
    assert solve(stated.replace(both)).sizes[["cheap", "local"]].tolist() == approx([53, 7])


def test_reserve_is_no_more_than_can_be_ramped_up(solve):
    plants = {"coal": gs.Generator(fixed_mw=200, vom_per_mwh=10, ramp_per_hour=0.04), "gas": GAS}
    stated = scenario([60, 60], plants, reliability={"operating_reserve_mw": 20})
    assert solve(stated).sizes["gas"] == approx(20 - 8)
    assert solve(stated.replace({"reliability.response_hours": 0.25})).sizes["gas"] == approx(20 - 2)
    assert solve(stated.replace({"demand.electricity": [60, 65]})).sizes["gas"] == approx(20 - 3)


def test_a_ramp_acts_on_the_machines_that_run(solve):
    """At 10 MW no more than 20 can be online, which may not leave their minimum faster than 2 MW an hour."""
    coal = gs.Generator(fixed_mw=1000, min_load=0.5, ramp_per_hour=0.1, start_cost_per_mw=1e4)
    assert solve(scenario([10, 20], {"coal": coal, "gas": turbine()})).dispatch["coal"].tolist() == approx([10, 12])


def test_an_outage_cuts_output_at_once(solve):
    coal = gs.Generator(fixed_mw=50, ramp_per_hour=0.2, availability=[1, 1, 0, 1, 1])
    stated = scenario([50] * 5, {"coal": coal, "gas": turbine(fixed_mw=50)})
    for result in (solve(stated), gs.operate(stated, "2h", None)):
        assert result.dispatch["coal"].tolist() == approx([50, 50, 0, 10, 20])
    strict = stated.replace({"technologies.coal.ramp_yields_to_outage": False})
    assert solve(strict).dispatch["coal"].tolist() == approx([20, 10, 0, 10, 20])


def test_a_ramp_that_leaves_no_plan_is_named(solve):
    with pytest.raises(gs.InfeasibleError, match=r"No plan meets technologies\.coal\.ramp_down_per_hour"):
        solve(scenario([80, 5], {"coal": gs.Generator(fixed_mw=80, ramp_down_per_hour=0.5)}))


def test_full_sun_without_irradiance_is_pointed_out():
    with pytest.warns(gs.InputWarning, match="technologies.pv.full_sun_w_per_m2: has no effect without irradiance"):
        scenario([40] * 3, {"pv": gs.Generator(capex_per_kw=500, full_sun_w_per_m2=900)})


def test_a_machine_starts_again_after_an_outage(solve):
    coal = gs.Generator(fixed_mw=40, min_load=0.5, start_cost_per_mw=3, availability=[1, 0, 1])
    assert solve(scenario([40] * 3, {"coal": coal, "gas": turbine()})).costs["starts"].sum() == approx(2920 * 3 * 40)
    with pytest.warns(gs.InputWarning, match="start_cost_per_mw: has no effect without a min_load"):
        scenario([1], {"coal": gs.Generator(start_cost_per_mw=3)})


@pytest.mark.parametrize(
    ("keys", "weights", "coal_mw"),
    [
        ({"min_up_hours": 2}, None, [0, 0, 0, 30, 30, 0, 30]),
        ({"min_up_hours": 3}, None, [0, 0, 0, 0, 0, 0, 30]),
        ({"min_up_hours": 3}, [1, 3, 1, 1, 1, 1, 1], [0, 30, 0, 0, 0, 0, 30]),
        ({"min_down_hours": 2}, [1, 1, 1, 2, 1, 2, 1], [0, 0, 0, 30, 30, 0, 30]),
    ],
)
def test_minimum_up_and_down_times(solve, keys, weights, coal_mw):
    plants = {
        "coal": gs.Generator(fixed_mw=30, min_load=1, **keys),
        "gas": turbine(fixed_mw=30, vom_per_mwh=[0, -1, 0, 0, 0, 0, 0]),
    }
    stated = scenario([0, 30, 0, 30, 30, 0, 30], plants, time={"weights": weights})
    for result in (solve(stated), gs.operate(stated, "7h", None)):
        assert result.dispatch["coal"].tolist() == approx(coal_mw)


def test_a_minimum_down_time_carries_from_window_to_window():
    plants = {"coal": gs.Generator(fixed_mw=30, min_load=1, min_down_hours=3), "gas": turbine(fixed_mw=30)}
    run = gs.operate(scenario([30, 0, 30, 30, 30], plants), "1h", None)
    assert run.dispatch["coal"].tolist() == approx([30, 0, 0, 0, 30])


def test_no_price_is_above_the_value_of_lost_load(solve):
    plants = {
        "pool": gs.Market(price=[900, 10], max_sell_mw=0),
        "pump": gs.Converter(input="electricity", output="heat", efficiency=3, capex_per_kw=5),
    }
    stated = scenario(None, plants, demand={"heat": [6, 6]}, reliability={"unserved_per_mwh": 120})
    assert solve(stated).prices["heat"].iloc[0] == approx(120)


@pytest.mark.parametrize(
    "change",
    [
        {"carbon.min_renewable_share": 0.4},
        {"carbon.cap_kg_per_mwh": 200},
        {"reliability.reserve_margin": 0.25},
        {"reliability.operating_reserve_share": 0.2},
    ],
)
def test_price_and_surcharges_are_the_cost_of_one_more_mwh(solve, change):
    plants = {"gas": GAS, "wood": gs.Generator(vom_per_mwh=110, capex_per_kw=2000, renewable=True)}
    stated = scenario([30, 10], plants).replace(change)
    result, more = solve(stated), solve(stated.replace({"demand.electricity": [30.5, 10]}))
    slope = (more.total_cost_per_year - result.total_cost_per_year) / (0.5 * 4380)
    assert result.surcharges.iloc[0].abs().sum() > 1
    assert result.prices.iloc[0, 0] + result.surcharges.iloc[0].sum() == pytest.approx(slope, rel=1e-4)
    assert result.technologies["profit_per_year"].tolist() == pytest.approx([0, 0], abs=100)
    revenues = result.dataset["revenue_by_source_per_year"].sum("source").to_series()
    assert revenues.tolist() == approx(result.technologies.filter(regex="revenue|payments").sum(axis=1).tolist())


def test_a_merchant_behind_a_full_connection_keeps_its_profit(solve):
    store = gs.Storage(round_trip_efficiency=1, discharge={"fixed_mw": 9}, store={"fixed_mwh": 90})
    plants = {"pool": gs.Market(price=[20, 50], max_buy_mw=4, max_sell_mw=4), "store": store}
    table = solve(gs.Scenario(technologies=plants)).technologies
    assert table["profit_per_year"].tolist() == approx([0, 30 * 4 * 4380])
    assert table.loc["pool", "connection_rent_per_year"] == approx(30 * 4 * 4380)


def test_a_loop_that_makes_energy_is_named():
    def plants(efficiency):
        return {
            "gas": turbine(),
            "kettle": gs.Converter(input="electricity", output="heat", efficiency=0.9),
            "pump": gs.Converter(input="electricity", output="heat", efficiency=[2, 4]),
            "engine": gs.Converter(input="heat", output="electricity", efficiency=efficiency),
        }

    with pytest.warns(gs.InputWarning, match="technologies: pump, engine form a loop"):
        scenario([1, 1], plants(0.3))
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*loop")
        scenario([1, 1], plants(0.25))


def test_part_of_a_year_that_weighs_as_a_whole_one_is_named():
    with pytest.warns(gs.InputWarning, match="only 200 days of 2019 stand for the whole year"):
        scenario(stamped([1] * 565, step="1D"), {"gas": turbine()}, time={"years": True})


def test_a_solve_with_nothing_to_serve_says_so():
    with pytest.warns(gs.InputWarning, match="demand: there is none"):
        gs.solve(gs.Scenario(time={"end": "2018-01-02"}, technologies={"gas": gs.Generator(vom_per_mwh=1)}))
