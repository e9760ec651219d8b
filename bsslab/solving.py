"""Solves one deterministic problem: the listed scenarios, a sample, or mean demand."""

import threading
import time
from dataclasses import replace
from typing import Any

import numpy as np

from bsslab._engine.bound.lagrangian import proved_bound
from bsslab._support.checks import InputError, count, one_of
from bsslab._support.limits import check_scenarios
from bsslab._support.progress import OnProgress, Watch
from bsslab.ga_pso.algorithm import GaPso
from bsslab.model.demand import Scenarios
from bsslab.model.instance import Instance, check_instance
from bsslab.model.objective import expected_cost, violations
from bsslab.model.solution import Solution
from bsslab.solvers.exact import Exact
from bsslab.solvers.local_search import LocalSearch
from bsslab.solvers.protocol import Answer, Solver

SOLVERS = {LocalSearch.name: LocalSearch(), GaPso.name: GaPso(), Exact.name: Exact()}
DEFAULT_SOLVER = LocalSearch.name


def solver_of(solver: str | Solver, **changes: Any) -> Solver:
    """Return the settings that a name stands for, with any changes that are not None."""
    found: Any = solver
    if not isinstance(solver, Solver):
        found = SOLVERS[one_of("solver", solver, SOLVERS)]
    changes = {key: value for key, value in changes.items() if value is not None}
    for key in changes:
        if not hasattr(found, key):
            raise InputError(f"The solver {found.name!r} takes no {key}.")
    return replace(found, **changes)


def solve(
    instance: Instance,
    *,
    solver: str | Solver = DEFAULT_SOLVER,
    mean: bool = False,
    sample_size: int | None = None,
    time_limit: float | None = None,
    warm_start: Any = None,
    bound: bool = True,
    seed: int = 0,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> Solution:
    """Solve once: over the listed scenarios if there are any, or else for mean demand.

    `mean=True` always takes mean demand, and `sample_size` draws that many scenarios. With `bound`,
    a solver that proves nothing itself gets the Lagrangian bound. `warm_start`, for
    `local-search`, is a design, a result or a list of station ids.
    """
    started, watch = time.perf_counter(), Watch.of(progress, cancel)
    method = solver_of(solver, time_limit=time_limit, warm_start=warm_start)
    draw, search = np.random.default_rng(count("seed", seed, least=0)).spawn(2)
    demand = check_instance(instance).demand
    if sample_size is None:
        scenarios = demand.mean_scenario() if mean else demand.support or demand.mean_scenario()
        method._check_size(instance, len(scenarios), bound=bound)
    elif mean:
        raise InputError("Give either mean or sample_size, not both.")
    else:
        size = check_scenarios("sample_size (N)", sample_size, demand.mean.size)
        method._check_size(instance, size, bound=bound)
        scenarios = demand.sample(size, draw)

    limit = getattr(method, "time_limit", None)
    timed = watch.within(limit)
    answer = method._solve(instance, scenarios, search, watch)
    answer = _no_worse_than(warm_start, answer, instance, scenarios)
    if bound and not answer.bound:
        cost = expected_cost(instance, scenarios, answer.plan)
        timed = timed if not timed.expired() else watch.within(limit and limit / 10)
        answer = replace(answer, bound=proved_bound(instance, scenarios, cost, timed))
    return Solution(instance, method.name, time.perf_counter() - started, scenarios, answer)


def _no_worse_than(start: Any, answer: Answer, instance: Instance, scenarios: Scenarios) -> Answer:
    """Keep an earlier solution's plan if it still fits, and nothing better was found."""
    if not isinstance(start, Solution) or start.instance.formulation != instance.formulation:
        return answer
    plan = start._answer.plan
    fits = start.instance.sites.ids == instance.sites.ids and (
        np.array_equal(start._scenarios.trips > 0, scenarios.trips > 0)
    )
    if not fits or violations(instance, scenarios, plan):
        return answer
    better = min(answer.plan, plan, key=lambda rival: expected_cost(instance, scenarios, rival))
    return replace(answer, plan=better)
