"""The report on a sweep."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd

from gridstow.core.keys import Quantity
from gridstow.errors import InputError, without_warnings
from gridstow.inputs.scenario import Scenario
from gridstow.presentation import document as page
from gridstow.presentation.charts import Chart
from gridstow.presentation.labels import amount, in_words
from gridstow.results.key_labels import key_label
from gridstow.studies.reports.assumptions import assumptions
from gridstow.studies.reports.findings import SAME
from gridstow.studies.sweeps.series import SweepSeries
from gridstow.studies.sweeps.sweep import Sweep

_MOST_SENTENCES, _MOST_VIEWS, _MOST_ROWS = 12, 30, 2000


def sweep_sections(sweep: Sweep, interactive: bool) -> tuple[str, dict[str, str]]:
    series = sweep._series
    table = series.table
    keys = [key for key in series.keys if table[key].nunique(dropna=False) > 1] or series.keys[:1]
    figure = "lcoe_per_mwh" if table["lcoe_per_mwh"].notna().any() else "total_cost_per_year"
    tables, solved = series.page(_MOST_ROWS), table.dropna(subset=figure)
    checks = (
        f"The largest proven gap is {solved['gap'].max():.1e}. Each point's dispatch passed the independent "
        "check of balances, limits, levels, cap and costs when it was solved; a sweep does not keep the hours."
    )
    return tables.heading, {
        "Findings": page.bullets(_findings(sweep, series, solved, keys, figure)),
        "Figures": "".join((_charts if interactive else _plots)(sweep, solved, keys, figure)) if len(solved) else "",
        "Tables": page.tables(tables),
        "Assumptions": assumptions(sweep.scenario),
        "Gap and checks": page.paragraph(checks if len(solved) else "No point has a plan."),
    }


def _where(series: SweepSeries, values: Mapping[str, object]) -> str:
    return in_words([series.label(key).at(value) for key, value in values.items()])


def _plots(sweep: Sweep, solved: pd.DataFrame, keys: list[str], figure: str) -> Iterator[str]:
    plot = sweep.plot
    middle = {key: solved[key].unique()[solved[key].nunique(dropna=False) // 2] for key in keys}
    still = [{} if "point" in sweep.dataset.dims else dict(list(middle.items())[free:]) for free in (1, 2)]
    held = [f", with {_where(sweep._series, each)}" * bool(each) for each in still]
    cost = page.figure(
        f"The cost over two keys{held[1]}.", functools.partial(plot.contour, figure, None, still[1]), height=5
    )
    yield cost or page.figure(f"The cost{held[1]}.", functools.partial(plot.line, figure, still[1]))
    if keys[0].startswith("carbon."):
        yield page.figure(f"What abatement costs{held[0]}.", functools.partial(plot.abatement, still[0]))
    captions = {"The sizes": plot.sizes, "What serves the demand": plot.generation, "The yearly cost": plot.costs}
    for caption, draw in captions.items():
        yield page.figure(f"{caption}{held[0]}.", functools.partial(draw, still[0]))


def _charts(sweep: Sweep, solved: pd.DataFrame, keys: list[str], figure: str) -> Iterator[str]:
    plot, series = sweep.iplot, sweep._series

    def views(draw: Callable[..., Chart], free: int) -> dict[str, Callable[[], Chart]]:
        """A view for each combination of the keys that the figure cannot show."""
        held = [] if "point" in sweep.dataset.dims else keys[free:]
        rows = solved[held].drop_duplicates().iloc[:_MOST_VIEWS].to_dict("records") if held else [{}]
        return {_where(series, row): functools.partial(draw, at=row) for row in rows}

    if keys[0].startswith("carbon."):
        caption = "The cost of the last tonne is the carbon price. The average counts from the point that emits most."
        yield page.chart("Abatement curve", caption, views(plot.abatement, 1))
    for name in (figure, "co2_t_per_year"):
        yield page.chart(series.label(name).title, "", views(functools.partial(plot.line, name), 2))
    yield page.chart("Sizes", "The size of a store is its discharge rating.", views(plot.sizes, 1))
    caption = "Stores pass on what others made, so the shares can add up to more than the demand."
    yield page.chart("What serves the demand", caption, views(plot.generation, 1))
    yield page.chart("Yearly cost", "", views(plot.costs, 1))


def _findings(sweep: Sweep, series: SweepSeries, solved: pd.DataFrame, keys: list[str], figure: str) -> Iterator[str]:
    def reached(values: pd.Series, extreme: float, tolerance: float) -> str:
        """Where the extreme is reached. Of several points that tie, none is singled out."""
        rows = solved.loc[values.index[(values - extreme).abs() <= tolerance], keys]
        shared = {key: rows[key].iloc[0] for key in keys if rows[key].nunique(dropna=False) == 1}
        if "point" in sweep.dataset.dims:  # its points may change whole tables, which no sentence can hold
            return f"at point{'s' * (len(rows) > 1)} {in_words(list(map(str, rows.index)), 4)}"
        if len(rows) == 1:
            return f"with {_where(series, shared)}"
        return f"at {len(rows):,} points" + f", all with {_where(series, shared)}" * bool(shared)

    swept = in_words([series.label(key).definite for key in keys])
    yield f"{len(solved):,} of {len(series.table):,} points have a plan. The sweep varies {swept}."
    if solved.empty:
        return
    gap = max(2 * solved["gap"].max(), 1e-9)
    for words, name, share in (("The cost is", figure, gap), ("Emissions are", "co2_t_per_year", max(gap, SAME))):
        values, unit = solved[name], sweep[name].units
        least, most, tolerance = values.min(), values.max(), share * values.abs().max() + 1e-9
        if most - least <= tolerance:
            within = ", within the gap" * (name == figure)
            yield (
                f"{words} {amount(most)} {unit}"
                + f" at every point{within}." * (len(solved) > 1)
                + "." * (len(solved) == 1)
            )
        else:
            low, high = _told_apart(least, most)
            yield f"{words} lowest {reached(values, least, tolerance)}: {low} {unit}."
            yield f"{words} highest {reached(values, most, tolerance)}: {high} {unit}."
    is_pathway = "period" in sweep.dataset.dims  # what existed may have retired, so the last sizes do not tell
    ratings = series.ratings("added" if is_pathway else "size").loc[solved.index].fillna(0.0)
    existing, fixed = (series.groups.summed(each.T).T for each in _given(sweep, series, solved.index))
    existing, fixed = (each.reindex(columns=ratings.columns).fillna(0.0) for each in (existing, fixed))
    built = (ratings - fixed - (0.0 if is_pathway else existing)).clip(lower=0.0)
    built = built.where(built > 1e-6 * ratings.to_numpy().max(initial=0.0), 0.0)
    chosen = built.max()[built.any()].sort_values(ascending=False)
    for name, most_mw in chosen.iloc[:_MOST_SENTENCES].items():
        count, tolerance = int((built[name] > 0).sum()), max(SAME, gap) * most_mw
        often = "every point" if count == len(solved) else f"{count:,} of the points"
        size = f"up to {amount(most_mw)} MW {reached(built[name], most_mw, tolerance)}"
        size = f"to {amount(most_mw)} MW" if most_mw - built[name].min() <= tolerance else size
        size += ", over all periods" * is_pathway
        yield f"{name} is built at {often}, {size}{', beside what exists' * bool(existing[name].any())}."
    others = [name for name in ratings if name not in chosen]
    for start, names in (
        ("Smaller amounts are built of", list(chosen.index[_MOST_SENTENCES:])),
        ("The scenario fixes the size of", [name for name in others if fixed[name].any()]),
        (
            "Nothing is added to the existing",
            [name for name in others if existing[name].any() and not fixed[name].any()],
        ),
        ("No point builds", [name for name in others if not (existing[name].any() or fixed[name].any())]),
    ):
        yield from [f"{start} {in_words(names)}."] * bool(names)


def _told_apart(low: float, high: float) -> tuple[str, str]:
    """Two numbers with enough digits to differ."""
    if amount(low) != amount(high):
        return amount(low), amount(high)
    decimals = max(1 - math.floor(math.log10(high - low)), 0)
    return f"{low:,.{decimals}f}", f"{high:,.{decimals}f}"


def _given(sweep: Sweep, series: SweepSeries, rows: pd.Index) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By point and technology, the MW that exist already, and those beyond them that the scenario prescribes."""

    def limits(scenario: Scenario) -> pd.DataFrame:
        found = {}
        for name, tech in scenario.technologies.items():
            if sizing := tech.sizings(name).get(Quantity(name, tech.description.rating)):
                found[name] = sizing.existing, (sizing.lower - sizing.existing) * (sizing.lower == sizing.upper)
        return pd.DataFrame(np.reshape(list(found.values()), (-1, 2)), list(found), ["existing", "fixed"])

    known, by_point = {"{}": limits(sweep.scenario)}, []
    for row in rows:
        changes = sweep._points[row].changes
        moving = {key: value for key, value in changes.items() if _may_bound_a_size(key, value)}
        if (mark := repr(moving)) not in known:
            try:
                with without_warnings():
                    known[mark] = limits(sweep.scenario.replace(changes))
            except InputError:  # a plant of the user's, whose code is not at hand
                known[mark] = known["{}"]
        by_point.append(known[mark])
    existing, fixed = (pd.DataFrame([each[name] for each in by_point], rows) for name in ("existing", "fixed"))
    return existing, fixed


def _may_bound_a_size(key: str, value: object) -> bool:
    return isinstance(value, Mapping) or key_label(key, "").unit in ("MW", "MWh")
