"""The move for full stations: one pair enters, and pushes another out."""

import numpy as np

from bsslab._solvers.compiled import step
from bsslab._solvers.moves import UNROUTED, Routing, Span, best_other, move, pick_up, trip_cost
from bsslab._solvers.network import Network, Trips


@step
def cheapest_from(net: Network, jobs: Trips, now: Routing, job: int, s: int) -> tuple[float, int]:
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
def _push_out(net: Network, jobs: Trips, now: Routing, peers: Span, s: int, owed: float) -> float:
    """Move the job at `s` that gains most by leaving, if that is more than `owed`."""
    best, leaver, way_out = owed, UNROUTED, UNROUTED
    for job in range(peers[0], peers[1]):
        lane = now.lane[job]
        if 0 <= lane - s * len(net.capacity) < len(net.capacity):
            cost = trip_cost(net, jobs, now, job, lane)
            cost += (now.users[lane] == 1) * net.lane_price[lane] / jobs.weight[job]
            other, lane = best_other(net, jobs, now, job, cost - best / jobs.weight[job])
            if lane != UNROUTED:
                best, leaver, way_out = (cost - other) * jobs.weight[job], job, lane
    return 0.0 if leaver == UNROUTED else move(net, jobs, now, leaver, way_out)


@step
def exchange_pairs(net: Network, jobs: Trips, now: Routing, span: Span) -> float:
    """Let each job into a nearly full station that it prefers, where that pays overall."""
    saving, peers = 0.0, (span[0], span[0])
    for job in range(span[0], span[1]):
        i, o, g = jobs.scenario[job], jobs.origin[job], jobs.destination[job]
        if job == peers[1]:  # the jobs of one scenario compete for bikes
            end = job
            while end < span[1] and jobs.scenario[end] == i:
                end += 1
            peers = job, end
        old = now.lane[job]
        current = trip_cost(net, jobs, now, job, old)
        current += (now.users[old] == 1) * net.lane_price[old] / jobs.weight[job]
        for rank in range(len(net.capacity)):
            s = net.near[o, rank]
            if net.first[o, s] + net.floor[g] >= current:
                break
            if s == pick_up(net, old) or abs(now.load[i, s] - net.capacity[s]) >= jobs.trips[job]:
                continue
            cost, lane = cheapest_from(net, jobs, now, job, s)
            if cost < current:
                entering = move(net, jobs, now, job, lane)
                leaving = _push_out(net, jobs, now, peers, s, max(-entering, 0.0) * (1 + 1e-9))
                if entering + leaving > 0:
                    saving += entering + leaving
                    break
                move(net, jobs, now, job, old)
    return saving
