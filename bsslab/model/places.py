"""Origins, destinations and sites, and the distances between them."""

from collections import Counter

import numpy as np

from bsslab._support.checks import InputError
from bsslab._support.types import Floats, Texts, frozen, read_only, set_fields

EARTH_RADIUS = 6_371_008.8  # metres


@frozen
class Places:
    """Labelled points. Coordinates are rows of (x, y) in metres, or (lon, lat) if `geographic`."""

    ids: Texts
    names: Texts = ()  # the ids, where none are given
    coordinates: Floats | None = None
    geographic: bool = False

    def __post_init__(self) -> None:
        set_fields(self, ids=tuple(map(str, self.ids)))
        set_fields(self, names=tuple(map(str, self.names)) or self.ids)
        for place, times in Counter(self.ids).items():
            if times > 1:
                raise InputError(f"The id {place!r} appears {times} times; ids must differ.")
        if len(self.names) != len(self.ids):
            raise InputError(f"There are {len(self.names)} names for {len(self.ids)} ids.")
        if self.coordinates is not None:
            points = np.array(self.coordinates, dtype=np.float64)
            if points.shape != (len(self), 2) or not np.isfinite(points).all():
                raise InputError("Every place needs two finite coordinates, or none may have any.")
            if self.geographic and (np.abs(points) > (180, 90)).any():
                raise InputError("lat must be from -90 to 90, and lon from -180 to 180.")
            set_fields(self, coordinates=read_only(points))

    def __len__(self) -> int:
        return len(self.ids)


def distances(start: Places, end: Places) -> Floats:
    """Return the metres from each start to each end: great-circle, or Euclidean."""
    if start.coordinates is None or end.coordinates is None:
        raise InputError("Distances need coordinates at both ends.")
    if start.geographic != end.geographic:
        raise InputError("Coordinates mix lat, lon with x, y; use one kind throughout.")
    here, there = start.coordinates[:, None], end.coordinates[None]
    return great_circle(here, there) if start.geographic else np.linalg.norm(here - there, axis=2)


def great_circle(here: Floats, there: Floats) -> Floats:
    """Return the metres between corresponding points of (lon, lat), by the haversine formula."""
    here, there = np.radians(here), np.radians(there)
    half = np.sin((here - there) / 2) ** 2
    chord = half[..., 1] + np.cos(here[..., 1]) * np.cos(there[..., 1]) * half[..., 0]
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(chord, 1)))
