"""What lies under a map: a GeoJSON file's outlines and names, or street tiles."""

import re
from urllib.parse import urlsplit

import numpy as np

from bsslab._support.checks import Floats, InputError
from bsslab.files.atomic import PathLike, as_path
from bsslab.files.backdrop import Shape, read_backdrop
from bsslab.model.places import EARTH_RADIUS, Places
from bsslab.plots import _theme as theme
from bsslab.plots._positions import in_degrees, in_metres
from bsslab.plots._theme import Spec, text
from bsslab.plots._view import HALO, Page, View, paths, xy

COLOUR, FONT = "#8a7f70", 11
MOST_NAMES = 30
TILE_PIXELS, DEEPEST_ZOOM, MERCATOR_LIMIT = 256, 18, 85.05


def shapes_near(path: PathLike, sites: Places) -> list[Shape]:
    """Return a file's shapes in the map's metres, if they are anywhere near the sites."""
    name, shapes = as_path(path).name, read_backdrop(path)
    if sites.coordinates is None:
        raise InputError(f"The sites have no coordinates, so {name} cannot be drawn under them.")
    corners = np.vstack([part for shape in shapes for part in shape.parts])
    if sites.geographic and (np.abs(corners) > 360).any():
        raise InputError(f"{name} is not in degrees. Export it in WGS 84 (EPSG:4326).")
    around = View.around(in_metres(sites.coordinates, sites), (3, 3), margin=1)

    def overlap(points: Floats) -> bool:
        drawn = in_metres(points, sites)
        return bool(np.all((drawn.min(axis=0) <= around.high) & (drawn.max(axis=0) >= around.low)))

    if not overlap(corners):
        hint = "" if sites.geographic else " They have x and y, so it must be in the same metres."
        if sites.geographic and overlap(corners[:, ::-1]):
            hint = " Its positions look like lat, lon; GeoJSON puts lon first."
        raise InputError(f"{name} lies nowhere near the sites.{hint}")
    return [s._replace(parts=tuple(in_metres(part, sites) for part in s.parts)) for s in shapes]


def outlines(shapes: list[Shape], page: Page, extent: Floats) -> list[Spec]:
    """Return the shapes' lines around some points, and the names that have room on the page."""
    view = page.view
    low, high = np.minimum(extent.min(axis=0), view.low), np.maximum(extent.max(axis=0), view.high)
    shapes = [s._replace(parts=tuple(_thinned(s, view.pixel))) for s in shapes]
    lines = [
        run
        for shape in shapes
        if shape.dimension
        for part in shape.parts
        for run in _within(part, low, high)
    ]
    dots = [part for shape in shapes if not shape.dimension for part in shape.parts]
    points = np.vstack([np.empty((0, 2)), *dots])
    points = points[np.all((points >= low) & (points <= high), axis=1)]
    style = {"name": "Backdrop", "showlegend": False, "hoverinfo": "skip"}
    return [
        paths(lines, 0) | style | {"line": {"color": theme.translucent(COLOUR, 0.5), "width": 1}},
        xy(points) | style | {"mode": "markers", "marker": {"color": COLOUR, "size": 3}},
        _names(shapes, page) | style,
    ]


def _thinned(shape: Shape, pixel: float) -> list[Floats]:
    """Drop each point that shares a pixel with the one before."""
    moves = [np.diff(part // pixel, axis=0, prepend=np.nan).any(axis=1) for part in shape.parts]
    return [part[moved] for part, moved in zip(shape.parts, moves, strict=True)]


def _within(line: Floats, low: Floats, high: Floats) -> list[Floats]:
    """Return the runs of a line whose segments may touch a box."""
    start, end = line[:-1], line[1:]
    touches = np.all((np.maximum(start, end) >= low) & (np.minimum(start, end) <= high), axis=1)
    ends = np.flatnonzero(np.diff(touches, prepend=False, append=False)).reshape(-1, 2)
    return [line[first : last + 1] for first, last in ends]


def _names(shapes: list[Shape], page: Page) -> Spec:
    """Name the largest shapes, each as near to the middle of its visible part as there is room."""
    named: dict[str, Floats] = {}
    for shape in sorted(shapes, key=lambda s: -np.ptp(np.vstack(s.parts), axis=0).sum()):
        if not shape.name or shape.name in named or len(named) == MOST_NAMES:
            continue
        if len(spots := _spots(shape, page.view)):
            spots = spots[np.argsort(np.linalg.norm(spots - spots.mean(axis=0), axis=1))]
            spots = spots[: len(spots) // 2 + 2]  # those further out might name a neighbour
            if (chosen := page.claim(spots, theme.clipped(shape.name), FONT)) is not None:
                named[shape.name] = spots[chosen]
    return xy(np.reshape(list(named.values()), (-1, 2))) | {
        "mode": "text",
        "text": [f"<i>{text(theme.clipped(name))}</i>" for name in named],
        "textfont": {"color": COLOUR, "size": FONT, "shadow": HALO},
    }


def _spots(shape: Shape, view: View) -> Floats:
    """Return where in the view a shape's name could stand."""
    corners = np.vstack(shape.parts)
    low = np.maximum(corners.min(axis=0), view.low)
    high = np.minimum(corners.max(axis=0), view.high)
    if (low > high).any():
        return corners[:0]
    if shape.dimension == 0:
        return corners[0] + view.pixel * FONT * np.array([(0, 1), (0, -1)])
    start, end = (np.vstack([p[cut] for p in shape.parts]) for cut in (np.s_[:-1], np.s_[1:]))
    if shape.dimension == 1:
        along = np.linspace(start, end, 9).reshape(-1, 2)
        return along[view.holds(along)][:: len(along) // 200 + 1]
    spots = []
    for y in np.linspace(low[1], high[1], 18)[1:-1]:  # inside, edges to the left are odd in number
        crossed = (start[:, 1] > y) != (end[:, 1] > y)
        (x0, y0), (x1, y1) = start[crossed].T, end[crossed].T
        edges, across = (
            np.sort(x0 + (y - y0) * (x1 - x0) / (y1 - y0)),
            np.linspace(low[0], high[0], 18),
        )
        spots += [(x, y) for x in across[1:-1] if np.searchsorted(edges, x) % 2]
    return np.reshape(spots, (-1, 2))


def tile_images(address: str, sites: Places, view: View) -> list[Spec]:
    """Return the tiles that cover a view. Only the browser that shows the map fetches them."""
    tile_host(address)
    if sites.coordinates is None or not sites.geographic:
        raise InputError("Street tiles need sites with lat and lon.")
    equator = 2 * np.pi * EARTH_RADIUS * np.cos(np.radians(sites.coordinates[0, 1]))
    zoom = int(np.clip(np.round(np.log2(equator / TILE_PIXELS / view.pixel)), 0, DEEPEST_ZOOM))
    side = 2**zoom
    lon, lat = in_degrees(np.array([view.low, view.high]), sites).T
    north = np.arcsinh(np.tan(np.radians(lat.clip(-MERCATOR_LIMIT, MERCATOR_LIMIT))))
    left, right = np.floor(side * (lon / 360 + 0.5)).astype(int).tolist()
    bottom, top = np.floor(side * (0.5 - north / (2 * np.pi))).astype(int).tolist()

    def corner(x: int, y: int) -> Floats:
        latitude = np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * y / side))))
        return in_metres(np.array([360 * (x / side - 0.5), latitude]), sites)

    def image(x: int, y: int) -> Spec:
        (west, upper), (east, lower) = corner(x, y).tolist(), corner(x + 1, y + 1).tolist()
        values = {"z": zoom, "x": x % side, "y": y}
        source = re.sub(r"\{([zxy])\}", lambda found: str(values[found[1]]), address)
        place = {"x": west, "y": upper, "sizex": east - west, "sizey": upper - lower}
        style = {"xref": "x", "yref": "y", "sizing": "stretch", "layer": "below", "opacity": 0.6}
        return {"source": source} | place | style

    return [image(x, y) for y in range(top, bottom + 1) for x in range(left, right + 1)]


def tile_host(address: object) -> str:
    """Return the host of a tile server's address, having checked its form."""
    if isinstance(address, str) and re.match(r"https?://[\w.:@-]+/", address):
        fields = set(re.findall(r"\{(.*?)\}", address))
        if fields == {"z", "x", "y"} and (host := urlsplit(address).hostname):
            return host
    raise InputError(
        f"tiles is {address!r:.80}; give a tile server's address with {{z}}, {{x}} and {{y}} and "
        "no other braces, such as https://tiles.example.org/{z}/{x}/{y}.png."
    )
