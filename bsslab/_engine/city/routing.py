"""Routes each scenario's pairs among stations whose docks are limited.

Pick-ups are sold by auction (Bertsekas, 1988): a full station raises its price until enough pairs
prefer another, or until shortage is cheaper. Pairs are whole, which can leave docks idle, so
single pairs then move wherever that lowers the true cost.
"""

from typing import NamedTuple

import numpy as np

from bsslab._engine.city.network import Network, best_drop_off
from bsslab.model.scenarios import Rows, Scenarios
from bsslab.support.checks import Floats, Indices
from bsslab.support.compiled import kernel, step
from bsslab.support.running import current_watch

LEAST_RAISE = 0.002  # of the shortage price or a mean trip's cost, whichever is less
RAISE = 0.02  # of the price so far, so that a dear shortage takes few more bids
PASSES = 6
ROUNDING = 1e-9


class Market(NamedTuple):
    """One scenario's stations, each with a linked list of the rows that start there."""

    excess: Floats  # by station: trips above its capacity
    price: Floats
    head: Indices  # by station: its first row, or -1
    following: Indices  # by row: the next at its station, or -1
    worth: Floats  # by row: it would stay at any lower price
    pick_up: Indices  # by row


def routes(
    net: Network, scenarios: Scenarios, capacity: Floats, shortage: float
) -> tuple[Indices, Indices]:
    """Return each row's pick-up and drop-off in the network, if a trip above capacity pays more."""
    pick_up, drop_off = np.empty((2, len(scenarios.rows.trips)), np.int64)
    starts = np.searchsorted(scenarios.rows.scenario, np.arange(len(scenarios) + 1))
    for part in map(slice, starts[:-1], starts[1:]):
        current_watch().check()
        rows = Rows._make(column[part].copy() for column in scenarios.rows)
        size, stations = len(rows.trips), len(capacity)
        if size:
            typical = net.cheapest[rows.origin, rows.destination].mean() or shortage
            lists = np.full(stations, -1), np.full(size, -1)
            excess = -capacity * (1 + ROUNDING)
            market = Market(excess, np.zeros(stations), *lists, np.zeros(size), pick_up[part])
            least_raise = LEAST_RAISE * min(typical, shortage)
            _route(net, rows, market, shortage, least_raise, drop_off[part])
    return pick_up, drop_off


@kernel
def _route(
    net: Network, rows: Rows, market: Market, shortage: float, least_raise: float, drop_off: Indices
) -> None:
    for row in range(len(rows.trips)):
        _join(rows, market, row, _best_other(net, rows, market, row, len(net.sites))[0])
    bidding = shortage > 0
    while bidding:
        bidding = False
        for station in range(len(net.sites)):
            while market.excess[station] > 0 and _outbid(
                net, rows, market, station, shortage, least_raise
            ):
                bidding = True
    for _ in range(PASSES):
        if not _improve(net, rows, market, shortage):
            break
    market.price[:] = 0
    for row in range(len(rows.trips)):
        end, _ = best_drop_off(net, rows.destination[row], market.pick_up[row], market.price)
        drop_off[row] = end


@step
def _cost(net: Network, rows: Rows, row: int, station: int) -> float:
    return net.first[rows.origin[row], station] + net.onward[rows.destination[row], station]


@step
def _best_other(net: Network, rows: Rows, market: Market, row: int, own: int) -> tuple[int, float]:
    """Return the row's cheapest station but `own`, at today's prices, and its cost."""
    origin, best, least = rows.origin[row], 0, np.inf
    cheapest = net.cheapest[origin, rows.destination[row]]
    for rank in range(len(net.sites)):
        if cheapest + net.pick_ups.detour[origin, rank] >= least:
            break
        station = np.int64(net.pick_ups.site[origin, rank])
        cost = _cost(net, rows, row, station) + market.price[station]
        if cost < least and station != own:
            best, least = station, cost
    return best, least


@step
def _join(rows: Rows, market: Market, row: int, station: int) -> None:
    market.following[row], market.head[station] = market.head[station], row
    market.pick_up[row], market.worth[row] = station, -np.inf
    market.excess[station] += rows.trips[row]


@step
def _outbid(
    net: Network, rows: Rows, market: Market, station: int, shortage: float, least_raise: float
) -> bool:
    """Send away the row that values a full station least, unless shortage is cheaper."""
    while True:
        row, before, previous, candidate = -1, -1, -1, market.head[station]
        least = shortage
        while candidate >= 0:
            if market.worth[candidate] < least:
                row, before, least = candidate, previous, market.worth[candidate]
            previous, candidate = candidate, market.following[candidate]
        if row < 0:
            market.price[station] = shortage
            return False
        other, cost = _best_other(net, rows, market, row, station)
        worth = market.worth[row] = cost - _cost(net, rows, row, station)
        if worth < min(least + least_raise, shortage - least_raise):
            break
        if worth >= shortage - least_raise:
            market.worth[row] = shortage
    bid = worth + least_raise + RAISE * abs(worth)
    market.price[station] = min(max(market.price[station], bid), shortage)
    if before < 0:
        market.head[station] = market.following[row]
    else:
        market.following[before] = market.following[row]
    market.excess[station] -= rows.trips[row]
    _join(rows, market, row, other)
    return True


@step
def _improve(net: Network, rows: Rows, market: Market, shortage: float) -> bool:
    """Move each row to the station where it truly costs least. Return whether any moved."""
    moved, excess = False, market.excess
    for row in range(len(rows.trips)):
        origin, trips, own = rows.origin[row], rows.trips[row], market.pick_up[row]
        cheapest = net.cheapest[origin, rows.destination[row]]
        least = _cost(net, rows, row, own) + shortage * min(max(excess[own] / trips, 0.0), 1.0)
        best, least = own, least * (1 - ROUNDING)
        for rank in range(len(net.sites)):
            if cheapest + net.pick_ups.detour[origin, rank] >= least:
                break
            station = np.int64(net.pick_ups.site[origin, rank])
            short = min(max(excess[station] / trips + 1, 0.0), 1.0)
            cost = _cost(net, rows, row, station) + shortage * short
            if cost < least and station != own:
                best, least = station, cost
        if best != own:
            excess[own] -= trips
            excess[best] += trips
            market.pick_up[row], moved = best, True
    return moved
