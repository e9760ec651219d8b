"""Scenarios as the arrays that kernels read, and their routes as a plan."""

from typing import NamedTuple

import numpy as np

from bsslab._support.types import Floats, Indices
from bsslab.model.design import FirstStage, Plan
from bsslab.model.instance import Instance
from bsslab.model.objective import plan_for_routes
from bsslab.model.scenarios import Scenarios

TRACE = 1e-100  # the least weight: a row of a scenario that cannot happen still needs a route


class RowBlocks(NamedTuple):
    """A row for each scenario and pair with trips, in blocks that share their lanes."""

    scenario: Indices
    origin: Indices
    destination: Indices
    trips: Floats
    weight: Floats  # trips times the scenario's probability within its block
    probability: Floats  # of each scenario, within its block
    blocks: Indices  # the first row of each block; then the end
    block_probability: Floats


def rows_of(scenarios: Scenarios, *, shared_lanes: bool) -> RowBlocks:
    """Return one block for all scenarios if they share their lanes, or else one for each."""
    i, o, g = (column.astype(np.uint32) for column in scenarios.rows[:3])
    trips, probability = np.maximum(scenarios.rows.trips, TRACE), scenarios.probability.copy()
    if shared_lanes:
        weight = np.maximum(trips * probability[i], TRACE)
        return RowBlocks(i, o, g, trips, weight, probability, np.array([0, len(i)]), np.ones(1))
    blocks = np.searchsorted(i, np.arange(len(scenarios) + 1, dtype=np.uint32))
    return RowBlocks(i, o, g, trips, trips, np.ones(len(scenarios)), blocks, probability)


def plan_of(instance: Instance, scenarios: Scenarios, fixed: FirstStage, lane: Indices) -> Plan:
    """Return the plan that has these routes by row."""
    opened, docks, lanes = fixed
    return plan_for_routes(instance, scenarios, opened, *np.divmod(lane, len(opened)), docks, lanes)
