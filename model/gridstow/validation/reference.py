"""The reference tables, which are the one place where published results stand, and what is computed for a row."""

import csv
import functools
from collections.abc import Iterator, Mapping
from importlib import resources
from typing import Literal, NamedTuple

Setting = float | str | Mapping[str, float]  # the value of a plant's input
# What a row is computed from: the thesis's stated inputs, an input inferred from its results, one of its intermediate
# results, or the entries of its own table, with no model of gridstow's.
Start = Literal["inputs", "inferred", "intermediates", "table"]


class Computed(NamedTuple):
    """`reason` says why the row is not matched, or what it starts from if not stated inputs."""

    id: str
    value: float
    reason: str = ""
    start: Start = "inputs"


def numbered(table: str, values: Mapping[int, float], reason: str = "", start: Start = "inputs") -> Iterator[Computed]:
    return (Computed(f"{table}-{number:02}", value, reason, start) for number, value in values.items())


@functools.cache
def reference(table: str) -> dict[str, dict[str, str]]:
    """`recomputed` is the figure of an independent calculation, which the tests hold unmatched rows to."""
    text = (resources.files(__package__) / "tables" / f"{table}.csv").read_text(encoding="utf-8")
    return {row["id"]: row for row in csv.DictReader(text.splitlines())}


def published(table: str, row_id: str) -> float:
    """For a row that starts from the published result of another."""
    return float(reference(table)[row_id]["published"])
