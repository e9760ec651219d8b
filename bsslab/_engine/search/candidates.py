"""Evaluates a set of stations on given scenarios, by routing them and sizing their docks."""

from collections.abc import Iterator
from itertools import cycle, islice, permutations
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from bsslab._engine.network import Costs
from bsslab._engine.routing.router import AUCTIONED, FULL, SCREENING, Effort, Routed, Router
from bsslab._engine.routing.state import UNROUTED
from bsslab._engine.rows import plan_of, rows_of
from bsslab._support.checks import LARGEST
from bsslab._support.running import out_of_time
from bsslab._support.types import Flags, Floats, Indices
from bsslab.model.design import FirstStage, Plan
from bsslab.model.instance import Instance
from bsslab.model.objective import best_docks
from bsslab.model.scenarios import Scenarios

# Factors tried on shared docks. Docks fitted to routes tend to be too many, so fewer come first.
ALL_STATIONS = (0.9, 0.8, 0.95, 1.1)
ONE_STATION = (0.8, 1.25, 0.5, 0.93, 1.07)


class Candidate(NamedTuple):
    cost: float
    opened: Flags
    lane: Indices  # by row
    docks: Floats | None = None  # only where all scenarios share them
    costs: Floats | None = None  # by scenario, only where they share nothing


class Objective:
    """The expected cost over some scenarios, as a function of the stations."""

    def __init__(self, instance: Instance, costs: Costs, scenarios: Scenarios) -> None:
        self.instance, self.costs, self.scenarios = instance, costs, scenarios
        self.shared = instance.formulation == "strategic" and len(scenarios) > 1
        self.rows = rows_of(scenarios, shared_lanes=self.shared and costs.priced_lanes)
        self.size = max(len(self.rows.trips), 1)
        self.evaluations = 0
        self._opened = b""  # the stations of the last router, which the next call may use again

    def _router(self, opened: Flags) -> Router:
        if self._opened != opened.tobytes():
            self._opened, self._last = opened.tobytes(), Router(self.costs, opened)
        return self._last

    def by_row(self, by_pair: Indices | None) -> Indices:
        """Return routes by row, from routes by origin and destination."""
        if by_pair is None:
            return np.full(len(self.rows.trips), UNROUTED)
        return by_pair[self.rows.origin, self.rows.destination]

    def by_pair(self, candidate: Candidate) -> Indices:
        """Return each pair's route in the last scenario where it travels."""
        lanes = np.full(self.instance.demand.mean.shape, UNROUTED)
        lanes[self.rows.origin, self.rows.destination] = candidate.lane
        return lanes

    def __call__(
        self, opened: Flags, start: Indices, effort: Effort = FULL, docks: Floats | None = None
    ) -> Candidate:
        """Route from `start`. Shared docks begin at `docks`, or else suit the routes."""
        self.evaluations += 1
        if self.shared and docks is not None:
            return self._within(opened, docks, start, effort)
        routed = self._router(opened)(self.rows, start, effort)
        if not self.shared:
            cost = routed.costs.sum() + self.instance.fixed_cost[opened].sum()
            return Candidate(cost, opened, routed.lane, costs=routed.costs)
        # So far, docks have followed each scenario's load. Now one number must serve them all.
        docks = self._docks_for(opened, routed)
        return self._within(opened, docks, routed.lane, Effort(effort.rounds))

    def _docks_for(self, opened: Flags, routed: Routed) -> Floats:
        load = np.zeros((len(self.scenarios), len(opened)))
        load[:, opened] = self.costs.load_per_trip * routed.load
        return best_docks(self.instance, load, self.scenarios.probability)[0]

    def _within(self, opened: Flags, docks: Floats, start: Indices, effort: Effort) -> Candidate:
        """Route around given docks, and then size the docks for those routes."""
        instance, rates = self.instance, self.instance.parameters
        routed = self._router(opened)(self.rows, start, effort, docks)
        resized, load = self._docks_for(opened, routed), rates.load_per_trip * routed.load
        relief = np.maximum(load - docks[opened], 0) - np.maximum(load - resized[opened], 0)
        saving = rates.shortage_price * np.sum(self.scenarios.probability * relief.sum(axis=1))
        built = rates.dock_price * resized.sum() + instance.fixed_cost[opened].sum()
        return Candidate(routed.costs.sum() - saving + built, opened, routed.lane, resized)

    def better(self, first: Candidate, second: Candidate) -> Candidate:
        """Return the better of two routings of the same stations, by scenario if possible."""
        if first.costs is None or second.costs is None:
            return second if second.cost < first.cost else first
        costs = np.minimum(first.costs, second.costs)
        lane = np.where((costs < first.costs)[self.rows.scenario], second.lane, first.lane)
        return Candidate(first.cost + (costs - first.costs).sum(), first.opened, lane, costs=costs)

    def shaken(self, best: Candidate, shakes: int, rng: Generator) -> Candidate:
        seed = int(rng.integers(2**31))
        if best.docks is None:
            return self(best.opened, best.lane, Effort(shakes=shakes, seed=seed))
        # First all scenarios together, which can move lanes; then each alone on those lanes.
        effort = Effort(shakes=(shakes + 1) // 2, seed=seed)
        best = self(best.opened, best.lane, effort, best.docks)
        assert best.docks is not None
        price = self.costs.lane_price / max(self.rows.probability.min(), 1e-30)
        price[best.lane] = 0
        router = Router(self.costs._replace(lane_price=price), best.opened)
        routed = router(rows_of(self.scenarios, shared_lanes=False), best.lane, effort, best.docks)
        return self.better(best, self(best.opened, routed.lane, FULL, best.docks))

    def resized(self, best: Candidate, tries: int, *, by_rows: bool = True) -> Candidate:
        """Try more or fewer shared docks, with riders rerouted to suit.

        Routes and docks that are each best for the other can still be poor. This moves both.
        """
        for factor, rows, effort in islice(cycle(self._dock_changes(best.opened, by_rows)), tries):
            if best.docks is None or out_of_time():
                break
            docks = np.clip(best.docks * factor + rows, 0, self.instance.max_docks)
            if (docks != best.docks).any():
                best = self.better(best, self._within(best.opened, docks, best.lane, effort))
        return best

    def _dock_changes(self, opened: Flags, by_rows: bool) -> Iterator[tuple[Any, Any, Effort]]:
        """Yield factors and additions: for all stations, for one, and then by whole rows."""
        row = self.costs.load_per_trip * self.rows.trips.min(initial=LARGEST)
        alone = np.arange(len(opened)) == np.flatnonzero(opened)[:, None]
        yield from ((factor, 0, SCREENING) for factor in ALL_STATIONS)
        yield from ((factor**one, 0, SCREENING) for factor in ONE_STATION for one in alone)
        if by_rows:
            yield from ((1, change * one, AUCTIONED) for change in (-row, row) for one in alone)
            yield from ((1, row * to - row * of, AUCTIONED) for to, of in permutations(alone, 2))

    def plan(self, best: Candidate) -> Plan:
        return plan_of(self.instance, self.scenarios, FirstStage(best.opened), best.lane)
