"""The router's smallest steps: find the cost of a row's routes, and move the row."""

from typing import Any

import numpy as np

from bsslab._engine.routing.state import UNROUTED, Span, State
from bsslab._support.compiled import ZERO, step


@step
def travel(state: State, row: int, lane: int) -> float:
    """Return the walking and riding cost of one trip."""
    s = pick_up(state, lane)
    n = lane - s * state.size
    return (
        state.first[state.origin[row], s] + state.ride[lane] + state.last[state.destination[row], n]
    )


@step
def pick_up(state: State, lane: int) -> Any:
    return np.int64(np.uint32(lane) // np.uint32(state.size))


@step
def excess(state: State, i: int, s: int) -> float:
    """Return the trips above a station's capacity in scenario `i`, or minus its room."""
    return state.load[i, s] - state.capacity[s]


@step
def freed(state: State, lane: int) -> float:
    """Return what is saved if one row leaves a lane: its price, if it has no other user."""
    return (state.users[lane] == 1) * state.lane_price[lane]


@step
def shortage(state: State, row: int, s: int) -> float:
    """Return the shortage cost, per trip, of picking the row up at `s` with the rest unchanged."""
    over = excess(state, state.scenario[row], s) / state.trips[row]
    over += s != pick_up(state, state.lane[row])
    return state.price[state.scenario[row], s] * min(max(over, 0.0), 1.0)


@step
def trip_cost(state: State, row: int, lane: int) -> float:
    return travel(state, row, lane) + shortage(state, row, pick_up(state, lane))


@step
def cheapest_from(state: State, row: int, s: int, best: float) -> tuple[float, int]:
    """Return the row's cheapest other route from `s` below `best`, without any shortage."""
    g, start, choice = state.destination[row], state.first[state.origin[row], s], UNROUTED
    for j in range(state.lanes.shape[2]):
        cost, lane = start + state.onward[g, s, j], state.lanes[g, s, j]
        if cost >= best:
            break
        cost += (state.users[lane] == 0) * state.lane_price[lane] / state.weight[row]
        if cost < best and lane != state.lane[row]:
            best, choice = cost, lane
    return best, choice


@step
def best_other(state: State, row: int, best: float, barred: int) -> tuple[float, int]:
    """Return the row's cheapest other route below `best` per trip, except from `barred`."""
    i, o, here = state.scenario[row], state.origin[row], pick_up(state, state.lane[row])
    cheapest, per_trip = state.cheapest[o, state.destination[row]], 1 / state.trips[row]
    choice = UNROUTED
    for rank in range(state.size):
        least, s = cheapest + state.detour[o, rank], ZERO + state.near[o, rank]
        if least >= best:
            break
        # This is `shortage`, written out for speed. In a busy city, most sites fail on it alone.
        over = excess(state, i, s) * per_trip + (s != here)
        short = state.price[i, s] * min(max(over, 0.0), 1.0)
        if least + short < best and s != barred:
            cost, lane = cheapest_from(state, row, s, best - short)
            if lane != UNROUTED:
                best, choice = cost + short, lane
    return best, choice


@step
def place(state: State, row: int, lane: int) -> None:
    i, old = state.scenario[row], state.lane[row]
    if old != UNROUTED:
        state.users[old] -= 1
        state.load[i, pick_up(state, old)] -= state.trips[row]
    state.lane[row] = lane
    state.users[lane] += 1
    state.load[i, pick_up(state, lane)] += state.trips[row]


@step
def move(state: State, row: int, lane: int) -> float:
    """Put the row on another lane, and return the saving."""
    old = state.lane[row]
    saving = trip_cost(state, row, old) - trip_cost(state, row, lane)
    saving = saving * state.weight[row] + freed(state, old)
    place(state, row, lane)
    return saving - freed(state, lane)  # a lane with only this row was built for it


@step
def move_pairs(state: State, span: Span) -> float:
    """Give each row in turn its best route, and return the saving."""
    saving = 0.0
    for row in range(*span):
        lane = state.lane[row]
        cost = trip_cost(state, row, lane) + freed(state, lane) / state.weight[row]
        lane = best_other(state, row, cost * (1 - 1e-12), UNROUTED)[1]
        if lane != UNROUTED:
            saving += move(state, row, lane)
    return saving


@step
def scenarios_in(state: State, span: Span) -> range:
    return range(ZERO + state.scenario[span[0]], ZERO + state.scenario[span[1] - 1] + 1)


@step
def block_cost(state: State, span: Span) -> float:
    """Return the block's cost of travel, lanes, docks and shortage."""
    cost = 0.0
    for row in range(*span):
        lane = state.lane[row]
        cost += state.weight[row] * (travel(state, row, lane) + state.base_price)
        cost += state.lane_price[lane] / state.users[lane]
    for i in scenarios_in(state, span):
        for s in range(state.size):
            cost += state.probability[i] * state.over_price * max(excess(state, i, s), 0.0)
    return cost
