import itertools
import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gridstow as gs
from building import scenario, stamped, turbine, write_study
from gridstow.solving import methods, solver
from gridstow.studies.sweeps import run
from gridstow.studies.sweeps.job import Runner
from gridstow.studies.sweeps.order import visiting_order
from gridstow.studies.sweeps.points import points_of
from random_scenarios import random_scenario

CAP, TAX, PRICE = "carbon.cap_kg_per_mwh", "carbon.tax_per_t", "fuels.gas.price_per_gj"
CAPEX = "technologies.backup.capex_per_kw"


@pytest.fixture
def study(tmp_path):
    return gs.Scenario.from_toml(write_study(tmp_path))


def calls_of(monkeypatch, owner, name, after=None):
    """Record the arguments of each call; with `after`, interrupt the call that follows that many."""
    calls, real = [], getattr(owner, name)

    def recording(*arguments):
        if len(calls) == after:
            raise KeyboardInterrupt
        calls.append(arguments)
        return real(*arguments)

    monkeypatch.setattr(owner, name, recording)
    return calls


def test_a_grid_by_hand(study):
    # At 400 kg/MWh wind must give 80 of 400 MWh, and each MW gives 1.5 of them.
    curve = gs.sweep(study, {CAP: [None, 400, 100], PRICE: [5, 6]})
    assert curve["total_cost_per_year"].dims == (CAP, PRICE)
    assert list(curve[CAP].values) == [math.inf, 400, 100]
    assert curve["total_cost_per_year"].sel({CAP: math.inf}).values == pytest.approx([48.8e6, 57.56e6])
    assert curve["size"].sel({CAP: 400, PRICE: 6, "component": "wind"}) == pytest.approx(80 / 1.5)
    assert curve["lcoe_per_mwh"].units == "USD/MWh"
    assert list(curve.table[CAP]) == [math.inf, math.inf, 400, 400, 100, 100]
    assert list(curve.table["size.wind"][:4]) == pytest.approx([0, 0, 80 / 1.5, 80 / 1.5])
    last = curve.summary()[-1]
    assert (last["point"], last["status"], last["sizes"]) == ({CAP: 100, PRICE: 6}, "infeasible", None)
    assert "250.0 kg/MWh" in last["reason"]
    assert "6 points (4 optimal, 2 infeasible)" in repr(curve)
    assert "250.0 kg/MWh" in curve._repr_html_()


def test_any_points_hours_can_be_had(study):
    curve = gs.sweep(study, {CAP: [None, 400, 100], PRICE: [5, 6]})
    assert list(curve.result({CAP: 400, PRICE: 6}).dispatch["wind"]) == pytest.approx([80 / 1.5, 40 / 1.5, 0, 0])
    assert curve.result(1).total_cost_per_year == curve.result({CAP: None, PRICE: 6}).total_cost_per_year
    with pytest.raises(gs.InfeasibleError):
        curve.result(-1)
    with pytest.raises(gs.InputError, match="matches 2 points"):
        curve.result({CAP: 400})


@pytest.mark.parametrize("with_barrier", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_each_point_equals_a_fresh_solve_in_any_order(seed, with_barrier, monkeypatch, request):
    if not with_barrier:
        request.getfixturevalue("without_barrier")
    base, rng = random_scenario(seed, integers=seed == 3).replace({"carbon": {}}), np.random.default_rng(seed)
    values = {CAP: [None, 900, 200, 190, 0], TAX: [0, 40], PRICE: [2, 9], CAPEX: [1000, 5000, 5010]}
    points = [{key: each[0] for key, each in values.items()}]
    for key in rng.choice(list(values), 3 if seed == 3 else 11):  # integers take many solves for each point
        points.append({**points[-1], str(key): values[key][rng.integers(len(values[key]))]})
    monkeypatch.setattr("gridstow.studies.sweeps.run.visiting_order", lambda points, wanted: wanted)
    table = gs.sweep(base, points, method="decomposed").table
    fresh = [gs.solve(base.replace(point), method="direct").total_cost_per_year for point in points]
    assert list(table["total_cost_per_year"]) == pytest.approx(fresh, rel=1e-6)
    assert table["gap"].max() <= 1e-6


def test_prices_stay_right_in_a_sweep():
    base = random_scenario(4, limits=False).replace({"carbon": {}})
    curve = gs.sweep(base, {TAX: [0, 30], CAP: [None, 60, 20], CAPEX: [2000, 4000]}, method="decomposed", gap=1e-8)
    assert set(curve.table["status"]) == {"optimal"}
    profits = curve["profit_per_year"].drop_sel(technology="pool", errors="ignore")
    assert abs(profits / curve["total_cost_per_year"]).max() <= 1e-6


def test_old_duals_settle_points_at_which_nothing_changes(monkeypatch):
    solves = calls_of(monkeypatch, methods, "solve_barrier")
    curve = gs.sweep(random_scenario(2), {CAPEX: np.linspace(50_000, 90_000, 9)}, method="decomposed", workers=1)
    assert (curve.table["size.backup"] == 0).all()
    assert len(solves) == 1


def test_a_grid_is_visited_by_neighbours_along_its_cheapest_key(study):
    points, _ = points_of(study, {"technologies.wind.capex_per_kw": [3, 1, 2], "series.load.peak": [10, 20]})
    path = [tuple(points[i].labels.values()) for i in visiting_order(points, range(6))]
    assert path == [(1, 10), (2, 10), (3, 10), (3, 20), (2, 20), (1, 20)]


def test_points_may_change_the_structure_and_be_saved(study, tmp_path):
    store = gs.Storage(round_trip_efficiency=0.8, store={"capex_per_kwh": 1})
    points = [
        {"time.step": "2h"},
        {"technologies.s": store},
        {"series.load": stamped([1, 2, 3, 4])},
        {"time.step": "2h"},
    ]
    swept = gs.sweep(study, points, out=tmp_path / "sweep.nc")
    assert swept["status"].dims == ("point",)
    assert list(swept.table["size.gas"]) == pytest.approx([100, 100, 4, 100])
    assert list(swept.table["size.s.store"].notna()) == [False, True, False, False]
    (tmp_path / "series.csv").unlink()
    loaded = gs.load(tmp_path / "sweep.nc")
    xr.testing.assert_identical(loaded.dataset, swept.dataset)
    assert loaded.summary() == swept.summary()
    assert [len(loaded.result(i).dispatch) for i in range(3)] == [2, 4, 4]
    assert loaded.result(2).sizes["gas"] == pytest.approx(4)


def test_a_dataframe_is_a_list_of_points(study):
    table = gs.sweep(study, pd.DataFrame({PRICE: [5, 6], TAX: [0, 0]})).table
    assert list(table["total_cost_per_year"]) == pytest.approx([48.8e6, 57.56e6])


def test_a_point_that_fails_is_marked_and_the_rest_go_on(study, monkeypatch):
    table = gs.sweep(study, {"technologies.wind.min_mw": [0, 9], "technologies.wind.max_mw": [5, 10]}).table
    assert list(table["status"]) == ["optimal", "optimal", "failed", "optimal"]
    assert "9 is above max_mw = 5" in table["reason"][2]

    real, count = solver.check, itertools.count()
    monkeypatch.setattr(solver, "check", lambda *arguments: 1 / 0 if next(count) == 1 else real(*arguments))
    assert list(gs.sweep(study, {TAX: [0, 1, 2]}).table["reason"]) == ["", "ZeroDivisionError: division by zero", ""]


def test_a_sweep_with_no_optimum_at_all_still_prints_and_saves(study, tmp_path):
    gs.sweep(study, {CAP: [0, 1]}, out=tmp_path / "sweep.nc")
    assert "2 points (2 infeasible)" in repr(gs.load(tmp_path / "sweep.nc"))


@pytest.mark.parametrize(
    ("vary", "options", "words"),
    [
        ({"carbon.tax": [1]}, {}, "did you mean 'tax_per_t'"),
        ({TAX: [1, -1]}, {}, "must be at least 0"),
        ({TAX: [1, 1.0]}, {}, "given twice"),
        ({TAX: 5}, {}, "give a list"),
        ({TAX: []}, {}, "give a list"),
        ({}, {}, "is empty"),
        ([1, 2], {}, "list of points"),
        ({TAX: range(1000), PRICE: range(1000)}, {}, "1,000,000 points"),
        ({TAX: [1]}, {"workers": 0}, "at least 1"),
        ({TAX: [1]}, {"workers": 3, "threads": 2}, "3 need a core each"),
        ({TAX: [1]}, {"out": "no/such/folder.nc"}, "no folder"),
    ],
)
def test_bad_input_is_refused_before_any_solve(study, monkeypatch, vary, options, words):
    calls_of(monkeypatch, Runner, "solve", after=0)
    with pytest.raises(gs.InputError, match=words):
        gs.sweep(study, vary, **options)


def interrupt(monkeypatch, study, vary, after, **options):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        calls_of(patch, Runner, "solve", after)
        gs.sweep(study, vary, **options)


@pytest.mark.parametrize("name", ["sweep.nc", None])
def test_an_interrupted_sweep_resumes_without_redoing_a_point(study, tmp_path, monkeypatch, name):
    vary, out = {CAP: [100, 300, 350, 400, 450]}, name and tmp_path / name
    interrupt(monkeypatch, study, vary, 2, out=out)
    (journal,) = tmp_path.rglob("*.partial")
    with journal.open("a") as file:
        file.write('\n{"point": "cut sho')
    interrupt(monkeypatch, study, vary, 1, out=out)
    solved = calls_of(monkeypatch, Runner, "solve")
    resumed = gs.sweep(study, vary, out=out)
    assert [index for _, index in solved] == [3, 4]
    assert list(tmp_path.rglob("*.partial")) == []
    assert resumed.summary() == gs.sweep(study, vary).summary()


@pytest.mark.parametrize("change", [{TAX: 1}, {"series.wind": stamped([1, 0.6, 0, 0])}])
def test_points_of_a_changed_scenario_are_never_mixed_in(study, tmp_path, monkeypatch, change):
    vary, out = {CAP: [300, 350, 400]}, tmp_path / "sweep.nc"
    interrupt(monkeypatch, study, vary, 2, out=out)
    with pytest.raises(gs.InputError, match=r"sweep\.nc\.partial: .* another scenario"):
        gs.sweep(study.replace(change), vary, out=out)
    solved = calls_of(monkeypatch, Runner, "solve")
    gs.sweep(study, vary, out=out)
    assert len(solved) == 1  # the refusal lost nothing
    gs.sweep(study.replace(change), vary, out=out)
    assert len(solved) == 1 + 3


def test_a_finished_sweep_is_extended_by_its_new_points_alone(study, tmp_path, monkeypatch):
    gs.sweep(study, {CAP: [100, 400]}, out=tmp_path / "sweep.nc")
    solved = calls_of(monkeypatch, Runner, "solve")
    longer = gs.sweep(study, {CAP: [100, 300, 400]}, out=tmp_path / "sweep.nc")
    assert len(solved) == 1
    assert longer.summary() == gs.sweep(study, {CAP: [100, 300, 400]}).summary()


def test_a_value_that_a_spreadsheet_would_run_stays_text(study, tmp_path):
    (tmp_path / "=1+1.csv").write_text((tmp_path / "series.csv").read_text())
    gs.sweep(study, {"series.load.file": ["=1+1.csv"]}).to_csv(tmp_path / "table.csv")
    assert pd.read_csv(tmp_path / "table.csv")["series.load.file"][0] == "'=1+1.csv"


def test_the_bar_shows_the_count_and_the_time_left(study, capfd):
    gs.sweep(study, {TAX: [0, 1, 2]}, progress=True)
    shown = capfd.readouterr().err
    assert all(words in shown for words in ("3/3", "left"))


@pytest.mark.parametrize(
    ("changes", "key", "per_kg"), [({}, CAP, 1), ({"carbon.cap_t_per_year": 1}, "carbon.cap_t_per_year", 876)]
)
def test_the_abatement_curve_runs_from_no_cap_to_the_lowest(study, changes, key, per_kg):
    # Up to 100 MW of wind, a MW saves 1.5 x 2,190 MWh of gas; beyond that, 0.5 x 2,190. It costs 300,000 a year.
    table = gs.abatement_curve(study.replace(changes), points=6).table
    assert list(table[key] / per_kg) == pytest.approx([math.inf, 450, 400, 350, 300, 250])
    assert list(table["co2_kg_per_mwh"]) == pytest.approx([500, 450, 400, 350, 300, 250])
    prices = [(300e3 / (saved * 2190) - 50) / 0.5 for saved in (1.5, 1.5, 1.5, 0.5, 0.5)]
    assert list(table["carbon_price_per_t"][1:]) == pytest.approx(prices)


def test_an_abatement_curve_with_nothing_to_abate_has_one_point():
    assert len(gs.abatement_curve(scenario([1, 2], {"gas": turbine()})).table) == 1


@pytest.mark.parametrize(
    ("key", "between", "expected"),
    [
        (TAX, (0, 200), (300e3 / 3285 - 50) / 0.5),  # a MW of wind saves 3,285 MWh of gas
        (PRICE, (20, 1), 300e3 / 3285 / 10),
        ("technologies.wind.capex_per_kw", (100, 3000), 3285 * 50 / 100),
    ],
)
def test_break_even_by_hand(study, key, between, expected):
    assert gs.break_even(study, "wind", key, between) == pytest.approx(expected, abs=abs(np.ptp(between)) / 1e4)


def test_break_even_on_a_long_series_matches_the_prices():
    # An unbuilt plant enters at the capital cost that it would just earn at the prices without it.
    month = gs.example().replace({"time.end": "2020-01-20", "technologies.firm": gs.Generator(capex_per_kw=30_000)})
    earned_per_kw = gs.solve(month).prices["electricity"].mean() * 8760 / 1000 / 0.1
    found = gs.break_even(month, "firm", "technologies.firm.capex_per_kw", (1000, 30_000))
    assert found == pytest.approx(earned_per_kw, rel=1e-3)


@pytest.mark.parametrize(
    ("technology", "between", "words"),
    [("wnd", (0, 1), "did you mean 'wind'"), ("wind", (0, 1), "neither"), ("gas", (0, 1), "both"), ("gas", 5, "two")],
)
def test_break_even_says_why_it_finds_none(study, technology, between, words):
    with pytest.raises(gs.InputError, match=words):
        gs.break_even(study, technology, TAX, between)


@pytest.mark.parametrize(
    "limits", [{"hours": 1, "discharge": {"min_mw": 10}}, {"discharge": {"min_mw": 3, "unit_mw": 10}}]
)
def test_break_even_looks_beyond_a_minimum_that_other_keys_imply(limits):
    # A MWh of store, cycled 4,380 times a year between 10 and 20, is worth 43,800 a year: 438 per kWh.
    store = gs.Storage(round_trip_efficiency=1, store={"max_mwh": 50}, **limits)
    merchant = scenario(0, {"pool": gs.Market(price=stamped([10, 20])), "s": store})
    assert gs.break_even(merchant, "s", "technologies.s.store.capex_per_kwh", (1, 1000)) == pytest.approx(438, abs=0.1)


def test_any_name_and_any_value_can_be_swept_saved_and_asked_for(tmp_path):
    store = gs.Storage(round_trip_efficiency=0.9, discharge={"capex_per_kw": 1})
    vary = {"technologies.a/b 5%.charge_from": [["gas"], None], "time.step": [pd.Timedelta(hours=2)]}
    swept = gs.sweep(scenario([1, 2], {"gas": turbine(), "a/b 5%": store}), vary, out=tmp_path / "sweep.nc")
    loaded = gs.load(tmp_path / "sweep.nc")
    xr.testing.assert_identical(loaded.dataset, swept.dataset)
    result = loaded.result({key: values[0] for key, values in vary.items()})
    assert result.scenario.technologies["a/b 5%"].charge_from == ("gas",)


def test_a_list_of_points_tells_unchanged_from_removed(study, tmp_path):
    capped, out = study.replace({CAP: 600}), tmp_path / "sweep.nc"
    table = gs.sweep(capped, [{CAP: None}, {"technologies.wind": None}], out=out, workers=np.int64(1)).table
    assert table[[CAP, "technologies.wind"]].values.tolist() == [[math.inf, "as given"], [600, "none"]]
    assert "size.wind" not in gs.sweep(capped, [{"technologies.wind": None}], out=out).table
    assert list(gs.sweep(capped, pd.DataFrame({CAP: [None, 400]})).table[CAP]) == [math.inf, 400]


def test_a_sweep_over_currencies_claims_none_of_them(study):
    units = [gs.sweep(study, {"finance.currency": codes})["lcoe_per_mwh"].units for codes in (["EUR"], ["EUR", "GBP"])]
    assert units == ["EUR/MWh", "money/MWh"]
    years = [gs.sweep(study, {"finance.year": each}).dataset.attrs["currency_year"] for each in ([2020], [2014, 2020])]
    assert years == [2020, "several years"]


def test_a_sweep_keeps_the_shadow_prices_of_limits(study, tmp_path, monkeypatch):
    # A MW of wind costs 300,000 and saves 3,285 MWh at 50; beyond 100 MW it saves a third of that.
    limited, out = study.replace({"limits.wind": {"of": "size", "technologies": ["wind"], "min": 0}}), tmp_path / "a.nc"
    points = [{"limits.wind.min": 50}, {"limits.wind.min": 150}, {"limits.wind": None}]
    expected = pytest.approx([300e3 - 3285 * 50, 300e3 - 1095 * 50, math.nan], nan_ok=True)
    swept = gs.sweep(limited, points, out=out)
    assert list(swept.table["shadow_price.wind"]) == expected
    assert list(swept["limit_value"].sel(limit="wind")[:2]) == pytest.approx([50, 150])
    assert swept.summary()[2]["shadow_prices"] == {"wind": None}
    assert swept.iplot.line("shadow_price.wind").layout.yaxis.title.text == "wind shadow price [USD/year per unit]"
    swept.save(tmp_path / "a.xlsx")
    assert list(pd.read_excel(tmp_path / "a.xlsx", "Shadow prices", engine="openpyxl").iloc[:, -1]) == expected
    calls_of(monkeypatch, Runner, "solve", after=0)
    assert list(gs.sweep(limited, points, out=out).table["shadow_price.wind"]) == expected
    assert "limit" not in gs.sweep(limited, points[2:], out=out).dataset.dims


@pytest.mark.parametrize(
    ("options", "workers", "threads"),
    [({}, 8, 1), ({"workers": 3}, 3, 2), ({"threads": 3}, 3, 1), ({"threads": 5, "workers": 2}, 2, 2)],
)
def test_workers_share_the_cores_that_are_allowed(study, monkeypatch, options, workers, threads):
    def run_locally(job, queue, count):
        assert (count, job.options.from_now().threads) == (workers, threads)
        raise KeyboardInterrupt

    monkeypatch.setattr(run, "cores", lambda: 8)
    monkeypatch.setattr(run, "available_bytes", lambda: (1e12, ""))
    monkeypatch.setattr(run, "_STEPS_PER_WORKER", 1)
    monkeypatch.setattr(run, "run_locally", run_locally)
    with pytest.raises(KeyboardInterrupt):
        gs.sweep(study, {TAX: range(8)}, **options)


def test_a_tax_that_is_removed_counts_as_zero_on_the_abatement_curve(study):
    # At 100 a tonne, 100 MW of wind cost 30 million, and save 328,500 MWh of gas at 50 and 0.5 t each.
    average = gs.sweep(study, {TAX: [None, 100]}).iplot.abatement().data[1]
    assert average.y[1] == pytest.approx((30e6 - 328_500 * 50) / 164_250)


def test_a_figure_tells_apart_values_that_print_alike(study):
    swept = gs.sweep(study, {TAX: [1, 1.000001], PRICE: [5, 6]})
    assert list(swept.iplot.line("total_cost_per_year", {TAX: 1}).data[0].y) == pytest.approx([49.238e6, 57.998e6])
