"""How a user's function becomes a solver, and how a design that it proposes is evaluated."""

from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import lru_cache

import pandas as pd
from numpy.random import Generator

from bsslab._engine.engine import Engine
from bsslab._support.checks import check_arguments, name_of, within
from bsslab._support.running import check_cancelled
from bsslab._support.types import set_fields
from bsslab.model.design import Design, DesignLike, Plan, design_from, open_sites
from bsslab.model.instance import Instance, check_scenarios
from bsslab.model.objective import expected_cost, feasible
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Answer, Improvement
from bsslab.solvers.fitting import completed
from bsslab.solvers.protocol import Method, Solver, SolverFunction


@dataclass(frozen=True)
class FunctionSolver(Solver):
    function: SolverFunction

    def __post_init__(self) -> None:
        check_arguments("solver", self.function, "instance", "scenarios", "rng")
        set_fields(self, name=name_of(self.function))

    def _on(self, instance: Instance) -> Method:
        return _FunctionMethod(self, instance)


class _FunctionMethod(Method[FunctionSolver]):
    def solve(self, scenarios: Scenarios, rng: Generator) -> Answer:
        history = _History(self.instance, scenarios)
        token = _history.set(history)
        try:
            returned = self.settings.function(self.instance, scenarios, rng)
        finally:
            _history.reset(token)
        with within(f"The solver {self.name} returned no valid design"):
            design = design_from(returned)
            plan = _plan_for(self.engine, scenarios, design)
        cost = expected_cost(self.instance, scenarios, plan)
        last = Improvement(max(history.evaluations, 1), cost, design.open_stations)
        return Answer(plan, history=pd.DataFrame([*history.improvements, last]))


def design_cost(instance: Instance, scenarios: Scenarios, given: DesignLike) -> float:
    """Do the work of `model.cost`."""
    check_cancelled()  # so a user's search is cancelled with the call that it runs in
    scenarios, design = check_scenarios(instance, scenarios), design_from(given)
    plan = _plan_for(_engine_of(instance), scenarios, design)
    cost = expected_cost(instance, scenarios, feasible(instance, scenarios, plan))
    history = _history.get()
    if history is not None and history.instance is instance and history.scenarios is scenarios:
        history.record(cost, design)
    return cost


_engine_of = lru_cache(maxsize=2)(Engine)  # a search asks about one instance many times


def _plan_for(engine: Engine, scenarios: Scenarios, design: Design) -> Plan:
    instance = engine.instance
    only_stations = not design.lanes and design.docks is None
    if instance.formulation == "paper" or only_stations:
        return engine.plan(open_sites(instance, design), scenarios)
    return engine.second_stage(completed(instance, design, scenarios))(scenarios)


@dataclass
class _History:
    """The improving designs that a user's solver evaluates with `model.cost` as it runs."""

    instance: Instance
    scenarios: Scenarios
    evaluations: int = 0
    improvements: list[Improvement] = field(default_factory=list)

    def record(self, cost: float, design: Design) -> None:
        self.evaluations += 1
        if not self.improvements or cost < self.improvements[-1].best:
            self.improvements.append(Improvement(self.evaluations, cost, design.open_stations))


_history: ContextVar[_History | None] = ContextVar("history", default=None)
