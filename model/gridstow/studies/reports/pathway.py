"""The report on a pathway."""

import math
from collections.abc import Iterator

import pandas as pd

from gridstow.presentation import document as page
from gridstow.presentation.labels import amount, in_words
from gridstow.presentation.tables import figures
from gridstow.results.display import notes_of
from gridstow.results.overview import Overview
from gridstow.results.pathway.display import pathway_page
from gridstow.results.pathway.overview import PathwayOverview
from gridstow.results.pathway.result import PathwayResult
from gridstow.studies.reports import result as single
from gridstow.studies.reports.assumptions import assumptions
from gridstow.studies.reports.findings import stopped_early


def pathway_sections(result: PathwayResult, interactive: bool) -> tuple[str, dict[str, str]]:
    printed, periods = pathway_page(result), {str(year): Overview(result.period(year)) for year in result.periods.index}
    notes = dict.fromkeys([*printed.notes, *(note for each in periods.values() for note in notes_of(each))])
    sections = {"Findings": page.bullets([*_findings(result), *notes])}
    if interactive:
        plot = result.iplot
        drawn = [
            page.chart("Fleet", "What can supply electricity in each period.", {"": plot.fleet}),
            page.chart("Added and retired", "What is retired lies below zero.", {"": plot.changes}),
            page.chart(
                "Generation", "Stores pass on what others made, so the sum exceeds the demand.", {"": plot.generation}
            ),
            page.chart("Emissions", "", {"": plot.emissions}),
            page.chart("Cost by period", "These costs are not discounted.", {"": plot.costs}),
        ]
        sections |= {"Pathway": "".join(drawn)} | single.chart_sections(periods)
    else:
        plots = {
            "The fleet": result.plot.fleet,
            "Generation": result.plot.generation,
            "Emissions": result.plot.emissions,
        }
        sections["Figures"] = "".join(page.figure(f"{words} in each period.", draw) for words, draw in plots.items())
    tables = [page.table(title, cells) for title, cells in printed.tables.items()]
    tables.append(page.folded("All that is built, by vintage", page.table("Size", _vintages(result))))
    tables += [page.folded(f"The tables of {year}", single.tables(each)) for year, each in periods.items()]
    return printed.heading, sections | {
        "Tables": "".join(tables),
        "Assumptions": assumptions(result.scenario),
        "Gap and checks": checks(result),
    }


def checks(result: PathwayResult) -> str:
    whole = "The present cost" if result.foresight == "perfect" else "The cost of each period, given the earlier ones,"
    words = (
        f"{whole} is proven to lie within {result.gap:.1e} of the optimum. Vintages, retirement, discounting and any "
        "budget passed their independent check when the pathway was solved."
    )
    return page.paragraph(words) + "".join(
        page.heading(str(year)) + single.audited(result.period(year)) for year in result.periods.index
    )


def _vintages(result: PathwayResult) -> pd.DataFrame:
    table, currency = result.vintages.reset_index("built"), result.dataset.attrs["currency"]
    columns = {
        "built": table["built"].astype(str).tolist(),
        "MW or MWh": figures(table["size"]),
        f"investment {currency}": figures(table["investment"]),
        "end of life": [f"{year:g}" if math.isfinite(year) else "-" for year in table["retires"]],
        f"unpaid at the end {currency}": figures(table["unpaid_capital"]),
    }
    return pd.DataFrame(columns, table.index)


def _findings(result: PathwayResult) -> Iterator[str]:
    overview, periods = PathwayOverview(result), result.periods
    money, first, last = overview.currency, periods.index[0], overview.periods[-1].span.end - 1
    yield from stopped_early(result)
    each = f", or {amount(result.lcoe_per_mwh)} {money} for each MWh of electricity" if result.lcoe_per_mwh else ""
    yield f"The years {first} to {last} cost {amount(result.present_cost)} {money}, discounted to {first}{each}."
    start, end = (amount(periods["co2_t_per_year"].iloc[i]) for i in (0, -1))
    yield f"They emit {amount(result.co2_t)} t of CO2 in all: {start} t a year at first, and {end} t at the end."
    if (price := result.budget_price_per_t) is not None:
        binds = f"binds: one tonne less would add {amount(price)} {money} to the present cost"
        yield f"The carbon budget {binds if price else 'does not bind'}."
    added, retired = overview.ratings_mw(result.added), overview.ratings_mw(result.retired)
    least_mw = 1e-6 * overview.ratings_mw(result.standing).to_numpy().max(initial=0.0)

    def sizes(mw: pd.Series) -> str:
        mw = mw[mw > least_mw].sort_values(ascending=False)
        return in_words([f"{name} ({amount(each)} MW)" for name, each in mw.items()], 6)

    for year, row in periods.iterrows():
        words = f"In {year} the plan builds {sizes(added.loc[year]) or 'nothing'}."
        words += f" It retires {gone}." if (gone := sizes(retired.loc[year])) else ""
        if row["carbon_price_per_t"] > 0:
            words += f" The carbon price is then {amount(row['carbon_price_per_t'])} {money} a tonne."
        yield words
    if result.unpaid_capital:
        yield f"At the end, {amount(result.unpaid_capital)} {money} of capital is unpaid. No cost counts that."
