"""A local search over stations, lanes and routes, led by the Lagrangian relaxation."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from bsslab._engine.bound.start import Problem, Region, Start, free_start
from bsslab._engine.bound.volume import CLOSE_ENOUGH, COLD, WARM, Climb, Patience
from bsslab._engine.branching import Tree
from bsslab._engine.network import Network, network_of, with_docks
from bsslab._engine.search.costing import Costing
from bsslab._engine.search.operating import Operation
from bsslab._engine.search.routing import ROUGH, Care
from bsslab._engine.search.stations import GOOD_ENOUGH, Search, rounded, substitutes
from bsslab._support.checks import Flags, Indices
from bsslab._support.limits import MAX_MEMORY
from bsslab._support.running import out_of_time, report, time_share
from bsslab.model.design import Design, Plan, first_stage
from bsslab.model.instance import Instance
from bsslab.model.objective import expected_cost
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Answer, Bounder, SecondStage

ON_THE_MEAN = Patience(steps=250, stall=0.0)
QUICK = Patience(steps=200, stall=0.08)  # for one of many batches
PATIENT = Patience(steps=500, stall=0.01)  # for all listed scenarios at once
THOROUGH = Patience(steps=1500, stall=0.003)
ENOUGH_FOR_A_BATCH = 2e-4  # a gap too small to be worth knapsacks, which double the time
# Unasked, a solve branches only where the gap is wide, and briefly. Budgets are as `Climb.work`.
USUAL_GAP, USUAL_BUDGET = 0.002, 1.5e8
BUDGET_FOR_A_GAP = 3e9


class Guide(NamedTuple):
    """What solving for mean demand teaches about any sample of the same instance."""

    similar: Indices
    multipliers: Start
    opened: Flags
    routes: Indices  # by origin and destination
    screened: dict[bytes, float]
    evaluations: int
    care: Care = ROUGH  # that adapts those routes to a scenario


@dataclass(eq=False)
class TownEngine:
    """The `Engine` for instances whose routes can all be sorted."""

    instance: Instance
    effort: float = 1.0
    warm_start: Design | None = None
    guide: Guide | None = None

    @cached_property
    def network(self) -> Network:
        return network_of(self.instance)

    def prepare(self) -> None:
        if self.guide is None:
            guide = self._guide(self.instance.demand.mean_scenario())
            operation = Operation(self.instance, self.network, guide.opened, guide.routes)
            self.guide = guide._replace(care=operation.needed_care())

    def _guide(self, mean: Scenarios) -> Guide:
        instance, network = self.instance, self.network
        with time_share(0.4):
            climb = self._climb_on_mean(mean)
        similar = substitutes(instance, network)
        search = Search(Costing(instance, network, mean), similar, self.effort)
        for level in (0.5, 0.25, 0.75):
            search.start_from(rounded(instance, climb.relaxed.openness, level))
        search.descend()
        search.shake(climb.bound, budget=12_000)
        found = search.best.opened, search.full.by_pair(search.best), search.screened
        return Guide(similar, climb.by_pair(), *found, search.evaluations)

    def _climb_on_mean(self, mean: Scenarios) -> Climb:
        climb = self._climb(mean, free_start(self.instance, self.network))
        climb.run(COLD, ON_THE_MEAN)
        return climb

    def _climb(self, scenarios: Scenarios, usual: Start) -> Climb:
        problem = Problem(self.instance, self.network, scenarios, usual)
        return Climb(problem, problem.start(), Region.of(self.instance))

    def replicate(self, scenarios: Scenarios, rng: np.random.Generator) -> Answer:
        self.prepare()
        guide = self.guide
        assert guide is not None
        full = Costing(self.instance, self.network, scenarios)
        search = Search(full, guide.similar, self.effort, rng)
        search.learn(guide.screened, self.instance.demand.mean)
        if self.instance.formulation == "paper" and self.warm_start is None:
            search.revise(guide.opened, guide.routes, guide.care)  # only the stations will be kept
        else:
            self._descend(search, guide)
        return Answer(full.plan(search.best), status="time limit" if out_of_time() else "finished")

    def solve(
        self, scenarios: Scenarios, rng: np.random.Generator, gap: float | None = None
    ) -> Answer:
        instance, mean = self.instance, scenarios.mean()
        with time_share(0.6):
            guide = self._guide(mean)
        full = Costing(instance, self.network, scenarios)
        search = Search(full, guide.similar, self.effort, rng)
        search.learn(guide.screened, mean.trips[0])
        with time_share(0.6):
            self._descend(search, guide)
            bound, late = None, out_of_time()

        if self.bound_memory(len(scenarios.rows.trips)) <= MAX_MEMORY:
            report("bound", 0, 1)
            search.gap = GOOD_ENOUGH if gap is None else gap
            root = self._climb(scenarios, guide.multipliers)
            bound = self._prove(search, root, asked=gap is not None)
        history = pd.DataFrame(search.history)
        history["evaluations"] += guide.evaluations
        status = "time limit" if late or out_of_time() else "finished"
        if gap is not None and bound is not None and search.meets(bound):
            status = "optimal"
        return Answer(full.plan(search.best), bound, status, history)

    def _prove(self, search: Search, root: Climb, *, asked: bool) -> float:
        """Close the gap from both sides, and return the bound."""
        with time_share(0.6):
            root.tighten(WARM, QUICK if asked else THOROUGH, search.target)
        tree, openness = Tree(root, search), root.relaxed.openness
        if asked:
            budget = self.effort * BUDGET_FOR_A_GAP
            search.persist(tree.grow(search.gap, budget / 4), openness)
            return tree.grow(search.gap, budget, by_pairs=True)
        search.persist(root.bound, openness)
        return tree.grow(USUAL_GAP, self.effort * USUAL_BUDGET)

    def _descend(self, search: Search, guide: Guide) -> None:
        search.start_from(guide.opened, guide.routes)
        if self.warm_start is not None:
            wanted = self.instance._flags(self.warm_start.open_stations).astype(float)
            search.start_from(rounded(self.instance, wanted, 0.5), guide.routes)
        search.descend()
        search.resize()

    def plan(self, opened: Flags, scenarios: Scenarios) -> Plan:
        costing = Costing(self.instance, self.network, scenarios)
        return costing.plan(costing(opened, costing.spread(None)))

    def second_stage(self, design: Design) -> SecondStage:
        instance = self.instance
        opened, docks, lanes = first_stage(instance, design)
        if docks is not None:
            network = with_docks(instance, network_of(instance, lanes), docks)
        else:
            network = self.network
        mean = Costing(instance, network, instance.demand.mean_scenario())
        search = Search(mean, np.empty(0, int), self.effort)
        search.start_from(opened)
        if lanes is None:  # every scenario starts from these routes, so they are worth some care
            search.shake(budget=max(30_000, 40 * mean.size))
        operation = Operation(instance, network, opened, mean.by_pair(search.best), docks, lanes)
        return replace(operation, care=operation.needed_care())

    def bounder(self) -> Bounder:
        if self.guide is not None:
            return partial(self._quick_bound, self.guide.multipliers)
        mean = self.instance.demand.mean_scenario()
        return partial(self._quick_bound, self._climb_on_mean(mean).by_pair())

    def _quick_bound(self, usual: Start, scenarios: Scenarios, plan: Plan) -> float:
        listed = self.instance.demand.support
        only_one = listed is not None and len(scenarios) == np.count_nonzero(listed.probability)
        target = expected_cost(self.instance, scenarios, plan) * (1 - CLOSE_ENOUGH)
        climb = self._climb(scenarios, usual)
        if only_one:
            return climb.tighten(WARM, PATIENT, target)
        return climb.tighten(WARM, QUICK, target, ENOUGH_FOR_A_BATCH)

    def bound(self, scenarios: Scenarios, plan: Plan) -> float:
        cost = expected_cost(self.instance, scenarios, plan)
        with time_share(0.5):
            usual = self._climb_on_mean(scenarios.mean()).by_pair()
        root = self._climb(scenarios, usual)
        root.tighten(WARM, THOROUGH, cost * (1 - CLOSE_ENOUGH))
        return Tree(root, cost).grow(USUAL_GAP, self.effort * USUAL_BUDGET)

    def bound_memory(self, rows: float) -> float:
        return rows * (24.0 * len(self.instance.sites) + 300)
