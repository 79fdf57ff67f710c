"""Series files, and how series are laid on one axis."""

import numpy as np
import pandas as pd
import pytest

import gridstow as gs
from building import CSV, stamped, write_study
from gridstow.inputs.scenario import timeline_of


def laid(time=None, **series):
    return timeline_of(gs.Scenario(time=time, series=series, technologies={"any": gs.Generator()}))


def days_of(year):
    """Each day's value is its month and day, as in 228."""
    days = pd.date_range(f"{year}-01-01", f"{year}-12-31")
    return pd.Series(days.month * 100 + days.day, days)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("T01:00,100", "T01:00,NaN", r"no number at line 3 \('NaN'\)"),
        ("T01:00,100", "T01:00,inf", r"no number at line 3 \('inf'\)"),
        ("T01:00,100,0.5", "T01:00", r"no number at line 3 \(blank\)"),
        ("T01:00,100", "T01:00,1,000", "line 3 has more cells"),
        ("2018-01-01T02:00,100,0\n", "", r"line 4: gap of 1 step\(s\) from 2018-01-01T02:00"),
        ("T03:00", "T02:00", "line 5: 2018-01-01T02:00 is repeated"),
        ("T03:00", "T02:30", "line 5: .* but the step is 1h"),
        ("T00:00", "T05:00", "line 3: .* sort the rows"),
        ("2018-01-01T02:00", "1st of January", "no readable time at line 4"),
        ("load_mw", "loads_mw", "no column 'load_mw'; did you mean 'loads_mw'"),
        ("wind_cf", "load_mw", "2 columns called 'load_mw'"),
        (CSV, "", "holds no data"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line(tmp_path, old, new, words):
    with pytest.raises(gs.InputError, match=words):
        gs.Scenario.from_toml(write_study(tmp_path, csv=CSV.replace(old, new)))


def test_a_file_with_offsets_is_read_in_standard_time(tmp_path):
    rows = ["2018-10-28T01:00+02:00,1", "2018-10-28T02:00+02:00,2", "2018-10-28T02:00+01:00,3"]
    (tmp_path / "a.csv").write_text("\n".join(["time,x", *rows]))
    axis = laid(a={"file": tmp_path / "a.csv"})
    assert (axis.start, axis.step_hours, list(axis.series["a"])) == (pd.Timestamp("2018-10-28T00:00"), 1, [1, 2, 3])


def test_irelands_standard_time_is_that_of_its_winter():
    assert laid(a=stamped([1, 2], "2018-07-01T01:00").tz_localize("Europe/Dublin")).start == pd.Timestamp("2018-07-01")


def test_series_in_two_zones_meet_in_the_first():
    berlin = pd.Series([1.0, 2.0], pd.date_range("2018-07-01T02:00", periods=2, freq="h", tz="Europe/Berlin"))
    axis = laid(a=berlin, b=berlin.tz_convert("UTC"))
    assert (axis.start, list(axis.series["b"])) == (pd.Timestamp("2018-07-01T01:00"), [1, 2])
    with pytest.raises(gs.InputError, match="no zone"):
        laid(a=berlin, b=berlin.tz_localize(None))


def test_the_window_comes_first_then_the_mean_then_the_peak():
    time = {"start": "2018-01-01T01:00", "end": "2018-01-01T05:00", "step": "2h"}
    axis = laid(time, a={"values": stamped([99, 1, 3, 3, 5, 99]), "peak": 10})
    assert (list(axis.series["a"]), axis.step_hours, list(axis.weights_hours)) == ([5, 10], 2, [4380] * 2)


def test_series_may_differ_outside_the_window_and_below_the_step():
    axis = laid({"end": "2018-01-01T02:00", "step": "1h"}, a=stamped([1, 2, 3]), b=stamped([1, 3, 5, 7], step="30min"))
    assert list(axis.series["b"]) == [2, 6]


@pytest.mark.parametrize(
    ("time", "other", "words"),
    [
        ({}, stamped([1, 2, 3]), "series.b: runs .* in 3 steps of 1h, but series.a runs .* in 4 steps"),
        ({}, stamped([1] * 4, "2018-01-01T01:00"), "give them the same times"),
        ({}, stamped([1] * 4, "2016-01-01"), 'align = "calendar"'),
        ({}, [1, 2, 3], "in 3 steps"),
        ({}, stamped([1, np.nan, 1, 1]), "no number at 2018-01-01 01:00"),
        ({}, [1, 10**400, 1, 1], "over 300 digits|no number at position 1"),
        ({}, np.ones((4, 2)), "one column"),
        ({}, pd.Series([1] * 4, list("abcd")), "index holds no times"),
        ({}, {"values": [0] * 4, "peak": 5}, "cannot be scaled"),
        ({}, {"values": stamped([1] * 3, "2016-01-01"), "align": "calendar"}, "nothing for 1 step"),
        ({}, {"values": pd.concat([days_of(2015), days_of(2016)]), "align": "calendar"}, "one year at most"),
        ({"step": "30min"}, None, "no multiple of the 1h step"),
        ({"step": "3h"}, None, 'set time.end = "2018-01-01T03:00"'),
        ({"start": "2017-01-01"}, None, "outside series.a"),
        ({"end": "2018-01-01T01:30"}, None, "falls inside a step"),
    ],
)
def test_series_that_do_not_line_up(time, other, words):
    with pytest.raises(gs.InputError, match=words):
        laid(time, a=stamped([1, 2, 3, 4]), b=other)


def test_bare_values_are_hourly_unless_they_say_otherwise():
    assert laid(a=[1, 2]).step_hours == 1
    assert laid(a={"values": [1, 2], "step": "15min"}).step_hours == 0.25
    assert laid({"start": "2020-01-01", "end": "2020-01-01T06:00", "step": "3h"}, a=[1, 2]).count == 2
    with pytest.raises(gs.InputError, match="its own step or a coarser one"):
        laid({"step": "3h"}, a=[1, 2, 3])


def test_constants_alone_make_an_hourly_year():
    assert (laid().count, laid({"start": "2020-01-01", "end": "2021-01-01", "step": "1d"}).count) == (8760, 366)


@pytest.mark.parametrize(("source", "axis", "leap_day"), [(2016, 2018, []), (2018, 2016, [228]), (2016, 2020, [229])])
def test_calendar_alignment_drops_or_repeats_a_leap_day(source, axis, leap_day):
    values = laid(a=days_of(axis), b={"values": days_of(source), "align": "calendar"}).series["b"]
    assert list(values[58 : 60 + len(leap_day)]) == [228, *leap_day, 301]
    assert values[-1] == 1231


def test_calendar_alignment_holds_a_coarser_series_and_averages_a_finer_one():
    axis = stamped([0] * 4, "2018-12-31T00:00", "12h")
    assert list(laid(a=axis, b={"values": days_of(2016), "align": "calendar"}).series["b"]) == [1231, 1231, 101, 101]
    hours = {"values": stamped(range(48), "2011-12-31"), "align": "calendar"}
    assert list(laid(a=axis, b=hours).series["b"]) == [5.5, 17.5, 29.5, 41.5]


@pytest.mark.parametrize(
    ("step", "last_start"), [("1h", "2018-01-05T23:00"), ("7h", "2018-01-05T23:00"), ("1d", "2018-01-05")]
)
def test_the_end_of_friday_lies_in_one_step_a_week(step, last_start):
    axis = laid(
        a=stamped([0] * (pd.Timedelta(days=14) // pd.Timedelta(step.replace("d", "D"))), step=step.replace("d", "D"))
    )
    assert list(axis.index[axis.ends_of("friday")]) == [pd.Timestamp(last_start) + pd.Timedelta(days=d) for d in (0, 7)]


def test_the_example_is_the_test_systems_leap_year():
    axis = timeline_of(gs.example())
    assert (axis.start, axis.count, axis.series["load"].max()) == (pd.Timestamp("2020-01-01"), 8784, 1000)
    assert all(0.1 < axis.series[name].mean() < axis.series[name].max() <= 1 for name in ("wind", "sun", "csp"))
    assert axis.series["sun"][:4].max() == 0 < axis.series["sun"][12]


def test_aligned_series_in_two_zones_meet_in_the_first():
    chicago = pd.Series(range(48), pd.date_range("2016-01-01", periods=48, freq="h", tz="America/Chicago"))
    both = {
        name: {"values": each, "align": "calendar"} for name, each in (("a", chicago), ("b", chicago.tz_convert("UTC")))
    }
    axis = laid({"start": "2018-01-01T10:00", "end": "2018-01-01T12:00"}, **both)
    assert list(axis.series["a"]) == list(axis.series["b"]) == [10, 11]


@pytest.mark.parametrize(("values", "words"), [([0.5, 0.5, -0.1, 0.9], "is -0.1 at"), ([1.8, 0, 0, 0], "is 1.8 at")])
def test_a_value_out_of_range_cannot_hide_in_a_mean(values, words):
    wind = gs.Generator(availability=stamped(values))
    with pytest.raises(gs.InputError, match=words):
        gs.Scenario(time={"step": "2h"}, technologies={"wind": wind})


def test_times_too_far_off_are_refused():
    with pytest.raises(gs.InputError, match="1678 to 2261"):
        laid(a=pd.Series([1, 2], pd.date_range("2300-01-01", periods=2, unit="s")))


def test_the_example_at_a_quarter_of_an_hour_is_the_same_year():
    """Its wind and sun are as they came, and the hourly ones as forecast, so they differ by some per cent."""
    fine, hourly = gs.example("15min").timeseries, gs.example().timeseries
    assert (len(fine), fine.index[0]) == (4 * len(hourly), hourly.index[0])
    assert fine["load"].resample("1h").mean().corr(hourly["load"]) > 0.98
