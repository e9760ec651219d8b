"""Branch and bound, where the relaxation gains by opening stations in part.

The designs are divided among nodes, by the number of stations or by one site being open or closed.
Each node has its own relaxation, and the least of their bounds is a bound on all. The node with
that least bound is always divided next, so the work may stop at any time. In a small problem
whose stations are settled, a node is divided by where one pair picks up.
"""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from bsslab._engine.search.proposals import rounded
from bsslab._engine.search.stations import Search
from bsslab._engine.strong.start import Branch, Centre
from bsslab._engine.strong.volume import StepRule, StopRule, VolumeAscent
from bsslab._support.running import out_of_time
from bsslab._support.types import Floats

AT_A_BRANCH = StopRule(steps=120, stall=0.15)
AT_A_LEAF = StopRule(steps=600, stall=0.02)
DECIDED = 0.03  # a site whose openness is this near 0 or 1 is not worth branching on
UNDECIDED_COUNT = 0.2  # a number of stations this far from a whole one is branched on first
SAMPLES, BETWEEN_SAMPLES = 20, StopRule(steps=10, stall=0.0)  # a leaf's routes are tried so often
LONG_STEPS = StepRule(0.02, 0.1)  # steps long enough that those routes differ
FEW_ROWS = 400  # with more, settling one pair's station gains next to nothing
FIRST_REVIEW = 16  # divisions; progress is reviewed each time that their number has doubled
LEAST_PROGRESS = 0.05  # the share of what is left to prove that a doubling must prove
MEMORY = 2.5e8  # bytes of multipliers kept for waiting nodes; the rest restart from the root's


class Node(NamedTuple):
    bound: float
    work: int  # done before it, which breaks ties
    branch: Branch
    start: Centre
    openness: Floats
    exhausted: bool  # it has had a long ascent, or lies below a node that has


class Tree:
    """The nodes that cover all designs. `incumbent` is a known cost, or a search to improve."""

    def __init__(self, root: VolumeAscent, incumbent: Search | float) -> None:
        self.problem, self.incumbent = root.relaxed.problem, incumbent
        self.root = root.relaxed.centre()
        self.most_starts = MEMORY / max(sum(values.nbytes for values in self.root), 1)
        self.work = 0
        self.nodes: list[Node] = []
        self._add(root, 0.0, exhausted=False)

    @property
    def target(self) -> float:
        """The bound that would prove the incumbent within the gap."""
        cost = self.incumbent.best.cost if isinstance(self.incumbent, Search) else self.incumbent
        return cost * (1 - self.gap)

    def grow(self, gap: float, budget: float, *, by_pairs: bool = False) -> float:
        """Work until the cost is proved within `gap`, progress stalls, or `work` is `budget`."""
        self.gap, review, reviewed = gap, FIRST_REVIEW, math.inf
        for divisions in itertools.count():
            unproved = self.target - self.nodes[0].bound
            if unproved <= 0 or self.work >= budget or out_of_time():
                break
            if divisions == review:
                if unproved > (1 - LEAST_PROGRESS) * reviewed:
                    break
                review, reviewed = 2 * review, unproved
            if not self._divide_weakest(by_pairs):
                break
        return self.nodes[0].bound

    def _divide_weakest(self, by_pairs: bool) -> bool:
        """Work on the node with the least bound. Return whether there was anything to try."""
        node = self.nodes[0]
        parts = _by_stations(node.branch, node.openness)
        if node.exhausted and not parts:
            parts = self._by_pair(node) if by_pairs else []
            if not parts:
                return False
        heapq.heappop(self.nodes)
        for branch in parts:
            self._explore(node, branch)
        if not parts:
            self._exhaust(node)
        return True

    def _explore(self, parent: Node, branch: Branch) -> None:
        ascent = VolumeAscent(self.problem, parent.start, branch)
        ascent.tighten(AT_A_BRANCH, self.target)
        if ascent.bound < self.target:
            self._suggest(ascent, if_new=not branch.barred)
        self._add(ascent, parent.bound, exhausted=bool(branch.barred))

    def _exhaust(self, leaf: Node) -> None:
        """Where the stations are settled, ascend for longer, and try the relaxation's routes."""
        ascent = VolumeAscent(self.problem, leaf.start, leaf.branch)
        ascent.tighten(AT_A_LEAF, self.target)
        for _ in range(SAMPLES if isinstance(self.incumbent, Search) else 0):
            if ascent.bound >= self.target or out_of_time():
                break
            self._suggest(ascent, if_new=False)
            ascent.run(LONG_STEPS, BETWEEN_SAMPLES)
        self._add(ascent, leaf.bound, exhausted=True)

    def _by_pair(self, node: Node) -> list[Branch]:
        """Divide by whether the most evenly split of the large pairs picks up at one site."""
        rows, branch = self.problem.rows, node.branch
        if len(rows.trips) > FEW_ROWS or not len(node.start.pick_up):
            return []
        shares = VolumeAscent(self.problem, node.start, branch).shares()
        weight = rows.trips * self.problem.probability[rows.scenario]
        split = np.minimum(shares, 1 - shares) * weight[:, None]
        for row, barred in branch.barred:
            if barred.sum() > 1:  # its station is settled
                split[row] = 0
        if not split.any():
            return []
        row, site = divmod(int(split.argmax()), len(branch.usable))
        here = np.arange(len(branch.usable)) == site
        return [branch._replace(barred=(*branch.barred, (row, sites))) for sites in (here, ~here)]

    def _suggest(self, ascent: VolumeAscent, *, if_new: bool) -> None:
        if isinstance(self.incumbent, Search):
            opened = rounded(self.problem.instance, ascent.relaxed.openness)
            if not (if_new and opened.tobytes() in self.incumbent.tried):
                self.incumbent.consider(opened, ascent.relaxed.lanes)

    def _add(self, ascent: VolumeAscent, inherited: float, *, exhausted: bool) -> None:
        relaxed, bound = ascent.relaxed, max(ascent.bound, inherited)
        start = relaxed.centre() if len(self.nodes) < self.most_starts else self.root
        node = Node(bound, self.work, relaxed.branch, start, relaxed.openness, exhausted)
        heapq.heappush(self.nodes, node)
        self.work += ascent.work + 1


def _by_stations(branch: Branch, openness: Floats) -> list[Branch]:
    """Return parts that hold all of the branch's designs, or none if it is not worth dividing."""
    count = openness.sum()
    undecided = np.minimum(openness, 1 - openness) * (branch.usable & ~branch.forced)
    if abs(count - round(count)) > UNDECIDED_COUNT and branch.least < count < branch.most:
        parts = [branch._replace(most=math.floor(count)), branch._replace(least=math.ceil(count))]
    elif undecided.max() > DECIDED:
        site = np.arange(len(openness)) == undecided.argmax()
        others, opened = branch.usable & ~site, branch.forced | site
        parts = [branch._replace(usable=others), branch._replace(forced=opened)]
    else:
        return []
    return [part for part in parts if not part.empty]
