import json
import warnings

import numpy as np
import pytest

import gridstow as gs
from gridstow.plants.registry import built_in

pytestmark = pytest.mark.filterwarnings("ignore::gridstow.InputWarning")
PRESETS = [(name, preset) for name, design in built_in().items() for preset in design.presets]


@pytest.mark.parametrize("name", [name for name in built_in() if name != "building-phs"])  # it is its thesis's
def test_a_default_design_has_no_fault_to_warn_of(name):
    with warnings.catch_warnings(action="error"):
        assert not gs.plant(name).warnings


@pytest.mark.parametrize(("name", "preset"), [*((name, None) for name in built_in()), *PRESETS])
def test_every_input_says_where_it_comes_from(name, preset):
    sheet = gs.plant(name, preset=preset)
    assert sheet.inputs["source"].str.len().min() > 0
    assert sheet.inputs["meaning"].str.len().min() > 0
    assert json.loads(json.dumps(sheet.summary(), allow_nan=False))["plant"] == name
    text = repr(sheet)
    assert all(key in text for key in sheet.inputs.index[sheet.inputs["used"]])
    assert sheet.capital["cost"].sum() == pytest.approx(sheet["investment"])


def test_an_ideal_brayton_cycle_has_the_textbook_efficiency():
    """1 - r^(-2/7), less a little: the machines are not quite ideal, and the fuel enters cold."""
    ideal = {"compressor_efficiency": 0.99999, "expander_efficiency": 0.99999, "combustor_pressure_loss": 0}
    sheet = gs.plant("gas-turbine", ideal, air="perfect", pressure_ratio=10, generator_efficiency=1, gas_mj_per_kg=150)
    assert sheet["efficiency"] == pytest.approx(1 - 10 ** (-2 / 7), rel=0.012)


@pytest.mark.parametrize(("cycle", "heat_rate"), [("simple", 9.8), ("combined", 6.7)])
def test_gas_turbines_burn_about_what_safaeis_table_32_says(cycle, heat_rate):
    assert gs.plant("gas-turbine", cycle=cycle)["heat_rate_gj_per_mwh"] == pytest.approx(heat_rate, rel=0.05)


def test_pumped_hydro_by_hand():
    ideal = dict.fromkeys(("motor_efficiency", "generator_efficiency", "transformer_efficiency", "pipe_efficiency"), 1)
    sheet = gs.plant(
        "phs", ideal, pump_efficiency=0.8, turbine_efficiency=0.9, head_m=400, discharge_mw=353.16, hours=5
    )
    assert sheet["water_m3_per_s"] == pytest.approx(100)  # 1000 * 9.81 * 100 * 400 * 0.9
    assert sheet["reservoir_m3"] == pytest.approx(1.8e6)
    assert sheet["work_ratio"] == pytest.approx(1 / 0.72)


@pytest.mark.parametrize(
    ("name", "change", "figure", "sign"),
    [
        ("caes", {"cavern_max_bar": 100}, "cavern_m3", -1),
        ("caes", {"cavern_max_bar": 100}, "work_ratio", 1),
        ("caes", {"recuperator": False}, "heat_rate_gj_per_mwh", 1),
        ("d-caes", {"pipeline_km": 100}, "work_ratio", 1),
        ("d-caes", {"pipeline_km": 100}, "power_cost_per_kw", 1),
        ("d-caes", {"pipeline_km": 100}, "embodied_t", 1),
        ("d-caes", {"heat_return_c": 50}, "heat_per_charge", 1),
        ("a-caes", {"store_loss": 0.1}, "work_ratio", 1),
        ("phs", {"head_m": 100}, "energy_cost_per_kwh", 1),
        ("phs", {"velocity_m_per_s": 10}, "work_ratio", 1),
        ("phs", {"life_cycle": "inventory"}, "embodied_t", -1),
        ("phs", {"charging_g_per_kwh": "coal"}, "total_g_per_kwh", 1),
    ],
)
def test_a_change_of_design_moves_the_figures_the_right_way(name, change, figure, sign):
    assert sign * (gs.plant(name, change)[figure] - gs.plant(name)[figure]) > 0


def test_the_published_forms_are_presets_and_the_defaults_are_corrected():
    with pytest.warns(gs.InputWarning, match="heat_at_any_temperature: 37% of the cell's heat"):
        as_published = gs.plant("caes-hte", preset="safaei")
    assert as_published.replace({"heat_at_any_temperature": False})["exergy_efficiency"] == pytest.approx(
        0.484, abs=1e-3
    )

    sold, credited = gs.plant("d-caes", preset="safaei"), gs.plant("d-caes", preset="safaei-net")
    assert sold["heat_rate_gj_per_mwh"] == pytest.approx(3.974, abs=1e-3)
    assert sold["heat_per_charge"] == pytest.approx(0.70, abs=5e-3)
    assert (credited["heat_rate_gj_per_mwh"], credited["heat_per_charge"]) == (sold["net_heat_rate_gj_per_mwh"], 0)

    per_kw = gs.plant("a-caes", preset="kapila", medium_max_c=450)
    per_kwh = per_kw.replace({"tanks_priced_by": "energy"})
    assert per_kwh["investment"] == pytest.approx(per_kw["investment"])
    assert per_kwh["energy_cost_per_kwh"] - per_kw["energy_cost_per_kwh"] == pytest.approx(41.9, abs=0.1)
    assert "tanks" in set(gs.plant("a-caes").capital.query("part == 'store'")["item"])


def test_the_users_values_are_marked_and_are_in_the_users_money():
    euros, factor = {"currency": "EUR", "year": 2023}, 304.702 / 236.736 * 0.9248
    sheet = gs.plant("gas-turbine", finance=euros, fom_per_kw_year=7)
    assert list(sheet.inputs.loc["fom_per_kw_year", ["value", "basis", "source"]]) == [7, "assumed", "set by the user"]
    assert sheet["investment_per_kw"] == pytest.approx(800 * factor)
    assert "800 USD of 2014" in sheet.inputs.loc["cost_per_kw", "source"]
    for name in built_in():  # every law is converted, and once
        assert gs.plant(name, finance=euros)["lcoe_per_mwh"] == pytest.approx(gs.plant(name)["lcoe_per_mwh"] * factor)


def test_a_size_given_in_other_terms_displaces_the_presets():
    assert gs.plant("caes", preset="safaei", hours=5)["discharge_hours"] == pytest.approx(5)
    assert gs.plant("caes", preset="kapila", discharge_mw=50)["discharge_mw"] == pytest.approx(50)


@pytest.mark.parametrize("true", [1, np.True_])
def test_a_switch_brings_its_defaults_however_it_is_written(true):
    keys = gs.plant("gas-turbine", capture=true, part_load=True).technologies[""]
    assert (keys["start_cost_per_mw"], keys["min_load"]) == (274, 0.4)


def test_pumped_hydro_between_two_lakes_pays_for_no_dam():
    assert gs.plant("phs", dam_heights_m=[], dam_widths_m=[]).capital.set_index("item").loc["dams", "cost"] == 0


def test_a_store_cycles_only_as_often_as_it_can():
    assert gs.plant("caes", hours=100)["cycles_per_year"] == pytest.approx(8760 / 200)
    assert gs.plant("hydrogen", preset="james-2020", hours=720)["life_years"] == pytest.approx(50_500 / 4380)


def test_cost_factors_scale_items_and_om():
    usual, dearer = gs.plant("caes"), gs.plant("caes", {"cost_factors.cavern": 1.3, "cost_factors.om": 0})
    cavern = usual.capital.set_index("item").loc["cavern", "cost"]
    assert dearer["investment"] - usual["investment"] == pytest.approx(0.3 * cavern)
    assert (dearer["power_cost_per_kw"], dearer["om_per_year"]) == (pytest.approx(usual["power_cost_per_kw"]), 0)


@pytest.mark.parametrize(
    ("name", "design", "message"),
    [
        ("cease", {}, "plant: 'cease' is unknown; did you mean 'caes'"),
        ("caes", {"preset": "hunt"}, "preset: caes has no 'hunt'; did you mean 'huntorf'"),
        ("caes", {"cavern_max_barr": 80}, "cavern_max_barr: unknown key; did you mean 'cavern_max_bar'"),
        ("caes", {"cavern_max_bar": 40}, "cavern_max_bar: 40 is not above cavern_min_bar = 50"),
        ("caes", {"cavern_max_bar": "high"}, "cavern_max_bar: must be a number"),
        ("caes", {"cavern_depth_m": 250}, "cavern_max_bar: 70 would lift the rock, which presses with 59 bar"),
        ("caes", {"cavern_min_bar": 1}, "cavern_min_bar: 1 is not above the 1.01 bar"),
        ("caes", {"compressor_efficiency": 85}, "for 85 % write 0.85"),
        ("caes", {"compressor_stages": 2.5}, "compressor_stages: must be a whole number"),
        ("caes", {"stack_c": 40}, "stack_c: heat would flow from cold to hot"),
        ("caes", {"stack_c": 500}, "stack_c: the exhaust, at 416 C, has no heat to give"),
        ("caes", {"hp_inlet_c": 200}, "hp_inlet_c: air reaches combustor 1 at 356 C already"),
        ("caes", {"stage_ratio": 3}, "stage_ratio: 3 stages of 3 deliver 27 bar"),
        ("caes", {"lp_inlet_bar": 60}, "lp_inlet_bar: leaves an expander no fall in pressure"),
        ("caes", {"throttle_bar": 40}, "throttle_bar: counts only if throttled = true"),
        ("caes", {"hours": 5, "cavern_m3": 1e5}, "hours: counts only if cavern_m3 is not given"),
        ("caes", {"cost_factors": {"caverns": 2}}, "cost_factors.caverns: unknown item; did you mean 'cavern'"),
        ("caes", {"cost_factors": 3, "cost_factors.cavern": 2}, "cost_factors: must be a table of numbers"),
        ("caes", {"throttled": np.array([True, False])}, "throttled: must be true or false"),
        ("caes", {"priced_efficiencies": []}, "priced_efficiencies: has 0 values for 5 stages"),
        ("caes", {"preset": "kapila", "compressor_stages": 4}, "priced_efficiencies: has 5 values for 6 stages"),
        ("a-caes", {"preset": "kapila", "exchanger_pressure_loss": 0.0747}, "deliver 147 bar"),
        ("a-caes", {"hot_max_c": 400}, "hot_max_c: store 1 would cool air to 49 C.*second law"),
        ("a-caes", {"hot_max_c": 200}, "hot_max_c: even from ambient a stage reaches"),
        (
            "a-caes",
            {"air": "ideal", "compressor_stages": 1, "cavern_max_bar": 1200, "compressor_efficiency": 0.4},
            "too hot",
        ),
        ("d-caes", {"preset": "safaei-fit", "pipeline_km": 25}, "pipeline_fit: holds only for 50 km"),
        ("d-caes", {"charge_flow_ratio": 1}, "charge_flow_ratio: counts only if charge_mw is not given"),
        ("caes", {"expander_stages": 1, "lp_inlet_c": 700}, "lp_inlet_c: counts only if"),
        ("caes", {"cavern_model": "isobaric", "cushion_cost_per_mwh": 9}, "cushion_cost_per_mwh: counts only if"),
        ("caes", {"cavern_model": "isobaric", "cavern_most_bar_per_h": 9}, "cavern_most_bar_per_h: counts only if"),
        ("phs", {"head_m": 2}, "velocity_m_per_s: the pipe would lose"),
        ("phs", {"head_m": -5}, "head_m: must be above 0"),
        ("gas-turbine", {"cycle": "combined", "steam_efficiency": 0.7}, "steam_efficiency: the second law allows 0.5"),
        ("gas-turbine", {"turbine_inlet_c": 500}, "turbine_inlet_c: the expander cannot even drive the compressor"),
    ],
)
def test_an_impossible_design_is_refused_by_the_input_at_fault(name, design, message):
    with pytest.raises(gs.InputError, match=message):
        gs.plant(name, design)


@pytest.mark.parametrize(
    ("name", "design", "message"),
    [
        ("caes-btes", {"intercooler_c": 40}, 'intercooler_c: counts only if reheat = "gas"'),
        ("d-caes", {"boiler_credit": True, "heat_price_per_mwh": 9}, "heat_price_per_mwh: counts only if"),
        ("building-phs", {"plate_cost_per_t": 900}, 'plate_cost_per_t: counts only if tank_material = "steel"'),
        ("building-phs", {"tank_material": "steel", "strand_cost_per_t": 900}, "strand_cost_per_t: counts only if"),
        ("hydrogen", {"generator": "turbine", "om_share": 0.1}, "om_share: counts only if"),
        ("solar-thermal", {"preset": "reheat", "exhaust_bar": 0.1}, "exhaust_bar: counts only if"),
        (
            "a-caes",
            {"preset": "safaei", "hot_max_c": 700, "medium_max_c": 700},
            "hot_max_c: air leaves expander 1 at -2.* freeze",
        ),
        ("caes", {"hp_inlet_c": 1350, "lp_inlet_c": 1350}, "hp_inlet_c: 1350 is above the 550 of the plants built"),
        ("caes", {"cavern_min_bar": 300, "cavern_max_bar": 420}, "cavern_max_bar: the cavern lies 2,230 m deep"),
        ("caes", {"cavern_depth_m": 350}, "cavern_max_bar: 70 is above the 66 bar allowed at cavern_depth_m = 350"),
        ("caes", {"cavern_depth_m": 1000}, "cavern_min_bar: 50 is below the 71 bar .* or lower cavern_depth_m"),
        ("caes", {"cavern_max_bar": 105, "hours": 1}, "changes by 55 bar an hour, .* raise hours"),
        ("caes", {"cavern_model": "isothermal"}, "cavern_model: no wall keeps the air isothermal"),
        ("caes", {"compressor_stages": 1}, "compressor_stages: air leaves a compressor at 852 C"),
        ("a-caes", {"medium": "water", "compressor_stages": 2}, "medium_max_c: a store reaches 379 C, above the 230"),
        ("a-caes", {"preset": "safaei", "medium_kg_per_kg_air": 0.1}, "medium_kg_per_kg_air: so little cannot hold"),
        ("phs", {"penstock_m": 600}, "penstock_m: few sites"),
        ("solar-thermal", {"salt_kg_per_mw_s": 5}, "salt_kg_per_mw_s: cannot carry the heat"),
        ("caes", {"cavern_c": 5}, "cavern_c: no cooler reaches 5"),
        ("caes", {"hours": 100, "cycles_per_year": 300}, "cycles_per_year: only 43.8 fit"),
        ("solar-thermal", {"solar_multiple": 0.5}, "capacity_factor: is more than the best sites give"),
        ("a-caes", {"preset": "kapila"}, "medium_max_c: a store reaches 440 C"),
        ("d-caes", {"pipeline_diameter_m": 0.3}, "pipeline_diameter_m: the compressor must deliver"),
    ],
)
def test_a_doubtful_design_warns_by_the_input_at_fault(name, design, message):
    with pytest.warns(gs.InputWarning, match=message):
        gs.plant(name, design)


def test_a_datasheet_opens_with_its_headline():
    with pytest.warns(gs.InputWarning):
        sheet = gs.plant("gas-turbine", turbine_inlet_c=1600)
    headline = repr(sheet).partition("In full")[0].strip().splitlines()
    assert len(headline) <= 12
    assert headline[4].split()[:2] == ["Efficiency", f"{sheet['efficiency']:.3f}"]
    assert "those of the theses" in headline[-3]
    assert headline[-1].startswith("Warning: turbine_inlet_c")
