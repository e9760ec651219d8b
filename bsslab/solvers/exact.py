"""The exact solver: the MILP on HiGHS."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from bsslab._support.checks import number
from bsslab._support.limits import MAX_MEMORY, check_memory
from bsslab._support.progress import Watch
from bsslab.ga_pso.greedy import greedy_plan
from bsslab.model.demand import Scenarios
from bsslab.model.design import Design, Plan, built_docks, built_lanes, open_sites
from bsslab.model.equations import FirstStage, Milp, memory_needed
from bsslab.model.highs import run_highs
from bsslab.model.instance import Instance
from bsslab.model.objective import plan_for_routes
from bsslab.solvers.protocol import Answer, Bounder, Operator, Solver


@dataclass(frozen=True, kw_only=True)
class Exact(Solver):
    """Settings of the exact solver.

    `tight=False` gives the equations as printed. HiGHS stops at a relative `gap`, or after
    `time_limit` seconds on one model. A model estimated above `max_memory` bytes is refused.
    """

    name: ClassVar[str] = "exact"

    tight: bool = True
    gap: float = 5e-5
    time_limit: float | None = None
    max_memory: float = MAX_MEMORY

    def __post_init__(self) -> None:
        number("gap", self.gap, most=1)
        number("max_memory", self.max_memory, positive=True)
        if self.time_limit is not None:
            number("time_limit", self.time_limit, positive=True)

    def _check_size(self, instance: Instance, scenarios: int, *, bound: bool) -> None:
        advice = "Use the solver 'local-search', which also proves a bound."
        needed = memory_needed(instance, scenarios * instance.demand.pairs_per_scenario)
        check_memory("The exact model", needed, advice, self.max_memory)

    def _solve(
        self,
        instance: Instance,
        scenarios: Scenarios,
        rng: np.random.Generator,
        watch: Watch,
        hint: Any = None,
    ) -> Answer:
        self._check_size(instance, len(scenarios), bound=False)
        model = Milp(instance, scenarios, tight=self.tight, prune=self.tight)
        values, bound, optimal = run_highs(model, float(self.gap), self.time_limit, watch)
        if values is None:
            plan = greedy_plan(instance, scenarios, instance.usable)
            return Answer(plan, bound, "time limit, no design found: every site is open")
        return Answer(model.plan(values), bound, "optimal" if optimal else "time limit")

    def _operator(
        self, instance: Instance, design: Design, watch: Watch, hint: Any = None
    ) -> Operator:
        fixed = FirstStage(open_sites(instance, design))
        if instance.formulation == "strategic":
            fixed = FirstStage(
                fixed.opened, built_lanes(instance, design), built_docks(instance, design)
            )
        routes = instance.demand.mean.size * float(fixed.opened.sum()) ** 2
        check_memory(
            "Exact routing", 40 * routes, "Use the solver 'local-search'.", self.max_memory
        )
        return partial(self._operate, instance, fixed)

    def _bounder(self, instance: Instance, watch: Watch, hint: Any = None) -> Bounder:
        return partial(self._bound, instance, super()._bounder(instance, watch))

    def _bound(
        self, instance: Instance, fallback: Bounder, scenarios: Scenarios, cost: float, watch: Watch
    ) -> float:
        answer = self._solve(instance, scenarios, np.random.default_rng(0), watch)
        if answer.status == "optimal" and answer.bound is not None:
            return answer.bound
        return max(answer.bound or 0, fallback(scenarios, cost, watch))

    def _operate(
        self, instance: Instance, fixed: FirstStage, scenarios: Scenarios, watch: Watch
    ) -> Plan:
        """With the first stage fixed, the model splits into one small MILP for each scenario."""
        plans = []
        for i in range(len(scenarios)):
            scenario = scenarios.part(i, i + 1)
            model = Milp(instance, scenario, fixed=fixed)
            values = run_highs(model, float(self.gap), self.time_limit, watch).values
            if values is None:
                plans.append(
                    greedy_plan(instance, scenario, fixed.opened, fixed.docks, fixed.lanes)
                )
            else:
                plans.append(model.plan(values))
        pick_up = np.concatenate([plan.pick_up for plan in plans])
        drop_off = np.concatenate([plan.drop_off for plan in plans])
        return plan_for_routes(
            instance, scenarios, fixed.opened, pick_up, drop_off, fixed.docks, fixed.lanes
        )
