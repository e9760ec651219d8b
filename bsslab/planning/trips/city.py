"""The instance that stands for a city's trips, with costs to start from."""

import numpy as np
import pandas as pd

from bsslab._support.checks import Floats, InputError
from bsslab.model.demand import Demand
from bsslab.model.instance import Instance
from bsslab.model.observed import HOURS_A_DAY, Hours, Omissions, Today
from bsslab.model.parameters import Parameters
from bsslab.model.places import Places, distances
from bsslab.model.scenarios import Scenarios
from bsslab.planning.trips import geography
from bsslab.planning.trips.days import names
from bsslab.planning.trips.ledger import Flows
from bsslab.planning.trips.times import Moments

MAX_ROWS = 20_000_000  # of hours, which is as many as a saved table holds

# Illustrative figures for a year, of the size that suits pounds, euros or dollars.
FIXED_COST = 2000
MAX_DOCKS = 30  # where no capacity is known
COSTS = Parameters(
    holding_cost=300,
    shortage_cost=4,
    dock_cost=100,
    lane_cost=0,  # riders use the streets that are there
    walk_to_cost=0.002,
    ride_cost=0.0005,
    walk_from_cost=0.002,
    uncovered_penalty=0.5,
    origin_radius=400,
    destination_radius=400,
)


def by_hour(flows: Flows, starts: Moments, days: Moments, zones: int) -> Hours:
    """Count trips by day, pair and hour."""
    shape = len(days), zones, zones, HOURS_A_DAY
    day, hour = np.divmod(starts.astype("M8[h]").astype(np.int64), HOURS_A_DAY)
    day = pd.Index(days.astype(np.int64)).get_indexer(day)
    cell = np.ravel_multi_index((day, *flows.pairs.T, hour), shape)
    cells, rows = np.unique(cell, return_counts=True)
    if len(cells) > MAX_ROWS:
        raise InputError(
            f"The trips make {len(cells):,} rows by day, pair and hour, and the limit is "
            f"{MAX_ROWS:,}. Import a shorter period, or group the stations with --zones."
        )
    counted = (flows.trips != 1).any()
    trips = np.bincount(np.searchsorted(cells, cell), flows.trips) if counted else rows
    day, origin, destination, hour = np.unravel_index(cells, shape)
    return Hours(origin, destination, hour, trips.astype(float), day)


def daily_demand(hours: Hours, days: Moments, zones: int) -> Demand:
    """Return a scenario for each day: a year of days like that one."""
    assert hours.scenario is not None
    rows = hours.scenario, hours.origin, hours.destination, hours.trips * COSTS.days_per_year
    return Demand.from_scenarios(Scenarios.from_rows(names(days), (zones, zones), *rows))


def mean_demand(flows: Flows, days: int, zones: int) -> Demand:
    """Turn totals over some days into trips a year."""
    totals = np.zeros((zones, zones))
    np.add.at(totals, tuple(flows.pairs.T), flows.trips)
    return Demand(mean=totals * COSTS.days_per_year / days)


def omissions(flows: Flows, to_centre: Floats) -> Omissions:
    """Measure what zones hide. `to_centre` is each place's distance from its zone's centre."""
    first, last = to_centre[flows.ends.T]
    covered = (first <= COSTS.origin_radius) & (last <= COSTS.destination_radius)
    recorded = flows.trips.sum() + flows.round_trips + flows.same_zone
    return Omissions(
        round_trip_share=flows.round_trips / recorded,
        same_zone_share=flows.same_zone / recorded,
        zone_walk=round(np.average(first + last, weights=flows.trips), 2),
        zone_covered=np.average(covered, weights=flows.trips),
    )


def network(zones: pd.DataFrame, sites: pd.DataFrame, demand: Demand) -> Instance:
    """Return the instance of these zones and sites, with straight-line distances."""
    ends, stations = _places(zones), _places(sites)
    exists = sites["exists"].to_numpy(dtype=bool)
    return Instance(
        name="trips",
        formulation="strategic",
        parameters=COSTS,
        origins=ends,
        destinations=ends,
        sites=stations,
        fixed_cost=np.full(len(sites), float(FIXED_COST)),
        max_docks=sites["capacity"].fillna(MAX_DOCKS).to_numpy(dtype=float),
        walk_to=distances(ends, stations),
        ride=distances(stations, stations),
        walk_from=distances(stations, ends),
        demand=demand,
        today=Today(exists, sites["capacity"].to_numpy(dtype=float)) if exists.any() else None,
    )


def _places(places: pd.DataFrame) -> Places:
    titles = places["name"].where(places["name"] != "", places["id"])
    return Places(tuple(places["id"]), tuple(titles), geography.points_of(places), geographic=True)
