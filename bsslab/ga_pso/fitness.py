"""A chromosome's fitness: greedy routes and lanes, then a swarm for the capacities."""

from typing import NamedTuple

import numpy as np

from bsslab._support.checks import Flags, Floats, Indices
from bsslab._support.compiled import kernel
from bsslab.ga_pso.greedy import cheapest_routes
from bsslab.ga_pso.swarm import Swarm, fly
from bsslab.model.demand import Scenarios
from bsslab.model.instance import Instance
from bsslab.model.objective import trip_costs


class _Demand(NamedTuple):
    load: Floats  # by origin, destination and scenario
    mean_trips: Floats
    needed: Floats  # 1 where the pair needs its lane; by scenario in the `paper` formulation
    need_weight: Floats


@kernel
def _network_cost(
    pick_up: Indices, drop_off: Indices, per_trip: Floats, lane_price: Floats, demand: _Demand
) -> tuple[float, Floats]:
    """Return the expected cost of travel and lanes, and the load by site and scenario."""
    sites, (origins, destinations) = len(lane_price), per_trip.shape
    load = np.zeros((sites, demand.load.shape[2]))
    slot = np.zeros((sites, sites), np.int32)  # numbers the lanes in use, from 1
    built = np.zeros((per_trip.size + 1, len(demand.need_weight)))
    cost, lanes = 0.0, 0
    for o in range(origins):
        for g in range(destinations):
            s, n = pick_up[o, g], drop_off[o, g]
            if slot[s, n] == 0:
                lanes += 1
                slot[s, n] = lanes
            lane, chance = slot[s, n], 0.0
            for i in range(len(demand.need_weight)):
                if demand.needed[o, g, i] > built[lane, i]:
                    built[lane, i] = 1
                    chance += demand.need_weight[i]
            cost += demand.mean_trips[o, g] * per_trip[o, g] + chance * lane_price[s, n]
            for i in range(load.shape[1]):
                load[s, i] += demand.load[o, g, i]
    return cost, load


class Fitness:
    """Costs chromosomes on one set of scenarios, and remembers those that it has seen."""

    def __init__(self, instance: Instance, scenarios: Scenarios, swarm: Swarm, seed: int) -> None:
        self.instance, self.swarm, self.seed = instance, swarm, seed
        self.probability, self.legs = scenarios.probability, trip_costs(instance)
        trips = np.ascontiguousarray(scenarios.trips.transpose(1, 2, 0))
        needed, weight = trips > 0, scenarios.probability.copy()
        if instance.formulation == "strategic":
            needed, weight = needed.max(axis=2, keepdims=True), np.ones(1)
        load = instance.parameters.load_per_trip * trips
        self.demand = _Demand(load, scenarios.mean().trips[0], needed.astype(float), weight)
        self.seen: dict[bytes, float] = {}

    def __call__(self, opened: Flags) -> float:
        key = opened.tobytes()
        if key not in self.seen:
            self.seen[key] = self.decode(opened)[0]
        return self.seen[key]

    def decode(self, opened: Flags) -> tuple[float, Floats, Floats]:
        """Return a chromosome's cost, its docks by site, and the swarm's path to them."""
        instance, stations = self.instance, opened.nonzero()[0]
        routes = cheapest_routes(stations, *self.legs)
        cost, load = _network_cost(*routes, instance.lane_price, self.demand)
        docks, limit = np.zeros(len(opened)), instance.max_docks[stations]
        docks[stations], capacity_cost, path = fly(
            self.swarm, load[stations], self.probability, limit, self.seed
        )
        return cost + capacity_cost + instance.fixed_cost[stations].sum(), docks, path
