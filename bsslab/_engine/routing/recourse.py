"""The second stage of a fixed design: the routes for mean demand, adapted to each scenario."""

from dataclasses import replace

import numpy as np

from bsslab._engine.routing.router import ADAPTING, MANY_PAIRS, SCREENING, Effort, Routed, Router
from bsslab._engine.rows import plan_of, rows_of
from bsslab._support.types import Indices, frozen
from bsslab.model.demand import usual_evaluation_size
from bsslab.model.design import FirstStage, Plan
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios
from bsslab.model.strata import stratified_sample

# Ways to adapt routes, the quickest first, and the share of the cost that each must save to be
# chosen. An auction suits many small pairs; shakes suit stations that a few large ones fill.
DESCENTS = (
    (Effort(rounds=0), 0.0),
    (SCREENING, 0.000001),
    (ADAPTING, 0.000005),
    (Effort(rounds=5, auctioned=True), 0.0002),
)
SHAKES = ((1, 0.0004), (3, 0.0007), (9, 0.0011))
SHAKE_ROWS, MOST_SERIES = 12_000, 8  # rows times shakes in one series, on mean demand
CONVERGED = 2e-5  # of the cost: a series that saves less is the last
PILOT_ROWS, PILOT_SIZES = 1_000, (3, 50)  # the scenarios on which the ways are compared
USUAL_ROWS = 60_000  # the savings above are for so long an evaluation, and grow in proportion
FEW_ROWS = 15_000  # an evaluation of no more rows can afford every shake
UNLIKELY = 0.0014  # shakes that would have to save more are not tried
NOTHING = 0.0001  # nor are more shakes, if fewer saved only this


@frozen
class Recourse:
    """A `SecondStage`."""

    instance: Instance
    router: Router
    fixed: FirstStage
    start: Indices  # routes by origin and destination
    effort: Effort = ADAPTING

    def __call__(self, scenarios: Scenarios) -> Plan:
        lane = self._routed(scenarios, self.effort).lane
        return plan_of(self.instance, scenarios, self.fixed, lane)

    def _routed(self, scenarios: Scenarios, effort: Effort) -> Routed:
        rows = rows_of(scenarios, shared_lanes=False)
        start = self.start[rows.origin, rows.destination]
        return self.router(rows, start, effort, self.fixed.docks)

    def tuned(self, effort: float) -> "Recourse":
        """Find good routes for mean demand to start from, and the effort that adapts them."""
        mean = self.instance.demand.mean_scenario()
        size, start = mean.row_count + 1, self.start.copy()
        tuned, cost = replace(self, start=start), np.inf
        shakes = int(effort * min(max(SHAKE_ROWS / size, 20 * (size <= MANY_PAIRS)), 50))
        for seed in range(MOST_SERIES if self.fixed.lanes is None else 1):
            routed = tuned._routed(mean, Effort(20, size > MANY_PAIRS, shakes, seed))
            start[mean.rows[1:3]], before, cost = routed.lane, cost, routed.costs.sum()
            if cost > (1 - CONVERGED) * before:
                break
        return replace(tuned, effort=tuned.needed_effort())

    def needed_effort(self) -> Effort:
        """Return the quickest way that does nearly as well as any, on a pilot sample."""
        demand = self.instance.demand
        pairs = max(demand.pairs_per_scenario, 1)
        size = int(np.clip(PILOT_ROWS / pairs, *PILOT_SIZES))
        pilot = stratified_sample(demand, size, np.random.default_rng(0))
        evaluated = min(len(demand.support or ()) or np.inf, usual_evaluation_size(demand))
        length = max(evaluated * pairs / USUAL_ROWS, 1)
        stations = self.instance.fixed_cost[self.fixed.opened].sum()
        costs: dict[Effort, float] = {}
        scores: dict[Effort, float] = {}

        def consider(effort: Effort, saving: float) -> None:
            costs[effort] = stations + self._routed(pilot, effort).costs.sum()
            scores[effort] = costs[effort] * (1 + length * saving)

        for effort, saving in DESCENTS:
            consider(effort, saving)
        descent = min(scores, key=scores.__getitem__)
        if evaluated * pairs <= FEW_ROWS:
            return Effort(3, descent.auctioned, SHAKES[-1][0])
        for shakes, saving in SHAKES:
            if length * saving > UNLIKELY:
                break
            consider(effort := Effort(3, descent.auctioned, shakes), saving)
            if shakes > 1 and costs[effort] > (1 - NOTHING) * costs[descent]:
                break
        return min(scores, key=scores.__getitem__)
