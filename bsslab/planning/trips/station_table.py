"""A table of stations, joined to the trips on the column that matches their stations."""

from itertools import product

import numpy as np
import pandas as pd

from bsslab._support.checks import Flags, Indices, InputError
from bsslab._support.summary import listing
from bsslab.files.table import Table
from bsslab.model.places import great_circle
from bsslab.planning.trips import columns, geography
from bsslab.planning.trips.columns import ColumnSample, RoleFinder, Roles, Titles
from bsslab.planning.trips.geography import FAR, located, points_of
from bsslab.planning.trips.matching import best_join, own_key
from bsslab.planning.trips.notes import note
from bsslab.planning.trips.records import NOWHERE
from bsslab.planning.trips.stations import labels

DISAGREE = 1000  # metres between a station's position in the table and in the trips
_ANY_SIDE = ("", *columns.SIDES)
_SWAP = (
    "Exchange the two headers, or name them with --column station_lat=NAME and station_lon=NAME."
)


class StationTable:
    """A table's rows as `sites`: id, name, lat, lon, capacity, and the matching `station`."""

    def __init__(self, table: Table, wanted: Titles) -> None:
        self.table, self.roles = table, _roles(table, wanted)
        self.key = self.roles.get("station_id", own_key(table))
        self.sites = self._sites()

    @property
    def columns(self) -> Titles:
        roles = self.roles if self.key is None else {"station_id": self.key} | self.roles
        return columns.titles(self.table, roles)

    def _sites(self) -> pd.DataFrame:
        table, roles = self.table, self.roles
        lat, lon = columns.positions(table, roles, "station")
        if (placed := located(lat, lon)).sum() < located(lon, lat).sum() / 2:
            raise InputError(f"{table.name} has latitude and longitude swapped. {_SWAP}")
        if not placed.any():
            raise InputError(
                f"{table.name} has no usable position. "
                "Give latitude and longitude in degrees, such as 55.95 and -3.19."
            )
        sites = pd.DataFrame({"lat": lat, "lon": lon})
        sites.loc[~placed] = np.nan
        sites["name"] = table[roles.get("station_name")].texts()
        keys = sites["name"] if self.key is None else table[self.key].texts()
        sites["id"] = [key or f"site{row + 1}" for row, key in enumerate(keys)]
        capacity = table[roles.get("station_capacity")].loose_numbers(999)
        sites["capacity"] = np.where((capacity > 0) & (capacity < 1e4), capacity, np.nan)
        return sites.assign(station="")

    def join(self, stations: pd.DataFrame, ends: Indices) -> tuple[pd.DataFrame, Indices]:
        """Return the stations with the table's positions and capacities, and the trips' ends.

        Stations that match the same row are merged into the first of them.
        """
        name, chosen = self.table.name, best_join(stations, self.table, self.roles)
        if chosen is None:
            problem = f"no column matches the trips' stations, such as {labels(stations, 3)}"
            if stations["lat"].isna().mean() > 0.5 or "station_id" in self.roles:
                raise columns.cannot_tell(self.table, "station_id", problem)
            note(f"{name}: {problem}, so every row is a proposed site.")
            return stations, ends
        self.key, found = chosen.column, chosen.rows >= 0
        self.sites = self._sites()
        own = stations.index.to_series()
        first = np.where(found, own.groupby(chosen.rows).transform("first"), own)
        self.sites.loc[chosen.rows[found], "station"] = stations["id"].to_numpy()[first[found]]
        listed = self.sites.reindex(chosen.rows).set_axis(stations.index)
        note(
            f"{name} was joined on {self.table.header[chosen.column]!r}, "
            f"which matches {chosen.matches:,} of {len(stations):,} stations."
        )
        named = int((found & (stations["name"] != "")).sum())
        if "station_name" in self.roles and chosen.names_agreeing * 10 < named:
            note(
                f"Only {chosen.names_agreeing:,} of {named:,} names agree with {name}. "
                "Check that it is for the same system."
            )
        if (earlier := self.sites["id"].duplicated(keep="last")).any():
            repeated = sorted(set(self.sites["id"][earlier]))
            note(f"Listed twice in {name}; the last row was used: {listing(repeated)}.")
            self.sites = self.sites[~earlier]
        trusted = listed["lat"].notna() & ~self._misplaced(stations, listed)
        stations = stations.assign(
            lat=listed["lat"].where(trusted, stations["lat"]),
            lon=listed["lon"].where(trusted, stations["lon"]),
            name=stations["name"].where(stations["name"] != "", listed["name"].fillna("")),
            capacity=listed["capacity"],
        )
        return stations, np.append(first, NOWHERE).astype(np.int32)[ends]

    def _misplaced(self, stations: pd.DataFrame, listed: pd.DataFrame) -> Flags:
        """Compare the table's positions with the trips'. Return those that are clearly wrong."""
        name, ours, theirs = self.table.name, points_of(stations), points_of(listed)
        apart = great_circle(ours, theirs)
        if not (differ := apart > DISAGREE).any():
            return differ
        swapped = (great_circle(ours, theirs[:, ::-1])[differ] < DISAGREE).any()
        if differ.sum() * 2 > np.isfinite(apart).sum():
            first = stations[differ].iloc[0]
            where = f"The trips put station {first['id']} at {first['lat']:g}, {first['lon']:g}."
            if swapped:
                raise InputError(
                    f"{name} has latitude and longitude swapped, or else the trips do. "
                    f"{where} {_SWAP}"
                )
            raise InputError(
                f"{name} and the trips disagree on where {differ.sum():,} stations are, typically "
                f"by {np.median(apart[differ]) / 1000:,.1f} km. {where} Check that the table is "
                "for this system and in degrees. If it lists new sites, give it with --sites."
            )
        city = ours[apart <= DISAGREE]
        further = geography.from_middle(theirs, city) > geography.from_middle(ours, city)
        misplaced = (apart > FAR) & further
        hint = " Latitude and longitude look swapped there." if swapped else ""
        for flags, used, advice in (
            (misplaced, "trips'", hint),
            (differ & ~misplaced, "table's", ""),
        ):
            if flags.any():
                note(
                    f"Positions in {name} and in the trips are over {DISAGREE:,} m apart; "
                    f"the {used} position was used: {labels(stations[flags])}.{advice}"
                )
        return misplaced


def _roles(table: Table, wanted: Titles) -> Roles:
    finder = RoleFinder(table, wanted)
    roles = finder.roles
    columns.refuse_missing(table, {role: wanted[role] for role in wanted.keys() - roles})
    if not len(table):
        raise InputError(f"{table.name} lists no stations. List them below its header.")
    for axis, side in product(("lat", "lon"), _ANY_SIDE):
        finder.assign(f"station_{axis}", columns.coordinate, axis, side)
    finder.assign_points("station", *_ANY_SIDE)
    for role, word in ("station_lat", "latitude"), ("station_lon", "longitude"):
        if role not in roles:
            raise columns.cannot_tell(table, role, f"no column looks like the {word}")
    finder.assign("station_name", _name, strict=False)
    finder.assign("station_capacity", _capacity, strict=False)
    return roles


def _name(column: ColumnSample) -> int:
    if not any(map(str.isalpha, "".join(column.cells))):
        return 0
    return 2 if "name" in column.words else column.words == {"station"}


def _capacity(column: ColumnSample) -> int:
    """Rank columns such as `# of Racks` and `dock_count`, but never `empty_docks`."""
    words = column.words
    if "free" in words or not column.is_numeric or "id" in column.parts:
        return 0
    if "capacity" in words:
        return 2 + (column.parts == ["capacity"] or ("total" in words and "other" not in words))
    return "dock" in words and bool(words & {"count", "total"})
