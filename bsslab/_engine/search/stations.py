"""The search over sets of stations: open one, shut one, or exchange one for another."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bsslab._engine.network import Network
from bsslab._engine.search.costing import Candidate, Costing
from bsslab._engine.search.routing import HASTY, Care
from bsslab._support.checks import Flags, Floats, Indices
from bsslab._support.running import out_of_time, report
from bsslab.model.instance import Instance

Move = tuple[int, ...]  # the sites to flip
SWAPS = 3  # substitutes tried for each open station
SLACK = 0.002  # a move that looks this much worse on the mean may still be better in full
GOOD_ENOUGH = 1e-4  # a proved gap at which the search ends
WIDE_GAP = 5e-3  # and one that is worth its whole budget


class Heat(NamedTuple):
    finalists: int
    budget: int  # rows routed, for each of them


# The best sets of stations are polished in heats: a little for several, then more for fewer.
HEATS = (Heat(6, 15_000), Heat(2, 60_000), Heat(1, 120_000))


def substitutes(instance: Instance, network: Network) -> Indices:
    """Return, for each site, all sites by how well they could take over its walkers."""
    mean = instance.demand.mean
    walks = np.concatenate([network.first, network.last])
    trips = np.concatenate([mean.sum(axis=1), mean.sum(axis=0)])
    rank = walks.argsort(axis=1).argsort(axis=1)  # a zone counts most for its nearest sites
    pull = trips[:, None] * 0.5 ** np.minimum(rank, 200)
    return np.einsum("zs,zn->sn", pull, walks).argsort(axis=1)


def rounded(instance: Instance, openness: Floats, level: float | Floats) -> Flags:
    """Open the sites whose openness is above `level`, as far as status and `max_stations` allow."""
    wanted = ((openness > level) & instance.usable) | instance.forced
    order = np.lexsort(
        (instance.fixed_cost, -openness, ~wanted, ~instance.forced, ~instance.usable)
    )
    opened = np.zeros(len(wanted), dtype=bool)
    opened[order[: min(max(wanted.sum(), 2), instance.station_limit)]] = True
    return opened


class Search:
    """The sets of stations tried on some scenarios, and the best of them."""

    best: Candidate

    def __init__(
        self,
        full: Costing,
        similar: Indices,
        effort: float,
        rng: np.random.Generator | None = None,
    ) -> None:
        self.full, self.similar, self.effort = full, similar, effort
        self.instance, self.rng = full.instance, rng or np.random.default_rng(0)
        self.mean = Costing(full.instance, full.network, full.scenarios.mean())
        self.station_limit = full.instance.station_limit
        self.tried: dict[bytes, Candidate] = {}
        self.screened: dict[bytes, float] = {}  # costs on the mean scenario
        self.earlier: dict[bytes, float] = {}
        self.drift, self.gap = 0.0, GOOD_ENOUGH
        self.history: list[dict[str, Any]] = []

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
        """Return how many passes over all rows fit in a budget of rows."""
        return max(round(self.effort * min(max(budget / self.full.size, least), most)), 1)

    def _keep(self, candidate: Candidate) -> Candidate:
        self.tried[candidate.opened.tobytes()] = candidate
        if not self.history or candidate.cost < self.best.cost:
            self.best = candidate
            stations = self.instance._ids(candidate.opened)
            step = {"evaluations": self.evaluations, "best": candidate.cost}
            self.history.append(step | {"open_stations": stations})
        return candidate

    def start_from(self, opened: Flags, routes: Indices | None = None) -> Candidate:
        known = self.tried.get(opened.tobytes())
        return known or self._keep(self.full(opened, self.full.spread(routes)))

    def consider(self, opened: Flags, lanes: Indices) -> Candidate:
        """Improve some routes by row, and keep what beats those known for the same stations."""
        found, known = self.full(opened, lanes), self.tried.get(opened.tobytes())
        return self._keep(found if known is None else self.full.merged(known, found))

    def revise(self, opened: Flags, routes: Indices, care: Care) -> None:
        """Descend from a design that may well be right already.

        It is routed with the `care` of an evaluation, so that the two costs can be compared.
        """
        start = self._keep(self.full(opened, self.full.spread(routes), care))
        if moves := self._promising(start, SWAPS, 0):
            self.descend(self._keep(self.full(opened, start.lane)), moves=moves)

    def descend(
        self,
        start: Candidate | None = None,
        swaps: int = SWAPS,
        room: float = 0,
        moves: list[Move] | None = None,
    ) -> None:
        """Make station moves until none helps.

        Every move is screened on the mean scenario, and only a shortlist is costed in full.
        `room` lets in moves that look that much worse. `moves` is the first shortlist, if known.
        """
        current, before, shortlist = start or self.best, None, self._times(8_000, 4, 20)
        while current is not before:
            before, failures, moved = current, 0, set[int]()
            listed, moves = moves or self._promising(current, swaps, room), None
            for move in listed:
                if failures >= shortlist or out_of_time():
                    break
                opened = None if moved.intersection(move) else self._untried(current, move)
                if opened is None:
                    continue
                trial = self._keep(self.full(opened, current.lane))
                if trial.cost < current.cost:
                    current = trial
                    moved.update(move)
                else:
                    failures += 1

    def _promising(self, current: Candidate, swaps: int, room: float) -> list[Move]:
        mean, instance, ranked = self.mean, self.instance, []
        base = mean(current.opened, mean.spread(self.full.by_pair(current)))
        self.screened[current.opened.tobytes()] = base.cost
        # The further the mean's cost is from the scenarios', the less its verdict is trusted.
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
            self.screened[opened.tobytes()] = cost = mean(opened, base.lane, HASTY).cost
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
        shut = free & ~opened
        # With no room for one more, the sites that would help most may replace any station.
        wanted = []
        if opened.sum() == self.station_limit:
            wanted = sorted(np.flatnonzero(shut).tolist(), key=partial(self._cost_with, base))
        for s in np.flatnonzero(free).tolist():
            yield (s,)
            if opened[s]:
                similar = self.similar[s][shut[self.similar[s]]][:swaps].tolist()
                yield from ((s, n) for n in dict.fromkeys(similar + wanted[:swaps]))

    def _cost_with(self, base: Candidate, site: int) -> float:
        opened = base.opened.copy()
        opened[site] = True
        return self.mean(opened, base.lane, HASTY).cost

    def _untried(self, current: Candidate, move: Move) -> Flags | None:
        opened = current.opened.copy()
        for s in move:
            opened[s] = not opened[s]
        allowed = 2 <= np.count_nonzero(opened) <= self.station_limit
        return opened if allowed and opened.tobytes() not in self.tried else None

    def resize(self, start: Candidate | None = None, budget: float = 40_000) -> Candidate:
        tries = self._times(budget, 8, 8 + 10 * int(self.best.opened.sum()))
        return self._keep(self.full.resized(start or self.best, tries))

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

    def persist(self, bound: float, openness: Floats) -> None:
        """While the bound leaves room: restart from the relaxation, then polish the finalists."""
        restarts = self._times(20_000, 1, 8)
        for restart in range(restarts):
            if self.meets(bound) or out_of_time():
                return
            report("search", restart, restarts)
            level = self.rng.uniform(0.05, 0.95, len(openness)) if restart else 0.5
            opened = rounded(self.instance, openness, level)
            start = self.start_from(opened, self.full.by_pair(self.best))
            self.descend(start, 2 * SWAPS, room=self.best.cost - bound)
        for heat in HEATS:
            room = self.best.cost - bound  # the less there is to gain, the less work it is worth
            budget = heat.budget * min(max(room / (WIDE_GAP * self.best.cost or 1), 0.1), 1)
            reach = self.best.cost + room
            for finalist in sorted(self.tried.values(), key=lambda rival: rival.cost)[
                : heat.finalists
            ]:
                if finalist.cost <= reach and not self.meets(bound):
                    self.shake(bound, self.resize(finalist, 10 * budget), budget)
