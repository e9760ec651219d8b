"""The map of a design."""

import numpy as np

from bsslab._support.atomic import PathLike
from bsslab._support.checks import count
from bsslab._support.lazy import lazy_exports
from bsslab._support.summary import share
from bsslab._support.types import Indices, Texts
from bsslab.model.design import DesignLike, HasDesign, design_from
from bsslab.model.evaluation import Evaluation, evaluation_of
from bsslab.model.instance import Instance
from bsslab.plots import _marks
from bsslab.plots import _theme as theme
from bsslab.plots._canvas import Drawing, busy_part, frame, map_axes, nearby_trips, note, scale_bar
from bsslab.plots._labels import LabelPlacer, Window
from bsslab.plots._positions import MOST_LABELS, layers
from bsslab.plots._theme import text
from bsslab.plots._traces import Spec, nested

CITY = 60  # with this many stations, the first view may leave some of them out
NAME_FONT, MOST_NAMES, LANDMARKS = 11, 48, 24
LANDMARK_SPACING = 55  # pixels
LEADERS = (18, 30, 44)  # pixels
ROOM_FOR_NAMES = np.array([160, 70])  # pixels

# Sheets, backdrops and tiles are for real cities, so their code is loaded on first use.
_from_planning, _ = lazy_exports(
    __name__,
    draw_sheet="planning.figures.sheets",
    backdrop_traces="planning.figures.backdrop",
    street_tiles="planning.figures.tiles",
)


def network(
    result: Instance | Evaluation | HasDesign,
    *,
    against: DesignLike | None = None,
    title: str | None = None,
    sheet: str | None = None,
    height: int = 460,
    backdrop: PathLike | None = None,
    tiles: str | None = None,
    credit: str | None = None,
) -> Spec:
    """Map a design, or an instance's sites. Without coordinates, the map is a schematic.

    Stations are sized by their docks, and coloured by their chance of a shortage. Lanes are
    drawn straight, with a width for their flow, unless they are free. If there is no room for every
    name, the busiest stations are named. A large city opens on its busy part.

    Parameters
    ----------
    result : Instance, Solution, SaaResult or Evaluation
    against : Design, result or list of station ids, optional
        Another design. Added stations get a ring, and dropped stations a square.
    title : str, optional
    sheet : str, optional
        A letter from `map_key`, for a part of the city with every site numbered. With "index", the
        map shows where each sheet is.
    height : int
        Pixels. A taller map has room for more names. A lettered sheet has its own height.
    backdrop : str or path, optional
        A GeoJSON file, whose outlines and names are drawn underneath.
    tiles : str, optional
        A street tile server's address, with {z}, {x} and {y}. The reader's browser contacts it.
    credit : str, optional
        Text for the map's corner. The licence of a backdrop or of tiles may require it.

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If there is no such sheet, or the backdrop or tiles cannot be drawn under these sites.

    Examples
    --------
    >>> import bsslab
    >>> bsslab.plots.network(bsslab.load("edinburgh")).layout.title.text
    '48 candidate sites'
    """
    evaluation = before = None
    if isinstance(result, Instance):
        instance = result
    else:
        evaluation = evaluation_of(result)
        instance = evaluation.instance
        if against is not None:
            ids = set(getattr(against, "open_stations", None) or design_from(against).open_stations)
            before = {s for s, site in enumerate(instance.sites.ids) if site in ids}
    height = count("height", height, least=200, most=5000)
    if sheet is None:
        drawing = _whole_map(instance, evaluation, before, height)
    else:
        drawing = _from_planning("draw_sheet")(instance, evaluation, before, height, sheet)

    traces, placer, images = drawing.traces, drawing.placer, []
    window = placer.window if placer else None
    if backdrop is not None or instance.streets:
        traces = (
            _from_planning("backdrop_traces")(backdrop, instance, placer, sheet is None) + traces
        )
    if tiles is not None:
        images, host = _from_planning("street_tiles")(tiles, instance.sites, window)
        credit = f"Tiles: {host}" if credit is None else credit
    if credit := "; ".join(filter(None, [instance.credit, credit])):
        drawing.notes.append(note(text(credit), x=1, y=0, xanchor="right"))
    return theme.figure(
        drawing.title if title is None else text(title),
        [trace for trace in traces if trace["x"]],
        # With "domain", a resized map keeps exactly its window, and so its labels stay apart.
        *map_axes(window, constrain="domain" if window else "range"),
        height=drawing.height,
        margin={"l": 4, "r": 4, "t": 50, "b": 4},
        legend=nested(font_size=13, itemsizing="constant", itemclick=False, itemdoubleclick=False),
        uirevision=f"{instance.name} {len(instance.sites)} {sheet}",
        annotations=drawing.notes,
        images=images,
        meta={"sheet": sheet},
    )


def _whole_map(
    instance: Instance, evaluation: Evaluation | None, before: set[int] | None, height: int
) -> Drawing:
    sites, *zones = layers(instance)
    points, scale = sites.points, _marks.marker_scale(instance)
    is_schematic = instance.sites.coordinates is None
    opened = evaluation._opened if evaluation else []
    unused, closed = _marks.unused_sites(instance, sites, opened)
    traces = [*(_marks.zones(instance, layer) for layer in zones), unused]
    radius = np.full(len(points), 4 * scale)
    if evaluation is None:
        title = f"{len(points):,} candidate sites"
        busiest_first = np.argsort(-nearby_trips(instance), kind="stable")
    else:
        title = (
            f"{len(opened):,} stations, {evaluation._tally['docks'].sum():,.0f} "
            f"{evaluation._docks_name}, {share(evaluation.served_share)} of trips served"
            f"{theme.in_sample(evaluation)}"
        )
        busiest_first = np.take(opened, np.argsort(-evaluation._tally["load"], kind="stable"))
        if is_schematic:
            coverage = _marks.coverage_links(instance, opened)
        else:
            coverage = _marks.coverage_circles(instance, points[opened], np.ptp(points, 0).max())
        stations = _marks.stations(evaluation, sites)
        radius[opened] = np.divide(stations["marker"]["size"], 2)
        traces = [coverage, *_marks.lanes(evaluation, points[opened]), *traces, stations]
    traces.append(closed)  # on top, so that no station hides a closed site
    if before is not None:
        traces += _marks.changes(points, set(opened), before, 2 * radius.max() + 7 * scale, scale)
    if is_schematic:
        notice = note("Schematic: not a map, not to scale", y=1.4, yref="y")
        return Drawing(title, traces, [notice], height)

    placer = LabelPlacer(_first_view(instance, busiest_first, height), points, radius, NAME_FONT)
    window, notes = placer.window, [scale_bar(placer)]
    if (inside := window.holds(points).sum()) < len(points):
        notes.append(note(f"{inside:,} of {len(points):,} sites; double-click for all"))
        placer.reserve(np.array([window.low[0], window.high[1]]), (240, 20))
    if sites.sides:  # every site has its name already, and a backdrop's names must keep off those
        for layer in (sites, *zones):
            placer.reserve(layer.points, (40, radius.max() + 14))
    else:
        _name_sites(placer, busiest_first, instance.sites.names)
    return Drawing(title, traces + placer.traces(), notes, height, placer)


def _first_view(instance: Instance, stations: Indices, height: int) -> Window:
    """Return a window on the whole of a small town, or on the busy part of a city."""
    shown = np.vstack([layer.points for layer in layers(instance)])
    sites, trips = shown[: len(instance.sites)], nearby_trips(instance)
    if len(sites) > MOST_LABELS and trips.any():
        shown = busy_part(sites, trips)
        if len(stations) < CITY:  # closed sites stay in view, so that a click can reopen them
            shown = np.vstack([shown, sites[stations], sites[~instance.usable]])
    low, high, pixel = Window.around(shown, frame(height), 40 * _marks.marker_scale(instance))
    room = pixel * ROOM_FOR_NAMES  # any wider margin would only shrink the map on a small screen
    return Window(
        np.maximum(low, shown.min(axis=0) - room), np.minimum(high, shown.max(axis=0) + room), pixel
    )


def _name_sites(placer: LabelPlacer, busiest_first: Indices, names: Texts) -> None:
    """Name as many sites as have room. Of very many, name a few that are far apart."""
    points, window = placer.markers, placer.window
    waiting = busiest_first[window.holds(points[busiest_first])]
    most, spacing = (LANDMARKS, LANDMARK_SPACING) if len(waiting) > MOST_NAMES else (MOST_NAMES, 0)
    for _ in range(4 * LANDMARKS):
        if not len(waiting) or len(placer.labels) == most:
            break
        site, waiting = waiting[0], waiting[1:]
        if placer.label(site, theme.clipped(names[site]), LEADERS):
            apart = np.linalg.norm(points[waiting] - points[site], axis=1)
            waiting = waiting[apart >= spacing * window.pixel]
