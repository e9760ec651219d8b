"""The Lagrangian relaxation: its value for given multipliers, and their next direction.

Three families of constraints are priced instead of enforced:

- each pair takes one route (2), at the price `fare`;
- a pair's routes through a station need it open (the tight form of 3), at the price `toll`;
- load beyond the docks is shortage (7), at the price `crowd`.

What remains falls apart: each lane and each station is taken if it earns more than it costs. For
any `fare`, any `toll` of 0 or more, and any `crowd` from 0 to the shortage price, the result is
at most the true optimum. All prices are per trip, so they carry over from one sample to another.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bsslab._engine.network import Network, Trips
from bsslab._support.checks import Flags, Floats, Indices
from bsslab._support.compiled import kernel, step


class Prices(NamedTuple):
    fare: Floats  # by job
    toll: NDArray[np.float32]  # by job and site
    crowd: Floats  # by scenario and site


class Choice(NamedTuple):
    """The relaxation's solution."""

    opened: Floats  # by site, 0 or 1
    routes: Indices  # rows of (job, lane), with room to spare
    crowd: Floats  # the prices that it was found at
    earned: Floats  # by lane; all 0 between calls


@step
def _move_crowd_prices(
    net: Network, jobs: Trips, best: Prices, way: Prices, stride: float, crowd: Floats
) -> None:
    """Step, and then lift the prices that share docks until together they pay for a dock."""
    top, group = net.base_price + net.over_price, len(crowd) // len(jobs.block_chance)
    for first in range(0, len(crowd), group):
        for s in range(crowd.shape[1]):
            lift = -np.inf
            for i in range(first, first + group):
                crowd[i, s] = best.crowd[i, s] + stride * way.crowd[i, s]
                lift = max(lift, net.base_price - crowd[i, s])
            if group > 1 and lift > 0:
                low = 0.0
                for _ in range(24):
                    middle, paid = (low + lift) / 2, 0.0
                    for i in range(first, first + group):
                        paid += jobs.chance[i] * min(max(crowd[i, s] + middle, 0.0), top)
                    low, lift = (middle, lift) if paid < net.base_price else (low, middle)
            for i in range(first, first + group):
                crowd[i, s] = min(max(crowd[i, s] + max(lift, 0.0), 0.0), top)


@kernel
def relax(
    net: Network,
    jobs: Trips,
    fixed_cost: Floats,
    forced: Flags,
    most: int,
    best: Prices,
    way: Prices,
    stride: float,
    choice: Choice,
) -> tuple[float, int]:
    """Solve at the prices `best + stride * way`. Return the value and the number of routes.

    That number is -1 if `choice.routes` was too short.
    """
    sites, crowd, earned, routes = len(fixed_cost), choice.crowd, choice.earned, choice.routes
    toll, income = np.empty(sites, np.float32), np.zeros(sites)
    _move_crowd_prices(net, jobs, best, way, stride, crowd)
    value, taken = 0.0, 0
    for block in range(len(jobs.block_chance)):
        chance, found = jobs.block_chance[block], taken
        for job in range(jobs.blocks[block], jobs.blocks[block + 1]):
            i, o, g = jobs.scenario[job], jobs.origin[job], jobs.destination[job]
            fare, weight = best.fare[job] + stride * way.fare[job], chance * jobs.weight[job]
            value += weight * fare
            for s in range(sites):
                moved = best.toll[job, s] + np.float32(stride) * way.toll[job, s]
                toll[s] = max(moved, np.float32(0))
                income[s] += weight * toll[s]
            for rank in range(sites):
                s = net.near[o, rank]
                margin = fare - net.first[o, s]
                if margin <= net.floor[g]:
                    break
                margin -= toll[s] + crowd[i, s]
                if found + sites > len(routes):
                    return 0.0, -1
                for j in range(sites):
                    if margin <= net.onward[g, s, j]:
                        break
                    lane = net.lanes[g, s, j]
                    profit = margin - net.onward[g, s, j] - toll[lane - s * sites]
                    earned[lane] += weight * max(profit, 0.0)
                    routes[found, 0], routes[found, 1] = job, lane
                    found += profit > 0
        for k in range(taken, found):  # -1 marks a lane that is built, and counted
            job, lane = routes[k, 0], routes[k, 1]
            if earned[lane] > chance * net.lane_price[lane]:
                value += chance * net.lane_price[lane] - earned[lane]
                earned[lane] = -1
            if earned[lane] == -1:
                routes[taken, 0], routes[taken, 1] = job, lane
                taken += 1
            else:
                earned[lane] = 0
        k = taken - 1
        while k >= 0 and routes[k, 0] >= jobs.blocks[block]:
            earned[routes[k, 1]] = 0
            k -= 1

    group = len(crowd) // len(jobs.block_chance)
    for s in range(sites):
        for block in range(len(jobs.block_chance)):
            dock_income = -net.base_price
            for i in range(block * group, (block + 1) * group):
                dock_income += jobs.chance[i] * crowd[i, s]
            income[s] += jobs.block_chance[block] * net.capacity[s] * max(dock_income, 0.0)
        choice.opened[s] = forced[s] or income[s] > fixed_cost[s]
    for _ in range(int(choice.opened.sum()) - most):
        worst, least = 0, np.inf
        for s in range(sites):
            if choice.opened[s] and not forced[s] and income[s] - fixed_cost[s] < least:
                worst, least = s, income[s] - fixed_cost[s]
        choice.opened[worst] = 0
    for s in range(sites):
        if choice.opened[s]:
            value += fixed_cost[s] - income[s]
    return value, taken


@kernel
def steer(
    net: Network,
    jobs: Trips,
    best: Prices,
    way: Prices,
    stride: float,
    choice: Choice,
    taken: int,
    blend: float,
    scale: Floats,
) -> None:
    """Advance the best prices by `stride`, then blend the choice's violations into `way`."""
    sites, keep = len(choice.opened), np.float32(1 - blend)
    push = np.empty(sites, np.float32)
    for s in range(sites):
        push[s] = blend * choice.opened[s]
        for i in range(len(way.crowd)):
            if stride > 0:
                best.crowd[i, s] = choice.crowd[i, s]
            way.crowd[i, s] = keep * way.crowd[i, s] - push[s] * net.capacity[s] * scale[s]
    for job in range(len(best.fare)):
        best.fare[job] += stride * way.fare[job]
        way.fare[job] = keep * way.fare[job] + blend
        for s in range(sites):
            toll, direction = best.toll[job, s], way.toll[job, s]
            best.toll[job, s] = max(toll + np.float32(stride) * direction, np.float32(0))
            # The tiny term keeps a fading direction away from subnormal numbers, which are slow.
            way.toll[job, s] = keep * direction - push[s] - np.float32(1e-20)
    for k in range(taken):
        job, lane = choice.routes[k, 0], choice.routes[k, 1]
        start, end = divmod(np.uint32(lane), np.uint32(sites))
        way.fare[job] -= blend
        way.toll[job, start] += blend
        way.toll[job, end] += blend
        way.crowd[jobs.scenario[job], start] += blend * jobs.trips[job] * scale[start]
