"""The arguments that commands share, and how their text is read."""

import itertools
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

import gridstow as gs
from gridstow.core.atomic_files import is_same_file
from gridstow.errors import InputError

ScenarioFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A scenario in TOML, or a PyPSA network.", show_default=False)
]
Period = Annotated[int | None, typer.Option(metavar="YEAR", help="Of a saved pathway, the period to take.")]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a key, as in carbon.tax_per_t=50. The value none removes it."
    ),
]
Method = Annotated[str, typer.Option(metavar="auto|direct|decomposed", help="How to solve.")]
Gap = Annotated[float, typer.Option(help="Stop at this proven relative gap.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Cores for one solve; by default all.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop a solve after this long.")]
Out = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Save the result as netCDF (.nc), or as a workbook (.xlsx).")
]
CsvFolder = Annotated[Path | None, typer.Option("--csv", metavar="DIR", help="Write the tables as CSV files.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]


def value_of(text: str) -> Any:
    """A TOML value, or else the bare word.

    >>> [value_of(text) for text in ("1e3", "3h", '"5"', "[1, 2]", "none")]
    [1000.0, '3h', '5', [1, 2], None]
    """
    if text.strip().lower() in ("none", "null"):
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return text.strip()


def _assignments(texts: list[str] | None, option: str, form: str) -> dict[str, str]:
    """The text after each KEY=, by key."""
    parts = [text.partition("=") for text in texts or []]
    if wrong := [
        f"{option} {key}{sign}: write it as {form}" for key, sign, value in parts if not (key and value.strip())
    ]:
        raise InputError(wrong)
    return {key.strip(): value for key, _, value in parts}


def variations(texts: list[str], form: str) -> dict[str, str]:
    if len(found := _assignments(texts, "--vary", form)) < len(texts):
        raise InputError("--vary: a key is given twice; put all its values in one list")
    return found


def changes_of(texts: list[str] | None) -> dict[str, Any]:
    return {key: value_of(text) for key, text in _assignments(texts, "--set", "KEY=VALUE").items()}


def scenario_in(file: Path, texts: list[str] | None) -> "gs.Scenario":
    """A scenario in TOML or a PyPSA network, with the changes of --set."""
    from gridstow.exchange.pypsa.files import is_network

    changes = changes_of(texts)
    return gs.from_pypsa(file, changes=changes) if is_network(file) else gs.Scenario.from_toml(file, changes)


def quoted(path: Path) -> str:
    """As it is typed in a command. Windows' cmd knows no single quotes."""
    return subprocess.list2cmdline([str(path)]) if sys.platform == "win32" else shlex.quote(str(path))


def check_apart(**paths: Path | None) -> None:
    """Refuse one file in two roles, as writing one would destroy the other."""
    for (role, path), (other_role, other) in itertools.combinations(paths.items(), 2):
        if path and other and is_same_file(path, other):
            raise InputError(f"{other}: is both the {role} file and the {other_role} file; give each its own name")
