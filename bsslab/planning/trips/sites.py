"""The candidate sites: the stations that trips use, and those that a table proposes."""

import numpy as np
import pandas as pd

from bsslab._support import limits
from bsslab._support.checks import InputError
from bsslab._support.types import Indices
from bsslab.planning.trips import geography
from bsslab.planning.trips.geography import FAR, points_of
from bsslab.planning.trips.notes import note
from bsslab.planning.trips.station_table import StationTable
from bsslab.planning.trips.stations import by_id, labels
from bsslab.planning.trips.zones import Zoning, cluster


def candidate_sites(
    places: pd.DataFrame,
    zoning: Zoning,
    table: StationTable | None,
    proposals: StationTable | None,
    most: int | None,
) -> pd.DataFrame:
    """Return each site's id, name, lon, lat, capacity, and whether a station `exists` there."""
    dockless = not places["id"].iloc[0]
    if dockless and table is not None:
        sites = _unused(table, places)
        nearest = geography.to_nearest(points_of(places), points_of(sites))[1]
        sites = sites.assign(trips=np.bincount(nearest, places["trips"], len(sites)))
    elif dockless:
        sites = zoning.centres.assign(capacity=np.nan, exists=False)
    else:
        sites = places.assign(exists=True)
    parts = [sites]
    if most is not None and most < len(sites):
        zone = zoning.zone if zoning.grouped and not dockless else None
        parts = [_busiest(sites, most, zone).assign(exists=False)]
        if not dockless:
            note("With --max-sites, today's network is incomplete, and is not kept.")
    elif table is not None and not dockless:
        parts.append(_unused(table, places, None if most is None else most - len(sites)))
    if proposals is not None:
        parts.append(_unused(proposals, places))
    return _combined(parts)


def listed_sites(table: StationTable, zones: pd.DataFrame) -> pd.DataFrame:
    """Return the sites of a town that has no station today."""
    return _combined([_unused(table, zones)])


def _busiest(sites: pd.DataFrame, most: int, zone: Indices | None) -> pd.DataFrame:
    """Return the `most` busiest sites, taken from each zone or cluster in turn."""
    if zone is None:
        zone = cluster(points_of(sites), sites["trips"].to_numpy(), most)[0]
    rank = sites.groupby(zone)["trips"].rank(method="first", ascending=False)
    return sites.iloc[np.lexsort((-sites["trips"], rank))[:most]]


def _unused(table: StationTable, places: pd.DataFrame, most: int | None = None) -> pd.DataFrame:
    """Return the table's rows that are not among the places and lie near them. Note the others."""
    name, is_new = table.table.name, table.sites["station"] == ""
    sites = table.sites.assign(exists=~is_new)[is_new | ~table.sites["station"].isin(places["id"])]
    note(f"Rows of {name} left out, as out of service", among=labels(sites[sites["closed"]]))
    if not len(sites := sites[~sites["closed"]]):
        return sites
    points, city = np.nan_to_num(points_of(sites)), points_of(places)
    near = sites["lat"].notna().to_numpy() & (geography.to_nearest(points, city)[0] < FAR)
    if not near.all():
        swapped = (geography.to_nearest(points[~near, ::-1], city)[0] < FAR).any()
        message = (
            f"Rows of {name} left out, with no position within {FAR // 1000} km of a trip: "
            f"{labels(sites[~near])}."
        )
        if swapped:
            message += " Latitude and longitude look swapped there."
        if is_new.all() and not near.any():
            raise InputError(f"{message} Give sites in the same city, in degrees.")
        note(message)
    sites = sites[near][:most]
    note(f"Candidate sites from {name}, with no station today", among=labels(sites))
    return sites


def _combined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Join lists of sites. A site whose id is already in use gets the prefix `new-`."""
    sites = pd.concat([part for part in parts if len(part)], ignore_index=True)
    taken = sites["id"].duplicated()
    note("These ids were already in use, and got the prefix new-", among=labels(sites[taken]))
    while (taken := sites["id"].duplicated()).any():
        sites.loc[taken, "id"] = "new-" + sites.loc[taken, "id"]
    if len(sites) > limits.MAX_SITES:
        raise InputError(
            f"There are {len(sites):,} sites, and the limit is {limits.MAX_SITES:,}. "
            "Keep the busiest with --max-sites (max_sites), or list fewer."
        )
    if len(sites) < 2:
        raise InputError("Only one site is listed, and a design needs two. List more.")
    return by_id(sites)
