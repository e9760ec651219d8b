"""Where places are drawn, on a map in metres or in a schematic, and where their labels go."""

from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from bsslab._support.checks import Floats, Indices
from bsslab.model.places import EARTH_RADIUS, Places

MOST_LABELS = 24  # on a map; beyond this, only the busiest stations are named
OUTSKIRTS = 0.02  # of a large city's pick-ups, on each side, which the first view may leave out
SMALLEST_MAP = (320, 220)  # pixels; labels that are clear at this size are clear at any
SIDES = {
    "top center": (0, 1),
    "bottom center": (0, -1),
    "middle right": (1, 0),
    "middle left": (-1, 0),
    "top right": (1, 1),
    "top left": (-1, 1),
    "bottom right": (1, -1),
    "bottom left": (-1, -1),
}


class Layer(NamedTuple):
    """One kind of place. `sides` holds a position for each label, or nothing if it has no room."""

    kind: str
    places: Places
    points: Floats
    sides: tuple[str, ...] = ()


class Positions(NamedTuple):
    sites: Layer
    zones: tuple[Layer, ...]
    to_scale: bool


@lru_cache(maxsize=8)
def positions(sites: Places, origins: Places, destinations: Places) -> Positions:
    if sites.coordinates is None:
        zones = _column("Origin", origins, -1.7), _column("Destination", destinations, 1.7)
        return Positions(_ring(sites), zones, False)
    kinds = {"Site": sites, "Origin": origins, "Destination": destinations}
    if origins.names == destinations.names and np.array_equal(
        np.asarray(origins.coordinates), np.asarray(destinations.coordinates)
    ):
        kinds = {"Site": sites, "Zone": origins}
        if origins.coordinates is not None and _among(origins.coordinates, sites.coordinates):
            kinds = {"Site": sites}  # each station is its own zone
    layers = [
        Layer(kind, places, in_metres(places.coordinates, sites))
        for kind, places in kinds.items()
        if places.coordinates is not None and places.geographic == sites.geographic
    ]
    first, *rest = _with_labels(layers)
    return Positions(first, tuple(rest), True)


def _among(points: Floats, others: Floats) -> bool:
    return set(map(tuple, points.tolist())) <= set(map(tuple, others.tolist()))


def in_metres(points: Floats, sites: Places) -> Floats:
    """Return where points, given as the sites are, lie on the sites' map."""
    if sites.coordinates is None or not sites.geographic:
        return points
    centre = sites.coordinates[0]
    return ((points - centre + 180) % 360 - 180) * _degree(centre)


def in_degrees(points: Floats, sites: Places) -> Floats:
    assert sites.coordinates is not None
    return sites.coordinates[0] + points / _degree(sites.coordinates[0])


def _degree(centre: Floats) -> Floats:
    return np.radians(EARTH_RADIUS) * np.array([np.cos(np.radians(centre[1])), 1])


def busy_part(points: Floats, use: Floats) -> Floats:
    """Return the corners of a box without the outskirts, which would squeeze a city to a blot."""
    ends = [OUTSKIRTS, 1 - OUTSKIRTS]
    return np.quantile(points, ends, axis=0, weights=use, method="inverted_cdf")


def _ring(sites: Places) -> Layer:
    angle = 2 * np.pi * (np.arange(len(sites)) + 0.5) / len(sites)
    x, y = np.sin(angle), np.cos(angle)
    rows = np.select([y > 0.55, y < -0.55], ["top", "bottom"], "middle")
    columns = np.select([x > 0.25, x < -0.25], ["right", "left"], "center")
    sides = tuple(f"{row} {column}" for row, column in zip(rows, columns, strict=True))
    return Layer("Site", sites, np.column_stack([x, y]), sides * (len(sites) <= 32))


def _column(kind: str, places: Places, x: float) -> Layer:
    y = 1.25 - 2.5 * (np.arange(len(places)) + 0.5) / len(places)
    sides = ("middle left" if x < 0 else "middle right",) * len(places) * (len(places) <= 20)
    return Layer(kind, places, np.column_stack([np.full(len(places), x), y]), sides)


def _with_labels(layers: list[Layer]) -> list[Layer]:
    """Label every layer if there is room, or else the sites alone, or else nothing."""
    points = np.vstack([layer.points for layer in layers])
    points = points * np.min(SMALLEST_MAP / np.maximum(np.ptp(points, axis=0), 1e-9))
    radius = np.where(np.arange(len(points)) < len(layers[0].points), 13, 5)[:, None]
    for labelled in (layers, layers[:1]):
        names = [name for layer in labelled for name in layer.places.names]
        if len(names) <= MOST_LABELS and (sides := _clear_sides(names, points, radius)):
            rest = iter(sides)
            done = [
                layer._replace(sides=tuple(islice(rest, len(layer.points)))) for layer in labelled
            ]
            return done + layers[len(labelled) :]
    return layers


def _clear_sides(names: list[str], points: Floats, radius: Indices) -> list[str]:
    """Move each label in turn to where it covers least. Return nothing if much stays covered."""
    size, half = len(names), np.array([(4 * len(name), 7) for name in names])
    options = points[:size, None] + np.array(list(SIDES.values())) * (half + radius[:size])[:, None]
    middle, reach = (points[:, 0].max() + points[:, 0].min()) / 2, SMALLEST_MAP[0] / 2 + 45
    outside = 14 * np.maximum(np.abs(options[..., 0] - middle) + half[:, :1] - reach, 0)
    sizes, chosen, covered = np.vstack([half, radius * (1, 1)]), np.zeros(size, int), np.zeros(size)
    for k in [*range(size)] * 4:
        centres = np.vstack([options[np.arange(size), chosen], points])
        overlap = np.maximum(sizes + half[k] - np.abs(centres - options[k][:, None]), 0).prod(
            axis=2
        )
        costs = overlap.sum(axis=1) - overlap[:, k] + outside[k]
        chosen[k], covered[k] = costs.argmin(), costs.min()
    return [list(SIDES)[k] for k in chosen] if covered.max() < 80 else []
