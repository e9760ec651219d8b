"""Solves one deterministic problem: the listed scenarios, a sample, or mean demand."""

import time
from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any

import numpy as np
from numpy.random import Generator

from bsslab._support import limits, running
from bsslab._support.checks import InputError, one_of
from bsslab._support.progress import OnProgress
from bsslab._support.streams import check_seed
from bsslab.ga_pso.settings import GaPso
from bsslab.model.design import DesignLike, Plan
from bsslab.model.instance import Instance, check_instance, check_scenarios
from bsslab.model.objective import expected_cost, violations
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Answer, Solution
from bsslab.solvers.blocks import bound_in_blocks
from bsslab.solvers.exact import Exact
from bsslab.solvers.function import FunctionSolver
from bsslab.solvers.local_search import LocalSearch
from bsslab.solvers.protocol import Method, Solver, SolverLike

SOLVERS = {solver.name: solver for solver in (LocalSearch(), GaPso(), Exact())}
DEFAULT_SOLVER = LocalSearch.name
LEAST_BOUND_TIME = 0.1  # of the time limit, which the bound gets even if the solver took it all


def solver_of(solver: SolverLike, **changes: Any) -> Solver:
    """Return the solver that a name or a function stands for, with any changes but None."""
    found: Any = solver
    if isinstance(solver, type) and issubclass(solver, Solver):
        raise InputError(f"The solver is a class; give its settings, {solver.__name__}().")
    if callable(solver):
        found = FunctionSolver(found)
    elif not isinstance(solver, Solver):
        found = SOLVERS[one_of("solver", solver, SOLVERS)]
    changes = {key: value for key, value in changes.items() if value is not None}
    for key in changes:
        if not hasattr(found, key):
            raise InputError(f"The solver {found.name!r} takes no {key}.")
    return replace(found, **changes)


def method_of(solver: SolverLike, instance: Instance) -> Method:
    return solver_of(solver)._on(check_instance(instance))


def solve(
    instance: Instance,
    *,
    solver: SolverLike = DEFAULT_SOLVER,
    scenarios: Scenarios | None = None,
    mean: bool = False,
    sample_size: int | None = None,
    time_limit: float | None = None,
    warm_start: DesignLike | None = None,
    bound: bool = True,
    seed: int = 0,
    progress: OnProgress | None = None,
    cancel: Event | None = None,
) -> Solution:
    """Solve once: over the listed scenarios if there are any, or else for mean demand.

    Parameters
    ----------
    instance : Instance
    solver : str, settings or function
        As in `saa`.
    scenarios : Scenarios, optional
        Solve these instead.
    mean : bool
        Take mean demand, even if scenarios are listed.
    sample_size : int, optional
        Draw this many scenarios instead.
    time_limit : float, optional
        Seconds.
    warm_start : Design, result or list of station ids, optional
        For `local-search`, a design to start from as well.
    bound : bool
        Whether a solver that proves nothing itself is given the Lagrangian bound.
    seed, progress, cancel
        As in `saa`.

    Returns
    -------
    Solution

    Raises
    ------
    InputError
        If options clash, the problem would not fit in memory, or a user's solver returns no design.
    Cancelled
        If `cancel` is set.

    Examples
    --------
    >>> import bsslab
    >>> solution = bsslab.solve(bsslab.load("paper-1"), sample_size=5)
    >>> solution.bound <= solution.cost
    True
    """
    started = time.perf_counter()
    settings = solver_of(solver, time_limit=time_limit, warm_start=warm_start)
    method = method_of(settings, instance)
    draw, search = np.random.default_rng(check_seed(seed)).spawn(2)
    scenarios = _scenarios_to_solve(method, scenarios, mean, sample_size, draw)
    with running.running(1, None, progress, cancel):
        answer = _no_worse_than(warm_start, method.solve(scenarios, search), instance, scenarios)
        if bound and not answer.bound:
            seconds = getattr(settings, "time_limit", None)
            if seconds is not None:
                left = seconds - (time.perf_counter() - started)
                seconds = max(left, LEAST_BOUND_TIME * seconds)
            with running.time_limit(seconds):
                answer = replace(answer, bound=_bound(method, scenarios, answer.plan))
    return Solution(instance, method.name, time.perf_counter() - started, scenarios, answer)


def _bound(method: Method, scenarios: Scenarios, plan: Plan) -> float:
    engine = method.engine
    if engine.relaxations.memory(scenarios.row_count) <= limits.MAX_MEMORY:
        return engine.bound(scenarios, plan)
    return bound_in_blocks(method, engine.bound, scenarios, partial(engine.plan, plan.open))


def _scenarios_to_solve(
    method: Method,
    given: Scenarios | None,
    mean: bool,
    sample_size: int | None,
    rng: Generator,
) -> Scenarios:
    demand = method.instance.demand
    if (given is not None) + bool(mean) + (sample_size is not None) > 1:
        raise InputError("Give either scenarios, mean or sample_size, not both or all three.")
    if given is not None:
        return check_scenarios(method.instance, given)
    if sample_size is None:
        return demand.support if demand.support and not mean else demand.mean_scenario()
    size = limits.check_scenarios("sample_size (N)", sample_size, demand.cells_per_scenario)
    method.check_size(size)
    return demand.sample(size, rng)


def _no_worse_than(
    start: DesignLike | None, answer: Answer, instance: Instance, scenarios: Scenarios
) -> Answer:
    """Keep an earlier solution's plan if it still fits, and nothing better was found."""
    if not isinstance(start, Solution) or start.instance.formulation != instance.formulation:
        return answer
    plan, earlier = start._answer.plan, start._scenarios
    same_sites = start.instance.sites.ids == instance.sites.ids
    same_pairs = earlier.shape == scenarios.shape and np.array_equal(
        earlier.rows[:3], scenarios.rows[:3]
    )
    if not (same_sites and same_pairs) or violations(instance, scenarios, plan):
        return answer
    better = min(answer.plan, plan, key=partial(expected_cost, instance, scenarios))
    return replace(answer, plan=better)
