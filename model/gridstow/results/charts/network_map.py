"""The map of a carrier's zones and the flows between them. It needs no map service, and so has no coastline."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gridstow.core.keys import Node
from gridstow.core.time_series import Floats
from gridstow.errors import InputError
from gridstow.presentation import charts
from gridstow.presentation.charts import Chart, Trace, text
from gridstow.presentation.labels import amount, in_words
from gridstow.results.overview import Overview, only_moves

# The mean loading up to which a corridor has each colour.
_LOADINGS = {0.25: "#B4BEC8", 0.5: "#E6B450", 0.75: "#D55E00", math.inf: "#882255"}
_WIDTHS = 5
_MOST_NAMED = 30


@dataclass(frozen=True)
class Corridor:
    """All that joins two zones. The flow is what leaves the first for the second, and is negative the other way."""

    ends: tuple[Node, Node]
    names: list[str]
    size_mw: float
    mean_flow_mw: float
    loading: float


def corridors_of(overview: Overview, carrier: str) -> list[Corridor]:
    technologies, weights = overview.scenario.technologies, overview.timeline.weights_hours
    order = {node: place for place, node in enumerate(overview.carriers[carrier])}
    names: dict[tuple[Node, Node], dict[str, None]] = defaultdict(dict)
    flows: dict[tuple[Node, Node], Floats] = defaultdict(lambda: np.zeros(len(weights)))
    for node in order:
        for key, mw in overview.flows[node]:
            if only_moves(tech := technologies[key.technology]):
                first, second, *_ = sorted({flow.node for flow in tech.description.flows}, key=order.__getitem__)
                names[first, second][key.technology] = None
                flows[first, second] += np.minimum(mw, 0.0) * (-1 if node == first else 1)
    ratings = overview.technologies["rating_mw"].to_dict()
    found = []
    for ends, joined in names.items():
        # Two one-way links in opposite directions make one corridor of their size, not of twice that.
        size_mw = max(sum(ratings[name] for name in joined if end in technologies[name].draws) for end in ends)
        if size_mw > 0:
            mean_mw, moved_mw = (float(weights @ mw) / weights.sum() for mw in (flows[ends], abs(flows[ends])))
            found.append(Corridor(ends, list(joined), size_mw, mean_mw, moved_mw / size_mw))
    return found


def network_map(overview: Overview, carrier: str) -> Chart:
    nodes = overview.carriers[carrier]
    if len(nodes) < 2:
        raise InputError(f"carrier: {carrier} is not split into zones, so it has no map")
    corridors = corridors_of(overview, carrier)
    zones = overview.scenario.zones
    given = {
        node: (zone.x, zone.y)
        for node in nodes
        if (zone := zones.get(node.zone or "")) and zone.x is not None and zone.y is not None
    }
    is_placed = len(given) == len(nodes) and len(set(given.values())) > 1
    places = given if is_placed else _laid_out(nodes, corridors)
    latitudes = [y for _, y in places.values()]
    is_globe = is_placed and max(map(abs, latitudes)) < 85
    hidden = {"visible": False}
    upright = {"scaleanchor": "x", "scaleratio": 1 / math.cos(math.radians(np.mean(latitudes))) if is_globe else 1}
    traces = [*_lines(corridors, places), *_arrows(overview, corridors, places), _zones(overview, nodes, places)]
    return charts.chart(
        traces,
        760 if len(nodes) > _MOST_NAMED else 520,
        xaxis=hidden,
        yaxis=hidden | upright,
        hovermode="closest",
        legend={"title": {"text": "Mean loading"}, "x": 0, "itemsizing": "constant"},
    )


def _laid_out(nodes: Sequence[Node], corridors: Sequence[Corridor]) -> dict[Node, tuple[float, float]]:
    """Places for zones that have no coordinates, on a circle and with neighbours near each other."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    number = {node: place for place, node in enumerate(nodes)}
    pairs = np.array([[number[end] for end in each.ends] for each in corridors], dtype=int).reshape(-1, 2)
    order = reverse_cuthill_mckee(csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(nodes),) * 2))
    order = [*order[::2], *order[1::2][::-1]] if len(pairs) >= len(nodes) else list(order)
    angles = np.linspace(math.pi, -math.pi, len(nodes), endpoint=False)
    return {nodes[i]: (math.cos(angle), math.sin(angle)) for i, angle in zip(order, angles, strict=True)}


def _colour(corridor: Corridor) -> str:
    return next(colour for limit, colour in _LOADINGS.items() if corridor.loading <= limit)


def _lines(corridors: Sequence[Corridor], places: Mapping[Node, tuple[float, float]]) -> Iterator[Trace]:
    """One trace for each colour and width, as a trace for each line would be slow on a large network."""
    largest_mw = max((each.size_mw for each in corridors), default=0.0)
    points: dict[str, dict[int, list[tuple[float, float]]]] = {
        colour: defaultdict(list) for colour in _LOADINGS.values()
    }
    for each in corridors:
        width = math.ceil(_WIDTHS * math.sqrt(each.size_mw / largest_mw))
        points[_colour(each)][width] += [*map(places.__getitem__, each.ends), (math.nan, math.nan)]
    for low, (high, colour) in zip((0.0, *_LOADINGS), _LOADINGS.items(), strict=False):
        for number, (width, path) in enumerate(points[colour].items()):
            x, y = np.array(path, dtype=float).T
            yield {
                "x": x,
                "y": y,
                "mode": "lines",
                "line": {"color": colour, "width": width * (1.4 if len(places) <= _MOST_NAMED else 0.8)},
                "name": f"{100 * low:.0f} to {100 * min(high, 1):.0f} %",
                "legendgroup": colour,
                "showlegend": not number,
                "hoverinfo": "skip",
            }


def _arrows(
    overview: Overview, corridors: Sequence[Corridor], places: Mapping[Node, tuple[float, float]]
) -> Iterator[Trace]:
    """An arrow halfway along each corridor. Each takes its angle from an unseen point just behind it."""
    points, sizes, colours, words = [], [], [], []
    for each in corridors:
        source, target = each.ends if each.mean_flow_mw >= 0 else each.ends[::-1]
        start, end = np.array(places[source]), np.array(places[target])
        points += [0.55 * start + 0.45 * end, 0.45 * start + 0.55 * end]
        sizes += [0, 22 if len(places) <= _MOST_NAMED else 6]
        colours += [_colour(each)] * 2
        words += [
            f"{in_words([text(overview.groups.labels[name]) for name in each.names], 3)}<br>"
            f"Size: {amount(each.size_mw)} MW, loaded to {100 * each.loading:.0f} % on average<br>"
            f"Mean flow from {text(source.zone)} to {text(target.zone)}: {amount(abs(each.mean_flow_mw))} MW"
        ] * 2
    if corridors:
        x, y = np.array(points, dtype=float).T
        marker = {
            "symbol": "arrow",
            "angleref": "previous",
            "size": sizes,
            "color": colours,
            "opacity": 1,
            "line": {"width": 0.7, "color": "#FFFFFF"},
        }
        yield {
            "x": x,
            "y": y,
            "mode": "markers",
            "marker": marker,
            "hovertext": words,
            "hoverinfo": "text",
            "showlegend": False,
        }


def _zones(overview: Overview, nodes: Sequence[Node], places: Mapping[Node, tuple[float, float]]) -> Trace:
    weights, money = overview.timeline.weights_hours, f"{overview.currency}/MWh"
    demands_mw = np.array([weights @ overview.demands[node] for node in nodes]) / weights.sum()
    prices = np.array([overview.mean_price([node]) for node in nodes])
    is_named = len(nodes) <= _MOST_NAMED
    least, most = (12, 44) if is_named else (4, 18)
    x, y = np.array([places[node] for node in nodes], dtype=float).T
    low, high = np.quantile(prices, [0, 1] if is_named else [0.02, 0.98])
    room = max(0.02 * abs(high) - (high - low), 0.0) / 2  # prices that differ by rounding alone get one colour
    return {
        "x": x,
        "y": y,
        "mode": "markers+text" if is_named else "markers",
        "text": [text(node.zone) for node in nodes],
        "textposition": "top center",
        "cliponaxis": False,
        "hoverinfo": "text",
        "hovertext": [
            f"{text(node.zone)}<br>Mean demand: {amount(mw)} MW<br>Mean price: {amount(price)} {money}"
            for node, mw, price in zip(nodes, demands_mw, prices, strict=True)
        ],
        "marker": {
            "size": least + (most - least) * np.sqrt(abs(demands_mw) / (abs(demands_mw).max() or 1.0)),
            "color": prices,
            "cmin": low - room,
            "cmax": high + room,
            "colorscale": "Viridis",
            "opacity": 1,
            "line": {"color": "#FFFFFF", "width": 0.6},
            "colorbar": {"title": {"text": f"Mean price [{money}]", "side": "right"}, "thickness": 14, "len": 0.7},
        },
        "showlegend": False,
    }
