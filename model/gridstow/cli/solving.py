"""The commands that start a project and solve one scenario."""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

import gridstow as gs
from gridstow.cli import arguments, networks, output


def demo(out: arguments.Out = None, as_json: arguments.AsJson = False) -> None:
    """Solve the built-in example: a city's electricity and heat for a year, under a carbon cap."""
    if not as_json:
        print("Load, wind and sun of NREL's RTS-GMLC test system, with a synthetic heat load.\n")
    _solve(gs.example(), {}, out, None, as_json)
    if not as_json:
        print("To change it, run: gridstow init my-study")


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write.", show_default=False)]) -> None:
    """Write a commented scenario, and its series, to start from."""
    from gridstow.inputs.example import write_example

    path = write_example(folder)
    print(f"Wrote {path} and its series. Solve it with: gridstow solve {arguments.quoted(path)}")


def solve(
    file: arguments.ScenarioFile,
    changes: arguments.Changes = None,
    method: arguments.Method = "auto",
    gap: arguments.Gap = 1e-6,
    time_limit: arguments.TimeLimit = None,
    threads: arguments.Threads = None,
    solver: Annotated[str, typer.Option(metavar="NAME", help="For the direct method: any that Pyomo knows.")] = "highs",
    consistent: Annotated[bool, typer.Option("--consistent", help="Cost each plant at its solved size.")] = False,
    out: arguments.Out = None,
    csv: arguments.CsvFolder = None,
    as_json: arguments.AsJson = False,
    pypsa_out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save it as a solved PyPSA network.")] = None,
    network: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For --pypsa-out: the network that the scenario was made from.")
    ] = None,
) -> None:
    """Find the cheapest sizes and dispatch for a scenario."""
    arguments.check_apart(scenario=file, result=out, PyPSA=pypsa_out)
    arguments.check_apart(network=network, result=out, PyPSA=pypsa_out)
    scenario, write_pypsa = networks.scenario_and_writer(file, changes, network, pypsa_out)
    options = {"method": method, "gap": gap, "time_limit_s": time_limit, "solver": solver, "consistent": consistent}
    options["threads"] = threads
    _solve(scenario, options, out, csv, as_json, write_pypsa)


def export(
    file: arguments.ScenarioFile,
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A name that ends in .lp or .mps.", show_default=False)],
    changes: arguments.Changes = None,
) -> None:
    """Write a scenario's model for another solver, with readable names."""
    gs.write_model(arguments.scenario_in(file, changes), out)
    print(f"Wrote {out}")


def _solve(
    scenario: "gs.Scenario",
    options: dict[str, Any],
    out: Path | None,
    csv: Path | None,
    as_json: bool,
    write_pypsa: output.Writer | None = None,
) -> None:
    output.check_outputs(scenario, out, csv)
    solve_it, start = gs.solve, time.perf_counter()  # in this order, the solver's import is not timed
    with output.no_optimum_as_json(as_json):
        result = solve_it(scenario, **options)
    output.show(result, time.perf_counter() - start, out, csv, as_json, write_pypsa)
