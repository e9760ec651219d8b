"""The paper's greedy routes: each pair takes its cheapest route per trip (Figures 9 and 10).

`greedy_plan` builds the plans that GA-PSO returns. To rank chromosomes, `ga_pso/fitness.py`
computes the cost of the same plan without building it. `tests/solvers/test_ga_pso.py` checks that
the two agree.
"""

import numpy as np

from bsslab._support.types import Flags, Floats
from bsslab.model.design import Plan
from bsslab.model.instance import Instance
from bsslab.model.objective import plan_for_routes, trip_costs
from bsslab.model.scenarios import Scenarios
from bsslab.solvers.cheapest import cheapest_routes


def greedy_plan(
    instance: Instance,
    scenarios: Scenarios,
    opened: Flags,
    docks: Floats | None = None,
    lanes: Flags | None = None,
) -> Plan:
    """Route between open stations, over the given lanes or any. Capacity and lane cost are ignored.

    Without `docks`, each station gets the best number for its load.
    """
    walk_to, ride, walk_from = trip_costs(instance)
    if lanes is not None:
        ride = np.where(lanes, ride, np.inf)
    pick_up, drop_off, _ = cheapest_routes(np.flatnonzero(opened), walk_to, ride, walk_from)
    pairs = scenarios.rows.origin, scenarios.rows.destination
    return plan_for_routes(
        instance, scenarios, opened, pick_up[pairs], drop_off[pairs], docks, lanes
    )
