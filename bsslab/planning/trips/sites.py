"""The candidate sites: the stations that trips use, and those that a table proposes."""

import numpy as np
import pandas as pd

from bsslab._support import limits
from bsslab._support.checks import Indices, InputError
from bsslab.planning.trips import geography
from bsslab.planning.trips.geography import FAR, points_of
from bsslab.planning.trips.station_table import StationTable
from bsslab.planning.trips.stations import by_id, labels, listing
from bsslab.planning.trips.zones import Zoning, cluster


def candidate_sites(
    places: pd.DataFrame,
    zoning: Zoning,
    table: StationTable | None,
    proposals: StationTable | None,
    most: int | None,
    notes: list[str],
) -> pd.DataFrame:
    """Return each site's id, name, lon, lat, capacity, and whether a station `exists` there."""
    dockless = not places["id"].iloc[0]
    if dockless and table is not None:
        sites = _unused(table, places, notes)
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
            notes.append("With --max-sites, today's network is incomplete, and is not kept.")
    elif table is not None and not dockless:
        parts.append(_unused(table, places, notes, None if most is None else most - len(sites)))
    if proposals is not None:
        parts.append(_unused(proposals, places, notes))
    return _combined(parts, notes)


def _busiest(sites: pd.DataFrame, most: int, zone: Indices | None) -> pd.DataFrame:
    """Return the `most` busiest sites, taken from each zone in turn, or else from all around."""
    if zone is None:
        zone = cluster(points_of(sites), sites["trips"].to_numpy(), most)[0]
    rank = sites.groupby(zone)["trips"].rank(method="first", ascending=False)
    return sites.iloc[np.lexsort((-sites["trips"], rank))[:most]]


def _unused(
    table: StationTable, places: pd.DataFrame, notes: list[str], most: int | None = None
) -> pd.DataFrame:
    """Return the table's rows that are not among the places and lie near them. Note the others."""
    name, is_new = table.table.name, table.sites["station"] == ""
    sites = table.sites.assign(exists=~is_new)[is_new | ~table.sites["station"].isin(places["id"])]
    if not len(sites):
        return sites
    points, city = np.nan_to_num(points_of(sites)), points_of(places)
    near = sites["lat"].notna().to_numpy() & (geography.to_nearest(points, city)[0] < FAR)
    if not near.all():
        swapped = (geography.to_nearest(points[~near, ::-1], city)[0] < FAR).any()
        notes.append(
            f"Rows of {name} left out, having no position within {FAR // 1000} km of a trip: "
            f"{listing(labels(sites[~near]))}."
            + (" Latitude and longitude look swapped there." if swapped else "")
        )
        if is_new.all() and not near.any():
            raise InputError(f"{notes[-1]} Give sites in the trips' city, in degrees.")
    sites = sites[near][:most]
    if len(sites):
        notes.append(f"Candidate sites from {name}, without trips: {listing(labels(sites))}.")
    return sites


def _combined(parts: list[pd.DataFrame], notes: list[str]) -> pd.DataFrame:
    """Join lists of sites. One whose id is taken gets `new-` before it."""
    sites = pd.concat([part for part in parts if len(part)], ignore_index=True)
    if (taken := sites["id"].duplicated()).any():
        notes.append(f"Ids in use, now with new- before them: {listing(labels(sites[taken]))}.")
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
