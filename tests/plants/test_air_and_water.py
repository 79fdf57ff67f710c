"""The air plants and pumped hydro, against real plants, published costs and cases solved by hand."""

import pytest
from CoolProp.CoolProp import PropsSI

import gridstow as gs
from gridstow.plants.air import media
from gridstow.plants.transient import Site

approx = pytest.approx
pytestmark = pytest.mark.filterwarnings("ignore::gridstow.InputWarning")


def items(sheet):
    return sheet.capital.groupby("item")["cost"].sum()


@pytest.mark.parametrize(("preset", "output_mw", "heat_rate"), [("huntorf", 290, 5.8), ("mcintosh", 110, 0.75 * 5.8)])
def test_the_two_real_plants_have_their_output_and_heat_rate(preset, output_mw, heat_rate):
    """The figures are those of Safaei's chapter 3."""
    sheet = gs.plant("caes", preset=preset)
    assert [sheet["discharge_mw"], sheet["heat_rate_gj_per_mwh"]] == approx([output_mw, heat_rate], rel=0.05)
    assert not sheet.warnings


def test_huntorfs_work_ratio_is_within_a_tenth():
    assert gs.plant("caes", preset="huntorf")["work_ratio"] == approx(0.82, rel=0.1)


def test_a_wall_is_adiabatic_in_a_short_cycle_and_isothermal_in_a_long_one():
    def m3_per_kwh(model, hours):
        return 1 / gs.plant("caes", cavern_model=model, hours=hours)["output_kwh_per_m3"]

    assert m3_per_kwh("wall", 0.01) == approx(m3_per_kwh("adiabatic", 1), rel=0.01)
    assert m3_per_kwh("wall", 20_000) == approx(m3_per_kwh("isothermal", 1), rel=0.01)


def test_a_cavern_given_by_its_volume_is_the_one_given_by_its_hours():
    by_hours = gs.plant("caes", hours=40)
    assert gs.plant("caes", cavern_m3=by_hours["cavern_m3"])["discharge_hours"] == approx(40, rel=2e-3)


def test_depth_and_cushion_air_by_hand():
    """Rock of 2,400 kg/m3 bears 70 bar from 372 m. At one temperature, 50 of 70 bar stay behind."""
    shallow, deep = (gs.plant("caes", cavern_model="isothermal", cavern_depth_m=depth) for depth in (None, 700))
    assert shallow["cavern_depth_m"] == approx(70e5 / (0.8 * 2400 * 9.81))
    assert items(deep)["wells"] == approx(2.32 * 528 * 700 * deep["cavern_m3"] / 300_000)
    assert deep["investment"] > shallow["investment"]
    assert deep["cushion_air_t"] == approx(2.5 * deep["air_t"])
    assert items(deep)["cushion_air"] == approx(2.5 * deep["electricity_in_mwh"] * 50)


def test_too_little_medium_takes_too_little_heat_and_too_much_dilutes_it():
    """A kg of air matches 1004.5 / 2060 kg of oil. Half of that takes half the heat; twice warms half as far."""
    matched = gs.plant("a-caes")
    half, same, twice = (gs.plant("a-caes", medium_kg_per_kg_air=each * 1004.5 / 2060) for each in (0.5, 1, 2))
    assert same["work_ratio"] == approx(matched["work_ratio"])
    assert items(matched)["medium"] == approx(
        matched["air_t"] * 2000 * 1004.5 / 2060 * matched.inputs.loc["medium_cost_per_kg", "value"]
    )
    assert half["store_1_heat_mwh"] / half["air_t"] == approx(matched["store_1_heat_mwh"] / matched["air_t"] / 2)
    assert twice["store_1_heat_mwh"] / twice["air_t"] == approx(matched["store_1_heat_mwh"] / matched["air_t"])
    assert twice["hottest_store_c"] - 25 == approx((matched["hottest_store_c"] - 25) / 2)
    assert matched["lcos_per_mwh"] < min(half["lcos_per_mwh"], twice["lcos_per_mwh"])


@pytest.mark.parametrize(
    ("liquid", "name", "t_c"),
    [(media.WATER, "Water", 140), (media.WATER, "Water", 230), (media.OIL, "INCOMP::TVP1", 380)],
)
def test_the_media_boil_and_hold_heat_as_coolprop_says(liquid, name, t_c):
    assert 1 + liquid.excess_bar(t_c) == approx(PropsSI("P", "T", t_c + 273.15, "Q", 0, name) / 1e5, rel=0.05)
    cold, hot = (PropsSI("H", "T", each + 273.15, "P", 40e5, name) for each in (25, t_c))
    assert liquid.j_per_kg_k == approx((hot - cold) / (t_c - 25), rel=0.03)


def test_each_medium_is_priced_and_keeps_within_its_limit():
    oil, water, salt = (gs.plant("a-caes", medium=each) for each in ("oil", "water", "salt"))
    assert oil.warnings + water.warnings + salt.warnings == ()
    assert water["energy_cost_per_kwh"] < salt["energy_cost_per_kwh"] < oil["energy_cost_per_kwh"]
    assert salt["tanks_m3"] == approx(2000 * salt["air_t"] * 1004.5 * (1 / (1420 * 1850) + 1 / (4270 * 890)))


def test_the_compressor_train_is_calibrated_to_safaeis_table_18():
    sheet = gs.plant("caes", finance={"year": 2009})
    keys = sheet.technologies[""]
    assert [keys[part]["capex_per_kw"] for part in ("charge", "discharge")] == approx([476, 515], rel=0.05)
    assert "motor" in items(sheet)
    assert "motor" not in items(gs.plant("caes", preset="kapila"))


@pytest.mark.parametrize(
    ("name", "hours", "per_kw", "per_kwh", "om_per_kw"), [("caes", 24, 1061, 6.11, 9.83), ("phs", 10, 1567, 64, 15.6)]
)
@pytest.mark.parametrize("year", [2025, 2050])
def test_recent_costs_are_near_pnnls(name, hours, per_kw, per_kwh, om_per_kw, year):
    finance = {"year": 2021, "costs": "recent", "cost_year": year}
    sheet, usual = gs.plant(name, discharge_mw=1000, hours=hours, finance=finance), gs.plant(name, finance=finance)
    found = [sheet["power_cost_per_kw"], sheet["energy_cost_per_kwh"], sheet["om_per_year"] / 1e6]
    assert found == approx([per_kw, per_kwh, om_per_kw], rel=0.1)
    assert [usual["power_cost_per_kw"], usual["energy_cost_per_kwh"]] == approx([per_kw, per_kwh], rel=0.25)


def test_compressors_work_in_proportion_to_the_temperature_of_the_day():
    """With coolers that reach ambient, every stage starts from it. Stores give the extra heat back."""
    fired, adiabatic = gs.plant("caes", cooler_approach_k=0), gs.plant("a-caes")
    for day_c in (-20, 25, 45):
        ratio = fired.design.at_ambient(day_c, fired.evaluation)["work_ratio"] / fired["work_ratio"]
        assert ratio == approx((day_c + 273.15) / 298.15, rel=1e-3)
        found = adiabatic.design.at_ambient(day_c, adiabatic.evaluation)["work_ratio"]
        assert found == approx(adiabatic["work_ratio"], rel=5e-3)


def test_a_model_in_time_leaves_later_datasheets_as_they_were():
    """Both read one cached cycle, and the model runs its stores at other temperatures."""
    sheet = gs.plant("a-caes", preset="safaei")
    sizes = {key: part.size for key, part in sheet.evaluation.parts.items()}
    sheet.design.running(sizes, sheet.evaluation, Site())
    assert gs.plant("a-caes", preset="safaei").figures.equals(sheet.figures)


def test_a_pipeline_keeps_its_bore_on_a_hot_day():
    by_drop = gs.plant("d-caes", pipeline_drop_kpa_per_km=25)
    by_bore = gs.plant("d-caes", pipeline_diameter_m=by_drop["pipeline_diameter_m"])
    assert by_drop.design.at_ambient(45, by_drop.evaluation) == approx(
        by_bore.design.at_ambient(45, by_bore.evaluation)
    )
