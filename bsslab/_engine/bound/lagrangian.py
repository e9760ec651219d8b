"""The relaxation of one set of scenarios: its multipliers, its value, and their next move."""

import math
from typing import NamedTuple

import numpy as np

from bsslab._engine.bound import knapsack
from bsslab._engine.bound.relaxation import (
    BARRED,
    Choice,
    Multipliers,
    Singles,
    price_loads,
    price_routes,
)
from bsslab._engine.bound.start import Problem, Region, Start
from bsslab._engine.bound.steering import add_surge, steer_offers, steer_routes
from bsslab._engine.network import restricted
from bsslab._support.checks import Floats, Indices

LOAD_WEIGHT = 3.0  # of a station's excess load, against a pair's missing route
ROUTES_PER_ROW = 8  # the room made at first for routes that earn
PAID = 1.02  # docks that earn this many times their price are at their limit


class Lagrangian:
    """The relaxation of a problem, for the designs in one `Region`."""

    def __init__(self, problem: Problem, start: Start, region: Region) -> None:
        self.problem, self.rows, self.region = problem, problem.rows, region
        usable, forced = region.usable, region.forced
        self.sites = sites = np.flatnonzero(usable)
        self.network = restricted(problem.network, usable)
        self.top = self.network.base_price + self.network.over_price
        self.capacity = np.minimum(self.network.capacity, problem.totals.max())
        self._fixed_cost, self._forced = problem.instance.fixed_cost[sites], forced[sites]
        self._load_scale = LOAD_WEIGHT * math.sqrt(len(sites)) / problem.mean_total

        kept = usable[start.sites]
        by_site = (_with_direction(values.compress(kept, axis=1)) for values in start[2:])
        self.at = Multipliers(_with_direction(start.assignment), *by_site)
        for row, barred in region.barred if len(start.pick_up) else ():
            self.at.pick_up[0, row, barred[sites]] = BARRED
        rows, size = len(self.rows.trips), len(sites)
        self.choice = Choice(
            income=np.zeros(size),
            load_price=self.at.load[0].copy(),
            routes=np.empty((ROUTES_PER_ROW * rows + size, 2), np.int32),
            earned=np.zeros(size**2),
            offers=np.zeros_like(self.at.pick_up[0]),
        )
        self._packing = _Packing.of(problem, size)
        self._taken, self._opened = 0, np.zeros(size, np.float32)
        self._openness, self._last_lane = np.zeros(size), np.full(rows, -1)
        self._steps = 0

    @property
    def whole(self) -> bool:
        """Whether pairs are kept whole."""
        return len(self.choice.offers) > 0

    @property
    def openness(self) -> Floats:
        """How often each site has lately been open, which is near its value in the LP."""
        openness = np.zeros(len(self.region.usable))
        openness[self.sites] = self._openness
        return openness

    @property
    def lanes(self) -> Indices:
        """Each row's latest route, numbered over all sites, or -1 if it has had none."""
        start, end = np.divmod(self._last_lane, len(self.sites))
        lanes = self.sites[start] * len(self.region.usable) + self.sites[end]
        return np.where(start < 0, -1, lanes)

    @property
    def taken(self) -> Singles:
        """By row and usable site, 1 if the latest `value` had the site open and taking the row."""
        return self.choice.offers * self._opened

    def centre(self) -> Start:
        return Start(self.sites, *(values[0].copy() for values in self.at))

    def value(self, step_size: float) -> float:
        """Solve the relaxation one step on from the centre. The result is a bound."""
        net, problem, price = self.network, self.problem, self.choice.load_price
        price_loads(self.at.load, step_size, problem.sharing, net.base_price, self.top, price)
        assigned = self._price_routes(step_size)
        profit = self.choice.income + self.capacity * self._dock_rent(price) - self._fixed_cost
        if self.whole:
            starts, trips, offers = problem.starts, self.rows.trips, self.choice.offers
            knapsack.pack(starts, trips, self.capacity, self.top - price, offers, *self._packing)
            profit += problem.probability @ self._packing.earned
        opened = (profit > 0) | self._forced
        count = int(np.count_nonzero(opened))
        if not self.region.least <= count <= self.region.most:
            ranked = np.lexsort((-profit, ~self._forced))
            opened = ranked.argsort() < min(max(count, self.region.least), self.region.most)
        self._opened[:] = opened
        return assigned - float(profit @ opened)

    def _dock_rent(self, price: Floats) -> Floats:
        """Return what each site's docks earn above their cost, for each trip that they serve."""
        base, probability = self.network.base_price, self.problem.probability
        if len(self.problem.sharing) > 1:
            return np.maximum(probability @ price - base, 0)
        return probability @ np.maximum(price - base, 0)

    def _price_routes(self, step_size: float) -> float:
        scratch = np.empty_like(self._opened)
        while True:
            self.choice.income[:] = 0
            assigned, self._taken = price_routes(
                self.network, self.rows, self.at, step_size, self.choice, scratch
            )
            if self._taken >= 0:
                return assigned
            routes = np.empty((2 * len(self.choice.routes), 2), np.int32)
            self.choice = self.choice._replace(routes=routes, earned=0 * self.choice.earned)

    def steer(self, step_size: float, share: float, blend: float) -> None:
        """Move the centre a `share` of the last step, and `blend` that step's violations in."""
        at, rows, opened, advance = self.at, self.rows, self._opened, share * step_size
        routes, price = self.choice.routes[: self._taken], self.choice.load_price
        self._steps += 1
        self._openness += max(blend, 1 / self._steps) * (opened - self._openness)
        load = np.zeros(price.shape)
        steer_routes(
            rows.scenario, rows.trips, at, routes, opened, advance, blend, load, self._last_lane
        )
        at.load[0] += share * (price - at.load[0])
        if not self.whole:
            violation = self._violation(price, load, load - opened * self.capacity, blend)
            at.load[1] += blend * (violation - at.load[1])
            return
        packed, earned = self._packing.packed, self._packing.earned
        paid = price + earned / np.maximum(self.capacity, 1e-300)
        common = self._violation(paid, load, load - opened * packed, blend).astype(np.float32)
        taken, ceiling = self.choice.offers, self.top - price
        steer_offers(rows.scenario, at, taken, routes, opened, common, ceiling, advance, blend)
        if len(self.problem.sharing) > 1:  # otherwise `load` is best left at the price of a dock
            excess = load - opened * np.maximum(packed, self.capacity)
            at.load[1] += blend * (self._load_scale * excess - at.load[1])

    def _violation(self, price: Floats, load: Floats, excess: Floats, blend: float) -> Floats:
        """Return the direction for the `price` of a station's room, and let `assignment` follow."""
        problem, violation = self.problem, self._load_scale * excess
        rent = self._rent(price)
        if rent.any():
            totals, surge = np.maximum(problem.totals, 1e-300), np.empty(len(price))
            unserved = (problem.totals - load.sum(axis=1)) / totals
            room = rent / problem.unit, (self.top - price) / problem.unit
            add_surge(*room, self._openness, excess / totals[:, None], unserved, violation, surge)
            self.at.assignment[1] += (blend * surge)[self.rows.scenario]
        return violation

    def _rent(self, price: Floats) -> Floats:
        """Return the part of a price that is there only because docks are at their limit."""
        base = self.network.base_price
        if len(self.problem.sharing) == 1:
            return (price - base) * (price > PAID * base)
        paid = self.problem.probability @ price
        return price * (paid > PAID * base)

    def gain_from_whole_pairs(self) -> float:
        """Estimate it: a full station wastes room, or goes short, by about half a pair."""
        problem, price = self.problem, self.at.load[0]
        per_trip = np.minimum(self._offers(), self.top - price) @ self._openness
        return float(problem.probability @ (per_trip * problem.typical_trips) / 2)

    def _offers(self) -> Floats:
        """Return the part of `load` that docks do not need, to pay for themselves."""
        price, base = self.at.load[0], self.network.base_price
        paid = self.problem.probability @ price if len(self.problem.sharing) > 1 else price
        return price * np.maximum(paid - base, 0) / np.maximum(paid, 1e-300)

    def keep_pairs_whole(self) -> None:
        """Hand the stations' rent over to knapsacks. That alone never lowers the value."""
        offers = self._offers()
        self.at.load[0] -= offers
        self.at.load[1] = 0
        pick_up = _with_direction(offers.astype(np.float32)[self.rows.scenario])
        self.at = self.at._replace(pick_up=pick_up)
        self.choice = self.choice._replace(offers=np.zeros_like(pick_up[0]))


class _Packing(NamedTuple):
    sack: knapsack.Knapsack
    earned: Floats  # by scenario and site
    packed: Floats

    @classmethod
    def of(cls, problem: Problem, sites: int) -> "_Packing":
        most, shape = np.diff(problem.starts).max(), (len(problem.totals), sites)
        return cls(knapsack.Knapsack.for_pairs(most), np.zeros(shape), np.zeros(shape))


def _with_direction(centre: np.ndarray) -> np.ndarray:
    both = np.zeros((2, *centre.shape), centre.dtype)
    both[0] = centre
    return both
