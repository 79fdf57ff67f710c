"""Excel's workbooks: .xlsx, the older .xls, and the HTML and XML tables that sites offer under that name."""

import datetime
import functools
import io
import itertools
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from html.parser import HTMLParser
from typing import Any

from gridstow import limits
from gridstow.core.faults import remedy
from gridstow.errors import InputError
from gridstow.reading.grids import FEWER, Grid, Row, check_cells, text_of
from gridstow.reading.options import ReadOptions

Sheets = Mapping[str, Callable[[], Iterator[Row]]]
_WIDEST = 16_384  # Excel's columns


def xlsx(raw: bytes, options: ReadOptions) -> Grid:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    most = min(limits.UNPACKED_BYTES, max(limits.UNPACKED_RATIO * len(raw), limits.SCENARIO_BYTES))
    limits.check(unpacked, most, "bytes, to which the workbook would unpack,", "save the sheet as CSV")
    import openpyxl

    def rows_of(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # those that a file declares are often wrong
        return ([text_of(cell) for cell in row] for row in sheet.iter_rows(values_only=True))

    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    return _grid({sheet.title: functools.partial(rows_of, sheet) for sheet in book.worksheets}, options)


def xls(raw: bytes, options: ReadOptions) -> Grid:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in raw:
        raise InputError("is an encrypted workbook; save it without a password")
    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), on_demand=True, ragged_rows=True)

    def text(cell: xlrd.sheet.Cell) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2:  # a time of day, or 24:00
            return text_of(datetime.timedelta(days=cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 1e6:
            return text_of(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return text_of(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def rows_of(name: str) -> Iterator[Row]:
        return ([text(cell) for cell in row] for row in book.sheet_by_name(name).get_rows())

    return _grid({name: functools.partial(rows_of, name) for name in book.sheet_names()}, options)


def markup(text: str, options: ReadOptions) -> Grid:
    """Each table of an HTML page, or of Excel's XML, counts as a sheet."""
    check_cells(text.count("<") // 2)
    parser = _Tables()
    parser.feed(text)
    if not parser.tables:
        raise InputError("is a web page or XML with no data in a table; download the data as CSV")
    grid = _grid({name: functools.partial(iter, rows) for name, rows in parser.tables.items()}, options)
    grid.titles = tuple(parser.titles)
    return grid


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: dict[str, list[list[str]]] = {}
        self.titles: list[str] = []
        self._rows: list[list[str]] = []
        self._covered: dict[int, int] = {}  # by column, the first row that a cell above does not span
        self._name, self._tag, self._column, self._next_column, self._is_number = "", "", -1, 0, False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        keys, self._tag = {key.removeprefix("ss:"): value or "" for key, value in attrs}, tag.removeprefix("ss:")
        self._is_number = keys.get("type") == "Number"
        if self._tag == "worksheet":
            self._name = keys.get("name", "")
        elif self._tag == "table":
            self._rows, self._covered = self.tables.setdefault(self._name or str(len(self.tables) + 1), []), {}
            self._column = -1
        elif self._tag in ("tr", "row"):
            self._rows.append([])
            self._column, self._next_column = -1, 0
        elif self._tag in ("td", "th", "cell") and self._rows:
            while self._covered.get(self._next_column, 0) > len(self._rows):
                self._next_column += 1
            self._column = min(int(keys.get("index") or self._next_column + 1) - 1, _WIDEST)
            width = int(keys.get("colspan") or 1) + int(keys.get("mergeacross") or 0)
            self._next_column = min(self._column + width, _WIDEST)
            until = len(self._rows) + int(keys.get("rowspan") or 1)
            self._covered |= dict.fromkeys(range(self._column, self._next_column), until)
            limits.check(self._column * len(self._rows), limits.CELLS, "cells", FEWER)
            self._rows[-1] += [""] * (self._column + 1 - len(self._rows[-1]))

    def handle_endtag(self, tag: str) -> None:
        if tag.removeprefix("ss:") in ("td", "th", "cell", "table"):
            self._column = -1

    def handle_data(self, data: str) -> None:
        if self._column >= 0 and data.strip():
            self._rows[-1][self._column] += text_of(float(data)) if self._is_number else data
        elif data.strip() and self._tag not in ("script", "style"):
            self.titles.append(data.strip())


def _grid(sheets: Sheets, options: ReadOptions) -> Grid:
    name = _sheet_name(sheets, options)
    rows, cells = [], 0
    for row in sheets[name]():
        rows.append(row)
        if (cells := cells + len(row) + 1) > limits.CELLS:
            check_cells(cells)
    return Grid(rows, range(1, len(rows) + 1), f"the sheet {name!r} of a workbook")


def _sheet_name(sheets: Sheets, options: ReadOptions) -> str:
    if options.sheet is not None:
        if found := [name for name in sheets if name == options.sheet] or [
            name for name in sheets if name.strip().casefold() == options.sheet.strip().casefold()
        ]:
            return found[0]
        raise InputError(f"has no sheet {options.sheet!r}; {remedy(options.sheet, sheets, 'sheets')}")

    def has_data(rows: Iterator[Row]) -> bool:
        head = itertools.islice(rows, 100)
        return sum(any(re.fullmatch(r"[-+\d.,e]+", cell) for cell in row) for row in head) > 1

    names = [name for name, rows_of in sheets.items() if has_data(rows_of())] or list(sheets)[:1]
    if len(names) != 1:
        raise InputError(f"has data on several sheets; set sheet to one of {', '.join(names)}")
    return names[0]
