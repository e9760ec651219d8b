"""Routes among a given set of stations, by variable neighbourhood search."""

from typing import NamedTuple

import numpy as np

from bsslab._engine.network import Costs, Network, network_of, positions
from bsslab._engine.routing.auction import auction
from bsslab._engine.routing.exchanges import exchange_pairs
from bsslab._engine.routing.lane_moves import move_lanes
from bsslab._engine.routing.moves import best_other, block_cost, move_pairs, place
from bsslab._engine.routing.shakes import copy, distort, scatter
from bsslab._engine.routing.state import UNROUTED, Span, State
from bsslab._engine.rows import RowBlocks
from bsslab._support.compiled import kernel, step
from bsslab._support.running import out_of_time
from bsslab._support.types import Flags, Floats, Indices

LISTED_LANES, LEAST_WIDTH = 40_000, 12  # in all, and for each destination and pick-up
ROWS_PER_CALL = 20_000  # keeps a kernel call short, so that a run can stop
MOST_WORK = 600_000  # rows times the rounds of one descent
MANY_PAIRS = 3_000  # in one block
NEGLIGIBLE = 2e-5  # a round that saves less than this share of the cost is the last
PRICE_RANGE = 6.0  # of the opening prices, where an auction serves as a shake


class Effort(NamedTuple):
    """How hard the router searches."""

    rounds: int = 20  # of moves, in each descent
    auctioned: bool = False  # whether an auction comes before the first descent
    shakes: int = 0  # alternately an auction, if any station is full, and a random change
    seed: int = 0


SCREENING = Effort(rounds=1)  # enough to screen a station move
ADAPTING = Effort(rounds=2)  # adapts the routes for mean demand to a scenario
AUCTIONED = Effort(rounds=2, auctioned=True)  # for many small rows with no routes to start from
FULL = Effort()


class Routed(NamedTuple):
    costs: Floats  # by block, of everything but the stations
    lane: Indices  # by row, numbered over all sites
    load: Floats  # yearly trips, by scenario and open station
    price: Floats  # likewise: the last auction's price of a trip above the capacity, or 0


class Router:
    """Routes any rows among one set of stations. Threads may share it."""

    def __init__(self, costs: Costs, opened: Flags) -> None:
        self.costs, (self.stations, self.position) = costs, positions(opened)
        size, width = len(self.stations), 1
        if costs.priced_lanes:
            width = min(max(LISTED_LANES // (len(costs.last) * size), LEAST_WIDTH), size)
        self.network = network_of(costs, self.stations, self.position, width)

    def __call__(
        self, rows: RowBlocks, start: Indices, effort: Effort, docks: Floats | None = None
    ) -> Routed:
        """Improve the routes in `start`. Any that is UNROUTED or uses a closed site is made anew.

        `docks` are by site, and already paid for. Without them, docks follow each scenario's load.
        """
        rounds = min(effort.rounds, MOST_WORK // (len(start) + 1))
        block = len(start) / len(rows.block_probability)
        if self.costs.priced_lanes and block > MANY_PAIRS and start.max() == UNROUTED:
            # Among so many rows, it is far quicker to close lanes than to open them.
            free = Router(self.costs._replace(priced_lanes=False), self.position >= 0)
            start = free(rows, start, Effort(0, effort.auctioned), docks).lane
        while rounds > 2 and block > ROWS_PER_CALL and not out_of_time():
            start = self._improved(rows, start, effort._replace(rounds=2), docks).lane
            rounds, effort = rounds - 2, FULL
        return self._improved(rows, start, effort._replace(rounds=rounds), docks)

    def _improved(
        self, rows: RowBlocks, start: Indices, effort: Effort, docks: Floats | None
    ) -> Routed:
        net, blocks = self.network, len(rows.block_probability)
        if docks is not None:
            over = net.base_price + net.over_price
            capacity = docks[self.stations] / self.costs.load_per_trip
            net = net._replace(capacity=capacity, base_price=0.0, over_price=over)
        if effort.shakes:  # which change these for a while
            net = net._replace(capacity=net.capacity.copy(), lane_price=net.lane_price.copy())
        load, price = np.zeros((2, len(rows.probability), len(self.stations)))
        found = Routed(np.zeros(blocks), start.copy(), load, price)
        length = ROWS_PER_CALL * blocks // (len(start) + 1) + 1
        for first in range(0, blocks, length):
            if len(start) > MANY_PAIRS and out_of_time():
                effort = Effort(rounds=0)
            span = first, min(first + length, blocks)
            _route(net, self.stations, self.position, rows, span, effort, found)
        return found


@step
def _descend(state: State, span: Span, rounds: int) -> float:
    negligible = NEGLIGIBLE * block_cost(state, span)
    move_pairs(state, span)
    for _ in range(rounds):
        saving = move_lanes(state, span)
        if rounds > 1:
            saving += exchange_pairs(state, span)
        if saving == 0 or saving + move_pairs(state, span) <= negligible:
            break
    return block_cost(state, span)


@step
def _begin(state: State, span: Span, position: Indices) -> None:
    """Renumber and place the rows whose route is still open, and then route the rest."""
    sites = len(position)
    for row in range(*span):
        start, state.lane[row] = state.lane[row], UNROUTED
        s, n = position[start // sites], position[start % sites]
        if start != UNROUTED and s != UNROUTED and n != UNROUTED:
            place(state, row, s * state.size + n)
    for row in range(*span):
        if state.lane[row] == UNROUTED:
            place(state, row, best_other(state, row, np.inf, UNROUTED)[1])


@kernel
def _route(
    net: Network,
    stations: Indices,
    position: Indices,
    rows: RowBlocks,
    blocks: Span,
    effort: Effort,
    found: Routed,
) -> None:
    size, count = len(stations), len(found.lane)
    price, capacity, kept = np.empty(size**2), np.empty(size), np.empty(count, np.int64)
    prices = np.full(found.load.shape, net.over_price)
    routes = found.lane, np.zeros(size**2, np.int64), found.load, prices
    estimates = np.empty(count), np.empty(count), np.empty(size**2), np.zeros(size**2)
    lists = np.empty(size**2, np.int64), np.empty(size**2, np.int64), np.empty(count, np.int64)
    visits = np.empty((count * min(net.lanes.shape[2] ** 2, size), 2), np.int32)
    rest = np.empty(size, np.int64), visits, np.empty((2 * count, 2), np.int64), size
    state = State(*(net[:] + rows[:6] + routes + estimates + lists + rest))
    if effort.shakes:
        copy(state.lane_price, price)
        copy(state.capacity, capacity)
        np.random.seed(effort.seed + blocks[0])  # in a kernel, each thread has its own generator
    for block in range(*blocks):
        span = rows.blocks[block], rows.blocks[block + 1]
        if span[0] == span[1]:
            continue
        _begin(state, span, position)
        best, contested = np.inf, True
        for shake in range(effort.shakes + 1):  # number 0 is the first descent
            for row in range(*span):
                kept[row] = state.lane[row]
            if (contested and shake % 2 == 1) or (effort.auctioned and shake == 0):
                contested = auction(state, span, PRICE_RANGE if shake else 1.0, found.price)
            if shake and (not contested or shake % 2 == 0):
                distort(state, span, price, capacity)
                scatter(state, span)
                _descend(state, span, min(effort.rounds, 1))
                copy(price, state.lane_price)
                copy(capacity, state.capacity)
            cost = _descend(state, span, effort.rounds)
            for row in range(*span):
                if cost > best and state.lane[row] != kept[row]:
                    place(state, row, kept[row])
            best = min(best, cost)

        found.costs[block] = rows.block_probability[block] * best
        for row in range(*span):
            lane = state.lane[row]
            state.users[lane] = 0
            found.lane[row] = stations[lane // size] * len(position) + stations[lane % size]
