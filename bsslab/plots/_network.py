"""The map of a design: the whole of it, or one numbered sheet."""

from typing import NamedTuple

import numpy as np

from bsslab._support.checks import Floats, Indices, InputError, count, one_of
from bsslab._support.summary import share
from bsslab.files.atomic import PathLike
from bsslab.model.design import DesignLike, HasDesign, design_from
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.plots import _backdrop, _marks, _sheets
from bsslab.plots import _theme as theme
from bsslab.plots._positions import MOST_LABELS, Positions, busy_part, positions
from bsslab.plots._theme import Spec, text
from bsslab.plots._view import Label, Page, View, label_traces, xy

CITY = 60  # stations, from which the map opens on their busy part
NAME_FONT, MOST_NAMES, SHEET_NAMES = 11, 24, 12
ROOM_FOR_NAMES = (160, 70)  # pixels
INDEX = "index"
CLOSING = "#a8417c"  # the pink of a dropped station, dark enough to read


class _Drawing(NamedTuple):
    title: str
    traces: list[Spec]
    page: Page | None  # a schematic has none
    height: int
    shapes: tuple[Spec, ...] = ()
    notes: tuple[Spec, ...] = ()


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

    Stations are sized by their docks, and coloured by their chance of running short. Lanes are
    drawn straight, with a width for their flow, unless they are free. If not all names have room,
    the busiest stations get theirs. A large city opens on its busy part.

    Parameters
    ----------
    result : Instance, Solution, SaaResult or Evaluation
    against : Design, result or list of station ids, optional
        Stations that were added to these get a ring, and those dropped a square.
    title : str, optional
    sheet : str, optional
        A letter from `map_key`, for a part of the city with every site numbered. Or "index", for
        where the sheets lie.
    height : int
        Pixels. A taller map has room for more names. A lettered sheet has its own height.
    backdrop : str or path, optional
        A GeoJSON file, whose outlines and names are drawn underneath.
    tiles : str, optional
        A street tile server's address, with {z}, {x} and {y}. Whoever opens the map asks it.
    credit : str, optional
        Words for the corner, as a backdrop's or a tile server's licence may require.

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
    evaluation = None if isinstance(result, Instance) else theme.evaluation_of(result)
    instance = result if isinstance(result, Instance) else theme.evaluation_of(result).instance
    where = positions(instance.sites, instance.origins, instance.destinations)
    height, before = count("height", height, least=200, most=5000), None
    if against is not None and evaluation is not None:
        ids = set(getattr(against, "open_stations", None) or design_from(against).open_stations)
        before = [s for s, site in enumerate(instance.sites.ids) if site in ids]
    if sheet is None:
        drawing = _whole(instance, evaluation, where, before, height)
    elif not where.to_scale:
        raise InputError(f"The sites of {instance.name} have no coordinates, so it has no sheets.")
    elif one_of("sheet", sheet, [INDEX, *_sheets.sheets(instance.sites)]) == INDEX:
        drawing = _index(instance, where, height)
    else:
        drawing = _sheet(instance, evaluation, where, before, sheet)

    traces, page, layout = drawing.traces, drawing.page, {}
    shapes = [] if backdrop is None else _backdrop.shapes_near(backdrop, instance.sites)
    if shapes and page:
        extent = where.sites.points if sheet is None else page.view.low[None]  # to zoom out to
        traces = _backdrop.outlines(shapes, page, extent) + traces
    if tiles is not None:
        view = page.view if page else View.around(where.sites.points, _frame(height))
        layout["images"] = _backdrop.tile_images(tiles, instance.sites, view)
        credit = f"Tiles: {_backdrop.tile_host(tiles)}" if credit is None else credit
    notes = [*drawing.notes, *([_note(text(credit), 1, 0)] if credit else [])]
    x: Spec = {"visible": False}
    y: Spec = {"visible": False, "scaleanchor": "x", "scaleratio": 1}
    if page:  # a figure that is resized keeps exactly this view, and so its labels stay apart
        x["constrain"] = y["constrain"] = "domain"
        x["range"], y["range"] = np.transpose([page.view.low, page.view.high]).round(1).tolist()
    return theme.figure(
        drawing.title if title is None else text(title),
        [trace for trace in traces if len(trace["x"])],
        x,
        y,
        height=drawing.height,
        margin={"l": 4, "r": 4, "t": 50, "b": 4},
        legend={
            "font": {"size": 13},
            "itemsizing": "constant",
            "itemclick": False,
            "itemdoubleclick": False,
        },
        uirevision=f"{instance.name} {len(instance.sites)} {sheet or ''}".strip(),
        annotations=notes,
        shapes=list(drawing.shapes),
        meta={"sheet": sheet},
        **layout,
    )


def _frame(height: int) -> tuple[float, float]:
    """Return the pixels that a map of this height can count on, beside its legends."""
    return min(1.25 * height, 600), height - 70


def _whole(
    instance: Instance,
    evaluation: Evaluation | None,
    where: Positions,
    before: list[int] | None,
    height: int,
) -> _Drawing:
    layer, shrink = where.sites, _marks.shrinkage(instance)
    opened = [] if evaluation is None else evaluation._opened
    radius = np.full(len(instance.sites), 4 * shrink)
    title = f"{len(instance.sites):,} candidate sites"
    under = [_marks.zones(instance, zones) for zones in where.zones]
    over = _marks.unused_sites(instance, layer, sorted({*range(len(radius))} - {*opened}))
    named, use = np.arange(len(radius)), _nearby_trips(instance)
    busyness = use
    if evaluation is not None:
        named, busyness = np.array(opened), evaluation._tally["load"]
        radius[opened] = _marks.station_sizes(evaluation) / 2
        title = (
            f"{len(opened):,} stations, {evaluation._tally['docks'].sum():,.0f} docks, "
            f"{share(evaluation.served_share)} of trips served{theme.in_sample(evaluation)}"
        )
        lanes = _marks.lanes(evaluation, layer.points)
        under = [_marks.coverage(instance, where, opened), *lanes, *under]
        over.insert(1, _marks.stations(evaluation, layer))  # under the shut, which it could hide
        if before is not None:
            ring = 2 * radius.max() + 7 * shrink
            over += _marks.changes(layer.points, opened, before, ring, shrink)
    if not where.to_scale:
        # A blank mark above the ring keeps room for the notice.
        room = {"type": "line", "x0": 0, "x1": 0, "y0": 1, "y1": 1.5, "line": {"width": 0}}
        notice = _note("Schematic: not a map, not to scale", 0, 1)
        return _Drawing(title, under + over, None, height, (room,), (notice,))

    shown = np.vstack([places.points for places in (layer, *where.zones)])
    if len(radius) > MOST_LABELS and use.any():
        shown = busy_part(layer.points, use)
        if len(named) < CITY:
            shut = np.flatnonzero(~instance.usable).tolist()  # so that a click can be undone
            shown = np.vstack([shown, layer.points[[*named, *shut]]])
    view = View.around(shown, _frame(height), 40 * shrink).trimmed(shown, ROOM_FOR_NAMES)
    page = Page(view, layer.points, radius)
    bar, notes = _scale_bar(page)
    if (inside := page.view.holds(layer.points).sum()) < len(radius):
        notes.append(_note(f"{inside:,} of {len(radius):,} sites; double-click for all", 0, 1))
        corner = np.array([page.view.low[0], page.view.high[1]])
        page.cover(corner, page.view.pixel * np.array([240, 20]))
    labels = []
    if layer.sides:
        _reserve(page, where, radius)
    else:
        labels = _names(page, where, named[np.argsort(-busyness, kind="stable")], radius)
    leaders, words = label_traces(labels, NAME_FONT, theme.INK)
    return _Drawing(title, [*under, *over, leaders, words], page, height, (bar,), tuple(notes))


def _nearby_trips(instance: Instance) -> Floats:
    """Return the yearly trips that start nearer to each site than to any other."""
    nearest = instance.walk_to.argmin(axis=1)
    return np.bincount(nearest, instance.demand.mean.sum(axis=1), len(instance.sites)).astype(float)


def _reserve(page: Page, where: Positions, radius: Floats) -> None:
    """Keep a backdrop's names off the labels that every place already has."""
    for layer in (where.sites, *where.zones):
        page.cover(layer.points, page.view.pixel * np.array([40, radius.max() + 14]))


def _names(page: Page, where: Positions, busiest_first: Indices, radius: Floats) -> list[Label]:
    """Name as many sites as have room. In a crowd, they are spread out, to serve as landmarks."""
    points, names = where.sites.points, where.sites.places.names
    candidates = busiest_first[page.view.holds(points[busiest_first])]
    apart = page.view.pixel * (55 if len(candidates) > 2 * MOST_NAMES else 0)
    labels: list[Label] = []
    for _ in range(4 * MOST_NAMES):
        if not len(candidates) or len(labels) == MOST_NAMES * (1 if apart else 2):
            break
        site, candidates = candidates[0], candidates[1:]
        words = theme.clipped(names[site])
        if label := page.label(points[site], radius[site], words, NAME_FONT, (0, 18, 30, 44)):
            labels.append(label)
            far = np.linalg.norm(points[candidates] - points[site], axis=1) >= apart
            candidates = candidates[far]
    return labels


def _sheet(
    instance: Instance,
    evaluation: Evaluation | None,
    where: Positions,
    before: list[int] | None,
    letter: str,
) -> _Drawing:
    sheet, number = _sheets.sheets(instance.sites)[letter], _sheets.numbers(instance.sites)
    layer, names = where.sites._replace(sides=()), instance.sites.names
    page = Page(sheet.view, layer.points, _sheets.RADIUS + 1)
    labels = _sheets.numbered(page, sheet, layer.points, number)
    bar, notes = _scale_bar(page)
    now = set([] if evaluation is None else evaluation._opened)
    then, use = now if before is None else set(before), _nearby_trips(instance)
    landmarks = 0
    for site in sorted(labels, key=lambda site: (site not in now, -use[site])):
        words = f"{number[site]}: {theme.clipped(names[site], 24)}"
        if landmarks < SHEET_NAMES:
            labels[site] = page.lengthened(labels[site], _sheets.RADIUS, words, _sheets.FONT)
            landmarks += labels[site].words == words

    traces, own = [], set(sheet.sites.tolist())
    colours: dict[int, str] = {}
    for name, members, symbol, colour in (
        ("Unused site" if now else "Site", own - now - then, "circle-open", theme.GREY),
        ("Dropped", own & then - now, "x", CLOSING),
        ("Station" if before is None else "Kept", own & now & then, "circle", theme.INK),
        ("Added", own & now - then, "diamond", theme.BLUE),
    ):
        chosen = sorted(members)
        trace = _marks.sites(layer, chosen, (f"Number {number[s]}" for s in chosen), colour)
        marker = {"symbol": symbol, "size": 2 * _sheets.RADIUS, "color": colour}
        traces.append(trace | {"name": name, "marker": marker, "showlegend": True})
        colours |= dict.fromkeys(chosen, colour)
    others = xy(np.delete(layer.points, sheet.sites, axis=0)) | _dots("On another sheet", "#c5cad0")
    leaders, numbers = label_traces([*labels.values()], _sheets.FONT, [colours[s] for s in labels])
    busiest = names[sheet.sites[use[sheet.sites].argmax()]]
    size = f"{len(own)} site" + "s" * (len(own) > 1)
    title = f"Sheet {letter}: {size}, around {text(theme.clipped(busiest, 40))}"
    height = int(_sheets.FRAME[1]) + 50
    return _Drawing(title, [others, leaders, *traces, numbers], page, height, (bar,), tuple(notes))


def _index(instance: Instance, where: Positions, height: int) -> _Drawing:
    points, sheets = where.sites.points, _sheets.sheets(instance.sites)
    page = Page(View.around(points, _frame(height)), points[:0], 0)
    bar, notes = _scale_bar(page)
    traces, letters = [], []
    for k, (letter, sheet) in enumerate(sheets.items()):
        colour = theme.SERIES[k % len(theme.SERIES)]
        traces.append(xy(points[sheet.sites]) | _dots(letter, colour) | {"showlegend": False})
        middle = np.median(points[sheet.sites], axis=0)
        page.cover(middle, np.full(2, 10 * page.view.pixel))
        place = {"x": middle[0], "y": middle[1], "xref": "x", "yref": "y", "bordercolor": colour}
        style = {"font": {"size": 13, "color": theme.INK}, "xanchor": "center", "yanchor": "middle"}
        letters.append(_note(f"<b>{letter}</b>", 0, 0) | place | style)
    return _Drawing("Index of the map sheets", traces, page, height, (bar,), (*notes, *letters))


def _dots(name: str, colour: str) -> Spec:
    marker = {"size": 5, "color": colour}
    return {"name": name, "mode": "markers", "marker": marker, "hoverinfo": "skip"}


def _note(words: str, x: int, y: int) -> Spec:
    """Return small print in a corner."""
    return {
        "text": words,
        "font": {"color": theme.GREY, "size": 12},
        "bgcolor": "rgba(255,255,255,0.8)",
        "showarrow": False,
        "xref": "x domain",
        "yref": "y domain",
        "x": x,
        "y": y,
        "xanchor": "right" if x else "left",
        "yanchor": "top" if y else "bottom",
    }


def _scale_bar(page: Page) -> tuple[Spec, list[Spec]]:
    """Return a bar of round length in the view's corner, and its label."""
    view = page.view
    most = (view.high[0] - view.low[0]) / 5
    decade = 10 ** np.floor(np.log10(most))
    length = float(max(k * decade for k in (1, 2, 5) if k * decade <= most))
    x, y = (view.low + 4 * view.pixel).tolist()
    page.cover(view.low, np.array([length, 22 * view.pixel]))
    line = {"color": theme.GREY, "width": 2}
    bar = {"type": "line", "x0": x, "x1": x + length, "y0": y, "y1": y, "line": line}
    words = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    return bar, [_note(words, 0, 0) | {"x": x, "y": y, "xref": "x", "yref": "y", "yshift": 2}]
