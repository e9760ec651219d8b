"""From an instance to the tables of instance format 1."""

import numpy as np
import pandas as pd

from bsslab._support.checks import Floats, InputError
from bsslab.model.instance import Instance
from bsslab.model.places import Places, distances


def to_tables(instance: Instance) -> dict[str, pd.DataFrame]:
    """Return an instance's tables, under the names that `from_tables` takes.

    A distance matrix is left out where the coordinates give the same. The name, parameters and
    other settings are not tables; they stay on the instance.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"Expected an instance, not {type(instance).__name__}; see bsslab.load.")
    origins, sites, destinations = instance.origins, instance.sites, instance.destinations
    stations = _places("station", sites).assign(
        fixed_cost=instance.fixed_cost, max_docks=instance.max_docks, status=instance.status
    )
    tables = {
        "stations": stations,
        "origins": _places("origin", origins),
        "destinations": _places("destination", destinations),
        "demand" if instance.demand.listed is None else "scenarios": _trips(instance),
    }
    for name, kind, start, end in (
        ("walk_to", "origin", origins, sites),
        ("ride", "station", sites, sites),
        ("walk_from", "station", sites, destinations),
    ):
        metres = getattr(instance, name)
        if not _follows_from_coordinates(metres, start, end):
            index = pd.Index(start.ids, name=kind)
            tables[name] = pd.DataFrame(metres, index, list(end.ids), copy=True)
    if instance.listed_lanes:
        tables["lanes"] = pd.DataFrame(list(instance.listed_lanes), columns=["from", "to", "cost"])
    return tables


def _places(kind: str, places: Places) -> pd.DataFrame:
    frame = pd.DataFrame({kind: places.ids})
    if places.names != places.ids:
        frame["name"] = places.names
    if places.coordinates is None:
        return frame
    x, y = places.coordinates.T
    return frame.assign(lat=y, lon=x) if places.geographic else frame.assign(x=x, y=y)


def _trips(instance: Instance) -> pd.DataFrame:
    listed = instance.demand.listed
    trips = instance.demand.mean[None] if listed is None else listed.trips
    written = trips > 0
    written[:, 0, 0] |= ~written.any(axis=(1, 2))  # a scenario with no trips still needs a row
    scenario, origin, destination = np.nonzero(written)
    frame = pd.DataFrame(
        {
            "origin": np.array(instance.origins.ids, dtype=object)[origin],
            "destination": np.array(instance.destinations.ids, dtype=object)[destination],
            "trips": trips[written],
        }
    )
    if listed is not None:
        frame.insert(0, "scenario", np.array(listed.names, dtype=object)[scenario])
        if (listed.probability != 1 / len(listed)).any():
            frame["probability"] = listed.probability[scenario]
    return frame


def _follows_from_coordinates(metres: Floats, start: Places, end: Places) -> bool:
    if start.coordinates is None or end.coordinates is None or start.geographic != end.geographic:
        return False
    return np.array_equal(metres, distances(start, end))
