"""The steps of an import, from files to an instance."""

import threading
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from bsslab._support import limits
from bsslab._support.checks import Flags, Indices, InputError, count
from bsslab._support.progress import OnProgress, Watch
from bsslab.files.assemble import in_order
from bsslab.files.table import Table
from bsslab.files.trips import city, days, sources, station_table, times
from bsslab.files.trips.columns import STATION_ROLES, check_roles
from bsslab.files.trips.records import NOWHERE, Records
from bsslab.files.trips.result import TripImport
from bsslab.files.trips.sources import Given
from bsslab.files.trips.stations import far_outliers, labels, listing, observed
from bsslab.files.trips.zones import cluster
from bsslab.model.instance import Instance

_ALWAYS_REPORTED = ("duplicate", "no station", "no coordinates", "far outlier", "same zone")


def import_trips(
    files: Given | Iterable[Given],
    *,
    stations: Given | None = None,
    zones: int = 20,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    day_first: bool | None = None,
    drop_partial_days: bool = False,
    max_sites: int | None = None,
    name: str | None = None,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> TripImport:
    """Build an instance from trip records: CSV files, archives of them, or DataFrames.

    Stations become the candidate sites and are clustered into `zones`; each day is a scenario.
    `stations` is a table or GBFS feed of positions. `columns` maps roles, such as `start_time`,
    to headers. `timezone`, such as `Europe/London`, says where days begin. `day_first` settles
    dates like 10/01/2016. `max_sites` keeps only the busiest stations of each zone as sites.
    """
    zones = count("zones", zones, least=2, most=int(limits.MAX_PAIRS**0.5))
    if max_sites is not None:
        max_sites = count("max_sites", max_sites, least=2, most=limits.MAX_SITES)
    if day_first not in (None, True, False):
        raise InputError(f"day_first is {day_first!r}; it must be True, False or None.")
    wanted, zone = check_roles({} if columns is None else columns), times.time_zone(timezone)
    inputs, watch = sources.listed(files), Watch.of(progress, cancel)
    table = None if stations is None else station_table.read_station_table(stations)

    records = Records()
    records.read(sources.sources(inputs, watch), wanted)
    notes, chosen = records.notes, {file.name: file.columns for file in records.files}
    starts = days.start_times(records.files, day_first, zone, notes)
    trips = pd.concat(records.trips, ignore_index=True)
    places, row_of = _stations(records, table, wanted, chosen)
    ends = row_of[trips[["start", "end"]].to_numpy()]

    rows, timed = _Ledger(records), ~np.isnat(starts)
    copied, repeated = _repeats(trips, starts, ends)
    rows.drop("duplicate", timed & copied)
    rows.drop("repeated trip", timed & repeated)
    rows.drop("no time", ~timed)
    day = starts.astype("M8[D]")
    recorded, partial = np.unique(day[rows.kept]), days.partial_days(starts[rows.kept])
    if drop_partial_days:
        rows.drop("partial day", np.isin(day, partial))
    places = _usable(places, ends, rows, notes)

    watch.report("Making zones", 0, 1)
    points = places[["lon", "lat"]].to_numpy(dtype=float)
    places["zone"], centres = cluster(points, places["trips"].to_numpy(dtype=float), zones)
    pairs = places["zone"].reindex(range(ends.max() + 1), fill_value=0).to_numpy(np.int16)[ends]
    rows.drop("same zone", pairs[:, 0] == pairs[:, 1])
    used = np.setdiff1d(recorded, partial) if drop_partial_days else recorded
    scenarios = city.daily_scenarios(
        np.searchsorted(used, day[rows.kept]),
        pairs[rows.kept],
        list(days.names(used)),
        len(centres),
    )
    if name is None:
        name = inputs[0].stem if isinstance(inputs[0], Path) else "trips"
    sites = city.candidate_sites(places, max_sites)
    instance = city.city(str(name), places, sites, centres, scenarios)
    watch.report("Making zones", 1, 1)

    empty = np.setdiff1d(np.arange(recorded[0], recorded[-1]), recorded)
    notes += _day_notes(empty, partial, drop_partial_days) + _size_notes(instance, zones)
    return TripImport(
        instance=instance,
        rows_read=records.rows,
        trips_used=int(rows.kept.sum()),
        dropped=rows.dropped,
        columns=chosen,
        empty_days=days.names(empty),
        partial_days=days.names(partial),
        notes=tuple(notes),
    )


class _Ledger:
    """Which rows are still in use. A row is dropped once, for the first reason that applies."""

    def __init__(self, records: Records) -> None:
        self.source = listing([file.name for file in records.files], 2)
        self.kept = np.ones(records.rows - records.malformed, dtype=bool)
        self.dropped = dict.fromkeys(_ALWAYS_REPORTED, 0)
        if records.malformed:
            self.dropped["malformed"] = records.malformed

    def drop(self, reason: str, flags: Flags) -> None:
        if number := int((flags & self.kept).sum()):
            self.dropped[reason] = number
            self.kept &= ~flags
        if not self.kept.any():
            counts = ", ".join(f"{rows:,} {why}" for why, rows in self.dropped.items() if rows)
            mend = _MENDS.get(reason, "Check the columns, and name any with --column ROLE=NAME.")
            raise InputError(f"{self.source}: no trips are left ({counts}). {mend}")


_MENDS = {
    "no coordinates": "Give the stations' latitude and longitude with --stations FILE "
    "(stations=), as a table or a GBFS feed.",
    "partial day": "Give whole days, or leave out --drop-partial-days.",
    "same zone": "There are too few stations or zones: a trip must end in another zone. "
    "Give more trips, or raise --zones.",
}


def _stations(
    records: Records, table: Table | None, wanted: dict[str, str], chosen: dict[str, dict[str, str]]
) -> tuple[pd.DataFrame, Indices]:
    """Return the stations, and the row of each code."""
    places, row_of = observed(records)
    places["capacity"] = np.nan
    if table is None and records.station_tables and places["lat"].isna().any():
        table = records.station_tables[-1]
    if table is None:
        for role in sorted(wanted.keys() & set(STATION_ROLES)):
            raise InputError(f"{role} is a column of the station table; give one with --stations.")
    elif len(places):
        places, chosen[table.name] = station_table.join(places, table, wanted, records.notes)
    return places, row_of


def _repeats(trips: pd.DataFrame, starts: times.Moments, ends: Indices) -> tuple[Flags, Flags]:
    """Return the rows that equal an earlier one, and those that record an earlier trip again.

    Friends ride together, so neither is known without a trip id or a sub-second clock.
    """
    fractions = pd.Series(starts != starts.astype("M8[s]"))
    known = trips["has_id"] | fractions | (fractions.groupby(trips["file"]).transform("mean") > 0.5)
    if not known.any():
        return known.to_numpy(), known.to_numpy()
    facts = trips[["trip_hash"]].assign(time=starts, start=ends[:, 0], end=ends[:, 1])
    repeated = pd.util.hash_pandas_object(facts, index=False).duplicated() & known
    return (repeated & trips["row_hash"].duplicated()).to_numpy(), repeated.to_numpy()


def _usable(places: pd.DataFrame, ends: Indices, rows: _Ledger, notes: list[str]) -> pd.DataFrame:
    """Drop the trips that cannot be placed, and return the stations of the rest."""
    rows.drop("no station", np.minimum(ends[:, 0], ends[:, 1]) == NOWHERE)
    for reason, flags in (
        ("no coordinates", places["lat"].isna().to_numpy()),
        ("far outlier", far_outliers(places)),
    ):
        rows.drop(reason, flags[ends[:, 0]] | flags[ends[:, 1]])
        if flags.any():
            notes.append(f"Stations left out ({reason}): {listing(labels(places[flags]))}.")
    places = places.assign(trips=np.bincount(ends[rows.kept].ravel(), minlength=len(places)))
    places = places[places["trips"] > 0]
    return places.iloc[pd.Index(places["id"]).get_indexer(in_order(places["id"]))].copy()


def _day_notes(empty: times.Moments, partial: times.Moments, dropped: bool) -> list[str]:
    notes = []
    if len(empty):
        notes.append(f"Days with no trips, which are not scenarios: {listing(days.spans(empty))}.")
    if len(partial):
        fate = "left out" if dropped else "kept (--drop-partial-days leaves them out)"
        notes.append(f"Partial days, {fate}: {listing(list(days.names(partial)))}.")
    return notes


def _size_notes(instance: Instance, zones: int) -> list[str]:
    notes = []
    if len(instance.origins) < zones:
        notes.append(
            f"The stations are too few for {zones} zones, and make {len(instance.origins)}."
        )
    busiest = instance.demand.mean.max() * instance.parameters.load_per_trip
    if busiest > 2 * instance.max_docks.max():
        notes.append(
            f"The busiest pair of zones has {busiest:,.0f} trips a day, far more than a station "
            "holds. Raise --zones or max_docks, or lower replenishment_days."
        )
    return notes
