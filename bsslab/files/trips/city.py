"""The instance that stands for a city's trips, with costs to start from."""

import numpy as np
import pandas as pd

from bsslab._support import limits
from bsslab._support.checks import Floats, Indices, InputError
from bsslab.model.demand import Demand
from bsslab.model.instance import Instance
from bsslab.model.parameters import Parameters
from bsslab.model.places import Places, distances
from bsslab.model.scenarios import Scenarios

# Illustrative figures, in pounds a year.
CURRENCY = "GBP"
FIXED_COST = 2000
MAX_DOCKS = 30  # where no capacity is known
COSTS = Parameters(
    holding_cost=300,
    shortage_cost=4,
    dock_cost=100,
    lane_cost=0.1,
    walk_to_cost=0.002,
    ride_cost=0.0005,
    walk_from_cost=0.002,
    uncovered_penalty=0.5,
    origin_radius=400,
    destination_radius=400,
)


def candidate_sites(stations: pd.DataFrame, most: int | None) -> pd.DataFrame:
    """Return all stations, or the `most` busiest, taken from each zone in turn."""
    if most is None and len(stations) > limits.MAX_SITES:
        raise InputError(
            f"The trips use {len(stations):,} stations, and the limit is {limits.MAX_SITES:,} "
            "sites. Keep the busiest with --max-sites (max_sites)."
        )
    rank = stations.groupby("zone")["trips"].rank(method="first", ascending=False)
    return stations.iloc[np.sort(np.lexsort((-stations["trips"], rank))[:most])]


def daily_scenarios(day: Indices, pairs: Indices, names: list[str], zones: int) -> Scenarios:
    """Count trips by day and pair of zones. A scenario is a year of days like that one."""
    limits.check_scenarios("The number of days", len(names), zones * zones)
    shape = len(names), zones, zones
    counts = np.bincount(np.ravel_multi_index((day, *pairs.T), shape), minlength=np.prod(shape))
    yearly = counts.reshape(shape).astype(np.float64) * COSTS.days_per_year
    return Scenarios.equally_likely(yearly, tuple(names))


def city(
    name: str, stations: pd.DataFrame, sites: pd.DataFrame, centres: Floats, days: Scenarios
) -> Instance:
    busiest = stations.loc[stations.groupby("zone")["trips"].idxmax()]
    ids = tuple(f"z{number + 1}" for number in range(len(centres)))
    zones = Places(ids, _names(busiest), centres.round(5), geographic=True)
    points = sites[["lon", "lat"]].to_numpy(dtype=float)
    places = Places(tuple(sites["id"]), _names(sites), points, geographic=True)
    return Instance(
        name=name,
        source=f"Daily trip counts between {len(zones)} zones, {days.names[0]} to "
        f"{days.names[-1]}, aggregated from trip records. Costs are illustrative, in pounds.",
        currency=CURRENCY,
        formulation="strategic",
        parameters=COSTS,
        origins=zones,
        destinations=zones,
        sites=places,
        fixed_cost=np.full(len(sites), float(FIXED_COST)),
        max_docks=sites["capacity"].fillna(MAX_DOCKS).to_numpy(dtype=float),
        walk_to=distances(zones, places),
        ride=distances(places, places),
        walk_from=distances(places, zones),
        demand=Demand.from_scenarios(days),
    )


def _names(stations: pd.DataFrame) -> tuple[str, ...]:
    return tuple(name or key for key, name in zip(stations["id"], stations["name"], strict=True))
