"""Words and units for the keys of a scenario and the figures of a result, for axes, headings and sentences."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

PART_NAMES = {
    "fixed_om": "fixed O&M",
    "variable_om": "variable O&M",
    "carbon_tax": "carbon tax",
    "carbon_storage": "CO2 storage",
}
SOURCE_NAMES = {"renewable_share": "renewable share"}
_WORDS = {
    "total_cost_per_year": "total cost",
    "lcoe_per_mwh": "cost of electricity",
    "net_lcoe_per_mwh": "cost of electricity, net of heat",
    "co2_t_per_year": "emissions",
    "co2_kg_per_mwh": "emission intensity",
    "net_co2_kg_per_mwh": "emission intensity, net of heat",
    "carbon_price_per_t": "carbon price",
    "co2_t": "emissions of all years",
    "budget_price_per_t": "price of the carbon budget",
    "gap": "proven gap",
    "market_share": "share of demand",
    "embodied_t_per_year": "embodied emissions",
    "hours": "duration",
    "years": "length",
    "cycles_per_year": "cycles",
    "npv": "net present value",
    "irr": "internal rate of return",
    "carbon.cap_kg_per_mwh": "carbon cap",
    "carbon.cap_t_per_year": "carbon cap",
    "carbon.tax_per_t": "carbon tax",
    "carbon.budget_t": "carbon budget",
    "carbon.storage_per_t": "cost of storing CO2",
    "reliability.unserved_per_mwh": "value of lost load",
    "time.step": "time step",
    "time.years": "weather years",
}
_SHORT_FORMS = {
    "capex": "capital cost",
    "fom": "fixed O&M",
    "vom": "variable O&M",
    "om": "O&M",
    "co2": "CO2",
    "max": "maximum",
    "min": "minimum",
    "lcos": "levelised cost of storage",
    "lcoe": "levelised cost",
}
NAMED_TABLES = ("technologies", "fuels", "series", "zones", "limits")  # a user's name follows each of these
_NAMED_COLUMNS = ("size", "physical_size", "shadow_price")  # of a sweep
_PLAIN_TABLES = ("carbon", "finance", "reliability")
_SYMBOLS = {
    **{unit.lower(): unit for unit in "g kg t J MJ GJ W kW MW kWh MWh m m2 m3 km acre bar kPa MPa K".split()},  # noqa: SIM905
    **{"c": "°C", "hours": "h", "years": "years", "cycles": "cycles"},
}
_DIVISORS = _SYMBOLS | {"s": "s", "h": "h", "hour": "h", "day": "day", "year": "year"}
_ENDING = re.compile(f"(?P<top>(?:_(?:{'|'.join(_SYMBOLS)}))*)(?:_per(?P<bottom>(?:_(?:{'|'.join(_DIVISORS)}))+))?$")
_SUMS = ("investment", "npv", "_cost", "_capital")  # these endings are a sum of money, and stay in the words


@dataclass(frozen=True)
class Label:
    """What a key means, as words that can stand in a sentence, and its unit."""

    words: str
    unit: str = ""
    starts_with_name: bool = False  # a user's name keeps its case
    is_name: bool = False

    @property
    def title(self) -> str:
        return self.words if self.starts_with_name else capitalised(self.words)

    @property
    def definite(self) -> str:
        """With an article, unless it is just the name of a technology, a fuel or a series."""
        return self.words if self.is_name else f"the {self.words}"

    def __str__(self) -> str:
        return self.title + f" [{self.unit}]" * bool(self.unit)

    def at(self, value: object) -> str:
        """The key at one of its values, for a sentence.

        >>> cap = label_of("carbon.cap_kg_per_mwh", "EUR")
        >>> cap.at(150.0), cap.at(float("inf"))
        ('the carbon cap at 150 kg/MWh', 'no carbon cap')
        """
        return f"no {self.words}" if value_text(value) == "none" else f"{self.definite} at {self.valued(value)}"

    def valued(self, value: object) -> str:
        """A value, followed by the unit if it is a number.

        >>> Label("discount rate", "1/year").valued(0.07)
        '0.07 per year'
        """
        unit = re.sub("^1/", "per ", self.unit) if isinstance(value, Real) else ""
        return f"{value_text(value)} {unit}".rstrip()


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def value_text(value: object) -> str:
    """A value of a key. A limit that is lifted, or a key that is removed, reads "none"."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        return "none" if not math.isfinite(number) else f"{number:,.0f}" if abs(number) >= 1e5 else f"{number:,.5g}"
    return "none" if value is None else str(value)


def label_of(key: str, currency: str, names: Mapping[str, str] | None = None, unit: str | None = None) -> Label:
    """The label of a dotted key that a user wrote, or of a column of a sweep. `names` are the technologies' labels.

    Without a `unit`, it has the one that its name ends in, as a figure or an input of a design does.

    >>> for key in ("technologies.bes.store.capex_per_kwh", "fuels.gas.price_per_gj", "lcoe_per_mwh", "size.bes.store"):
    ...     print(label_of(key, "EUR", {"bes": "Battery"}))
    Battery store capital cost [EUR/kWh]
    gas price [EUR/GJ]
    Cost of electricity [EUR/MWh]
    Battery store size [MWh]
    """
    table, *path = key.split(".")
    is_named = bool(path) and table in (*NAMED_TABLES, *_NAMED_COLUMNS)
    if not (is_named or (path and table in _PLAIN_TABLES)):
        path = [table, *path]
    name = [(names or {}).get(path[0], path[0])] if is_named else []
    rest = "_".join(piece for piece in path[is_named:] if piece != "design")
    if is_named and table == "size":
        rest, implied = f"{rest}_size", "MWh" if path[-1] == "store" else "MW"
    elif is_named and table == "shadow_price":
        rest, implied = f"{rest}_shadow_price", "¤/year per unit"
    else:
        rest, implied = _without_unit(rest)
    unit = (implied if unit is None else unit).replace("¤", currency)
    if key in _WORDS:
        return Label(_WORDS[key], unit)
    words = [_SHORT_FORMS.get(word, word) for word in re.split("_+", rest) if word]
    if words[-1:] in (["maximum"], ["minimum"], ["fixed"], ["existing"]) and unit in ("MW", "MWh"):
        words.append("size")
    return Label(" ".join(name + words), unit, is_named, is_named and not words)


def _without_unit(name: str) -> tuple[str, str]:
    """A name without the unit that it ends in, and that unit. A bare "per" is money; a bare "per hour" is a rate.

    >>> [_without_unit(name) for name in ("well_cost_per_m", "wall_w_per_m2_k", "loss_per_hour", "heat_per_charge")]
    [('well_cost', '¤/m'), ('wall', 'W/m2/K'), ('loss', '1/h'), ('heat_per_charge', '')]
    """
    ending = _ENDING.search(f"_{name}")
    assert ending is not None  # it may be empty
    top, bottom = ([_DIVISORS[word] for word in (part or "").split("_")[1:]] for part in ending.groups())
    unit = "/".join([" ".join(top) or ("1" if bottom == ["h"] else "¤"), *bottom]) if top or bottom else ""
    return name.removesuffix(ending[0]), unit or "¤" * name.endswith(_SUMS)


def amount(value: float, digits: int = 3) -> str:
    """A number for a sentence.

    >>> [amount(value) for value in (392_497_581, 4.5e10, 1447.4, 85.62, 0.0)]
    ['392.5 million', '45.00 billion', '1,447', '85.6', '0']
    """
    if abs(value) >= 1e6:
        return f"{value / 1e9:,.2f} billion" if abs(value) >= 1e9 else f"{value / 1e6:,.1f} million"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0) if abs(value) >= 1e-5 else 0
    return f"{value:z,.{decimals}f}"


def in_words(items: list[str], most: int = 8) -> str:
    """Items in a sentence, cut short if they are many.

    >>> in_words(["a", "b", "c"]), in_words(["a", "b", "c", "d"], most=2)
    ('a, b and c', 'a, b and 2 more')
    """
    items = items if len(items) <= most + 1 else [*items[:most], f"{len(items) - most:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def scaled_energy(largest_mwh: float) -> tuple[float, str]:
    """A divisor for amounts of energy in MWh, and the unit that it gives."""
    return (1e6, "TWh") if largest_mwh >= 1e7 else (1e3, "GWh") if largest_mwh >= 1e4 else (1.0, "MWh")
