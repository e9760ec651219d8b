"""Moves that open, close or exchange whole lanes.

One pair alone can seldom pay for a lane, or free one. A survey estimates what every such move
would save, as in Resende and Werneck's swap search for facility location. Promising moves are
then made for real, and undone if they do not pay.
"""

from typing import Any, NamedTuple

import numpy as np

from bsslab._engine.network import Network, Trips
from bsslab._engine.search.moves import (
    UNROUTED,
    Routing,
    Span,
    best_other,
    crowding,
    move,
    remember,
    restore,
    travel,
    trip_cost,
)
from bsslab._support.checks import Floats, Indices
from bsslab._support.compiled import step

NONE: Any = np.int64(0)


class Survey(NamedTuple):
    cost: Floats  # by job: per trip now
    fallback: Floats  # by job: per trip if its lane closed
    promise: Floats  # by lane: the estimated saving of closing it, or of opening it
    relief: Floats  # by lane; all 0 between uses
    listed: Indices  # lanes with some relief
    head: Indices  # by lane, its first job, and
    following: Indices  # by job, the next on the same lane
    saved: Indices  # two copies of the routes, for undoing


@step
def _survey(net: Network, jobs: Trips, now: Routing, span: Span, seen: Survey) -> None:
    for lane in range(len(now.users)):
        seen.promise[lane], seen.head[lane] = -net.lane_price[lane], UNROUTED
    for job in range(span[0], span[1]):
        seen.following[job], seen.head[now.lane[job]] = seen.head[now.lane[job]], job
    for lane in range(len(now.users)):
        job, closing, listed = seen.head[lane], net.lane_price[lane], NONE
        if job == UNROUTED:
            continue
        while job != UNROUTED:
            seen.cost[job] = trip_cost(net, jobs, now, job, lane)
            # Past this cost, the job alone outweighs its lane, and the exact figure is no use.
            enough = seen.cost[job] + 2 * net.lane_price[lane] / jobs.weight[job]
            seen.fallback[job] = best_other(net, jobs, now, job, enough)[0]
            closing -= jobs.weight[job] * (seen.fallback[job] - seen.cost[job])
            listed = _credit_new_lanes(net, jobs, now, job, seen, listed)
            job = seen.following[job]
        seen.promise[lane] = closing
        for k in range(listed):  # a new lane may make this one needless
            new = seen.listed[k]
            seen.promise[new] += max(closing + seen.relief[new], 0.0) - max(closing, 0.0)
            seen.relief[new] = 0.0


@step
def _credit_new_lanes(
    net: Network, jobs: Trips, now: Routing, job: int, seen: Survey, listed: int
) -> int:
    """Credit each unbuilt lane with what it would save the job, now or if its own lane closed."""
    o, g, weight = jobs.origin[job], jobs.destination[job], jobs.weight[job]
    current, limit = seen.cost[job], max(seen.cost[job], seen.fallback[job])
    for rank in range(len(net.capacity)):
        s = net.near[o, rank]
        start = net.first[o, s]
        if start + net.floor[g] >= limit:
            break
        if start + net.onward[g, s, 0] >= limit:
            continue
        start += crowding(net, jobs, now, job, s)
        for j in range(len(net.capacity)):
            cost, lane = start + net.onward[g, s, j], net.lanes[g, s, j]
            if cost >= limit:
                break
            if now.users[lane] == 0:
                seen.promise[lane] += weight * max(current - cost, 0.0)
                relief = weight * (limit - max(cost, current))
                if relief > 0 and seen.relief[lane] == 0:
                    seen.listed[listed] = lane
                    listed += 1
                seen.relief[lane] += relief
    return listed


@step
def _try_closing(
    net: Network, jobs: Trips, now: Routing, span: Span, seen: Survey, lane: int
) -> float:
    saving, left = 0.0, now.users[lane]
    remember(now, span, seen.saved[0])
    for job in range(span[0], span[1]):
        if now.lane[job] == lane:
            saving += move(net, jobs, now, job, best_other(net, jobs, now, job, np.inf)[1])
            left -= 1
            if left == 0:
                break
    if saving > 0:
        return saving
    restore(net, jobs, now, span, seen.saved[0])
    return 0.0


@step
def _try_opening(
    net: Network, jobs: Trips, now: Routing, span: Span, seen: Survey, lane: int
) -> float:
    saving, listed = -net.lane_price[lane], 0
    remember(now, span, seen.saved[1])
    now.users[lane] += 1  # a stand-in user holds the lane open
    for job in range(span[0], span[1]):
        old = now.lane[job]
        if travel(net, jobs, job, lane) < max(seen.cost[job], seen.fallback[job]):
            cost, current = (
                trip_cost(net, jobs, now, job, lane),
                trip_cost(net, jobs, now, job, old),
            )
            relief = jobs.weight[job] * (seen.fallback[job] - max(cost, current))
            if relief > 0:
                if seen.relief[old] == 0:
                    seen.listed[listed] = old
                    listed += 1
                seen.relief[old] += relief
            if cost < current:
                saving += move(net, jobs, now, job, lane)
    for k in range(listed):
        old = seen.listed[k]
        if now.users[old] > 0 and seen.promise[old] + seen.relief[old] > 0:
            saving += _try_closing(net, jobs, now, span, seen, old)
        seen.relief[old] = 0.0
    now.users[lane] -= 1
    if saving > 0:
        return saving
    restore(net, jobs, now, span, seen.saved[1])
    return 0.0


@step
def move_lanes(net: Network, jobs: Trips, now: Routing, span: Span, seen: Survey) -> float:
    """Try every promising lane move, the largest first, and return the saving."""
    saving, waiting, dearest = 0.0, 0, 0.0
    for lane in range(len(now.users)):
        dearest = max(dearest, net.lane_price[lane])
    if dearest == 0:
        return 0.0
    _survey(net, jobs, now, span, seen)
    for lane in range(len(now.users)):  # the lists of jobs are done with, so `head` is free
        if seen.promise[lane] > 1e-9 * net.lane_price[lane] > 0:
            k = waiting
            while k > 0 and seen.promise[seen.head[k - 1]] < seen.promise[lane]:
                seen.head[k] = seen.head[k - 1]
                k -= 1
            seen.head[k] = lane
            waiting += 1
    for k in range(waiting):
        lane = seen.head[k]
        if now.users[lane] > 0:
            saving += _try_closing(net, jobs, now, span, seen, lane)
        else:
            saving += _try_opening(net, jobs, now, span, seen, lane)
    return saving
