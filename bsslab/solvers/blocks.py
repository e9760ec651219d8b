"""Bounds any number of scenarios, in blocks if memory needs it."""

import math
from functools import partial
from typing import Any

import numpy as np

from bsslab._support.running import each
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Bounder, SecondStage
from bsslab.solvers.protocol import Method

BLOCK_MEMORY = 1e9  # bytes for one block, of which each worker holds one


def bound_in_blocks(
    method: Method, bounder: Bounder, scenarios: Scenarios, incumbent: SecondStage, key: Any = None
) -> float:
    """Return a proved lower bound on the optimum over all the scenarios.

    Letting each block have a design of its own can only lower the cost, so the blocks' bounds,
    weighted by their probability, are a bound. The scenarios are sorted by size and assigned to
    the blocks in turn, so that the blocks are alike and the bound stays tight. The `incumbent`
    design's cost on each block is that block's target.
    """
    needed = method.engine.relaxations.memory(scenarios.row_count)
    by_size = np.argsort(scenarios.total_trips, kind="stable")
    by_size = by_size[scenarios.probability[by_size] > 0]
    blocks = min(max(math.ceil(needed / BLOCK_MEMORY), 1), len(by_size))
    dealt = [tuple(sorted(by_size[first::blocks])) for first in range(blocks)]
    return float(sum(each("bounds", partial(_share, bounder, scenarios, incumbent), dealt, key)))


def _share(
    bounder: Bounder, scenarios: Scenarios, incumbent: SecondStage, block: tuple[int, ...]
) -> float:
    probability = np.take(scenarios.probability, block)
    part = scenarios.take(block, probability / probability.sum())
    return probability.sum() * bounder(part, incumbent(part))
