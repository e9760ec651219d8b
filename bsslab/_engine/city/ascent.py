"""Raises the relaxation's value, which gives a bound, and how far each site and dock is wanted.

Offers follow their gradient, with momentum. Each site is open to a degree, which its profit raises
and its loss lowers: the method of multipliers. A survey before each round of steps lists the sites
again and finds the exact value, so the ascent may stop at any time.
"""

from typing import NamedTuple

import numpy as np

from bsslab._engine.city.network import Network, prices_of
from bsslab._engine.city.relaxation import SPREAD, survey
from bsslab._engine.city.search import Trial
from bsslab._engine.city.start import first_prices
from bsslab._engine.city.stations import LEAST_STATIONS
from bsslab._engine.city.steps import Takings, add_takings, docks_that_pay, move_offers
from bsslab._support.checks import Flags, Floats, Indices
from bsslab._support.running import out_of_time
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios

ROUND = 15  # steps between surveys
STIFFNESS = 3.0  # against a site's opening: about how many sites answer the same offers
LEAST_EXPOSURE = 0.1  # rows that are added to each site's exposure
LEAST_SLOPE = 1.5  # rows that are added to the slope of each load
SETTLING = 0.2  # of the way to its last choice that a site's degree goes
RENT_BISECTIONS = 24
ROUNDING = 1e-10  # of the offers' sum, by which floating point cannot have raised the value


class Schedule(NamedTuple):
    """Ever shorter steps, in units of each price's scale."""

    longest: float
    shortest: float
    steps: int
    push: float = 0.0  # by the last step, the share of its income that drives a site to 0 or 1


class Ascent:
    """The relaxation of some scenarios, starting from prices that suit a `trial`."""

    def __init__(self, instance: Instance, net: Network, scenarios: Scenarios, trial: Trial):
        self.instance, self.net, self.rates = instance, net, prices_of(instance)
        self.fixed_cost = instance.fixed_cost[net.sites]
        self.capacity = instance.max_docks[net.sites] / instance.parameters.load_per_trip
        self.forced, self.allowed = instance.forced[net.sites], instance.usable[net.sites]
        self.opened = trial.plan.open[net.sites].astype(float)  # each site's degree
        self.docks = self.capacity  # in trips
        self.value = self.bound = 0.0  # at the last survey, and at the best
        self.pairs, self.prices, self.listing = first_prices(instance, net, scenarios, trial)
        self.short = self.prices.cheapest_bike > 0  # the scenarios that fill every station
        self.row_trips = self.pairs.trips.mean() if len(self.pairs.trips) else 1.0

    def climb(self, schedule: Schedule) -> None:
        step_sizes = np.geomspace(schedule.longest, schedule.shortest, schedule.steps)
        for done, step_size in enumerate(step_sizes):
            if out_of_time():
                break
            if done % ROUND == 0:
                self.survey()
            self._step(step_size, schedule.push * done / schedule.steps)

    def docks_for(self, stations: Flags, schedule: Schedule) -> Floats:
        """Return the room for docks, by site, that steps with just these sites open arrive at."""
        limits = self.forced, self.allowed
        self.forced = self.allowed = stations[self.net.sites]
        self.opened = self.forced.astype(float)
        self.climb(schedule)
        self.forced, self.allowed = limits
        # Docks are then fitted to loads, which are whole rows, so this rounds them to the nearest.
        trips = np.maximum(self.docks + self.pairs.trips.min(initial=np.inf) / 2, 0)
        docks = self.by_site(trips) * self.instance.parameters.load_per_trip
        return np.minimum(docks, self.instance.max_docks)

    def doubtful(self) -> Indices:
        """Return the instance's optional sites, those that are nearest to half open first."""
        optional = np.flatnonzero(self.allowed & ~self.forced)
        certainty = np.abs(self.opened[optional] - 0.5)
        return self.net.sites[optional[certainty.argsort(kind="stable")]]

    def by_site(self, in_network: Floats) -> Floats:
        """Return figures of the network's sites in the instance's order, with 0 for the others."""
        spread = np.zeros(len(self.instance.sites))
        spread[self.net.sites] = in_network
        return spread

    def survey(self) -> float:
        """Return the best bound so far, having tried the present prices."""
        pairs, prices = self.pairs, self.prices
        prices.cheapest_bike[self.short] = prices.bike[self.short].min(axis=1)
        self.bike_scale = self.listing.unit + SPREAD * (prices.bike - prices.cheapest_bike[:, None])
        # Until the next survey, a falling price cannot attract the rows that do not list its site.
        self.bike_floor = prices.bike - self.bike_scale
        profit = self._profit(survey(self.net, pairs, prices, self.listing))
        forced = self.instance.forced[self.net.sites]
        optional = np.sort(profit[~forced])[::-1][: self.instance.station_limit - forced.sum()]
        needed = np.arange(len(optional)) < LEAST_STATIONS - forced.sum()
        earned = profit[forced].sum() + optional[needed | (optional > 0)].sum()
        pick = pairs.probability[pairs.scenario] * pairs.trips * prices.pick.price
        drop = pairs.weight * prices.drop.price
        rounding = ROUNDING * (np.abs(pick).sum() + np.abs(drop).sum() + self.fixed_cost.sum())
        self.value = float(pick.sum() + drop.sum() - earned - rounding)
        self.bound = max(self.bound, self.value)
        return self.bound

    def _profit(self, income: Floats) -> Floats:
        """Return what each site gains by opening, with all its docks if its bikes pay for them."""
        paid = np.einsum("i,is->s", self.pairs.probability, self.prices.bike)
        return income + self.capacity * np.maximum(paid - self.rates.dock, 0) - self.fixed_cost

    def _step(self, step_size: float, push: float) -> None:
        takings = Takings.none(*self.prices.bike.shape)
        add_takings(self.pairs, self.prices, step_size, takings)
        exposure = takings.exposure + LEAST_EXPOSURE * self.listing.unit * self.row_trips
        lean = push * takings.income * (self.opened - 0.5)
        profit = self._profit(takings.income) + lean
        choice = self._within_limit(profit, STIFFNESS * step_size * exposure)
        self.opened += SETTLING * (choice - self.opened)
        self._move_bike_prices(takings, step_size)
        move_offers(self.pairs, self.prices, step_size, choice)

    def _move_bike_prices(self, takings: Takings, step_size: float) -> None:
        """Take Newton's step towards the prices at which each load would match its docks."""
        bike, (dock, shortage) = self.prices.bike, self.rates
        give = 1 / (takings.slope + LEAST_SLOPE * self.row_trips / (step_size * self.bike_scale))
        lowest = dock  # in `paper`, each scenario pays for its own docks
        if self.instance.formulation == "strategic" and dock < shortage:
            lowest = 0.0
            self.docks = docks_that_pay(
                bike, takings.load, give, self.pairs.probability, self.capacity, self.rates
            )
        moved = np.maximum(bike + give * (takings.load - self.docks), self.bike_floor)
        np.clip(moved, lowest, shortage, out=bike)

    def _within_limit(self, profit: Floats, stiffness: Floats) -> Floats:
        """Return how far each site would open, at the rent that keeps to `max_stations`."""

        def at(rent: float) -> Floats:
            return np.clip(self.opened + (profit - rent) / stiffness, self.forced, self.allowed)

        low, high = 0.0, float((profit + stiffness).max())
        if at(0).sum() <= self.instance.station_limit:
            return at(0)
        for _ in range(RENT_BISECTIONS):
            rent = (low + high) / 2
            if at(rent).sum() > self.instance.station_limit:
                low = rent
            else:
                high = rent
        return at(high)
