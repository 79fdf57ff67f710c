import math

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import gridstow as gs
from building import scenario, stamped, windy_days
from gridstow.plants.transient import Site

approx = pytest.approx
pytestmark = pytest.mark.filterwarnings("ignore::gridstow.InputWarning")
ERRORS = ["shortfall_share", "electricity_error_share", "fuel_error_share", "heat_error_share"]
STILL = {"wall_factor": 0, "tank_loss_per_hour": 0, "head_swing_share": 0, "half_load_loss": 0}


def planned(plant, **design):
    return gs.solve(
        windy_days(s=gs.Plant(plant=plant, design=design, discharge={"min_mw": 100}, store={"min_mwh": 400}))
    )


def machine(plant, site=(), **design):
    sheet = gs.plant(plant, **design)
    sizes = {"charge": sheet["discharge_mw"]} | {part: each.size for part, each in sheet.evaluation.parts.items()}
    return sheet, sizes, sheet.design.running(sizes, sheet.evaluation, Site(**dict(site)))


@pytest.mark.parametrize(
    ("plant", "design"),
    [
        ("caes", {"cavern_model": "isobaric"}),
        ("a-caes", {"cavern_model": "isobaric"}),
        ("d-caes", {"cavern_model": "isobaric", "pipeline_km": 0}),
        ("phs", {"pipe_efficiency": 0.97}),
        ("li-ion", {}),
    ],
)
def test_under_the_linear_assumptions_the_error_vanishes(plant, design):
    """Constant pressure, temperature, head and friction make every MWh like any other."""
    report = gs.replay(planned(plant, **design), **STILL).summary()["s"]
    assert [report[key] for key in ERRORS] == approx([0] * 4, abs=1e-7)
    assert (report["limits"], report["planned_mwh_per_year"] > 1e4) == ({}, True)


@pytest.mark.parametrize(
    ("plant", "design", "site"),
    [
        ("caes", {"cavern_model": "adiabatic"}, STILL),
        ("caes", {"preset": "huntorf", "cavern_model": "isothermal"}, {"wall_factor": 1e6}),
        ("d-caes", {"cavern_model": "adiabatic"}, STILL),
        ("caes-hte", {"cavern_model": "adiabatic"}, STILL),
        ("a-caes", {"throttled": True, "cavern_model": "isothermal"}, STILL | {"wall_factor": 1e6}),
        ("phs", {"pipe_efficiency": 0.97}, {"head_swing_share": 0.2}),
    ],
)
def test_whole_cycles_at_rated_power_give_the_datasheet(plant, design, site):
    """Two separate calculations: the one steps in time, and the other integrates over pressure."""
    sheet, sizes, model = machine(plant, site, **design)
    for _ in range(12):
        moves = [
            model.step(sizes["charge"], 0, 0.25, set()) for _ in range(int(8 * sizes["store"] / sizes["charge"] * 1.5))
        ]
        moves += [
            model.step(0, sizes["discharge"], 0.25, set()) for _ in range(int(6 * sizes["store"] / sizes["discharge"]))
        ]
    drawn, given, fuel, heat, *_ = map(sum, zip(*moves, strict=True))
    assert given == approx(sizes["store"], rel=5e-3)
    expected = [sheet[key] for key in ("work_ratio", "heat_rate_gj_per_mwh", "heat_per_charge")]
    assert [drawn / given, fuel / given, heat / drawn] == approx(expected, rel=3e-3)


def test_a_cavern_by_hand():
    """Without a wall, filling raises the pressure by gamma R T dm / V. At rest, the wall cools it with a known time."""
    sheet, sizes, model = machine("caes", STILL, cavern_model="adiabatic")
    kg = model.step(sizes["charge"], 0, 3, set()).put
    assert model.state()[0] == approx(50 + 1.4 * 287 * 328.15 * kg / sheet["cavern_m3"] / 1e5)
    _, _, model = machine("caes", {"rock_c": 20})
    model.fill_to(1)
    bar, hot_c = model.state()
    j_per_m3_k = bar * 1e5 / (hot_c + 273.15) / 0.4
    model.step(0, 0, 10, set())
    assert model.state()[1] == approx(20 + (hot_c - 20) * math.exp(-0.2356 * 36000 / j_per_m3_k))


def test_a_reservoir_by_hand():
    """The upper half of the water stands at a mean head of 525 m, not 500; an empty one gives (450 / 500)^1.5."""
    _, sizes, model = machine("phs", {"head_swing_share": 0.2}, pipe_efficiency=1)
    model.fill_to(1)
    model.step(0, sizes["discharge"], 0.525 * sizes["store"] / sizes["discharge"], limits := set())
    assert (model.state()[0], limits) == (approx(500), set())
    model.fill_to(1e-3)
    assert model.step(0, sizes["discharge"], 1e-3, limits).output_mwh == approx(
        1e-3 * sizes["discharge"] * 0.9**1.5, rel=1e-3
    )
    assert limits == {"head too low for the output"}


def until(limit, model, charge_mw, discharge_mw):
    """What the machine moves at this power, before it meets the limit."""
    moves, limits = [], set()
    while limit not in limits:
        moves.append(model.step(charge_mw, discharge_mw, 0.1, limits))
    return list(map(sum, zip(*moves, strict=True)))


@pytest.mark.parametrize(
    "design", [{}, {"hours": 60, "charge_flow_ratio": 3}, {"preset": "huntorf"}, {"preset": "mcintosh"}]
)
def test_a_cavern_with_a_wall_holds_what_stepping_it_in_time_gives(design):
    """The datasheet has the closed form for constant flows; the replay steps the first law at constant power."""
    sheet, sizes, model = machine("caes", **design)
    for _ in range(5):
        drawn = until("cavern full", model, sizes["charge"], 0)[0]
        output = until("cavern empty", model, 0, sizes["discharge"])[1]
    assert [output, drawn / output] == approx([sizes["store"], sheet["work_ratio"]], rel=0.01)


def test_mcintosh_gives_its_26_hours_between_a_cycle_without_rest_and_a_cavern_topped_up():
    sheet, sizes, model = machine("caes", preset="mcintosh")
    for _ in range(300):
        model.step(sizes["charge"], 0, 1, set())
    assert sheet["discharge_hours"] < 26 < until("cavern empty", model, 0, sizes["discharge"])[1] / sizes["discharge"]


@pytest.mark.parametrize("plant", ["caes", "phs"])
def test_at_half_load_a_lone_machine_needs_more_for_each_mwh(plant):
    moves = []
    for loss in (0, 0.1):
        _, sizes, model = machine(
            plant, {"units": 1, "half_load_loss": loss}, **{"phs": {"pipe_efficiency": 1}}.get(plant, {})
        )
        model.fill_to(0.5)
        moves.append(
            [
                model.step(sizes["charge"] / 2, 0, 1e-3, set()).put,
                model.step(0, sizes["discharge"] / 2, 1e-3, set()).taken,
            ]
        )
    assert moves[1] == approx([0.9 * moves[0][0], moves[0][1] / 0.9], rel=1e-4)


def test_a_plan_that_empties_a_cavern_too_fast_is_told_so():
    _, sizes, model = machine("caes")
    model.fill_to(1)
    model.step(0, sizes["discharge"], 1, slow := set())
    model.step(0, 12 * sizes["discharge"], 0.5, fast := set())
    assert (slow, fast) == (set(), {"pressure changes faster than the rock bears"})


@pytest.mark.parametrize(
    ("plant", "preset", "most"),
    [
        *((plant, None, 0.03) for plant in ("caes", "d-caes", "a-caes", "caes-hte", "caes-btes", "phs")),
        ("caes", "huntorf", 0.03),
        ("caes", "mcintosh", 0.03),
        ("building-phs", None, 0.1),  # its head falls to almost nothing
    ],
)
def test_a_plant_delivers_about_what_its_datasheet_promises(plant, preset, most):
    found = gs.replay(planned(plant, **({"preset": preset} if preset else {})))
    report, trace = found.summary()["s"], found.traces["s"]
    assert (report["model"] != "linear", report["shortfall_share"] < most) == (True, True)
    assert report["shortfall_share"] == approx(
        1 - trace["discharge_mw"].sum() / trace["planned_discharge_mw"].sum(), abs=1e-9
    )
    assert (trace["charge_mw"] <= trace["planned_charge_mw"] + 1e-6).all()


def test_a_plan_that_trusts_a_leaky_store_falls_short_and_the_corrected_one_less():
    result = planned("a-caes")
    found = gs.replay(result, tank_loss_per_hour=0.01)
    first = found.summary()["s"]
    assert (first["shortfall_share"] > 0.03, "heat store empty" in first["limits"]) == (True, True)
    second = gs.replay(gs.solve(result.scenario.replace(found.corrected)), tank_loss_per_hour=0.01).summary()["s"]
    assert second["shortfall_share"] < first["shortfall_share"]
    assert abs(second["electricity_error_share"]) < first["electricity_error_share"] / 5


def test_operated_fleets_weather_years_and_idle_stores_replay_too():
    result = planned("phs", pipe_efficiency=1)
    assert gs.replay(gs.operate(result, "4d", "1d", changes={"reliability.unserved_per_mwh": 1e4}), **STILL).table.loc[
        "s", "shortfall_share"
    ] == approx(0, abs=1e-7)
    sun = gs.Generator(availability=stamped([1, 0, 0, 1], "2018-12-31T22:00"), capex_per_kw=1)
    plants = {
        "sun": sun,
        "s": gs.Plant(plant="caes", design={"cavern_model": "isobaric"}),
        "idle": gs.Plant(plant="phs", discharge={"fixed_mw": 0}),
    }
    found = gs.replay(gs.solve(scenario(100, plants, time={"years": True})), half_load_loss=0)
    assert list(found.table["shortfall_share"]) == approx([0, 0], abs=1e-7)
    assert [ax.get_ylabel() for ax in found.plot().figure.axes] == ["Output of s [MW]", "Cavern\n[bar]", "Cavern\n[°C]"]
    with pytest.raises(gs.InputError, match="did you mean 'wall_factor'"):
        gs.replay(result, wall_factr=1)


def with_hydro(time=None, **hydro):
    """Eight steps, in which a reservoir fills, spills and is drawn down beside a D-CAES plant."""
    fixed = {"discharge": {"fixed_mw": 40}, "store": {"fixed_mwh": 100}}
    technologies = {
        "wind": gs.Generator(availability=[1, 1, 1, 0, 0, 1, 0, 0], fixed_mw=200),
        "diesel": gs.Generator(vom_per_mwh=5000),
        "hydro": gs.Storage(inflow=[90, 60, 0, 0, 10, 0, 0, 5], **fixed, **hydro),
        "s": gs.Plant(plant="d-caes", design={"cavern_model": "isobaric", "pipeline_km": 0}),
    }
    return scenario([100] * 8, technologies, **({"time": time} if time else {}))


@pytest.mark.parametrize(
    ("time", "hydro"),
    [
        (None, {}),
        (None, {"initial_mwh": 80, "loss_per_hour": 0.05, "min_level": 0.2, "max_level": [1, 1, 0.9, 1, 1, 1, 1, 1]}),
        ({"weights": {"length_hours": [1, 3, 2, 1, 4, 1, 0.5, 2]}}, {"loss_per_hour": [0.1, 0] * 4}),
        (None, {"round_trip_efficiency": [0.9, 0.5] * 4, "discharge_availability": [1, 0.5] * 4}),
    ],
)
def test_a_linear_store_with_any_of_its_keys_replays_to_its_planned_levels(time, hydro):
    result = gs.solve(with_hydro(time, **hydro))
    found = gs.replay(result, **STILL)
    assert result.dispatch["hydro.spill"].sum() > 1 < result.dispatch["s.discharge"].sum()
    assert list(found.traces["hydro"]["level_mwh"]) == approx(list(result.levels["hydro"]), abs=1e-4)
    assert found.table[ERRORS].to_numpy(dtype=float) == approx(0, abs=1e-6)


def test_a_reservoir_takes_inflow_and_keeps_its_least_level():
    plant = gs.Plant(plant="phs", design={"pipe_efficiency": 1}, inflow=30.0, min_level=0.5, loss_per_hour=0.01)
    result = gs.solve(windy_days(s=plant))
    assert gs.replay(result, **STILL).table.loc["s", "shortfall_share"] == approx(0, abs=2e-3)
    worse = gs.replay(result, half_load_loss=0.25, units=1)
    assert "reservoir empty" in worse.summary()["s"]["limits"]
    assert worse.traces["s"]["head_m"].min() == approx(500, abs=0.3)  # half full


def test_a_cavern_keeps_its_levels_and_takes_no_inflow():
    stated = windy_days(
        s=gs.Plant(plant="caes", design={"cavern_model": "isobaric"}, min_level=0.5, loss_per_hour=0.002)
    )
    result = gs.solve(stated)
    assert gs.replay(result, **STILL).table.loc["s", "shortfall_share"] == approx(0, abs=1e-6)
    assert "cavern empty" in gs.replay(result).summary()["s"]["limits"]
    with pytest.raises(gs.InputError, match=r"technologies\.s\.inflow: a cavern takes none"):
        gs.replay(gs.solve(stated.replace({"technologies.s.inflow": 1.0})))


def test_compressors_follow_the_ambient_series_in_replay_as_in_the_plan():
    plant = gs.Plant(plant="caes", design={"cavern_model": "isobaric"}, ambient_c="air")
    technologies = {"sun": gs.Generator(availability=[1, 1, 0, 0], fixed_mw=190), "s": plant}
    result = gs.solve(scenario([100] * 4, technologies, series={"air": [-20, 45, 0, 0]}))
    report = gs.replay(result, **STILL).summary()["s"]
    assert result.dispatch["s.charge"].sum() < 0.97 * 200 * gs.plant("caes", cavern_model="isobaric")["work_ratio"]
    assert [report[key] for key in ERRORS] == approx([0] * 4, abs=1e-6)
    assert "work_ratio" not in report["corrected"]


def test_the_plot_takes_a_stores_label_and_colour_and_the_steps_lengths():
    lengths = {"weights": {"length_hours": [1, 3, 2, 1, 4, 1, 1, 2]}}
    ax = gs.replay(gs.solve(with_hydro(lengths, label="Lake", colour="#123456"))).plot("hydro", ax=Figure().subplots())
    replayed = ax.patches[1]
    assert (ax.get_ylabel(), to_hex(replayed.get_facecolor())) == ("Output of Lake [MW]", "#123456")
    assert 24 * np.diff(replayed.get_data().edges) == approx(lengths["weights"]["length_hours"])
