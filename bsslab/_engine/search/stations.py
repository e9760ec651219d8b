"""The search over sets of stations: open one, close one, swap two, or relocate many."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_array

from bsslab._engine.network import Costs
from bsslab._engine.routing.router import AUCTIONED, FULL, SCREENING, Effort
from bsslab._engine.search.candidates import Candidate, Objective
from bsslab._engine.search.proposals import relocated, rounded
from bsslab._support.running import out_of_time, report
from bsslab._support.types import Flags, Floats, Indices
from bsslab.model.instance import Instance
from bsslab.model.solution import Improvement

Move = tuple[int, ...]  # the sites to flip
SWAPS = 3  # substitutes tried for each open station
FEW_STATIONS, RESTARTS = 3, 8  # up to so many, every closed site is a substitute
SLACK = 0.002  # a move that looks this much worse on the mean may still be better in full
GOOD_ENOUGH = 1e-4  # a proved gap at which the search ends
WIDE_GAP = 5e-3  # and one that is worth its whole budget
WORTH_REPEATING = 2e-4  # of the cost: a relocation that saves less is the last
FEW_ROWS = 150  # up to so many, a finalist's docks are also changed by one row's load
# Budgets are counted in rows routed.
SCREENING_BUDGET = 8e6  # for all station moves of one search
MOST_ROWS = 4e5  # for any one series of trials
# The best sets of stations are improved in stages: how many, and the budget for each.
STAGES = ((6, 15_000), (2, 60_000), (1, 120_000))


def substitutes(instance: Instance, costs: Costs) -> Indices:
    """Return, for each site, all sites by how well they could take over its walkers."""
    mean = instance.demand.mean
    walks = np.concatenate([costs.first, costs.last])
    trips = np.concatenate([mean.sum(axis=1), mean.sum(axis=0)])
    rank = np.concatenate([costs.by_first, costs.by_last]).argsort(axis=1)
    pull = trips[:, None] * 0.5**rank * (rank < 30)  # most for the nearest sites
    return (csr_array(pull.T) @ walks).argsort(axis=1)


class Search:
    """The sets of stations tried on some scenarios, and the best of them: the incumbent."""

    best: Candidate

    def __init__(
        self,
        full: Objective,
        similar: Indices,
        effort: float,
        rng: Generator | None = None,
    ) -> None:
        self.full, self.similar, self.effort = full, similar, effort
        self.instance, self.rng = full.instance, rng or np.random.default_rng(0)
        self.mean = Objective(full.instance, full.costs, full.scenarios.mean())
        self.station_limit, self.budget = full.instance.station_limit, SCREENING_BUDGET
        self.tried: dict[bytes, Candidate] = {}
        self.screened: dict[bytes, float] = {}  # costs on the mean scenario
        self.earlier: dict[bytes, float] = {}
        self.drift, self.gap = 0.0, GOOD_ENOUGH
        self.history: list[Improvement] = []

    @property
    def evaluations(self) -> int:
        return self.full.evaluations + self.mean.evaluations

    @property
    def target(self) -> float:
        """The bound that would prove the best cost good enough."""
        return self.best.cost * (1 - self.gap)

    def meets(self, bound: float) -> bool:
        return bound >= self.target

    def _times(self, budget: float, least: int, most: int) -> int:
        """Return how many passes over all rows fit in a budget."""
        wanted = max(round(self.effort * min(max(budget / self.full.size, least), most)), 1)
        return min(wanted, int(max(self.effort, 1) * max(MOST_ROWS, budget) / self.full.size))

    @property
    def can_screen(self) -> bool:
        """Whether the budget still allows a move at every site to be screened."""
        each = self.mean.size + self.instance.demand.mean.size / 4  # and the network's rankings
        needed = (self.mean.evaluations + len(self.instance.sites)) * each
        return needed <= self.effort * self.budget

    def _keep(self, candidate: Candidate) -> Candidate:
        self.tried[candidate.opened.tobytes()] = candidate
        if not self.history or candidate.cost < self.best.cost:
            self.best = candidate
            stations = self.instance._ids(candidate.opened)
            self.history.append(Improvement(self.evaluations, candidate.cost, stations))
        return candidate

    def start_from(self, opened: Flags, routes: Indices | None = None) -> Candidate:
        known = self.tried.get(opened.tobytes())
        return known or self.consider(opened, self.full.by_row(routes))

    def consider(
        self, opened: Flags, lanes: Indices, effort: Effort = FULL, docks: Floats | None = None
    ) -> Candidate:
        """Improve some routes by row, and keep what beats those known for the same stations."""
        found, known = self.full(opened, lanes, effort, docks), self.tried.get(opened.tobytes())
        return self._keep(found if known is None else self.full.better(known, found))

    def adopt(self, opened: Flags, docks: Floats | None) -> None:
        """Try a whole new design. Then move all stations to the sites that suit their riders."""
        lanes = self.best.lane if self.history else self.full.by_row(None)
        found = self.consider(opened, lanes, AUCTIONED, docks)
        used = self.instance.forced.copy()  # to share lanes, riders may have left some stations
        used[np.ravel(np.divmod(found.lane, len(used)))] = True
        if 2 <= used.sum() < opened.sum():
            self.consider(used, found.lane, SCREENING, found.docks)
        for _ in range(self._times(0, 6, 6)):
            before, sites = self.best, len(self.best.opened)
            site = relocated(self.instance, self.full.scenarios, self.full.plan(before))
            if np.array_equal(before.opened[site], before.opened) or out_of_time():
                break
            lanes = site[before.lane // sites] * sites + site[before.lane % sites]
            docks = before.docks
            if docks is not None:
                docks = np.minimum(docks[site], self.instance.max_docks)
            moved = self.consider(before.opened[site], lanes, AUCTIONED, docks)
            if moved.cost > (1 - WORTH_REPEATING) * before.cost:
                break

    def revise(self, opened: Flags, routes: Indices, effort: Effort) -> None:
        """Descend from a design that may well be right already.

        It is routed with the `effort` of an evaluation, so that the two costs can be compared.
        """
        start = self.consider(opened, self.full.by_row(routes), effort)
        if self.can_screen and (moves := self._promising(start, SWAPS, 0)):
            self.descend(self._keep(self.full(opened, start.lane)), moves=moves)

    def descend(
        self,
        start: Candidate | None = None,
        swaps: int = SWAPS,
        room: float = 0,
        moves: list[Move] | None = None,
    ) -> None:
        """Make station moves until none helps.

        Every move is screened on the mean scenario, and only a shortlist is evaluated in full.
        `room` lets in moves that look that much worse. `moves` is the first shortlist, if known.
        """
        current, before, shortlist = start or self.best, None, self._times(8_000, 4, 20)
        while current is not before and shortlist and (moves or self.can_screen):
            before, failures, moved = current, 0, set[int]()
            listed, moves = moves or self._promising(current, swaps, room), None
            for move in listed:
                if failures >= shortlist or out_of_time():
                    break
                opened = None if moved.intersection(move) else self._untried(current, move)
                if opened is None:
                    continue
                trial = self.consider(opened, current.lane)
                if trial.cost < current.cost:
                    current = trial
                    moved.update(move)
                else:
                    failures += 1

    def restart_if_few(self) -> None:
        """With two or three stations, a swap changes too much to find the best. So start anew."""
        for _ in range(RESTARTS if self.station_limit <= FEW_STATIONS else 0):
            if self.can_screen:
                anywhere = self.rng.random(len(self.best.opened))
                self.descend(self.start_from(rounded(self.instance, anywhere, 0)))

    def _promising(self, current: Candidate, swaps: int, room: float) -> list[Move]:
        mean, instance, ranked = self.mean, self.instance, []
        base = mean(current.opened, mean.by_row(self.full.by_pair(current)))
        self.screened[current.opened.tobytes()] = base.cost
        # The further the mean's cost is from the scenarios', the less its ranking is trusted.
        lane = instance.lane_price.mean()
        noise = min(SLACK * current.cost, instance.fixed_cost.mean() / 4 + lane)
        if not self.full.shared and self.full.size < mean.size * len(self.full.scenarios):
            noise += lane  # the mean pays in full for a lane that only a rare pair needs
        tolerance = noise + abs(current.cost - base.cost) + room
        for move in self._moves(base, swaps):
            if out_of_time():
                break
            opened = self._untried(current, move)
            if opened is None or self._hopeless(current.opened, opened, move, tolerance):
                continue
            self.screened[opened.tobytes()] = cost = mean(opened, base.lane, SCREENING).cost
            ranked.append((cost - base.cost, move))
        return [move for loss, move in sorted(ranked) if loss <= tolerance]

    def _hopeless(self, before: Flags, after: Flags, move: Move, tolerance: float) -> bool:
        """Return whether the move lost, on a similar mean, more than the drift could make up."""
        loss = self.earlier.get(after.tobytes(), math.nan) - self.earlier.get(
            before.tobytes(), math.nan
        )
        at_stake = loss + sum(self.instance.fixed_cost[s] for s in move)
        return loss > tolerance + 3 * self.drift * at_stake

    def learn(self, screened: dict[bytes, float], mean: Floats) -> None:
        """Take over another search's costs, which were for the demand `mean`."""
        change = np.abs(self.mean.scenarios.trips[0] - mean).sum()
        self.earlier, self.drift = screened, float(change / (mean.sum() or 1))

    def _moves(self, base: Candidate, swaps: int) -> Iterator[Move]:
        opened, free = base.opened, self.instance.usable & ~self.instance.forced
        closed, wanted = free & ~opened, []
        if opened.sum() == self.station_limit <= FEW_STATIONS:
            swaps = len(opened)
        elif opened.sum() == self.station_limit:
            # With no room for one more, the sites that would help most may replace any station.
            wanted = sorted(np.flatnonzero(closed).tolist(), key=partial(self._cost_with, base))
        for s in np.flatnonzero(free).tolist():
            yield (s,)
            if opened[s]:
                similar = self.similar[s][closed[self.similar[s]]][:swaps].tolist()
                yield from ((s, n) for n in dict.fromkeys(similar + wanted[:swaps]))

    def _cost_with(self, base: Candidate, site: int) -> float:
        opened = base.opened.copy()
        opened[site] = True
        return self.mean(opened, base.lane, SCREENING).cost

    def _untried(self, current: Candidate, move: Move) -> Flags | None:
        opened = current.opened.copy()
        for s in move:
            opened[s] = not opened[s]
        allowed = 2 <= np.count_nonzero(opened) <= self.station_limit
        return opened if allowed and opened.tobytes() not in self.tried else None

    def resize(self, start: Candidate | None = None, budget: float = 40_000) -> Candidate:
        by_rows = start is not None and self.full.size <= FEW_ROWS
        tries = self._times(budget, 8, 8 + (25 if by_rows else 10) * int(self.best.opened.sum()))
        return self._keep(self.full.resized(start or self.best, tries, by_rows=by_rows))

    def shake(
        self, bound: float = 0.0, start: Candidate | None = None, budget: float = 30_000
    ) -> Candidate:
        """Shake the routes, in portions short enough to stop between."""
        current, shakes = start or self.best, self._times(budget, 10, round(budget / 300))
        portion = min(max(10_000 // self.full.size, 1), 50)
        for done in range(0, shakes, portion):
            if self.meets(bound) or out_of_time():
                break
            current = self._keep(self.full.shaken(current, min(portion, shakes - done), self.rng))
        return current

    def intensify(self, bound: float, openness: Floats) -> None:
        """While the bound leaves room: restart from the relaxation, then improve the best sets."""
        restarts = self._times(20_000, 1, 8)
        for restart in range(restarts):
            if self.meets(bound) or out_of_time():
                return
            report("search", restart, restarts)
            level = self.rng.uniform(0.05, 0.95, len(openness)) if restart else 0.5
            opened = rounded(self.instance, openness, level)
            start = self.start_from(opened, self.full.by_pair(self.best))
            self.descend(start, 2 * SWAPS, room=self.best.cost - bound)
        for finalists, most in STAGES:
            room = self.best.cost - bound  # the less there is to gain, the less work it is worth
            budget = most * min(max(room / (WIDE_GAP * self.best.cost or 1), 0.1), 1)
            reach = self.best.cost + room
            for finalist in sorted(self.tried.values(), key=lambda found: found.cost)[:finalists]:
                if finalist.cost <= reach and not self.meets(bound):
                    self.shake(bound, self.resize(finalist, 10 * budget), budget)
