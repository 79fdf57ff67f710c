"""The one place where a sum changes its currency or its year."""

import csv
import functools
import re
from collections.abc import Iterator, Mapping
from importlib import resources
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field, PlainValidator

from gridstow.core.faults import Fault, shown
from gridstow.core.schema import Doc, FrozenMap, Share, Table, as_number
from gridstow.errors import InputError, warn

_USUAL_INFLATION = 0.02  # assumed
_PIVOT_YEAR = 2023  # most recent costs are published in the US dollars of this year
FIRST_COST_YEAR, LAST_COST_YEAR = 2025, 2050


class Money(NamedTuple):
    currency: str
    year: int

    def __str__(self) -> str:
        return f"{self.currency} of {self.year}"


# What the sources of the plants' costs are in.
EUR_2014 = Money("EUR", 2014)
EUR_2015 = Money("EUR", 2015)
EUR_2016 = Money("EUR", 2016)
EUR_2018 = Money("EUR", 2018)
EUR_2019 = Money("EUR", 2019)
EUR_2020 = Money("EUR", 2020)
EUR_2023 = Money("EUR", 2023)
USD_2009 = Money("USD", 2009)
USD_2014 = Money("USD", 2014)
USD_2015 = Money("USD", 2015)
USD_2016 = Money("USD", 2016)
USD_2018 = Money("USD", 2018)
USD_2021 = Money("USD", 2021)
USD_2022 = Money("USD", 2022)
USD_2023 = Money("USD", 2023)


def _currency(value: object) -> str:
    if not (isinstance(value, str) and re.fullmatch("[A-Za-z]{3}", value)):
        raise ValueError(f'must be a three-letter code such as "USD" or "EUR", not {shown(value)}')
    return value.upper()


def _by_currency_and_year(given: object) -> FrozenMap:
    if not (isinstance(given, Mapping) and all(isinstance(years, Mapping) for years in given.values())):
        raise ValueError("must hold a table of years for each currency, such as { EUR = { 2018 = 0.85 } }")
    table = {
        _currency(currency): FrozenMap({str(year): as_number(each) for year, each in years.items() if each is not None})
        for currency, years in given.items()
    }
    for currency, years in table.items():
        if wrong := [year for year, value in years.items() if not (re.fullmatch(r"\d{4}", year) and value > 0)]:
            raise ValueError(f"{currency}.{wrong[0]} must be a year of four digits, with a value above 0")
    return FrozenMap(table)


_PriceTable = Annotated[Mapping[str, Mapping[str, float]], PlainValidator(_by_currency_and_year)]


class Finance(Table):
    """How an investment becomes a yearly cost, and the money that all costs are in."""

    fixed_charge_rate: Annotated[
        Share | None, Doc("The share of each investment that is paid every year, whatever its life.", "1/year")
    ] = None
    discount_rate: Annotated[
        Share | None, Doc("Or the rate at which each investment is annualised over its `lifetime_years`.", "1/year")
    ] = None
    currency: Annotated[
        str, PlainValidator(_currency), Doc("The currency of all costs. Plants are converted to it.")
    ] = "USD"
    year: Annotated[int, Field(ge=1900, le=2200), Doc("The year whose money all costs are in.")] = 2014
    price_index: Annotated[
        _PriceTable,
        Doc("A price index in place of a currency's built-in one, as `{ USD = { 2009 = 522, 2014 = 576 } }`."),
    ] = FrozenMap({})
    per_usd: Annotated[
        _PriceTable, Doc("Exchange rates to add or replace, per US dollar, as `{ SEK = { 2024 = 10.6 } }`.")
    ] = FrozenMap({})
    later_inflation: Annotated[
        Share | None,
        Doc("Inflation beyond the end of the index. If it is needed and left out, 2 % is assumed.", "1/year"),
    ] = None
    costs: Annotated[
        Literal["thesis", "recent"] | None, Doc('`"recent"` gives plants recent costs in place of those of the theses.')
    ] = None
    cost_year: Annotated[
        Annotated[int, Field(ge=FIRST_COST_YEAR, le=LAST_COST_YEAR)] | None,
        Doc("With recent costs, the year in which plants are built, from 2025 (the default) to 2050."),
    ] = None

    def contradictions(self) -> Iterator[str]:
        if self.fixed_charge_rate is not None and self.discount_rate is not None:
            yield "discount_rate: stands in place of fixed_charge_rate; remove one of the two"
        if self.cost_year is not None and self.costs != "recent":
            yield 'cost_year: only recent costs have projections; set costs = "recent", or remove it'

    def convert(self, amount: float, money: tuple[str, int]) -> float:
        """A sum in `money`, such as ("EUR", 2018), in this table's currency and year.

        Every sum passes through one pivot, the US dollar of 2023, so the ratio of two sums is the same in any money. It
        follows its own currency's price index to that year, and is exchanged at that year's mean rate.
        """
        old, new = Money(*money), Money(self.currency, self.year)
        if old == new:
            return amount
        leaving, arriving = self._exchanged_in(old), self._exchanged_in(new)
        amount *= self._inflation(old, leaving.year) / self._inflation(new, arriving.year)
        if leaving != arriving:
            amount *= (
                self._inflation(Money("USD", leaving.year), arriving.year) * self._rate(arriving) / self._rate(leaving)
            )
        return amount

    def _exchanged_in(self, money: Money) -> Money:
        """The same currency in the year in which a sum is exchanged for dollars.

        A currency without a price index is exchanged in the sum's own year. Rates that the user gives take the place of
        the pivot's, and so does the nearest year that the user's indices cover.
        """
        index = self._indices(money.currency)
        if money.currency == "USD" or not index:
            return money
        if own_rates := self.per_usd.get(money.currency):
            years, wanted = set(own_rates), money.year
        else:
            years, wanted = set(index) & set(self._indices("USD")) or set(index), _PIVOT_YEAR
        return Money(money.currency, min(sorted(map(int, years)), key=lambda year: abs(year - wanted)))

    def _inflation(self, money: Money, year: int) -> float:
        return 1.0 if year == money.year else self._index(money.currency, year) / self._index(*money)

    def _indices(self, currency: str) -> Mapping[str, float]:
        """An index that is given replaces the built-in one whole, as the two need not have one base."""
        return self.price_index.get(currency) or _built_in().get(f"index_{currency}", {})

    def _index(self, currency: str, year: int) -> float:
        if str(year) in (years := self._indices(currency)):
            return years[str(year)]
        if years and year > int(last := max(years)):
            self._note_beyond(last)
            rate = _USUAL_INFLATION if self.later_inflation is None else self.later_inflation
            return years[last] * (1 + rate) ** (year - int(last))
        if years and year > int(min(years)):
            warn(f"finance.price_index: has no {currency} of {year}, so it is interpolated; give it to be exact")
            known = sorted(years)
            return float(np.interp(year, [int(each) for each in known], [years[each] for each in known]))
        raise InputError(
            Fault(
                ("finance", "price_index"),
                f"has no {currency} of {year}; choose another finance.year, or give the index for "
                f"every year that is needed, as in price_index.{currency} = {{ {year} = 100, ... }}",
            )
        )

    def _rate(self, money: Money) -> float:
        currency, year = money
        if currency == "USD":
            return 1.0
        years = {**_built_in().get(f"per_usd_{currency}", {}), **self.per_usd.get(currency, {})}
        if str(year) in years:
            return years[str(year)]
        if years and year > int(last := max(years)):
            self._note_beyond(last)
            return years[last]
        raise InputError(
            Fault(
                ("finance", "per_usd"),
                f"has no exchange rate for {currency} in {year}; give it in {currency} per US "
                f"dollar, as in per_usd.{currency}.{year} = 1.5",
            )
        )

    def _note_beyond(self, last: str) -> None:
        if self.later_inflation is None:
            warn(
                f"finance.year: the price table ends in {last}, so later years are assumed to keep its exchange rates, "
                f"with {_USUAL_INFLATION:.0%} inflation; set finance.later_inflation to confirm or change that"
            )


@functools.cache
def _built_in() -> dict[str, dict[str, float]]:
    lines = (resources.files(__package__) / "prices.csv").read_text(encoding="utf-8").splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    return {column: {row["year"]: float(row[column]) for row in rows} for column in rows[0] if column != "year"}
