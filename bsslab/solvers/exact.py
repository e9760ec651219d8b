"""The exact solver: the extensive form on HiGHS."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from bsslab._support.checks import check_time_limit, number
from bsslab._support.highs import GAP, Outcome, run_highs
from bsslab._support.limits import MAX_MEMORY, check_memory
from bsslab.model.design import Design, FirstStage, Plan, first_stage
from bsslab.model.equations import Equations, check_size
from bsslab.model.instance import Instance
from bsslab.model.objective import expected_cost, plan_for_routes
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Answer, Bounder, SecondStage
from bsslab.solvers.greedy import greedy_plan
from bsslab.solvers.protocol import Method, Solver, warn_if_slow

LARGE_MODEL = 300_000  # routes
BYTES_PER_FIXED_ROUTE = 40  # with the stations fixed, most routes are pruned
SMALL_MODEL = 10_000  # routes: HiGHS can take minutes over a certificate's batch with more


@dataclass(frozen=True, kw_only=True)
class Exact(Solver):
    """Settings of the exact solver: equations 1 to 12 on HiGHS.

    Parameters
    ----------
    tight : bool
        Whether to add valid constraints that speed HiGHS up. False gives the model as printed.
    gap : float
        The relative gap at which HiGHS stops.
    time_limit : float, optional
        Seconds for one model.
    max_memory : float
        A model estimated above this many bytes is refused.

    Raises
    ------
    InputError
        If a setting is out of range.

    Examples
    --------
    >>> import bsslab
    >>> bsslab.solve(bsslab.load("paper-1"), solver=bsslab.Exact(time_limit=60)).status
    'optimal'
    """

    name = "exact"

    tight: bool = True
    gap: float = GAP
    time_limit: float | None = None
    max_memory: float = MAX_MEMORY

    def __post_init__(self) -> None:
        number("gap", self.gap, most=1)
        number("max_memory", self.max_memory, positive=True)
        check_time_limit(self.time_limit)

    def _on(self, instance: Instance) -> Method:
        return _ExactMethod(self, instance)


class _ExactMethod(Method[Exact]):
    def check_size(self, scenarios: int) -> None:
        rows = scenarios * self.instance.demand.pairs_per_scenario
        check_size(self.instance, rows, self.settings.max_memory)

    def solve(self, scenarios: Scenarios, rng: Generator) -> Answer:
        instance, tight = self.instance, self.settings.tight
        check_size(instance, scenarios.row_count, self.settings.max_memory)
        routes = scenarios.row_count * int(instance.usable.sum()) ** 2
        warn_if_slow(self.name, routes > LARGE_MODEL, self.settings.time_limit)
        equations = Equations(instance, scenarios, tight=tight, prune=tight)
        values, bound, status = self._run(equations)
        if values is not None:
            return Answer(equations.plan(values), bound, status)
        preferred = np.lexsort((instance.fixed_cost, ~instance.forced, ~instance.usable))
        opened = np.isin(np.arange(len(preferred)), preferred[: instance.station_limit])
        status += ", no design found: as many sites as possible are open"
        return Answer(greedy_plan(instance, scenarios, opened), bound, status)

    def _run(self, equations: Equations) -> Outcome:
        highs = equations.program.to_highs()
        if equations.fixed is not None:  # this heuristic would take most of one scenario's time
            highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        return run_highs(highs, self.settings.gap, self.settings.time_limit)

    def second_stage(self, design: Design) -> SecondStage:
        fixed = first_stage(self.instance, design)
        routes = self.instance.demand.cells_per_scenario * float(fixed.opened.sum()) ** 2
        needed, advice = BYTES_PER_FIXED_ROUTE * routes, "Use the solver 'local-search'."
        check_memory("Exact routing", needed, advice, self.settings.max_memory)
        return partial(self._route, fixed)

    def _route(self, fixed: FirstStage, scenarios: Scenarios) -> Plan:
        """With the first stage fixed, the model splits into one small MILP for each scenario."""
        instance, (opened, docks, lanes), routes = self.instance, fixed, []
        for i in range(len(scenarios)):
            scenario = scenarios.take([i])
            equations = Equations(instance, scenario, fixed=fixed)
            values = self._run(equations).values
            if values is None:
                plan = greedy_plan(instance, scenario, *fixed)
            else:
                plan = equations.plan(values)
            routes.append((plan.pick_up, plan.drop_off))
        pick_up, drop_off = np.hstack(routes)
        return plan_for_routes(instance, scenarios, opened, pick_up, drop_off, docks, lanes)

    def bounder(self) -> Bounder:
        return partial(self._bound, super().bounder())

    def _bound(self, lagrangian: Bounder, scenarios: Scenarios, plan: Plan) -> float:
        """Return the Lagrangian bound or, on a small model where a gap remains, HiGHS's own."""
        bound, cost = lagrangian(scenarios, plan), expected_cost(self.instance, scenarios, plan)
        routes = scenarios.row_count * int(self.instance.usable.sum()) ** 2
        if cost - bound <= self.settings.gap * cost or routes > SMALL_MODEL:
            return bound
        return max(bound, self.solve(scenarios, np.random.default_rng(0)).bound or 0)
