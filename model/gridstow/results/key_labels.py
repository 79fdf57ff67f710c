"""The label of a scenario's key, with the unit that its field declares."""

import functools
from collections.abc import Mapping
from dataclasses import replace

from gridstow.core.schema import Doc, Table, mark_of, tables_in
from gridstow.economics.money import Finance
from gridstow.inputs.pathway import Pathway
from gridstow.inputs.plants import Plant
from gridstow.inputs.tables import Carbon, Fuel, Reliability, Series, SumLimit, Time, Weights, Zone
from gridstow.presentation.labels import NAMED_TABLES, Label, label_of
from gridstow.technologies import KINDS

_TABLES: dict[str, tuple[type[Table], ...]] = {
    "time": (Time, Weights),
    "series": (Series,),
    "finance": (Finance,),
    "fuels": (Fuel,),
    "carbon": (Carbon,),
    "reliability": (Reliability,),
    "technologies": (*KINDS.values(), Plant),
    "zones": (Zone,),
    "limits": (SumLimit,),
    "pathway": (Pathway,),
}


def key_label(key: str, currency: str, names: Mapping[str, str] | None = None) -> Label:
    """As `label_of`, for what may be a key of a scenario.

    >>> for key in ("technologies.pool.price", "technologies.dam.inflow", "finance.discount_rate"):
    ...     print(key_label(key, "EUR"))
    pool price [EUR/MWh]
    dam inflow [MW]
    Discount rate [1/year]
    """
    match key.split(".", 3):
        case ["pathway", "periods", year, changed]:
            label = key_label(changed, currency, names)
            return replace(label, words=f"{label.words} from {year}")
    return label_of(key, currency, names, _declared_unit(key))


def _declared_unit(key: str) -> str | None:
    """That of the innermost field on the key's path. None if there is none, as for a figure or an input of a design."""
    table, *path = key.split(".")
    if table == "demand":
        return "MW"
    if table == "technologies" and "design" in path[1:]:
        return None
    units, fields = _units_in(_TABLES.get(table, ())), path[table in NAMED_TABLES :]
    return next((units[step] for step in reversed(fields) if step in units), None)


@functools.cache
def _units_in(tables: tuple[type[Table], ...]) -> dict[str, str]:
    """By field, also of the tables inside these."""
    units: dict[str, str] = {}
    for table in tables:
        for name, field in table.model_fields.items():
            units |= _units_in(tuple(tables_in(field.annotation)))
            if doc := mark_of(table, name, Doc):
                units[name] = doc.unit
    return units
