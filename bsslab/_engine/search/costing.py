"""Costs a set of stations on given scenarios, by routing them and sizing their docks."""

from typing import Any, NamedTuple

import numpy as np

from bsslab._engine.network import Network, rows_of, with_docks
from bsslab._engine.search.moves import UNROUTED
from bsslab._engine.search.routing import FULL, HASTY, Care, Routed, route
from bsslab._support.checks import Flags, Floats, Indices
from bsslab._support.running import out_of_time
from bsslab.model.design import Plan
from bsslab.model.instance import Instance
from bsslab.model.objective import best_docks, plan_for_routes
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


class Costing:
    def __init__(self, instance: Instance, network: Network, scenarios: Scenarios) -> None:
        self.instance, self.network, self.scenarios = instance, network, scenarios
        self.shared = instance.formulation == "strategic" and len(scenarios) > 1
        self.rows = rows_of(scenarios, shared_lanes=self.shared)
        self.size = max(len(self.rows.trips), 1)
        self.evaluations = 0

    def spread(self, by_pair: Indices | None) -> Indices:
        """Return routes by row, from routes by origin and destination."""
        if by_pair is None:
            return np.full(len(self.rows.trips), UNROUTED, np.int64)
        return by_pair[self.rows.origin, self.rows.destination]

    def by_pair(self, candidate: Candidate) -> Indices:
        """Return each pair's route in the last scenario where it travels."""
        lanes = np.full(self.instance.demand.mean.shape, UNROUTED, np.int64)
        lanes[self.rows.origin, self.rows.destination] = candidate.lane
        return lanes

    def __call__(self, opened: Flags, start: Indices, care: Care = FULL) -> Candidate:
        self.evaluations += 1
        routed = route(self.network, opened, self.rows, start, care)
        if not self.shared:
            cost = routed.costs.sum() + self.instance.fixed_cost[opened].sum()
            return Candidate(cost, opened, routed.lane, costs=routed.costs)
        # So far, docks have followed each scenario's load. Now one number must serve them all.
        return self._within(opened, self._docks_for(opened, routed), routed.lane, Care(care.rounds))

    def _docks_for(self, opened: Flags, routed: Routed) -> Floats:
        load = np.zeros((len(self.scenarios), len(opened)))
        load[:, opened] = self.instance.parameters.load_per_trip * routed.load
        return best_docks(self.instance, load, self.scenarios.probability)[0]

    def _within(self, opened: Flags, docks: Floats, start: Indices, care: Care) -> Candidate:
        """Route around given docks, and then size the docks for those routes."""
        instance, rates = self.instance, self.instance.parameters
        network = with_docks(instance, self.network, docks)
        routed = route(network, opened, self.rows, start, care)
        resized, load = self._docks_for(opened, routed), rates.load_per_trip * routed.load
        relief = np.maximum(load - docks[opened], 0) - np.maximum(load - resized[opened], 0)
        cost = routed.costs.sum() - rates.shortage_price * np.sum(
            self.rows.probability * relief.sum(axis=1)
        )
        cost += rates.dock_price * resized.sum() + instance.fixed_cost[opened].sum()
        return Candidate(cost, opened, routed.lane, resized)

    def merged(self, first: Candidate, second: Candidate) -> Candidate:
        """Return the better of two routings of the same stations, by scenario if it can."""
        if first.costs is None or second.costs is None:
            return second if second.cost < first.cost else first
        costs = np.minimum(first.costs, second.costs)
        lane = np.where((costs < first.costs)[self.rows.scenario], second.lane, first.lane)
        return Candidate(first.cost + (costs - first.costs).sum(), first.opened, lane, costs=costs)

    def shaken(self, best: Candidate, shakes: int, rng: np.random.Generator) -> Candidate:
        seed = int(rng.integers(2**31))
        if best.docks is None:
            return self(best.opened, best.lane, Care(shakes=shakes, seed=seed))
        # First all scenarios together, which can move lanes; then each alone on those lanes.
        care = Care(shakes=(shakes + 1) // 2, seed=seed)
        best = self._within(best.opened, best.docks, best.lane, care)
        assert best.docks is not None
        price = self.network.lane_price / self.rows.probability.min()
        price[best.lane] = 0
        network = with_docks(self.instance, self.network, best.docks)._replace(lane_price=price)
        rows = rows_of(self.scenarios, shared_lanes=False)
        routed = route(network, best.opened, rows, best.lane, care)
        return min(
            best, self._within(best.opened, best.docks, routed.lane, FULL), key=lambda c: c.cost
        )

    def resized(self, best: Candidate, tries: int) -> Candidate:
        """Try more or fewer shared docks, with riders rerouted to suit.

        Routes and docks that each suit the other can still be a poor pair. This moves both.
        """
        stations = np.flatnonzero(best.opened)
        changes: list[tuple[Any, float]] = [(stations, factor) for factor in ALL_STATIONS]
        changes += [(s, factor) for factor in ONE_STATION for s in stations]
        for where, factor in (changes * 3)[:tries]:
            if best.docks is None or out_of_time():
                break
            docks = best.docks.copy()
            docks[where] *= factor
            docks = np.minimum(docks, self.instance.max_docks)
            if (docks != best.docks).any():
                trial = self._within(best.opened, docks, best.lane, HASTY)
                best = trial if trial.cost < best.cost else best
        return best

    def plan(
        self, best: Candidate, docks: Floats | None = None, lanes: Flags | None = None
    ) -> Plan:
        return plan_of(self.instance, self.scenarios, best.opened, best.lane, docks, lanes)


def plan_of(
    instance: Instance,
    scenarios: Scenarios,
    opened: Flags,
    lane: Indices,
    docks: Floats | None = None,
    lanes: Flags | None = None,
) -> Plan:
    """Return the plan of routes by row."""
    pick_up = lane // len(opened)
    drop_off = lane - pick_up * len(opened)
    return plan_for_routes(instance, scenarios, opened, pick_up, drop_off, docks, lanes)
