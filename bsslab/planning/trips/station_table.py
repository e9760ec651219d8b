"""A table of stations, joined to the trips on the column that matches their stations."""

import re
from itertools import product

import numpy as np
import pandas as pd

from bsslab._support.checks import InputError
from bsslab._support.summary import listing
from bsslab._support.types import Flags, Indices
from bsslab.files.table import Table, plain
from bsslab.model.places import great_circle
from bsslab.planning.trips import columns, geography
from bsslab.planning.trips.columns import ColumnSample, RoleFinder, Roles, Titles
from bsslab.planning.trips.geography import FAR, located, points_of
from bsslab.planning.trips.matching import best_join, own_key
from bsslab.planning.trips.notes import note
from bsslab.planning.trips.positions import positions
from bsslab.planning.trips.stations import labels, titles

DISAGREE = 1000  # metres between a station's position in the table and in the trips
# A header and a cell, in plain form, that mark a site as out of service.
_CLOSED = re.compile(
    r"(status|state|estado|etat)_(not_in_service|out_of_service|end_of_life|inactiv|closed|removed"
    r"|retired|decommissioned|ferme|baja|cerrad)"
    r"|^(is_)?(installed|active|in_service|operational)_(false|no|0)$"
)
_ANY_SIDE = ("", *columns.SIDES)
_SWAP = (
    "Exchange the two headers, or name them with --column station_lat=NAME and station_lon=NAME."
)


class StationTable:
    """A table's rows as `sites`: id, name, lat, lon, capacity, and the matching `station`."""

    def __init__(self, table: Table, wanted: Titles, kind: str = "site") -> None:
        self.kind = kind  # begins the id of a row that has none
        self.table, self.roles = table, _roles(table, wanted)
        self.key = self.roles.get("station_id", own_key(table))
        self.sites = self._sites()

    @property
    def columns(self) -> Titles:
        roles = self.roles if self.key is None else {"station_id": self.key} | self.roles
        return columns.titles(self.table, roles)

    def _sites(self) -> pd.DataFrame:
        table, roles = self.table, self.roles
        lat, lon = positions(table, roles, "station")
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
        sites["id"] = [key or f"{self.kind}{row + 1}" for row, key in enumerate(keys)]
        capacity = table[roles.get("station_capacity")].loose_numbers(999)
        sites["capacity"] = np.where((capacity > 0) & (capacity < 1e4), capacity, np.nan)
        sites["closed"] = False
        for column, title in enumerate(table.header):
            cells = (plain(f"{title} {cell}") for cell in table.cells[column])
            sites["closed"] |= np.array([bool(_CLOSED.search(cell)) for cell in cells])
        return sites.assign(station="")

    def join(self, stations: pd.DataFrame) -> pd.DataFrame:
        """Add to the trips' stations their `row` here, and its capacity and position."""
        name, chosen = self.table.name, best_join(stations, self.table, self.roles)
        if chosen is None:
            problem = f"no column matches the trips' stations, such as {labels(stations, 3)}"
            if stations["lat"].isna().mean() > 0.5 or "station_id" in self.roles:
                raise columns.cannot_tell(self.table, "station_id", problem)
            note(f"{name}: {problem}, so every row is a proposed site.")
            return stations
        self.key = chosen.column
        self.sites = self._sites()
        stations = stations.assign(row=self._best_rows(stations, chosen.rows))
        listed = self.sites.reindex(stations["row"]).set_axis(stations.index)
        self._note_matches(stations, chosen.names_agreeing)
        trusted = listed[~self._misplaced(stations, listed)]
        return stations.assign(
            table_lat=trusted["lat"],
            table_lon=trusted["lon"],
            table_name=listed["name"],
            capacity=listed["capacity"],
        )

    def mark_used(self, rows: pd.Series, stations: pd.Series) -> None:
        """Record the station of each matched row. Drop the other rows with a repeated id."""
        sites, found = self.sites, rows.to_numpy() >= 0
        sites.loc[rows[found], "station"] = stations.to_numpy()[found]
        repeated = sites.sort_values("station", kind="stable")["id"].duplicated(keep="last")
        self.sites = sites[(sites["station"] != "") | ~repeated]

    def _best_rows(self, stations: pd.DataFrame, rows: Indices) -> pd.Series:
        """Choose among the rows that share an id: by name, then position, and then the last.

        A station with no position of its own takes the row that is nearest to the other stations.
        """
        sites, repeated = self.sites, self.sites["id"].duplicated(keep=False)
        middle = sites[~repeated & sites.index.isin(rows)][["lon", "lat"]].median()
        pairs = stations.fillna(middle).assign(name=titles(stations), variant=stations.index)
        pairs["id"] = sites["id"].reindex(rows).to_numpy(object)
        pairs = pairs.merge(sites.reset_index(), on="id", suffixes=("", "_listed"))
        pairs["away"] = great_circle(points_of(pairs), points_of(sites)[pairs["index"]]) // DISAGREE
        pairs["renamed"] = pairs["name"].map(plain) != pairs["name_listed"].map(plain)
        pairs = pairs.sort_values(["renamed", "away", "closed", "index"], ascending=[1, 1, 1, 0])
        best = pairs.drop_duplicates("variant").set_index("variant")

        twice = sites[repeated & sites["id"].isin(best["id"])].sort_values("id")
        where = listing([f"{row.id} at {row.lat:g},{row.lon:g}" for row in twice.itertuples()])
        first = twice.groupby("id")[["lon", "lat"]].transform("first")
        conflict = any(great_circle(points_of(twice), points_of(first)) > DISAGREE)
        if conflict and (best["away"].isna() & best["renamed"]).all():
            raise InputError(f"{self.table.name} gives one id several places: {where}. Keep one.")
        choice = "the row that fits the trips best, or else the last, was used"
        note(f"Listed twice in {self.table.name}; {choice}", among=where, warn=conflict)

        # If the trips use one id for two places, a row belongs only to the place that is near it.
        elsewhere = (best["away"] > 0) & (best.groupby("index")["away"].transform("min") == 0)
        return best["index"][~elsewhere].reindex(stations.index, fill_value=-1)

    def _note_matches(self, stations: pd.DataFrame, names_agreeing: int) -> None:
        name, found = self.table.name, stations[stations["row"] >= 0]
        matches, total = found["id"].nunique(), stations["id"].nunique()
        note(
            f"{name} was joined on {self.columns['station_id']!r}, "
            f"which matches {matches:,} of {total:,} stations."
        )
        named = (found["name"] != "").sum()
        if "station_name" in self.roles and names_agreeing * 10 < named:
            note(
                f"Only {names_agreeing:,} of {named:,} names agree with {name}. "
                "Check that it is for the same system.",
                warn=True,
            )
        confirmed = names_agreeing * 2 > matches or found["lat"].notna().any()
        if not confirmed and min(total, len(self.sites)) - matches > max(1, total / 10):
            note(
                f"{total - matches:,} stations of the trips are not in {name}, which has "
                f"{len(self.sites) - matches:,} others. It may number the stations in another way, "
                "and then every position is wrong. Give the table that belongs to these trips.",
                warn=True,
            )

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
    finder = RoleFinder(table, wanted, among=columns.STATION_ROLES)
    roles = finder.roles
    if not len(table):
        raise InputError(f"{table.name} lists no stations. List them below its header.")
    if "geometry" in table.header:  # any x and y beside it may be in metres
        finder.assign_points("station", *_ANY_SIDE)
    for axis, side in product(("lat", "lon"), _ANY_SIDE):
        finder.assign(f"station_{axis}", columns.coordinate, axis, side)
    finder.assign_points("station", *_ANY_SIDE)
    for role, word in ("station_lat", "latitude"), ("station_lon", "longitude"):
        finder.require(role, f"no column looks like the {word}", _degrees)
    finder.assign("station_name", _name, strict=False)
    finder.assign("station_capacity", _capacity, strict=False)
    return roles


def _degrees(column: ColumnSample) -> bool:
    return any(column.numbers % 1 > 0) and not any(abs(column.numbers) > 180)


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
