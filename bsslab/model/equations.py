"""Equations 1 to 12 as sparse matrices.

    minimise   f X + E L + P (d v + M A + R c B)                                     (1)
    such that  each pair's routes B sum to 1                                         (2)
               2 L[s, n] <= X[s] + X[n]                                              (3)
               B <= L                                                                (5)
               v <= U X                                                              (6)
               A >= load - v                                                         (7)

Lanes from a site to itself are never made (4). The tight form adds, for each pair and site: the
pair's routes that start or end there sum to at most X.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from bsslab._support.checks import Flags, Floats, Indices
from bsslab.model.demand import Scenarios
from bsslab.model.design import NO_ROUTE, Plan
from bsslab.model.instance import Instance
from bsslab.model.objective import plan_for_routes, trip_costs

BYTES_PER_ROUTE = 7_000  # HiGHS's peak for each B, with its rows, rounded up from measurements


@dataclass(frozen=True, eq=False)
class FirstStage:
    opened: Flags
    lanes: Flags | None = None
    docks: Floats | None = None


def memory_needed(instance: Instance, routed_pairs: float) -> float:
    sites = int(instance.usable.sum())
    return BYTES_PER_ROUTE * routed_pairs * sites * (sites - 1)


class Milp:
    """The model for some scenarios, with the first stage free or `fixed`."""

    def __init__(
        self,
        instance: Instance,
        scenarios: Scenarios,
        *,
        tight: bool = True,
        prune: bool = True,
        fixed: FirstStage | None = None,
    ) -> None:
        self.instance, self.scenarios, self.fixed = instance, scenarios, fixed
        self._columns: list[tuple[Floats, ...]] = []
        self._rows: list[tuple[Floats, Floats]] = []
        self._entries: list[tuple[Any, ...]] = []
        self.width = self.height = 0

        rates, sites, chance = instance.parameters, len(instance.sites), scenarios.probability
        usable = instance.usable if fixed is None else fixed.opened
        possible = np.outer(usable, usable) & ~np.eye(sites, dtype=bool)
        start, end = np.nonzero(possible if fixed is None or fixed.lanes is None else fixed.lanes)
        # Lanes and docks are chosen once for each stage: all scenarios, or each one alone.
        strategic = instance.formulation == "strategic"
        stage = np.zeros(len(chance), int) if strategic else np.arange(len(chance))
        weight = np.bincount(stage, chance)[:, None]

        self.pairs = i, o, g = np.nonzero(scenarios.trips)
        first, ride, last = trip_costs(instance)
        trips = scenarios.trips[i, o, g]
        travel = trips[:, None] * (first[o][:, start] + ride[start, end] + last[end][:, g].T)
        kept = self._worth_a_column(travel, trips, start, end) if prune else travel >= 0
        pair, lane = np.nonzero(kept)
        self.routes = pair, start[lane], end[lane]

        lanes_built = fixed is not None and fixed.lanes is not None
        docks = None if fixed is None else fixed.docks
        least, most = (0, instance.max_docks) if docks is None else (docks, docks)
        self.x = x = self._add(
            instance.fixed_cost, instance.forced if fixed is None else usable, usable
        )
        lanes = self._add(weight * instance.lane_price[start, end], lanes_built, 1)
        v = self._add(weight * np.full(sites, rates.dock_price), least, most, integer=False)
        a = self._add(np.outer(chance, [rates.shortage_price] * sites), 0, np.inf, integer=False)
        self.b = b = self._add(chance[i[pair]] * travel[pair, lane], 0, 1)

        self._put(self._constrain(i.shape, 1, 1)[pair], b, 1)  # (2)
        self._at_most_zero((lanes, 2), (x[start], -1), (x[end], -1))  # (3)
        self._at_most_zero((b, 1), (lanes[stage[i[pair]], lane], -1))  # (5)
        self._at_most_zero((v, 1), (x, -instance.max_docks))  # (6)
        rows = self._at_most_zero((a, -1), (v[stage], -1))  # (7)
        self._put(rows[i[pair], start[lane]], b, rates.load_per_trip * trips[pair])
        self._put(self._constrain((1,), 2, np.inf), x, 1)
        if strategic:
            self._put(self._constrain((1,), 1, np.inf), lanes, 1)
        if tight and fixed is None:
            rows = self._at_most_zero((np.broadcast_to(x, (len(i), sites)), -1))
            self._put(rows[pair, start[lane]], b, 1)
            self._put(rows[pair, end[lane]], b, 1)

    def _worth_a_column(self, travel: Floats, trips: Floats, start: Indices, end: Indices) -> Flags:
        """Drop each route that another beats even if it must be built for this one pair alone."""
        instance, fixed, rates = self.instance, self.fixed, self.instance.parameters
        lane = instance.lane_price[start, end] * (fixed is None or fixed.lanes is None)
        building = lane
        if fixed is None:  # what is built for every scenario must be paid for by this one
            chance = np.maximum(self.scenarios.probability[self.pairs[0], None], 1e-30)
            stations = (instance.fixed_cost[start] + instance.fixed_cost[end]) / chance
            building = stations + (lane / chance if instance.formulation == "strategic" else lane)
        shortage = rates.shortage_price * rates.load_per_trip * trips
        return travel <= ((travel + building).min(axis=1) + shortage)[:, None]

    def _add(self, cost: Floats, low: Any, high: Any, integer: bool = True) -> Indices:
        """Add a block of variables, and return their columns in the shape of `cost`."""
        self._columns.append(
            tuple(p.ravel() for p in np.broadcast_arrays(cost, low, high, integer))
        )
        self.width += cost.size
        return np.arange(self.width - cost.size, self.width).reshape(cost.shape)

    def _constrain(self, shape: tuple[int, ...], low: float, high: float) -> Indices:
        size = int(np.prod(shape))
        self._rows.append((np.full(size, low, float), np.full(size, high, float)))
        self.height += size
        return np.arange(self.height - size, self.height).reshape(shape)

    def _put(self, rows: Indices, columns: Indices, values: Any) -> None:
        self._entries.append(tuple(p.ravel() for p in np.broadcast_arrays(rows, columns, values)))

    def _at_most_zero(self, *terms: tuple[Indices, Any]) -> Indices:
        rows = self._constrain(terms[0][0].shape, -np.inf, 0)
        for columns, values in terms:
            self._put(rows, columns, values)
        return rows

    def columns(self) -> list[Floats]:
        """Return the variables' costs, lower limits, upper limits, and 1 for each integer."""
        return [np.concatenate(part, dtype=float) for part in zip(*self._columns, strict=True)]

    def rows(self) -> list[Floats]:
        """Return the constraints' lower and upper limits."""
        return [np.concatenate(part) for part in zip(*self._rows, strict=True)]

    def matrix(self) -> sparse.csc_array:
        rows, columns, values = (np.concatenate(p) for p in zip(*self._entries, strict=True))
        shape = (self.height, self.width)
        return sparse.csc_array((values.astype(float), (rows, columns)), shape=shape)

    def plan(self, values: Floats) -> Plan:
        """Read stations and routes from a solution. Lanes and docks follow from them."""
        pair, start, end = (part[values[self.b] > 0.5] for part in self.routes)
        pick_up, drop_off = np.full((2, *self.scenarios.trips.shape), NO_ROUTE)
        where = tuple(index[pair] for index in self.pairs)
        pick_up[where], drop_off[where] = start, end
        given = self.fixed or FirstStage(values[self.x] > 0.5)
        return plan_for_routes(
            self.instance, self.scenarios, given.opened, pick_up, drop_off, given.docks, given.lanes
        )
