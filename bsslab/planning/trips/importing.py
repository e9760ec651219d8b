"""The steps of an import, from files to an instance."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from threading import Event
from typing import Any

import pandas as pd

from bsslab._support import limits
from bsslab._support.atomic import PathLike
from bsslab._support.checks import InputError, count, number
from bsslab._support.progress import OnProgress
from bsslab._support.running import report, running
from bsslab._support.summary import share
from bsslab.model.observed import Omissions
from bsslab.planning.streets.town import Streets
from bsslab.planning.trips import city, sources, times
from bsslab.planning.trips.calibration import calibrated
from bsslab.planning.trips.columns import STATION_ROLES, TRIP_ROLES, check_roles
from bsslab.planning.trips.days import Calendar, find_days, names, start_times
from bsslab.planning.trips.geography import is_rounded, points_of
from bsslab.planning.trips.guesses import with_all_problems
from bsslab.planning.trips.identity import find_places
from bsslab.planning.trips.ledger import NO_COORDINATES, Ledger
from bsslab.planning.trips.notes import collecting_notes, note
from bsslab.planning.trips.records import Records
from bsslab.planning.trips.result import TripImport
from bsslab.planning.trips.sites import candidate_sites
from bsslab.planning.trips.sources import Given
from bsslab.planning.trips.station_table import StationTable
from bsslab.planning.trips.zones import MAX_ZONES, make_zones

_NOTABLE = 0.1  # the share of trips that zones may drop or misplace without a warning


def import_trips(
    files: Given | Iterable[Given],
    *,
    stations: Given | None = None,
    sites: Given | None = None,
    streets: PathLike | None = None,
    zones: int | None = None,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    day_first: bool | None = None,
    drop_partial_days: bool | None = None,
    days: int | None = None,
    near: str | None = None,
    max_sites: int | None = None,
    lane_cost: float = 0,
    replenishment_days: float | None = None,
    currency: str = "",
    name: str | None = None,
    progress: OnProgress | None = None,
    cancel: Event | None = None,
) -> TripImport:
    """Build an instance from an operator's trip records.

    Each station is a candidate site and a zone of its own, and each day is a scenario. The
    instance remembers today's stations, and trips by hour. Its costs are illustrative.

    Parameters
    ----------
    files : path or DataFrame, or several
        CSV, JSON or Parquet files, workbooks, or archives or folders of them. Headers may differ.
    stations : path or DataFrame, optional
        Positions and capacities: a table, a GBFS feed or GeoJSON. A row that no trip names
        is a new candidate. For dockless trips, these are the sites.
    sites : path or DataFrame, optional
        Proposed sites, in the same forms. They are never matched to the trips' stations.
    streets : path, optional
        An `.osm.pbf` file, or a file of lines, for street distances. It needs the extra `geo`.
    zones : int, optional
        Group the stations, or the ends of dockless trips, into this many zones. Trips within a
        zone are left out, and walks start at zone centres.
    columns : mapping, optional
        The header for a role, such as ``{"start_time": "Begin"}``, where it is not recognised.
    timezone : str, optional
        Where days and hours are counted, such as ``"Europe/London"``, for times with an offset.
    day_first : bool, optional
        How to read 10/01/2016, where no other date shows it.
    drop_partial_days : bool, optional
        Whether to leave out the days that the records cover only in part. By default, those with
        only a few stray trips are left out, and those that begin late or end early are kept.
    days : int, optional
        For a matrix or totals by pair, without dates: the number of days that they cover.
    near : str, optional
        Which of several systems to keep: one of its stations, or ``"LAT,LON"``.
    max_sites : int, optional
        Keep only this many busy stations as sites, spread over the city.
    lane_cost : float
        The yearly cost of a metre of lane. By default riders use existing streets, at no cost.
    replenishment_days : float, optional
        The days between two uses of a bike. By default it is estimated from the records.
        `shortage_cost` is set to keep the price of a lost trip.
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
        The `instance`, and how many rows were used or dropped. Print it to see the notes.

    Raises
    ------
    InputError
        If a file cannot be read, is ambiguous, or leaves no trips. The message says how to fix it.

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
    if replenishment_days is not None:
        number("replenishment_days", replenishment_days, positive=True)
    roles = check_roles({} if columns is None else columns, TRIP_ROLES + STATION_ROLES)
    time_zone = None if timezone is None else times.time_zone(timezone)
    inputs = sources.listed(files)

    def read(days: int | None, day_first: bool | None, **roles: str) -> tuple[Any, ...]:
        """Read the files, and find the stations."""
        station_titles = {role: roles.pop(role) for role in STATION_ROLES if role in roles}
        table = proposals = None
        if stations is not None:
            table = StationTable(sources.read_station_table(stations, "stations"), station_titles)
        if sites is not None:  # the user's column names apply to `stations`, if that is given
            wanted = {} if table else station_titles
            proposals = StationTable(sources.read_station_table(sites, "sites"), wanted)
        records = Records(sources.sources(inputs), roles, time_zone, dated=days is None)
        starts, joined = start_times(records, day_first), table
        if not table and records.station_table and records.trips["end_lat"].isna().all():
            joined = StationTable(records.station_table, station_titles)
        if station_titles and not (joined or proposals):
            raise InputError(
                f"{min(station_titles)} is a column of the station table; give one with --stations."
            )
        places, ends = find_places(records, starts, joined)
        if len(places) and places["lat"].isna().all():
            raise InputError(f"No station has coordinates. {NO_COORDINATES}")
        return Ledger(records, starts, ends), places, table, joined, proposals

    with running(workers=1, progress=progress, cancel=cancel), collecting_notes() as notes:
        ledger, places, table, joined, proposals = with_all_problems(
            read, days=days, day_first=day_first, **roles
        )
        records = ledger.records
        ledger.drop_repeats()
        calendar = Calendar() if days else find_days(ledger, drop_partial_days)
        places = ledger.keep_one_system(places, near)
        _note_rounding(places)
        report("Making zones", 0, 1)
        zoning = make_zones(places, zones, records.dockless)
        round_trips, same_zone = ledger.drop_within_zones(zoning.zone)

        # Build the instance.
        if days:
            demand, hours = city.mean_demand(ledger, zoning, days), None
            period = f"over {days:,} days"
            note(
                "The places in the totals are taken as stations that exist today. If they are "
                "zones of a town with no system, use bsslab import-zones (import_zones).",
                warn=bool(proposals),
            )
        else:
            demand, hours = city.daily_demand(ledger, zoning, calendar.used)
            period = " to ".join(names(calendar.used[[0, -1]]))
        candidates = candidate_sites(places, zoning, table, proposals, max_sites)
        omissions = city.omissions(ledger, zoning, round_trips, same_zone)
        instance = city.instance(
            zoning.centres,
            candidates,
            lane_cost,
            name=str(name or (inputs[0].stem if isinstance(inputs[0], Path) else "trips")),
            source=f"Trips between {len(zoning):,} {'zones' if zoning.grouped else 'stations'}, "
            f"{period}, aggregated from trip records. Costs are illustrative.",
            currency=str(currency),
            demand=demand,
            hours=hours if all(file.has_clock for file in records.files) else None,
            omissions=omissions,
        )
        if streets is not None:
            instance = Streets(streets, points_of(zoning.centres)).applied_to(instance)
        instance = calibrated(instance, replenishment_days, zoning.grouped)
        report("Making zones", 1, 1)
        _note_capacities(candidates, joined)
        _note_zones(omissions, len(zoning), records.dockless)

    chosen = {file.name: file.columns for file in records.files}
    return TripImport(
        instance=instance,
        rows_read=records.rows,
        trips_used=round(ledger.count.sum()),
        round_trips=round(round_trips),
        days=days or len(calendar.used),
        dropped=ledger.dropped,
        columns=chosen | {each.table.name: each.columns for each in (joined, proposals) if each},
        empty_days=calendar.empty,
        partial_days=calendar.partial,
        notes=tuple(notes),
    )


def _note_rounding(places: pd.DataFrame) -> None:
    # Positions in round numbers may be exact, as on a grid, unless stations coincide.
    coincide = places.duplicated(["lon", "lat"]).any()
    if is_rounded(points_of(places)).mean() > 0.9 and (coincide or not places["id"].any()):
        note(
            "Positions have only two decimals, so they are rounded to about 1 km, and walks and "
            "rides are unreliable. Give exact ones in a station table, with --stations FILE.",
            warn=coincide,
        )


def _note_capacities(sites: pd.DataFrame, table: StationTable | None) -> None:
    """Note capacities that are unknown."""
    if unknown := sites["capacity"].isna().sum():
        advice = "Give capacities with --stations"
        if table is not None and "station_capacity" not in table.roles:
            advice = f"No column of {table.table.name} holds capacities; name one with "
            advice += "--column station_capacity=NAME"
        note(
            f"{unknown:,} of {len(sites):,} sites have no known capacity, and may have up to "
            f"{city.MAX_DOCKS} docks. {advice}, or edit max_docks in stations.csv."
        )


def _note_zones(hidden: Omissions, zones: int, dockless: bool) -> None:
    """Note what grouping into zones hides, and warn if that is much."""
    staying = hidden.same_zone_share
    if not (staying or hidden.zone_walk):
        return
    advice = (
        "Raise --zones." if dockless else "Raise --zones, or omit it to make each station a zone."
    )
    if zones == MAX_ZONES:
        advice = "This is the maximum number of zones. To avoid zones, import part of the city."
    message = (
        f"{share(staying)} of trips are left out because they stay within a zone. "
        f"Walks start at zone centres, which are {hidden.zone_walk:,.0f} m from riders' real "
        f"ends on average, adding both ends; {share(hidden.zone_covered)} of trips have "
        f"both ends within {city.COSTS.origin_radius:g} m of a centre. {advice}"
    )
    note(message, warn=staying > _NOTABLE or hidden.zone_covered < 1 - _NOTABLE)
