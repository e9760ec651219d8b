"""The routes among a set of sites, ranked so that a scan can stop early.

Everything is counted in yearly trips, so prices are per trip and capacities are trips a year.
Among K sites, the lane from `s` to `n` has the number `s * K + n`. Nothing assumes that distances
are symmetric or straight.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bsslab._support.compiled import ZERO, kernel, step
from bsslab._support.types import Flags, Floats, Indices
from bsslab.model.instance import Instance
from bsslab.model.objective import trip_costs

Singles = NDArray[np.float32]  # the bounds' large arrays, whose size sets the speed


class Costs(NamedTuple):
    """An instance's costs, for all its sites."""

    first: Floats  # the first walk, by origin and site
    ride: Floats  # by lane; infinite where there can be none
    last: Floats  # the last walk, by destination and site
    by_first: Indices  # for each origin, the sites by rising `first`
    by_last: Indices
    lane_price: Floats
    capacity: Floats  # by site
    base_price: float  # what every trip pays for its dock
    over_price: float  # what a trip above the capacity pays in addition
    load_per_trip: float
    priced_lanes: bool  # if not, `lane_price` is ignored


class Network(NamedTuple):
    """The same for some of the sites, with the rankings."""

    first: Floats
    ride: Floats
    last: Floats
    lane_price: Floats
    capacity: Floats
    base_price: float
    over_price: float
    lanes: Indices  # for each destination and pick-up, the best lanes by rising `onward`
    onward: Floats  # their ride plus last walk
    cheapest: Floats  # the cheapest route, by origin and destination
    near: Indices  # for each origin, the pick-ups by rising `detour`
    detour: Floats  # a route from that pick-up costs at least `cheapest` plus this


def costs_of(instance: Instance) -> Costs:
    rates, (first, ride, last) = instance.parameters, trip_costs(instance)
    np.fill_diagonal(ride, np.inf)
    last, base = last.T.copy(), rates.load_per_trip * min(rates.dock_price, rates.shortage_price)
    return Costs(
        first=first,
        ride=ride.ravel(),
        last=last,
        by_first=first.argsort(axis=1, kind="stable"),
        by_last=last.argsort(axis=1, kind="stable"),
        lane_price=instance.lane_price.flatten(),
        capacity=instance.max_docks / rates.load_per_trip,
        base_price=base,
        over_price=rates.load_per_trip * rates.shortage_price - base,
        load_per_trip=rates.load_per_trip,
        priced_lanes=not instance.free_lanes,
    )


def positions(among: Flags) -> tuple[Indices, Indices]:
    """Return the chosen sites, and each site's position among them, or -1."""
    sites, position = among.nonzero()[0], np.full(len(among), -1)
    position[sites] = np.arange(len(sites))
    return sites, position


@kernel
def network_of(costs: Costs, sites: Indices, position: Indices, width: int) -> Network:
    """Return the network of some sites, with `width` lanes for each destination and pick-up."""
    size, origins, destinations = len(sites), len(costs.first), len(costs.last)
    net = Network(
        first=np.empty((origins, size)),
        ride=np.empty(size * size),
        last=np.empty((destinations, size)),
        lane_price=np.empty(size * size),
        capacity=np.empty(size),
        base_price=costs.base_price,
        over_price=costs.over_price,
        lanes=np.empty((destinations, size, width), np.int64),
        onward=np.empty((destinations, size, width)),
        cheapest=np.empty((origins, destinations)),
        near=np.empty((origins, size), np.uint32),
        detour=np.empty((origins, size)),
    )
    for s in range(size):
        net.capacity[s] = costs.capacity[sites[s]]
        for n in range(size):
            lane, local = sites[s] * len(position) + sites[n], s * size + n
            net.ride[local] = costs.ride[lane]
            net.lane_price[local] = costs.lane_price[lane] if costs.priced_lanes else 0.0
    order, loss = np.empty(size, np.int64), np.empty(size)
    best, best_by_site = np.empty((destinations, size)), np.empty((size, destinations))
    for g in range(destinations):
        _select(costs.last, costs.by_last, g, position, net.last, order)
        _rank_lanes(net, g, order, best, best_by_site)
    for o in range(origins):
        _select(costs.first, costs.by_first, o, position, net.first, order)
        min_plus(net.first[o], 1.0, best_by_site, net.cheapest[o])
        min_plus(net.cheapest[o], -1.0, best, loss)
        detour, near = net.detour[o], net.near[o]
        for rank, site in enumerate(order):
            _insert(detour, near, rank, net.first[o, site] + loss[site], site)
    return net


@step
def _select(
    walk: Floats, by_walk: Indices, zone: int, position: Indices, chosen: Floats, order: Indices
) -> None:
    """Copy a zone's walks to the chosen sites, and list those sites from the nearest."""
    kept = 0
    for site in by_walk[zone]:
        if position[site] >= 0:
            order[kept], chosen[zone, position[site]] = position[site], walk[zone, site]
            kept += 1


@step
def _insert(costs: Floats, items: Indices, length: int, cost: float, item: Any) -> None:
    """Add an item to a sorted list of this length."""
    while length > 0 and costs[length - 1] > cost:
        costs[length], items[length] = costs[length - 1], items[length - 1]
        length -= 1
    costs[length], items[length] = cost, item


@step
def _rank_lanes(net: Network, g: int, order: Indices, best: Floats, best_by_site: Floats) -> None:
    size, last = len(order), net.lanes.shape[2] - 1
    for s in range(size):
        onward, lanes, length, worst = net.onward[g, s], net.lanes[g, s], ZERO, np.inf
        for n in order:
            if net.last[g, n] >= worst:
                break
            cost = net.ride[s * size + n] + net.last[g, n]
            if length <= last or cost < worst:
                _insert(onward, lanes, min(length, last), cost, s * size + n)
                length += 1
                worst = onward[last] if length > last else np.inf
        best[g, s] = best_by_site[s, g] = onward[0]


@step
def min_plus(left: Floats, sign: float, right: Floats, least: Floats) -> None:
    """Set each `least[j]` to the minimum of `sign * left[k] + right[k, j]` over k."""
    for j in range(len(least)):
        least[j] = np.inf
    end = len(left) - 1
    for a in range(0, end + 1, 4):  # four terms at a time, to write to `least` less often
        b, c, d = min(a + 1, end), min(a + 2, end), min(a + 3, end)
        by_a, by_b, by_c, by_d = sign * left[a], sign * left[b], sign * left[c], sign * left[d]
        for j in range(len(least)):
            known = less(by_b + right[b, j], less(by_a + right[a, j], least[j]))
            least[j] = less(by_d + right[d, j], less(by_c + right[c, j], known))


@step
def less(new: float, known: float) -> float:
    """Return the minimum, in a form that is vectorised. A `new` that is not a number is ignored."""
    return new if new < known else known


@kernel
def min_plus_product(left: Floats, right: Floats) -> Floats:
    """Return the minimum of `left[i, k] + right[k, j]` over k."""
    least = np.empty((len(left), right.shape[1]))
    for i in range(len(left)):
        min_plus(left[i], 1.0, right, least[i])
    return least
