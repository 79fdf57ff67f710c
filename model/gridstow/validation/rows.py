"""The verdict on each published result."""

from collections.abc import Iterator
from dataclasses import dataclass

from gridstow.errors import without_warnings
from gridstow.validation import james, kapila, park, safaei, thaker
from gridstow.validation.reference import Computed, reference

# Each table, and its thesis.
TABLES = {"safaei-thermodynamics": "safaei", "kapila": "kapila", "park": "park", "thaker": "thaker", "james": "james"}
_MODULES = dict(zip(TABLES, (safaei, kapila, park, thaker, james), strict=True))
VERDICTS = {
    "reproduced": "within tolerance, from the thesis's stated inputs",
    "from intermediates": "within tolerance, but from one of the thesis's own results, so it tests only the last steps",
    "arithmetic": "the thesis's own figures add up, which tests nothing of gridstow's",
    "calibrated": "within tolerance, but with an input that was inferred from the results",
    "not matched": "an erratum, or beyond what the thesis states",
    "failed": "should be within tolerance, and is not",
}
_IF_WITHIN = {
    "inputs": "reproduced",
    "inferred": "calibrated",
    "intermediates": "from intermediates",
    "table": "arithmetic",
}


@dataclass(frozen=True)
class Row:
    id: str
    table: str
    case: str
    quantity: str
    unit: str
    published: float
    computed: float
    tolerance: float | None  # relative
    verdict: str
    reason: str
    where: str
    starts_from: str


def judged(table: str, row: dict[str, str], computed: Computed) -> Row:
    expected, value = float(row["published"]), float(computed.value)
    verdict, tolerance = "not matched", None
    start = "inferred" if row["status"] == "needs-inferred-input" else computed.start
    if row["status"] in ("reproducible", "needs-inferred-input"):
        tolerance = float(row["rel_tolerance"])
        verdict = _IF_WITHIN[start] if abs(value / expected - 1) <= tolerance else "failed"
    what = row["id"], table, row["case"], row["quantity"], row["unit"]
    return Row(*what, expected, value, tolerance, verdict, computed.reason, row["where"], start)


def rows_of(table: str) -> Iterator[Row]:
    with without_warnings():  # the published designs have the faults that they have
        computed = {each.id: each for each in _MODULES[table].compute()}
    return (judged(table, row, computed[row_id]) for row_id, row in reference(table).items())
