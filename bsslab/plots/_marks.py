"""What a design puts on a map: stations, unused sites, zones, lanes and coverage."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from bsslab._support.types import Floats
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.plots import _theme as theme
from bsslab.plots._positions import Layer, layers
from bsslab.plots._theme import BLUE, GREEN, GREY, text, translucent
from bsslab.plots._traces import Spec, dots, paths

LANE_WIDTHS = (0.7, 1.6, 3.2, 5.5)  # pixels, from the quietest lanes to the busiest
MOST_LANES = 40  # more lanes would hide the stations
RARE_LANE = 0.1  # a lane that is built with a lower probability is not drawn
SHORTAGE_SCALE = [[0, "#ffffff"], [0.15, "#fdd49e"], [0.5, theme.ORANGE], [1, "#a63603"]]
ZONE_SYMBOLS = {"Origin": "triangle-up", "Destination": "triangle-down", "Zone": "square"}
DARK_GREEN = "#00694d"


def marker_scale(instance: Instance) -> float:
    """Return the factor by which markers shrink, so that those of a city do not overlap."""
    return float(np.clip((20 / len(instance.sites)) ** 0.35, 0.45, 1).round(2))


def coverage_circles(instance: Instance, stations: Floats, span: float) -> Spec:
    """Return the walking radius around each station, unless it is far larger than the town."""
    radius = min(instance.parameters.origin_radius, instance.parameters.destination_radius)
    angle = np.linspace(0, 2 * np.pi, 33 if len(stations) < 100 else 17)
    circles = stations[:, None] + radius * np.column_stack([np.cos(angle), np.sin(angle)])
    shown = circles.round(1) if radius <= 2 * span else []
    fill = translucent(GREEN, 0.1)
    name = f"Within {radius:,.0f} m{' in a straight line' if instance.streets else ''}"
    return paths(shown, name, GREEN, 0, fill="toself", fillcolor=fill)


def coverage_links(instance: Instance, opened: list[int]) -> Spec:
    """Return the lines of a schematic that join each station to the zones within its radius."""
    sites, origins, destinations = layers(instance)
    links = [
        np.array([zones.points[zone], sites.points[opened[k]]])
        for zones, within in (
            (origins, instance.walk_to <= instance.parameters.origin_radius),
            (destinations, instance.parameters.destination_radius >= instance.walk_from.T),
        )
        for zone, k in np.argwhere(within[:, opened])
    ]
    return paths(links, "Within radius", translucent(GREEN, 0.5), 1, line_dash="dot")


def lanes(evaluation: Evaluation, stations: Floats) -> list[Spec]:
    """Return one trace for each width. The two directions of a lane are drawn as one."""
    instance, opened = evaluation.instance, evaluation._opened
    if instance.free_lanes:
        return []
    built, flow = evaluation._built, evaluation._tally["flow"]
    if not instance.parameters.lane_cost:  # lanes without a price are existing streets
        built = built * (instance.lane_price[np.ix_(opened, opened)] > 0)
    pairs = np.argwhere(np.triu(np.maximum(built, built.T) >= RARE_LANE))
    trips = (flow + flow.T)[tuple(pairs.T)]
    busiest = np.argsort(-trips, kind="stable")[:MOST_LANES]
    share = trips[busiest] / (trips.max(initial=0) or 1)
    grade = np.digitize(np.sqrt(share), [0.25, 0.5, 0.75])
    name, ends = "Lane" if len(pairs) <= MOST_LANES else "Busiest lanes", stations[pairs[busiest]]
    colour, widest = translucent(BLUE, 0.45), grade.max(initial=0)
    return [
        paths(ends[grade == k], name, colour, width, showlegend=k == widest)
        for k, width in enumerate(LANE_WIDTHS)
    ]


def places(
    layer: Layer,
    chosen: Sequence[int],
    notes: Iterable[str],
    name: str,
    colour: Any,
    **options: Any,
) -> Spec:
    """Return markers at some places of a layer, with their notes as hover text, and any labels."""
    names = [text(layer.places.names[k]) for k in chosen]
    if layer.kind == "Site":  # the dashboard reads the id of a clicked site from `customdata`
        options["customdata"] = ids = [layer.places.ids[k] for k in chosen]
        notes = (f"Site {text(site)}<br>{note}" for site, note in zip(ids, notes, strict=True))
    if layer.sides:
        options.update(
            mode="markers+text",
            text=names,
            textposition=[layer.sides[k] for k in chosen],
            textfont_shadow=theme.HALO,
            cliponaxis=False,
        )
    hover = [f"<b>{place}</b><br>{note}" for place, note in zip(names, notes, strict=True)]
    return dots(layer.points[chosen], name, colour, hoverinfo="text", hovertext=hover, **options)


def zones(instance: Instance, layer: Layer) -> Spec:
    trips = instance.demand.mean.sum(axis=0 if layer.kind == "Destination" else 1)
    return places(
        layer,
        range(len(trips)),
        (f"{number:,.0f} trips a year" for number in trips),
        layer.kind,
        GREEN,
        size=8 * marker_scale(instance),
        marker_symbol=ZONE_SYMBOLS[layer.kind],
        textfont_color=DARK_GREEN,
    )


def unused_sites(instance: Instance, layer: Layer, opened: list[int]) -> Iterator[Spec]:
    """Yield the unused sites that may be opened, and then those that are forced to be closed."""
    for name, symbol, size, members in (
        ("Site", "circle-open", 8, instance.usable),
        ("Closed", "x", 11, ~instance.usable),
    ):
        chosen = sorted(set(np.flatnonzero(members).tolist()) - set(opened))
        yield places(
            layer,
            chosen,
            (f"A station would cost {instance.fixed_cost[s]:,.0f} a year" for s in chosen),
            name,
            GREY,
            size=size * marker_scale(instance),
            marker_symbol=symbol,
            textfont_color=GREY,
        )


def _station_sizes(instance: Instance, docks: Floats) -> Floats:
    """Return diameters in pixels. All designs of an instance share one scale."""
    whole_load = instance.demand.mean.sum() * instance.parameters.load_per_trip
    full = max(min(instance.max_docks.max(), whole_load), docks.max()) or 1
    growth = 20 if len(instance.sites) <= 16 else 12
    return (marker_scale(instance) * (10 + growth * np.sqrt(docks / full))).round(2)


def stations(evaluation: Evaluation, layer: Layer) -> Spec:
    instance, opened, tally = evaluation.instance, evaluation._opened, evaluation._tally
    docks, chance, forced = tally["docks"], tally["shortage_chance"], instance.forced[opened]
    notes = (
        ("Forced open<br>" if is_forced else "")
        + f"{round(number, 1):,g} {evaluation._docks_name} for a mean load of {load:,.1f}<br>"
        f"Chance of a shortage: {risk:.0%}"
        for is_forced, number, load, risk in zip(forced, docks, tally["load"], chance, strict=True)
    )
    bar = theme.colour_bar(
        0.7,
        title_text="Shortage<br>chance",
        title_font_size=12,
        tickformat=".0%",
        tickvals=[0, 0.5, 1],
        x=1,
    )
    return places(
        layer,
        opened,
        notes,
        f"Size: {evaluation._docks_name}",
        chance.round(4),
        size=_station_sizes(instance, docks),
        marker_symbol=np.where(forced, "diamond", "circle"),
        marker_colorscale=SHORTAGE_SCALE,
        marker_cmin=0,
        marker_cmax=1,
        marker_colorbar=bar,
        marker_opacity=1,
        marker_line_color=theme.INK,
        marker_line_width=max(1.5 * marker_scale(instance), 1),
    )


def changes(
    points: Floats, now: set[int], before: set[int], ring: float, scale: float
) -> list[Spec]:
    """Return a ring around each added station, and a square around each dropped one."""
    return [
        dots(
            points[sorted(sites)],
            name,
            colour,
            size,
            marker_symbol=symbol,
            marker_line_width=3 * scale,
        )
        for name, sites, colour, symbol, size in (
            ("Added", now - before, BLUE, "circle-open", ring),
            ("Dropped", before - now, theme.PINK, "square-open", 16 * scale),
        )
    ]
