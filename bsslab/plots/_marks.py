"""What a design puts on a map: stations, unused sites, zones, lanes and coverage."""

from collections.abc import Iterable, Sequence

import numpy as np

from bsslab._support.checks import Floats
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.plots import _theme as theme
from bsslab.plots._positions import Layer, Positions
from bsslab.plots._theme import Spec, text
from bsslab.plots._view import HALO, paths, xy

LANE_WIDTHS = (0.7, 1.6, 3.2, 5.5)  # pixels, from the quietest lanes to the busiest
MOST_LANES = 40  # any more would be a hairball
SHORTAGE_SCALE = [[0, "#ffffff"], [0.15, "#fdd49e"], [0.5, theme.ORANGE], [1, "#a63603"]]


def shrinkage(instance: Instance) -> float:
    """Return the factor by which markers shrink, so that a city's do not hide one another."""
    return float(np.clip((20 / len(instance.sites)) ** 0.35, 0.45, 1).round(2))


def coverage(instance: Instance, where: Positions, opened: list[int]) -> Spec:
    rates = instance.parameters
    if where.to_scale:
        angle = np.linspace(0, 2 * np.pi, 33 if len(opened) < 100 else 17)
        radius = min(rates.origin_radius, rates.destination_radius)
        if radius > 2 * np.ptp(where.sites.points, axis=0).max():  # it would dwarf the map
            return paths([])
        circle = radius * np.column_stack([np.cos(angle), np.sin(angle)])
        style = {
            "name": f"Within {radius:,.0f} m",
            "fill": "toself",
            "fillcolor": theme.translucent(theme.GREEN, 0.1),
            "line": {"width": 0},
        }
        return paths(where.sites.points[opened, None] + circle, 1) | style
    near = (
        instance.walk_to <= rates.origin_radius,
        (instance.walk_from <= rates.destination_radius).T,
    )
    links = [
        np.array([zones.points[z], where.sites.points[opened[k]]])
        for zones, within in zip(where.zones, near, strict=True)
        for z, k in np.argwhere(within[:, opened])
    ]
    line = {"color": theme.translucent(theme.GREEN, 0.5), "width": 1, "dash": "dot"}
    return paths(links) | {"name": "Walk within the radius", "line": line}


def lanes(evaluation: Evaluation, sites: Floats) -> list[Spec]:
    """Return one trace for each width. The two directions of a lane are drawn as one."""
    instance, opened = evaluation.instance, np.array(evaluation._opened)
    if instance.free_lanes:
        return []
    built, flow = evaluation._built, evaluation._tally["flow"]
    if not instance.parameters.lane_cost:  # all but the priced ones are existing streets
        built = built * (instance.lane_price[np.ix_(opened, opened)] > 0)
    # Of lanes that come and go with demand, the rare ones would only clutter the map.
    pairs = np.argwhere(np.triu(np.maximum(built, built.T) >= 0.1))
    trips = (flow + flow.T)[tuple(pairs.T)]
    busiest = np.sort(np.argsort(-trips, kind="stable")[:MOST_LANES])
    share = trips[busiest] / (trips.max(initial=0) or 1)
    size = np.minimum((np.sqrt(share) * len(LANE_WIDTHS)).astype(int), len(LANE_WIDTHS) - 1)
    name = "Lane" if len(pairs) <= MOST_LANES else "Busiest lanes"
    return [
        paths(sites[opened[pairs[busiest[size == k]]]])
        | {
            "name": name,
            "showlegend": bool(k == size.max(initial=0)),
            "line": {"color": theme.translucent(theme.BLUE, 0.45), "width": width},
        }
        for k, width in enumerate(LANE_WIDTHS)
    ]


def _marked(layer: Layer, chosen: Sequence[int], notes: Iterable[str], colour: str) -> Spec:
    """Return some places of a layer, with their labels and hover notes."""
    names = [text(layer.places.names[k]) for k in chosen]
    trace = xy(layer.points[list(chosen)]) | {
        "mode": "markers",
        "hoverinfo": "text",
        "hovertext": [f"<b>{name}</b><br>{note}" for name, note in zip(names, notes, strict=True)],
    }
    if not layer.sides:
        return trace
    return trace | {
        "mode": "markers+text",
        "text": names,
        "textposition": [layer.sides[k] for k in chosen],
        "textfont": {"color": colour, "shadow": HALO},
        "cliponaxis": False,
    }


def zones(instance: Instance, layer: Layer) -> Spec:
    trips = instance.demand.mean.sum(axis=0 if layer.kind == "Destination" else 1)
    symbol = {"Origin": "triangle-up", "Destination": "triangle-down", "Zone": "square"}[layer.kind]
    trace = _marked(layer, range(len(trips)), (f"{t:,.0f} trips a year" for t in trips), "#00694d")
    return trace | {
        "name": layer.kind,
        "marker": {"symbol": symbol, "size": 8 * shrinkage(instance), "color": theme.GREEN},
    }


def sites(layer: Layer, chosen: list[int], notes: Iterable[str], colour: str) -> Spec:
    """Return clickable sites: `customdata` holds their ids."""
    ids = [layer.places.ids[s] for s in chosen]
    notes = (f"Site {text(site)}<br>{note}" for site, note in zip(ids, notes, strict=True))
    return _marked(layer, chosen, notes, colour) | {"customdata": ids}


def unused_sites(instance: Instance, layer: Layer, unused: list[int]) -> list[Spec]:
    traces = []
    for name, symbol, size, usable in (
        ("Site", "circle-open", 8, True),
        ("Closed", "x", 11, False),
    ):
        chosen = [s for s in unused if instance.usable[s] == usable]
        notes = (f"A station would cost {instance.fixed_cost[s]:,.0f} a year" for s in chosen)
        marker = {"symbol": symbol, "size": size * shrinkage(instance), "color": theme.GREY}
        traces.append(sites(layer, chosen, notes, theme.GREY) | {"name": name, "marker": marker})
    return traces


def station_sizes(evaluation: Evaluation) -> Floats:
    """Return pixels. The scale belongs to the instance, so one design's compare with the next's."""
    instance, docks = evaluation.instance, evaluation._tally["docks"]
    whole_load = instance.demand.mean.sum() * instance.parameters.load_per_trip
    full = max(min(instance.max_docks.max(), whole_load), docks.max()) or 1
    growth = 20 if len(instance.sites) <= 16 else 12
    return (shrinkage(instance) * (10 + growth * np.sqrt(docks / full))).round(2)


def stations(evaluation: Evaluation, layer: Layer) -> Spec:
    instance, opened, tally = evaluation.instance, evaluation._opened, evaluation._tally
    docks, chance = tally["docks"], tally["shortage_chance"]
    notes = (
        f"{'Forced open<br>' * bool(instance.forced[s])}"
        f"{round(v, 1):,g} docks for a mean load of {load:,.1f}<br>"
        f"Chance of a shortage: {risk:.0%}"
        for s, v, load, risk in zip(opened, docks.tolist(), tally["load"], chance, strict=True)
    )
    bar = {
        "title": {"text": "Shortage<br>chance", "font": {"size": 12}},
        "tickformat": ".0%",
        "tickvals": [0, 0.5, 1],
        "thickness": 10,
        "len": 0.7,
        "outlinewidth": 0.5,
        "x": 1,
        "xpad": 4,
    }
    marker = {
        "size": station_sizes(evaluation).tolist(),
        "symbol": ["diamond" if instance.forced[s] else "circle" for s in opened],
        "color": chance.round(4).tolist(),
        "colorscale": SHORTAGE_SCALE,
        "cmin": 0,
        "cmax": 1,
        "colorbar": bar,
        "opacity": 1,
        "line": {"color": theme.INK, "width": max(1.5 * shrinkage(instance), 1)},
    }
    return sites(layer, opened, notes, theme.INK) | {"name": "Size: docks", "marker": marker}


def changes(
    points: Floats, now: list[int], before: list[int], ring: float, shrink: float
) -> list[Spec]:
    """Return a ring around each added station, and a square around each dropped one."""
    traces = []
    for name, chosen, colour, symbol, size in (
        ("Added", set(now) - set(before), theme.BLUE, "circle-open", ring),
        ("Dropped", set(before) - set(now), theme.PINK, "square-open", 16 * shrink),
    ):
        marker = {"symbol": symbol, "size": size, "color": colour, "line": {"width": 3 * shrink}}
        style = {"name": name, "mode": "markers", "marker": marker, "hoverinfo": "skip"}
        traces.append(xy(points[sorted(chosen)]) | style)
    return traces
