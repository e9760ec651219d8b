"""The smallest steps of the search: price one pair's routes, and move it."""

from typing import Any, NamedTuple

import numpy as np

from bsslab._engine.network import Network, Rows
from bsslab._support.checks import Floats, Indices
from bsslab._support.compiled import step

# Numba compiles a step again for each type of integer that it is given, a literal included. So
# every row, lane and station number is a 64-bit integer, and so is this.
UNROUTED: Any = np.int64(-1)


class Routing(NamedTuple):
    """Routes under change. Kernels work on one block at a time: the rows in `span`."""

    lane: Indices  # by row
    users: Indices  # by lane; a lane with users is built
    load: Floats  # by scenario and station
    price: Floats  # of a trip above the capacity, likewise: `over_price`, except in an auction


Span = tuple[int, int]


@step
def travel(net: Network, rows: Rows, row: int, lane: int) -> float:
    """Return the walking and riding cost of one trip."""
    s = pick_up(net, lane)
    n = lane - s * len(net.capacity)
    return net.first[rows.origin[row], s] + net.ride[lane] + net.last[rows.destination[row], n]


@step
def pick_up(net: Network, lane: int) -> Any:
    return np.int64(np.uint32(lane) // np.uint32(len(net.capacity)))


@step
def shortage(net: Network, rows: Rows, routing: Routing, row: int, s: int) -> float:
    """Return the shortage cost, per trip, of picking the row up at `s` with the rest unchanged."""
    over = (routing.load[rows.scenario[row], s] - net.capacity[s]) / rows.trips[row]
    over += s != pick_up(net, routing.lane[row])
    return routing.price[rows.scenario[row], s] * min(max(over, 0.0), 1.0)


@step
def trip_cost(net: Network, rows: Rows, routing: Routing, row: int, lane: int) -> float:
    return travel(net, rows, row, lane) + shortage(net, rows, routing, row, pick_up(net, lane))


@step
def best_other(
    net: Network, rows: Rows, routing: Routing, row: int, best: float
) -> tuple[float, int]:
    """Return the row's cheapest other route below `best` per trip, paying for any new lane."""
    o, g, choice = rows.origin[row], rows.destination[row], UNROUTED
    share = 1 / rows.weight[row]
    for rank in range(len(net.capacity)):
        s = net.near[o, rank]
        start = net.first[o, s]
        if start + net.floor[g] >= best:
            break
        if start + net.onward[g, s, 0] >= best:
            continue
        start += shortage(net, rows, routing, row, s)
        for j in range(len(net.capacity)):
            cost, lane = start + net.onward[g, s, j], net.lanes[g, s, j]
            if cost >= best:
                break
            cost += (routing.users[lane] == 0) * net.lane_price[lane] * share
            if cost < best and lane != routing.lane[row]:
                best, choice = cost, lane
    return best, choice


@step
def place(net: Network, rows: Rows, routing: Routing, row: int, lane: int) -> None:
    i, old = rows.scenario[row], routing.lane[row]
    if old != UNROUTED:
        routing.users[old] -= 1
        routing.load[i, pick_up(net, old)] -= rows.trips[row]
    routing.lane[row] = lane
    routing.users[lane] += 1
    routing.load[i, pick_up(net, lane)] += rows.trips[row]


@step
def move(net: Network, rows: Rows, routing: Routing, row: int, lane: int) -> float:
    """Put the row on another lane, and return the saving."""
    old = routing.lane[row]
    saving = trip_cost(net, rows, routing, row, old) - trip_cost(net, rows, routing, row, lane)
    freed = (routing.users[old] == 1) * net.lane_price[old]
    built = (routing.users[lane] == 0) * net.lane_price[lane]
    place(net, rows, routing, row, lane)
    return saving * rows.weight[row] + freed - built


@step
def remember(routing: Routing, span: Span, saved: Indices) -> None:
    for row in range(span[0], span[1]):
        saved[row] = routing.lane[row]


@step
def restore(net: Network, rows: Rows, routing: Routing, span: Span, saved: Indices) -> None:
    for row in range(span[0], span[1]):
        if routing.lane[row] != saved[row]:
            place(net, rows, routing, row, saved[row])


@step
def move_pairs(net: Network, rows: Rows, routing: Routing, span: Span) -> float:
    """Give each row in turn its best route, and return the saving."""
    saving = 0.0
    for row in range(span[0], span[1]):
        lane = routing.lane[row]
        cost = trip_cost(net, rows, routing, row, lane)
        cost += (routing.users[lane] == 1) * net.lane_price[lane] / rows.weight[row]
        lane = best_other(net, rows, routing, row, cost * (1 - 1e-12))[1]
        if lane != UNROUTED:
            saving += move(net, rows, routing, row, lane)
    return saving


@step
def block_cost(net: Network, rows: Rows, routing: Routing, span: Span) -> float:
    """Return the block's cost of travel, lanes, docks and shortage."""
    cost = 0.0
    for row in range(span[0], span[1]):
        lane = routing.lane[row]
        cost += rows.weight[row] * (travel(net, rows, row, lane) + net.base_price)
        cost += net.lane_price[lane] / routing.users[lane]
    for i in range(rows.scenario[span[0]], rows.scenario[span[1] - 1] + 1):
        for s in range(len(net.capacity)):
            cost += (
                rows.probability[i]
                * net.over_price
                * max(routing.load[i, s] - net.capacity[s], 0.0)
            )
    return cost
