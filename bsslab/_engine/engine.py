"""The pipeline: relax, round, search locally, and bound. `docs/engine.md` describes it."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from bsslab._engine.bounds import Relaxations
from bsslab._engine.routing.recourse import CONVERGED, MOST_SERIES, SHAKE_ROWS, Recourse
from bsslab._engine.routing.router import ADAPTING, AUCTIONED, MANY_PAIRS, Effort, Router
from bsslab._engine.routing.state import UNROUTED
from bsslab._engine.rows import plan_of
from bsslab._engine.search.candidates import Objective
from bsslab._engine.search.proposals import greedy, rounded
from bsslab._engine.search.stations import GOOD_ENOUGH, Search, substitutes
from bsslab._engine.sparse.ascent import Convergence
from bsslab._engine.sparse.lanes import bound_with_lanes
from bsslab._engine.strong.branching import Tree
from bsslab._engine.strong.start import Centre
from bsslab._engine.strong.volume import CLOSE_ENOUGH, StopRule, VolumeAscent
from bsslab._support.running import out_of_time, report, time_share
from bsslab._support.types import Flags, Indices
from bsslab.model.design import Design, FirstStage, Plan, first_stage
from bsslab.model.instance import Instance
from bsslab.model.objective import expected_cost
from bsslab.model.reduction import distinct
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Answer, Bounder, SecondStage

QUICK = StopRule(steps=200, stall=0.08)  # for one of many batches
PATIENT = StopRule(steps=500, stall=0.01)  # for all listed scenarios at once
FOR_A_DESIGN = Convergence(gain=0.02, shortest=0.06)
WITH_LANES = Convergence(gain=0.005, shortest=0.06)
THOROUGH = StopRule(steps=1500, stall=0.003)
ENOUGH_FOR_A_BATCH = 2e-4  # a gap too small to be worth knapsacks, which double the time
ENOUGH_IF_LARGE = 0.012  # a gap from the sparse bound that is not worth the strong one's time
# By default, a solve branches only where the gap is wide, and briefly. Budgets are as `work`.
USUAL_GAP, USUAL_BUDGET = 0.002, 1.5e8
BUDGET_FOR_A_GAP = 3e9
REPLICATION_BUDGET = 1.5e6  # rows routed in screening station moves


class MeanSolution(NamedTuple):
    """The solution for mean demand, from which the search on any sample starts."""

    similar: Indices
    multipliers: Centre | None  # if it came from the strong relaxation
    opened: Flags
    routes: Indices  # by origin and destination
    screened: dict[bytes, float]
    evaluations: int
    effort: Effort = ADAPTING  # that adapts those routes to a scenario


@dataclass(eq=False)
class Engine:
    """The search and the bound for one instance. Making one is free, and it can be pickled.

    Threads share it, and its answers do not depend on what it was asked before. Time limits and
    cancelling come from `_support/running.py`.
    """

    instance: Instance
    effort: float = 1.0
    warm_start: Design | None = None
    on_mean: MeanSolution | None = None

    @cached_property
    def relaxations(self) -> Relaxations:
        return Relaxations(self.instance)

    def prepare(self) -> MeanSolution:
        """Do the work that all of the instance's samples share, once."""
        if self.on_mean is None:
            found = self._solve_mean(self.instance.demand.mean_scenario())
            if self.instance.formulation == "paper" and not self._pairs_vary:
                router = Router(self.relaxations.costs, found.opened)
                recourse = Recourse(self.instance, router, FirstStage(found.opened), found.routes)
                found = found._replace(effort=recourse.needed_effort())
            self.on_mean = found
        return self.on_mean

    @property
    def _pairs_vary(self) -> bool:
        """Whether scenarios have so few of the many pairs that the mean's routes are no help."""
        demand = self.instance.demand
        return int(np.count_nonzero(demand.mean)) > max(MANY_PAIRS, 2 * demand.pairs_per_scenario)

    def _objective(self, scenarios: Scenarios) -> Objective:
        return Objective(self.instance, self.relaxations.costs, scenarios)

    def _solve_mean(self, mean: Scenarios) -> MeanSolution:
        instance, relaxations = self.instance, self.relaxations
        report("mean demand", 0, 1)
        similar = substitutes(instance, relaxations.costs)
        search, multipliers, bound = Search(self._objective(mean), similar, self.effort), None, 0.0
        if relaxations.sparse_first(search.full.size):
            self._relax_and_round(search, greedy(instance, relaxations.costs, mean))
        else:
            with time_share(0.4):
                multipliers, ascent = relaxations.strong_on_mean(mean)
            bound = ascent.bound
            for level in (0.5, 0.25, 0.75):
                search.start_from(rounded(instance, ascent.relaxed.openness, level))
        search.descend()
        search.restart_if_few()
        for _ in range(0 if self._pairs_vary else MOST_SERIES):
            before = search.best.cost
            if search.shake(bound, budget=SHAKE_ROWS).cost > (1 - CONVERGED) * before:
                break
        found = search.best.opened, search.full.by_pair(search.best), search.screened
        return MeanSolution(similar, multipliers, *found, search.evaluations)

    def _relax_and_round(self, search: Search, opened: Flags) -> None:
        """Change many stations and docks at once, as the sparse relaxation suggests."""
        full = search.full
        ascent = self.relaxations.sparse(full.scenarios, opened)
        with time_share(0.6):
            ascent.converge(FOR_A_DESIGN)
            if full.costs.priced_lanes and len(full.rows.block_probability) == 1:
                bound_with_lanes(ascent, WITH_LANES)
        search.adopt(*ascent.design())

    def replicate(self, scenarios: Scenarios, rng: Generator) -> Answer:
        """Choose both stages for one of many samples, quickly and with no bound."""
        on_mean = self.prepare()
        sample, row = (
            distinct(scenarios) if self.instance.demand.support else (scenarios, slice(None))
        )
        search = Search(self._objective(sample), on_mean.similar, self.effort, rng)
        search.learn(on_mean.screened, self.instance.demand.mean)
        is_small = not self.relaxations.sparse_first(search.full.size)
        search.budget = REPLICATION_BUDGET if is_small else REPLICATION_BUDGET / 2.5
        if self.instance.formulation == "paper" and self.warm_start is None and is_small:
            search.revise(on_mean.opened, on_mean.routes, on_mean.effort)  # only stations are kept
        else:
            self._improve(search, on_mean)
        plan = plan_of(
            self.instance, scenarios, FirstStage(search.best.opened), search.best.lane[row]
        )
        return Answer(plan, status=_status())

    def _improve(self, search: Search, on_mean: MeanSolution) -> None:
        full, opened = search.full, on_mean.opened
        relaxes = self.relaxations.sparse_first(full.size)
        if self.warm_start is not None:
            wanted = self.instance._flags(self.warm_start.open_stations).astype(float)
            search.start_from(rounded(self.instance, wanted), on_mean.routes)
        if search.can_screen or not relaxes:
            search.start_from(opened, on_mean.routes)
            search.descend()
            opened = search.best.opened
        if relaxes:
            self._relax_and_round(search, opened)
        search.resize()

    def solve(self, scenarios: Scenarios, rng: Generator, gap: float | None = None) -> Answer:
        """Choose both stages well, with a bound. Given a `gap`, branch to prove that much."""
        relaxations, mean = self.relaxations, scenarios.mean()
        with time_share(0.6):
            on_mean = self._solve_mean(mean)
        report("search", 0, 1)
        search = Search(self._objective(scenarios), on_mean.similar, self.effort, rng)
        search.learn(on_mean.screened, mean.trips[0])
        with time_share(0.6):
            self._improve(search, on_mean)
            late = out_of_time()

        report("bound", 0, 1)
        search.gap = GOOD_ENOUGH if gap is None else gap
        if relaxations.sparse_first(search.full.size):
            target = (1 - (ENOUGH_IF_LARGE if gap is None else gap)) * search.best.cost
            with time_share(0.6):
                bound, ascent, root = relaxations.large_bound(scenarios, search.best.opened, target)
            openness = ascent.openness
            search.adopt(*ascent.design())
            search.intensify(bound, openness)
            if root and gap is not None:
                bound = max(bound, self._prove(search, root, asked=True))
        else:
            root = relaxations.strong(scenarios, on_mean.multipliers)
            bound = self._prove(search, root, asked=gap is not None)
        history = pd.DataFrame(search.history)
        history["evaluations"] += on_mean.evaluations
        status = "time limit" if late else _status()
        if gap is not None and search.meets(bound):
            status = "optimal"
        return Answer(search.full.plan(search.best), bound, status, history)

    def _prove(self, search: Search, root: VolumeAscent, *, asked: bool) -> float:
        """Close the gap from both sides, and return the bound."""
        with time_share(0.6):
            root.tighten(QUICK if asked else THOROUGH, search.target)
        tree, openness = Tree(root, search), root.relaxed.openness
        if asked:
            budget = self.effort * BUDGET_FOR_A_GAP
            search.intensify(tree.grow(search.gap, budget / 4), openness)
            return tree.grow(search.gap, budget, by_pairs=True)
        search.intensify(root.bound, openness)
        return tree.grow(USUAL_GAP, self.effort * USUAL_BUDGET)

    def plan(self, opened: Flags, scenarios: Scenarios) -> Plan:
        """Choose lanes, docks and routes for given stations, fast enough for a student's search."""
        objective = self._objective(scenarios)
        return objective.plan(objective(opened, objective.by_row(None), Effort(auctioned=True)))

    def second_stage(self, design: Design) -> SecondStage:
        """Fix a design that has every part which the formulation fixes."""
        instance, fixed = self.instance, first_stage(self.instance, design)
        costs = self.relaxations.costs
        if fixed.lanes is not None:  # only those exist, and they are already paid for
            ride = np.where(fixed.lanes.ravel(), costs.ride, np.inf)
            costs = costs._replace(ride=ride, priced_lanes=False)
        unrouted = np.broadcast_to(UNROUTED, instance.demand.mean.shape)
        recourse = Recourse(instance, Router(costs, fixed.opened), fixed, unrouted, AUCTIONED)
        return recourse if self._pairs_vary else recourse.tuned(self.effort)

    def bounder(self) -> Bounder:
        """Return a quick bound for many samples of the instance, with the shared work done."""
        mean = self.instance.demand.mean_scenario()
        usual = self.on_mean.multipliers if self.on_mean else None
        if not usual and not self.relaxations.sparse_first(mean.row_count):
            usual = self.relaxations.strong_on_mean(mean)[0]
        return partial(self.bound, usual=usual, quick=True)

    def bound(
        self, scenarios: Scenarios, plan: Plan, usual: Centre | None = None, *, quick: bool = False
    ) -> float:
        """Return a lower bound for any scenarios. The cost of `plan` is its target."""
        relaxations, rows = self.relaxations, scenarios.row_count
        cost = expected_cost(self.instance, scenarios, plan)
        target, listed = cost * (1 - CLOSE_ENOUGH), self.instance.demand.support
        if relaxations.sparse_first(rows):
            return relaxations.large_bound(scenarios, plan.open, (1 - ENOUGH_IF_LARGE) * cost)[0]
        root = relaxations.strong(scenarios, usual)
        if not quick:
            root.tighten(THOROUGH, target)
            return Tree(root, cost).grow(USUAL_GAP, self.effort * USUAL_BUDGET)
        if listed is not None and len(scenarios) == np.count_nonzero(listed.probability):
            return root.tighten(PATIENT, target)
        return root.tighten(QUICK, target, ENOUGH_FOR_A_BATCH)


def _status() -> str:
    return "time limit" if out_of_time() else "finished"
