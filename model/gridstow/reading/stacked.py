"""Choosing among several tables that stand one below the other."""

import contextlib

from gridstow.errors import InputError
from gridstow.reading.grids import Grid, is_blank
from gridstow.reading.layout import Layout
from gridstow.reading.options import ReadOptions
from gridstow.reading.wide import as_long

_MOST_TABLES = 20


def table_in(grid: Grid, options: ReadOptions) -> Layout:
    """The only table, or the only one that has the column; cut to the rows that `where` asks for."""
    layout = Layout(grid := as_long(grid, options.column), options)
    if layout.next_table is not None:
        layout = _chosen(grid, layout, options)
    layout.select(options.where or {})
    return layout


def _chosen(grid: Grid, layout: Layout, options: ReadOptions) -> Layout:
    assert layout.next_table is not None
    second = next(i for i in range(layout.next_table, len(grid.rows)) if not is_blank(grid.rows[i]))
    where = f"{grid.place(second)} ({' '.join(' '.join(grid.rows[second]).split())[:40]!r}) starts a second table"
    tables, titles = list[Layout](), layout.titles
    with contextlib.suppress(InputError):
        while layout.next_table is not None and len(tables) < _MOST_TABLES:
            tables.append(Layout(layout.grid.cut(0, layout.next_table), options))
            layout = Layout(layout.grid.cut(layout.next_table, None), options)
        tables.append(layout)
    # Rows below a stray line have no headings of their own, and may belong to the table above.
    is_clear = layout.next_table is None and all(table.has_names for table in tables)
    having = [table for table in tables if options.column and table.has(options.column)]
    if not is_clear or len(having) != 1:
        choice = "set column to a heading that only one of them has, or " * (is_clear and not having)
        raise InputError(f"{where}; {choice}keep one table in the file")
    (table,) = having
    table.titles += titles if table is not tables[0] else []
    first, last = (table.grid.numbers[table.body[end]] for end in (0, -1))
    table.warnings.append(f"{where}; only that in {grid.word}s {first} to {last} is read")
    return table
