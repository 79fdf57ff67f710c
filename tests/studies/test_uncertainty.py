import math

import numpy as np
import pytest

import gridstow as gs
from building import scenario, turbine


def line(point):
    return 3 * point["a"] - point["b"]


def test_a_tornado_by_hand():
    table = gs.Uncertainty(line, {"b": (0, 10), "a": (1, 2, 3)}).tornado().table.loc["value"]
    assert table.to_dict("index") == {
        "b": {"low": 0, "high": 10, "at_low": 6, "at_base": 1, "at_high": -4, "swing": 10},
        "a": {"low": 1, "high": 3, "at_low": -2, "at_base": 1, "at_high": 4, "swing": 6},
    }
    assert list(table.index) == ["b", "a"]


def test_monte_carlo_has_the_moments_of_its_inputs_and_follows_its_seed():
    study = gs.Uncertainty(line, {"a": (0, 1, 5), "b": gs.Normal(1, 2)})
    found = study.monte_carlo(4000, seed=3)
    assert found.table.loc["value", ["mean", "std"]].to_list() == pytest.approx(
        [5, math.sqrt(9 * 21 / 18 + 4)], rel=0.02
    )
    assert found.inputs.equals(study.monte_carlo(4000, seed=3).inputs)
    assert not found.inputs.equals(study.monte_carlo(4000, seed=4).inputs)


def test_morris_gives_the_slopes_of_a_line_over_each_range():
    table = gs.Uncertainty(line, {"a": (0, 1), "b": (0, 10)}).morris(6).table.loc["value"]
    assert table[["mu_star", "mu", "sigma"]].to_numpy() == pytest.approx(np.array([[10, -10, 0], [3, 3, 0]]), abs=1e-9)


def test_sobol_gives_the_known_indices_of_ishigamis_function():
    def ishigami(x):
        return math.sin(x["a"]) * (1 + 0.1 * x["c"] ** 4) + 7 * math.sin(x["b"]) ** 2

    study = gs.Uncertainty(ishigami, dict.fromkeys("abc", (-math.pi, math.pi)))
    table = study.sobol(2000).table.loc["value"].sort_index()
    assert table[["first", "total"]].to_numpy() == pytest.approx(
        np.array([[0.314, 0.558], [0.442, 0.442], [0, 0.244]]), abs=0.02
    )
    assert study.sobol(8).table.equals(study.sobol(8).table)


def test_a_plants_draws_are_its_datasheets():
    found = gs.Uncertainty("caes", {"compressor_stages": (2, 5), "cost_factors.cavern": 0.3}, "investment").monte_carlo(
        5
    )
    for point, investment in zip(found.inputs.to_dict("records"), found.figures["investment"], strict=True):
        assert gs.plant("caes", point)["investment"] == investment
    assert "investment" in repr(found)


@pytest.mark.parametrize("system", [1, 2, 3, 4])
def test_the_solar_multiple_ranks_first_as_in_thaker(system):
    sheet = gs.plant("solar-thermal", preset=f"thaker-s{system}")
    assert (
        gs.Uncertainty(sheet, "thaker-cost", "storage_adder_per_mwh").morris(60).table.index[0][1] == "solar_multiple"
    )


@pytest.mark.filterwarnings("ignore::gridstow.InputWarning")
@pytest.mark.parametrize(
    ("name", "preset"),
    [
        ("building-phs", "james"),
        ("li-ion", "james"),
        ("hydrogen", "james"),
        ("gas-turbine", "james"),
        ("a-caes", "kapila-life-cycle"),
    ],
)
def test_the_presets_of_ranges_can_be_drawn(name, preset):
    assert gs.Uncertainty(name, preset).monte_carlo(20).table["draws"].item() == 20


def test_impossible_points_are_counted_and_stop_only_the_methods_that_need_all():
    study = gs.Uncertainty("caes", {"cavern_max_bar": (40, 80)})
    with pytest.warns(gs.InputWarning, match="5 of 20 points have no figures. The first: cavern_max_bar"):
        assert study.monte_carlo(20).table["draws"].item() == 15
    with pytest.warns(gs.InputWarning), pytest.raises(gs.InputError, match="Sobol's method needs every point"):
        study.sobol(8)


def test_a_scenario_by_hand():
    """100 MW of gas: 10 % of the capital, and 876,000 MWh at 10 GJ each."""
    problem = scenario([100, 100], {"gas": turbine(capex_per_kw=500)})
    inputs = {"fuels.gas.price_per_gj": 0.2, "technologies.gas.capex_per_kw": (-100, 1000)}
    with pytest.warns(gs.InputWarning, match="capex_per_kw: must be at least 0"):
        table = gs.Uncertainty(problem, inputs, workers=1).tornado().table.loc["total_cost_per_year"]
    assert table.loc["fuels.gas.price_per_gj", "at_low":].to_list() == pytest.approx(
        [40.04e6, 48.8e6, 57.56e6, 17.52e6]
    )
    assert table.loc["technologies.gas.capex_per_kw", "at_high"] == pytest.approx(53.8e6)


@pytest.mark.parametrize("key", ["demand.electricity.north", "technologies.a.b.c.vom_per_mwh"])
def test_a_relative_range_finds_a_value_under_a_name_with_dots(key):
    technologies = {"a.b.c": gs.Generator(zone="north", vom_per_mwh=2)}
    problem = scenario({"north": 50.0}, technologies, series={"hours": [1]}, imported={"source": "a test"})
    assert gs.Uncertainty(problem, {key: 0.1}).tornado().table["swing"].item() == pytest.approx(0.2 * 50 * 8760 * 2)


def test_a_scenarios_preset_is_that_of_its_plants():
    problem = scenario([100, 100], {"peaker": gs.Plant(plant="gas-turbine")})
    found = gs.Uncertainty(problem, "james", workers=1).monte_carlo(3)
    assert list(found.inputs) == ["technologies.peaker.design.cost_per_kw"]
    assert np.diff(found.figures["total_cost_per_year"]) == pytest.approx(1e4 * np.diff(found.inputs.iloc[:, 0]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("caes", {"cavern_bar": 0.1}), "cavern_bar: caes has no such input; did you mean"),
        (("caes", {"hours": (9, 3)}), "hours: Uniform.*the lower first"),
        (("caes", {"hours": "long"}), "hours: give a share such as 0.3"),
        (("caes", {"hot_max_c": 0.1}), "hot_max_c: is None, so no range can be relative"),
        (("caes", "kapila"), "inputs: there is no preset 'kapila'; did you mean 'kapila-cost'"),
        (("caes", {"hours": 0.1}, "lcoe"), "outputs: there is no 'lcoe'; did you mean 'lcoe_per_mwh'"),
        ((gs.example(), {"fuels.gas.pricee": (3, 4)}), "fuels.gas.pricee: unknown key"),
        ((gs.example(), {"technologies.caes.cavern_max_bar": (60, 90)}), "write design.cavern_max_bar"),
        ((3, {"hours": 0.1}), "subject: must be a plant's name"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(gs.InputError, match=message):
        gs.Uncertainty(*arguments).tornado()
