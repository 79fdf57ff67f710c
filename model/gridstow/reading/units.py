"""From a file's unit to gridstow's: MW, a share of 1, and prices per MWh or per GJ."""

import re
from typing import Annotated

from pydantic import PlainValidator

from gridstow.core.faults import remedy, shown

_POWERS = {"W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3, "万kW": 10.0}
ENERGIES = {"Wh": 1e-6, "kWh": 1e-3, "MWh": 1.0, "GWh": 1e3, "TWh": 1e6, "万kWh": 10.0}  # in each interval
_OTHERS = {"%": 0.01, "per kWh": 1e3, "cents per kWh": 10.0, "per MWh": 1.0, "per GJ": 1.0, "per MMBtu": 1 / 1.055056}
_FACTORS = _POWERS | ENERGIES | _OTHERS
_BY_LOWER = {unit.lower(): unit for unit in _FACTORS} | {"percent": "%"}
_PREFIXES = {"": "", "kilo": "k", "mega": "M", "giga": "G", "tera": "T"}
_IN_WORDS = re.compile(r"(kilo|mega|giga|tera|\b)watt[ -]?(hour|stund|heur)?\w*", re.IGNORECASE)
_PER_STEP = re.compile(
    r"(?<=wh) ?(?:/|per\b) ?(?:(?:\d+|1/4|¼) ?(?:min\w*|h)|interval\w*|period\w*|step|qh|hh)", re.IGNORECASE
)
_IN_HEADING = re.compile(
    r"(?<!/)(?<!per.)(?<!/ )(?<!pro.)"
    r"((?i:(?<![a-z])万?[kmgt]wh?)|(?<=[a-z])[kMG]Wh?|(?<=[\[( ])Wh?(?=[\])]|$)|(?<=_)wh?$)"
    r"(?![A-Za-z0-9/])(?! ?(?:/|per\b))|(%)"
)
_PRICE = re.compile(r"[$€£¥]|price|preis|prix|precio|(?<![a-z])(?:costs?|eur|usd|gbp|ct)(?![a-z])", re.IGNORECASE)
_PER = re.compile(r"((?<![a-z])(?:ct?|cents?|p|pence|øre|öre)|¢)?[ _]?(?:/|per|pro)[ _]?(kwh|mmbtu)", re.IGNORECASE)


def _unit(value: object) -> str:
    if unit := _BY_LOWER.get(str(value).strip().lower().replace("_", " ")):
        return unit
    raise ValueError(f"{shown(value)} is unknown; {remedy('', _FACTORS, 'units')}")


Unit = Annotated[str, PlainValidator(_unit)]


def factor_of(unit: str | None, step_hours: float) -> float:
    return 1.0 if unit is None else _FACTORS[unit] / (step_hours if unit in ENERGIES else 1.0)


def is_physical(unit: str | None) -> bool:
    return unit in _POWERS or unit in ENERGIES


def unit_in(heading: str) -> str | None:
    """The unit of power, energy or price that a heading names, or %.

    >>> [unit_in(each) for each in ("Netzlast [MWh/15min]", "LoadkW", "AC (W)", "megawatthours", "Wind (%)", "c/kWh")]
    ['MWh', 'kW', 'W', 'MWh', '%', 'cents per kWh']
    >>> [unit_in(each) for each in ("Price ($/MWh)", "price_per_mwh", "DNI (W/m2)", "dni_w_m2", "gCO2/kWh")]
    [None, None, None, None, None]
    """
    if (per := _PER.search(heading)) and (per[1] or _PRICE.search(heading)):
        return "per MMBtu" if per[2].lower() == "mmbtu" else "cents per kWh" if per[1] else "per kWh"
    heading = _IN_WORDS.sub(
        lambda words: f"({_PREFIXES[words[1].lower()]}W{'h' * bool(words[2])})", _PER_STEP.sub("", heading)
    )
    match = None if _PRICE.search(heading) else _IN_HEADING.search(heading)
    return match and _BY_LOWER.get((match[1] or match[2]).lower())
