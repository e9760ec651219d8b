"""Dual ascent on the sparse relaxation. It gives a bound, and how far each site should open.

The `assignment` multipliers follow their gradient, with momentum. Each site has an openness from
0 to 1, which its profit raises and its loss lowers: the method of multipliers. The exact dual
function is evaluated between rounds of steps, so the ascent may stop at any time.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from bsslab._engine.duals import best_sites, project_loads, spread
from bsslab._engine.network import Costs
from bsslab._engine.search.proposals import rounded
from bsslab._engine.sparse.relaxation import GROWTH, list_sites
from bsslab._engine.sparse.start import first_multipliers
from bsslab._engine.sparse.steps import SiteTotals, move_assignment, site_totals
from bsslab._engine.sparse.tables import Tables
from bsslab._support.running import out_of_time
from bsslab._support.types import Flags, Floats
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios

ROUND, MOST_ROUNDS = 15, 100  # steps between evaluations of the dual function; and a guard
LONGEST, SHORTER = 0.15, 0.55  # the first step size, in scales; and its factor
DECIDING = 0.04  # the step size with which sites are driven open or closed, and docks are found
STIFFNESS = 3.0  # against a site's opening: about how many sites compete for the same rows
LEAST_EXPOSURE = 0.1  # rows that are added to each site's exposure
LEAST_SLOPE = 1.5  # rows that are added to the slope of each load
SETTLING = 0.2  # of the way to its last choice that a site's openness goes
BISECTIONS = 24
ROUNDING = 1e-10  # of the multipliers' sum, by which floating point cannot have raised the value


class Convergence(NamedTuple):
    """Steps shrink after a round that gains less than `gain` of the value, down to `shortest`."""

    gain: float
    shortest: float


def step_sizes(evaluate: Callable[[], float], rule: Convergence) -> Iterator[float]:
    """Yield a step size for each round, and evaluate the dual function around every round."""
    step_size, value = LONGEST, evaluate()
    for _ in range(MOST_ROUNDS):
        if step_size < rule.shortest or out_of_time():
            break
        yield step_size
        before, value = value, evaluate()
        if value - before <= rule.gain * abs(value):
            step_size *= SHORTER


class SparseAscent:
    """The relaxation of some scenarios with all lanes free, starting from known stations."""

    def __init__(
        self, instance: Instance, costs: Costs, net: Tables, scenarios: Scenarios, opened: Flags
    ) -> None:
        self.instance, self.net = instance, net
        self.dock, self.shortage = costs.base_price, costs.base_price + costs.over_price
        self.fixed_cost = instance.fixed_cost[net.sites]
        self.forced, self.allowed = instance.forced[net.sites], instance.usable[net.sites]
        self.opened = opened[net.sites].astype(float)
        self.pairs, self.at, self.listing = first_multipliers(
            instance, costs, net, scenarios, opened
        )
        # In trips. More room than there are trips is of no use, and would magnify rounding errors.
        self.docks = self.capacity = np.minimum(costs.capacity[net.sites], self.pairs.trips.sum())
        self.row_trips = self.pairs.trips.mean() if len(self.pairs.trips) else 1.0
        self.overloaded = self.at.least_load > 0  # the scenarios that fill every station
        self.value = self.bound = -np.inf  # at the last evaluation, and at the best

    @property
    def openness(self) -> Floats:
        return spread(self.opened, self.net.sites, len(self.instance.sites))

    def converge(self, rule: Convergence) -> None:
        for step_size in step_sizes(self.evaluate, rule):
            self.take_steps(step_size)

    def design(self) -> tuple[Flags, Floats]:
        """Drive every site open or closed, and return those stations and the docks that pay."""
        for push in (0.25, 0.75):
            self.take_steps(DECIDING, push)
            self.evaluate()
        last = np.sort(self.opened)[-max(round(self.opened.sum()), 1)]  # so as many stay open
        stations = rounded(self.instance, self.openness, last - 1e-9)
        if self.instance.formulation == "strategic":
            self.forced = self.allowed = stations[self.net.sites]
            self.opened = self.forced.astype(float)
            self.take_steps(DECIDING)
        # Docks are then fitted to loads, which are whole rows, so this rounds them to the nearest.
        trips = np.maximum(self.docks + self.pairs.trips.min(initial=np.inf) / 2, 0)
        docks = (
            spread(trips, self.net.sites, len(stations)) * self.instance.parameters.load_per_trip
        )
        return stations, np.minimum(docks, self.instance.max_docks)

    def evaluate(self) -> float:
        """Evaluate the dual function at the present multipliers."""
        pairs, at = self.pairs, self.at
        at.least_load[self.overloaded] = at.load[self.overloaded].min(axis=1)
        self.load_scale = self.listing.unit + GROWTH * (at.load - at.least_load[:, None])
        # Until the lists are rebuilt, a falling multiplier cannot attract rows that lack its site.
        self.load_floor = at.load - self.load_scale
        list_sites(self.net, pairs, at, self.listing)
        profit = self._profit(site_totals(pairs, at, 1.0).income)
        earned = profit @ best_sites(profit, self.forced, 2, self.instance.station_limit)
        pick = pairs.probability[pairs.scenario] * pairs.trips * at.pick.value
        drop = pairs.weight * at.drop.value
        rounding = ROUNDING * (np.abs(pick).sum() + np.abs(drop).sum() + self.fixed_cost.sum())
        self.value = float(pick.sum() + drop.sum() - earned - rounding)
        self.bound = max(self.bound, self.value)
        return self.value

    def _profit(self, income: Floats) -> Floats:
        """Return what each site gains by opening, with all its docks if they earn their price."""
        paid = np.einsum("i,is->s", self.pairs.probability, self.at.load)
        return income + self.capacity * np.maximum(paid - self.dock, 0) - self.fixed_cost

    def take_steps(self, step_size: float, push: float = 0.0, *, loads: bool = True) -> None:
        """Take some steps. A share `push` of each site's income drives it towards 0 or 1."""
        for _ in range(ROUND):
            if out_of_time():
                break
            totals = site_totals(self.pairs, self.at, step_size)
            exposure = totals.exposure + LEAST_EXPOSURE * self.listing.unit * self.row_trips
            profit = self._profit(totals.income) + push * totals.income * (self.opened - 0.5)
            choice = self._within_limit(profit, STIFFNESS * step_size * exposure)
            self.opened += SETTLING * (choice - self.opened)
            if loads:
                self._move_load(totals, step_size)
            move_assignment(self.pairs, self.at, step_size, choice)

    def _move_load(self, totals: SiteTotals, step_size: float) -> None:
        """Take Newton's step towards the multipliers at which each load would match its docks."""
        load, shared = self.at.load, self.instance.formulation == "strategic"
        response = 1 / (totals.slope + LEAST_SLOPE * self.row_trips / (step_size * self.load_scale))
        moved = load + response * (totals.load - self.capacity)
        sharing = self.pairs.probability if shared else np.ones(1)
        unused = project_loads(moved, response, sharing, self.dock, self.shortage, load)
        self.docks = self.capacity - unused
        np.maximum(load, self.load_floor, out=load)

    def _within_limit(self, profit: Floats, stiffness: Floats) -> Floats:
        """Return each site's openness, at the multiplier that keeps to `max_stations`."""

        def at(multiplier: float) -> Floats:
            moved = self.opened + (profit - multiplier) / stiffness
            return np.clip(moved, self.forced, self.allowed)

        low, high = 0.0, float((profit + stiffness).max())
        if at(0).sum() <= self.instance.station_limit:
            return at(0)
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            if at(middle).sum() > self.instance.station_limit:
                low = middle
            else:
                high = middle
        return at(high)
