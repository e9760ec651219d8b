"""The user dissatisfaction function of Raviv and Kolka (2013), and its exact minimum.

It is a station's mean failures a day, given its docks and morning bikes, if riders fail nowhere
else. Freund, Henderson and Shmoys (2017) show that it is discretely convex. So a best placing stays
best when one dock or bike is added in the cheapest way, and that way involves at most two stations.
"""

from functools import lru_cache
from itertools import permutations

import numpy as np

from bsslab._support.checks import Floats, Indices
from bsslab._support.running import check_cancelled
from bsslab.model.parameters import Parameters
from bsslab.planning.day.kernels import failures_by_bikes
from bsslab.planning.day.trips import Days

# A place for a dock is in one of three states. A move takes one place from one state to another.
UNBUILT, EMPTY, BIKE = range(3)
MOVES = list(permutations((UNBUILT, EMPTY, BIKE), 2))
_HOLDS = ((0, 0), (1, 0), (1, 1))  # by state: docks, bikes
EVENNESS = 1e-10  # failures; enough to spread spare docks and bikes evenly, and to decide no more

Move = tuple[int, int]


def change_by(move: Move) -> tuple[int, int]:
    """Return the docks and the bikes that a move adds."""
    before, after = _HOLDS[move[0]], _HOLDS[move[1]]
    return after[0] - before[0], after[1] - before[1]


class Dissatisfaction:
    """Every station's pick-ups and returns on some days, and the failures that they lead to."""

    def __init__(self, days: Days, stations: int) -> None:
        ends = [np.column_stack([day.pick_up, day.drop_off]).ravel() for day in days.rides]
        events = np.array([np.bincount(day, minlength=stations) for day in ends]).T
        order = np.argsort(np.concatenate(ends), kind="stable")  # by station, then day, then time
        self.changes = np.where(order % 2, np.int8(1), np.int8(-1))
        self.starts = np.append(0, np.cumsum(events))
        self.busiest, self.weight = events.max(axis=1), np.array(days.weight)

    def by_bikes(self, station: int, docks: int) -> Floats:
        """Return a station's mean failures a day, for 0 to `docks` morning bikes."""
        days = len(self.weight)
        starts = self.starts[station * days : (station + 1) * days + 1]
        return failures_by_bikes(self.changes, starts, self.weight, docks)

    def best_bikes(self, docks: Indices) -> Indices:
        """Return each station's fewest morning bikes among those that fail least."""
        useful = np.minimum(docks, self.busiest).tolist()  # a dock for each event is ample
        curves = (self.by_bikes(station, size) for station, size in enumerate(useful))
        return np.array([np.argmax(curve <= curve.min() + EVENNESS) for curve in curves])


class Allocation:
    """Docks and bikes that fail least among all with the same totals. It starts with no bike."""

    def __init__(self, function: Dissatisfaction, least: Indices, most: Indices) -> None:
        self.least, self.most = least.tolist(), most.tolist()
        self.docks, self.bikes = least.copy(), np.zeros_like(least)
        self._by_bikes = lru_cache(maxsize=8 * len(least))(function.by_bikes)
        self._extra = {move: np.empty(len(least)) for move in MOVES}  # failures, by station
        for station in range(len(least)):
            self._review(station)

    def make(self, move: Move, times: int = 1) -> None:
        """Make a move in the best way, whatever it costs."""
        for _ in range(times):
            check_cancelled()
            for station, step in self._best_way(move)[1]:
                docks, bikes = change_by(step)
                self.docks[station] += docks
                self.bikes[station] += bikes
                self._review(station)

    def make_while_it_pays(self, moves: list[Move], prices: Parameters) -> None:
        """Make these moves for as long as one of them lowers the yearly cost."""

        def yearly_cost(move: Move) -> float:
            (docks, bikes), failures = change_by(move), self._best_way(move)[0]
            outlay = prices.dock_cost * docks + prices.holding_cost * bikes
            return outlay + prices.shortage_price * failures if failures < np.inf else np.inf

        rounding = EVENNESS * prices.shortage_price / 10
        while yearly_cost(best := min(moves, key=yearly_cost)) < -rounding:
            self.make(best)

    def _best_way(self, move: Move) -> tuple[float, list[tuple[int, Move]]]:
        """Return the extra failures and the steps: at one station, or at two by the third state."""
        (third,) = {UNBUILT, EMPTY, BIKE} - set(move)
        steps = [move, (move[0], third), (third, move[1])]
        direct, first, second = ((int(self._extra[step].argmin()), step) for step in steps)
        ways = [[direct], [first, second]] if first[0] != second[0] else [[direct]]
        costed = [(sum(self._extra[step][at] for at, step in way), way) for way in ways]
        return min(costed, key=lambda option: option[0])

    def _review(self, station: int) -> None:
        docks, bikes = int(self.docks[station]), int(self.bikes[station])
        now = self._failures(station, docks, bikes)
        for move in MOVES:
            more_docks, more_bikes = change_by(move)
            after = self._failures(station, docks + more_docks, bikes + more_bikes)
            self._extra[move][station] = after - now

    def _failures(self, station: int, docks: int, bikes: int) -> float:
        if not (0 <= bikes <= docks and self.least[station] <= docks <= self.most[station]):
            return np.inf
        unevenness = bikes**2 + (docks - bikes) ** 2
        return self._by_bikes(station, docks)[bikes] + EVENNESS * unevenness


def best_placing(
    function: Dissatisfaction,
    most_docks: Indices,
    docks: int | None,
    bikes: int | None,
    prices: Parameters,
) -> tuple[Indices, Indices]:
    """Return docks and bikes by station: reach given totals, then vary the rest while it pays."""
    allocation = Allocation(function, np.zeros_like(most_docks), most_docks)
    allocation.make((UNBUILT, BIKE), bikes or 0)
    if docks is not None:
        allocation.make((UNBUILT, EMPTY), docks - (bikes or 0))
    if bikes is None:
        allocation.make_while_it_pays(MOVES if docks is None else [(EMPTY, BIKE)], prices)
    elif docks is None:
        allocation.make_while_it_pays([(UNBUILT, EMPTY)], prices)
    return allocation.docks, allocation.bikes
