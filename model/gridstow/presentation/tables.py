"""Tables for people to read: as text in a terminal, and as HTML in a notebook."""

import html
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

MISSING = "-"


@dataclass(frozen=True)
class Page:
    """A heading, and tables of text by their titles. Columns are set to the right, but for `text_columns`."""

    heading: str
    tables: dict[str, pd.DataFrame]
    notes: tuple[str, ...] = ()
    text_columns: tuple[str, ...] = (" ",)

    def as_text(self) -> str:
        tables = (self._aligned(title, table) for title, table in self.tables.items())
        return "\n\n".join([self.heading, *tables, *self.notes])

    def as_html(self) -> str:
        tables = (
            table.rename_axis(index=None, columns=title).to_html(border=0) for title, table in self.tables.items()
        )
        return "\n".join(
            [
                f"<p><strong>{html.escape(self.heading)}</strong></p>",
                *tables,
                *(f"<p>{html.escape(note)}</p>" for note in self.notes),
            ]
        )

    def _aligned(self, title: str, table: pd.DataFrame) -> str:
        rows = [
            [title, *table.columns],
            *([f"  {name}", *row] for name, row in zip(table.index, table.to_numpy(), strict=True)),
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        pads = [str.ljust, *(str.ljust if heading in self.text_columns else str.rjust for heading in table.columns)]
        lines = ("  ".join(pad(cell, w) for cell, w, pad in zip(row, widths, pads, strict=True)) for row in rows)
        return "\n".join(line.rstrip() for line in lines)


class Printable:
    """What shows itself as its page: as text in a terminal, and as HTML in a notebook."""

    def _page(self) -> Page:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._page().as_text()

    def _repr_html_(self) -> str:
        return self._page().as_html()


def figures(values: Iterable[float], digits: int = 4) -> list[str]:
    """Numbers with as many decimals as give the largest `digits` significant figures.

    >>> figures([1234.56, 0.4, float("nan")])
    ['1,235', '0', '-']
    """
    values = list(values)
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0) or 10 ** (digits - 1)
    decimals = min(max(digits - 1 - math.floor(math.log10(largest)), 0), 8)
    return [f"{value:z,.{decimals}f}" if math.isfinite(value) else MISSING for value in values]


def flat_keys(keys: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """Nested tables by dotted key."""
    for key, value in keys.items():
        if isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
            value = {str(position): item for position, item in enumerate(value, 1)}
        if isinstance(value, Mapping):
            yield from flat_keys(value, f"{prefix}{key}." if key else prefix)
        else:
            yield prefix + key, value


def text_of(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(text_of, value))
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {text_of(item)}" for key, item in value.items()) or "-"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 9999.5 else f"{value:z,.4g}"
    return "-" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
