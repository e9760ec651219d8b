"""Reading a table of stations, origins or destinations: their ids, names and coordinates."""

import re
import warnings
from collections.abc import Iterable

import numpy as np

from bsslab.files.table import Axis, Table
from bsslab.model.places import Places

LAT, LON = ("lat", "latitude"), ("lon", "lng", "long", "longitude")
_TOWN_DEGREES = 5  # every system is less than 5 degrees wide, and more than 5 metres


def in_order(ids: Iterable[str]) -> list[str]:
    """Sort ids with `s2` before `s10`, so that no result depends on the order of a file's rows."""

    def key(name: str) -> tuple[str, str]:
        return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(30), name.casefold()), name

    return sorted(ids, key=key)


def listed_in(table: Table, kind: str) -> Axis:
    """Return the different ids in the column `kind`, sorted."""
    return Axis(kind, in_order(table.require(kind).ids()[1]), table.name)


def read_places(table: Table, kind: str) -> tuple[Axis, Table]:
    """Return the places of a table, and the table with its rows in the same order."""
    axis = listed_in(table, kind)
    table = table.part(table.unique_order(f"this {kind}", table.positions(axis)))
    ids = tuple(axis.ids)
    names = tuple(name or key for name, key in zip(table.find("name").texts(), ids, strict=True))
    points, geographic = None, not (table.find(*LON).is_empty() and table.find(*LAT).is_empty())
    if geographic or not (table.find("x").is_empty() and table.find("y").is_empty()):
        limits = {LON: 180, LAT: 90} if geographic else {("x",): 1e12, ("y",): 1e12}
        points = np.column_stack(
            [
                table.require(*titles).numbers(least=-most, most=most)
                for titles, most in limits.items()
            ]
        )
    return axis._replace(places=Places(ids, names, points, geographic)), table


def warn_of_degrees(axes: Iterable[Axis]) -> None:
    """Warn where x and y are in the range of degrees, and put all places within a few metres."""
    if suspects := sorted({axis.home for axis in axes if _look_like_degrees(axis.places)}):
        warnings.warn(
            f"{', '.join(suspects)}: x and y look like degrees, but are read as metres, which puts "
            "these places within a few metres of each other. Name the columns lon and lat.",
            stacklevel=5,
        )


def _look_like_degrees(places: Places) -> bool:
    if (points := places.coordinates) is None or places.geographic:
        return False
    extent = np.ptp(points, axis=0).max()
    return 0 < extent < _TOWN_DEGREES and abs(points).max() <= 180 and bool((points % 1).any())
