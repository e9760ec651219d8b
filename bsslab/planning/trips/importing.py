"""The steps of an import, from files to an instance."""

import dataclasses
import threading
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from bsslab._support import limits
from bsslab._support.checks import InputError, count, number
from bsslab._support.progress import OnProgress, Watch
from bsslab._support.summary import share
from bsslab.model.instance import Instance
from bsslab.model.observed import Omissions
from bsslab.planning.trips import city, sources, times
from bsslab.planning.trips.columns import STATION_ROLES, check_roles
from bsslab.planning.trips.days import Calendar, start_times
from bsslab.planning.trips.ledger import Ledger
from bsslab.planning.trips.records import Records
from bsslab.planning.trips.result import TripImport
from bsslab.planning.trips.sites import candidate_sites
from bsslab.planning.trips.sources import Given
from bsslab.planning.trips.station_files import read_station_table
from bsslab.planning.trips.station_table import StationTable
from bsslab.planning.trips.stations import observed
from bsslab.planning.trips.zones import MAX_ZONES, make_zones

_NOTABLE = 0.1  # the share of trips that zones may drop or misplace without a warning


class ZonesWarning(UserWarning):
    """Zones hide much of the demand."""


def import_trips(
    files: Given | Iterable[Given],
    *,
    stations: Given | None = None,
    sites: Given | None = None,
    zones: int | None = None,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    day_first: bool | None = None,
    drop_partial_days: bool = False,
    days: int | None = None,
    near: str | None = None,
    max_sites: int | None = None,
    lane_cost: float = 0,
    currency: str = "",
    name: str | None = None,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> TripImport:
    """Build an instance from an operator's trip records.

    Each station is a candidate site and a zone of its own, and each day is a scenario. The
    instance remembers today's stations, and trips by hour. Its costs are illustrative.

    Parameters
    ----------
    files : path or DataFrame, or several
        CSV or Parquet files, workbooks, or archives or folders of them. Headers may differ.
    stations : path or DataFrame, optional
        Positions and capacities: a table, a GBFS feed or GeoJSON points. A row that no trip names
        is a new candidate. For dockless trips, these are the sites.
    sites : path or DataFrame, optional
        Proposed sites, in the same forms. They are never matched to the trips' stations.
    zones : int, optional
        Group the stations, or the ends of dockless trips, into this many zones. Trips within a
        zone are left out, and walks start at zone centres.
    columns : mapping, optional
        The header for a role, such as ``{"start_time": "Begin"}``, where it is not recognised.
    timezone : str, optional
        Where days and hours are counted, such as ``"Europe/London"``, for times with an offset.
    day_first : bool, optional
        How to read 10/01/2016, where no other date shows it.
    drop_partial_days : bool
        Leave out the days that the records cover only in part.
    days : int, optional
        For totals by pair, without dates: the number of days that they cover.
    near : str, optional
        Which of several systems to keep: one of its stations, or ``"LAT,LON"``.
    max_sites : int, optional
        Keep only this many busy stations as sites, spread over the city.
    lane_cost : float
        The yearly cost of a metre of lane. By default riders use existing streets, for nothing.
    currency : str
        The label of the costs, such as ``"USD"``; by default they have none. It converts nothing.
    name : str, optional
        The instance's name; by default, that of the first file.
    progress : callable, optional
        Called with each step.
    cancel : threading.Event, optional
        Set it to stop.

    Returns
    -------
    TripImport
        The `instance`, and what became of every row. Print it to see the notes.

    Raises
    ------
    InputError
        If a file cannot be read, is ambiguous, or leaves no trips. The message names the mend.

    Examples
    --------
    >>> import bsslab, pandas as pd
    >>> docks = pd.DataFrame({"id": ["quay", "mill"], "lat": [55.95, 55.96], "lon": -3.2})
    >>> trips = pd.DataFrame({"start": "2024-05-13 08:05", "from": "quay", "to": ["mill", "quay"]})
    >>> imported = bsslab.import_trips(trips, stations=docks)
    >>> imported.trips_used, imported.round_trips, imported.instance.origins.ids
    (1, 1, ('mill', 'quay'))
    """
    zones = None if zones is None else count("zones", zones, least=2, most=MAX_ZONES)
    days = None if days is None else count("days", days)
    if max_sites is not None:
        max_sites = count("max_sites", max_sites, least=2, most=limits.MAX_SITES)
    if day_first not in (None, True, False):
        raise InputError(f"day_first is {day_first!r}; it must be True, False or None.")
    number("lane_cost", lane_cost)
    wanted, time_zone = check_roles({} if columns is None else columns), times.time_zone(timezone)
    inputs, watch = sources.listed(files), Watch(() if cancel is None else (cancel,), progress)
    table = proposals = None
    if stations is not None:
        table = StationTable(read_station_table(stations, "stations"), wanted)
    if sites is not None:  # the columns that the user names are the stations', if there are any
        proposals = StationTable(read_station_table(sites, "sites"), {} if table else wanted)

    records = Records(wanted, dated=days is None)
    notes = records.notes
    records.read(sources.sources(inputs, watch, notes))
    starts = start_times(records.files, day_first, time_zone, notes)
    places, ends = observed(records)
    joined = table
    if not table and records.station_table is not None and places["lat"].isna().any():
        joined = StationTable(records.station_table, wanted)
    for role in sorted(wanted.keys() & set(STATION_ROLES)) if not (joined or proposals) else ():
        raise InputError(f"{role} is a column of the station table; give one with --stations.")
    if joined is not None and len(places) and not records.dockless:
        places, ends = joined.join(places, ends, notes)

    ledger = Ledger(records, ends)
    ledger.drop_repeats(starts)
    calendar = Calendar() if days else Calendar.of(starts, ledger, drop_partial_days)
    ledger.drop("no count", ~(ledger.count > 0))
    places = ledger.keep_one_system(places, near)

    watch.report("Making zones", 0, 1)
    zoning = make_zones(places, zones, records.dockless, notes)
    flows = ledger.between_zones(zoning.zone)
    if days:
        demand, hours = city.mean_demand(flows, days, len(zoning)), None
    else:
        hours = city.by_hour(flows, starts[ledger.kept], calendar.used, len(zoning))
        demand = city.daily_demand(hours, calendar.used, len(zoning))
    candidates = candidate_sites(places, zoning, table, proposals, max_sites, notes)
    period = f"over {days:,} days" if days else f"{calendar.used[0]} to {calendar.used[-1]}"
    instance = dataclasses.replace(
        city.network(zoning.centres, candidates, demand).replace(lane_cost=lane_cost),
        name=str(name or (inputs[0].stem if isinstance(inputs[0], Path) else "trips")),
        source=f"Trips between {len(zoning):,} {'zones' if zoning.grouped else 'stations'}, "
        f"{period}, aggregated from trip records. Costs are illustrative.",
        currency=str(currency),
        hours=hours if all(file.has_clock for file in records.files) else None,
        omissions=city.omissions(flows, zoning.to_centre),
    )
    watch.report("Making zones", 1, 1)

    notes += _limits_of(instance, candidates, joined, records.dockless)
    chosen = {file.name: file.columns for file in records.files}
    return TripImport(
        instance=instance,
        rows_read=records.rows,
        trips_used=round(flows.trips.sum()),
        round_trips=round(flows.round_trips),
        days=days or len(calendar.used),
        dropped=ledger.dropped,
        columns=chosen | {each.table.name: each.columns for each in (joined, proposals) if each},
        empty_days=calendar.empty,
        partial_days=calendar.partial,
        notes=tuple(notes),
    )


def _limits_of(
    instance: Instance, sites: pd.DataFrame, table: StationTable | None, dockless: bool
) -> list[str]:
    """Return notes on what the instance assumes or hides, and warn if zones hide much."""
    notes, hidden = [], instance.omissions or Omissions()
    if unknown := sites["capacity"].isna().sum():
        mend = "Give capacities with --stations"
        if table is not None and "station_capacity" not in table.roles:
            mend = f"No column of {table.table.name} holds capacities; name one with "
            mend += "--column station_capacity=NAME"
        notes.append(
            f"{unknown:,} of {len(sites):,} sites have no known capacity, and may have up to "
            f"{city.MAX_DOCKS} docks. {mend}, or edit max_docks in stations.csv."
        )
    busiest = instance.demand.mean.max() * instance.parameters.load_per_trip
    if busiest > 2 * instance.max_docks.max():
        notes.append(
            f"The busiest pair of zones has {busiest:,.0f} trips a day, far more than a station "
            "holds. Raise max_docks or --zones, or lower replenishment_days."
        )
    if hidden.zone_walk or hidden.same_zone_share:
        staying = hidden.same_zone_share
        dropped = f"{staying:.{0 if 0.01 < staying < 0.99 else 2}%} of" if staying else "No"
        mend = "Raise --zones" + ("." if dockless else ", or leave it out: each station is a zone.")
        if len(instance.origins) == MAX_ZONES:
            mend = "There can be no more zones; import a part of the city to do without them."
        notes.append(
            f"{dropped} trips are left out for staying within a zone. "
            f"Walks start at zone centres, which are {hidden.zone_walk:,.0f} m from riders' real "
            f"ends on average, both ends together; {share(hidden.zone_covered)} of trips have "
            f"both within {instance.parameters.origin_radius:g} m of a centre. {mend}"
        )
        if staying > _NOTABLE or hidden.zone_covered < 1 - _NOTABLE:
            warnings.warn(notes[-1], ZonesWarning, stacklevel=3)
    return notes
