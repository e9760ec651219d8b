"""Where places are drawn: on a map in metres, or in a schematic."""

from typing import NamedTuple

import numpy as np

from bsslab._model.checks import Floats
from bsslab._model.instance import Instance
from bsslab._model.places import EARTH_RADIUS, Places


class Positions(NamedTuple):
    sites: Floats
    origins: Floats | None
    destinations: Floats | None
    to_scale: bool


def positions(instance: Instance) -> Positions:
    sites = instance.sites
    if sites.coordinates is None:
        angle = 2 * np.pi * (np.arange(len(sites)) + 0.5) / len(sites)
        ring = np.column_stack([np.sin(angle), np.cos(angle)])
        return Positions(
            ring, _column(instance.origins, -1.7), _column(instance.destinations, 1.7), False
        )
    centre = sites.coordinates[0]

    def metres(places: Places) -> Floats | None:
        if places.coordinates is None or places.geographic != sites.geographic:
            return None
        if not places.geographic:
            return places.coordinates
        degrees = (places.coordinates - centre + 180) % 360 - 180
        return EARTH_RADIUS * np.radians(degrees) * (np.cos(np.radians(centre[1])), 1)

    points = metres(sites)
    assert points is not None
    return Positions(points, metres(instance.origins), metres(instance.destinations), True)


def _column(places: Places, x: float) -> Floats:
    y = 1.1 - 2.2 * (np.arange(len(places)) + 0.5) / len(places)
    return np.column_stack([np.full(len(places), x), y])


def label_sides(points: Floats, others: Floats) -> list[str]:
    """Put each label above or below its point, whichever faces away from its neighbours."""
    offset = points[:, None] - others[None]
    distance = np.hypot(offset[..., 0] / 2, offset[..., 1])  # labels are wider than they are tall
    push = (offset[..., 1] / np.where(distance > 0, distance, np.inf) ** 4).sum(axis=1)
    return ["top center" if up >= 0 else "bottom center" for up in push]


def outward_sides(ring: Floats) -> list[str]:
    rows = np.select([ring[:, 1] > 0.4, ring[:, 1] < -0.4], ["top", "bottom"], "middle")
    columns = np.select([ring[:, 0] > 0.4, ring[:, 0] < -0.4], ["right", "left"], "center")
    return [f"{row} {column}" for row, column in zip(rows, columns, strict=True)]
