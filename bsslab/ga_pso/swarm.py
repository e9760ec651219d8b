"""The particle swarm that picks one capacity for each open station (Figure 11).

A particle is a vector of capacities. At each iteration, with r and r' uniform on 0 to 1:

    velocity = inertia * velocity + attraction * (r * (own best - x) + r' * (swarm's best - x))
    x = x + velocity

The paper uses one swarm for all stations. The stations' costs are independent, so by default each
station gets its own swarm. A good capacity is then never lost because another station's is poor.
"""

from typing import NamedTuple

import numpy as np

from bsslab._support.compiled import kernel, step
from bsslab._support.types import Floats


class Swarm(NamedTuple):
    particles: int
    iterations: int
    inertia: float
    attraction: float
    per_station: bool
    dock_price: float
    shortage_price: float


@step
def capacity_cost(swarm: Swarm, docks: float, s: int, load: Floats, probability: Floats) -> float:
    """Return the cost of docks and expected shortage at station `s`."""
    shortage = 0.0
    for i in range(len(probability)):
        shortage += probability[i] * max(load[s, i] - docks, 0.0)
    return swarm.dock_price * docks + swarm.shortage_price * shortage


@step
def next_velocity(
    swarm: Swarm, x: float, velocity: float, own_best: float, best: float, r: Floats, n: int
) -> float:
    pull = r[n] * (own_best - x) + r[n + 1] * (best - x)
    return swarm.inertia * velocity + swarm.attraction * pull


@kernel
def fly(
    swarm: Swarm, load: Floats, probability: Floats, max_docks: Floats, draws: Floats
) -> tuple[Floats, float, Floats]:
    """Return the best capacities, their cost, and positions by iteration, particle and station.

    `load` is by station and scenario. Particles start at rest, evenly spaced from 0 to the largest
    useful capacity: the station's peak load, within its limit. `draws` holds two uniform numbers
    for each iteration, particle and station.
    """
    stations, particles, drawn = len(load), swarm.particles, 0
    x = np.empty((swarm.iterations + 1, particles, stations))
    velocity, own_best = np.zeros((particles, stations)), np.empty((particles, stations))
    ceiling, best, total = np.zeros(stations), np.empty(stations), 0.0
    for s in range(stations):
        for amount in load[s]:
            ceiling[s] = max(ceiling[s], min(amount, max_docks[s]))

    width = 1 if swarm.per_station else stations  # of the group of stations that one swarm covers
    for first in range(0, stations, width):
        group = range(np.uint64(first), np.uint64(first + width))  # unsigned indexes are faster
        own_cost, best_cost = np.full(particles, np.inf), np.inf
        for t in range(swarm.iterations + 1):
            for k in range(particles):
                cost, moved = 0.0, t == 0
                for s in group:
                    if t == 0:
                        x[t, k, s] = ceiling[s] * k / (particles - 1)
                    else:
                        old = x[t - 1, k, s]
                        velocity[k, s] = next_velocity(
                            swarm, old, velocity[k, s], own_best[k, s], best[s], draws, drawn
                        )
                        drawn += 2
                        x[t, k, s] = min(max(old + velocity[k, s], 0.0), ceiling[s])
                        moved |= x[t, k, s] != old
                if not moved:
                    continue
                for s in group:
                    cost += capacity_cost(swarm, x[t, k, s], s, load, probability)
                for s in group:
                    if cost < own_cost[k]:
                        own_best[k, s] = x[t, k, s]
                    if cost < best_cost:
                        best[s] = x[t, k, s]
                own_cost[k], best_cost = min(own_cost[k], cost), min(best_cost, cost)
        total += best_cost
    return best, total, x
