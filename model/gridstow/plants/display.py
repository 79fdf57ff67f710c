"""A datasheet for people to read."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gridstow.physics.units import GJ_PER_MWH
from gridstow.plants.recent import OLD_COSTS, HasRecentCosts
from gridstow.plants.sheet_tables import SheetTables
from gridstow.presentation.tables import Page, figures, flat_keys, text_of

_STATES = {"pressure_bar": "bar", "max_bar": "most", "temperature_c": "C", "min_c": "least", "max_c": "most "}
_BALANCE = {
    "energy_in_mwh": "energy in",
    "energy_out_mwh": "out",
    "energy_lost_mwh": "lost",
    "exergy_in_mwh": "exergy in",
    "exergy_out_mwh": "out ",
    "exergy_lost_mwh": "lost ",
    "exergy_destroyed_mwh": "destroyed",
}


def title_of(design: type) -> str:
    return (design.__doc__ or design.__name__).strip().partition("\n")[0].rstrip(".")


def headline_page(sheet: SheetTables) -> Page:
    """What an engineer asks first, in about a dozen lines."""
    found, year, money = sheet.figures, sheet.appraisal.year, sheet.finance.currency
    rows: dict[str, tuple[float | None, str]] = {}
    has_block = "block" in sheet.evaluation.parts  # so that what it stores is heat
    if year:
        rows["Rated output"] = year.rated_mw, "MW"
        if "store_mwh" in found and not has_block:
            rows["Rated output"] = year.rated_mw, f"MW, for {found['store_mwh'] / year.rated_mw:.3g} hours"
    heat_rate, work_ratio = found.get("heat_rate_gj_per_mwh", 0.0), found.get("work_ratio", 0.0)
    if has_block:
        rows["Efficiency"] = found["net_efficiency"], "of the power block"
    elif heat_rate or work_ratio:
        taken = (
            "round trip" if not heat_rate else "output over electricity and fuel" if work_ratio else "output over fuel"
        )
        rows["Efficiency"] = 1 / (work_ratio + heat_rate / GJ_PER_MWH), taken
    if heat_rate:
        rows["Work ratio"] = work_ratio or None, "MWh of electricity in per MWh out"
        rows["Heat rate"] = heat_rate, "GJ of fuel per MWh out, by the lower heating value"
    rows["Heat recovered"] = found.get("heat_per_charge") or None, "MWh per MWh of charging"
    rows["Cost of power"] = found.get("power_cost_per_kw"), f"{money} per kW of output"
    rows["Cost of energy"] = found.get("energy_cost_per_kwh"), f"{money} per kWh of {'heat' if has_block else 'output'}"
    rows["Investment"] = found.get("investment_per_kw"), f"{money} per kW of output, in all"
    if year:
        duty = f"{year.output_mwh / year.rated_mw:,.0f} hours of output a year"
        if sheet.design.convention != "gross":
            duty += f", as {sheet.design.convention.capitalize()} reckons it"
        rows["Levelised cost"] = found.get("lcos_per_mwh", found["lcoe_per_mwh"]), f"{money} per MWh, at {duty}"
    cells = {name: (figures([value], 3)[0], unit) for name, (value, unit) in rows.items() if value is not None}
    table = pd.DataFrame(cells.values(), list(cells), ["", " "])
    preset = sheet.changes.get("preset")
    heading = f"{sheet.name}{f', preset {preset}' if preset else ''}: {title_of(type(sheet.design))}"
    notes = (_costs_note(sheet), *(f"Warning: {text}" for text in sheet.warnings))
    return Page(heading, {f"In {money} of {sheet.finance.year}": table}, notes)


def _costs_note(sheet: SheetTables) -> str:
    if not sheet.has_old_costs:
        year = getattr(sheet.design, "cost_year", None)
        return f"The costs are recent, for a plant built in {year}." if year else "The costs are the plant's own."
    has_others = isinstance(sheet.design, HasRecentCosts) and not sheet.changes.get("preset")
    return f"The costs are {OLD_COSTS}" + ('; costs = "recent" gives today\'s.' if has_others else ".")


def datasheet_page(sheet: SheetTables) -> Page:
    """All that follows the headline."""
    design = type(sheet.design)
    inputs = sheet.inputs
    used = inputs[inputs["used"]]
    tables = {
        "To the optimiser": _column(dict(flat_keys(sheet.technologies))),
        "Figures": _column(sheet.figures.to_dict()),
    }
    if len(states := sheet.states):
        tables["Air after"] = states[list(_STATES)].rename(columns=_STATES).map("{:z,.1f}".format)
    if sheet.evaluation.balance:
        balance = sheet.balance[list(_BALANCE)].rename(columns=_BALANCE)
        cells = figures(balance.to_numpy().ravel(), 5)
        title = f"MWh per {sheet.evaluation.balance.period}"
        tables[title] = pd.DataFrame(np.reshape(cells, balance.shape), balance.index, balance.columns)
    capital = sheet.capital
    scale, word = (1e6, "million ") if capital["cost"].sum() >= 1e7 else (1.0, "")
    tables["Investment"] = pd.DataFrame(
        {"part": list(capital["part"]), f"{word}{sheet.finance.currency}": figures(capital["cost"] / scale)},
        list(capital["item"]),
    )
    if len(inventory := sheet.inventory):
        columns = {"amount": map(text_of, inventory["amount"]), "t CO2e": figures(inventory["co2_t"])}
        tables["Inventory"] = pd.DataFrame({name: list(cells) for name, cells in columns.items()}, inventory.index)
    tables["Inputs"] = used[["basis", "source"]].assign(value=used["value"].map(text_of))[["value", "basis", "source"]]
    presets = (f"Presets: {', '.join(design.presets)}.",) * bool(design.presets)
    return Page("In full", tables, presets, text_columns=("part", "basis", "source"))


def inputs_page(sheet: SheetTables) -> Page:
    """Every input with its meaning, and what it takes for one that does not count."""
    inputs, unused = sheet.inputs, sheet.design.unused()
    meanings = [text + (f"; if {unused[key]}" if key in unused else "") for key, text in inputs["meaning"].items()]
    table = pd.DataFrame({"value": inputs["value"].map(text_of), "meaning": meanings})
    return Page(f"The inputs of {sheet.name}", {"": table}, text_columns=("meaning",))


def _column(values: Mapping[str, object]) -> pd.DataFrame:
    return pd.DataFrame({"": [text_of(value) for value in values.values()]}, list(values))
