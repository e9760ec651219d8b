"""An ejection chain for full stations: one pair enters, and another leaves.

What it would cost each pair to leave its station is worked out once. Every exchange can then be
estimated in a few operations, and only those that look good are made for real.
"""

from bsslab._engine.routing.moves import (
    best_other,
    cheapest_from,
    excess,
    freed,
    move,
    pick_up,
    shortage,
    travel,
)
from bsslab._engine.routing.state import UNROUTED, Span, State
from bsslab._support.compiled import ZERO, step


@step
def _list_leavers(state: State, peers: Span) -> None:
    """List the rows at each nearly full station, with their cost per trip here and elsewhere."""
    largest, i = 0.0, state.scenario[peers[0]]
    for row in range(*peers):
        largest = max(largest, state.trips[row])
    for s in range(state.size):
        state.head[s] = UNROUTED
    for row in range(*peers):
        lane = state.lane[row]
        here = pick_up(state, lane)
        state.cost[row] = travel(state, row, lane) + freed(state, lane) / state.weight[row]
        if abs(excess(state, i, here)) >= largest:
            continue
        staying = state.cost[row] + state.over_price  # even with no bike
        state.fallback[row] = best_other(state, row, staying, here)[0]
        state.following[row], state.head[here] = state.head[here], row


@step
def _best_leaver(state: State, row: int, s: int, gain: float) -> int:
    """Return the row whose leaving `s` would best make room, if the exchange looks worthwhile.

    `gain` is what `row` would save, in all its trips, by coming to `s` if there were room.
    """
    i, old, choice, best = state.scenario[row], pick_up(state, state.lane[row]), UNROUTED, 0.0
    over = excess(state, i, s)
    room = max(state.trips[row] - excess(state, i, old), 0.0)
    other = state.head[s]
    while other != UNROUTED:
        trips = state.trips[other]
        added = max(over + state.trips[row] - trips, 0.0) - max(over, 0.0)
        budget = gain - state.over_price * added + trips * state.cost[other]
        short, elsewhere = state.over_price * max(1 - room / trips, 0.0), state.fallback[other]
        least = state.first[state.origin[other], old]
        least += state.onward[state.destination[other], old, 0]
        if trips * (least + short) < budget - best:
            elsewhere = cheapest_from(state, other, old, elsewhere - short)[0] + short
        if budget - trips * elsewhere > best and pick_up(state, state.lane[other]) == s:
            best, choice = budget - trips * elsewhere, other
        other = state.following[other]
    return choice


@step
def _try_entering(state: State, row: int) -> float:
    i, o, g, old = state.scenario[row], state.origin[row], state.destination[row], state.lane[row]
    here, trips = pick_up(state, old), state.trips[row]
    current = state.cost[row] + shortage(state, row, here)
    for rank in range(state.size):
        if state.cheapest[o, g] + state.detour[o, rank] >= current:
            break
        s = ZERO + state.near[o, rank]
        if abs(excess(state, i, s)) >= trips or s == here:
            continue
        cost, lane = cheapest_from(state, row, s, current)
        if lane == UNROUTED:
            continue
        other = _best_leaver(state, row, s, trips * (current - cost))
        if other == UNROUTED:
            continue
        saving, stay = move(state, row, lane), state.lane[other]
        leaving = travel(state, other, stay) + shortage(state, other, s)
        leaving += (saving + freed(state, stay)) / state.weight[other]
        lane = best_other(state, other, leaving * (1 - 1e-12), UNROUTED)[1]
        if lane != UNROUTED:
            return saving + move(state, other, lane)
        move(state, row, old)
    return 0.0


@step
def exchange_pairs(state: State, span: Span) -> float:
    """Let each row into a nearly full station that it prefers, where that pays overall."""
    saving, end = 0.0, span[0]
    for row in range(*span):
        if row == end:  # the rows of one scenario compete for its bikes
            while end < span[1] and state.scenario[end] == state.scenario[row]:
                end += 1
            _list_leavers(state, (row, end))
        saving += _try_entering(state, row)
    return saving
