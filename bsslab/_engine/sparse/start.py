"""Sets the sparse relaxation up, with multipliers that suit a known set of stations."""

import numpy as np

from bsslab._engine.network import Costs
from bsslab._engine.routing.router import Effort, Router
from bsslab._engine.routing.state import UNROUTED
from bsslab._engine.rows import rows_of
from bsslab._engine.sparse.relaxation import Listing, Pairs, Part, SparseMultipliers
from bsslab._engine.sparse.tables import Tables
from bsslab._support.types import Flags, Floats, Indices
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios

ENTRIES, LEAST_WIDTH = 50_000_000, 40  # room for all lists of pick-ups, and the least for each
BEYOND_WALKS = 0.1  # of a trip's other costs count in the unit, which so stays above 0
CAUTION = 0.5  # of an auction's prices: a multiplier that starts too high comes down slowly
FULL = 0.9  # of its capacity: below this load, a station's auction price is ignored
BUSIEST = 9  # standard deviations beyond which a scenario counts as no busier


def first_multipliers(
    instance: Instance, costs: Costs, net: Tables, scenarios: Scenarios, opened: Flags
) -> tuple[Pairs, SparseMultipliers, Listing]:
    """Start each part half way between the costs of its zone's two nearest stations."""
    stations, pairs = np.flatnonzero(opened[net.sites]), _pairs(scenarios)
    nearest = net.ride_to[stations].argmin(axis=0)
    nearest[stations] = np.arange(len(stations))
    crowding = CAUTION * _auction_prices(costs, scenarios, opened)[:, nearest]
    # Where no design has docks for all, no multiplier could rise that far without all the others.
    room = np.sort(costs.capacity[net.sites])[-instance.station_limit :].sum()
    least = (scenarios.total_trips > room) * (costs.base_price + costs.over_price)
    load = np.maximum(_load_multipliers(instance, costs, scenarios, crowding), least[:, None])

    origin, destination = pairs.origin[:, None], pairs.destination[:, None]
    starts = _two_nearest(net.first, stations)[pairs.origin]
    ends = _two_nearest(net.last, stations)[pairs.destination]
    first, last = net.first[origin, starts], net.last[destination, ends]
    shortest, riding = net.first.min(axis=1)[pairs.origin], net.arrival[origin, ends].mean(axis=1)

    walks = np.sum(pairs.weight * (first[:, 1] + last[:, 1])) / 2
    rest = np.sum(pairs.weight * (riding - shortest + costs.base_price))
    rest += instance.fixed_cost[net.sites].mean()
    unit = (walks + BEYOND_WALKS * rest) / (pairs.weight.sum() or 1.0) or 1.0
    width = list_width(len(pairs.trips), len(net.sites))

    pair = np.repeat(np.arange(len(pairs.origin)), np.diff(pairs.start))
    detour = first.mean(axis=1) - shortest
    pick = new_part(detour[pair] + load[pairs.scenario, starts[pair, 0]], width)
    drop = new_part(riding + last.mean(axis=1), width)
    at = SparseMultipliers(pick, drop, np.empty_like(pick.cost), np.ascontiguousarray(load), least)
    return pairs, at, Listing(float(unit), width)


def _auction_prices(costs: Costs, scenarios: Scenarios, opened: Flags) -> Floats:
    """Return, by scenario and station, about what room for one more trip would save."""
    rows, free = rows_of(scenarios, shared_lanes=False), costs._replace(priced_lanes=False)
    routed = Router(free, opened)(rows, np.full(len(rows.trips), UNROUTED), Effort(0, True))
    return routed.price * (routed.load >= FULL * costs.capacity[opened])


def _two_nearest(walk: Floats, stations: Indices) -> Indices:
    return stations[walk[:, stations].argpartition(1, axis=1)[:, :2]]


def _pairs(scenarios: Scenarios) -> Pairs:
    rows, destinations = scenarios.rows, scenarios.shape[2]
    pair = rows.origin * destinations + rows.destination
    order = pair.argsort(kind="stable")
    order = order[(scenarios.probability[rows.scenario] * rows.trips)[order] > 0]
    first = np.flatnonzero(np.diff(pair[order], prepend=-1))
    origin, destination = np.divmod(pair[order[first]], destinations)
    scenario, trips = rows.scenario[order], rows.trips[order]
    probability, start = scenarios.probability.copy(), np.append(first, len(order))
    weight = np.add.reduceat(probability[scenario] * trips, first)
    return Pairs(origin, destination, weight, start, order, scenario, trips, probability)


def _load_multipliers(
    instance: Instance, costs: Costs, scenarios: Scenarios, crowding: Floats
) -> Floats:
    """Return them by scenario and site. Where docks are shared, the busy scenarios pay most."""
    probability, dock = scenarios.probability, costs.base_price
    if instance.formulation == "paper" or not costs.over_price:
        return dock + crowding
    trips = scenarios.total_trips
    above = trips - np.sum(probability * trips)
    deviation = np.sqrt(np.sum(probability * above**2)) or 1
    busy = np.exp(np.clip(above / deviation, -BUSIEST, BUSIEST))
    share = np.minimum(dock * busy / np.sum(probability * busy), dock + costs.over_price)
    lasting = np.einsum("i,is->s", probability, crowding) > dock  # and not on a rare day alone
    return np.maximum(share[:, None], lasting * crowding)


def list_width(lists: int, choices: int) -> int:
    return min(max(ENTRIES // (lists + 1), LEAST_WIDTH), choices)


def new_part(value: Floats, width: int) -> Part:
    size = len(value)
    velocity, ceiling, scale = np.zeros((3, size))
    start = np.zeros(size + 1, np.int64)
    # Room that no list reaches takes no memory.
    site, cost = np.empty(size * width, np.uint32), np.empty(size * width, np.float32)
    return Part(value, np.ones(size), velocity, ceiling, scale, start, site, cost)
