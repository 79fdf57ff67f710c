"""The model as an LP or MPS file, with names that a person can read."""

import os
import re
import unicodedata
from collections import Counter
from typing import Any

import pyomo.environ as pyo

from gridstow.core.atomic_files import as_path, replacing
from gridstow.errors import InputError, explaining_memory
from gridstow.formulation.model import build, scenario_and_model
from gridstow.inputs.scenario import Scenario

_LONGEST = 110  # of a name's two parts, as the formats take 255 characters in all


@explaining_memory()
def write_model(problem: Scenario | pyo.ConcreteModel, path: str | os.PathLike[str]) -> None:
    """Write a scenario, or a model from `gridstow.build`, as LP or MPS by the ending of the name.

    Names read like `wind.output(12)` and `bes.store.size`.
    """
    path, (scenario, model) = as_path(path), scenario_and_model(problem)
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: end the name in .lp or .mps")
    is_mps = path.suffix.lower() == ".mps"
    options = {"labeler": _Labels(), **({"skip_objective_sense": True} if is_mps else {})}  # few readers know OBJSENSE
    with replacing(path) as draft:
        (model or build(scenario)).write(str(draft), format="mps" if is_mps else "lp", io_options=options)


class _Labels:
    """Both formats allow only some of ASCII. Names that differ in nothing else are told apart by a number."""

    def __init__(self) -> None:
        self._counts = Counter[str]()
        self._stems: dict[int, str] = {}

    def __call__(self, member: Any) -> str:
        component, index = member.parent_component(), member.index()
        if id(component) not in self._stems:
            stem = _plain(_owner(component.parent_block()) + component.local_name)
            looks_numeric = re.match(r"\d|[eE][\d.]|inf|nan", stem, re.I)  # to a reader of LP files
            self._stems[id(component)] = self._unique(f"_{stem}" if looks_numeric else stem)
        stem = self._stems[id(component)]
        return stem if index is None else self._unique(f"{stem}({_plain(str(index))})")

    def _unique(self, name: str) -> str:
        candidate = name
        while candidate in self._counts:
            self._counts[name] += 1
            candidate = f"{name}_{self._counts[name]}"
        self._counts[candidate] = 1
        return candidate


def _owner(block: Any) -> str:
    """The start of the names in a block: its period if it is in one, and its technology, size or node."""
    if block is None or block is block.model():
        return ""
    outer = block.parent_block()
    period = f"{outer.index()}." if outer is not block.model() and hasattr(outer, "place") else ""
    return f"{period}{block.index() or block.local_name}."


def _plain(text: str) -> str:
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.sub(r"[^A-Za-z0-9_.]+", "_", letters)[:_LONGEST]
