"""Grouping stations into zones, by k-means weighted with their trips."""

import numpy as np

from bsslab._support.checks import Floats, Indices

_STARTS, _STEPS = 10, 100


def cluster(degrees: Floats, weight: Floats, zones: int) -> tuple[Indices, Floats]:
    """Return each station's zone and each zone's centre (lon, lat). The busiest zone is first.

    There are fewer zones than asked for where the stations have fewer distinct positions.
    """
    lon, lat = np.radians(degrees).T
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    rng = np.random.default_rng(0)
    tries = [_lloyd(points, weight, _seeds(points, weight, zones, rng)) for _ in range(_STARTS)]
    _, zone, centres = min(tries, key=lambda attempt: attempt[0])
    order = np.argsort(-np.bincount(zone, weight), kind="stable")
    x, y, z = centres[order].T
    centres = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
    return np.argsort(order)[zone], centres


def _seeds(points: Floats, weight: Floats, zones: int, rng: np.random.Generator) -> Floats:
    """Draw starting centres that lie far apart (k-means++)."""
    chosen, nearest = list[int](), np.full(len(points), 4.0)  # the most, on a unit sphere
    while len(chosen) < zones and (pull := weight * nearest).any():
        chosen.append(rng.choice(len(points), p=pull / pull.sum()))
        nearest = np.minimum(nearest, ((points - points[chosen[-1]]) ** 2).sum(axis=1))
    return points[chosen]


def _lloyd(points: Floats, weight: Floats, centres: Floats) -> tuple[float, Indices, Floats]:
    from scipy.spatial.distance import cdist  # slow to load, and only an import needs it

    zone = np.full(len(points), -1)
    for _ in range(_STEPS):
        previous = zone
        zone = np.unique(cdist(points, centres).argmin(axis=1), return_inverse=True)[1]
        sums = np.column_stack([np.bincount(zone, weight * axis) for axis in points.T])
        centres = sums / np.bincount(zone, weight)[:, None]
        if np.array_equal(zone, previous):
            break
    return float(np.sum(weight * ((points - centres[zone]) ** 2).sum(axis=1))), zone, centres
