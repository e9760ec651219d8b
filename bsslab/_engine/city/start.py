"""Sets a relaxation up, with prices at which a trial's stations would about serve every row."""

import numpy as np

from bsslab._engine.city.network import Network, prices_of
from bsslab._engine.city.relaxation import End, Listing, Multipliers, Pairs
from bsslab._engine.city.search import Trial
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios
from bsslab.support.checks import Floats, Indices

REACH = 0.5  # of a list, in scales above its price
ENTRIES, LEAST_WIDTH = 50_000_000, 40  # room for all lists of pick-ups, and the least for each
BEYOND_WALKS = 0.1  # of a trip's other costs count in the unit, which so stays above 0
CAUTION = 0.5  # of the trial's prices: one that starts too high comes down slowly
BUSIEST = 9  # standard deviations beyond which a scenario counts as no busier


def first_prices(
    instance: Instance, net: Network, scenarios: Scenarios, trial: Trial
) -> tuple[Pairs, Multipliers, Listing]:
    """Price each end half way between the costs of its zone's two nearest stations."""
    stations = np.flatnonzero(trial.plan.open[net.sites])
    starts, ends = _two_nearest(net.first, stations), _two_nearest(net.last, stations)
    pairs = _pairs(net, scenarios, starts, ends)
    first = np.take_along_axis(net.first, starts, axis=1)[pairs.origin]
    last = np.take_along_axis(net.last, ends, axis=1)[pairs.destination]

    walks = np.sum(pairs.weight * (first[:, 1] + last[:, 1])) / 2
    rest = np.sum(pairs.weight * (pairs.turn + prices_of(instance).dock))
    rest += instance.fixed_cost[net.sites].mean()
    unit = (walks + BEYOND_WALKS * rest) / (pairs.weight.sum() or 1.0) or 1.0
    width = min(max(ENTRIES // (len(pairs.trips) + 1), LEAST_WIDTH), len(net.sites))

    crowding = CAUTION * trial.price[:, _nearest(net, stations)]
    bike = _bike_prices(instance, scenarios, crowding)
    pair = np.repeat(np.arange(len(pairs.origin)), np.diff(pairs.start))
    pick = _end(first.mean(axis=1)[pair] + bike[pairs.scenario, pairs.anchor[pair]], width)
    drop = _end(last.mean(axis=1) + pairs.turn, width)
    prices = Multipliers(pick, drop, np.empty_like(pick.cost), bike)
    return pairs, prices, Listing(float(unit), REACH, width)


def _two_nearest(walk: Floats, stations: Indices) -> Indices:
    return stations[walk[:, stations].argpartition(1, axis=1)[:, :2]]


def _nearest(net: Network, stations: Indices) -> Indices:
    """Return each site's nearest station, by its place among the stations."""
    nearest = net.ride[:, stations].argmin(axis=1)
    nearest[stations] = np.arange(len(stations))
    return nearest


def _pairs(net: Network, scenarios: Scenarios, starts: Indices, ends: Indices) -> Pairs:
    """Group the rows by pair, each anchored on a route between the stations nearest its zones."""
    rows, destinations = scenarios.rows, scenarios.shape[2]
    pair = rows.origin * destinations + rows.destination
    order = pair.argsort(kind="stable")
    order = order[scenarios.probability[rows.scenario[order]] > 0]
    first = np.flatnonzero(np.diff(pair[order], prepend=-1))
    origin, destination = np.divmod(pair[order[first]], destinations)
    scenario, trips = rows.scenario[order], rows.trips[order]

    # The nearest two may be one station, so each end's second is tried with the other's first.
    start, end = starts[origin][:, [0, 0, 1]], ends[destination][:, [0, 1, 0]]
    ride = net.ride[start, end]
    cost = net.first[origin[:, None], start] + ride + net.last[destination[:, None], end]
    best = np.arange(len(origin)), cost.argmin(axis=1)
    return Pairs(
        origin=origin,
        destination=destination,
        anchor=start[best],
        turn=ride[best],
        weight=np.add.reduceat(scenarios.probability[scenario] * trips, first),
        start=np.append(first, len(order)),
        scenario=scenario,
        trips=trips,
        probability=scenarios.probability.copy(),
    )


def _bike_prices(instance: Instance, scenarios: Scenarios, crowding: Floats) -> Floats:
    """Return prices by scenario and site. Where docks are shared, the busy scenarios pay most."""
    probability, (dock, shortage) = scenarios.probability, prices_of(instance)
    if instance.formulation == "paper" or dock == shortage:
        return np.ascontiguousarray(dock + crowding)
    trips = scenarios.totals(scenarios.rows.trips)
    above = trips - np.sum(probability * trips)
    deviation = np.sqrt(np.sum(probability * above**2)) or 1
    busy = np.exp(np.clip(above / deviation, -BUSIEST, BUSIEST))
    share = np.minimum(dock * busy / np.sum(probability * busy), shortage)
    lasting = np.einsum("i,is->s", probability, crowding) > dock  # and not on a rare day alone
    return np.ascontiguousarray(np.maximum(share[:, None], lasting * crowding))


def _end(price: Floats, width: int) -> End:
    size = len(price)
    return End(
        price=price,
        velocity=np.zeros(size),
        ceiling=np.zeros(size),
        scale=np.zeros(size),
        start=np.zeros(size + 1, np.int64),
        site=np.empty(size * width, np.uint16),  # room that no list reaches takes no memory
        cost=np.empty(size * width, np.float32),
    )
