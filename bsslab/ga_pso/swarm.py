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

Flight = tuple[Floats, float, Floats]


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


@step
def next_velocity(swarm: Swarm, x: float, velocity: float, own_best: float, best: float) -> float:
    pull = np.random.random() * (own_best - x) + np.random.random() * (best - x)
    return swarm.inertia * velocity + swarm.attraction * pull


@step
def useful_docks(load: Floats, max_docks: float) -> float:
    """Return a station's largest useful capacity: its peak load, within its limit."""
    peak = 0.0
    for amount in load:
        peak = max(peak, amount)
    return min(peak, max_docks)


def fly(swarm: Swarm, load: Floats, probability: Floats, max_docks: Floats, seed: int) -> Flight:
    """Return the best capacities, their cost, and positions by iteration, particle and station.

    `load` is by station and scenario. Particles start at rest, evenly spread over what is useful.
    """
    flight = fly_by_station if swarm.per_station else fly_together
    return flight(swarm, load, probability, max_docks, seed)


@kernel
def fly_together(
    swarm: Swarm, load: Floats, probability: Floats, max_docks: Floats, seed: int
) -> Flight:
    """The paper's swarm: a particle has a capacity for every station, and one cost."""
    np.random.seed(seed)  # in a kernel, each thread has a generator of its own
    stations, particles = len(load), swarm.particles
    x = np.empty((swarm.iterations + 1, particles, stations))
    velocity, own_best = np.zeros((particles, stations)), np.empty((particles, stations))
    own_cost, best, best_cost = np.full(particles, np.inf), np.empty(stations), np.inf
    for t in range(swarm.iterations + 1):
        for k in range(particles):
            cost = 0.0
            for s in range(stations):
                ceiling = useful_docks(load[s], max_docks[s])
                if t == 0:
                    x[t, k, s] = ceiling * k / (particles - 1)
                else:
                    old = x[t - 1, k, s]
                    velocity[k, s] = next_velocity(
                        swarm, old, velocity[k, s], own_best[k, s], best[s]
                    )
                    x[t, k, s] = min(max(old + velocity[k, s], 0.0), ceiling)
                cost += capacity_cost(swarm, x[t, k, s], load[s], probability)
            for s in range(stations):
                if cost < own_cost[k]:
                    own_best[k, s] = x[t, k, s]
                if cost < best_cost:
                    best[s] = x[t, k, s]
            own_cost[k], best_cost = min(own_cost[k], cost), min(best_cost, cost)
    return best, best_cost, x


@kernel
def fly_by_station(
    swarm: Swarm, load: Floats, probability: Floats, max_docks: Floats, seed: int
) -> Flight:
    """The default: a swarm for each station, whose particles are single capacities."""
    np.random.seed(seed)
    stations, particles = len(load), swarm.particles
    x = np.empty((swarm.iterations + 1, particles, stations))
    velocity, own_best, own_cost = np.empty(particles), np.empty(particles), np.empty(particles)
    best, total = np.empty(stations), 0.0
    for s in range(stations):
        ceiling, best_cost = useful_docks(load[s], max_docks[s]), np.inf
        for t in range(swarm.iterations + 1):
            for k in range(particles):
                if t == 0:
                    x[t, k, s] = ceiling * k / (particles - 1)
                    velocity[k], own_cost[k] = 0.0, np.inf
                else:
                    old = x[t - 1, k, s]
                    velocity[k] = next_velocity(swarm, old, velocity[k], own_best[k], best[s])
                    x[t, k, s] = min(max(old + velocity[k], 0.0), ceiling)
                    if x[t, k, s] == old:
                        continue
                cost = capacity_cost(swarm, x[t, k, s], load[s], probability)
                if cost < own_cost[k]:
                    own_best[k], own_cost[k] = x[t, k, s], cost
                if cost < best_cost:
                    best[s], best_cost = x[t, k, s], cost
        total += best_cost
    return best, total, x
