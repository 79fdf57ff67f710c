"""A plant's datasheet."""

from __future__ import annotations

from collections.abc import Mapping

from gridstow.core.faults import shown
from gridstow.core.schema import parse
from gridstow.economics.money import Finance
from gridstow.errors import InputError, warn
from gridstow.plants.design import Changes
from gridstow.plants.display import datasheet_page, headline_page
from gridstow.plants.plots import PlantPlots
from gridstow.plants.sheet_tables import SheetTables


def plant(
    name: str,
    design: Changes | None = None,
    *,
    finance: Finance | Changes | None = None,
    **keys: object,
) -> Datasheet:
    """The datasheet of a plant, such as `plant("caes", cavern_max_bar=80)`.

    Inputs go in `design` or in keywords, `preset` among them. Sums, given and returned, are in the money of `finance`,
    by default US dollars of 2014. An impossible design raises `InputError`, and a doubtful one warns.
    """
    if not isinstance(design or {}, Mapping):
        raise InputError(f'design: must be a dictionary such as {{"cavern_max_bar": 80}}, not {shown(design)}')
    sheet = Datasheet(name, {**(design or {}), **keys}, finance_of(finance))
    for text in sheet.warnings:
        warn(f"{name}: {text}")
    return sheet


def finance_of(written: Finance | Changes | None) -> Finance:
    faults: list[str] = []
    finance = written if isinstance(written, Finance) else parse(Finance, written or {}, "finance", faults)
    if finance is None or faults:
        raise InputError(faults)
    return finance


class Datasheet(SheetTables):
    """What follows from a design. `sheet["work_ratio"]` is short for `sheet.figures["work_ratio"]`.

    Studies build on four attributes: `changes`, the inputs as the user wrote them; `design`, which has every input;
    `evaluation`, the plant at its design size; and `appraisal`, its year of operation and what that costs.
    """

    def replace(self, changes: Changes) -> Datasheet:
        """The datasheet with some inputs changed. None takes a change back."""
        return plant(self.name, {**self.changes, **changes}, finance=self.finance)

    @property
    def plot(self) -> PlantPlots:
        """`ts`, `exergy` and `costs`."""
        return PlantPlots(self)

    def __repr__(self) -> str:
        return f"{headline_page(self).as_text()}\n\n{datasheet_page(self).as_text()}"

    def _repr_html_(self) -> str:
        details = datasheet_page(self).as_html()
        return f"{headline_page(self).as_html()}<details><summary>Show more</summary>{details}</details>"
