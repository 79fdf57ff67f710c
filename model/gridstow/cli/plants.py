"""The commands about plants: a datasheet, and the theses' results beside ours."""

import json
from dataclasses import asdict
from typing import Annotated, Any

import typer

import gridstow as gs
from gridstow.cli import arguments, output
from gridstow.errors import GridstowError, InputError

DesignChanges = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change an input, as in cavern_max_bar=80 or preset=safaei."),
]
Currency = Annotated[str, typer.Option(metavar="CODE", help="Of every sum, given and shown.")]
MoneyYear = Annotated[int, typer.Option("--year", help="Of that money.")]
Costs = Annotated[str | None, typer.Option(metavar="thesis|recent", help="The theses' old costs, or today's.")]
CostYear = Annotated[int | None, typer.Option(help="Recent costs for a plant built in this year, 2025 to 2050.")]


def _finance(currency: str, year: int, costs: str | None, cost_year: int | None) -> dict[str, object]:
    costs = costs or (None if cost_year is None else "recent")
    return {"currency": currency, "year": year, "costs": costs, "cost_year": cost_year}


def plant(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="Leave it out to list the plants.")] = None,
    changes: DesignChanges = None,
    currency: Currency = "USD",
    year: MoneyYear = 2014,
    costs: Costs = None,
    cost_year: CostYear = None,
    full: Annotated[bool, typer.Option("--full", help="Add states, balances, items of cost and sources.")] = False,
    inputs: Annotated[bool, typer.Option("--inputs", help="List every input and what it means.")] = False,
    as_json: arguments.AsJson = False,
) -> None:
    """Print a plant's datasheet: its efficiency, its costs and any warnings."""
    from gridstow.plants.display import headline_page, inputs_page, title_of
    from gridstow.plants.registry import plants

    if name is None:
        if changes:
            raise InputError("--set: needs a plant; name one, as in: gridstow plant caes --set cavern_max_bar=80")
        titles = {name: title_of(design) for name, design in plants().items()}
        return output.print_json(titles) if as_json else print(*(f"{n:16}{t}" for n, t in titles.items()), sep="\n")
    sheet = gs.plant(name, arguments.changes_of(changes), finance=_finance(currency, year, costs, cost_year))
    if as_json:
        return output.print_json(sheet.summary())
    if inputs:
        return print(inputs_page(sheet).as_text())
    more = "Add --full for the whole datasheet, or --inputs for what you can set."
    return print(sheet if full else f"{headline_page(sheet).as_text()}\n\n{more}")


def compare(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[PLANT]...", help="By default the usual stores.")
    ] = None,
    hours: Annotated[float | None, typer.Option(help="Of rated output from a full store; by default 10.")] = None,
    cycles: Annotated[float | None, typer.Option(help="Full cycles a year; by default 350.")] = None,
    as_map: Annotated[bool, typer.Option("--map", help="The cheapest plant for many hours and cycles.")] = False,
    convention: Annotated[str, typer.Option(metavar="gross|kapila|park|thaker|james", help="Whose method.")] = "gross",
    changes: DesignChanges = None,
    currency: Currency = "USD",
    year: MoneyYear = 2014,
    costs: Costs = None,
    cost_year: CostYear = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Compare plants by their levelised cost of storage at one duty, or map the cheapest."""
    from gridstow.studies.comparison import MAP_CYCLES, MAP_HOURS, USUAL_PLANTS

    if as_map and (hours, cycles) != (None, None):
        raise InputError("--map: takes its own hours and cycles; remove --hours and --cycles")
    inputs = arguments.changes_of(changes)
    if taken := sorted({"plants", "finance", "hours", "cycles_per_year"} & set(inputs)):
        raise InputError(f"--set {taken[0]}: has an argument or option of its own; see gridstow compare --help")
    duty = (MAP_HOURS, MAP_CYCLES) if as_map else (10 if hours is None else hours, 350 if cycles is None else cycles)
    keys: dict[str, Any] = {"convention": convention, **inputs, "finance": _finance(currency, year, costs, cost_year)}
    comparison = gs.compare(names or USUAL_PLANTS, *duty, **keys)
    if as_json:
        return output.print_json(json.loads(comparison.dataset.to_dataframe().reset_index().to_json(orient="records")))
    return print(comparison)


def validate(
    tables: Annotated[
        list[str] | None, typer.Argument(metavar="[THESIS]...", help="Only these, such as kapila.")
    ] = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Compute every published result of the theses with gridstow's models, and compare."""
    from gridstow.core.faults import remedy
    from gridstow.validation.display import validation_page
    from gridstow.validation.rows import TABLES, rows_of

    by_thesis = {thesis: table for table, thesis in TABLES.items()}
    if unknown := [name for name in tables or [] if name not in by_thesis]:
        raise InputError(f"there is no thesis {unknown[0]!r}; {remedy(unknown[0], by_thesis, 'theses')}")
    rows = [row for thesis in dict.fromkeys(tables or by_thesis) for row in rows_of(by_thesis[thesis])]
    if as_json:
        output.print_json([asdict(row) for row in rows])
    else:
        print(validation_page(rows))
    if failed := [row.id for row in rows if row.verdict == "failed"]:
        raise GridstowError(f"{', '.join(failed)} should be within tolerance, and are not; report this as a bug")
