"""The particle swarm that picks one capacity for each open station (Figure 11).

A particle is a vector of capacities. At each iteration, with r and r' uniform on 0 to 1:

    velocity = inertia * velocity + attraction * (r * (own best - x) + r' * (swarm's best - x))
    x = x + velocity

The paper flies one swarm over all stations. Their costs simply add, so by default each station
gets a swarm of its own, in which a good capacity is never lost for a poor one elsewhere.
"""

from typing import NamedTuple

import numpy as np

from bsslab._support.checks import Floats
from bsslab._support.compiled import kernel, step


class Swarm(NamedTuple):
    particles: int
    iterations: int
    inertia: float
    attraction: float
    per_station: bool
    dock_price: float
    shortage_price: float


class Stations(NamedTuple):
    load: Floats  # by station and scenario
    probability: Floats  # by scenario
    ceiling: Floats  # by station: the most docks that are allowed and could be of use


class Flight(NamedTuple):
    path: Floats  # positions by iteration, particle and station
    velocity: Floats  # by particle and station
    own_best: Floats
    own_cost: Floats  # by particle
    swarm_best: Floats  # by station


@step
def capacity_cost(swarm: Swarm, stations: Stations, s: int, docks: float) -> float:
    """Return one station's cost of docks and expected shortage."""
    shortage = 0.0
    for i in range(len(stations.probability)):
        shortage += stations.probability[i] * max(stations.load[s, i] - docks, 0.0)
    return swarm.dock_price * docks + swarm.shortage_price * shortage


@step
def _moved(swarm: Swarm, flight: Flight, particle: int, s: int, docks: float) -> float:
    pull = np.random.random() * (flight.own_best[particle, s] - docks)
    pull += np.random.random() * (flight.swarm_best[s] - docks)
    velocity = swarm.inertia * flight.velocity[particle, s] + swarm.attraction * pull
    flight.velocity[particle, s] = velocity
    return docks + velocity


@step
def _fly_over(swarm: Swarm, stations: Stations, flight: Flight, first: int, end: int) -> float:
    """Fly one swarm over the stations from `first` to `end`, and return its best cost."""
    path, best_cost = flight.path, np.inf
    for t in range(swarm.iterations + 1):
        for particle in range(swarm.particles):
            cost = 0.0
            for s in range(first, end):
                if t == 0:  # start evenly spread
                    docks = stations.ceiling[s] * particle / (swarm.particles - 1)
                else:
                    docks = _moved(swarm, flight, particle, s, path[t - 1, particle, s])
                    docks = min(max(docks, 0.0), stations.ceiling[s])
                path[t, particle, s] = docks
                cost += capacity_cost(swarm, stations, s, docks)
            if t == 0 or cost < flight.own_cost[particle]:
                flight.own_cost[particle] = cost
                for s in range(first, end):
                    flight.own_best[particle, s] = path[t, particle, s]
            if cost < best_cost:
                best_cost = cost
                for s in range(first, end):
                    flight.swarm_best[s] = path[t, particle, s]
    return best_cost


@kernel
def fly(swarm: Swarm, stations: Stations, seed: int) -> tuple[Floats, float, Floats]:
    """Return the best capacities, their cost, and positions by iteration, particle and station."""
    np.random.seed(seed)  # in a kernel, each thread has a generator of its own
    size = len(stations.ceiling)
    flight = Flight(
        np.empty((swarm.iterations + 1, swarm.particles, size)),
        np.zeros((swarm.particles, size)),
        np.empty((swarm.particles, size)),
        np.empty(swarm.particles),
        np.empty(size),
    )
    cost, width = 0.0, 1 if swarm.per_station else size
    for first in range(0, size, width):
        cost += _fly_over(swarm, stations, flight, first, first + width)
    return flight.swarm_best, cost, flight.path
