"""Finding the table in a grid: its headings and its body, among titles, comments, units and footers."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence

from gridstow import limits
from gridstow.core.faults import remedy
from gridstow.errors import InputError
from gridstow.reading import stamps
from gridstow.reading.grids import Grid, Row, cell_at, is_blank
from gridstow.reading.numbers import MARKERS, is_number
from gridstow.reading.options import ReadOptions

_SAMPLED = 40
_UNIT = re.compile(r"[\[(].*[\])]|-?|[kMGT]?Wh?|%|°?[CK]|p\.?u\.?|\S{1,6}/\S{1,6}|[$€£]|EUR|USD", re.IGNORECASE)
_FAILED_VALUE = re.compile(r"#[A-Z/0]+[!?]|#{4,}|-?(?:inf|Inf|Infinity)")  # as programs write one that they cannot
_NO_DATA = "holds no data; it needs a heading row, and a row for each step"


def plain_name(name: str) -> str:
    """Without case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def _plain_cell(cell: str) -> str:
    """Alike for cells that differ only in case, in their spaces, or in how an accent is stored."""
    return " ".join(unicodedata.normalize("NFKC", cell).casefold().split())


def _is_comment(row: Row) -> bool:
    return (first := cell_at(row, 0)).startswith(("#", "//")) and not re.fullmatch(r"#[A-Z/0]+[!?]?", first)


def _kind_of(cells: Iterable[str], markers: frozenset[str]) -> str:
    """What most of a column's cells are."""
    filled = [cell for cell in cells if cell.casefold() not in markers]
    for kind, test in (("number", is_number), ("stamp", stamps.is_stamp), ("clock", stamps.is_clock)):
        if filled and 2 * sum(map(test, filled)) >= len(filled):
            return kind
    return "text" if filled else "blank"


class Layout:
    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.grid, rows = grid, grid.rows
        # A marker that is a number, such as -999, is found among the values.
        self._markers = MARKERS | {each.casefold() for each in options.missing if not is_number(each)}
        filled = [i for i, row in enumerate(rows) if not (is_blank(row) or _is_comment(row))]
        filled = filled[grid.heading_count :] if grid.heading_count > 2 else filled
        numeric = [
            i
            for i in filled[:: len(filled) // (4 * _SAMPLED) + 1]
            if any(cell.strip()[:1].isdigit() or is_number(cell.strip()) for cell in rows[i][:200])
        ]
        if not (sample := [rows[i] for i in numeric[len(numeric) // 3 :][:: len(numeric) // _SAMPLED + 1]]):
            raise InputError(_NO_DATA)
        self.kinds = [
            _kind_of((cell_at(row, column) for row in sample), self._markers) for column in range(max(map(len, sample)))
        ]
        typed = [column for kind in ("stamp", "number") for column, each in enumerate(self.kinds) if each == kind]
        if not typed:
            place, text = grid.place(numeric[-1]), " ".join(rows[numeric[-1]])[:60]
            raise InputError(f"has no column of times or numbers; {place} reads {text!r}")
        self._anchor, self._typed = typed[0], typed
        first = grid.heading_count or self._under_headings(filled) or self._first_of_body(filled, options.column)
        self.heading_rows = list(range(first)) if grid.heading_count else self._headings_above(first)
        last = next((i for i in reversed(filled) if i >= first and self._may_end(rows[i])), None)
        if last is None:
            raise InputError(_NO_DATA)
        # One row of numbers with no time may be a total. Several are data.
        timeless = [i for i in filled if i > last and not cell_at(rows[i], self._anchor) and self._has_number(rows[i])]
        if len(timeless) > 1 or (timeless and not cell_at(rows[last - 1], self._anchor) and last > first):
            last = timeless[-1]
        self.warnings = [f"{grid.place(i)} has a number but no time, and is left out" for i in timeless if i > last]
        self.warnings += grid.warnings
        top = self.heading_rows[0] if self.heading_rows else first
        self.title_rows = [row for row in rows[:top] if not is_blank(row)]
        self.titles = [*grid.titles, *(" ".join(row).strip() for row in self.title_rows)]
        self.footers = [" ".join(row).strip() for row in rows[last + 1 :] if not is_blank(row)]
        repeats = [rows[i] for i in self.heading_rows]
        self._span = [i for i in range(first, last + 1) if rows[i] not in repeats and not self._is_remark(rows[i])]
        self.names = self._names()
        self.kinds += ["blank"] * (len(self.names) - len(self.kinds))
        self.body = [i for i in self._span if not is_blank(rows[i])]
        self.repeated_heading = next((i for i in range(first, last) if rows[i] in repeats[:1]), None)
        self.next_table = None if grid.heading_count else self._next_table()

    def _next_table(self) -> int | None:
        """The row after this table's last, if another's title or headings stand among the data."""
        rows = self.grid.rows

        def is_word(cell: str) -> bool:
            return cell.casefold() not in self._markers and cell[0].isalpha() and not stamps.is_stamp(cell)

        for place, i in enumerate(self.body if len(self._typed) > 1 else ()):
            if place and not cell_at(rows[i], self._anchor)[:1].isdigit():
                cells = [cell.strip() for cell in rows[i]]
                is_heading = 2 * sum(is_word(cell_at(cells, column)) for column in self._typed) > len(self._typed)
                first = cell_at(cells, self._anchor)
                has_data = self._has_number(cells) or any(map(stamps.is_stamp, cells))
                is_title = not has_data and any(map(is_word, cells))
                is_apart = self.body[place - 1] < i - 1 or self.body[place + 1 : place + 2] > [i + 1]
                starts_as_table = is_word(first) and (is_apart or not has_data or first == self.names[self._anchor])
                if is_heading or starts_as_table or (is_title and is_apart):
                    above = (each for each in self.body[place - 1 :: -1] if self._has_number(rows[each]))
                    return next(above, i - 1) + 1
        return None

    @property
    def has_names(self) -> bool:
        """Whether a row of words heads it, and not a total or a garbled row of the table above."""
        rows = [self.grid.rows[i] for i in self.heading_rows]
        return any(self._fills(row) and not self._has_number(row) for row in rows)

    def has(self, name: str) -> bool:
        return bool(self._matching(name, range(len(self.names))))

    def select(self, where: Mapping[str, str]) -> None:
        """Keep the rows that have these cells."""
        rows = self.grid.rows
        for name, wanted in where.items():
            column = self.find(name, range(len(self.names)), "where")
            seen = dict.fromkeys(cell_at(rows[i], column) for i in self._span)
            alike = {cell for cell in seen if _plain_cell(cell) == _plain_cell(wanted)}
            self._span = [i for i in self._span if cell_at(rows[i], column) in alike]
            if not self._span:
                raise InputError(
                    f"where: no row has {wanted!r} under {name!r}; {remedy(wanted, list(seen)[:30], 'values')}"
                )
        self.body = [i for i in self._span if not is_blank(rows[i])] if where else self.body
        limits.check(len(self.body), limits.STEPS, "rows", "cut it to the years that you need")
        self._check_widths()

    def keep_blank_rows(self) -> None:
        """Without times, a blank line between values is a missing value."""
        is_lone = self.heading_rows and len(self.names) == 1
        self.body = [*range(self.heading_rows[-1] + 1, self._span[0]), *self._span] if is_lone else self._span
        self.body = [i for i in self.body if not self._is_remark(self.grid.rows[i])]
        if self.repeated_heading is not None:
            self.warnings.append(
                f"{self.grid.place(self.repeated_heading)} repeats the headings; the rows below are taken to follow on"
            )

    def _is_remark(self, row: Row) -> bool:
        """Among the data, a row of hashes is a cell too narrow for its value, unless it stands alone among times."""
        is_value = _FAILED_VALUE.fullmatch(cell_at(row, 0)) and (
            self.kinds[self._anchor] != "stamp" or self._has_number(row)
        )
        return _is_comment(row) and not is_value

    def _has_number(self, row: Row) -> bool:
        return any(is_number(cell_at(row, column)) for column in self._typed[1:])

    def _under_headings(self, filled: list[int]) -> int | None:
        """The first row with a time, if headings stand just above it. Tables of other things may come before."""
        rows = self.grid.rows
        for above, i in itertools.pairwise(filled[:300] if self.kinds[self._anchor] == "stamp" else ()):
            if stamps.is_stamp(cell_at(rows[i], self._anchor)):
                is_worded = 2 * sum(is_number(cell_at(rows[above], column)) for column in self._typed) < len(
                    self._typed
                )
                if (
                    is_worded
                    and self._is_heading(rows[above])
                    and self._fills(rows[above])
                    and self._has_number(rows[i])
                ):
                    return i
                if self._has_number(rows[i]):
                    break
        return None

    def _is_heading(self, row: Row) -> bool:
        """Its cell over the times, or over the first numbers, is a word; or is blank, among words."""
        if (cell := cell_at(row, self._anchor)).casefold() in self._markers:
            is_worded = any(each.strip().casefold() not in self._markers for each in row)
            return is_worded and not self._has_number(row)
        if stamps.is_stamp(cell) or is_number(cell) or _FAILED_VALUE.fullmatch(cell):
            return False
        return not cell[0].isdigit() or not any(is_number(cell_at(row, column)) for column in self._typed)

    def _first_of_body(self, filled: list[int], wanted: str | None) -> int:
        rows = self.grid.rows
        for place, i in enumerate(filled):
            ahead = [rows[each] for each in filled[place : place + 3]]
            is_unnamed = not cell_at(rows[i], self._anchor) and self.kinds[self._anchor] == "stamp"
            is_numbered = place == 0 and wanted is not None and is_number(wanted) and wanted in map(str.strip, rows[i])
            if is_unnamed or is_numbered or self._is_heading(ahead[0]):
                continue
            # Numbers among the titles are followed by the headings; a word among the values is not a row of words.
            if not any(
                self._is_heading(row) and self._fills(row) and not any(map(is_number, row)) for row in ahead[1:]
            ):
                return i
            is_under_heading = place > 0 and self._is_heading(rows[filled[place - 1]])
            if is_under_heading and (
                len(self._typed) == 1 or (self.kinds[self._anchor] == "stamp" and self._fills(ahead[0]))
            ):
                return i
        raise InputError(_NO_DATA)

    def _fills(self, row: Row) -> bool:
        return 2 * sum(bool(cell_at(row, column)) for column in self._typed) > len(self._typed)

    def _may_end(self, row: Row) -> bool:
        """Whether the row is data, and not a footer such as a total or a source."""
        cell = cell_at(row, self._anchor)
        if self.kinds[self._anchor] != "stamp":
            return (
                is_number(cell)
                or bool(_FAILED_VALUE.fullmatch(cell))
                or (cell.casefold() in self._markers and not self._is_heading(row))
                or (cell[:1].isdigit() and len(cell) < 12)
            )
        has_number = self._has_number(row)
        return (stamps.is_stamp(cell) and (has_number or len(row) > 1)) or (cell[:1].isdigit() and has_number)

    def _headings_above(self, first: int) -> list[int]:
        """The rows of names and units: the nearest that spans the columns, and those of words just above it."""
        rows = self.grid.rows
        above = [i for i in range(max(first - 50, 0), first) if not is_blank(rows[i])]
        wide = [i for i in above if self._fills(rows[i]) or any(cell_at(rows[i], each) for each in self._typed[1:])]
        found: list[int] = []
        for i in reversed(above):
            is_wide = i in wide
            if found and (
                not is_wide
                or _is_comment(rows[i])
                or any(map(is_number, rows[i]))
                or (len(self._typed) == 1 and not self._is_units(rows[found[0]]))
            ):
                break
            if is_wide and not (_is_comment(rows[i]) and not all(_is_comment(rows[each]) for each in wide)):
                found.insert(0, i)
        return found[-4:]

    def _is_units(self, row: Row) -> bool:
        return all(_UNIT.fullmatch(cell_at(row, column)) for column in self._typed if self.kinds[column] == "number")

    def _names(self) -> list[str]:
        headings = [self.grid.rows[i] for i in self.heading_rows]
        named = next((row for row in reversed(headings) if not self._is_units(row)), headings[0] if headings else None)
        if self.grid.heading_count:
            named = headings[0]
        width = max(len(self.kinds), len(named or ()))
        if named is None:
            return [f"column {column + 1}" for column in range(width)]
        return [" ".join(cell_at(named, column).lstrip("#" * (column == 0)).split()) for column in range(width)]

    def _check_widths(self) -> None:
        rows = self.grid.rows
        width = max((len(rows[i]) for i in self.heading_rows), default=len(self.kinds))
        if (wide := next((i for i in self.body if "".join(rows[i][width:]).strip()), None)) is not None:
            raise InputError(
                f"{self.grid.place(wide)} has more cells than the {width} of the heading row; put "
                "numbers that hold a comma in quotes, or save the file with semicolons"
            )

    def heading(self, column: int) -> str:
        """All that stands above a column, its unit included."""
        return " ".join(filter(None, self.heading_cells(column)))

    def heading_cells(self, column: int) -> list[str]:
        return [cell_at(self.grid.rows[i], column) for i in self.heading_rows]

    def cells(self, column: int, most: int | None = None) -> list[str]:
        rows = self.grid.rows
        return [row[column].strip() if column < len(row := rows[i]) else "" for i in self.body[:most]]

    def place(self, position: int) -> str:
        return self.grid.place(self.body[position])

    def other_numbers(self) -> Iterator[str]:
        columns = [column for column, kind in enumerate(self.kinds) if kind == "number"][:50]
        return (
            cell_at(self.grid.rows[i], column) for i in self.body[:: len(self.body) // 2000 + 1] for column in columns
        )

    def find(self, name: str, among: Iterable[int], key: str = "column") -> int:
        among = list(among)
        if len(found := self._matching(name, among)) == 1:
            return found[0]
        if found:
            headings = list(dict.fromkeys(map(self.heading, found)))
            fix = f"set {key} to one of {', '.join(headings)}" if len(headings) > 1 else "rename all but one"
            raise InputError(f"has {len(found)} columns called {name!r}; {fix}")
        names = [self.names[column] for column in among if self.names[column]][:60]
        raise InputError(f"has no column {name!r}; {remedy(name, names, 'columns')}")

    def _matching(self, name: str, among: Sequence[int]) -> list[int]:
        """By the exact name; else in any case and spacing; else by any row of the heading, or without its unit."""
        exact, wanted = " ".join(name.split()), plain_name(name)

        def aliases(column: int) -> list[str]:
            rows = self.heading_cells(column)
            return [self.heading(column), *rows, *(re.split(r"[\[(\uff08]", each)[0] for each in rows)]

        return (
            [column for column in among if self.names[column] == exact]
            or [column for column in among if wanted and plain_name(self.names[column]) == wanted]
            or [column for column in among if wanted and wanted in map(plain_name, aliases(column))]
        )
