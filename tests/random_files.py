"""A random series, written in a random layout and format, the same for the same seed."""

import csv
import datetime
import gzip
import io
import random
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import xlwt

HOUR = pd.Timedelta(hours=1)
# Each with the day before its clocks change.
ZONES = {
    "Europe/Berlin": ["2021-03-27", "2021-10-30"],
    "America/Chicago": ["2019-03-09", "2019-11-02"],
    None: ["2019-12-30", "2020-02-27"],
}


def by_day(starts, values):
    return [(day.strftime("%Y-%m-%d"), list(part)) for day, part in pd.Series(values).groupby(starts.date)]


def wide(choose, starts, values, step):
    """A column for each step of the day, counted from midnight; or a row for each."""
    usual, days = 24 * HOUR // step, by_day(starts, values)
    count = max(usual + choose([0, HOUR // step]), *(len(part) for _, part in days))
    forms = ["{}", "H{}", "HE{:02}", "Hour {}", "{}時"] if step == HOUR else ["{}", "P{}", "SP {}"]
    headings = list(map(choose(forms).format, range(1, count + 1)))
    if starts.tz is None and choose([0, 1]):
        clock = pd.date_range("2000", periods=usual + 1, freq=step).strftime("%H:%M")
        headings = list(choose([clock[:-1], clock[1:], [*clock[1:-1], "24:00"], clock[:-1] + "-" + clock[1:]]))
    rows = [["Date", *headings], *([day, *part, *[""] * (len(headings) - len(part))] for day, part in days)]
    if choose([0, 0, 1]):
        return [list(row) for row in zip(["Hour", *headings], *rows[1:], strict=True)]
    return [[*row, choose(["Total", "Max"]) if row is rows[0] else 99] for row in rows] if choose([0, 1]) else rows


def numbered(choose, starts, values, step):
    days = by_day(starts, values)[:: choose([1, -1])]
    rows = [[day, i + 1, value] for day, part in days for i, value in enumerate(part)]
    return [["Date", choose(["Period", "Hour", "Rozliczenie"]), "MW"], *rows]


def listed(choose, starts, values, steps):
    """By start or by end, with the days in either order."""
    heading, times = choose(
        [("Start", starts.tz_localize(None)), ("Interval ending", starts.tz_localize(None) + steps)]
    )
    sign = choose([1, -1])
    order = sorted(range(len(starts)), key=lambda i: sign * starts[i].date().toordinal())
    return [[heading, "MW"], *([times[i].to_pydatetime(), values[i]] for i in order)]


def in_utc(choose, starts, values, step):
    rows = [[time.tz_convert(None).to_pydatetime(), value] for time, value in zip(starts, values, strict=True)]
    random.Random(choose(range(99))).shuffle(rows)
    return [[choose(["# Time reference: UT", "All times in GMT", "Timezone: UTC"])], ["Time", "MW"], *rows]


def as_text(choose, rows):
    csv.writer(text := io.StringIO(), delimiter=choose(",;\t")).writerows(rows)
    return text.getvalue().encode(choose(["utf-8", "utf-8-sig", "utf-16"]))


def as_xlsx(choose, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def as_xls(choose, rows):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD.MM.YYYY hh:mm")
    sheet = book.add_sheet("Data")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell, *[dated] * isinstance(cell, datetime.date | datetime.time))
    book.save(content := io.BytesIO())
    return content.getvalue()


def zipped(**files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, raw in files.items():
            archive.writestr(name, raw)
    return content.getvalue()


def laid_out(seed):
    """A file's bytes, the keys that it needs, and its series in standard time."""
    choose = random.Random(seed).choice
    zone, step = choose(list(ZONES)), pd.Timedelta(choose(["15min", "30min", "1h"]))
    first = pd.Timestamp(choose(ZONES[zone]))
    starts = pd.date_range(first, first + 72 * HOUR, freq=step, tz=zone, inclusive="left")
    values = np.random.default_rng(seed).normal(2000, 3000, len(starts)).round(2)
    layout, kept = choose([wide, wide, numbered, listed, listed, *[in_utc] * bool(zone)]), np.arange(len(starts))
    steps = step
    if layout is listed and choose([0, 1]):  # the rows before or after some noon are hourly
        is_hourly = (starts.tz_localize(None) < first + choose([12, 36, 60]) * HOUR) == choose([True, False])
        kept = np.flatnonzero(~is_hourly | (starts.minute == 0))
        steps = step * pd.Index(np.diff(kept, append=len(starts)))
        values = np.repeat(values[kept], steps // step)
    rows = choose([[], [["Net load of the grid"], []]]) + layout(choose, starts[kept], values[kept].tolist(), steps)
    content = choose([as_text, as_text, as_text, as_xls, as_xlsx])(choose, rows)
    content = choose([bytes, bytes, gzip.compress, lambda raw: zipped(data=raw)])(content)
    start = first - (starts[0].dst() or 0 * HOUR)
    return content, {"timezone": zone}, pd.Series(values, pd.date_range(start, periods=len(values), freq=step))
