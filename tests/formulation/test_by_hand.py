"""Cases small enough to solve on paper. Each expected number is worked out beside it."""

import numpy as np
import pandas as pd
import pytest

import gridstow as gs
from building import scenario, stamped, turbine


def approx(expected):
    return pytest.approx(expected, rel=1e-5, abs=1e-4)


def market(prices, **keys):
    return gs.Market(price=stamped(prices, **keys))


def test_screening_curve_of_two_gas_turbines(solve):
    # Per MW and year the peaker costs 50,000 + 50 h, and the combined cycle 100,000 + 35 h: they cross at 3,333 h.
    # Each step stands for 876 h. The load is at least 70 MW in four steps (3,504 h), and above that in three (2,628 h).
    load = [100, 90, 80, 70, 60, 50, 40, 30, 20, 10]
    result = solve(scenario(load, {"scgt": turbine(10, capex_per_kw=500), "ccgt": turbine(7, capex_per_kw=1000)}))
    assert result.sizes.to_dict() == approx({"scgt": 30, "ccgt": 70})
    assert result.total_cost_per_year == approx(30 * 50e3 + 70 * 100e3 + 876 * (60 * 50 + 490 * 35))
    assert result.co2_t_per_year == approx(876 * (60 * 10 + 490 * 7) * 0.05)
    assert result.lcoe_per_mwh == approx(result.total_cost_per_year / (550 * 876))
    # The peak pays for the peaker. The fourth step pays what the combined cycle still lacks.
    fourth = 35 + (100e3 - 50e3 - 3 * 876 * 15) / 876
    assert list(result.prices["electricity"]) == approx([50 + 50e3 / 876, 50, 50, fourth] + [35] * 6)


@pytest.mark.parametrize("duration", [{"hours": 4}, {"store": gs.Store(fixed_mwh=4)}])
def test_a_one_mw_four_hour_store_delivers_four_mwh(solve, duration):
    store = gs.Storage(round_trip_efficiency=0.8, discharge=gs.Rating(fixed_mw=1), **duration)
    result = solve(scenario(0, {"pool": market([10] * 8 + [100] * 8), "store": store}))
    assert result.dispatch["store.discharge"].sum() == approx(4)
    assert result.dispatch["store.charge"].sum() == approx(5)
    assert result.total_cost_per_year == approx(8760 / 16 * (5 * 10 - 4 * 100))
    assert result.stores.loc["store", ["hours", "cycles_per_year"]].tolist() == approx([4, 8760 / 16])


def test_self_discharge_applies_across_the_wrap(solve):
    # Charged in the last two-hour step and emptied in the first, the store keeps 0.9 ** 2 of its content.
    store = gs.Storage(round_trip_efficiency=1, loss_per_hour=0.1, store=gs.Store(capex_per_kwh=1))
    sun = gs.Generator(availability=stamped([0, 0, 1], step="2h"), capex_per_kw=1)
    result = solve(scenario(stamped([81, 0, 0], step="2h"), {"sun": sun, "store": store}))
    assert list(result.levels["store"]) == approx([0, 0, 200])
    assert result.sizes["sun"] == approx(100)


@pytest.mark.parametrize(("rate", "factor"), [(0, 1 / 20), (0.08, 0.101852)])  # the second from annuity tables
def test_discount_rate_and_lifetime(solve, rate, factor):
    plant = gs.Generator(capex_per_kw=1000, capex_if_built=2e6, fom_per_kw_year=7, lifetime_years=20)
    result = solve(scenario([10, 5], {"plant": plant}, finance={"discount_rate": rate}))
    assert result.costs.loc["plant", ["capital", "fixed_om"]].tolist() == approx([12e6 * factor, 70e3])


@pytest.mark.parametrize("year", [2019, 2020])
def test_a_leap_year_counts_as_one_average_year(solve, year):
    days = pd.date_range(f"{year}-01-01", f"{year}-12-31", freq="D")
    result = solve(scenario(pd.Series(10.0, days), {"gas": turbine(capex_per_kw=500)}))
    assert len(result.dispatch) == len(days)
    assert result.total_cost_per_year == approx(10 * 50e3 + 10 * 8760 * 50)
    assert result.co2_t_per_year == approx(10 * 8760 * 0.5)


def test_prices_are_per_mwh_at_three_hour_steps(solve):
    fleet = {"cheap": turbine(4, fixed_mw=50), "dear": turbine(12, fixed_mw=100)}
    result = solve(scenario([20, 30, 40, 70, 80, 90], fleet, time={"step": "3h"}))
    assert list(result.dispatch.sum(axis=1)) == approx([30, 80])
    assert list(result.prices["electricity"]) == approx([20, 60])


SEGMENTS = [{"up_to_mw": 60, "capex_per_kw": 1000}, {"up_to_mw": 100, "capex_per_kw": 500}, {"capex_per_kw": 200}]


@pytest.mark.parametrize(("load", "investment"), [(40, 40e6), (80, 60e6 + 10e6), (150, 60e6 + 20e6 + 10e6)])
def test_a_concave_cost_charges_its_first_segment_first(solve, load, investment):
    result = solve(scenario([load], {"plant": gs.Generator(capex_segments=SEGMENTS)}))
    assert result.total_cost_per_year == approx(0.1 * investment)


@pytest.mark.parametrize(("load", "winner"), [(110, "flat"), (130, "concave")])
def test_a_concave_cost_wins_only_when_large(solve, load, winner):
    # 80e6 + 0.2e6 (x - 100) = 0.7e6 x at x = 120 MW.
    fleet = {"concave": gs.Generator(capex_segments=SEGMENTS), "flat": gs.Generator(capex_per_kw=700)}
    sizes = solve(scenario([load], fleet)).sizes
    assert sizes[sizes != 0].to_dict() == approx({winner: load})


def test_a_convex_cost_stops_at_its_dear_segment(solve):
    sites = gs.Generator(capex_segments=[{"up_to_mw": 60, "capex_per_kw": 500}, {"capex_per_kw": 900}])
    result = solve(scenario([100], {"sites": sites, "flat": gs.Generator(capex_per_kw=700)}))
    assert result.sizes.to_dict() == approx({"sites": 60, "flat": 40})


@pytest.mark.parametrize(
    ("option", "sizes"),
    [
        ({"unit_mw": 30}, [90, 10]),  # a fourth unit costs 15e6, against 7e6 for 10 MW of the other
        ({"unit_mw": 52}, [104, 0]),
        ({"min_if_built_mw": 130}, [130, 0]),  # 65e6, against 70e6
        ({"min_if_built_mw": 150}, [0, 100]),
        ({"capex_if_built": 19e6}, [100, 0]),
        ({"capex_if_built": 21e6}, [0, 100]),
        ({"max_mw": 25}, [25, 75]),
        ({"min_mw": 120}, [120, 0]),
        ({"fixed_mw": 0, "capex_if_built": 1e6}, [0, 100]),
    ],
)
def test_limits_and_integer_options(solve, option, sizes):
    fleet = {"cheap": gs.Generator(capex_per_kw=500, **option), "other": gs.Generator(capex_per_kw=700)}
    result = solve(scenario([100, 50], fleet))
    assert list(result.sizes) == approx(sizes)
    assert list(result.sizes == 0) == [size == 0 for size in sizes]


def test_a_switched_size_may_far_exceed_the_load(solve):
    # A faint source must be 100,000 times the load, which is beyond the first bound that is derived for it.
    faint = gs.Generator(availability=1e-5, capex_per_kw=1, capex_if_built=1e3)
    assert solve(scenario([1], {"faint": faint})).sizes["faint"] == approx(1e5)


def test_a_bound_that_does_not_bind_may_still_hide_a_plant(solve):
    # Only at 1,000 MW does the faint source replace the dear one: 1e9 + 2e9 against 5e9. Below 500 MW it does not pay.
    fleet = {
        "faint": gs.Generator(availability=1e-3, capex_per_kw=1000, capex_if_built=2e9),
        "dear": gs.Generator(availability=1e-3, capex_per_kw=5000),
    }
    assert solve(scenario([1], fleet)).sizes.to_dict() == approx({"faint": 1000, "dear": 0})


def test_a_fixed_size_pays_its_costs_unused(solve):
    idle = turbine(fixed_mw=20, capex_per_kw=500, fom_per_kw_year=10, capex_if_built=1e6)
    result = solve(scenario([5], {"idle": idle, "free": gs.Generator()}))
    assert result.total_cost_per_year == approx(20 * 60e3 + 1e5)
    assert result.sizes["free"] == approx(5)  # a size that costs nothing reads as what is used


def test_cap_tax_and_carbon_price(solve):
    # 200 kg/MWh allows 40 % of gas. A MW moved from gas to clean costs 600e3 - 50e3 - 8760 (50 + 5), and saves 4,380 t.
    fleet = {"gas": turbine(capex_per_kw=500), "clean": gs.Generator(capex_per_kw=6000)}
    base = scenario([100], fleet, carbon={"cap_kg_per_mwh": 200, "tax_per_t": 10})
    for capped in (base, base.replace({"carbon.cap_kg_per_mwh": None, "carbon.cap_t_per_year": 175_200})):
        result = solve(capped)
        assert result.sizes.to_dict() == approx({"gas": 40, "clean": 60})
        assert result.carbon_price_per_t == approx((550e3 - 8760 * 55) / 4380)
        assert result.costs.loc["gas", "carbon_tax"] == approx(1_752_000)
    assert solve(base.replace({"carbon.cap_kg_per_mwh": 900})).carbon_price_per_t == 0
    assert solve(base.replace({"carbon.cap_kg_per_mwh": None})).carbon_price_per_t is None


def test_charge_discharge_and_store_are_sized_apart(solve):
    # 60 MWh out in one hour needs 80 MWh in, spread over four. Shared, the one rating is the larger.
    keys = {"round_trip_efficiency": 0.75, "discharge": {"capex_per_kw": 200}, "store": {"capex_per_kwh": 10}}
    sun = gs.Generator(availability=stamped([1, 1, 1, 1, 0]), capex_per_kw=100)
    apart = solve(scenario([0, 0, 0, 0, 60], {"sun": sun, "s": gs.Storage(charge={"capex_per_kw": 50}, **keys)}))
    assert apart.sizes.to_dict() == approx({"sun": 20, "s.charge": 20, "s.discharge": 60, "s.store": 60})
    assert apart.total_cost_per_year == approx(100 * (20 * 100 + 20 * 50 + 60 * 200 + 60 * 10))
    sun = gs.Generator(availability=stamped([1, 0, 0]), capex_per_kw=100)
    shared = solve(scenario([0, 30, 30], {"sun": sun, "s": gs.Storage(**keys)}))
    assert shared.sizes.to_dict() == approx({"sun": 80, "s.charge": 80, "s.discharge": 80, "s.store": 60})
    assert shared.total_cost_per_year == approx(100 * (80 * 100 + 80 * 200 + 60 * 10))


def test_variable_costs_of_a_store(solve):
    def running_cost(**ratings):
        store = gs.Storage(
            work_ratio=2, discharge={"fixed_mw": 10, "vom_per_mwh": 3}, store={"fixed_mwh": 1}, **ratings
        )
        return solve(scenario(0, {"pool": market([0, 100]), "s": store})).costs.loc["s", "variable_om"]

    assert running_cost() == approx(4380 * 3)
    assert running_cost(charge={"vom_per_mwh": 5}) == approx(4380 * (3 + 2 * 5))


def test_a_fired_store_runs_as_a_gas_turbine(solve):
    # With no store, 40 MW of output drives its own 30 MW compressor and leaves 10 MW.
    caes = gs.Storage(work_ratio=0.75, fuel="gas", heat_rate_gj_per_mwh=4, store={"fixed_mwh": 0})
    result = solve(scenario([10], {"caes": caes}))
    assert result.dispatch.iloc[0].to_dict() == approx({"caes.charge": 30, "caes.discharge": 40})
    assert result.co2_t_per_year == approx(40 * 8760 * 4 * 0.05)
    assert result.stores.loc["caes", "overlap_hours_per_year"] == approx(8760)


@pytest.mark.parametrize(("heat_mw", "sold_mw"), [(100, 21), (5, 5)])
def test_compression_heat_is_sold_up_to_demand_and_the_rest_vented(solve, heat_mw, sold_mw):
    dcaes = gs.Storage(work_ratio=0.75, fuel="gas", heat_rate_gj_per_mwh=4, heat_per_charge=0.7)
    boiler = turbine(4.5, carrier="heat", capex_per_kw=50)
    result = solve(
        scenario(None, {"dcaes": dcaes, "boiler": boiler}, demand={"electricity": stamped([10]), "heat": heat_mw})
    )
    assert result.dispatch["dcaes.heat"].iloc[0] == approx(sold_mw)
    # The electricity is charged with the plant's fuel, and credited with the boiler that it displaces.
    boiler_per_mw = 5000 + 8760 * 22.5
    assert result.net_lcoe_per_mwh == approx((40 * 8760 * 20 - sold_mw * boiler_per_mw) / 87_600)
    assert result.net_co2_kg_per_mwh == approx((40 * 4 - sold_mw * 4.5) * 50 / 10)
    assert result.prices["heat"].iloc[0] == approx(boiler_per_mw / 8760 if heat_mw > 21 else 0)


def test_charge_from_bars_other_sources(solve):
    def delivered(**keys):
        store = gs.Storage(round_trip_efficiency=1, discharge={"fixed_mw": 10}, **keys)
        wind = gs.Generator(availability=stamped([0.3, 0]), fixed_mw=10)
        return solve(scenario(0, {"pool": market([1, 100]), "s": store, "wind": wind})).dispatch["s.discharge"].sum()

    assert delivered() == approx(10)
    assert delivered(charge_from=["wind"]) == approx(3)


@pytest.mark.parametrize(("weekday", "profit"), [("friday", 0), ("thursday", 99), ("saturday", 99)])
def test_empty_after_bars_carrying_energy_past_that_midnight(solve, weekday, profit):
    # The two steps are Friday 23:00 and Saturday 00:00.
    store = gs.Storage(round_trip_efficiency=1, discharge={"fixed_mw": 1}, empty_after=weekday)
    result = solve(scenario(0, {"pool": market([1, 100], start="2018-01-05T23:00"), "s": store}))
    assert result.total_cost_per_year == approx(-4380 * profit)


def test_converters_chain_any_carriers(solve):
    # 12 MW of steam needs 15 MW of hydrogen, which needs 30 MW of electricity.
    fleet = {
        "gas": turbine(),
        "cell": gs.Converter(input="electricity", output="hydrogen", efficiency=0.5, capex_per_kw=876, vom_per_mwh=2),
        "burner": gs.Converter(input="hydrogen", output="steam", efficiency=0.8),
    }
    result = solve(scenario(None, fleet, demand={"steam": stamped([12])}))
    assert result.sizes.to_dict() == approx({"gas": 30, "cell": 15, "burner": 12})
    assert result.prices.iloc[0].to_dict() == approx({"electricity": 50, "hydrogen": 112, "steam": 140})
    assert result.dispatch["cell.input"].iloc[0] == approx(30)
    assert result.lcoe_per_mwh is None


def test_a_market_trades_within_its_limits(solve):
    pool = gs.Market(price=stamped([-10, 80]), max_buy_mw=4, max_sell_mw=6)
    result = solve(scenario([10, 10], {"pool": pool, "gas": turbine(fixed_mw=100)}))
    assert list(result.dispatch["pool"]) == approx([4, -6])
    assert result.costs.loc["pool", "market"] == approx(4380 * (-40 - 480))


def test_a_fuel_price_may_vary(solve):
    fuels = {"gas": {"price_per_gj": stamped([2, 8])}}
    result = solve(scenario([10, 20], {"gas": turbine()}, fuels=fuels))
    assert result.total_cost_per_year == approx(4380 * 10 * (10 * 2 + 20 * 8))


def test_surplus_is_curtailed_and_not_cycled_through_a_store(solve):
    store = gs.Storage(round_trip_efficiency=0.5, discharge={"fixed_mw": 50}, store={"fixed_mwh": 500})
    wind = gs.Generator(availability=stamped([1] * 23 + [0]), fixed_mw=100)
    result = solve(scenario([10] * 24, {"wind": wind, "s": store}))
    assert result.dispatch["s.discharge"].sum() == approx(10)
    assert result.curtailment["wind"].sum() == approx(2300 - 230 - 20)
    assert result.stores.loc["s", "overlap_mwh_per_year"] == 0


def test_a_merchant_plant_that_does_not_pay_is_not_built(solve):
    store = gs.Storage(round_trip_efficiency=0.8, discharge={"capex_per_kw": 5000}, store={"capex_per_kwh": 100})
    result = solve(scenario(0, {"pool": market(list(30 + 5 * np.sin(np.arange(24)))), "s": store}))
    assert (result.total_cost_per_year, result.gap, list(result.sizes)) == (0, 0, [0, 0, 0])


@pytest.mark.parametrize("limit", ["store", "discharge"])
def test_a_lump_sum_that_only_a_large_merchant_plant_repays(solve, limit):
    # 40,000 MWh a day earn 60 and cost 25 each. Charging takes 4,167 MW at 30,000 a year, and the store 500 a MWh.
    tables = {"discharge": {"capex_per_kw": 300}, "store": {"capex_per_kwh": 5, "capex_if_built": 1.5e9}}
    tables[limit] |= {"max_mwh": 40_000} if limit == "store" else {"max_mw": 50_000 / 12}
    fleet = {"s": gs.Storage(round_trip_efficiency=0.8, **tables), "pool": market([20] * 12 + [60] * 12)}
    assert solve(scenario(0, fleet)).total_cost_per_year == approx(150e6 + 125e6 + 20e6 - 365 * 40_000 * 35)


def test_a_tiny_demand_does_not_hide_a_large_merchant_plant(solve):
    # A MW earns 8760 x 0.4 x 50 = 175,200 a year, and costs 150,000.
    wind = gs.Generator(availability=0.4, capex_per_kw=1500, capex_if_built=2e8, max_mw=2000)
    result = solve(scenario([0.02] * 2, {"wind": wind, "pool": gs.Market(price=50)}))
    assert result.total_cost_per_year == approx(20e6 - 2000 * 25_200 + 8760)
