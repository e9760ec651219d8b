"""From an instance to its tables."""

from contextlib import suppress
from dataclasses import asdict

import numpy as np
import pandas as pd

from bsslab._support.checks import InputError, name_of
from bsslab.model.instance import Instance, check_instance
from bsslab.model.places import Places, distances


def to_tables(instance: Instance) -> dict[str, pd.DataFrame]:
    """Return an instance's tables, under the names that `from_tables` takes.

    A distance matrix is left out where the coordinates give the same. The name, parameters,
    `max_stations` and other settings are not tables; they stay on the instance.

    Parameters
    ----------
    instance : Instance

    Returns
    -------
    dict of str to pandas.DataFrame
        Copies, which may be edited.

    Raises
    ------
    InputError
        If the instance draws its demand from a function, which no table can hold.

    Examples
    --------
    >>> import bsslab
    >>> list(bsslab.to_tables(bsslab.load("paper-1"))["demand"])
    ['origin', 'destination', 'trips']
    """
    if (sampler := check_instance(instance).demand.sampler) is not None:
        raise InputError(
            f"{instance.name} draws its demand from the function {name_of(sampler)}, which a file "
            "or table cannot hold. Save it without the function, or with a sample in its place: "
            "instance.replace(demand=instance.demand.sample(500, numpy.random.default_rng(0)))"
        )
    origins, sites, destinations = instance.origins, instance.sites, instance.destinations
    stations = places_table("station", sites).assign(
        fixed_cost=instance.fixed_cost, max_docks=instance.max_docks, status=instance.status
    )
    if (today := instance.today) is not None:
        stations["exists_today"] = np.where(today.exists, "yes", "no")
        stations["docks_today"] = np.where(today.exists, today.docks, np.nan)
    tables = {
        "stations": stations,
        "origins": places_table("origin", origins),
        "destinations": places_table("destination", destinations),
        "demand" if instance.demand.listed is None else "scenarios": _trips(instance),
    }
    for name, kind, start, end in (
        ("walk_to", "origin", origins, sites),
        ("ride", "station", sites, sites),
        ("walk_from", "station", sites, destinations),
    ):
        metres = getattr(instance, name)
        with suppress(InputError):  # coordinates are missing, or of two kinds
            if np.array_equal(metres, distances(start, end)):
                continue
        tables[name] = pd.DataFrame(metres, pd.Index(start.ids, name=kind), end.ids, copy=True)
    if instance.listed_lanes:
        tables["lanes"] = pd.DataFrame(list(instance.listed_lanes), columns=["from", "to", "cost"])
    if instance.hours is not None:
        keys = ["origin", "destination", "hour"]
        if instance.hours.scenario is not None:
            keys.insert(0, "scenario")
        hours = pd.DataFrame(vars(instance.hours)).groupby(keys)["trips"].sum()
        tables["hours"] = _with_ids(hours.reset_index(), instance)
    if instance.streets:
        tables["streets"] = pd.DataFrame(enumerate(instance.streets, 1), columns=["street", "wkt"])
    if instance.omissions is not None:
        tables["omissions"] = pd.DataFrame([asdict(instance.omissions)])
        if not instance.omissions.dropped_share:  # then format 2 can hold the table
            del tables["omissions"]["dropped_share"]
    return tables


def places_table(kind: str, places: Places) -> pd.DataFrame:
    frame = pd.DataFrame({kind: places.ids})
    if places.names != places.ids:
        frame["name"] = places.names
    if places.coordinates is None:
        return frame
    x, y = places.coordinates.T
    return frame.assign(lat=y, lon=x) if places.geographic else frame.assign(x=x, y=y)


def _trips(instance: Instance) -> pd.DataFrame:
    listed = instance.demand.listed
    scenarios = instance.demand.mean_scenario() if listed is None else listed
    frame = pd.DataFrame(scenarios.rows._asdict())
    idle = np.flatnonzero(scenarios.total_trips == 0)
    if len(idle):  # a scenario with no trips still needs a row
        empty = pd.DataFrame({"scenario": idle, "origin": 0, "destination": 0, "trips": 0.0})
        frame = pd.concat([frame, empty]).sort_values("scenario", kind="stable", ignore_index=True)
    if (scenarios.probability != 1 / len(scenarios)).any():
        frame["probability"] = scenarios.probability[frame["scenario"]]
    return _with_ids(frame.drop(columns="scenario") if listed is None else frame, instance)


def _with_ids(frame: pd.DataFrame, instance: Instance) -> pd.DataFrame:
    """Replace positions by the ids that they stand for."""
    ids = {"origin": instance.origins.ids, "destination": instance.destinations.ids}
    if instance.demand.listed is not None and "scenario" in frame:
        ids["scenario"] = instance.demand.listed.names
    return frame.assign(**{kind: np.array(ids[kind], object)[frame[kind]] for kind in ids})
