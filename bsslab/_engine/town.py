"""A local search over stations, lanes and routes, led by the Lagrangian relaxation."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from bsslab._engine.bound.lagrangian import Lagrangian, mean_prices
from bsslab._engine.bound.relaxation import Multipliers
from bsslab._engine.network import Network, network_of, rows_of, with_docks
from bsslab._engine.search.costing import Costing, plan_of
from bsslab._engine.search.routing import route
from bsslab._engine.search.stations import GOOD_ENOUGH, ROUGH, Search, rounded, substitutes
from bsslab.model.design import Design, Plan, built_docks, built_lanes, open_sites
from bsslab.model.instance import Instance
from bsslab.model.objective import expected_cost
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Answer, Bounder, SecondStage
from bsslab.support.checks import Flags, Floats, Indices
from bsslab.support.limits import MAX_MEMORY
from bsslab.support.progress import Watch
from bsslab.support.running import current_watch


class Guide(NamedTuple):
    """What solving for mean demand teaches about any sample of the same instance."""

    similar: Indices
    prices: Multipliers
    opened: Flags
    routes: Indices  # by origin and destination
    screened: dict[bytes, float]
    evaluations: int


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
        self.guide = self.guide or self._guide(
            self.instance.demand.mean_scenario(), current_watch()
        )

    def _guide(self, mean: Scenarios, watch: Watch) -> Guide:
        instance, network = self.instance, self.network
        relaxed, similar = Lagrangian(instance, network, mean), substitutes(instance, network)
        bound = relaxed.climb(watch.share(0.4), steps=250)
        search = Search(Costing(instance, network, mean), similar, self.effort, watch)
        for level in (0.5, 0.25, 0.75):
            search.start_from(rounded(instance, relaxed.opened, level))
        search.descend()
        search.shake(bound, budget=12_000)
        found = search.best.opened, search.full.by_pair(search.best), search.screened
        return Guide(similar, relaxed.by_pair(), *found, search.evaluations)

    def replicate(self, scenarios: Scenarios, rng: np.random.Generator) -> Answer:
        self.prepare()
        guide, watch = self.guide, current_watch()
        assert guide is not None
        full = Costing(self.instance, self.network, scenarios)
        search = Search(full, guide.similar, self.effort, watch, rng)
        search.learn(guide.screened, self.instance.demand.mean)
        if self.instance.formulation == "paper" and self.warm_start is None:
            search.revise(guide.opened, guide.routes)  # only the stations will be kept
        else:
            self._descend(search, guide)
        return Answer(
            full.plan(search.best), status="time limit" if watch.expired() else "finished"
        )

    def solve(
        self, scenarios: Scenarios, rng: np.random.Generator, gap: float | None = None
    ) -> Answer:
        instance, watch, mean = self.instance, current_watch(), scenarios.mean()
        guide = self._guide(mean, watch.share(0.6))
        full = Costing(instance, self.network, scenarios)
        search = Search(full, guide.similar, self.effort, watch.share(0.6), rng)
        search.learn(guide.screened, mean.trips[0])
        self._descend(search, guide)
        bound, late = None, search.watch.expired()

        if self.bound_memory(len(scenarios.rows.trips)) <= MAX_MEMORY:
            relaxed = Lagrangian(instance, self.network, scenarios, guide.prices)
            watch.report("bound", 0, 1)
            target = search.best.cost * (1 - GOOD_ENOUGH / 3)
            bound = relaxed.climb(watch.share(0.6), target, stall=0.003)
            search.watch = watch
            search.persist(bound, relaxed.opened)
        history = pd.DataFrame(search.history)
        history["evaluations"] += guide.evaluations
        status = "time limit" if late or watch.expired() else "finished"
        return Answer(full.plan(search.best), bound, status, history)

    def _descend(self, search: Search, guide: Guide) -> None:
        search.start_from(guide.opened, guide.routes)
        if self.warm_start is not None:
            wanted = np.zeros(len(self.instance.sites))
            wanted[[self.instance.site_index(s) for s in self.warm_start.open_stations]] = 1
            search.start_from(rounded(self.instance, wanted, 0.5), guide.routes)
        search.descend()
        search.resize()

    def plan(self, opened: Flags, scenarios: Scenarios) -> Plan:
        costing = Costing(self.instance, self.network, scenarios)
        return costing.plan(costing(opened, costing.spread(None)))

    def second_stage(self, design: Design) -> SecondStage:
        instance, docks, lanes = self.instance, None, None
        opened = open_sites(instance, design)
        if instance.formulation == "strategic":
            docks, lanes = built_docks(instance, design), built_lanes(instance, design)
            network = with_docks(instance, network_of(instance, lanes), docks)
        else:
            network = self.network
        mean = Costing(instance, network, instance.demand.mean_scenario())
        search = Search(mean, np.empty(0, int), self.effort, current_watch())
        search.start_from(opened)
        if lanes is None:
            search.shake()
        return partial(_operate, instance, network, opened, mean.by_pair(search.best), docks, lanes)

    def bounder(self) -> Bounder:
        if self.guide is not None:
            return partial(self._quick_bound, self.guide.prices)
        mean = self.instance.demand.mean_scenario()
        prices = mean_prices(self.instance, self.network, mean, current_watch())
        return partial(self._quick_bound, prices)

    def _quick_bound(self, start: Multipliers, scenarios: Scenarios, plan: Plan) -> float:
        relaxed = Lagrangian(self.instance, self.network, scenarios, start)
        cost = expected_cost(self.instance, scenarios, plan)
        return relaxed.climb(current_watch(), cost, steps=400, stall=0.08)

    def bound(self, scenarios: Scenarios, plan: Plan) -> float:
        instance, watch = self.instance, current_watch()
        start = mean_prices(instance, self.network, scenarios.mean(), watch.share(0.5))
        relaxed = Lagrangian(instance, self.network, scenarios, start)
        return relaxed.climb(watch, expected_cost(instance, scenarios, plan))

    def bound_memory(self, rows: float) -> float:
        return rows * (12.0 * len(self.instance.sites) + 300)


def _operate(
    instance: Instance,
    network: Network,
    opened: Flags,
    usual: Indices,
    docks: Floats | None,
    lanes: Flags | None,
    scenarios: Scenarios,
) -> Plan:
    """Adapt the routes of a mean day to each scenario."""
    rows = rows_of(scenarios, shared_lanes=False)
    routed = route(network, opened, rows, usual[rows.origin, rows.destination], rounds=ROUGH)
    return plan_of(instance, scenarios, opened, routed.lane, docks, lanes)
