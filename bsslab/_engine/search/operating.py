"""The second stage of a fixed design: a mean day's routes, adapted to each scenario."""

from dataclasses import dataclass

import numpy as np

from bsslab._engine.network import Network, rows_of
from bsslab._engine.search.costing import plan_of
from bsslab._engine.search.routing import ROUGH, Care, Routed, route
from bsslab.model.design import Plan
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios
from bsslab.model.strata import stratified_sample
from bsslab.support.checks import Flags, Floats, Indices

# Ways to adapt routes, the quickest first, and the share of the cost that each must save to be
# chosen. An auction suits many small pairs; shakes suit stations that a few large ones fill.
WAYS = (
    (Care(rounds=0), 0.0),
    (ROUGH, 0.000005),
    (Care(rounds=5, auctioned=True), 0.0002),
    (Care(rounds=5, shakes=1), 0.0006),
    (Care(rounds=3, shakes=3), 0.001),
    (Care(rounds=3, shakes=9), 0.0014),
)
PROBE_ROWS, PROBE_SIZES = 1_000, (3, 50)  # the scenarios on which the ways are compared
USUAL_EVALUATION = 2_000  # scenarios
QUICK_ROWS = 60_000  # in an evaluation with more, savings must be larger in proportion
UNLIKELY = 0.0018  # shakes that would have to save more are not tried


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
        length = max(evaluated * pairs / QUICK_ROWS, 1)
        stations = self.instance.fixed_cost[self.opened].sum()
        chosen, least = ROUGH, np.inf
        for care, saving in WAYS:
            if care.shakes and length * saving > UNLIKELY:
                break
            score = (stations + self._routed(probe, care).costs.sum()) * (1 + length * saving)
            if score < least:
                chosen, least = care, score
            elif care.shakes and not chosen.shakes:  # if one shake is no use, nor are more
                break
        return chosen
