"""What a solver is: one call that turns scenarios into a plan.

`Solver` is the frozen settings that users pass. `Method` is those settings at work on one
instance. It needs only `solve`; the rest has defaults, which is why a plain function is routed,
evaluated and certified like any other solver.
"""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

from numpy.random import Generator

from bsslab._engine.engine import Engine
from bsslab.model.design import Design, DesignLike
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Answer, Bounder, SecondStage

SolverSettings = TypeVar("SolverSettings", bound="Solver")


class Method(ABC, Generic[SolverSettings]):
    def __init__(self, settings: SolverSettings, instance: Instance) -> None:
        self.settings, self.name, self.instance = settings, settings.name, instance
        self.engine = Engine(instance)

    @abstractmethod
    def solve(self, scenarios: Scenarios, rng: Generator) -> Answer:
        """Choose both stages."""

    def replicate(self, scenarios: Scenarios, rng: Generator) -> Answer:
        """Solve one of many samples of the instance's demand."""
        return self.solve(scenarios, rng)

    def prepare(self) -> None:
        """Do any work that the replications can share."""

    def check_size(self, scenarios: int) -> None:
        """Refuse a sample that would not fit in memory."""

    def second_stage(self, design: Design) -> SecondStage:
        """Fix the first stage, so that the design can be evaluated on other scenarios."""
        return self.engine.second_stage(design)

    def bounder(self) -> Bounder:
        """Return a function that proves a lower bound on any sample's optimum."""
        return self.engine.bounder()


class Solver(ABC):
    """A solver's frozen settings."""

    name: str

    @abstractmethod
    def _on(self, instance: Instance) -> Method:
        """Set the solver to work on an instance."""


SolverFunction = Callable[[Instance, Scenarios, Generator], DesignLike]
SolverLike = str | Solver | SolverFunction


def warn_if_slow(name: str, is_large: bool, time_limit: float | None) -> None:
    if is_large and time_limit is None:
        warnings.warn(
            f"This instance is too large for {name!r}, which may take hours. Use the solver "
            "'local-search', or set a time_limit.",
            stacklevel=2,
        )
