"""The move for full stations: one pair enters, and pushes another out.

What it would cost each pair to leave its station is worked out once. Every exchange can then be
estimated in a few operations, and only those that look good are made for real.
"""

import numpy as np

from bsslab._engine.network import Network, Rows
from bsslab._engine.search.lane_moves import Survey
from bsslab._engine.search.moves import (
    UNROUTED,
    Routing,
    Span,
    best_other,
    move,
    pick_up,
    shortage,
    travel,
)
from bsslab._support.compiled import step


@step
def _cheapest_from(
    net: Network, rows: Rows, routing: Routing, row: int, s: int
) -> tuple[float, int]:
    """Return the row's cheapest route from station `s`, as if there were bikes for all."""
    g, best, choice = rows.destination[row], np.inf, UNROUTED
    for j in range(len(net.capacity)):
        cost, lane = net.onward[g, s, j], net.lanes[g, s, j]
        if cost >= best:
            break
        cost += (routing.users[lane] == 0) * net.lane_price[lane] / rows.weight[row]
        if cost < best:
            best, choice = cost, lane
    return net.first[rows.origin[row], s] + best, choice


@step
def _list_leavers(net: Network, rows: Rows, routing: Routing, peers: Span, survey: Survey) -> None:
    """List the rows at each nearly full station, with their cost per trip here and elsewhere."""
    largest, i = 0.0, rows.scenario[peers[0]]
    for row in range(peers[0], peers[1]):
        largest = max(largest, rows.trips[row])
    for s in range(len(net.capacity)):
        survey.head[s] = UNROUTED
    for row in range(peers[0], peers[1]):
        lane, o, g = routing.lane[row], rows.origin[row], rows.destination[row]
        here, freed = pick_up(net, lane), (routing.users[lane] == 1) * net.lane_price[lane]
        survey.cost[row] = travel(net, rows, row, lane) + freed / rows.weight[row]
        if abs(routing.load[i, here] - net.capacity[here]) >= largest:
            continue
        best = survey.cost[row] + net.over_price  # past this, staying is better even with no bike
        for rank in range(len(net.capacity)):
            s = net.near[o, rank]
            if net.first[o, s] + net.floor[g] >= best:
                break
            short = shortage(net, rows, routing, row, s)
            if s != here and net.first[o, s] + net.onward[g, s, 0] + short < best:
                best = min(best, _cheapest_from(net, rows, routing, row, s)[0] + short)
        survey.fallback[row] = best
        survey.following[row], survey.head[here] = survey.head[here], row


@step
def _best_leaver(
    net: Network, rows: Rows, routing: Routing, survey: Survey, row: int, s: int, gain: float
) -> int:
    """Return the row whose leaving `s` would best make room, if the exchange looks worthwhile.

    `gain` is what `row` would save, in all its trips, by coming to `s` if there were room.
    """
    i, old, choice, best = rows.scenario[row], pick_up(net, routing.lane[row]), UNROUTED, 0.0
    excess = routing.load[i, s] - net.capacity[s]
    room = max(
        net.capacity[old] - routing.load[i, old] + rows.trips[row], 0.0
    )  # where it came from
    other = survey.head[s]
    while other != UNROUTED:
        trips, o, g = rows.trips[other], rows.origin[other], rows.destination[other]
        added = max(excess + rows.trips[row] - trips, 0.0) - max(excess, 0.0)
        budget = gain - net.over_price * added + trips * survey.cost[other]
        short, elsewhere = net.over_price * max(1 - room / trips, 0.0), survey.fallback[other]
        if trips * (net.first[o, old] + net.onward[g, old, 0] + short) < budget - best:
            elsewhere = min(elsewhere, _cheapest_from(net, rows, routing, other, old)[0] + short)
        if budget - trips * elsewhere > best and pick_up(net, routing.lane[other]) == s:
            best, choice = budget - trips * elsewhere, other
        other = survey.following[other]
    return choice


@step
def _try_entering(net: Network, rows: Rows, routing: Routing, survey: Survey, row: int) -> float:
    i, o, g, old = rows.scenario[row], rows.origin[row], rows.destination[row], routing.lane[row]
    here, trips = pick_up(net, old), rows.trips[row]
    current = survey.cost[row] + shortage(net, rows, routing, row, here)
    for rank in range(len(net.capacity)):
        s = net.near[o, rank]
        if net.first[o, s] + net.floor[g] >= current:
            break
        least = net.first[o, s] + net.onward[g, s, 0]
        if least >= current or s == here or abs(routing.load[i, s] - net.capacity[s]) >= trips:
            continue
        cost, lane = _cheapest_from(net, rows, routing, row, s)
        if cost >= current:
            continue
        other = _best_leaver(net, rows, routing, survey, row, s, trips * (current - cost))
        if other == UNROUTED:
            continue
        saving, stay = move(net, rows, routing, row, lane), routing.lane[other]
        leaving = travel(net, rows, other, stay) + shortage(net, rows, routing, other, s)
        leaving += ((routing.users[stay] == 1) * net.lane_price[stay] + saving) / rows.weight[other]
        lane = best_other(net, rows, routing, other, leaving * (1 - 1e-12))[1]
        if lane != UNROUTED:
            return saving + move(net, rows, routing, other, lane)
        move(net, rows, routing, row, old)
    return 0.0


@step
def exchange_pairs(net: Network, rows: Rows, routing: Routing, span: Span, survey: Survey) -> float:
    """Let each row into a nearly full station that it prefers, where that pays overall."""
    saving, end = 0.0, span[0]
    for row in range(span[0], span[1]):
        if row == end:  # the rows of one scenario compete for its bikes
            while end < span[1] and rows.scenario[end] == rows.scenario[row]:
                end += 1
            _list_leavers(net, rows, routing, (row, end), survey)
        saving += _try_entering(net, rows, routing, survey, row)
    return saving
