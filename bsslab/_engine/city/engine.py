"""The `Engine` for a whole city."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from bsslab._engine.city.ascent import Ascent
from bsslab._engine.city.network import Network, network_of
from bsslab._engine.city.search import greedy_stations, plan_from, rounded, routed
from bsslab.model.design import Design, Plan, built_docks, built_lanes, open_sites
from bsslab.model.instance import Instance
from bsslab.model.objective import expected_cost
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Answer, Bounder, SecondStage
from bsslab.support.checks import Flags, Floats
from bsslab.support.running import out_of_time, report

QUICK, THOROUGH = 45, 120  # steps of an ascent
BYTES_PER_ROW = 500


@dataclass(eq=False)
class CityEngine:
    """Its time and memory grow with the pairs that travel, and not with the routes they have."""

    instance: Instance
    effort: float = 1.0
    warm_start: Design | None = None

    @cached_property
    def network(self) -> Network:
        return network_of(self.instance, self.instance.usable)

    def prepare(self) -> None:
        self.network  # noqa: B018

    def replicate(self, scenarios: Scenarios, rng: np.random.Generator) -> Answer:
        plans, _ = self._search(scenarios, QUICK)
        best = min(plans, key=partial(expected_cost, self.instance, scenarios))
        return Answer(best, status="time limit" if out_of_time() else "finished")

    def solve(
        self, scenarios: Scenarios, rng: np.random.Generator, gap: float | None = None
    ) -> Answer:
        report("bound", 0, 1)
        plans, bound = self._search(scenarios, THOROUGH)
        costs = [expected_cost(self.instance, scenarios, plan) for plan in plans]
        best = plans[int(np.argmin(costs))]
        stations = tuple(self.instance.sites.ids[s] for s in np.flatnonzero(best.open))
        history = pd.DataFrame([{"evaluations": 1, "best": min(costs), "open_stations": stations}])
        return Answer(best, bound, "time limit" if out_of_time() else "finished", history)

    def _search(self, scenarios: Scenarios, steps: int) -> tuple[list[Plan], float]:
        instance, steps = self.instance, math.ceil(self.effort * steps)
        ascent = Ascent(instance, self.network, scenarios, greedy_stations(instance, scenarios))
        ascent.climb(0.2, 0.02, steps)
        bound = ascent.survey()
        ascent.climb(0.04, 0.04, 45, push=1.0)
        plans = [plan_from(ascent, rounded(instance, self._spread(ascent)), scenarios, 15)]
        if self.warm_start is not None:
            wanted = np.zeros(len(instance.sites))
            wanted[[instance.site_index(s) for s in self.warm_start.open_stations]] = 1
            plans.append(self.plan(rounded(instance, wanted), scenarios))
        return plans, bound

    def _spread(self, ascent: Ascent) -> Floats:
        degree = np.zeros(len(self.instance.sites))
        degree[ascent.net.sites] = ascent.opened
        return degree

    def plan(self, opened: Flags, scenarios: Scenarios) -> Plan:
        ascent = Ascent(self.instance, network_of(self.instance, opened), scenarios, opened)
        return plan_from(ascent, opened, scenarios, QUICK)

    def second_stage(self, design: Design) -> SecondStage:
        instance, docks, lanes = self.instance, None, None
        opened = open_sites(instance, design)
        if instance.formulation == "strategic":
            docks, lanes = built_docks(instance, design), built_lanes(instance, design)
        room = (instance.max_docks if docks is None else docks)[opened]
        capacity = room / instance.parameters.load_per_trip
        net = network_of(instance, opened, lanes)
        return partial(routed, instance, net, capacity, docks=docks, lanes=lanes)

    def bounder(self) -> Bounder:
        self.prepare()
        return self.bound

    def bound(self, scenarios: Scenarios, plan: Plan) -> float:
        ascent = Ascent(self.instance, self.network, scenarios, plan.open)
        ascent.climb(0.2, 0.02, math.ceil(self.effort * THOROUGH))
        return ascent.survey()

    def bound_memory(self, rows: float) -> float:
        return rows * BYTES_PER_ROW
