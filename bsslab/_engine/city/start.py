"""Sets a relaxation up, with prices at which a trial's stations would about serve every row."""

import numpy as np

from bsslab._engine.city.network import Network, min_plus, prices_of
from bsslab._engine.city.relaxation import End, Listing, Multipliers, Pairs
from bsslab._engine.city.search import Trial
from bsslab._support.checks import Floats, Indices
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios

REACH = 0.5  # of a list, in scales above its price
ENTRIES, LEAST_WIDTH = 50_000_000, 40  # room for all lists of pick-ups, and the least for each
BEYOND_WALKS = 0.1  # of a trip's other costs count in the unit, which so stays above 0
CAUTION = 0.5  # of the trial's prices: one that starts too high comes down slowly
BUSIEST = 9  # standard deviations beyond which a scenario counts as no busier


def first_prices(
    instance: Instance, net: Network, scenarios: Scenarios, trial: Trial
) -> tuple[Pairs, Multipliers, Listing]:
    """Price each end half way between the costs of its zone's two nearest stations."""
    stations, pairs = np.flatnonzero(trial.plan.open[net.sites]), _pairs(scenarios)
    crowding = CAUTION * trial.price[:, _nearest(net, stations)]
    bike = _bike_prices(instance, scenarios, crowding)
    # Where the whole city is short of bikes, no price could climb that far without all the others.
    load = scenarios.totals(scenarios.rows.trips) * instance.parameters.load_per_trip
    cheapest = (load > instance.max_docks[trial.plan.open].sum()) * prices_of(instance).shortage
    bike = np.maximum(bike, cheapest[:, None])
    arrival = np.minimum(net.first, min_plus(net.first, net.ride))

    origin, destination = pairs.origin[:, None], pairs.destination[:, None]
    starts = _two_nearest(net.first, stations)[pairs.origin]
    ends = _two_nearest(net.last, stations)[pairs.destination]
    first, last = net.first[origin, starts], net.last[destination, ends]
    shortest, riding = net.first.min(axis=1)[pairs.origin], arrival[origin, ends].mean(axis=1)

    walks = np.sum(pairs.weight * (first[:, 1] + last[:, 1])) / 2
    rest = np.sum(pairs.weight * (riding - shortest + prices_of(instance).dock))
    rest += instance.fixed_cost[net.sites].mean()
    unit = (walks + BEYOND_WALKS * rest) / (pairs.weight.sum() or 1.0) or 1.0
    width = min(max(ENTRIES // (len(pairs.trips) + 1), LEAST_WIDTH), len(net.sites))

    pair = np.repeat(np.arange(len(pairs.origin)), np.diff(pairs.start))
    detour = first.mean(axis=1) - shortest
    pick = _end(detour[pair] + bike[pairs.scenario, starts[pair, 0]], width)
    drop = _end(riding + last.mean(axis=1), width)
    prices = Multipliers(pick, drop, np.empty_like(pick.cost), bike, cheapest, arrival)
    return pairs, prices, Listing(float(unit), REACH, width)


def _two_nearest(walk: Floats, stations: Indices) -> Indices:
    return stations[walk[:, stations].argpartition(1, axis=1)[:, :2]]


def _nearest(net: Network, stations: Indices) -> Indices:
    """Return each site's nearest station, by its place among the stations."""
    nearest = net.ride[:, stations].argmin(axis=1)
    nearest[stations] = np.arange(len(stations))
    return nearest


def _pairs(scenarios: Scenarios) -> Pairs:
    rows, destinations = scenarios.rows, scenarios.shape[2]
    pair = rows.origin * destinations + rows.destination
    order = pair.argsort(kind="stable")
    order = order[scenarios.probability[rows.scenario[order]] > 0]
    first = np.flatnonzero(np.diff(pair[order], prepend=-1))
    origin, destination = np.divmod(pair[order[first]], destinations)
    scenario, trips = rows.scenario[order], rows.trips[order]
    return Pairs(
        origin=origin,
        destination=destination,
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
