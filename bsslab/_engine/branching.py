"""Branch and bound, where the relaxation gains by opening stations in part.

The designs are divided into regions, by the number of stations or by one site being open or shut.
Each region has its own relaxation, and the least of their bounds is a bound on all. The region
with that least bound is always divided next, so the work may stop at any time. In a small problem
whose stations are settled, a region is divided by where one pair picks up.
"""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from bsslab._engine.bound.start import Region, Start
from bsslab._engine.bound.volume import WARM, Climb, Pace, Patience
from bsslab._engine.search.stations import Search, rounded
from bsslab._support.checks import Floats
from bsslab._support.running import out_of_time

AT_A_BRANCH = Patience(steps=120, stall=0.15)
AT_A_LEAF = Patience(steps=600, stall=0.02)
DECIDED = 0.03  # a site whose openness is this near 0 or 1 is not worth branching on
UNDECIDED_COUNT = 0.2  # a number of stations this far from a whole one is branched on first
GLIMPSES, GLIMPSE = 20, Patience(steps=10, stall=0.0)  # a leaf's routes are tried between these
RESTLESS = Pace(0.02, 0.1)  # steps long enough that those routes differ
FEW_ROWS = 400  # with more, settling one pair's station gains next to nothing
FIRST_REVIEW = 16  # divisions; progress is reviewed each time that their number has doubled
LEAST_PROGRESS = 0.05  # the share of what is left to prove that a doubling must prove
MEMORY = 2.5e8  # bytes of multipliers kept for waiting regions; the rest restart from the root's


class Node(NamedTuple):
    bound: float
    number: int  # breaks ties
    region: Region
    start: Start
    openness: Floats
    exhausted: bool  # it has had a patient climb, or lies within a region that has


class Tree:
    """The regions that cover all designs. `rival` is a known cost, or a search to improve."""

    def __init__(self, root: Climb, rival: Search | float) -> None:
        self.problem, self.rival = root.relaxed.problem, rival
        self.root = root.relaxed.centre()
        self.most_starts = MEMORY / max(sum(values.nbytes for values in self.root), 1)
        self.numbers, self.work = itertools.count(), 0
        self.nodes: list[Node] = []
        self._add(root, 0.0, exhausted=False)

    @property
    def cost(self) -> float:
        return self.rival.best.cost if isinstance(self.rival, Search) else self.rival

    @property
    def bound(self) -> float:
        return self.nodes[0].bound

    def grow(self, gap: float, budget: float, *, by_pairs: bool = False) -> float:
        """Work until the cost is proved within `gap`, progress stalls, or `work` is `budget`."""
        review, reviewed = FIRST_REVIEW, math.inf
        for divisions in itertools.count():
            unproved = self.cost * (1 - gap) - self.bound
            if unproved <= 0 or self.work >= budget or out_of_time():
                break
            if divisions == review:
                if unproved > (1 - LEAST_PROGRESS) * reviewed:
                    break
                review, reviewed = 2 * review, unproved
            if not self._divide_weakest(gap, by_pairs=by_pairs):
                break
        return self.bound

    def _divide_weakest(self, gap: float, *, by_pairs: bool) -> bool:
        """Work on the region with the least bound. Return whether there was anything to try."""
        node = self.nodes[0]
        parts = _by_stations(node.region, node.openness)
        if node.exhausted and not parts:
            parts = self._by_pair(node) if by_pairs else []
            if not parts:
                return False
        heapq.heappop(self.nodes)
        for region in parts:
            self._explore(node, region, gap)
        if not parts:
            self._exhaust(node, gap)
        return True

    def _explore(self, parent: Node, region: Region, gap: float) -> None:
        climb = Climb(self.problem, parent.start, region)
        climb.tighten(WARM, AT_A_BRANCH, self.cost * (1 - gap))
        if climb.bound < self.cost * (1 - gap):
            self._suggest(climb, if_new=not region.barred)
        self._add(climb, parent.bound, exhausted=bool(region.barred))

    def _exhaust(self, leaf: Node, gap: float) -> None:
        """Where the stations are settled, climb patiently, and try the relaxation's routes."""
        climb = Climb(self.problem, leaf.start, leaf.region)
        climb.tighten(WARM, AT_A_LEAF, self.cost * (1 - gap))
        for _ in range(GLIMPSES if isinstance(self.rival, Search) else 0):
            if climb.bound >= self.cost * (1 - gap) or out_of_time():
                break
            self._suggest(climb, if_new=False)
            climb.run(RESTLESS, GLIMPSE)
        self._add(climb, leaf.bound, exhausted=True)

    def _by_pair(self, node: Node) -> list[Region]:
        """Divide by whether the most evenly split of the large pairs picks up at one site."""
        rows, region = self.problem.rows, node.region
        if len(rows.trips) > FEW_ROWS or not len(node.start.pick_up):
            return []
        shares = Climb(self.problem, node.start, region).shares()
        weight = rows.trips * self.problem.probability[rows.scenario]
        split = np.minimum(shares, 1 - shares) * weight[:, None]
        for row, barred in region.barred:
            if barred.sum() > 1:  # its station is settled
                split[row] = 0
        if not split.any():
            return []
        row, site = divmod(int(split.argmax()), len(region.usable))
        here = np.arange(len(region.usable)) == site
        return [region.barring(row, here), region.barring(row, ~here)]

    def _suggest(self, climb: Climb, *, if_new: bool) -> None:
        if isinstance(self.rival, Search):
            opened = rounded(self.problem.instance, climb.relaxed.openness, 0.5)
            if not (if_new and opened.tobytes() in self.rival.tried):
                self.rival.consider(opened, climb.relaxed.lanes)

    def _add(self, climb: Climb, inherited: float, *, exhausted: bool) -> None:
        relaxed, bound = climb.relaxed, max(climb.bound, inherited)
        start = relaxed.centre() if len(self.nodes) < self.most_starts else self.root
        node = Node(bound, next(self.numbers), relaxed.region, start, relaxed.openness, exhausted)
        heapq.heappush(self.nodes, node)
        self.work += climb.work


def _by_stations(region: Region, openness: Floats) -> list[Region]:
    """Return parts that hold all of the region's designs, or none if it is not worth dividing."""
    count = openness.sum()
    undecided = np.minimum(openness, 1 - openness) * (region.usable & ~region.forced)
    if abs(count - round(count)) > UNDECIDED_COUNT and region.least < count < region.most:
        parts = [region._replace(most=math.floor(count)), region._replace(least=math.ceil(count))]
    elif undecided.max() > DECIDED:
        site = np.arange(len(openness)) == undecided.argmax()
        shut, opened = region.usable & ~site, region.forced | site
        parts = [region._replace(usable=shut), region._replace(forced=opened)]
    else:
        return []
    return [part for part in parts if not part.empty]
