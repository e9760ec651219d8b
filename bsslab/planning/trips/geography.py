"""Positions in degrees, and the distances between them. A point is (lon, lat)."""

import numpy as np
import pandas as pd

from bsslab._support.types import Flags, Floats, Indices
from bsslab.model.places import great_circle

FAR = 25_000  # metres without a station, which separate one group of stations from another
OTHER_CITY = 100_000


def points_of(places: pd.DataFrame) -> Floats:
    return places[["lon", "lat"]].to_numpy(dtype=float)


def located(lat: Floats, lon: Floats) -> Flags:
    """Return which coordinates are valid. Operators write 0 for an unknown position."""
    possible = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
    return possible & (lat != 0) & ((lon != 0) | (lat != np.rint(lat)))


def is_rounded(points: Floats) -> Flags:
    """Return which points have only two decimals, and so are known only to about 1 km."""
    return abs(points - points.round(2)).max(axis=1) < 1e-5


def on_sphere(points: Floats) -> Floats:
    """Return points on a unit sphere, where distances are also right across the 180th meridian."""
    lon, lat = np.radians(points).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def from_middle(points: Floats, city: Floats) -> Floats:
    """Return the metres from each point to the median of the city's points."""
    return great_circle(points, np.quantile(city, 0.5, axis=0, method="lower"))


def to_nearest(points: Floats, targets: Floats) -> tuple[Floats, Indices]:
    """Return the metres from each point to the nearest target, and which that is."""
    from scipy.spatial import KDTree  # slow to load, and only an import needs it

    nearest = KDTree(on_sphere(targets)).query(on_sphere(points))[1]
    return great_circle(points, targets[nearest]), nearest


def on_grid(points: Floats, decimals: int) -> tuple[Indices, Floats]:
    """Round the points to a grid. Return each point's cell, and the position of each cell."""
    cell, cells = pd.factorize(points.round(decimals) @ [1, 1j], sort=True, use_na_sentinel=False)
    return cell, np.column_stack([cells.real, cells.imag])
