"""Splitting polygons that are too large to walk across into cells."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from bsslab._support.types import Flags, Floats
from bsslab.planning import geo
from bsslab.planning.trips.geography import points_of
from bsslab.planning.trips.stations import by_id

MOST_CELLS = 1000  # cells grow until there are no more, unless there are more zones
TO_CENTRE = 0.38  # the mean distance to the centre of a square, as a share of its side
LARGE = 2  # a zone with the area of more cells than this is split


def _shapes(zones: pd.DataFrame) -> Any:
    shapes = geo.geopandas().GeoSeries(zones["shape"], crs=geo.DEGREES)
    return shapes.to_crs(geo.local_metres(points_of(zones))).make_valid()


def thinly_settled(zones: pd.DataFrame, ends: Floats, size: float, least: float) -> Flags:
    """Return the large zones with few trip ends for their area. Nothing shows where those are.

    `least` is a share of the density where the median trip ends.
    """
    area = _shapes(zones).area.fillna(1).to_numpy()
    usual = np.quantile(ends / area, 0.5, weights=ends, method="inverted_cdf")
    return (area > LARGE * size**2) & (ends > 0) & (ends / area < least * usual)


def cells_of(zones: pd.DataFrame, size: float) -> tuple[pd.DataFrame, float]:
    """Return the cells, and their size in metres, which may be more than was asked for.

    Each has its `zone`, id, name, lon, lat, `share` of the zone, and internal `walk`. A small zone,
    or a point, is one cell. People are taken to be spread evenly over a zone.
    """
    shapes = _shapes(zones)
    area = shapes.area.fillna(0)
    while np.maximum(area / size**2, 1).sum() > max(MOST_CELLS, len(zones)):
        size += 50
    points = dict(zip(zones.index, points_of(zones)[:, None], strict=True))
    for zone, shape in shapes[area > LARGE * size**2].items():
        low, high = np.reshape(shape.bounds, (2, 2)) / size
        grid = size * np.mgrid[round(low[0]) : high[0], round(low[1]) : high[1]].reshape(2, -1).T
        if len(inside := grid[shapely.contains_xy(shape, grid)]):
            points[zone] = geo.projected(inside, shapes.crs, geo.DEGREES).round(6)
    parts = pd.Series(map(len, points.values()), zones.index)
    cells = zones.assign(zone=zones.index, share=1 / parts, walk=TO_CENTRE * np.sqrt(area / parts))
    cells = cells.loc[zones.index.repeat(parts)].reset_index(drop=True)
    cells[["lon", "lat"]] = np.vstack(list(points.values()))
    number = "/" + (cells.groupby("zone").cumcount() + 1).astype(str)
    for label in "id", "name":
        cells[label] += number.where((cells["share"] < 1) & (cells[label] != ""), "")
    return by_id(cells).reset_index(drop=True), size
