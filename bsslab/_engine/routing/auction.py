"""An auction of the room at full stations, which finds the chains that single moves miss.

With shortage at its true price, the first pair examined leaves a full station, and none
enters another. Here shortage starts cheap, and its price rises wherever there is some. So the
pair with least to lose leaves first, and may push a pair out of the next station, and so on.
"""

import numpy as np

from bsslab._engine.routing.lane_moves import move_lanes
from bsslab._engine.routing.moves import excess, move_pairs, pick_up, scenarios_in, travel
from bsslab._engine.routing.state import Span, State
from bsslab._support.compiled import step
from bsslab._support.types import Floats

OPENING = 0.2  # the first price of a trip's shortage, as a share of the cost of its travel
RAISE = 1.25
SESSION, MOST_RAISES = 4, 40  # raises, after which lanes may change; and in all


@step
def auction(state: State, span: Span, spread: float, last: Floats) -> bool:
    """Reroute a block, and return whether any station was full.

    Each opening price is multiplied by a random factor up to `spread`. The final prices are put
    in `last`, and shortage gets its true price again.
    """
    cost, trips = 0.0, 0.0
    for row in range(*span):
        cost += state.weight[row] * travel(state, row, state.lane[row])
        trips += state.weight[row]
    for i in scenarios_in(state, span):
        for s in range(state.size):
            factor = 1 + (spread - 1) * np.random.random() ** 2
            state.price[i, s] = min(factor * (OPENING * (cost / trips)), state.over_price)
    move_pairs(state, span)
    for raises in range(1, MOST_RAISES + 1):
        if not _raise_prices(state, span):
            break
        for row in range(*span):
            s = pick_up(state, state.lane[row])
            if excess(state, state.scenario[row], s) > 0:
                move_pairs(state, (row, row + 1))
        if raises % SESSION == 0:
            move_lanes(state, span)
    for i in scenarios_in(state, span):
        for s in range(state.size):
            last[i, s], state.price[i, s] = state.price[i, s], state.over_price
    return raises > 1


@step
def _raise_prices(state: State, span: Span) -> bool:
    raised = False
    for i in scenarios_in(state, span):
        for s in range(state.size):
            short = state.load[i, s] > state.capacity[s] * (1 + 1e-9)
            if short and state.price[i, s] < state.over_price:
                state.price[i, s] = min(RAISE * state.price[i, s], state.over_price)
                raised = True
    return raised
