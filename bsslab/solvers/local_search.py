"""The default solver: a local search over stations, lanes and routes, led by the relaxation."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from bsslab._engine.bound.lagrangian import Lagrangian, bound_memory, sample_bound
from bsslab._engine.bound.relaxation import Prices
from bsslab._engine.network import Network, network_of, trips_of, with_docks
from bsslab._engine.search.costing import Costing, plan_of
from bsslab._engine.search.routing import route
from bsslab._engine.search.stations import GOOD_ENOUGH, ROUGH, Search, rounded, stand_ins
from bsslab._support.checks import Flags, Floats, Indices, number
from bsslab._support.limits import MAX_MEMORY
from bsslab._support.progress import Watch
from bsslab.model.demand import Scenarios
from bsslab.model.design import Design, Plan, built_docks, built_lanes, design_from, open_sites
from bsslab.model.instance import Instance
from bsslab.solvers.protocol import Answer, Bounder, Operator, Solver


class Guide(NamedTuple):
    """What solving for mean demand teaches about any sample of the same instance."""

    network: Network
    similar: Indices
    prices: Prices
    opened: Flags
    routes: Indices  # by origin and destination
    screened: dict[bytes, float]
    evaluations: int


@dataclass(frozen=True, kw_only=True)
class LocalSearch(Solver):
    """Settings of the default solver.

    Work is counted in moves, which `effort` scales, so a busy machine gives the same answer. Only
    `time_limit`, in seconds for one solve, reads the clock. `warm_start` is a design whose
    stations the search also starts from.
    """

    name: ClassVar[str] = "local-search"

    effort: float = 1.0
    time_limit: float | None = None
    warm_start: Design | None = None

    def __post_init__(self) -> None:
        number("effort", self.effort, most=1e4, positive=True)
        if self.time_limit is not None:
            number("time_limit", self.time_limit, positive=True)
        if self.warm_start is not None:
            object.__setattr__(self, "warm_start", design_from(self.warm_start))

    def _prepare(self, instance: Instance, watch: Watch) -> Guide:
        return self._guide(instance, instance.demand.mean_scenario(), watch.within(self.time_limit))

    def _guide(self, instance: Instance, mean: Scenarios, watch: Watch) -> Guide:
        network = network_of(instance)
        relaxed, similar = Lagrangian(instance, network, mean), stand_ins(instance, network)
        bound = relaxed.climb(watch.share(0.4), steps=250)
        search = Search(Costing(instance, network, mean), similar, self.effort, watch)
        for level in (0.5, 0.25, 0.75):
            search.start_from(rounded(instance, relaxed.opened, level))
        search.descend()
        search.shake(bound, budget=12_000)
        found = search.best.opened, search.full.by_pair(search.best), search.screened
        return Guide(network, similar, relaxed.by_pair(), *found, search.evaluations)

    def _solve(
        self,
        instance: Instance,
        scenarios: Scenarios,
        rng: np.random.Generator,
        watch: Watch,
        hint: Any = None,
    ) -> Answer:
        """With a hint, this is one replication of many. Without, it also proves and persists."""
        watch = watch.within(self.time_limit)
        guide: Guide = hint or self._guide(instance, scenarios.mean(), watch.share(0.6))
        full = Costing(instance, guide.network, scenarios)
        search = Search(full, guide.similar, self.effort, watch.share(1 if hint else 0.6), rng)
        search.learn(guide.screened, instance.demand.mean if hint else scenarios.mean().trips[0])
        if hint and instance.formulation == "paper" and self.warm_start is None:
            search.revise(guide.opened, guide.routes)  # only the stations will be kept
        else:
            for opened in (guide.opened, *self._warm(instance)):
                search.start_from(opened, guide.routes)
            search.descend()
            search.resize()
        bound, late = None, search.watch.expired()

        if hint is None and bound_memory(instance, len(scenarios)) <= MAX_MEMORY:
            relaxed = Lagrangian(instance, guide.network, scenarios, guide.prices)
            watch.report("bound", 0, 1)
            target = search.best.cost * (1 - GOOD_ENOUGH / 3)
            bound = relaxed.climb(watch.share(0.6), target, stall=0.003)
            search.watch = watch
            search.persist(bound, relaxed.opened)
        rows = [r | {"evaluations": r["evaluations"] + guide.evaluations} for r in search.history]
        history = pd.DataFrame(rows) if hint is None else None
        status = "time limit" if late or watch.expired() else "finished"
        return Answer(full.plan(search.best), bound, status, history)

    def _warm(self, instance: Instance) -> list[Flags]:
        if self.warm_start is None:
            return []
        wanted = np.zeros(len(instance.sites))
        wanted[[instance.site_index(s) for s in self.warm_start.open_stations]] = 1
        return [rounded(instance, wanted, 0.5)]

    def _operator(
        self, instance: Instance, design: Design, watch: Watch, hint: Any = None
    ) -> Operator:
        # The hint lends only its sorted routes, so a design costs the same wherever it is costed.
        opened, docks, lanes = open_sites(instance, design), None, None
        if instance.formulation == "strategic":
            docks, lanes = built_docks(instance, design), built_lanes(instance, design)
            network = with_docks(instance, network_of(instance, lanes), docks)
        else:
            network = hint.network if hint else network_of(instance)
        mean = Costing(instance, network, instance.demand.mean_scenario())
        search = Search(mean, np.empty(0, int), self.effort, watch)
        search.start_from(opened)
        if lanes is None:
            search.shake()
        return partial(_operate, instance, network, opened, mean.by_pair(search.best), docks, lanes)

    def _bounder(self, instance: Instance, watch: Watch, hint: Any = None) -> Bounder:
        guide: Guide = hint or self._prepare(instance, watch)
        return partial(sample_bound, instance, guide.network, guide.prices)


def _operate(
    instance: Instance,
    network: Network,
    opened: Flags,
    usual: Indices,
    docks: Floats | None,
    lanes: Flags | None,
    scenarios: Scenarios,
    watch: Watch,
) -> Plan:
    """Adapt the routes of a mean day to each scenario."""
    jobs = trips_of(scenarios, shared_lanes=False)
    routed = route(network, opened, jobs, usual[jobs.origin, jobs.destination], rounds=ROUGH)
    return plan_of(instance, scenarios, opened, routed.lane, docks, lanes)
