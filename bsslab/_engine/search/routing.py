"""Routes for a fixed set of stations: descend to a local optimum, shake, and descend again."""

from typing import NamedTuple

import numpy as np

from bsslab._engine.network import Network, Rows, places_of, restrict
from bsslab._engine.search.auction import RAISES, SESSIONS, bid, open_auction, true_prices
from bsslab._engine.search.exchanges import exchange_pairs
from bsslab._engine.search.lane_moves import Survey, move_lanes
from bsslab._engine.search.moves import (
    UNROUTED,
    Routing,
    Span,
    best_other,
    block_cost,
    move_pairs,
    pick_up,
    place,
    remember,
    restore,
)
from bsslab._support.checks import Flags, Floats, Indices
from bsslab._support.compiled import kernel, step

NEGLIGIBLE = 2e-5  # a round that saves less than this share of the cost is the last
SCATTERED = 3  # rows that a shake sends elsewhere,
NEAREST = 4  # each to one of this many stations
SPREAD = 6.0  # of the opening prices, where an auction serves as a shake


class Care(NamedTuple):
    """How hard routes are searched for."""

    rounds: int = 20  # of moves, in each descent
    auctioned: bool = False  # whether an auction comes before the first descent
    shakes: int = 0  # by turns an auction, if stations are contested, and a random upset
    seed: int = 0


HASTY = Care(rounds=1)  # enough to screen a move
ROUGH = Care(rounds=2)  # adapts a mean day's routes to a scenario
FULL = Care()


class Routed(NamedTuple):
    costs: Floats  # by block, of everything but the stations
    lane: Indices  # by row, numbered over all sites
    load: Floats  # yearly trips, by scenario and open station


def route(network: Network, opened: Flags, rows: Rows, start: Indices, care: Care = FULL) -> Routed:
    """Improve the routes in `start`. Any that is UNROUTED, or uses a shut station, is made anew."""
    stations, position = places_of(opened)
    local = restrict(network, stations, position)
    return Routed(*_route(local, stations, position, rows, start, *care))


@step
def _descend(
    net: Network, rows: Rows, routing: Routing, span: Span, survey: Survey, rounds: int
) -> float:
    negligible = NEGLIGIBLE * block_cost(net, rows, routing, span)
    move_pairs(net, rows, routing, span)
    for _ in range(rounds):
        saving = move_lanes(net, rows, routing, span, survey)
        if rounds > 1:
            saving += exchange_pairs(net, rows, routing, span, survey)
        if saving == 0 or saving + move_pairs(net, rows, routing, span) <= negligible:
            break
    return block_cost(net, rows, routing, span)


@step
def _below(limit: int) -> int:
    return int(np.random.random() * limit)


@step
def _distort(
    net: Network, rows: Rows, routing: Routing, span: Span, price: Floats, capacity: Floats
) -> None:
    """Give false prices and capacities to the stations of one random route."""
    size = len(capacity)
    row = span[0] + _below(span[1] - span[0])
    other = best_other(net, rows, routing, row, np.inf)[1]
    for lane in (routing.lane[row], other):
        if lane == UNROUTED:  # the design has only one lane
            continue
        s, n = pick_up(net, lane), lane % size
        net.capacity[s] = capacity[s] * 2 * np.random.random()
        for k in range(size):
            for near in (s * size + k, k * size + n):
                net.lane_price[near] = price[near] * 3 * np.random.random() ** 2


@step
def _scatter(net: Network, rows: Rows, routing: Routing, span: Span) -> None:
    """Send a few random rows to random stations near them."""
    for _ in range(SCATTERED):
        row = span[0] + _below(span[1] - span[0])
        s = net.near[rows.origin[row], _below(min(len(net.capacity), NEAREST))]
        if net.onward[rows.destination[row], s, 0] < np.inf:
            place(net, rows, routing, row, net.lanes[rows.destination[row], s, 0])


@step
def _copy(source: Floats, target: Floats) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@step
def _begin(
    net: Network, rows: Rows, routing: Routing, span: Span, start: Indices, position: Indices
) -> None:
    """Place the rows whose route in `start` is still open, and then the rest."""
    size, sites = len(net.capacity), len(position)
    for row in range(span[0], span[1]):
        routing.lane[row] = UNROUTED
        s, n = position[start[row] // sites], position[start[row] % sites]
        if start[row] != UNROUTED and s != UNROUTED and n != UNROUTED:
            place(net, rows, routing, row, s * size + n)
    for row in range(span[0], span[1]):
        if routing.lane[row] == UNROUTED:
            place(net, rows, routing, row, best_other(net, rows, routing, row, np.inf)[1])


@kernel
def _route(
    net: Network,
    stations: Indices,
    position: Indices,
    rows: Rows,
    start: Indices,
    rounds: int,
    auctioned: bool,
    shakes: int,
    seed: int,
) -> tuple[Floats, Indices, Floats]:
    size, count, scenarios = len(stations), len(start), len(rows.probability)
    price, capacity, kept = np.empty(size**2), np.empty(size), np.empty(count, np.int64)
    _copy(net.lane_price, price)
    _copy(net.capacity, capacity)
    routing = Routing(
        np.empty(count, np.int64),
        np.zeros(size**2, np.int64),
        np.zeros((scenarios, size)),
        np.zeros((scenarios, size)),
    )
    survey = Survey(
        np.empty(count), np.empty(count), np.empty(size**2), np.zeros(size**2),
        np.empty(size**2, np.int64), np.empty(size**2, np.int64),
        np.empty(count, np.int64), np.empty((2, count), np.int64),
    )  # fmt: skip
    if shakes:
        np.random.seed(seed)  # in a kernel, each thread has a generator of its own
    costs = np.zeros(len(rows.block_probability))
    for block in range(len(costs)):
        span = rows.blocks[block], rows.blocks[block + 1]
        if span[0] == span[1]:
            continue
        true_prices(net, rows, routing, span)
        _begin(net, rows, routing, span, start, position)
        best, contested = np.inf, True
        for shake in range(shakes + 1):  # the first is no shake, but the first descent
            remember(routing, span, kept)
            if (contested and shake % 2 == 1) or (auctioned and shake == 0):
                open_auction(net, rows, routing, span, SPREAD if shake else 1.0)
                for session in range(SESSIONS):
                    raises = bid(net, rows, routing, span)
                    contested = session + raises > 0
                    if raises < RAISES:
                        break
                    move_lanes(net, rows, routing, span, survey)
                true_prices(net, rows, routing, span)
            if shake and (not contested or shake % 2 == 0):
                _distort(net, rows, routing, span, price, capacity)
                _scatter(net, rows, routing, span)
                _descend(net, rows, routing, span, survey, min(rounds, 1))
                _copy(price, net.lane_price)
                _copy(capacity, net.capacity)
            cost = _descend(net, rows, routing, span, survey, rounds)
            if cost <= best:
                best = cost
            else:
                restore(net, rows, routing, span, kept)

        costs[block] = rows.block_probability[block] * best
        for row in range(span[0], span[1]):
            lane = routing.lane[row]
            routing.users[lane] = 0
            routing.lane[row] = stations[lane // size] * len(position) + stations[lane % size]
    return costs, routing.lane, routing.load
