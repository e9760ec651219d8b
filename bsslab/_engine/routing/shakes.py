"""Random changes that take the router out of a local optimum."""

import numpy as np

from bsslab._engine.routing.moves import best_other, pick_up, place
from bsslab._engine.routing.state import UNROUTED, Span, State
from bsslab._support.compiled import ZERO, step
from bsslab._support.types import Floats

SCATTERED = 3  # rows that a shake sends elsewhere,
NEAREST = 4  # each to one of this many stations


@step
def _below(limit: int) -> int:
    return int(np.random.random() * limit)


@step
def distort(state: State, span: Span, price: Floats, capacity: Floats) -> None:
    """Perturb the lane prices and capacities of the stations on one random route."""
    size = len(capacity)
    row = span[0] + _below(span[1] - span[0])
    other = best_other(state, row, np.inf, UNROUTED)[1]
    for lane in (state.lane[row], other):
        if lane == UNROUTED:  # the design has only one lane
            continue
        s, n = pick_up(state, lane), lane % size
        state.capacity[s] = capacity[s] * 2 * np.random.random()
        for k in range(size):
            for near in (s * size + k, k * size + n):
                state.lane_price[near] = price[near] * 3 * np.random.random() ** 2


@step
def scatter(state: State, span: Span) -> None:
    """Send a few random rows to random stations near them."""
    for _ in range(SCATTERED):
        row = span[0] + _below(span[1] - span[0])
        s = ZERO + state.near[state.origin[row], _below(min(state.size, NEAREST))]
        if state.onward[state.destination[row], s, 0] < np.inf:
            place(state, row, state.lanes[state.destination[row], s, 0])


@step
def copy(source: Floats, target: Floats) -> None:
    for k in range(len(source)):
        target[k] = source[k]
