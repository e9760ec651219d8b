"""The second stage of a fixed design: a mean day's routes, adapted to each scenario."""

from dataclasses import dataclass

import numpy as np

from bsslab._engine.network import Network, rows_of
from bsslab._engine.search.costing import plan_of
from bsslab._engine.search.routing import HASTY, ROUGH, Care, Routed, route
from bsslab._support.checks import Flags, Floats, Indices
from bsslab.model.design import Plan
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios
from bsslab.model.strata import stratified_sample

# Ways to adapt routes, the quickest first, and the share of the cost that each must save to be
# chosen. An auction suits many small pairs; shakes suit stations that a few large ones fill.
OPENINGS = (
    (Care(rounds=0), 0.0),
    (HASTY, 0.000001),
    (ROUGH, 0.000005),
    (Care(rounds=5, auctioned=True), 0.0002),
)
SHAKES = ((1, 0.0006), (3, 0.001), (9, 0.0014))
PROBE_ROWS, PROBE_SIZES = 1_000, (3, 50)  # the scenarios on which the ways are compared
USUAL_EVALUATION = 2_000  # scenarios
USUAL_ROWS = 60_000  # the savings above are for so long an evaluation, and grow in proportion
FEW_ROWS = 15_000  # an evaluation of no more listed rows can afford every shake
UNLIKELY = 0.0018  # shakes that would have to save more are not tried
NOTHING = 0.0001  # nor are more shakes, if fewer saved only this


@dataclass(frozen=True, eq=False)
class Operation:
    """A `SecondStage`. `docks` and `lanes` are None where each scenario chooses its own."""

    instance: Instance
    network: Network
    opened: Flags
    usual: Indices  # routes by origin and destination
    docks: Floats | None = None
    lanes: Flags | None = None
    care: Care = ROUGH

    def __call__(self, scenarios: Scenarios) -> Plan:
        lane = self._routed(scenarios, self.care).lane
        return plan_of(self.instance, scenarios, self.opened, lane, self.docks, self.lanes)

    def _routed(self, scenarios: Scenarios, care: Care) -> Routed:
        rows = rows_of(scenarios, shared_lanes=False)
        start = self.usual[rows.origin, rows.destination]
        return route(self.network, self.opened, rows, start, care)

    def needed_care(self) -> Care:
        """Return the quickest way that does nearly as well as any, on a few scenarios."""
        demand = self.instance.demand
        pairs = max(demand.pairs_per_scenario, 1)
        size = int(np.clip(PROBE_ROWS / pairs, *PROBE_SIZES))
        probe = stratified_sample(demand, size, np.random.default_rng(0))
        evaluated = min(len(demand.support or ()) or USUAL_EVALUATION, USUAL_EVALUATION)
        length = max(evaluated * pairs / USUAL_ROWS, 1)
        stations = self.instance.fixed_cost[self.opened].sum()
        costs: dict[Care, float] = {}
        scores: dict[Care, float] = {}

        def consider(care: Care, saving: float) -> None:
            costs[care] = stations + self._routed(probe, care).costs.sum()
            scores[care] = costs[care] * (1 + length * saving)

        for care, saving in OPENINGS:
            consider(care, saving)
        opening = min(scores, key=scores.__getitem__)
        if demand.support is not None and evaluated * pairs <= FEW_ROWS:
            return Care(rounds=3, auctioned=opening.auctioned, shakes=SHAKES[-1][0])
        for shakes, saving in SHAKES:
            if length * saving > UNLIKELY:
                break
            consider(care := Care(rounds=3, auctioned=opening.auctioned, shakes=shakes), saving)
            if costs[care] > (1 - NOTHING) * costs[opening]:
                break
        return min(scores, key=scores.__getitem__)
