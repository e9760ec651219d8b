"""A chromosome's fitness: greedy routes and their lanes, then a swarm for the capacities.

In plain terms, with the docks that the swarm finds, a chromosome's fitness is

    expected_cost(instance, scenarios, greedy_plan(instance, scenarios, chromosome, docks))

Read that version first, in `solvers/greedy.py` and `model/objective.py`. This file computes the
same number much faster, and `tests/solvers/test_ga_pso.py` checks that the two agree.
"""

from typing import NamedTuple

import numpy as np

from bsslab._support.compiled import kernel
from bsslab._support.running import check_cancelled
from bsslab._support.types import Flags, Floats, Indices
from bsslab.ga_pso.swarm import Swarm, fly
from bsslab.model.instance import Instance
from bsslab.model.objective import trip_costs
from bsslab.model.scenarios import Scenarios
from bsslab.solvers.cheapest import cheapest_routes


class Decoded(NamedTuple):
    cost: float
    docks: Floats  # by site
    path: Floats  # the swarm's positions, by iteration, particle and open station


class Fitness:
    """Evaluates chromosomes on one set of scenarios, and remembers those that it has seen."""

    def __init__(self, instance: Instance, scenarios: Scenarios, swarm: Swarm, seed: int) -> None:
        self.instance, self.swarm = instance, swarm
        # Every chromosome's swarm uses the same random numbers, so they are drawn once.
        moves = swarm.iterations * swarm.particles * len(instance.sites)
        self.draws = np.random.RandomState(seed).random(2 * moves)
        self.probability, self.legs = scenarios.probability.copy(), trip_costs(instance)
        self.pairs = _by_pair(instance, scenarios)
        self.seen: dict[bytes, float] = {}

    def __call__(self, chromosome: Flags) -> float:
        key = chromosome.tobytes()
        if key not in self.seen:
            check_cancelled()
            self.seen[key] = self.decode(chromosome).cost
        return self.seen[key]

    def decode(self, chromosome: Flags) -> Decoded:
        instance, opened = self.instance, chromosome.nonzero()[0]
        routes = cheapest_routes(opened, *self.legs)
        network_cost, load = _network_cost(*routes, instance.lane_price, self.pairs)
        docks, limit = np.zeros(len(chromosome)), instance.max_docks[opened]
        docks[opened], capacity_cost, path = fly(
            self.swarm, load[opened], self.probability, limit, self.draws
        )
        cost = network_cost + capacity_cost + instance.fixed_cost[opened].sum()
        return Decoded(cost, docks, path)


class _Pairs(NamedTuple):
    """The pairs that ever travel. A greedy route serves a pair in every scenario."""

    origin: Indices
    destination: Indices
    mean_trips: Floats
    load: Floats  # by pair and scenario
    needs_lane: Floats  # 1 or 0, by pair and group of scenarios that share their lanes
    group_probability: Floats


def _by_pair(instance: Instance, scenarios: Scenarios) -> _Pairs:
    rows, destinations = scenarios.rows, len(instance.destinations)
    pairs, pair = np.unique(rows.origin * destinations + rows.destination, return_inverse=True)
    trips = np.zeros((len(pairs), len(scenarios)))
    trips[pair, rows.scenario] = rows.trips
    needs_lane, group_probability = (trips > 0).astype(float), scenarios.probability.copy()
    if instance.formulation == "strategic":
        needs_lane, group_probability = np.ones((len(pairs), 1)), np.ones(1)
    origin, destination = np.divmod(pairs, destinations)
    mean_trips = scenarios.mean().trips[0, origin, destination]
    load = instance.parameters.load_per_trip * trips
    return _Pairs(origin, destination, mean_trips, load, needs_lane, group_probability)


@kernel
def _network_cost(
    pick_up: Indices, drop_off: Indices, per_trip: Floats, lane_price: Floats, pairs: _Pairs
) -> tuple[float, Floats]:
    """Return the expected cost of travel and lanes, and the load by site and scenario."""
    sites, groups = len(lane_price), len(pairs.group_probability)
    load = np.zeros((sites, pairs.load.shape[1]))
    slot = np.zeros((sites, sites), np.int32)  # numbers the lanes in use, from 1
    built = np.zeros((len(pairs.origin) + 1, groups))
    cost, lanes = 0.0, 0
    for pair in range(len(pairs.origin)):
        o, g = pairs.origin[pair], pairs.destination[pair]
        s, n = pick_up[o, g], drop_off[o, g]
        if slot[s, n] == 0:
            lanes += 1
            slot[s, n] = lanes
        lane, newly_built = slot[s, n], 0.0
        for group in range(groups):
            if pairs.needs_lane[pair, group] > built[lane, group]:
                built[lane, group] = 1
                newly_built += pairs.group_probability[group]
        cost += pairs.mean_trips[pair] * per_trip[o, g] + newly_built * lane_price[s, n]
        for i in range(load.shape[1]):
            load[s, i] += pairs.load[pair, i]
    return cost, load
