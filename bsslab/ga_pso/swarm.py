"""The particle swarm that picks one capacity for each open station (section 3.1, Figure 11)."""

from typing import NamedTuple

import numpy as np

from bsslab._support.checks import Floats
from bsslab._support.compiled import kernel, step


class Swarm(NamedTuple):
    particles: int
    iterations: int
    inertia: float
    attraction: float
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

    `load` is by station and scenario. A particle holds a capacity for every station. The cost is
    a sum over stations, so the particles' and the swarm's best positions are kept by station.
    """
    np.random.seed(seed)  # in a kernel, each thread has a generator of its own
    path = np.empty((swarm.iterations + 1, swarm.particles, len(load)))
    leader, total = np.empty(len(load)), 0.0
    velocity = np.empty(swarm.particles)
    own_best, own_cost = np.empty(swarm.particles), np.empty(swarm.particles)
    for s in range(len(load)):
        ceiling, leader_cost = 0.0, np.inf
        for peak in load[s]:
            ceiling = min(max(ceiling, peak), max_docks[s])
        for t in range(swarm.iterations + 1):
            for k in range(swarm.particles):
                if t == 0:  # start evenly spread over all that could be useful
                    docks = ceiling * k / (swarm.particles - 1)
                    velocity[k], own_cost[k] = 0.0, np.inf
                else:
                    docks = path[t - 1, k, s]
                    pull = np.random.random() * (own_best[k] - docks)
                    pull += np.random.random() * (leader[s] - docks)
                    velocity[k] = swarm.inertia * velocity[k] + swarm.attraction * pull
                    docks = min(max(docks + velocity[k], 0.0), ceiling)
                path[t, k, s] = docks
                if t > 0 and docks == path[t - 1, k, s]:
                    continue
                cost = capacity_cost(swarm, docks, load[s], probability)
                if cost < own_cost[k]:
                    own_best[k], own_cost[k] = docks, cost
                if cost < leader_cost:
                    leader[s], leader_cost = docks, cost
        total += leader_cost
    return leader, total, path
