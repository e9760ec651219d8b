"""How a design performs over scenarios: its cost, and the service that riders get."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bsslab._support.checks import Floats, read_only
from bsslab._support.interval import Interval, mean_of
from bsslab._support.summary import Summarised, money, stations_line
from bsslab.model import objective
from bsslab.model.demand import Scenarios
from bsslab.model.design import Design, Plan, built_lanes
from bsslab.model.instance import Instance

TAIL = 0.05


def tally(instance: Instance, scenarios: Scenarios, plan: Plan, weight: Floats) -> dict[str, Any]:
    """Return weighted sums over scenarios. Tallies of separate scenarios add up, key by key."""
    rates, opened = instance.parameters, np.flatnonzero(plan.open)
    trips = scenarios.trips * weight[:, None, None]
    walk_to, walk_from = objective.walks(instance, plan)
    covered = (walk_to <= rates.origin_radius) & (walk_from <= rates.destination_radius)
    load = objective.loads(instance, scenarios, plan.pick_up)[:, opened]
    docks = plan.docks[:, opened]
    shortage = np.maximum(0, load - docks)

    size, position = len(opened), np.maximum(np.cumsum(plan.open) - 1, 0)
    ridden = position[plan.pick_up] * size + position[plan.drop_off]
    scenario, lane = objective.lanes_in_use(plan)
    used = position[lane // len(plan.open)] * size + position[lane % len(plan.open)]
    by_station = {
        "docks": docks,
        "load": load,
        "shortage": shortage,
        "shortage_chance": shortage > 1e-9 * (1 + load),
    }
    return {key: np.einsum("i,is->s", weight, value) for key, value in by_station.items()} | {
        "trips": trips.sum(),
        "covered": (trips * covered).sum(),
        "walk": (trips * (walk_to + walk_from)).sum(),
        "flow": np.bincount(ridden.ravel(), trips.ravel(), size * size).reshape(size, size),
        "use": np.bincount(used, weight[scenario], size * size).reshape(size, size),
    }


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Summarised):
    """A design's cost and service, over a random sample or over every given scenario."""

    instance: Instance
    design: Design
    _terms: dict[str, Floats]  # by term, then scenario
    _probability: Floats | None  # None for a random sample
    _tally: dict[str, Any]

    @classmethod
    def _of_plan(
        cls, instance: Instance, scenarios: Scenarios, plan: Plan, design: Design
    ) -> "Evaluation":
        terms, weight = objective.cost_terms(instance, scenarios, plan), scenarios.probability
        return cls(instance, design, terms, weight, tally(instance, scenarios, plan, weight))

    @cached_property
    def _costs(self) -> Floats:
        return read_only(np.sum(list(self._terms.values()), axis=0))

    @property
    def _exact(self) -> bool:
        return self._probability is not None

    @property
    def _weight(self) -> Floats:
        size = len(self._costs)
        return np.full(size, 1 / size) if self._probability is None else self._probability

    @property
    def open_stations(self) -> tuple[str, ...]:
        return self.design.open_stations

    @property
    def cost(self) -> Interval:
        """The expected yearly cost."""
        return mean_of(self._costs, self._probability)

    @property
    def breakdown(self) -> dict[str, float]:
        """The expected cost by term of equation 1."""
        return {term: float(np.sum(self._weight * costs)) for term, costs in self._terms.items()}

    @property
    def costs(self) -> pd.DataFrame:
        """The cost distribution: a row for each scenario, with `cost` and `probability`."""
        return pd.DataFrame({"cost": self._costs, "probability": self._weight})

    @property
    def tail_mean(self) -> float:
        """The mean cost of the dearest 5% of outcomes (the 95% conditional value at risk)."""
        order = np.argsort(-self._costs)
        inside = np.diff(np.minimum(np.cumsum(self._weight[order]), TAIL), prepend=0)
        return float(np.sum(inside * self._costs[order]) / TAIL)

    @property
    def served_share(self) -> float:
        """The share of trips that find a bike."""
        load = self._tally["load"].sum()
        return float(1 - self._tally["shortage"].sum() / load) if load else 1.0

    @property
    def covered_share(self) -> float:
        """The share of trips with both walks inside their radius."""
        return float(self._tally["covered"] / self._tally["trips"]) if self._tally["trips"] else 1.0

    @property
    def mean_walk(self) -> float:
        """The metres walked on a trip, both ends together."""
        return float(self._tally["walk"] / self._tally["trips"]) if self._tally["trips"] else 0.0

    @property
    def _opened(self) -> list[int]:
        return sorted(map(self.instance.site_index, self.open_stations))

    @property
    def _built(self) -> Floats:
        """The chance that each lane between open stations is built."""
        if self.design.lanes is None:
            return self._tally["use"]
        return built_lanes(self.instance, self.design)[np.ix_(self._opened, self._opened)].astype(
            float
        )

    @property
    def stations(self) -> pd.DataFrame:
        """Each open station's name, mean docks, load and shortage, and its chance of a shortage."""
        sites, opened = self.instance.sites, self._opened
        columns = {
            key: self._tally[key] for key in ("docks", "load", "shortage", "shortage_chance")
        }
        index = pd.Index([sites.ids[s] for s in opened], name="station")
        return pd.DataFrame({"name": [sites.names[s] for s in opened]} | columns, index=index)

    @property
    def lanes(self) -> pd.DataFrame:
        """Each lane's length, cost, mean yearly trips, and chance of being built."""
        instance, opened, built = self.instance, np.array(self._opened), self._built
        start, end = (opened[position] for position in np.nonzero(built))
        return pd.DataFrame(
            {
                "from": [instance.sites.ids[s] for s in start],
                "to": [instance.sites.ids[n] for n in end],
                "metres": instance.ride[start, end],
                "cost": instance.lane_price[start, end],
                "trips": self._tally["flow"][built > 0],
                "built_chance": np.minimum(built[built > 0], 1),
            }
        )

    def _service(self) -> str:
        return (
            f"{self.served_share:.1%} of trips served, {self.covered_share:.1%} covered, "
            f"mean walk {self.mean_walk:,.0f} m"
        )

    def _summary(self) -> tuple[str, dict[str, str]]:
        return f"A design for {self.instance.name}, on {len(self._costs):,} scenarios", {
            "Open stations": stations_line(self.open_stations),
            "Expected cost": str(self.cost),
            "Dearest 5%": f"{money(self.tail_mean)} on average",
            "Service": self._service(),
        }
