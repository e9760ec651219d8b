"""An auction of the room at full stations, which finds the chains that single moves miss.

With shortage at its true price, the first pair to be looked at leaves a full station, and none
enters another. Here shortage starts cheap, and its price rises wherever there is some. So the
pair with least to lose leaves first, and may push a pair out of the next station, and so on.
"""

import numpy as np

from bsslab._engine.network import Network, Rows
from bsslab._engine.search.moves import Routing, Span, move_pairs, pick_up, travel
from bsslab._support.compiled import ZERO, step

OPENING = 0.2  # the first price of a trip's shortage, as a share of the cost of its travel
RAISE = 1.25
RAISES = 4  # in one session, after which lanes may change
SESSIONS = 10


@step
def _mean_travel(net: Network, rows: Rows, routing: Routing, span: Span) -> float:
    cost, trips = 0.0, 0.0
    for row in range(span[0], span[1]):
        cost += rows.weight[row] * travel(net, rows, row, routing.lane[row])
        trips += rows.weight[row]
    return cost / trips


@step
def _scenarios(rows: Rows, span: Span) -> Span:
    return ZERO + rows.scenario[span[0]], ZERO + rows.scenario[span[1] - 1] + 1


@step
def open_auction(net: Network, rows: Rows, routing: Routing, span: Span, spread: float) -> None:
    """Reroute a block at opening prices, each multiplied by a random factor up to `spread`."""
    opening = OPENING * _mean_travel(net, rows, routing, span)
    for i in range(*_scenarios(rows, span)):
        for s in range(len(net.capacity)):
            factor = 1 + (spread - 1) * np.random.random() ** 2
            routing.price[i, s] = min(factor * opening, net.over_price)
    move_pairs(net, rows, routing, span)


@step
def bid(net: Network, rows: Rows, routing: Routing, span: Span) -> int:
    """Hold one session, and return how often prices were raised in it."""
    for raises in range(RAISES):
        raised = False
        for i in range(*_scenarios(rows, span)):
            for s in range(len(net.capacity)):
                short = routing.load[i, s] > net.capacity[s] * (1 + 1e-9)
                if short and routing.price[i, s] < net.over_price:
                    routing.price[i, s] = min(RAISE * routing.price[i, s], net.over_price)
                    raised = True
        if not raised:
            return raises
        for row in range(span[0], span[1]):
            s = pick_up(net, routing.lane[row])
            if routing.load[rows.scenario[row], s] > net.capacity[s]:
                move_pairs(net, rows, routing, (row, row + 1))
    return RAISES


@step
def true_prices(net: Network, rows: Rows, routing: Routing, span: Span) -> None:
    for i in range(*_scenarios(rows, span)):
        for s in range(len(net.capacity)):
            routing.price[i, s] = net.over_price
