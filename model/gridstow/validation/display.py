"""The verdicts for people to read."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from gridstow.presentation.tables import Page
from gridstow.validation.rows import VERDICTS, Row


def counts(rows: Sequence[Row]) -> pd.DataFrame:
    found = Counter((row.table, row.verdict) for row in rows)
    tables = dict.fromkeys(row.table for row in rows)
    table = pd.DataFrame({verdict: {each: found[each, verdict] for each in tables} for verdict in VERDICTS})
    table.loc["all"] = table.sum()
    return table


def validation_page(rows: Sequence[Row]) -> str:
    """A table for each verdict, each followed by its reasons, and then the counts."""
    pages = []
    for verdict, meaning in VERDICTS.items():
        if chosen := [row for row in rows if row.verdict == verdict]:
            reasons: dict[str, list[str]] = {}
            for row in chosen:
                reasons.setdefault(row.reason, []).append(row.id)
            notes = "\n".join(f"  {', '.join(ids)}: {reason}" for reason, ids in reasons.items() if reason)
            table = pd.DataFrame([_cells(row) for row in chosen], [row.id for row in chosen])
            page = Page(f"{verdict.capitalize()}: {meaning}", {"": table}, (notes,) * bool(notes), ("unit", "what"))
            pages.append(page.as_text())
    return "\n\n".join([*pages, Page("Summary", {"": counts(rows).astype(str)}).as_text()])


def _cells(row: Row) -> dict[str, str]:
    def number(value: float) -> str:
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.5g}"

    return {
        "published": number(row.published),
        "computed": number(row.computed),
        "off": f"{row.computed / row.published - 1:+z.2%}",
        "unit": row.unit,
        "what": f"{row.case}: {row.quantity}",
    }
