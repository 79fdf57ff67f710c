"""PyPSA networks on the command line."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import gridstow as gs
from gridstow.cli import arguments, output
from gridstow.core.atomic_files import check_writable
from gridstow.errors import InputError


def import_network(
    network: Annotated[
        Path, typer.Argument(metavar="NETWORK", help="A PyPSA file, or a folder of CSV files.", show_default=False)
    ],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write.", show_default=False)],
    changes: arguments.Changes = None,
) -> None:
    """Write a PyPSA network as a scenario and its series, to read and edit."""
    from gridstow.exchange.pypsa.folder import write_folder

    scenario = gs.from_pypsa(network, changes=arguments.changes_of(changes))
    path = write_folder(scenario, folder)
    print(f"Wrote {path}, with {len(scenario.technologies):,} technologies and {len(scenario.series):,} series.")
    print(f"Solve it with: gridstow solve {arguments.quoted(path)}")


def scenario_and_writer(
    file: Path, changes: list[str] | None, source: Path | None, out: Path | None
) -> tuple["gs.Scenario", output.Writer | None]:
    """The scenario, and what saves its result for --pypsa-out. A network is read only once."""
    if out is None:
        if source:
            raise InputError("--network: counts only with --pypsa-out; add that, or remove it")
        return arguments.scenario_in(file, changes), None
    from gridstow.exchange.pypsa import files, filling, importing

    if out.suffix != ".nc":
        raise InputError(f"--pypsa-out {out}: the network is written as netCDF; end the name in .nc")
    check_writable(out)
    with files.quiet_pypsa():
        network = files.network_of(source or file) if source or files.is_network(file) else None
    if network is not None and not source:
        scenario = importing.scenario_of(network, str(file), changes=arguments.changes_of(changes))
    else:
        scenario = arguments.scenario_in(file, changes)
    if network is not None:
        filling.check_fits(scenario, network)

    def write(result: "gs.Result") -> None:
        files.write_network(result.to_pypsa(network), out)
        print(f"Saved {out}", file=sys.stderr)

    return scenario, write
