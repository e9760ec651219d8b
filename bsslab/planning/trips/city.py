"""Building the instance of a city from its trips, with illustrative costs."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bsslab._support.checks import InputError
from bsslab._support.types import Indices
from bsslab.model.demand import Demand
from bsslab.model.instance import Instance
from bsslab.model.observed import HOURS_A_DAY, Hours, Omissions, Today
from bsslab.model.parameters import Parameters
from bsslab.model.places import Places, distances
from bsslab.model.scenarios import Scenarios
from bsslab.planning.trips import geography
from bsslab.planning.trips.days import names
from bsslab.planning.trips.ledger import Ledger
from bsslab.planning.trips.stations import titles
from bsslab.planning.trips.times import HOUR
from bsslab.planning.trips.zones import Zoning

MAX_ROWS = 20_000_000  # of the table of hours; a saved table cannot hold more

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


def daily_demand(ledger: Ledger, zoning: Zoning, days: Indices) -> tuple[Demand, Hours]:
    """Return a scenario for each day, scaled to a year, and the trips by day, pair and hour."""
    shape = len(days), len(zoning), len(zoning), HOURS_A_DAY
    day, hour = np.divmod(ledger.starts.astype(np.int64) // HOUR, HOURS_A_DAY)
    cells = np.ravel_multi_index(
        (np.searchsorted(days, day), *zoning.zone[ledger.ends.T], hour), shape
    )
    cells, which = np.unique(cells, return_inverse=True)
    if len(cells) > MAX_ROWS:
        raise InputError(
            f"The trips make {len(cells):,} rows by day, pair and hour, and the limit is "
            f"{MAX_ROWS:,}. Import a shorter period, or group the stations with --zones."
        )
    trips = np.bincount(which, ledger.count).astype(float)
    day, origin, destination, hour = np.unravel_index(cells, shape)
    yearly = trips * COSTS.days_per_year
    listed = Scenarios.from_rows(names(days), shape[1:3], day, origin, destination, yearly)
    return Demand.from_scenarios(listed), Hours(origin, destination, hour, trips, day)


def mean_demand(ledger: Ledger, zoning: Zoning, days: int) -> Demand:
    """Turn totals over some days into trips a year."""
    totals = np.zeros((len(zoning), len(zoning)))
    np.add.at(totals, tuple(zoning.zone[ledger.ends.T]), ledger.count)
    return Demand(mean=totals * COSTS.days_per_year / days)


def omissions(ledger: Ledger, zoning: Zoning, round_trips: float, same_zone: float) -> Omissions:
    """Measure the trips that were left out, and the walks to zone centres."""
    first, last = zoning.to_centre[ledger.ends.T]
    covered = (first <= COSTS.origin_radius) & (last <= COSTS.destination_radius)
    recorded = ledger.count.sum() + round_trips + same_zone + ledger.lost
    return Omissions(
        round_trip_share=round_trips / recorded,
        same_zone_share=same_zone / recorded,
        dropped_share=ledger.lost / recorded,
        zone_walk=round(np.average(first + last, weights=ledger.count), 2),
        zone_covered=np.average(covered, weights=ledger.count),
    )


def instance(zones: pd.DataFrame, sites: pd.DataFrame, lane_cost: float, **fields: Any) -> Instance:
    """Return an instance with these zones, sites and `fields`. Distances are straight lines."""
    ends, stations = _places(zones), _places(sites)
    return Instance(
        formulation="strategic",
        parameters=replace(COSTS, lane_cost=lane_cost),
        origins=ends,
        destinations=ends,
        sites=stations,
        fixed_cost=np.full(len(sites), FIXED_COST),
        max_docks=sites["capacity"].fillna(MAX_DOCKS),
        walk_to=distances(ends, stations),
        ride=distances(stations, stations),
        walk_from=distances(stations, ends),
        today=Today(sites["exists"], sites["capacity"]) if sites["exists"].any() else None,
        **fields,
    )


def _places(places: pd.DataFrame) -> Places:
    return Places(
        tuple(places["id"]), tuple(titles(places)), geography.points_of(places), geographic=True
    )
