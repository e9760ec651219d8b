"""The user dissatisfaction function of Raviv and Kolka (2013), and its exact minimum.

A failure is a rider who finds no bike or no dock. The function gives a station's mean failures a
day from its docks and morning bikes, assuming that riders fail at no other station. Freund,
Henderson and Shmoys (2017) show that it is discretely convex. So an optimal allocation stays
optimal when one dock or bike is added in the cheapest way, which changes at most two stations.
"""

from collections.abc import Collection
from functools import lru_cache
from itertools import permutations

import numpy as np

from bsslab._support.running import check_cancelled
from bsslab._support.types import Floats, Indices
from bsslab.planning.day.kernels import failures_by_bikes
from bsslab.planning.day.network import StationNetwork
from bsslab.planning.day.trips import Days

# A place for a dock is in one of three states, given as (docks, bikes).
STATES = UNBUILT, EMPTY, BIKE = (0, 0), (1, 0), (1, 1)
# A move takes one place from one state to another. The values are the docks and bikes it adds.
MOVES = {(old, new): (new[0] - old[0], new[1] - old[1]) for old, new in permutations(STATES, 2)}
TIE_BREAK = 1e-10  # failures; a penalty that only spreads spare docks and bikes evenly

Move = tuple[tuple[int, int], tuple[int, int]]
Way = list[tuple[int, Move]]  # the stations and steps that together make one move


class Dissatisfaction:
    """Every station's pick-ups and returns on some days, and the failures that they lead to."""

    def __init__(self, network: StationNetwork, days: Days) -> None:
        self.network = network
        ends = [np.column_stack([day.pick_up, day.drop_off]).ravel() for day in days.rides]
        events = np.array([np.bincount(day, minlength=len(network.ids)) for day in ends]).T
        order = np.argsort(np.concatenate(ends), kind="stable")  # by station, then day, then time
        self.changes = np.where(order % 2, np.int8(1), np.int8(-1))
        self.starts = np.append(0, np.cumsum(events))
        self.busiest, self.weight = events.max(axis=1), np.array(days.weight)

    def by_bikes(self, station: int, docks: int) -> Floats:
        """Return a station's mean failures a day, for 0 to `docks` morning bikes."""
        days = len(self.weight)
        starts = self.starts[station * days : (station + 1) * days + 1]
        return failures_by_bikes(self.changes, starts, self.weight, docks)

    def best_bikes(self) -> Indices:
        """Return each station's smallest number of morning bikes that minimises its failures."""
        # One day's events may all be pick-ups, and another day's may all be returns.
        useful = np.minimum(self.network.docks, 2 * self.busiest)
        curves = (self.by_bikes(station, size) for station, size in enumerate(useful.tolist()))
        return np.array([np.argmax(curve <= curve.min() + TIE_BREAK) for curve in curves])

    def best_placing(self, docks: int | None, bikes: int | None) -> tuple[Indices, Indices]:
        """Return docks and bikes by station. A total that is None is chosen to minimise cost."""
        room = self.network.max_docks
        allocation = Allocation(self, np.zeros_like(room), room)
        allocation.make((UNBUILT, BIKE), bikes or 0)
        if docks is not None:
            allocation.make((UNBUILT, EMPTY), docks - (bikes or 0))
        if bikes is None:
            allocation.descend(MOVES if docks is None else [(EMPTY, BIKE)])
        elif docks is None:
            allocation.descend([(UNBUILT, EMPTY)])
        return allocation.docks, allocation.bikes


class Allocation:
    """Docks and bikes that minimise failures for their totals. It starts with no bikes."""

    def __init__(self, function: Dissatisfaction, least: Indices, most: Indices) -> None:
        self.least, self.most = least.tolist(), most.tolist()  # docks, by station
        self.docks, self.bikes = least.copy(), np.zeros_like(least)
        self._prices = prices = function.network.instance.parameters
        self._failure_price = prices.days_per_year * prices.lost_trip_price  # of one a day
        self._by_bikes = lru_cache(maxsize=8 * len(least))(function.by_bikes)
        self._extra = {move: np.empty(len(least)) for move in MOVES}  # failures, by station
        for station in range(len(least)):
            self._change(station, 0, 0)

    def make(self, move: Move, times: int = 1) -> None:
        """Make a move in the way that adds the fewest failures."""
        for _ in range(times):
            check_cancelled()
            for station, step in self._best_way(move):
                self._change(station, *MOVES[step])

    def descend(self, moves: Collection[Move]) -> None:
        """Make the best of these moves for as long as it lowers the yearly cost."""
        rounding = TIE_BREAK * self._failure_price / 10
        while self._extra_cost(best := min(moves, key=self._extra_cost)) < -rounding:
            self.make(best)

    def _extra_cost(self, move: Move) -> float:
        (docks, bikes), prices = MOVES[move], self._prices
        failures = self._extra_failures(self._best_way(move))
        spending = prices.dock_cost * docks + prices.holding_cost * bikes
        return spending + self._failure_price * failures if failures < np.inf else np.inf

    def _extra_failures(self, way: Way) -> float:
        return sum(self._extra[step][station] for station, step in way)

    def _best_way(self, move: Move) -> Way:
        """Return one step at one station, or two steps through the third state at two stations."""
        (third,) = set(STATES) - set(move)
        steps = [move, (move[0], third), (third, move[1])]
        direct, first, second = ((int(self._extra[step].argmin()), step) for step in steps)
        if first[0] == second[0]:
            return [direct]
        return min([direct], [first, second], key=self._extra_failures)

    def _change(self, station: int, more_docks: int, more_bikes: int) -> None:
        """Change one station, and update the failures that each further move there would add."""
        self.docks[station] = docks = int(self.docks[station]) + more_docks
        self.bikes[station] = bikes = int(self.bikes[station]) + more_bikes
        now = self._failures(station, docks, bikes)
        for move, (dock, bike) in MOVES.items():
            self._extra[move][station] = self._failures(station, docks + dock, bikes + bike) - now

    def _failures(self, station: int, docks: int, bikes: int) -> float:
        if not (0 <= bikes <= docks and self.least[station] <= docks <= self.most[station]):
            return np.inf
        unevenness = bikes**2 + (docks - bikes) ** 2
        return self._by_bikes(station, docks)[bikes] + TIE_BREAK * unevenness
