"""The Lagrangian relaxation of a city: what its sites earn, and short lists of those that might.

Each row is offered a price for its route. A site has a charge for each pair's drop-offs, and a
price for a bike in each scenario. From a row it earns that charge or, if it is more, what is left
of the offer after a bike and the best way on from there, the drop-off's charge included. So
whichever route a row takes, its cost, its bike and what its two sites earn add up to the offer or
more. That holds for any offers and any charges of 0 or more, and it is all that the bound needs.
"""

from typing import NamedTuple

import numpy as np

from bsslab._engine.city.network import Network, Singles, less
from bsslab._support.checks import Floats, Indices
from bsslab._support.compiled import kernel, step

SPREAD = 0.5  # a price's steps grow by this share of its distance from the cheapest site's cost
SINGLE = 2.0**-22  # costs in single precision are lowered by this share, so that none rises


class Pairs(NamedTuple):
    """The pairs that travel, each with a run of rows: one for each scenario in which it does."""

    origin: Indices
    destination: Indices
    weight: Floats  # expected trips
    start: Indices  # of its rows; then the end
    scenario: Indices  # by row
    trips: Floats  # by row
    probability: Floats  # by scenario


class End(NamedTuple):
    """The prices of one end of the routes, each with a list of the sites near it in cost."""

    price: Floats
    velocity: Floats
    ceiling: Floats  # no site that is left off the list costs less
    scale: Floats  # of its steps
    start: Indices  # of each list; then the end
    site: Indices  # by entry
    cost: Floats  # by entry


class Multipliers(NamedTuple):
    """A row's offer is the sum of its two ends' prices."""

    pick: End  # by row: a site's cost is what starting there adds to a route
    drop: End  # by pair: a site charges whatever of this price is above the cheapest route to it
    as_drop_off: Floats  # for each of `pick`'s entries, the site's cost at the other end
    bike: Floats  # by scenario and site
    cheapest_bike: Floats  # by scenario: steps are scaled to the prices above this
    arrival: Floats  # by origin and site: the least cost of getting there, by any pick-up


class Listing(NamedTuple):
    unit: float  # the least scale: about what a trip pays to walk to its second-nearest station
    reach: float  # how far above a price its list goes, in scales
    width: int  # the longest list


@kernel
def survey(net: Network, pairs: Pairs, prices: Multipliers, listing: Listing) -> Floats:
    """List each end's sites afresh, and return each site's exact income from all rows."""
    pick, drop, sites = prices.pick, prices.drop, len(net.sites)
    income, charge, onward = np.zeros(sites), np.zeros(sites), np.empty(sites, np.float32)
    for pair in range(len(pairs.origin)):
        unseen = _list_drop_offs(net, pairs, pair, prices, listing)
        for entry in entries(drop, pair):
            site = drop.site[entry]
            charge[site] = max(drop.price[pair] - drop.cost[entry], 0.0)
            income[site] += pairs.weight[pair] * charge[site]
        _ways_on(net, pairs.destination[pair], unseen, charge, onward)
        _list_pick_ups(net, pairs, pair, prices, listing, onward)
        for row in range(pairs.start[pair], pairs.start[pair + 1]):
            scenario = pairs.scenario[row]
            for entry in entries(pick, row):
                site = pick.site[entry]
                left = pick.price[row] - pick.cost[entry] - prices.bike[scenario, site]
                weight = pairs.probability[scenario] * pairs.trips[row]
                income[site] += weight * max(left - charge[site], 0.0)
        for entry in entries(drop, pair):
            charge[drop.site[entry]] = 0.0
    return income


@step
def entries(end: End, at: int) -> range:
    """Return the positions of one list. They are unsigned, which makes indexing quicker."""
    return range(np.uint64(end.start[at]), np.uint64(end.start[at + 1]))


@step
def _begin_list(end: End, at: int, cheapest: float, listing: Listing) -> None:
    end.scale[at] = listing.unit + SPREAD * max(end.price[at] - cheapest, 0.0)
    end.ceiling[at] = end.price[at] + listing.reach * end.scale[at]
    end.start[at + 1] = end.start[at]


@step
def _list(end: End, at: int, site: int, cost: float, bike: float, width: int) -> bool:
    """Add a site that is under the ceiling. If the list is full, lower the ceiling instead."""
    entry = end.start[at + 1]
    if cost + bike >= end.ceiling[at]:
        return False
    if entry - end.start[at] == width:
        end.ceiling[at], end.price[at] = cost + bike, min(end.price[at], cost + bike)
        return False
    end.site[entry], end.cost[entry] = site, cost - SINGLE * abs(cost)
    end.start[at + 1] = entry + 1
    return True


@step
def _list_drop_offs(
    net: Network, pairs: Pairs, pair: int, prices: Multipliers, listing: Listing
) -> int:
    """List a pair's drop-offs, and return the rank of the first that needed no look."""
    origin, destination, drop = pairs.origin[pair], pairs.destination[pair], prices.drop
    cheapest = net.cheapest[origin, destination]
    _begin_list(drop, pair, cheapest, listing)
    for rank in range(len(net.sites)):
        if cheapest + net.drop_offs.detour[destination, rank] >= drop.ceiling[pair]:
            return rank
        site = net.drop_offs.site[destination, rank]
        cost = prices.arrival[origin, site] + net.last[destination, site]
        _list(drop, pair, site, cost, 0.0, listing.width)
    return len(net.sites)


@step
def _ways_on(net: Network, destination: int, unseen: int, charge: Floats, onward: Singles) -> None:
    """Set `onward` to the least cost from each pick-up on, with the drop-off's charge, or less."""
    sites = len(net.sites)
    beyond = net.drop_offs.detour[destination, unseen] if unseen < sites else np.inf
    for pick_up in range(sites):
        onward[pick_up] = net.onward[destination, pick_up] + beyond
    for site in net.drop_offs.site[destination, :unseen]:
        rest, ride = np.float32(net.last[destination, site] + charge[site]), net.ride_to[site]
        for pick_up in range(sites):
            onward[pick_up] = less(ride[pick_up] + rest, onward[pick_up])


@step
def _list_pick_ups(
    net: Network, pairs: Pairs, pair: int, prices: Multipliers, listing: Listing, onward: Singles
) -> None:
    origin, destination, pick = pairs.origin[pair], pairs.destination[pair], prices.pick
    offered = prices.drop.price[pair]
    cheapest = net.cheapest[origin, destination] - offered
    for row in range(pairs.start[pair], pairs.start[pair + 1]):
        _begin_list(pick, row, prices.cheapest_bike[pairs.scenario[row]], listing)
        for rank in range(len(net.sites)):
            if cheapest + net.pick_ups.detour[origin, rank] >= pick.ceiling[row]:
                break
            site = net.pick_ups.site[origin, rank]
            cost = net.first[origin, site] + (1 - SINGLE) * onward[site] - offered
            if _list(pick, row, site, cost, prices.bike[pairs.scenario[row], site], listing.width):
                as_drop_off = prices.arrival[origin, site] + net.last[destination, site]
                prices.as_drop_off[pick.start[row + 1] - 1] = as_drop_off
