"""Reading trip records. Only each trip's start time, its two ends and its count are kept."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from bsslab._support.checks import Indices, InputError
from bsslab.files import reader
from bsslab.files.table import Table
from bsslab.planning.trips import columns, times
from bsslab.planning.trips.columns import SIDES, Roles, Titles
from bsslab.planning.trips.notes import NOTES, note
from bsslab.planning.trips.sources import Source
from bsslab.planning.trips.station_files import MAX_STATION_ROWS
from bsslab.planning.trips.trip_columns import is_trip_table, note_counting, trip_roles
from bsslab.planning.trips.words import meanings

MAX_TRIPS = 50_000_000  # rows
MAX_COUNT = 1e9  # trips in one row
NOWHERE = -1  # the code of a missing station

_MISSING = {"", "\\n", "null", "none", "nan", "n/a", "#n/a", "-"}
_NO_ID = _MISSING | set(map(str.upper, _MISSING))
# Once a station has `_ENOUGH` sightings, its name and position are read from one row in `_STRIDE`.
_ENOUGH, _STRIDE = 256, 64


@dataclass
class TripFile:
    """One file's columns, and what its start times have shown so far."""

    name: str
    roles: Roles
    columns: Titles
    has_clock: bool = False
    has_minutes: bool = False
    example: str = ""  # a date that changes if its day and month are exchanged
    proved_orders: set[bool] = field(default_factory=set)  # the `day_first` that some date needs

    def read_starts(self, table: Table) -> times.Stamps:
        """Return when each trip of a chunk started, and record what the chunk shows."""
        roles = self.roles
        dates = table[roles.get("start_date", roles.get("start_time"))].cells
        stamps = times.read_stamps(dates)
        if "start_date" in roles and "start_time" in roles:
            stamps = times.with_clock(stamps, table.cells[roles["start_time"]])
        if "utc" in self.columns.get("start_time", "").lower():
            np.nan_to_num(stamps.offset, copy=False)
        self.has_clock = self.has_clock or any(stamps.either % times.DAY > 0)
        self.has_minutes = self.has_minutes or any(stamps.either % times.HOUR > 0)
        differ = np.isfinite(stamps.either) & (stamps.month_first != stamps.day_first)
        if differ.any() and not self.example:
            self.example = f"row {table.rows[differ][0]}: {dates[differ][0].strip()}"
        for day_first, other_reading in (True, stamps.month_first), (False, stamps.day_first):
            if np.isnan(other_reading[differ]).any():
                self.proved_orders.add(day_first)
        return stamps


class Records:
    """The trips of all files.

    Attributes
    ----------
    trips : pandas.DataFrame
        A row for each record, with the columns that `_trips_of` makes.
    codes : dict
        The code of each station id. `trips` and `sightings` refer to stations by code.
    sightings : list of pandas.DataFrame
        A weighted sample of the names and positions that the trips give for their stations.
    station_table : Table or None
        A table of stations that was found in the same folder, archive or workbook as the trips.
    """

    def __init__(
        self, sources: Iterable[Source], wanted: Titles, zone: ZoneInfo | None, *, dated: bool
    ) -> None:
        self.wanted, self.zone = wanted, zone
        self.files: list[TripFile] = []
        self.codes: dict[str, int] = {}
        self.sightings: list[pd.DataFrame] = []
        self.station_table: Table | None = None
        self.rows = self.malformed = 0
        self._times_seen = np.zeros(0)  # by code
        self.trips = pd.concat(self._read(sources, dated), ignore_index=True)

    @property
    def dockless(self) -> bool:
        return "start_station" not in self.files[0].roles

    def _read(self, sources: Iterable[Source], dated: bool) -> Iterator[pd.DataFrame]:
        unmet = dict(self.wanted)  # the user's columns that no file has had yet
        for source in sources:
            chunks = self._chunks_with_trips(source)
            if (first := next(chunks, None)) is None:
                continue
            for role in columns.named_roles(first, unmet):
                del unmet[role]
            try:
                roles = trip_roles(first, self.wanted, dated)
            except InputError:
                columns.refuse_missing(first, unmet)
                raise
            self.files.append(file := TripFile(source.name, roles, columns.titles(first, roles)))
            if self.dockless == ("start_station" in roles):
                raise InputError(
                    f"One of {self.files[0].name} and {file.name} names stations, and the other "
                    "has only positions. Import docked and dockless trips separately."
                )
            for table in chain([first], chunks):
                yield self._trips_of(table, file)
            note_counting(first, roles, file.has_minutes)
            last = first
        if not self.files:
            raise InputError(
                f"{' '.join(NOTES.get()[:3])} There are no trips; give a file that has some."
            )
        columns.refuse_missing(last, unmet)

    def _chunks_with_trips(self, source: Source) -> Iterator[Table]:
        """Yield the chunks that have rows, and count the rows. Note a source that has no trips."""
        try:
            first = next(source.chunks)
        except reader.EmptyTable:
            note(f"{source.name} is empty.")
            return
        chunks = chain([first], source.chunks)
        if source.packed and not (columns.named_roles(first, self.wanted) or is_trip_table(first)):
            note(f"{source.name} was not read as trips: it has no start and end.")
            if {"lat", "lon"} <= {word for title in first.header for word in meanings(title)}:
                self.station_table = reader.whole(chunks, MAX_STATION_ROWS)
            return
        good = bad = 0
        for table in chunks:
            if table.overlong and not self.malformed + bad:
                note(
                    f"{table.name}, row {table.overlong[0]} is malformed: it has more cells than "
                    "the header."
                )
            good, bad = good + len(table), bad + len(table.overlong)
            if self.rows + good + bad > MAX_TRIPS:
                raise InputError(f"There are over {MAX_TRIPS:,} trips. Import a shorter period.")
            if table:
                yield table
        if bad and not good:
            raise InputError(
                f"{source.name}: every row has more cells than the header. Name each column."
            )
        if not good:
            note(f"{source.name} has a header and no rows.")
        self.rows += good + bad
        self.malformed += bad

    def _trips_of(self, table: Table, file: TripFile) -> pd.DataFrame:
        """Return what is kept of one chunk. Hashes stand in for the cells that reveal repeats."""
        roles, stamps = file.roles, file.read_starts(table)
        if self.zone is None and (stamps.offset == 0).all():
            note("Times are in UTC, and so are days and hours. For local time, give --timezone.")
        if self.zone is not None and np.isnan(stamps.offset).all():
            note(f"Times with no offset were assumed to be in {self.zone.key} already.")

        # A trip is identified by its id, by its bike and both times, or by a sub-second time.
        by_bike = "trip_id" not in roles and "end_time" in roles and file.has_minutes
        ids = table[roles.get("bike_id" if by_bike else "trip_id")].cells
        precise = stamps.either % 1 > 0
        identified = ~pd.Index(ids, object).isin(_NO_ID) | precise | (precise.mean() > 0.5)
        trips = {
            "file": np.int32(len(self.files) - 1),
            "month_first": times.local_times(stamps.month_first, stamps.offset, self.zone),
            "day_first": times.local_times(stamps.day_first, stamps.offset, self.zone),
            "count": table[roles["count"]].loose_numbers(MAX_COUNT) if "count" in roles else 1.0,
            "identified": identified,
            "trip_hash": _hashes(table, map(roles.get, ("trip_id", "bike_id", "end_time"))),
            "bike_hash": _hashes(table, [roles.get("bike_id")]),
            "row_hash": _hashes(table, np.argsort(table.header) if identified.any() else []),
        }
        for side in SIDES:
            if self.dockless:
                trips[f"{side}_lat"], trips[f"{side}_lon"] = columns.positions(table, roles, side)
            else:
                trips[side] = self._stations(table, roles, side)
        return pd.DataFrame(trips)

    def _stations(self, table: Table, roles: Roles, side: str) -> Indices:
        """Return the station at one end of each trip, and add to the sightings."""
        which, ids = table[roles[f"{side}_station"]].distinct()
        stations = np.fromiter(map(self._code, ids), np.int32)[which]
        counts = np.pad(self._times_seen, (0, len(self.codes) + 1 - len(self._times_seen)))
        new = counts[stations] < _ENOUGH
        sampled = (stations != NOWHERE) & (new | (np.arange(len(table)) % _STRIDE == 0))
        sample = table.part(sampled)
        which, names = sample[roles.get(f"{side}_name")].distinct()
        names[[name.lower() in _MISSING for name in names]] = ""
        lat, lon = columns.positions(sample, roles, side)
        seen = {"station": stations[sampled], "weight": np.where(new, 1, _STRIDE)[sampled]}
        self.sightings.append(pd.DataFrame(seen).assign(name=names[which], lat=lat, lon=lon))
        useful = (abs(lat) > 0) | (f"{side}_lat" not in roles)
        self._times_seen = counts + np.bincount(seen["station"], useful, len(counts))
        return stations

    def _code(self, text: str) -> int:
        if text in self.codes:
            return self.codes[text]
        text = re.sub(r"^([0-9]+)\.0$", r"\1", text)  # pandas writes 7.0 in a column with gaps
        return NOWHERE if text.lower() in _MISSING else self.codes.setdefault(text, len(self.codes))


def _hashes(table: Table, positions: Iterable[int | None]) -> Indices | int:
    """Return a number for each row, which is equal for rows with equal cells in these columns."""
    cells = [table.cells[position].tolist() for position in positions if position is not None]
    return np.fromiter(map(hash, zip(*cells, strict=True)), np.int64) if cells else 0
