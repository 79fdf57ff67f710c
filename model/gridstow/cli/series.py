"""The command that shows how a data file is read."""

from pathlib import Path
from typing import Annotated

import typer

from gridstow.cli import arguments, output
from gridstow.errors import InputError

_LABELS = {"time_columns": "time from", "step_hours": "step [h]", "stamps": "times mark the", "mean_mw": "mean [MW]"}


def series(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="CSV, Excel, EPW, Parquet or netCDF; it may be zipped.", show_default=False
        ),
    ],
    column: Annotated[str | None, typer.Option(metavar="NAME", help="Needed if there are several.")] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="Of local clock time, as Europe/Berlin.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Of a workbook.")] = None,
    unit: Annotated[str | None, typer.Option("--unit", metavar="UNIT", help="Such as kW, MWh or %.")] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Any other key of a series, as in date_order=day-first."),
    ] = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Show how a data file is read: its format, times, unit, sum and missing values."""
    from gridstow.presentation.tables import text_of
    from gridstow.reading.options import ReadOptions
    from gridstow.reading.reader import Files

    keys = {"column": column, "timezone": timezone, "sheet": sheet, "unit": unit, **arguments.changes_of(changes)}
    for key in list(keys):  # where.Region=North needs no quotation marks, which Windows' shells take away
        if (path := key.split(".", 1))[0] == "where" and len(path) == 2 and isinstance(keys.get("where", {}), dict):
            keys.setdefault("where", {})[path[1]] = keys.pop(key)
    try:
        found = Files().read(file, ReadOptions(**keys)).summary()
    except InputError as error:
        raise InputError(error.faults, str(file)) from None
    if as_json:
        return output.print_json(found)
    notes = [*found.pop("notes"), *(f"Warning: {text}" for text in found.pop("warnings"))]
    found["sum"] = f"{found['sum']:,.2f}"
    lines = [f"{_LABELS.get(key, key):16}{text_of(value)}" for key, value in found.items() if value not in (None, [])]
    return print(*lines, *([""] if notes else []), *(note[0].upper() + note[1:] for note in notes), sep="\n")
