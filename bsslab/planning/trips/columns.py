"""Finding the role of each column, from its header and its content."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property

import numpy as np

from bsslab._support.checks import InputError, one_of, suggestion
from bsslab._support.types import Floats
from bsslab.files.numbers import is_number, readings
from bsslab.files.table import Column, Table, plain
from bsslab.planning.trips import times
from bsslab.planning.trips.guesses import UnclearInputError
from bsslab.planning.trips.positions import point_in
from bsslab.planning.trips.words import is_header, meanings, side_of

SIDES = ("start", "end")
TRIP_ROLES = (
    *("start_time", "start_date", "start_station", "start_name", "start_lat", "start_lon"),
    *("end_time", "end_station", "end_name", "end_lat", "end_lon", "trip_id", "bike_id"),
    "count",
)
STATION_ROLES = ("station_id", "station_name", "station_lat", "station_lon", "station_capacity")

Roles = dict[str, int]  # the position of each role's column
Titles = dict[str, str]  # the header of each role's column

_SAMPLE = 500  # rows


class ColumnSample:
    """What a column's header means, and a sample of its filled cells."""

    def __init__(self, column: Column) -> None:
        self.parts = plain(column.title).split("_")
        self.words, self.side = meanings(column.title), side_of(column.title)
        self.cells = np.fromiter(filter(None, column.texts()), object)

    @cached_property
    def numbers(self) -> Floats:
        return np.fmin.reduce(np.reshape([readings(cell) for cell in self.cells], (-1, 2)), axis=1)

    @property
    def is_numeric(self) -> bool:
        return bool(np.isfinite(self.numbers).sum() * 2 >= max(1, len(self.cells)))

    @cached_property
    def holds_points(self) -> bool:
        """Whether most cells hold both coordinates, as `POINT (8.02 50.01)` does."""
        return sum(np.isfinite(point_in(cell)[0]) for cell in self.cells) * 2 > len(self.cells)

    @cached_property
    def holds(self) -> set[str]:
        """Whether most cells hold a `date`, and whether they hold a `clock`."""
        like_ids = (self.numbers < 1e5) & (self.numbers.round(2) == self.numbers)
        if like_ids.all() and not self.words & {"time", "date"}:  # though 45425 is a serial date
            return set()
        moments = times.read_stamps(self.cells).either
        if np.isfinite(moments).sum() * 2 < max(1, len(moments)):
            return set()
        kinds = {
            "date": times.is_dated(moments),
            "clock": (moments % times.DAY > 0) | (moments == 0),
        }
        return {kind for kind, flags in kinds.items() if flags.any()}


Rank = Callable[..., int]  # how well a column suits a role; 0 for not at all


class RoleFinder:
    """The roles of one table's columns, assigned one by one, after the user's choices."""

    def __init__(self, table: Table, wanted: Titles, among: Collection[str] = ()) -> None:
        """With `among`, only those roles belong here, and a named column must be here too."""
        wanted = {role: title for role, title in wanted.items() if role in among or not among}
        self.table, self.roles = table, named_roles(table, wanted)
        refuse_missing(
            table, {role: wanted[role] for role in (wanted.keys() & among) - {*self.roles}}
        )
        sample = table.part(np.arange(len(table)) % (len(table) // _SAMPLE + 1) == 0)
        self.columns = [ColumnSample(sample[position]) for position in range(len(table.header))]

    def assign(self, role: str, rank: Rank, *details: object, strict: bool = True) -> None:
        """Give a role to the free column with the highest `rank(column, *details)`.

        If `strict`, two equally good columns are an error.
        """
        if role in self.roles:
            return
        scores = {}
        for position, column in enumerate(self.columns):
            free = position not in self.roles.values() and "personal" not in column.words
            if free and (score := rank(column, *details)):
                scores[position] = 2 * score - ("other" in column.words)
        best = [position for position, score in scores.items() if score == max(scores.values())]
        if len(best) == 2 and role.endswith("_station"):
            best = self._id_beside_name(*best)
        if len(best) > 1 and strict:
            candidates = " or ".join(repr(self.table.header[position]) for position in best)
            raise cannot_tell(self.table, role, f"{role} could be {candidates}", best[0])
        if best:
            self.roles[role] = best[0]

    def assign_points(self, owner: str, *sides: str) -> None:
        """Use a column that holds both coordinates, if they have no columns of their own."""
        for position, column in enumerate(self.columns):
            if column.side in sides and column.holds_points:
                self.roles.setdefault(f"{owner}_lat", position)
                self.roles.setdefault(f"{owner}_lon", position)

    def require(self, role: str, problem: str, likely: Rank = lambda _: 0) -> None:
        """Raise an error if a role has no column. The first free, `likely` one is the guess."""
        if role not in self.roles:
            self.assign(role, likely, strict=False)
            raise cannot_tell(self.table, role, problem, self.roles.get(role))

    def _id_beside_name(self, *pair: int) -> list[int]:
        """Of two columns that name the same stations, return the one with the shorter texts."""
        (one, texts), (other, others) = (self.table[position].distinct() for position in pair)
        together = len(np.unique(one * len(others) + other))
        if together > 1.25 * min(len(texts), len(others)):
            return list(pair)
        return [pair[len("".join(others)) < len("".join(texts))]]


def check_roles(columns: object, roles: Sequence[str]) -> Titles:
    """Return the columns that the user named."""
    if not isinstance(columns, Mapping):
        raise InputError("columns must map roles to headers, as in {'start_time': 'Begin'}.")
    return {one_of("role", k, roles): str(v) for k, v in columns.items()}


def named_roles(table: Table, wanted: Titles) -> Roles:
    """Return the roles for which this table has the column that the user named."""
    found, plain_header = {}, list(map(plain, table.header))
    for role, title in wanted.items():
        if title in table.header:
            found[role] = table.header.index(title)
        elif plain(title) in plain_header:
            found[role] = plain_header.index(plain(title))
    return found


def titles(table: Table, roles: Roles) -> Titles:
    return {role: table.header[position] for role, position in roles.items()}


def refuse_missing(table: Table, missing: Titles) -> None:
    """Raise an error if any column that the user named is missing."""
    for role, title in sorted(missing.items()):
        hint = (
            suggestion(title, table.header) or f" Its header is: {', '.join(table.header)[:300]}."
        )
        raise InputError(f"{table.name} has no column {title!r} for {role}.{hint}")


def lacks_header(table: Table) -> bool:
    """Whether the row that was read as the header holds a time, or several numbers."""
    has_values = sum(map(is_number, table.header)) > 1 or header_is_dated(table)
    return has_values and not any(map(is_header, table.header))


def cannot_tell(table: Table, role: str, problem: str, guess: int | None = None) -> InputError:
    """Return the error for a role whose column could not be chosen, with a likely column."""
    if lacks_header(table):
        example = "id,lat,lon" if role in STATION_ROLES else "start_time,start_station,end_station"
        return InputError(
            f"{table.name}: the header row is missing, as the first row holds values: "
            f"{', '.join(table.header)[:100]}. Add a row above it that names each column, "
            f"such as {example}."
        )
    return UnclearInputError(
        f"{table.name}: {problem}. Name it with --column {role}=NAME (columns={{{role!r}: NAME}})."
        f"\nThe header is: {', '.join(table.header)[:300]}.",
        None if guess is None else {role: table.header[guess]},
    )


def coordinate(column: ColumnSample, axis: str, side: str) -> int:
    """Rank the columns that could hold `lat` or `lon` for one side."""
    if column.words & {"lat", "lon"} != {axis} or column.side != side:
        return 0
    if len(column.cells) and not np.isfinite(column.numbers).any():
        return 0
    return 1 if {"x", "y"} & set(column.parts) else 2  # x and y may be projected


def header_is_dated(table: Table) -> bool:
    return any(np.isfinite(times.read_stamps(np.array(table.header, object)).either))
