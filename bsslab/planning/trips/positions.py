"""Reading positions: from two columns, or from one that holds points or polygons."""

import re

import numpy as np

from bsslab._support.types import Floats
from bsslab.files.table import Table

_PAIR = re.compile(
    r"""(?ix) (-?\d{1,3}\.\d+) [,;\s'"]+ (?:l[a-z]+\W+?)? (-?\d{1,3}\.\d+)
    | point \D+? (-?\d+\.?\d*) [,\s]+ (-?\d+\.?\d*)"""
)
_LON_FIRST = re.compile(r"(?i)point|coordinates|^\W*(lon|lng|c\()")


def positions(table: Table, roles: dict[str, int], owner: str) -> tuple[Floats, Floats]:
    """Return latitudes and longitudes, with NaN where there are none."""
    lat, lon = roles.get(f"{owner}_lat"), roles.get(f"{owner}_lon")
    if lat is None or lat != lon:
        return table[lat].loose_numbers(90), table[lon].loose_numbers(180)
    which, texts = table[lat].distinct()
    return tuple(np.array(list(map(point_in, texts)))[which].T)


def point_in(text: str) -> tuple[float, float]:
    """Return the latitude and longitude in a cell. For a polygon or a line, it is a point inside.

    A bare pair has its latitude first. WKT and GeoJSON have the longitude first.
    """
    if re.search(r"(?i)(polygon|linestring)\W", text):
        import shapely

        read = shapely.from_geojson if "{" in text else shapely.from_wkt
        shape = read(text.replace("'", '"').split(";")[-1], on_invalid="ignore")  # after SRID=4326;
        text = f"{shapely.point_on_surface(shape)}"
    if not (pair := _PAIR.search(text)):
        return np.nan, np.nan
    first, second = map(float, filter(None, pair.groups()))
    return (second, first) if _LON_FIRST.search(text) else (first, second)
