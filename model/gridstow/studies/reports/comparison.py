"""The report on several results side by side."""

import functools
import math
from collections.abc import Iterator

import pandas as pd

from gridstow.inputs.listing import ABSENT, NOT_SET, PRESENT
from gridstow.presentation import charts, plotting
from gridstow.presentation import document as page
from gridstow.presentation.labels import amount, in_words, scaled_energy, value_text
from gridstow.presentation.plotting import Axes
from gridstow.results.display import notes_of
from gridstow.results.groups import largest
from gridstow.results.key_labels import key_label
from gridstow.results.overview import Overview
from gridstow.results.result import Result
from gridstow.studies.reports import pathway
from gridstow.studies.reports import result as single
from gridstow.studies.reports.assumptions import assumptions
from gridstow.studies.reports.findings import SAME
from gridstow.studies.side_by_side import SideBySide


def comparison_sections(found: SideBySide, interactive: bool) -> tuple[str, dict[str, str]]:
    printed = found._page(most_inputs=None)
    tables = dict(printed.tables)
    inputs = page.table("Input", tables.pop("Input")) if "Input" in tables else ""
    overviews = {_named(name, year): one for name, each in found._overviews.items() for year, one in each.items()}
    findings = _pathway_findings(found) if found._are_pathways else _findings(found)
    notes = dict.fromkeys([*printed.notes, *(note for each in overviews.values() for note in notes_of(each))])
    sections = {
        "Findings": page.bullets([*findings, *notes]),
        "Inputs that differ": inputs,
        "Comparison": "".join(_figures(found, list(overviews.values()), interactive)),
        "Tables": "".join(page.table(title, cells) for title, cells in tables.items()),
    }
    sections |= single.chart_sections(overviews) if interactive else {}
    first, result = next(iter(found.results.items()))
    sections["Assumptions"] = page.paragraph(f"These are the inputs of {first}.") + assumptions(result.scenario)
    sections["Gap and checks"] = "".join(
        page.heading(name) + (single.checks(each) if isinstance(each, Result) else pathway.checks(each))
        for name, each in found.results.items()
    )
    return printed.heading, sections


def _named(name: str, year: int | None) -> str:
    return name if year is None else f"{name} in {year}"


def _figures(found: SideBySide, overviews: list[Overview], interactive: bool) -> Iterator[str]:
    colours = {name: colour for each in reversed(overviews) for name, colour in each.groups.colours.items()}
    lines = list({name for each in overviews for name in each.transfers})

    def bars(figure: str) -> pd.DataFrame:
        """A row for each result, or for each period of each, and a column for each group."""
        table = found._by_group(figure)
        if not found._are_pathways:
            return table.T
        years = table.index.unique(0)
        return pd.DataFrame(
            {
                _named(name, year): table.loc[year, name]
                for year in years
                for name in table
                if year in found._overviews[name]
            }
        ).T.fillna(0.0)

    costs, output = bars("cost_per_year"), bars("output_mwh_per_year").drop(columns=lines, errors="ignore")
    money, energy = plotting.scaled(costs.abs().sum(axis=1).max()), scaled_energy(output.abs().sum(axis=1).max())
    figures = {
        "Sizes": (bars("rating_mw").drop(columns=lines, errors="ignore"), "Rating [MW]"),
        "Yearly output": (output / energy[0], f"Output [{energy[1]}/year]"),
        "Yearly cost": (costs / money[0], f"Cost [{money[1]}{overviews[0].currency}/year]"),
        "Yearly emissions": (bars("emissions_t_per_year"), "Emissions [t/year]"),
    }
    for title, (table, label) in figures.items():
        yield _stacked(title, largest(table), colours, label, interactive)


def _stacked(title: str, table: pd.DataFrame, colours: dict[str, str], label: str, interactive: bool) -> str:
    """A bar for each row of the table."""

    def plot(ax: Axes) -> None:
        plotting.legend(plotting.axes(ax), plotting.stacked(ax, range(len(table)), table, colours))
        ax.set_xticks(
            range(len(table)),
            [plotting.text(name) for name in table.index],
            **({"rotation": 30, "ha": "right"} if len(table) > 4 else {}),
        )
        ax.set_ylabel(label)

    if table.empty:
        return ""
    if interactive:
        return page.chart(title, "", {"": functools.partial(charts.stacked_bars, table, colours, label, lying=True)})
    return page.figure(f"{title}.", plot)


def _findings(found: SideBySide) -> Iterator[str]:
    (base, first), *others = found.results.items()
    money, figures, ratings = first.dataset.attrs["currency"], found.figures, found._by_group("rating_mw")
    cost, co2_t, prices = figures.loc["total_cost_per_year"], figures.loc["co2_t_per_year"], found._mean_prices()
    taxes = found._table(lambda each: each.result.costs.sum(), is_money=True).loc["carbon_tax"]
    yield f"The base, “{base}”, costs {amount(cost[base])} {money} and emits {amount(co2_t[base])} t of CO2 a year."
    for name, other in others:
        gap = max(first.gap + other.gap, 1e-6) if math.isfinite(first.gap + other.gap) else 1e-6
        more_cost, more_t = _change(cost[base], cost[name], gap), _change(co2_t[base], co2_t[name], SAME)
        effect = _effect(more_cost, cost[base], more_t, co2_t[base], money)
        sentences = [_input_changes(found, name), f"Each year it {effect}."]
        if more_t < 0 < (spent := more_cost - taxes[name] + taxes[base]):  # a tax is a transfer, and no such cost
            aside = ", carbon tax aside" * bool(taxes.any())
            sentences.append(f"On average, each tonne that it avoids costs {amount(spent / -more_t)} {money}{aside}.")
        moved = (ratings[name] - ratings[base]).sort_values(key=abs, ascending=False)
        moved = moved[moved.abs() > SAME * ratings[base].max()]
        if len(moved) and (more_cost or more_t):
            sizes = [f"{amount(abs(mw))} MW {'more' if mw > 0 else 'less'} {group}" for group, mw in moved.items()]
            sentences.append(f"It has {in_words(sizes, 6)}.")
        old, new = prices[base].iloc[0], prices[name].iloc[0]
        if math.isfinite(old + new) and _change(old, new, 0.01):
            sentences.append(
                f"The mean price of {prices.index[0]} goes from {amount(old)} to {amount(new)} {money}/MWh."
            )
        yield " ".join(sentences)


def _pathway_findings(found: SideBySide) -> Iterator[str]:
    (base, first), *others = found.results.items()
    money, cost, co2_t = first.dataset.attrs["currency"], found.figures.loc["present_cost"], found.figures.loc["co2_t"]
    yield f"The base, “{base}”, has a present cost of {amount(cost[base])} {money}, and emits {amount(co2_t[base])} t."
    for name, other in others:
        more_cost = _change(cost[base], cost[name], max(first.gap + other.gap, 1e-6))
        more_t = _change(co2_t[base], co2_t[name], SAME)
        effect = _effect(more_cost, cost[base], more_t, co2_t[base], money)
        yield f"{_input_changes(found, name)} Over all years it {effect}."


def _input_changes(found: SideBySide, name: str) -> str:
    """The sentence on how one scenario's inputs differ from those of the first."""
    base, first = next(iter(found.results.items()))
    changed, words = found.inputs[found.inputs[name] != found.inputs[base]], []
    for key, old, new in zip(changed.index, changed[base], changed[name], strict=True):
        label = key_label(key, first.scenario.finance.currency)
        if ABSENT in (old, new):
            words += [f"{'leaves out' if new == ABSENT else 'adds'} {label.words}"] * (PRESENT in (old, new))
        elif new == NOT_SET:
            words.append(f"has no {label.words}")
        else:
            before = f" in place of {value_text(old)}" * (old != NOT_SET)
            words.append(f"sets the {label.words} to {label.valued(new)}{before}")
    more = f" It differs in {len(words) - 4:,} more inputs." * (len(words) > 5)
    return f"“{name}” {in_words(words[: 4 if more else 5]) or 'has the same inputs'}.{more}"


def _change(old: float, new: float, tolerance: float) -> float:
    return 0.0 if math.isclose(old, new, rel_tol=tolerance, abs_tol=1e-6) else new - old


def _effect(more_cost: float, cost: float, more_t: float, co2_t: float, money: str) -> str:
    costs = _compared(more_cost, cost, money) if more_cost else "the same, within the gap,"
    return f"costs {costs} and emits {_compared(more_t, co2_t, 't') if more_t else 'the same'}"


def _compared(change: float, base: float, unit: str) -> str:
    return f"{amount(abs(change))} {unit} {'more' if change > 0 else 'less'}" + (
        f" ({change / base:+.1%})" if base > 0 else ""
    )
