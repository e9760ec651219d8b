"""The Lagrangian lower bound, raised by the volume algorithm (Barahona and Anbil, 2000).

Each step moves the best prices so far along a running average of constraint violations. Every
value survey on the direction is a valid bound, so the climb may stop at any time.
"""

import math

import numpy as np

from bsslab._engine.bound.relaxation import Choice, Multipliers, relax, steer
from bsslab._engine.cheapest import cheapest_routes
from bsslab._engine.network import Network, rows_of
from bsslab.model.instance import Instance
from bsslab.model.objective import trip_costs
from bsslab.model.scenarios import Scenarios
from bsslab.support.progress import Watch

CLOSE_ENOUGH = 1e-5  # a relative gap at which nothing more is worth proving or searching for
WINDOW = 20  # steps over which progress is judged


class Lagrangian:
    """The relaxation of one set of scenarios, and the best prices found for it."""

    def __init__(
        self,
        instance: Instance,
        network: Network,
        scenarios: Scenarios,
        start: Multipliers | None = None,
    ) -> None:
        """`start` holds prices by pair, from `by_pair` on the mean scenario."""
        self.instance, self.network = instance, network
        # Copies, since a kernel would be compiled a second time for read-only arrays.
        self.fixed_cost, self.forced = instance.fixed_cost.copy(), instance.forced.copy()
        self.rows = rows = rows_of(scenarios, shared_lanes=instance.formulation == "strategic")
        self.pairs = rows.origin * len(instance.destinations) + rows.destination
        sites, self.cold = len(instance.sites), start is None
        self.start = start = start or self._free_prices()
        load = np.repeat(start.load, len(scenarios), axis=0)
        self.best = Multipliers(start.assignment[self.pairs], start.station[self.pairs], load)
        self.direction = Multipliers(*map(np.zeros_like, self.best))
        routes = np.empty((8 * len(self.pairs) + sites, 2), np.int32)
        self.choice = Choice(np.zeros(sites), routes, load.copy(), np.zeros(sites**2))

        # Steps are measured against the cost of a typical trip, so that no unit of money matters.
        mean = scenarios.mean().trips.ravel()
        trips = mean.sum() or 1.0
        unit = (np.sum(mean * start.assignment) + 2 * instance.fixed_cost.mean()) / trips
        self.unit = unit or float(instance.lane_price.mean()) * mean.size / trips
        self.scale = np.full(sites, 3 * math.sqrt(sites) / trips)
        self.step_size, self.blend = (
            (0.1 * self.unit, 0.1) if self.cold else (0.01 * self.unit, 0.05)
        )
        self.values: list[float] = []  # the best value after each step
        self.opened = np.zeros(sites)  # how often each site is open: near its value in the LP

    def _free_prices(self) -> Multipliers:
        """Return the prices that are right if stations and lanes cost nothing."""
        base, sites = self.network.base_price, len(self.instance.sites)
        usable = np.flatnonzero(self.instance.usable)
        assignment = cheapest_routes(usable, *trip_costs(self.instance))[2].ravel() + base
        return Multipliers(
            assignment, np.zeros((len(assignment), sites), np.float32), np.full((1, sites), base)
        )

    @property
    def bound(self) -> float:
        return max(self.values[-1] * (1 - 1e-10), 0.0)  # the factor covers rounding

    def climb(
        self, watch: Watch, target: float | None = None, steps: int = 1500, stall: float = 0.0
    ) -> float:
        """Raise the bound until it meets `target`, stalls, or runs out of steps or time.

        It has stalled if a window of steps gains next to nothing, or closes less than the share
        `stall` of the gap to the target.
        """
        values, failures = self.values, 0
        state = self.best, self.direction
        for _ in range(steps):
            value, taken = self._relax()
            better = not values or value > values[-1]
            values.append(value if better else values[-1])
            blend = max(self.blend, self.cold / len(values))
            advance = self.step_size * better
            steer(self.network, self.rows, *state, advance, self.choice, taken, blend, self.scale)
            self.opened += max(blend, 1 / len(values)) * (self.choice.opened - self.opened)

            failures = 0 if better else failures + 1
            if better:
                self.step_size *= 1.1
            elif failures % 3 == 0:
                self.step_size = max(0.7 * self.step_size, 1e-6 * self.unit)
                self.blend = max(0.9 * self.blend, 0.02)
            if watch.expired() or self._finished(target, stall):
                break
        return self.bound

    def _relax(self) -> tuple[float, int]:
        """Solve the relaxation one step_size on, with more room for routes if they do not fit."""
        while True:
            trial = self.best, self.direction, self.step_size, self.choice
            rules = self.fixed_cost, self.forced, self.instance.most_stations
            value, taken = relax(self.network, self.rows, *rules, *trial)
            if taken >= 0:
                return value, taken
            routes = np.empty((2 * len(self.choice.routes), 2), np.int32)
            self.choice = self.choice._replace(routes=routes, earned=0 * self.choice.earned)

    def _finished(self, target: float | None, stall: float) -> bool:
        values, negligible = self.values, CLOSE_ENOUGH * abs(self.values[-1])
        gap = 0.0 if target is None else target - values[-1]
        if target is not None and gap <= negligible:
            return True
        if len(values) > 8 * WINDOW and values[-1] - values[-4 * WINDOW] <= negligible:
            return True
        if not stall or len(values) <= WINDOW:
            return False
        # While steps are long, a lack of progress says only that they are too long.
        gain = values[-1] - values[-WINDOW]
        settled = self.step_size < self.unit * (0.01 if gain else 0.0005)
        return settled and gain < max(stall * gap, negligible)

    def by_pair(self) -> Multipliers:
        """Return one scenario's prices for every pair, to start other scenarios from."""
        assignment, station = self.start.assignment.copy(), self.start.station.copy()
        assignment[self.pairs], station[self.pairs] = self.best.assignment, self.best.station
        return Multipliers(assignment, station, self.best.load)


def mean_prices(instance: Instance, network: Network, mean: Scenarios, watch: Watch) -> Multipliers:
    relaxed = Lagrangian(instance, network, mean)
    relaxed.climb(watch, steps=250)
    return relaxed.by_pair()
