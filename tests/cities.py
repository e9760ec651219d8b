"""Synthetic cities like those that are imported: each station a zone, and each day a scenario."""

from dataclasses import replace

import numpy as np

import bsslab
from bsslab.model.demand import Demand
from bsslab.model.places import Places
from bsslab.model.scenarios import Scenarios, numbered
from bsslab.planning.trips.city import COSTS

SPACING = 170  # metres: the town's radius is this times the root of its number of stations
TYPICAL_RIDE = 1_500  # metres
DAYS_A_YEAR = 365


def synthetic_city(stations: int, days: int, trips_a_day: float, seed: int = 0) -> bsslab.Instance:
    """Stations thin out from the centre, trips follow a gravity model, and weather sways a day."""
    rng = np.random.default_rng(seed)
    points = rng.normal(0, SPACING * np.sqrt(stations), (stations, 2))
    metres = np.linalg.norm(points[:, None] - points, axis=2)
    popularity = rng.lognormal(0, 0.7, stations)
    pull = np.outer(popularity, popularity) * np.exp(-metres / TYPICAL_RIDE)
    np.fill_diagonal(pull, 0)
    day = np.repeat(np.arange(days), rng.poisson(trips_a_day * rng.gamma(9, 1 / 9, days)))
    pair = rng.choice(pull.size, len(day), p=pull.ravel() / pull.sum())
    origin, destination = np.divmod(pair, stations)
    yearly = np.full(len(day), DAYS_A_YEAR)
    listed = Scenarios.from_rows(numbered(days), pull.shape, day, origin, destination, yearly)
    places = Places(tuple(f"s{k}" for k in range(stations)))
    return bsslab.Instance(
        name="synthetic",
        origins=places,
        destinations=places,
        sites=places,
        fixed_cost=np.full(stations, 2_000),
        max_docks=np.full(stations, 30),
        walk_to=metres,
        ride=metres,
        walk_from=metres,
        demand=Demand.from_scenarios(listed),
        formulation="strategic",
        parameters=COSTS,
    )


def uneven_city(stations: int, days: int, seed: int) -> bsslab.Instance:
    """Dock limits differ sevenfold, few stations may open, and a missed trip is expensive."""
    rng = np.random.default_rng(seed)
    city = synthetic_city(stations, days, rng.choice([3, 5, 8]) * stations, seed)
    city = replace(city, max_docks=rng.choice([8, 12, 20, 30, 60], stations))
    return city.replace(max_stations=int(stations * rng.uniform(0.1, 0.3)), shortage_cost=40)


def dense_town(zones: int, trips_a_day: float, seed: int = 0, **variation) -> bsslab.Instance:
    """Every pair of zones has some trips in every scenario, as a gravity model gives."""
    town = synthetic_city(zones, 1, 0, seed)
    size = np.random.default_rng(seed).lognormal(0, 0.7, zones)
    pull = np.outer(size, size) * np.exp(-town.ride / TYPICAL_RIDE) * (1 - np.eye(zones))
    return replace(town, demand=Demand(pull / pull.sum() * trips_a_day * DAYS_A_YEAR, **variation))
