"""Reads a backdrop: the points, lines and polygons of a GeoJSON file, with their names."""

import re
from collections.abc import Iterator
from functools import lru_cache
from math import isfinite
from pathlib import Path
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from bsslab._support.atomic import explained
from bsslab._support.checks import InputError
from bsslab._support.types import Fields
from bsslab.files.text import read_json

NAME_WORDS = ("name", "label", "title", "nom", "nome", "nombre", "naam", "navn", "namn", "nimi")


def read_backdrop(path: Path) -> list[tuple[str, shapely.Geometry]]:
    """Return each point, line and polygon with its name. An unchanged file is read only once."""
    with explained("read", path):
        status = path.stat()
    return _read(path.absolute(), (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=2)
def _read(path: Path, stamp: tuple[int, int]) -> list[tuple[str, shapely.Geometry]]:
    document = read_json(path)
    if not isinstance(document, dict) or document.get("type") == "Topology":
        raise InputError(f"{path.name} is not GeoJSON. Export it as a GeoJSON FeatureCollection.")
    features, found = document.get("features", [document]), []
    for number, feature in enumerate(features if isinstance(features, list) else [features], 1):
        try:
            if (geometry := feature.get("geometry", feature)) is not None:
                name = _name(feature.get("properties") or {})
                found += [(name, part) for part in _parts(geometry)]
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError, ShapelyError):
            raise InputError(
                f"{path.name}, feature {number}: this is not a GeoJSON geometry. It needs a type, "
                "such as Point, LineString or Polygon, and enough pairs of numbers for that type."
            ) from None
    if not found:
        raise InputError(f"{path.name} has no points, lines or polygons to draw.")
    return found


def _parts(geometry: Fields) -> Iterator[shapely.Geometry]:
    """Yield the single points, lines and polygons of a geometry, except those of zero length."""
    if geometry["type"] == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _parts(member)
    elif coordinates := geometry["coordinates"]:
        parts = shapely.get_parts(shape(geometry | {"coordinates": _flat(coordinates)}))
        yield from (part for part in parts if part.length or part.geom_type == "Point")


def _flat(coordinates: list[Any]) -> list[Any]:
    """Return nested positions without heights or empty lists, which shapely may refuse."""
    if isinstance(coordinates[0], list):
        return [_flat(inner) for inner in coordinates if inner]
    x, y = map(float, coordinates[:2])
    if not isfinite(x + y):
        raise ValueError
    return [x, y]


def _name(properties: Fields) -> str:
    """Return the property called `name`, or else one such as `WARD_NAME` or `WD21NM`."""
    texts = {
        key.strip().lower(): re.sub(r"[\s\x00-\x1f]+", " ", value).strip()
        for key, value in properties.items()
        if isinstance(value, str) and value.strip()
    }
    exact = [texts[word] for word in NAME_WORDS if word in texts]
    alike = [value for key, value in texts.items() if "name" in key or key.endswith("nm")]
    return next(iter(exact + alike), "")
