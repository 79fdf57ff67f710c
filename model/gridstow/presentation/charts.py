"""What all interactive figures share. Plotly is imported on first use."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gridstow.errors import InputError
from gridstow.presentation.plotting import INK

Chart = Any  # a plotly.graph_objects.Figure
Trace = dict[str, Any]

_AS_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "%": "&#37;"})
_AXIS = {
    "gridcolor": "#ECECEC",
    "zerolinecolor": "#999999",
    "automargin": True,
    "ticklabelstandoff": 5,
    "separatethousands": True,
}
_LONGEST_LABEL = 48


def text(words: object) -> str:
    """Users' words, which Plotly must not read as markup, as mathematics or as a template."""
    words = str(words)
    return (words if len(words) <= _LONGEST_LABEL else f"{words[:30]}…{words[-17:]}").translate(_AS_ENTITIES)


def faded(colour: str, opacity: float) -> str:
    """The colour #RRGGBB, made partly transparent."""
    return "rgba({},{},{},{})".format(*bytes.fromhex(colour[1:7]), opacity)


def axis(title: str = "", **keys: Any) -> dict[str, Any]:
    return {**_AXIS, "exponentformat": "none", "title": {"text": title, "standoff": 8}, **keys}


def chart(traces: Sequence[Trace], height: int = 380, **layout: Any) -> Chart:
    from plotly.graph_objects import Figure

    if not traces:
        raise InputError("the result holds nothing for this figure to show")
    common = {
        "template": {},
        "height": height,
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
        "margin": {"l": 10, "r": 10, "t": 28, "b": 10},
        "hoverlabel": {"namelength": -1},
        "showlegend": True,
    }
    return Figure(list(traces), common | layout)


class TimeAxis:
    """The steps of a result, over which each value is held. Time that no step covers stays blank."""

    def __init__(self, starts: pd.DatetimeIndex, lengths_hours: np.ndarray, zone: str | None) -> None:
        lengths = pd.to_timedelta(lengths_hours, unit="h").round("s").to_numpy()
        ends = starts.to_numpy() + lengths
        self._breaks = np.flatnonzero(starts.to_numpy()[1:] > ends[:-1]) + 1
        self._edges = np.append(np.insert(starts.to_numpy(), self._breaks, ends[self._breaks - 1]), ends[-1])
        self._ends, self._zone = ends, zone

    def steps(self, name: str, values: Iterable[float], **style: Any) -> Trace:
        """A trace of values that each hold for a step."""
        held = np.insert(np.asarray(values, dtype=float), self._breaks, np.nan)
        line = {"shape": "hv", **style.pop("line", {})}
        return self._trace(name, self._edges, np.append(held, held[-1]), line=line, **style)

    def states(self, name: str, values: Iterable[float], **style: Any) -> Trace:
        """A trace of values that are each reached at the end of a step."""
        times = np.insert(self._ends, self._breaks, self._ends[self._breaks - 1])
        return self._trace(name, times, np.insert(np.asarray(values, dtype=float), self._breaks, np.nan), **style)

    def chart(self, traces: Sequence[Trace], title: str, height: int, has_peaks: bool = False) -> Chart:
        """Figures over time have the same margins, so that their axes line up on a page.

        With `has_peaks`, a page lets rare high values run off the scale, so that the others can be read.
        """
        time = axis(f"Time [{self._zone}]" if self._zone else "", type="date", hoverformat="%a %e %b %Y, %H:%M")
        return chart(
            traces,
            height,
            xaxis=time,
            yaxis=axis(title, fixedrange=True, hoverformat=",.5~r", rangemode="tozero"),
            meta={"has_peaks": has_peaks},
            hovermode="x unified",
            margin={"l": 90, "r": 200, "t": 28, "b": 10},
            legend={"traceorder": "reversed", "tracegroupgap": 0},
        )

    @staticmethod
    def _trace(name: str, x: np.ndarray, y: np.ndarray, **style: Any) -> Trace:
        return {"type": "scatter", "mode": "lines", "name": text(name), "x": x.astype("M8[s]"), "y": y, **style}


def stacked_bars(
    table: pd.DataFrame, colours: Mapping[str, str], title: str, across: str = "", lying: bool = False
) -> Chart:
    """A bar for each row, with a part for each column that is not all zero. What is negative goes the other way.

    Columns of the same name share one entry in the legend.
    """
    table = table.fillna(0.0)
    table = table.loc[:, (table.abs() > 1e-9 * np.abs(table.to_numpy()).max(initial=0.0)).any().to_numpy()]
    place, size = ("y", "x") if lying else ("x", "y")
    names = [text(name) for name in table.index]
    traces = [
        {
            "type": "bar",
            "orientation": "h" if lying else "v",
            "name": text(name),
            place: list(range(len(table))),  # by position, so that two labels that look alike stay two bars
            size: values.to_numpy(dtype=float),
            "customdata": names,
            "legendgroup": text(name),
            "showlegend": not is_repeated,
            "marker": {"color": colours[str(name)]},
            "hovertemplate": f"%{{customdata}}<br>%{{fullData.name}}: %{{{size}:,.5~r}}<extra>{title}</extra>",
        }
        for (name, values), is_repeated in zip(table.items(), table.columns.duplicated("last").tolist(), strict=True)
    ]
    every = 1 if lying else 1 + len(table) // 25
    ticks = {"tickvals": list(range(0, len(table), every)), "ticktext": names[::every], "showgrid": False}
    layout = {
        f"{place}axis": axis(across, zeroline=False, autorange="reversed" if lying else True, **ticks),
        f"{size}axis": axis(title),
        "legend": {"traceorder": "normal" if lying else "reversed", "tracegroupgap": 0},
    }
    legend = 60 + 20 * table.columns.nunique()
    height = max(110 + 26 * len(table), legend + 40) if lying else max(380, legend)
    return chart(traces, height, barmode="relative", **layout)


def marked(bars: Chart, name: str, values: Sequence[float] | np.ndarray) -> Chart:
    """The bars with a diamond at a value for each, such as the demand or a cap."""
    if np.isfinite(values).any():
        marker = {"symbol": "diamond", "size": 10, "color": INK, "line": {"color": "#FFFFFF", "width": 1}}
        hover = f"{name}: %{{y:,.5~r}}<extra></extra>"
        bars.add_scatter(y=values, name=name, mode="markers", marker=marker, hovertemplate=hover)
    return bars
