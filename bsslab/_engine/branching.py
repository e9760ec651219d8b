"""Branch and bound on stations, where the relaxation gains by opening them in part.

The designs are divided into regions, by the number of stations or by one site being open or shut.
Each region has its own relaxation, and the least of their bounds is a bound on all. The region
with that least bound is always divided next, so the work may stop at any time.
"""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from bsslab._engine.bound.start import Region, Start
from bsslab._engine.bound.volume import WARM, Climb, Pace, Patience
from bsslab._engine.search.stations import Search, rounded
from bsslab.support.checks import Floats
from bsslab.support.progress import Watch

AT_A_BRANCH = Patience(steps=120, stall=0.15)
AT_A_LEAF = Patience(steps=600, stall=0.02)
DECIDED = 0.03  # a site whose openness is this near 0 or 1 is not worth branching on
UNDECIDED_COUNT = 0.2  # a number of stations this far from a whole one is branched on first
GLIMPSES, GLIMPSE = 20, Patience(steps=10, stall=0.0)  # a leaf's routes are tried between these
RESTLESS = Pace(0.02, 0.1)  # steps long enough that those routes differ
MEMORY = 2.5e8  # bytes of multipliers kept for waiting regions; the rest restart from the root's


class Node(NamedTuple):
    bound: float
    number: int  # breaks ties
    region: Region
    start: Start
    openness: Floats
    spent: bool  # a leaf, for which all has been tried


class Tree:
    """The regions that cover all designs. `rival` is a known cost, or a search to improve."""

    def __init__(self, root: Climb, watch: Watch, rival: Search | float) -> None:
        self.problem, self.watch, self.rival = root.relaxed.problem, watch, rival
        self.root = root.relaxed.centre()
        self.most_starts = MEMORY / sum(values.nbytes for values in self.root)
        self.numbers, self.work = itertools.count(), 0
        self.nodes: list[Node] = []
        self._add(root, 0.0)

    @property
    def cost(self) -> float:
        return self.rival.best.cost if isinstance(self.rival, Search) else self.rival

    def grow(self, gap: float, budget: float) -> float:
        """Work until the cost is proved within `gap`, or `work` is `budget`. Return the bound."""
        while self.nodes[0].bound < self.cost * (1 - gap):
            if self.nodes[0].spent or self.work >= budget or self.watch.expired():
                break
            node = heapq.heappop(self.nodes)
            if parts := _divided(node.region, node.openness):
                for region in parts:
                    self._explore(node, region, gap)
            else:
                self._exhaust(node, gap)
        return self.nodes[0].bound

    def _explore(self, parent: Node, region: Region, gap: float) -> None:
        climb = Climb(self.problem, parent.start, region, self.watch)
        climb.tighten(WARM, AT_A_BRANCH, self.cost * (1 - gap))
        if climb.bound < self.cost * (1 - gap):
            self._suggest(climb, if_new=True)
        self._add(climb, parent.bound)

    def _exhaust(self, leaf: Node, gap: float) -> None:
        """Where the stations are settled, climb patiently, and try the relaxation's routes."""
        climb = Climb(self.problem, leaf.start, leaf.region, self.watch)
        climb.tighten(WARM, AT_A_LEAF, self.cost * (1 - gap))
        for _ in range(GLIMPSES if isinstance(self.rival, Search) else 0):
            if climb.bound >= self.cost * (1 - gap) or self.watch.expired():
                break
            self._suggest(climb, if_new=False)
            climb.run(RESTLESS, GLIMPSE)
        self._add(climb, leaf.bound, spent=not _divided(leaf.region, climb.relaxed.openness))

    def _suggest(self, climb: Climb, *, if_new: bool) -> None:
        if isinstance(self.rival, Search):
            opened = rounded(self.problem.instance, climb.relaxed.openness, 0.5)
            if not (if_new and opened.tobytes() in self.rival.tried):
                self.rival.consider(opened, climb.relaxed.lanes)

    def _add(self, climb: Climb, inherited: float, *, spent: bool = False) -> None:
        relaxed, bound = climb.relaxed, max(climb.bound, inherited)
        start = relaxed.centre() if len(self.nodes) < self.most_starts else self.root
        node = Node(bound, next(self.numbers), relaxed.region, start, relaxed.openness, spent)
        heapq.heappush(self.nodes, node)
        self.work += climb.work


def _divided(region: Region, openness: Floats) -> list[Region]:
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
