"""What commands print and save, and the checks that refuse a place to write before any solve."""

import contextlib
import json
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import gridstow as gs
from gridstow.cli.arguments import quoted
from gridstow.core.atomic_files import check_writable
from gridstow.errors import InputError, SolveError, StoppedError

Writer = Callable[["gs.Result"], None]


def check_out(path: Path | None) -> None:
    if path is None:
        return
    if path.suffix.lower() in (".csv", ".toml", ".json", ".html", ".xls", ".xlsm", ".xlsb", ".ods"):
        raise InputError(
            f"--out {path}: the result is netCDF or a workbook; end the name in .nc or .xlsx, or use --csv or --json"
        )
    check_writable(path)


def check_outputs(scenario: "gs.Scenario", out: Path | None, csv: Path | None) -> None:
    from gridstow.results.csv_files import prepare_folder

    check_out(out)
    if csv:
        prepare_folder(csv, scenario)


def show(
    result: "gs.Result",
    seconds: float,
    out: Path | None,
    csv: Path | None,
    as_json: bool,
    write_pypsa: Writer | None = None,
) -> None:
    if as_json:
        print_json(result.summary())
    else:
        print(f"{result}\n\nSolved and checked in {seconds:.1f} s.")
    if out:
        result.save(out)
        print(f"Saved {out}", file=sys.stderr)
    if csv:
        result.to_csv(csv)
        print(f"Wrote the tables in {csv}", file=sys.stderr)
    if write_pypsa:
        write_pypsa(result)
    if not as_json:
        print(way_to_view(out), file=sys.stderr)
    if result.status == "stopped":
        raise StoppedError(
            f"The time ran out at a gap of {result.gap:.1e}. The plan is feasible, but may not be the best."
        )


def way_to_view(out: Path | None) -> str:
    if out is None or out.suffix.lower() == ".xlsx":
        return "To explore it in a browser, add --out result.nc, and then run: gridstow view result.nc"
    return f"To explore it in a browser, run: gridstow view {quoted(out)}"


@contextlib.contextmanager
def no_optimum_as_json(as_json: bool) -> Iterator[None]:
    from gridstow.results.result import summary_of

    try:
        yield
    except SolveError as error:
        if as_json:
            print_json({**summary_of(error.status, None, {}), "reason": str(error)})
        raise


def print_json(content: object) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))
