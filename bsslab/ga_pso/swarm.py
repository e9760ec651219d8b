"""The particle swarm that picks one capacity for each open station (Figure 11).

A particle is a vector of capacities. At each iteration, with r and r' uniform on 0 to 1:

    velocity = inertia * velocity + attraction * (r * (own best - x) + r' * (swarm's best - x))
    x = x + velocity

The paper flies one swarm over all stations. Their costs simply add, so by default each station
gets a swarm of its own, in which a good capacity is never lost for a poor one elsewhere.
"""

from typing import NamedTuple

import numpy as np

from bsslab.support.checks import Floats
from bsslab.support.compiled import kernel, step


class Swarm(NamedTuple):
    particles: int
    iterations: int
    inertia: float
    attraction: float
    per_station: bool
    dock_price: float
    shortage_price: float


@step
def capacity_cost(swarm: Swarm, docks: float, load: Floats, probability: Floats) -> float:
    """Return one station's cost of docks and expected shortage."""
    shortage = 0.0
    for i in range(len(load)):
        shortage += probability[i] * max(load[i] - docks, 0.0)
    return swarm.dock_price * docks + swarm.shortage_price * shortage


@kernel
def fly(
    swarm: Swarm, load: Floats, probability: Floats, max_docks: Floats, seed: int
) -> tuple[Floats, float, Floats]:
    """Return the best capacities, their cost, and positions by iteration, particle and station.

    `load` is by station and scenario.
    """
    np.random.seed(seed)  # in a kernel, each thread has a generator of its own
    stations, particles = len(load), swarm.particles
    ceiling = np.zeros(stations)  # more docks than the peak load would be of no use
    for s in range(stations):
        for peak in load[s]:
            ceiling[s] = min(max(ceiling[s], peak), max_docks[s])
    x = np.empty((swarm.iterations + 1, particles, stations))
    velocity, costs = np.zeros((particles, stations)), np.empty((particles, stations))
    own_best, own_cost = np.empty((particles, stations)), np.empty(particles)
    swarm_best, total = np.empty(stations), 0.0
    width = 1 if swarm.per_station else stations
    for first in range(0, stations, width):  # one swarm, over the stations from `first` to `end`
        end, best_cost = first + width, np.inf
        for t in range(swarm.iterations + 1):
            for k in range(particles):
                cost = 0.0
                for s in range(first, end):
                    if t == 0:  # start evenly spread
                        docks = ceiling[s] * k / (particles - 1)
                    else:
                        docks = x[t - 1, k, s]
                        pull = np.random.random() * (own_best[k, s] - docks)
                        pull += np.random.random() * (swarm_best[s] - docks)
                        velocity[k, s] = swarm.inertia * velocity[k, s] + swarm.attraction * pull
                        docks = min(max(docks + velocity[k, s], 0.0), ceiling[s])
                    if t == 0 or docks != x[t - 1, k, s]:
                        costs[k, s] = capacity_cost(swarm, docks, load[s], probability)
                    x[t, k, s] = docks
                    cost += costs[k, s]
                if t == 0 or cost < own_cost[k]:
                    own_cost[k] = cost
                    for s in range(first, end):
                        own_best[k, s] = x[t, k, s]
                if cost < best_cost:
                    best_cost = cost
                    for s in range(first, end):
                        swarm_best[s] = x[t, k, s]
        total += best_cost
    return swarm_best, total, x
