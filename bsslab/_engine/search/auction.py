"""An auction of the room at full stations, which finds the chains that single moves miss.

With shortage at its true price, the first pair to be looked at leaves a full station, and none
enters another. Here shortage starts cheap, and its price rises wherever there is some. So the
pair with least to lose leaves first, and may push a pair out of the next station, and so on.
"""

import numpy as np

from bsslab._engine.network import Network, Rows
from bsslab._engine.search.moves import Routing, Span, move_pairs, pick_up, travel
from bsslab.support.compiled import step

OPENING = 0.1  # the first price of a trip's shortage, as a share of the cost of its travel
RAISE = 1.4
MOST_RAISES = 40


@step
def _mean_travel(net: Network, rows: Rows, routing: Routing, span: Span) -> float:
    cost, trips = 0.0, 0.0
    for row in range(span[0], span[1]):
        cost += rows.weight[row] * travel(net, rows, row, routing.lane[row])
        trips += rows.weight[row]
    return cost / trips


@step
def _raise_prices(net: Network, routing: Routing, scenarios: Span) -> bool:
    raised = False
    for i in range(scenarios[0], scenarios[1]):
        for s in range(len(net.capacity)):
            short = routing.load[i, s] > net.capacity[s] * (1 + 1e-9)
            if short and routing.price[i, s] < net.over_price:
                routing.price[i, s] = min(RAISE * routing.price[i, s], net.over_price)
                raised = True
    return raised


@step
def auction(net: Network, rows: Rows, routing: Routing, span: Span, spread: float) -> bool:
    """Reroute a block, and return whether any station was contested.

    Each opening price is multiplied by a random factor from 1 to `spread`.
    """
    scenarios = np.int64(rows.scenario[span[0]]), np.int64(rows.scenario[span[1] - 1] + 1)
    opening, raises = OPENING * _mean_travel(net, rows, routing, span), 0
    for i in range(scenarios[0], scenarios[1]):
        for s in range(len(net.capacity)):
            factor = 1 + (spread - 1) * np.random.random() ** 2
            routing.price[i, s] = min(factor * opening, net.over_price)
    move_pairs(net, rows, routing, span)
    while raises < MOST_RAISES and _raise_prices(net, routing, scenarios):
        raises += 1
        for row in range(span[0], span[1]):
            s = pick_up(net, routing.lane[row])
            if routing.load[rows.scenario[row], s] > net.capacity[s]:
                move_pairs(net, rows, routing, (row, row + 1))
    for i in range(scenarios[0], scenarios[1]):
        for s in range(len(net.capacity)):
            routing.price[i, s] = net.over_price
    return raises > 0
