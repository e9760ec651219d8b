"""Moves that open, close or exchange whole lanes.

One pair alone can seldom pay for a lane, or free one. One pass estimates what every such move
would save, as in Resende and Werneck's swap search for facility location. Promising moves are
then made, and undone if they do not pay.
"""

from bsslab._engine.routing.moves import (
    best_other,
    move,
    pick_up,
    place,
    shortage,
    travel,
    trip_cost,
)
from bsslab._engine.routing.state import UNROUTED, Span, State
from bsslab._support.compiled import ZERO, step


@step
def _estimate(state: State, span: Span) -> None:
    for lane in range(len(state.users)):
        state.saving[lane], state.head[lane] = -state.lane_price[lane], UNROUTED
    visits = ZERO
    for s in range(state.size):
        state.first_visit[s] = UNROUTED
    for row in range(*span):
        state.following[row], state.head[state.lane[row]] = state.head[state.lane[row]], row
    for lane in range(len(state.users)):
        row, closing, listed = state.head[lane], state.lane_price[lane], ZERO
        if row == UNROUTED:
            continue
        while row != UNROUTED:
            state.cost[row] = trip_cost(state, row, lane)
            # Past this cost, the row alone outweighs its lane, and the exact figure is no use.
            enough = state.cost[row] + 2 * state.lane_price[lane] / state.weight[row]
            state.fallback[row] = best_other(state, row, enough, UNROUTED)[0]
            closing -= state.weight[row] * (state.fallback[row] - state.cost[row])
            listed, visits = _credit_new_lanes(state, row, listed, visits)
            row = state.following[row]
        state.saving[lane] = closing
        for k in range(listed):  # a new lane may make this one needless
            new = state.listed[k]
            state.saving[new] += max(closing + state.relief[new], 0.0) - max(closing, 0.0)
            state.relief[new] = 0.0


@step
def _credit_new_lanes(state: State, row: int, listed: int, visits: int) -> tuple[int, int]:
    """Credit each unbuilt lane with what it would save the row, with or without its own lane."""
    o, g, weight = state.origin[row], state.destination[row], state.weight[row]
    current, limit = state.cost[row], max(state.cost[row], state.fallback[row])
    here = pick_up(state, state.lane[row])
    visits = _visit(state, here, row, visits)
    for rank in range(state.size):
        if state.cheapest[o, g] + state.detour[o, rank] >= limit:
            break
        s = ZERO + state.near[o, rank]
        start = state.first[o, s]
        if start + state.onward[g, s, 0] >= limit:
            continue
        if s != here:
            visits = _visit(state, s, row, visits)
        start += shortage(state, row, s)
        for j in range(state.lanes.shape[2]):
            cost, lane = start + state.onward[g, s, j], state.lanes[g, s, j]
            if cost >= limit:
                break
            if state.users[lane] == 0:
                state.saving[lane] += weight * max(current - cost, 0.0)
                relief = weight * (limit - max(cost, current))
                if relief > 0 and state.relief[lane] == 0:
                    state.listed[listed] = lane
                    listed += 1
                state.relief[lane] += relief
    return listed, visits


@step
def _visit(state: State, s: int, row: int, visits: int) -> int:
    """List the row at a station, if there is room. Return the number of entries."""
    if visits == len(state.visits):
        return visits
    state.visits[visits, 0], state.visits[visits, 1] = row, state.first_visit[s]
    state.first_visit[s] = visits
    return visits + 1


@step
def _undo(state: State, bottom: int, top: int) -> None:
    for k in range(top - 1, bottom - 1, -1):
        place(state, state.undo[k, 0], state.undo[k, 1])


@step
def _try_closing(state: State, lane: int, bottom: int) -> tuple[float, int]:
    """Return the saving, and the new height of the undo stack, which was `bottom`."""
    saving, top, end = 0.0, bottom, bottom + state.users[lane]
    if end > len(state.undo):
        return 0.0, bottom
    visit = state.first_visit[pick_up(state, lane)]
    while visit != UNROUTED and top < end:
        row, visit = ZERO + state.visits[visit, 0], state.visits[visit, 1]
        if state.lane[row] == lane:
            affordable = (saving + state.lane_price[lane]) / state.weight[row]
            affordable += trip_cost(state, row, lane)
            other = best_other(state, row, affordable, UNROUTED)[1]
            if other == UNROUTED:
                break
            state.undo[top, 0], state.undo[top, 1] = row, lane
            saving += move(state, row, other)
            top += 1
    if saving > 0:
        return saving, top
    _undo(state, bottom, top)
    return 0.0, bottom


@step
def _try_opening(state: State, lane: int) -> float:
    saving, listed, top = -state.lane_price[lane], 0, ZERO
    state.users[lane] += 1  # a dummy user keeps the lane open
    visit = state.first_visit[pick_up(state, lane)]
    while visit != UNROUTED:
        row, visit = ZERO + state.visits[visit, 0], state.visits[visit, 1]
        if travel(state, row, lane) < max(state.cost[row], state.fallback[row]):
            old = state.lane[row]
            cost = trip_cost(state, row, lane)
            current = trip_cost(state, row, old)
            relief = state.weight[row] * (state.fallback[row] - max(cost, current))
            if relief > 0:
                if state.relief[old] == 0:
                    state.listed[listed] = old
                    listed += 1
                state.relief[old] += relief
            if cost < current:
                state.undo[top, 0], state.undo[top, 1] = row, old
                saving += move(state, row, lane)
                top += 1
    for k in range(listed):
        old = state.listed[k]
        if state.users[old] > 0 and state.saving[old] + state.relief[old] > 0:
            closing, top = _try_closing(state, old, top)
            saving += closing
        state.relief[old] = 0.0
    state.users[lane] -= 1
    if saving > 0:
        return saving
    _undo(state, ZERO, top)
    return 0.0


@step
def move_lanes(state: State, span: Span) -> float:
    """Try every promising lane move, the largest first, and return the saving."""
    if state.lanes.shape[2] == 1:  # lanes are free, so only the best was listed
        return 0.0
    _estimate(state, span)
    saving, waiting, queue = 0.0, 0, state.head  # the lists of rows are no longer needed
    for lane in range(len(state.users)):
        if state.saving[lane] > 1e-9 * state.lane_price[lane] > 0:
            queue[waiting] = lane
            waiting += 1
    gap = waiting
    while gap > 1:  # Shell's sort, which needs no memory
        gap = gap // 3 + 1 if gap > 2 else 1
        for j in range(gap, waiting):
            lane, k = queue[j], j
            while k >= gap and state.saving[queue[k - gap]] < state.saving[lane]:
                queue[k], k = queue[k - gap], k - gap
            queue[k] = lane
    for lane in queue[:waiting]:
        if state.users[lane] > 0:
            saving += _try_closing(state, lane, ZERO)[0]
        else:
            saving += _try_opening(state, lane)
    return saving
