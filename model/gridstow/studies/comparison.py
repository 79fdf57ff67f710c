"""Plants side by side, by one levelised cost at one duty."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from gridstow.core.faults import remedy, shown
from gridstow.core.schema import as_number
from gridstow.economics.money import Finance
from gridstow.errors import InputError
from gridstow.physics.units import HOURS_PER_YEAR
from gridstow.plants.datasheet import Datasheet, finance_of
from gridstow.plants.design import Changes, inputs_of
from gridstow.plants.recent import old_costs_note
from gridstow.presentation import plotting
from gridstow.presentation.plotting import Axes
from gridstow.presentation.tables import MISSING, Page, Printable, figures

USUAL_PLANTS = (
    "phs",
    "caes",
    "d-caes",
    "a-caes",
    "caes-hte",
    "caes-btes",
    "building-phs",
    "li-ion",
    "hydrogen",
    "iron-air",
    "flow-battery",
    "liquid-air",
    "pumped-heat",
)
MAP_HOURS = (0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512)
MAP_CYCLES = (1, 3, 10, 30, 100, 200, 350, 700, 1500, 4000)
_PARTS = ("capital", "om", "electricity", "fuel", "carbon_tax", "heat_sales", "sales")
Plants = Iterable[str | Datasheet] | Mapping[str, str | Datasheet]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Printable):
    """`dataset` has `lcos_per_mwh` by plant, hours and cycles_per_year, its parts, and a `note` on what is amiss."""

    dataset: xr.Dataset

    @property
    def table(self) -> pd.DataFrame:
        """A row for each plant and duty, the cheapest first; at one duty, a row for each plant."""
        table = self.dataset.to_dataframe(["hours", "cycles_per_year", "plant"])
        table = table.sort_values(["hours", "cycles_per_year", "lcos_per_mwh"])
        return table.droplevel([0, 1]) if len(table) == self.dataset.sizes["plant"] else table

    @property
    def cheapest(self) -> pd.DataFrame:
        """The cheapest plant, by hours and cycles a year. Empty where none fits the duty into a year."""
        costs = self.dataset["lcos_per_mwh"]
        names = costs.fillna(math.inf).idxmin("plant").where(costs.notnull().any("plant"), "")
        return names.to_pandas()

    def plot(self, ax: Axes = None) -> Axes:
        """At one duty, each plant's cost by part; at several, the map of the cheapest and its cost."""
        table, unit = self.table, f"{self.dataset.attrs['currency']}/MWh"
        if table.index.nlevels > 1:
            return self._map(unit, plotting.axes(ax, 8.5, 5))
        ax, parts = plotting.axes(ax), table[list(_PARTS)].rename(columns={"om": "O&M"})
        plotting.legend(
            ax, plotting.stacked(ax, range(len(table)), parts, dict(zip(parts, plotting.LINES, strict=True)))
        )
        ax.set_xticks(range(len(table)), list(map(plotting.text, table.index)), rotation=30, ha="right")
        ax.set_ylabel(f"Levelised cost of storage [{unit}]")
        return ax

    def _map(self, unit: str, ax: Axes) -> Axes:
        from matplotlib.colors import to_rgb

        cheapest, lowest, handles = self.cheapest, self.dataset["lcos_per_mwh"].min("plant").to_numpy(), {}
        colours = plotting.colours_of(self.dataset.indexes["plant"])
        for (row, column), name in np.ndenumerate(cheapest.to_numpy()):
            if name:
                handles[name] = ax.bar(column, 1, 1, bottom=row - 0.5, color=colours[name], edgecolor="white")
                cost, ink = (
                    lowest[row, column],
                    "white" if np.dot(to_rgb(colours[name]), (0.3, 0.6, 0.1)) < 0.5 else plotting.INK,
                )
                words = f"{cost / 1000:,.0f}k" if cost >= 1e4 else f"{cost:,.0f}"
                ax.text(column, row, words, ha="center", va="center", fontsize="x-small", color=ink)
        ax.set_xticks(range(cheapest.shape[1]), [f"{each:,g}" for each in cheapest.columns])
        ax.set_yticks(range(cheapest.shape[0]), [f"{each:,g}" for each in cheapest.index])
        ax.set(xlabel="Full cycles a year", ylabel="Duration [h]", xlim=(-0.5, cheapest.shape[1] - 0.5))
        plotting.legend(ax, handles, f"Cheapest,\nin {unit}")
        return ax

    def _page(self) -> Page:
        attrs, table = self.dataset.attrs, self.table
        money = f"{attrs['currency']} of {attrs['currency_year']}"
        heading = f"Levelised cost of storage ({attrs['convention']}), {money} per MWh"
        about_costs = (attrs["costs"],) if "costs" in attrs else ()
        if table.index.nlevels > 1:
            lowest = self.dataset["lcos_per_mwh"].min("plant").to_pandas()
            grids = {
                "Cheapest": self.cheapest.replace("", MISSING),
                "Its cost": lowest.map(lambda cost: figures([cost], 3)[0]),
            }
            tables = {
                title: grid.rename(index="{:g} h".format, columns="{:g}/yr".format) for title, grid in grids.items()
            }
            return Page(heading, tables, about_costs)
        costs = table[["lcos_per_mwh", *(part for part in _PARTS if table[part].any())]]
        cells = pd.DataFrame(
            np.reshape(figures(costs.to_numpy().ravel()), costs.shape), costs.index, ["all", *costs.columns[1:]]
        )
        duty = f"{self.dataset['hours'].item():g} h, {self.dataset['cycles_per_year'].item():g} cycles a year"
        notes = tuple(f"{name}: {note}" for name, note in table["note"].items() if note)
        return Page(heading, {duty: cells.assign(work_ratio=figures(table["work_ratio"], 3))}, notes + about_costs)


def compare(
    plants: Plants = USUAL_PLANTS,
    hours: float | Sequence[float] = 10,
    cycles_per_year: float | Sequence[float] = 350,
    *,
    convention: str = "gross",
    finance: Finance | Changes | None = None,
    **inputs: object,
) -> Comparison:
    """The levelised cost of storage of each plant, at each duration and number of cycles.

    Plants are names or datasheets; a dictionary labels them. Each keeps its own rating, and is designed anew for the
    hours. `inputs`, such as `electricity_price_per_mwh=0` or `discount_rate=0.05`, go to every plant that has them.
    """
    axes = {"hours": _axis("hours", hours), "cycles_per_year": _axis("cycles_per_year", cycles_per_year)}
    sheets = _labelled(plants, None if finance is None else finance_of(finance))
    inputs["convention"] = convention
    sheets = {label: _with(sheet, inputs) for label, sheet in sheets.items()}
    if idle := [key for key in inputs if not any(key in sheet.changes for sheet in sheets.values())]:
        known = dict.fromkeys(key for sheet in sheets.values() for key in sheet.inputs.index)
        fix = "it counts in none of their designs" if idle[0] in known else remedy(idle[0], known, "inputs")
        raise InputError(f"{idle[0]}: none of the plants has this input; {fix}")
    rows = {
        (label, each_hours, cycles): _at_duty(sheet, each_hours, cycles)
        for label, sheet in sheets.items()
        for each_hours in axes["hours"]
        for cycles in axes["cycles_per_year"]
    }
    table = pd.DataFrame(
        list(rows.values()), columns=["lcos_per_mwh", *_PARTS, "work_ratio", "investment_per_kw", "note"]
    )
    shape, money = (len(sheets), *map(len, axes.values())), next(iter(sheets.values())).finance
    variables = {name: (("plant", *axes), values.to_numpy().reshape(shape)) for name, values in table.items()}
    attrs = {"convention": convention, "currency": money.currency, "currency_year": money.year}
    old = [label for label, sheet in sheets.items() if sheet.has_old_costs]
    if note := old_costs_note(old, "recent" in (money.costs, inputs.get("costs")), 'set costs to "recent"'):
        attrs["costs"] = note
    return Comparison(xr.Dataset(variables, {"plant": list(sheets), **axes}, attrs))


def _labelled(plants: Plants, finance: Finance | None) -> dict[str, Datasheet]:
    several = plants.values() if isinstance(plants, Mapping) else plants
    listed = list(several) if isinstance(several, Iterable) and not isinstance(several, str | Datasheet) else [several]
    if wrong := [each for each in listed if not isinstance(each, str | Datasheet)]:
        raise InputError(
            f"plants: must be names of plants or datasheets, not {shown(wrong[0])}. For a scenario's plant, pass "
            "scenario.datasheet(NAME); to compare results, use gridstow.side_by_side"
        )
    monies = {each.finance for each in listed if isinstance(each, Datasheet)}
    if len({(each.currency, each.year) for each in monies | ({finance} if finance else set())}) > 1:
        raise InputError("finance: the datasheets are not all in the comparison's money; make them with one finance")
    money = finance or next(iter(monies), Finance())
    sheets = [
        Datasheet(each.name, each.changes, finance or each.finance)
        if isinstance(each, Datasheet)
        else Datasheet(each, {}, money)
        for each in listed
    ]
    labels = list(map(str, plants)) if isinstance(plants, Mapping) else [sheet.name for sheet in sheets]
    if not labels or len(set(labels)) < len(labels):
        raise InputError('plants: name each once, or label them, as in {"low": gs.plant("phs", head_m=100), ...}')
    return dict(zip(labels, sheets, strict=True))


def _axis(key: str, written: float | Sequence[float]) -> list[float]:
    try:
        values = sorted(set(map(as_number, np.array(written, dtype=object, ndmin=1))))
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None
    if not (values and values[0] > 0):
        raise InputError(f"{key}: must be one or more numbers above 0, not {shown(written)}")
    return values


def _with(sheet: Datasheet, inputs: Changes) -> Datasheet:
    """With those of the inputs that it has, and that count in its design."""
    declared, changes, before = inputs_of(type(sheet.design)), dict(sheet.changes), None
    while changes != before:  # one input may be what makes another count
        before, unused = dict(changes), sheet.design.unused()
        for key, value in inputs.items():
            if (name := key.partition(".")[0]) in declared and (
                name not in unused or None in declared[name].when.values()
            ):
                changes[key] = value
        sheet = Datasheet(sheet.name, changes, sheet.finance)
    return sheet


def _with_time_to_charge(sheet: Datasheet, hours: float, cycles: float) -> Datasheet:
    """A charger that the user has not sized grows to fit the duty, but charges no faster than the plant discharges."""
    charging_hours = HOURS_PER_YEAR / cycles - hours
    is_free = getattr(sheet.design, "charge_mw", 0) is None and "charge_flow_ratio" not in sheet.changes
    if not (is_free and charging_hours >= hours and (sheet.appraisal.cycles or cycles) < cycles):
        return sheet
    charge_mw = sheet["store_mwh"] * sheet["work_ratio"] / charging_hours * (1 + 1e-9)
    return Datasheet(sheet.name, {**sheet.changes, "charge_mw": charge_mw}, sheet.finance)


def _at_duty(sheet: Datasheet, hours: float, cycles: float) -> dict[str, float | str]:
    """A generator is compared at the same hours of output a year."""
    if hours * cycles > HOURS_PER_YEAR:
        return {"note": "the duty does not fit into a year"}
    duty = {"hours": hours, "cycles_per_year": cycles, "capacity_factor": hours * cycles / HOURS_PER_YEAR}
    declared = inputs_of(type(sheet.design))
    displaced = {other: None for key in duty if key in declared for other in declared[key].when}
    try:
        changes = {**sheet.changes, **displaced, **{key: value for key, value in duty.items() if key in declared}}
        sheet = _with_time_to_charge(Datasheet(sheet.name, changes, sheet.finance), hours, cycles)
    except InputError as error:
        return {"note": str(error)}
    year, found = sheet.appraisal.year, sheet.figures
    if year is None:
        return {"note": "it has no levelised cost"}
    if fault := sheet.appraisal.refusal() or next(sheet.appraisal.misfits(), None):
        return {"note": fault}
    if found.get("cycles_per_year", cycles) < cycles:
        return {"note": "charging leaves no time for this duty"}
    return {
        "lcos_per_mwh": found.get("lcos_per_mwh", found["lcoe_per_mwh"]),
        **sheet.appraisal.counted_per_mwh(),
        "work_ratio": year.electricity_mwh / year.output_mwh,
        "investment_per_kw": found["investment_per_kw"],
        "note": next(iter(sheet.warnings), ""),
    }
