"""The roles in a table of trips: times, stations, positions, ids and counts."""

from functools import partial

import numpy as np

from bsslab._support.checks import InputError
from bsslab.files.table import Table
from bsslab.planning.trips.columns import (
    SIDES,
    TRIP_ROLES,
    ColumnSample,
    RoleFinder,
    Roles,
    Titles,
    cannot_tell,
    coordinate,
    header_is_dated,
    lacks_header,
)
from bsslab.planning.trips.guesses import UnclearInputError
from bsslab.planning.trips.notes import note
from bsslab.planning.trips.words import side_of

_POSITIONS = {"start_lat", "start_lon", "end_lat", "end_lon"}
_COUNTING = frozenset({"trips", "trip", "count", "total", "id", "name", "bike", "other"})
_NO_STATION = {"lat", "lon", "time", "date", "hour", "bike", "capacity", "count", "trips", "free"}
_NO_TRIP_ID = {"station", "bike", "total", "count"}
_PLACE = frozenset({"station", "id", "name", "lat", "lon"})


def is_trip_table(table: Table) -> bool:
    """Whether a table has a start and an end, or looks like trips without a header."""
    return {side_of(title) for title in table.header} >= set(SIDES) or (
        len(table.header) > 2 and header_is_dated(table) and lacks_header(table)
    )


def trip_roles(table: Table, wanted: Titles, dated: bool) -> Roles:
    """Return the roles in a table of trips. Stations are known by id, or else by name.

    Dockless trips have no station roles. Totals by pair, which are not `dated`, have no times.
    """
    finder = RoleFinder(table, wanted)
    roles, assign = finder.roles, finder.assign
    has_time = _assign_times(finder)
    for side in SIDES:
        assign(f"{side}_lat", coordinate, "lat", side)
        assign(f"{side}_lon", coordinate, "lon", side)
        assign(f"{side}_station", _station, side, "id")
        assign(f"{side}_name", _station, side, "name", strict=False)
        assign(f"{side}_station", _station, side, "", f"{side}_name" in roles)
        assign(f"{side}_name", partial(_station, exact=True), side, "", strict=False)
    assign("trip_id", _trip_id, strict=False)
    assign("bike_id", _bike_id, strict=False)
    one_trip_a_row = bool(roles.keys() & {"trip_id", "bike_id", "end_time"})
    assign("count", rank_count, one_trip_a_row)
    for side in SIDES:
        finder.assign_points(side, side)
    stations = roles.keys() & {f"{side}_{kind}" for side in SIDES for kind in ("station", "name")}
    if roles.keys() >= _POSITIONS and all(table[roles[r]].is_empty() for r in stations):
        roles = {role: column for role, column in roles.items() if role not in stations}
    else:
        _use_like_keys(finder, wanted)
    if not (has_time or one_trip_a_row) and _lists_each_pair_once(table, roles):
        assign("count", rank_amount)
    _check_dates(table, roles, has_time, dated)
    return {role: roles[role] for role in TRIP_ROLES if role in roles}


def _check_dates(table: Table, roles: Roles, has_time: bool, dated: bool) -> None:
    if has_time and not dated:
        raise InputError(f"{table.name} has dates, which give the days. Leave out --days (days=).")
    if dated and not has_time and "count" in roles:
        raise UnclearInputError(
            f"{table.name} has totals in {table.header[roles['count']]!r}, and no column of dates "
            "such as 2024-05-31. Say how many days the totals cover, with --days N (days=N).",
            {"days": 1},
        )
    if dated and not has_time:
        problem = "no column looks like the start, with dates such as 2024-05-31 08:15"
        if "start_time" in roles:
            raise cannot_tell(table, "start_date", problem)
        hint = "(totals by pair need --days N, and perhaps --column count=NAME)"
        raise cannot_tell(table, "start_time", f"{problem} {hint}")


def _lists_each_pair_once(table: Table, roles: Roles) -> bool:
    ends = [roles[role] for role in roles if role.startswith(SIDES)]
    return len(set(zip(*table.cells[ends], strict=True))) > 0.9 * len(table)


def rank_amount(column: ColumnSample) -> bool:
    """Whether a column could count trips, although its header does not say so."""
    described = column.side or column.words & {"id", "measure", "date", "time", "hour"}
    return any(column.parts) and column.is_numeric and not described


def note_counting(table: Table, roles: Roles, has_minutes: bool) -> None:
    """Note how trips were counted, if the rows might be totals."""
    if "count" not in roles and (has_minutes or "bike_id" in roles):
        return
    unused = [
        repr(table.header[position])
        for position, column in enumerate(RoleFinder(table, {}).columns)
        if position not in roles.values() and rank_amount(column)
    ]
    hint = f" If {' or '.join(unused[:3])} counts them, give --column count=NAME." if unused else ""
    if "count" in roles:
        note(f"The column {table.header[roles['count']]!r} counts each row's trips.{hint}")
    elif unused:
        note(f"Each row is one trip.{hint}")


def _use_like_keys(finder: RoleFinder, wanted: Titles) -> None:
    """Identify stations in the same way at both ends: by id, or else by name."""
    table, roles = finder.table, finder.roles

    def shares_values(column: ColumnSample) -> bool:
        others = (other.cells for other in finder.columns if other is not column)
        shared = max((len({*column.cells} & {*cells}) for cells in others), default=0)
        return not column.holds and shared * 2 > len({*column.cells})

    for side in SIDES:
        key, name = f"{side}_station", f"{side}_name"
        if name in roles:
            roles.setdefault(key, roles[name])
        hint = "(dockless trips need start_lat, start_lon, end_lat and end_lon)"
        finder.require(key, f"no column looks like the {side} station {hint}", shares_values)

    def values(role: str) -> set[str]:
        return set(table[roles[role]].distinct()[1]) - {""}

    # Where one end has only a name, an id at the other end would never match it.
    for side, other in SIDES, SIDES[::-1]:
        key, name = f"{other}_station", f"{other}_name"
        if name in roles and key not in wanted:
            known = values(f"{side}_station")
            if len(known & values(name)) > len(known & values(key)):
                roles[key] = roles[name]


def _assign_times(finder: RoleFinder) -> bool:
    """Find the start, in one column or as a date and a clock. Prefer a header with `start`."""
    roles, assign = finder.roles, finder.assign
    assign("end_time", _time, "end", {"clock"}, strict=False)
    for side in ("start", ""):
        if "start_date" not in roles:
            assign("start_time", _time, side, {"date", "clock"})
        if "start_time" in roles and finder.columns[roles["start_time"]].holds != {"clock"}:
            return True
        assign("start_date", _time, side, {"date"})
        if "start_date" in roles:
            assign("start_time", _time, "start", {"clock"}, strict=False)
            assign("start_time", _time, side, {"clock"}, strict=False)
            assign("start_time", _clock_as_number, strict=False)
            return True
    return False


def _time(column: ColumnSample, side: str, needs: set[str]) -> int:
    """Rank the columns that hold a `date`, a `clock` or both, for one side."""
    if column.words & (_PLACE | {"bike"}) or column.side != side or not column.holds >= needs:
        return 0
    if column.words & {"time", "date"}:
        return 2
    # Without such a word, digits alone could be an id, and a time of day a duration.
    return bool(side) or ("date" in needs and not column.cells[0].isdigit())


def _clock_as_number(column: ColumnSample) -> int:
    """Rank whole hours, and the fractions of a day that a spreadsheet stores."""
    if not column.is_numeric or not column.words <= {"start", "time", "hour"}:
        return 0
    most = 24 if "hour" in column.words else 1 if "time" in column.words else 0
    return bool(np.nanmax(column.numbers) < most)


def rank_count(column: ColumnSample, one_trip_a_row: bool) -> int:
    """Rank columns such as `trips`, `Number of rides`, `volume` and `Count of ride_id`."""
    words = column.words
    is_id = "id" in column.parts and not words >= {"count", "trip"}
    if is_id or not words <= _COUNTING:
        return 0
    if len(column.cells) and not column.is_numeric:
        return 0
    of_trips = "trips" in words or ("trip" in words and bool(words & {"count", "total"}))
    if "other" in words:
        return of_trips and not one_trip_a_row
    if of_trips or "count" in words:
        return 2 + of_trips
    return "total" in words and not one_trip_a_row  # or it could be a fare


def _station(column: ColumnSample, side: str, kind: str, exact: bool = False) -> int:
    """Rank columns of stations whose header says `id`, or `name`, or neither."""
    words = column.words
    if column.side != side or words & _NO_STATION or column.holds_points:
        return 0
    if kind != ("name" if "name" in words else "id" if "id" in words else ""):
        return 0
    if "station" in words:
        return 0 if exact and "other" in words else 2
    if "dock" in words:  # a station, or one dock of a station, but never a name
        return not exact
    return bool(kind) or not ("other" in words or column.holds)


def _trip_id(column: ColumnSample) -> int:
    if "id" not in column.words or column.side or column.words & _NO_TRIP_ID:
        return 0
    if "trip" in column.words:
        return 2
    return column.words == {"id"} and len(set(column.cells)) * 2 > len(column.cells)


def _bike_id(column: ColumnSample) -> int:
    numbered = sum(any(map(str.isdigit, cell)) for cell in column.cells) * 2 > len(column.cells)
    return column.words - {"id"} == {"bike"} and numbered  # not `scooter`, which is only a kind
