"""The result of one solve."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bsslab._support.summary import Summarised, money, stations_line
from bsslab.model.demand import Scenarios
from bsslab.model.design import Design, design_of
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.model.objective import expected_cost
from bsslab.solvers.protocol import Answer


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Summarised):
    """A design with its plan for each scenario, costed by equation 1."""

    instance: Instance
    solver: str
    seconds: float
    _scenarios: Scenarios
    _answer: Answer

    @cached_property
    def cost(self) -> float:
        return expected_cost(self.instance, self._scenarios, self._answer.plan)

    @property
    def bound(self) -> float | None:
        """A proved lower bound on the optimum for these scenarios, if one was computed."""
        bound = self._answer.bound
        if bound is not None and 0 < bound - self.cost <= 1e-7 * self.cost:
            return self.cost  # the difference is rounding
        return bound

    @property
    def gap(self) -> float | None:
        """The most that the cost can be above the optimum, as a fraction of the cost."""
        return None if self.bound is None else (self.cost - self.bound) / (self.cost or 1)

    @property
    def status(self) -> str:
        """`optimal`, `finished`, or a text that starts with `time limit`."""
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
        return design_of(self.instance, self._answer.plan)

    @property
    def open_stations(self) -> tuple[str, ...]:
        return self.design.open_stations

    @cached_property
    def evaluation(self) -> Evaluation:
        """Cost and service over the scenarios that were solved."""
        return Evaluation._of_plan(self.instance, self._scenarios, self._answer.plan, self.design)

    @property
    def breakdown(self) -> dict[str, float]:
        return self.evaluation.breakdown

    @property
    def routes(self) -> pd.DataFrame:
        """A row for each scenario and pair with trips."""
        instance, plan, scenarios = self.instance, self._answer.plan, self._scenarios
        i, o, g = where = np.nonzero(scenarios.trips)
        columns = {
            "scenario": np.take(scenarios.names, i),
            "origin": np.take(instance.origins.ids, o),
            "destination": np.take(instance.destinations.ids, g),
            "pick_up": np.take(instance.sites.ids, plan.pick_up[where]),
            "drop_off": np.take(instance.sites.ids, plan.drop_off[where]),
        }
        return pd.DataFrame(columns | {"trips": scenarios.trips[where]})

    def to_dict(self) -> dict[str, Any]:
        """Return what `bsslab solve --json` prints."""
        plan, ids = self._answer.plan, self.instance.sites.ids
        table = self.routes.iloc[:, 1:5].to_numpy()
        ends = np.cumsum(np.count_nonzero(self._scenarios.trips, axis=(1, 2)))
        plans = []
        for i, routes in enumerate(np.split(table, ends[:-1])):
            lanes = self.design.lanes or sorted({(start, end) for start, end in routes[:, 2:]})
            plans.append(
                {
                    "scenario": self._scenarios.names[i],
                    "lanes": [list(lane) for lane in lanes],
                    "docks": {ids[s]: float(plan.docks[i, s]) for s in np.flatnonzero(plan.open)},
                    "routes": routes.tolist(),
                }
            )
        return {
            "instance": self.instance.name,
            "formulation": self.instance.formulation,
            "solver": self.solver,
            "status": self.status,
            "cost": self.cost,
            "bound": self.bound,
            "gap": self.gap,
            "open_stations": list(self.open_stations),
            "breakdown": self.breakdown,
            "seconds": self.seconds,
            "plans": plans,
        }

    def _summary(self) -> tuple[str, dict[str, str]]:
        size, proof = len(self._scenarios), "none computed"
        if self.bound is not None:
            proof = f"{money(self.bound)}, so the cost is within {self.gap:.3%} of the optimum"
        demand = f"{size:,} scenarios" if size > 1 else f"the scenario {self._scenarios.names[0]!r}"
        return f"{self.instance.name} ({self.instance.formulation} formulation) on {demand}", {
            "Open stations": stations_line(self.open_stations),
            "Cost": money(self.cost),
            "Proved bound": proof,
            "Service": self.evaluation._service(),
            "Solver": f"{self.solver}, {self.status}, {self.seconds:.2f} s",
        }
