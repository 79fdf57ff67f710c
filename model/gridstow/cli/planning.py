"""The commands that question a plan, or let it choose a design."""

import io
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

import gridstow as gs
from gridstow.cli import arguments, output
from gridstow.cli.results import ResultFile, load_result
from gridstow.core.atomic_files import check_writable, write_atomically
from gridstow.errors import InputError


def optimise_design(
    file: arguments.ScenarioFile,
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=LOW,HIGH", help="Bounds on technologies.NAME.design.INPUT.", show_default=False),
    ],
    changes: arguments.Changes = None,
    max_solves: Annotated[int, typer.Option(metavar="N", help="Stop after this many plans.")] = 50,
    out: arguments.Out = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Find the design of a plant that gives the cheapest system. The optimum is local."""
    arguments.check_apart(scenario=file, result=out)
    scenario = arguments.scenario_in(file, changes)
    output.check_outputs(scenario, out, None)
    texts = arguments.variations(vary, "KEY=LOW,HIGH")
    bounds = {key: [arguments.value_of(end) for end in text.split(",")] for key, text in texts.items()}
    with output.no_optimum_as_json(as_json):
        found = gs.optimise_design(scenario, bounds, max_solves=max_solves)
    output.print_json(found.summary()) if as_json else print(f"{found.result}\n\n{found}")
    if out:
        found.result.save(out)
        print(f"Saved {out}", file=sys.stderr)


def replay(
    file: ResultFile,
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="The site, as in wall_factor=0.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw each store that runs: .png, .svg or .pdf.")
    ] = None,
    period: arguments.Period = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Step a plan's dispatch through the nonlinear plants, and report what they could not deliver."""
    arguments.check_apart(result=file, plot=plot)
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {plot}: end the name in .png, .svg or .pdf")
    if plot:
        check_writable(plot)
    found = gs.replay(load_result(file, period), **arguments.changes_of(changes))
    output.print_json(found.summary()) if as_json else print(found)
    if plot and (names := found._used()):
        from matplotlib.figure import Figure

        figure, drawn = Figure((9, 6 * len(names)), layout="constrained"), io.BytesIO()
        for name, ax in zip(names, figure.subplots(len(names), squeeze=False).ravel(), strict=True):
            found.plot(name, ax=ax)
        figure.savefig(drawn, format=plot.suffix[1:].lower(), dpi=130)
        write_atomically(plot, drawn.getvalue())
        print(f"Wrote {plot}", file=sys.stderr)


def near_optimal(
    file: arguments.ScenarioFile,
    sizes: Annotated[
        list[str], typer.Argument(metavar="SIZE...", help="A technology, one size, or a sum: a.store+b.store.")
    ],
    within: Annotated[
        list[float] | None, typer.Option(metavar="SHARE", help="Of the best cost; by default 0.01.")
    ] = None,
    changes: arguments.Changes = None,
    method: arguments.Method = "auto",
    as_json: arguments.AsJson = False,
) -> None:
    """Find the least and the most of a size in any plan that costs nearly as little as the best."""
    from gridstow.presentation.tables import Page, text_of

    scenario = arguments.scenario_in(file, changes)
    with output.no_optimum_as_json(as_json):
        table = gs.near_optimal(scenario, sizes, within or 0.01, method=method).reset_index()
    if as_json:
        return output.print_json(
            [row | {"most": None} if row["most"] == float("inf") else row for row in table.to_dict("records")]
        )
    cells = table.assign(within=table["within"].map("{:.2%}".format)).set_index("size").map(text_of)
    return print(Page("Sizes in plans near the best cost", {"Size": cells}).as_text())


def stress_test(
    file: ResultFile,
    period: arguments.Period = None,
    changes: arguments.Changes = None,
    out: arguments.Out = None,
    csv: arguments.CsvFolder = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Run a plan's fleet in years that it was not planned for, as in --set time.years=[2019,2020]."""
    arguments.check_apart(plan=file, result=out)
    plan, start = load_result(file, period), time.perf_counter()
    output.check_outputs(plan.scenario, out, csv)
    with output.no_optimum_as_json(as_json):
        result = gs.stress_test(plan, arguments.changes_of(changes))
    output.show(result, time.perf_counter() - start, out, csv, as_json)
