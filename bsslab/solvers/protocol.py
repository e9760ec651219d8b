"""What every solver does, and what it hands back."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bsslab._engine.bound.lagrangian import check_bound_size, mean_prices, sample_bound
from bsslab._engine.network import network_of
from bsslab._support.progress import Watch
from bsslab.model.demand import Scenarios
from bsslab.model.design import Design, Plan
from bsslab.model.instance import Instance

# Chooses the second stage of one design, for any scenarios. It can be sent to another process,
# and treats each scenario on its own, so that sampled costs are independent.
Operator = Callable[[Scenarios, Watch], Plan]

# Returns a proved lower bound for some scenarios, given the cost of a known plan to aim at.
Bounder = Callable[[Scenarios, float, Watch], float]


@dataclass(frozen=True, eq=False)
class Answer:
    plan: Plan
    bound: float | None = None  # only if proved
    status: str = "finished"  # or "optimal", or "time limit"
    history: pd.DataFrame | None = None
    operators: pd.DataFrame | None = None


class Solver(ABC):
    """Frozen settings that know how to solve."""

    name: ClassVar[str]

    def _check_size(self, instance: Instance, scenarios: int, *, bound: bool) -> None:
        """Refuse a problem that would not fit in memory."""
        if bound:
            check_bound_size(instance, scenarios)

    def _prepare(self, instance: Instance, watch: Watch) -> Any:
        """Do the work that all samples of one instance can share, and return it as a hint."""
        return None

    @abstractmethod
    def _solve(
        self,
        instance: Instance,
        scenarios: Scenarios,
        rng: np.random.Generator,
        watch: Watch,
        hint: Any = None,
    ) -> Answer:
        """Choose both stages."""

    @abstractmethod
    def _operator(
        self, instance: Instance, design: Design, watch: Watch, hint: Any = None
    ) -> Operator:
        """Fix the first stage."""

    def _bounder(self, instance: Instance, watch: Watch, hint: Any = None) -> Bounder:
        network = network_of(instance)
        start = mean_prices(instance, network, instance.demand.mean_scenario(), watch)
        return partial(sample_bound, instance, network, start)


def pilot(instance: Instance, size: int) -> Scenarios:
    """Return scenarios to tune on: the listed ones, or a fixed sample that no seed can repeat."""
    listed = instance.demand.support
    if listed is not None and len(listed) <= size:
        return listed
    stream = np.random.SeedSequence(0, spawn_key=(2**31,))
    return instance.demand.sample(size, np.random.default_rng(stream))
