"""What a study of uncertainty found."""

from dataclasses import dataclass

import pandas as pd

from gridstow.core.faults import remedy, shown
from gridstow.errors import InputError
from gridstow.presentation import plotting
from gridstow.presentation.labels import label_of
from gridstow.presentation.plotting import HIGH, INK, LOW, Axes
from gridstow.presentation.tables import Page, Printable, figures, text_of
from gridstow.results.key_labels import key_label


@dataclass(frozen=True, eq=False, repr=False)
class Findings(Printable):
    """`table` is the summary. `inputs` and `figures` have a row for each point that was evaluated; where it has no
    figures, their column `reason` says why.
    """

    method: str
    table: pd.DataFrame
    inputs: pd.DataFrame
    figures: pd.DataFrame
    _currency: str = "money"

    def plot(self, output: str | None = None, ax: Axes = None) -> Axes:
        """A tornado, the histogram of a Monte Carlo, or the indices as bars; by default for the first output."""
        outputs = list(self.table.index.unique(0))
        if (output := output or outputs[0]) not in outputs:
            raise InputError(f"output: there is no {shown(output)}; {remedy(output, outputs, 'outputs')}")
        rows, title = self.table.loc[output], plotting.text(label_of(output, self._currency))
        if self.method == "Monte Carlo":
            return _histogram(self.figures[output].dropna(), rows, title, plotting.axes(ax))
        named = rows.rename(index=lambda key: str(key_label(key, self._currency)))
        ax = plotting.axes(ax, 8, 1.4 + 0.35 * len(rows))
        return _tornado(named, title, ax) if self.method == "Tornado" else _indices(named, title, ax)

    def _page(self) -> Page:
        left_out = self.figures["reason"][self.figures["reason"] != ""]
        notes = [f"Left out, with no figures: {len(left_out):,}. The first: {each}" for each in left_out[:1]]
        if self.table.index.nlevels == 1:
            rows = {output: [*figures(row.iloc[:-1]), f"{row.iloc[-1]:,.0f}"] for output, row in self.table.iterrows()}
            tables = {"": pd.DataFrame(rows, self.table.columns).T}
        else:
            tables = {output: rows.droplevel(0).map(_cell) for output, rows in self.table.groupby(level=0, sort=False)}
        return Page(f"{self.method}, {len(self.inputs):,} points", tables, tuple(notes))


def _histogram(values: pd.Series, row: pd.Series, title: str, ax: Axes) -> Axes:
    ax.hist(values, bins=min(max(round(len(values) ** 0.5), 5), 60), color="#88CCEE")
    handles = {f"median, {_cell(row['p50'])}": ax.axvline(row["p50"], color=INK)}
    for end in (5, 95):
        handles[f"{end} %, {_cell(row[f'p{end}'])}"] = ax.axvline(row[f"p{end}"], color=INK, ls="--", lw=1)
    ax.set(xlabel=title, ylabel="Draws")
    plotting.thousands(ax.xaxis)
    plotting.legend(ax, handles)
    return ax


def _tornado(rows: pd.DataFrame, title: str, ax: Axes) -> Axes:
    """The high end's bar is the thinner, so that both show where they point the same way."""
    labels = [f"{key} ({text_of(float(row.low))} to {text_of(float(row.high))})" for key, row in rows.iterrows()]
    base = rows["at_base"].iloc[0]
    handles = {
        f"{end} end": plotting.bars(ax, labels, rows[f"at_{end}"] - base, left=base, color=colour, height=height)
        for end, colour, height in (("low", LOW, 0.7), ("high", HIGH, 0.5))
    }
    ax.axvline(base, color=INK, lw=1)
    ax.use_sticky_edges = False
    ax.set_xlabel(title)
    plotting.legend(ax, handles)
    return ax


def _indices(rows: pd.DataFrame, title: str, ax: Axes) -> Axes:
    is_sobol = "total" in rows
    names = {"total": "in all", "first": "alone"} if is_sobol else {"mu_star": "mean size", "sigma": "spread"}
    handles = {
        label: plotting.bars(ax, list(rows.index), rows[column], color=colour, height=height)
        for (column, label), colour, height in zip(names.items(), (LOW, "#88CCEE"), (0.7, 0.35), strict=True)
    }
    ax.set_xlabel(f"{'Share of the variance of' if is_sobol else 'Effect over the range, on'} {title}")
    plotting.legend(ax, handles)
    return ax


def _cell(value: float) -> str:
    return figures([round(value, 6)])[0].rstrip("0").rstrip(".") if 0 < abs(value) < 100 else figures([value])[0]
