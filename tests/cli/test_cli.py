import json
import os
import signal
import subprocess
import sys

import pytest

import gridstow as gs
from building import TOML, write_study
from gridstow import cli
from processes import run, start


@pytest.fixture
def call(tmp_path, monkeypatch, capfd):
    """Run the command in this process, in a folder that holds scenario.toml. Gives exit status, output and errors."""
    monkeypatch.chdir(write_study(tmp_path).parent)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["gridstow", *arguments])
        with pytest.raises(SystemExit) as ending:
            cli.main()
        return ending.value.code, *capfd.readouterr()

    return call


def test_json_is_all_that_a_fresh_process_prints(tmp_path):
    done = run("solve", write_study(tmp_path), "--json", "--set", "carbon.cap_kg_per_mwh=400", "--method", "decomposed")
    summary = json.loads(done.stdout)
    assert (done.returncode, summary.pop("gap") <= 1e-6) == (0, True)
    assert [line[:42] for line in done.stderr.splitlines()] == ["gridstow: warning: time: only 4h stand for"]
    assert summary.pop("sizes") == pytest.approx({"wind": 80 / 1.5, "gas": 100})
    cost = 16e6 + 5e6 + 0.8 * 43.8e6
    expected = {
        "total_cost_per_year": cost,
        "lcoe_per_mwh": cost / 876e3,
        "co2_t_per_year": 350_400,
        "co2_kg_per_mwh": 400,
    }
    expected |= {"carbon_price_per_t": (300e3 / 3285 - 50) / 0.5, "net_lcoe_per_mwh": None, "net_co2_kg_per_mwh": None}
    assert summary == pytest.approx({"status": "optimal", "method": "decomposed", **expected})


def test_help_loads_nothing_heavy():
    script = "import sys, gridstow.cli; print([name for name in ('numpy', 'pandas', 'pyomo') if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_the_help_shows_no_value_for_a_flag(call):
    for command in ([], ["solve"], ["report"]):
        code, out, _ = call(*command, "--help")
        assert (code, "--help" in out, "bool" in out.lower()) == (0, True, False)


def test_solve_prints_saves_and_exports(call, tmp_path):
    code, out, _ = call("solve", "scenario.toml", "--set", "time.step=2h", "--out", "run.nc", "--csv", "tables")
    assert (code, "48,800,000  USD/year" in out) == (0, True)
    assert len(gs.load("run.nc").dispatch) == 2
    assert (tmp_path / "tables" / "costs.csv").exists()
    assert call("export", "scenario.toml", "model.lp")[0] == 0
    assert "gas.output(3)" in (tmp_path / "model.lp").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "missing.toml"], "missing.toml: no such file"),
        (["solve", "scenario.toml", "--set", "carbon.tax=1"], "did you mean 'tax_per_t'"),
        (["solve", "scenario.toml", "--set", "carbon.tax_per_t"], "write it as KEY=VALUE"),
        (["solve", "scenario.toml", "--method", "fast"], "the methods are"),
        (["solve", "scenario.toml", "--out", "no/run.nc"], "no folder no"),
        (["solve", "scenario.toml", "--out", "series.csv"], "end the name in .nc"),
        (["solve", "scenario.toml", "--csv", "series.csv"], "cannot be made a folder"),
        (["sweep", "scenario.toml"], "say what to sweep"),
        (["sweep", "scenario.toml", "--vary", "carbon.tax_per_t=1,x"], "must be a number"),
        (["sweep", "scenario.toml", "--abatement", "3", "--workers", "2", "--threads", "1"], "need a core each"),
        (["optimise-design", "scenario.toml", "--vary", "a=1,2", "--vary", "a=3,4"], "given twice"),
        (["sweep", "scenario.toml", "--points", "series.csv"], "load_mw: unknown table"),
        (["sweep", "scenario.toml", "--abatement", "3", "--csv", "series.csv"], "holds a series"),
        (["sweep", "scenario.toml", "--abatement", "3", "--csv", "scenario.toml"], "both the scenario file and"),
        (["sweep", "scenario.toml", "--abatement", "3", "--out", "a.nc", "--csv", "a.nc"], "both the result file and"),
    ],
)
def test_bad_input_exits_2_with_nothing_on_standard_output(call, arguments, words):
    code, out, err = call(*arguments, "--json")
    assert (code, out) == (2, "")
    assert words in err


@pytest.mark.parametrize(
    ("option", "code", "status", "words"),
    [
        (["--set", "carbon.cap_kg_per_mwh=0"], 3, "infeasible", "250.0 kg/MWh"),
        (["--set", 'technologies.pool={kind="market", price=500}'], 3, "unbounded", "falls without limit"),
        (["--time-limit", "1e-9", "--method", "decomposed"], 4, "stopped", "time limit"),
    ],
)
def test_no_optimum_has_its_exit_status_and_json(call, option, code, status, words):
    ending, out, err = call("solve", "scenario.toml", "--json", *option)
    summary = json.loads(out)
    assert (ending, summary["status"], summary["total_cost_per_year"]) == (code, status, None)
    assert words in summary["reason"]
    assert words in err


def test_sweep_marks_an_infeasible_point_and_goes_on(call):
    code, out, _ = call(
        "sweep", "scenario.toml", "--vary", "carbon.cap_kg_per_mwh=inf,0,400", "--vary", "time.step=1h", "--json"
    )
    points = [(*point["point"].values(), point["status"]) for point in json.loads(out)]
    assert (code, points) == (0, [(None, "1h", "optimal"), (0, "1h", "infeasible"), (400, "1h", "optimal")])
    assert call("sweep", "scenario.toml", "--vary", "carbon.cap_kg_per_mwh=0,1")[0] == 3


def test_sweep_takes_a_file_of_points_or_an_abatement_curve(call, tmp_path):
    (tmp_path / "points.csv").write_text("fuels.gas.price_per_gj,carbon.tax_per_t\n5,none\n6,0\n", encoding="utf-8-sig")
    out = call("sweep", "scenario.toml", "--points", "points.csv", "--json")[1]
    assert [point["total_cost_per_year"] for point in json.loads(out)] == pytest.approx([48.8e6, 57.56e6])
    assert "3 points (3 optimal)" in call("sweep", "scenario.toml", "--abatement", "3", "--csv", "curve.csv")[1]
    assert len((tmp_path / "curve.csv").read_text().splitlines()) == 4


def test_init_writes_the_demo_and_overwrites_nothing(call, tmp_path):
    assert call("init", "study")[0] == 0
    written, built_in = gs.Scenario.from_toml("study/scenario.toml"), gs.example()
    assert written.technologies == built_in.technologies
    assert [each.values for each in written.series.values()] == [each.values for each in built_in.series.values()]
    (tmp_path / "study" / "scenario.toml").write_text("mine")
    assert call("init", "study")[0] == 2
    assert (tmp_path / "study" / "scenario.toml").read_text() == "mine"


def test_the_demo_meets_its_cap(call):
    summary = json.loads(call("demo", "--json")[1])
    assert (summary["status"], summary["co2_kg_per_mwh"]) == ("optimal", pytest.approx(150))
    assert summary["net_lcoe_per_mwh"] < summary["lcoe_per_mwh"]


@pytest.mark.parametrize(("method", "shown"), [("direct", b"direct"), ("decomposed", b"interior point")])
def test_a_terminal_shows_progress_and_ctrl_c_stops_the_solve(call, method, shown):
    call("init", "study")
    terminal, other_end = pytest.importorskip("pty").openpty()
    command, seen = ["solve", "study/scenario.toml", "--method", method], b""
    process = start(*command, stdout=subprocess.PIPE, stderr=other_end, env={**os.environ, "TERM": "xterm"})
    os.close(other_end)
    try:
        while seen.count(shown) < 2:
            seen += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=30)[0], process.returncode) == (b"", 130)
    finally:
        process.kill()
        os.close(terminal)


def test_a_datasheet_as_json_and_as_text(call):
    status, out, _ = call("plant", "d-caes", "--set", "preset=safaei-fit", "--set", "throttled=true", "--json")
    sheet = json.loads(out)
    assert (status, sheet["work_ratio"], sheet["heat_per_charge"]) == (
        0,
        pytest.approx(0.79, abs=0.005),
        pytest.approx(0.7, abs=0.005),
    )
    assert min(sheet["charge"]["capex_per_kw"], sheet["discharge"]["capex_per_kw"], sheet["store"]["capex_per_kwh"]) > 0
    assert "Kapila, Table 1" in call("plant", "phs", "--full")[1]
    headline = call("plant", "wind", "--costs", "recent", "--cost-year", "2040", "--year", "2023")[1]
    assert ("1,135" in headline, "built in 2040" in headline, len(headline.splitlines()) <= 12) == (True, True, True)
    assert "between the reservoirs" in call("plant", "phs", "--inputs")[1]
    assert "caes-btes" in call("plant")[1]
    assert call("plant", "phs", "--set", "head=3") == (2, "", "gridstow: head: unknown key; did you mean 'head_m'?\n")


def test_a_warning_is_one_line_beside_the_json():
    done = run("plant", "a-caes", "--set", "medium_max_c=300", "--json")
    assert done.stderr == f"gridstow: warning: a-caes: {json.loads(done.stdout)['warnings'][0]}\n"


def test_compare_and_validate(call):
    rows = json.loads(call("compare", "phs", "li-ion", "--hours", "4", "--json")[1])
    assert [(row["plant"], row["hours"]) for row in rows] == [("phs", 4), ("li-ion", 4)]
    assert "phs" in call("compare", "phs", "--map")[1]
    status, out, _ = call("validate", "safaei", "--json")
    assert (status, len(json.loads(out))) == (0, 96)
    assert {key: json.loads(out)[0][key] for key in ("id", "published", "verdict")} == {
        "id": "ST001",
        "published": 4560,
        "verdict": "reproduced",
    }
    assert "ST021: The prose misquotes" in call("validate", "safaei")[1]


def test_series_says_what_it_detected(call, tmp_path):
    rows = ["Title", "Date;Hour ending;Load [MWh]", "31.03.2019;1;1.000,5", "31.03.2019;2;-", "31.03.2019;4;3"]
    (tmp_path / "a.csv").write_text("\n".join(rows))
    status, out, _ = call("series", "a.csv", "--timezone", "Europe/Berlin", "--json")
    expected = {"rows": 3, "sum": 1003.5, "missing": 1, "stamps": "end", "time_columns": ["Date", "Hour ending"]}
    expected |= {"start": "2019-03-31T00:00:00+01:00", "end": "2019-03-31T04:00:00+02:00"}
    assert (status, {key: json.loads(out)[key] for key in expected}) == (0, expected)
    assert "semicolons" in call("series", "a.csv", "--timezone", "Europe/Berlin")[1]
    status, out, error = call("series", "a.csv")
    assert (status, out, "set timezone" in error) == (2, "", True)


def test_a_plan_is_designed_replayed_ranged_and_stressed(call, tmp_path):
    plant = '[technologies.s]\nkind = "plant"\nplant = "caes"\n'
    write_study(tmp_path, toml=f"{TOML}\n[carbon]\ncap_kg_per_mwh = 250\n{plant}")
    key = "technologies.s.design.cavern_max_bar"
    status, out, _ = call(
        "optimise-design", "scenario.toml", "--vary", f"{key}=55,90", "--max-solves", "4", "--out", "plan.nc", "--json"
    )
    assert (status, json.loads(out)["built"], 55 <= json.loads(out)["design"][key] <= 90) == (0, True, True)
    status, out, _ = call("replay", "plan.nc", "--json", "--plot", "replay.png", "--set", "wall_factor=2")
    assert (status, json.loads(out)["s"]["shortfall_share"] < 0.1) == (0, True)
    assert (tmp_path / "replay.png").read_bytes().startswith(b"\x89PNG")
    status, out, _ = call("near-optimal", "scenario.toml", "wind", "--within", "0.02", "--json")
    assert [row["least"] <= row["best"] < row["most"] for row in json.loads(out)] == [True]
    status, out, _ = call("stress-test", "plan.nc", "--set", "series.load.peak=200")
    assert (status, "unserved.electricity" in out) == (0, True)
    status, out, _ = call("solve", "scenario.toml", "--consistent", "--json")
    assert (status, json.loads(out)["sizing"]["solves"] > 1) == (0, True)
