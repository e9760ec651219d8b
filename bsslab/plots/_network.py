"""The map of a design."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.plots import _theme as theme
from bsslab.plots._positions import Layer, Positions, positions
from bsslab.plots._theme import Spec, text
from bsslab.support.checks import Floats

LANE_WIDTHS = (0.7, 1.6, 3.2, 5.5)  # pixels, from the quietest lanes to the busiest
HALO = "0 0 3px white, 0 0 3px white, 0 0 2px white"  # keeps labels legible over lanes
SHORTAGE_SCALE = [[0, "#ffffff"], [0.15, "#fdd49e"], [0.5, theme.ORANGE], [1, "#a63603"]]


def network(result: Any, *, against: Any = None, title: str | None = None) -> Spec:
    """Map a result, or an instance's sites. Rings mark what differs from the result `against`.

    Stations are sized by their docks and coloured by their chance of running short. Lanes are
    drawn straight, with a width for their flow. Without coordinates, the map is a schematic.
    """
    evaluation = None if isinstance(result, Instance) else theme.evaluation_of(result)
    instance: Instance = result if evaluation is None else evaluation.instance
    where, traces = positions(instance.sites, instance.origins, instance.destinations), []
    opened = [] if evaluation is None else evaluation._opened
    if evaluation is not None:
        traces += [_coverage(instance, where, opened), *_lanes(evaluation, where.sites.points)]
    traces += [
        *(_zones(instance, layer) for layer in where.zones),
        *_shut_sites(instance, where, opened),
    ]
    heading = f"{len(instance.sites)} possible sites"
    if evaluation is not None:
        traces.append(_stations(evaluation, where))
        heading = (
            f"{len(opened)} stations, {evaluation._tally['docks'].sum():,.0f} docks, "
            f"{evaluation.served_share:.0%} of trips served"
        )
        if against is not None:
            traces += _changes(instance, where, evaluation.open_stations, against.open_stations)
    hidden = {"visible": False}
    return theme.figure(
        heading if title is None else text(title),
        [trace for trace in traces if len(trace["x"])],
        hidden,
        hidden | {"scaleanchor": "x", "scaleratio": 1},
        height=460,
        margin={"l": 4, "r": 4, "t": 50, "b": 4},
        legend={
            "font": {"size": 13},
            "itemsizing": "constant",
            "itemclick": False,
            "itemdoubleclick": False,
        },
        uirevision=f"{instance.name} {len(instance.sites)}",
        **_caption(where),
    )


def _xy(points: Floats) -> Spec:
    return {"x": points[:, 0].round(3).tolist(), "y": points[:, 1].round(3).tolist()}


def _paths(paths: Iterable[Any]) -> Spec:
    """Return separate lines as one trace."""
    points = [point for path in paths for point in [*np.round(path, 3).tolist(), (None, None)]]
    return {
        "x": [p[0] for p in points],
        "y": [p[1] for p in points],
        "mode": "lines",
        "hoverinfo": "skip",
    }


def _coverage(instance: Instance, where: Positions, opened: list[int]) -> Spec:
    rates = instance.parameters
    if where.to_scale:
        angle = np.linspace(0, 2 * np.pi, 33)
        radius = min(rates.origin_radius, rates.destination_radius)
        if radius > 2 * np.ptp(where.sites.points):  # it would dwarf the map
            return _paths([])
        circle = radius * np.column_stack([np.cos(angle), np.sin(angle)])
        style = {
            "fill": "toself",
            "fillcolor": theme.translucent(theme.GREEN, 0.1),
            "line": {"width": 0},
        }
        return _paths(where.sites.points[s] + circle for s in opened) | style | {"name": "Covered"}
    near = (
        instance.walk_to <= rates.origin_radius,
        (instance.walk_from <= rates.destination_radius).T,
    )
    links = [
        (zones.points[z], where.sites.points[opened[k]])
        for zones, within in zip(where.zones, near, strict=True)
        for z, k in np.argwhere(within[:, opened])
    ]
    line = {"color": theme.translucent(theme.GREEN, 0.5), "width": 1, "dash": "dot"}
    return _paths(links) | {"name": "Covered", "line": line}


def _lanes(evaluation: Evaluation, sites: Floats) -> list[Spec]:
    """Return one trace for each width. The two directions of a lane are drawn as one."""
    flow, opened = evaluation._tally["flow"], evaluation._opened
    built, flow = evaluation._built, flow + flow.T
    # Of lanes that come and go with demand, the rare ones would only clutter the map.
    start, end = np.nonzero(np.triu(np.maximum(built, built.T) >= 0.1))
    share = flow[start, end] / (flow.max() or 1)
    size = np.minimum((np.sqrt(share) * len(LANE_WIDTHS)).astype(int), len(LANE_WIDTHS) - 1)
    colour = theme.translucent(theme.BLUE, 0.55 if len(start) < 80 else 0.3)
    return [
        _paths(
            sites[[opened[s], opened[n]]]
            for s, n in zip(start[size == k], end[size == k], strict=True)
        )
        | {
            "name": "Lane",
            "showlegend": bool(k == size.max(initial=0)),
            "line": {"color": colour, "width": width},
        }
        for k, width in enumerate(LANE_WIDTHS)
    ]


def _marked(layer: Layer, chosen: Sequence[int], notes: Iterable[str], colour: str) -> Spec:
    """Return some places of a layer, with their labels and hover notes."""
    names = [text(layer.places.names[k]) for k in chosen]
    return _xy(layer.points[list(chosen)]) | {
        "mode": "markers+text" if layer.sides else "markers",
        "text": names,
        "textposition": [layer.sides[k] for k in chosen] if layer.sides else "top center",
        "textfont": {"color": colour, "shadow": HALO},
        "hoverinfo": "text",
        "hovertext": [f"<b>{name}</b><br>{note}" for name, note in zip(names, notes, strict=True)],
        "cliponaxis": False,
    }


def _zones(instance: Instance, layer: Layer) -> Spec:
    trips = instance.demand.mean.sum(axis=0 if layer.kind == "Destination" else 1)
    symbol = {"Origin": "triangle-up", "Destination": "triangle-down", "Zone": "square"}[layer.kind]
    trace = _marked(layer, range(len(trips)), (f"{t:,.0f} trips a year" for t in trips), "#00694d")
    return trace | {
        "name": layer.kind,
        "marker": {"symbol": symbol, "size": 8, "color": theme.GREEN},
    }


def _sites(where: Positions, chosen: list[int], notes: Iterable[str], colour: str) -> Spec:
    """Return clickable sites: `customdata` holds their ids."""
    ids = [where.sites.places.ids[s] for s in chosen]
    notes = (f"Site {text(site)}<br>{note}" for site, note in zip(ids, notes, strict=True))
    return _marked(where.sites, chosen, notes, colour) | {"customdata": ids}


def _shut_sites(instance: Instance, where: Positions, opened: list[int]) -> list[Spec]:
    traces = []
    for name, symbol, usable in (("Site", "circle-open", True), ("Shut", "x", False)):
        chosen = [s for s in np.flatnonzero(instance.usable == usable).tolist() if s not in opened]
        notes = (f"Would cost {instance.fixed_cost[s]:,.0f} a year" for s in chosen)
        marker = {"symbol": symbol, "size": 8 if usable else 11, "color": theme.GREY}
        traces.append(_sites(where, chosen, notes, theme.GREY) | {"name": name, "marker": marker})
    return traces


def _stations(evaluation: Evaluation, where: Positions) -> Spec:
    instance, opened, tally = evaluation.instance, evaluation._opened, evaluation._tally
    docks, chance = tally["docks"], tally["shortage_chance"]
    notes = (
        f"{'Forced open<br>' * bool(instance.forced[s])}"
        f"{v:,.1f} docks for a mean load of {load:,.1f}<br>Runs short {risk:.0%} of the time"
        for s, v, load, risk in zip(opened, docks, tally["load"], chance, strict=True)
    )
    # The scale belongs to the instance, so that sizes can be compared from one design to the next.
    whole_load = instance.demand.mean.sum() * instance.parameters.load_per_trip
    full = max(min(instance.max_docks.max(), whole_load), docks.max()) or 1
    growth = 20 if len(instance.sites) <= 16 else 12
    bar = {
        "title": {"text": "Runs<br>short", "font": {"size": 14}},
        "tickformat": ".0%",
        "tickvals": [0, 0.5, 1],
        "thickness": 10,
        "len": 0.7,
        "outlinewidth": 0.5,
        "x": 1,
        "xpad": 4,
    }
    marker = {
        "size": (10 + growth * np.sqrt(docks / full)).round(2).tolist(),
        "symbol": ["diamond" if instance.forced[s] else "circle" for s in opened],
        "color": chance.round(4).tolist(),
        "colorscale": SHORTAGE_SCALE,
        "cmin": 0,
        "cmax": 1,
        "colorbar": bar,
        "opacity": 1,
        "line": {"color": theme.INK, "width": 1.5},
    }
    return _sites(where, opened, notes, theme.INK) | {
        "name": "Size: docks",
        "marker": marker,
    }


def _changes(
    instance: Instance, where: Positions, now: tuple[str, ...], before: tuple[str, ...]
) -> list[Spec]:
    traces = []
    for name, ids, colour, symbol in (
        ("Added", set(now) - set(before), theme.BLUE, "circle-open"),
        ("Dropped", set(before) - set(now), theme.PINK, "square-open"),
    ):
        chosen = [s for s, site in enumerate(instance.sites.ids) if site in ids]
        marker = {
            "symbol": symbol,
            "size": 36 if name == "Added" else 16,
            "color": colour,
            "line": {"width": 3},
        }
        traces.append(
            _xy(where.sites.points[chosen])
            | {"name": name, "mode": "markers", "marker": marker, "hoverinfo": "skip"}
        )
    return traces


def _caption(where: Positions) -> Spec:
    """Return a scale bar, or the notice that there is no scale."""
    note = {
        "showarrow": False,
        "font": {"color": theme.GREY},
        "xanchor": "left",
        "yanchor": "bottom",
    }
    if not where.to_scale:
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": 1, "yanchor": "top"}
        # A blank mark above the ring keeps room for the notice.
        room = {"type": "line", "x0": 0, "x1": 0, "y0": 1, "y1": 1.5, "line": {"width": 0}}
        return {
            "annotations": [note | place | {"text": "Schematic: not a map, not to scale"}],
            "shapes": [room],
        }
    width = max(np.ptp(where.sites.points[:, 0]), 1)
    decade = 10 ** np.floor(np.log10(width / 4))
    length = max(k * decade for k in (1, 2, 5) if k == 1 or k * decade <= width / 4)
    everything = np.vstack([layer.points for layer in (where.sites, *where.zones)])
    x, y = (everything.min(axis=0) - (0, 0.15 * np.ptp(everything[:, 1]))).tolist()
    bar = {
        "type": "line",
        "x0": x,
        "x1": x + float(length),
        "y0": y,
        "y1": y,
        "line": {"color": theme.GREY, "width": 2},
    }
    label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    return {"shapes": [bar], "annotations": [note | {"x": x, "y": y, "text": label}]}
