"""How a design performs over scenarios: its cost, and the service that riders get."""

from functools import cached_property

import numpy as np
import pandas as pd

from bsslab._support.checks import expect
from bsslab._support.interval import Interval, Weighting
from bsslab._support.types import Fields, Floats, Texts, frozen, read_only
from bsslab._support.wording import Summarised
from bsslab.model import objective
from bsslab.model.design import Design, Plan, built_lanes
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios

TAIL = 0.05
SERVICE = ("served_share", "covered_share", "mean_walk")
BY_STATION = ("docks", "load", "shortage", "shortage_chance")

Tally = Fields


def tally(instance: Instance, scenarios: Scenarios, plan: Plan, weight: Floats) -> Tally:
    """Return weighted sums over scenarios. Tallies of separate scenarios add up, key by key."""
    rates, opened = instance.parameters, np.flatnonzero(plan.open)
    trips = scenarios.rows.trips * weight[scenarios.rows.scenario]
    walk_to, walk_from = objective.walks(instance, scenarios, plan)
    covered = (walk_to <= rates.origin_radius) & (walk_from <= rates.destination_radius)
    load = objective.loads(instance, scenarios, plan.pick_up)[:, opened]
    docks = plan.docks[:, opened]
    shortage = np.maximum(0, load - docks)
    by_station = zip(BY_STATION, (docks, load, shortage, shortage > 1e-9 * (1 + load)), strict=True)

    size, position = len(opened), np.cumsum(plan.open) - 1
    ridden = position[plan.pick_up] * size + position[plan.drop_off]
    scenario, lane = objective.lanes_in_use(scenarios, plan)
    start, end = np.divmod(lane, len(plan.open))
    used = position[start] * size + position[end]
    return {key: np.einsum("i,is->s", weight, value) for key, value in by_station} | {
        "trips": trips.sum(),
        "covered": (trips * covered).sum(),
        "walk": (trips * (walk_to + walk_from)).sum(),
        "flow": np.bincount(ridden, trips, size * size).reshape(size, size),
        "use": np.bincount(used, weight[scenario], size * size).reshape(size, size),
    }


def scope_of(scenarios: Scenarios) -> str:
    """Return the words for a figure that holds on exactly these scenarios."""
    if len(scenarios) > 1:
        return f"on these {len(scenarios):,} {'days' if scenarios.are_days else 'scenarios'}"
    name = scenarios.names[0]
    return "for mean demand" if name == "mean" else f"on the scenario {name!r}"


@frozen
class Evaluation(Summarised):
    """A design's cost and service, over a random sample or over every given scenario.

    Attributes
    ----------
    instance : Instance
    design : Design
    scope : str
        The scenarios that were used, such as "on these 122 days".
    """

    instance: Instance
    design: Design
    scope: str
    _terms: objective.Terms
    _weighting: Weighting
    _tally: Tally
    _days: bool  # whether each scenario is one day
    _probed: Floats | None = None  # costs on the weighting's pilot sample
    _more: tuple[pd.Series, ...] = ()  # further columns of `stations`, and so of an export

    @classmethod
    def _of_plan(
        cls, instance: Instance, scenarios: Scenarios, plan: Plan, design: Design
    ) -> "Evaluation":
        terms = objective.cost_terms(instance, scenarios, plan)
        sums = tally(instance, scenarios, plan, scenarios.probability)
        weighting = Weighting(scenarios.probability, exact=True)
        listed = instance.demand.support
        days = len(scenarios) > 1 and (scenarios.are_days or bool(listed and listed.are_days))
        return cls(instance, design, scope_of(scenarios), terms, weighting, sums, days)

    @cached_property
    def _costs(self) -> Floats:
        return read_only(np.sum(list(self._terms.values()), axis=0))

    @property
    def open_stations(self) -> Texts:
        """The design's station ids."""
        return self.design.open_stations

    @cached_property
    def cost(self) -> Interval:
        """The expected yearly cost."""
        return self._weighting.mean(self._costs, self._probed)

    @property
    def breakdown(self) -> dict[str, float]:
        """The expected cost by term of equation 1."""
        weight = self._weighting.weight
        return {term: float(np.sum(weight * costs)) for term, costs in self._terms.items()}

    @property
    def costs(self) -> pd.DataFrame:
        """The cost distribution: a row for each scenario, with `cost` and `probability`."""
        return pd.DataFrame({"cost": self._costs, "probability": self._weighting.weight})

    @property
    def tail_mean(self) -> float:
        """The mean cost of the costliest 5% of outcomes: the 95% conditional value at risk.

        Where scenarios are days, this is a bad day's yearly rate, and not a bad year's cost.
        """
        order = np.argsort(-self._costs)
        inside = np.diff(np.minimum(np.cumsum(self._weighting.weight[order]), TAIL), prepend=0)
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
        if self.design.lanes is None and not self.instance.free_lanes:
            return self._tally["use"]
        if not self.design.lanes:  # riders use the streets
            return np.zeros_like(self._tally["use"])
        between_open = np.ix_(self._opened, self._opened)
        return built_lanes(self.instance, self.design)[between_open].astype(float)

    @property
    def _docks_name(self) -> str:
        """What to call the docks. They are a mean where each scenario has its own."""
        return "mean docks" if self.design.docks is None and len(self._costs) > 1 else "docks"

    @property
    def stations(self) -> pd.DataFrame:
        """Each open station's name, mean docks, load and shortage, and its chance of a shortage."""
        sites, opened = self.instance.sites, self._opened
        columns = {key: self._tally[key] for key in BY_STATION}
        index = pd.Index([sites.ids[s] for s in opened], name="station")
        columns |= {column.name: column for column in self._more}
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


def evaluation_of(result: object) -> Evaluation:
    """Return an `Evaluation`, given one or a result that has one."""
    return expect(getattr(result, "evaluation", result), Evaluation, "solve, saa or evaluate")
