"""Updates the direction of the volume algorithm from the violations of the relaxed constraints.

Each kernel moves the centre by `advance` along the direction. It then gives the new subgradient
the share `blend` of the direction, which makes it a running average of subgradients.
"""

import numpy as np

from bsslab._engine.network import Singles
from bsslab._engine.strong.relaxation import Multipliers
from bsslab._support.compiled import kernel
from bsslab._support.types import Floats, Indices

TINY = np.float32(1e-20)  # keeps a fading direction away from subnormal numbers, which are slow
COMMON_WEIGHT = 6.0  # the weight of a scenario's common move, against that of a single multiplier
CLEAR = 0.02  # of a trip's cost: a price this far inside its range is free to move


@kernel
def update_routes(
    scenario: Indices,
    trips: Floats,
    at: Multipliers,
    routes: Indices,
    opened: Singles,
    advance: float,
    blend: float,
    load: Floats,
    last_lane: Indices,
) -> None:
    """Update `assignment` and `station`. Note each station's `load`, and each row's `last_lane`."""
    sites, keep, push = len(opened), np.float32(1 - blend), np.float32(blend)
    for row in range(len(trips)):
        at.assignment[0, row] = max(at.assignment[0, row] + advance * at.assignment[1, row], 0.0)
        at.assignment[1, row] = keep * at.assignment[1, row] + push
        for s in range(sites):
            moved = at.station[0, row, s] + np.float32(advance) * at.station[1, row, s]
            at.station[0, row, s] = moved if moved > 0 else np.float32(0)
            at.station[1, row, s] = keep * at.station[1, row, s] - push * opened[s] - TINY
    for k in range(len(routes)):
        row, lane = routes[k, 0], np.uint32(routes[k, 1])
        start, end = lane // np.uint32(sites), lane % np.uint32(sites)
        if opened[start]:
            at.assignment[1, row] -= push
            at.station[1, row, start] += push
            at.station[1, row, end] += push
            load[scenario[row], start] += trips[row]
            last_lane[row] = lane


@kernel
def add_common_move(
    rent: Floats,
    headroom: Floats,
    openness: Floats,
    excess: Floats,
    unserved: Floats,
    violation: Floats,
    common_move: Floats,
) -> None:
    """Find each scenario's `common_move`, and add it to the full stations' `violation`.

    When every station is nearly full, a scenario's multipliers must all rise far, and none can go
    alone. So they also move together, by the trips that the full stations cannot serve among them.
    `rent` and `headroom` are a price's distances from the ends of its range, in trip costs.
    `excess` and `unserved` are shares of the scenario's trips.
    """
    for i in range(len(rent)):
        shortfall, stations, full, below, above = unserved[i], 1e-9, 0.0, 0.0, 0.0
        for s in range(len(openness)):
            stations += openness[s]
            if min(rent[i, s], headroom[i, s]) > CLEAR:
                shortfall += excess[i, s]
                full += openness[s]
                below += openness[s] * rent[i, s]
                above += openness[s] * headroom[i, s]
        common_move[i] = (
            COMMON_WEIGHT * min(max(shortfall, -1.0), 1.0) * full * min(below, above) / stations**2
        )
        for s in range(len(openness)):
            violation[i, s] += common_move[i] * (min(rent[i, s], headroom[i, s]) > CLEAR)


@kernel
def update_pick_ups(
    scenario: Indices,
    at: Multipliers,
    taken: Singles,
    routes: Indices,
    opened: Singles,
    common: Singles,
    ceiling: Floats,
    advance: float,
    blend: float,
) -> None:
    """Update `pick_up`, and clear `taken`.

    These multipliers must often move together. So all those of one station follow its `common`
    violation, and all those of one pair follow its `assignment`, if no station has taken it.
    """
    sites, keep, push = len(opened), np.float32(1 - blend), np.float32(blend)
    pick_up, routed = at.pick_up, np.zeros(len(scenario))
    for k in range(len(routes)):
        row, start = routes[k, 0], np.uint32(routes[k, 1]) // np.uint32(sites)
        taken[row, start] -= 1  # what is left is taken but not routed
        routed[row] += opened[start]
    for row in range(len(scenario)):
        i, untaken = scenario[row], np.float32(1 - routed[row])
        for s in range(sites):
            moved = pick_up[0, row, s] + np.float32(advance) * pick_up[1, row, s]
            pick_up[0, row, s] = moved if moved > 0 else np.float32(0)
            untaken -= opened[s] * taken[row, s] * ((moved > 0) & (moved < ceiling[i, s]))
        at.assignment[1, row] += push * untaken
        for s in range(sites):
            free = (pick_up[0, row, s] > 0) & (pick_up[0, row, s] < ceiling[i, s])
            violation = common[i, s] - opened[s] * taken[row, s] + untaken * free
            pick_up[1, row, s] = keep * pick_up[1, row, s] + push * violation - TINY
            taken[row, s] = 0
