"""Which column of a station table identifies the trips' stations."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from bsslab._support.types import Indices
from bsslab.files.table import Table, plain
from bsslab.planning.trips import columns
from bsslab.planning.trips.columns import Roles
from bsslab.planning.trips.stations import inner_id, loose_id, titles
from bsslab.planning.trips.words import meanings

_WORD = re.compile(r"[^\W\d_]{2}")
_NUMBER_OR_DISTRICT = re.compile(r"^\d+\b|\(\d+\)$|,[^,]*$")


class Join(NamedTuple):
    column: int
    rows: Indices  # the table's row for each station, or -1
    matches: int
    names_agreeing: int


def own_key(table: Table) -> int | None:
    """Return a column of ids, for the rows that match no station of the trips."""
    for column, title in enumerate(table.header):
        keys = [key for key in table[column].texts() if key] if _looks_like_key(title) else []
        if keys and len(set(keys)) == len(keys):
            return column
    return None


def best_join(stations: pd.DataFrame, table: Table, roles: Roles) -> Join | None:
    """Choose the column by the names that agree, then by the number of matches, then by header."""
    ids, names = list(stations["id"]), list(titles(stations).map(plain))
    amounts = {roles.get(f"station_{role}") for role in ("lat", "lon", "capacity")}
    texts = {i: table[i].texts() for i in range(len(table.header)) if i not in amounts}
    cells = [
        {plain(text) for text in row if _WORD.search(text)}
        for row in zip(*texts.values(), strict=True)
    ]
    listed = list(map(plain, table[roles.get("station_name")].texts()))
    joins = []
    for column in [roles["station_id"]] if "station_id" in roles else texts:
        keys = table[column].texts()
        if "station_id" not in roles and len(set(keys)) * 2 < sum(map(bool, keys)):
            continue  # too many repeats to be a key
        for rows in _lookups(ids, list(stations["name"]), keys):
            agreeing = sum(
                row >= 0 and (name in cells[row] or _nearly(name, listed[row]))
                for row, name in zip(rows, names, strict=True)
            )
            joins.append(Join(column, rows, int((rows >= 0).sum()), agreeing))
    if not (joins := [join for join in joins if join.matches]):
        return None
    for measure, share in (
        (lambda join: join.names_agreeing, 0.5),
        (lambda join: join.matches, 0.9),
        (lambda join: _looks_like_key(table.header[join.column]), 1),
        (lambda join: join.matches, 1),
    ):
        best = max(map(measure, joins))
        joins = [join for join in joins if measure(join) >= share * best]
    for other in joins[1:]:
        differ = (other.rows != joins[0].rows) & (other.rows >= 0) & (joins[0].rows >= 0)
        if differ.any() and other.column != joins[0].column:
            both = " and ".join(repr(table.header[join.column]) for join in (joins[0], other))
            raise columns.cannot_tell(
                table, "station_id", f"{both} match the trips equally well", joins[0].column
            )
    return joins[0]


def _nearly(name: str, other: str) -> bool:
    """Whether two names differ only by words before or after, such as a district or a number."""
    short, long = sorted((name, other), key=len)
    return sum(map(str.isalpha, short)) >= 4 and f"_{short}_" in f"_{long}_"


def _lookups(ids: list[str], names: list[str], keys: list[str]) -> list[Indices]:
    """Return the stations' rows among the keys: found by id, by name, and by an id in a name."""
    exact, loose, inner, worded = (
        {form(key): row for row, key in enumerate(keys) if form(key)}
        for form in (str, loose_id, inner_id, plain)
    )

    def by_name(name: str) -> int:
        return worded.get(plain(name), worded.get(plain(_NUMBER_OR_DISTRICT.sub("", name)), -1))

    by_id = [exact.get(key, loose.get(loose_id(key), -1)) for key in ids]
    named = [by_name(name or key) for key, name in zip(ids, names, strict=True)]
    # Street names begin with numbers too, but those repeat.
    by_inner_id = [inner.get(inner_id(key), -1) for key in ids]
    are_ids = len(set(map(inner_id, ids))) > 0.7 * len(set(ids)) and len(inner) > 0.9 * len(exact)
    return list(np.array([by_id, named, by_inner_id if are_ids else by_id], dtype=np.intp))


def _looks_like_key(title: str) -> bool:
    words = meanings(title)
    return bool(words & {"id", "station"}) and not words & {"other", "capacity", "dock"}
