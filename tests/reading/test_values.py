"""Units, missing values, doubts, and series in different steps and zones."""

import warnings

import numpy as np
import pandas as pd
import pytest

import gridstow as gs
from building import CSV, TOML, read, scenario, stamped, turbine, write_study


def table(heading, *cells, step="1h"):
    times = pd.date_range("2018-01-01", periods=len(cells), freq=step)
    return f"Zeit;{heading}\n" + "".join(f"{time};{cell}\n" for time, cell in zip(times, cells, strict=True))


SHARE = {"column": "Wind", "capacity": "Max"}


@pytest.mark.parametrize(
    ("heading", "cells", "keys", "expected"),
    [
        ("Load", [500, 1500], {"unit": "kW"}, [0.5, 1.5]),
        ("Load", [1, 2], {"unit": "GW"}, [1000, 2000]),
        ("Load [kWh]", [500, 1500], {"unit": "kWh"}, [1, 3]),
        ("Load [MWh]", [1, 2], {"unit": "MW"}, [1, 2]),
        ("Wind", ["50%", "12,5 %"], {}, [0.5, 0.125]),
        ("Wind (%)", [50, 25], {"unit": "%"}, [0.5, 0.25]),
        ("Wind [MWh]", [10, 5], {"unit": "MWh", "capacity": 40}, [0.5, 0.25]),
        ("Wind;Installed", ["10;20", "10;40"], {"column": "Wind", "capacity": "installed"}, [0.5, 0.25]),
        ("Wind [kW];Max [kW]", ["10;20", "10;40"], {**SHARE, "unit": "kW"}, [0.5, 0.25]),
        ("Wind [kW];Max [kW]", ["10;20", "10;40"], {**SHARE, "unit": "MW"}, [0.5, 0.25]),
        ("Wind;Max", ["10;20", "10;40"], {**SHARE, "unit": "GW"}, [0.5, 0.25]),
        ("Wind [MW];Max [GW]", ["1000;2", "1000;4"], SHARE, [0.5, 0.25]),
        ("Wind [kWh];Max", ["5;20", "5;40"], {**SHARE, "unit": "kWh"}, [0.5, 0.25]),
        ("Wind [kWh];Max [MW]", ["500;2", "500;4"], {**SHARE, "unit": "kWh"}, [0.5, 0.25]),
        ("Wind [MWh];Max [MWh]", ["10;20", "10;40"], {**SHARE, "unit": "MW"}, [0.5, 0.25]),
        ("Price", ["(12,50)", "1 234,50 €"], {}, [-12.5, 1234.5]),
    ],
)
def test_units_by_hand(tmp_path, heading, cells, keys, expected):
    assert list(read(tmp_path / "a.csv", table(heading, *cells, step="30min"), **keys)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("heading", "cells", "keys", "words"),
    [
        ("Wind", ["50%", "25%"], {"unit": "kW"}, "have a % sign, but unit is 'kW'"),
        ("Wind;Max", ["1;2", "1;0"], SHARE, r"no capacity above 0 at line 3 \('0'\)"),
        ("Wind [MWh];Max [MWh]", ["1;2", "1;2"], {**SHARE, "unit": "MWh"}, "headed MWh, which is no power"),
    ],
)
def test_units_that_do_not_go_together(tmp_path, heading, cells, keys, words):
    with pytest.raises(gs.InputError, match=words):
        read(tmp_path / "a.csv", table(heading, *cells, step="30min"), **keys)


def test_markers_are_counted_and_located_and_never_filled_silently(tmp_path):
    with pytest.raises(gs.InputError, match=r"line 3 \('-'\), line 4 \('n/e'\).* line 6 \(blank\), 3 in all.* fill"):
        read(tmp_path / "a.csv", table("MW", 1, "-", "n/e", 4, "", 6))
    with pytest.raises(gs.InputError, match="gaps longer than longest_gap = 1h"):
        read(tmp_path / "a.csv", fill="linear", longest_gap="1h")
    for fill, expected in {"linear": range(1, 7), "previous": [1, 1, 1, 4, 4, 6], "zero": [1, 0, 0, 4, 0, 6]}.items():
        assert list(read(tmp_path / "a.csv", fill=fill, longest_gap="2h")) == list(expected)


def test_a_number_that_marks_a_missing_value(tmp_path):
    with pytest.warns(gs.InputWarning, match="set missing = -999"):
        read(tmp_path / "a.csv", table("MW", 1, -999, 3))
    assert list(read(tmp_path / "a.csv", missing=-999, fill="linear", longest_gap="1h")) == [1, 2, 3]


def test_a_word_that_marks_a_missing_value_may_start_and_end_a_bare_column(tmp_path):
    keys = {"missing": "off", "fill": "zero", "longest_gap": "1h", "start": "2018-01-01", "step": "1h"}
    assert list(read(tmp_path / "a.csv", "MW\noff\n1\n2\n3\noff\n", **keys)) == [0, 1, 2, 3, 0]


def test_what_was_filled_is_recorded_in_the_result_and_its_file(tmp_path):
    path = write_study(tmp_path, csv=CSV.replace("2018-01-01T02:00,100,0\n", ""))
    keys = {"fill": "linear", "longest_gap": "1h"}
    changes = {f"series.{name}.{key}": value for name in ("load", "wind") for key, value in keys.items()}
    gs.solve(gs.Scenario.from_toml(path, changes)).save(tmp_path / "run.nc")
    result = gs.load(tmp_path / "run.nc")
    assert list(result.scenario.timeseries["wind"]) == [1, 0.5, 0.25, 0]
    assert result.summary()["filled"] == {"load": 1, "wind": 1}
    assert "2018-01-01 02:00" in result.filled.to_string()
    assert "filled" in str(result).lower()


@pytest.mark.parametrize("step", [None, "1h", "2h"])
def test_series_in_different_steps_and_zones_keep_their_energy(step):
    random = np.random.default_rng(1)
    quarters = stamped(random.random(16), "2018-01-01T01:00", "15min").tz_localize("Europe/Berlin")
    hours = stamped(random.random(4), "2018-01-01T00:00").tz_localize("UTC")
    series = {"quarters": {"values": quarters, "unit": "MWh"}, "hours": hours}
    laid = gs.Scenario(time={"step": step}, series=series, technologies={"any": gs.Generator()}).timeseries
    assert (laid.index[0], len(laid)) == (pd.Timestamp("2018-01-01T01:00"), {None: 16, "1h": 4, "2h": 2}[step])
    assert list(4 * laid.mean()) == pytest.approx([quarters.sum(), hours.sum()])


def test_one_day_in_two_zones_is_cut_to_what_both_cover():
    series = {name: stamped(range(24)).tz_localize(zone) for name, zone in (("a", "Europe/Berlin"), ("b", "UTC"))}
    with pytest.warns(gs.InputWarning, match="only 2018-01-01T01:00 to 2018-01-02T00:00 is used"):
        laid = gs.Scenario(series=series, technologies={"any": gs.Generator()}).timeseries
    assert (list(laid["a"]), list(laid["b"])) == (list(range(1, 24)), list(range(23)))


def test_a_tidy_file_keeps_its_meaning_and_only_warns(tmp_path):
    with pytest.warns(gs.InputWarning, match="headed kW"):
        assert list(read(tmp_path / "a.csv", "time,load_kw\n2018-01-01T00:00,1\n2018-01-01T01:00,2\n")) == [1, 2]


@pytest.mark.parametrize(
    ("days", "wind", "capex_per_kw", "words"),
    [
        (40, [0, 0.9], 1500, None),
        (40, [0, 0.9], 1.5e6, "capex_per_kw: 1,500,000 looks like a cost per MW"),
        (40, [0.3, 0.9], 1500, "never falls below 0.3"),
        (3, [0, 0.9], 1500, "only 3 days stand for the whole year"),
    ],
)
def test_doubtful_input_is_taken_with_a_warning(days, wind, capex_per_kw, words):
    plants = {"wind": gs.Generator(availability=wind * 12 * days, capex_per_kw=capex_per_kw), "gas": turbine()}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        scenario([100] * 24 * days, plants)
    assert [words in str(each.message) for each in caught] == ([True] if words else [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_a_scenario_saved_by_any_editor(tmp_path, encoding, ending):
    usual = gs.Scenario.from_toml(path := write_study(tmp_path))
    path.write_bytes(f"# Größe\n{TOML}".replace("\n", ending).encode(encoding))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert gs.Scenario.from_toml(path) == usual
    assert any("may garble names" in str(each.message) for each in caught) == (encoding == "cp1252")


@pytest.mark.parametrize("path", [r'"C:\Users\a\series.csv"', r'"data\new.csv"', r"'data\series.csv'"])
def test_a_windows_path_gets_its_remedy(tmp_path, path):
    with pytest.raises(gs.InputError, match="with / in place of"):
        gs.Scenario.from_toml(write_study(tmp_path, toml=TOML.replace('"series.csv"', path)))


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        (table("AC Output (W)", 2, 2), "W", 2e-6),
        (table("Last [MWh/15min]", 2, 2, step="15min"), "MWh", 8),
        (table("Costa Rica demand (kW)", 2, 2), "kW", 2e-3),
        (table("実績(万kW)", 2, 2), "万kW", 20),
        (table("Spot ct/kWh", 2, 2), "cents per kWh", 20),
        (table("Usage;Units", "2;kWh", "2;kWh"), "kWh", 2e-3),
        ("Einheit: kWh\n\n" + table("Bezug", 2, 2), "kWh", 2e-3),
    ],
)
def test_a_stated_unit_never_passes_for_mw(tmp_path, text, unit, value):
    with pytest.raises(gs.InputError, match=f'set unit = "{unit}"'):
        read(tmp_path / "a.csv", text)
    assert list(read(tmp_path / "a.csv", unit=unit)) == pytest.approx([value] * 2)
