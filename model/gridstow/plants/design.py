"""A plant's design: its inputs, their defaults, and the conditions on which they count."""

from __future__ import annotations

import functools
import itertools
import os
from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Annotated, ClassVar, Literal, NamedTuple

from pydantic import PlainValidator

from gridstow.core.distributions import Distribution
from gridstow.core.faults import remedy, shown
from gridstow.core.schema import NonNegative, Positive, Share, Table, as_number
from gridstow.economics import life_cycle
from gridstow.economics.levelised import Terms
from gridstow.economics.money import EUR_2018, USD_2014, Finance
from gridstow.errors import InputError
from gridstow.plants.design_input import (
    DesignInput,
    Factors,
    Loss,
    Off,
    Proven,
    ProvenRanges,
    Switch,
    Years,
    assumed,
    published,
)
from gridstow.plants.evaluation import Evaluation
from gridstow.plants.transient import Site, TransientModel

_TERMS = [field.name for field in fields(Terms)]
_EDITIONS = itertools.count()
DECLARED: dict[str, type[Design]] = {}
Values = Mapping[str, DesignInput]
Changes = Mapping[str, object]  # inputs as the user writes them
Choice = tuple[str | bool, ...]  # inputs and their values, in turn


class Design(Table):
    """The engineering inputs of a plant. A subclass with a `name` is a plant that scenarios can use.

    An input's value is its default, or that in `defaults`, `choices` or the preset, or the user's: the later wins.
    """

    name: ClassVar[str] = ""
    edition: ClassVar[str] = ""  # tells a class from its redefinition in the same process
    scales_with: ClassVar[tuple[str, ...]] = ()  # the parts whose size changes its costs per kW; see `sized_as`
    defaults: ClassVar[Values] = {}  # for inherited inputs
    presets: ClassVar[Mapping[str, Values]] = {}
    ranges: ClassVar[Mapping[str, Mapping[str, Distribution]]] = {}  # presets for `Uncertainty`
    # Where an input improves the plant and no cost opposes it, a value beyond these warns. Subclasses add to them.
    proven_ranges: ClassVar[ProvenRanges] = {"lifetime_years": Proven("assumed for any machinery", most=60)}
    # By an input and its value, or by several such pairs, the defaults that this choice brings.
    choices: ClassVar[Mapping[Choice, Values]] = {
        ("convention", "kapila"): published.each("Kapila, Table 4", discount_rate=0.10, inflation=0.02),
        ("convention", "park"): published.each("Park, Tables 5-3, 5-4", discount_rate=0.085, horizon_years=30),
        ("convention", "thaker"): published.each("Thaker, Table 3", discount_rate=0.10),
        ("convention", "james"): {
            **published.each("James, section 3.1", discount_rate=0.055, inflation=0.022),
            **published.each("James, Table 2", EUR_2018, electricity_price_per_mwh=34.98),
        },
    }

    lifetime_years: Years = assumed(30, "a usual life", "life of the plant")
    om_share: Share = assumed(0.0, "none", "fixed O&M each year, as a share of the investment")
    cost_factors: Factors = assumed({}, "none", "multiply an item of the investment, the whole `investment`, or `om`")
    lumpy_costs: Switch = assumed(False, "keeps the problem linear", "pass fixed and concave costs as integer options")
    convention: Literal["gross", "kapila", "park", "thaker", "james"] = assumed(
        "gross", "all costs, no sales", "how the levelised cost is reckoned", sheet_only=True
    )
    discount_rate: Share = published(0.08, "Safaei, Table 32", "nominal if there is inflation", sheet_only=True)
    inflation: Share = assumed(0.0, "real money", "per year", sheet_only=True)
    horizon_years: Annotated[Years | None, Off] = assumed(
        None, "each part's own life", "period of the levelised cost", sheet_only=True
    )
    residual_share: Loss = published(
        0.05, "James, section 3.1", "of the investment, at its end", when={"convention": "james"}, sheet_only=True
    )
    income_tax_rate: Share = published(
        0.30, "James, section 3.1", "for the tax shield", when={"convention": "james"}, sheet_only=True
    )
    growing_om_share: Share = published(
        0.5, "Thaker, Table 1", "the part of O&M that grows", when={"convention": "thaker"}, sheet_only=True
    )
    om_growth: Share = published(0.025, "Thaker, Table 1", "per year", when={"convention": "thaker"}, sheet_only=True)

    def evaluate(self, finance: Finance) -> Evaluation:
        """The plant at its design size. Sums among the inputs are in the money of `finance` already."""
        raise NotImplementedError(f"{type(self).__name__} needs a method evaluate(self, finance)")

    def sized_as(self, sizes: Mapping[str, float], now: Evaluation) -> dict[str, float]:
        """The inputs that give its parts these sizes."""
        return {}

    def running(self, sizes: Mapping[str, float], now: Evaluation, site: Site) -> TransientModel | None:
        """A store's transient model at these sizes, if it has one."""
        return None

    def notes_for_plan(self, changes: Changes) -> Iterator[str]:
        """Warnings about inputs that, in a scenario, do less than their names suggest. Each starts with its input."""
        yield from ()

    def unused(self) -> dict[str, str]:
        """The inputs that count for nothing in this design, each with what it would take."""
        values = vars(self)
        return {each.key: each.text for each in conditions_of(type(self)) if not each.is_met(values[each.other])}

    def _terms(self) -> Terms:
        values, unused = vars(self), self.unused()
        terms = {key: values[key] for key in _TERMS if key in values and key not in unused}
        return Terms(**terms, whole_years=self.convention == "james")

    @classmethod
    def __pydantic_init_subclass__(cls, **keys: object) -> None:
        if name := vars(cls).get("name"):
            DECLARED[name], cls.edition = cls, f"{os.getpid()}:{next(_EDITIONS)}"


def _source_g_per_kwh(value: object) -> float:
    if isinstance(value, str) and value not in life_cycle.SOURCES:
        raise ValueError(f"{shown(value)} is no number or known source; {remedy(value, life_cycle.SOURCES, 'sources')}")
    if (number := life_cycle.SOURCES[value] if isinstance(value, str) else as_number(value)) < 0:
        raise ValueError(f"must be at least 0, not {number:g}")
    return number


class StoreDesign(Design):
    """A plant that stores energy. Its costs per kW and kWh are those at this size."""

    scales_with: ClassVar[tuple[str, ...]] = ("discharge", "store")

    discharge_mw: Positive = assumed(100, "a usual size", "rated output")
    hours: Positive = assumed(10, "a daily cycle", "of rated output from a full store")
    cycles_per_year: Positive = published(350, "Kapila, Table 4", "full cycles", sheet_only=True)
    electricity_price_per_mwh: NonNegative = published(
        28.18, "Kapila, Table 4", "of charging", money=USD_2014, sheet_only=True
    )
    levies_per_mwh: NonNegative = published(
        6.71, "James, Table 3", "on charging", money=EUR_2018, when={"convention": "james"}, sheet_only=True
    )
    sale_price_per_mwh: NonNegative = published(
        51.94, "James, Table 2", "of discharge", money=EUR_2018, when={"convention": "james"}, sheet_only=True
    )
    charging_g_per_kwh: Annotated[float, PlainValidator(_source_g_per_kwh)] = published(
        "wind", "Kapila, Table 21", "emissions of the electricity: a number, or a source's name", sheet_only=True
    )

    def sized_as(self, sizes: Mapping[str, float], now: Evaluation) -> dict[str, float]:
        """A preset may count the hours in another place than at the grid, so they change in proportion."""
        power_mw, unused = sizes.get("discharge", self.discharge_mw), self.unused()
        inputs = {"discharge_mw": power_mw, "hours": sizes["store"] / power_mw if "store" in sizes else self.hours}
        if {"discharge", "store"} <= set(now.parts) and "hours" not in unused:
            inputs["hours"] *= self.hours * now.parts["discharge"].size / now.parts["store"].size
        return inputs | ({"charge_mw": sizes["charge"]} if "charge" in self.scales_with else {})


class BurnsGas(Table):
    """For the datasheet. In a scenario, the fuel's own table and the carbon policy rule."""

    gas_price_per_gj: NonNegative = published(
        5, "Safaei, Table 32", "lower heating value", money=USD_2014, sheet_only=True
    )
    gas_co2_kg_per_gj: NonNegative = published(66, "Safaei, Table 1", "upstream included", sheet_only=True)
    tax_per_t: NonNegative = assumed(0, "none", "on the emissions of gas", sheet_only=True)


@functools.cache
def inputs_of(design: type[Design]) -> dict[str, DesignInput]:
    """Every input with its default: a plant's own first, and those that only the datasheet reads last."""
    inputs = {}
    for key, field in design.model_fields.items():
        if not isinstance(field.default, DesignInput):
            raise InputError(f"{design.name}.{key}: declare it with published(...), inferred(...) or assumed(...)")
        inputs[key] = field.default
    for base in reversed(design.__mro__):
        inputs |= {key: inputs[key].as_in(each) for key, each in vars(base).get("defaults", {}).items()}
    bases = [StoreDesign, *(base for base in design.__mro__ if base is not StoreDesign)]
    order = [key for base in bases for key in vars(base).get("__annotations__", ()) if key in inputs]
    return {
        key: inputs[key] for key in sorted(dict.fromkeys([*order, *inputs]), key=lambda key: inputs[key].sheet_only)
    }


class Condition(NamedTuple):
    """The input `key` counts only if the input `other` is as `wanted`, which `text` says in words."""

    key: str
    other: str
    wanted: object  # one value, a list of values, or `...` for any but None
    text: str

    def is_met(self, value: object) -> bool:
        if self.wanted is ...:
            return value is not None
        return value in self.wanted if isinstance(self.wanted, list) else value == self.wanted


@functools.cache
def conditions_of(design: type[Design]) -> list[Condition]:
    return [
        Condition(key, other, wanted, _in_words(other, wanted))
        for key, each in inputs_of(design).items()
        for other, wanted in each.when.items()
    ]


def _in_words(other: str, wanted: object) -> str:
    if wanted is None or wanted is ...:
        return f"{other} is {'not ' * (wanted is None)}given"
    values = wanted if isinstance(wanted, list) else [wanted]
    return f"{other} = " + " or ".join(str(each).lower() if isinstance(each, bool) else f'"{each}"' for each in values)
