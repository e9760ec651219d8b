"""The dual function of the strong relaxation. `docs/engine.md` derives it.

Four families of constraints are relaxed, and name their Lagrange multipliers:

- `assignment`: each pair takes one route (2);
- `station`: a pair's routes through a station need it open (the tight form of 3);
- `load`: a station's load needs docks, or else is shortage (7);
- `pick_up`: a pair picks up only at a station that has taken it whole (see `knapsack.py`).

What remains separates by station. A lane is built if its routes earn more than it costs, and a
station is opened if its lanes, docks and multipliers do. For any `assignment`, any `station` and
`pick_up` of 0 or more, and any `load` from 0 to the shortage price, the result is at most the true
optimum. All are per trip, so they carry over from one sample to another.

The relaxation is solved at a trial point, `centre + step_size * direction`, which is never stored.
"""

from typing import NamedTuple

import numpy as np

from bsslab._engine.network import Network, Singles
from bsslab._engine.rows import RowBlocks
from bsslab._support.compiled import ZERO, kernel, step
from bsslab._support.types import Floats, Indices

ROUND_UP = 1 + 1e-6  # keeps a figure from falling when it is stored as a single
BARRED = np.inf  # a `pick_up` that stands for a ban, made by branching
BUILT = -1.0  # stands for a lane's earnings once they are counted


class Multipliers(NamedTuple):
    """Each array holds the centre, and then the direction."""

    assignment: Floats  # by row
    station: Singles  # by row and site
    load: Floats  # by scenario and site
    pick_up: Singles  # by row and site; it has no rows while pairs may split


class Choice(NamedTuple):
    """The relaxation's solution, for every station as if it were open."""

    income: Floats  # by site
    load_price: Floats  # the trial point's `load`
    routes: Indices  # rows of (row, lane), with room to spare
    earned: Floats  # by lane; all 0 between calls
    pick_up: Singles  # the trial point's `pick_up`, until `pack` marks those taken


@step
def _settle_lanes(
    lane_price: Floats, probability: float, choice: Choice, first: int, end: int
) -> int:
    """Build the lanes that pay, and keep only their routes. Return where those now end."""
    routes, earned, kept = choice.routes, choice.earned, first
    for k in range(first, end):
        row, lane = routes[k, 0], routes[k, 1]
        profit = earned[lane] - probability * lane_price[lane]
        if profit > 0:
            choice.income[np.uint32(lane) // np.uint32(len(choice.income))] += profit
        built = profit > 0 or earned[lane] == BUILT
        earned[lane] = BUILT * built
        routes[kept, 0], routes[kept, 1] = row, lane
        kept += built
    for k in range(first, kept):
        earned[routes[k, 1]] = 0
    return kept


@kernel
def price_routes(
    net: Network,
    rows: RowBlocks,
    at: Multipliers,
    step_size: float,
    choice: Choice,
    station: Singles,
) -> tuple[float, int]:
    """Add what routes and `station` multipliers earn to each site's income.

    Return the sum of `assignment`, and the number of routes, or -1 if they did not fit.
    """
    sites, routes, whole = len(station), choice.routes, len(choice.pick_up) > 0
    value, found = 0.0, ZERO
    for block in range(len(rows.block_probability)):
        probability, settled = rows.block_probability[block], found
        for row in range(rows.blocks[block], rows.blocks[block + 1]):
            i, o, g = rows.scenario[row], rows.origin[row], rows.destination[row]
            assignment = at.assignment[0, row] + step_size * at.assignment[1, row]
            weight = probability * rows.weight[row]
            value += weight * assignment
            for s in range(sites):
                moved = at.station[0, row, s] + np.float32(step_size) * at.station[1, row, s]
                station[s] = moved if moved > 0 else np.float32(0)
                choice.income[s] += weight * station[s]
            for rank in range(sites):
                if assignment <= net.cheapest[o, g] + net.detour[o, rank]:
                    break
                s = net.near[o, rank]
                margin = assignment - net.first[o, s] - station[s] - choice.load_price[i, s]
                most = margin - net.onward[g, s, 0]
                if most <= 0:
                    continue
                if whole:  # a multiplier above the most that any route earns would prove less
                    trial = at.pick_up[0, row, s] + step_size * at.pick_up[1, row, s]
                    if trial == BARRED:
                        continue
                    top = net.base_price + net.over_price - choice.load_price[i, s]
                    limit = min(top / ROUND_UP, most * ROUND_UP)
                    choice.pick_up[row, s] = max(min(trial, limit), 0.0)
                    margin -= choice.pick_up[row, s]
                if found + sites > len(routes):
                    return 0.0, -1
                for j in range(sites):
                    if margin <= net.onward[g, s, j]:
                        break
                    lane = net.lanes[g, s, j]
                    profit = margin - net.onward[g, s, j] - station[lane - s * sites]
                    choice.earned[lane] += weight * max(profit, 0.0)
                    routes[found, 0], routes[found, 1] = row, lane
                    found += profit > 0
        found = _settle_lanes(net.lane_price, probability, choice, settled, found)
    return value, found
