"""What all plots share: axes, colours, legends and labels. Matplotlib is imported on first use."""

import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

from gridstow.core.faults import shown
from gridstow.errors import InputError

Axes = Any

# Paul Tol's muted scheme and Okabe and Ito's, both made for colour-blind readers.
_USUAL = {
    "#88CCEE": "wind onwind onshorewind windonshore",
    "#F0E442": "solar pv sun solarpv",
    "#CC6677": "ccgt gas gasturbine",
    "#882255": "scgt peaker ocgt",
    "#0072B2": "phs bes pumpedhydro",
    "#44AA99": "caes",
    "#117733": "dcaes",
    "#999933": "acaes",
    "#AA4499": "liion battery",
    "#332288": "hydrogen h2",
    "#E69F00": "csp solarthermal",
    "#D55E00": "boiler",
    "#DDCC77": "dzc nuclear firm tank hotwatertank",
    "#BBBBBB": "pool market",
    "#663300": "btes caesbtes",
    "#BBCCEE": "hte caeshte heatpump",
    "#000000": "unservedelectricity",
    "#FFCCCC": "building buildingphs",
}
# These carriers of national models have colours that planners expect. No other name is given them.
_RESERVED = {
    "#4D4D4D": "coal hardcoal",
    "#8C6D4F": "lignite browncoal",
    "#2B2B45": "oil",
    "#2A8C9E": "hydro reservoir storagehydro",
    "#7FD1C7": "ror runofriver",
    "#4A7FD0": "offwind offwindac offshorewind windoffshore",
    "#2F5BA8": "offwinddc",
    "#6FA845": "biomass",
    "#F5C242": "solarhsat",
}
_BY_NAME = {name: colour for colour, names in (_USUAL | _RESERVED).items() for name in names.split()}
PALETTE = tuple(colour for colour in _USUAL if colour != "#000000")
LINES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#222222")  # for what is no technology
INK, LOW, HIGH = "#222222", "#0072B2", "#D55E00"
_OFFSETS = [
    (dx * far, dy * far)
    for far in (0.8, 1.8, 3)
    for dx, dy in ((5, 5), (5, -5), (-5, 5), (-5, -5), (7, 0), (-7, 0), (0, 7), (0, -7))
]


def colours_of(names: Iterable[str], plants: Mapping[str, str] = MappingProxyType({})) -> dict[str, str]:
    """A colour follows from the name, so it is the same in every plot, unless two names would share it."""
    names = list(dict.fromkeys(names))
    parts = [name for name in names if plants.get(name, name) != name and plants[name] in names]
    found: dict[str, str] = {}
    for name in [name for name in names if name not in parts]:
        if (usual := _BY_NAME.get(re.sub(r"[\W_]", "", name.lower()))) and usual not in found.values():
            found[name] = usual
    for name in [name for name in names if name not in found and name not in parts]:
        first = zlib.crc32(name.encode()) % len(PALETTE)
        in_turn = [*PALETTE[first:], *PALETTE[:first]]
        found[name] = min(in_turn, key=list(found.values()).count)
    for name in parts:  # a plant's further technologies are lighter and darker shades of it
        plant = plants[name]
        place = [part for part in parts if plants[part] == plant].index(name)
        towards, share = (255, 0)[place % 2], 0.35 + 0.25 * (place // 2 % 3)
        found[name] = (
            "#" + bytes(round(each + share * (towards - each)) for each in bytes.fromhex(found[plant][1:])).hex()
        )
    return {name: found[name] for name in names}


def text(words: Any) -> str:
    """Users' words, which Matplotlib must not read as mathematics."""
    return str(words).replace("$", r"\$")


def axes(ax: Axes | None, width: float = 8, height: float = 4.2) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(width, height), layout="constrained")[1]
    elif not hasattr(ax, "spines"):
        raise InputError(f"ax: must be Matplotlib axes, not {shown(ax)}")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def panels_below(ax: Axes, count: int) -> list[Axes]:
    """Make room under the axes for low panels that share its time."""
    if not count:
        return []
    grid = ax.get_subplotspec().subgridspec(count + 1, 1, height_ratios=[3, *[1] * count])
    ax.set_subplotspec(grid[0])
    panels = [axes(ax.figure.add_subplot(grid[row + 1], sharex=ax)) for row in range(count)]
    for upper in [ax, *panels[:-1]]:
        upper.tick_params(labelbottom=False)
    return panels


def legend(ax: Axes, handles: Mapping[str, Any], title: str | None = None) -> None:
    """Beside the axes, so that it covers no data."""
    if handles:
        labels = [f"\u200b{text(label)}" if label.startswith("_") else text(label) for label in handles]
        place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0, "frameon": False}
        ax.legend(list(handles.values()), labels, title=title, fontsize="small", ncols=1 + len(labels) // 21, **place)


def thousands(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z.6g}")


def dated(axis: Any, most_ticks: int = 9) -> None:
    from matplotlib import dates

    axis.set_major_locator(locator := dates.AutoDateLocator(maxticks=most_ticks))
    axis.set_major_formatter(dates.ConciseDateFormatter(locator))


def scaled(largest: float) -> tuple[float, str]:
    """A divisor for sums of money, and its word."""
    return (1e9, "billion ") if largest >= 1e10 else (1e6, "million ") if largest >= 1e6 else (1.0, "")


def stacked(
    ax: Axes, places: Sequence[float], table: Any, colours: Mapping[str, str], width: Any = 0.8
) -> dict[str, Any]:
    """A bar for each row, with a part for each column that is not all zero. What is negative goes downwards."""
    if table.empty:
        return {}
    table, handles = table.fillna(0.0), {}
    ups, downs = table.clip(lower=0).cumsum(axis=1), table.clip(upper=0).cumsum(axis=1)
    for name, values in table.loc[:, (table.abs() > 1e-9 * table.abs().max(axis=None)).any()].items():
        bottom = ups[name].where(values >= 0, downs[name]) - values
        handles[name] = ax.bar(places, values, width, bottom=bottom, color=colours[name], linewidth=0)
    ax.set_ylim(1.05 * downs.min(axis=None), 1.05 * ups.max(axis=None) or 1)
    thousands(ax.yaxis)
    return dict(reversed(handles.items()))


def bars(ax: Axes, labels: Sequence[str], values: Sequence[float], **style: Any) -> Any:
    """Lying bars, the first at the top."""
    drawn = ax.barh(range(len(labels)), values, **style)
    ax.set_yticks(range(len(labels)), [text(label) for label in labels])
    ax.set_ylim(len(labels) - 0.4, -0.6)
    thousands(ax.xaxis)
    return drawn


def annotate(ax: Axes, points: Mapping[str, tuple[float, float]], **style: Any) -> None:
    """Label each point on the first side where that covers no other label, point or line, and stays inside the axes."""
    from matplotlib.transforms import Bbox

    ax.figure.draw_without_rendering()
    lines = [line.get_path().transformed(line.get_transform()) for line in ax.lines]
    boxes = [Bbox([ax.transData.transform(point)] * 2).padded(3) for point in points.values()]
    frame = ax.get_window_extent()
    for words, point in points.items():
        label = ax.annotate(text(words), point, (0, 0), textcoords="offset points", fontsize="small", **style)
        label.set_in_layout(False)
        places: dict[int, Any] = {}
        for dx, dy in _OFFSETS:
            place = {
                "position": (dx, dy),
                "ha": ("center", "left", "right")[_sign(dx)],
                "va": ("center", "bottom", "top")[_sign(dy)],
            }
            label.set(**place)
            box = label.get_window_extent()
            outside = not (frame.contains(*box.p0) and frame.contains(*box.p1))
            harm = 10 * (box.count_overlaps(boxes) + outside) + any(line.intersects_bbox(box, False) for line in lines)
            places.setdefault(harm, (place, box))
            if not harm:
                break
        place, box = places[min(places)]
        label.set(**place)
        boxes.append(box.padded(1))


def _sign(value: float) -> int:
    return (value > 0) - (value < 0)
