"""What the core asks of an engine. Time limits and cancelling come from `_support/running.py`."""

from typing import Protocol

import numpy as np

from bsslab._support.checks import Flags
from bsslab.model.design import Design, Plan
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Answer, Bounder, SecondStage


class Engine(Protocol):
    """A search and a bound for one instance. Making one is free, and it can be pickled.

    Threads share it, and its answers do not depend on what it was asked before.
    """

    def prepare(self) -> None:
        """Do the work that all of the instance's samples share, before `replicate` runs."""

    def replicate(self, scenarios: Scenarios, rng: np.random.Generator) -> Answer:
        """Choose both stages for one of many samples, quickly and with no bound."""

    def solve(
        self, scenarios: Scenarios, rng: np.random.Generator, gap: float | None = None
    ) -> Answer:
        """Choose both stages well, with a bound. Given a `gap`, branch to prove that much."""

    def plan(self, opened: Flags, scenarios: Scenarios) -> Plan:
        """Choose lanes, docks and routes for given stations, fast enough for a student's search."""

    def second_stage(self, design: Design) -> SecondStage:
        """Fix a design that has every part which the formulation fixes."""

    def bounder(self) -> Bounder:
        """Return a quick bound for many samples of the instance, with the shared work done."""

    def bound(self, scenarios: Scenarios, plan: Plan) -> float:
        """Return a thorough bound for any one set of scenarios."""

    def bound_memory(self, rows: float) -> float:
        """Return the bytes that bounding so many scenario rows at once would take."""
