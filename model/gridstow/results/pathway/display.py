"""A pathway for people to read: a column for each period."""

from collections.abc import Iterator

import pandas as pd

from gridstow.inputs.periods import periods_of
from gridstow.presentation.labels import in_words
from gridstow.presentation.plotting import scaled
from gridstow.presentation.tables import Page, figures
from gridstow.results.pathway.overview import PathwayOverview
from gridstow.results.pathway.tables import PathwayTables

_MOST_ROWS = 30


def pathway_page(result: PathwayTables) -> Page:
    overview, periods, attrs = PathwayOverview(result), result.periods, result.dataset.attrs
    currency = overview.currency
    money, money_word = scaled(abs(result.present_cost))
    yearly, yearly_word = scaled(periods["total_cost_per_year"].abs().max())
    tonnes, tonnes_word = scaled(min(periods["co2_t_per_year"].abs().max(), 1e9))
    whole = {
        "Present cost": (result.present_cost / money, f"{money_word}{currency}"),
        "  per year": (result.total_cost_per_year / yearly, f"{yearly_word}{currency}/year"),
        "Cost of electricity": (result.lcoe_per_mwh, f"{currency}/MWh"),
        "Emissions of all years": (result.co2_t / tonnes, f"{tonnes_word}t"),
        "Price of the carbon budget": (result.budget_price_per_t, f"{currency}/t, discounted"),
        "Capital unpaid at the end": (result.unpaid_capital / money or None, f"{money_word}{currency}"),
    }
    rows = {name: (figures([value])[0], unit) for name, (value, unit) in whole.items() if value is not None}
    by_period = {
        f"Total cost, {yearly_word}{currency}/yr": periods["total_cost_per_year"] / yearly,
        f"Cost of electricity, {currency}/MWh": periods["lcoe_per_mwh"],
        f"Mean price, {currency}/MWh": periods["mean_price_per_mwh"],
        f"Emissions, {tonnes_word}t/yr": periods["co2_t_per_year"] / tonnes,
        "Emission intensity, kg/MWh": periods["co2_kg_per_mwh"],
        f"Carbon price, {currency}/t": periods["carbon_price_per_t"],
    }
    years = list(map(str, periods.index))
    shown = {name: figures(values) for name, values in by_period.items() if values.notna().any()}
    tables = {
        "Pathway": pd.DataFrame.from_dict(rows, orient="index", columns=["", " "]),
        "Period": pd.DataFrame.from_dict({"Years": list(map(str, periods["years"])), **shown}, "index", columns=years),
        "Standing, MW": _sizes(overview.ratings_mw(result.standing)),
        "Stores, MWh": _sizes(overview.stores_mwh(result.standing)),
        "Added, MW": _sizes(overview.ratings_mw(result.added)),
        "Retired, MW": _sizes(overview.ratings_mw(result.retired)),
    }
    ending = "Optimal" if result.status == "optimal" else "Stopped short of the gap"
    how = "with perfect foresight" if result.foresight == "perfect" else "period by period, without foresight"
    heading = (
        f"{ending} {how} ({result.method}, gap {result.gap:.1e}), {years[0]} to "
        f"{overview.periods[-1].span.end - 1}, {currency} of {attrs['currency_year']}"
    )
    return Page(heading, {title: table for title, table in tables.items() if len(table)}, tuple(notes_of(result)))


def notes_of(result: PathwayTables) -> Iterator[str]:
    if text := idle_note(result):
        yield text
    shares = (
        share for each in periods_of(result.scenario) for one in each.fleet.shares.values() for share in one.values()
    )
    if any(share < 1 for share in shares):
        yield "What retires within a period counts there by the share of the period's discounted years that it lives."


def idle_note(result: PathwayTables) -> str | None:
    stranded = result.stranded
    if not len(idle := stranded[stranded["is_idle"]]):
        return None
    return (
        f"Idle in the last period, with {idle['unpaid_capital'].sum():,.0f} {result.dataset.attrs['currency']} of "
        f"capital still unpaid at the end: {in_words(list(idle.index))}. The present cost leaves that out, and so "
        "flatters what is stranded; see result.stranded, and try a later pathway.end."
    )


def _sizes(table: pd.DataFrame) -> pd.DataFrame:
    table = table.loc[:, table.any()].T.rename(columns=str)
    if len(table) > _MOST_ROWS:
        is_shown = table.index.isin(table.max(axis=1).nlargest(_MOST_ROWS - 1).index)
        table = pd.concat([table[is_shown], table[~is_shown].sum().to_frame(f"({(~is_shown).sum():,} more)").T])
    largest = table.to_numpy().max(initial=0.0)
    return table.map(lambda value: figures([largest, value], 4)[1])
