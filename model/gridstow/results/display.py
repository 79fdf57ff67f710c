"""A result for people to read: the same few tables, as text in a terminal and as HTML in a notebook or a report."""

import math
from collections.abc import Callable, Iterable, Iterator

import pandas as pd

from gridstow.inputs.plants import note_on_costs
from gridstow.inputs.scenario import plants_of
from gridstow.inputs.timeline import Timeline
from gridstow.presentation.labels import PART_NAMES, SOURCE_NAMES, amount, in_words
from gridstow.presentation.tables import MISSING, Page, figures, text_of
from gridstow.results.investment import earnings_by_year, returns_of, revenue_of
from gridstow.results.overview import Overview
from gridstow.technologies import ELECTRICITY, HEAT

_HEADLINES = {
    "total_cost_per_year": "Total cost",
    "lcoe_per_mwh": "Cost of electricity",
    "net_lcoe_per_mwh": "  net of heat",
    "co2_t_per_year": "Emissions",
    "co2_kg_per_mwh": "Emission intensity",
    "net_co2_kg_per_mwh": "  net of heat",
    "carbon_price_per_t": "Carbon price",
}
Format = Callable[[Iterable[float]], list[str]]


def result_page(overview: Overview, most_rows: int | None = 40) -> Page:
    dataset, currency = overview.dataset, overview.currency
    shown = [name for name in _HEADLINES if dataset[name].notnull()]
    system = pd.DataFrame(
        [(figures([float(dataset[name])])[0], dataset[name].units) for name in shown],
        index=[_HEADLINES[name] for name in shown],
        columns=["", " "],
    )
    costs = overview.groups.summed(overview.result.costs).rename(columns=PART_NAMES)
    costs = costs.loc[:, costs.any()].assign(total=costs.sum(axis=1))
    money, word = _money(overview)
    physical = overview.result.physical_sizes
    tables = {
        "System": system,
        "Fleet": fleet_table(overview),
        "Stores": _stores(overview),
        "Physical sizes": physical[physical > 0].map(lambda value: figures([value])[0]).to_frame(""),
        f"Cost, {word}{currency}/yr": pd.concat([costs, costs.sum().to_frame("all").T]).apply(money),
    }
    tables["Limit"] = _limits(overview.result.limits, currency)
    notes = list(notes_of(overview))
    if "year" in dataset.dims:
        tables["Weather year"] = _years(overview.result.years, currency)
    if len(steps := overview.result.sizing_steps):
        by_step = steps["solved"].unstack("step", sort=False).add_prefix("solve ")
        by_step.insert(0, "first design", steps.loc[1, "designed"])
        kept = [*range(min(3, by_step.shape[1])), *range(3, by_step.shape[1])[-3:]]
        tables["Sizing, MW or MWh"] = by_step.iloc[:, kept].map(text_of)
    if overview.groups.is_grouped:
        count = len(overview.groups.of)
        notes.append(f"The {count:,} technologies are added up in groups; the result's tables list each one.")
    return Page(
        heading_of(overview),
        {title: _shortened(table, most_rows) for title, table in tables.items() if len(table)},
        tuple(notes),
    )


def heading_of(overview: Overview) -> str:
    attrs = overview.dataset.attrs
    ending = "Optimal" if attrs["status"] == "optimal" else "Stopped short of the gap"
    ending += f" ({attrs['method']}, gap {overview.result.gap:.1e})"
    if "window_hours" in attrs:
        ending = f"Operated in windows of {attrs['window_hours']:g} h ({attrs['forecast']} prices)"
    zone = f" in {overview.result.timezone}" * bool(overview.result.timezone)
    return f"{ending}, {steps_of(overview.timeline)}{zone}, {attrs['currency']} of {attrs['currency_year']}"


def steps_of(timeline: Timeline) -> str:
    shortest, longest = timeline.lengths_hours.min(), timeline.lengths_hours.max()
    return f"{timeline.count:,} steps of {shortest:g}{f' to {longest:g}' * bool(longest > shortest)} h"


def notes_of(overview: Overview) -> Iterator[str]:
    """What a reader must know so as not to misread the figures."""
    result, attrs = overview.result, overview.dataset.attrs
    others = [name for name, nodes in overview.carriers.items() if name != ELECTRICITY and overview.demand(nodes).any()]
    if result.net_lcoe_per_mwh is not None and HEAT in others:
        others.remove(HEAT)
    if others and result.lcoe_per_mwh is not None:
        net = "There is no net figure" if result.net_lcoe_per_mwh is None else "So do the figures net of heat"
        yield (
            f"The cost and the emissions per MWh of electricity include those of serving the demand for "
            f"{in_words(others)}, so they overstate those of electricity alone. {net}."
        )
    if result.co2_t_per_year < -1e-6:
        yield "Emissions are negative because more biogenic CO2 is captured and stored than fossil CO2 is released."
    elif (net_kg := result.net_co2_kg_per_mwh or 0.0) < -1e-3:
        yield (
            f"The emission intensity net of heat is negative, at {amount(net_kg)} kg/MWh, because the whole system "
            "emits less than the heat demand alone would without electricity. No CO2 is taken from the air."
        )
    if (result.net_lcoe_per_mwh or 0.0) < 0 <= result.total_cost_per_year:
        yield "The cost net of heat is negative because the whole system costs less than heat would on its own."
    yield from _notes_on_operation(overview)
    yield from filter(None, [note_on_costs(plants_of(result.scenario), result.scenario.finance)])
    if "filled" in attrs:
        yield f"Missing values were filled: {attrs['filled']}."
    if "sizing_steps" in attrs:
        settled = f"Designs and sizes agree after {attrs['sizing_steps']} solve(s)."
        yield f"The sizes did NOT settle: {attrs['sizing_trouble']}." if attrs["sizing_trouble"] else settled


def _notes_on_operation(overview: Overview) -> Iterator[str]:
    dataset, labels = overview.dataset, overview.groups.labels
    if abs(overview.timeline.span_years - 1) > 0.01:
        hours = amount(overview.timeline.weights_hours.sum())
        yield f"The steps' weights add up to {hours} h, so each figure per year is for that time, not for a whole year."
    if "drawdown_mwh" in dataset:
        drawn = dataset["drawdown_mwh"].to_series()
        if len(drawn := drawn[drawn > 1e-3 * overview.technologies["store_mwh"][drawn.index].clip(lower=1e-3)]):
            stores = in_words([f"{labels[name]} by {amount(mwh)} MWh" for name, mwh in drawn.items()], 4)
            yield f"Stores end lower than they start: {stores}. That energy was used, but not paid for."
    if "line" in dataset.dims:
        hours_both_ways = dataset["line_overlap_hours_per_year"].to_series()
        if len(both := hours_both_ways[hours_both_ways > 0].sort_values(ascending=False)):
            lines = in_words([f"{labels[name]} for {amount(each)} h" for name, each in both.items()], 4)
            yield f"Lines carry flow both ways at once, which no real line can: {lines} a year."


def fleet_table(overview: Overview, in_groups: bool = True) -> pd.DataFrame:
    fleet = overview.fleet if in_groups else overview.technologies
    money, word = _money(overview)
    columns = {"MW": figures(fleet["rating_mw"], 5)}
    if (fleet["rating_mw"] > fleet["added_mw"]).any():
        columns["of which new"] = figures([fleet["rating_mw"].max(), *fleet["added_mw"]], 5)[1:]
    if (fleet["retired_mw"] > 1e-6 * fleet["rating_mw"].max()).any():
        columns["retired MW"] = figures(fleet["retired_mw"], 5)
    columns |= {
        "capacity factor": _shares(fleet["capacity_factor"]),
        "share of demand": _shares(fleet["market_share"].mask(fleet.index.isin(overview.transfers))),
        f"profit {'M' * bool(word)}{overview.currency}/yr": money(fleet["profit_per_year"]),
    }
    # Users never wrote the names of unserved demand, so this is where they learn them for the result's tables.
    technologies = overview.scenario.technologies.items()
    names = {overview.groups.labels[name]: name for name, tech in technologies if tech.description.is_lost_load}
    return pd.DataFrame(columns, fleet.index).rename(index=names)


def returns_page(overview: Overview, in_groups: bool = True) -> Page:
    """The investor's tables. A group has no single life, so it has no rate of return."""
    groups, currency, (money, word) = overview.groups, overview.currency, _money(overview)
    returns = returns_of(overview, in_groups and groups.is_grouped)
    returns = returns.rename(index=groups.of) if not groups.is_grouped else returns
    unit = f"{'M' * bool(word)}{currency}"
    columns: dict[str, tuple[str, Format]] = {
        "levelised_cost_per_mwh": (f"levelised cost {currency}/MWh", _each),
        "permits_per_mwh": (f"permits {currency}/MWh", _each),
        "capture_price_per_mwh": (f"capture price {currency}/MWh", _each),
        "value_factor": ("value factor", _shares),
        "earnings_per_year": (f"earnings {unit}/yr", money),
        "investment": (f"investment {unit}", money),
        "npv": (f"NPV {unit}", money),
        "irr": ("IRR", _shares),
        "payback_years": ("payback years", _each),
    }
    returns = returns.dropna(axis=1, how="all").drop(
        columns=[] if returns["permits_per_mwh"].any() else "permits_per_mwh", errors="ignore"
    )
    revenue = groups.summed(revenue_of(overview, net_lines=True)).rename(columns=SOURCE_NAMES)
    revenue = revenue.loc[revenue.any(axis=1), revenue.any()]
    tables = {
        "Returns": pd.DataFrame(
            {columns[key][0]: columns[key][1](values) for key, values in returns.items()}, returns.index
        ),
        f"Revenue, {word}{currency}/yr": revenue.apply(money),
    }
    if "earnings_in_year" in overview.dataset:
        tables[f"Earnings by weather year, {word}{currency}"] = groups.summed(earnings_by_year(overview)).apply(money)
    note = (
        "Earnings are revenue less all costs but capital. What a plan of one period sizes freely earns just the "
        "discount rate, so its net present value (NPV) is 0."
        " The levelised cost counts what it buys, but not the permits, which "
        "are its emissions at the carbon price. The value factor is the capture price over the mean price."
    )
    return Page("Returns", tables, (note,))


def _money(overview: Overview) -> tuple[Format, str]:
    """How sums of money are written for this result, and the word for their scale."""
    costs = overview.technologies["cost_per_year"]
    scale, word = (1e6, "million ") if max(costs.abs().max(), abs(costs.sum())) >= 1e7 else (1.0, "")

    def money(values: Iterable[float]) -> list[str]:
        return [f"{value / scale:z,.{1 if word else 0}f}" if math.isfinite(value) else MISSING for value in values]

    return money, word


def _shortened(table: pd.DataFrame, most_rows: int | None) -> pd.DataFrame:
    """The first rows and the last, which may be a total."""
    if most_rows is None or len(table) <= most_rows + 2:
        return table
    gap = pd.DataFrame("", [f"({len(table) - most_rows - 1:,} more)"], table.columns)
    return pd.concat([table.iloc[:most_rows], gap, table.iloc[-1:]])


def _limits(limits: pd.DataFrame, currency: str) -> pd.DataFrame:
    """Each number has its own unit, and so its own decimals."""
    numbers = limits[["value", "min", "max", "shadow_price"]].map(lambda value: figures([value])[0])
    return numbers.rename(columns={"shadow_price": f"shadow price {currency}/yr per unit"}).assign(
        binds=limits["binds"].replace("", MISSING)
    )


def _years(years: pd.DataFrame, currency: str) -> pd.DataFrame:
    titles = {"weight": "weight", "lcoe_per_mwh": f"{currency}/MWh", "co2_kg_per_mwh": "kg/MWh"}
    titles |= {
        "carbon_price_per_t": f"{currency}/t",
        "unserved_mwh_per_year": "unserved MWh",
        "unserved_hours_per_year": "in hours",
    }
    return pd.DataFrame(
        {
            title: figures(years[name], 3 if name == "weight" else 4)
            for name, title in titles.items()
            if years[name].notna().any()
        },
        years.index,
    )


def _shares(values: Iterable[float]) -> list[str]:
    return [f"{value:z.1%}" if math.isfinite(value) else MISSING for value in values]


def _each(values: Iterable[float]) -> list[str]:
    return [f"{value:z,.1f}" if math.isfinite(value) else MISSING for value in values]


def _stores(overview: Overview) -> pd.DataFrame:
    """The overlap of a group is that of its store with the most."""
    overlap = overview.result.stores["overlap_hours_per_year"]
    stores, groups = overview.groups.summed(overview.technologies.loc[overlap.index]), overview.groups.of
    mw, mwh = stores["rating_mw"], stores["store_mwh"]
    columns = {
        "charge MW": figures(stores["charge_mw"]),
        "discharge MW": figures(mw),
        "store MWh": figures(mwh),
        "hours": figures(mwh / mw.where(mw > 0), 3),
        "cycles/yr": figures(stores["output_mwh_per_year"] / mwh.where(mwh > 0), 3),
        "overlap h/yr": figures(overlap.groupby(overlap.index.map(groups), sort=False).max(), 3),
    }
    return pd.DataFrame(columns, stores.index)
