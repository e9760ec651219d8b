"""A map's backdrop: the outlines, lines and points of a GeoJSON file, with their names."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bsslab._support.checks import Floats, InputError, read_only
from bsslab.files.atomic import PathLike, as_path, explained
from bsslab.files.text import read_json

# Each type's dimension, and how many lists lie around one run of positions.
GEOMETRIES = {
    "Point": (0, -1),
    "MultiPoint": (0, 0),
    "LineString": (1, 0),
    "MultiLineString": (1, 1),
    "Polygon": (2, 1),
    "MultiPolygon": (2, 2),
}
NAME_WORDS = ("name", "label", "title", "nom", "nome", "nombre", "naam", "navn", "namn", "nimi")


class Shape(NamedTuple):
    name: str
    dimension: int  # 0 for points, 1 for lines, 2 for an area
    parts: tuple[Floats, ...]  # each is rows of (lon, lat), or of (x, y); an area's are closed


def read_backdrop(path: PathLike) -> tuple[Shape, ...]:
    """Return a file's shapes. It is read again only if it has changed."""
    path = as_path(path)
    with explained("read", path):
        status = path.stat()
    return _read(path.absolute(), (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=2)
def _read(path: Path, stamp: tuple[int, int]) -> tuple[Shape, ...]:
    document = read_json(path)
    if not isinstance(document, dict) or document.get("type") == "Topology":
        raise InputError(f"{path.name} is not GeoJSON. Export it as a GeoJSON FeatureCollection.")
    features = document.get("features", [document])
    shapes: list[Shape] = []
    for number, feature in enumerate(features if isinstance(features, list) else [features], 1):
        try:
            shapes += _shapes(feature.get("geometry", feature), _name(feature.get("properties")))
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
            raise InputError(
                f"{path.name}, feature {number}: this is no GeoJSON geometry. It needs a type "
                f"({', '.join(GEOMETRIES)}), and coordinates that are pairs of numbers."
            ) from None
    if not shapes:
        raise InputError(f"{path.name} has no points, lines or polygons to draw.")
    return tuple(shapes)


def _shapes(geometry: Any, name: str) -> Iterator[Shape]:
    if geometry is None:  # a feature may have no place
        return
    if geometry["type"] == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _shapes(member, name)
        return
    dimension, depth = GEOMETRIES[geometry["type"]]
    runs = [geometry["coordinates"]]
    if depth < 0:
        runs = [[position] for position in runs if position]
    for _ in range(depth):
        runs = [inner for outer in runs for inner in outer]
    if parts := tuple(_positions(run, closed=dimension == 2) for run in runs if run):
        yield Shape(name, dimension, parts)


def _positions(run: list[Any], closed: bool) -> Floats:
    run = [*run, run[0]] if closed and run[-1] != run[0] else run
    if not all(isinstance(position, list) for position in run):
        raise TypeError
    points = np.array([(x, y) for x, y, *_ in run], dtype=float)
    if points.ndim != 2 or not np.isfinite(points).all():
        raise ValueError
    return read_only(points)


def _name(properties: dict[str, Any] | None) -> str:
    """Return the property called `name`, or else one such as `WARD_NAME` or `WD21NM`."""
    texts = {
        key.strip().lower(): re.sub(r"[\s\x00-\x1f]+", " ", value).strip()
        for key, value in (properties or {}).items()
        if isinstance(value, str) and value.strip()
    }
    exact = [texts[word] for word in NAME_WORDS if word in texts]
    alike = [value for key, value in texts.items() if "name" in key or key.endswith("nm")]
    return next(iter(exact + alike), "")
