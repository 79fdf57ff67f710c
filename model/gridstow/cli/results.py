"""The commands that start from a saved result, or from a fleet."""

import os
import sys
import time
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

import gridstow as gs
from gridstow.cli import arguments, output
from gridstow.errors import InputError

ResultFile = Annotated[Path, typer.Argument(metavar="RESULT", help="A file that --out saved.", show_default=False)]
ResultFiles = Annotated[
    list[Path], typer.Argument(metavar="RESULT...", help="Files that --out saved.", show_default=False)
]
Title = Annotated[str | None, typer.Option(metavar="TEXT", help="By default the file's name.")]


def load_result(file: Path, period: int | None = None) -> "gs.Result":
    if isinstance(found := gs.load(file), gs.PathwayResult):
        if period is None:
            raise InputError(f"{file}: is a pathway; choose a period, as with --period {found.periods.index[0]}")
        return found.period(period)
    if period is not None:
        raise InputError(f"--period: {file} is no result of a pathway; leave it out")
    if not isinstance(found, gs.Result):
        raise InputError(f"{file}: is a sweep, which keeps no hours; solve one of its points, and save that")
    return found


def report(
    file: ResultFiles,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A page, or a workbook (.xlsx). By default beside the result.")
    ] = None,
    title: Title = None,
    interactive: Annotated[bool, typer.Option("--interactive", help="With figures that zoom, as in view.")] = False,
) -> None:
    """Write one HTML page on a result or a sweep, or on several results side by side."""
    print(f"Wrote {_written(file, out, title, interactive)}")


def view(
    file: ResultFiles,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The page. By default beside the result.")] = None,
    title: Title = None,
) -> None:
    """Explore a result or a sweep in the browser, or compare several results."""
    if out and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {out}: a browser needs a page; end the name in .html")
    page = _written(file, out, title, interactive=True)
    print(f"Wrote {page}", flush=True)
    # Without a screen, Python would start a browser inside the terminal, which cannot draw the figures.
    has_screen = sys.platform in ("win32", "darwin") or any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    )
    if not (has_screen and webbrowser.open(page.resolve().as_uri())):
        print("No browser could be started here. Open that file in one; it needs no other file and no network.")


def _written(files: list[Path], out: Path | None, title: str | None, interactive: bool) -> Path:
    found = gs.load(files[0]) if len(files) == 1 else gs.side_by_side(files)
    name = files[0].stem if len(files) == 1 else "-vs-".join(file.stem for file in files)[:150]
    out = out or files[0].with_name(f"{name}.html")
    for file in files:
        arguments.check_apart(result=file, report=out)
    names = list(found.results) if isinstance(found, gs.SideBySide) else [name]
    return gs.report(found, out, title or " vs ".join(names), interactive=interactive)


def operate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A scenario of fixed sizes, or a saved plan (.nc).")],
    window: Annotated[str, typer.Option(help="How far each decision looks ahead.")] = "8d",
    overlap: Annotated[str, typer.Option(help="The end of each window, which the next decides again.")] = "1d",
    forecast: Annotated[str, typer.Option(metavar="perfect|previous", help="Of the prices in a window.")] = "perfect",
    start_level: Annotated[float | None, typer.Option(metavar="SHARE", help="Of every store.")] = None,
    period: arguments.Period = None,
    changes: arguments.Changes = None,
    out: arguments.Out = None,
    csv: arguments.CsvFolder = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Run a fixed fleet window by window, with limited foresight."""
    from gridstow.exchange.pypsa.files import is_written_by_pypsa

    arguments.check_apart(fleet=file, result=out)
    given = arguments.changes_of(changes)
    is_plan = file.suffix.lower() == ".nc" and not is_written_by_pypsa(file)
    fleet = load_result(file, period) if is_plan or period else arguments.scenario_in(file, changes)
    output.check_outputs(fleet.scenario if isinstance(fleet, gs.Result) else fleet, out, csv)
    start = time.perf_counter()
    with output.no_optimum_as_json(as_json):
        moved = given if isinstance(fleet, gs.Result) else None  # a scenario was read with its changes
        result = gs.operate(fleet, window, overlap, forecast=forecast, start_level=start_level, changes=moved)
    output.show(result, time.perf_counter() - start, out, csv, as_json)
