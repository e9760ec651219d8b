"""An instance and its scenarios, as the arrays that the search and the bound read.

Everything is counted in yearly trips, so prices are per trip and capacities are trips a year.
With K stations, the lane from `s` to `n` has the number `s * K + n`.
"""

from typing import NamedTuple

import numpy as np

from bsslab._support.checks import Flags, Floats, Indices
from bsslab._support.compiled import kernel
from bsslab._support.limits import check_memory
from bsslab.model.instance import Instance
from bsslab.model.objective import trip_costs
from bsslab.model.scenarios import Scenarios


class Network(NamedTuple):
    """Routes, sorted so that a scan can stop as soon as they get too dear."""

    first: Floats  # the first walk, by origin and station
    ride: Floats  # by lane; infinite where there can be none
    last: Floats  # the last walk, by destination and station
    near: Indices  # for each origin, the stations by rising `first`
    lanes: Indices  # for each destination and pick-up, the lanes by rising `onward`
    onward: Floats  # their ride plus last walk
    floor: Floats  # for each destination, the least `onward`
    lane_price: Floats
    capacity: Floats  # by station
    base_price: float  # what every trip pays towards docks
    over_price: float  # what a trip above the capacity pays on top


class Rows(NamedTuple):
    """The pairs that travel, scenario after scenario. Each row needs one route."""

    scenario: Indices
    origin: Indices
    destination: Indices
    trips: Floats
    weight: Floats  # trips times the scenario's probability within its block
    blocks: Indices  # where each run of rows that share their lanes starts; then the end
    block_probability: Floats
    probability: Floats  # of each scenario, within its block


def network_of(instance: Instance, lanes: Flags | None = None) -> Network:
    """Sort the routes. Given `lanes`, only those exist, and they are already paid for."""
    sites, rates = len(instance.sites), instance.parameters
    needed = 16.0 * len(instance.destinations) * sites**2
    check_memory("Sorting the routes", needed, "Use fewer sites or fewer destinations.")
    first, ride, last = trip_costs(instance)
    price = instance.lane_price.flatten() if lanes is None else np.zeros(sites**2)
    if lanes is None:
        lanes = np.outer(instance.usable, instance.usable) & ~np.eye(sites, dtype=bool)
    ride, last = np.where(lanes, ride, np.inf), last.T.copy()
    onward = ride + last[:, None, :]
    order = onward.argsort(axis=2)
    order += np.arange(0, sites**2, sites)[:, None]
    onward.sort(axis=2)
    near, floor = first.argsort(axis=1), onward[:, :, 0].min(axis=1)
    base = rates.load_per_trip * min(rates.dock_price, rates.shortage_price)
    over = rates.load_per_trip * rates.shortage_price - base
    capacity = instance.max_docks / rates.load_per_trip
    return Network(
        first, ride.ravel(), last, near, order, onward, floor, price, capacity, base, over
    )


def with_docks(instance: Instance, network: Network, docks: Floats) -> Network:
    """Return the network once docks are built: a trip is free within them, and short beyond."""
    capacity = docks / instance.parameters.load_per_trip
    over = network.base_price + network.over_price
    return network._replace(capacity=capacity, base_price=0.0, over_price=over)


def rows_of(scenarios: Scenarios, *, shared_lanes: bool) -> Rows:
    size, probability = len(scenarios), scenarios.probability.copy()
    i, o, g = (column.astype(np.int32) for column in scenarios.rows[:3])
    trips = scenarios.rows.trips.copy()
    if shared_lanes:
        # A scenario that cannot happen must still be routed, so it keeps a trace of weight.
        probability = np.maximum(probability, 1e-30)
        return Rows(
            i, o, g, trips, trips * probability[i], np.array([0, len(i)]), np.ones(1), probability
        )
    blocks = np.searchsorted(i, np.arange(size + 1, dtype=np.int32))
    return Rows(i, o, g, trips, trips, blocks, probability, np.ones(size))


def restricted(network: Network, kept: Flags) -> Network:
    """Return the network of some sites alone."""
    return network if kept.all() else restrict(network, *places_of(kept))


def places_of(kept: Flags) -> tuple[Indices, Indices]:
    """Return the sites that are kept, and each site's place among them, or -1."""
    stations, position = kept.nonzero()[0], np.full(len(kept), -1)
    position[stations] = np.arange(len(stations))
    return stations, position


@kernel
def restrict(network: Network, stations: Indices, position: Indices) -> Network:
    """Return the network of some stations alone. `position` is each site's place there, or -1."""
    sites, size = len(position), len(stations)
    origins, destinations = len(network.first), len(network.last)
    first, near = np.empty((origins, size)), np.empty((origins, size), np.int64)
    last, floor = np.empty((destinations, size)), np.empty(destinations)
    ride, price, capacity = np.empty(size * size), np.empty(size * size), np.empty(size)
    lanes = np.empty((destinations, size, size), np.int64)
    onward = np.empty((destinations, size, size))
    for s in range(size):
        capacity[s] = network.capacity[stations[s]]
        for n in range(size):
            lane = stations[s] * sites + stations[n]
            ride[s * size + n], price[s * size + n] = network.ride[lane], network.lane_price[lane]
    for o in range(origins):
        kept = 0
        for site in network.near[o]:
            if position[site] >= 0:
                near[o, kept], first[o, position[site]] = position[site], network.first[o, site]
                kept += 1
    for g in range(destinations):
        floor[g] = np.inf
        for s in range(size):
            site, kept, j = stations[s], 0, 0
            while kept < size:  # write every lane, and step on only past those that stay
                n = position[network.lanes[g, site, j] - site * sites]
                lanes[g, s, kept], onward[g, s, kept] = s * size + n, network.onward[g, site, j]
                kept += n >= 0
                j += 1
            last[g, s], floor[g] = network.last[g, site], min(floor[g], onward[g, s, 0])
    prices = network.base_price, network.over_price
    return Network(first, ride, last, near, lanes, onward, floor, price, capacity, *prices)
