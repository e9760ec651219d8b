"""What is drawn under a map: the outlines, lines, points and names of a GeoJSON file."""

import numpy as np
import shapely
from numpy.typing import NDArray

from bsslab._support.atomic import PathLike, as_path
from bsslab._support.checks import InputError
from bsslab._support.types import Floats, Texts
from bsslab.model.instance import Instance
from bsslab.model.places import Places
from bsslab.planning.figures.geojson import read_backdrop
from bsslab.plots import _theme as theme
from bsslab.plots._labels import LabelPlacer, Window, half_size
from bsslab.plots._positions import in_metres
from bsslab.plots._traces import Spec, dots, paths

COLOUR, FONT = "#8a7f70", 11
MOST_NAMES = 30
POINT, LINE, POLYGON = 0, 1, 2  # shapely's dimensions


def backdrop_traces(
    path: PathLike | None, instance: Instance, placer: LabelPlacer | None, all_sites: bool
) -> list[Spec]:
    """Return the file's shapes and the instance's streets, where they lie in the placer's window.

    With `all_sites`, a reader can also zoom out.
    """
    sites, streets = instance.sites, shapely.from_wkt(instance.streets, on_invalid="ignore")
    named = [] if path is None else read_backdrop(as_path(path))
    if placer is None:
        raise InputError("The sites have no coordinates, so a backdrop cannot be drawn under them.")
    names, shapes = zip(*named, *(("", line) for line in streets), strict=True)
    if path is not None:
        _check_position(as_path(path).name, shapely.get_coordinates(shapes[: len(named)]), sites)
    projected = shapely.transform(shapes, lambda points: in_metres(points, sites))
    low, high, pixel = placer.window
    if all_sites:
        extent = np.vstack([low, high, placer.markers])
        low, high = extent.min(axis=0), extent.max(axis=0)
    is_polygon = shapely.get_dimensions(projected) == POLYGON
    outlines = np.where(is_polygon, shapely.boundary(projected), projected)
    thinned = shapely.simplify(outlines, pixel / 2, preserve_topology=False)
    parts = shapely.get_parts(shapely.clip_by_rect(thinned, *low, *high))
    is_point = shapely.get_dimensions(parts) == POINT
    lines = (shapely.get_coordinates(part).round() for part in parts[~is_point])
    traces = [
        paths(lines, "Backdrop", theme.translucent(COLOUR, 0.5), 1),
        dots(shapely.get_coordinates(parts[is_point]), "Backdrop", COLOUR, 3),
        _names(names, projected, placer),
    ]
    return [trace | {"showlegend": False} for trace in traces]


def _check_position(file: str, points: Floats, sites: Places) -> None:
    """Refuse a backdrop that is far from the sites, and name the likely cause."""
    if sites.geographic and (np.abs(points) > 360).any():
        raise InputError(f"{file} is not in degrees. Export it in WGS 84 (EPSG:4326).")
    # This window is three times as wide as the town.
    low, high, _ = Window.around(in_metres(np.asarray(sites.coordinates), sites), (3, 3), margin=1)

    def is_near(points: Floats) -> np.bool:
        drawn = in_metres(points, sites)
        return np.all((drawn.min(axis=0) <= high) & (drawn.max(axis=0) >= low))

    if not is_near(points):
        hint = "" if sites.geographic else " They have x and y, so it must be in the same metres."
        if sites.geographic and is_near(points[:, ::-1]):
            hint = " Its positions look like lat, lon; GeoJSON puts lon first."
        raise InputError(f"{file} lies nowhere near the sites.{hint}")


def _names(names: Texts, shapes: NDArray[np.object_], placer: LabelPlacer) -> Spec:
    """Name the largest shapes, each as near to the middle of its visible part as there is room."""
    window, named = placer.window, dict[str, Floats]()
    visible = shapely.STRtree(shapes).query(shapely.box(*window.low, *window.high))
    for k in visible[np.argsort(-shapely.length(shapely.envelope(shapes[visible])))]:
        name = theme.clipped(names[k])
        if not name or name in named or len(named) == MOST_NAMES:
            continue
        if len(spots := _spots(shapes[k], window)):
            spots = spots[np.argsort(np.linalg.norm(spots - spots.mean(axis=0), axis=1))]
            spots = spots[: len(spots) // 2 + 2]  # further out, it could seem to name a neighbour
            if (chosen := placer.claim(spots, half_size(name, FONT))) is not None:
                named[name] = spots[chosen]
    return dots(
        list(named.values()),
        "Backdrop",
        COLOUR,
        0,
        mode="text",
        text=[f"<i>{theme.text(name)}</i>" for name in named],
        textfont_color=COLOUR,
        textfont_size=FONT,
        textfont_shadow=theme.HALO,
    )


def _spots(shape: shapely.Geometry, window: Window) -> Floats:
    """Return positions for a name: above or below a point, along a line, or inside a polygon."""
    dimension, step = shapely.get_dimensions(shape), FONT * window.pixel
    if dimension == POINT:
        return shapely.get_coordinates(shape) + np.array([(0, step), (0, -step)])
    if dimension == LINE:
        visible = shapely.clip_by_rect(shape, *window.low, *window.high)
        return shapely.get_coordinates(shapely.segmentize(visible, step / 2))
    low, high = np.clip(np.reshape(shape.bounds, (2, 2)), window.low, window.high)
    x, y = np.meshgrid(*np.linspace(low, high, 18)[1:-1].T)
    inside = shapely.contains_xy(shape, x, y)
    return np.column_stack([x[inside], y[inside]])
