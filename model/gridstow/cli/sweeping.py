"""The command that solves many points."""

import logging
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import gridstow as gs
from gridstow.cli import arguments, output
from gridstow.core.atomic_files import check_writable
from gridstow.errors import InfeasibleError, InputError, SolveError, StoppedError


def sweep(
    file: arguments.ScenarioFile,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=V1,V2,...", help="Values for a key. Several keys form a grid.")
    ] = None,
    points: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Or a CSV file, with a column per key and a row per point.")
    ] = None,
    abatement: Annotated[
        int | None, typer.Option(metavar="N", help="Or N caps, from none down to the lowest within reach.")
    ] = None,
    changes: arguments.Changes = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Local processes; by default one per core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster instead.")] = None,
    method: arguments.Method = "auto",
    gap: arguments.Gap = 1e-6,
    time_limit: arguments.TimeLimit = None,
    threads: Annotated[int | None, typer.Option(metavar="N", help="Cores for all workers; by default all.")] = None,
    out: arguments.Out = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table as CSV.")] = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Solve a scenario at many values of its keys. After an interruption, the same command resumes."""
    from gridstow.inputs.scenario import check_not_a_source

    if [bool(vary), points is not None, abatement is not None].count(True) != 1:
        raise InputError("say what to sweep with one of --vary KEY=V1,V2, --points FILE and --abatement N")
    arguments.check_apart(scenario=file, points=points, result=out, table=csv)
    scenario = arguments.scenario_in(file, changes)
    output.check_out(out)
    if csv:
        check_not_a_source(scenario, csv)
        check_writable(csv)
    log, handler = logging.getLogger("gridstow"), logging.StreamHandler()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    options: dict[str, Any] = {"out": out, "workers": workers, "client": scheduler}
    options |= {"method": method, "gap": gap, "time_limit_s": time_limit, "threads": threads}
    try:
        if abatement is not None:
            with output.no_optimum_as_json(as_json):
                result = gs.abatement_curve(scenario, abatement, **options)
        else:
            result = gs.sweep(scenario, _points_in(points) if points else _grid_of(vary or []), **options)
    except KeyboardInterrupt:
        print("Finished points are kept; run the same command to go on.", file=sys.stderr)
        raise
    finally:
        log.removeHandler(handler)
    if as_json:
        output.print_json(result.summary())
    else:
        print(result)
    if csv:
        result.to_csv(csv)
    for path in filter(None, (out, csv)):
        print(f"Saved {path}", file=sys.stderr)
    if out and not as_json:
        print(output.way_to_view(out), file=sys.stderr)
    statuses = list(result.table["status"])
    if "stopped" in statuses:
        raise StoppedError(f"The time ran out on {statuses.count('stopped')} of {len(statuses)} points.")
    if "optimal" not in statuses:
        raise (SolveError if "failed" in statuses else InfeasibleError)("No point has an optimum.")


def _grid_of(texts: list[str]) -> dict[str, list[object]]:
    """
    >>> _grid_of(["a=1,2.5,none", "b=1h,3h", 'c=["x","y"],["x"]'])
    {'a': [1, 2.5, None], 'b': ['1h', '3h'], 'c': [['x', 'y'], ['x']]}
    """
    lists = arguments.variations(texts, "KEY=V1,V2,...")
    grid = {key: arguments.value_of(f"[{text}]") for key, text in lists.items()}
    return {
        key: values if isinstance(values, list) else [arguments.value_of(word) for word in lists[key].split(",")]
        for key, values in grid.items()
    }


def _points_in(path: Path) -> list[dict[str, object]]:
    from gridstow.inputs.files import read_rows

    try:
        rows = [(line, [cell.strip() for cell in row]) for line, row in read_rows(path) if "".join(row).strip()]
        if len(rows) < 2:
            raise InputError("holds no points; it needs a row of dotted keys, and a row for each point")
        keys = {i: key for i, key in enumerate(rows[0][1]) if key}
        if len(set(keys.values())) < len(keys):
            raise InputError("names a key twice; remove one of the columns")
        if ragged := [line for line, row in rows if {i for i, cell in enumerate(row) if cell} != set(keys)]:
            raise InputError(f"line {ragged[0]} does not have one value under each key; write none to remove a key")
    except InputError as error:
        raise InputError(error.faults, str(path)) from None
    return [{key: arguments.value_of(row[i]) for i, key in keys.items()} for _, row in rows[1:]]
