"""A city's map cut into sheets, each with room for the number of every site, even in print."""

from functools import lru_cache
from itertools import cycle, product

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import ClusterNode, linkage, to_tree
from scipy.spatial.distance import cdist

from bsslab._support.checks import InputError, one_of
from bsslab._support.types import Floats, Indices
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance, check_instance
from bsslab.model.places import Places
from bsslab.plots import _theme as theme
from bsslab.plots._canvas import Drawing, frame, nearby_trips, note, scale_bar
from bsslab.plots._labels import LabelPlacer, Window
from bsslab.plots._marks import places
from bsslab.plots._positions import in_metres, layers
from bsslab.plots._traces import dots

LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # I and O would be read as digits
FRAME = (660, 400)  # pixels; two sheets fill a printed page
FONT, RADIUS, TOUCHING, LEADERS = 10, 4, 13, (16, 28, 42)  # pixels
MOST_SITES, MOST_NAMES = 140, 12  # on one sheet
MOST_CROWDED = 0.1  # the share of a sheet's sites that may touch another, or need a leader line
SAME_SPOT = 60  # metres; sites that are closer may touch at any scale
DARK_PINK, LIGHT_GREY = "#a8417c", "#c5cad0"


def map_key(instance: Instance) -> pd.DataFrame:
    """Return where each site is on the sheets that `network` draws: an index, as in an atlas.

    Numbers run from north to south. All designs of an instance share them.

    Parameters
    ----------
    instance : Instance

    Returns
    -------
    pandas.DataFrame
        By station id: its `name`, its `number`, and the letter of its `sheet`. The letter is
        empty for sites without coordinates.

    Raises
    ------
    InputError
        If something other than an instance is given.

    Examples
    --------
    >>> import bsslab
    >>> bsslab.plots.map_key(bsslab.load("edinburgh")).loc["183", "name"]
    'Waverley Bridge'
    """
    sites = check_instance(instance).sites
    letters = np.full(len(sites), "", dtype=object)
    for letter, members in _sheets(sites).items():
        letters[members] = letter
    columns = {"name": sites.names, "number": _numbers(sites), "sheet": letters}
    return pd.DataFrame(columns, pd.Index(sites.ids, name="station"))


def _numbers(sites: Places) -> Indices:
    if sites.coordinates is None:
        return np.arange(len(sites)) + 1
    return np.argsort(np.argsort(-sites.coordinates[:, 1], kind="stable")) + 1


@lru_cache(maxsize=4)
def _sheets(sites: Places) -> dict[str, Indices]:
    """Return each sheet's sites, north first. Ward's clustering splits them until numbers fit."""
    if sites.coordinates is None:
        return {}
    points, numbers = in_metres(sites.coordinates, sites), _numbers(sites)

    def split(cluster: ClusterNode) -> list[Indices]:
        members = np.array(cluster.pre_order())
        span = np.ptp(points[members], axis=0).max()
        if span <= SAME_SPOT or _is_legible(members, points, numbers):
            return [members]
        return split(cluster.left) + split(cluster.right)

    tree = to_tree(linkage(points / FRAME, "ward"))  # so that clusters take the frame's shape
    found = sorted(split(tree), key=lambda members: numbers[members].mean())
    letters = [*LETTERS, *map("".join, product(LETTERS, repeat=2))]
    return dict(zip(letters, found, strict=False))


def _is_legible(members: Indices, points: Floats, numbers: Indices) -> bool:
    if len(members) > MOST_SITES:
        return False
    apart = cdist(points[members], points[members])
    pixel, allowed = Window.around(points[members], FRAME).pixel, MOST_CROWDED * len(members)
    if ((apart > SAME_SPOT) & (apart < TOUCHING * pixel)).any(axis=1).sum() > allowed + 6:
        return False
    labels = _numbered(members, points, numbers).labels.values()
    leaders = sum(not label.clearance for label in labels)
    return len(labels) == len(members) and leaders <= allowed + 2


def _numbered(members: Indices, points: Floats, numbers: Indices) -> LabelPlacer:
    placer = LabelPlacer(Window.around(points[members], FRAME), points, RADIUS, FONT, padding=1)
    placer.label_all({site: str(numbers[site]) for site in members}, LEADERS)
    return placer


def draw_sheet(
    instance: Instance,
    evaluation: Evaluation | None,
    before: set[int] | None,
    height: int,
    letter: str,
) -> Drawing:
    """Draw a lettered sheet, or the index of the sheets, which alone has the given height."""
    sheets, layer = _sheets(instance.sites), layers(instance)[0]._replace(sides=None)
    if not sheets:
        raise InputError(f"The sites of {instance.name} have no coordinates, so it has no sheets.")
    if one_of("sheet", letter, ["index", *sheets]) == "index":
        return _index(sheets, layer.points, height)

    members, numbers, names = sheets[letter], _numbers(instance.sites), instance.sites.names
    placer, trips = _numbered(members, layer.points, numbers), nearby_trips(instance)
    bar = scale_bar(placer)
    now, named = set(evaluation._opened if evaluation else []), 0
    for site in sorted(placer.labels, key=lambda site: (site not in now, -trips[site])):
        if named < MOST_NAMES:
            named += placer.label(site, f"{numbers[site]}: {theme.clipped(names[site], 24)}")

    own, then = set(members), now if before is None else before
    traces, colours = [], {}
    for name, sites, symbol, colour in (
        ("Unused site" if now else "Site", own - now - then, "circle-open", theme.GREY),
        ("Dropped", own & then - now, "x", DARK_PINK),
        ("Station" if before is None else "Kept", own & now & then, "circle", theme.INK),
        ("Added", own & now - then, "diamond", theme.BLUE),
    ):
        chosen = sorted(sites)
        notes = (f"Number {numbers[site]}" for site in chosen)
        style = {"size": 2 * RADIUS, "marker_symbol": symbol, "showlegend": True}
        traces.append(places(layer, chosen, notes, name, colour, **style))
        colours.update(dict.fromkeys(chosen, colour))
    others = dots(np.delete(layer.points, members, axis=0), "On another sheet", LIGHT_GREY, 5)
    leaders, labels = placer.traces([colours[site] for site in placer.labels])
    busiest = theme.text(theme.clipped(names[members[trips[members].argmax()]], 40))
    size = "1 site" if len(own) == 1 else f"{len(own)} sites"
    title = f"Sheet {letter}: {size}, around {busiest}"
    return Drawing(title, [others, leaders, *traces, labels], [bar], FRAME[1] + 50, placer)


def _index(sheets: dict[str, Indices], points: Floats, height: int) -> Drawing:
    placer = LabelPlacer(Window.around(points, frame(height)), points[:0], 0, FONT)
    traces, notes = [], [scale_bar(placer)]
    style = {"xref": "x", "yref": "y", "xanchor": "center", "font_color": theme.INK}
    for (letter, members), colour in zip(sheets.items(), cycle(theme.SERIES)):
        traces.append(dots(points[members], letter, colour, 5, showlegend=False))
        x, y = middle = np.median(points[members], axis=0)
        placer.reserve(middle, 10)
        notes.append(note(f"<b>{letter}</b>", x=x, y=y, font_size=13, bordercolor=colour, **style))
    return Drawing("Index of the map sheets", traces, notes, height, placer)
