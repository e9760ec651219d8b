"""The result of one solve."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from bsslab._support.summary import (
    attributes,
)
from bsslab._support.types import Fields, Flags, Indices, Texts, frozen
from bsslab._support.wording import Summarised
from bsslab.model.design import Design, Plan, design_of
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.model.objective import expected_cost, feasible, lanes_in_use, valid_bound
from bsslab.model.scenarios import Scenarios

# Chooses the second stage of one design, for any scenarios. It can be sent to another process,
# and treats each scenario on its own, so that sampled costs are independent.
SecondStage = Callable[[Scenarios], Plan]

# Returns a proved lower bound for some scenarios, given a feasible plan whose cost is its target.
Bounder = Callable[[Scenarios, Plan], float]


class Improvement(NamedTuple):
    """A row of a search's history."""

    evaluations: int
    best: float
    open_stations: Texts


@frozen
class Answer:
    """What a solver returns. It holds no cost, because only `objective` computes costs."""

    plan: Plan
    bound: float | None = None  # only if proved
    status: str = "finished"  # or "optimal", or the limit that stopped the solver
    history: pd.DataFrame | None = None
    operators: pd.DataFrame | None = None
    populations: Sequence[Sequence[Flags]] = ()  # each generation's chromosomes, fittest first
    constrained: str = ""  # the symbols of the variables that a user's constraints touch


@frozen
class Solution(Summarised):
    """A design with its plan for each scenario, checked for feasibility. Its cost is equation 1.

    Attributes
    ----------
    instance : Instance
    solver : str
        The solver's name.
    seconds : float
    """

    instance: Instance
    solver: str
    seconds: float
    _scenarios: Scenarios
    _answer: Answer

    def __post_init__(self) -> None:
        feasible(self.instance, self._scenarios, self._answer.plan)
        if self._answer.bound is not None:
            valid_bound(self._answer.bound, self.cost)

    @cached_property
    def cost(self) -> float:
        """The expected yearly cost over the scenarios that were solved."""
        return expected_cost(self.instance, self._scenarios, self._answer.plan)

    @property
    def bound(self) -> float | None:
        """A proved lower bound on the optimum for these scenarios, if one was computed."""
        return None if self._answer.bound is None else valid_bound(self._answer.bound, self.cost)

    @property
    def gap(self) -> float | None:
        """The optimality gap: cost minus bound, as a fraction of the cost."""
        return None if self.bound is None else (self.cost - self.bound) / (self.cost or 1)

    @property
    def status(self) -> str:
        """`optimal` (within the solver's `gap`), `finished`, or a limit, such as `time limit`."""
        return self._answer.status

    @property
    def history(self) -> pd.DataFrame | None:
        """The best cost and stations as the search went on. `exact` keeps none."""
        return self._answer.history

    @property
    def operators(self) -> pd.DataFrame | None:
        """For `ga-pso`, each operator's offspring, and how many of them beat their parents."""
        return self._answer.operators

    @cached_property
    def design(self) -> Design:
        """The first-stage decisions."""
        return design_of(self.instance, self._answer.plan)

    @property
    def _constraints_outside_design(self) -> str:
        fixed = "XLv" if self.instance.formulation == "strategic" else "X"
        return ", ".join(symbol for symbol in self._answer.constrained if symbol not in fixed)

    @property
    def open_stations(self) -> Texts:
        """The design's station ids."""
        return self.design.open_stations

    @cached_property
    def evaluation(self) -> Evaluation:
        """Cost and service over the scenarios that were solved."""
        return Evaluation._of_plan(self.instance, self._scenarios, self._answer.plan, self.design)

    @property
    def breakdown(self) -> dict[str, float]:
        """The cost by term of equation 1."""
        return self.evaluation.breakdown

    @property
    def routes(self) -> pd.DataFrame:
        """A row for each scenario and pair with trips."""
        instance, plan, rows = self.instance, self._answer.plan, self._scenarios.rows
        return pd.DataFrame(
            {
                "scenario": np.take(self._scenarios.names, rows.scenario),
                "origin": np.take(instance.origins.ids, rows.origin),
                "destination": np.take(instance.destinations.ids, rows.destination),
                "pick_up": np.take(instance.sites.ids, plan.pick_up),
                "drop_off": np.take(instance.sites.ids, plan.drop_off),
                "trips": rows.trips,
            }
        )

    def to_dict(self) -> Fields:
        """Return what `bsslab solve --json` prints."""
        return {
            "instance": self.instance.name,
            "formulation": self.instance.formulation,
            **attributes(self, "solver", "status", "cost", "bound", "gap"),
            "open_stations": list(self.open_stations),
            "breakdown": self.breakdown,
            "seconds": self.seconds,
            "plans": self._plans(),
        }

    def _plans(self) -> list[Fields]:
        plan, scenarios, ids = self._answer.plan, self._scenarios, self.instance.sites.ids
        routes = self.routes[["origin", "destination", "pick_up", "drop_off"]].to_numpy()
        scenario, lane = lanes_in_use(scenarios, plan)

        def named(lanes: Indices) -> list[list[str]]:
            return sorted([ids[number // len(ids)], ids[number % len(ids)]] for number in lanes)

        # Where a strategic design rides on the streets, its lanes are all that are ever ridden.
        shared = [list(ends) for ends in self.design.lanes or ()] or named(np.unique(lane))
        return [
            {
                "scenario": name,
                "lanes": named(lane[scenario == i]) if plan.lanes is None else shared,
                "docks": {ids[s]: float(plan.docks[i, s]) for s in np.flatnonzero(plan.open)},
                "routes": routes[scenarios.rows.scenario == i].tolist(),
            }
            for i, name in enumerate(scenarios.names)
        ]
