"""Reading trip records, keeping only when each trip started and where it went."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bsslab._support.checks import Flags, Indices, InputError
from bsslab.files import reader
from bsslab.files.delimited import decoded
from bsslab.files.table import Table
from bsslab.planning.trips import columns, times
from bsslab.planning.trips.columns import SIDES, Roles
from bsslab.planning.trips.sources import Source
from bsslab.planning.trips.station_files import MAX_STATION_ROWS
from bsslab.planning.trips.trip_columns import is_trip_table, possible_counts, trip_roles
from bsslab.planning.trips.words import meanings

MAX_TRIPS = 50_000_000  # rows
MAX_COUNT = 1e9  # trips in one row
NOWHERE = -1

_NOTHING = {"", "\\n", "null", "none", "nan", "n/a", "#n/a", "-"}
_NO_ID = [form(text) for text in _NOTHING for form in (str, str.upper)]
_ENOUGH = 256  # sightings of a station, after which only one row in `_STRIDE` is looked at
_STRIDE = 64


@dataclass
class TripFile:
    """One file's columns, and its start times as they are written."""

    name: str
    columns: dict[str, str]  # by role
    stamps: list[times.Stamps] = field(default_factory=list)
    has_clock: bool = False
    has_minutes: bool = False
    example: str = ""  # a date whose day and month cannot be exchanged without changing it
    proved_orders: set[bool] = field(default_factory=set)  # the `day_first` that some date needs


@dataclass
class Records:
    """Everything that is kept of the files. A station is a code: its position in `codes`."""

    wanted: Mapping[str, str]  # headers, by role
    dated: bool  # or else the rows are totals by pair
    files: list[TripFile] = field(default_factory=list)
    codes: dict[str, int] = field(default_factory=dict)
    sightings: list[pd.DataFrame] = field(default_factory=list)  # station, name, lat, lon, weight
    station_table: Table | None = None  # packed along with the trips
    notes: list[str] = field(default_factory=list)
    rows: int = 0
    malformed: int = 0
    _pieces: list[pd.DataFrame] = field(default_factory=list)
    _seen: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    @cached_property
    def trips(self) -> pd.DataFrame:
        """A row for each record, once all are read. `_add` shows the columns."""
        pieces, self._pieces = self._pieces, []
        return pd.concat(pieces, ignore_index=True)

    @property
    def dockless(self) -> bool:
        return "start_station" not in self.files[0].columns

    def read(self, sources: Iterable[Source]) -> None:
        unmet, first = self.wanted.keys() & set(columns.TRIP_ROLES), None
        for source in sources:
            if (table := self._first_piece(source)) is None:
                continue
            first = first or table
            unmet -= columns.named_roles(table, self.wanted, columns.TRIP_ROLES).keys()
            try:
                roles = trip_roles(table, self.wanted, self.dated)
            except InputError:
                columns.check_found(unmet, self.wanted, table)
                raise
            file = TripFile(source.name, {role: table.header[i] for role, i in roles.items()})
            self.files.append(file)
            if self.dockless == ("start_station" in roles):
                raise InputError(
                    f"Of {self.files[0].name} and {file.name}, one names stations and the other "
                    "has only positions. Import docked and dockless trips apart."
                )
            for piece in chain([table], source.pieces):
                self._add(piece, roles, file)
            self._note_counting(table, roles, file)
        if first is None:
            raise InputError(
                f"{' '.join(self.notes[:3])} There are no trips; give a file that has some."
            )
        columns.check_found(unmet, self.wanted, first)

    def _note_counting(self, table: Table, roles: Roles, file: TripFile) -> None:
        """Say how trips were counted, wherever the rows might be totals."""
        totals = "count" in roles or not (file.has_minutes or "bike_id" in roles)
        others = possible_counts(table, roles) if totals else []
        note = "Each row is one trip."
        if "count" in roles:
            note = f"The column {file.columns['count']!r} counts each row's trips."
        if others:
            note += (
                f" If {' or '.join(map(repr, others[:3]))} counts them, give --column count=NAME."
            )
        if (others or "count" in roles) and note not in self.notes:
            self.notes.append(note)

    def _first_piece(self, source: Source) -> Table | None:
        """Return the first rows of a table of trips. Note anything else, and return None."""
        try:
            table = next(source.pieces)
        except reader.EmptyTable:
            self.notes.append(f"{source.name} is empty.")
            return None
        named = columns.named_roles(table, self.wanted, columns.TRIP_ROLES)
        if source.packed and not named and not is_trip_table(table):
            self.notes.append(f"{source.name} was not read as trips: it has no start and end.")
            if {"lat", "lon"} <= {word for title in table.header for word in meanings(title)}:
                self.station_table = reader.whole(chain([table], source.pieces), MAX_STATION_ROWS)
            return None
        before = self.malformed
        for piece in chain([table], source.pieces):
            if len(piece):
                return piece
            self._count(piece)
        if self.malformed > before:
            raise InputError(
                f"{source.name}: every row has more cells than the header. Name each column."
            )
        self.notes.append(f"{source.name} has a header and no rows.")
        return None

    def _count(self, table: Table) -> None:
        if table.overlong and not self.malformed:
            self.notes.append(
                f"{table.name}, row {table.overlong[0]} is malformed: it has more cells than the "
                "header."
            )
        self.malformed += len(table.overlong)
        self.rows += len(table) + len(table.overlong)
        if self.rows > MAX_TRIPS:
            raise InputError(f"There are over {MAX_TRIPS:,} trips. Import a shorter period.")

    def _add(self, table: Table, roles: Roles, file: TripFile) -> None:
        self._count(table)
        if not len(table):
            return
        file.stamps.append(_start_stamps(table, roles, file))
        telling = [roles[role] for role in ("trip_id", "bike_id", "end_time") if role in roles]
        precise = times.finer_than("s", times.either_reading(file.stamps[-1]))
        identified = _has_id(table, roles, file) | precise | (precise.mean() > 0.5)
        file_number = np.int32(len(self.files) - 1)
        trips = {"file": file_number, "count": np.ones(len(table)), "identified": identified}
        trips["trip_hash"] = table.hashes(telling)
        trips["row_hash"] = table.hashes(np.argsort(table.header) if identified.any() else [])
        trips["bike_hash"] = table.hashes([roles["bike_id"]] if "bike_id" in roles else [])
        if "count" in roles:
            trips["count"] = table.loose_numbers(roles["count"], file.columns["count"], MAX_COUNT)
            trips["count"][trips["count"] > MAX_COUNT] = np.nan
        for side in SIDES:
            if self.dockless:
                trips[f"{side}_lat"], trips[f"{side}_lon"] = columns.positions(table, roles, side)
            else:
                trips[side] = self._stations(table, roles, side)
        self._pieces.append(pd.DataFrame(trips))

    def _stations(self, table: Table, roles: Roles, side: str) -> Indices:
        """Return the station at one end of each trip, and note its name and position."""
        rows, texts = table.distinct(roles[f"{side}_station"])
        stations = np.array([self._code(text) for text in texts], dtype=np.int32)[rows]
        self._seen = np.append(self._seen, np.zeros(len(self.codes) + 1 - len(self._seen), int))
        new = self._seen[stations] < _ENOUGH
        looked = (stations != NOWHERE) & (new | (np.arange(len(table)) % _STRIDE == 0))
        sample = table.part(looked)
        seen = {"station": stations[looked], "weight": np.where(new, 1, _STRIDE)[looked]}
        seen["name"] = np.full(len(sample), "", dtype=object)
        if f"{side}_name" in roles:
            which, names = sample.distinct(roles[f"{side}_name"])
            names = ["" if _is_nothing(name) else name for name in names]
            seen["name"] = np.array(names, dtype=object)[which]
        seen["lat"], seen["lon"] = columns.positions(sample, roles, side)
        self.sightings.append(pd.DataFrame(seen))
        located = np.abs(seen["lat"]) > 0 if f"{side}_lat" in roles else slice(None)
        self._seen += np.bincount(seen["station"][located], minlength=len(self._seen))
        return stations

    def _code(self, text: str) -> int:
        if (code := self.codes.get(text)) is not None:
            return code
        text = re.sub(r"^([0-9]+)\.0$", r"\1", text)  # as a column with gaps is exported
        return NOWHERE if _is_nothing(text) else self.codes.setdefault(text, len(self.codes))


def _has_id(table: Table, roles: Roles, file: TripFile) -> Flags:
    """Return which rows have a trip id, or else a bike and both times, finer than the hour."""
    by_bike = "trip_id" not in roles and "end_time" in roles and file.has_minutes
    role = "bike_id" if by_bike else "trip_id"
    if role not in roles:
        return np.zeros(len(table), dtype=bool)
    cells = table.columns[roles[role]]
    has_id = np.zeros(len(cells), bool) if cells.dtype == object else np.strings.str_len(cells) > 4
    has_id[~has_id] = ~pd.Index(decoded(cells[~has_id])).isin(_NO_ID)
    return has_id


def _start_stamps(table: Table, roles: Roles, file: TripFile) -> times.Stamps:
    """Return when each trip started, and note what the dates show of their order."""
    role = "start_date" if "start_date" in roles else "start_time"
    dates = table.columns[roles[role]] if role in roles else np.full(len(table), "", dtype=object)
    stamps = times.read_stamps(dates)
    if role == "start_date" and "start_time" in roles:
        stamps = times.with_clock(stamps, table.columns[roles["start_time"]])
    moments = times.either_reading(stamps)
    file.has_clock |= bool(times.finer_than("D", moments).any())
    file.has_minutes |= bool(times.finer_than("h", moments).any())
    if "utc" in file.columns.get("start_time", "").lower():
        stamps["offset"] = np.nan_to_num(stamps["offset"])
    unsure = np.flatnonzero(times.is_time(stamps) & (stamps["month_first"] != stamps["day_first"]))
    for row in unsure[:1]:
        file.example = file.example or f"row {table.rows[row]}: {decoded(dates[[row]])[0].strip()}"
    for day_first, other in (True, "month_first"), (False, "day_first"):
        if np.isnat(stamps[other][unsure]).any():
            file.proved_orders.add(day_first)
    return stamps


def _is_nothing(text: str) -> bool:
    return text.lower() in _NOTHING
