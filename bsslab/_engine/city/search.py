"""Chooses stations and docks: a greedy start, the relaxation's ascent, and then rounding."""

import heapq

import numpy as np

from bsslab._engine.city.ascent import Ascent
from bsslab._engine.city.network import Network, network_of, prices_of
from bsslab._engine.city.routing import routes
from bsslab.model.design import Plan
from bsslab.model.instance import Instance
from bsslab.model.objective import plan_for_routes, trip_costs
from bsslab.model.scenarios import Scenarios
from bsslab.support.checks import Flags, Floats


def greedy_stations(instance: Instance, scenarios: Scenarios) -> Flags:
    """Open the site that saves most walking, until none pays. Rides and docks are ignored."""
    (first, _, last), mean = trip_costs(instance), scenarios.mean().trips[0]
    walking = np.hstack([first.T * mean.sum(axis=1), last * mean.sum(axis=0)])  # by site and end
    opened = instance.forced.copy()
    walked = np.vstack([walking.max(axis=0), walking[opened]]).min(axis=0)
    # Savings only shrink, so a site that still leads once its own is brought up to date is best.
    queue = [(-np.inf, site) for site in np.flatnonzero(instance.usable & ~opened)]
    while opened.sum() < instance.most_stations:
        _, site = heapq.heappop(queue)
        loss = instance.fixed_cost[site] - np.maximum(walked - walking[site], 0).sum()
        if queue and loss > queue[0][0]:
            heapq.heappush(queue, (loss, site))
        elif loss < 0 or opened.sum() < 2:
            opened[site], walked = True, np.minimum(walked, walking[site])
        else:
            break
    return opened


def rounded(instance: Instance, degree: Floats) -> Flags:
    """Open the sites that are more than half open, within the statuses and the limits."""
    degree = np.where(instance.usable, degree + 2 * instance.forced, -1)
    size = np.clip(np.sum(degree > 0.5), 2, instance.most_stations)
    opened = np.zeros(len(degree), dtype=bool)
    opened[np.argsort(-degree, kind="stable")[:size]] = True
    return opened


def routed(
    instance: Instance,
    net: Network,
    capacity: Floats,
    scenarios: Scenarios,
    docks: Floats | None = None,
    lanes: Flags | None = None,
) -> Plan:
    """Route within a `capacity` for each station. Without `docks`, fit the best to those routes."""
    dock, shortage = prices_of(instance)
    if docks is None and (instance.formulation == "paper" or dock == shortage):
        shortage -= dock  # a trip within the capacity pays for its dock
    pick_up, drop_off = (net.sites[end] for end in routes(net, scenarios, capacity, shortage))
    opened = np.isin(np.arange(len(instance.sites)), net.sites)
    return plan_for_routes(instance, scenarios, opened, pick_up, drop_off, docks, lanes)


def plan_from(ascent: Ascent, stations: Flags, scenarios: Scenarios, steps: int) -> Plan:
    """Return the plan of some stations, with the docks that further steps find for them."""
    instance, capacity = ascent.instance, ascent.capacity
    if instance.formulation == "strategic":
        ascent.fix(stations)
        ascent.climb(0.06, 0.03, steps)
        # Docks are then fitted to loads, which are whole rows, so this rounds them to the nearest.
        capacity = np.clip(ascent.docks + ascent.pairs.trips.min(initial=np.inf) / 2, 0, capacity)
    capacity = capacity[stations[ascent.net.sites]]
    return routed(instance, network_of(instance, stations), capacity, scenarios)
