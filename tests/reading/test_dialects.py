"""Seeded: a random series, written in a random dialect, reads back as it was; and damage ends in a clear error."""

import csv
import io
import random
import warnings

import numpy as np
import pandas as pd
import pytest

import gridstow as gs
from building import CSV, TOML, read, write_study
from random_files import ZONES, laid_out

DATES = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y", "%b %d, %Y", "%Y%m%d", "%d/%m/%y"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
ALL_ZONES = {**ZONES, "Australia/Adelaide": ["2020-04-04", "2020-10-03"]}


def time_cells(choose, starts, step):
    """Headings, and the cells of each row."""
    date, clock = choose(DATES), choose(CLOCKS)
    both, text = f"{date} {clock}", pd.DatetimeIndex.strftime
    ends = starts.tz_localize(None) + step  # by the clock that ran during the step
    form = choose(["start", "apart", "range", "end", "24", "parts", "two"] + ["offset", "name"] * bool(starts.tz))
    columns = {
        "start": lambda: {choose(["Time", "Timestamp", "Zeit"]): text(starts, both)},
        "apart": lambda: {"Date": text(starts, date), "Time": text(starts, clock)},
        "range": lambda: {"MTU": text(starts, f"{both} - ") + text(ends, both)},
        "end": lambda: {"Interval Ending": text(ends, both)},
        "24": lambda: {"Date": text(starts, date), "Time": text(ends, "%H:%M").str.replace("00:00", "24:00")},
        "parts": lambda: {part.title(): getattr(starts, part) for part in ("year", "month", "day", "hour", "minute")},
        "two": lambda: {"From": text(starts, both), "To": text(ends, both)},
        "offset": lambda: {"Time": [start.isoformat() for start in starts]},
        "name": lambda: {"Time": text(starts, f"{both} %Z")},
    }[form]()
    return list(columns), list(zip(*columns.values(), strict=True)), form in ("offset", "name")


def written(seed):
    """A file's bytes, the keys that it needs, and its series in standard time."""
    choose = random.Random(seed).choice
    zone, step = choose(list(ALL_ZONES)), pd.Timedelta(choose(["15min", "30min", "1h", "1h"]))
    starts = pd.date_range(choose(ALL_ZONES[zone]), periods=pd.Timedelta(days=4) // step, freq=step, tz=zone)
    values = np.random.default_rng(seed).normal(2000, 3000, len(starts)).round(2)
    headings, times, has_zone = time_cells(choose, starts, step)
    decimal, group = choose([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"), (".", "'")])
    marks = str.maketrans({".": decimal, ",": group})
    rows = [[*time, f"{value:,.2f}".translate(marks), "7"] for time, value in zip(times, values, strict=True)]
    rows = rows[:: choose([1, 1, -1])]
    rows.insert(choose(range(len(rows))), [])
    head = choose([[], [["Größe des Netzes"], []], [["# saved on 3 March 2022"], ['# a "quoted, word']]])
    head += [[*headings, choose(["Net Load", "net_load", " NET  LOAD "]), "Other"]]
    head += choose([[], [[""] * len(headings) + ["MW", "MW"]]])
    foot = choose([[], [[], ["Source: the operator, 2022"]], [["Total", *[""] * (len(headings) - 1), "123", "4"]]])
    text, before = io.StringIO(), choose([[], [], [""]])
    quoting, ending = choose([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), choose(["\n", "\r\n"])
    writer = csv.writer(text, delimiter=choose(",;\t"), quoting=quoting, lineterminator=ending)
    writer.writerows(before + row if len(row) > 1 else row for row in head + rows + foot)
    keys = {"column": "net load"} | ({} if zone is None or has_zone else {"timezone": zone})
    first = starts[0].tz_localize(None) - (starts[0].dst() or pd.Timedelta(0))
    expected = pd.Series(values, pd.date_range(first, periods=len(values), freq=step))
    return text.getvalue().encode(choose(["utf-8", "utf-8-sig", "utf-16", "cp1252"])), keys, expected


@pytest.mark.parametrize("make", [written, laid_out])
@pytest.mark.parametrize("seed", range(100))
def test_any_dialect_and_layout_reads_back(tmp_path, make, seed):
    content, keys, expected = make(seed)
    found = read(tmp_path / "a.csv", content, **keys)
    assert found.index.equals(expected.index.as_unit("ns"))
    assert list(found) == list(expected)


PIECES = [*b'\x00 \xff " \' , ; \t \n # - . : [ ] { } = 0 99 1e999 nan true "" 24:00 /'.split(b" "), b"9" * 30]


def damaged(content, seed):
    choose, data = random.Random(seed).choice, bytearray(content)
    for _ in range(choose([1, 1, 2, 5])):
        at = choose(range(choose([min(150, len(data)), len(data)]) + 1))
        data[at : at + choose([0, 1, 1, 4, 30, len(data)])] = choose([*PIECES, b"", data[at // 2 : at]])
    return bytes(data)


def ends_well(action):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", gs.InputWarning)
        try:
            action()
        except gs.InputError:
            return "refused"
    return "read"


def test_damaged_text_is_read_or_refused(tmp_path):
    files = [make(seed)[:2] for seed in range(12) for make in (written, laid_out)]
    endings = {
        ends_well(lambda raw=raw, keys=keys, seed=seed: read(tmp_path / "a.csv", damaged(raw, seed), **keys))
        for seed, (raw, keys) in enumerate(files * 10)
    }
    assert endings == {"read", "refused"}


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "nc"])
def test_damaged_binary_files_are_refused(tmp_path, suffix):
    table, path = pd.read_csv(io.StringIO(CSV), index_col=0, parse_dates=True), tmp_path / f"a.{suffix}"
    save = {"xlsx": table.to_excel, "parquet": table.to_parquet}.get(suffix)
    save(path) if save else table.to_xarray().to_netcdf(path, engine="h5netcdf")
    assert list(read(path, column="wind_cf")) == [1, 0.5, 0, 0]
    whole = path.read_bytes()
    endings = {ends_well(lambda seed=seed: read(path, damaged(whole, seed), column="wind_cf")) for seed in range(25)}
    assert "refused" in endings


def test_a_damaged_scenario_is_read_or_refused(tmp_path):
    path = write_study(tmp_path)

    def load(seed):
        path.write_bytes(damaged(TOML.encode(), seed))
        return gs.Scenario.from_toml(path)

    assert {ends_well(lambda seed=seed: load(seed)) for seed in range(300)} == {"read", "refused"}
