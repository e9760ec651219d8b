"""Which column plays which role, judged by its header and its content."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

import numpy as np

from bsslab._support.checks import Floats, InputError, one_of
from bsslab.files.numbers import readings
from bsslab.files.table import Table, plain, suggestion
from bsslab.files.trips import times
from bsslab.files.trips.words import is_header, meanings

SIDES = ("start", "end")
TRIP_ROLES = (
    *("start_time", "start_date", "start_station", "start_name", "start_lat", "start_lon"),
    *("end_time", "end_station", "end_name", "end_lat", "end_lon", "trip_id", "bike_id"),
    "count",
)
STATION_ROLES = ("station_id", "station_name", "station_lat", "station_lon", "station_capacity")

Roles = dict[str, int]  # the position of each role's column

_SAMPLE = 500  # rows
POINT = re.compile(r"(?i)(point ?\()?(-?\d{1,3}\.\d+)[, ]+(-?\d{1,3}\.\d+)")
_POSITIONS = {"start_lat", "start_lon", "end_lat", "end_lon"}
_COUNTING = frozenset({"trips", "trip", "count", "total", "id", "name", "bike", "other"})
_NO_STATION = {"lat", "lon", "time", "date", "hour", "bike", "capacity", "count", "trips", "free"}
_PLACE = frozenset({"station", "id", "name", "lat", "lon"})


class Column:
    """What a column's header means, and a sample of its filled cells."""

    def __init__(self, table: Table, position: int) -> None:
        self.title = plain(table.header[position])
        self.words = meanings(table.header[position])
        self.side = _side(self.words)
        cells = table.column(position)
        self.sample = cells[cells != ""]

    @cached_property
    def numbers(self) -> Floats:
        return np.fmin.reduce(np.reshape([readings(cell) for cell in self.sample], (-1, 2)), axis=1)

    @property
    def is_numeric(self) -> bool:
        return bool(np.isfinite(self.numbers).sum() * 2 >= max(1, len(self.sample)))

    @property
    def holds_points(self) -> bool:
        """Whether most cells hold both coordinates, as `POINT (8.02 50.01)` does."""
        return sum(bool(POINT.search(cell)) for cell in self.sample) * 2 > len(self.sample)

    @cached_property
    def holds(self) -> set[str]:
        """Whether most cells hold a `date`, and whether they hold a `clock`."""
        like_ids = (self.numbers < 1e5) & (self.numbers.round(2) == self.numbers)
        if like_ids.all() and not self.words & {"time", "date"}:  # though 45425 is a serial date
            return set()
        stamps = times.read_stamps(self.sample)
        if times.is_time(stamps).sum() * 2 < max(1, len(stamps)):
            return set()
        moments = times.either_reading(stamps[times.is_time(stamps)])
        clocked = times.finer_than("D", moments) | (moments == times.EPOCH)
        kinds = {"date": times.is_dated(moments), "clock": clocked}
        return {kind for kind, flags in kinds.items() if flags.any()}


Rank = Callable[[Column], int]  # how well a column suits a role; 0 for not at all


class Casting:
    """The roles of one table's columns, as they are given out. The user's choices come first."""

    def __init__(self, table: Table, wanted: Mapping[str, str], roles: Iterable[str]) -> None:
        self.table = table
        self.roles = named_roles(table, wanted, roles)
        sample = table.part(np.arange(len(table)) % (len(table) // _SAMPLE + 1) == 0)
        self.columns = [Column(sample, position) for position in range(len(table.header))]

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


def no_such_column(role: str, title: str, name: str, header: Iterable[str]) -> InputError:
    header = list(header)
    hint = suggestion(title, header) or f" Its header is: {', '.join(header)[:300]}."
    return InputError(f"{name} has no column {title!r} for {role}.{hint}")


def lacks_header(table: Table) -> bool:
    """Whether the row that was taken for the header holds a time, or several numbers."""
    numbers = sum(not np.isnan(readings(title)).all() for title in table.header)
    return (numbers > 1 or _header_is_dated(table)) and not any(map(is_header, table.header))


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
    def rank(column: Column) -> int:
        if column.words & {"lat", "lon"} != {axis} or column.side != side:
            return 0
        return not len(column.sample) or bool(np.isfinite(column.numbers).any())

    return rank


def is_trip_table(table: Table) -> bool:
    """Whether a table has a start and an end, or else a time where its header should be."""
    return {_side(meanings(title)) for title in table.header} >= set(SIDES) or (
        len(table.header) > 2 and _header_is_dated(table) and lacks_header(table)
    )


def _header_is_dated(table: Table) -> bool:
    return bool(times.is_time(times.read_stamps(np.array(table.header, dtype=object))).any())


def trip_roles(table: Table, wanted: Mapping[str, str], dated: bool) -> Roles:
    """Return the roles in a table of trips. Stations are known by id, or else by name.

    Dockless trips have no station roles. Totals by pair, which are not `dated`, have no times.
    """
    casting = Casting(table, wanted, TRIP_ROLES)
    roles, assign = casting.roles, casting.assign
    has_time = _assign_times(casting)
    for side in SIDES:
        assign(f"{side}_lat", coordinate("lat", side))
        assign(f"{side}_lon", coordinate("lon", side))
        assign(f"{side}_station", _station(side, "id"))
        assign(f"{side}_name", _station(side, "name"), strict=False)
        assign(f"{side}_station", _station(side, "", exact=f"{side}_name" in roles))
        assign(f"{side}_name", _station(side, "", exact=True), strict=False)
    assign("trip_id", _trip_id, strict=False)
    assign("bike_id", _bike_id, strict=False)
    one_trip_a_row = bool(roles.keys() & {"trip_id", "bike_id", "end_time"})
    assign("count", lambda column: _count(column, one_trip_a_row))
    _check_dates(table, roles, has_time, dated)
    stations = roles.keys() & {f"{side}_{kind}" for side in SIDES for kind in ("station", "name")}
    if roles.keys() >= _POSITIONS and not any(any(table.distinct(roles[r])[1]) for r in stations):
        roles = {role: column for role, column in roles.items() if role not in stations}
    else:
        _use_like_keys(table, roles, wanted)
    return {role: roles[role] for role in TRIP_ROLES if role in roles}


def _check_dates(table: Table, roles: Roles, has_time: bool, dated: bool) -> None:
    if has_time and not dated:
        raise InputError(f"{table.name} has dates, which give the days. Leave out --days (days=).")
    if dated and not has_time and "count" in roles:
        raise InputError(
            f"{table.name} has totals in {table.header[roles['count']]!r}, and no column of dates "
            "such as 2024-05-31. Say how many days the totals cover, with --days N (days=N)."
        )
    if dated and not has_time:
        problem = "no column looks like the start, with dates such as 2024-05-31 08:15"
        if "start_time" in roles:
            raise cannot_tell(table, "start_date", problem)
        hint = "(totals by pair need --days N, and perhaps --column count=NAME)"
        raise cannot_tell(table, "start_time", f"{problem} {hint}")


def possible_counts(table: Table, roles: Roles) -> list[str]:
    """Return the headers of the numbers that nothing explains, and so might count trips."""
    columns = Casting(table, {}, ()).columns
    free = (i for i in range(len(columns)) if i not in roles.values() and not columns[i].side)
    return [table.header[i] for i in free if table.header[i] and columns[i].is_numeric]


def _use_like_keys(table: Table, roles: Roles, wanted: Mapping[str, str]) -> None:
    for side in SIDES:
        key, name = f"{side}_station", f"{side}_name"
        if key not in roles and name not in roles:
            raise cannot_tell(table, key, f"no column looks like the {side} station")
        if key not in roles:
            roles[key] = roles[name]

    def values(role: str) -> set[str]:
        return set(table.distinct(roles[role])[1]) - {""}

    # Where one end has only a name, an id at the other end would never match it.
    for side, other in SIDES, SIDES[::-1]:
        key, name = f"{other}_station", f"{other}_name"
        if name in roles and key not in wanted:
            known = values(f"{side}_station")
            if len(known & values(name)) > len(known & values(key)):
                roles[key] = roles[name]


def _assign_times(casting: Casting) -> bool:
    """Find the start, in one column or as a date and a clock. A word for `start` goes first."""
    roles, assign = casting.roles, casting.assign
    assign("end_time", _time("end", {"clock"}), strict=False)
    for side in ("start", ""):
        if "start_date" not in roles:
            assign("start_time", _time(side, {"date", "clock"}))
        if "start_time" in roles and casting.columns[roles["start_time"]].holds != {"clock"}:
            return True
        assign("start_date", _time(side, {"date"}))
        if "start_date" in roles:
            assign("start_time", _time("start", {"clock"}), strict=False)
            assign("start_time", _time(side, {"clock"}), strict=False)
            assign("start_time", _clock_as_number, strict=False)
            return True
    return False


def _side(words: frozenset[str]) -> str:
    if {"start", "end"} <= words:
        return "both"
    if "trip" in words and "station" in words and "end" not in words:
        return "start"  # a rental station, as against a return station
    return next((side for side in SIDES if side in words), "")


def _time(side: str, needs: set[str]) -> Rank:
    def rank(column: Column) -> int:
        if column.words & (_PLACE | {"bike"}) or column.side != side or not column.holds >= needs:
            return 0
        if column.words & {"time", "date"}:
            return 2
        # With no telling word, digits alone could be an id, and a clock a duration.
        return bool(side) or ("date" in needs and not column.sample[0].isdigit())

    return rank


def _clock_as_number(column: Column) -> int:
    """Rank whole hours, and the fractions of a day that a spreadsheet stores."""
    if not column.is_numeric or not column.words <= {"start", "time", "hour"}:
        return 0
    most = 24 if "hour" in column.words else 1 if "time" in column.words else 0
    return bool(np.nanmax(column.numbers) < most)


def _count(column: Column, one_trip_a_row: bool) -> int:
    """Rank columns such as `trips`, `Number of rides` and `volume`."""
    words = column.words
    if not words <= _COUNTING or "id" in column.title.split("_"):
        return 0
    if len(column.sample) and not column.is_numeric:
        return 0
    of_trips = "trips" in words or ("trip" in words and bool(words & {"count", "total"}))
    if "other" in words:
        return of_trips and not one_trip_a_row
    if of_trips or "count" in words:
        return 2 + of_trips
    return "total" in words and not one_trip_a_row  # or it could be a fare


def _station(side: str, kind: str, *, exact: bool = False) -> Rank:
    """Rank columns of stations whose header says `id`, or `name`, or neither."""

    def rank(column: Column) -> int:
        words = column.words
        if column.side != side or words & _NO_STATION or column.holds_points:
            return 0
        if kind != ("name" if "name" in words else "id" if "id" in words else ""):
            return 0
        if "station" in words:
            return 0 if exact and "other" in words else 2
        if "dock" in words:  # a station, or a place in one: never a name
            return not exact
        return bool(kind) or not ("other" in words or column.holds)

    return rank


def _trip_id(column: Column) -> int:
    if "id" not in column.words or column.side or column.words & {"station", "bike", "total"}:
        return 0
    if "trip" in column.words:
        return 2
    return column.words == {"id"} and len(set(column.sample)) * 2 > len(column.sample)


def _bike_id(column: Column) -> int:
    numbered = sum(any(map(str.isdigit, cell)) for cell in column.sample) * 2 > len(column.sample)
    return column.words - {"id"} == {"bike"} and numbered  # not `scooter`, which is only a kind
