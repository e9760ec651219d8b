"""Reading a table of stations, origins or destinations: their ids, names and coordinates."""

import re
import warnings
from collections.abc import Iterable, Mapping

import numpy as np

from bsslab._support.checks import Floats, InputError
from bsslab.files.table import Table
from bsslab.model.places import Places

LAT, LON = ("lat", "latitude"), ("lon", "lng", "long", "longitude")
_TOWN_DEGREES = 5  # wider than any system, and as metres narrower than any


def in_order(ids: Iterable[str]) -> list[str]:
    """Sort ids with `s2` before `s10`, so that no result depends on the order of a file's rows."""

    def key(name: str) -> tuple[str, str]:
        return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(30), name.casefold()), name

    return sorted(ids, key=key)


def read_places(table: Table, kind: str) -> tuple[Places, list[int]]:
    """Return the places of a table, and the row of each."""
    codes, ids = table.ids(table.require(kind), kind)
    if not ids:
        raise InputError(f"{table.name} has no rows. List the {kind}s below its header.")
    table.check_once(codes, f"this {kind}")
    row_of = {name: row for row, name in enumerate(ids)}
    order = [row_of[name] for name in in_order(ids)]
    column = table.find("name")
    names = ids if column is None else table.texts(column)
    points, geographic = _coordinates(table)
    return Places(
        tuple(ids[row] for row in order),
        tuple(names[row] or ids[row] for row in order),
        None if points is None else points[order],
        geographic,
    ), order


def _coordinates(table: Table) -> tuple[Floats | None, bool]:
    for axes in ((LON, 180), (LAT, 90)), ((("x",), 1e12), (("y",), 1e12)):
        columns = [table.find(*names) for names, _ in axes]
        if any(column is not None and any(table.texts(column)) for column in columns):
            values = [
                table.numbers(table.require(*names), names[0], least=-most, most=most)
                for names, most in axes
            ]
            return np.column_stack(values), axes[0][0] == LON
    return None, False


def warn_of_degrees(measured: Mapping[str, Places]) -> None:
    """Point out x, y that put a whole table within a few metres, in the range of degrees."""
    suspects = []
    for table, places in measured.items():
        if (points := places.coordinates) is not None and not places.geographic:
            extent = np.ptp(points, axis=0).max()
            if 0 < extent < _TOWN_DEGREES and np.abs(points).max() <= 180 and (points % 1).any():
                suspects.append(table)
    if suspects:
        warnings.warn(
            f"{', '.join(suspects)}: x and y look like degrees, but are read as metres, which puts "
            "these places within a few steps of each other. Name the columns lon and lat.",
            stacklevel=5,
        )
