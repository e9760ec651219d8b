"""The smallest steps of the search: price one pair's routes, and move it."""

from typing import Any, NamedTuple

import numpy as np

from bsslab._engine.network import Network, Trips
from bsslab._support.checks import Floats, Indices
from bsslab._support.compiled import step

# Numba compiles a step again for each type of integer that it is given, a literal included. So
# every job, lane and station number is a 64-bit integer, and so is this.
UNROUTED: Any = np.int64(-1)


class Routing(NamedTuple):
    """Routes under change. Kernels work on one block at a time: the jobs in `span`."""

    lane: Indices  # by job
    users: Indices  # by lane; a lane with users is built
    load: Floats  # by scenario and station


Span = tuple[int, int]


@step
def travel(net: Network, jobs: Trips, job: int, lane: int) -> float:
    """Return the walking and riding cost of one trip."""
    s = pick_up(net, lane)
    n = lane - s * len(net.capacity)
    return net.first[jobs.origin[job], s] + net.ride[lane] + net.last[jobs.destination[job], n]


@step
def pick_up(net: Network, lane: int) -> Any:
    return np.int64(np.uint32(lane) // np.uint32(len(net.capacity)))


@step
def crowding(net: Network, jobs: Trips, now: Routing, job: int, s: int) -> float:
    """Return the shortage cost, per trip, of picking the job up at `s` with the rest unchanged."""
    over = (now.load[jobs.scenario[job], s] - net.capacity[s]) / jobs.trips[job]
    over += s != pick_up(net, now.lane[job])
    return net.over_price * min(max(over, 0.0), 1.0)


@step
def trip_cost(net: Network, jobs: Trips, now: Routing, job: int, lane: int) -> float:
    return travel(net, jobs, job, lane) + crowding(net, jobs, now, job, pick_up(net, lane))


@step
def best_other(net: Network, jobs: Trips, now: Routing, job: int, best: float) -> tuple[float, int]:
    """Return the job's cheapest other route below `best` per trip, paying for any new lane."""
    o, g, choice = jobs.origin[job], jobs.destination[job], UNROUTED
    share = 1 / jobs.weight[job]
    for rank in range(len(net.capacity)):
        s = net.near[o, rank]
        start = net.first[o, s]
        if start + net.floor[g] >= best:
            break
        if start + net.onward[g, s, 0] >= best:
            continue
        start += crowding(net, jobs, now, job, s)
        for j in range(len(net.capacity)):
            cost, lane = start + net.onward[g, s, j], net.lanes[g, s, j]
            if cost >= best:
                break
            cost += (now.users[lane] == 0) * net.lane_price[lane] * share
            if cost < best and lane != now.lane[job]:
                best, choice = cost, lane
    return best, choice


@step
def place(net: Network, jobs: Trips, now: Routing, job: int, lane: int) -> None:
    i, old = jobs.scenario[job], now.lane[job]
    if old != UNROUTED:
        now.users[old] -= 1
        now.load[i, pick_up(net, old)] -= jobs.trips[job]
    now.lane[job] = lane
    now.users[lane] += 1
    now.load[i, pick_up(net, lane)] += jobs.trips[job]


@step
def move(net: Network, jobs: Trips, now: Routing, job: int, lane: int) -> float:
    """Put the job on another lane, and return the saving."""
    old = now.lane[job]
    saving = trip_cost(net, jobs, now, job, old) - trip_cost(net, jobs, now, job, lane)
    freed = (now.users[old] == 1) * net.lane_price[old]
    built = (now.users[lane] == 0) * net.lane_price[lane]
    place(net, jobs, now, job, lane)
    return saving * jobs.weight[job] + freed - built


@step
def remember(now: Routing, span: Span, saved: Indices) -> None:
    for job in range(span[0], span[1]):
        saved[job] = now.lane[job]


@step
def restore(net: Network, jobs: Trips, now: Routing, span: Span, saved: Indices) -> None:
    for job in range(span[0], span[1]):
        if now.lane[job] != saved[job]:
            place(net, jobs, now, job, saved[job])


@step
def move_pairs(net: Network, jobs: Trips, now: Routing, span: Span) -> float:
    """Give each job in turn its best route, and return the saving."""
    saving = 0.0
    for job in range(span[0], span[1]):
        lane = now.lane[job]
        cost = trip_cost(net, jobs, now, job, lane)
        cost += (now.users[lane] == 1) * net.lane_price[lane] / jobs.weight[job]
        lane = best_other(net, jobs, now, job, cost * (1 - 1e-12))[1]
        if lane != UNROUTED:
            saving += move(net, jobs, now, job, lane)
    return saving


@step
def block_cost(net: Network, jobs: Trips, now: Routing, span: Span) -> float:
    """Return the block's cost of travel, lanes, docks and shortage."""
    cost = 0.0
    for job in range(span[0], span[1]):
        lane = now.lane[job]
        cost += jobs.weight[job] * (travel(net, jobs, job, lane) + net.base_price)
        cost += net.lane_price[lane] / now.users[lane]
    for i in range(jobs.scenario[span[0]], jobs.scenario[span[1] - 1] + 1):
        for s in range(len(net.capacity)):
            cost += jobs.chance[i] * net.over_price * max(now.load[i, s] - net.capacity[s], 0.0)
    return cost
