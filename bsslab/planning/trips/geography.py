"""Positions in degrees, and which of them belong to one system."""

import re

import numpy as np
import pandas as pd

from bsslab._support.checks import Flags, Floats, Indices, InputError
from bsslab.files.table import plain, suggestion
from bsslab.model.places import EARTH_RADIUS

FAR = 25_000  # metres without a station, which part one group of stations from another
OTHER_CITY = 100_000


def points_of(places: pd.DataFrame) -> Floats:
    return places[["lon", "lat"]].to_numpy(dtype=float)


def located(lat: Floats, lon: Floats) -> Flags:
    """Return which coordinates are real. Operators write 0 for a position that they lack."""
    possible = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
    return possible & (lat != 0) & ((lon != 0) | (lat != np.rint(lat)))


def on_sphere(points: Floats) -> Floats:
    """Return (lon, lat) as points on a unit sphere, where near is near across any meridian."""
    lon, lat = np.radians(points).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def metres(here: Floats, there: Floats) -> Floats:
    """Return the great-circle distance from each point to its partner, or to a single point."""
    chord = np.linalg.norm(on_sphere(here) - on_sphere(there), axis=1)
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / 2, 1))


def from_middle(points: Floats, city: Floats) -> Floats:
    return metres(points, np.quantile(city, 0.5, axis=0, method="lower"))


def to_nearest(points: Floats, targets: Floats) -> tuple[Floats, Indices]:
    """Return the metres from each point to the nearest target, and which that is."""
    from scipy.spatial import KDTree  # slow to load, and only an import needs it

    nearest = KDTree(on_sphere(targets)).query(on_sphere(points))[1]
    return metres(points, targets[nearest]), nearest


def on_grid(points: Floats, decimals: int) -> tuple[Indices, Floats]:
    """Round points, and return which of the different results each is, and those results."""
    cell, cells = pd.factorize(points.round(decimals) @ [1, 1j], sort=True)
    return cell, np.column_stack([cells.real, cells.imag])


def groups(points: Floats) -> Indices:
    """Number the groups of points that are `FAR` from each other."""
    from scipy.spatial import KDTree

    cell, cells = on_grid(points, 2)
    near = KDTree(on_sphere(cells)).query_pairs(FAR / EARTH_RADIUS, output_type="ndarray")
    return _connected(near, len(cells))[cell]


def _connected(links: Indices, size: int) -> Indices:
    from scipy.sparse import coo_matrix, csgraph

    graph = coo_matrix((np.ones(len(links)), tuple(links.T)), shape=(size, size))
    return csgraph.connected_components(graph, directed=False)[1]


def far_outliers(places: pd.DataFrame, group: Indices) -> Flags:
    """Return which places are far from the middle of the system, nearly alone and little used."""
    away = from_middle(points_of(places), points_of(places))
    size = np.bincount(group)[group]
    quiet = np.bincount(group, places["trips"])[group] < 0.02 * places["trips"].sum()
    lonely = (size <= 2) | (quiet & (size <= len(places) / 20))
    return lonely & (away > max(FAR, 5 * np.median(away))) & (len(places) > 2)


def systems(group: Indices, ends: Indices) -> Indices:
    """Join the groups that riders travel between, by a twentieth of the quieter one's trips."""
    traffic = np.bincount(group[ends].ravel(), minlength=group.max() + 1)
    crossing = group[ends[group[ends[:, 0]] != group[ends[:, 1]]]]
    links, trips = np.unique(np.sort(crossing), axis=0, return_counts=True)
    return _connected(links[2 * trips >= traffic[links].min(axis=1) / 20], len(traffic))[group]


def place_near(places: pd.DataFrame, near: str) -> int:
    """Return the position of the place that has this id or name, or is nearest to `LAT,LON`."""
    for known in places["id"] == near, places["name"].map(plain) == plain(near):
        if near and known.any():
            return int(np.argmax(known))
    if (degrees := re.fullmatch(r"(-?\d+\.?\d*) ?, ?(-?\d+\.?\d*)", near)) is None:
        hint = suggestion(near, {*places["id"], *places["name"]})
        raise InputError(f"--near is {near!r}; give a station's id or name, or LAT,LON.{hint}")
    away = metres(points_of(places), np.array([float(degrees[2]), float(degrees[1])]))
    if away.min() > OTHER_CITY:
        raise InputError(f"No trip is near {near}. Give the latitude first, then the longitude.")
    return int(away.argmin())


def check_one_system(places: pd.DataFrame, system: Indices, notes: list[str]) -> None:
    """Refuse systems in different cities, and note those that are only some way apart."""
    busiest = places.assign(size=np.bincount(system)[system], system=system)
    busiest = busiest.sort_values("trips", ascending=False, kind="stable").drop_duplicates("system")
    if len(busiest) < 2:
        return
    apart = metres(points_of(busiest), points_of(busiest)[0]).max()
    kind = "stations" if places["id"].iloc[0] else "trip ends"
    parts = [
        f"{row.size:,} {kind} around {row.name or row.id}{' at ' * bool(row.id)}"
        f"{row.lat:.2f},{row.lon:.2f}"
        for row in busiest.head(6).itertuples()
    ]
    message = (
        f"The trips form {len(busiest)} separate systems, up to {apart / 1000:,.0f} km apart: "
        f"{'; '.join(parts)}. Pick one with --near LAT,LON or --near STATION (near=)."
    )
    if apart > OTHER_CITY:
        raise InputError(message)
    notes.append(message)
