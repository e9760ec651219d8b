"""Which column plays which role, judged by its header and its content."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from bsslab._support.checks import InputError, one_of
from bsslab.files.cells import Cells
from bsslab.files.numbers import readings
from bsslab.files.table import Table, plain, suggestion
from bsslab.files.trips.times import read_stamps
from bsslab.files.trips.words import meanings

SIDES = ("start", "end")
TRIP_ROLES = (
    *("start_time", "start_date", "start_station", "start_name", "start_lat", "start_lon"),
    *("end_time", "end_station", "end_name", "end_lat", "end_lon", "trip_id", "bike_id"),
)
STATION_ROLES = ("station_id", "station_name", "station_lat", "station_lon", "station_capacity")

Roles = dict[str, int]  # the position of each role's column
Rank = Callable[[frozenset[str], Cells], int]  # how well a column suits a role; 0 for not at all

_SAMPLE = 300
_PLACE = frozenset({"station", "id", "name", "lat", "lon"})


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


def cannot_tell(table: Table, role: str, problem: str) -> InputError:
    return InputError(
        f"{table.name}: {problem}. Name it with --column {role}=NAME "
        f"(columns={{{role!r}: NAME}}). The header is: {', '.join(table.header)[:300]}."
    )


def assign(table: Table, roles: Roles, role: str, rank: Rank, *, strict: bool = True) -> None:
    """Give a role to the free column that suits it best. If `strict`, a tie is an error."""
    if role in roles:
        return
    scores = {}
    for column, title in enumerate(table.header):
        words = meanings(title)
        free = column not in roles.values() and "personal" not in words
        if free and (score := rank(words, _sample(table, column))):
            scores[column] = 2 * score - ("other" in words)
    best = [column for column, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and strict:
        rivals = " or ".join(repr(table.header[column]) for column in best)
        raise cannot_tell(table, role, f"{role} could be {rivals}")
    if best:
        roles[role] = best[0]


def coordinate(axis: str, side: str = "") -> Rank:
    def rank(words: frozenset[str], cells: Cells) -> int:
        if axis not in words or {"lat", "lon"} <= words or _side(words) != side:
            return 0
        return int(
            not len(cells) or any(not np.isnan(readings(cell)).all() for cell in cells.texts())
        )

    return rank


def is_trip_table(table: Table) -> bool:
    return {_side(meanings(title)) for title in table.header} >= set(SIDES)


def trip_roles(table: Table, wanted: Mapping[str, str]) -> Roles:
    """Return the roles in a table of trips. Stations are known by id, or else by name."""
    roles = named_roles(table, wanted, TRIP_ROLES)
    _assign_times(table, roles)
    for side in SIDES:
        assign(table, roles, f"{side}_lat", coordinate("lat", side))
        assign(table, roles, f"{side}_lon", coordinate("lon", side))
        assign(table, roles, f"{side}_station", _station(side, "id"))
        assign(table, roles, f"{side}_name", _station(side, "name"), strict=False)
        assign(table, roles, f"{side}_station", _station(side, "", exact=f"{side}_name" in roles))
        assign(table, roles, f"{side}_name", _station(side, "", exact=True), strict=False)
    assign(table, roles, "trip_id", _trip_id, strict=False)
    assign(table, roles, "bike_id", _bike_id, strict=False)
    _use_like_keys(table, roles, wanted)
    return {role: roles[role] for role in TRIP_ROLES if role in roles}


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


def _assign_times(table: Table, roles: Roles) -> None:
    """Find the start, in one column or as a date and a clock. A word for `start` goes first."""
    assign(table, roles, "end_time", _time("end", {"clock"}), strict=False)
    for side in ("start", ""):
        if "start_date" not in roles:
            assign(table, roles, "start_time", _time(side, {"date", "clock"}))
        if "start_time" in roles and _holds(_sample(table, roles["start_time"])) != {"clock"}:
            return
        assign(table, roles, "start_date", _time(side, {"date"}))
        if "start_date" in roles:
            assign(table, roles, "start_time", _time("start", {"clock"}), strict=False)
            assign(table, roles, "start_time", _time(side, {"clock"}), strict=False)
            return
    problem = "no column looks like the start, with dates such as 2024-05-31 08:15"
    raise cannot_tell(table, "start_date" if "start_time" in roles else "start_time", problem)


def _sample(table: Table, column: int) -> Cells:
    cells = table.cells[:, column]
    cells = cells[cells.sizes > 0]
    return cells[:: len(cells) // _SAMPLE + 1]


def _side(words: frozenset[str]) -> str:
    if {"start", "end"} <= words:
        return "both"
    if "trip" in words and "station" in words and "end" not in words:
        return "start"  # a rental station, as against a return station
    return next((side for side in SIDES if side in words), "")


def _holds(cells: Cells) -> set[str]:
    """Return whether most of these cells hold a `date`, and whether they hold a `clock`."""
    stamps = read_stamps(cells)
    timed = stamps["second"] >= 0
    dated = timed & (stamps["year"] > 1970) & (stamps["year"] < 2100)
    clocked = (stamps["second"] > 0) | (timed & (stamps["year"] == 0))
    if timed.sum() * 2 < max(1, len(cells)):
        return set()
    return {kind for kind, flags in (("date", dated), ("clock", clocked)) if flags.any()}


def _time(side: str, needs: set[str]) -> Rank:
    def rank(words: frozenset[str], cells: Cells) -> int:
        if words & (_PLACE | {"bike"}) or _side(words) != side or not _holds(cells) >= needs:
            return 0
        if words & {"time", "date"}:
            return 2
        # With no telling word, digits alone could be an id, and a clock a duration.
        return int(bool(side) or ("date" in needs and not str(cells[0]).isdigit()))

    return rank


def _station(side: str, kind: str, *, exact: bool = False) -> Rank:
    """Rank columns of stations whose header says `id`, or `name`, or neither."""

    def rank(words: frozenset[str], cells: Cells) -> int:
        if _side(words) != side or words & {"lat", "lon", "time", "date", "bike", "capacity"}:
            return 0
        if kind != ("name" if "name" in words else "id" if "id" in words else ""):
            return 0
        if "station" in words:
            return 0 if exact and "other" in words else 2
        return int(bool(kind) or not ("other" in words or _holds(cells)))

    return rank


def _trip_id(words: frozenset[str], cells: Cells) -> int:
    if "id" not in words or _side(words) or words & {"station", "bike"}:
        return 0
    if "trip" in words:
        return 2
    return int(words == {"id"} and len(set(cells.texts())) * 2 > len(cells))


def _bike_id(words: frozenset[str], cells: Cells) -> int:
    return int(words - {"id"} == {"bike"})
