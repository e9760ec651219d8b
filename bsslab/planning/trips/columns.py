"""Which column plays which role, judged by its header and its content."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from bsslab._support.checks import Floats, InputError, one_of
from bsslab.files.numbers import readings
from bsslab.files.table import Table, plain, suggestion
from bsslab.planning.trips import times
from bsslab.planning.trips.words import is_header, meanings, side_of

SIDES = ("start", "end")
TRIP_ROLES = (
    *("start_time", "start_date", "start_station", "start_name", "start_lat", "start_lon"),
    *("end_time", "end_station", "end_name", "end_lat", "end_lon", "trip_id", "bike_id"),
    "count",
)
STATION_ROLES = ("station_id", "station_name", "station_lat", "station_lon", "station_capacity")

Roles = dict[str, int]  # the position of each role's column

_SAMPLE = 500  # rows
_POINT = re.compile(r"(?i)(point[^\d-]*)?(-?\d{1,3}\.\d+)[, ]+(-?\d{1,3}\.\d+)")


class ColumnSample:
    """What a column's header means, and a sample of its filled cells."""

    def __init__(self, table: Table, position: int) -> None:
        self.title = plain(table.header[position])
        self.words = meanings(table.header[position])
        self.side = side_of(table.header[position])
        self.cells = np.array([cell for cell in table.texts(position) if cell], dtype=object)

    @cached_property
    def numbers(self) -> Floats:
        return np.fmin.reduce(np.reshape([readings(cell) for cell in self.cells], (-1, 2)), axis=1)

    @property
    def is_numeric(self) -> bool:
        return bool(np.isfinite(self.numbers).sum() * 2 >= max(1, len(self.cells)))

    @property
    def holds_points(self) -> bool:
        """Whether most cells hold both coordinates, as `POINT (8.02 50.01)` does."""
        return sum(bool(_POINT.search(cell)) for cell in self.cells) * 2 > len(self.cells)

    @cached_property
    def holds(self) -> set[str]:
        """Whether most cells hold a `date`, and whether they hold a `clock`."""
        like_ids = (self.numbers < 1e5) & (self.numbers.round(2) == self.numbers)
        if like_ids.all() and not self.words & {"time", "date"}:  # though 45425 is a serial date
            return set()
        stamps = times.read_stamps(self.cells)
        if times.is_time(stamps).sum() * 2 < max(1, len(stamps)):
            return set()
        moments = times.either_reading(stamps[times.is_time(stamps)])
        clocked = times.finer_than("D", moments) | (moments == times.EPOCH)
        kinds = {"date": times.is_dated(moments), "clock": clocked}
        return {kind for kind, flags in kinds.items() if flags.any()}


Rank = Callable[[ColumnSample], int]  # how well a column suits a role; 0 for not at all


class RoleFinder:
    """The roles of one table's columns, as they are given out. The user's choices come first."""

    def __init__(self, table: Table, wanted: Mapping[str, str], roles: Iterable[str]) -> None:
        self.table = table
        self.roles = named_roles(table, wanted, roles)
        sample = table.part(np.arange(len(table)) % (len(table) // _SAMPLE + 1) == 0)
        self.columns = [ColumnSample(sample, position) for position in range(len(table.header))]

    def assign(self, role: str, rank: Rank, *, strict: bool = True) -> None:
        """Give a role to the free column that suits it best. If `strict`, a tie is an error."""
        if role in self.roles:
            return
        scores = {}
        for position, column in enumerate(self.columns):
            free = position not in self.roles.values() and "personal" not in column.words
            if free and (score := rank(column)):
                scores[position] = 2 * score - ("other" in column.words)
        best = [position for position, score in scores.items() if score == max(scores.values())]
        if len(best) == 2 and role.endswith("_station"):
            best = self._id_beside_name(*best)
        if len(best) > 1 and strict:
            rivals = " or ".join(repr(self.table.header[position]) for position in best)
            raise cannot_tell(self.table, role, f"{role} could be {rivals}")
        if best:
            self.roles[role] = best[0]

    def assign_points(self, owner: str, *sides: str) -> None:
        """Let a column that holds both coordinates stand in, where they have none of their own."""
        for position, column in enumerate(self.columns):
            if column.side in sides and column.holds_points:
                self.roles.setdefault(f"{owner}_lat", position)
                self.roles.setdefault(f"{owner}_lon", position)

    def _id_beside_name(self, *pair: int) -> list[int]:
        """Return the shorter of two columns that tell the same, as `terminal` and `station` may."""
        (one, texts), (other, others) = map(self.table.distinct, pair)
        together = len(np.unique(one * len(others) + other))
        if together > 1.25 * min(len(texts), len(others)):
            return list(pair)
        return [pair[len("".join(others)) < len("".join(texts))]]


def check_roles(columns: object) -> dict[str, str]:
    if not isinstance(columns, Mapping):
        raise InputError("columns must map roles to headers, as in {'start_time': 'Begin'}.")
    return {one_of("role", k, TRIP_ROLES + STATION_ROLES): str(v) for k, v in columns.items()}


def named_roles(table: Table, wanted: Mapping[str, str], roles: Iterable[str]) -> Roles:
    """Return those of the user's choices that this table has a column for."""
    found, titles = {}, [plain(title) for title in table.header]
    for role in set(roles) & wanted.keys():
        if wanted[role] in table.header:
            found[role] = table.header.index(wanted[role])
        elif plain(wanted[role]) in titles:
            found[role] = titles.index(plain(wanted[role]))
    return found


def check_found(unmet: Iterable[str], wanted: Mapping[str, str], table: Table) -> None:
    """Refuse the roles for which the user named a column that is not there."""
    for role in sorted(unmet):
        header = f" Its header is: {', '.join(table.header)[:300]}."
        hint = suggestion(wanted[role], table.header) or header
        raise InputError(f"{table.name} has no column {wanted[role]!r} for {role}.{hint}")


def lacks_header(table: Table) -> bool:
    """Whether the row that was taken for the header holds a time, or several numbers."""
    numbers = sum(not np.isnan(readings(title)).all() for title in table.header)
    return (numbers > 1 or header_is_dated(table)) and not any(map(is_header, table.header))


def cannot_tell(table: Table, role: str, problem: str) -> InputError:
    if lacks_header(table):
        example = "id,lat,lon" if role in STATION_ROLES else "start_time,start_station,end_station"
        return InputError(
            f"{table.name}: the header row is missing, as the first row holds values: "
            f"{', '.join(table.header)[:100]}. Add a row above it that names each column, "
            f"such as {example}."
        )
    return InputError(
        f"{table.name}: {problem}. Name it with --column {role}=NAME "
        f"(columns={{{role!r}: NAME}}). The header is: {', '.join(table.header)[:300]}."
    )


def coordinate(axis: str, side: str = "") -> Rank:
    def rank(column: ColumnSample) -> int:
        if column.words & {"lat", "lon"} != {axis} or column.side != side:
            return 0
        if len(column.cells) and not np.isfinite(column.numbers).any():
            return 0
        return 1 if {"x", "y"} & set(column.title.split("_")) else 2  # x and y may be projected

    return rank


def positions(table: Table, roles: Roles, owner: str) -> tuple[Floats, Floats]:
    """Return latitudes and longitudes. One column may hold `lat, lon` or `POINT (lon lat)`."""
    lat, lon = roles.get(f"{owner}_lat"), roles.get(f"{owner}_lon")
    if lat is None or lon is None:
        return np.full(len(table), np.nan), np.full(len(table), np.nan)
    if lat != lon:
        return table.loose_numbers(lat, "lat", 90), table.loose_numbers(lon, "lon", 180)
    parts = pd.Series(table.texts(lat), dtype=object).str.extract(_POINT)
    first, second = parts[[1, 2]].to_numpy(dtype=float).T
    return np.where(parts[0].isna(), first, second), np.where(parts[0].isna(), second, first)


def header_is_dated(table: Table) -> bool:
    return bool(times.is_time(times.read_stamps(np.array(table.header, dtype=object))).any())
