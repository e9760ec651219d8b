"""The move for full stations: one pair enters, and pushes another out.

What it would cost each pair to leave its station is worked out once. Every exchange can then be
estimated in a few operations, and only those that look good are made for real.
"""

import numpy as np

from bsslab._engine.network import Network, Trips
from bsslab._engine.search.lane_moves import Survey
from bsslab._engine.search.moves import (
    UNROUTED,
    Routing,
    Span,
    best_other,
    crowding,
    move,
    pick_up,
    travel,
)
from bsslab._support.compiled import step


@step
def _cheapest_from(net: Network, jobs: Trips, now: Routing, job: int, s: int) -> tuple[float, int]:
    """Return the job's cheapest route from station `s`, as if there were bikes for all."""
    g, best, choice = jobs.destination[job], np.inf, UNROUTED
    for j in range(len(net.capacity)):
        cost, lane = net.onward[g, s, j], net.lanes[g, s, j]
        if cost >= best:
            break
        cost += (now.users[lane] == 0) * net.lane_price[lane] / jobs.weight[job]
        if cost < best:
            best, choice = cost, lane
    return net.first[jobs.origin[job], s] + best, choice


@step
def _list_leavers(net: Network, jobs: Trips, now: Routing, peers: Span, seen: Survey) -> None:
    """List the jobs at each nearly full station, with their cost per trip here and elsewhere."""
    largest, i = 0.0, jobs.scenario[peers[0]]
    for job in range(peers[0], peers[1]):
        largest = max(largest, jobs.trips[job])
    for s in range(len(net.capacity)):
        seen.head[s] = UNROUTED
    for job in range(peers[0], peers[1]):
        lane, o, g = now.lane[job], jobs.origin[job], jobs.destination[job]
        here, freed = pick_up(net, lane), (now.users[lane] == 1) * net.lane_price[lane]
        seen.cost[job] = travel(net, jobs, job, lane) + freed / jobs.weight[job]
        if abs(now.load[i, here] - net.capacity[here]) >= largest:
            continue
        best = seen.cost[job] + net.over_price  # past this, staying is better even with no bike
        for rank in range(len(net.capacity)):
            s = net.near[o, rank]
            if net.first[o, s] + net.floor[g] >= best:
                break
            crowd = crowding(net, jobs, now, job, s)
            if s != here and net.first[o, s] + net.onward[g, s, 0] + crowd < best:
                best = min(best, _cheapest_from(net, jobs, now, job, s)[0] + crowd)
        seen.fallback[job] = best
        seen.following[job], seen.head[here] = seen.head[here], job


@step
def _best_leaver(
    net: Network, jobs: Trips, now: Routing, seen: Survey, job: int, s: int, gain: float
) -> int:
    """Return the job whose leaving `s` would best make room, if the exchange looks worthwhile.

    `gain` is what `job` would save, in all its trips, by coming to `s` if there were room.
    """
    i, old, choice, best = jobs.scenario[job], pick_up(net, now.lane[job]), UNROUTED, 0.0
    excess = now.load[i, s] - net.capacity[s]
    room = max(net.capacity[old] - now.load[i, old] + jobs.trips[job], 0.0)  # where it came from
    other = seen.head[s]
    while other != UNROUTED:
        trips, o, g = jobs.trips[other], jobs.origin[other], jobs.destination[other]
        shortage = max(excess + jobs.trips[job] - trips, 0.0) - max(excess, 0.0)
        budget = gain - net.over_price * shortage + trips * seen.cost[other]
        crowd, elsewhere = net.over_price * max(1 - room / trips, 0.0), seen.fallback[other]
        if trips * (net.first[o, old] + net.onward[g, old, 0] + crowd) < budget - best:
            elsewhere = min(elsewhere, _cheapest_from(net, jobs, now, other, old)[0] + crowd)
        if budget - trips * elsewhere > best and pick_up(net, now.lane[other]) == s:
            best, choice = budget - trips * elsewhere, other
        other = seen.following[other]
    return choice


@step
def _try_entering(net: Network, jobs: Trips, now: Routing, seen: Survey, job: int) -> float:
    i, o, g, old = jobs.scenario[job], jobs.origin[job], jobs.destination[job], now.lane[job]
    here, trips = pick_up(net, old), jobs.trips[job]
    current = seen.cost[job] + crowding(net, jobs, now, job, here)
    for rank in range(len(net.capacity)):
        s = net.near[o, rank]
        if net.first[o, s] + net.floor[g] >= current:
            break
        least = net.first[o, s] + net.onward[g, s, 0]
        if least >= current or s == here or abs(now.load[i, s] - net.capacity[s]) >= trips:
            continue
        cost, lane = _cheapest_from(net, jobs, now, job, s)
        if cost >= current:
            continue
        other = _best_leaver(net, jobs, now, seen, job, s, trips * (current - cost))
        if other == UNROUTED:
            continue
        saving, stay = move(net, jobs, now, job, lane), now.lane[other]
        leaving = travel(net, jobs, other, stay) + crowding(net, jobs, now, other, s)
        leaving += ((now.users[stay] == 1) * net.lane_price[stay] + saving) / jobs.weight[other]
        lane = best_other(net, jobs, now, other, leaving * (1 - 1e-12))[1]
        if lane != UNROUTED:
            return saving + move(net, jobs, now, other, lane)
        move(net, jobs, now, job, old)
    return 0.0


@step
def exchange_pairs(net: Network, jobs: Trips, now: Routing, span: Span, seen: Survey) -> float:
    """Let each job into a nearly full station that it prefers, where that pays overall."""
    saving, end = 0.0, span[0]
    for job in range(span[0], span[1]):
        if job == end:  # the jobs of one scenario compete for its bikes
            while end < span[1] and jobs.scenario[end] == jobs.scenario[job]:
                end += 1
            _list_leavers(net, jobs, now, (job, end), seen)
        saving += _try_entering(net, jobs, now, seen, job)
    return saving
