"""Some of an instance's sites, as tables from which a cheap route is found in a few looks.

Everything is counted in yearly trips, so prices are per trip and capacities are trips a year.
No table has more than two dimensions, and none assumes that distances are symmetric or straight.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bsslab._support.checks import Flags, Floats, Indices
from bsslab._support.compiled import kernel, step
from bsslab.model.instance import Instance
from bsslab.model.objective import trip_costs

Singles = NDArray[np.float32]


class Ranking(NamedTuple):
    """Each zone's sites, by the least that any trip of the zone loses in using them."""

    site: Indices
    detour: Floats


class Network(NamedTuple):
    sites: Indices  # their positions in the instance
    first: Floats  # the first walk, by origin and site
    ride: Floats  # by site and site; infinite where there is no lane
    ride_to: Singles  # the same, by drop-off and pick-up
    last: Floats  # the last walk, by destination and site
    onward: Floats  # the cheapest ride and last walk, by destination and pick-up
    cheapest: Floats  # the cheapest route, by origin and destination
    pick_ups: Ranking  # a route from one costs at least `cheapest` plus its detour
    drop_offs: Ranking  # going on by one costs at least `onward` plus its detour


class Prices(NamedTuple):
    """What a trip pays for its bike."""

    dock: float  # if a dock is built for it
    shortage: float  # if not; never less than `dock`


def prices_of(instance: Instance) -> Prices:
    rates = instance.parameters
    dock = min(rates.dock_price, rates.shortage_price)
    return Prices(rates.load_per_trip * dock, rates.load_per_trip * rates.shortage_price)


def network_of(instance: Instance, among: Flags, lanes: Flags | None = None) -> Network:
    """Return the network of some sites, joined by the given lanes or by all."""
    sites = np.flatnonzero(among)
    first, ride, last = trip_costs(instance)
    ride = (ride if lanes is None else np.where(lanes, ride, np.inf))[sites].take(sites, axis=1)
    np.fill_diagonal(ride, np.inf)
    first, last = first.take(sites, axis=1), last[sites].T.copy()
    onward = min_plus(last, ride.T)
    cheapest = min_plus(first, onward.T)
    pick_ups = _ranked(first + min_plus(-cheapest, onward))
    drop_offs = _ranked(last + min_plus(-onward, ride))
    ride_to = np.ascontiguousarray(ride.T, np.float32)
    return Network(sites, first, ride, ride_to, last, onward, cheapest, pick_ups, drop_offs)


def _ranked(detour: Floats) -> Ranking:
    order = detour.argsort(axis=1, kind="stable")
    return Ranking(order, np.take_along_axis(detour, order, axis=1))


def min_plus(left: Floats, right: Floats) -> Floats:
    """Return the least `left[i, k] + right[k, j]` over k. Opposite infinities do not count."""
    least = np.full((len(left), right.shape[1]), np.inf)
    _lower(least, np.ascontiguousarray(left), np.ascontiguousarray(right))
    return least


@kernel
def _lower(least: Floats, left: Floats, right: Floats) -> None:
    """Go by blocks of four rows and four terms, which stay in the cache."""
    rows, terms = left.shape
    for block in range(0, rows, 4):
        for a in range(0, terms, 4):
            b, c, d = min(a + 1, terms - 1), min(a + 2, terms - 1), min(a + 3, terms - 1)
            for i in range(block, min(block + 4, rows)):
                by_a, by_b, by_c, by_d = left[i, a], left[i, b], left[i, c], left[i, d]
                for j in range(right.shape[1]):
                    known = less(by_b + right[b, j], less(by_a + right[a, j], least[i, j]))
                    least[i, j] = less(by_d + right[d, j], less(by_c + right[c, j], known))


@step
def less(new: float, known: float) -> float:
    return new if new < known else known  # `known` if `new` is not a number


@step
def best_drop_off(net: Network, destination: int, pick_up: int) -> int:
    """Return the drop-off whose cost `onward` holds."""
    for site in net.drop_offs.site[destination]:
        cost = net.ride[pick_up, site] + net.last[destination, site]
        if cost <= net.onward[destination, pick_up]:
            break
    return site
