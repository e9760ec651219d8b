"""Reading trip records. Only each trip's start time, its two ends and its count are kept."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, count
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from bsslab._support.checks import InputError
from bsslab._support.types import Indices
from bsslab.files import reader
from bsslab.files.table import Table
from bsslab.planning.trips import columns, times
from bsslab.planning.trips.columns import SIDES, Roles, Titles
from bsslab.planning.trips.matrix import by_pair, is_matrix
from bsslab.planning.trips.notes import NOTES, note
from bsslab.planning.trips.positions import positions
from bsslab.planning.trips.sources import MAX_STATION_ROWS, Source
from bsslab.planning.trips.trip_columns import is_trip_table, note_counting, trip_roles
from bsslab.planning.trips.words import meanings

MAX_TRIPS = 50_000_000  # rows
MAX_COUNT = 1e9  # trips in one row
NOWHERE = -1  # the code of a missing station

MISSING = {"", "\\n", "null", "none", "nan", "n/a", "#n/a", "-"}
_NO_ID = MISSING | set(map(str.upper, MISSING))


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
    labels : dict
        The code of each station id and name, as they are written. `trips` holds these codes.
    station_table : Table or None
        A table of stations that was found in the same folder, archive or workbook as the trips.
    """

    def __init__(
        self, sources: Iterable[Source], wanted: Titles, zone: ZoneInfo | None, *, dated: bool
    ) -> None:
        self.wanted, self.zone = wanted, zone
        self.files: list[TripFile] = []
        self.labels = defaultdict[tuple[str, str], int](count().__next__)
        self.station_table: Table | None = None
        self.rows = self.malformed = 0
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
        chunks: Iterator[Table] = chain([first], source.chunks)
        if is_matrix(first):
            chunks = map(by_pair, chunks)
        elif source.packed and not (
            columns.named_roles(first, self.wanted) or is_trip_table(first)
        ):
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
            trips[f"{side}_lat"], trips[f"{side}_lon"] = positions(table, roles, side)
            ids, names = (table[roles.get(f"{side}_{kind}")].cells for kind in ("station", "name"))
            written = zip(ids.tolist(), names.tolist(), strict=True)
            trips[side] = np.fromiter(map(self.labels.__getitem__, written), np.int32)
        return pd.DataFrame(trips)


def _hashes(table: Table, which: Iterable[int | None]) -> Indices | int:
    """Return a number for each row, which is equal for rows with equal cells in these columns."""
    cells = [table.cells[position].tolist() for position in which if position is not None]
    return np.fromiter(map(hash, zip(*cells, strict=True)), np.int64) if cells else 0
