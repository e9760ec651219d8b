"""The exact solver, limited to an amount of work that suits a live page."""

from dataclasses import dataclass

from numpy.random import Generator

from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Answer
from bsslab.solvers.exact import Exact
from bsslab.solvers.protocol import Method, Solver

HIGHS = Exact(time_limit=5)
MOST_WORK = {"sample_size": 3, "replications": 3}  # where the sliders go when it is chosen
CODE = f"""def exact(instance, scenarios, rng):  # HiGHS designs; the local search evaluates
    highs = bsslab.Exact(time_limit={HIGHS.time_limit})
    return bsslab.solve(instance, scenarios=scenarios, solver=highs)"""


@dataclass(frozen=True)
class LiveExact(Solver):
    """HiGHS solves each sample, and the local search evaluates its designs, which is quicker."""

    name = Exact.name

    def _on(self, instance: Instance) -> Method:
        return _LiveExactMethod(self, instance)


class _LiveExactMethod(Method[LiveExact]):
    def check_size(self, scenarios: int) -> None:
        HIGHS._on(self.instance).check_size(scenarios)

    def solve(self, scenarios: Scenarios, rng: Generator) -> Answer:
        return HIGHS._on(self.instance).solve(scenarios, rng)
