import re
from pathlib import Path

import pytest

from gridstow.validation.display import counts
from gridstow.validation.reference import Computed, reference
from gridstow.validation.rows import TABLES, judged, rows_of

UNLIKE = {  # rows that the independent calculation starts elsewhere, and how far that may move them
    "james-50": 0.03,  # from our own quartiles, not the published ones
    "james-55": 0.002,  # from the efficiency before rounding
}


@pytest.mark.parametrize("table", TABLES)
def test_rows_are_within_tolerance_or_agree_with_an_independent_calculation(table):
    rows = list(rows_of(table))
    assert [row.id for row in rows if row.verdict == "failed"] == []
    assert all(row.reason for row in rows if row.verdict != "reproduced")
    manual = (Path(__file__).parents[2] / "docs" / "validation.md").read_text(encoding="utf-8")
    numbers = " | ".join(map(str, counts(rows).loc[table]))
    assert re.search(rf"^\| {TABLES[table].capitalize()} [^|]+\| {numbers} \|$", manual, re.MULTILINE)
    for row in rows:
        given = reference(table)[row.id]
        if row.verdict == "not matched" and given["recomputed"]:
            offset = 273.15 * (row.unit == "degC")  # a share of a temperature means something only in kelvin
            tolerance = 0.001 if offset else UNLIKE.get(row.id) or float(given["rel_tolerance"] or 0.025)
            assert row.computed + offset == pytest.approx(float(given["recomputed"]) + offset, rel=tolerance), row


@pytest.mark.parametrize(
    ("row", "value", "verdict"),
    [
        ("K01", 295, "reproduced"),
        ("K01", 296, "failed"),
        ("K01", float("nan"), "failed"),
        ("K10", 2.03, "calibrated"),
        ("K04", 60, "not matched"),
    ],
)
def test_verdicts(row, value, verdict):
    assert judged("kapila", reference("kapila")[row], Computed(row, value)).verdict == verdict


def test_a_row_that_starts_from_the_thesiss_own_results_is_not_called_reproduced():
    row = reference("kapila")["K01"]
    assert [judged("kapila", row, Computed("K01", 294, "", start)).verdict for start in ("intermediates", "table")] == [
        "from intermediates",
        "arithmetic",
    ]
    assert judged("kapila", row, Computed("K01", 300, "", "intermediates")).verdict == "failed"
