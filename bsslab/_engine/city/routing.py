"""Routes each scenario's pairs among stations whose docks are limited.

Pick-ups are sold by auction (Bertsekas, 1988): a full station raises its price until enough pairs
prefer another, or until shortage is cheaper. Pairs are whole, which can leave docks idle, so
pairs then move or swap wherever that lowers the true cost.
"""

from typing import NamedTuple

import numpy as np

from bsslab._engine.city.network import Network, best_drop_off
from bsslab._support.checks import Floats, Indices
from bsslab._support.compiled import kernel, step
from bsslab._support.running import check_cancelled
from bsslab.model.scenarios import Rows, Scenarios

LEAST_RAISE = 0.002  # of the shortage price or a mean trip's cost, whichever is less
RAISE = 0.08  # of the price so far, so that a dear shortage takes few more bids
PARTNERS = 30  # rows of a station that are asked to swap, at most
PASSES = 6  # of moves and swaps, at most
ROUNDING = 1e-9  # as a share, so that a station is not taken to be over when it is just full


class Market(NamedTuple):
    """One scenario's stations, each with a linked list of the rows that start there."""

    excess: Floats  # by station: trips above its capacity
    price: Floats
    head: Indices  # by station: its first row, or -1
    following: Indices  # by row: the next at its station, or -1
    worth: Floats  # by row: it would stay at any lower price
    pick_up: Indices  # by row


class Routes(NamedTuple):
    """Stations are numbered as in the network."""

    pick_up: Indices  # by row
    drop_off: Indices
    price: Floats  # by scenario and station: what room for one more trip would save


def routes(net: Network, scenarios: Scenarios, capacity: Floats, shortage: float) -> Routes:
    """Route every row, if a trip above its station's capacity pays `shortage` more."""
    pick_up, drop_off = np.empty((2, len(scenarios.rows.trips)), np.int64)
    price = np.zeros((len(scenarios), len(capacity)))
    for scenario, part in runs(scenarios):
        check_cancelled()
        rows = Rows._make(column[part].copy() for column in scenarios.rows)
        market = Market(
            excess=-capacity * (1 + ROUNDING),
            price=price[scenario],
            head=np.full(len(capacity), -1),
            following=np.full(len(rows.trips), -1),
            worth=np.zeros(len(rows.trips)),
            pick_up=pick_up[part],
        )
        typical = net.cheapest[rows.origin, rows.destination].mean() or shortage
        _route(net, rows, market, shortage, LEAST_RAISE * min(typical, shortage), drop_off[part])
    return Routes(pick_up, drop_off, price)


def runs(scenarios: Scenarios) -> list[tuple[int, slice]]:
    """Return each scenario that has trips, with where its rows lie."""
    starts = np.searchsorted(scenarios.rows.scenario, np.arange(len(scenarios) + 1))
    return [(i, slice(starts[i], starts[i + 1])) for i in np.flatnonzero(np.diff(starts)).tolist()]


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
    for row in range(len(rows.trips)):
        drop_off[row] = best_drop_off(net, rows.destination[row], market.pick_up[row])


@step
def _cost(net: Network, rows: Rows, row: int, station: int) -> float:
    return net.first[rows.origin[row], station] + net.onward[rows.destination[row], station]


@step
def short_share(excess: float, trips: float) -> float:
    """Return the share of a row's trips that find no bike, if its station is `excess` over."""
    return min(max(excess / trips, 0.0), 1.0)


@step
def _best_other(net: Network, rows: Rows, market: Market, row: int, own: int) -> tuple[int, float]:
    """Return the row's cheapest station but `own`, at today's prices, and its cost."""
    origin, best, least = rows.origin[row], 0, np.inf
    cheapest = net.cheapest[origin, rows.destination[row]]
    for rank in range(len(net.sites)):
        if cheapest + net.pick_ups.detour[origin, rank] >= least:
            break
        station = net.pick_ups.site[origin, rank]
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
        row, least, candidate = -1, shortage, market.head[station]
        while candidate >= 0:
            if market.worth[candidate] < least:
                row, least = candidate, market.worth[candidate]
            candidate = market.following[candidate]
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
    _move(rows, market, row, other)
    return True


@step
def _improve(net: Network, rows: Rows, market: Market, shortage: float) -> bool:
    """Move each row, or swap it with another, wherever that saves most. Return whether any did."""
    moved = False
    for row in range(len(rows.trips)):
        origin, trips, own = rows.origin[row], rows.trips[row], market.pick_up[row]
        present = _cost(net, rows, row, own) + shortage * short_share(market.excess[own], trips)
        cheapest = net.cheapest[origin, rows.destination[row]]
        best, partner, most = own, -1, ROUNDING * present * trips
        for rank in range(len(net.sites)):
            if (present - cheapest - net.pick_ups.detour[origin, rank]) * trips <= most:
                break
            station = net.pick_ups.site[origin, rank]
            if station != own and (present - _cost(net, rows, row, station)) * trips > most:
                other, saving = _best_partner(net, rows, market, row, station, shortage)
                if saving > most:
                    best, partner, most = station, other, saving
        if best != own:
            _move(rows, market, row, best)
            moved = True
        if partner >= 0:
            _move(rows, market, partner, own)
    return moved


@step
def _best_partner(
    net: Network, rows: Rows, market: Market, row: int, station: int, shortage: float
) -> tuple[int, float]:
    """Return the best row to swap with this one at a station, or -1 for none; and the gain."""
    own, trips = market.pick_up[row], rows.trips[row]
    travel = trips * (_cost(net, rows, row, own) - _cost(net, rows, row, station))
    best, most = -1, travel - shortage * _more_short(market, own, station, trips)
    other = market.head[station] if market.excess[station] + trips > 0 else -1
    for _ in range(PARTNERS):
        if other < 0:
            break
        its_travel = _cost(net, rows, other, station) - _cost(net, rows, other, own)
        short = _more_short(market, own, station, trips - rows.trips[other])
        saving = travel + rows.trips[other] * its_travel - shortage * short
        if saving > most:
            best, most = other, saving
        other = market.following[other]
    return best, most


@step
def _more_short(market: Market, source: int, target: int, trips: float) -> float:
    """Return how many more trips find no bike if some move from one station to another."""
    there, here = market.excess[target], market.excess[source]
    return max(there + trips, 0.0) - max(there, 0.0) + max(here - trips, 0.0) - max(here, 0.0)


@step
def _move(rows: Rows, market: Market, row: int, station: int) -> None:
    own = market.pick_up[row]
    if market.head[own] == row:
        market.head[own] = market.following[row]
    else:
        before = market.head[own]
        while market.following[before] != row:
            before = market.following[before]
        market.following[before] = market.following[row]
    market.excess[own] -= rows.trips[row]
    _join(rows, market, row, station)
