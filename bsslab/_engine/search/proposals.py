"""Ways to propose a whole set of stations: greedily, by rounding, and by relocation."""

import heapq

import numpy as np
from scipy.sparse import csr_array

from bsslab._engine.duals import best_sites
from bsslab._engine.network import Costs
from bsslab._support.types import Flags, Floats, Indices
from bsslab.model.design import Plan
from bsslab.model.instance import Instance
from bsslab.model.objective import loads, trip_costs
from bsslab.model.scenarios import Scenarios

TIE = 1e-10  # among equally open sites, the cheapest come first


def greedy(instance: Instance, costs: Costs, scenarios: Scenarios) -> Flags:
    """Open sites one by one, while the walking and the citywide shortage that they save pay."""
    mean, opened = scenarios.mean().trips[0], instance.forced.copy()
    walking = np.hstack([costs.first.T * mean.sum(axis=1), costs.last.T * mean.sum(axis=0)])
    walked = np.vstack([walking.max(axis=0), walking[opened]]).min(axis=0)
    short = scenarios.total_trips - costs.capacity[opened].sum()
    # Savings only shrink, so a site that still leads once its own is brought up to date is best.
    queue = [(-np.inf, site) for site in np.flatnonzero(instance.usable & ~opened).tolist()]
    while queue and opened.sum() < instance.station_limit:
        _, site = heapq.heappop(queue)
        served = scenarios.probability @ np.clip(short, 0, costs.capacity[site])
        saving = np.maximum(walked - walking[site], 0).sum() + costs.over_price * served
        loss = float(instance.fixed_cost[site] - saving)
        if queue and loss > queue[0][0]:
            heapq.heappush(queue, (loss, site))
        elif loss < 0 or opened.sum() < 2:
            opened[site], walked = True, np.minimum(walked, walking[site])
            short -= costs.capacity[site]
    return opened


def rounded(instance: Instance, openness: Floats, level: float | Floats = 0.5) -> Flags:
    """Open the sites whose openness is above `level`, as far as status and `max_stations` allow."""
    margin = openness - level - TIE * instance.fixed_cost / (instance.fixed_cost.max() + 1)
    margin[~instance.usable] = -np.inf
    return best_sites(margin, instance.forced, 2, instance.station_limit)


def relocated(instance: Instance, scenarios: Scenarios, plan: Plan) -> Indices:
    """Return, by site, where its station would best serve the same riders (Maranzana, 1964).

    That is a permutation: a vacant site that is taken gets the station's old site in return.
    """
    cost, site = _cost_elsewhere(instance, scenarios, plan), np.arange(len(instance.sites))
    movable = np.flatnonzero(plan.open & ~instance.forced)
    saving = cost.diagonal()[:, None] - np.where(instance.usable & ~plan.open, cost, np.inf)
    for station in movable[np.argsort(-saving[movable].max(axis=1), kind="stable")]:
        best = saving[station].argmax()
        if saving[station, best] > 0:
            site[station], site[best], saving[:, best] = best, station, -np.inf
    return site


def _cost_elsewhere(instance: Instance, scenarios: Scenarios, plan: Plan) -> Floats:
    """Return what each station's share of the cost would be at each site, but for lanes."""
    (first, ride, last), rows, sites = trip_costs(instance), scenarios.rows, len(instance.sites)
    weight = scenarios.probability[rows.scenario] * rows.trips

    def by_station(amount: Floats, station: Indices, other: Indices, costs: Floats) -> Floats:
        return csr_array((amount, (station, other)), shape=(sites, len(costs))) @ costs

    cost = instance.fixed_cost + by_station(weight, plan.pick_up, rows.origin, first)
    cost += by_station(weight, plan.pick_up, plan.drop_off, ride.T)
    cost += by_station(weight, plan.drop_off, plan.pick_up, ride)
    cost += by_station(weight, plan.drop_off, rows.destination, last.T)

    rates, load = instance.parameters, loads(instance, scenarios, plan.pick_up)
    limits, limit = np.unique(instance.max_docks, return_inverse=True)
    for station in np.flatnonzero(plan.open):
        short = np.maximum(load[:, station, None] - limits, 0)
        mean_short = np.einsum("i,il->l", scenarios.probability, short)[limit]
        cost[station] += max(rates.shortage_price - rates.dock_price, 0) * mean_short
    return cost
