"""Splitting polygons that are too large to walk across into cells."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from bsslab._support.checks import Flags, Floats
from bsslab.planning import geo
from bsslab.planning.trips.geography import points_of

SPACING = 400  # metres between cells
MOST_CELLS = 1000  # the spacing grows until there are no more, unless there are more zones
THIN = 0.1  # of the density where the median trip ends
TO_CENTRE = 0.38  # the mean distance to the centre of a square, as a share of its side


def _shapes(zones: pd.DataFrame, crs: str) -> Any:
    return geo.geopandas().GeoSeries(zones["shape"], crs=geo.DEGREES).to_crs(crs).make_valid()


def thinly_settled(zones: pd.DataFrame, ends: Floats) -> Flags:
    """Return the large zones with few trip ends for their area. Nothing shows where those are."""
    area = _shapes(zones, geo.local_metres(points_of(zones))).area.fillna(1).to_numpy()
    usual = np.quantile(ends / area, 0.5, weights=ends, method="inverted_cdf")
    return (area > 2 * SPACING**2) & (ends / area < THIN * usual)


def cells_of(zones: pd.DataFrame) -> pd.DataFrame:
    """Return each cell's `zone`, id, name, lon, lat, `share` of the zone, and internal `walk`.

    A small zone, or a point, is one cell. People are taken to be spread evenly over a zone.
    """
    crs = geo.local_metres(points_of(zones))
    shapes, spacing = _shapes(zones, crs), SPACING
    area = shapes.area.fillna(0)
    while np.maximum(area / spacing**2, 1).sum() > max(MOST_CELLS, len(zones)):
        spacing += 50
    points = dict(zip(zones.index, points_of(zones)[:, None], strict=True))
    for zone, shape in shapes[area > 2 * spacing**2].items():
        low, high = np.reshape(shape.bounds, (2, 2)) / spacing
        grid = spacing * np.mgrid[round(low[0]) : high[0], round(low[1]) : high[1]].reshape(2, -1).T
        if len(inside := grid[shapely.contains_xy(shape, grid)]):
            points[zone] = geo.projected(inside, crs, geo.DEGREES).round(6)
    parts = pd.Series(map(len, points.values()), zones.index)
    cells = zones[["id", "name"]].assign(zone=zones.index, share=1 / parts)
    cells = cells.assign(walk=TO_CENTRE * np.sqrt(area / parts)).loc[zones.index.repeat(parts)]
    cells[["lon", "lat"]] = np.vstack(list(points.values()))
    number = cells.groupby("zone").cumcount() + 1
    cells["id"] += np.where(cells["share"] < 1, "/" + number.astype(str), "")
    return cells.reset_index(drop=True)
