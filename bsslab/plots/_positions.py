"""Where places are drawn: on a map in metres, or in a schematic if they have no coordinates."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bsslab._support.types import Floats
from bsslab.model.instance import Instance
from bsslab.model.places import EARTH_RADIUS, Places
from bsslab.plots._labels import LabelPlacer, Window

MOST_LABELS = 24  # a map with more places names only the busiest stations
# Labels are placed for a small map, in pixels. They are a little smaller than the drawn ones, so
# that they may touch on a phone, and are apart on any larger screen.
SMALLEST_MAP = (410, 310)
SITE_RADIUS, ZONE_RADIUS, FONT = 8, 4, 10


class Layer(NamedTuple):
    """The places of one kind."""

    kind: str
    places: Places
    points: Floats
    sides: list[str] | None = None  # the text position of each name, if all names have room


def layers(instance: Instance) -> list[Layer]:
    """Return the sites, and then any origins and destinations that are drawn apart from them."""
    return _layers(instance.sites, instance.origins, instance.destinations)


@lru_cache(maxsize=8)
def _layers(sites: Places, origins: Places, destinations: Places) -> list[Layer]:
    if sites.coordinates is None:
        return [
            _ring(sites),
            _column("Origin", origins, -1.7, "middle left"),
            _column("Destination", destinations, 1.7, "middle right"),
        ]
    zones = {"Origin": origins, "Destination": destinations}
    if origins.names == destinations.names and _points(origins) == _points(destinations):
        each_is_a_site = set(_points(origins)) <= set(_points(sites))
        zones = {} if each_is_a_site else {"Zone": origins}
    return _with_names(
        [
            Layer(kind, places, in_metres(places.coordinates, sites))
            for kind, places in ({"Site": sites} | zones).items()
            if places.coordinates is not None and places.geographic == sites.geographic
        ]
    )


def _points(places: Places) -> list[tuple[float, ...]]:
    return [] if places.coordinates is None else list(map(tuple, places.coordinates))


def in_metres(points: Floats, sites: Places) -> Floats:
    """Project points from the sites' coordinates to metres east and north of the first site."""
    if sites.coordinates is None or not sites.geographic:
        return points
    centre = sites.coordinates[0]
    return ((points - centre + 180) % 360 - 180) * metres_per_degree(centre)


def metres_per_degree(centre: Floats) -> Floats:
    return np.radians(EARTH_RADIUS) * np.array([np.cos(np.radians(centre[1])), 1])


def _ring(sites: Places) -> Layer:
    angle = 2 * np.pi * (np.arange(len(sites)) + 0.5) / len(sites)
    x, y = np.sin(angle), np.cos(angle)
    rows = np.select([y > 0.55, y < -0.55], ["top ", "bottom "], "middle ")
    columns = np.select([x > 0.25, x < -0.25], ["right", "left"], "center")
    sides = (rows + columns).tolist() if len(sites) <= 32 else None
    return Layer("Site", sites, np.column_stack([x, y]), sides)


def _column(kind: str, places: Places, x: float, side: str) -> Layer:
    size = len(places)
    points = np.array([(x, 1.25 - 2.5 * (k + 0.5) / size) for k in range(size)])
    return Layer(kind, places, points, [side] * size if size <= 20 else None)


def _with_names(layers: list[Layer]) -> list[Layer]:
    """Name the places of every layer if there is room, or else the sites alone, or else none."""
    points = np.vstack([layer.points for layer in layers])
    radius = np.where(np.arange(len(points)) < len(layers[0].points), SITE_RADIUS, ZONE_RADIUS)
    for named in (layers, layers[:1]):
        names = dict(enumerate(name for layer in named for name in layer.places.names))
        placer = LabelPlacer(Window.around(points, SMALLEST_MAP, 45), points, radius, FONT)
        if len(names) <= MOST_LABELS and placer.label_all(names):
            sides = (placer.labels[k].side for k in names)
            done = [layer._replace(sides=[next(sides) for _ in layer.points]) for layer in named]
            return done + layers[len(named) :]
    return layers
