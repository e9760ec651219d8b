"""Which places belong to one bike-share system, when the records cover several or hold outliers."""

import re

import numpy as np
import pandas as pd

from bsslab._support.checks import InputError, suggestion
from bsslab._support.types import Flags, Indices
from bsslab.files.table import plain
from bsslab.model.places import EARTH_RADIUS, great_circle
from bsslab.planning.trips.geography import (
    FAR,
    OTHER_CITY,
    from_middle,
    on_grid,
    on_sphere,
    points_of,
)
from bsslab.planning.trips.notes import note


def groups(places: pd.DataFrame) -> Indices:
    """Number the groups of places that are `FAR` from each other."""
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    cell, cells = on_grid(points_of(places), 2)
    tree = KDTree(on_sphere(cells))
    near = tree.sparse_distance_matrix(tree, FAR / EARTH_RADIUS, output_type="coo_matrix")
    return connected_components(near)[1][cell]


def far_outliers(places: pd.DataFrame, group: Indices) -> Flags:
    """Return which places are far from the middle of the system, in a small or quiet group."""
    away = from_middle(points_of(places), points_of(places))
    size = np.bincount(group)[group]
    quiet = np.bincount(group, places["trips"])[group] < 0.02 * places["trips"].sum()
    isolated = (size <= 2) | (quiet & (size <= len(places) / 20))
    return isolated & (away > max(FAR, 5 * np.median(away))) & (len(places) > 2)


def connected_by_trips(group: Indices, ends: Indices) -> Indices:
    """Number the systems. Two groups are one system if 5% of either's trips go between them."""
    from scipy.sparse import coo_array, csgraph

    trips = coo_array((np.ones(len(ends)), group[ends.T]), (group.max() + 1,) * 2)
    links = (trips + trips.T).tocoo()  # a row's sum is the group's trip ends, two for each trip
    links.data *= links.data >= links.sum(axis=1)[links.row] / 40
    return csgraph.connected_components(links > 0)[1][group]


def place_near(places: pd.DataFrame, near: str) -> int:
    """Return the position of the place that has this id or name, or is nearest to `LAT,LON`."""
    for known in places["id"] == near, places["name"].map(plain) == plain(near):
        if near and known.any():
            return known.argmax()
    if (degrees := re.fullmatch(r"(-?\d+\.?\d*) ?, ?(-?\d+\.?\d*)", near)) is None:
        hint = suggestion(near, {*places["id"], *places["name"]})
        raise InputError(f"--near is {near!r}; give a station's id or name, or LAT,LON.{hint}")
    away = great_circle(points_of(places), np.array(degrees.group(2, 1), float))
    if away.min() > OTHER_CITY:
        raise InputError(f"No trip is near {near}. Give the latitude first, then the longitude.")
    return int(away.argmin())


def check_one_system(places: pd.DataFrame) -> None:
    """Refuse places whose `system` values are in different cities. Note systems that are nearer."""
    busiest = places.sort_values("trips", ascending=False, kind="stable").drop_duplicates("system")
    if len(busiest) < 2:
        return
    apart = great_circle(points_of(busiest), points_of(busiest)[0]).max()
    parts = []
    for row in busiest.head(6).itertuples():
        around = f"stations around {row.name or row.id} at" if row.id else "trip ends around"
        parts.append(
            f"{sum(places['system'] == row.system):,} {around} {row.lat:.2f},{row.lon:.2f}"
        )
    message = (
        f"The trips form {len(busiest)} separate systems, up to {apart / 1000:,.0f} km apart: "
        f"{'; '.join(parts)}. Choose one with --near LAT,LON or --near STATION (near=)."
    )
    if apart > OTHER_CITY:
        raise InputError(message)
    note(message)
