"""The relaxation of one set of scenarios: its multipliers, its value, and their next move."""

import math

import numpy as np

from bsslab._engine.duals import best_sites, project_loads, spread
from bsslab._engine.network import network_of, positions
from bsslab._engine.strong import knapsack
from bsslab._engine.strong.relaxation import (
    BARRED,
    Choice,
    Multipliers,
    price_routes,
)
from bsslab._engine.strong.start import Branch, Centre, Problem
from bsslab._engine.strong.subgradient import add_common_move, update_pick_ups, update_routes
from bsslab._support.types import Floats, Indices

LOAD_WEIGHT = 3.0  # of a station's excess load, against a pair's missing route
ROUTES_PER_ROW = 8  # the room made at first for routes that earn
PAID = 1.02  # docks that earn this many times their price are at their limit


class Lagrangian:
    """The relaxation of a problem, for the designs in one `Branch`."""

    def __init__(self, problem: Problem, start: Centre, branch: Branch) -> None:
        self.problem, self.rows, self.branch = problem, problem.rows, branch
        usable, forced = branch.usable, branch.forced
        (sites, position), self.network = positions(usable), problem.network
        if len(sites) < len(self.network.capacity):
            self.network = network_of(problem.costs, sites, position, len(sites))
        self.sites = sites
        self.top = self.network.base_price + self.network.over_price
        self.capacity = np.minimum(self.network.capacity, problem.totals.max())
        self._fixed_cost, self._forced = problem.instance.fixed_cost[sites], forced[sites]
        self._load_scale = LOAD_WEIGHT * math.sqrt(len(sites)) / problem.mean_total

        kept = usable[start.sites]
        by_site = (_with_direction(values.compress(kept, axis=1)) for values in start[2:])
        self.at = Multipliers(_with_direction(start.assignment), *by_site)
        for row, barred in branch.barred if len(start.pick_up) else ():
            self.at.pick_up[0, row, barred[sites]] = BARRED
        rows, size = len(self.rows.trips), len(sites)
        self.choice = Choice(
            income=np.zeros(size),
            load_price=self.at.load[0].copy(),
            routes=np.empty((ROUTES_PER_ROW * rows + size, 2), np.int32),
            earned=np.zeros(size**2),
            pick_up=np.zeros_like(self.at.pick_up[0]),
        )
        self._sack = knapsack.Knapsack.for_pairs(np.diff(problem.starts).max())
        self._earned, self._packed = np.zeros((2, len(problem.totals), size))
        self._taken, self.opened = 0, np.zeros(size, np.float32)
        self._openness, self._last_lane = np.zeros(size), np.full(rows, -1)
        self._steps, self._ones = 0, np.ones(self.choice.load_price.shape)

    @property
    def whole(self) -> bool:
        """Whether pairs are kept whole."""
        return len(self.choice.pick_up) > 0

    @property
    def openness(self) -> Floats:
        """How often each site has lately been open, which is near its value in the LP."""
        return spread(self._openness, self.sites, len(self.branch.usable))

    @property
    def lanes(self) -> Indices:
        """Each row's latest route, numbered over all sites, or -1 if it has had none."""
        start, end = np.divmod(self._last_lane, len(self.sites))
        lanes = self.sites[start] * len(self.branch.usable) + self.sites[end]
        return np.where(start < 0, -1, lanes)

    def centre(self) -> Centre:
        return Centre(self.sites, *(values[0].copy() for values in self.at))

    def value(self, step_size: float) -> float:
        """Solve the relaxation one step on from the centre. The result is a bound."""
        net, problem, price = self.network, self.problem, self.choice.load_price
        moved = self.at.load[0] + step_size * self.at.load[1]
        project_loads(moved, self._ones, problem.sharing, net.base_price, self.top, price)
        assigned = self._price_routes(step_size)
        rent = problem.probability @ (
            np.maximum(self._paid(price) - net.base_price, 0) * self._ones
        )
        profit = self.choice.income + self.capacity * rent - self._fixed_cost
        if self.whole:
            items = problem.starts, self.rows.trips, self.capacity, self.top - price
            knapsack.pack(*items, self.choice.pick_up, self._sack, self._earned, self._packed)
            profit += problem.probability @ self._earned
        opened = best_sites(profit, self._forced, self.branch.least, self.branch.most)
        self.opened[:] = opened
        return assigned - float(profit @ opened)

    def _paid(self, price: Floats) -> Floats:
        """Return what a dock earns for each trip: in each scenario, or on average if shared."""
        return self.problem.probability @ price if len(self.problem.sharing) > 1 else price

    def _price_routes(self, step_size: float) -> float:
        scratch = np.empty_like(self.opened)
        while True:
            self.choice.income[:] = 0
            assigned, self._taken = price_routes(
                self.network, self.rows, self.at, step_size, self.choice, scratch
            )
            if self._taken >= 0:
                return assigned
            routes = np.empty((2 * len(self.choice.routes), 2), np.int32)
            self.choice = self.choice._replace(routes=routes, earned=0 * self.choice.earned)

    def update(self, step_size: float, share: float, blend: float) -> None:
        """Move the centre a `share` of the last step, and `blend` that step's violations in."""
        at, rows, opened, advance = self.at, self.rows, self.opened, share * step_size
        routes, price = self.choice.routes[: self._taken], self.choice.load_price
        self._steps += 1
        self._openness += max(blend, 1 / self._steps) * (opened - self._openness)
        load = np.zeros(price.shape)
        update_routes(
            rows.scenario, rows.trips, at, routes, opened, advance, blend, load, self._last_lane
        )
        at.load[0] += share * (price - at.load[0])
        if not self.whole:
            violation = self._violation(price, load, load - opened * self.capacity, blend)
            at.load[1] += blend * (violation - at.load[1])
            return
        paid = price + self._earned / np.maximum(self.capacity, 1e-300)
        common = self._violation(paid, load, load - opened * self._packed, blend).astype(np.float32)
        taken, ceiling = self.choice.pick_up, self.top - price
        update_pick_ups(rows.scenario, at, taken, routes, opened, common, ceiling, advance, blend)
        if len(self.problem.sharing) > 1:  # otherwise `load` is best left at the price of a dock
            excess = load - opened * np.maximum(self._packed, self.capacity)
            at.load[1] += blend * (self._load_scale * excess - at.load[1])

    def _violation(self, price: Floats, load: Floats, excess: Floats, blend: float) -> Floats:
        """Return the direction for the `price` of a station's room, and let `assignment` follow."""
        problem, violation = self.problem, self._load_scale * excess
        base = self.network.base_price  # the rest of a price is there only at the dock limit
        rent = (price - base * (len(problem.sharing) == 1)) * (self._paid(price) > PAID * base)
        if rent.any():
            totals, common_move = np.maximum(problem.totals, 1e-300), np.empty(len(price))
            unserved = (problem.totals - load.sum(axis=1)) / totals
            room = rent / problem.unit, (self.top - price) / problem.unit
            add_common_move(
                *room, self._openness, excess / totals[:, None], unserved, violation, common_move
            )
            self.at.assignment[1] += (blend * common_move)[self.rows.scenario]
        return violation

    def gain_from_whole_pairs(self) -> float:
        """Estimate it: a full station wastes room, or goes short, by about half a pair."""
        problem, price = self.problem, self.at.load[0]
        per_trip = np.minimum(self._excess_multipliers(), self.top - price) @ self._openness
        typical_trips = problem.totals / np.maximum(np.diff(problem.starts), 1)
        return float(problem.probability @ (per_trip * typical_trips) / 2)

    def _excess_multipliers(self) -> Floats:
        """Return the part of the `load` multipliers above a dock's price: the dock limit's."""
        price, base = self.at.load[0], self.network.base_price
        paid = self._paid(price)
        return price * np.maximum(paid - base, 0) / np.maximum(paid, 1e-300)

    def keep_pairs_whole(self) -> None:
        """Move that part from `load` to `pick_up`. This alone never lowers the value."""
        excess = self._excess_multipliers()
        self.at.load[0] -= excess
        self.at.load[1] = 0
        pick_up = _with_direction(excess.astype(np.float32)[self.rows.scenario])
        self.at = self.at._replace(pick_up=pick_up)
        self.choice = self.choice._replace(pick_up=np.zeros_like(pick_up[0]))


def _with_direction(centre: np.ndarray) -> np.ndarray:
    return np.stack([centre, np.zeros_like(centre)])
