"""The Lagrangian relaxation: its value for given multipliers, and their next direction.

Three families of constraints are priced instead of enforced:

- each pair takes one route (2), at the price `assignment`;
- a pair's routes through a station need it open (the tight form of 3), at the price `station`;
- load beyond the docks is shortage (7), at the price `load`.

What remains falls apart: each lane and each station is taken if it earns more than it costs. For
any `assignment`, any `station` of 0 or more, and any `load` from 0 to the shortage price, the
result is at most the true optimum. All are per trip, so they carry over between samples.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bsslab._engine.network import Network, Rows
from bsslab.support.checks import Flags, Floats, Indices
from bsslab.support.compiled import kernel, step


class Multipliers(NamedTuple):
    assignment: Floats  # by row
    station: NDArray[np.float32]  # by row and site
    load: Floats  # by scenario and site


class Choice(NamedTuple):
    """The relaxation's solution."""

    opened: Floats  # by site, 0 or 1
    routes: Indices  # rows of (row, lane), with room to spare
    load: Floats  # the prices that it was found at
    earned: Floats  # by lane; all 0 between calls


@step
def _move_load_multipliers(
    net: Network,
    rows: Rows,
    best: Multipliers,
    direction: Multipliers,
    step_size: float,
    load: Floats,
) -> None:
    """Step, and then lift the prices that share docks until together they pay for a dock."""
    top, group = net.base_price + net.over_price, len(load) // len(rows.block_probability)
    for first in range(0, len(load), group):
        for s in range(load.shape[1]):
            lift = -np.inf
            for i in range(first, first + group):
                load[i, s] = best.load[i, s] + step_size * direction.load[i, s]
                lift = max(lift, net.base_price - load[i, s])
            if group > 1 and lift > 0:
                low = 0.0
                for _ in range(24):
                    middle, paid = (low + lift) / 2, 0.0
                    for i in range(first, first + group):
                        paid += rows.probability[i] * min(max(load[i, s] + middle, 0.0), top)
                    low, lift = (middle, lift) if paid < net.base_price else (low, middle)
            for i in range(first, first + group):
                load[i, s] = min(max(load[i, s] + max(lift, 0.0), 0.0), top)


@kernel
def relax(
    net: Network,
    rows: Rows,
    fixed_cost: Floats,
    forced: Flags,
    most: int,
    best: Multipliers,
    direction: Multipliers,
    step_size: float,
    choice: Choice,
) -> tuple[float, int]:
    """Solve at `best + step_size * direction`. Return the value and the number of routes.

    That number is -1 if `choice.routes` was too short.
    """
    sites, load, earned, routes = len(fixed_cost), choice.load, choice.earned, choice.routes
    station, income = np.empty(sites, np.float32), np.zeros(sites)
    _move_load_multipliers(net, rows, best, direction, step_size, load)
    value, taken = 0.0, 0
    for block in range(len(rows.block_probability)):
        probability, found = rows.block_probability[block], taken
        for row in range(rows.blocks[block], rows.blocks[block + 1]):
            i, o, g = rows.scenario[row], rows.origin[row], rows.destination[row]
            assignment, weight = (
                best.assignment[row] + step_size * direction.assignment[row],
                probability * rows.weight[row],
            )
            value += weight * assignment
            for s in range(sites):
                moved = best.station[row, s] + np.float32(step_size) * direction.station[row, s]
                station[s] = max(moved, np.float32(0))
                income[s] += weight * station[s]
            for rank in range(sites):
                s = net.near[o, rank]
                margin = assignment - net.first[o, s]
                if margin <= net.floor[g]:
                    break
                margin -= station[s] + load[i, s]
                if found + sites > len(routes):
                    return 0.0, -1
                for j in range(sites):
                    if margin <= net.onward[g, s, j]:
                        break
                    lane = net.lanes[g, s, j]
                    profit = margin - net.onward[g, s, j] - station[lane - s * sites]
                    earned[lane] += weight * max(profit, 0.0)
                    routes[found, 0], routes[found, 1] = row, lane
                    found += profit > 0
        for k in range(taken, found):  # -1 marks a lane that is built, and counted
            row, lane = routes[k, 0], routes[k, 1]
            if earned[lane] > probability * net.lane_price[lane]:
                value += probability * net.lane_price[lane] - earned[lane]
                earned[lane] = -1
            if earned[lane] == -1:
                routes[taken, 0], routes[taken, 1] = row, lane
                taken += 1
            else:
                earned[lane] = 0
        k = taken - 1
        while k >= 0 and routes[k, 0] >= rows.blocks[block]:
            earned[routes[k, 1]] = 0
            k -= 1

    group = len(load) // len(rows.block_probability)
    for s in range(sites):
        for block in range(len(rows.block_probability)):
            dock_income = -net.base_price
            for i in range(block * group, (block + 1) * group):
                dock_income += rows.probability[i] * load[i, s]
            income[s] += rows.block_probability[block] * net.capacity[s] * max(dock_income, 0.0)
        choice.opened[s] = forced[s] or income[s] > fixed_cost[s]
    for _ in range(int(choice.opened.sum()) - most):
        worst, least = 0, np.inf
        for s in range(sites):
            if choice.opened[s] and not forced[s] and income[s] - fixed_cost[s] < least:
                worst, least = s, income[s] - fixed_cost[s]
        choice.opened[worst] = 0
    for s in range(sites):
        if choice.opened[s]:
            value += fixed_cost[s] - income[s]
    return value, taken


@kernel
def steer(
    net: Network,
    rows: Rows,
    best: Multipliers,
    direction: Multipliers,
    step_size: float,
    choice: Choice,
    taken: int,
    blend: float,
    scale: Floats,
) -> None:
    """Advance `best` by `step_size`, then blend the choice's violations into `direction`."""
    sites, keep = len(choice.opened), np.float32(1 - blend)
    push = np.empty(sites, np.float32)
    for s in range(sites):
        push[s] = blend * choice.opened[s]
        for i in range(len(direction.load)):
            if step_size > 0:
                best.load[i, s] = choice.load[i, s]
            direction.load[i, s] = (
                keep * direction.load[i, s] - push[s] * net.capacity[s] * scale[s]
            )
    for row in range(len(best.assignment)):
        best.assignment[row] += step_size * direction.assignment[row]
        direction.assignment[row] = keep * direction.assignment[row] + blend
        for s in range(sites):
            station, heading = best.station[row, s], direction.station[row, s]
            best.station[row, s] = max(station + np.float32(step_size) * heading, np.float32(0))
            # The tiny term keeps a fading direction away from subnormal numbers, which are slow.
            direction.station[row, s] = keep * heading - push[s] - np.float32(1e-20)
    for k in range(taken):
        row, lane = choice.routes[k, 0], choice.routes[k, 1]
        start, end = divmod(np.uint32(lane), np.uint32(sites))
        direction.assignment[row] -= blend
        direction.station[row, start] += blend
        direction.station[row, end] += blend
        direction.load[rows.scenario[row], start] += blend * rows.trips[row] * scale[start]
