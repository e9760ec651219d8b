"""A table or GBFS feed of stations, joined on whichever column really matches the trips."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bsslab._support.checks import Indices, InputError
from bsslab.files import reader, workbook
from bsslab.files.atomic import as_path, explained
from bsslab.files.table import Table, plain
from bsslab.files.text import read_json
from bsslab.files.trips import columns
from bsslab.files.trips.columns import STATION_ROLES, Casting, Column, Roles
from bsslab.files.trips.sources import Given
from bsslab.files.trips.stations import listing, located, loose_id
from bsslab.files.trips.words import is_header, meanings

MAX_STATION_ROWS = 200_000
_GBFS_FIELDS = ("station_id", "short_name", "legacy_id", "external_id", "name")


class _Join(NamedTuple):
    column: int
    rows: Indices  # the table's row for each station, or -1
    matches: int
    names_agreeing: int


def read_station_table(source: Given) -> Table:
    if isinstance(source, pd.DataFrame):
        return reader.whole(reader.frame_chunks(source, "stations"), MAX_STATION_ROWS)
    path = as_path(source)
    if path.suffix.lower() == ".xlsx":
        with workbook.open_sheets(path) as sheets:
            first = next(iter(sheets.values()), iter(()))
            rows = next((sheets[title] for title in sheets if plain(title) == "stations"), first)
            return reader.whole(reader.sheet_chunks(rows, path.name, is_header), MAX_STATION_ROWS)
    with explained("read", path), path.open("rb") as stream:
        braced = stream.read(100).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
    if braced or path.suffix.lower() == ".json":
        return reader.whole(reader.frame_chunks(_feed(path), path.name), MAX_STATION_ROWS)
    return reader.whole(reader.file_chunks(path, is_header), MAX_STATION_ROWS)


def _feed(path: Path) -> pd.DataFrame:
    match read_json(path):
        case {"data": {"stations": [*stations]}} if any(
            isinstance(station, dict) and "lat" in station for station in stations
        ):
            fields = [*_GBFS_FIELDS, "lat", "lon", "capacity"]
            entries = [station for station in stations if isinstance(station, dict)]
            rows = [[_untranslated(entry.get(key)) for key in fields] for entry in entries]
            return pd.DataFrame(rows, columns=fields, dtype=object)
    raise InputError(
        f"{path.name} has no data.stations with lat and lon. "
        "Give a GBFS station_information.json, or a CSV table of stations."
    )


def _untranslated(value: Any) -> Any:
    match value:
        case [{"text": text}, *_]:  # GBFS 3 lists a text in each language
            return text
    return None if isinstance(value, list | dict) else value


def join(
    stations: pd.DataFrame, table: Table, wanted: Mapping[str, str], notes: list[str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the stations with the table's positions and capacities, and the columns used."""
    roles = _roles(table, wanted)
    chosen = _best_join(stations, table, roles)
    roles = {"station_id": chosen.column} | roles
    found, rows = chosen.rows >= 0, chosen.rows
    named = int((found & (stations["name"] != "")).sum())
    lat, lon = (
        table.loose_numbers(roles[f"station_{axis}"], axis, most)[rows]
        for axis, most in (("lat", 90), ("lon", 180))
    )
    placed = found & located(lat, lon)
    if not placed.any():
        raise InputError(
            f"{table.name} has no usable position for the trips' stations. "
            "Give latitude and longitude in degrees, such as 55.95 and -3.19."
        )
    stations = stations.assign(
        lat=np.where(placed, lat, stations["lat"]), lon=np.where(placed, lon, stations["lon"])
    )
    if "station_name" in roles:
        names = np.array(table.texts(roles["station_name"]), dtype=object)[rows]
        stations["name"] = np.where(found & (stations["name"] == ""), names, stations["name"])
    if "station_capacity" in roles:
        capacity = table.loose_numbers(roles["station_capacity"], "capacity", 999)[rows]
        stations["capacity"] = np.where(found & (capacity > 0) & (capacity < 1e4), capacity, np.nan)
    notes.append(
        f"{table.name} was joined on {table.header[chosen.column]!r}, "
        f"which matches {chosen.matches:,} of {len(stations):,} stations."
    )
    if named and "station_name" in roles and chosen.names_agreeing * 10 < named:
        notes.append(
            f"Only {chosen.names_agreeing:,} of {named:,} names agree with {table.name}. "
            "Check that it is for the same system."
        )
    keys = pd.Series(table.texts(chosen.column))
    if repeated := sorted(set(keys[keys.duplicated()]) & set(keys[rows[found]])):
        notes.append(f"Listed twice in {table.name}; the last row was used: {listing(repeated)}.")
    return stations, {role: table.header[column] for role, column in roles.items()}


def _roles(table: Table, wanted: Mapping[str, str]) -> Roles:
    casting = Casting(table, wanted, STATION_ROLES)
    roles = casting.roles
    for role in sorted(wanted.keys() & set(STATION_ROLES) - roles.keys()):
        raise columns.no_such_column(role, wanted[role], table.name, table.header)
    if not len(table):
        raise InputError(f"{table.name} lists no stations. Give a table that does.")
    for axis, word in ("lat", "latitude"), ("lon", "longitude"):
        casting.assign(f"station_{axis}", columns.coordinate(axis))
        if f"station_{axis}" not in roles:
            raise columns.cannot_tell(table, f"station_{axis}", f"no column looks like the {word}")
    casting.assign("station_name", _name, strict=False)
    casting.assign("station_capacity", _capacity, strict=False)
    return roles


def _name(column: Column) -> int:
    worded = any(letter.isalpha() for letter in "".join(column.sample))
    return worded * (2 if "name" in column.words else column.words == {"station"})


def _capacity(column: Column) -> int:
    return "capacity" in column.words and "other" not in column.words  # not `empty_docks`


def _best_join(stations: pd.DataFrame, table: Table, roles: Roles) -> _Join:
    """Narrow the columns down: by names that agree, by matches, and last by header."""
    ids, names = list(stations["id"]), [plain(name) for name in stations["name"]]
    amounts = {roles.get(f"station_{role}") for role in ("lat", "lon", "capacity")}
    texts = {i: table.texts(i) for i in range(len(table.header)) if i not in amounts}
    words = [{plain(text) for text in row} - {""} for row in zip(*texts.values(), strict=True)]
    joins = []
    for column in [roles["station_id"]] if "station_id" in roles else texts:
        keys = table.texts(column)
        if "station_id" not in roles and len(set(keys)) * 2 <= sum(map(bool, keys)):
            continue  # too many repeats to be a key
        for rows in _lookups(ids, list(stations["name"]), keys):
            agreeing = sum(
                row >= 0 and name in words[row] for row, name in zip(rows, names, strict=True)
            )
            joins.append(_Join(column, rows, int((rows >= 0).sum()), agreeing))
    if not (joins := [join for join in joins if join.matches]):
        problem = f"no column matches the trips' stations, such as {listing(sorted(ids), 3)}"
        raise columns.cannot_tell(table, "station_id", problem)
    for measure, share in (
        (lambda join: join.names_agreeing, 0.5),
        (lambda join: join.matches, 0.9),
        (lambda join: _looks_like_key(table.header[join.column]), 1),
        (lambda join: join.matches, 1),
    ):
        best = max(map(measure, joins))
        joins = [join for join in joins if measure(join) >= share * best]
    for rival in joins[1:]:
        if ((rival.rows != joins[0].rows) & (rival.rows >= 0) & (joins[0].rows >= 0)).any():
            titles = " and ".join(repr(table.header[join.column]) for join in (joins[0], rival))
            raise columns.cannot_tell(table, "station_id", f"{titles} match the trips equally well")
    return joins[0]


def _lookups(ids: list[str], names: list[str], keys: list[str]) -> list[Indices]:
    """Return the rows that the stations' ids find among the keys, and those that names find."""
    exact, loose, worded = (
        {form(key): row for row, key in enumerate(keys) if form(key)}
        for form in (str, loose_id, plain)
    )
    by_id = [exact.get(key, loose.get(loose_id(key), -1)) for key in ids]
    by_name = [worded.get(plain(name or key), -1) for key, name in zip(ids, names, strict=True)]
    return [np.array(by_id, dtype=np.intp), np.array(by_name, dtype=np.intp)]


def _looks_like_key(title: str) -> int:
    words = meanings(title)
    return 0 if "other" in words else bool(words & {"id", "station"})
