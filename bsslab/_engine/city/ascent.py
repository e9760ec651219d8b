"""Raises the relaxation's value, which gives a bound, and how far each site and dock is wanted.

Offers follow their gradient, with momentum. Each site is open to a degree, which its profit raises
and its loss lowers: the method of multipliers. A survey before each round of steps lists the sites
again and finds the exact value, so the ascent may stop at any time.
"""

import numpy as np

from bsslab._engine.city.network import Network, prices_of
from bsslab._engine.city.relaxation import SPREAD, End, Listing, Multipliers, Pairs, survey
from bsslab._engine.city.steps import Takings, add_takings, docks_that_pay, move_offers
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios
from bsslab.support.checks import Flags, Floats, Indices
from bsslab.support.running import out_of_time

ROUND = 15  # steps between surveys
REACH = 0.5  # of a list, in scales above its price
ENTRIES, LEAST_WIDTH = 30_000_000, 40  # room for all lists of pick-ups, and the least for each
STIFFNESS = 3.0  # against a site's opening: about how many sites answer the same offers
SETTLING = 0.2  # of the way to its last choice that a site's degree goes
ROUNDING = 1e-10  # of the offers' sum, by which floating point cannot have raised the value
FLOOR = 1.5  # rows that are added to the slope of each load


class Ascent:
    """The relaxation of some scenarios, starting from prices that suit some `stations`."""

    def __init__(self, instance: Instance, net: Network, scenarios: Scenarios, stations: Flags):
        self.instance, self.net, self.rates = instance, net, prices_of(instance)
        self.fixed_cost = instance.fixed_cost[net.sites]
        self.capacity = instance.max_docks[net.sites] / instance.parameters.load_per_trip
        self.forced, self.allowed = instance.forced[net.sites], instance.usable[net.sites]
        self.opened = stations[net.sites].astype(float)  # each site's degree
        self.docks = self.capacity  # in trips
        self.bound = 0.0

        near = _two_nearest(net.first, self.opened), _two_nearest(net.last, self.opened)
        self.pairs = pairs = _pairs(net, scenarios, *near)
        self.weight = pairs.probability[pairs.scenario] * pairs.trips
        first = np.take_along_axis(net.first, near[0], axis=1)[pairs.origin]
        last = np.take_along_axis(net.last, near[1], axis=1)[pairs.destination]
        self.trips = self.weight.sum() or 1.0
        self.row_trips = pairs.trips.mean() if len(pairs.trips) else 1.0
        walk = np.sum(pairs.weight * (first[:, 1] + last[:, 1])) / 2
        rest = np.sum(pairs.weight * (pairs.turn + self.rates.dock)) + self.fixed_cost.mean()
        width = min(max(ENTRIES // (len(pairs.trips) + 1), LEAST_WIDTH), len(net.sites))
        self.listing = Listing((walk + 0.1 * rest) / self.trips or 1.0, REACH, width)

        bike = self._first_bike_prices(scenarios)
        pick = _end(first.mean(axis=1).repeat(np.diff(pairs.start)) + bike[pairs.scenario], width)
        drop = _end(last.mean(axis=1) + pairs.turn, width)
        bikes = np.repeat(bike[:, None], len(net.sites), axis=1)
        self.prices = Multipliers(pick, drop, np.empty_like(pick.cost), bikes)

    def _first_bike_prices(self, scenarios: Scenarios) -> Floats:
        """Return a price for each scenario. Where docks are shared, the busy ones pay for them."""
        probability, (dock, shortage) = scenarios.probability, self.rates
        if self.instance.formulation == "paper" or dock == shortage:
            return np.full(len(scenarios), dock)
        trips = scenarios.totals(scenarios.rows.trips)
        above = trips - np.sum(probability * trips)
        busy = np.exp(np.clip(above / (np.sqrt(np.sum(probability * above**2)) or 1), -9, 9))
        return np.minimum(dock * busy / np.sum(probability * busy), shortage)

    def climb(self, longest: float, shortest: float, steps: int, push: float = 0.0) -> None:
        """Take ever shorter steps, while a growing `push` drives each site to be open or shut."""
        for done, step_size in enumerate(np.geomspace(longest, shortest, steps)):
            if out_of_time():
                break
            if done % ROUND == 0:
                self.survey()
            self._step(step_size, push * done / steps)

    def fix(self, stations: Flags) -> None:
        """Open just these sites, so that further steps fit their docks."""
        self.forced = self.allowed = stations[self.net.sites]
        self.opened = self.forced.astype(float)

    def survey(self) -> float:
        """Return the best bound so far, having tried the present prices."""
        profit = self._profit(survey(self.net, self.pairs, self.prices, self.listing))
        forced = self.instance.forced[self.net.sites]
        optional = np.sort(profit[~forced])[::-1][: self.instance.most_stations - forced.sum()]
        needed = np.arange(len(optional)) < 2 - forced.sum()
        earned = profit[forced].sum() + optional[needed | (optional > 0)].sum()
        pick, drop = (
            self.weight * self.prices.pick.price,
            self.pairs.weight * self.prices.drop.price,
        )
        rounding = ROUNDING * (np.abs(pick).sum() + np.abs(drop).sum() + self.fixed_cost.sum())
        self.bound = max(self.bound, float(pick.sum() + drop.sum() - earned - rounding))
        return self.bound

    def _profit(self, income: Floats) -> Floats:
        """Return what each site gains by opening, with all its docks if its bikes pay for them."""
        paid = np.einsum("i,is->s", self.pairs.probability, self.prices.bike)
        return income + self.capacity * np.maximum(paid - self.rates.dock, 0) - self.fixed_cost

    def _step(self, step_size: float, push: float) -> None:
        bike, unit = self.prices.bike, self.listing.unit
        takings = Takings(*np.zeros((2, bike.shape[1])), *np.zeros((2, *bike.shape)))
        add_takings(self.pairs, self.prices, step_size, takings)

        stiffness = STIFFNESS * step_size * (takings.exposure + 0.1 * unit * self.row_trips)
        lean = push * takings.income * (self.opened - 0.5)
        choice = self._within_limit(self._profit(takings.income) + lean, stiffness)
        self.opened += SETTLING * (choice - self.opened)

        give = 1 / (takings.slope + FLOOR * self.row_trips / (step_size * (unit + SPREAD * bike)))
        lowest = self.rates.dock  # in `paper`, each scenario pays for its own docks
        if self.instance.formulation == "strategic" and lowest < self.rates.shortage:
            shared = self.pairs.probability, self.capacity, self.rates
            self.docks, lowest = docks_that_pay(bike, takings.load, give, *shared), 0.0
        np.clip(bike + give * (takings.load - self.docks), lowest, self.rates.shortage, out=bike)
        move_offers(self.pairs, self.prices, step_size, choice)

    def _within_limit(self, profit: Floats, stiffness: Floats) -> Floats:
        """Return how far each site would open, at the rent that keeps to `max_stations`."""

        def at(rent: float) -> Floats:
            return np.clip(self.opened + (profit - rent) / stiffness, self.forced, self.allowed)

        low, high = 0.0, float((profit + stiffness).max())
        if at(0).sum() <= self.instance.most_stations:
            return at(0)
        for _ in range(24):
            rent = (low + high) / 2
            low, high = (
                (rent, high) if at(rent).sum() > self.instance.most_stations else (low, rent)
            )
        return at(high)


def _two_nearest(walk: Floats, opened: Floats) -> Indices:
    stations = np.flatnonzero(opened)
    return stations[walk[:, stations].argpartition(1, axis=1)[:, :2]]


def _pairs(net: Network, scenarios: Scenarios, starts: Indices, ends: Indices) -> Pairs:
    """Group the rows by pair, each anchored on a route between the stations nearest its zones."""
    rows, destinations = scenarios.rows, scenarios.shape[2]
    pair = rows.origin * destinations + rows.destination
    order = pair.argsort(kind="stable")
    order = order[scenarios.probability[rows.scenario[order]] > 0]
    first = np.flatnonzero(np.diff(pair[order], prepend=-1))
    origin, destination = np.divmod(pair[order[first]], destinations)
    scenario, trips = rows.scenario[order], rows.trips[order]
    weight = np.add.reduceat(scenarios.probability[scenario] * trips, first)

    start, end = starts[origin][:, [0, 0, 1]], ends[destination][:, [0, 1, 0]]
    ride = net.ride[start, end]
    cost = net.first[origin[:, None], start] + ride + net.last[destination[:, None], end]
    best = np.arange(len(origin)), cost.argmin(axis=1)
    runs = np.append(first, len(order)), scenario, trips, scenarios.probability.copy()
    return Pairs(origin, destination, start[best], ride[best], weight, *runs)


def _end(price: Floats, width: int) -> End:
    size = len(price)  # room that no list reaches is never touched, and so takes no memory
    lists = np.zeros(size + 1, np.int64), np.empty(size * width, np.uint16), np.empty(size * width)
    return End(price, *np.zeros((3, size)), *lists)
