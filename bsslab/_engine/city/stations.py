"""Ways to propose stations: greedily, by rounding, and by moving each to suit its riders."""

import heapq
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from bsslab._support.checks import Flags, Floats, Indices
from bsslab.model.design import Plan
from bsslab.model.instance import Instance
from bsslab.model.objective import lanes_in_use, loads, trip_costs
from bsslab.model.scenarios import Scenarios

LEAST_STATIONS = 2


def greedy_order(instance: Instance, scenarios: Scenarios, among: Flags) -> tuple[Indices, int]:
    """Rank sites by the walking that each saves, less its cost. Rides and docks are ignored.

    Return them, the forced ones first, and how many of them pay and may open.
    """
    order = np.flatnonzero(instance.forced).tolist()
    paying = len(order)
    for site, loss in _by_saving(instance, scenarios, among):
        order.append(site)
        paying += loss < 0
    return np.array(order), min(max(paying, LEAST_STATIONS), instance.station_limit)


def _by_saving(
    instance: Instance, scenarios: Scenarios, among: Flags
) -> Iterator[tuple[int, float]]:
    (first, _, last), rows = trip_costs(instance), scenarios.rows
    weight = scenarios.probability[rows.scenario] * rows.trips
    leaving = np.bincount(rows.origin, weight, len(instance.origins))
    arriving = np.bincount(rows.destination, weight, len(instance.destinations))
    walking = np.hstack([first.T * leaving, last * arriving])  # by site, then zone
    walked = np.vstack([walking.max(axis=0), walking[instance.forced]]).min(axis=0)
    # Savings only shrink, so a site that still leads once its own is brought up to date is best.
    queue = [(-np.inf, site) for site in np.flatnonzero(among & ~instance.forced).tolist()]
    while queue:
        _, site = heapq.heappop(queue)
        loss = float(instance.fixed_cost[site] - np.maximum(walked - walking[site], 0).sum())
        if queue and loss > queue[0][0]:
            heapq.heappush(queue, (loss, site))
        else:
            walked = np.minimum(walked, walking[site])
            yield site, loss


def flags(instance: Instance, sites: Indices) -> Flags:
    opened = np.zeros(len(instance.sites), dtype=bool)
    opened[sites] = True
    return opened


def rounded(instance: Instance, degree: Floats) -> Flags:
    """Open the sites that are more than half open, within the statuses and the limits."""
    degree = np.select([instance.forced, instance.usable], [np.inf, degree], -np.inf)
    size = np.clip(np.sum(degree > 0.5), LEAST_STATIONS, instance.station_limit)
    return flags(instance, np.argsort(-degree, kind="stable")[:size])


def better_sites(instance: Instance, scenarios: Scenarios, plan: Plan) -> Indices:
    """Return, by site, where its station would best serve the same riders (Maranzana, 1964)."""
    cost, site = _cost_elsewhere(instance, scenarios, plan), np.arange(len(instance.sites))
    movable = np.flatnonzero(plan.open & ~instance.forced)
    vacant = instance.usable & ~plan.open
    saving = cost.diagonal()[:, None] - np.where(vacant, cost, np.inf)
    for station in movable[np.argsort(-saving[movable].max(axis=1), kind="stable")]:
        best = saving[station].argmax()
        if saving[station, best] > 0:
            site[station], saving[:, best] = best, -np.inf
    return site


def _cost_elsewhere(instance: Instance, scenarios: Scenarios, plan: Plan) -> Floats:
    """Return what each station's share of the cost would be at each site."""
    (first, ride, last), rows, sites = trip_costs(instance), scenarios.rows, len(instance.sites)
    weight = scenarios.probability[rows.scenario] * rows.trips

    def by_station(amount: Floats, station: Indices, other: Indices, costs: Floats) -> Floats:
        return csr_array((amount, (station, other)), shape=(sites, len(costs))) @ costs

    cost = instance.fixed_cost + by_station(weight, plan.pick_up, rows.origin, first)
    cost += by_station(weight, plan.pick_up, plan.drop_off, ride.T)
    cost += by_station(weight, plan.drop_off, plan.pick_up, ride)
    cost += by_station(weight, plan.drop_off, rows.destination, last.T)
    if not instance.free_lanes:
        scenario, lane = lanes_in_use(scenarios, plan)
        built = scenarios.probability[scenario]
        if instance.formulation == "strategic":
            lane = np.unique(lane)
            built = np.ones(len(lane))
        start, end = np.divmod(lane, sites)
        cost += by_station(built, start, end, instance.lane_price.T)
        cost += by_station(built, end, start, instance.lane_price)

    rates, load = instance.parameters, loads(instance, scenarios, plan.pick_up)
    limits, limit = np.unique(instance.max_docks, return_inverse=True)
    for station in np.flatnonzero(plan.open):
        short = np.maximum(load[:, station, None] - limits, 0)
        mean_short = np.einsum("i,il->l", scenarios.probability, short)[limit]
        cost[station] += max(rates.shortage_price - rates.dock_price, 0) * mean_short
    return cost
