"""Gas turbines away from their rating, cells that fade, and the two stores that are thermal cycles."""

import pickle

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import gridstow as gs
from building import scenario, stamped
from gridstow.physics.fade import Fade

approx = pytest.approx
pytestmark = pytest.mark.filterwarnings("ignore::gridstow.InputWarning")
IDEAL = {
    **dict.fromkeys(("compressor_efficiency", "expander_efficiency"), 0.99999),
    **{"combustor_pressure_loss": 0, "air": "perfect", "pressure_ratio": 10, "gas_mj_per_kg": 150},
}


def test_an_ideal_brayton_cycle_on_a_hot_day_by_hand():
    """Flow and pressure ratio fall with the intake's density. The fuel's mass is left out here."""

    def work_and_heat(ambient_k, ratio):
        rise = ratio ** (2 / 7)
        return np.array([1523.15 * (1 - 1 / rise) - ambient_k * (rise - 1), 1523.15 - ambient_k * rise])

    sheet, flow = gs.plant("gas-turbine", IDEAL), 288.15 / 318.15
    output, fuel = flow * work_and_heat(318.15, 10 * flow) / work_and_heat(288.15, 10)
    hot = sheet.design.at_ambient(45, sheet.evaluation)
    assert hot["availability"] == approx(output, rel=2e-3)
    assert hot["heat_rate_gj_per_mwh"] == approx(sheet["heat_rate_gj_per_mwh"] * fuel / output, rel=2e-3)


@pytest.mark.parametrize("cycle", ["simple", "combined"])
def test_part_load_costs_fuel_and_reaches_the_plan(cycle):
    def factor(load):
        keys = gs.plant("gas-turbine", cycle=cycle, part_load=True, min_load=load).technologies[""]
        return keys["min_load_heat_rate_gj_per_mwh"] / keys["heat_rate_gj_per_mwh"]

    assert 1 < factor(0.95) < factor(0.7) < factor(0.5) < 1.2 < factor(0.2)
    plant = gs.Plant(plant="gas-turbine", design={"cycle": cycle, "part_load": True})
    made = scenario([100, 10], {"gt": plant}).technologies["gt"]
    assert made.min_load_heat_rate_gj_per_mwh == approx(made.heat_rate_gj_per_mwh * factor(made.min_load))


def test_capture_costs_the_atbs_fuel_and_keeps_back_its_share():
    plain, capturing = gs.plant("gas-turbine", cycle="combined"), gs.plant("gas-turbine", capture=True)
    assert capturing["heat_rate_gj_per_mwh"] / plain["heat_rate_gj_per_mwh"] == approx(7.172 / 6.349, rel=1e-3)
    assert capturing["fuel_g_per_kwh"] == approx(0.05 * 66 * capturing["heat_rate_gj_per_mwh"])
    problem = scenario([100, 100], {"gt": gs.Plant(plant="gas-turbine", design={"capture": True})})
    emitted_kg = 0.05 * problem.fuels["gas"].co2_kg_per_gj * capturing["heat_rate_gj_per_mwh"]
    assert gs.solve(problem).co2_kg_per_mwh == approx(emitted_kg)
    with pytest.raises(gs.InputError, match='capture: counts only if cycle = "combined"'):
        gs.plant("gas-turbine", cycle="simple", capture=True)


def warm(ambient_c, plant="gas-turbine", temperatures=(15, 35, -5, 15), design=None, **keys):
    technologies = {"gt": gs.Plant(plant=plant, ambient_c=ambient_c, design=design or {})}
    return scenario(stamped([100] * 4), technologies, series={"air": {"values": stamped(temperatures), **keys}})


def test_the_hottest_hour_sizes_the_turbine_and_a_saved_result_keeps_it(tmp_path, monkeypatch):
    sheet = gs.plant("gas-turbine")
    days = [sheet.design.at_ambient(each, sheet.evaluation) for each in (15, 35, -5, 15)]
    result = gs.solve(warm("air"))
    assert result.sizes["gt"] == approx(100 / days[1]["availability"])
    assert result.costs.loc["gt", "fuel"] == approx(
        5 * 876_000 * np.mean([day["heat_rate_gj_per_mwh"] for day in days])
    )
    made = result.scenario.technologies["gt"]
    assert (made.credit, made.holds_reserve) == (approx(days[1]["availability"]), True)
    result.save(tmp_path / "run.nc")
    monkeypatch.delitem(gs.plants.design.DECLARED, "gas-turbine")
    again = pickle.loads(pickle.dumps(gs.load(tmp_path / "run.nc").scenario))
    assert gs.solve(again).total_cost_per_year == approx(result.total_cost_per_year)


def test_a_typical_years_temperatures_are_laid_on_by_the_calendar():
    other_year = pd.Series([15.0, 35, -5, 15], stamped([0] * 4).index - pd.DateOffset(years=8))
    changes = {"series.air": {"values": other_year, "align": "calendar"}, "technologies.gt.design.part_load": True}
    assert gs.solve(warm("air").replace(changes)).sizes["gt"] == approx(gs.solve(warm("air")).sizes["gt"])


def test_a_constant_ambient_derates_the_machine_that_was_rated_at_another():
    sheet = gs.plant("gas-turbine")
    hot, made = sheet.design.at_ambient(35, sheet.evaluation), warm(35).technologies["gt"]
    assert (made.availability, made.heat_rate_gj_per_mwh) == approx(tuple(hot.values()))
    assert 0.6 < 100 * (1 - made.availability) / 20 < 1  # % for each K, as is usually quoted
    assert warm(35).replace({"technologies.gt.ambient_c": None}).technologies["gt"].availability is None


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ambient_c": "ari"}, "gt.ambient_c: there is no series 'ari'; did you mean 'air'"),
        ({"ambient_c": "air", "temperatures": [288] * 4}, "gt.ambient_c: reaches from 288 to 288.*give degrees C"),
        ({"ambient_c": "air", "peak": 30}, "gt.ambient_c: a temperature cannot be rescaled; remove series.air.peak"),
        ({"ambient_c": "air", "plant": "wind"}, "gt.ambient_c: wind has no model of warmer and colder days"),
        ({"ambient_c": None, "design": {"ambient_c": "air"}}, "write ambient_c = 'air' beside the design"),
        ({"ambient_c": [1, 2]}, "ambient_c: must be a number or the name of a series"),
    ],
)
def test_an_ambient_that_cannot_be_honoured_is_refused(keys, message):
    with pytest.raises(gs.InputError, match=message):
        warm(**keys)


def test_the_mean_capacity_is_the_mean_of_the_capacity():
    fade = Fade(298.15, 365)
    assert fade.mean_capacity(15) == approx(np.mean([fade.capacity(age) for age in np.linspace(0, 15, 3001)]), rel=1e-4)
    # An independent reading of the same fit: 4.6 % at rest, 8.5 % at 35 C, and 14 % more for 5,475 slow cycles.
    assert [1 - Fade(t_k, 0).capacity(15) for t_k in (298.15, 308.15)] == approx([0.046, 0.085], abs=1e-3)
    assert Fade(298.15, 0).capacity(15) - fade.capacity(15) == approx(0.14, abs=5e-3)


def test_a_battery_buys_the_cells_that_fade_and_falls_short_when_it_is_old():
    fresh, fading = gs.plant("li-ion", fades=False), gs.plant("li-ion")
    assert fading["investment"] == approx(fresh["investment"] / fading["mean_capacity"])
    technologies = {
        "sun": gs.Generator(availability=stamped([1] * 4 + [0] * 4), capex_per_kw=1),
        "b": gs.Plant(plant="li-ion", design={"round_trip_efficiency": 1}),
    }
    result = gs.solve(scenario(100, technologies))
    young, old = (
        gs.replay(result, age_years=age).table.loc["b", "shortfall_share"] for age in (0, fading["life_years"])
    )
    assert (young, old) == approx((0, 1 - fading["end_capacity"] / fading["mean_capacity"]), abs=1e-6)


def test_pumped_heat_without_losses_gives_back_nearly_all():
    ideal = dict.fromkeys(("compressor_efficiency", "expander_efficiency"), 0.99999)
    sheet = gs.plant(
        "pumped-heat", ideal, approach_k=1, exchanger_pressure_loss=0, motor_efficiency=1, generator_efficiency=1
    )
    assert 0.97 < sheet["round_trip_efficiency"] < 1
    assert sheet["power_cost_per_kw"] > 100 * gs.plant("pumped-heat")["power_cost_per_kw"]


def test_making_liquid_air_takes_more_than_its_exergy_less_that_of_the_stored_cold():
    """Liquid air holds about 0.19 kWh of exergy per kg at 15 C; the tank's volume follows from its density."""
    sheet = gs.plant("liquid-air")
    liquid_kg = sheet["liquid_air_m3"] * PropsSI("D", "P", 101325, "Q", 0, "Air")
    (h, s), (h0, s0) = (
        [PropsSI(what, "P", 101325, *state, "Air") for what in "HS"] for state in (("Q", 0), ("T", 288.15))
    )
    assert sheet.balance.loc["pump", "mass_in_t"] == approx(liquid_kg / 1000)
    held_mwh = liquid_kg * (h - h0 - 288.15 * (s - s0)) / 3.6e9
    assert held_mwh < sheet.balance.loc["liquefier", "exergy_out_mwh"] < sheet.balance.loc["liquefier", "exergy_in_mwh"]
    assert sheet.replace({"approach_k": 10})["liquid_yield"] < sheet["liquid_yield"] < 1
