"""Zones: one for each station, or groups of places found by k-means weighted with their trips."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from bsslab._support import limits
from bsslab._support.types import Floats, Indices
from bsslab.model.places import EARTH_RADIUS, great_circle
from bsslab.planning.trips import geography
from bsslab.planning.trips.notes import note
from bsslab.planning.trips.stations import titles

MAX_ZONES = math.isqrt(limits.MAX_PAIRS)
DOCKLESS_ZONES, DOCKLESS_SPACING = 500, 400  # default maximum zones; metres between their seeds
_STARTS, _STEPS = 10, 100
_MAX_POINTS = 5_000  # for k-means; more points are first merged on a grid


@dataclass(frozen=True)
class Zoning:
    """The zones, and the zone of each place."""

    zone: Indices  # by place
    to_centre: Floats  # metres, by place
    centres: pd.DataFrame  # id, name, lon, lat, trips
    grouped: bool  # false if each station is its own zone

    def __len__(self) -> int:
        return len(self.centres)


def make_zones(places: pd.DataFrame, asked: int | None, dockless: bool) -> Zoning:
    """Return the zones that were asked for. By default, a station is a zone."""
    if asked is None and not dockless:
        if len(places) <= MAX_ZONES:
            return Zoning(np.arange(len(places)), np.zeros(len(places)), places, grouped=False)
        asked = MAX_ZONES
        note(f"The {len(places):,} stations were grouped into {asked:,} zones, the limit.")
    points, trips = geography.points_of(places), places["trips"].to_numpy()
    spacing = 0 if asked else DOCKLESS_SPACING
    zone, centres = cluster(points, trips, asked or DOCKLESS_ZONES, spacing)
    if asked and len(centres) < asked:
        note(f"There are too few places for {asked} zones, so {len(centres)} were made.")
    zones = pd.DataFrame(centres.round(5), columns=["lon", "lat"])
    zones["id"] = [f"z{number + 1}" for number in zones.index]
    zones["name"] = titles(places)[places["trips"].groupby(zone).idxmax()].to_numpy()
    zones["trips"] = np.bincount(zone, trips)
    return Zoning(zone, great_circle(points, centres[zone]), zones, grouped=True)


def cluster(
    degrees: Floats, weight: Floats, most: int, spacing: float = 0
) -> tuple[Indices, Floats]:
    """Return each point's zone and each zone's centre (lon, lat). The busiest zone is first.

    There are fewer zones than `most` where no more seeds fit `spacing` metres apart.
    """
    points, mass = geography.on_sphere(degrees), weight
    if len(points) > _MAX_POINTS:
        points, mass = _means(points, weight, geography.on_grid(degrees, 3)[0])
    rng = np.random.default_rng(0)
    starts = _STARTS if most <= 200 else 1  # with many zones, restarts gain little
    tries = [_lloyd(points, mass, _seeds(points, mass, most, spacing, rng)) for _ in range(starts)]
    x, y, z = min(tries, key=lambda attempt: attempt[0])[1].T
    centres = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
    zone = geography.to_nearest(degrees, centres)[1]
    trips = np.bincount(zone, weight, len(centres))
    order = np.argsort(-trips, kind="stable")
    return np.argsort(order)[zone], centres[order[: np.count_nonzero(trips)]]


def _seeds(points: Floats, weight: Floats, most: int, spacing: float, rng: Generator) -> Floats:
    """Draw starting centres that lie far apart (k-means++)."""
    chosen, squared = list[int](), np.full(len(points), 4.0)  # the largest possible
    while len(chosen) < most and (pull := weight * squared).any():
        chosen.append(rng.choice(len(points), p=pull / pull.sum()))
        squared = np.minimum(squared, ((points - points[chosen[-1]]) ** 2).sum(axis=1))
        squared[squared < (spacing / EARTH_RADIUS) ** 2] = 0
    return points[chosen]


def _lloyd(points: Floats, weight: Floats, centres: Floats) -> tuple[float, Floats]:
    """Run Lloyd's algorithm until no centre moves. Return the squared error and the centres."""
    from scipy.spatial import KDTree

    for _ in range(_STEPS):
        away, zone = KDTree(centres).query(points)
        previous, centres = centres, _means(points, weight, zone)[0]
        if np.array_equal(centres, previous):
            break
    return float(weight @ away**2), centres


def _means(points: Floats, weight: Floats, group: Indices) -> tuple[Floats, Floats]:
    """Return the centre and the weight of each group whose weight is not 0."""
    mass = np.bincount(group, weight).astype(float)
    sums = np.column_stack([np.bincount(group, weight * axis) for axis in points.T])
    return sums[mass > 0] / mass[mass > 0, None], mass[mass > 0]
