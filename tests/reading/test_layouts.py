"""Small files in the layouts that publishers use. The numbers are made up."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import gridstow as gs
from building import holds, read, stamped


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_hour_ending_in_a_workbook_with_the_repeated_hour_marked(tmp_path):
    hours = ["11/03/2018 23:00", "11/03/2018 24:00", "11/04/2018 01:00", "11/04/2018 02:00", "11/04/2018 02:00 DST"]
    rows = [["HourEnding", "COAST", "ERCOT"], *([hour, 9, 10.5 + i] for i, hour in enumerate(hours))]
    path = workbook(tmp_path / "load.xlsx", Sheet1=[*rows, ["11/04/2018 03:00", 9, 15.5]])
    # 22:00 of daylight saving time is 21:00 of standard time.
    assert holds(read(path, column="ERCOT", timezone="America/Chicago"), np.arange(10.5, 16), "2018-11-03T21:00")
    with pytest.raises(gs.InputError, match=r"row 6: 2018-11-04T02:00 is repeated; .* set timezone"):
        read(path, column="ERCOT")


@pytest.mark.parametrize(
    ("day", "hours", "start"),
    [("03/13/2011", ["01", "03", "04"], "2011-03-13T00:00"), ("11/06/2011", ["02", "02*", "03"], "2011-11-06T00:00")],
)
def test_titles_and_quoted_hours_without_minutes(tmp_path, day, hours, start):
    rows = "".join(f'"{day} {hour}","{i}.25","-"\n' for i, hour in enumerate(hours))
    text = f'Pool Price\r\n\r\n""\r\n\r\nDate (HE),Price ($),30Ravg ($)\r\n{rows}'
    keys = {"column": "price", "timezone": "America/Edmonton", "date_order": "month-first"}
    assert holds(read(tmp_path / "a.csv", text, **keys), [0.25, 1.25, 2.25], start)


def test_energy_per_quarter_hour_with_decimal_commas_and_a_wrong_end_column(tmp_path):
    text = (
        "\ufeffDatum von;Datum bis;Netzlast [MWh] Originalauflösungen\r\n"
        "30.03.2025 01:30;30.03.2025 01:45;9.962,75\r\n"
        "30.03.2025 01:45;29.03.2025 02:00;10.000,00\r\n"
        "30.03.2025 03:00;30.03.2025 03:15;-4,25\r\n"
    )
    with pytest.raises(gs.InputError, match='headed MWh in each 15min; set unit = "MWh"'):
        read(tmp_path / "a.csv", text, timezone="Europe/Berlin")
    found = read(tmp_path / "a.csv", timezone="Europe/Berlin", unit="MWh")
    assert holds(found, [39851, 40000, -17], "2025-03-30T01:30", "15min")


def test_a_twelve_hour_clock_with_a_zone_name_in_the_second_column(tmp_path):
    hours = ["4/15/2022 11 p.m.", "4/16/2022 12 a.m.", "4/16/2022 1 a.m."]
    text = '"Region Code","Timestamp (Hour Ending)","Total CAL Demand (MWh)"\n'
    text += "".join(f'CAL,"{hour} PDT",{i}\n' for i, hour in enumerate(hours))
    assert holds(read(tmp_path / "a.csv", text), [0, 1, 2], "2022-04-15T21:00")


def test_a_typical_year_in_five_columns_keeps_its_order(tmp_path):
    rows = [(2011, 1, 31, 22), (2011, 1, 31, 23), (1999, 2, 1, 0), (1999, 2, 1, 1)]
    text = "Source,Latitude,Time Zone\nNSRDB,34.85,-8\nYear,Month,Day,Hour,Minute,DNI,GHI,,\n"
    text += "".join(f"{y},{m},{d},{h},30,{i},7,,\n" for i, (y, m, d, h) in enumerate(rows))
    assert holds(read(tmp_path / "a.csv", text, column="dni"), [0, 1, 2, 3], "2018-01-31T22:00")


def test_ranges_with_a_blank_row_for_the_hour_that_spring_skips(tmp_path):
    cells = {1: "5", 2: "", 3: "6", 4: "7"}
    text = '"Time (CET/CEST)","Actual Load [MW]"\n'
    text += "".join(f'"31.03.2019 0{h}:00 - 31.03.2019 0{h + 1}:00","{cell}"\n' for h, cell in cells.items())
    assert holds(read(tmp_path / "a.csv", text, timezone="Europe/Paris"), [5, 6, 7], "2019-03-31T01:00")
    with pytest.raises(gs.InputError, match="may have skipped 2019-03-31T02:00, so set timezone"):
        read(tmp_path / "a.csv", fill="linear", longest_gap="3h")


@pytest.mark.parametrize(("day", "count"), [("2021-03-28", 46), ("2021-06-01", 48), ("2021-10-31", 50)])
def test_settlement_periods_count_from_midnight(tmp_path, day, count):
    after = (pd.Timestamp(day) + pd.Timedelta(days=1)).date()
    periods = [(day, each) for each in range(1, count + 1)] + [(after, each) for each in range(1, 49)]
    text = "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND\n" + "".join(f"{d},{p},{i}\n" for i, (d, p) in enumerate(periods))
    start = pd.Timestamp(day, tz="Europe/London").tz_convert(None)
    assert holds(read(tmp_path / "a.csv", text, timezone="Europe/London"), range(count + 48), start, "30min")


def test_excel_days_with_their_noise_and_a_sheet_by_name(tmp_path):
    days = [[43101 + hour * 0.041666, hour] for hour in range(6)]
    dates = [[datetime.datetime(2018, 1, 1, hour) - datetime.timedelta(milliseconds=4 * hour), 1] for hour in range(3)]
    path = workbook(tmp_path / "a.xlsx", About=[["Notes"]], Days=[["Date", "MW"], *days], Dates=[["t", "MW"], *dates])
    assert holds(read(path, sheet="days"), range(6), "2018-01-01")
    assert holds(read(path, sheet="Dates"), [1, 1, 1], "2018-01-01")
    with pytest.raises(gs.InputError, match="set sheet to one of Days, Dates"):
        read(path)


def test_parquet_and_netcdf(tmp_path):
    values = stamped([1.234, 2.5, 3], "2018-07-01T02:00").rename("load")
    values.tz_localize("Europe/Berlin").to_frame().to_parquet(tmp_path / "a.parquet")
    assert holds(read(tmp_path / "a.parquet"), values.tolist(), "2018-07-01T01:00")
    sites = xr.DataArray([values, 2 * values], {"site": ["north", "south"], "time": values.index}, name="load")
    sites.to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    assert holds(read(tmp_path / "a.nc", column="load.south"), (2 * values).tolist(), "2018-07-01T02:00")


def test_rows_of_several_regions_are_chosen_by_where(tmp_path):
    text = "time,Region,MW\n" + "".join(f"2018-01-01 0{h}:00,N,{h}\n2018-01-01 0{h}:00,S,9\n" for h in range(4))
    assert holds(read(tmp_path / "a.csv", text, where={"region": "n"}), range(4), "2018-01-01")
    with pytest.raises(gs.InputError, match="choose one set, as in where"):
        read(tmp_path / "a.csv")


def test_where_takes_no_notice_of_how_a_space_or_an_accent_is_stored(tmp_path):
    names = ["Zürich\u00a0Nord", "Zu\u0308rich Nord", "Zürich  Nord"]
    text = "time,Region,MW\n" + "".join(f"2018-01-01 0{h}:00,{name},{h}\n" for h, name in enumerate(names))
    assert holds(read(tmp_path / "a.csv", text, where={"Region": "Zürich Nord"}), range(3), "2018-01-01")


def test_months_are_held_over_their_days(tmp_path):
    found = read(tmp_path / "a.csv", "Month,Price\n2018-01,1.055056\n2018-02,2.110112\n2018-03,0\n", unit="per MMBtu")
    assert holds(found, [1] * 31 + [2] * 28 + [0] * 31, "2018-01-01", "1D")


def test_a_bare_column_needs_its_start_and_step(tmp_path):
    assert holds(
        read(tmp_path / "a.txt", "1.5\n2\n3\n", start="2020-05-01", step="1d"), [1.5, 2, 3], "2020-05-01", "1D"
    )
    with pytest.raises(gs.InputError, match="give the series start and step"):
        read(tmp_path / "a.txt")


@pytest.mark.parametrize(
    ("text", "key", "values", "start"),
    [
        ("Date;MW\n01/02/2018 00:00;1\n01/02/2018 01:00;2\n", {"date_order": "day-first"}, [1, 2], "2018-02-01"),
        ("Zeit;MW\n2018-01-01 00:00;1.234\n2018-01-01 01:00;2.000\n", {"decimal": ","}, [1234, 2000], "2018-01-01"),
        ("Zeit;kW\n2018-01-01 00:00;500\n2018-01-01 01:00;2\n", {"unit": "kW"}, [0.5, 0.002], "2018-01-01"),
        ("Zeit;a;b\n2018-01-01 00:00;1;3\n2018-01-01 01:00;2;4\n", {"column": "B"}, [3, 4], "2018-01-01"),
        ("Zeit;MW\n2018-01-01 00:00 IST;1\n2018-01-01 01:00 IST;2\n", {"timezone": "Asia/Kolkata"}, [1, 2], "2018"),
        (
            "Zeit;MW\n" + "".join(f"{time};1\n" for time in pd.date_range("2018-01-01T01:00", periods=24, freq="h")),
            {"stamps": "end"},
            [1] * 24,
            "2018-01-01",
        ),
    ],
)
def test_what_a_file_leaves_open_is_asked_for_by_its_key(tmp_path, text, key, values, start):
    with pytest.raises(gs.InputError, match=f"set {next(iter(key))}"):
        read(tmp_path / "a.csv", text)
    assert holds(read(tmp_path / "a.csv", **key), values, start)


def test_a_code_page_is_found_by_the_columns_name(tmp_path):
    text = "Время;Нагрузка;Ветер\n2018-01-01 00:00;1;5\n2018-01-01 01:00;2;6\n"
    assert holds(read(tmp_path / "a.csv", text.encode("cp1251"), column="Ветер"), [5, 6], "2018-01-01")


@pytest.mark.parametrize(
    ("head", "row", "start"),
    [
        ("HourUTC;HourDK;MW", "2024-07-14 0{h}:00;2024-07-14 0{later}:00;{h}", "01:00"),
        ("INTERVALENDTIME_GMT,INTERVALSTARTTIME_GMT,MW", "2024-07-14T0{next}:00,2024-07-14T0{h}:00,{h}", "01:00"),
        ("GMTIntervalEnd,MW", "07/14/2024 0{next}:00,{h}", "01:00"),
        ("PublishTime,StartTime,MW", "2024-07-14T0{later}:00Z,2024-07-14T0{h}:00Z,{h}", "01:00"),
        ("Datum;von;Zeitzone von;MW", "14.07.2024;0{h}:00;UTC;{h}", "01:00"),
        ("Time Stamp,Time Zone,MW", "07/14/2024 0{h}:00,EDT,{h}", "05:00"),
        ("MTU,MW", "14.07.2024 0{h}:00 - 14.07.2024 0{next}:00 (UTC),{h}", "01:00"),
        ("Time (GMT/BST),MW", "14/07/2024 0{h}:00,{h}", "00:00"),
        ("# Units: time in UTC\ntime,MW", "2024-07-14 0{h}:00,{h}", "01:00"),
        ("Data up to 15 July;Site North\nTime;MW", "14.07.2024 0{next}:00;{h}", "00:00"),
        ("Exported 2024-08-01 10:00 UTC;North\nTime;MW", "14.07.2024 0{next}:00;{h}", "00:00"),
        ("latitude,longitude,elevation\n52.5,13.4,38\n\ntime,MW", "2024-07-14T0{next}:00,{h}", "00:00"),
        ("C,REPORT,X\nI,MW,1,INTERVAL_START,MW,PRICE", "D,MW,1,2024/07/14 0{next}:00,{h},9", "00:00"),
        ("DATE,HOURENDING,MW", "07/14/2024,{later},{h}", "00:00"),
    ],
)
def test_what_a_file_says_of_its_times_is_heard(tmp_path, head, row, start):
    """The axis is Berlin's standard time, an hour ahead of UTC and an hour behind its clocks."""
    text = "\n".join([head, *(row.format(h=h, next=h + 1, later=h + 2) for h in range(4))])
    assert holds(read(tmp_path / "a.csv", text, column="MW", timezone="Europe/Berlin"), range(4), f"2024-07-14T{start}")


def test_zones_that_are_named_only_where_the_clocks_change(tmp_path):
    ends = ["01:00", "02:00 (CEST)", "02:00 (CET)", "03:00 (CET)", "04:00", "05:00"]
    starts = [*ends[:3], "03:00", "04:00"]
    text = "MTU (CET/CEST),MW\n" + "".join(
        f"27/10/2024 {a} - 27/10/2024 {b},{i}\n" for i, (a, b) in enumerate(zip(starts, ends[1:], strict=True))
    )
    assert holds(read(tmp_path / "a.csv", text, timezone="Europe/Berlin"), range(5), "2024-10-27T00:00")


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("Date;Time;MW\n14.01.2024;23:00;0\n14.01.2024;00:00;1\n15.01.2024;01:00;2\n", "2024-01-14T22:00"),
        ("Date;Time;MW\n14.01.2024;23:00;0\n15.01.2024;00:00;1\n;01:00;2\n;02:00;3\n", "2024-01-14T23:00"),
        ("Start UTC,MW\n2024-01-14 01:00,1\n2024-01-14 02:00,2\n2024-01-14 00:00,0\n", "2024-01-14"),
    ],
)
def test_a_late_midnight_a_date_written_once_and_shuffled_rows(tmp_path, text, start):
    assert holds(read(tmp_path / "a.csv", text), range(text.count("\n") - 1), start)


def test_a_padded_spring_hour_is_dropped_only_on_request(tmp_path):
    text = "Heure;MW\n" + "".join(
        f"{time};{i}\n" for i, time in enumerate(pd.date_range("2020-03-29", periods=30, freq="h"))
    )
    with pytest.raises(gs.InputError, match=r"02:00 does not exist.*set skipped_hour"):
        read(tmp_path / "a.csv", text, timezone="Europe/Paris")
    assert holds(
        read(tmp_path / "a.csv", timezone="Europe/Paris", skipped_hour="drop"), [0, 1, *range(3, 30)], "2020-03-29"
    )


@pytest.mark.parametrize(
    ("place", "cell"), [(1, "########"), (0, ""), (1, ""), (0, "#VALUE!"), (3, "#DIV/0!"), (0, "inf"), (3, "-Inf")]
)
def test_no_row_of_a_bare_column_vanishes(tmp_path, place, cell):
    cells = ["5", "6", "7"]
    cells.insert(place, cell)
    with pytest.raises(gs.InputError, match=f"no number at line {place + 2} "):
        read(tmp_path / "a.csv", "\n".join(["MW", *cells, ""]), start="2018-01-01", step="1h")


def test_values_without_times_are_refused(tmp_path):
    hours = "Zeit;MW\n" + "".join(f"{time};1\n" for time in pd.date_range("2018-01-01", periods=12, freq="h"))
    with pytest.raises(gs.InputError, match="no readable time at line 14"):
        read(tmp_path / "a.csv", f"{hours};5\n;6\n")
