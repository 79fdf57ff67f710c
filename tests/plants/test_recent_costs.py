"""Recent costs against their sources, their projections, and what a result says about old ones."""

import pytest

import gridstow as gs
from building import scenario
from gridstow.inputs.plants import note_on_costs
from gridstow.inputs.scenario import plants_of
from gridstow.plants.registry import built_in

approx = pytest.approx
pytestmark = pytest.mark.filterwarnings("ignore::gridstow.InputWarning")


def recent(name, design=None, money=("USD", 2023), cost_year=None):
    return gs.plant(
        name, design, finance=gs.Finance(costs="recent", cost_year=cost_year, currency=money[0], year=money[1])
    )


@pytest.mark.parametrize(
    ("name", "design", "cost_year", "per_kw", "om_per_kw"),
    [  # rows of the ATB's tables; the years 2033 and 2045 lie between those that gridstow holds
        ("wind", {}, None, 1758.7, 40.74),
        ("wind", {}, 2033, 1304.7, 31.69),
        ("pv", {}, 2045, 797.7, 17.92),
        ("gas-turbine", {}, 2033, 1050.7, 25.7),
        ("gas-turbine", {"cycle": "combined"}, 2050, 1090.9, 29.8),
        ("gas-turbine", {"capture": True}, 2025, 2685.6, 71.3),
        ("gas-turbine", {"capture": True}, 2045, 1651.5, 44.8),
    ],
)
def test_generators_have_the_costs_of_the_atb(name, design, cost_year, per_kw, om_per_kw):
    keys = recent(name, design, cost_year=cost_year).technologies[""]
    assert (keys["capex_per_kw"], keys["fom_per_kw_year"]) == approx((per_kw, om_per_kw), rel=3e-3)


def test_a_battery_has_the_costs_of_the_atb_and_is_not_charged_twice_for_fade():
    keys = recent("li-ion", cost_year=2045).technologies[""]
    assert (keys["discharge"]["capex_per_kw"], keys["store"]["capex_per_kwh"]) == approx((309.33, 116.98), rel=1e-3)
    assert (keys["store"]["fom_per_kwh_year"], "hours" in keys) == (approx(2.9245, rel=1e-3), False)


@pytest.mark.parametrize(
    ("name", "per_kw", "per_kwh", "efficiency", "within"),
    [  # PNNL's figures for 2030. The last efficiency comes from the cycle, with nothing fitted to it.
        ("flow-battery", 145, 289, 0.65, 1e-9),
        ("liquid-air", 908, 178, 0.545, 0.1),
    ],
)
def test_the_long_duration_stores_agree_with_pnnl(name, per_kw, per_kwh, efficiency, within):
    sheet = recent(name, money=("USD", 2021), cost_year=2030)
    assert (sheet["power_cost_per_kw"], sheet["energy_cost_per_kwh"]) == approx((per_kw, per_kwh))
    assert sheet["round_trip_efficiency"] == approx(efficiency, rel=within)


def test_pumped_heat_has_pnnls_efficiency_and_pays_for_salt_what_a_caes_pays():
    sheet = recent("pumped-heat", money=("USD", 2016))
    costs = sheet.capital.set_index("item")["cost"]
    assert sheet["round_trip_efficiency"] == approx(0.60, rel=0.05)
    price = recent("a-caes", {"medium": "salt"}, ("USD", 2016)).inputs.loc["medium_cost_per_kg", "value"]
    assert costs["salt"] == approx(1000 * sheet["salt_t"] * price)
    in_2021 = 270.97 / 240.007 * (costs["salt"] + costs["salt_tanks"]) / 1e6
    assert in_2021 == approx(33, rel=0.1)  # PNNL's whole store


def test_iron_air_meets_its_vendors_targets_and_gets_no_free_power():
    sheet = recent("iron-air", money=("EUR", 2023), cost_year=2030)
    assert (sheet["investment_per_kw"], sheet["om_per_year"] / 100e3) == approx((2000, 20))
    assert 0.40 < sheet["round_trip_efficiency"] < 0.45
    assert sheet.replace({"hours": 10})["investment"] == approx(sheet["investment"])
    assert sheet.replace({"cycles_per_year": 21}).warnings[0].startswith("cycles_per_year: it may give 2,000 hours")


def test_hydrogen_has_the_costs_and_lives_of_the_danish_catalogue():
    sheet = recent("hydrogen", {"hydrogen_store": "cavern", "hours": 100}, ("EUR", 2020), 2030)
    costs, keys = sheet.capital.set_index("item")["cost"], sheet.technologies[""]
    assert sheet["round_trip_efficiency"] == approx(0.622 * 0.95 * 0.5)
    assert costs["electrolyser"] == approx(550 * 1000 * sheet["work_ratio"])
    assert costs["hydrogen_store"] == approx(2.13 * 200_000)
    assert [keys[part]["lifetime_years"] for part in ("charge", "discharge", "store")] == [25, 10, 100]
    assert keys["charge"]["vom_per_mwh"] == approx(0.3 * 550_000 / 80_000)


def test_a_hydrogen_turbine_is_the_gas_turbine_at_a_tenth_more():
    sheet, for_gas = recent("hydrogen", {"generator": "combined-cycle"}), recent("gas-turbine", {"cycle": "combined"})
    assert sheet.technologies[""]["discharge"]["capex_per_kw"] == approx(1466.63, rel=1e-3)
    assert sheet["round_trip_efficiency"] == approx(0.587 * 0.95 * for_gas["efficiency"], rel=0.01)
    burning, fired = (
        recent(name, {"cavern_max_bar": 100}).technologies[""]["discharge"] for name in ("caes-lte", "caes")
    )
    assert burning["capex_per_kw"] == approx(1.1 * fired["capex_per_kw"], rel=0.02)


@pytest.mark.parametrize("store", ["tank", "cavern"])
@pytest.mark.parametrize("finance", [{}, {"costs": "recent", "cost_year": 2040}])
def test_plants_that_share_a_component_pay_one_price_for_it(store, finance):
    plain, cold, hot = (
        gs.plant(name, hydrogen_store=store, finance=finance) for name in ("hydrogen", "caes-lte", "caes-hte")
    )

    def per(sheet, item, amount):
        return sheet.capital.set_index("item")["cost"][item] / amount

    assert [per(each, "hydrogen_store", each["hydrogen_t"]) for each in (cold, hot)] == approx(
        [per(plain, "hydrogen_store", plain["hydrogen_t"])] * 2
    )
    assert per(cold, "electrolyser", cold["electrolyser_mw"]) == approx(per(plain, "electrolyser", plain["work_ratio"]))
    assert cold["electrolyser_work_mwh"] / cold["hydrogen_t"] == approx(
        plain["work_ratio"] * plain["store_mwh"] / plain["hydrogen_t"], rel=2e-3
    )


@pytest.mark.parametrize(
    ("name", "preset"),
    [
        (name, each)
        for name, kind in built_in().items()
        for each in kind.presets
        if each.startswith(("james", "kapila", "safaei"))
    ],
)
def test_a_preset_keeps_its_published_costs(name, preset):
    assert recent(name, {"preset": preset}, ("USD", 2014), 2040).figures.equals(gs.plant(name, preset=preset).figures)


@pytest.mark.parametrize(
    ("design", "finance", "message"),
    [
        ({}, {"cost_year": 2030}, 'finance.cost_year: only recent costs have projections; set costs = "recent"'),
        ({}, {"costs": "recent", "cost_year": 2060}, "finance.cost_year: must be at most 2050"),
        ({"cost_year": 2030}, {}, 'cost_year: counts only if costs = "recent"'),
        ({"cost_year": "soon"}, {"costs": "recent"}, "cost_year: must be a number"),
    ],
)
def test_a_cost_year_is_honoured_or_refused(design, finance, message):
    with pytest.raises(gs.InputError, match=message):
        gs.plant("wind", design, finance=finance)


def test_a_saved_result_names_the_plants_that_have_old_costs(tmp_path):
    plants = {
        "new": gs.Plant(plant="gas-turbine"),
        "old": gs.Plant(plant="gas-turbine", design={"preset": "james"}),
        "iron": gs.Plant(plant="iron-air"),
    }

    def note(changes):
        gs.solve(scenario([1, 2], plants).replace(changes)).save(tmp_path / "run.nc")
        loaded = gs.load(tmp_path / "run.nc").scenario
        return note_on_costs(plants_of(loaded), loaded.finance)

    assert note({}).startswith("The costs of new, old are those of the theses")
    assert note({"finance.costs": "recent"}).startswith("The costs of old are")
    assert note({"finance.costs": "recent", "technologies.old": None}) is None
    assert "costs of phs are those of the theses" in repr(gs.compare(["phs", "pumped-heat"]))
